//! Lean's expressions. A local has an identity and gets its name only when it is written, so that
//! nothing is ever captured.

use crate::stack::deep;
use indexmap::IndexSet;
use std::rc::Rc;

/// A type, as it is written in Lean.
pub(super) type Type = Rc<str>;

/// A variable, equal only to its clones.
#[derive(Clone)]
pub(super) struct Local(Rc<(String, Type)>);

impl Local {
    pub(super) fn new(hint: &str, of: Type) -> Self {
        Self(Rc::new((hint.into(), of)))
    }

    pub(super) fn hint(&self) -> &str {
        &self.0.0
    }

    pub(super) fn of(&self) -> &Type {
        &self.0.1
    }

    pub(super) fn expr(&self) -> Expr {
        Node::Local(self.clone()).into()
    }
}

impl PartialEq for Local {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Local {}

impl std::hash::Hash for Local {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        Rc::as_ptr(&self.0).hash(state);
    }
}

#[derive(Clone, Eq)]
pub(super) struct Expr(Rc<Held>);

#[derive(PartialEq, Eq)]
struct Held(Node);

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Node {
    Local(Local),
    /// A definition of the exported file.
    Defined(Rc<str>),
    /// A literal, or a name from Lean's library or the prelude.
    Atom(Rc<str>),
    /// The type, its constructor and the fields.
    Construct(Type, Rc<str>, Vec<Expr>),
    Apply(Expr, Vec<Expr>),
    Lambda(Local, Expr),
    Forall(Local, Expr),
    Let(Local, Expr, Expr),
    /// `Option.bind`.
    Bind(Local, Expr, Expr),
    If(Expr, Expr, Expr),
    /// A pattern binds all its locals.
    Match(Expr, Vec<(Expr, Expr)>),
    Tuple(Vec<Expr>),
    /// A component, of so many.
    Project(Expr, usize, usize),
    Infix(&'static str, Expr, Expr),
    List(Vec<Expr>),
    Typed(Expr, Type),
}

impl Drop for Held {
    fn drop(&mut self) {
        let node = std::mem::replace(&mut self.0, Node::List(Vec::new()));
        deep(|| drop(node));
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || deep(|| self.0 == other.0)
    }
}

impl From<Node> for Expr {
    fn from(node: Node) -> Self {
        Self(Rc::new(Held(node)))
    }
}

pub(super) fn atom(text: impl Into<Rc<str>>) -> Expr {
    Node::Atom(text.into()).into()
}

pub(super) fn call(function: &str, arguments: impl Into<Vec<Expr>>) -> Expr {
    Node::Apply(atom(function), arguments.into()).into()
}

pub(super) fn infix(left: Expr, operator: &'static str, right: Expr) -> Expr {
    Node::Infix(operator, left, right).into()
}

pub(super) fn conjunction(all: Vec<Expr>) -> Expr {
    all.into_iter().rev().reduce(|rest, it| infix(it, "∧", rest)).unwrap_or(atom("True"))
}

pub(super) fn some(value: Expr) -> Expr {
    call("some", [value])
}

pub(super) fn none() -> Expr {
    atom("none")
}

/// No components are `()`, and one is itself.
pub(super) fn tuple(mut parts: Vec<Expr>) -> Expr {
    if parts.len() == 1 { parts.remove(0) } else { Node::Tuple(parts).into() }
}

pub(super) fn lambdas(parameters: &[Local], body: Expr) -> Expr {
    parameters.iter().rfold(body, |body, it| Node::Lambda(it.clone(), body).into())
}

pub(super) fn bind(local: Local, value: Expr, body: Expr) -> Expr {
    if value == none() || body == some(local.expr()) {
        value
    } else {
        Node::Bind(local, value, body).into()
    }
}

pub(super) fn define(local: Local, value: Expr, body: Expr) -> Expr {
    // `partial_fixpoint` cannot split a `match` on a name that a `let` gives.
    let is_matched =
        |it: &Expr| matches!(it.node(), Node::Match(subject, _) if *subject == local.expr());
    if value.is_small() || body == local.expr() || body.parts().any(is_matched) {
        body.with(&local, &value)
    } else if body.mentions(&local.expr()) {
        Node::Let(local, value, body).into()
    } else {
        body
    }
}

impl Expr {
    pub(super) fn node(&self) -> &Node {
        &self.0.0
    }

    /// Whether it may be written twice in place of a name for it.
    pub(super) fn is_small(&self) -> bool {
        match self.node() {
            Node::Local(_) | Node::Defined(_) | Node::Atom(_) => true,
            Node::Tuple(all) | Node::Construct(_, _, all) => {
                all.iter().all(|it| matches!(it.node(), Node::Local(_) | Node::Atom(_)))
            }
            _ => false,
        }
    }

    pub(super) fn as_local(&self) -> Option<&Local> {
        if let Node::Local(local) = self.node() { Some(local) } else { None }
    }

    /// The arguments, if it applies the library's function of this name.
    pub(super) fn as_call(&self, name: &str) -> Option<&[Expr]> {
        let (head, arguments) = self.spine();
        matches!(head.node(), Node::Atom(own) if **own == *name).then_some(arguments)
    }

    pub(super) fn spine(&self) -> (&Expr, &[Expr]) {
        match self.node() {
            Node::Apply(function, arguments) => (function, arguments),
            _ => (self, &[]),
        }
    }

    /// The parameters of its outer `fun`s, and what is inside them.
    pub(super) fn unwrapped(&self) -> (Vec<Local>, &Expr) {
        let (mut parameters, mut body) = (Vec::new(), self);
        while let Node::Lambda(parameter, inner) = body.node() {
            parameters.push(parameter.clone());
            body = inner;
        }
        (parameters, body)
    }

    pub(super) fn typed(self, of: &str) -> Expr {
        Node::Typed(self, of.into()).into()
    }

    /// The application, which goes inside a `fun`, and inside branches if the argument is small.
    pub(super) fn apply(&self, argument: Expr) -> Expr {
        let inside = |body: &Expr| deep(|| body.apply(argument.clone()));
        match self.node() {
            Node::Lambda(parameter, body) => define(parameter.clone(), argument, body.clone()),
            Node::Apply(function, earlier) => {
                Node::Apply(function.clone(), [&earlier[..], &[argument]].concat()).into()
            }
            _ if !argument.is_small() => Node::Apply(self.clone(), vec![argument]).into(),
            Node::Let(local, value, body) => {
                Node::Let(local.clone(), value.clone(), inside(body)).into()
            }
            Node::If(test, then, otherwise) => {
                Node::If(test.clone(), inside(then), inside(otherwise)).into()
            }
            Node::Match(subject, arms) => {
                let arms = arms.iter().map(|(pattern, body)| (pattern.clone(), inside(body)));
                Node::Match(subject.clone(), arms.collect()).into()
            }
            _ => Node::Apply(self.clone(), vec![argument]).into(),
        }
    }

    pub(super) fn applied(&self, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        arguments.into_iter().fold(self.clone(), |function, it| function.apply(it))
    }

    pub(super) fn project(&self, index: usize, count: usize) -> Expr {
        match self.node() {
            Node::Tuple(parts) if parts.len() == count => parts[index].clone(),
            _ => Node::Project(self.clone(), index, count).into(),
        }
    }

    /// The immediate parts, less patterns, each with the locals that are bound in it.
    pub(super) fn children(&self) -> Vec<(Vec<Local>, &Expr)> {
        let free = |part| (Vec::new(), part);
        match self.node() {
            Node::Local(_) | Node::Defined(_) | Node::Atom(_) => Vec::new(),
            Node::Construct(_, _, all) | Node::Tuple(all) | Node::List(all) => {
                all.iter().map(free).collect()
            }
            Node::Apply(function, all) => [function].into_iter().chain(all).map(free).collect(),
            Node::Lambda(local, body) | Node::Forall(local, body) => {
                vec![(vec![local.clone()], body)]
            }
            Node::Let(local, value, body) | Node::Bind(local, value, body) => {
                vec![free(value), (vec![local.clone()], body)]
            }
            Node::If(test, then, otherwise) => [test, then, otherwise].map(free).into(),
            Node::Match(subject, arms) => {
                let arms = arms.iter().map(|(pattern, body)| (pattern.free_locals(), body));
                [free(subject)].into_iter().chain(arms).collect()
            }
            Node::Project(only, ..) | Node::Typed(only, _) => vec![free(only)],
            Node::Infix(_, left, right) => vec![free(left), free(right)],
        }
    }

    /// The same form with each of its [`children`](Self::children) changed.
    pub(super) fn map(&self, mut change: impl FnMut(&Expr) -> Expr) -> Expr {
        let mut change = |part: &mut Expr| *part = deep(|| change(part));
        let mut node = self.node().clone();
        match &mut node {
            Node::Local(_) | Node::Defined(_) | Node::Atom(_) => return self.clone(),
            Node::Construct(_, _, all) | Node::Tuple(all) | Node::List(all) => {
                all.iter_mut().for_each(change)
            }
            Node::Apply(function, all) => {
                [&mut *function].into_iter().chain(&mut *all).for_each(change);
                let (head, earlier) = function.spine();
                return Node::Apply(head.clone(), [earlier, all].concat()).into();
            }
            Node::Project(whole, index, count) => {
                change(whole);
                return whole.project(*index, *count);
            }
            Node::Lambda(_, only) | Node::Forall(_, only) | Node::Typed(only, _) => change(only),
            Node::Let(_, first, second)
            | Node::Bind(_, first, second)
            | Node::Infix(_, first, second) => [first, second].into_iter().for_each(change),
            Node::If(test, then, otherwise) => [test, then, otherwise].into_iter().for_each(change),
            Node::Match(subject, arms) => {
                [subject].into_iter().chain(arms.iter_mut().map(|it| &mut it.1)).for_each(change)
            }
        }
        node.into()
    }

    /// With `new` for each `old` that is not bound within it.
    pub(super) fn replace(&self, old: &Expr, new: &Expr) -> Expr {
        if self == old {
            return new.clone();
        }
        let (mut scopes, bound) = (self.children().into_iter(), old.as_local());
        self.map(|part| match (scopes.next(), bound) {
            (Some((binders, _)), Some(local)) if binders.contains(local) => part.clone(),
            _ => part.replace(old, new),
        })
    }

    pub(super) fn with(&self, local: &Local, value: &Expr) -> Expr {
        self.replace(&local.expr(), value)
    }

    /// Itself and all within it, outermost first.
    pub(super) fn parts(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev().map(|it| it.1));
            Some(next)
        })
    }

    pub(super) fn mentions(&self, part: &Expr) -> bool {
        self.parts().any(|it| it == part)
    }

    /// In the order of their first uses.
    pub(super) fn free_locals(&self) -> Vec<Local> {
        fn collect(expr: &Expr, bound: &mut Vec<Local>, found: &mut IndexSet<Local>) {
            found.extend(expr.as_local().filter(|it| !bound.contains(it)).cloned());
            for (binders, child) in expr.children() {
                let outer = bound.len();
                bound.extend(binders);
                deep(|| collect(child, bound, found));
                bound.truncate(outer);
            }
        }
        let mut found = IndexSet::new();
        collect(self, &mut Vec::new(), &mut found);
        found.into_iter().collect()
    }

    /// The values of the pattern's locals, if it is known to match; or that it is known not to.
    pub(super) fn fit(&self, pattern: &Expr) -> Fit {
        let all = |ours: &[Expr], theirs: &[Expr]| {
            let fits = ours.iter().zip(theirs).map(|(it, pattern)| deep(|| it.fit(pattern)));
            fits.fold(Fit::Yes(Vec::new()), |so_far, next| match (so_far, next) {
                (Fit::No, _) | (_, Fit::No) => Fit::No,
                (Fit::Yes(first), Fit::Yes(second)) => Fit::Yes([first, second].concat()),
                _ => Fit::Unknown,
            })
        };
        match (self.node(), pattern.node()) {
            (_, Node::Local(local)) => Fit::Yes(vec![(local.clone(), self.clone())]),
            (Node::Construct(_, ours, _), Node::Construct(_, theirs, _)) if ours != theirs => {
                Fit::No
            }
            (Node::Construct(_, _, ours), Node::Construct(_, _, theirs)) => all(ours, theirs),
            (Node::Atom(ours), Node::Atom(theirs)) if ours == theirs => Fit::Yes(Vec::new()),
            (Node::Atom(_), Node::Atom(_)) => Fit::No,
            _ => Fit::Unknown,
        }
    }
}

pub(super) enum Fit {
    Yes(Vec<(Local, Expr)>),
    No,
    Unknown,
}
