//! The engine as a library, at the level of text. Each feature adds its methods to [`Definition`].

mod agree;
mod analysis;
mod claims;
mod compare;
mod decision;
mod definition;
mod domain;
mod error;
mod explain;
mod extend;
mod fixpoint;
mod lemmas;
mod outcome;
mod prove;
mod rule_claims;
mod rules;
mod run;
mod search;
mod typeset;

pub use crate::print::Spelling;
pub use agree::*;
pub use analysis::*;
pub use decision::{Decision, Verdict, Witness};
pub use definition::Definition;
pub(crate) use domain::{Extent, Listed};
pub use error::Error;
pub use explain::*;
pub use extend::*;
pub use fixpoint::*;
pub use outcome::{Outcome, Value};
pub use prove::*;
pub use rules::*;
pub use run::Program;
pub use search::*;
pub use typeset::*;
