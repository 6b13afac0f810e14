//! The answers, as plain data.

use serde::{Deserialize, Serialize};

/// What the `character` of a [`Position`] counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum PositionEncoding {
    /// Bytes.
    Utf8,
    /// The units of a JavaScript string.
    #[default]
    Utf16,
    /// Code points.
    Utf32,
}

/// A place between two characters of a text as it was given, before any accents were composed.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Position {
    /// Counted from 0.
    pub line: u32,
    /// Counted from 0, in the units of a [`PositionEncoding`].
    pub character: u32,
}

/// A stretch of a text.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct TextRange {
    /// Before its first character.
    pub start: Position,
    /// After its last.
    pub end: Position,
}

/// A stretch of a named text.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Location {
    /// The name of the [`Source`](crate::Source).
    pub file: String,
    /// The place in it.
    pub range: TextRange,
}

/// One occurrence of a name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Reference {
    /// Where it stands.
    #[serde(flatten)]
    pub location: Location,
    /// Whether this is where the name is declared.
    pub is_declaration: bool,
}

/// New text for a stretch of a file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[non_exhaustive]
pub struct TextEdit {
    /// What is replaced.
    #[serde(flatten)]
    pub location: Location,
    /// What replaces it.
    pub text: String,
}

/// How much a [`Problem`] matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// The definition cannot be used.
    Error,
    /// It can, but may not mean what was meant.
    Warning,
}

/// A diagnostic, placed in the file that was analysed.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Problem {
    /// How much it matters.
    pub severity: Severity,
    /// The cause, in one line.
    pub message: String,
    /// What to underline. For a mistake in another file, it is the name that brings that file in.
    pub range: TextRange,
    /// Words about what is underlined.
    pub label: Option<String>,
    /// Other places that bear on it.
    pub related: Vec<Label>,
    /// Facts that explain it.
    pub notes: Vec<String>,
    /// Things to try.
    pub help: Vec<String>,
    /// Those of them that an editor can carry out.
    pub fixes: Vec<QuickFix>,
}

/// Words about a place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Label {
    /// The place.
    #[serde(flatten)]
    pub location: Location,
    /// The words.
    pub text: String,
}

/// A change to the analysed file that answers a [`Problem`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct QuickFix {
    /// What it does, for a menu.
    pub title: String,
    /// What is replaced.
    pub range: TextRange,
    /// What replaces it. Where the user has more to write, it says `todo`.
    pub text: String,
}

/// What is known of the name or the smallest expression at a position.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Hover {
    /// The name or expression.
    pub range: TextRange,
    /// In the notation: its declaration, or else `expression : Domain`.
    pub code: String,
    /// The domain that it has at this place, if it is a value.
    pub domain: Option<String>,
    /// The comment above its declaration.
    pub comment: Option<String>,
}

/// What a name or a part of a file is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ItemKind {
    /// `syntax`, `domains` and the like.
    Section,
    /// A syntax domain.
    Syntax,
    /// A semantic domain.
    Domain,
    /// An operation.
    Operation,
    /// A valuation function.
    Valuation,
    /// One equation of several.
    Equation,
    /// A transition rule, or another declaration under `rules`.
    Rule,
    /// A claim.
    Claim,
    /// A variable, or an instance of a metavariable.
    Variable,
    /// A word of the notation.
    Keyword,
    /// A symbol such as `λ`.
    Symbol,
}

/// An entry of a file's table of contents.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OutlineItem {
    /// What to list it as.
    pub name: String,
    /// Its signature, if it has one.
    pub detail: Option<String>,
    /// What it is.
    pub kind: ItemKind,
    /// All of it.
    pub range: TextRange,
    /// Its name.
    pub selection: TextRange,
    /// The entries within it.
    pub children: Vec<OutlineItem>,
}

/// A way to finish the word before a position.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Completion {
    /// What would have been typed, such as `update` or `\lambda`.
    pub label: String,
    /// What it is.
    pub kind: ItemKind,
    /// Its domain, or the symbol that it stands for.
    pub detail: Option<String>,
    /// The part of the word that is there already.
    pub range: TextRange,
    /// What replaces that.
    pub text: String,
}
