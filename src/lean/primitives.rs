//! Constants and built-in operations. One that may fault is exported only under the test that
//! rules the fault out, since ⊥ is not a fault and Lean has no other way to fail.

use super::expr::{Expr, Local, Node, atom, call, infix, none, some};
use super::names::string;
use super::terms::{Block, Scope, Value};
use super::types::Lexical;
use super::{Refusal, Translator};
use crate::core::{Constant, Domain, Primitive, Shape, Term};
use itertools::Itertools;

fn decide(left: Expr, relation: &'static str, right: Expr) -> Expr {
    call("decide", [infix(left, relation, right)])
}

fn cast(number: Expr, from: &str, to: &str) -> Expr {
    if from == to { number } else { number.typed(from).typed(to) }
}

fn unsupported(which: Primitive) -> Refusal {
    let name = which.row().names.first().copied().unwrap_or("a table or a heap");
    Refusal::new(format!("`{name}` has no counterpart at this domain"))
}

impl Translator<'_> {
    pub(super) fn constant(&mut self, it: &Constant, domain: &Domain) -> Result<Expr, Refusal> {
        let of = self.type_of(domain)?;
        Ok(match it {
            Constant::Unit => Node::Tuple(Vec::new()).into(),
            Constant::Truth(truth) => atom(truth.to_string()),
            Constant::Number(number) if &*of == "Nat" && !number.is_negative() => {
                atom(number.to_string())
            }
            Constant::Number(number) if &*of != "Nat" => atom(format!("({number} : {of})")),
            Constant::Rational(number) => atom(format!("({number} : Rat)")),
            Constant::String(text) => atom(string(text)),
            Constant::Phrase(phrase) => self.phrase(phrase, &[])?,
            _ => return Err(Refusal::ill_formed()),
        })
    }

    pub(super) fn primitive(
        &mut self,
        which: Primitive,
        operands: &[Term],
        whole: &Term,
        scope: &Scope,
        block: &mut Block,
    ) -> Result<Value, Refusal> {
        use Primitive as P;
        let domain = whole.domain().unlifted();
        // The places of the operands, for those that hold their items as they are.
        let places = match (which, domain.shape()) {
            (P::List | P::Set, Shape::List(item) | Shape::Set(item)) => vec![item],
            (P::Cons, Shape::List(item)) => vec![item, domain.clone()],
            (P::Map, Shape::Map(key, item)) => vec![key, item],
            (P::Insert, Shape::Map(key, item)) => vec![domain.clone(), key, item],
            _ => {
                let all = operands.iter().map(|it| self.proper(it, scope, block));
                let all: Vec<_> = all.try_collect()?;
                return match which {
                    P::Head | P::Tail | P::Lookup | P::Fault => {
                        self.partial(which, &all, whole, scope, block)
                    }
                    _ => Ok(Value { expr: self.total(which, &all, &domain, scope)?, domain }),
                };
            }
        };
        let all = operands.iter().zip(places.iter().cycle());
        let all: Vec<_> = all.map(|it| self.operand(it.0, it.1, scope, block)).try_collect()?;
        let of = self.type_of(&domain)?;
        if let (Shape::Set(key) | Shape::Map(key, _), false) = (domain.shape(), all.is_empty()) {
            self.need_equality(&key)?;
        }
        let everywhere = |value| call("Function.const", [atom("_"), value]).typed(&of);
        let expr = match which {
            P::List if all.is_empty() => atom(format!("([] : {of})")),
            P::List => Node::List(all).into(),
            P::Cons => infix(all[0].clone(), "::", all[1].clone()),
            P::Set => all.into_iter().fold(everywhere(atom("false")), |set, key| {
                call("rebind", [set, key, atom("true")])
            }),
            P::Map => all.into_iter().tuples().fold(everywhere(none()), |map, (key, item)| {
                call("rebind", [map, key, some(item)])
            }),
            _ => call("rebind", [all[0].clone(), all[1].clone(), some(all[2].clone())]),
        };
        Ok(Value { expr, domain })
    }

    /// Whether Lean's `<` is the order in which sets list their members.
    fn has_same_order(&self, key: &Domain) -> bool {
        match key.shape() {
            Shape::Syntax(sort, _) => self.lexical(sort) == Some(Lexical::Text),
            shape => matches!(shape, Shape::Nat | Shape::Int | Shape::String),
        }
    }

    fn partial(
        &mut self,
        which: Primitive,
        all: &[Value],
        whole: &Term,
        scope: &Scope,
        block: &mut Block,
    ) -> Result<Value, Refusal> {
        let first = all[0].expr.clone();
        let (guarded, optional, domain, what) = match (which, all[0].domain.shape()) {
            (Primitive::Head, Shape::List(item)) => {
                (call("hd", [first.clone()]), call("List.head?", [first]), item, "`hd`")
            }
            (Primitive::Tail, _) => {
                let domain = all[0].domain.clone();
                (call("tl", [first.clone()]), call("List.tail?", [first]), domain, "`tl`")
            }
            (Primitive::Lookup, Shape::Map(_, item)) => {
                let entry = first.apply(all[1].expr.clone());
                (entry.clone(), entry, item, "reading a map")
            }
            _ => (atom("fault"), none(), whole.domain().unlifted(), "`fault`"),
        };
        if let Some((_, known)) = scope.guarded.iter().rfind(|it| it.0 == guarded) {
            return Ok(Value { expr: known.clone(), domain });
        } else if !scope.fault_is_failure {
            return Err(Refusal::new(format!("{what} may fault here, and a fault is not ⊥")));
        }
        self.force(Value { expr: optional, domain: domain.lifted() }, "", block)
    }

    fn total(
        &mut self,
        which: Primitive,
        operands: &[Value],
        result: &Domain,
        scope: &Scope,
    ) -> Result<Expr, Refusal> {
        use Primitive as P;
        let Some(first) = operands.first() else { return Err(unsupported(which)) };
        let (from, to) = (self.type_of(&first.domain)?, self.type_of(result)?);
        let last = &operands[operands.len() - 1];
        let (a, b) = (first.expr.clone(), last.expr.clone());
        let is_natural = &*from == "Nat";
        let is_positive = matches!(b.node(), Node::Atom(text)
            if text.trim_start_matches('(').starts_with(|it| matches!(it, '1'..='9')));
        let is_ordered = matches!(&*from, "Nat" | "Int" | "Rat" | "String");
        Ok(match (which, first.domain.shape()) {
            (P::Plus, _) => infix(a, "+", b),
            (P::Minus | P::Monus, _) => {
                let difference = infix(a, "-", b);
                let known = scope.guarded.iter().rfind(|it| it.0 == difference);
                known.map_or(difference.clone(), |it| it.1.clone())
            }
            (P::Times, _) => infix(a, "*", b),
            (P::Over, _) => infix(a, "/", b),
            (P::Div | P::Quo, _) if is_natural => infix(a, "/", b),
            (P::Mod | P::Rem, _) if is_natural => infix(a, "%", b),
            (P::Div, _) if is_positive => infix(a, "/", b),
            (P::Mod, _) if is_positive => infix(a, "%", b),
            (P::Div, _) => call("Int.fdiv", [a, b]),
            (P::Mod, _) => call("Int.fmod", [a, b]),
            (P::Quo, _) => call("Int.tdiv", [a, b]),
            (P::Rem, _) => call("Int.tmod", [a, b]),
            (P::Power, _) if last.domain.shape() == Shape::Nat => {
                infix(a.typed(&from), "^", b.typed("Nat"))
            }
            (P::Abs, Shape::Nat) => a,
            (P::Abs, Shape::Int) => cast(call("Int.natAbs", [a]), "Nat", &to),
            (P::Equals | P::Differs, _) => {
                let relation = if which == P::Equals { "=" } else { "≠" };
                match self.need_equality(&first.domain) {
                    Ok(()) => decide(a, relation, b),
                    Err(_) => call("holds", [infix(a, relation, b)]),
                }
            }
            (P::Subset, Shape::Set(_)) => call("holds", [call("Set.Within", [a, b])]),
            (P::Less, _) if is_ordered => decide(a, "<", b),
            (P::Greater, _) if is_ordered => decide(a, ">", b),
            (P::AtMost, _) if is_ordered => decide(a, "≤", b),
            (P::AtLeast, _) if is_ordered => decide(a, "≥", b),
            (P::Not, _) => call("not", [a]),
            (P::ToInt | P::ToRat, _) => cast(a, &from, &to),
            (P::ToNat, _) => call("Int.toNat", [a]),
            (P::Floor, Shape::Rat) => call("Rat.floor", [a]),
            (P::Numerator, _) => call("Rat.num", [a]),
            (P::Denominator, _) => cast(call("Rat.den", [a]), "Nat", &to),
            (P::Digits, Shape::Nat | Shape::Int) => call("toString", [a.typed(&from)]),
            (P::Number | P::Decimal, Shape::Syntax(sort, _)) => match self.lexical(sort) {
                Some(Lexical::Numeral { is_signed }) if !is_signed || &*to != "Nat" => {
                    cast(call("Token.value", [a]), if is_signed { "Int" } else { "Nat" }, &to)
                }
                _ => return Err(Refusal::new("`number` reads what is not one token of digits")),
            },
            (P::Text, Shape::Syntax(sort, _)) if self.lexical(sort) == Some(Lexical::Text) => a,
            (P::Text, Shape::Syntax(sort, _)) if self.has_only_tokens(sort) => {
                let (of, all) = self.constructors(&first.domain)?;
                let text = Local::new("text", "String".into()).expr();
                let token =
                    |name| Expr::from(Node::Construct(of.clone(), name, vec![text.clone()]));
                Node::Match(a, all.into_iter().map(|it| (token(it.name), text.clone())).collect())
                    .into()
            }
            (P::Null, Shape::List(item)) => {
                let item = self.type_of(&item)?;
                self.item_types.push((a.clone(), item));
                call("List.isEmpty", [a])
            }
            (P::Reverse, _) => call("List.reverse", [a]),
            (P::Length, Shape::List(_)) => cast(call("List.length", [a]), "Nat", &to),
            (P::Length, Shape::String) => cast(call("String.length", [a]), "Nat", &to),
            (P::Length, Shape::Set(_)) => cast(call("Set.size", [a]), "Nat", &to),
            (P::Length, Shape::Map(..)) => {
                cast(call("Set.size", [call("Map.keys", [a])]), "Nat", &to)
            }
            (P::Elements, Shape::Set(key)) if self.has_same_order(&key) => {
                call("Set.elements", [a])
            }
            (P::Concat, _) => infix(a, "++", b),
            (P::Member, _) => match last.domain.shape() {
                Shape::Set(_) => b.apply(a),
                Shape::Map(_, item) => {
                    let (entry, item) = (b.apply(a), self.type_of(&item)?);
                    self.item_types.push((entry.clone(), item));
                    call("Option.isSome", [entry])
                }
                _ => return Err(unsupported(which)),
            },
            (P::Keys, _) => call("Map.keys", [a]),
            (P::Union, Shape::Set(_)) => call("Set.union", [a, b]),
            (P::Union, Shape::Map(..)) => call("Map.union", [a, b]),
            (P::Intersect | P::Without, shape) => {
                let kept = if which == P::Without { call("Set.others", [b]) } else { b };
                call(
                    if matches!(shape, Shape::Set(_)) { "Set.within" } else { "Map.within" },
                    [a, kept],
                )
            }
            _ => return Err(unsupported(which)),
        })
    }
}
