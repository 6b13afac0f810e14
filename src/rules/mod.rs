//! Runs transition rules: finds derivations (`solver`), follows a program from its first
//! configuration to its last (`run`), and tests rules against equations (`agree`).

pub(crate) mod agree;
mod derivation;
mod derived;
mod guess;
mod identity;
mod layout;
mod mentions;
mod parts;
mod premises;
mod run;
mod show;
mod solver;
mod space;
mod stuck;

pub(crate) use derivation::{Answer, Derivation};
pub(crate) use layout::Layout;
pub(crate) use run::{End, Execution};
pub(crate) use show::{ConfigurationPrinter, Memory};
pub(crate) use solver::{Goal, Solver};
pub(crate) use space::{Configurations, Proposition};
