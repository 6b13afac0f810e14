//! The laws of division, constructors, tables and lists, stated for the expressions at hand.
//! With these, a procedure that knows only integers and congruence can reason about the rest.

use crate::budget::{Budget, StopReason};
use crate::core::Primitive;
use crate::prove::logic::{Expr, Form, Logic, Op};
use indexmap::{IndexMap, IndexSet};
use itertools::Itertools;
use rustc_hash::FxHashSet;

const ROUNDS: usize = 4;
/// Lemmas that bring in ever new expressions are stated in the first rounds only.
const ROUNDS_OF_UNFOLDING: usize = 2;
const MOST_LEMMAS: usize = 1500;

/// The formula, and then lemmas that some values of their new variables make true. A lemma holds
/// only of elements of its sorts, so every part of the formula is first made one.
pub(in crate::prove) fn with_lemmas(
    logic: &mut Logic,
    formula: Expr,
    budget: &Budget,
) -> Result<Vec<Expr>, StopReason> {
    let mut facts = IndexSet::from([logic.well_sorted(formula)]);
    let mut done = FxHashSet::default();
    for round in 0..ROUNDS {
        let before = facts.len();
        let parts = logic.parts(&facts.iter().copied().collect_vec());
        for part in parts.iter().copied().filter(|part| done.insert(*part)) {
            facts.extend(lemma(logic, part, &parts, round < ROUNDS_OF_UNFOLDING));
            logic.charge(budget)?;
        }
        let mut pairs = equal_tables_and_keys(logic, &parts);
        pairs.extend(calls_on_structures(logic, &parts));
        for (first, second) in pairs.into_iter().take(MOST_LEMMAS.saturating_sub(facts.len())) {
            facts.insert(if *logic.op(first) == Op::Equal {
                agreement_at(logic, first, second)
            } else {
                congruence(logic, first, second)
            });
            logic.charge(budget)?;
        }
        facts.retain(|fact| !logic.is(*fact, true));
        if facts.len() <= before {
            break;
        }
    }
    Ok(facts.into_iter().collect())
}

fn lemma(logic: &mut Logic, expr: Expr, parts: &[Expr], unfolds: bool) -> Option<Expr> {
    let operands = logic.operands(expr);
    match *logic.op(expr) {
        Op::Div | Op::Mod if logic.as_number(operands[1]).is_none() => {
            Some(division(logic, operands[0], operands[1]))
        }
        Op::Equal => {
            let agree = agreement(logic, operands[0], operands[1], parts, unfolds)?;
            Some(logic.implies(agree, expr))
        }
        Op::Builtin(which @ (Primitive::Length | Primitive::Reverse | Primitive::Concat))
            if unfolds && logic.is_list(operands[0]) =>
        {
            let sort = logic.sort_of(expr);
            let [if_nil, if_cons] = [0, 1].map(|index| {
                let value = logic.list_equation(which, &operands, index, sort);
                logic.equal(expr, value)
            });
            let is_nil = logic.has_tag(operands[0], 0);
            Some(logic.choose(is_nil, if_nil, if_cons))
        }
        _ => None,
    }
}

/// A condition under which two values are equal. For tables it is agreement at a new key, which
/// can be chosen to be one where they differ, if they do.
fn agreement(
    logic: &mut Logic,
    left: Expr,
    right: Expr,
    parts: &[Expr],
    unfolds: bool,
) -> Option<Expr> {
    let sort = logic.sort_of(left);
    match logic.form(sort) {
        Form::Plain => None,
        Form::Table(keys, _) => {
            let key = logic.variable("", keys);
            Some(logic.equal_at(left, right, key))
        }
        Form::Data(constructors) => {
            let is_examined = |part: &Expr| {
                matches!(logic.op(*part), Op::Tag | Op::Field(..))
                    && [left, right].contains(&logic.operand(*part, 0))
            };
            if logic.is_recursive(sort) && !(unfolds && parts.iter().any(is_examined)) {
                return None;
            }
            let ways = (0..constructors.len()).map(|index| logic.equal_as(index, left, right));
            let ways = ways.collect_vec();
            Some(logic.or(&ways))
        }
    }
}

fn division(logic: &mut Logic, dividend: Expr, divisor: Expr) -> Expr {
    let (quotient, remainder) = (logic.div(dividend, divisor), logic.modulo(dividend, divisor));
    let zero = logic.small(0);
    let multiple = logic.times(divisor, quotient);
    let total = logic.plus(multiple, remainder);
    let mut between = |low: Expr, value: Expr, high: Expr| {
        let bounds = [logic.at_most(low, value), logic.less(value, high)];
        logic.and(&bounds)
    };
    let (is_reduced, is_small) =
        (between(zero, remainder, divisor), between(zero, dividend, divisor));
    let below = [logic.less(divisor, remainder), logic.at_most(remainder, zero)];
    let is_none = logic.equal(quotient, zero);
    let cases = [
        (logic.less(zero, divisor), is_reduced),
        (logic.less(divisor, zero), logic.and(&below)),
        (logic.equal(divisor, zero), is_none),
        (is_small, is_none),
    ];
    let mut laws = cases.map(|(case, law)| logic.implies(case, law)).to_vec();
    laws.push(logic.equal(dividend, total));
    logic.and(&laws)
}

/// Whether simplification sees into it, so that congruence alone would miss its equals.
fn is_structure(logic: &Logic, expr: Expr) -> bool {
    !logic.sort_of(expr).is_scalar()
        && matches!(
            logic.op(expr),
            Op::Construct(_) | Op::Update | Op::Fill | Op::Lambda(_) | Op::If
        )
}

/// Each equation with a built table as a side, with each key that matters to it.
fn equal_tables_and_keys(logic: &Logic, parts: &[Expr]) -> Vec<(Expr, Expr)> {
    let mut pairs = Vec::new();
    for equation in parts.iter().copied().filter(|part| *logic.op(*part) == Op::Equal) {
        let sides = logic.operands(equation);
        let is_keyed = |part: &&Expr| {
            matches!(logic.op(**part), Op::Select | Op::Update)
                && logic.sort_of(logic.operand(**part, 0)) == logic.sort_of(sides[0])
        };
        if sides.iter().any(|side| is_structure(logic, *side)) {
            let keys = parts.iter().filter(is_keyed).map(|part| logic.operand(*part, 1));
            pairs.extend(keys.unique().map(|key| (equation, key)));
        }
    }
    pairs
}

fn agreement_at(logic: &mut Logic, equation: Expr, key: Expr) -> Expr {
    let agree = logic.equal_at(logic.operand(equation, 0), logic.operand(equation, 1), key);
    logic.implies(equation, agree)
}

/// The pairs of applications of one function in which operands may be equal without looking alike.
fn calls_on_structures(logic: &Logic, parts: &[Expr]) -> Vec<(Expr, Expr)> {
    let mut calls: IndexMap<_, Vec<Expr>> = IndexMap::new();
    for part in parts {
        if matches!(logic.op(*part), Op::Select | Op::Builtin(_)) || logic.called(*part).is_some() {
            let sorts = logic.operands(*part).iter().map(|it| logic.sort_of(*it)).collect_vec();
            let sorts = sorts.into_iter().map(|sort| (!sort.is_number()).then_some(sort));
            calls.entry((logic.op(*part), sorts.collect_vec())).or_default().push(*part);
        }
    }
    let differ_in_data = |(first, second): &(Expr, Expr)| {
        let (ours, theirs) = (logic.operands(*first), logic.operands(*second));
        let is_data = |it: Expr| !matches!(logic.form(logic.sort_of(it)), Form::Plain);
        let skipped = usize::from(*logic.op(*first) == Op::Select);
        ours.iter()
            .zip(&*theirs)
            .skip(skipped)
            .any(|(ours, theirs)| ours != theirs && is_data(*ours))
    };
    let pairs = calls
        .values()
        .flat_map(|all| all.iter().copied().array_combinations().map(|[one, other]| (one, other)));
    pairs.take(MOST_LEMMAS * 10).filter(differ_in_data).collect()
}

fn congruence(logic: &mut Logic, first: Expr, second: Expr) -> Expr {
    let (ours, theirs) = (logic.operands(first), logic.operands(second));
    let alike = ours.iter().zip(&*theirs).map(|(ours, theirs)| logic.equal(*ours, *theirs));
    let alike = alike.collect_vec();
    let (premise, conclusion) = (logic.and(&alike), logic.equal(first, second));
    logic.implies(premise, conclusion)
}
