//! Writes records, enumerations, powerdomains, locations and heaps.

use super::expression::{Context, Printer, Written};
use super::layout::Mark;
use super::names::subscripted;
use super::operator::{Form, Next, Position};
use crate::core::{Constant, Kind, Outcomes, Shape, Term};
use itertools::Itertools;
use std::sync::Arc;

/// What the notation has a form of its own for, where Core has none.
pub(super) enum Sugar<'a> {
    /// The fields that are given, and the record that the others come from.
    Record(Vec<(Arc<str>, &'a Term)>, Option<&'a Term>),
    Selection(&'a Term, Arc<str>),
    Constant(Arc<str>),
    /// An element of a powerdomain, with `None` for ⊥.
    Outcomes(Vec<Option<&'a Term>>),
}

impl<'a> Sugar<'a> {
    pub(super) fn form(&self) -> Form<'a> {
        if matches!(self, Sugar::Record(_, Some(_))) { Form::Update } else { Form::Atom }
    }
}

impl<'a> Printer<'a> {
    pub(super) fn as_sugar(&self, term: &'a Term) -> Option<Sugar<'a>> {
        match term.kind() {
            Kind::Tuple(tree) if tree.len() == 1 => {
                term.domain().as_powerdomain()?;
                Outcomes::members(term, |it| self.tidied.view(it)).map(Sugar::Outcomes)
            }
            Kind::Tuple(parts) => {
                let fields = term.domain().fields().filter(|it| it.len() == parts.len())?;
                let source = |at: usize| match self.tidied.view(&parts[at]).kind() {
                    Kind::Project(whole, index) if *index == at => Some(self.tidied.view(whole))
                        .filter(|it| matches!(it.kind(), Kind::Var(_)))
                        .filter(|it| it.domain().unlifted().same(&term.domain().unlifted())),
                    _ => None,
                };
                let is_kept = |at: usize, base: &Term| source(at).is_some_and(|it| it.same(base));
                let base = (0..parts.len()).find_map(source);
                let base = base.filter(|base| !(0..parts.len()).all(|at| is_kept(at, base)));
                let given = fields.into_iter().zip(parts).enumerate();
                let given = given.filter(|(at, _)| base.is_none_or(|base| !is_kept(*at, base)));
                Some(Sugar::Record(given.map(|(_, field)| field).collect(), base))
            }
            Kind::Project(whole, index) => {
                Some(Sugar::Selection(whole, whole.domain().fields()?.get(*index)?.clone()))
            }
            Kind::Inject(summand, unit) => constant_of(term, *summand)
                .filter(|_| {
                    matches!(self.tidied.view(unit).kind(), Kind::Constant(_) | Kind::Var(_))
                })
                .map(Sugar::Constant),
            _ => None,
        }
    }

    pub(super) fn sugar(&mut self, sugar: Sugar<'a>, is_known: bool) -> Written {
        let tight =
            |is_known| Context { position: Position::Argument, next: Next::Operator, is_known };
        match sugar {
            Sugar::Constant(name) => self.name(&name),
            Sugar::Outcomes(members) => {
                self.page.mark(Mark::Hanging);
                self.symbol("{");
                for (index, member) in members.into_iter().enumerate() {
                    self.comma(index);
                    match member {
                        Some(member) => self.term(member, Context::enclosed(true))?,
                        None => self.symbol("⊥"),
                    }
                }
                self.symbol("}");
                self.page.mark(Mark::Close);
            }
            Sugar::Selection(whole, field) => {
                self.term(whole, tight(false))?;
                self.symbol(".");
                self.name(&field);
            }
            Sugar::Record(fields, base) => {
                self.page.mark(Mark::Hanging);
                self.symbol(if base.is_some() { "[" } else { "{" });
                for (index, (field, value)) in fields.into_iter().enumerate() {
                    self.comma(index);
                    self.symbol(if base.is_some() { "." } else { "" });
                    self.name(&field);
                    if base.is_some() {
                        self.spaced("↦")
                    } else {
                        self.symbol(": ")
                    }
                    self.term(value, Context::enclosed(true))?;
                }
                self.symbol(if base.is_some() { "]" } else { "}" });
                self.page.mark(Mark::Close);
                base.map_or(Ok(()), |base| self.term(base, tight(is_known)))?;
            }
        }
        Ok(())
    }

    /// Locations are numbered by age among those that are written, which hides all others.
    /// In a derivation, which has no annotations, each keeps one number from line to line.
    pub(super) fn location(&mut self, location: u64) {
        let rank = || self.tidied.locations.binary_search(&location).unwrap_or_default() as u64;
        let number = if self.options.omits_annotations { location } else { rank() };
        let letter = if self.options.spelling == super::Spelling::Unicode { "ℓ" } else { "loc" };
        let name = subscripted(letter, number as usize + 1);
        self.name(&self.names.spelt(&name));
    }

    /// `heap{ℓ₁ ↦ 3}`
    pub(super) fn heap(&mut self, operands: &'a [Term]) -> Written {
        self.word("heap");
        let cells = operands.chunks_exact(2).map(|cell| [&cell[0], &cell[1]]);
        self.entries(["{", "}"], &cells.collect_vec(), true)
    }
}

/// The name of a summand of the term's domain, if it is the constant of an enumeration.
pub(super) fn constant_of(term: &Term, summand: usize) -> Option<Arc<str>> {
    let Shape::Sum(summands) = term.domain().proper_shape() else { return None };
    summands.get(summand).filter(|it| it.is_constant()).map(|it| it.tag.clone())
}

/// The locations that are written in a term, in order.
pub(super) fn locations(term: &Term) -> Vec<u64> {
    let written = crate::core::totality::subterms([term]).flat_map(|whole| {
        let mut parts = whole.children();
        if matches!(whole.kind(), Kind::Primitive(crate::core::Primitive::Heap, _)) {
            parts.pop();
        }
        parts.into_iter().map(|(_, part)| part)
    });
    let locations = written.chain([term]).filter_map(|part| match part.kind() {
        Kind::Constant(Constant::Location(location)) => Some(*location),
        _ => None,
    });
    locations.sorted().dedup().collect()
}
