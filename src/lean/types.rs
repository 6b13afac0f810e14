//! Syntax domains and domains as Lean's types.
//!
//! `A⊥` is `Option A`. A set is its characteristic function, a map a function to options, and a
//! token any string. These types have more elements than the domains, which makes a theorem about
//! all of them only stronger. A recursive domain is an inductive type only if all its elements are
//! finite, so recursion through a function or a lift is refused.

use super::expr::{Expr, Node, Type, atom};
use super::names::{self, Names};
use super::{Refusal, Translator, components};
use crate::core::{Domain, Shape, Summand};
use crate::grammar::{Form, Hole, NumeralForm, Phrase, ProductionId, SortId};
use crate::stack::deep;
use itertools::Itertools;
use num_bigint::BigInt;
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// A type that the file declares.
pub(super) struct Declaration {
    domain: Domain,
    name: Type,
    /// What it abbreviates, unless it is inductive.
    synonym: Option<Type>,
    constructors: Vec<Constructor>,
    has_equality: bool,
}

#[derive(Clone)]
pub(super) struct Constructor {
    pub(super) name: Rc<str>,
    pub(super) fields: Vec<Domain>,
    production: Option<ProductionId>,
    types: Vec<Type>,
}

/// How the phrases of a sort are held, if it is one token class.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lexical {
    Text,
    Numeral { is_signed: bool },
}

/// The fields of a summand's constructor: the components of its domain.
fn fields(summand: &Summand) -> Vec<Domain> {
    match summand.domain.shape() {
        Shape::Unit => Vec::new(),
        Shape::Product(parts) => parts,
        _ => vec![summand.domain.clone()],
    }
}

/// Whether `goal` is met on the way down from the domains, through parts that `enters` gives.
fn reaches(from: Vec<Domain>, goal: &Domain, enters: impl Fn(&Domain) -> Vec<&Domain>) -> bool {
    let (mut pending, mut seen) = (from, FxHashSet::default());
    while let Some(domain) = pending.pop() {
        if domain.same(goal) {
            return true;
        } else if seen.insert(domain.clone()) {
            pending.extend(enters(&domain.unfolded()).into_iter().cloned());
        }
    }
    false
}

fn parts(domain: &Domain) -> Vec<Domain> {
    domain.unfolded().parts().into_iter().cloned().collect()
}

/// Why a domain that contains itself is no inductive type.
fn obstacle(domain: &Domain) -> Option<&'static str> {
    let (mut pending, mut seen) = (vec![domain.clone()], FxHashSet::default());
    let mut is_lazy = false;
    while let Some(part) = pending.pop() {
        let leads_back = |inner: &Domain| reaches(vec![inner.clone()], domain, Domain::parts);
        if !seen.insert(part.clone()) || !parts(&part).iter().any(leads_back) {
            continue;
        }
        match part.shape() {
            Shape::Function(from, _) if leads_back(&from) => {
                return Some("is reflexive: it holds functions on itself");
            }
            Shape::Set(key) | Shape::Map(key, _) if leads_back(&key) => {
                return Some("is a key of its own sets or maps");
            }
            Shape::Function(..) | Shape::Lifted(_) => is_lazy = true,
            _ => {}
        }
        pending.extend(parts(&part));
    }
    let lacks_a_sum = !matches!(domain.shape(), Shape::Sum(_))
        && reaches(parts(domain), domain, |it| match it.written() {
            Shape::Sum(_) => Vec::new(),
            _ => it.parts(),
        });
    is_lazy
        .then_some("has infinite elements: it recurs through a function or a lift")
        .or(lacks_a_sum.then_some("recurs through no sum"))
}

/// Whether no part of a value can be ⊥, so that it is below only itself.
pub(super) fn is_flat(domain: &Domain) -> bool {
    domain.everywhere(|it| match it.written() {
        Shape::Lifted(_) => None,
        Shape::Function(_, result) => Some(vec![result]),
        _ => Some(it.parts()),
    })
}

fn enclosed(text: &str) -> String {
    if text.contains(' ') { format!("({text})") } else { text.into() }
}

impl Translator<'_> {
    pub(super) fn type_of(&mut self, domain: &Domain) -> Result<Type, Refusal> {
        self.budget.step()?;
        if let Some(known) = self.spellings.get(domain) {
            return Ok(known.clone());
        }
        let written = deep(|| self.spell(domain))?;
        self.spellings.insert(domain.clone(), written.clone());
        Ok(written)
    }

    fn spell(&mut self, domain: &Domain) -> Result<Type, Refusal> {
        let shapes: Vec<Domain> = domain.parts().into_iter().cloned().collect();
        let has_held_values = !self.held.is_empty();
        let mut part = |index: usize| self.type_of(&shapes[index]).map(|it| enclosed(&it));
        Ok(match domain.written() {
            _ if domain.as_powerdomain().is_some() => {
                return Err(Refusal::new(format!("`{domain}` is a powerdomain")));
            }
            Shape::Nat => "Nat".into(),
            Shape::Int => "Int".into(),
            Shape::Rat => "Rat".into(),
            Shape::Tr => "Bool".into(),
            Shape::String => "String".into(),
            Shape::Unit => "Unit".into(),
            Shape::Lifted(_) => format!("Option {}", part(0)?).into(),
            Shape::List(_) => format!("List {}", part(0)?).into(),
            Shape::Set(_) => format!("Set {}", part(0)?).into(),
            // Syntax that holds values may recur through them, and Lean must see how.
            Shape::Map(..) if has_held_values => {
                format!("{} → Option {}", part(0)?, part(1)?).into()
            }
            Shape::Map(..) => format!("Map {} {}", part(0)?, part(1)?).into(),
            Shape::Function(from, to) => {
                let from = self.factor(from)?;
                format!("{from} → {}", self.type_of(to)?).into()
            }
            Shape::Product(all) => {
                let all: Vec<_> = all.iter().map(|it| self.factor(it)).try_collect()?;
                all.join(" × ").into()
            }
            Shape::Syntax(sort, _) => self.declare_sort(*sort, domain)?,
            Shape::Sum(_) => self.declare_sum(domain)?,
            Shape::Named(declared, arguments) => {
                if let Some(why) = obstacle(domain) {
                    let place = self.places.get(&declared.name);
                    return Err(Refusal::new(format!("the domain `{domain}` {why}")).at(place));
                }
                let body = domain.unfolded();
                let is_recursive = reaches(parts(domain), domain, Domain::parts);
                match body.written() {
                    Shape::Sum(_) => self.declare_sum(domain)?,
                    _ if is_recursive
                        || has_held_values
                        || !arguments.is_empty()
                        || body.parts().is_empty() =>
                    {
                        self.type_of(&body)?
                    }
                    _ => {
                        let synonym = Some(self.type_of(&body)?);
                        self.declare(domain, &declared.name, synonym)
                    }
                }
            }
            _ => return Err(Refusal::new(format!("the domain `{domain}` has no counterpart"))),
        })
    }

    fn factor(&mut self, domain: &Domain) -> Result<String, Refusal> {
        let text = self.type_of(domain)?;
        Ok(if text.contains(['→', '×']) { format!("({text})") } else { text.to_string() })
    }

    fn declare(&mut self, domain: &Domain, name: &str, synonym: Option<Type>) -> Type {
        let (domain, name) = (domain.clone(), self.names.fresh(name));
        let (constructors, has_equality) = (Vec::new(), false);
        self.types.push(Declaration {
            domain,
            name: name.clone(),
            synonym,
            constructors,
            has_equality,
        });
        name
    }

    fn inductive(&self, domain: &Domain) -> Option<usize> {
        self.types.iter().position(|it| it.synonym.is_none() && it.domain.same(domain))
    }

    /// Declares an inductive type. If a field is refused, nothing that refers to the type remains.
    fn declare_inductive(
        &mut self,
        domain: &Domain,
        name: &str,
        constructors: Vec<(String, Vec<Domain>, Option<ProductionId>)>,
    ) -> Result<Type, Refusal> {
        let (index, mut own) = (self.types.len(), Names::of_type());
        let name = self.declare(domain, name, None);
        for (word, fields, production) in constructors {
            let types =
                fields.iter().map(|it| self.type_of(it)).try_collect().inspect_err(|_| {
                    self.types.truncate(index);
                    self.spellings.clear();
                })?;
            let constructor = Constructor { name: own.fresh(&word), fields, production, types };
            self.types[index].constructors.push(constructor);
        }
        Ok(name)
    }

    fn declare_sum(&mut self, domain: &Domain) -> Result<Type, Refusal> {
        if let Some(index) = self.inductive(domain) {
            return Ok(self.types[index].name.clone());
        }
        if let Some(why) = obstacle(domain) {
            return Err(Refusal::new(format!("the domain `{domain}` {why}")));
        }
        let Shape::Sum(summands) = domain.shape() else { return Err(Refusal::ill_formed()) };
        let constructor = |it: &Summand| {
            let prefix = if it.is_constant() { "" } else { "in" };
            (format!("{prefix}{}", it.tag), fields(it), None)
        };
        let spelt = domain.to_string().replace(['+', '|'], "or");
        let words = spelt.split(|it: char| !it.is_alphanumeric() && it != '_');
        let name = words.filter(|it| !it.is_empty()).join("_");
        self.declare_inductive(domain, &name, summands.iter().map(constructor).collect())
    }

    pub(super) fn sort_domain(&self, sort: SortId) -> Domain {
        Domain::syntax(&self.core.grammar, sort)
    }

    pub(super) fn lexical(&self, sort: SortId) -> Option<Lexical> {
        let grammar = &self.core.grammar;
        let only = grammar.constructors(sort).exactly_one().ok()?;
        (grammar.production(only).is_token() && !grammar.is_runtime(only)).then(|| {
            match grammar.numeral_form(sort) {
                Some(NumeralForm::Natural) => {
                    Lexical::Numeral { is_signed: self.signed_sorts.contains(&sort) }
                }
                Some(NumeralForm::Signed) => Lexical::Numeral { is_signed: true },
                _ => Lexical::Text,
            }
        })
    }

    /// Whether its phrases are the tokens of several classes.
    pub(super) fn has_only_tokens(&self, sort: SortId) -> bool {
        let grammar = &self.core.grammar;
        let is_token = |id| grammar.production(id).is_token() && !grammar.is_runtime(id);
        self.lexical(sort).is_none() && grammar.constructors(sort).all(is_token)
    }

    fn declare_sort(&mut self, sort: SortId, domain: &Domain) -> Result<Type, Refusal> {
        if let Some(known) = self.types.iter().find(|it| it.domain == *domain) {
            return Ok(known.name.clone());
        }
        let grammar = self.core.grammar.clone();
        let synonym = match self.lexical(sort) {
            Some(Lexical::Text) => "String",
            Some(Lexical::Numeral { is_signed: false }) => "Token Nat",
            Some(Lexical::Numeral { is_signed: true }) => "Token Int",
            None => {
                let constructor = |id: ProductionId| {
                    let production = grammar.production(id);
                    let mut fields =
                        production.operands().iter().map(|it| self.sort_domain(*it)).collect_vec();
                    let words = grammar.literals(id).join(" ");
                    let word = match &fields[..] {
                        _ if !words.is_empty() => words,
                        [] if production.is_token() => "token".into(),
                        [] => "empty".into(),
                        all => format!("of{}", all.iter().join("")),
                    };
                    let held = self.held.get(&sort).filter(|_| grammar.is_runtime(id)).cloned();
                    fields.extend(
                        production.is_token().then(|| held.unwrap_or(Shape::String.into())),
                    );
                    (word, fields, Some(id))
                };
                let all = grammar.constructors(sort).map(constructor).collect();
                return self.declare_inductive(domain, grammar.sort_name(sort), all);
            }
        };
        Ok(self.declare(domain, grammar.sort_name(sort), Some(synonym.into())))
    }

    /// The type of a sum or a syntax domain, and its constructors.
    pub(super) fn constructors(
        &mut self,
        domain: &Domain,
    ) -> Result<(Type, Vec<Constructor>), Refusal> {
        let name = self.type_of(domain)?;
        let index = self.inductive(domain).ok_or_else(Refusal::ill_formed)?;
        Ok((name, self.types[index].constructors.clone()))
    }

    pub(super) fn node(
        &mut self,
        sort: SortId,
        production: ProductionId,
        fields: Vec<Expr>,
    ) -> Result<Expr, Refusal> {
        let (of, all) = self.constructors(&self.sort_domain(sort))?;
        let found = all.into_iter().find(|it| it.production == Some(production));
        let found = found.ok_or_else(|| Refusal::new("a pattern has a segment of a list"))?;
        Ok(Node::Construct(of, found.name, fields).into())
    }

    /// A numeral, with which of its value's spellings it is.
    pub(super) fn numeral(&mut self, sort: SortId, fields: [Expr; 2]) -> Result<Expr, Refusal> {
        self.type_of(&self.sort_domain(sort))?;
        Ok(Node::Construct("Token".into(), "mk".into(), fields.into()).into())
    }

    /// A phrase or a pattern, with these for its holes in the order of [`Phrase::holes`].
    pub(super) fn phrase(&mut self, phrase: &Phrase, parts: &[Expr]) -> Result<Expr, Refusal> {
        let holes = phrase.holes().into_iter().zip(parts.iter().cloned()).collect_vec();
        self.filled(phrase, &holes)
    }

    fn filled(&mut self, phrase: &Phrase, holes: &[(Hole, Expr)]) -> Result<Expr, Refusal> {
        let sort = phrase.sort();
        self.nested(|this| match (phrase.form(), this.lexical(sort)) {
            (Form::Hole(hole), _) => {
                let found = holes.iter().find(|it| it.0 == *hole);
                found.map(|it| it.1.clone()).ok_or_else(Refusal::ill_formed)
            }
            (Form::Token(_, text), Some(Lexical::Text)) => Ok(atom(names::string(text))),
            (Form::Token(_, text), Some(Lexical::Numeral { is_signed })) => {
                let value: BigInt = text.parse().map_err(|_| Refusal::ill_formed())?;
                let digits = text.trim_start_matches('-');
                let zeros = digits.len() - value.magnitude().to_string().len();
                let is_minus_zero = digits.len() < text.len() && value == BigInt::ZERO;
                let spelling = 2 * zeros + usize::from(is_minus_zero);
                let value = if is_signed { format!("({value} : Int)") } else { value.to_string() };
                this.numeral(sort, [atom(value), atom(spelling.to_string())])
            }
            (Form::Token(id, text), None) => this.node(sort, id, vec![atom(names::string(text))]),
            (Form::Node(id), _) => {
                let parts = phrase.children().iter().map(|it| this.filled(it, holes));
                let parts = parts.try_collect()?;
                this.node(sort, id, parts)
            }
        })
    }

    /// Sees to it that Lean can decide equality in the domain.
    pub(super) fn need_equality(&mut self, whole: &Domain) -> Result<(), Refusal> {
        let refusal = || Refusal::new(format!("values of `{whole}` are compared"));
        let (mut pending, mut seen, mut found) =
            (vec![whole.clone()], FxHashSet::default(), vec![]);
        self.type_of(whole)?;
        while let Some(domain) = pending.pop() {
            if !seen.insert(domain.clone()) {
                continue;
            }
            match (domain.shape(), self.inductive(&domain)) {
                (Shape::Set(_) | Shape::Map(..) | Shape::Function(..), _) => return Err(refusal()),
                (_, Some(index)) => {
                    let fields = self.types[index].constructors.iter().flat_map(|it| &it.fields);
                    // Lean derives no equality for a type that recurs inside another.
                    let is_nested = |it: &Domain| {
                        self.inductive(it).is_none() && reaches(parts(it), &domain, Domain::parts)
                    };
                    if fields.clone().any(is_nested) {
                        return Err(refusal());
                    }
                    pending.extend(fields.cloned());
                    found.push(index);
                }
                _ => pending.extend(parts(&domain)),
            }
        }
        found.into_iter().for_each(|index| self.types[index].has_equality = true);
        Ok(())
    }

    /// The declarations, each after those that it uses.
    pub(super) fn written_types(&self) -> Vec<String> {
        let uses = |index: usize| {
            let own = &self.types[index];
            let mut pending =
                own.constructors.iter().flat_map(|it| it.fields.clone()).collect_vec();
            pending.extend(own.synonym.iter().flat_map(|_| parts(&own.domain)));
            let mut used = Vec::new();
            while let Some(domain) = pending.pop() {
                let synonym = self.types.iter().position(|it| it.domain == domain);
                match synonym.or_else(|| self.inductive(&domain)) {
                    Some(other) => used.push(other),
                    None => pending.extend(parts(&domain)),
                }
            }
            used
        };
        let written = |index: &usize| {
            let Declaration { name, synonym, constructors, has_equality, .. } = &self.types[*index];
            if let Some(synonym) = synonym {
                return format!("abbrev {name} := {synonym}");
            }
            let constructor = |it: &Constructor| {
                let fields = it.types.iter().map(|of| format!(" (_ : {of})")).join("");
                format!("\n  | {}{fields}", it.name)
            };
            let deriving = if *has_equality { "\n  deriving DecidableEq" } else { "" };
            let all = constructors.iter().map(constructor).join("");
            format!("inductive {name} where{all}{deriving}")
        };
        let groups = components(self.types.len(), uses);
        groups.iter().map(|group| super::mutual(group.iter().map(written).collect())).collect()
    }
}
