//! Claims: two sides brought to the least domain that accepts both, Hoare triples, and invariants.

use super::Checked;
use super::elaborate::Elaborator;
use super::polymorphism::Instance;
use crate::budget::Budget;
use crate::core::{Claim, Constant, Core, Domain, Kind, Outline, Relation, Shape, Term, Var};
use crate::diagnostic::Diagnostic;
use crate::notation::ast::{self, Assertion};
use itertools::Itertools;

impl Checked {
    /// The named claims of the files that it builds on, as far as they still make sense. Equations
    /// may have been replaced since, so each must be proved anew.
    pub(crate) fn inherited_lemmas(&self, budget: &Budget) -> (Core, Vec<Claim>) {
        let (mut checked, mut lemmas) = (self.clone(), Vec::new());
        for written in &self.language.lemmas {
            if let Ok((grown, lemma)) = checked.grown_by_claim(written, budget) {
                checked = grown;
                lemmas.push(lemma);
            }
        }
        (checked.core, lemmas)
    }

    pub(crate) fn grown_by_claim(
        &self,
        claim: &ast::Claim,
        budget: &Budget,
    ) -> Result<(Checked, Claim), Vec<Diagnostic>> {
        let phrases = self.claim_variables(claim)?;
        let (grown, bare) = self.at_every_domain(|checked, instance| {
            checked.claim_at(claim, &phrases, instance, budget)
        })?;
        grown.with_invariants(bare, &claim.invariants, budget)
    }

    fn claim_at(
        &self,
        claim: &ast::Claim,
        phrases: &[Var],
        instance: &mut Instance,
        budget: &Budget,
    ) -> Result<(Checked, Claim), Vec<Diagnostic>> {
        let (relation, (grown, [left, right])) = match &claim.assertion {
            Assertion::Related(left, relation, right) => {
                let sides = |elaborator: &mut Elaborator<'_>| {
                    let sides = elaborator.sides(left, right)?;
                    instance.settle(&mut elaborator.unknowns, &sides[0].domain);
                    Ok(sides)
                };
                let relation = match relation {
                    ast::Relation::Equal => Relation::Equal,
                    ast::Relation::Below => Relation::Below,
                };
                let (grown, sides) = self.terms(phrases, budget, sides)?;
                (relation, (grown, sides.map(|side| self.core.up_to_renaming(side))))
            }
            Assertion::Triple(triple) => {
                let relation = if claim.is_total { Relation::Equal } else { Relation::IfDefined };
                (relation, self.triple(triple, phrases, instance, budget)?)
            }
        };
        let (phrases, invariants, span) = (phrases.to_vec(), Vec::new(), claim.span.clone());
        let is_triple = matches!(claim.assertion, Assertion::Triple(_));
        let (polymorphism, outline) = (None, Outline { is_triple, ..Outline::default() });
        grown.qualified(
            claim,
            Claim { phrases, left, relation, right, invariants, span, polymorphism, outline },
            budget,
        )
    }

    /// `{P} c {Q}` says that `λs. P s → (let s' = c s in Q s') [] true` is `true` wherever `c` ends.
    /// The truth value is lifted once more, to tell a `Q` that is ⊥ from a `c` that is.
    fn triple(
        &self,
        [before, command, after]: &[ast::Expr; 3],
        phrases: &[Var],
        instance: &mut Instance,
        budget: &Budget,
    ) -> Result<(Checked, [Term; 2]), Vec<Diagnostic>> {
        let (grown, [meaning]) = self.terms(phrases, budget, |it| {
            let meaning = it.infer(command, None)?;
            instance.settle(&mut it.unknowns, &meaning.domain);
            Ok([meaning])
        })?;
        let Some((from, to)) =
            meaning.domain().as_function().filter(|it| !it.0.is_boxed() && !it.1.is_boxed())
        else {
            let mistake =
                Diagnostic::at(&command.span, "this is not a function from states to states");
            let mistake = mistake.label(format!("its domain is `{}`", meaning.domain()));
            return Err(vec![mistake.help("a triple is written `{P} C⟦…⟧ {Q}`")]);
        };
        let (first, last) = (Var::fresh("s", from.unlifted()), Var::fresh("s'", to.unlifted()));
        let (grown, before) =
            grown.predicate(before, &[first.domain().clone()], phrases, budget)?;
        let (grown, after) = grown.predicate(after, &[last.domain().clone()], phrases, budget)?;
        let truth = Domain::from(Shape::Tr).lifted();
        let verdict =
            |holds: Term| Term::new(Kind::Tuple(vec![holds.operand_of(&truth)]), truth.lifted());
        let holds = verdict(Term::constant(Constant::Truth(true), truth.clone()));
        let run = Term::bind(
            last.clone(),
            meaning.apply(first.term()),
            verdict(after.apply(last.term())),
        );
        let checked =
            Term::new(Kind::If(before.apply(first.term()), run, holds.clone()), truth.lifted());
        Ok((grown, [checked, holds].map(|body| Term::lambda(first.clone(), body))))
    }

    /// Checks a function from values of the given domains to a truth value.
    pub(super) fn predicate(
        &self,
        expression: &ast::Expr,
        parameters: &[Domain],
        phrases: &[Var],
        budget: &Budget,
    ) -> Result<(Checked, Term), Vec<Diagnostic>> {
        let truth = Domain::from(Shape::Tr).lifted();
        let domain =
            parameters.iter().rfold(truth, |result, from| Domain::function(from.clone(), result));
        let (grown, [term]) =
            self.terms(phrases, budget, |it| Ok([it.check(expression, &domain)?]))?;
        Ok((grown, term))
    }

    /// Adds invariants to a claim. Each is a predicate on up to three states, of a domain that the
    /// claim or a valuation function takes; or on any values, if it says what their domains are.
    pub(crate) fn with_invariants(
        &self,
        mut claim: Claim,
        invariants: &[ast::Expr],
        budget: &Budget,
    ) -> Result<(Checked, Claim), Vec<Diagnostic>> {
        if let Some(polymorphism) = claim.polymorphism.take() {
            return self.with_invariants_at_each(&polymorphism, invariants, budget);
        }
        let functions = [&claim.left].into_iter().chain(self.valuations.iter().map(|it| &it.term));
        let states =
            functions.flat_map(|function| signature(function.domain()).0).map(|it| it.unlifted());
        let states = states.filter(|it| !matches!(it.shape(), Shape::Syntax(..))).unique();
        let states = states.sorted_by_key(Domain::is_first_order).collect_vec();
        let mut grown = self.clone();
        for invariant in invariants {
            let guesses = states
                .iter()
                .cartesian_product(1..=3)
                .map(|(state, count)| vec![state.clone(); count]);
            let mut guesses =
                guesses.map(|states| grown.predicate(invariant, &states, &claim.phrases, budget));
            let first = guesses.next().unwrap_or(Err(Vec::new()));
            let checked =
                first.or_else(|mistakes| guesses.find(Result::is_ok).unwrap_or(Err(mistakes)));
            let term;
            (grown, term) = checked.or_else(|mistakes| {
                match grown.terms(&claim.phrases, budget, |it| Ok([it.infer(invariant, None)?])) {
                    Ok((more, [term])) if is_predicate(term.domain()) => Ok((more, term)),
                    Ok((_, [term])) => Err(vec![
                        Diagnostic::at(
                            &invariant.span,
                            "an invariant must be a predicate on states",
                        )
                        .label(format!("its domain is `{}`", term.domain()))
                        .help("write one such as `λs. s⟦X⟧ > 0`, or `λs s'. s⟦X⟧ = s'⟦Y⟧`"),
                    ]),
                    Err(own) => Err(if mistakes.is_empty() { own } else { mistakes }),
                }
            })?;
            claim.invariants.push(term);
        }
        Ok((grown, claim))
    }

    /// A variable for all the phrases that an instance of a metavariable stands for.
    pub(crate) fn phrase_variable(&self, name: &ast::Name) -> Result<Var, Diagnostic> {
        let grammar = &self.core.grammar;
        let Some(hole) = grammar.instance(&name.text) else {
            let known: Vec<&str> =
                grammar.declared_sorts().map(|sort| grammar.metavariable(sort)).collect();
            let message = format!("`{}` is not a metavariable", name.text);
            let note = format!("the metavariables are {}", known.join(", "));
            return Err(Diagnostic::at(&name.span, message).note(note));
        };
        if let Some(id) = grammar.subgrammar_of(&hole.name) {
            let (part, whole) = (&grammar.subgrammar(id).name, grammar.metavariable(hole.sort));
            let message = format!(
                "`{}` is of the sub-grammar `{part}`, which only a claim under `rules` ranges over",
                name.text
            );
            return Err(Diagnostic::at(&name.span, message)
                .help(format!("range over `{whole}`, and test `⟦{whole}⟧ ∈ {part}`")));
        }
        let domain = Shape::Syntax(hole.sort, grammar.sort_name(hole.sort).clone());
        Ok(Var::fresh(hole.name, domain.into()))
    }
}

impl Claim {
    /// For a Hoare triple: the state in which its command ends, when it starts in `first`.
    pub(crate) fn final_state(&self, first: &Term) -> Option<Term> {
        let (true, Kind::Lambda(state, body)) = (self.outline.is_triple, self.left.kind()) else {
            return None;
        };
        let Kind::If(_, run, _) = body.kind() else { return None };
        let Kind::Let(_, last, _) = run.kind() else { return None };
        Some(Term::bind(state.clone(), first.clone(), last.clone()))
    }
}

/// The first few parameters of a curried function, and its result.
pub(super) fn signature(domain: &Domain) -> (Vec<Domain>, Domain) {
    const MOST_PARAMETERS: usize = 8;
    let (mut parameters, mut result) = (Vec::new(), domain.clone());
    while let Some((from, to)) = result.as_function().filter(|_| parameters.len() < MOST_PARAMETERS)
    {
        parameters.push(from);
        result = to;
    }
    (parameters, result)
}

fn is_predicate(domain: &Domain) -> bool {
    let (parameters, result) = signature(domain);
    !parameters.is_empty() && result.proper_shape() == Shape::Tr
}
