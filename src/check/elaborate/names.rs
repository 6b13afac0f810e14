//! Names: variables, declared functions and the built-in ones, each hiding those after it.

use super::{Elaborator, Failure, Local};
use crate::check::typed::{Builtin, Form, Typed};
use crate::check::unknowns::Bound;
use crate::core::{Constant, Domain, Primitive, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::OPERATOR_WORDS;
use num_bigint::BigInt;

pub(super) const UNKNOWN_NAME: &str = "unknown name";

const NUMERALS: [&str; 11] =
    ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];

const FUNCTIONS: [(&str, Builtin); 21] = [
    ("hd", Builtin::Primitive(Primitive::Head)),
    ("tl", Builtin::Primitive(Primitive::Tail)),
    ("null", Builtin::Primitive(Primitive::Null)),
    ("reverse", Builtin::Primitive(Primitive::Reverse)),
    ("length", Builtin::Primitive(Primitive::Length)),
    ("not", Builtin::Primitive(Primitive::Not)),
    ("number", Builtin::Primitive(Primitive::Number)),
    ("text", Builtin::Primitive(Primitive::Text)),
    ("int", Builtin::Primitive(Primitive::ToInt)),
    ("nat", Builtin::Primitive(Primitive::ToNat)),
    ("rat", Builtin::Primitive(Primitive::ToRat)),
    ("floor", Builtin::Primitive(Primitive::Floor)),
    ("numerator", Builtin::Primitive(Primitive::Numerator)),
    ("denominator", Builtin::Primitive(Primitive::Denominator)),
    ("digits", Builtin::Primitive(Primitive::Digits)),
    ("characters", Builtin::Primitive(Primitive::Characters)),
    ("dom", Builtin::Primitive(Primitive::Keys)),
    ("elements", Builtin::Primitive(Primitive::Elements)),
    ("fst", Builtin::Component(0)),
    ("snd", Builtin::Component(1)),
    ("phrase", Builtin::Parse),
];

impl Elaborator<'_> {
    /// What a name stands for, and the unknowns that stand for the variables of its signature.
    pub(super) fn name(
        &mut self,
        name: &str,
        span: &Span,
    ) -> Result<(Typed, Vec<Domain>), Failure> {
        match self.variable(name) {
            Some(variable) => Ok((Typed::local(&variable, span), Vec::new())),
            None => self.outer_name(name, span),
        }
    }

    /// A phrase cannot be applied, so in `λE. E⟦E⟧` the first `E` is still the valuation function.
    pub(super) fn applied_name(
        &mut self,
        name: &str,
        span: &Span,
    ) -> Result<(Typed, Vec<Domain>), Failure> {
        let is_phrase =
            self.variable(name).is_some_and(|variable| self.as_hole(&variable).is_some());
        if is_phrase && self.declarations.by_name.contains_key(name) {
            self.outer_name(name, span)
        } else {
            self.name(name, span)
        }
    }

    fn variable(&self, name: &str) -> Option<Var> {
        self.variables().find(|variable| &**variable.name() == name).cloned()
    }

    fn outer_name(&mut self, name: &str, span: &Span) -> Result<(Typed, Vec<Domain>), Failure> {
        let plain = |form: Form, domain: Domain| Ok((Typed::new(form, domain, span), Vec::new()));
        if let Some(&index) = self.declarations.by_name.get(name) {
            let function = &self.declarations.functions[index];
            return match (&function.scheme, &self.itself) {
                (Some(scheme), _) => {
                    let (domain, fresh) = self.instantiate(scheme);
                    Ok((Typed::new(Form::Function(index, fresh.clone()), domain, span), fresh))
                }
                (None, Some((own, domain))) if *own == index => plain(Form::Itself, domain.clone()),
                (None, _) if function.awaits_inference => Err(Failure::Needs(index)),
                (None, _) => Err(Failure::Reported),
            };
        }
        if self.declarations.domains.is_broken(name) {
            return Err(Failure::Reported);
        }
        if let Some(number) = self.numeral_named(name) {
            return Ok((self.numeral(number, span), Vec::new()));
        }
        if let Some((_, builtin)) = FUNCTIONS.iter().find(|(known, _)| *known == name) {
            return Ok(self.builtin(*builtin, span));
        }
        match name {
            "true" | "false" => {
                plain(Form::Constant(Constant::Truth(name == "true")), Shape::Tr.into())
            }
            "nil" => {
                let list = Shape::List(self.unknowns.fresh(Bound::Any));
                plain(Form::Primitive(Primitive::List, Vec::new()), list.into())
            }
            "fix" => {
                let error = Diagnostic::at(span, "`fix` needs its argument here");
                Err(error.help("write `fix(λf. …)`, or `λF. fix F`").into())
            }
            _ => {
                let error = self.unknown_name(name, span);
                if self.unknown_names.iter().all(|earlier| earlier.message() != error.message()) {
                    self.unknown_names.push(error);
                }
                plain(Form::Bottom, self.unknowns.fresh(Bound::Any))
            }
        }
    }

    /// The variables in scope, innermost first.
    fn variables(&self) -> impl Iterator<Item = &Var> {
        self.scope.iter().rev().filter_map(|local| match local {
            Local::Variable(variable) => Some(variable),
            Local::Phrase(..) => None,
        })
    }

    /// Whether the name still has its built-in meaning.
    pub(super) fn is_built_in(&self, name: &str) -> bool {
        !self.declarations.by_name.contains_key(name)
            && self.variables().all(|variable| &**variable.name() != name)
    }

    pub(super) fn numeral_named(&self, name: &str) -> Option<BigInt> {
        let value = NUMERALS.iter().position(|numeral| *numeral == name)?;
        self.is_built_in(name).then(|| value.into())
    }

    pub(super) fn numeral(&mut self, number: BigInt, span: &Span) -> Typed {
        Typed::new(Form::Numeral(number), self.unknowns.fresh(Bound::Numeric), span)
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, span: &Span) -> (Typed, Vec<Domain>) {
        use Primitive as P;
        let [first, second] = [(); 2].map(|()| self.unknowns.fresh(Bound::Any));
        let (proper, numeric) =
            (self.unknowns.fresh(Bound::Proper), self.unknowns.fresh(Bound::Numeric));
        let list = |item: &Domain| Domain::from(Shape::List(item.clone()));
        let set = |item: &Domain| Domain::from(Shape::Set(item.clone()));
        let [nat, int, rat, tr, string] =
            [Shape::Nat, Shape::Int, Shape::Rat, Shape::Tr, Shape::String].map(Domain::from);
        let (from, to) = match builtin {
            Builtin::Component(index) => {
                let parts = vec![first.clone(), second.clone()];
                (Shape::Product(parts.clone()).into(), parts[index].clone())
            }
            Builtin::Parse => (string, proper),
            Builtin::Primitive(primitive) => match primitive {
                P::Cons => (first.clone(), Domain::function(list(&first), list(&first))),
                P::Head => (list(&first), first.clone()),
                P::Tail | P::Reverse => (list(&first), list(&first)),
                P::Null => (list(&first), tr),
                P::Length | P::Number => (proper, numeric),
                P::Text => (proper, string),
                P::ToInt => (nat, int),
                P::ToNat => (int, nat),
                P::ToRat => (numeric, rat),
                P::Floor | P::Numerator | P::Denominator => (rat, int),
                P::Digits => (numeric, string),
                P::Characters => (string.clone(), list(&string)),
                P::Keys => (Shape::Map(first.clone(), second.clone()).into(), set(&first)),
                P::Elements => (set(&first), list(&first)),
                _ => (tr.clone(), tr),
            },
        };
        (Typed::new(Form::Builtin(builtin), Domain::function(from, to), span), vec![first, second])
    }

    fn unknown_name(&self, name: &str, span: &Span) -> Diagnostic {
        let error = Diagnostic::at(span, format!("{UNKNOWN_NAME} `{name}`"));
        let instance = self.declarations.grammar.instance(name);
        if self
            .scope
            .iter()
            .any(|it| matches!(it, Local::Phrase(hole, _) if Some(hole) == instance.as_ref()))
        {
            return error.help(format!("a phrase is written in brackets: `⟦{name}⟧`"));
        }
        let declared = self.declarations.functions.iter().map(|function| &*function.name.text);
        let built_in = FUNCTIONS
            .iter()
            .map(|(name, _)| *name)
            .chain(NUMERALS)
            .chain(OPERATOR_WORDS.iter().copied());
        let known =
            self.variables().map(|variable| &**variable.name()).chain(declared).chain(built_in);
        error.suggest(name, known.chain(["true", "false", "nil", "fix"]))
    }
}
