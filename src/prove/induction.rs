//! Induction for recursion of any shape: on numbers, lists and other data, and on fixed points.
//!
//! The hypothesis is used at the inputs that make a call of the goal into a call met in unfolding.
//! Any choice of those is sound, since the hypothesis holds of all inputs that are smaller.

use super::logic::{Ending, Expr, Logic, Op, ProcedureId, Sort, Substitution};
use super::problem::{Goal, Problem};
use super::solve::Oracle;
use super::theory::{Call, Theory, calls, sizes};
use super::translate::is_data;
use crate::budget::{Budget, StopReason};
use crate::core::{Domain, Relation, Shape};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;

const MOST_INSTANCES: usize = 12;
const LONGEST_STRIDE: usize = 3;

pub(super) enum Induction {
    /// On a natural number that is computed from the inputs.
    Size(Expr),
    /// On the construction of an input.
    Structure(Expr),
    FixedPoints,
}

/// Other values for the inputs, and what makes them values of their domains.
pub(super) struct Instance {
    pub(super) inputs: Substitution,
    pub(super) is_proper: Expr,
}

pub(super) fn prove(
    problem: &mut Problem,
    goal: &Goal,
    oracle: &mut Oracle,
    budget: &Budget,
) -> Result<Option<Induction>, StopReason> {
    let Problem { logic, theory, inputs, .. } = problem;
    let formula = goal.formula(logic);
    for depth in 1..=2 {
        let (facts, _) = theory.equations(logic, &[formula], depth, |_| true);
        let mut instances = instances(logic, &calls(logic, &[formula]), &calls(logic, &facts));
        let mut measures = sizes(logic, inputs).into_iter().map(Induction::Size).collect_vec();
        let is_tree =
            |input: &&Expr| logic.is_recursive(logic.sort_of(**input)) && !logic.is_list(**input);
        measures.extend(inputs.iter().filter(is_tree).map(|input| Induction::Structure(*input)));
        measures.extend(distances(logic, inputs).into_iter().map(Induction::Size));
        for measure in measures.into_iter().filter(|_| !instances.is_empty()).collect_vec() {
            let mut premises = facts.clone();
            for instance in &mut instances {
                let applies = [instance.is_proper, is_smaller(logic, &measure, instance)];
                let (applies, holds) = (logic.and(&applies), instance.inputs.apply(logic, formula));
                premises.push(logic.implies(applies, holds));
            }
            if oracle.entails(logic, &premises, formula, budget)? {
                return Ok(Some(measure));
            }
        }
    }
    let everything = theory.reachable(logic, &[formula]);
    let mut holds = on_fixed_points(logic, theory, formula, &everything, oracle, budget)?;
    if !holds {
        holds = true;
        for side in 0..if goal.relation == Relation::Equal { 2 } else { 1 } {
            holds = holds && is_below(logic, theory, goal, side, oracle, budget)?;
        }
    }
    Ok(holds.then_some(Induction::FixedPoints))
}

/// How far each number among the inputs is above each other one.
fn distances(logic: &mut Logic, inputs: &[Expr]) -> Vec<Expr> {
    let numbers = inputs.iter().filter(|input| logic.sort_of(**input).is_number()).collect_vec();
    let pairs = numbers.into_iter().take(3).permutations(2);
    let distance = |pair: Vec<&Expr>| {
        let above = logic.sum(logic.polynomial(*pair[0]).shifted(1));
        logic.monus(above, *pair[1])
    };
    pairs.map(distance).collect()
}

fn is_smaller(logic: &mut Logic, measure: &Induction, instance: &mut Instance) -> Expr {
    match *measure {
        Induction::Size(size) => {
            let new = instance.inputs.apply(logic, size);
            logic.less(new, size)
        }
        // Only finite values have no infinite chain of parts.
        Induction::Structure(whole) if logic.domain(logic.sort_of(whole)).is_discrete() => {
            let mut part = instance.inputs.apply(logic, whole);
            let mut tests = vec![logic.truth(part != whole)];
            while let Op::Field(index, _) = *logic.op(part) {
                part = logic.operand(part, 0);
                tests.push(logic.has_tag(part, index));
            }
            tests.push(logic.truth(part == whole));
            logic.and(&tests)
        }
        _ => logic.truth(false),
    }
}

/// The ways to turn one of `patterns` into one of `targets` by changing the inputs.
pub(super) fn instances(logic: &mut Logic, patterns: &[Call], targets: &[Call]) -> Vec<Instance> {
    let mut found = IndexMap::new();
    for (pattern, target) in patterns.iter().cartesian_product(targets) {
        if pattern.0 == target.0 && pattern.1 != target.1 && found.len() < MOST_INSTANCES {
            let (mut values, mut proper) = (IndexMap::new(), Vec::new());
            for (pattern, target) in pattern.1.iter().zip(&target.1) {
                assign(logic, *pattern, *target, &mut values, &mut proper);
            }
            values.retain(|input, value| input != value);
            found.insert(values.into_iter().collect_vec(), logic.and(&proper));
        }
    }
    let changing = found.into_iter().filter(|(values, _)| !values.is_empty());
    changing
        .map(|(values, is_proper)| Instance { inputs: values.into_iter().collect(), is_proper })
        .collect()
}

/// Changes the inputs so that `pattern` is likely to become `target`.
fn assign(
    logic: &mut Logic,
    pattern: Expr,
    target: Expr,
    values: &mut IndexMap<Expr, Expr>,
    proper: &mut Vec<Expr>,
) {
    let parts = logic.operands(pattern);
    if logic.sort_of(pattern) == Sort::NAT {
        proper.push(logic.non_negative(target));
    }
    let current = |logic: &mut Logic, whole: Expr| {
        Substitution::from_iter(values.clone()).apply(logic, whole)
    };
    let (pattern, target) = match logic.op(pattern).clone() {
        Op::Variable(_) => {
            values.insert(pattern, target);
            return;
        }
        Op::Sum(sum) if parts.len() == 1 && sum.varying() == logic.polynomial(parts[0]).terms() => {
            let offset = logic.number(sum.offset());
            (parts[0], logic.minus(target, offset))
        }
        Op::Select if logic.as_constant(parts[1]).is_some() => {
            let table = current(logic, parts[0]);
            (parts[0], logic.update(table, parts[1], target))
        }
        Op::Field(index, place) => {
            let (whole, sort) = (current(logic, parts[0]), logic.sort_of(parts[0]));
            let all = 0..logic.constructors(sort)[index].len();
            let fields =
                all.map(|it| if it == place { target } else { logic.field(whole, index, it) });
            let fields = fields.collect_vec();
            (parts[0], logic.construct(sort, index, &fields))
        }
        Op::Construct(index) => {
            for (place, part) in parts.iter().enumerate() {
                let field = logic.field(target, index, place);
                crate::stack::deep(|| assign(logic, *part, field, values, proper));
            }
            return;
        }
        _ => return,
    };
    crate::stack::deep(|| assign(logic, pattern, target, values, proper));
}

/// Whether one side is below the other, by induction on the fixed points of that side.
fn is_below(
    logic: &mut Logic,
    theory: &Theory,
    goal: &Goal,
    side: usize,
    oracle: &mut Oracle,
    budget: &Budget,
) -> Result<bool, StopReason> {
    let [ours, theirs] = [side, 1 - side].map(|side| {
        let values = goal.cases.iter().map(|case| case.values[side]);
        let mut reached =
            theory.reachable(logic, &values.chain([goal.effects[side]]).collect_vec());
        reached.retain(|id| theory.is_defined(*id));
        reached
    });
    let (diverges, holds) =
        (logic.ends_in(goal.effects[side], Ending::Bottom), goal.formula(logic));
    let formula = logic.or(&[diverges, holds]);
    Ok(ours.is_disjoint(&theirs) && on_fixed_points(logic, theory, formula, &ours, oracle, budget)?)
}

/// Scott's rule: the formula holds where the `approximated` procedures are ⊥, and still does after
/// they are unfolded. Procedures that call each other may need several unfoldings to a step, which
/// is as good, since every n-th approximation has the same limit. No other procedure may call them.
fn on_fixed_points(
    logic: &mut Logic,
    theory: &Theory,
    formula: Expr,
    approximated: &IndexSet<ProcedureId>,
    oracle: &mut Oracle,
    budget: &Budget,
) -> Result<bool, StopReason> {
    let is_approximated = |id: ProcedureId| approximated.contains(&id) && theory.is_defined(id);
    // The formula is admissible if each call, once defined, has its final value.
    let all = logic.within(&[formula], |_| true);
    let is_flat = |id: &ProcedureId| {
        let procedure = &theory.procedures[id.0];
        let parameters = procedure.parameters.iter().filter(|_| procedure.body.is_some());
        let mut sorts = parameters.map(|it| logic.sort_of(*it)).chain([procedure.result]);
        sorts.all(|sort| is_data(logic.domain(sort)) && !has_lifted_part(logic.domain(sort)))
    };
    if all.iter().any(|it| matches!(logic.op(*it), Op::Lambda(_)))
        || !approximated.iter().all(is_flat)
    {
        return Ok(false);
    }
    let never = logic.truth(false);
    let endings =
        all.into_iter().filter(|it| matches!(logic.op(*it), Op::Ends(id) if is_approximated(*id)));
    let mut at_bottom: Substitution = endings.map(|ends| (ends, never)).collect();
    let base = at_bottom.apply(logic, formula);
    let (known, _) = theory.equations(logic, &[base], 1, |id| !is_approximated(id));
    if !oracle.entails(logic, &known, base, budget)? {
        return Ok(false);
    }
    let patterns =
        calls(logic, &[formula]).into_iter().filter(|call| is_approximated(call.0)).collect_vec();
    let mut step = formula;
    for _ in 0..approximated.len().clamp(1, LONGEST_STRIDE) {
        step = unfolded(logic, theory, step, is_approximated);
        let (mut premises, _) = theory.equations(logic, &[step], 1, |id| !is_approximated(id));
        for mut instance in instances(logic, &patterns, &calls(logic, &[step])) {
            let holds = instance.inputs.apply(logic, formula);
            premises.push(logic.implies(instance.is_proper, holds));
        }
        premises.push(formula);
        if oracle.entails(logic, &premises, step, budget)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// What a formula says of the next approximation, in terms of this one.
fn unfolded(
    logic: &mut Logic,
    theory: &Theory,
    formula: Expr,
    is_approximated: impl Fn(ProcedureId) -> bool,
) -> Expr {
    let mut bodies = Vec::new();
    for part in logic.within(&[formula], |_| true) {
        let Some(id) = logic.called(part).filter(|id| is_approximated(*id)) else { continue };
        let arguments =
            Substitution::from_iter(bodies.clone()).apply_all(logic, &logic.operands(part));
        let Some(body) = theory.procedures[id.0].unfold(logic, &arguments) else { continue };
        bodies.push(match logic.op(part) {
            Op::Ends(_) => {
                let diverges = logic.ends_in(body.effect, Ending::Bottom);
                (part, logic.not(diverges))
            }
            Op::Faults(_) => (part, logic.ends_in(body.effect, Ending::Fault)),
            _ => (part, body.value),
        });
    }
    Substitution::from_iter(bodies).apply(logic, formula)
}

fn has_lifted_part(domain: &Domain) -> bool {
    let mut reached = IndexSet::from([domain.clone()]);
    let mut next = 0;
    while let Some(domain) = reached.get_index(next).map(Domain::unfolded) {
        if matches!(domain.written(), Shape::Lifted(_)) {
            return true;
        }
        reached.extend(domain.parts().into_iter().cloned());
        next += 1;
    }
    false
}
