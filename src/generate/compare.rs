//! Compares two values as the evaluator writes them. Functions in them are tried on arguments.

use super::Generator;
use crate::budget::{Budget, StopReason};
use crate::core::provenance::Provenance;
use crate::core::{Core, Kind, Relation, Shape, Term};
use crate::diagnostic::Diagnostic;
use crate::evaluate::evaluate;
use itertools::Itertools;

/// How many arguments, besides their updated keys, two functions are tried on, by their depth.
const PROBES: [usize; 4] = [6, 3, 2, 1];
const STEPS_FOR_A_PROBE: u64 = 50_000;

#[derive(Clone)]
pub(crate) enum Comparison {
    Holds,
    /// With the calls that show it, if the values differ only in functions.
    Differs(Option<Box<Probe>>),
    /// They hold functions, which agreed wherever they were tried.
    Unsure,
}

/// Calls of a function that each of two values holds in the same place.
#[derive(Clone)]
pub(crate) struct Probe {
    /// Each is given to a function in what the one before it gave.
    pub(crate) arguments: Vec<Term>,
    pub(crate) results: [Term; 2],
}

/// Whether `left` is in the relation to `right`. Only `Holds` and `Differs` are certain.
pub(crate) fn compare(
    core: &Core,
    [left, right]: [&Term; 2],
    relation: Relation,
    generator: &mut Generator,
    budget: &Budget,
) -> Result<Comparison, StopReason> {
    if relation == Relation::IfDefined && matches!(left.kind(), Kind::Bottom) {
        return Ok(Comparison::Holds);
    }
    let mut comparison = Comparison::Holds;
    let mut pending = vec![(left.clone(), right.clone(), None::<std::rc::Rc<Probe>>)];
    while let Some((left, right, probe)) = pending.pop() {
        budget.step()?;
        let (left, right) = (left.undelayed(), right.undelayed());
        let [left_is_bottom, right_is_bottom] =
            [left, right].map(|it| matches!(it.kind(), Kind::Bottom));
        if left_is_bottom && (relation == Relation::Below || right_is_bottom) {
            continue;
        }
        if let Some(sets) = left.domain().as_powerdomain() {
            match outcomes(core, sets.kind, [left, right], relation, generator, budget)? {
                Some(true) => {}
                Some(false) => {
                    return Ok(Comparison::Differs(probe.map(|it| Box::new((*it).clone()))));
                }
                None => comparison = Comparison::Unsure,
            }
            continue;
        }
        // In a pointed product or function domain, ⊥ has other spellings.
        let shape = match left.domain() {
            _ if left_is_bottom || right_is_bottom => {
                let domain = if left_is_bottom { left } else { right }.domain();
                domain.is_pointed().then(|| domain.shape())
            }
            domain => (!domain.is_boxed()).then(|| domain.proper_shape()),
        };
        let parts = |value: &Term| -> Vec<Term> {
            value.children().into_iter().map(|it| it.1.clone()).collect()
        };
        let (mut ours, mut theirs) = (parts(left), parts(right));
        match shape {
            Some(Shape::Function(from, _)) => {
                let earlier = probe.as_ref().map_or(&[][..], |it| &it.arguments);
                let (mut keys, bases) = updates([left, right]);
                let is_certain = bases[0].same(bases[1])
                    && Provenance::of(core, bases[0]).conflates_terms(bases[0], bases[1]);
                if !is_certain {
                    comparison = Comparison::Unsure;
                    let probes = PROBES.get(earlier.len()).copied().unwrap_or(0);
                    keys.extend(super::simplest(core, &from).filter(|_| probes > 0));
                    keys.extend((0..probes).filter_map(|_| generator.value(&from)));
                }
                let at = |function: &Term, key: &Term| -> Result<Term, Diagnostic> {
                    let steps = if is_certain { u64::MAX } else { STEPS_FOR_A_PROBE };
                    let call = function.clone().apply(key.clone());
                    budget.portion(steps, |budget| evaluate(core, &call, budget))
                };
                for key in keys.into_iter().rev() {
                    let (Ok(ours), Ok(theirs)) = (at(left, &key), at(right, &key)) else {
                        comparison = Comparison::Unsure;
                        continue;
                    };
                    let (arguments, results) =
                        ([earlier, &[key]].concat(), [ours.clone(), theirs.clone()]);
                    pending.push((ours, theirs, Some(Probe { arguments, results }.into())));
                }
                continue;
            }
            // A heap is written without the cells that the value does not reach.
            Some(Shape::Heap(_)) => {
                comparison = Comparison::Unsure;
                let cells = ours.chunks_exact(2).cartesian_product(theirs.chunks_exact(2));
                let shared = cells.filter(|(one, other)| one[0].same(&other[0]));
                (ours, theirs) =
                    shared.map(|(one, other)| (one[1].clone(), other[1].clone())).unzip();
            }
            Some(Shape::Product(_)) if left_is_bottom || right_is_bottom => {
                let (empty, full) =
                    if left_is_bottom { (&mut ours, &theirs) } else { (&mut theirs, &ours) };
                empty
                    .extend(full.iter().map(|part| Term::new(Kind::Bottom, part.domain().clone())));
            }
            _ if left.same_form(right) && ours.len() == theirs.len() => {}
            _ => return Ok(Comparison::Differs(probe.map(|it| Box::new((*it).clone())))),
        }
        pending
            .extend(ours.into_iter().zip(theirs).map(|(one, other)| (one, other, probe.clone())));
    }
    budget.poll().map(|()| comparison)
}

/// Whether two elements of a powerdomain are in the relation, if that is certain. The order on sets
/// is monotone in that on members, so it is tried with each doubt settled for it and against it.
fn outcomes(
    core: &Core,
    kind: denota_domains::Nondeterminism,
    sides: [&Term; 2],
    relation: Relation,
    generator: &mut Generator,
    budget: &Budget,
) -> Result<Option<bool>, StopReason> {
    let members = sides.map(|side| crate::core::Outcomes::members(side, Term::undelayed));
    let [Some(ours), Some(theirs)] = members else { return Ok(None) };
    let mut holds = |doubt: bool| {
        let mut is_below = |lower: &Option<&Term>, upper: &Option<&Term>| match (*lower, *upper) {
            (Some(lower), Some(upper)) => {
                match compare(core, [lower, upper], Relation::Below, generator, budget) {
                    Ok(Comparison::Holds) => true,
                    Ok(Comparison::Differs(_)) => false,
                    Ok(Comparison::Unsure) | Err(_) => doubt,
                }
            }
            (lower, _) => lower.is_none(),
        };
        kind.approximates(&ours, &theirs, &mut is_below)
            && (relation == Relation::Below || kind.approximates(&theirs, &ours, &mut is_below))
    };
    let answer = if holds(false) { Some(true) } else { (!holds(true)).then_some(false) };
    budget.poll().map(|()| answer)
}

/// The keys at which either function is updated, and what they are updates of.
fn updates(mut functions: [&Term; 2]) -> (Vec<Term>, [&Term; 2]) {
    let mut keys = Vec::new();
    for base in &mut functions {
        while let Kind::Update(inner, key, _) = base.kind() {
            keys.push(key.clone());
            *base = inner.undelayed();
        }
    }
    (keys, functions)
}
