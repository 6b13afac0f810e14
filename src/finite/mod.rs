//! Domains as finite partial orders, on the `denota-domains` crate.
//!
//! `listing` writes out a domain's elements as terms, `exhaust` decides claims by going through
//! them, and `layout` and `drawing` make the Hasse diagram.

mod drawing;
mod exhaust;
mod layout;
mod listing;

pub(crate) use drawing::{dot, svg, tikz};
pub(crate) use exhaust::{Exhausted, exhaust, tabulated};
pub(crate) use layout::{Diagram, Node};
pub(crate) use listing::{DeclaredOrder, Listing, Unlisted};
