//! Which domains each built-in operation accepts, and which primitive it then is.

use super::Lowering;
use crate::core::{Domain, Kind, Primitive, Shape, Term};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::NumeralForm;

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
        let needs = |what: &str| Err(format!("this needs {what}, but is given `{first}`"));
        let chosen = match (primitive, first.shape()) {
            (P::Equals | P::Differs, _) if !first.is_discrete() => {
                let equal = self.equal(operands, first, span);
                let not = |equal| Term::new(Kind::Primitive(P::Not, vec![equal]), own.clone());
                return if primitive == P::Equals { equal } else { not(equal) };
            }
            (P::Set, S::Map(..)) => Ok(P::Map),
            (P::Set | P::Map, _) => {
                self.require_key(own.unfolded().parts()[0], span);
                Ok(primitive)
            }
            (P::Member | P::Lookup, _) => {
                self.require_key(&places[usize::from(primitive == P::Lookup)], span);
                Ok(primitive)
            }
            (P::Minus, S::Nat) => Ok(P::Monus),
            (P::Div | P::Mod | P::Quo | P::Rem, S::Rat) => needs("whole numbers"),
            (P::ToRat, S::Rat) => return operands[0].clone(),
            (
                P::Less | P::Greater | P::AtMost | P::AtLeast,
                S::Nat | S::Int | S::Rat | S::String,
            )
            | (P::Length | P::Concat, S::List(_) | S::String)
            | (P::Length | P::Union, S::Set(_) | S::Map(..))
            | (P::Subset, S::Set(_))
            | (P::Text, S::Syntax(..)) => Ok(primitive),
            (P::Number, S::Syntax(sort, name)) => {
                match (self.core.grammar.numeral_form(sort), own.shape()) {
                    (Some(_), S::Rat) => Ok(P::Decimal),
                    (Some(NumeralForm::Natural), _) | (Some(NumeralForm::Signed), S::Int) => {
                        Ok(P::Number)
                    }
                    (Some(_), _) => {
                        Err(format!("not every numeral of `{name}` is a value of `{own}`"))
                    }
                    (None, _) => {
                        Err(format!("`number` needs a numeral, but `{name}` has other phrases"))
                    }
                }
            }
            (P::Less | P::Greater | P::AtMost | P::AtLeast, _) => needs("numbers or strings"),
            (P::Length, _) => needs("a list, a string, a set or a map"),
            (P::Concat, _) => needs("lists or strings"),
            (P::Union, _) => needs("sets or maps"),
            (P::Subset, _) => needs("sets"),
            (P::Text | P::Number, _) => needs("a phrase"),
            _ => Ok(primitive),
        };
        match chosen {
            Ok(primitive) => {
                Term::placed(Kind::Primitive(primitive, operands), own.clone(), Some(span.clone()))
            }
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
