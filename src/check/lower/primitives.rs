//! Which domains each built-in operation accepts, and which primitive it then is.

use super::Lowering;
use crate::core::{Domain, Kind, Primitive, Shape, Term};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::NumeralForm;
use crate::primitive::{Faults, Scheme};

impl Lowering<'_> {
    pub(super) fn primitive(
        &mut self,
        primitive: Primitive,
        operands: Vec<Term>,
        places: &[Domain],
        own: &Domain,
        span: &Span,
    ) -> Term {
        use {Primitive as P, Shape as S};
        let first = places.first().unwrap_or(own);
        let placed = |primitive: Primitive, operands: Vec<Term>, domain: &Domain| {
            Term::placed(Kind::Primitive(primitive, operands), domain.clone(), Some(span.clone()))
        };
        if primitive.row().faults == Faults::Derived
            || matches!(primitive, P::Samples | P::Refuse | P::Unless)
        {
            return self.derived(primitive, operands, places, own, span);
        }
        let chosen = match (primitive, first.shape(), own.shape()) {
            (P::Set | P::Union, ..) if let Some(sets) = own.as_powerdomain() => {
                // A variable of a signature may have turned out to be pointed, and is then boxed.
                let is_boxed = first.is_boxed() && !first.same(&sets.item);
                let unboxed = |it: Term| {
                    Term::new(Kind::Project(it.undelayed().clone(), 0), sets.item.clone())
                };
                let part = |it: Term| match primitive {
                    P::Set => sets.singleton(&if is_boxed { unboxed(it) } else { it }),
                    _ => it,
                };
                return sets.union_of(operands.into_iter().map(part).collect());
            }
            (P::Equals | P::Differs, ..) if !first.is_discrete() || self.core.may_bind(first) => {
                let equal = self.equal(operands, first, span);
                let not = |equal| Term::new(Kind::Primitive(P::Not, vec![equal]), own.clone());
                return if primitive == P::Equals { equal } else { not(equal) };
            }
            (P::ToRat, S::Rat, _) | (P::ToFloat, S::Float, _) => return operands[0].clone(),
            (P::Negate, S::Int | S::Rat, _) => {
                let zero = Term::constant(super::expression::numeral(0.into(), own), own.clone());
                return placed(P::Minus, [vec![zero], operands].concat(), own);
            }
            (_, _, wanted @ (S::Rat | S::Float))
                if primitive.row().result == Scheme::Whole && primitive.has_open_result() =>
            {
                let count = self.primitive(primitive, operands, places, &S::Nat.into(), span);
                return placed(
                    if wanted == S::Rat { P::ToRat } else { P::ToFloat },
                    vec![count],
                    own,
                );
            }
            (P::Set | P::Map, _, S::Set(key) | S::Map(key, _)) => {
                self.require_key(&key, span);
                Ok(if matches!(own.shape(), S::Set(_)) { P::Set } else { P::Map })
            }
            (P::Number, S::Syntax(sort, name), wanted) => {
                match (self.core.grammar.numeral_form(sort), wanted) {
                    (None, _) => {
                        Err(format!("`number` needs a numeral, but `{name}` has other phrases"))
                    }
                    (Some(NumeralForm::Signed), S::Nat)
                    | (Some(NumeralForm::Decimal), S::Nat | S::Int) => {
                        Err(format!("not every numeral of `{name}` is a value of `{own}`"))
                    }
                    _ => overload(primitive, places, own),
                }
            }
            (P::Parse(_), ..) => Ok(primitive),
            (P::Forall | P::Exists, ..) if let [_, range] = places => match range.shape() {
                S::Nat | S::Int => return placed(primitive, operands[..1].to_vec(), own),
                _ => Err(format!(
                    "this counts through whole numbers, but its variable is of `{range}`"
                )),
            },
            _ => {
                for (scheme, place) in primitive.row().operands.iter().zip(places) {
                    if *scheme == Scheme::Key {
                        self.require_key(place, span);
                    }
                }
                overload(primitive, places, own)
            }
        };
        match chosen {
            Ok(primitive) => placed(primitive, operands, own),
            Err(message) => self.refuse(Diagnostic::at(span, message), own),
        }
    }

    pub(super) fn require_key(&mut self, key: &Domain, span: &Span) {
        if !key.is_discrete() {
            let message = format!("values of `{key}` cannot be keys");
            let note = "keys are compared, so they may hold no function and no ⊥";
            self.errors.push(Diagnostic::at(span, message).note(note));
        }
    }
}

/// The last row of the primitive's name that admits these domains, or what is wrong with them.
fn overload(primitive: Primitive, places: &[Domain], own: &Domain) -> Result<Primitive, String> {
    let objection = |candidate: Primitive| {
        let row = candidate.row();
        let mut all = row.operands.iter().zip(places).chain([(&row.result, own)]);
        all.find_map(|(scheme, domain)| Some((lacks(*scheme, domain)?, domain)))
    };
    let admitted = primitive.overloads().rfind(|candidate| objection(*candidate).is_none());
    admitted.ok_or_else(|| {
        let (what, given) = objection(primitive).unwrap_or(("another domain", own));
        format!("this needs {what}, but is given `{given}`")
    })
}

/// What the scheme asks for, if the domain is not that.
fn lacks(scheme: Scheme, domain: &Domain) -> Option<&'static str> {
    use Shape as S;
    let shape = domain.shape();
    let is_whole = matches!(shape, S::Nat | S::Int);
    let is_numeric = is_whole || shape == S::Rat;
    let is_sequence = matches!(shape, S::List(_) | S::String);
    let is_collection = matches!(shape, S::Set(_) | S::Map(..));
    let (is_admitted, what) = match scheme {
        Scheme::Item | Scheme::Key | Scheme::Any | Scheme::Proper | Scheme::Nondeterminism => {
            return None;
        }
        Scheme::Arrow(..) => (matches!(shape, S::Function(..)), "a function"),
        Scheme::PowerOf(_) => (domain.as_powerdomain().is_some(), "a powerdomain"),
        Scheme::Nat => (shape == S::Nat, "a `Nat`"),
        Scheme::Int => (shape == S::Int, "an `Int`"),
        Scheme::Rat | Scheme::Fraction => (shape == S::Rat, "a `Rat`"),
        Scheme::Float => (shape == S::Float, "a `Float`"),
        Scheme::Location => (shape == S::Location, "a location"),
        Scheme::HeapOf(_) => (matches!(shape, S::Heap(_)), "a heap"),
        Scheme::Pair(..) => (matches!(shape, S::Product(_)), "a pair"),
        Scheme::Tr => (shape == S::Tr, "a truth value"),
        Scheme::Text => (shape == S::String, "a string"),
        Scheme::ListOf(_) => (matches!(shape, S::List(_)), "a list"),
        Scheme::SetOf(_) | Scheme::Sets => (matches!(shape, S::Set(_)), "sets"),
        Scheme::MapOf(..) => (matches!(shape, S::Map(..)), "a map"),
        Scheme::Numeric => (is_numeric, "exact numbers"),
        Scheme::Whole => (is_whole, "whole numbers"),
        Scheme::Ordered => (is_numeric || shape == S::String, "numbers or strings"),
        Scheme::Sequence => (is_sequence, "lists or strings"),
        Scheme::Collection => (is_collection, "sets or maps"),
        Scheme::Counted => (is_sequence || is_collection, "a list, a string, a set or a map"),
        Scheme::Phrase => (matches!(shape, S::Syntax(..)), "a phrase"),
    };
    (!is_admitted).then_some(what)
}
