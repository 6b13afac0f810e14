//! The ways of taking terms apart and rebuilding them that this stage shares.

use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, GlobalId, Kind, PhraseArm, Role, Term, Var};
use crate::grammar::{Match, Phrase};

/// The term with each outermost sub-term that `change` answers for replaced.
pub(super) fn rewrite(
    term: &Term,
    change: &dyn Fn(&Term) -> Option<Term>,
    budget: &Budget,
) -> Result<Term, StopReason> {
    fn visit(term: &Term, change: &dyn Fn(&Term) -> Option<Term>, size: &mut u64) -> Term {
        *size += 1;
        change(term).unwrap_or_else(|| term.map_children(|child| visit(child, change, size)))
    }
    let mut size = 0;
    let rewritten = visit(term, change, &mut size);
    budget.spend(size).map(|()| rewritten)
}

pub(super) fn with_globals(
    term: &Term,
    renamed: &dyn Fn(GlobalId) -> Option<GlobalId>,
    budget: &Budget,
) -> Result<Term, StopReason> {
    let change = |term: &Term| match term.kind() {
        Kind::Global(id) => Some(Term::new(Kind::Global(renamed(*id)?), term.domain().clone())),
        _ => None,
    };
    rewrite(term, &change, budget)
}

/// The sub-terms, outermost and leftmost first.
pub(super) fn subterms(term: &Term) -> impl Iterator<Item = &Term> {
    let mut pending = vec![term];
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        pending.extend(next.children().into_iter().rev().map(|(_, child)| child));
        Some(next)
    })
}

/// The valuation function and the phrase of `F⟦…⟧`.
pub(super) fn valuation_call<'t>(core: &Core, term: &'t Term) -> Option<(GlobalId, &'t Phrase)> {
    let Kind::Apply(function, phrase) = term.kind() else { return None };
    match (function.kind(), phrase.kind()) {
        (Kind::Global(id), Kind::Constant(Constant::Phrase(phrase))) => {
            (core.global(*id).role == Role::Valuation).then_some((*id, phrase))
        }
        _ => None,
    }
}

/// The parameter and the equations in the body of a valuation function.
pub(super) fn equations(body: &Term) -> Option<(&Var, &[PhraseArm])> {
    let Kind::Lambda(parameter, body) = body.kind() else { return None };
    let Kind::Match(_, arms) = body.kind() else { return None };
    Some((parameter, arms))
}

/// The right side of the equation that applies to a phrase, with its metavariables filled in.
pub(super) fn right_side(
    core: &Core,
    valuation: GlobalId,
    phrase: &Phrase,
    budget: &Budget,
) -> Result<Option<Term>, StopReason> {
    let Some((parameter, arms)) = equations(&core.global(valuation).body) else { return Ok(None) };
    for arm in arms {
        let Match::Yes(parts) = arm.pattern.matches(phrase) else { continue };
        let known = |term: &Term| match term.kind() {
            Kind::Var(variable) if variable == parameter => Some(phrase.clone()),
            Kind::Var(variable) => {
                Some(parts[arm.holes.iter().position(|it| it == variable)?].clone())
            }
            _ => None,
        };
        let change = |term: &Term| {
            let phrase = match term.kind() {
                Kind::Build(pattern, parts) => {
                    pattern.fill(&parts.iter().map(known).collect::<Option<Vec<_>>>()?)
                }
                _ => known(term)?,
            };
            Some(Term::constant(Constant::Phrase(phrase), term.domain().clone()))
        };
        return rewrite(&arm.body, &change, budget).map(Some);
    }
    Ok(None)
}
