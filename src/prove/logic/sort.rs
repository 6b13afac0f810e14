//! Sorts: Core's domains, as the logic sees them.
//!
//! Every number is an integer, and `Nat` is a bound on places: variables, fields, keys and entries.
//! What is read from such a place is taken not to be negative. Simplifying under a test, as `n ∸ 1`
//! to `n - 1` under `n > 0`, leaves expressions that keep the bound only where the test holds. That
//! does no harm to a formula, whose truth does not depend on them elsewhere. But a lemma speaks of a
//! part wherever it stands, so each formula is made [`Logic::well_sorted`] before any is stated.

use super::{Expr, Logic, Op};
use crate::core::totality::promises_totality;
use crate::core::{Domain, Shape};
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::prove) struct Sort(u32);

impl Sort {
    pub(in crate::prove) const TRUTH: Sort = Sort(0);
    pub(in crate::prove) const NAT: Sort = Sort(1);
    pub(in crate::prove) const INT: Sort = Sort(2);
    pub(in crate::prove) const EFFECT: Sort = Sort(3);

    pub(in crate::prove) fn is_number(self) -> bool {
        self == Sort::NAT || self == Sort::INT
    }

    pub(in crate::prove) fn is_scalar(self) -> bool {
        self.is_number() || self == Sort::TRUTH
    }
}

#[derive(Clone)]
pub(in crate::prove) enum Form {
    /// It has no parts.
    Plain,
    /// The fields of each constructor. `nil` and ⊥ come first, `cons` and proper values second.
    Data(Rc<[Vec<Sort>]>),
    /// Keys and values. A set is a table of truth values, and a map one of lifted values. So is
    /// a function of a reflexive domain, which may not end though its results have no ⊥.
    Table(Sort, Sort),
}

pub(super) struct Sorts {
    all: Vec<(Domain, Form)>,
    spellings: FxHashMap<Domain, Sort>,
    well_sorted: FxHashMap<Expr, Expr>,
}

impl Default for Sorts {
    fn default() -> Self {
        let effect = Shape::Variable("Effect".into());
        let all = [Shape::Tr, Shape::Nat, Shape::Int, effect].map(|it| (it.into(), Form::Plain));
        Self { all: all.into(), spellings: FxHashMap::default(), well_sorted: FxHashMap::default() }
    }
}

impl Logic {
    pub(in crate::prove) fn sort(&mut self, domain: &Domain) -> Sort {
        if let Some(sort) = self.sorts.spellings.get(domain) {
            return *sort;
        }
        let known = self.sorts.all.iter().position(|(other, _)| other.same(domain));
        let sort = Sort(known.unwrap_or(self.sorts.all.len()) as u32);
        self.sorts.spellings.insert(domain.clone(), sort);
        if known.is_none() {
            self.sorts.all.push((domain.clone(), Form::Plain));
            self.sorts.all[sort.0 as usize].1 = deep(|| self.new_form(domain, sort));
        }
        sort
    }

    fn new_form(&mut self, domain: &Domain, itself: Sort) -> Form {
        match domain.shape() {
            Shape::Unit => Form::Data([Vec::new()].into()),
            Shape::Lifted(proper) => Form::Data([Vec::new(), vec![self.sort(&proper)]].into()),
            Shape::List(item) => Form::Data([Vec::new(), vec![self.sort(&item), itself]].into()),
            Shape::Product(parts) => {
                Form::Data([parts.iter().map(|part| self.sort(part)).collect()].into())
            }
            Shape::Sum(summands) => {
                Form::Data(summands.iter().map(|it| vec![self.sort(&it.domain)]).collect())
            }
            Shape::Function(from, to) if to.is_pointed() || promises_totality(domain) => {
                Form::Table(self.sort(&from), self.sort(&to))
            }
            Shape::Function(from, to) => Form::Table(self.sort(&from), self.sort(&to.lifted())),
            // The location that it will give next, and its cells.
            Shape::Heap(cell) => {
                let parts = [Shape::Location, Shape::Map(Shape::Location.into(), cell)];
                Form::Data([parts.map(|part| self.sort(&part.into())).into()].into())
            }
            Shape::Set(key) => Form::Table(self.sort(&key), Sort::TRUTH),
            Shape::Map(key, value) => Form::Table(self.sort(&key), self.sort(&value.lifted())),
            _ => Form::Plain,
        }
    }

    pub(in crate::prove) fn form(&self, sort: Sort) -> Form {
        self.sorts.all[sort.0 as usize].1.clone()
    }

    pub(in crate::prove) fn domain(&self, sort: Sort) -> &Domain {
        &self.sorts.all[sort.0 as usize].0
    }

    /// The fields of each constructor; nothing for a sort that has no constructors.
    pub(in crate::prove) fn constructors(&self, sort: Sort) -> Rc<[Vec<Sort>]> {
        match self.form(sort) {
            Form::Data(constructors) => constructors,
            _ => [].into(),
        }
    }

    /// The same expression, but each number in a `Nat` place of data or a table carries its bound,
    /// as `n ≥ 0 → n [] 0`. It then stands for an element of its sort, whatever its variables are.
    pub(in crate::prove) fn well_sorted(&mut self, expr: Expr) -> Expr {
        if let Some(known) = self.sorts.well_sorted.get(&expr) {
            return *known;
        }
        let sorted = deep(|| self.with_bounded_operands(expr));
        self.sorts.well_sorted.extend([(expr, sorted), (sorted, sorted)]);
        sorted
    }

    fn with_bounded_operands(&mut self, expr: Expr) -> Expr {
        let (sort, operands) = (self.sort_of(expr), self.operands(expr));
        let owner = if *self.op(expr) == Op::Select { self.sort_of(operands[0]) } else { sort };
        let places = match (self.op(expr), self.form(owner)) {
            (Op::Construct(index), Form::Data(constructors)) => constructors[*index].clone(),
            (Op::Select | Op::Update, Form::Table(keys, values)) => vec![owner, keys, values],
            (Op::Fill, Form::Table(_, values)) => vec![values],
            (Op::Lambda(_), Form::Table(keys, values)) => {
                let key = self.variable("", keys);
                let body = self.open(expr, key);
                let bounded = self.bounded(body, Some(values));
                return if bounded == body { expr } else { self.lambda(sort, key, bounded) };
            }
            _ => Vec::new(),
        };
        let bounded = |(index, it): (usize, &Expr)| self.bounded(*it, places.get(index).copied());
        let bounded: Vec<Expr> = operands.iter().enumerate().map(bounded).collect();
        if bounded == *operands { expr } else { self.rebuild(expr, &bounded) }
    }

    fn bounded(&mut self, value: Expr, place: Option<Sort>) -> Expr {
        let value = self.well_sorted(value);
        if place != Some(Sort::NAT) || self.is_natural(value) {
            return value;
        }
        let zero = self.small(0);
        let bounded = self.monus(value, zero);
        self.sorts.well_sorted.insert(bounded, bounded);
        bounded
    }

    /// The formula that says that each value keeps the bound of the variable that it is put for.
    pub(in crate::prove) fn within_bounds(&mut self, variables: &[Expr], values: &[Expr]) -> Expr {
        let mut bounds = Vec::new();
        for (variable, value) in variables.iter().zip(values) {
            if self.sort_of(*variable) == Sort::NAT {
                bounds.push(self.non_negative(*value));
            }
        }
        self.and(&bounds)
    }

    /// Whether a value of this sort can hold another.
    pub(in crate::prove) fn is_recursive(&self, sort: Sort) -> bool {
        let mut reached = vec![sort];
        let mut next = 0;
        while let Some(whole) = reached.get(next) {
            let parts = match self.form(*whole) {
                Form::Plain => Vec::new(),
                Form::Data(constructors) => constructors.concat(),
                Form::Table(_, value) => vec![value],
            };
            for part in parts {
                if part == sort {
                    return true;
                }
                if !reached.contains(&part) {
                    reached.push(part);
                }
            }
            next += 1;
        }
        false
    }
}
