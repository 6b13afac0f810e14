//! Writes expressions as text, and names their locals.

use super::expr::{Expr, Local, Node};
use super::names::Names;
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const WIDTH: usize = 100;

#[derive(Clone)]
pub(super) struct Writer {
    names: Names,
    locals: FxHashMap<Local, Vec<Rc<str>>>,
}

/// How tightly a text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Open,
    Operator,
    Application,
    Atom,
}

fn line(indent: usize) -> String {
    format!("\n{:1$}", "", indent.min(WIDTH))
}

/// The two texts on one line if that is short, and otherwise on two.
pub(super) fn joined(first: &str, second: &str, indent: usize) -> String {
    let length = || indent + first.chars().count() + second.chars().count();
    let fits = !first.contains('\n') && !second.contains('\n') && length() < WIDTH;
    format!("{first}{}{second}", if fits { " ".into() } else { line(indent) })
}

impl Writer {
    pub(super) fn new(names: &Names) -> Self {
        Self { names: names.clone(), locals: FxHashMap::default() }
    }

    /// A name that hides no other.
    pub(super) fn fresh(&mut self, hint: &str) -> Rc<str> {
        self.names.fresh(hint)
    }

    /// Brings a local into scope.
    pub(super) fn declare(&mut self, local: &Local) -> Rc<str> {
        let name = self.fresh(if local.hint().is_empty() { "x" } else { local.hint() });
        self.locals.entry(local.clone()).or_default().push(name.clone());
        name
    }

    /// ` (x : A) (y : B)`, which stay in scope.
    pub(super) fn binders(&mut self, locals: &[Local]) -> String {
        let mut text = String::new();
        for (of, alike) in &locals.iter().chunk_by(|it| it.of()) {
            text += &format!(" ({} : {of})", alike.map(|it| self.declare(it)).join(" "));
        }
        text
    }

    fn release(&mut self, locals: &[Local]) {
        for name in locals.iter().filter_map(|it| self.locals.get_mut(it)?.pop()) {
            self.names.release(&name);
        }
    }

    /// Later lines are indented by at least `indent`.
    pub(super) fn expr(&mut self, expr: &Expr, indent: usize) -> String {
        self.at(expr, Level::Open, indent)
    }

    pub(super) fn argument(&mut self, expr: &Expr, indent: usize) -> String {
        self.at(expr, Level::Atom, indent)
    }

    fn at(&mut self, expr: &Expr, context: Level, indent: usize) -> String {
        self.within(expr, context, false, indent)
    }

    /// Where Lean knows the type, a constructor goes without it.
    fn within(&mut self, expr: &Expr, context: Level, is_typed: bool, indent: usize) -> String {
        let (text, level) = deep(|| self.bare(expr, is_typed, indent));
        if level < context { format!("({text})") } else { text }
    }

    fn arguments(&mut self, head: String, all: &[Expr], typed: bool, indent: usize) -> String {
        all.iter().fold(head, |text, it| {
            format!("{text} {}", self.within(it, Level::Atom, typed, indent + 2))
        })
    }

    fn bare(&mut self, expr: &Expr, is_typed: bool, indent: usize) -> (String, Level) {
        let mut list = |all: &[Expr]| all.iter().map(|it| self.expr(it, indent + 2)).join(", ");
        match expr.node() {
            Node::Tuple(all) => (format!("({})", list(all)), Level::Atom),
            Node::List(all) => (format!("[{}]", list(all)), Level::Atom),
            Node::Local(local) => {
                let name = self.locals.get(local).and_then(|names| names.last());
                (name.map_or("_", |it| it).into(), Level::Atom)
            }
            Node::Defined(name) | Node::Atom(name) => (name.to_string(), Level::Atom),
            Node::Construct(of, name, all) => {
                let head = format!("{}.{name}", if is_typed { "" } else { of });
                let level = if all.is_empty() { Level::Atom } else { Level::Application };
                (self.arguments(head, all, true, indent), level)
            }
            Node::Apply(function, all) => {
                let head = self.at(function, Level::Atom, indent + 2);
                let is_typed = matches!(function.node(), Node::Defined(_) | Node::Local(_));
                (self.arguments(head, all, is_typed, indent), Level::Application)
            }
            Node::Project(whole, index, count) => {
                let last = if index + 1 < *count { ".1" } else { "" };
                let whole = self.at(whole, Level::Atom, indent + 2);
                (format!("{whole}{}{last}", ".2".repeat(*index)), Level::Atom)
            }
            Node::Infix(operator, left, right) => {
                let is_chain = |part: &Expr, operators: &[&str]| {
                    operators.contains(operator)
                        && matches!(part.node(), Node::Infix(own, ..) if own == operator)
                };
                let level = |is_chain| if is_chain { Level::Operator } else { Level::Application };
                let first = self.at(left, level(is_chain(left, &["+", "*"])), indent + 2);
                let second = self.at(right, level(is_chain(right, &["∧", "::"])), indent + 2);
                (format!("{first} {operator} {second}"), Level::Operator)
            }
            Node::Typed(inner, of) => {
                (format!("({} : {of})", self.expr(inner, indent + 2)), Level::Atom)
            }
            _ => (self.open(expr, indent), Level::Open),
        }
    }

    /// The forms that reach as far to the right as they can.
    fn open(&mut self, expr: &Expr, indent: usize) -> String {
        let (head, bound, body, indent) = match expr.node() {
            Node::Lambda(..) => {
                let (parameters, body) = expr.unwrapped();
                (format!("fun{} =>", self.binders(&parameters)), parameters, body, indent + 2)
            }
            Node::Forall(local, body) => {
                let bound = vec![local.clone()];
                (format!("∀{},", self.binders(&bound)), bound, body, indent + 2)
            }
            Node::Let(local, value, body) => {
                let value = self.at(value, Level::Operator, indent + 4);
                let head = format!("let {} : {} := {value};", self.declare(local), local.of());
                (head, vec![local.clone()], body, indent)
            }
            Node::Bind(local, value, body) => {
                let value = match value.node() {
                    Node::Local(_) | Node::Apply(..) | Node::Project(..) => value.clone(),
                    _ => value.clone().typed(&format!("Option ({})", local.of())),
                };
                let value = self.argument(&value, indent + 2);
                let head = format!("{value}.bind fun {} =>", self.declare(local));
                (head, vec![local.clone()], body, indent)
            }
            Node::If(test, then, otherwise) => {
                let test = test.as_call("decide").map_or(test, |it| &it[0]);
                let test = format!("if {} then", self.at(test, Level::Operator, indent + 4));
                let then = joined(&test, &self.at(then, Level::Operator, indent + 2), indent + 2);
                let is_chain = matches!(otherwise.node(), Node::If(..));
                let otherwise = match self.expr(otherwise, indent + if is_chain { 0 } else { 2 }) {
                    text if is_chain => format!("else {text}"),
                    text => joined("else", &text, indent + 2),
                };
                return joined(&then, &otherwise, indent);
            }
            Node::Match(subject, arms) => {
                let mut text = format!("match {} with", self.at(subject, Level::Operator, indent));
                for (pattern, body) in arms {
                    let bound = pattern.free_locals();
                    bound.iter().for_each(|it| _ = self.declare(it));
                    let head = format!("| {} =>", self.within(pattern, Level::Open, true, indent));
                    let mut written = self.expr(body, indent + 2);
                    // An inner `match` would take the arms that follow.
                    if body.parts().any(|it| matches!(it.node(), Node::Match(..))) {
                        written = format!("({written})");
                    }
                    self.release(&bound);
                    text += &(line(indent) + &joined(&head, &written, indent + 2));
                }
                return text;
            }
            _ => return self.expr(expr, indent),
        };
        let body = self.expr(body, indent);
        self.release(&bound);
        joined(&head, &body, indent)
    }
}
