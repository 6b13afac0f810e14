//! Loading a definition, and the steps from text to terms and back that every feature shares.

use super::{Error, Spelling};
use crate::budget::{Budget, StopReason};
use crate::check::{self, Checked};
use crate::core::{Core, Term};
use crate::diagnostic::{Diagnostic, Source};
use crate::notation::{self, ast};
use crate::print;
use denota_languages::Bundled;
use std::fmt;
use std::sync::Arc;

/// The folder that messages name for a bundled definition.
pub(super) const BUNDLED: &str = "<bundled>/";

/// A checked language definition. It is cheap to clone, and can be shared between threads.
///
/// ```
/// use denota::{Budget, Definition};
///
/// let budget = Budget::steps(1_000_000);
/// let text = r#"
/// language sums
/// syntax
///   E ∈ Expression ::= N > left: E "+" E
///   N ∈ Numeral    ::= numeral
/// semantics
///   E : Expression → Nat
///   E⟦N⟧       = number ⟦N⟧
///   E⟦E₁ + E₂⟧ = E⟦E₁⟧ plus E⟦E₂⟧
/// "#;
/// let sums = Definition::load(text, &budget)?;
/// let program = sums.parse("1 + 2 + 39", &budget)?;
/// assert_eq!(sums.run(&program, &[], &budget)?.to_string(), "42");
/// # Ok::<(), denota::Error>(())
/// ```
#[derive(Clone)]
pub struct Definition {
    pub(crate) language: Arc<ast::Language>,
    pub(crate) checked: Arc<Checked>,
    pub(crate) spelling: Spelling,
    pub(super) width: Option<usize>,
    /// How many of its sources are whole files. The rest were added by [`Definition::extend`].
    pub(super) files: usize,
}

/// A source that messages call `<input>`.
impl From<&str> for Source {
    fn from(text: &str) -> Self {
        Source::new("<input>", text)
    }
}

impl From<&Source> for Source {
    fn from(source: &Source) -> Self {
        source.clone()
    }
}

impl Definition {
    /// Reads and checks a definition, which may extend bundled languages. Its claims are checked
    /// for sense, but not decided.
    ///
    /// # Errors
    /// All the mistakes in the definition.
    pub fn load(source: impl Into<Source>, budget: &Budget) -> Result<Self, Error> {
        Self::load_with(source, |_, _| Ok(None), budget)
    }

    /// As [`Definition::load`], but `find` is first asked for each language that is extended or
    /// imported, with the source that names it. `None` stands for the bundled language.
    ///
    /// ```
    /// use denota::{Budget, Definition, Source};
    ///
    /// let base = Source::new("base.den", "language base\noperations\n  answer = 42");
    /// let find = |name: &str, _: &Source| Ok((name == "base").then(|| base.clone()));
    /// let budget = Budget::steps(1_000_000);
    /// let more = Definition::load_with("language more extends base", find, &budget)?;
    /// assert_eq!(more.eval("answer", &budget)?.to_string(), "42");
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// All the mistakes in the definition, or that of `find`.
    pub fn load_with(
        source: impl Into<Source>,
        find: impl Fn(&str, &Source) -> Result<Option<Source>, Diagnostic>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        match Self::read(&source.into(), find, budget) {
            (Some(language), mistakes) => Self::checking(language, mistakes, budget),
            (None, mistakes) => Err(mistakes.into()),
        }
    }

    pub(super) fn read(
        source: &Source,
        find: impl Fn(&str, &Source) -> Result<Option<Source>, Diagnostic>,
        budget: &Budget,
    ) -> (Option<ast::Language>, Vec<Diagnostic>) {
        let find = |name: &str, asker: &Source| {
            let is_bundled = asker.name().starts_with(BUNDLED);
            let found = if is_bundled { None } else { find(name, asker)? };
            found.map_or_else(|| Self::bundled_source(name), Ok)
        };
        notation::load(source, &find, budget)
    }

    /// One of the languages that ship with denota.
    ///
    /// # Errors
    /// When there is none of this name.
    pub fn bundled(name: &str, budget: &Budget) -> Result<Self, Error> {
        Self::load(Self::bundled_source(name)?, budget)
    }

    /// The text of a bundled language.
    ///
    /// # Errors
    /// When there is none of this name.
    pub fn bundled_source(name: &str) -> Result<Source, Diagnostic> {
        let unknown = || {
            Diagnostic::new(format!("there is no language called `{name}`"))
                .suggest(name, Bundled::all().iter().map(|bundled| bundled.name))
        };
        let bundled = Bundled::named(name).ok_or_else(unknown)?;
        Ok(Source::new(format!("{BUNDLED}{name}.den"), bundled.text))
    }

    /// Checks a language even if some of it did not parse, so that all mistakes come at once.
    pub(super) fn checking(
        language: ast::Language,
        mut mistakes: Vec<Diagnostic>,
        budget: &Budget,
    ) -> Result<Self, Error> {
        match check::check(&language, budget) {
            Ok(checked) if mistakes.is_empty() => {
                return Ok(Self {
                    files: language.sources.len(),
                    language: checked.language.clone(),
                    checked: Arc::new(checked),
                    spelling: Spelling::default(),
                    width: None,
                });
            }
            Ok(_) => {}
            Err(more) => mistakes.extend(more),
        }
        mistakes.sort_by_key(|mistake| {
            let layer = |source| language.sources.iter().position(|it| it.is(source));
            let place = mistake.span().map(|span| (layer(span.source()), span.range().start));
            (place.is_none(), place)
        });
        Err(mistakes.into())
    }

    /// The name after `language`.
    pub fn name(&self) -> &str {
        &self.language.name.text
    }

    /// The texts that make it up: the most basic first, and its own last.
    pub fn sources(&self) -> &[Source] {
        &self.language.sources
    }

    /// The names of its valuation functions, in order. The first gives a program its meaning.
    pub fn valuations(&self) -> impl Iterator<Item = &str> {
        self.checked.valuations.iter().map(|valuation| &*valuation.name)
    }

    /// The same definition, writing its answers in this spelling.
    #[must_use]
    pub fn with_spelling(self, spelling: Spelling) -> Self {
        Self { spelling, ..self }
    }

    /// The same definition, breaking long answers into indented lines of about this width.
    #[must_use]
    pub fn with_width(self, width: Option<usize>) -> Self {
        Self { width, ..self }
    }

    /// Reads and checks an expression.
    pub(crate) fn term(&self, text: &Source, budget: &Budget) -> Result<(Core, Term), Error> {
        let expression = notation::parse_expression(&self.language, &text.whole(), budget)?;
        Ok(self.checked.expression(&expression, &[], budget)?)
    }

    /// The spelling and width that the caller chose.
    pub(crate) fn print_options(&self) -> print::Options<'_> {
        let (spelling, width, checked) = (self.spelling, self.width, Some(&*self.checked));
        print::Options { spelling, width, checked, ..Default::default() }
    }

    pub(crate) fn print(
        &self,
        core: &Core,
        term: &Term,
        budget: &Budget,
    ) -> Result<String, StopReason> {
        print::term_with(core, term, &self.print_options(), budget)
    }
}

impl fmt::Debug for Definition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Definition").field("name", &self.name()).finish_non_exhaustive()
    }
}

impl Source {
    /// Text of the notation, with each symbol in its ASCII spelling. Comments, strings, phrases and
    /// names are left alone.
    ///
    /// # Errors
    /// When the budget runs out.
    pub fn in_ascii(&self, budget: &Budget) -> Result<String, Error> {
        Ok(print::in_ascii(self, budget)?)
    }
}

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Definition, super::Program, super::Outcome, Error)>();
};
