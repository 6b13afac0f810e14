//! The domain checker: from the notation's tree to Core. It runs nothing.
//!
//! *Elaboration* infers a domain for every expression and decides where a context is extended
//! strictly. *Lowering* then writes Core, once for each domain that an operation is used at: it
//! places the delays, compiles the patterns, and checks what only a concrete domain can settle.

mod blame;
mod claim;
mod clashes;
mod declarations;
mod domains;
mod elaborate;
mod expected;
mod hypotheses;
mod increment;
mod inspect;
mod lower;
mod orders;
mod polymorphism;
mod recovery;
mod replacement;
mod rules;
mod smash;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod typed;
mod unknowns;

pub(crate) use domains::BUILT_IN as BUILT_IN_DOMAINS;
pub(crate) use elaborate::built_in_names;
pub(crate) use inspect::{Inferred, inspect};

use crate::budget::Budget;
use crate::core::{Claim, Core, Domain, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::SortId;
use crate::notation::ast;
use declarations::Declarations;
use elaborate::{Elaborator, Failure};
use lower::{Instances, Lowering};
use std::sync::Arc;
use typed::Typed;

/// A definition that has passed, in which further expressions can be checked.
#[derive(Clone)]
pub(crate) struct Checked {
    pub(crate) core: Core,
    pub(crate) claims: Vec<Claim>,
    /// In the order of their signatures.
    pub(crate) valuations: Vec<Valuation>,
    /// What was checked, which further expressions are parsed against.
    pub(crate) language: Arc<ast::Language>,
    declarations: Arc<Declarations>,
    instances: Instances,
}

#[derive(Clone, Debug)]
pub(crate) struct Valuation {
    pub(crate) name: Arc<str>,
    pub(crate) sort: SortId,
    pub(crate) term: Term,
}

/// Checks a language. The list of mistakes is empty only if the parser has reported the cause.
pub(crate) fn check(language: &ast::Language, budget: &Budget) -> Result<Checked, Vec<Diagnostic>> {
    let grammar = Arc::new(recovery::grammar(language, budget)?);
    let mut errors = Vec::new();
    let declared = Declarations::of(language, grammar, &mut errors);
    let language = Arc::new(language.clone());
    let (checked, mistakes) = check_bodies(&declared, &language, budget);
    let mistakes = blame::folded(mistakes, declared, &checked, budget).into_iter();
    errors.extend(mistakes.map(|mistake| replacement::explained(mistake, &language, budget)));
    if errors.is_empty() && language.broken.is_empty() && checked.has_own_rules() {
        errors.extend(checked.rules(budget).err().into_iter().flatten());
    }
    if errors.is_empty() && language.broken.is_empty() { Ok(checked) } else { Err(tidy(errors)) }
}

/// Checks the equations and claims under these signatures.
fn check_bodies(
    declared: &Declarations,
    language: &Arc<ast::Language>,
    budget: &Budget,
) -> (Checked, Vec<Diagnostic>) {
    let (mut errors, all) = (Vec::new(), Vec::from_iter(0..language.functions.len()));
    let declarations = Arc::new(declared.with_bodies(&all, language, budget, &mut errors));
    let empty = Core {
        grammar: declared.grammar.clone(),
        globals: imbl::Vector::new(),
        expressions: imbl::Vector::new(),
    };
    let mut lowering = Lowering::new(&declarations, empty, Instances::default(), budget);
    let valuations = lowering.functions(&all);
    for (domain, order) in declarations.domains.orders() {
        if let orders::Order::Operations(given) = order {
            given
                .iter()
                .for_each(|(role, name)| _ = lowering.order_operation(*role, domain, &name.span));
        }
    }
    let lowered = lowering.finish(&mut errors);
    (finished(lowered, valuations, declarations, language, budget, &mut errors), errors)
}

/// Puts the definition together, and checks its claims.
fn finished(
    (core, instances): (Core, Instances),
    valuations: Vec<Valuation>,
    declarations: Arc<Declarations>,
    language: &Arc<ast::Language>,
    budget: &Budget,
    errors: &mut Vec<Diagnostic>,
) -> Checked {
    let (claims, kept) = (Vec::new(), language.clone());
    let mut checked = Checked { core, claims, valuations, language: kept, declarations, instances };
    for claim in &language.claims {
        match checked.grown_by_claim(claim, budget) {
            Ok((grown, claim)) => {
                checked = grown;
                checked.claims.push(claim);
            }
            Err(more) => errors.extend(more),
        }
    }
    checked
}

impl Checked {
    /// Checks an expression in which `free` are in scope. Those of a syntax domain that are named
    /// after a metavariable stand for phrases inside `⟦ ⟧`.
    pub(crate) fn expression(
        &self,
        expression: &ast::Expr,
        free: &[Var],
        budget: &Budget,
    ) -> Result<(Core, Term), Vec<Diagnostic>> {
        self.one_term(free, budget, |elaborator| elaborator.infer(expression, None))
    }

    /// Checks that a closed term can be applied to the arguments, and applies it.
    pub(crate) fn application(
        &self,
        function: &Term,
        arguments: &[ast::Expr],
        budget: &Budget,
    ) -> Result<(Core, Term), Vec<Diagnostic>> {
        let Some(first) = arguments.first() else {
            return Ok((self.core.clone(), function.clone()));
        };
        self.one_term(&[], budget, |elaborator| {
            let form = typed::Form::Core(function.clone());
            let head = Typed::new(form, function.domain().clone(), &first.span);
            elaborator.apply(head, &[], &arguments.iter().collect::<Vec<_>>(), None)
        })
    }

    /// The domain of a named operation or valuation function, with its variables.
    pub(crate) fn signature(&self, name: &str) -> Option<Domain> {
        let index = *self.declarations.by_name.get(name)?;
        self.declarations.functions[index].scheme.as_ref().map(|scheme| scheme.domain.clone())
    }

    fn one_term(
        &self,
        free: &[Var],
        budget: &Budget,
        elaborate: impl FnOnce(&mut Elaborator<'_>) -> Result<Typed, Failure>,
    ) -> Result<(Core, Term), Vec<Diagnostic>> {
        let (grown, [term]) =
            self.terms(free, budget, |elaborator| Ok([elaborate(elaborator)?]))?;
        Ok((grown.core, term))
    }

    /// Elaborates and lowers terms that stand outside any equation, where injections may be left out.
    fn terms<const N: usize>(
        &self,
        free: &[Var],
        budget: &Budget,
        elaborate: impl FnOnce(&mut Elaborator<'_>) -> Result<[Typed; N], Failure>,
    ) -> Result<(Checked, [Term; N]), Vec<Diagnostic>> {
        let mut elaborator = Elaborator::new(&self.declarations, budget);
        elaborator.infers_injections = true;
        free.iter().for_each(|variable| elaborator.declare_free(variable));
        let mut errors = Vec::new();
        let result = elaborate(&mut elaborator);
        let Some(typed) = elaborator.settle(result, &mut errors) else { return Err(tidy(errors)) };
        let mut lowering =
            Lowering::new(&self.declarations, self.core.clone(), self.instances.clone(), budget);
        let terms = typed.each_ref().map(|typed| lowering.top(typed, &elaborator.unknowns, free));
        let (mut core, instances) = lowering.finish(&mut errors);
        core.expressions.extend(terms.iter().cloned());
        if !errors.is_empty() {
            return Err(tidy(errors));
        }
        Ok((Checked { core, instances, ..self.clone() }, terms))
    }
}

/// In the order of the text, each once. A spent budget makes the rest meaningless.
fn tidy(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if let Some(stop) = errors.iter().find(|error| error.stop_reason().is_some()) {
        return vec![stop.clone()];
    }
    let place = |error: &Diagnostic| error.span().map(Span::start);
    errors.sort_by_key(place);
    errors.dedup_by(|later, earlier| place(later) == place(earlier));
    errors
}
