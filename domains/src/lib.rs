//! The domain algebra as typed combinators.
