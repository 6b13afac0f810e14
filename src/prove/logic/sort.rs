//! Sorts: Core's domains, as the logic sees them.

use super::Logic;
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
    /// Keys and values. A set is a table of truth values, and a map one of lifted values.
    Table(Sort, Sort),
}

pub(super) struct Sorts {
    all: Vec<(Domain, Form)>,
    spellings: FxHashMap<Domain, Sort>,
}

impl Default for Sorts {
    fn default() -> Self {
        let effect = Shape::Variable("Effect".into());
        let all = [Shape::Tr, Shape::Nat, Shape::Int, effect].map(|it| (it.into(), Form::Plain));
        Self { all: all.into(), spellings: FxHashMap::default() }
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
            Shape::Function(from, to) => Form::Table(self.sort(&from), self.sort(&to)),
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
