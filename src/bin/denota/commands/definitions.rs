//! The commands that list, print and start definitions, and the one for shell completions.

use crate::arguments::{CommandLine, Language};
use crate::context::Context;
use crate::files;
use crate::output::Reply;
use clap::{CommandFactory, Subcommand};
use denota::{Definition, Diagnostic, Error, Source};
use denota_languages::Bundled;
use serde_json::json;
use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

const STARTER: &str = include_str!("starter.den");
const FIRST_PROGRAM: &str = "x := 6; y := x + 1; return x * y";

#[derive(Subcommand)]
pub enum Command {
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
    /// Print a script that completes denota's commands in a shell
    #[command(after_help = "Examples:
  source <(denota completions bash)
  denota completions fish > ~/.config/fish/completions/denota.fish")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub fn run(self, context: &Context) -> Result<Reply, Error> {
        match self {
            Command::Languages => Ok(languages()),
            Command::Show(language) => show(context, &language.language),
            Command::New { name } => new(context, &name),
            Command::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut CommandLine::command(), "denota", &mut script);
                let script = String::from_utf8_lossy(&script);
                Ok(Reply::answer(script.trim_end(), json!({ "text": script })))
            }
        }
    }
}

fn languages() -> Reply {
    let all = Bundled::all();
    let width = all.iter().map(|language| language.name.len()).max().unwrap_or(0);
    let lines = |it: &Bundled| {
        let example = it.example().map(|command| format!("\n  {:width$}  $ {command}", ""));
        format!("\n  {:width$}  {}{}", it.name, it.summary(), example.unwrap_or_default())
    };
    let group = |group: &[Bundled]| {
        let heading = group[0].source().unwrap_or_else(|| format!("In {}:", group[0].collection));
        group.iter().map(lines).fold(heading, |text, lines| text + &lines)
    };
    let is_alike = |one: &Bundled, next: &Bundled| {
        (one.collection, one.source()) == (next.collection, next.source())
    };
    let groups: Vec<_> = all.chunk_by(is_alike).map(group).collect();
    let entry = |it: &Bundled| {
        json!({
            "name": it.name,
            "collection": it.collection,
            "summary": it.summary(),
            "source": it.source(),
            "example": it.example(),
        })
    };
    Reply::answer(
        groups.join("\n\n"),
        json!({ "languages": all.iter().map(entry).collect::<Vec<_>>() }),
    )
}

fn spelt(context: &Context, source: &Source) -> Result<String, Error> {
    if context.options.ascii { source.in_ascii(&context.budget) } else { Ok(source.text().into()) }
}

/// The text is not checked, so that a definition with mistakes can be shown too.
fn show(context: &Context, language: &str) -> Result<Reply, Error> {
    let sources = match &context.current {
        Some(current) if current.name() == language => current.sources().to_vec(),
        _ => vec![files::language(language)?],
    };
    // In the REPL: the file that was loaded, then what has been declared since.
    let own = sources.iter().rposition(|source| source.name() != crate::repl::INPUT).unwrap_or(0);
    let mut text = String::new();
    for source in &sources[own..] {
        text += spelt(context, source)?.trim_end_matches('\n');
        text.push('\n');
    }
    Ok(Reply::answer(text.trim_end_matches('\n'), json!({ "text": text })))
}

fn new(context: &Context, given: &str) -> Result<Reply, Error> {
    let path = format!("{}.den", given.strip_suffix(".den").unwrap_or(given));
    let stem = Path::new(&path).file_stem().and_then(|stem| stem.to_str()).unwrap_or_default();
    let name = stem.replace(['-', ' '], "_");
    let header = Definition::load(&*format!("language {name}"), &context.budget);
    if !header.is_ok_and(|definition| definition.name() == name) {
        let mistake = Diagnostic::new(format!("`{given}` cannot be the name of a language"));
        return Err(mistake
            .help("use a letter, then letters, digits and `_`, as in `mine`")
            .into());
    }
    let word = if path.starts_with('-') { format!("./{path}") } else { path.clone() };
    let word = shlex::try_quote(&word).unwrap_or_default();
    let command = format!("denota run {word} '{FIRST_PROGRAM}'");
    let (before, after) = STARTER.split_once("RUN").unwrap_or_default();
    let text = [before, &command.replace('\n', " "), &after.replace("NAME", &name)].concat();
    create(&path, &spelt(context, &Source::new(&path, text))?)?;
    let json = json!({ "file": path, "command": command });
    Ok(Reply::answer(format!("Wrote {path}. Run it with\n\n  {command}"), json))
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
