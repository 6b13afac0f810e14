//! The operations and valuation functions of a language, each elaborated once.

use super::domains::{Domains, Variables};
use super::elaborate::{Elaborator, Failure};
use super::typed::Typed;
use super::unknowns::Unknowns;
use crate::budget::Budget;
use crate::core::{Domain, Role, Shape};
use crate::diagnostic::Diagnostic;
use crate::grammar::Grammar;
use crate::notation::Vocabulary;
use crate::notation::ast::{self, Language, Name};
use crate::stack::deep;
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct Declarations {
    pub(super) grammar: Arc<Grammar>,
    pub(super) vocabulary: Arc<Vocabulary>,
    pub(super) domains: Domains,
    pub(super) functions: imbl::Vector<Function>,
    pub(super) by_name: imbl::HashMap<Arc<str>, usize>,
    /// Every sum that is written anywhere, for an injection whose domain nothing else gives.
    pub(super) sums: Vec<Scheme>,
}

/// A domain, for all values of its variables.
#[derive(Clone)]
pub(super) struct Scheme {
    pub(super) variables: Vec<Arc<str>>,
    pub(super) domain: Domain,
}

#[derive(Clone)]
pub(super) struct Function {
    pub(super) name: Name,
    pub(super) is_valuation: bool,
    pub(super) role: Role,
    /// None while it waits to be inferred, and after a mistake.
    pub(super) scheme: Option<Scheme>,
    pub(super) awaits_inference: bool,
    /// None after a mistake.
    pub(super) body: Option<Arc<(Typed, Unknowns)>>,
    /// The functions that its body names.
    pub(super) uses: Vec<usize>,
}

impl Declarations {
    /// The signatures alone.
    pub(super) fn of(
        language: &Language,
        grammar: Arc<Grammar>,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let domains = Domains::of(language, grammar.clone(), errors);
        let declared = language.functions.iter().map(|it| declare(it, language, &domains, errors));
        let functions: Vec<Function> = declared.collect();
        let by_name = functions.iter().map(|it| it.name.text.clone()).zip(0..).collect();
        let sums = sums(&domains, &functions);
        let vocabulary = Arc::new(Vocabulary::of(language));
        Self { grammar, vocabulary, domains, functions: functions.into(), by_name, sums }
    }

    /// With the signatures that these functions have in a later state of the language, and no bodies.
    pub(super) fn redeclared(
        &self,
        indices: &BTreeSet<usize>,
        language: &Language,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut declarations = self.clone();
        for &index in indices {
            let function = declare(&language.functions[index], language, &self.domains, errors);
            if index < self.functions.len() {
                declarations.functions[index] = function;
            } else {
                Arc::make_mut(&mut declarations.vocabulary).add_operation(&function.name.text);
                declarations.by_name.insert(function.name.text.clone(), index);
                declarations.functions.push_back(function);
            }
        }
        declarations
    }

    /// Gives each function its body.
    pub(super) fn elaborated(
        &self,
        language: &Language,
        budget: &Budget,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        self.with_bodies(&Vec::from_iter(0..self.functions.len()), language, budget, errors)
    }

    pub(super) fn with_bodies(
        &self,
        indices: &[usize],
        language: &Language,
        budget: &Budget,
        errors: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut declarations = self.clone();
        // Those without a signature go first, so that all others can count on a domain for each.
        let (inferred, declared): (Vec<usize>, Vec<usize>) =
            indices.iter().partition(|it| declarations.functions[**it].awaits_inference);
        for index in inferred {
            declarations.infer(index, &mut Vec::new(), language, budget, errors);
        }
        for index in declared {
            declarations.elaborate(index, &language.functions[index], language, budget, errors);
        }
        declarations
    }

    pub(super) fn elaborate(
        &mut self,
        index: usize,
        function: &ast::Function,
        language: &Language,
        budget: &Budget,
        errors: &mut Vec<Diagnostic>,
    ) {
        let mut elaborator = Elaborator::new(self, budget);
        let Some(scheme) = self.functions[index].scheme.clone() else {
            return errors.extend(elaborator.unknown_names(index, function, language));
        };
        elaborator.domain_variables = scheme.variables;
        let result = if self.functions[index].role == Role::Valuation {
            elaborator.valuation(function, &scheme.domain, language, errors)
        } else {
            elaborator.operation(function, &scheme.domain)
        };
        let known = errors.len();
        let body = elaborator.settle(result, errors);
        let Elaborator { unknowns, domain_variables: variables, uses, .. } = elaborator;
        if errors.len() > known && self.functions[index].role != Role::Valuation {
            let scheme = Scheme { variables, domain: scheme.domain };
            let mut seen: FxHashSet<String> =
                errors[known..].iter().map(|it| it.message().into()).collect();
            let others = self.mistakes_by_equation(function, &scheme, budget).into_iter();
            errors.extend(others.filter(|mistake| seen.insert(mistake.message().into())));
        }
        self.functions[index].uses = uses;
        self.functions[index].body = body.map(|body| Arc::new((body, unknowns)));
    }

    /// An operation's equations are checked together, as far as the first mistake. This finds the rest.
    fn mistakes_by_equation(
        &self,
        function: &ast::Function,
        scheme: &Scheme,
        budget: &Budget,
    ) -> Vec<Diagnostic> {
        let (mut mistakes, mut alone) = (Vec::new(), function.clone());
        for equation in function.equations.iter().filter(|_| function.equations.len() > 1) {
            alone.equations = vec![equation.clone()];
            let mut elaborator = Elaborator::new(self, budget);
            elaborator.domain_variables.clone_from(&scheme.variables);
            let result = elaborator.operation(&alone, &scheme.domain);
            elaborator.settle(result, &mut mistakes);
        }
        mistakes
    }

    /// Infers a function without a signature, after those that it uses. `waiting` use it.
    fn infer(
        &mut self,
        index: usize,
        waiting: &mut Vec<usize>,
        language: &Language,
        budget: &Budget,
        errors: &mut Vec<Diagnostic>,
    ) {
        while self.functions[index].awaits_inference {
            let mut elaborator = Elaborator::new(self, budget);
            let result = match elaborator.unsigned_operation(index, &language.functions[index]) {
                Err(Failure::Needs(other)) if !waiting.contains(&other) => {
                    waiting.push(index);
                    deep(|| self.infer(other, waiting, language, budget, errors));
                    waiting.pop();
                    continue;
                }
                Err(Failure::Needs(other)) => {
                    let (ours, theirs) = (&self.functions[index].name, &self.functions[other].name);
                    let message = format!("`{}` and `{}` use each other", ours.text, theirs.text);
                    Err(Diagnostic::at(&ours.span, message)
                        .help("give one of them a signature")
                        .into())
                }
                result => result,
            };
            let body = elaborator.settle(result, errors);
            let Elaborator { mut unknowns, uses, .. } = elaborator;
            let function = &mut self.functions[index];
            (function.awaits_inference, function.uses) = (false, uses);
            if let Some(body) = body {
                let variables = unknowns.generalise(&body.domain);
                function.scheme =
                    Some(Scheme { variables, domain: unknowns.settled(&body.domain) });
                function.body = Some(Arc::new((body, unknowns)));
            }
        }
    }
}

fn declare(
    function: &ast::Function,
    language: &Language,
    domains: &Domains,
    errors: &mut Vec<Diagnostic>,
) -> Function {
    let name = function.name.clone();
    let takes_phrase = |equation: &ast::Equation| {
        matches!(equation.parameters.first().map(|it| &it.kind), Some(ast::PatternKind::Phrase(_)))
    };
    let is_by_phrase = function.equations.is_empty() || function.equations.iter().any(takes_phrase);
    let role = match language.fixities.iter().rev().find(|fixity| fixity.name.text == name.text) {
        Some(fixity) => Role::Infix { level: fixity.level, groups_right: fixity.groups_right },
        None if function.is_valuation && is_by_phrase => Role::Valuation,
        None => Role::Operation,
    };
    let scheme = signature(function, domains).map_err(|failure| failure.report(errors));
    Function {
        name,
        is_valuation: function.is_valuation,
        role,
        awaits_inference: matches!(scheme, Ok(None)),
        scheme: scheme.ok().flatten(),
        body: None,
        uses: Vec::new(),
    }
}

fn signature(function: &ast::Function, domains: &Domains) -> Result<Option<Scheme>, Failure> {
    let name = &function.name;
    let Some(signature) = &function.signature else {
        if domains.is_broken(&name.text) {
            return Err(Failure::Reported);
        }
        if !function.is_valuation {
            return Ok(None);
        }
        let message = format!("the valuation function `{}` has no signature", name.text);
        let help = format!("write one such as `{} : Expression → Store → Nat`", name.text);
        return Err(Diagnostic::at(&name.span, message).help(help).into());
    };
    let mut variables = Vec::new();
    let domain = domains.resolve(signature, &mut Variables::Open(&mut variables))?;
    let takes_phrase = matches!(domain.shape(), Shape::Function(from, _) if matches!(from.shape(), Shape::Syntax(..)));
    if function.is_valuation && !takes_phrase {
        let message = format!("the first argument of `{}` is not a syntax domain", name.text);
        let help = "a function that takes no phrase belongs under `operations`";
        return Err(Diagnostic::at(&signature.span, message).help(help).into());
    }
    Ok(Some(Scheme { variables, domain }))
}

fn sums(domains: &Domains, functions: &[Function]) -> Vec<Scheme> {
    let mut sums: Vec<Scheme> = Vec::new();
    let signatures = functions.iter().filter_map(|function| function.scheme.as_ref());
    let signatures = signatures.map(|scheme| (scheme.domain.clone(), &scheme.variables[..]));
    for (domain, variables) in domains.all().chain(signatures) {
        let body = match domain.written() {
            Shape::Named(declared, _) if declared.parameters == variables => declared.body.get(),
            _ => None,
        };
        let is_sum = |domain: &&Domain| matches!(domain.written(), Shape::Sum(_));
        let mut written: Vec<&Domain> = body.filter(is_sum).map(|_| &domain).into_iter().collect();
        let mut pending = vec![body.unwrap_or(&domain)];
        while let Some(part) = pending.pop() {
            written.extend(Some(part).filter(is_sum));
            pending.extend(part.parts());
        }
        for sum in written {
            if !sums.iter().any(|known| known.domain.same(sum)) {
                sums.push(Scheme { variables: variables.to_vec(), domain: sum.clone() });
            }
        }
    }
    sums
}
