//! Splits a call into its *outline*, which is code and constants, and its unknown leaves. Calls with
//! one outline are calls of one procedure, whose parameters are the leaves.

use super::pack::is_data;
use super::value::{Closure, Head, Partial, Parts, parts};
use super::{Obstacle, Translator, Value, within_reach};
use crate::core::provenance::Occurrence;
use crate::core::{Domain, GlobalId, Shape, Term, Var};
use crate::grammar::{Hole, Phrase};
use crate::prove::logic::{Expr, ProcedureId, Sort};
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const MOST_MARKS: usize = 5000;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Mark {
    Absent,
    Constant(Expr),
    /// With whether it is a phrase that an induction on syntax has covered.
    Leaf(Sort, bool),
    Phrase(Phrase),
    Occurrence(Occurrence),
    Parts(&'static str, usize),
    Code(usize),
    Global(GlobalId, bool),
    Continuation(ProcedureId),
    /// The same as the value that ended at this place in the outline.
    Again(usize),
}

#[derive(Default)]
pub(super) struct Generalisation {
    pub(super) outline: Vec<Mark>,
    pub(super) leaves: Vec<Expr>,
    pub(super) parameters: Vec<Expr>,
    /// By address: the closure itself, which keeps the address in use, its place, and its copy.
    closures: FxHashMap<usize, (Value, usize, Value)>,
}

/// Where a value stands.
#[derive(Clone, Copy)]
pub(super) struct Place<'p> {
    pub(super) name: &'p str,
    pub(super) domain: &'p Domain,
    /// Arguments change from call to call, so even their constants become leaves.
    pub(super) is_argument: bool,
}

impl Translator<'_> {
    /// A copy of the call's function and arguments, with new variables for their leaves.
    pub(super) fn generalise_call(
        &mut self,
        call: &Partial,
        is_made: bool,
        into: &mut Generalisation,
    ) -> Result<Partial, Obstacle> {
        let head = match &call.head {
            Head::Fix(closure) => Head::Fix(self.generalise_closure(closure, into)?),
            Head::Continuation(id) => {
                into.outline.push(Mark::Continuation(*id));
                call.head.clone()
            }
            head @ (Head::Recursive(id) | Head::Unknown(id)) => {
                into.outline.push(Mark::Global(*id, matches!(head, Head::Unknown(_))));
                head.clone()
            }
        };
        into.outline.push(Mark::Parts("arguments", call.arguments.0.len()));
        let names = self.code_of(&call.head).map(parameter_names).unwrap_or_default();
        let mut arguments = Vec::new();
        for (index, (argument, domain)) in call.arguments.0.iter().zip(&call.parameters).enumerate()
        {
            let name = names.get(index).map_or("", |name| name.name());
            arguments.push(self.generalise(
                argument,
                Place { name, domain, is_argument: is_made },
                into,
            )?);
        }
        let (parameters, result) = (call.parameters.clone(), call.result.clone());
        Ok(Partial { head, arguments: Parts(arguments), parameters, result })
    }

    fn generalise_closure(
        &mut self,
        closure: &Closure,
        into: &mut Generalisation,
    ) -> Result<Rc<Closure>, Obstacle> {
        into.outline.push(Mark::Code(closure.code.address()));
        self.calls.code.entry(closure.code.address()).or_insert_with(|| closure.code.clone());
        let mut captured = Vec::new();
        for (free, value) in closure.code.free_variables().iter().zip(&closure.captured.0) {
            let place = Place { name: free.name(), domain: free.domain(), is_argument: false };
            captured.push(self.generalise(value, place, into)?);
        }
        Ok(Rc::new(Closure {
            code: closure.code.clone(),
            captured: Parts(captured),
            born: closure.born.clone(),
        }))
    }

    fn generalise(
        &mut self,
        value: &Value,
        place: Place,
        into: &mut Generalisation,
    ) -> Result<Value, Obstacle> {
        self.budget.step()?;
        if into.outline.len() > MOST_MARKS {
            return Err(Obstacle::Unsupported("a recursion whose arguments grow in form"));
        }
        let outcome = self.force(value.clone())?;
        if !self.logic.is_harmless(outcome.effect) {
            let sort = self.logic.sort(place.domain);
            let packed = self.pack(value, sort)?;
            return Ok(self.leaf(packed, sort, place, into));
        }
        let value = outcome.value;
        let domain =
            if place.domain.is_boxed() { place.domain.clone() } else { place.domain.unlifted() };
        let sort = self.logic.sort(&domain);
        let holds_data = || domain.as_function().is_some_and(|(_, result)| is_data(&result));
        let packs = match &value {
            Value::Absent | Value::Phrase(_) => false,
            Value::Expr(_) => true,
            Value::Updated(..) => holds_data(),
            _ => is_data(&domain),
        };
        if packs && let Some(packed) = within_reach(self.pack(&value, sort))? {
            return Ok(self.leaf(packed, sort, place, into));
        }
        let known = value.address().and_then(|address| into.closures.get(&address));
        if let Some((_, at, copy)) = known.cloned() {
            into.outline.push(Mark::Again(at));
            return Ok(copy);
        }
        let copy =
            deep(|| self.generalise_parts(&value, Place { domain: &domain, ..place }, into))?;
        if let (Value::Closure(_) | Value::Partial(_), Some(address)) = (&value, value.address()) {
            into.outline.push(Mark::Parts("end", 0));
            into.closures.insert(address, (value, into.outline.len(), copy.clone()));
        }
        Ok(copy)
    }

    fn generalise_parts(
        &mut self,
        value: &Value,
        place: Place,
        into: &mut Generalisation,
    ) -> Result<Value, Obstacle> {
        let own = place.domain.clone();
        let shape = if own.is_boxed() { Shape::Product(vec![own.unlifted()]) } else { own.shape() };
        let (label, inside, domains) = match (value, shape) {
            (Value::Absent, _) => {
                into.outline.push(Mark::Absent);
                return Ok(Value::Absent);
            }
            (Value::Phrase(phrase), _) => return self.generalise_phrase(phrase, into),
            (Value::Closure(closure), _) => {
                return Ok(Value::Closure(self.generalise_closure(closure, into)?));
            }
            (Value::Partial(call), _) => {
                return Ok(Value::Partial(Rc::new(self.generalise_call(call, false, into)?)));
            }
            (Value::Tuple(inside), Shape::Product(domains)) => ("tuple", inside, domains),
            (Value::Sum(_, inside), Shape::Sum(all)) => {
                ("sum", inside, all.into_iter().map(|summand| summand.domain).collect())
            }
            (Value::Cons(inside), Shape::List(item)) => ("cons", inside, vec![item, own]),
            (Value::Updated(_, inside), Shape::Function(_, result)) => {
                ("update", inside, vec![own, result])
            }
            (Value::Choice(_, inside), _) => ("choice", inside, vec![own.clone(), own]),
            _ => return Err(super::evaluate::ILL_FORMED),
        };
        into.outline.push(Mark::Parts(label, inside.0.len()));
        let mut copies = Vec::new();
        for (part, domain) in inside.0.iter().zip(&domains) {
            copies.push(self.generalise(part, Place { domain, ..place }, into)?);
        }
        let mut own_leaf = |expr: &Expr| {
            let sort = self.logic.sort_of(*expr);
            self.parameter(*expr, sort, Place { name: "", is_argument: false, ..place }, into)
        };
        Ok(match value {
            Value::Sum(tag, _) => Value::Sum(own_leaf(tag), parts(copies)),
            Value::Updated(key, _) => Value::Updated(own_leaf(key), parts(copies)),
            Value::Choice(test, _) => Value::Choice(own_leaf(test), parts(copies)),
            Value::Cons(_) => Value::Cons(parts(copies)),
            _ => Value::Tuple(parts(copies)),
        })
    }

    fn generalise_phrase(
        &mut self,
        phrase: &Phrase,
        into: &mut Generalisation,
    ) -> Result<Value, Obstacle> {
        let (mut numbered, mut copies) = (Vec::new(), Vec::new());
        for (index, hole) in phrase.holes().into_iter().enumerate() {
            let expr = self.holes[&hole];
            let domain = self.logic.domain(self.logic.sort_of(expr)).clone();
            let place = Place { name: "", domain: &domain, is_argument: true };
            let copy = self.leaf(expr, self.logic.sort_of(expr), place, into);
            copies.push(self.as_phrase(&copy)?);
            numbered.push(Phrase::hole(Hole { name: index.to_string().into(), ..hole }));
        }
        let pattern = phrase.fill(&numbered);
        into.outline.push(match self.provenance.matters_for(&pattern) {
            true => Mark::Occurrence(Occurrence(pattern)),
            false => Mark::Phrase(pattern),
        });
        Ok(Value::Phrase(phrase.fill(&copies)))
    }

    fn leaf(&mut self, expr: Expr, sort: Sort, place: Place, into: &mut Generalisation) -> Value {
        let parameter = self.parameter(expr, sort, place, into);
        self.unpack(parameter)
    }

    fn parameter(
        &mut self,
        expr: Expr,
        sort: Sort,
        place: Place,
        into: &mut Generalisation,
    ) -> Expr {
        if !place.is_argument && self.logic.variables(&[expr]).is_empty() {
            into.outline.push(Mark::Constant(expr));
            return expr;
        }
        let parameter = self.logic.variable(place.name, sort);
        into.outline.push(Mark::Leaf(sort, self.facts.inherits_descent(expr, parameter)));
        into.leaves.push(expr);
        into.parameters.push(parameter);
        parameter
    }
}

/// The variables of the `λ`s that a function's code begins with.
fn parameter_names(code: Term) -> Vec<Var> {
    let mut names = Vec::new();
    let mut code = &code;
    loop {
        code = match code.kind() {
            crate::core::Kind::Fix(_, body) => body,
            crate::core::Kind::Lambda(parameter, body) => {
                names.push(parameter.clone());
                body
            }
            _ => return names,
        };
    }
}
