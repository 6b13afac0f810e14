//! Suggests the axioms of definitions and of built-in operations.

use super::{Cost, Saturation};
use crate::core::{Primitive as P, Shape};
use crate::prove::inductive::calculus::{Constructor, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::{Axiom, Model};
use indexmap::IndexMap;
use itertools::Itertools;

const MOST_TERMS_TO_PAIR: usize = 12;

/// Whether it builds a set or a map, so that there is a law for its members.
fn is_collection(op: &Op) -> bool {
    matches!(
        op,
        Op::Primitive(P::Set | P::Map | P::Keys | P::Insert | P::Union | P::Intersect | P::Without)
    )
}

/// Stores count as data, since calls on different ones are everywhere.
fn is_data(terms: &mut Terms, term: Id) -> bool {
    let sort = terms.sort_of(term);
    terms.arrow(sort).is_none() || terms.is_tabular(sort)
}

impl Saturation {
    pub(super) fn suggest_laws(&mut self, terms: &mut Terms, model: &Model) -> Work<()> {
        let mut normal = Vec::new();
        for term in model.terms.iter().copied() {
            normal.extend((terms.normalise(&mut self.context, term)? == term).then_some(term));
        }
        terms.owe(model.terms.len() as u64);
        for term in normal.iter().copied() {
            self.suggest_variants(terms, model, term)?;
            self.suggest_unfolding(terms, term)?;
            let is_enumerated = matches!(terms.domain(terms.sort_of(term)).shape(),
                Shape::Sum(all) if all.iter().all(|it| it.domain.shape() == Shape::Unit));
            if is_enumerated && terms.is_variable(term) && terms.converges(term) {
                let test = terms.node(Op::Is(Constructor::Inject(0)), &[term], Sort::TRUTH);
                self.suggest(Axiom::Part(test), vec![term], Cost::HUNCH);
            }
        }
        for (sides, _) in model.literals.iter().filter(|it| !it.1) {
            let values =
                sides.map(|it| self.simplest(terms, model, it, |terms, it| terms.has_one_head(it)));
            if let [Some(one), Some(other)] = values
                && terms.sort_of(one) != Sort::TRUTH
                && !terms.clash(one, other)
            {
                let cost = if terms.sort_of(one).is_number() { Cost::LAW } else { Cost::INSTANCE };
                self.suggest(Axiom::Difference([one, other]), vec![one, other], cost);
            }
        }
        self.suggest_keys(terms, model, &normal);
        self.suggest_functions(terms, model, &normal);
        Ok(())
    }

    fn suggest_unfolding(&mut self, terms: &mut Terms, term: Id) -> Work<()> {
        if *terms.op(term) == Op::Primitive(P::Elements) {
            let set = terms.operand(term, 0);
            let is_measured = self.goal.sizes().iter().any(|it| {
                *terms.op(*it) == Op::Primitive(P::Length) && terms.operand(*it, 0) == set
            });
            let cost = if is_measured { Cost::LAW } else { Cost::LAST_RESORT };
            self.suggest(Axiom::Elements(set), vec![term], cost);
        }
        let axiom = Axiom::Unfolding(term);
        if !terms.is_call(term) || !terms.has_all_arguments(term) || self.asked.contains(&axiom) {
            return Ok(());
        }
        let cost = if self.described.contains(&terms.spine(term).0) {
            Cost::DEFINITION
        } else if terms.is_sealed(term) {
            Cost::LAW
        } else if terms.arrow(terms.sort_of(term)).is_some_and(|it| !terms.is_discrete(it.0.sort)) {
            return Ok(());
        } else {
            match terms.blocker(&mut self.context, term)?.map(|it| terms.op(it)) {
                Some(Op::Is(Constructor::Production(_))) => return Ok(()),
                Some(Op::Is(_)) => Cost::LAST_RESORT,
                _ => Cost::UNFOLDING,
            }
        };
        self.suggest(axiom, vec![term], cost);
        Ok(())
    }

    /// Lets the laws of a term see what its operands are equal to.
    fn suggest_variants(&mut self, terms: &mut Terms, model: &Model, of: Id) -> Work<()> {
        let parts = match terms.op(of) {
            Op::Apply if terms.is_call(of) && !terms.is_sealed(of) => terms.parts(of),
            Op::Apply => vec![terms.operand(of, 0)],
            Op::Primitive(P::Not | P::Equals) => return Ok(()),
            Op::Primitive(_) | Op::Is(_) | Op::Field(..) | Op::Numeral => {
                terms.operands(of).to_vec()
            }
            _ => return Ok(()),
        };
        for (place, own) in parts.into_iter().enumerate() {
            let is_function = *terms.op(of) == Op::Apply && place == 0;
            for part in
                model.closure.members(own).filter(|it| *it != own && model.terms.contains(it))
            {
                let is_telling = match terms.op(part) {
                    _ if terms.is_outcome(part) => true,
                    Op::Lambda | Op::Update => is_function,
                    Op::Primitive(P::Concat | P::Reverse) => *terms.op(of) != Op::Apply,
                    op if is_collection(op) => {
                        matches!(terms.op(of), Op::Primitive(P::Member | P::Lookup | P::Elements))
                    }
                    _ => is_function && terms.is_call(part) && !terms.is_call(own),
                };
                let axiom = Axiom::Variant { of, place, part };
                if !is_telling || self.asked.contains(&axiom) {
                    continue;
                }
                match terms.variant(of, place, part) {
                    Some(new) if is_function || terms.normalise(&mut self.context, new)? != new => {
                        let cost = if terms.is_call(of) { Cost::INSTANCE } else { Cost::LAW };
                        self.suggest(axiom, vec![of, part], cost);
                    }
                    _ => _ = self.asked.insert(axiom),
                }
            }
        }
        Ok(())
    }

    /// Asks whether two functions are one, where two calls differ in nothing else.
    fn suggest_functions(&mut self, terms: &mut Terms, model: &Model, normal: &[Id]) {
        let mut alike: IndexMap<Vec<Option<Id>>, Vec<Vec<Id>>> = IndexMap::new();
        for call in normal.iter().copied() {
            if *terms.op(call) == Op::Apply && is_data(terms, call) {
                let (function, arguments) = terms.spine(call);
                let mut data = |it: &Id| is_data(terms, *it).then(|| model.closure.class(*it));
                let shape = [Some(function)].into_iter().chain(arguments.iter().map(&mut data));
                alike.entry(shape.collect()).or_default().push(arguments);
            }
        }
        for calls in alike.values() {
            for [ours, theirs] in calls.iter().take(MOST_TERMS_TO_PAIR).array_combinations() {
                let pairs = ours.iter().zip(theirs).map(|(ours, theirs)| [*ours, *theirs]);
                let unlike =
                    pairs.filter(|it| model.closure.class(it[0]) != model.closure.class(it[1]));
                if let Ok(sides) = unlike.exactly_one() {
                    self.suggest(Axiom::Choice(sides), sides.to_vec(), Cost::HUNCH);
                }
            }
        }
    }

    /// Asks of two equal collections whether they have each key, and whether two keys are one number.
    fn suggest_keys(&mut self, terms: &mut Terms, model: &Model, normal: &[Id]) {
        let class = |it: Id| model.closure.class(it);
        let read = |it: &Id| match terms.op(*it) {
            Op::Primitive(P::Member) => Some((terms.operand(*it, 1), terms.operand(*it, 0))),
            Op::Apply if !terms.is_call(*it) => {
                Some((terms.operand(*it, 0), terms.operand(*it, 1)))
            }
            _ => None,
        };
        let reads =
            normal.iter().filter_map(read).unique_by(|it| (class(it.0), class(it.1))).collect_vec();
        for keys in normal.iter().copied().filter(|it| is_collection(terms.op(*it))) {
            let is_other = |it: Id| {
                it != keys && model.terms.contains(&it) && !matches!(terms.op(it), Op::If | Op::Let)
            };
            if matches!(terms.domain(terms.sort_of(keys)).shape(), Shape::Set(_) | Shape::Map(..))
                && model.closure.members(keys).any(is_other)
            {
                let parts = terms.operands(keys).iter().map(|it| class(*it)).collect_vec();
                let keys_read = reads.iter().filter(|it| parts.contains(&class(it.0)));
                for (keys, (_, key)) in model.closure.members(keys).cartesian_product(keys_read) {
                    if model.terms.contains(&keys)
                        && (is_collection(terms.op(keys)) || terms.is_variable(keys))
                    {
                        self.suggest(
                            Axiom::Membership { key: *key, keys },
                            vec![*key, keys],
                            Cost::INSTANCE,
                        );
                    }
                }
            }
        }
        let numbered = reads.iter().filter(|it| terms.sort_of(it.1).is_number());
        let tables = numbered.sorted_by_key(|it| class(it.0)).chunk_by(|it| class(it.0));
        for (_, reads) in &tables {
            for sides in reads.map(|it| it.1).take(MOST_TERMS_TO_PAIR).array_combinations() {
                let [one, other]: [Id; 2] = sides;
                if !terms.difference(one, other).monomials.is_empty() {
                    self.suggest(Axiom::Choice(sides), sides.to_vec(), Cost::HUNCH);
                }
            }
        }
    }
}
