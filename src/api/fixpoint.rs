//! The approximations of a fixed point.
