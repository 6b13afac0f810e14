//! Conditionals, cases and equations, as `if` and `match`.

use super::expr::{Expr, Fit, Local, Node, atom, call, infix, none, some, tuple};
use super::terms::{Scope, Value};
use super::{Refusal, Translator};
use crate::core::totality::subterms;
use crate::core::{Arm, Domain, Kind, PhraseArm, Primitive, Term};
use itertools::Itertools;

impl Translator<'_> {
    pub(super) fn cases(
        &mut self,
        subject: Value,
        arms: &[Arm],
        others: Option<&Term>,
        hint: &Domain,
        scope: &Scope,
    ) -> Result<Value, Refusal> {
        let (of, constructors) = self.constructors(&subject.domain)?;
        let (mut patterns, mut bodies) = (Vec::new(), Vec::new());
        for Arm { summand, payload, body } in arms {
            let constructor = &constructors[*summand];
            let fields = constructor.fields.iter().map(|it| self.local(payload.name(), it));
            let fields: Vec<_> = fields.map_ok(|it| it.expr()).try_collect()?;
            let value = Value { expr: tuple(fields.clone()), domain: payload.domain().clone() };
            patterns.push(Node::Construct(of.clone(), constructor.name.clone(), fields).into());
            bodies.push((body, scope.with(payload, value)));
        }
        if let Some(body) = others.filter(|_| arms.len() < constructors.len()) {
            patterns.push(Local::new("other", of).expr());
            bodies.push((body, scope.clone()));
        }
        self.matching(subject.expr, patterns, &bodies, hint)
    }

    fn matching(
        &mut self,
        subject: Expr,
        patterns: Vec<Expr>,
        bodies: &[(&Term, Scope)],
        hint: &Domain,
    ) -> Result<Value, Refusal> {
        let (bodies, domain) = self.branches(bodies, hint)?;
        let expr = Node::Match(subject, patterns.into_iter().zip(bodies).collect()).into();
        Ok(Value { expr, domain })
    }

    /// The pattern of an equation, and the scope of its right side.
    pub(super) fn left_side(
        &mut self,
        arm: &PhraseArm,
        scope: &Scope,
    ) -> Result<(Expr, Scope), Refusal> {
        let (mut holes, mut scope) = (Vec::new(), scope.clone());
        for hole in &arm.holes {
            let local;
            (local, scope) = self.parameter(hole, &scope)?;
            holes.push(local.expr());
        }
        Ok((self.phrase(&arm.pattern, &holes)?, scope))
    }

    /// The right side of an equation, for a phrase that is known to fit it in this way.
    pub(super) fn right_side(
        &mut self,
        arm: &PhraseArm,
        parts: &[(Local, Expr)],
        hint: &Domain,
        scope: &Scope,
    ) -> Result<Value, Refusal> {
        let mut scope = scope.clone();
        for (hole, (_, part)) in arm.holes.iter().zip(parts) {
            scope = scope.with(hole, Value { expr: part.clone(), domain: hole.domain().clone() });
        }
        self.whole(&arm.body, hint, &scope)
    }

    pub(super) fn equations(
        &mut self,
        subject: Expr,
        arms: &[PhraseArm],
        hint: &Domain,
        scope: &Scope,
    ) -> Result<Value, Refusal> {
        let (mut patterns, mut bodies) = (Vec::new(), Vec::new());
        for arm in arms {
            let (pattern, inner) =
                self.left_side(arm, scope).map_err(|it| it.at(arm.equation.as_ref()))?;
            if let (Fit::Yes(parts), []) = (subject.fit(&pattern), &patterns[..]) {
                return self.right_side(arm, &parts, hint, scope);
            }
            patterns.push(pattern);
            bodies.push((&arm.body, inner));
        }
        self.matching(subject, patterns, &bodies, hint)
    }

    /// A test that guards `hd`, `tl`, a map's entry or, in a recursion, `n - 1`, becomes a `match`.
    pub(super) fn conditional(
        &mut self,
        mut test: Expr,
        mut sides: [&Term; 2],
        hint: &Domain,
        scope: &Scope,
    ) -> Result<Value, Refusal> {
        let written = (test.clone(), sides);
        while let Some([inner]) = test.as_call("not") {
            (test, sides) = (inner.clone(), [sides[1], sides[0]]);
        }
        let uses = |term: &Term, wanted: &[Primitive]| {
            subterms([term])
                .any(|it| matches!(it.kind(), Kind::Primitive(which, _) if wanted.contains(which)))
        };
        let (subject, absent, present, facts) = if let Some([list]) = test.as_call("List.isEmpty")
            && uses(sides[1], &[Primitive::Head, Primitive::Tail])
            && let Some(item) =
                self.item_types.iter().rfind(|it| it.0 == *list).map(|it| it.1.clone())
        {
            let head = Local::new("head", item.clone()).expr();
            let tail = Local::new("tail", format!("List ({item})").into()).expr();
            let facts =
                [("hd", &head), ("tl", &tail)].map(|it| (call(it.0, [list.clone()]), it.1.clone()));
            (list.clone(), atom("[]"), infix(head, "::", tail), facts.to_vec())
        } else if let Some([entry]) = test.as_call("Option.isSome")
            && uses(sides[0], &[Primitive::Lookup])
            && let Some(item) =
                self.item_types.iter().rfind(|it| it.0 == *entry).map(|it| it.1.clone())
        {
            let found = Local::new("found", item).expr();
            sides.reverse();
            (entry.clone(), none(), some(found.clone()), vec![(entry.clone(), found)])
        } else if let Some((number, is_zero)) = zero_test(&test).filter(|_| self.seeks_descent) {
            let less = Local::new(number.hint(), "Nat".into()).expr();
            sides.rotate_left(usize::from(!is_zero));
            let fact = (infix(number.expr(), "-", atom("1")), less.clone());
            (number.expr(), atom("0"), infix(less, "+", atom("1")), vec![fact])
        } else {
            let (all, domain) = self.branches(&written.1.map(|it| (it, scope.clone())), hint)?;
            let (test, [then, otherwise]) = (written.0, [0, 1].map(|it| all[it].clone()));
            let expr = match (then.as_call("true"), otherwise.as_call("false")) {
                (_, Some(_)) => infix(test, "&&", then),
                (Some(_), _) => infix(test, "||", otherwise),
                _ => Node::If(test, then, otherwise).into(),
            };
            return Ok(Value { expr, domain });
        };
        let bodies = [(sides[0], scope.clone()), (sides[1], scope.knowing(facts))];
        self.matching(subject, vec![absent, present], &bodies, hint)
    }
}

/// The natural number that a test compares with 0, and whether the test holds at 0.
fn zero_test(test: &Expr) -> Option<(&Local, bool)> {
    let Node::Infix(relation, left, right) = test.as_call("decide")?[0].node() else { return None };
    let (number, is_zero) = match *relation {
        "=" | "≤" if *right == atom("0") => (left, true),
        "=" | "≥" if *left == atom("0") => (right, true),
        "≠" | ">" if *right == atom("0") => (left, false),
        "≠" | "<" if *left == atom("0") => (right, false),
        _ => return None,
    };
    Some((number.as_local().filter(|it| &**it.of() == "Nat")?, is_zero))
}
