//! Discovers lemmas: guesses equations, tests them, and proves those that pass.
//!
//! First, whether an operation is a built-in one in disguise. Then, after Claessen and others,
//! *Automating Inductive Proofs using Theory Exploration*, which small terms have equal values.

use super::Search;
use crate::core::{Number, Primitive as P, Relation, Shape};
use crate::prove::inductive::calculus::{Constructor, Grade, Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::Statement;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

const DEPTH_FOR_A_LEMMA: usize = 3;
const STEPS_FOR_A_LEMMA: u64 = 250_000;
const VALUES_OF_A_TERM: usize = 16;
const LARGEST_VALUE: u32 = 80;
const LARGEST_NUMBER: i64 = 100;
const VARIABLES_OF_A_SORT: usize = 3;
const MOST_TERMS_OF_A_SIZE: usize = 2500;
const MOST_CONJECTURES_OF_A_SIZE: usize = 40;

/// A term over variables, which stand for its operands.
struct Symbol {
    term: Id,
    parameters: Vec<Id>,
}

/// The terms so far, one for each list of values that they take in the tests.
pub(in crate::prove::inductive) struct Exploration {
    symbols: Vec<Symbol>,
    variables: IndexMap<Sort, Vec<Id>>,
    /// By size from 1, each with its values.
    levels: Vec<Vec<(Id, Vec<Id>)>>,
    classes: FxHashMap<Vec<Id>, Id>,
    unproved: Vec<[Id; 2]>,
}

/// Each total operation, applied to variables.
fn operations(terms: &mut Terms) -> Work<Vec<Symbol>> {
    let mut symbols = Vec::new();
    for id in terms.recursives.iter().filter(|it| it.1.is_total).map(|it| *it.0).collect_vec() {
        let (mut term, mut parameters) = (terms.global(id)?, Vec::new());
        while let Some((from, _)) = terms.arrow(terms.sort_of(term)) {
            let grade = terms.best(from);
            let argument = terms.unknown("", from.sort, grade);
            parameters.extend(terms.variables_in(&[argument]));
            term = terms.apply(term, &[argument]);
        }
        symbols
            .extend(terms.is_discrete(terms.sort_of(term)).then_some(Symbol { term, parameters }));
    }
    Ok(symbols)
}

/// The built-in operations on these operands.
fn built_ins(terms: &mut Terms, operands: &[Id]) -> Vec<Id> {
    let sorts = operands.iter().map(|it| terms.sort_of(*it)).dedup().collect_vec();
    let [sort] = sorts[..] else { return Vec::new() };
    let is_list = matches!(terms.domain(sort).shape(), Shape::List(_));
    let mut of = |which: P, sort: Sort| terms.node(Op::Primitive(which), operands, sort);
    match *operands {
        [_] if is_list => vec![of(P::Length, Sort::NAT), of(P::Reverse, sort)],
        [_, _] if is_list => vec![of(P::Concat, sort)],
        [one, other] if sort == Sort::NAT => {
            let numbers = [P::Plus, P::Monus, P::Times].map(|it| of(it, sort));
            let tests = [P::AtMost, P::Less, P::Equals, P::AtLeast, P::Greater]
                .map(|it| of(it, Sort::TRUTH));
            let extremes =
                [(one, other), (other, one)].map(|it| terms.choose(tests[0], it.0, it.1, sort));
            [&numbers[..], &tests, &extremes].concat()
        }
        _ => Vec::new(),
    }
}

impl Search<'_> {
    /// Proves an equation if it can, and then rewrites by it. Nothing if a test refutes it.
    fn adopt(&mut self, sides: [Id; 2]) -> Work<Option<bool>> {
        let statement = Statement { facts: Vec::new(), sides, relation: Relation::Equal };
        let is_news = self.within(STEPS_FOR_A_LEMMA, |search| {
            let [left, right] = search.kernel.goal(statement.clone())?.statement().sides;
            Ok(Some(left != right && search.is_plausible(&statement)?))
        })?;
        if is_news != Some(true) {
            return Ok(None);
        }
        let theorem = self.establish(&statement, None, DEPTH_FOR_A_LEMMA, STEPS_FOR_A_LEMMA)?;
        theorem.inspect(|theorem| self.kernel.rewrite_by(*theorem));
        Ok(Some(theorem.is_some()))
    }

    /// Says whether some operation was proved to be a built-in one.
    pub(in crate::prove::inductive) fn recognise_built_ins(&mut self) -> Work<bool> {
        let mut has_found = false;
        let mut pending = operations(&mut self.kernel.terms)?;
        loop {
            let (count, mut unproved) = (pending.len(), Vec::new());
            for symbol in pending {
                let terms = &mut self.kernel.terms;
                let mut candidates = built_ins(terms, &symbol.parameters);
                candidates.retain(|it| terms.sort_of(*it) == terms.sort_of(symbol.term));
                let mut outcomes = candidates.into_iter().map(|it| self.adopt([symbol.term, it]));
                match outcomes.find_map(Result::transpose).transpose()? {
                    Some(true) => has_found = true,
                    Some(false) => unproved.push(symbol),
                    None => {}
                }
            }
            // One may need another that came after it.
            if unproved.len() == count || !has_found {
                return Ok(has_found);
            }
            pending = unproved;
        }
    }

    pub(in crate::prove::inductive) fn begin_exploring(&mut self) -> Work<Exploration> {
        let terms = &mut self.kernel.terms;
        let mut symbols = operations(terms)?;
        let places = symbols.iter().flat_map(|it| it.parameters.iter().chain([&it.term]));
        let sorts = places.map(|it| terms.sort_of(*it)).unique().collect_vec();
        let mut variables = IndexMap::new();
        for sort in sorts {
            let is_syntax = matches!(terms.domain(sort).shape(), Shape::Syntax(..));
            let count = if terms.is_discrete(sort) && sort != Sort::TRUTH {
                VARIABLES_OF_A_SORT
            } else {
                1
            };
            variables.insert(
                sort,
                (0..count).map(|_| terms.variable("", sort, Grade::Total)).collect_vec(),
            );
            for constructor in terms.constructors(sort).into_iter().filter(|_| !is_syntax) {
                symbols.push(construction(terms, sort, constructor));
            }
            if sort == Sort::NAT {
                let [one, other] = [(); 2].map(|()| terms.variable("", sort, Grade::Total));
                symbols.push(Symbol { term: terms.number(Number::ZERO), parameters: Vec::new() });
                symbols.push(Symbol { term: terms.successor(one), parameters: vec![one] });
                let term = terms.node(Op::Primitive(P::Plus), &[one, other], sort);
                symbols.push(Symbol { term, parameters: vec![one, other] });
            } else if sort == Sort::TRUTH {
                symbols.extend(
                    [true, false]
                        .map(|it| Symbol { term: terms.truth(it), parameters: Vec::new() }),
                );
            } else if terms.constructors(sort).contains(&Constructor::Nil) {
                let parameters = [(); 2].map(|()| terms.variable("", sort, Grade::Total)).to_vec();
                symbols.push(Symbol {
                    term: terms.node(Op::Primitive(P::Concat), &parameters, sort),
                    parameters,
                });
            }
        }
        let (levels, classes, unproved) = Default::default();
        Ok(Exploration { symbols, variables, levels, classes, unproved })
    }

    /// Goes on to terms of the next size. Says whether that gave a lemma.
    pub(in crate::prove::inductive) fn explore(&mut self, so_far: &mut Exploration) -> Work<bool> {
        let (mut level, mut conjectures) = (Vec::new(), Vec::new());
        for (term, values) in self.next_terms(so_far)? {
            match so_far.classes.get(&values) {
                Some(known) => conjectures.push([term, *known]),
                None => {
                    so_far.classes.insert(values.clone(), term);
                    level.push((term, values));
                }
            }
        }
        so_far.levels.push(level);
        let terms = &self.kernel.terms;
        // Of equations that differ only in their variables, the one that has them in order is kept.
        conjectures.retain(|sides| {
            let present = terms.variables_in(sides);
            let is_in_order = |all: &Vec<Id>| {
                all.starts_with(
                    &present.iter().copied().filter(|it| all.contains(it)).collect_vec(),
                )
            };
            terms.surface(sides).iter().any(|it| terms.is_call(*it))
                && so_far.variables.values().all(is_in_order)
        });
        conjectures.sort_by_key(|sides| std::cmp::Reverse(terms.variables_in(sides).len()));
        let (earlier, mut has_found, mut tried) = (std::mem::take(&mut so_far.unproved), false, 0);
        for (index, sides) in conjectures.iter().chain(&earlier).enumerate() {
            let is_retry = index >= conjectures.len();
            let is_worth_it = if is_retry { has_found } else { tried < MOST_CONJECTURES_OF_A_SIZE };
            let outcome = if is_worth_it { self.adopt(*sides)? } else { is_retry.then_some(false) };
            tried += usize::from(outcome.is_some());
            has_found |= outcome == Some(true);
            so_far.unproved.extend((outcome == Some(false)).then_some(*sides));
        }
        Ok(has_found)
    }

    fn next_terms(&mut self, so_far: &Exploration) -> Work<Vec<(Id, Vec<Id>)>> {
        let (terms, mut found) = (&mut self.kernel.terms, Vec::new());
        for (sort, variables) in so_far.variables.iter().filter(|_| so_far.levels.is_empty()) {
            for variable in variables {
                let values: Option<Vec<Id>> =
                    (0..VALUES_OF_A_TERM).map(|_| self.tester.draw(terms, *sort)).try_collect()?;
                found.extend(values.map(|values| (*variable, values)));
            }
        }
        for Symbol { term, parameters } in &so_far.symbols {
            let sorts = parameters.iter().map(|it| terms.sort_of(*it)).collect_vec();
            let most = MOST_TERMS_OF_A_SIZE / so_far.symbols.len();
            'operands: for operands in
                operand_lists(terms, &so_far.levels, &sorts, so_far.levels.len(), most)
            {
                let mut values = Vec::new();
                for test in 0..VALUES_OF_A_TERM {
                    let binding = parameters
                        .iter()
                        .zip(&operands)
                        .map(|(it, operand)| (*it, operand.1[test]));
                    let instance = terms.replace(*term, &binding.collect_vec());
                    let value = self.tester.value(terms, instance)?;
                    let is_large = terms.size(value) > LARGEST_VALUE
                        || terms.as_number(value) > Some(Number::Small(LARGEST_NUMBER));
                    if is_large || !terms.is_literal(value) {
                        continue 'operands;
                    }
                    values.push(value);
                }
                let binding =
                    parameters.iter().zip(&operands).map(|(it, operand)| (*it, operand.0));
                found.push((terms.replace(*term, &binding.collect_vec()), values));
            }
        }
        Ok(found)
    }
}

fn construction(terms: &mut Terms, sort: Sort, constructor: Constructor) -> Symbol {
    let places = terms.fields(sort, constructor);
    let fields =
        places.into_iter().map(|it| terms.unknown("", it.sort, Grade::Total)).collect_vec();
    let term = terms.node(Op::Construct(constructor), &fields, sort);
    Symbol { term, parameters: terms.variables_in(&[term]) }
}

/// At most so many lists of terms of these sorts, whose sizes add up to `size`.
fn operand_lists<'l>(
    terms: &Terms,
    levels: &'l [Vec<(Id, Vec<Id>)>],
    sorts: &[Sort],
    size: usize,
    most: usize,
) -> Vec<Vec<&'l (Id, Vec<Id>)>> {
    let Some((sort, rest)) = sorts.split_last() else {
        return Vec::from_iter((size == 0).then(Vec::new));
    };
    let mut lists = Vec::new();
    for (own, level) in (1..=size).zip(levels) {
        let lasts = level.iter().filter(|it| terms.sort_of(it.0) == *sort);
        let pairs = operand_lists(terms, levels, rest, size - own, most)
            .into_iter()
            .cartesian_product(lasts);
        lists.extend(pairs.take(most).map(|(firsts, last)| [&firsts[..], &[last]].concat()));
    }
    // The terms with most variables are the most general.
    lists.sort_by_cached_key(|list| {
        std::cmp::Reverse(terms.variables_in(&list.iter().map(|it| it.0).collect_vec()).len())
    });
    lists.truncate(most);
    lists
}
