//! The syntax tree of `rules` sections.
//!
//! A rule writes object text without `⟦ ⟧`, so only the checker, which knows the relations, can
//! tell what a stretch of it is. The tree therefore keeps every way of reading each premise.

pub(crate) use super::marks::Mark;
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{DomainExpr, Expr, Name};
use std::sync::Arc;

/// The `rules` sections of a language, with what it inherits merged in.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    /// `m, n ∈ Nat`, a name at a time.
    pub(crate) variables: Vec<(Name, DomainExpr)>,
    pub(crate) relations: Vec<Arc<Relation>>,
    pub(crate) rules: Vec<Arc<Rule>>,
    pub(crate) runs: Vec<Arc<Run>>,
    pub(crate) claims: Vec<Arc<Claim>>,
    /// The claims of the files that it builds on.
    pub(crate) lemmas: Vec<Arc<Claim>>,
    /// The index, in the language's sources, of the last file that declares any of these.
    pub(crate) layer: Option<usize>,
    /// Whether a relation or a variable did not parse, so that no rule can be trusted.
    pub(crate) is_broken: bool,
}

/// `context ⊢ left ─[label]⟶ right`, whose sides are domains in a declaration and text in a rule.
#[derive(Clone, Debug)]
pub(crate) struct Judgement<Side> {
    pub(crate) context: Option<Side>,
    /// The context's text, if it is a list without brackets, as `Δ, Γ` is.
    pub(crate) listed_context: Option<Span>,
    pub(crate) left: Side,
    pub(crate) mark: Mark,
    pub(crate) label: Option<Side>,
    /// Whether the arrow is `⟶*`.
    pub(crate) is_repeated: bool,
    pub(crate) right: Option<Side>,
    pub(crate) span: Span,
}

impl<Side> Judgement<Side> {
    /// The right side, unless that is an input.
    pub(crate) fn output(&self) -> Option<&Side> {
        self.right.as_ref().filter(|_| !self.mark.compares())
    }
}

/// Each side is a sum of forms, and each form is the domains of `⟨A, B⟩`, or one domain.
pub(crate) type Relation = Judgement<Vec<Vec<DomainExpr>>>;

/// Object text, or an expression of the notation.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) span: Span,
    pub(crate) expression: Result<Expr, Diagnostic>,
    /// The names in it that could be variables of the rule.
    pub(crate) words: Vec<Arc<str>>,
    /// The three parts of `Γ, x : τ`.
    pub(crate) extension: Option<Box<[Part; 3]>>,
}

/// One side of a judgement in a rule.
#[derive(Clone, Debug)]
pub(crate) struct Side {
    pub(crate) whole: Part,
    /// Empty unless it is written `⟨a, b⟩`.
    pub(crate) components: Vec<Part>,
}

/// A premise, a side condition or a conclusion, in each way that it can be read.
#[derive(Clone, Debug)]
pub(crate) struct Premise {
    pub(crate) judgements: Vec<Judgement<Side>>,
    pub(crate) whole: Part,
    /// `pattern = value`
    pub(crate) binding: Option<(Part, Part)>,
    /// `pattern ∈ collection`
    pub(crate) choice: Option<(Part, Part)>,
    /// What stands before a final `...`.
    pub(crate) each: Option<Box<Premise>>,
    /// What it is if the piece before its comma belongs to its context, if two do, and so on. The
    /// relations decide that, once they are all known.
    pub(super) longer: Vec<Premise>,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) name: Name,
    pub(crate) premises: Vec<Premise>,
    pub(crate) conclusion: Premise,
    pub(crate) conditions: Vec<Premise>,
}

/// `claim [name] for e, σ:` and a rule that should follow from the others.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) variables: Vec<Name>,
    pub(crate) rule: Rule,
}

/// `run [name] P⟦C.⟧ n`: where a program starts, and how its answer is read off.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub(crate) name: Name,
    /// The valuation function that should give the same answers.
    pub(crate) valuation: Option<Name>,
    /// The text between the brackets.
    pub(crate) program: Span,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) premises: Vec<Premise>,
    pub(crate) judgement: Premise,
    /// The first is for the right side of the judgement.
    pub(crate) endings: Vec<Ending>,
}

/// `n`, `(σ : Store)` or `(σ : Store = {})`
#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub(crate) name: Name,
    pub(crate) domain: Option<DomainExpr>,
    pub(crate) default: Option<Part>,
}

/// `or configuration  if condition  gives answer`
#[derive(Clone, Debug, Default)]
pub(crate) struct Ending {
    pub(crate) configuration: Option<Side>,
    pub(crate) conditions: Vec<Premise>,
    pub(crate) answer: Option<Part>,
}
