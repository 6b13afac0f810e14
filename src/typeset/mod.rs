//! Typeset pages.
