//! Compares two values as the evaluator writes them.

use super::Generator;
use crate::budget::Budget;
use crate::core::{Core, Kind, Relation, Shape, Term};
use crate::diagnostic::Diagnostic;
use crate::evaluate::evaluate;

/// How many arguments, besides their updated keys, two functions are tried on.
const PROBES: usize = 3;
const MOST_DEPTH_OF_FUNCTIONS: usize = 3;

#[derive(Clone, Copy, PartialEq, Debug)]
pub(in crate::prove) enum Comparison {
    Holds,
    Differs,
    /// They hold functions, which agreed wherever they were tried.
    Unsure,
}

pub(in crate::prove) fn compare(
    core: &Core,
    [left, right]: [&Term; 2],
    relation: Relation,
    generator: &mut Generator,
    budget: &Budget,
) -> Result<Comparison, Diagnostic> {
    if relation == Relation::IfDefined && matches!(left.kind(), Kind::Bottom) {
        return Ok(Comparison::Holds);
    }
    let mut comparison = Comparison::Holds;
    let mut pending = vec![(left.clone(), right.clone(), 0)];
    while let Some((left, right, depth)) = pending.pop() {
        budget.step()?;
        let (left, right) = (left.undelayed(), right.undelayed());
        let [left_is_bottom, right_is_bottom] =
            [left, right].map(|it| matches!(it.kind(), Kind::Bottom));
        if left_is_bottom && (relation == Relation::Below || right_is_bottom) {
            continue;
        }
        // In a pointed product or function domain, ⊥ has other spellings.
        let shape = match left.domain() {
            domain if left_is_bottom || right_is_bottom => {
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
                let (mut keys, mut bases) = (Vec::new(), [left, right]);
                for base in &mut bases {
                    while let Kind::Update(inner, key, _) = base.kind() {
                        keys.push(key.clone());
                        *base = inner.undelayed();
                    }
                }
                if !bases[0].same(bases[1]) {
                    comparison = Comparison::Unsure;
                    let probes = if depth < MOST_DEPTH_OF_FUNCTIONS { PROBES } else { 0 };
                    keys.extend((0..probes).filter_map(|_| generator.value(&from, 0)));
                }
                let at = |function: &Term, key: &Term| {
                    evaluate(core, &function.clone().apply(key.clone()), budget)
                };
                for key in keys {
                    match (at(left, &key), at(right, &key)) {
                        (Ok(ours), Ok(theirs)) => pending.push((ours, theirs, depth + 1)),
                        _ => comparison = Comparison::Unsure,
                    }
                }
                continue;
            }
            Some(Shape::Product(_)) if left_is_bottom || right_is_bottom => {
                let (empty, full) =
                    if left_is_bottom { (&mut ours, &theirs) } else { (&mut theirs, &ours) };
                empty
                    .extend(full.iter().map(|part| Term::new(Kind::Bottom, part.domain().clone())));
            }
            _ if left.same_form(right) && ours.len() == theirs.len() => {}
            _ => return Ok(Comparison::Differs),
        }
        pending.extend(ours.into_iter().zip(theirs).map(|(ours, theirs)| (ours, theirs, depth)));
    }
    Ok(comparison)
}
