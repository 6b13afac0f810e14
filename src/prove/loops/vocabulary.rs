//! Chooses what the invariant at a pair of places may speak of.

use super::guess::Vocabulary;
use super::runs::Inputs;
use super::side::Side;
use crate::core::{Primitive, Shape};
use crate::prove::logic::{Expr, Logic, Op, Sort, Substitution};
use crate::prove::problem::Hint;
use itertools::Itertools;

const MOST_INPUTS: usize = 16;
const MOST_DERIVED: usize = 6;
const MOST_TESTS: usize = 40;
const MOST_DIVISORS: usize = 2;
const MOST_SPLITS: usize = 4;
const HIGHEST_DEGREE: usize = 5;

/// The shapes of invariant to try, from cheap to dear.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(in crate::prove) enum Reach {
    /// Linear equations, and bounds on single numbers and on what the programs test.
    Linear,
    /// Also polynomial equations, congruences, and the order of any two numbers.
    Polynomial,
    /// Also the quotients of the numbers that are divided.
    Quotients,
    /// A separate invariant for each outcome of a few tests, with linear equations only.
    Cases,
}

pub(super) fn vocabulary(
    logic: &mut Logic,
    sides: &[Side; 2],
    places: [usize; 2],
    inputs: &Inputs,
    reach: Reach,
) -> Vocabulary {
    let roots = sides.iter().flat_map(Side::expressions).collect_vec();
    let is_fixed = |logic: &Logic, it: Expr| sides.iter().all(|side| side.is_fixed(logic, it));
    let mut parts = logic.parts(&roots);
    let quotients = quotients(logic, sides, &parts);
    parts.retain(|part| (0..2).all(|side| sides[side].settles(logic, places[side], *part)));
    let paths =
        (0..2).flat_map(|side| &sides[side].paths[places[side]]).copied().sorted().collect_vec();
    let is_atom = |it: &Expr| {
        logic.sort_of(*it).is_number()
            && !matches!(logic.op(*it), Op::Number(_) | Op::Sum(_) | Op::Tag)
    };
    let (fixed, varying): (Vec<Expr>, Vec<Expr>) =
        parts.iter().copied().filter(is_atom).partition(|it| is_fixed(logic, *it));
    let mut numbers = fixed
        .into_iter()
        .sorted_by_key(|it| *logic.op(*it) == Op::If)
        .take(MOST_INPUTS)
        .collect_vec();
    numbers.extend(paths.iter().filter(|path| logic.sort_of(**path).is_number()));
    let is_derived =
        |it: &Expr| !paths.contains(it) && !matches!(logic.op(*it), Op::If | Op::Div | Op::Mod);
    numbers.extend(varying.into_iter().filter(is_derived).take(MOST_DERIVED));
    if reach == Reach::Quotients {
        let is_here = |it: &Expr| paths.contains(&logic.operand(*it, 0));
        numbers.extend(quotients.into_iter().filter(is_here).take(MOST_DERIVED));
    }
    let assigned = sides.iter().flat_map(|side| side.next.iter().flatten()).copied();
    let mut data = assigned
        .filter(|it| is_fixed(logic, *it))
        .chain(paths.iter().copied())
        .unique()
        .collect_vec();
    data.retain(|it| !logic.sort_of(*it).is_number());
    for list in data.clone().into_iter().filter(|it| logic.is_list(*it)).collect_vec() {
        numbers.push(logic.builtin(Primitive::Length, &[list], Sort::NAT));
    }
    numbers.retain(|number| !matches!(logic.op(*number), Op::Number(_) | Op::Sum(_)));
    let mut predicates = equalities(logic, &data, &roots);
    let mut tested = Vec::new();
    let tests = logic.tests(&roots).into_iter().filter(|test| parts.binary_search(test).is_ok());
    let flags = paths.iter().copied().filter(|path| logic.sort_of(*path) == Sort::TRUTH);
    for test in flags.chain(tests).unique().take(MOST_TESTS).collect_vec() {
        if matches!(logic.op(test), Op::IsZero | Op::NonNegative) {
            tested.push((*logic.polynomial(logic.operand(test, 0))).clone());
        }
        if *logic.op(test) != Op::NonNegative {
            predicates.extend([test, logic.not(test)]);
        }
    }
    let (numbers, constants) = (numbers.into_iter().unique().collect(), inputs.constants.to_vec());
    let degree = if matches!(reach, Reach::Linear | Reach::Cases) { 1 } else { HIGHEST_DEGREE };
    Vocabulary { numbers, predicates, tested, constants, is_rich: reach > Reach::Linear, degree }
}

/// The tests by whose outcomes to split the invariant at a pair of places. Those that the loops
/// there make come first, and then those on the inputs alone.
pub(super) fn splits(logic: &mut Logic, sides: &[Side; 2], places: [usize; 2]) -> Vec<Expr> {
    let conditions = [0, 1].map(|side| sides[side].automaton.places[places[side]].condition);
    let (known, mut own) = (logic.tests(&conditions), Vec::new());
    for (side, place) in sides.iter().zip(places) {
        let leaving = side.automaton.edges.iter().zip(&side.next).filter(|it| it.0.from == place);
        own.extend(leaving.flat_map(|(_, values)| values));
    }
    let all = sides.iter().flat_map(Side::expressions).collect_vec();
    let is_fixed = |test: &Expr| sides.iter().all(|side| side.is_fixed(logic, *test));
    let is_settled =
        |test: &Expr| (0..2).all(|side| sides[side].settles(logic, places[side], *test));
    let fixed = logic.tests(&all).into_iter().filter(is_fixed);
    let tests = logic.tests(&own).into_iter().filter(is_settled).chain(fixed).unique();
    let tests = tests.filter(|test| !known.contains(test)).collect_vec();
    // A remainder by two is as good as a test.
    let (two, zero) = (logic.small(2), logic.small(0));
    let mut parities = Vec::new();
    for part in logic.parts(&all) {
        if *logic.op(part) == Op::Mod && logic.operand(part, 1) == two {
            let is_input = sides.iter().all(|side| side.is_fixed(logic, part));
            parities.extend(is_input.then(|| logic.equal(part, zero)));
        }
    }
    let parities = parities.into_iter().map(|test| logic.signed(test).0);
    tests.into_iter().chain(parities).unique().take(MOST_SPLITS).collect()
}

/// The constants that the sides divide by, least first.
pub(super) fn divisors(logic: &Logic, sides: &[Side; 2]) -> Vec<Expr> {
    let roots = sides.iter().flat_map(Side::expressions).collect_vec();
    let divisions =
        logic.parts(&roots).into_iter().filter(|it| matches!(logic.op(*it), Op::Div | Op::Mod));
    let varying = divisions.filter(|it| !sides.iter().all(|side| side.is_fixed(logic, *it)));
    let divisors =
        varying.map(|it| logic.operand(it, 1)).filter(|it| logic.as_number(*it).is_some());
    divisors.unique().sorted_by_key(|it| logic.as_number(*it)).take(MOST_DIVISORS).collect()
}

fn quotients(logic: &mut Logic, sides: &[Side; 2], parts: &[Expr]) -> Vec<Expr> {
    let divisions = parts.iter().filter(|it| matches!(logic.op(**it), Op::Div | Op::Mod));
    let divided = divisions
        .flat_map(|it| logic.polynomial(logic.operand(*it, 0)).atoms())
        .unique()
        .collect_vec();
    let pairs = divisors(logic, sides).into_iter().cartesian_product(divided);
    let mut all = pairs.map(|(divisor, dividend)| logic.div(dividend, divisor)).collect_vec();
    all.retain(|it| *logic.op(*it) == Op::Div);
    all
}

/// That two values are equal; that two stores are, but for the keys that are updated by name; and
/// that one list is the reverse of another.
fn equalities(logic: &mut Logic, data: &[Expr], roots: &[Expr]) -> Vec<Expr> {
    let mut updates = logic.parts(roots);
    updates.retain(|it| {
        *logic.op(*it) == Op::Update && logic.as_constant(logic.operand(*it, 1)).is_some()
    });
    let mut all = Vec::new();
    for [ours, theirs] in data.iter().copied().array_combinations() {
        let sort = logic.sort_of(ours);
        if sort != logic.sort_of(theirs) {
            continue;
        }
        all.push(logic.equal(ours, theirs));
        let mut patched = ours;
        for update in updates.iter().filter(|it| logic.sort_of(**it) == sort).collect_vec() {
            let key = logic.operand(*update, 1);
            let entry = logic.select(theirs, key);
            patched = logic.update(patched, key, entry);
        }
        all.push(logic.equal(patched, theirs));
        if matches!(logic.domain(sort).shape(), Shape::List(_)) {
            let reversed = logic.builtin(Primitive::Reverse, &[ours], sort);
            all.push(logic.equal(reversed, theirs));
        }
    }
    all.into_iter().unique().collect()
}

/// The user's invariants, applied in every way to the values at hand.
pub(super) fn offered(
    logic: &mut Logic,
    hints: &[Hint],
    own: &[Expr],
    inputs: &[Expr],
) -> Vec<Expr> {
    const MOST_INSTANCES: usize = 30;
    let proper = |input: &Expr| match logic.domain(logic.sort_of(*input)).shape() {
        Shape::Lifted(_) => logic.field(*input, 1, 0),
        _ => *input,
    };
    let at_hand = [own.to_vec(), inputs.iter().map(proper).collect()].concat();
    let mut all = Vec::new();
    for hint in hints {
        let fitting = |it: &Expr| {
            at_hand
                .iter()
                .copied()
                .filter(|value| logic.sort_of(*value) == logic.sort_of(*it))
                .collect_vec()
        };
        let choices = hint.parameters.iter().map(fitting).multi_cartesian_product();
        let choices = choices.filter(|values| {
            values.iter().all_unique() && values.iter().any(|it| own.contains(it))
        });
        for values in choices.take(MOST_INSTANCES).collect_vec() {
            let instance = Substitution::zip(&hint.parameters, &values).apply(logic, hint.formula);
            all.extend(logic.conjuncts(instance));
        }
    }
    all
}
