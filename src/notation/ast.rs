//! The syntax tree of the notation. Operators are already grouped by their precedence.

use crate::diagnostic::{Source, Span};
use crate::grammar::spec::GrammarSpec;
pub(crate) use crate::grammar::spec::Name;
use crate::primitive::Primitive;
use crate::stack::deep;
use num_bigint::BigInt;
use std::sync::Arc;

/// A language with everything that it extends or imports merged in.
#[derive(Clone, Debug)]
pub(crate) struct Language {
    pub(crate) name: Name,
    /// Its files, the most basic first and its own last.
    pub(crate) sources: Vec<Source>,
    /// For each of those, the names that its header asks for, each with the index of its file.
    pub(crate) parents: imbl::Vector<Vec<(Name, usize)>>,
    pub(crate) grammar: GrammarSpec,
    pub(crate) domains: Vec<DomainDeclaration>,
    /// Operations and valuation functions in the order written, inherited ones first.
    pub(crate) functions: Vec<Arc<Function>>,
    pub(crate) fixities: Vec<Fixity>,
    pub(crate) claims: Vec<Claim>,
    /// The named claims of the files that it extends or imports.
    pub(crate) lemmas: Vec<Claim>,
    pub(crate) rules: super::rules::tree::Rules,
    /// Names whose declarations did not parse. Their uses are not reported a second time.
    pub(crate) broken: Vec<Arc<str>>,
    /// Whether some of a `syntax` section did not parse, so that `grammar` cannot be trusted.
    pub(crate) grammar_is_broken: bool,
}

/// `Pair α = α × α`
#[derive(Clone, Debug)]
pub(crate) struct DomainDeclaration {
    pub(crate) name: Name,
    pub(crate) parameters: Vec<Name>,
    pub(crate) body: DomainExpr,
    pub(crate) order: Option<Order>,
    pub(crate) span: Span,
}

/// What follows `ordered by`.
#[derive(Clone, Debug)]
pub(crate) enum Order {
    /// `a ⊑ b | c ⊑ d, …`
    Chains(Vec<Vec<Vec<Name>>>),
    /// `join: f, …`
    Operations(Vec<(Name, Name)>),
}

#[derive(Debug)]
pub(crate) struct DomainExpr {
    pub(crate) kind: DomainKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum DomainKind {
    /// `Nat`, `α`, `Pair Nat`, `Map(Id, Nat)`
    Name(Name, Vec<DomainExpr>),
    Lifted(Box<DomainExpr>),
    /// A lifted domain without its ⊥. `A ⊗ B`, `A ⊕ B` and `A ⊸ B` are read in terms of this.
    Proper(Box<DomainExpr>),
    List(Box<DomainExpr>),
    Product(Vec<DomainExpr>),
    Sum(Vec<DomainExpr>),
    /// `{x : A, y : B}`. This and the next are only the whole body of a declaration.
    Record(Vec<(Name, DomainExpr)>),
    /// `red | green`
    Enumeration(Vec<Name>),
    Function(Box<DomainExpr>, Box<DomainExpr>),
}

/// `infixl 1 name` or `infixr 1 name`
#[derive(Clone, Debug)]
pub(crate) struct Fixity {
    pub(crate) name: Name,
    pub(crate) level: u8,
    pub(crate) groups_right: bool,
}

/// An operation or a valuation function: all that is declared under one name.
#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub(crate) name: Name,
    /// Whether it is declared under `semantics` and takes a phrase first.
    pub(crate) is_valuation: bool,
    pub(crate) signature: Option<DomainExpr>,
    /// In the order written. An operation has the equations of the last layer that gives any. A
    /// valuation function has those of every layer, since only the grammar can tell which replace
    /// which.
    pub(crate) equations: Vec<Equation>,
}

/// `f p₁ p₂ = body`, `F⟦…⟧ p = body`, or `x name y = body`, whose one parameter is a pair.
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) parameters: Vec<Pattern>,
    pub(crate) body: Expr,
    /// The index of its file in [`Language::sources`].
    pub(crate) layer: usize,
    /// The left side.
    pub(crate) head: Span,
    pub(crate) span: Span,
}

/// `for B, C: left ≡ right invariant e`
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) name: Option<Name>,
    /// The metavariables after the last variable that has a domain.
    pub(crate) phrases: Vec<Name>,
    /// Names that are listed before one domain share it.
    pub(crate) variables: Vec<(Name, Arc<DomainExpr>)>,
    pub(crate) hypotheses: Vec<Expr>,
    /// For a chain, it is about the two ends.
    pub(crate) assertion: Assertion,
    /// If there are several steps, each after the left side.
    pub(crate) chain: Vec<(Relation, Expr)>,
    /// Whether a triple says that its command ends.
    pub(crate) is_total: bool,
    pub(crate) invariants: Vec<Expr>,
    /// `by induction on` this variable or measure.
    pub(crate) induction: Option<Expr>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Assertion {
    Related(Expr, Relation, Expr),
    /// `{precondition} command {postcondition}`
    Triple([Expr; 3]),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// `≡`
    Equal,
    /// `⊑`
    Below,
}

#[derive(Debug)]
pub(crate) struct Expr {
    pub(crate) kind: ExprKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum ExprKind {
    /// Built-in names too: `true`, `zero`, `nil`, `fix`. In `(plus)` or `(name)`, an operator.
    Name(Arc<str>),
    Numeral(BigInt),
    /// `1.5`, `1.0e-3`
    Decimal(Arc<str>),
    String(Arc<str>),
    Bottom,
    /// The span is the text between the brackets.
    Phrase(Span),
    /// `()` when empty. Never of one component.
    Tuple(Vec<Expr>),
    /// `⟨a, b⟩`
    List(Vec<Expr>),
    /// `{a, b}`, and `{}`, which is also the empty map.
    Set(Vec<Expr>),
    /// `{k ↦ v, …}`
    Map(Vec<(Expr, Expr)>),
    /// `{x: a, y: b}`, or with a base, `[.x ↦ a]base`.
    Record(Vec<(Name, Expr)>, Option<Box<Expr>>),
    /// `record.field`
    Select(Box<Expr>, Name),
    /// `inTag(…)`. Several operands, or none, are one tuple. Also a constant of an enumeration.
    Inject(Name, Box<Expr>),
    /// `[k ↦ v, …]base`. Of two equal keys the later wins.
    Update(Vec<(Expr, Expr)>, Box<Expr>),
    /// A function and at least one argument. An operator that the user declared is applied to a pair.
    Apply(Box<Expr>, Vec<Expr>),
    Binary(Operator, Box<Expr>, Box<Expr>),
    /// `∀` or `∃`.
    Quantified {
        which: crate::primitive::Primitive,
        /// Whether its variable must be a whole number.
        counts: bool,
        /// A `λ`.
        predicate: Box<Expr>,
    },
    /// What a quantifier's body is where its hypothesis fails. No name is hidden by it.
    Truth(bool),
    /// `-e`
    Negate(Box<Expr>),
    /// `test → a [] b`
    Conditional(Box<Expr>, Box<Expr>, Box<Expr>),
    /// `λx y. e` is two of these.
    Lambda {
        is_strict: bool,
        parameter: Pattern,
        body: Box<Expr>,
    },
    /// `let f x = a in b` binds `f` to a `λ`. `b where x = a` is `let x = a in b`.
    Let(Pattern, Box<Expr>, Box<Expr>),
    /// `letrec f x = a in b`
    LetRec(Name, Box<Expr>, Box<Expr>),
    Cases(Box<Expr>, Vec<(Pattern, Expr)>),
    /// `(e : Domain)`
    Annotated(Box<Expr>, DomainExpr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operator {
    /// `∘` (9, right)
    Compose,
    Primitive(Primitive),
    And,
    Or,
}

#[derive(Debug)]
pub(crate) struct Pattern {
    pub(crate) kind: PatternKind,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum PatternKind {
    Wildcard,
    Variable(Arc<str>),
    /// `()` when empty. Never of one component.
    Tuple(Vec<Pattern>),
    /// `isTag(…)`. Several operands, or none, are one tuple.
    Is(Name, Box<Pattern>),
    /// `3`, `-3`
    Numeral(BigInt),
    String(Arc<str>),
    /// `true`, `false`
    Truth(bool),
    /// `⟨a, b⟩`, and `nil`
    List(Vec<Pattern>),
    Cons(Box<Pattern>, Box<Pattern>),
    /// `(x : Domain)`, in a binder.
    Annotated(Box<Pattern>, DomainExpr),
    /// The span is the text between the brackets.
    Phrase(Span),
}

/// A derived `clone` could overflow a small stack on a tree at the nesting limit.
macro_rules! clone_deeply {
    ($($node:ty),*) => {$(
        impl Clone for $node {
            fn clone(&self) -> Self {
                deep(|| Self { kind: self.kind.clone(), span: self.span.clone() })
            }
        }
    )*};
}

clone_deeply!(DomainExpr, Expr, Pattern);
