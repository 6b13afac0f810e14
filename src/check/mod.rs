//! The domain checker.
