//! Whether what a model says of its numbers is possible, by the embedded procedure.

use super::farkas::{self, Row};
use super::{Literal, Model};
use crate::core::{Number, Primitive};
use crate::prove::inductive::calculus::{Id, Op, Sort, Terms, Work};
use indexmap::IndexMap;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

/// A literal over converging terms, the equalities that it needs, and the model's literal behind it.
struct Premise {
    literal: Literal,
    equalities: Vec<[Id; 2]>,
    given: Option<usize>,
}

fn premises(terms: &mut Terms, model: &Model) -> Vec<Premise> {
    let (mut all, mut first) = (Vec::new(), FxHashMap::default());
    for term in model.terms.iter().copied() {
        if terms.sort_of(term).is_number() && terms.converges(term) {
            let sides = [term, *first.entry(model.closure.class(term)).or_insert(term)];
            if sides[0] != sides[1] {
                all.push(Premise { literal: (sides, true), equalities: vec![sides], given: None });
            }
        }
    }
    for (number, (sides, holds)) in model.literals.iter().copied().enumerate() {
        let given = Some(number);
        if sides.iter().any(|it| *terms.op(*it) == Op::NonNegative) {
            all.push(Premise { literal: (sides, holds), equalities: Vec::new(), given });
        } else if let (false, [Some(&one), Some(&other)]) =
            (holds, sides.map(|it| first.get(&model.closure.class(it))))
        {
            let equalities = vec![[sides[0], one], [sides[1], other]];
            all.push(Premise { literal: ([one, other], false), equalities, given });
        }
    }
    all
}

/// The premises in groups that share no unknown.
fn independent(terms: &Terms, premises: Vec<Premise>) -> Vec<Vec<Premise>> {
    let (mut groups, mut owners) = (UnionFind::new(premises.len()), FxHashMap::default());
    for (index, premise) in premises.iter().enumerate() {
        for part in terms.within(&premise.literal.0, |it, _| terms.is_arithmetic(it)) {
            if !terms.is_literal(part) {
                groups.union(index, *owners.entry(part).or_insert(index));
            }
        }
    }
    let mut all: IndexMap<usize, Vec<Premise>> = IndexMap::new();
    for (index, premise) in premises.into_iter().enumerate() {
        all.entry(groups.find(index)).or_default().push(premise);
    }
    all.into_values().collect()
}

/// The few premises that contradict each other as linear facts, if some seem to.
fn linear_core<'p>(terms: &mut Terms, premises: &'p [Premise]) -> Option<Vec<&'p Premise>> {
    let (mut zeros, mut bounds, mut work) = (Vec::new(), Vec::new(), premises.len() as u64);
    for (index, Premise { literal: ([one, other], holds), .. }) in premises.iter().enumerate() {
        if *terms.op(*one) == Op::NonNegative && terms.as_truth(*other) == Some(true) {
            let sum = terms.polynomial(terms.operand(*one, 0));
            let sum = if *holds { sum } else { sum.negated().shifted(&Number::Small(-1)) };
            bounds.extend(Row::of(&sum, Some(index)));
        } else if *holds && terms.sort_of(*one).is_number() {
            zeros.extend(Row::of(&terms.difference(*one, *other), Some(index)));
        }
    }
    for part in parts(terms, premises) {
        if terms.sort_of(part) == Sort::NAT
            && !matches!(terms.op(part), Op::Sum(_) | Op::Constant(_))
        {
            bounds.extend(Row::of(&terms.polynomial(part), None));
        }
    }
    let core = farkas::core(zeros, bounds, &mut work);
    terms.owe(work);
    Some(core?.into_iter().map(|index| &premises[index]).collect())
}

fn parts(terms: &Terms, premises: &[Premise]) -> Vec<Id> {
    let sides = premises.iter().flat_map(|it| it.literal.0).collect_vec();
    terms.within(&sides, |it, _| terms.is_arithmetic(it)).into_iter().collect()
}

fn literals(premises: &[&Premise]) -> Vec<Literal> {
    premises.iter().map(|it| it.literal).sorted().collect()
}

/// Leaves out ever shorter runs of the premises, for as long as the rest is refuted.
fn shortened<'p>(terms: &mut Terms, mut needed: Vec<&'p Premise>) -> Work<Vec<&'p Premise>> {
    let mut run = needed.len();
    while run > 1 {
        run = run.div_ceil(2);
        let mut start = 0;
        while start < needed.len() {
            let rest = [&needed[..start], &needed[(start + run).min(needed.len())..]].concat();
            terms.charge()?;
            if terms.refutes(&literals(&rest))? { needed = rest } else { start += run }
        }
    }
    Ok(needed)
}

/// Sets of the model's literals that cannot all hold. `passed` has the groups that were asked about.
pub(super) fn conflicts(
    terms: &mut Terms,
    model: &Model,
    passed: &mut FxHashSet<Vec<Literal>>,
) -> Work<Vec<Vec<usize>>> {
    let (premises, mut conflicts) = (premises(terms, model), Vec::new());
    for group in independent(terms, premises) {
        let all = group.iter().collect_vec();
        if passed.contains(&literals(&all)) {
            continue;
        }
        let is_hard = |part: &Id| match terms.op(*part) {
            Op::Sum(by) => {
                by.iter().dropping_back(1).any(|it| !matches!(it, Number::Small(1 | -1)))
            }
            Op::NonNegative | Op::Primitive(Primitive::Monus) => false,
            _ => terms.is_arithmetic(*part),
        };
        let is_hard = parts(terms, &group).iter().any(is_hard);
        let needed = match linear_core(terms, &group) {
            Some(core) if terms.refutes(&literals(&core))? => core,
            _ if is_hard && terms.refutes(&literals(&all))? => shortened(terms, all)?,
            _ => {
                passed.insert(literals(&all));
                continue;
            }
        };
        let equalities = needed.iter().flat_map(|it| &it.equalities);
        let reasons: Option<Vec<Vec<usize>>> =
            equalities.map(|[one, other]| model.closure.explain(*one, *other)).collect();
        let given = needed.iter().filter_map(|it| it.given).collect_vec();
        conflicts.extend(reasons.map(|it| [it.concat(), given].concat()));
    }
    Ok(conflicts)
}
