//! A definition as an editor sees it.

use super::definition::BUNDLED;
use super::{Decision, Definition, ProofOptions, Solver};
use crate::analysis::Model;
pub use crate::analysis::{
    Completion, Hover, ItemKind, Label, Location, OutlineItem, Position, PositionEncoding, Problem,
    QuickFix, Reference, Severity, TextEdit, TextRange,
};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source};
use std::fmt;

/// What is known about the text of a definition, by position. A text with mistakes has one too.
///
/// ```
/// use denota::{Analysis, Budget, Position, PositionEncoding};
///
/// let text = "language mine extends recursion\noperations\n  double n = fac n + fca n";
/// let budget = Budget::steps(10_000_000);
/// let analysis = Analysis::new(text, |_, _| Ok(None), PositionEncoding::Utf16, &budget);
/// assert_eq!(analysis.problems()[0].fixes[0].text, "fac");
/// let at = Position { line: 2, character: 13 };
/// assert_eq!(analysis.declaration(at).map(|it| it.file), Some("<bundled>/recursion.den".into()));
/// ```
pub struct Analysis {
    model: Model,
    definition: Option<Definition>,
    mistakes: usize,
}

impl Analysis {
    /// Reads and checks as much as it can. `find` is as for [`Definition::load_with`]. A budget
    /// that runs out is among the problems.
    pub fn new(
        source: impl Into<Source>,
        find: impl Fn(&str, &Source) -> Result<Option<Source>, Diagnostic>,
        encoding: PositionEncoding,
        budget: &Budget,
    ) -> Self {
        let source = source.into();
        let (language, mistakes) = Definition::read(&source, find, budget);
        let loaded = match &language {
            Some(language) => Definition::checking(language.clone(), mistakes, budget),
            None => Err(mistakes.into()),
        };
        let (diagnostics, mistakes) = match &loaded {
            Ok(definition) => (definition.warnings(budget), 0),
            Err(error) => (error.diagnostics().to_vec(), error.diagnostics().len()),
        };
        let model = Model::new(&source, language.as_ref(), diagnostics, encoding, budget);
        Self { model, definition: loaded.ok(), mistakes }
    }

    /// The definition, if it has no mistake.
    pub fn definition(&self) -> Option<&Definition> {
        self.definition.as_ref()
    }

    /// The texts that were read: the most basic first, and its own last.
    pub fn sources(&self) -> impl Iterator<Item = &Source> {
        self.model.sources()
    }

    /// The mistakes, or if there are none the warnings.
    pub fn problems(&self) -> Vec<Problem> {
        self.model.problems()
    }

    /// Where each claim stands, in the order of [`Definition::decide_claims`].
    pub fn claims(&self) -> Vec<TextRange> {
        let claims = self.definition.iter().flat_map(|definition| &definition.checked.claims);
        claims.map(|claim| self.model.location(&claim.span).range).collect()
    }

    /// Decides one of the [claims](Self::claims).
    ///
    /// # Errors
    /// A fault in evaluating it, or no claim of this index.
    pub fn decide_claim(
        &self,
        index: usize,
        solver: Option<&mut dyn Solver>,
        budget: &Budget,
    ) -> Result<Decision, Diagnostic> {
        let found =
            self.definition.as_ref().and_then(|it| Some((it, it.checked.claims.get(index)?)));
        let (definition, claim) = found.ok_or_else(|| Diagnostic::new("there is no such claim"))?;
        let (checked, options) = (&definition.checked, ProofOptions::default());
        definition.decide_after(checked, &checked.claims[..index], claim, &options, solver, budget)
    }

    /// The declared name at a position, or just before it.
    pub fn name_at(&self, position: Position) -> Option<String> {
        self.model.name_at(position).map(String::from)
    }

    /// What the name at a position is, or else the domain of the smallest expression there.
    pub fn hover(&self, position: Position) -> Option<Hover> {
        self.model.hover(position)
    }

    /// Where the name at a position is declared, perhaps in a file that is extended or imported.
    pub fn declaration(&self, position: Position) -> Option<Location> {
        self.model.declaration(position)
    }

    /// Every occurrence, in all the [sources](Self::sources), of the name at a position in one.
    pub fn references(&self, file: &str, position: Position) -> Vec<Reference> {
        self.model.references(file, position)
    }

    /// The sections and declarations of its own file.
    pub fn outline(&self) -> Vec<OutlineItem> {
        self.model.outline()
    }

    /// The names, or after a `\` the [symbols](crate::session::SYMBOLS), that start as the word before a position does.
    pub fn completions(&self, position: Position) -> Vec<Completion> {
        self.model.completions(position)
    }

    /// The edits that give a new name to each of the [references](Self::references).
    ///
    /// # Errors
    /// When the new name is in use, a bundled language would have to change, or the definition
    /// would have more mistakes afterwards.
    pub fn rename(
        &self,
        file: &str,
        position: Position,
        name: &str,
        budget: &Budget,
    ) -> Result<Vec<TextEdit>, Diagnostic> {
        let renaming = self.model.renaming(file, position, name)?;
        let mut files = renaming.edits.iter().map(|edit| &edit.location.file);
        if let Some(file) = files.find_map(|file| file.strip_prefix(BUNDLED)) {
            let message =
                format!("this name is from the bundled `{file}`, which cannot be changed");
            return Err(Diagnostic::new(message));
        }
        let find = |name: &str, _: &Source| {
            Ok(renaming.parents.iter().find(|it| it.0 == name).map(|it| it.1.clone()))
        };
        match Definition::load_with(&renaming.source, find, budget) {
            Err(error) if error.diagnostics().len() > self.mistakes => {
                let first = error.diagnostics()[0].message();
                Err(Diagnostic::new(format!("the new name would bring a mistake: {first}")))
            }
            _ => Ok(renaming.edits),
        }
    }
}

impl fmt::Debug for Analysis {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Analysis").field("mistakes", &self.mistakes).finish_non_exhaustive()
    }
}

impl Definition {
    /// What is allowed but may not be meant: two imported files that give the same equation, of
    /// which only one can count.
    pub fn warnings(&self, budget: &Budget) -> Vec<Diagnostic> {
        self.checked.clashes(budget)
    }
}
