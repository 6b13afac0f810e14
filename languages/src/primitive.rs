//! The primitive domains that the languages share: identifiers and strings.

use denota_domains::Discrete;
use std::{fmt, rc::Rc};

/// An identifier. It prints as a phrase.
///
/// ```
/// assert_eq!(denota_languages::Id::from("X").to_string(), "⟦X⟧");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(Rc<str>);

impl Id {
    /// `text ⟦I⟧`.
    pub fn text(&self) -> &str {
        &self.0
    }
}

impl Discrete for Id {}

impl From<&str> for Id {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl fmt::Display for Id {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "⟦{}⟧", self.0)
    }
}

/// An element of the domain `String`. It prints as a literal of the notation.
///
/// ```
/// assert_eq!(denota_languages::Text::from("say \"a\"").to_string(), r#""say \"a\"""#);
/// ```
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text(Rc<str>);

impl Text {
    /// The characters, without quotes or escapes.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// `self concat back`.
    #[must_use]
    pub fn concat(&self, back: &str) -> Self {
        Self([&self.0, back].concat().into())
    }
}

impl Discrete for Text {}

impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let escaped = self.0.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
        write!(out, "\"{escaped}\"")
    }
}
