//! The options of every command.

use crate::limits::{Seconds, Size};
use clap::Args;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Global options")]
pub struct Options {
    /// Answer with one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Write the notation's symbols in ASCII
    #[arg(long, global = true)]
    pub ascii: bool,
    /// Give up after this long; 0 for never [default: 10]
    #[arg(long, global = true, value_name = "SECONDS", allow_negative_numbers = true)]
    pub timeout: Option<Seconds>,
    /// Give up past this much memory, such as 500MB or 8GB; 0 for no limit [default: 4GB]
    #[arg(long, global = true, value_name = "SIZE", allow_negative_numbers = true)]
    pub memory: Option<Size>,
}

impl Options {
    /// These options, with `defaults` for those that were not given.
    pub fn or(&self, defaults: &Options) -> Options {
        Options {
            json: self.json || defaults.json,
            ascii: self.ascii || defaults.ascii,
            timeout: self.timeout.or(defaults.timeout),
            memory: self.memory.or(defaults.memory),
        }
    }
}
