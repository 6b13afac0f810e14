//! The embedded decision procedure. It settles a branch, finds a point that meets its inequalities,
//! and splits cases on the first fact that fails at that point.

use super::equations::{Arithmetic, Branch, is_literal};
use super::linear::{self, Solution};
use super::{Answer, is_unknown};
use crate::budget::{Budget, StopReason};
use crate::core::Number;
use crate::prove::logic::{Expr, Logic, Model, Monomial, Op, Polynomial, Substitution};
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// Splitting on the value of a number need not end, so a branch may do it only so often.
const MOST_GUESSES: usize = 8;
const MOST_BOUNDS_TO_MULTIPLY: usize = 24;

enum Step {
    Closed,
    Satisfied(Model),
    /// Formulas of which one must hold.
    Split(Vec<Expr>),
    Guess(Vec<Expr>),
    Stuck,
}

pub(super) fn decide(
    logic: &mut Logic,
    facts: &[Expr],
    budget: &Budget,
) -> Result<Answer, StopReason> {
    let mut pending = vec![(Branch { facts: facts.to_vec(), ..Branch::default() }, 0)];
    let mut stuck = 0;
    while let Some((mut branch, guesses)) = pending.pop() {
        let (cases, guesses) = match step(logic, &mut branch, budget)? {
            Step::Closed => continue,
            Step::Satisfied(model) => {
                return Ok(Answer::Possible(recover(logic, facts, &branch, model)));
            }
            Step::Split(cases) => (cases, guesses),
            Step::Guess(cases) if guesses < MOST_GUESSES => (cases, guesses + 1),
            Step::Guess(_) | Step::Stuck if stuck < MOST_GUESSES => {
                stuck += 1;
                continue;
            }
            Step::Guess(_) | Step::Stuck => break,
        };
        for case in cases.into_iter().rev() {
            let mut branch = branch.clone();
            branch.facts.push(case);
            pending.push((branch, guesses));
        }
    }
    Ok(if stuck == 0 { Answer::Impossible } else { Answer::Unknown })
}

fn step(logic: &mut Logic, branch: &mut Branch, budget: &Budget) -> Result<Step, StopReason> {
    let Some(arithmetic) = branch.settle(logic, budget)? else { return Ok(Step::Closed) };
    let point = match linear::solve(&inequalities(logic, arithmetic), budget)? {
        Solution::None => return Ok(Step::Closed),
        Solution::Point(point) => Ok(point),
        Solution::Gap(monomial, below) => {
            let excess =
                Polynomial::term(monomial, Number::Small(1)).minus(&Polynomial::constant(below));
            let is_above = logic.at_least_zero(excess.shifted(-1));
            Err(Step::Guess(vec![logic.not(is_above), is_above]))
        }
        Solution::TooLarge => Err(Step::Stuck),
    };
    let (literals, compounds): (Vec<Expr>, Vec<Expr>) =
        branch.facts.iter().partition(|fact| is_literal(logic, **fact));
    let ruled = branch.rules.iter().flat_map(|(atom, value)| [*atom, *value]);
    let parts = logic.parts(&literals.iter().copied().chain(ruled).collect_vec());
    if let Some(choice) = parts.iter().find(|part| *logic.op(**part) == Op::If) {
        let test = logic.tests(&[logic.operand(*choice, 0)])[0];
        return Ok(Step::Split(vec![test, logic.not(test)]));
    }
    let point = match (point, compounds.first()) {
        (Ok(point), _) => point,
        (Err(_), Some(compound)) => {
            return Ok(split(logic, branch, *compound, &mut Model::default()));
        }
        (Err(step), None) => return Ok(step),
    };
    let mut model = model_at(logic, branch, &literals, &point);
    if let Some(broken) = compounds.iter().find(|fact| !model.holds(logic, **fact)) {
        return Ok(split(logic, branch, *broken, &mut model));
    }
    let broken = literals.into_iter().filter(|fact| !model.holds(logic, *fact)).collect_vec();
    let unequal = broken.iter().map(|fact| logic.signed(*fact));
    let unequal = unequal.filter(|(test, truth)| !truth && *logic.op(*test) == Op::IsZero);
    if let Some((test, _)) = unequal.into_iter().next() {
        let sum = logic.polynomial(logic.operand(test, 0));
        let sides = [sum.shifted(-1), sum.negated().shifted(-1)].map(|it| logic.at_least_zero(it));
        branch.facts.retain(|fact| logic.signed(*fact) != (test, false));
        return Ok(Step::Split(sides.to_vec()));
    }
    if let Some(equation) = undecided_congruence(logic, branch, &mut model) {
        return Ok(Step::Split(vec![logic.not(equation), equation]));
    }
    Ok(if broken.is_empty() {
        Step::Satisfied(model)
    } else {
        fix_a_factor(logic, &point, &mut model)
    })
}

/// All that is known to be at least 0, with the products of two that bear on the monomials present.
fn inequalities(logic: &Logic, Arithmetic { mut bounds, zeros }: Arithmetic) -> Vec<Polynomial> {
    bounds.extend(zeros.into_iter().flat_map(|zero| [zero.negated(), zero]));
    let monomials = bounds.iter().flat_map(Polynomial::varying).map(|term| term.0.clone());
    let monomials = monomials.unique().collect_vec();
    let atoms = monomials.iter().flat_map(Monomial::atoms).map(|atom| Monomial::of(*atom));
    let natural = monomials.iter().cloned().chain(atoms).unique();
    let natural = natural.filter(|monomial| logic.is_natural_product(monomial.atoms()));
    bounds
        .extend(natural.map(|monomial| Polynomial::term(monomial, Number::Small(1))).collect_vec());
    if monomials.iter().any(|monomial| monomial.atoms().len() > 1) {
        let linear = bounds.iter().filter(|bound| bound.degree() == 1);
        let linear = linear.sorted_by_key(|it| it.varying().len()).take(MOST_BOUNDS_TO_MULTIPLY);
        let pairs = linear.combinations_with_replacement(2).map(|pair| pair[0].times(pair[1]));
        let is_present = |it: &Monomial| it.atoms().len() < 2 || monomials.contains(it);
        let products = pairs.filter(|it| it.terms().iter().all(|term| is_present(&term.0)));
        bounds.extend(products.collect_vec());
    }
    bounds
}

fn model_at(
    logic: &mut Logic,
    branch: &Branch,
    literals: &[Expr],
    point: &[(Monomial, Number)],
) -> Model {
    let mut model = Model::default();
    for (monomial, value) in point {
        if let [atom] = monomial.atoms() {
            model.set(*atom, value.clone());
        }
    }
    for (test, truth) in literals.iter().map(|literal| logic.signed(*literal)) {
        if is_unknown(logic, test) {
            model.set(test, Number::Small(truth.into()));
        }
    }
    for (atom, value) in &branch.rules {
        if logic.sort_of(*atom).is_number() {
            let value = model.number(logic, *value);
            model.set(*atom, value);
        }
    }
    model
}

/// The cases of a disjunction, which take its place. Where there are few, each denies those before it.
fn split(logic: &mut Logic, branch: &mut Branch, disjunction: Expr, model: &mut Model) -> Step {
    branch.facts.retain(|fact| *fact != disjunction);
    let mut denied = logic.conjuncts(logic.signed(disjunction).0);
    denied.sort_by_cached_key(|it| (model.holds(logic, *it), !is_literal(logic, *it)));
    let cases = (0..denied.len()).map(|index| {
        let earlier = denied[..index].iter().copied();
        let earlier = earlier.filter(|it| denied.len() <= 3 && is_literal(logic, *it));
        let mut case = earlier.collect_vec();
        case.push(logic.not(denied[index]));
        logic.and(&case)
    });
    Step::Split(cases.collect())
}

/// Two applications of one function whose numeric operands differ in form and agree in the model.
fn undecided_congruence(logic: &mut Logic, branch: &Branch, model: &mut Model) -> Option<Expr> {
    let ruled = branch.rules.iter().flat_map(|(atom, value)| [*atom, *value]);
    let roots = branch.facts.iter().copied().chain(ruled).collect_vec();
    let mut seen = FxHashMap::default();
    for part in logic.parts(&roots) {
        let op = logic.op(part).clone();
        if !matches!(op, Op::Select | Op::Builtin(_) | Op::Div | Op::Mod)
            && logic.called(part).is_none()
        {
            continue;
        }
        let ours = logic.operands(part);
        let mut value = |it: &Expr| match logic.sort_of(*it).is_scalar() {
            true => model.value(logic, *it),
            false => *it,
        };
        let key = (op, ours.iter().map(&mut value).collect_vec());
        let other = *seen.entry(key).or_insert(part);
        if value(&other) == value(&part) {
            continue;
        }
        for (ours, theirs) in ours.iter().zip(&*logic.operands(other)) {
            let equation = logic.equal(*ours, *theirs);
            if !matches!(logic.op(equation), Op::Truth(_)) && !branch.facts.contains(&equation) {
                return Some(equation);
            }
        }
    }
    None
}

/// A product is wrong at the point. With one factor fixed at its value it becomes linear.
fn fix_a_factor(logic: &mut Logic, point: &[(Monomial, Number)], model: &mut Model) -> Step {
    for (monomial, value) in point.iter().filter(|(monomial, _)| monomial.atoms().len() > 1) {
        if model.total(logic, &Polynomial::term(monomial.clone(), Number::Small(1))) != *value {
            let factor = monomial.atoms()[monomial.atoms().len() - 1];
            let own = model.value(logic, factor);
            let cases =
                [logic.equal(factor, own), logic.less(factor, own), logic.less(own, factor)];
            return Step::Guess(cases.to_vec());
        }
    }
    Step::Stuck
}

/// The values of the unknowns of the original facts, from those that are left in a branch.
fn recover(logic: &mut Logic, facts: &[Expr], branch: &Branch, mut model: Model) -> Model {
    let mut unknowns = logic.parts(facts);
    unknowns.retain(|part| is_unknown(logic, *part));
    let mut forms = unknowns.clone();
    for replacement in branch.history.iter().chain(&branch.rules) {
        forms = Substitution::from_iter([*replacement]).apply_all(logic, &forms);
    }
    let mut recovered = Model::default();
    for (unknown, form) in unknowns.into_iter().zip(forms) {
        recovered.set(unknown, model.number(logic, form));
    }
    recovered
}
