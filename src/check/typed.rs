//! What elaboration hands to lowering: expressions with their domains, which may hold variables and
//! unknowns. A sub-expression keeps its own domain, and lowering coerces it to that of its place.

use crate::core::{Constant, Domain, Primitive, Term, Var};
use crate::diagnostic::Span;
use crate::grammar::{Phrase, SortId};
use crate::stack::deep;
use num_bigint::BigInt;

pub(super) struct Typed {
    pub(super) form: Box<Form>,
    pub(super) domain: Domain,
    pub(super) span: Span,
}

/// An expression in a place of this domain.
pub(super) struct Operand {
    pub(super) value: Typed,
    pub(super) place: Domain,
}

pub(super) enum Form {
    Local(Var),
    /// A declared function, with domains for the variables of its signature.
    Function(usize, Vec<Domain>),
    /// A function without a signature, inside its own equations.
    Itself,
    /// A built-in function, which takes its operands one at a time.
    Builtin(Builtin),
    Traversal(Traversal),
    Core(Term),
    Constant(Constant),
    Numeral(BigInt),
    /// A numeral with a point, as it is written.
    Decimal(std::sync::Arc<str>),
    Bottom,
    Lambda(Var, Typed),
    Apply(Operand, Vec<Operand>),
    Fix(Var, Typed),
    Tuple(Vec<Typed>),
    Inject(usize, Operand),
    If(Operand, Typed, Typed),
    /// The base, then keys and values in turn.
    Update(Operand, Vec<Operand>),
    Primitive(Primitive, Vec<Operand>),
    Build(Phrase, Vec<Var>),
    /// `let`, `cases`, and the parameters of a `λ` or of equations.
    Match(Vec<Typed>, Vec<Row>, Matching),
    /// The equations of a valuation function, on its phrase.
    Equations(Var, Vec<PhraseEquation>),
    /// A context that was extended strictly, and so has the lifted domain.
    Extended(Typed),
    /// An expression taken at the domain of this one.
    Coerced(Typed),
}

#[derive(Clone, Copy)]
pub(super) enum Builtin {
    Primitive(Primitive),
    Component(usize),
    /// `phrase`, whose syntax domain is that of its result.
    Parse,
    /// `free`, whose sort of names is that of its result.
    Free,
    Subphrases,
    Descend,
}

/// A function that follows from the grammar.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Traversal {
    /// From a phrase of a repetition to the list of this operand of its items.
    Column(SortId, usize),
    /// From such lists to the phrase.
    Repetition(SortId),
    /// From a phrase of the first sort to its outermost proper parts of the second.
    Subphrases(SortId, SortId),
    /// Changes those parts by a function.
    Descend(SortId, SortId),
}

impl Builtin {
    pub(super) fn arity(self) -> usize {
        match self {
            Builtin::Primitive(primitive) => primitive.row().operands.len(),
            Builtin::Component(_) | Builtin::Parse | Builtin::Free | Builtin::Subphrases => 1,
            Builtin::Descend => 2,
        }
    }
}

/// What the user wrote a match as, for messages.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Matching {
    Binder,
    Cases,
    /// The rows after the first `own` are borrowed from `F _ = …`.
    Equations {
        own: usize,
    },
}

pub(super) struct Row {
    pub(super) patterns: Vec<Pat>,
    pub(super) body: Typed,
    pub(super) span: Span,
}

pub(super) struct PhraseEquation {
    pub(super) pattern: Phrase,
    pub(super) holes: Vec<Var>,
    pub(super) head: Span,
    pub(super) body: Typed,
}

pub(super) enum Pat {
    Any,
    Bind(Var),
    /// Forces a lifted value, and matches the proper one.
    Strict(Box<Pat>),
    Tuple(Vec<Pat>),
    Is(usize, Box<Pat>),
    Literal(Constant),
    Nil,
    /// The head and the tail.
    Cons(Vec<Pat>),
    Phrase(Phrase, Vec<Var>),
}

impl Typed {
    pub(super) fn new(form: Form, domain: Domain, span: &Span) -> Self {
        Self { form: Box::new(form), domain, span: span.clone() }
    }

    pub(super) fn local(variable: &Var, span: &Span) -> Self {
        Self::new(Form::Local(variable.clone()), variable.domain().clone(), span)
    }

    pub(super) fn lambda(parameter: Var, body: Typed, span: &Span) -> Self {
        let domain = Domain::function(parameter.domain().clone(), body.domain.clone());
        Self::new(Form::Lambda(parameter, body), domain, span)
    }

    /// `let pattern = value in body`
    pub(super) fn bind(pattern: Pat, value: Typed, body: Typed, span: &Span) -> Self {
        let domain = body.domain.clone();
        let row = Row { patterns: vec![pattern], body, span: span.clone() };
        Self::new(Form::Match(vec![value], vec![row], Matching::Binder), domain, span)
    }

    pub(super) fn coerced(self, domain: &Domain) -> Self {
        let span = self.span.clone();
        Self::new(Form::Coerced(self), domain.clone(), &span)
    }
}

impl Drop for Typed {
    fn drop(&mut self) {
        let form = std::mem::replace(&mut *self.form, Form::Bottom);
        deep(|| drop(form));
    }
}
