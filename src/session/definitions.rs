//! Listing, printing, starting and typesetting definitions.

use super::context::{Context, Request};
use super::interactive::ENTERED;
use super::reply::{Reply, Text};
use crate::{Definition, Diagnostic, Error, Format, Source, Spelling};
use denota_languages::Bundled;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

/// Lists the bundled languages.
#[derive(Clone, Debug, Default, Deserialize)]
#[non_exhaustive]
pub struct Languages {}

/// The reply to [`Languages`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Catalogue {
    /// Those of one source stand together.
    pub languages: Vec<Listed>,
}

/// A bundled language.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Listed {
    /// What requests call it.
    pub name: &'static str,
    /// Its folder.
    pub collection: &'static str,
    /// In one line.
    pub summary: String,
    /// The book or paper that it is from.
    pub source: Option<String>,
    /// A command to try.
    pub example: Option<String>,
}

impl Request for Languages {
    type Reply = Catalogue;

    fn perform(self, _: &mut Context<'_>) -> Result<Catalogue, Error> {
        let listed = |it: &Bundled| Listed {
            name: it.name,
            collection: it.collection,
            summary: it.summary(),
            source: it.source(),
            example: it.example().map(Into::into),
        };
        Ok(Catalogue { languages: Bundled::all().iter().map(listed).collect() })
    }
}

impl Reply for Catalogue {
    fn text(&self) -> Option<String> {
        let width = self.languages.iter().map(|language| language.name.len()).max().unwrap_or(0);
        let lines = |it: &Listed| {
            let example = it.example.as_ref().map(|it| format!("\n  {:width$}  $ {it}", ""));
            format!("\n  {:width$}  {}{}", it.name, it.summary, example.unwrap_or_default())
        };
        let group = |group: &[Listed]| {
            let Listed { source, collection, .. } = &group[0];
            let heading = source.clone().unwrap_or_else(|| format!("In {collection}:"));
            group.iter().map(lines).fold(heading, |text, lines| text + &lines)
        };
        let is_alike = |one: &Listed, next: &Listed| {
            (one.collection, &one.source) == (next.collection, &next.source)
        };
        Some(self.languages.chunk_by(is_alike).map(group).join("\n\n"))
    }
}

/// Prints a definition. It is not checked, so that one with mistakes can be shown too.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Show {
    /// See [`Request`].
    pub language: String,
}

impl Request for Show {
    type Reply = Text;

    fn perform(self, context: &mut Context<'_>) -> Result<Text, Error> {
        let sources = match context.session.named(&self.language) {
            Some(current) => current.sources().to_vec(),
            None => vec![context.host.language(&self.language)?],
        };
        // The file that was loaded, then what has been declared since.
        let own = sources.iter().rposition(|source| source.name() != ENTERED).unwrap_or(0);
        let mut text = String::new();
        for source in &sources[own..] {
            text += spelt(context, source)?.trim_end_matches('\n');
            text.push('\n');
        }
        Ok(text.into())
    }
}

fn spelt(context: &Context<'_>, source: &Source) -> Result<String, Error> {
    match context.spelling() {
        Spelling::Ascii => source.in_ascii(context.budget),
        _ => Ok(source.text().into()),
    }
}

/// Gives a small commented language to start from.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Starter {
    /// What to call it. A hyphen or a space becomes `_`.
    pub name: String,
    /// How to run [`Starter::PROGRAM`], for its first comment.
    pub command: String,
}

impl Starter {
    /// A program of that language.
    pub const PROGRAM: &str = "x := 6; y := x + 1; return x * y";
}

impl Request for Starter {
    type Reply = Text;

    fn perform(self, context: &mut Context<'_>) -> Result<Text, Error> {
        let name = self.name.replace(['-', ' '], "_");
        let header = Definition::load(&*format!("language {name}"), context.budget);
        if !header.is_ok_and(|definition| definition.name() == name) {
            let mistake = format!("`{}` cannot be the name of a language", self.name);
            let help = "use a letter, then letters, digits and `_`, as in `mine`";
            return Err(Diagnostic::new(mistake).help(help).into());
        }
        let (before, after) = include_str!("starter.den").split_once("RUN").unwrap_or_default();
        let text = [before, &self.command.replace('\n', " "), &after.replace("NAME", &name)];
        Ok(spelt(context, &Source::new(name, text.concat()))?.into())
    }
}

/// Writes a definition as a document.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Typeset {
    /// See [`Request`].
    pub language: String,
    /// The kind of document.
    pub to: Format,
    /// See [`TypesetOptions::parts`](crate::TypesetOptions::parts).
    pub only: Vec<String>,
    /// See [`TypesetOptions::macros`](crate::TypesetOptions::macros).
    pub macros: std::collections::BTreeMap<String, String>,
}

impl Request for Typeset {
    type Reply = Text;

    fn perform(self, context: &mut Context<'_>) -> Result<Text, Error> {
        let options =
            crate::TypesetOptions { format: self.to, parts: self.only, macros: self.macros };
        Ok(context.load(&self.language)?.typeset_with(&options, context.budget)?.into())
    }
}
