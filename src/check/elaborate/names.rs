//! Names: variables, declared functions and the built-in ones, each hiding those after it.

use super::signatures::Signature;
use super::{Elaborator, Failure, Local};
use crate::check::typed::{Builtin, Form, Typed};
use crate::check::unknowns::Bound;
use crate::core::{Constant, Domain, Primitive, Shape, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::operator_words;
use num_bigint::BigInt;

pub(super) const UNKNOWN_NAME: &str = "unknown name";

const NUMERALS: [&str; 11] =
    ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"];

/// The built-in functions that are not rows of the table of primitives.
const FUNCTIONS: [(&str, Builtin); 6] = [
    ("fst", Builtin::Component(0)),
    ("snd", Builtin::Component(1)),
    ("phrase", Builtin::Parse),
    ("subphrases", Builtin::Subphrases),
    ("descend", Builtin::Descend),
    ("free", Builtin::Free),
];

/// The names and operator words that need no declaration.
pub(crate) fn built_in_names<'a>() -> impl Iterator<Item = &'a str> {
    let primitives = Primitive::ALL.iter().map(|it| it.name());
    (FUNCTIONS.iter().map(|(name, _)| *name).chain(NUMERALS))
        .chain(primitives.filter(|it| it.starts_with(char::is_alphabetic)))
        .chain(operator_words())
        .chain(["true", "false", "nil", "fix"])
        .map(|name| -> &str { name })
}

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
            self.uses.push(index);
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
        if let Some(primitive) = Primitive::function(name) {
            return Ok(self.builtin(Builtin::Primitive(primitive), span));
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
            Local::Phrase(..) | Local::Matched(..) => None,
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
        let Signature { operands, result, free } = match builtin {
            Builtin::Primitive(primitive) => self.signature(primitive),
            Builtin::Component(index) => {
                let free = vec![self.unknowns.fresh(Bound::Any), self.unknowns.fresh(Bound::Any)];
                let operands = vec![Shape::Product(free.clone()).into()];
                Signature { operands, result: free[index].clone(), free }
            }
            Builtin::Subphrases | Builtin::Descend => {
                let [whole, part] = [(); 2].map(|()| self.unknowns.fresh(Bound::Proper));
                let (operands, result) = match builtin {
                    Builtin::Subphrases => (vec![whole], Shape::List(part).into()),
                    _ => (vec![Domain::function(part.clone(), part), whole.clone()], whole),
                };
                Signature { operands, result, free: Vec::new() }
            }
            Builtin::Free => {
                let name = match self.declarations.grammar.name_sorts() {
                    [only] => self.syntax_domain(*only),
                    _ => self.unknowns.fresh(Bound::Proper),
                };
                let operands = vec![self.unknowns.fresh(Bound::Proper)];
                Signature { operands, result: Shape::Set(name).into(), free: Vec::new() }
            }
            Builtin::Parse => {
                let result = self.unknowns.fresh(Bound::Proper);
                Signature { operands: vec![Shape::String.into()], result, free: Vec::new() }
            }
        };
        let domain = operands.into_iter().rfold(result, |to, from| Domain::function(from, to));
        (Typed::new(Form::Builtin(builtin), domain, span), free)
    }

    fn unknown_name(&self, name: &str, span: &Span) -> Diagnostic {
        let error = Diagnostic::at(span, format!("{UNKNOWN_NAME} `{name}`"));
        let instance = self.declarations.grammar.instance(name);
        if self
            .scope
            .iter()
            .any(|it| matches!(it, Local::Phrase(hole, _) if Some(hole) == instance.as_ref()))
        {
            let error = error.help(format!("a phrase is written in brackets: `⟦{name}⟧`"));
            return error.fix_by_enclosing(span, "⟦", "⟧");
        }
        let declared = self.declarations.functions.iter().map(|function| &*function.name.text);
        let known = self.variables().map(|variable| &**variable.name()).chain(declared);
        error.suggest(name, known.chain(built_in_names()))
    }
}
