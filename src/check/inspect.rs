//! The domain of each expression in a language's own file, mistakes or not, for editors.

use super::declarations::Declarations;
use super::elaborate::Elaborator;
use super::recovery::without_syntax;
use crate::budget::Budget;
use crate::core::{Domain, Role, Shape, Var};
use crate::diagnostic::Span;
use crate::grammar::Grammar;
use crate::notation::ast::{Assertion, Claim, Function, Language};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Default)]
pub(crate) struct Inferred {
    /// Of expressions and patterns. Of two at one place, the later is the one that counts.
    pub(crate) domains: Vec<(Span, Domain)>,
    pub(crate) signatures: FxHashMap<Arc<str>, Domain>,
}

/// As much as can be inferred within the budget.
pub(crate) fn inspect(language: &Language, budget: &Budget) -> Inferred {
    let grammar = (!language.grammar_is_broken).then(|| Grammar::build(&language.grammar, budget));
    match grammar {
        Some(Ok(grammar)) => infer(language, grammar, budget),
        _ => without_syntax(language, budget)
            .map(|(language, grammar)| infer(&language, grammar, budget))
            .unwrap_or_default(),
    }
}

fn infer(language: &Language, grammar: Grammar, budget: &Budget) -> Inferred {
    let ignored = &mut Vec::new();
    let declarations = Declarations::of(language, Arc::new(grammar), ignored)
        .elaborated(language, budget, ignored);
    let mut inferred = Inferred::default();
    let mut observe = |work: &mut dyn FnMut(&mut Elaborator<'_>)| {
        let mut elaborator = Elaborator::new(&declarations, budget);
        elaborator.observed = Some(Vec::new());
        work(&mut elaborator);
        let observed = elaborator.observed.take().into_iter().flatten();
        let shown = observed.map(|(span, domain)| (span, elaborator.unknowns.shown(&domain)));
        inferred.domains.extend(shown.filter(|it| !matches!(it.1.written(), Shape::Unknown(..))));
    };
    let own = language.sources.len() - 1;
    for (index, written) in language.functions.iter().enumerate() {
        let declared = &declarations.functions[index];
        let bare = Function { equations: Vec::new(), ..Function::clone(written) };
        // Each equation is taken alone, so that a mistake in one costs the others nothing.
        for equation in written.equations.iter().filter(|equation| equation.layer == own) {
            let function = Function { equations: vec![equation.clone()], ..bare.clone() };
            observe(&mut |elaborator| {
                let Some(scheme) = &declared.scheme else {
                    return drop(elaborator.unknown_names(index, &function, language));
                };
                elaborator.domain_variables.clone_from(&scheme.variables);
                drop(match declared.role {
                    Role::Valuation => {
                        elaborator.valuation(&function, &scheme.domain, language, ignored)
                    }
                    _ => elaborator.operation(&function, &scheme.domain),
                });
            });
        }
    }
    for claim in &language.claims {
        observe(&mut |elaborator| observe_claim(elaborator, claim, &declarations));
    }
    let signatures = declarations.functions.iter();
    let signatures = signatures
        .filter_map(|it| Some((it.name.text.clone(), it.scheme.as_ref()?.domain.clone())));
    inferred.signatures = signatures.collect();
    inferred
}

fn observe_claim(
    elaborator: &mut Elaborator<'_>,
    claim: &Claim,
    declarations: &super::declarations::Declarations,
) {
    let grammar: &Grammar = &declarations.grammar;
    elaborator.infers_injections = true;
    for name in &claim.phrases {
        if let Some(hole) = grammar.instance(&name.text) {
            let domain = Shape::Syntax(hole.sort, grammar.sort_name(hole.sort).clone());
            elaborator.declare_free(&Var::fresh(hole.name, domain.into()));
        }
    }
    for (name, domain) in &claim.variables {
        if let Ok(domain) =
            declarations.domains.resolve(domain, &mut super::domains::Variables::Fixed(&[]))
        {
            elaborator.declare_free(&Var::fresh(name.text.clone(), domain));
        }
    }
    claim.hypotheses.iter().for_each(|it| drop(elaborator.infer(it, None)));
    match &claim.assertion {
        Assertion::Related(left, _, right) => drop(elaborator.sides(left, right)),
        Assertion::Triple([_, command, _]) => drop(elaborator.infer(command, None)),
    }
}
