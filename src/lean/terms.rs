//! Core's terms as Lean's expressions, by the rules in `core/term.rs`.
//!
//! Core leaves it implicit that a term may not end, and Lean does not. So a term becomes a *block*
//! of bindings and then a value. Where ⊥ can be said, which is in a pointed domain, the block is
//! closed: by `Option.bind`, under each `fun` and in each component. A term of any other domain that
//! may not end gets the lifted one, and is refused where that does not fit.

use super::expr::{self, Expr, Local, Node, call, none, some, tuple};
use super::{Refusal, Translator};
use crate::core::{Domain, Kind, Shape, Term, Var};
use itertools::Itertools;

/// An expression of the type of this domain.
#[derive(Clone)]
pub(super) struct Value {
    pub(super) expr: Expr,
    pub(super) domain: Domain,
}

#[derive(Clone)]
pub(super) enum Binding {
    Let(Local, Expr),
    /// The local is the proper value of the expression. If that is ⊥, so is all that follows.
    Bind(Local, Expr),
}

pub(super) type Block = Vec<Binding>;

#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) variables: imbl::HashMap<Var, Value>,
    /// What a test has shown to exist, such as `hd xs`, with the local that a pattern gives it.
    pub(super) guarded: imbl::Vector<(Expr, Expr)>,
    /// Set in a rule, outside any function or delay, where a fault only makes the rule not apply.
    pub(super) fault_is_failure: bool,
}

impl Scope {
    pub(super) fn with(&self, variable: &Var, value: Value) -> Scope {
        Scope { variables: self.variables.update(variable.clone(), value), ..self.clone() }
    }

    fn later(&self) -> Scope {
        Scope { fault_is_failure: false, ..self.clone() }
    }

    pub(super) fn knowing(&self, facts: impl IntoIterator<Item = (Expr, Expr)>) -> Scope {
        let mut scope = self.clone();
        scope.guarded.extend(facts);
        scope
    }
}

fn may_not_end(block: &Block) -> bool {
    block.iter().any(|it| matches!(it, Binding::Bind(..)))
}

fn may_be_bottom(domain: &Domain) -> Refusal {
    Refusal::new(format!("a value of `{domain}` may be ⊥, which that domain lacks"))
}

impl Translator<'_> {
    pub(super) fn local(&mut self, hint: &str, domain: &Domain) -> Result<Local, Refusal> {
        let hint = match domain.shape() {
            Shape::Syntax(sort, _) if hint.is_empty() => {
                self.core.grammar.metavariable(sort).to_lowercase()
            }
            // A metavariable is often the name of a valuation function too.
            Shape::Syntax(..) => hint.to_lowercase(),
            _ => hint.into(),
        };
        Ok(Local::new(&hint, self.type_of(domain)?))
    }

    /// A local for the variable, and the scope in which it stands for it.
    pub(super) fn parameter(&mut self, it: &Var, scope: &Scope) -> Result<(Local, Scope), Refusal> {
        let local = self.local(it.name(), it.domain())?;
        let scope = scope.with(it, Value { expr: local.expr(), domain: it.domain().clone() });
        Ok((local, scope))
    }

    /// The proper value, in the domain less one lift.
    pub(super) fn force(
        &mut self,
        value: Value,
        hint: &str,
        block: &mut Block,
    ) -> Result<Value, Refusal> {
        let Shape::Lifted(domain) = value.domain.shape() else { return Ok(value) };
        if let Some([proper]) = value.expr.as_call("some") {
            return Ok(Value { expr: proper.clone(), domain });
        }
        let inherited = value.expr.as_local().map(Local::hint).filter(|_| hint.is_empty());
        let local = self.local(inherited.unwrap_or(hint), &domain)?;
        block.push(Binding::Bind(local.clone(), value.expr));
        Ok(Value { expr: local.expr(), domain })
    }

    /// The block round a value of the domain.
    pub(super) fn close(
        &mut self,
        block: Block,
        value: Expr,
        domain: &Domain,
    ) -> Result<Expr, Refusal> {
        self.budget.spend(block.len().pow(2) as u64)?;
        match domain.shape() {
            Shape::Function(from, to) if may_not_end(&block) && domain.is_pointed() => {
                let hint = value.unwrapped().0.first().map(|it| it.hint().to_owned());
                let local = self.local(&hint.unwrap_or_default(), &from)?;
                let body = self.nested(|it| it.close(block, value.apply(local.expr()), &to))?;
                Ok(Node::Lambda(local, body).into())
            }
            Shape::Product(parts) if may_not_end(&block) && domain.is_pointed() => {
                let part = |(index, part)| {
                    self.nested(|it| {
                        it.close(block.clone(), value.project(index, parts.len()), part)
                    })
                };
                Ok(tuple(parts.iter().enumerate().map(part).try_collect()?))
            }
            _ if may_not_end(&block) && !domain.is_pointed() => Err(may_be_bottom(domain)),
            _ => Ok(block.into_iter().rfold(value, |body, binding| match binding {
                Binding::Let(local, value) => expr::define(local, value, body),
                Binding::Bind(local, value) => expr::bind(local, value, body),
            })),
        }
    }

    /// The value in a domain that differs from its own only in lifts.
    pub(super) fn coerce(
        &mut self,
        value: Value,
        wanted: &Domain,
        block: &mut Block,
    ) -> Result<Expr, Refusal> {
        if value.domain.same(wanted) {
            return Ok(value.expr);
        }
        self.nested(|this| match (value.domain.shape(), wanted.shape()) {
            _ if value.domain.is_boxed() != wanted.is_boxed() => Err(Refusal::ill_formed()),
            (Shape::Lifted(_), _) => {
                let proper = this.force(value, "", block)?;
                match wanted.shape() {
                    Shape::Lifted(inner) if wanted.is_boxed() => {
                        Ok(some(this.coerce_within(proper, &inner)?))
                    }
                    _ => this.coerce(proper, wanted, block),
                }
            }
            (_, Shape::Lifted(inner)) => Ok(some(this.coerce(value, &inner, block)?)),
            (Shape::Function(takes, gives), Shape::Function(offered, result)) => {
                let (local, mut inner) = (this.local("", &offered)?, Block::new());
                let argument = Value { expr: local.expr(), domain: offered };
                let argument = this.coerce(argument, &takes, &mut inner)?;
                let given = Value { expr: value.expr.apply(argument), domain: gives };
                let body = this.coerce(given, &result, &mut inner)?;
                Ok(Node::Lambda(local, this.close(inner, body, &result)?).into())
            }
            (Shape::Product(parts), Shape::Product(places)) if parts.len() == places.len() => {
                let component = |(index, (domain, place))| {
                    let expr = value.expr.project(index, places.len());
                    this.coerce_within(Value { expr, domain }, place)
                };
                Ok(tuple(parts.into_iter().zip(&places).enumerate().map(component).try_collect()?))
            }
            _ => Err(Refusal::ill_formed()),
        })
    }

    pub(super) fn coerce_within(&mut self, value: Value, wanted: &Domain) -> Result<Expr, Refusal> {
        let mut block = Block::new();
        let expr = self.coerce(value, wanted, &mut block)?;
        self.close(block, expr, wanted)
    }

    /// The term in the wanted domain, evaluated now.
    pub(super) fn at(
        &mut self,
        term: &Term,
        wanted: &Domain,
        scope: &Scope,
        block: &mut Block,
    ) -> Result<Expr, Refusal> {
        let value = self.value(term, wanted, scope, block)?;
        self.coerce(value, wanted, block).map_err(|it| it.at(term.span()))
    }

    /// The term in its own domain, less a lift.
    pub(super) fn proper(
        &mut self,
        term: &Term,
        scope: &Scope,
        block: &mut Block,
    ) -> Result<Value, Refusal> {
        let domain = term.domain();
        let hint = if domain.is_boxed() { domain.clone() } else { domain.unlifted() };
        let value = self.value(term, &hint, scope, block)?;
        self.force(value, "", block)
    }

    /// What a place holds: a delayed term with its own ⊥, or any other after it is evaluated.
    pub(super) fn operand(
        &mut self,
        term: &Term,
        place: &Domain,
        scope: &Scope,
        block: &mut Block,
    ) -> Result<Expr, Refusal> {
        if let Kind::Delay(inner) = term.kind() {
            let mut own = Block::new();
            let expr = self.at(inner, place, &scope.later(), &mut own)?;
            return self.close(own, expr, place);
        }
        let value = self.value(term, place, scope, block)?;
        let (was_boxed, domain) = (value.domain.is_boxed(), value.domain.clone());
        let proper = self.force(value, "", block)?;
        let value = if was_boxed { Value { expr: some(proper.expr), domain } } else { proper };
        self.coerce(value, place, block).map_err(|it| it.at(term.span()))
    }

    /// Terms that are evaluated apart, in one domain: the hint, or its lift if one may not end.
    pub(super) fn branches(
        &mut self,
        all: &[(&Term, Scope)],
        hint: &Domain,
    ) -> Result<(Vec<Expr>, Domain), Refusal> {
        let mut values = Vec::new();
        for (term, scope) in all {
            let mut block = Block::new();
            let value = self.value(term, hint, scope, &mut block)?;
            let is_plain = !hint.is_pointed() && !value.domain.is_boxed();
            values.push((if is_plain { self.force(value, "", &mut block)? } else { value }, block));
        }
        let other = values.iter().map(|it| &it.0.domain).find(|it| !it.same(hint));
        let is_function = matches!(hint.shape(), Shape::Function(..)) && !hint.is_pointed();
        let mut domain = other.filter(|_| is_function).unwrap_or(hint).clone();
        let mut coerced = Vec::new();
        for (value, mut block) in values {
            coerced.push((self.coerce(value, &domain, &mut block)?, block));
        }
        let is_partial = coerced.iter().any(|it| may_not_end(&it.1));
        // A function that only we have made pointed must still differ from one that is ⊥.
        if is_partial && !hint.is_pointed() {
            if domain.is_pointed() {
                return Err(may_be_bottom(hint));
            }
            domain = domain.lifted();
            coerced.iter_mut().for_each(|it| it.0 = some(it.0.clone()));
        }
        let closed = coerced.into_iter().map(|(expr, block)| self.close(block, expr, &domain));
        Ok((closed.try_collect()?, domain))
    }

    /// The term with nothing left outside it.
    pub(super) fn whole(
        &mut self,
        term: &Term,
        hint: &Domain,
        scope: &Scope,
    ) -> Result<Value, Refusal> {
        let (mut all, domain) = self.branches(&[(term, scope.clone())], hint)?;
        Ok(Value { expr: all.remove(0), domain })
    }

    /// The term in some domain that differs from the hint only in lifts.
    pub(super) fn value(
        &mut self,
        term: &Term,
        hint: &Domain,
        scope: &Scope,
        block: &mut Block,
    ) -> Result<Value, Refusal> {
        self.nested(|it| it.by_kind(term, hint, scope, block)).map_err(|it| it.at(term.span()))
    }

    fn by_kind(
        &mut self,
        term: &Term,
        hint: &Domain,
        scope: &Scope,
        block: &mut Block,
    ) -> Result<Value, Refusal> {
        let proper = term.domain().unlifted();
        let (expr, domain) = match term.kind() {
            Kind::Var(it) => {
                return scope.variables.get(it).cloned().ok_or_else(Refusal::ill_formed);
            }
            Kind::Global(id) => return self.global(*id),
            Kind::Constant(constant) => (self.constant(constant, &proper)?, proper),
            Kind::Bottom => {
                let domain = if hint.is_pointed() { hint.clone() } else { hint.lifted() };
                (self.bottom(&domain)?, domain)
            }
            Kind::Delay(_) => (self.operand(term, hint, scope, block)?, hint.clone()),
            Kind::Lambda(parameter, body) => {
                let result = hint.as_function().map_or(body.domain().clone(), |it| it.1);
                let (local, scope) = self.parameter(parameter, &scope.later())?;
                let body = self.whole(body, &result, &scope)?;
                let domain = Domain::function(parameter.domain().clone(), body.domain);
                (Node::Lambda(local, body.expr).into(), domain)
            }
            Kind::Apply(function, argument) => {
                let applied = self.proper(function, scope, block)?;
                let (from, to) = applied.domain.as_function().ok_or_else(Refusal::ill_formed)?;
                let argument = self.operand(argument, &from, scope, block)?;
                match self.unfolded(function, &argument, &to)? {
                    Some(value) => return Ok(value),
                    None => (applied.expr.apply(argument), to),
                }
            }
            Kind::Let(variable, value, body) => {
                let value = self.bound(variable, value, scope, block)?;
                return self.value(body, hint, &scope.with(variable, value), block);
            }
            Kind::Fix(itself, body) => return self.fixed_point(itself, body, &scope.later()),
            Kind::Tuple(only) if only.len() == 1 && term.domain().is_boxed() => {
                (some(self.operand(&only[0], &proper, scope, block)?), term.domain().clone())
            }
            Kind::Tuple(all) => {
                self.type_of(&proper)?;
                let Shape::Product(places) = proper.shape() else {
                    return Err(Refusal::ill_formed());
                };
                let parts =
                    all.iter().zip(&places).map(|it| self.operand(it.0, it.1, scope, block));
                (tuple(parts.try_collect()?), proper)
            }
            Kind::Project(whole, index) => {
                let value = self.proper(whole, scope, block)?;
                match value.domain.shape() {
                    _ if whole.domain().is_boxed() => return Ok(value),
                    Shape::Product(all) => {
                        (value.expr.project(*index, all.len()), all[*index].clone())
                    }
                    _ => return Err(Refusal::ill_formed()),
                }
            }
            Kind::Inject(index, payload) => {
                let Shape::Sum(all) = proper.shape() else { return Err(Refusal::ill_formed()) };
                let payload = self.operand(payload, &all[*index].domain, scope, block)?;
                (self.inject(&proper, *index, payload, block)?, proper)
            }
            Kind::Cases(subject, arms, others) => {
                let subject = self.proper(subject, scope, block)?;
                return self.cases(subject, arms, others.as_ref(), hint, scope);
            }
            Kind::If(test, then, otherwise) => {
                let test = self.proper(test, scope, block)?.expr;
                return self.conditional(test, [then, otherwise], hint, scope);
            }
            Kind::Update(base, key, entry) => {
                let (from, to) = proper.as_function().ok_or_else(Refusal::ill_formed)?;
                self.need_equality(&from)?;
                let places = [(base, &proper), (key, &from), (entry, &to)].into_iter();
                let all: Vec<_> =
                    places.map(|it| self.operand(it.0, it.1, scope, block)).try_collect()?;
                (call("rebind", all), proper)
            }
            Kind::Primitive(which, all) => return self.primitive(*which, all, term, scope, block),
            Kind::Build(pattern, all) => {
                let parts = all.iter().map(|it| self.proper(it, scope, block).map(|it| it.expr));
                let parts: Vec<_> = parts.try_collect()?;
                (self.phrase(pattern, &parts)?, proper)
            }
            Kind::Match(subject, arms) => {
                let subject = self.proper(subject, scope, block)?.expr;
                return self.equations(subject, arms, hint, scope);
            }
        };
        Ok(Value { expr, domain })
    }

    fn bottom(&mut self, domain: &Domain) -> Result<Expr, Refusal> {
        self.type_of(domain)?;
        Ok(match domain.shape() {
            Shape::Function(from, to) => {
                Node::Lambda(self.local("", &from)?, self.bottom(&to)?).into()
            }
            Shape::Product(all) => tuple(all.iter().map(|it| self.bottom(it)).try_collect()?),
            _ => none(),
        })
    }

    /// What the variable of a `let` stands for.
    fn bound(
        &mut self,
        variable: &Var,
        term: &Term,
        scope: &Scope,
        block: &mut Block,
    ) -> Result<Value, Refusal> {
        let (name, domain) = (variable.name(), variable.domain().clone());
        let value = if matches!(term.kind(), Kind::Delay(_)) || domain.is_boxed() {
            Value { expr: self.operand(term, &domain, scope, block)?, domain }
        } else {
            let value = self.value(term, &domain.unlifted(), scope, block)?;
            self.force(value, name, block)?
        };
        if value.expr.is_small() || value.expr.as_call("some").is_some_and(|it| it[0].is_small()) {
            return Ok(value);
        }
        let local = self.local(name, &value.domain)?;
        block.push(Binding::Let(local.clone(), value.expr));
        Ok(Value { expr: local.expr(), domain: value.domain })
    }

    pub(super) fn inject(
        &mut self,
        sum: &Domain,
        index: usize,
        mut payload: Expr,
        block: &mut Block,
    ) -> Result<Expr, Refusal> {
        let (of, all) = self.constructors(sum)?;
        let (name, fields) = (all[index].name.clone(), &all[index].fields);
        if fields.len() > 1 && !payload.is_small() && !matches!(payload.node(), Node::Tuple(_)) {
            let local = self.local("", &Shape::Product(fields.clone()).into())?;
            block.push(Binding::Let(local.clone(), std::mem::replace(&mut payload, local.expr())));
        }
        let fields = match fields.len() {
            1 => vec![payload],
            count => (0..count).map(|it| payload.project(it, count)).collect(),
        };
        Ok(Node::Construct(of, name, fields).into())
    }
}
