//! The `.den` notation, from text to a syntax tree. It does not look inside `⟦ ⟧`.

pub(crate) mod ast;
