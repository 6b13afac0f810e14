//! What is known of how a term ends, from its form alone.

use super::{Constructor, Id, Op, Place, Sort, Terms, Variable};
use crate::core::{Constant, Primitive, Shape};
use crate::stack::deep;
use std::sync::Arc;

/// How many applications of a `λ` are followed in grading one term.
const MOST_REDUCTIONS: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::prove::inductive) enum Grade {
    Any,
    /// It has a weak head normal form.
    Converges,
    /// It converges, and is total in the sense of [`crate::core::totality`]: its fields are good for
    /// their places, and if its domain promises totality it takes good arguments to good results.
    Total,
}

impl Terms<'_> {
    /// The grade that makes a term *good* for a place. A claim's inputs have it.
    pub(in crate::prove::inductive) fn best(&mut self, place: Place) -> Grade {
        match place.is_lazy {
            true => Grade::Any,
            false if self.arrow(place.sort).is_some() && !self.promises_totality(place.sort) => {
                Grade::Converges
            }
            false => Grade::Total,
        }
    }

    /// The grade of a part of a converging whole.
    pub(in crate::prove::inductive) fn part_grade(&mut self, whole: Grade, place: Place) -> Grade {
        self.best(place).min(whole)
    }

    /// A new variable for all terms of a sort and a grade.
    pub(in crate::prove::inductive) fn variable(
        &mut self,
        name: &str,
        sort: Sort,
        grade: Grade,
    ) -> Id {
        let is_total = grade == Grade::Converges && self.is_tame(sort);
        let grade = if is_total { Grade::Total } else { grade };
        self.variables.push(Variable { name: Arc::from(name), grade });
        self.node(Op::Variable(self.variables.len() as u32 - 1), &[], sort)
    }

    /// A new variable with the name, the sort and the grade of this one.
    pub(in crate::prove::inductive) fn another(&mut self, variable: Id) -> Id {
        let Op::Variable(number) = *self.op(variable) else { return variable };
        let Variable { name, grade } = &self.variables[number as usize];
        self.variable(&name.clone(), self.sort_of(variable), *grade)
    }

    /// The same as [`Terms::variable`], but a tuple is written out, with a variable for each component.
    pub(in crate::prove::inductive) fn unknown(
        &mut self,
        name: &str,
        sort: Sort,
        grade: Grade,
    ) -> Id {
        const MOST_DEPTH: usize = 4;
        self.unknown_to_depth(name, sort, grade, MOST_DEPTH)
    }

    fn unknown_to_depth(&mut self, name: &str, sort: Sort, grade: Grade, depth: usize) -> Id {
        match self.domain(sort).shape() {
            Shape::Unit if grade > Grade::Any => self.node(Op::Constant(Constant::Unit), &[], sort),
            Shape::Product(_) if grade > Grade::Any && depth > 0 => {
                let mut parts = Vec::new();
                for place in self.fields(sort, Constructor::Tuple) {
                    let grade = self.part_grade(grade, place);
                    parts.push(self.unknown_to_depth("", place.sort, grade, depth - 1));
                }
                self.node(Op::Construct(Constructor::Tuple), &parts, sort)
            }
            _ => self.variable(name, sort, grade),
        }
    }

    /// A variable for anything that can come to stand in a place.
    pub(in crate::prove::inductive) fn occupant(&mut self, place: Place) -> Id {
        self.variable("", place.sort, if place.is_lazy { Grade::Any } else { Grade::Converges })
    }

    pub(in crate::prove::inductive) fn converges(&mut self, term: Id) -> bool {
        self.grade(term) >= Grade::Converges
    }

    /// Whether it converges, or is a function or a tuple that cannot be told from one that does.
    pub(in crate::prove::inductive) fn has_one_head(&mut self, term: Id) -> bool {
        self.converges(term) || (self.is_extensional(self.sort_of(term)) && !self.sees_weak_heads)
    }

    /// Whether a closed term is among those that a variable stands for. Given another term for the
    /// variable, whether it may take that one's place: an equation alone does not allow it, since a
    /// strict place must go on holding what is seen to converge when the equation is forgotten.
    pub(in crate::prove::inductive) fn fits(&mut self, term: Id, variable: Id) -> bool {
        let (sort, mut needed) = (self.sort_of(variable), self.grade(variable));
        if self.is_tame(sort) {
            needed = needed.min(Grade::Converges);
        }
        self.is_within(self.sort_of(term), sort) && self.grade(term) >= needed
    }

    pub(in crate::prove::inductive) fn grade(&mut self, term: Id) -> Grade {
        self.graded(term, &mut { MOST_REDUCTIONS })
    }

    fn graded(&mut self, term: Id, fuel: &mut usize) -> Grade {
        if let Some(known) = self.grades.get(&term) {
            return *known;
        }
        let grade = match deep(|| self.applied_grade(term, fuel)) {
            Grade::Converges if self.is_first_order(self.sort_of(term)) => Grade::Total,
            grade => grade,
        };
        self.grades.insert(term, grade);
        grade
    }

    fn are_good(&mut self, terms: &[Id], places: &[Place], fuel: &mut usize) -> bool {
        terms.iter().zip(places).all(|(term, place)| {
            let needed = self.best(*place);
            needed == Grade::Any || self.graded(*term, fuel) >= needed
        })
    }

    fn applied_grade(&mut self, term: Id, fuel: &mut usize) -> Grade {
        let (head, arguments) = self.spine(term);
        let (all, sort) = (self.operands(head), self.sort_of(head));
        let applied = |terms: &mut Self, function: Id, arguments: &[Id], fuel: &mut usize| {
            let call = terms.apply(function, arguments);
            terms.graded(call, fuel)
        };
        match (self.op(head).clone(), &arguments[..]) {
            (Op::ApplyStrict, _) if self.graded(all[1], fuel) > Grade::Any => {
                applied(self, all[0], &[&[all[1]], &arguments[..]].concat(), fuel)
            }
            (Op::Let, _) if self.graded(all[0], fuel) > Grade::Any => {
                let body = self.instantiate(all[1], all[0]);
                applied(self, body, &arguments, fuel)
            }
            (Op::If, _) if self.graded(all[0], fuel) > Grade::Any => {
                let then = applied(self, all[1], &arguments, fuel);
                then.min(applied(self, all[2], &arguments, fuel))
            }
            (Op::Lambda, [first, rest @ ..]) if *fuel > 0 => {
                *fuel -= 1;
                let body = self.instantiate(all[0], *first);
                applied(self, body, rest, fuel)
            }
            (Op::Global(_) | Op::Fix, _) => self.call_grade(head, &arguments, fuel),
            (_, []) => self.own_grade(head, fuel),
            _ => {
                let (mut grade, mut sort) = (self.graded(head, fuel), sort);
                for argument in arguments {
                    let Some((from, to)) = self.arrow(sort) else { return Grade::Any };
                    if grade < Grade::Total
                        || !self.promises_totality(sort)
                        || !self.are_good(&[argument], &[from], fuel)
                    {
                        return Grade::Any;
                    }
                    (grade, sort) = (self.best(to), to.sort);
                }
                grade
            }
        }
    }

    /// A total global converges on good arguments even where its domain has a ⊥.
    fn call_grade(&mut self, head: Id, arguments: &[Id], fuel: &mut usize) -> Grade {
        let is_total = *self.op(self.operand(head, 0)) == Op::Limit
            && matches!(self.op(head), Op::Global(id) if self.recursives[id].is_total);
        let (mut sort, mut places) = (self.sort_of(head), Vec::new());
        while let Some((from, to)) = self.arrow(sort).filter(|_| places.len() < arguments.len()) {
            places.push(from);
            sort = to.sort;
        }
        if is_total && self.are_good(arguments, &places, fuel) {
            self.best(Place { sort, is_lazy: false })
        } else if arguments.len() < self.arity(head) {
            Grade::Converges
        } else {
            Grade::Any
        }
    }

    fn own_grade(&mut self, term: Id, fuel: &mut usize) -> Grade {
        let (all, sort) = (self.operands(term), self.sort_of(term));
        let total_if = |is_total: bool| if is_total { Grade::Total } else { Grade::Converges };
        match self.op(term).clone() {
            Op::Variable(number) => self.variables[number as usize].grade,
            Op::Lambda => total_if(self.arrow(sort).is_some_and(|(from, to)| {
                self.promises_totality(sort) && {
                    let grade = self.best(from);
                    let argument = self.variable("", from.sort, grade);
                    let body = self.instantiate(all[0], argument);
                    self.are_good(&[body], &[to], fuel)
                }
            })),
            Op::Forall(_) if let Some((_, body)) = self.opened(term, 0) => self.graded(body, fuel),
            Op::Construct(constructor) => {
                let places = self.fields(sort, constructor);
                total_if(self.are_good(&all, &places, fuel))
            }
            Op::Update => total_if(self.arrow(sort).is_some_and(|(_, to)| {
                self.graded(all[0], fuel) == Grade::Total && self.are_good(&all[2..], &[to], fuel)
            })),
            Op::Field(constructor, index) => {
                let whole = self.graded(all[0], fuel);
                let place = self.fields(self.sort_of(all[0]), constructor)[index];
                self.part_grade(whole, place)
            }
            Op::Primitive(Primitive::Lookup) => {
                let Shape::Map(_, item) = self.domain(self.sort_of(all[0])).shape() else {
                    return Grade::Any;
                };
                let (whole, place) = (self.graded(all[0], fuel), self.place(&item));
                self.part_grade(whole, place)
            }
            Op::Primitive(which) if which.may_fault() || which.fetches() => Grade::Any,
            Op::Primitive(_) => {
                total_if(all.iter().all(|it| self.graded(*it, fuel) == Grade::Total))
            }
            Op::Constant(_) | Op::Is(_) | Op::Numeral | Op::NumeralFor(_) => Grade::Total,
            Op::Sum(_) | Op::Product | Op::IsZero | Op::NonNegative => Grade::Total,
            _ => Grade::Any,
        }
    }

    pub(in crate::prove::inductive) fn has_all_arguments(&self, call: Id) -> bool {
        let (recursion, arguments) = self.spine(call);
        arguments.len() >= self.arity(recursion)
    }

    /// How many `λ`s a recursion starts with. Its first approximation is ⊥ only under all of them.
    pub(super) fn arity(&self, recursion: Id) -> usize {
        let body = match self.op(recursion) {
            Op::Global(id) => self.recursives[id].body,
            _ => Some(self.operand(recursion, 1)),
        };
        let is_lambda = |term: &Id| *self.op(*term) == Op::Lambda;
        let inner = |term: &Id| Some(self.operand(*term, 0)).filter(is_lambda);
        std::iter::successors(body.filter(is_lambda), inner).count()
    }
}
