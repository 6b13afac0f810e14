//! A definition as a page in the layout of Schmidt's book.
//!
//! `sections` and `rules` choose what is shown, `formula` styles the tokens as the author wrote them,
//! `breaking` fits them to the page, and `latex` and `html` write out the one `page::Document`.
//! A new kind of figure is a `page::Block`, with an arm in each of the two writers.

mod breaking;
mod characters;
mod formula;
mod html;
mod latex;
mod macros;
mod page;
mod rules;
mod sections;
mod selection;
mod syntax;
mod text;

pub(crate) use html::html;
pub(crate) use latex::latex;
pub(crate) use sections::document;
