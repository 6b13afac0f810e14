//! Transition rules after checking. Every rule can be run: it matches its inputs, takes its steps in
//! order, and by then has a value for each variable of its outputs.

use super::{Core, Domain, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::{Phrase, ProductionId, SortId, SubgrammarId, spec};
use crate::notation::rules::tree::Mark;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// All the rules of a language.
pub(crate) struct System {
    pub(crate) core: Core,
    pub(crate) relations: Vec<Relation>,
    /// Those that were written, and those that stand for the parts of runs and claims.
    pub(crate) rules: Vec<Rule>,
    pub(crate) runs: Vec<Run>,
    pub(crate) claims: Vec<Claim>,
    /// The syntax domains whose phrases stand for values, with the domain of those values.
    pub(crate) holders: FxHashMap<SortId, (Holder, Domain)>,
    /// Why each inherited declaration that no longer fits the language was left out.
    pub(crate) left_out: Vec<Diagnostic>,
}

/// An index into [`System::relations`].
pub(crate) type RelationId = usize;
/// An index into [`System::rules`].
pub(crate) type RuleId = usize;

/// The domains of a configuration's components.
pub(crate) type Form = Vec<Domain>;

/// A judgement's *inputs* are its context and its left side. Its *outputs* are its right side, in
/// one of several forms, and its label.
pub(crate) struct Relation {
    /// Empty if there is none.
    pub(crate) context: Form,
    pub(crate) left: Form,
    /// What parts the context's components, if they are written without brackets.
    pub(crate) separator: Option<char>,
    pub(crate) mark: Mark,
    /// If the mark stands between two inputs, as `<:` does: how many of `left` come before it.
    pub(crate) infix: Option<usize>,
    pub(crate) label: Option<Domain>,
    /// A relation with no right side has one form, which is empty.
    pub(crate) right: Vec<Form>,
    /// The form on the right that is also the form on the left, so that another step can follow.
    pub(crate) again: Option<usize>,
    pub(crate) rules: Vec<RuleId>,
    pub(crate) span: Span,
}

pub(crate) struct Rule {
    pub(crate) name: Arc<str>,
    /// A variable is an index into these.
    pub(crate) variables: Vec<(Arc<str>, Domain)>,
    pub(crate) inputs: Vec<Pattern>,
    /// The premises and side conditions, each with its text.
    pub(crate) steps: Vec<(Step, Span)>,
    pub(crate) output: Output<Template>,
    /// The text of the conclusion.
    pub(crate) span: Span,
}

/// A right side and a label.
#[derive(Clone)]
pub(crate) struct Output<T> {
    pub(crate) form: usize,
    pub(crate) parts: Vec<T>,
    pub(crate) label: Option<T>,
}

pub(crate) enum Step {
    /// A premise, by one step of the relation or by any number.
    Derive {
        relation: RelationId,
        is_repeated: bool,
        inputs: Vec<Template>,
        output: Output<Pattern>,
    },
    Test(Template),
    Match(Pattern, Template),
    /// Each member of a set or a list in turn.
    Choose(Pattern, Template),
}

pub(crate) enum Pattern {
    Any,
    Bind(usize),
    /// On a discrete domain, or on stores.
    Equal(Template),
    Tuple(Vec<Pattern>),
    Inject(usize, Box<Pattern>),
    Nil,
    Cons(Box<[Pattern; 2]>),
    Node(ProductionId, Vec<Pattern>),
    /// The value that a phrase of this syntax domain stands for.
    Held(SortId, Box<Pattern>),
}

/// How to compute a value from a rule's variables.
pub(crate) enum Template {
    Variable(usize),
    Phrase(Phrase),
    /// The root of this phrase, over other children.
    Node(Phrase, Vec<Template>),
    /// The phrase of this syntax domain that stands for a value.
    Hold(SortId, Box<Template>),
    /// A term, and the values of its free variables.
    Term(Term, Vec<(Var, Template)>),
    Derived(Derived, Vec<Template>),
}

/// A function that contexts, sub-grammars and ellipses call for. A context is a phrase with a hole.
pub(crate) enum Derived {
    /// Whether a phrase, or each of a list, is in the sub-grammar.
    Belongs(SubgrammarId),
    /// The pairs of a context and a part that make up a phrase, where the part fits this pattern.
    Decompositions(SubgrammarId, Phrase),
    /// From a context and a part.
    Plug,
    /// The ways to share a repetition's items among stretches, each a segment with this mark or else
    /// one item. A way is a tuple: for each stretch, each operand or list of operands.
    Splits(Vec<Option<spec::Mark>>),
    /// The phrase of this repetition, from the components of such a tuple.
    Join(SortId),
    Nil,
    Cons,
}

impl Relation {
    /// The relation that stands for a premise with `...` after it.
    pub(crate) fn for_each(left: Form, right: Form, rules: Vec<RuleId>, span: Span) -> Self {
        let (context, right) = (Vec::new(), vec![right]);
        let mark = Mark { symbol: "…".into(), ..Mark::default() };
        let (separator, infix, label, again) = (None, None, None, None);
        Self { context, left, separator, mark, infix, label, right, again, rules, span }
    }

    pub(crate) fn is_for_each(&self) -> bool {
        &*self.mark.symbol == "…"
    }
}

/// How a phrase stands for a value.
#[derive(Clone, Copy)]
pub(crate) enum Holder {
    /// By its digits. This production is a token class.
    Numeral(ProductionId),
    /// By being the first of these productions, which is true, or the second.
    Truth([ProductionId; 2]),
    /// As a token of this `runtime` production.
    Runtime(ProductionId),
}

/// Where a program starts, and how its answer is read off.
pub(crate) struct Run {
    pub(crate) name: Arc<str>,
    /// The valuation function that should give the same answers, with its name.
    pub(crate) valuation: Option<(Arc<str>, Term)>,
    pub(crate) sort: SortId,
    /// Each with the closed term that stands for an argument left out.
    pub(crate) parameters: Vec<(Var, Option<Term>)>,
    /// From the program and its arguments to the inputs of `relation`.
    pub(crate) start: RuleId,
    pub(crate) relation: RelationId,
    pub(crate) is_repeated: bool,
    pub(crate) endings: Vec<Ending>,
}

/// A kind of terminal configuration.
pub(crate) struct Ending {
    pub(crate) form: usize,
    /// From the program, its arguments and the last configuration to the answer.
    pub(crate) rule: RuleId,
    /// The domains of the answer's parts: one, unless the answer is the configuration itself.
    pub(crate) answer: Form,
}

/// A rule that should follow from the others.
pub(crate) struct Claim {
    pub(crate) name: Arc<str>,
    /// What is generated to test it.
    pub(crate) variables: Vec<Var>,
    /// From those to the values of all the variables that the premises bind.
    pub(crate) premises: RuleId,
    /// From the outputs of `premises` to nothing.
    pub(crate) conclusion: RuleId,
}
