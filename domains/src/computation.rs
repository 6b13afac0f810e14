//! Elements of `A⊥` that are still to be worked out, and the loop that works them out.

use crate::{Budget, Lifted, Nested, Pointed, Spent};
use std::{any::Any, cell::OnceCell, fmt, marker::PhantomData, rc::Rc};

/// An element of `A⊥` that may take for ever to find. Nothing happens until it is [`run`].
///
/// A run keeps its pending work on the heap, and a call in tail position leaves none, so a loop
/// runs in constant space.
///
/// Being lazy, it also gives recursive domains their `⊥`. Here is `D = (D → D + Atom)⊥`:
///
/// ```
/// use denota_domains::{Budget, Computation, Function, Lifted, Pointed, Spent};
///
/// type D = Computation<Value>;
///
/// #[derive(Clone)]
/// enum Value {
///     Function(Function<D, D>),
///     Atom(char),
/// }
///
/// fn lambda(body: impl Fn(D) -> D + 'static) -> D {
///     D::value(Value::Function(Function::new(body)))
/// }
///
/// fn apply(operator: D, operand: D) -> D {
///     operator.and_then(move |value| match value {
///         Value::Function(f) => f.apply(operand.clone()),
///         Value::Atom(_) => D::bottom(),
///     })
/// }
///
/// let twice = lambda(|x| apply(x.clone(), x));
/// let omega = apply(twice.clone(), twice);
/// assert!(matches!(omega.run(&mut Budget::steps(1000)), Err(Spent)));
///
/// let ignored = apply(lambda(|_| D::value(Value::Atom('a'))), omega);
/// assert!(matches!(ignored.run(&mut Budget::steps(1000)), Ok(Lifted::Value(Value::Atom('a')))));
/// ```
///
/// [`run`]: Computation::run
pub struct Computation<A> {
    task: Nested<Task>,
    result: PhantomData<fn() -> A>,
}

/// Results lose their types, so that one stack can hold the pending work of every domain.
type Erased = Rc<dyn Any>;

enum Task {
    Bottom,
    Value(Erased),
    Later(Box<dyn Fn() -> Nested<Task>>),
    /// Works out the first task, and gives its result to the sequel.
    Then(Nested<Task>, Sequel),
}

enum Sequel {
    Continue(Box<dyn Fn(Erased) -> Nested<Task>>),
    Remember(OnceCell<Erased>),
}

impl<A> Computation<A> {
    fn of(task: Task) -> Self {
        Self { task: task.into(), result: PhantomData }
    }
}

impl<A: Clone + 'static> Computation<A> {
    /// A proper element.
    pub fn value(value: A) -> Self {
        Self::of(Task::Value(Rc::new(value)))
    }

    /// The computation that `build` returns, which is not called until a run needs it.
    pub fn later(build: impl Fn() -> Self + 'static) -> Self {
        Self::of(Task::Later(Box::new(move || build().task)))
    }

    /// `let x = self in body(x)`.
    #[must_use]
    pub fn and_then<B>(self, body: impl Fn(A) -> Computation<B> + 'static) -> Computation<B> {
        let sequel = Sequel::Continue(Box::new(move |result| body(restore(result)).task));
        Computation::of(Task::Then(self.task, sequel))
    }

    /// The strict extension of a total function.
    #[must_use]
    pub fn map<B: Clone + 'static>(self, total: impl Fn(A) -> B + 'static) -> Computation<B> {
        self.and_then(move |value| Computation::value(total(value)))
    }

    /// The same element, worked out once for all its clones: call by need, in place of call by name.
    #[must_use]
    pub fn shared(self) -> Self {
        Self::of(Task::Then(self.task, Sequel::Remember(OnceCell::new())))
    }

    /// Works the element out. The answer is `⊥` only if the run reaches [`Pointed::bottom`].
    pub fn run(&self, budget: &mut Budget) -> Result<Lifted<A>, Spent> {
        Ok(evaluate(self.task.clone(), budget)?.map(restore))
    }
}

fn restore<A: Clone + 'static>(result: Erased) -> A {
    Rc::unwrap_or_clone(result.downcast().expect("a computation yields its own type"))
}

fn evaluate(mut task: Nested<Task>, budget: &mut Budget) -> Result<Lifted<Erased>, Spent> {
    let mut pending: Vec<Nested<Task>> = Vec::new();
    loop {
        budget.spend()?;
        let result = match &*task {
            Task::Bottom => return Ok(Lifted::Bottom),
            Task::Value(result) => result.clone(),
            Task::Later(build) => {
                task = build();
                continue;
            }
            Task::Then(_, Sequel::Remember(cell)) if let Some(known) = cell.get() => known.clone(),
            Task::Then(first, _) => {
                let first = first.clone();
                pending.push(std::mem::replace(&mut task, first));
                continue;
            }
        };
        // Letting go of the finished task first often leaves the result unshared, saving a clone.
        drop(task);
        task = match pending.pop().as_deref() {
            None => return Ok(Lifted::Value(result)),
            Some(Task::Then(_, Sequel::Continue(body))) => body(result),
            Some(Task::Then(_, Sequel::Remember(cell))) => {
                Task::Value(cell.get_or_init(|| result).clone()).into()
            }
            Some(_) => unreachable!("only a task with a sequel waits"),
        };
    }
}

impl<A> Pointed for Computation<A> {
    fn bottom() -> Self {
        Self::of(Task::Bottom)
    }
}

impl<A: Clone + 'static> From<Lifted<A>> for Computation<A> {
    fn from(known: Lifted<A>) -> Self {
        known.and_then(Self::value)
    }
}

impl<A> Clone for Computation<A> {
    fn clone(&self) -> Self {
        Self { task: self.task.clone(), result: PhantomData }
    }
}

impl<A> fmt::Debug for Computation<A> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Computation").finish_non_exhaustive()
    }
}
