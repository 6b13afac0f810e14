//! A definition as a typeset document.
