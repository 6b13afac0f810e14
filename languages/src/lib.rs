//! The languages that ship with denota.

mod bundled;

pub use bundled::Bundled;
