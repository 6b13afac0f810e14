//! From the finished code to a term. What is not needed is left out, and what is used once is written
//! where it is used.

use super::code::{
    BlockId, Code, End, Join, Label, Leaf, Statement, Suspension, is_tupled, packed_domain,
};
use super::usage::{Usage, is_alias};
use super::value::proper;
use crate::core::{Constant, Domain, Kind, Shape, Term, Var};
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// How far into a term the place of its first step is looked for.
const SEARCH_DEPTH: usize = 6;

/// The leaves that an end yields, and the domain of the term that it becomes.
#[derive(Clone, Copy)]
struct Target<'t> {
    results: &'t [Leaf],
    domain: &'t Domain,
}

/// A binding, and whether it is a step that may be moved to its one use if nothing comes between.
type Binding = (Var, Term, bool);

struct Writer<'c> {
    code: &'c Code,
    usage: Usage<'c>,
    names: &'c FxHashMap<u64, Arc<str>>,
    replacements: FxHashMap<u64, Term>,
    labels: FxHashMap<BlockId, Var>,
}

pub(super) fn write(code: &Code, names: &FxHashMap<u64, Arc<str>>, domain: &Domain) -> Term {
    let results = [Leaf { variable: Var::fresh("", domain.clone()), is_lazy: false }];
    let usage = Usage::of(code, &results);
    let (replacements, labels) = Default::default();
    let mut writer = Writer { code, usage, names, replacements, labels };
    let term = writer.block(Code::ROOT, Target { results: &results, domain });
    Term::placed(term.kind().clone(), domain.clone(), term.span().cloned())
}

impl<'c> Writer<'c> {
    fn term(&mut self, term: &Term) -> Term {
        match term.kind() {
            Kind::Var(variable) => self.replacements.get(&variable.id()).unwrap_or(term).clone(),
            _ => term.map_children(|child| self.term(child)),
        }
    }

    /// The variable to bind in place of this one, which has the user's name if one was found.
    fn binder(&mut self, variable: &Var) -> Var {
        let Some(name) = self.names.get(&variable.id()) else { return variable.clone() };
        let named = Var::fresh(name.clone(), variable.domain().clone());
        self.replacements.insert(variable.id(), named.term());
        named
    }

    fn needed(&self, leaves: &[Leaf]) -> Vec<Leaf> {
        leaves.iter().filter(|leaf| self.usage.is_needed(&leaf.variable)).cloned().collect()
    }

    fn bind(&mut self, variable: &Var, value: Term, is_total: bool, bindings: &mut Vec<Binding>) {
        let uses = self.usage.uses(variable);
        if is_total && uses <= 1 {
            self.replacements.insert(variable.id(), value.undelayed().clone());
        } else {
            bindings.push((self.binder(variable), value, !is_total && uses == 1));
        }
    }

    fn block(&mut self, block: BlockId, target: Target) -> Term {
        let block = &self.code[block];
        let mut statements: Vec<_> =
            block.statements.iter().filter(|it| self.usage.keeps(it)).collect();
        let last = statements.pop_if(|last| self.is_tail(last, &block.end, target));
        let mut bindings = Vec::new();
        for statement in statements {
            deep(|| self.statement(statement, &mut bindings));
        }
        let result = deep(|| match last {
            Some(Statement::Let { value, .. }) => self.term(value),
            Some(Statement::Join(join)) => {
                self.end(&join.end, Target { results: &join.results, ..target })
            }
            _ => self.end(&block.end, target),
        });
        bindings.into_iter().rev().fold(result, |body, (variable, value, is_movable)| {
            let moved = is_movable.then(|| plug(&body, &variable, &value, SEARCH_DEPTH)).flatten();
            moved.unwrap_or_else(|| {
                Term::new(Kind::Let(variable, value, body), target.domain.clone())
            })
        })
    }

    /// The leaves that a join's term carries, which for a call or a delay may be more than it needs.
    fn carried(&self, join: &Join) -> Vec<bool> {
        let results = match &join.end {
            End::Call(body, _) => self.usage.label(*body).results,
            End::Force(_) => return vec![true; join.results.len()],
            _ => &join.results,
        };
        results.iter().map(|result| self.usage.is_needed(&result.variable)).collect()
    }

    /// Whether the block only passes on what its last statement gives.
    fn is_tail(&self, last: &Statement, end: &End, target: Target) -> bool {
        let End::Yield(terms) = end else { return false };
        let (given, is_boxed): (Vec<&Var>, _) = match last {
            Statement::Let { variable, is_total: false, .. } => (vec![variable], false),
            Statement::Join(join) => {
                let leaves = join.results.iter().zip(self.carried(join));
                let leaves: Vec<_> = leaves.filter(|it| it.1).map(|it| it.0).collect();
                (leaves.iter().map(|it| &it.variable).collect(), leaves.iter().any(|it| it.is_lazy))
            }
            _ => return false,
        };
        let passed = self.usage.passed(target.results, terms);
        let is_same = |(term, given): (&&Term, &&Var)| matches!(term.undelayed().kind(), Kind::Var(it) if it == *given);
        passed.len() == given.len()
            && passed.iter().zip(&given).all(is_same)
            && (given.len() != 1 || is_boxed == is_tupled(&self.needed(target.results)))
    }

    fn statement(&mut self, statement: &'c Statement, bindings: &mut Vec<Binding>) {
        match statement {
            Statement::Let { variable, value, is_total } if is_alias(value, *is_total) => {
                let other = self.term(value.undelayed());
                self.replacements.insert(variable.id(), other);
            }
            Statement::Let { variable, value, is_total } => {
                let value = self.term(value);
                self.bind(variable, value, *is_total, bindings);
            }
            Statement::Suspend(suspension) => {
                let value = self.suspension(suspension);
                self.bind(&suspension.variable, value, true, bindings);
            }
            Statement::Join(join) => self.join(join, bindings),
        }
    }

    fn suspension(&mut self, suspension: &'c Suspension) -> Term {
        let Suspension { variable, itself, parameter, results, body } = suspension;
        let whole = |kind| Term::new(kind, variable.domain().clone());
        let domain =
            if parameter.is_some() { results[0].variable.domain() } else { variable.domain() };
        let parameter = parameter.as_ref().map(|parameter| self.binder(parameter));
        let mut term = self.block(*body, Target { results, domain });
        if let Some(parameter) = &parameter {
            term = whole(Kind::Lambda(parameter.clone(), term));
        }
        if let Some(itself) = itself.as_ref().filter(|itself| self.usage.uses(itself) > 0) {
            term = whole(Kind::Fix(itself.clone(), term));
        }
        if parameter.is_some() { term } else { whole(Kind::Delay(term)) }
    }

    fn join(&mut self, join: &Join, bindings: &mut Vec<Binding>) {
        let leaves = join.results.iter().zip(self.carried(join));
        let leaves: Vec<Leaf> = leaves.filter(|it| it.1).map(|it| it.0.clone()).collect();
        let domain = packed_domain(&leaves, join.is_total);
        let value = self.end(&join.end, Target { results: &join.results, domain: &domain });
        if let ([only], false) = (&leaves[..], is_tupled(&leaves)) {
            return self.bind(&only.variable, value, join.is_total, bindings);
        }
        let tuple = Var::fresh("", proper(&domain));
        bindings.push((tuple.clone(), value, false));
        for (index, Leaf { variable, is_lazy }) in leaves.iter().enumerate() {
            if self.usage.uses(variable) > 0 {
                let part = Term::new(Kind::Project(tuple.term(), index), variable.domain().clone());
                bindings.push((
                    self.binder(variable),
                    if *is_lazy { part.delayed() } else { part },
                    false,
                ));
            }
        }
    }

    fn end(&mut self, end: &End, target: Target) -> Term {
        let typed = |kind| Term::new(kind, target.domain.clone());
        match end {
            End::Bottom => typed(Kind::Bottom),
            End::Force(delay) => self.term(&delay.term()),
            End::Yield(terms) => {
                let mut terms = self.passed(target.results, terms);
                match terms.pop() {
                    None => unit(),
                    Some(only) if !is_tupled(&self.needed(target.results)) => only,
                    Some(last) => {
                        terms.push(last);
                        Term::new(Kind::Tuple(terms), proper(target.domain))
                    }
                }
            }
            End::Branch(test, arms) => {
                let mut arms = std::iter::once(None).chain(arms.iter().map(Some));
                let test = test.map_children(|child| match arms.next().flatten() {
                    Some(arm) => self.block(*arm, target),
                    None => self.term(child),
                });
                match test.kind() {
                    Kind::If(condition, then, otherwise)
                        if is_truth(then, true) && is_truth(otherwise, false) =>
                    {
                        condition.clone()
                    }
                    kind => typed(kind.clone()),
                }
            }
            End::Label(label) => deep(|| self.label(label, target)),
            End::Jump(body, terms) | End::Call(body, terms) => {
                let mut arguments = self.passed(self.usage.label(*body).parameters, terms);
                arguments.extend(arguments.is_empty().then(unit));
                arguments.into_iter().fold(self.labels[body].term(), |function, argument| {
                    let result =
                        function.domain().as_function().map_or(target.domain.clone(), |it| it.1);
                    Term::new(Kind::Apply(function, argument), result)
                })
            }
        }
    }

    fn passed(&mut self, leaves: &[Leaf], terms: &[Term]) -> Vec<Term> {
        self.usage.passed(leaves, terms).into_iter().map(|term| self.term(term)).collect()
    }

    fn label(&mut self, label: &Label, target: Target) -> Term {
        let needed = self.needed(&label.parameters);
        let mut parameters: Vec<Var> =
            needed.iter().map(|leaf| self.binder(&leaf.variable)).collect();
        parameters.extend(parameters.is_empty().then(|| Var::fresh("", Shape::Unit.into())));
        let needs_lift = label.is_loop && !target.domain.is_pointed();
        let result = if needs_lift { target.domain.lifted() } else { target.domain.clone() };
        let domain = parameters
            .iter()
            .rev()
            .fold(result.clone(), |to, it| Domain::function(it.domain().clone(), to));
        let [inner, outer] =
            [(); 2].map(|()| Var::fresh(if label.is_loop { "f" } else { "k" }, domain.clone()));

        self.labels.insert(label.body, inner.clone());
        let body = self.block(label.body, Target { domain: &result, ..target });
        let mut function = parameters
            .into_iter()
            .rev()
            .fold((body, result), |(body, to), parameter| {
                let domain = Domain::function(parameter.domain().clone(), to);
                (Term::new(Kind::Lambda(parameter, body), domain.clone()), domain)
            })
            .0;
        if label.is_loop {
            function = Term::new(Kind::Fix(inner, function), domain);
        }
        self.labels.insert(label.body, outer.clone());
        let scope = self.end(&label.scope, target);
        Term::new(Kind::Let(outer, function, scope), target.domain.clone())
    }
}

fn unit() -> Term {
    Term::constant(Constant::Unit, Shape::Unit.into())
}

fn is_truth(term: &Term, truth: bool) -> bool {
    matches!(term.kind(), Kind::Constant(Constant::Truth(it)) if *it == truth)
}

/// The body with the value in place of the variable, if that is the first thing that it evaluates.
fn plug(body: &Term, variable: &Var, value: &Term, depth: usize) -> Option<Term> {
    // `let s' = s` for a lifted `s` is how a strict λ is written, so it stays.
    let is_strictness =
        matches!(value.kind(), Kind::Var(_)) && matches!(value.domain().shape(), Shape::Lifted(_));
    let is_idle = |operand: &Term| match operand.kind() {
        Kind::Var(other) => other != variable && !other.domain().is_pointed(),
        kind => matches!(kind, Kind::Constant(_)),
    };
    let position = match body.kind() {
        _ if is_strictness || depth == 0 => return None,
        Kind::Var(found) => return (found == variable).then(|| value.clone()),
        Kind::Primitive(primitive, _) if primitive.holds_any() => return None,
        Kind::Primitive(_, operands) => operands.iter().position(|operand| !is_idle(operand))?,
        Kind::Let(_, first, _) if matches!(first.kind(), Kind::Var(_)) => return None,
        Kind::Let(..) | Kind::If(..) | Kind::Cases(..) | Kind::Apply(..) | Kind::Project(..) => 0,
        _ => return None,
    };
    let mut plugged = Some(plug(body.operand(position)?, variable, value, depth - 1)?);
    let mut positions = 0..;
    Some(body.map_children(|child| {
        plugged.take_if(|_| positions.next() == Some(position)).unwrap_or_else(|| child.clone())
    }))
}
