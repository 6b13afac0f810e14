//! What another prover needs to follow a proof: its lemmas, inductions, invariants and rankings.
//! Nothing here is trusted.

use super::inductive::{Citation, Justification, Step};
use super::{Argument, Label, Proof, Rule, Translation};
use crate::budget::Budget;
use crate::core::{Claim, Constant, Core, GlobalId, Kind, Number, Relation, Shape, Term, Var};
use crate::grammar::Form;
use crate::prove::induction::Induction;
use crate::prove::logic::{Expr, Op};
use crate::prove::loops::{Certificate, CutPoint, Location, LoopProver, Reach};
use crate::prove::problem::Problem;
use crate::prove::question::Question;
use crate::prove::solve::Oracle;
use crate::stack::deep;
use itertools::Itertools;
use std::sync::Arc;

/// A larger formula is left out.
const MOST_PARTS: usize = 400;
const STEPS_FOR_INVARIANTS: u64 = 10_000_000;

/// A claim that was proved.
pub(crate) struct Theorem {
    pub(crate) core: Core,
    pub(crate) claim: Claim,
    /// One for each of the claim's instances.
    pub(crate) sketches: Vec<Sketch>,
    /// The claims that it cites, or the steps of its chain.
    pub(crate) uses: Vec<Arc<Theorem>>,
}

impl std::fmt::Debug for Theorem {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.debug_struct("Theorem").finish_non_exhaustive()
    }
}

#[derive(Default)]
pub(crate) struct Sketch {
    /// Each may use those before it.
    pub(crate) lemmas: Vec<Auxiliary>,
    pub(crate) cited: Vec<Label>,
    /// The names of the variables that inductions and cases are on, the outermost first.
    pub(crate) subjects: Vec<Arc<str>>,
    pub(crate) stages: Vec<Stage>,
    /// The valuation functions that were shown to be strict at every phrase.
    pub(crate) strict: Vec<GlobalId>,
    /// The most rounds that a loop makes to one round of the other side's.
    pub(crate) stride: usize,
}

/// A lemma that was discovered. It is about all values of its free variables.
pub(crate) struct Auxiliary {
    pub(crate) facts: Vec<[Term; 2]>,
    pub(crate) sides: [Term; 2],
    pub(crate) relation: Relation,
    pub(crate) subjects: Vec<Arc<str>>,
}

impl Auxiliary {
    pub(crate) fn variables(&self) -> Vec<Var> {
        let terms = self.facts.iter().chain([&self.sides]).flatten();
        terms.flat_map(|it| it.free_variables().to_vec()).unique().collect()
    }
}

/// What holds while each side is at a loop, or has ended.
pub(crate) struct Stage {
    pub(crate) is_at_loop: [bool; 2],
    pub(crate) invariant: Vec<Arithmetic>,
    pub(crate) rankings: [Option<Arithmetic>; 2],
}

/// A formula of arithmetic on the integers.
pub(crate) enum Arithmetic {
    Number(Number),
    Truth(bool),
    /// What a side held under this name at its latest loop, or at the loop before.
    Held {
        side: usize,
        is_earlier: bool,
        name: String,
    },
    /// An input of the claim, or its entry at a name.
    Input(usize, Option<String>),
    Apply(Operator, Vec<Arithmetic>),
}

#[derive(Clone, Copy)]
pub(crate) enum Operator {
    Sum,
    Product,
    Div,
    Mod,
    IsZero,
    NonNegative,
    Not,
    And,
    If,
}

impl Step {
    fn all(&self) -> impl Iterator<Item = &Step> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.cases.iter().rev().map(|it| &it.step));
            Some(next)
        })
    }

    fn subjects(&self) -> Vec<Arc<str>> {
        let subject = |step: &Step| match &step.justification {
            Justification::Cases { subject, .. } => match subject.kind() {
                Kind::Var(variable) => Some(variable.name().clone()),
                _ => None,
            },
            _ => None,
        };
        self.all().filter_map(subject).unique().collect()
    }

    fn auxiliary(&self) -> Auxiliary {
        let sequent = &self.sequent;
        let closed = |term: &Term| {
            let definitions = sequent.definitions.iter();
            definitions.rfold(term.clone(), |body, (name, value)| {
                Term::bind(name.clone(), value.clone().operand_of(name.domain()), body)
            })
        };
        Auxiliary {
            facts: sequent.facts.iter().map(|it| it.each_ref().map(closed)).collect(),
            sides: sequent.sides.each_ref().map(closed),
            relation: sequent.relation,
            subjects: self.subjects(),
        }
    }

    /// The steps within that prove something more general by an induction of their own.
    fn inner_lemmas(&self) -> Vec<Auxiliary> {
        let is_induction = |it: &&Step| {
            matches!(it.justification, Justification::Cases { is_induction: true, .. })
        };
        let inner = self.all().skip(1).filter(is_induction).map(Step::auxiliary);
        inner.collect_vec().into_iter().rev().collect()
    }
}

impl Proof {
    pub(crate) fn sketch(
        &self,
        core: &Core,
        claim: &Claim,
        oracle: &mut Oracle,
        budget: &Budget,
    ) -> Sketch {
        let mut sketch = Sketch { stride: 1, ..Sketch::default() };
        self.add_to(&mut sketch);
        let is_inductive = |it: &Argument| matches!(it.rule, Rule::Induction(_));
        if matches!(self, Proof::Induction(_))
            || matches!(self, Proof::Translation(it) if it.arguments.iter().any(is_inductive))
        {
            budget.portion(STEPS_FOR_INVARIANTS, |budget| {
                add_invariants(core, claim, &mut sketch, oracle, budget)
            });
        }
        sketch
    }

    fn add_to(&self, sketch: &mut Sketch) {
        match self {
            Proof::Evaluation(_) | Proof::Exhaustion(_) | Proof::SameResidual => {}
            Proof::Translation(it) => it.add_to(sketch),
            Proof::Stackless(proof) => proof.add_to(sketch),
            Proof::Lengths(all) => all.iter().for_each(|it| it.2.add_to(sketch)),
            Proof::Induction(proof) => {
                let Some((last, lemmas)) = proof.theorems.split_last() else { return };
                for lemma in lemmas {
                    sketch.lemmas.extend(lemma.inner_lemmas());
                    sketch.lemmas.push(lemma.auxiliary());
                }
                sketch.lemmas.extend(last.inner_lemmas());
                sketch.subjects = last.subjects();
                let steps = proof.theorems.iter().flat_map(Step::all);
                let named =
                    steps.flat_map(|it| &it.sequent.definitions).map(|it| &it.0).collect_vec();
                // A fixed point that is named further out, or is approximated, has no meaning alone.
                let is_outer = |it: &Var| named.contains(&it) || &**it.name() == "approx";
                sketch.lemmas.retain(|lemma| !lemma.variables().iter().any(is_outer));
                for step in proof.theorems.iter().flat_map(Step::all) {
                    let used = match &step.justification {
                        Justification::Instance { of, .. } => of.as_ref(),
                        _ => None,
                    };
                    for citation in step.lemmas.iter().chain(used) {
                        if let Citation::Claim(label) = citation {
                            sketch.cited.push(label.clone());
                        }
                    }
                }
            }
        }
    }
}

impl Translation {
    fn add_to(&self, sketch: &mut Sketch) {
        sketch
            .strict
            .extend(self.problem.facts.iter().filter(|it| it.is_strict).map(|it| it.valuation));
        let logic = &self.problem.logic;
        for argument in &self.arguments {
            match &argument.rule {
                Rule::Coinduction(certificate) => stages(&self.problem, certificate, sketch),
                Rule::Induction(Induction::Size(on) | Induction::Structure(on)) => {
                    let names =
                        logic.variables(&[*on]).into_iter().filter_map(|it| logic.name_of(it));
                    sketch.subjects.extend(names.map(|it| Arc::from(&*it)));
                }
                _ => {}
            }
        }
    }
}

/// An induction along a loop is easier to follow from the loop's invariants.
fn add_invariants(
    core: &Core,
    claim: &Claim,
    sketch: &mut Sketch,
    oracle: &mut Oracle,
    budget: &Budget,
) {
    let Ok(mut problem) = Problem::of(core, &Question::of(core, claim), budget) else { return };
    if !problem.theory.procedures.iter().any(|it| it.is_loop) {
        return;
    }
    for goal in problem.goals.clone() {
        let Ok(mut prover) = LoopProver::new(&mut problem, &goal, budget) else { return };
        let mut reaches =
            [Reach::Linear, Reach::Polynomial, Reach::Quotients, Reach::Cases].into_iter();
        if let Some(found) =
            reaches.find_map(|it| prover.prove(&mut problem, it, oracle, budget).ok()?)
        {
            stages(&problem, &found, sketch);
        }
    }
}

fn stages(problem: &Problem, certificate: &Certificate, sketch: &mut Sketch) {
    let strides = certificate.reshapings.iter().map(|it| it.unrolled.max(it.peeled));
    sketch.stride = strides.fold(sketch.stride, usize::max);
    for annotation in &certificate.annotations {
        let at = &annotation.at;
        if at.locations.iter().any(|it| matches!(it, Location::UnknownPhrase(_))) {
            sketch.stride = sketch.stride.max(2);
            continue;
        }
        let formula = |expr: &Expr| Reader { problem, at, room: MOST_PARTS }.formula(*expr);
        let ranking = |side| annotation.rankings.iter().find(|it| it.0 == side);
        sketch.stages.push(Stage {
            is_at_loop: at.locations.map(|it| matches!(it, Location::Loop(_))),
            invariant: annotation.invariant.iter().filter_map(formula).collect(),
            rankings: [0, 1].map(|side| formula(&ranking(side)?.1)),
        });
    }
}

struct Reader<'a> {
    problem: &'a Problem,
    at: &'a CutPoint,
    room: usize,
}

impl Reader<'_> {
    fn all(&mut self, operator: Operator, operands: &[Expr]) -> Option<Arithmetic> {
        let operands = operands.iter().map(|it| deep(|| self.formula(*it)));
        Some(Arithmetic::Apply(operator, operands.collect::<Option<_>>()?))
    }

    /// A number, or the entry of a store, that is an input or the state of a loop.
    fn held(&self, mut whole: Expr, key: Option<String>) -> Option<Arithmetic> {
        let logic = &self.problem.logic;
        if let Op::Field(..) = logic.op(whole) {
            whole = logic.operand(whole, 0);
            matches!(logic.domain(logic.sort_of(whole)).shape(), Shape::Lifted(_)).then_some(())?;
        }
        if let Some(index) = self.problem.inputs.iter().position(|it| *it == whole) {
            return Some(Arithmetic::Input(index, key));
        }
        let (mark, name) = (self.at.marks.get(&whole)?, key.unwrap_or_default());
        let (side, is_earlier) = (usize::from(mark.is_primed), mark.subscript.is_some());
        Some(Arithmetic::Held { side, is_earlier, name })
    }

    fn formula(&mut self, expr: Expr) -> Option<Arithmetic> {
        self.room = self.room.checked_sub(1)?;
        let logic = &self.problem.logic;
        let (operands, is_number) = (logic.operands(expr), logic.sort_of(expr).is_number());
        let operator = match logic.op(expr) {
            Op::Number(number) => return Some(Arithmetic::Number(number.clone())),
            Op::Truth(truth) => return Some(Arithmetic::Truth(*truth)),
            Op::Variable(_) | Op::Field(..) if is_number => return self.held(expr, None),
            Op::Select if is_number => {
                let name = match logic.as_constant(operands[1])? {
                    Constant::String(text) => text.to_string(),
                    Constant::Phrase(phrase) => match phrase.form() {
                        Form::Token(_, text) => text.to_string(),
                        _ => return None,
                    },
                    _ => return None,
                };
                return self.held(operands[0], Some(name));
            }
            Op::Sum(polynomial) => {
                let mut terms = Vec::new();
                for (monomial, coefficient) in polynomial.terms() {
                    let mut factors = vec![Arithmetic::Number(coefficient.clone())];
                    for atom in monomial.atoms() {
                        factors.push(deep(|| self.formula(*atom))?);
                    }
                    terms.push(Arithmetic::Apply(Operator::Product, factors));
                }
                return Some(Arithmetic::Apply(Operator::Sum, terms));
            }
            Op::Product => Operator::Product,
            Op::Div => Operator::Div,
            Op::Mod => Operator::Mod,
            Op::IsZero => Operator::IsZero,
            Op::NonNegative => Operator::NonNegative,
            Op::Not => Operator::Not,
            Op::And => Operator::And,
            Op::If => Operator::If,
            _ => return None,
        };
        self.all(operator, &operands)
    }
}
