//! Which recursive globals are total.
//!
//! Globals that call each other are total if each body gives a good result for good arguments
//! when the calls among them do, and those calls pass the size-change test. For then no chain of
//! calls is endless, and induction along the chains gives the rest.

use super::{Constructor, Context, Grade, Id, Op, Place, Sort, Terms, Work};
use crate::core::{GlobalId, Primitive};
use crate::prove::inductive::size_change::{Descent, Graph, descends};
use crate::stack::deep;
use itertools::Itertools;

const MOST_PARAMETERS: usize = 12;
/// How many equations in a row may define a phrase by one that is no part of it.
const MOST_DETOURS: usize = 3;

struct Caller<'c> {
    id: GlobalId,
    component: &'c [GlobalId],
    parameters: Vec<Id>,
}

impl Terms<'_> {
    pub(super) fn decide_totality(&mut self, component: &[GlobalId]) -> Work<()> {
        let mut bodies = Vec::new();
        self.set_total(component, true);
        let mut is_total = true;
        for id in component.iter().copied() {
            let (mut sort, mut parameters) = (self.sort_of(self.globals[&id]), Vec::new());
            while let Some((from, to)) =
                self.arrow(sort).filter(|_| parameters.len() < MOST_PARAMETERS)
            {
                let grade = self.best(from);
                parameters.push(self.unknown("", from.sort, grade));
                sort = to.sort;
            }
            let function = self.unfolding(self.globals[&id]).unwrap_or(self.globals[&id]);
            let body = self.apply(function, &parameters);
            is_total = is_total
                && self.arrow(sort).is_none()
                && self.grade(body) >= self.best(Place { sort, is_lazy: false });
            bodies.push((Caller { id, component, parameters: self.components(&parameters) }, body));
        }
        // Calls that are not taken to converge are never dropped by normalising.
        self.set_total(component, false);
        let mut graphs = Vec::new();
        for (caller, body) in bodies.iter().filter(|_| is_total) {
            self.gather_calls(caller, *body, &[], MOST_DETOURS, &mut graphs)?;
        }
        let is_total = is_total && descends(&graphs, self.budget)?;
        self.set_total(component, is_total);
        Ok(())
    }

    fn set_total(&mut self, component: &[GlobalId], is_total: bool) {
        component.iter().for_each(|id| self.recursives[id].is_total = is_total);
        self.grades.clear();
    }

    /// The terms, with the components of tuples in their place.
    fn components(&self, terms: &[Id]) -> Vec<Id> {
        let parts = |term: &Id| match self.op(*term) {
            Op::Construct(Constructor::Tuple) if !self.domain(self.sort_of(*term)).is_pointed() => {
                self.components(&self.operands(*term))
            }
            _ => vec![*term],
        };
        terms.iter().flat_map(parts).collect()
    }

    /// The same of a call's arguments, which are taken apart as its parameters are.
    fn arguments_like(&mut self, parameter: Id, argument: Id, found: &mut Vec<Id>) {
        if self.components(&[parameter]) == [parameter] {
            return found.push(argument);
        }
        for (index, part) in self.operands(parameter).iter().enumerate() {
            let field =
                self.node(Op::Field(Constructor::Tuple, index), &[argument], self.sort_of(*part));
            self.arguments_like(*part, field, found);
        }
    }

    fn gather_calls(
        &mut self,
        caller: &Caller,
        term: Id,
        tests: &[[Id; 2]],
        detours: usize,
        graphs: &mut Vec<Graph>,
    ) -> Work<()> {
        let is_member = |op: &Op| matches!(op, Op::Global(id) if caller.component.contains(id));
        let parts = self.within(&[term], |_, _| true);
        self.uncharged += parts.len() as u64;
        if !parts.iter().any(|part| is_member(self.op(*part))) {
            return Ok(());
        }
        let mut context = Context::default();
        tests.iter().for_each(|[test, truth]| self.assume(&mut context, *test, *truth));
        let term = self.normal(&mut context, term)?;
        let (head, arguments) = self.spine(term);
        let all = self.operands(head);
        let mut parts = arguments.iter().map(|it| (*it, tests.to_vec())).collect_vec();
        match *self.op(head) {
            Op::Global(id) if caller.component.contains(&id) => {
                let is_built =
                    |it: &Id| matches!(self.op(*it), Op::Construct(Constructor::Production(_)));
                if detours > 0
                    && arguments.first().is_some_and(is_built)
                    && let Some(body) = self.unfolding(head)
                {
                    let body = self.apply(body, &arguments);
                    return self.gather_calls(caller, body, tests, detours - 1, graphs);
                }
                let (mut sort, mut sizes) = (self.sort_of(head), Vec::new());
                for argument in arguments {
                    let Some((from, to)) = self.arrow(sort) else { break };
                    let grade = self.best(from);
                    let parameter = self.unknown("", from.sort, grade);
                    self.arguments_like(parameter, argument, &mut sizes);
                    sort = to.sort;
                }
                let sizes: Vec<Id> =
                    sizes.into_iter().map(|it| self.normal(&mut context, it)).try_collect()?;
                let arcs = self.descents(&caller.parameters, &sizes, tests)?;
                graphs.push(Graph { from: caller.id.0, to: id.0, arcs });
            }
            Op::If if all[1] != all[2] => {
                parts.push((all[0], tests.to_vec()));
                for (arm, truth) in [(all[1], true), (all[2], false)] {
                    parts.push((arm, [tests, &[[all[0], self.truth(truth)]]].concat()));
                }
            }
            _ => {
                for (index, operand) in all.iter().enumerate().unique_by(|it| *it.1) {
                    let operand = self.opened(head, index).map_or(*operand, |it| it.1);
                    parts.push((operand, tests.to_vec()));
                }
            }
        }
        parts.into_iter().try_for_each(|(part, tests)| {
            deep(|| self.gather_calls(caller, part, &tests, detours, graphs))
        })
    }

    /// If a closed term binds in this operand: a variable for all that it may bind, and the body.
    pub(in crate::prove::inductive) fn opened(
        &mut self,
        term: Id,
        index: usize,
    ) -> Option<(Id, Id)> {
        let (all, sort) = (self.operands(term), self.sort_of(term));
        let place = match self.op(term).clone() {
            op if !op.binds_in(index) => return None,
            Op::Forall(sort) => Place { sort, is_lazy: false },
            Op::Let => Place { sort: self.sort_of(all[0]), is_lazy: false },
            Op::Lambda => self.arrow(sort).map_or(Place { sort, is_lazy: true }, |it| it.0),
            _ => Place { sort, is_lazy: *self.op(all[index]) != Op::Lambda },
        };
        let variable = match self.op(term) {
            Op::Forall(_) => self.variable("", place.sort, Grade::Total),
            _ => self.occupant(place),
        };
        Some((variable, self.instantiate(all[index], variable)))
    }

    /// The descents that hold though a field may have been parted from the test of its constructor,
    /// as it may in a proof. The `tl` of `nil` is no smaller than `nil`.
    pub(in crate::prove::inductive) fn certain_descents(
        &mut self,
        old: &[Id],
        new: &[Id],
        equations: &[[Id; 2]],
    ) -> Work<Vec<(usize, usize, Descent)>> {
        let mut arcs = self.descents(old, new, equations)?;
        let is_known = |test: Op, whole: Id, truth: bool| {
            equations.iter().any(|[term, value]| {
                *self.op(*term) == test
                    && self.operand(*term, 0) == whole
                    && self.as_truth(*value) == Some(truth)
            })
        };
        let is_tested = |mut part: Id| {
            while let Op::Field(of, _) = *self.op(part) {
                part = self.operand(part, 0);
                let is_built_so = of == Constructor::Tuple
                    || is_known(Op::Is(of), part, true)
                    || (of == Constructor::Cons && is_known(Op::Is(Constructor::Nil), part, false));
                if !is_built_so {
                    return false;
                }
            }
            true
        };
        arcs.retain(|(_, to, descent)| *descent == Descent::Weak || is_tested(new[*to]));
        Ok(arcs)
    }

    /// Which of the new terms are no larger than which of the old, given the equations.
    ///
    /// The size of an integer is how far it is above −1. That of other data is its depth through
    /// strict fields, which is finite.
    fn descents(
        &mut self,
        old: &[Id],
        new: &[Id],
        equations: &[[Id; 2]],
    ) -> Work<Vec<(usize, usize, Descent)>> {
        let mut arcs = Vec::new();
        for ((from, &old), (to, &new)) in
            old.iter().enumerate().cartesian_product(new.iter().enumerate())
        {
            let is_smaller = match [old, new].map(|it| self.sort_of(it).is_number()) {
                _ if !self.converges(old) || !self.converges(new) => continue,
                _ if old == new => {
                    arcs.push((from, to, Descent::Weak));
                    continue;
                }
                [true, true] => self.is_smaller_number(new, old, equations)?,
                [false, false] => self.is_strict_part(new, old),
                _ => false,
            };
            arcs.extend(is_smaller.then_some((from, to, Descent::Strict)));
        }
        Ok(arcs)
    }

    fn is_smaller_number(&mut self, new: Id, old: Id, equations: &[[Id; 2]]) -> Work<bool> {
        let gap = self.difference(old, new);
        if self.rises(&gap)
            && gap.constant > crate::core::Number::ZERO
            && self.sort_of(old) == Sort::NAT
        {
            return Ok(true);
        }
        let known = self.variables_in(&[old]);
        if !self.is_arithmetic(new)
            || !self.variables_in(&[new]).iter().any(|it| known.contains(it))
        {
            return Ok(false);
        }
        let zero = self.number(crate::core::Number::ZERO);
        for (which, operands) in [(Primitive::Less, [new, old]), (Primitive::AtLeast, [old, zero])]
        {
            let test = self.node(Op::Primitive(which), &operands, Sort::TRUTH);
            let claim = [self.normal(&mut Context::default(), test)?, self.truth(true)];
            let premises = equations.iter().map(|it| (*it, true));
            if !self.refutes(&premises.chain([(claim, false)]).collect_vec())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A field that converges is in a strict place, and stands under the test of its constructor.
    fn is_strict_part(&mut self, part: Id, whole: Id) -> bool {
        let mut outer = part;
        while let Op::Field(..) = self.op(outer) {
            outer = self.operand(outer, 0);
            if outer == whole {
                return true;
            }
        }
        let Op::Construct(constructor) = *self.op(whole) else { return false };
        let places = self.fields(self.sort_of(whole), constructor);
        self.operands(whole).iter().zip(places).any(|(field, place)| {
            !place.is_lazy
                && *field >= part
                && (*field == part || deep(|| self.is_strict_part(part, *field)))
        })
    }
}
