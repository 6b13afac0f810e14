//! The command that typesets a definition.

use crate::arguments::Language;
use crate::context::Context;
use crate::output::Reply;
use clap::{Subcommand, ValueEnum};
use denota::{Error, Format};
use serde_json::json;

#[derive(Subcommand)]
pub enum Command {
    /// Write a definition as a LaTeX document or an HTML page
    #[command(after_help = "Examples:
  denota typeset while > while.tex && pdflatex while.tex
  denota typeset mine.den --to html > mine.html")]
    Typeset {
        #[command(flatten)]
        language: Language,
        /// The kind of document
        #[arg(long, value_name = "FORMAT", default_value = "latex")]
        to: Target,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Target {
    #[value(alias = "tex")]
    Latex,
    Html,
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        let Command::Typeset { language, to } = self;
        let format = match to {
            Target::Latex => Format::Latex,
            Target::Html => Format::Html,
        };
        let text = context.load(&language)?.typeset(format, &context.budget)?;
        Ok(Reply::answer(text.trim_end(), json!({ "text": text })))
    }
}
