//! Approximations of fixed points.
