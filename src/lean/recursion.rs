//! Operations, valuation functions and fixed points as definitions.
//!
//! A recursion that descends is an ordinary definition, whose termination Lean checks. One whose
//! calls are all made in sequence is a `partial_fixpoint`. Any other is the prelude's `fix`, the limit
//! of Kleene's chain. All three are the least solution of the equations.

use super::expr::{Expr, Fit, Local, Node, Type, call, lambdas};
use super::terms::{Scope, Value};
use super::types::is_flat;
use super::write::{Writer, joined};
use super::{Refusal, Translator, components};
use crate::core::{Domain, GlobalId, Kind, Role, Shape, Term, Var};
use crate::stack::deep;
use itertools::Itertools;
use std::rc::Rc;

#[derive(Clone)]
pub(super) struct Definition {
    pub(super) name: Rc<str>,
    pub(super) parameters: Vec<Local>,
    pub(super) result: Type,
    pub(super) body: Expr,
    pub(super) recursion: Recursion,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Recursion {
    None,
    Descending,
    /// With how many of the parameters are the free variables of a `fix`.
    Partial {
        captured: usize,
    },
}

impl Definition {
    pub(super) fn expr(&self) -> Expr {
        Node::Defined(self.name.clone()).into()
    }

    pub(super) fn written(&self, mut writer: Writer) -> String {
        let head =
            format!("def {}{} : {} :=", self.name, writer.binders(&self.parameters), self.result);
        let is_partial = matches!(self.recursion, Recursion::Partial { .. });
        joined(&head, &writer.expr(&self.body, 2), 2)
            + if is_partial { "\npartial_fixpoint" } else { "" }
    }
}

/// The parameters of a function domain, and what is left after them.
fn curried(domain: &Domain, most: usize) -> (Vec<Domain>, Domain) {
    let (mut parameters, mut result) = (Vec::new(), domain.clone());
    while let (Shape::Function(from, to), true) = (result.shape(), parameters.len() < most) {
        parameters.push(from);
        result = to;
    }
    (parameters, result)
}

/// The domain, with the result lifted if there is no ⊥ to start from. Its `λ`s say which result.
fn with_bottom(domain: &Domain, mut body: &Term) -> Result<Domain, Refusal> {
    let mut count = 0;
    while let Kind::Lambda(_, inner) = body.kind() {
        (count, body) = (count + 1, inner);
    }
    let (parameters, result) = curried(domain, count);
    match result.shape() {
        _ if domain.is_pointed() => Ok(domain.clone()),
        Shape::Function(..) => Err(Refusal::new(format!(
            "a recursion in `{domain}`, which has no ⊥, was not seen to end"
        ))),
        _ => {
            Ok(parameters.into_iter().rfold(result.lifted(), |to, from| Domain::function(from, to)))
        }
    }
}

/// Whether each call of the functions has all its arguments, and is the result or is bound.
fn calls_in_sequence(body: &Expr, functions: &[(Expr, usize)]) -> bool {
    let is_clear = |it: &Expr| !functions.iter().any(|function| it.mentions(&function.0));
    let within = |it: &Expr| deep(|| calls_in_sequence(it, functions));
    match body.node() {
        Node::Bind(_, first, second) => within(first) && within(second),
        Node::Let(_, value, body) => is_clear(value) && within(body),
        Node::If(test, then, otherwise) => is_clear(test) && within(then) && within(otherwise),
        Node::Match(subject, arms) => is_clear(subject) && arms.iter().all(|it| within(&it.1)),
        Node::Apply(function, all) if functions.contains(&(function.clone(), all.len())) => {
            all.iter().all(is_clear)
        }
        _ => is_clear(body),
    }
}

/// A call within a group: who is called, and for each argument the parameter that it is a part of,
/// with whether it is a proper part.
type Call = (usize, Vec<Option<(usize, bool)>>);

fn calls(
    body: &Expr,
    group: &[Definition],
    parts: &[(Local, (usize, bool))],
    found: &mut Vec<Call>,
) {
    let origin =
        |it: &Expr| parts.iter().find(|part| Some(&part.0) == it.as_local()).map(|it| it.1);
    let (head, arguments) = body.spine();
    if let Some(callee) = group.iter().position(|it| it.expr() == *head) {
        found.push((callee, arguments.iter().map(origin).collect()));
        return arguments.iter().for_each(|it| deep(|| calls(it, group, parts, found)));
    }
    let matched = if let Node::Match(subject, _) = body.node() { origin(subject) } else { None };
    let is_proper = |index: usize| matches!(body.node(), Node::Match(_, arms) if index > 0 && arms[index - 1].0.as_local().is_none());
    for (index, (bound, child)) in body.children().into_iter().enumerate() {
        let inner = bound.into_iter().filter_map(|it| {
            matched.map(|(parameter, was_proper)| (it, (parameter, was_proper || is_proper(index))))
        });
        deep(|| calls(child, group, &parts.iter().cloned().chain(inner).collect_vec(), found));
    }
}

/// Whether the arguments fall: in some lexicographic order, or in a group, at the first argument.
fn descends(group: &[Definition]) -> bool {
    let calls_of = |it: &Definition| {
        let own = it.parameters.iter().cloned().zip((0..).map(|index| (index, false)));
        let mut found = Vec::new();
        calls(&it.body, group, &own.collect_vec(), &mut found);
        found
    };
    let at =
        |call: &Call, index: usize| call.1.get(index).copied().flatten().filter(|it| it.0 == index);
    if let [only] = group {
        let mut open = calls_of(only);
        while let Some(index) = (0..only.parameters.len()).find(|index| {
            open.iter().all(|it| at(it, *index).is_some())
                && open.iter().any(|it| at(it, *index) == Some((*index, true)))
        }) {
            open.retain(|it| at(it, index) != Some((index, true)));
        }
        return open.is_empty();
    }
    let all = group.iter().map(calls_of).collect_vec();
    let level = |caller: usize| {
        all[caller].iter().filter(|it| at(it, 0) == Some((0, false))).map(|it| it.0).collect_vec()
    };
    all.iter().flatten().all(|it| at(it, 0).is_some())
        && components(group.len(), level)
            .iter()
            .all(|it| it.len() == 1 && !level(it[0]).contains(&it[0]))
}

impl Translator<'_> {
    /// A global, which is defined when it is first used.
    pub(super) fn global(&mut self, id: GlobalId) -> Result<Value, Refusal> {
        if !self.globals.contains_key(&id) {
            let start = Term::new(Kind::Global(id), self.core.global(id).domain.clone());
            let reached = self.core.reachable(&start).into_iter().collect_vec();
            for group in self.core.groups(&reached) {
                if !self.globals.contains_key(&group.members[0]) {
                    self.define(
                        &group.members.iter().copied().sorted().collect_vec(),
                        group.is_recursive,
                    );
                }
            }
        }
        self.globals.get(&id).cloned().unwrap_or_else(|| Err(Refusal::ill_formed()))
    }

    fn define(&mut self, members: &[GlobalId], is_recursive: bool) {
        let names =
            members.iter().map(|id| self.names.fresh(&self.core.global(*id).name)).collect_vec();
        let outer =
            (std::mem::take(&mut self.group), self.seeks_descent, std::mem::take(&mut self.depth));
        let mut defined = Ok(None);
        for is_partial in [false, true] {
            if matches!(defined, Ok(None)) {
                self.seeks_descent = is_recursive && !is_partial;
                self.group = members.to_vec();
                self.lifted.push(Vec::new());
                defined = self.attempt(&names, is_recursive, is_partial);
                let loops = self.lifted.pop().unwrap_or_default();
                if let Ok(Some(group)) = &defined {
                    self.definitions.extend(loops.into_iter().map(|it| vec![it]));
                    self.definitions.push(group.clone());
                }
            }
        }
        (self.group, self.seeks_descent, self.depth) = outer;
        let first = self.core.global(members[0]);
        let refusal = match defined {
            Ok(Some(_)) => return,
            Ok(None) => Refusal::new(
                "functions that call each other do so neither in sequence nor on parts",
            ),
            Err(refusal) => refusal,
        };
        let refusal = refusal.at(Some(&first.span)).within(&first.name);
        self.globals.extend(members.iter().map(|id| (*id, Err(refusal.clone()))));
    }

    /// The definitions of the present group, if it is of the kind that is tried.
    fn attempt(
        &mut self,
        names: &[Rc<str>],
        is_recursive: bool,
        is_partial: bool,
    ) -> Result<Option<Vec<Definition>>, Refusal> {
        let (core, members) = (self.core, self.group.clone());
        let mut heads = Vec::new();
        for (id, name) in members.iter().zip(names) {
            let global = core.global(*id);
            self.type_of(&global.domain)?;
            let domain = if is_partial {
                with_bottom(&global.domain, &global.body)?
            } else {
                global.domain.clone()
            };
            heads.push(Value { expr: Node::Defined(name.clone()).into(), domain });
        }
        self.globals.extend(members.iter().copied().zip(heads.iter().cloned().map(Ok)));
        let mut bodies = Vec::new();
        for (id, head) in members.iter().zip(&mut heads) {
            self.owner = core.global(*id).name.to_string();
            let mut value = self.whole(&core.global(*id).body, &head.domain, &Scope::default())?;
            if !is_recursive && !head.domain.is_pointed() {
                head.domain = value.domain.clone();
                self.globals.insert(*id, Ok(head.clone()));
            }
            value.expr = match self.coerce_within(value.clone(), &head.domain) {
                Err(_) if is_recursive && !is_partial => return Ok(None),
                coerced => coerced?,
            };
            bodies.push(Value { expr: value.expr, domain: head.domain.clone() });
        }
        if is_partial {
            return self.least_solution(names, &heads, &bodies);
        }
        let recursion = if is_recursive { Recursion::Descending } else { Recursion::None };
        let all =
            names.iter().zip(&bodies).map(|(name, body)| self.definition(name, body, recursion));
        let all: Vec<_> = all.try_collect()?;
        Ok((!is_recursive || descends(&all)).then_some(all))
    }

    fn definition(
        &mut self,
        name: &Rc<str>,
        value: &Value,
        recursion: Recursion,
    ) -> Result<Definition, Refusal> {
        let (parameters, body) = value.expr.unwrapped();
        let result = self.type_of(&curried(&value.domain, parameters.len()).1)?;
        Ok(Definition { name: name.clone(), parameters, result, body: body.clone(), recursion })
    }

    /// The function with a `fun` for each of its arguments, if it then gives an option.
    fn saturated(&mut self, value: &Value) -> Result<Option<Value>, Refusal> {
        let (domains, result) = curried(&value.domain, usize::MAX);
        let (mut parameters, body) = value.expr.unwrapped();
        let mut body = body.clone();
        for domain in domains.iter().skip(parameters.len()) {
            parameters.push(self.local("", domain)?);
            body = body.apply(parameters[parameters.len() - 1].expr());
        }
        let is_fit = !parameters.is_empty() && matches!(result.shape(), Shape::Lifted(_));
        Ok(is_fit.then(|| Value { expr: lambdas(&parameters, body), domain: value.domain.clone() }))
    }

    fn least_solution(
        &mut self,
        names: &[Rc<str>],
        heads: &[Value],
        bodies: &[Value],
    ) -> Result<Option<Vec<Definition>>, Refusal> {
        let saturated: Vec<_> = bodies.iter().map(|it| self.saturated(it)).try_collect()?;
        if let Some(all) = saturated.into_iter().collect::<Option<Vec<_>>>() {
            let arity =
                |(head, body): (&Value, &Value)| (head.expr.clone(), body.expr.unwrapped().0.len());
            let functions = heads.iter().zip(&all).map(arity).collect_vec();
            if all.iter().all(|it| calls_in_sequence(it.expr.unwrapped().1, &functions)) {
                let recursion = Recursion::Partial { captured: 0 };
                let all =
                    names.iter().zip(&all).map(|(name, it)| self.definition(name, it, recursion));
                return all.try_collect().map(Some);
            }
        }
        let ([head], [body]) = (heads, bodies) else { return Ok(None) };
        let itself = self.local("itself", &head.domain)?;
        let functional =
            Node::Lambda(itself.clone(), body.expr.replace(&head.expr, &itself.expr()));
        let limit = limit(functional.into(), &head.domain)?;
        Ok(Some(vec![self.definition(&names[0], &limit, Recursion::None)?]))
    }

    pub(super) fn fixed_point(
        &mut self,
        itself: &Var,
        body: &Term,
        scope: &Scope,
    ) -> Result<Value, Refusal> {
        let domain = with_bottom(itself.domain(), body)?;
        let local = self.local(itself.name(), &domain)?;
        let scope = scope.with(itself, Value { expr: local.expr(), domain: domain.clone() });
        let seeks_descent = std::mem::replace(&mut self.seeks_descent, false);
        let value = self.whole(body, &domain, &scope);
        self.seeks_descent = seeks_descent;
        let value = Value { expr: self.coerce_within(value?, &domain)?, domain: domain.clone() };
        let is_in_sequence = |it: &Value| {
            let (parameters, body) = it.expr.unwrapped();
            calls_in_sequence(body, &[(local.expr(), parameters.len())])
                && body.mentions(&local.expr())
        };
        let Some(function) = self.saturated(&value)?.filter(is_in_sequence) else {
            return limit(Node::Lambda(local, value.expr).into(), &domain);
        };
        // Its free variables become parameters, and so do its calls of what is being defined.
        let outer = Expr::from(Node::Lambda(local.clone(), function.expr.clone())).free_locals();
        let mut captured = Vec::new();
        let expr = self.abstracted(&function.expr, &outer, &mut captured)?;
        let free = expr.free_locals().into_iter().filter(|it| outer.contains(it));
        let captured = free.map(|it| (it.clone(), it.expr())).chain(captured).collect_vec();
        let name = self.names.fresh(&format!("{}_loop", self.owner));
        let head = Expr::from(Node::Defined(name.clone()));
        let expr = expr.with(&local, &head.applied(captured.iter().map(|it| it.0.expr())));
        let recursion = Recursion::Partial { captured: captured.len() };
        let mut definition =
            self.definition(&name, &Value { expr, domain: domain.clone() }, recursion)?;
        definition.parameters.splice(..0, captured.iter().map(|it| it.0.clone()));
        match self.lifted.last_mut() {
            Some(waiting) => waiting.push(definition),
            None => self.definitions.push(vec![definition]),
        }
        Ok(Value { expr: head.applied(captured.into_iter().map(|it| it.1)), domain })
    }

    /// With a new local for each member of the present group, and its first argument if that is outer.
    fn abstracted(
        &mut self,
        expr: &Expr,
        outer: &[Local],
        captured: &mut Vec<(Local, Expr)>,
    ) -> Result<Expr, Refusal> {
        let (head, arguments) = expr.spine();
        let member = self.group.iter().find_map(|id| {
            Some((
                *id,
                self.globals.get(id)?.as_ref().ok().filter(|it| it.expr == *head)?.domain.clone(),
            ))
        });
        let Some((id, domain)) = member else {
            let mut refusal = None;
            let changed = expr.map(|part| {
                self.abstracted(part, outer, captured).unwrap_or_else(|it| {
                    refusal = Some(it);
                    part.clone()
                })
            });
            return refusal.map_or(Ok(changed), Err);
        };
        let is_outer = |it: &Expr| it.as_local().is_some_and(|it| outer.contains(it));
        let (fixed, rest) =
            arguments.split_at(arguments.iter().take_while(|it| is_outer(it)).count().min(1));
        let partial = head.applied(fixed.iter().cloned());
        if !captured.iter().any(|it| it.1 == partial) {
            let parts = fixed.iter().filter_map(Expr::as_local).map(Local::hint);
            let hint = [&*self.core.global(id).name].into_iter().chain(parts).join("_");
            captured.push((self.local(&hint, &curried(&domain, fixed.len()).1)?, partial.clone()));
        }
        let local = captured.iter().find(|it| it.1 == partial).map(|it| it.0.expr());
        let rest: Vec<_> =
            rest.iter().map(|it| deep(|| self.abstracted(it, outer, captured))).try_collect()?;
        Ok(local.unwrap_or(partial).applied(rest))
    }

    /// The right side of the equation for a phrase that another equation builds, as in
    /// `B⟦E₁ > E₂⟧ = B⟦E₂ < E₁⟧`. That leaves recursion on the parts alone.
    pub(super) fn unfolded(
        &mut self,
        function: &Term,
        phrase: &Expr,
        result: &Domain,
    ) -> Result<Option<Value>, Refusal> {
        let core = self.core;
        let (Kind::Global(id), Node::Construct(..)) = (function.kind(), phrase.node()) else {
            return Ok(None);
        };
        let global = core.global(*id);
        let Kind::Lambda(whole, body) = global.body.kind() else { return Ok(None) };
        let Kind::Match(_, arms) = body.kind() else { return Ok(None) };
        if global.role != Role::Valuation || !self.group.contains(id) {
            return Ok(None);
        }
        let scope = Scope::default()
            .with(whole, Value { expr: phrase.clone(), domain: whole.domain().clone() });
        for (index, arm) in arms.iter().enumerate() {
            match phrase.fit(&self.left_side(arm, &scope)?.0) {
                Fit::No => {}
                Fit::Yes(parts) if !self.unfolding.contains(&(*id, index)) => {
                    self.unfolding.push((*id, index));
                    let value = self.right_side(arm, &parts, result, &scope);
                    self.unfolding.pop();
                    return value.map(Some);
                }
                _ => break,
            }
        }
        Ok(None)
    }
}

/// The prelude's `fix`, which takes limits only of flat results.
fn limit(functional: Expr, domain: &Domain) -> Result<Value, Refusal> {
    let has_flat_results = domain.everywhere(|it| match it.written() {
        Shape::Function(_, result) => Some(vec![result]),
        Shape::Product(_) => Some(it.parts()),
        Shape::Lifted(inner) if is_flat(inner) => Some(Vec::new()),
        _ => None,
    });
    if !has_flat_results {
        return Err(Refusal::new(format!(
            "a fixed point in `{domain}` may have a result that is partly ⊥"
        )));
    }
    Ok(Value { expr: call("fix", [functional]), domain: domain.clone() })
}
