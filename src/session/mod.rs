//! The one front door. A [`Session`] takes a typed [`Request`] and gives a typed [`Reply`], of which
//! text and JSON are renderings. Files, clocks and the solver are the [`Host`]'s.
//!
//! ```
//! use denota::Budget;
//! use denota::session::{Eval, Isolated, Json, Reply, Session};
//!
//! let mut request = Eval::default();
//! (request.language, request.expression) = ("recursion".into(), "fac 5".into());
//! let reply = Session::default().perform(request, &Isolated, &Budget::steps(1_000_000))?;
//! assert_eq!(reply.text().as_deref(), Some("120"));
//! assert_eq!(reply.json().to_string(), r#"{"answer":"120","outcome":"value"}"#);
//! # Ok::<(), denota::Error>(())
//! ```

mod agree;
mod analyse;
mod answer;
mod compare;
mod context;
mod definitions;
mod domain;
mod explain;
mod fix;
mod host;
mod interactive;
mod lean;
mod perform;
mod prove;
mod reply;
mod run;
mod search;
mod symbols;
mod table;
mod trace;

pub use agree::*;
pub use analyse::*;
pub use answer::*;
pub use compare::*;
pub use context::*;
pub use definitions::*;
pub use domain::*;
pub use explain::*;
pub use fix::*;
pub use host::*;
pub use interactive::*;
pub use lean::*;
pub use perform::*;
pub use prove::*;
pub use reply::*;
pub use run::*;
pub use search::*;
pub use symbols::*;
pub use table::*;
pub use trace::*;
