//! Calls and globals. A function is unfolded only once it has all the arguments that its equation
//! names, so that `update ⟦A⟧ 2 s` takes one step.

use super::machine::{Machine, Next, matching_arm, unsound};
use super::state::{Closure, Frame, Object, Progress, Rule, Source};
use crate::core::{GlobalId, Kind, Primitive, Role, Term, Var};
use crate::evaluate::{Halt, Key, Value};

impl Machine<'_> {
    /// The function that the closure is, if it is a `λ` or a `fix` round one.
    pub(super) fn function(
        &mut self,
        closure: &Closure,
        mut rule: Rule,
        shown_as: &Frame,
    ) -> Option<Value> {
        let lambda = match closure.term.kind() {
            Kind::Lambda(..) => closure.clone(),
            Kind::Fix(itself, body) if matches!(body.kind(), Kind::Lambda(..)) => {
                rule.unrolls = Some(itself.clone());
                if let Source::Law(_) = rule.source {
                    rule.source = Source::FixedPoint;
                }
                closure.under(itself, self.heap.next(), body)
            }
            Kind::Primitive(Primitive::Table, _) => {
                if let Source::Law(_) = rule.source {
                    rule.source = Source::Law("the table");
                }
                Closure::closed(&crate::evaluate::expansion(&closure.term))
            }
            _ => return None,
        };
        rule.is_built_in |= matches!(closure.term.kind(), Kind::Primitive(..));
        Some(self.heap.add(Object::Function { lambda, rule, shown_as: shown_as.clone() }))
    }

    pub(super) fn global(&mut self, id: GlobalId, redex: Frame) -> Result<Next, Halt> {
        let mut body = &self.core.global(id).body;
        let is_built_in =
            matches!(self.core.global(id).role, Role::BuiltIn | Role::Iteration { .. });
        while let (Kind::Global(other), true) = (body.kind(), is_built_in) {
            body = &self.core.global(*other).body;
        }
        let (body, rule) =
            (Closure::closed(body), Rule { is_built_in, ..Source::Operation(id).into() });
        let handle = match self.globals.get(&id) {
            Some(known) => known.clone(),
            None => {
                let function = self.function(&body, rule.clone(), &redex);
                let handle = function.unwrap_or_else(|| self.heap.delay(body.clone()));
                self.globals.insert(id, handle.clone());
                handle
            }
        };
        let Some(Object::Thunk { progress, .. }) = self.heap.get(&handle) else {
            return Ok(Next::Force(handle));
        };
        // A constant such as `newfile = (nil, nil)` needs no line.
        if is_constructor(&body.term) || is_built_in {
            return self.silently(Next::Force(handle)).map(Next::Force);
        } else if matches!(progress, Progress::Waiting)
            || self.conventions.is_meaning(body.term.domain())
        {
            self.report(rule, &redex)?;
        }
        Ok(Next::Force(handle))
    }

    pub(super) fn call(&mut self, mut redex: Frame) -> Result<Next, Halt> {
        let [function, argument] = &redex.operands[..] else { return Err(unsound()) };
        let (function, argument) = (function.clone(), argument.clone());
        match self.heap.get(&function).cloned() {
            Some(Object::Function { lambda, rule, .. }) => {
                let Kind::Lambda(parameter, body) = lambda.term.kind() else {
                    return Err(unsound());
                };
                // What a strict function would force at once is worked out in its place.
                if demands(body, parameter) && !self.conventions.is_meaning(parameter.domain()) {
                    let waiting =
                        Frame { closure: redex.closure.clone(), operands: vec![function] };
                    redex.operands[1] =
                        self.inside(&waiting, Next::Force(argument), parameter.domain())?;
                }
                let body = lambda.under(parameter, redex.operands[1].clone(), body);
                let (body, rule) = self.enter(body, rule);
                if let Some(function) = self.function(&body, rule.clone(), &redex) {
                    return Ok(Next::Force(function));
                }
                let is_built_in = rule.is_built_in;
                self.report(rule, &redex)?;
                if is_built_in { self.at_once(&redex) } else { Ok(Next::Evaluate(body)) }
            }
            Some(Object::Store { base, entries, .. }) => {
                self.report(Source::Administrative("look-up"), &redex)?;
                if let Some(entry) = entries.get(&Key(argument.clone())) {
                    return Ok(Next::Force(entry.clone()));
                }
                // The call goes on as one of the base, whose variables no longer matter.
                let (function, key) =
                    (redex.closure.term.operand(0), redex.closure.term.operand(1));
                let variable = |term: Option<&Term>| Some(Var::fresh("", term?.domain().clone()));
                let (function, key) = variable(function).zip(variable(key)).ok_or_else(unsound)?;
                let call = Term::new(
                    Kind::Apply(function.term(), key.term()),
                    redex.closure.term.domain().clone(),
                );
                Ok(Next::Evaluate(
                    Closure::closed(&call)
                        .under(&function, base, &call)
                        .under(&key, argument, &call),
                ))
            }
            _ => Err(unsound()),
        }
    }

    /// Has the reference evaluator make a call whose steps are not the user's.
    pub(super) fn at_once(&mut self, call: &Frame) -> Result<Next, Halt> {
        let mut names = super::readback::Names::default();
        let Machine { core, heap, globals, conventions, budget, .. } = &*self;
        let open = Default::default();
        let mut reader = super::readback::Readback {
            core,
            heap,
            globals,
            conventions,
            budget,
            names: &mut names,
            open,
        };
        let call = reader.frame(call, None)?;
        let bind = |body, (name, value): (Var, Term)| {
            Term::bind(name.clone(), value.operand_of(name.domain()), body)
        };
        let closed = names.take_new().into_iter().rfold(call, bind);
        let mut evaluator = crate::evaluate::Evaluator::new(core, budget);
        let value = evaluator.quote(Value::delayed(&closed), closed.domain())?;
        if value.is_bottom() {
            return Ok(Next::Evaluate(Closure::closed(&value)));
        }
        self.silently(Next::Evaluate(Closure::closed(&value))).map(Next::Force)
    }

    /// Passes over what belongs to the left side of an equation: choosing it, and its patterns.
    fn enter(&mut self, mut closure: Closure, mut rule: Rule) -> (Closure, Rule) {
        loop {
            closure = match (closure.term.kind(), &rule.source) {
                (Kind::Let(variable, value, body), _) => {
                    let value = match value.kind() {
                        Kind::Delay(inner) => Some(self.delayed(closure.at(inner))),
                        _ => self
                            .heap
                            .held(value, &closure)
                            .filter(|it| self.heap.ready(it).is_some()),
                    };
                    let Some(value) = value else { return (closure, rule) };
                    closure.under(variable, value, body)
                }
                (Kind::Match(subject, _), &Source::Operation(valuation))
                    if self.core.global(valuation).role == Role::Valuation
                        && let Some(Value::Phrase(phrase)) = self.heap.held(subject, &closure)
                        && let Some((pattern, body)) = matching_arm(&closure, &phrase) =>
                {
                    rule.source = Source::Equation { valuation, pattern, phrase };
                    body
                }
                _ => return (closure, rule),
            };
        }
    }
}

pub(super) fn is_constructor(term: &Term) -> bool {
    use Primitive::{List, Map, Set};
    matches!(
        term.kind(),
        Kind::Tuple(_)
            | Kind::Inject(..)
            | Kind::Update(..)
            | Kind::Constant(_)
            | Kind::Primitive(List | Set | Map, _)
    )
}

/// Whether the variable is the first thing that the term evaluates.
fn demands(term: &Term, variable: &Var) -> bool {
    let first = std::iter::successors(Some(term), |term| term.operand(0)).last();
    matches!(first.map(Term::kind), Some(Kind::Var(first)) if first == variable)
}
