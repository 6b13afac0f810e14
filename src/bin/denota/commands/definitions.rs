//! The commands that typeset, list, print and start definitions.

use crate::arguments::Language;
use crate::context::{Context, Replied};
use clap::{Subcommand, ValueEnum};
use denota::session::{Languages, Reply, Show, Starter, Typeset};
use denota::{Diagnostic, Format};
use serde::Serialize;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

#[derive(Subcommand)]
pub enum Command {
    /// Write a definition as a LaTeX document or an HTML page
    #[command(after_help = "Examples:
  denota typeset while > while.tex && pdflatex while.tex
  denota typeset mine.den --to html > mine.html
  denota typeset stlc --only [t-app] --macro 'Γ=\\Env' > app.tex")]
    Typeset {
        #[command(flatten)]
        language: Language,
        /// The kind of document
        #[arg(long, value_name = "FORMAT", default_value = "latex")]
        to: Target,
        /// Writes only this part, as a fragment: a section, a domain, a function, F⟦pattern⟧ or a rule
        #[arg(long, value_name = "PART")]
        only: Vec<String>,
        /// Writes this LaTeX for a symbol or a name
        #[arg(long = "macro", value_name = "SYMBOL=LATEX", value_parser = symbol_and_latex, allow_hyphen_values = true)]
        macros: Vec<(String, String)>,
    },
    /// List the bundled languages
    #[command(after_help = "Example:\n  denota languages")]
    Languages,
    /// Print a definition
    #[command(after_help = "Examples:\n  denota show assignment\n  denota show while > mine.den")]
    Show(Language),
    /// Start a definition: write a small language to NAME.den, which must not exist
    #[command(after_help = "Examples:\n  denota new mine\n  denota new course/week1.den --ascii")]
    New {
        /// The language's name, or a path that ends with it
        name: String,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Target {
    #[value(alias = "tex")]
    Latex,
    Html,
}

impl Command {
    pub fn run(self, context: &Context) -> Replied {
        match self {
            Command::Typeset { language, to, only, macros } => {
                let mut request = Typeset::default();
                (request.only, request.macros) = (only, macros.into_iter().collect());
                request.language = language.language;
                request.to = match to {
                    Target::Latex => Format::Latex,
                    Target::Html => Format::Html,
                };
                context.reply(request)
            }
            Command::Languages => context.reply(Languages::default()),
            Command::Show(language) => {
                let mut request = Show::default();
                request.language = language.language;
                context.reply(request)
            }
            Command::New { name } => new(context, &name),
        }
    }
}

#[derive(Serialize)]
struct Written {
    file: String,
    command: String,
}

impl Reply for Written {
    fn text(&self) -> Option<String> {
        Some(format!("Wrote {}. Run it with\n\n  {}", self.file, self.command))
    }
}

fn new(context: &Context, given: &str) -> Replied {
    let file = format!("{}.den", given.strip_suffix(".den").unwrap_or(given));
    let word = if file.starts_with('-') { format!("./{file}") } else { file.clone() };
    let word = shlex::try_quote(&word).unwrap_or_default();
    let command = format!("denota run {word} '{}'", Starter::PROGRAM);
    let mut request = Starter::default();
    request.name = Path::new(&file).file_stem().unwrap_or_default().to_string_lossy().into();
    request.command = command.clone();
    create(&file, &context.ask(request)?.text)?;
    Ok(Box::new(Written { file, command }))
}

fn create(path: &str, text: &str) -> Result<(), Diagnostic> {
    let written = File::create_new(path).and_then(|mut file| {
        file.write_all(text.as_bytes()).inspect_err(|_| _ = fs::remove_file(path))
    });
    written.map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists => Diagnostic::new(format!("`{path}` already exists"))
            .help("choose another name, or move that file away"),
        ErrorKind::NotFound => Diagnostic::new(format!("the folder for `{path}` does not exist")),
        _ => Diagnostic::new(format!("cannot write `{path}`: {error}")),
    })
}

/// The symbol may itself hold `=`, so the last one parts the two.
fn symbol_and_latex(text: &str) -> Result<(String, String), &'static str> {
    let parts = text.rsplit_once('=').filter(|(symbol, _)| !symbol.trim().is_empty());
    let (symbol, latex) = parts.ok_or("write a symbol, `=` and its LaTeX, as in 'Γ=\\Env'")?;
    Ok((symbol.trim().to_owned(), latex.to_owned()))
}
