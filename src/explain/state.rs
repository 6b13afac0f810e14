//! What the machine holds. Data are the reference evaluator's values, so that the primitives are
//! shared with it. Functions and delayed values are objects, and a *handle* stands for one in data.

use crate::core::{Domain, GlobalId, Kind, Number, Term, Var};
use crate::evaluate::{Key, Value};
use crate::grammar::Phrase;
use crate::stack::deep;
use imbl::OrdMap;
use std::rc::Rc;

/// No sum has so many summands.
const HANDLE_TAG: usize = usize::MAX;

/// Why one line equals the next.
#[derive(Clone)]
pub(crate) struct Rule {
    pub(crate) source: Source,
    /// The variable of the `fix` that the step unrolls.
    pub(crate) unrolls: Option<Var>,
    /// Whether the call is one step, whatever it takes inside.
    pub(super) is_built_in: bool,
}

#[derive(Clone)]
pub(crate) enum Source {
    Equation {
        valuation: GlobalId,
        pattern: Phrase,
        phrase: Phrase,
    },
    Operation(GlobalId),
    FixedPoint,
    /// A law of the notation, by its name.
    Law(&'static str),
    /// A law too plain to end a line for.
    Administrative(&'static str),
    /// A call through a coercion, which is no step, since the user sees none.
    Coercion,
}

impl From<Source> for Rule {
    fn from(source: Source) -> Self {
        Self { source, unrolls: None, is_built_in: false }
    }
}

#[derive(Clone, Default)]
pub(super) struct Environment(Option<Rc<(Var, Value, Environment)>>);

impl Environment {
    pub(super) fn with(&self, variable: &Var, value: Value) -> Self {
        Self(Some(Rc::new((variable.clone(), value, self.clone()))))
    }

    pub(super) fn get(&self, variable: &Var) -> Option<&Value> {
        let mut bindings =
            std::iter::successors(self.0.as_deref(), |(_, _, outer)| outer.0.as_deref());
        bindings.find(|(bound, ..)| bound == variable).map(|(_, value, _)| value)
    }
}

impl Drop for Environment {
    fn drop(&mut self) {
        while let Some((_, _, mut outer)) = self.0.take().and_then(Rc::into_inner) {
            self.0 = outer.0.take();
        }
    }
}

/// A term with the values of its free variables.
#[derive(Clone)]
pub(super) struct Closure {
    pub(super) term: Term,
    pub(super) environment: Environment,
}

impl Closure {
    pub(super) fn closed(term: &Term) -> Self {
        Self { term: term.clone(), environment: Environment::default() }
    }

    /// A sub-term that is under no further binder.
    pub(super) fn at(&self, term: &Term) -> Self {
        Self { term: term.clone(), environment: self.environment.clone() }
    }

    pub(super) fn under(&self, variable: &Var, value: Value, body: &Term) -> Self {
        Self { term: body.clone(), environment: self.environment.with(variable, value) }
    }
}

/// A term whose first operands have been evaluated.
#[derive(Clone)]
pub(super) struct Frame {
    pub(super) closure: Closure,
    pub(super) operands: Vec<Value>,
}

impl From<Closure> for Frame {
    fn from(closure: Closure) -> Self {
        Self { closure, operands: Vec::new() }
    }
}

#[derive(Clone)]
pub(super) enum Object {
    /// A `λ`. `shown_as` is the expression that it is shown as, such as `C⟦skip⟧` or `update ⟦A⟧`.
    Function {
        lambda: Closure,
        rule: Rule,
        shown_as: Frame,
    },
    /// `shown_as` is the update that made it.
    Store {
        base: Value,
        entries: OrdMap<Key, Value>,
        shown_as: Frame,
    },
    Thunk {
        closure: Closure,
        progress: Progress,
    },
}

#[derive(Clone)]
pub(super) enum Progress {
    Waiting,
    Running,
    Done(Value),
}

impl Object {
    pub(super) fn domain(&self) -> &Domain {
        match self {
            Object::Function { shown_as, .. } | Object::Store { shown_as, .. } => {
                shown_as.closure.term.domain()
            }
            Object::Thunk { closure, .. } => closure.term.domain(),
        }
    }
}

/// Objects are never freed: a derivation has a fixed allowance of work beyond the lines that it shows.
#[derive(Default)]
pub(super) struct Heap(pub(super) Vec<Object>);

impl Heap {
    /// The handle that the next object will have.
    pub(super) fn next(&self) -> Value {
        Value::injection(HANDLE_TAG, Value::Number(Number::Small(self.0.len() as i64)))
    }

    pub(super) fn add(&mut self, object: Object) -> Value {
        let handle = self.next();
        self.0.push(object);
        handle
    }

    pub(super) fn delay(&mut self, closure: Closure) -> Value {
        self.add(Object::Thunk { closure, progress: Progress::Waiting })
    }

    pub(super) fn get(&self, value: &Value) -> Option<&Object> {
        self.0.get(address(value)?)
    }

    /// What a variable, or a part of one, already holds.
    pub(super) fn held(&self, term: &Term, scope: &Closure) -> Option<Value> {
        match term.kind() {
            Kind::Var(variable) => scope.environment.get(variable).cloned(),
            Kind::Project(whole, index) => match self.ready(&deep(|| self.held(whole, scope))?)? {
                Value::Tuple(parts) => parts.get(*index).cloned(),
                _ => None,
            },
            _ => None,
        }
    }

    /// The value, if it needs no evaluation.
    pub(super) fn ready(&self, value: &Value) -> Option<Value> {
        match self.get(value) {
            Some(Object::Thunk { progress: Progress::Done(value), .. }) => Some(value.clone()),
            Some(Object::Thunk { .. }) => None,
            _ => Some(value.clone()),
        }
    }
}

pub(super) fn address(value: &Value) -> Option<usize> {
    let Value::Injection(HANDLE_TAG, payload) = value else { return None };
    let Value::Number(Number::Small(address)) = payload.0 else { return None };
    Some(address as usize)
}
