//! Quantifiers, and the care that they need: one whose body may not converge is not continuous.
//!
//! Such a one may stand in a claim, but not inside a function that the claim passes on or that
//! recurs. So every function is still continuous, as the variables are taken to be.

use super::{Grade, Id, Op, Sort, Terms, Work};
use crate::core::Primitive;
use crate::prove::inductive::has_values;
use crate::prove::translate::Obstacle;
use crate::stack::deep;

pub(in crate::prove::inductive) const DISCONTINUOUS: &str =
    "a quantifier inside a function, whose body may not end";

impl Terms<'_> {
    /// `∃` is `not ∀ not`.
    pub(super) fn quantified(&mut self, which: Primitive, predicate: Id) -> Work<Id> {
        let range = self.arrow(self.sort_of(predicate)).map(|it| it.0).filter(|it| !it.is_lazy);
        let is_plain = |terms: &mut Self, sort: Sort| {
            terms.is_tabular(sort) && has_values(terms.domain(sort), &mut Vec::new())
        };
        let Some(range) = range.filter(|it| is_plain(self, it.sort)) else {
            return Err(Obstacle::Unsupported("a quantifier over anything but data and stores"));
        };
        self.has_quantifiers = true;
        let variable = self.variable("", range.sort, Grade::Total);
        let body = match self.op(predicate) {
            Op::Lambda => self.instantiate(self.operand(predicate, 0), variable),
            _ => self.apply(predicate, &[variable]),
        };
        if which == Primitive::Forall {
            return Ok(self.forall(variable, body));
        }
        let denial = self.negation(body);
        let none = self.forall(variable, denial);
        Ok(self.negation(none))
    }

    pub(in crate::prove::inductive) fn forall(&mut self, variable: Id, body: Id) -> Id {
        let body = self.abstracted(body, variable);
        self.node(Op::Forall(self.sort_of(variable)), &[body], Sort::TRUTH)
    }

    /// Of a test that need not converge.
    fn negation(&mut self, test: Id) -> Id {
        if self.converges(test) {
            return self.not(test);
        }
        let value = self.node(Op::Bound(0), &[], Sort::TRUTH);
        let operands = [test, self.not(value)];
        self.node(Op::Let, &operands, Sort::TRUTH)
    }

    fn quantifies(&mut self, term: Id) -> bool {
        self.has_quantifiers && {
            let parts = self.within(&[term], |_, _| true);
            self.uncharged += parts.len() as u64;
            parts.iter().any(|part| matches!(self.op(*part), Op::Forall(_)))
        }
    }

    /// The operands of a closed term, with a variable for what each binds.
    pub(in crate::prove::inductive) fn closed_operands(&mut self, term: Id) -> Vec<Id> {
        let all = self.operands(term);
        let open =
            |(index, operand): (usize, &Id)| self.opened(term, index).map_or(*operand, |it| it.1);
        all.iter().enumerate().map(open).collect()
    }

    /// Whether every quantifier in a closed term converges.
    pub(in crate::prove::inductive) fn is_continuous(&mut self, term: Id) -> Work<bool> {
        self.is_continuous_within(term, None)
    }

    /// The same, but of the functions in it that are not applied on the spot.
    pub(in crate::prove::inductive) fn check_functions(&mut self, term: Id) -> Work<()> {
        self.is_continuous_within(term, Some(0))?
            .then_some(())
            .ok_or(Obstacle::Unsupported(DISCONTINUOUS))
    }

    /// Outside all such functions, `applied` is the number of arguments that the term is given.
    fn is_continuous_within(&mut self, term: Id, applied: Option<usize>) -> Work<bool> {
        self.charge()?;
        if !self.quantifies(term) {
            return Ok(true);
        }
        let op = self.op(term).clone();
        if matches!(op, Op::Forall(_)) && applied.is_none() && !self.converges(term) {
            return Ok(false);
        }
        for (index, operand) in self.closed_operands(term).into_iter().enumerate() {
            let applied = applied.and_then(|count| match (&op, index) {
                (Op::Apply | Op::ApplyStrict, 0) => Some(count + 1),
                (Op::Lambda, _) => count.checked_sub(1),
                (Op::Fix, _) => None,
                (Op::If | Op::Let, 1..) => Some(count),
                _ => Some(0),
            });
            if !deep(|| self.is_continuous_within(operand, applied))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
