//! What can be told of a domain by listing its elements.

use super::{Definition, Error};
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, Kind, Shape, Term};
use crate::diagnostic::{Diagnostic, Source};
use crate::finite::{DeclaredOrder, Listing, Unlisted, tabulated};
use crate::print::{self, Spelling};
use denota_domains::{Finite, TooLarge};
use itertools::Itertools;

/// A part of an infinite domain is kept to this size if it can be.
const COMFORTABLE_SIZE: usize = 40;
const MOST_STAGES: usize = 5;

/// A domain with its elements, or with some of them.
pub(crate) struct Listed {
    pub(crate) domain: Domain,
    pub(crate) is_declared: bool,
    pub(crate) extent: Extent,
    /// One, or for a recursive domain the first stages.
    pub(crate) parts: Vec<Finite<Term>>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extent {
    Whole,
    /// The part has the order of the whole in small, if not its height.
    Part {
        has_unbounded_chains: bool,
    },
    /// The part tells nothing of the whole.
    Sample,
    Stages,
}

impl Definition {
    /// Lists a domain, by its declared order if it has one and `is_declared` does not say otherwise.
    pub(crate) fn listed(
        &self,
        text: &Source,
        is_declared: Option<bool>,
        budget: &Budget,
    ) -> Result<Listed, Error> {
        let (checked, span) = (&self.checked, text.whole());
        let domain = checked.domain(&span, budget)?;
        let order = |domain: &Domain| checked.order(domain, &span, budget);
        let is_declared = match is_declared {
            Some(true) => order(&domain).map(|_| true)?,
            Some(false) => false,
            None => order(&domain).is_ok() && checked.mentions_order(&domain),
        };
        let declared =
            |part: &Domain| checked.declares_order(part).then(|| order(part).ok()).flatten();
        let list = |width: usize, stage: usize| {
            let mut listing = Listing::new(&checked.core, budget);
            (listing.width, listing.stage) = (width, stage);
            listing.declared = is_declared.then_some(&declared as DeclaredOrder<'_>);
            let elements = match listing.elements(&domain) {
                Ok(elements) => elements,
                Err(Unlisted::TooLarge) => return Ok(None),
                Err(Unlisted::Failed(failure)) => return Err(failure),
            };
            let extent = match listing {
                Listing { is_recursive: true, .. } => Extent::Stages,
                Listing { has_unknown_height: true, .. } => Extent::Sample,
                Listing { cuts: 0, .. } => Extent::Whole,
                Listing { has_unbounded_chains, .. } => Extent::Part { has_unbounded_chains },
            };
            Ok(Some((elements, extent)))
        };
        let Some((smallest, extent)) = list(1, 0)? else {
            let message = format!("`{domain}` passes the limit of {} elements", TooLarge::LIMIT);
            return Err(Diagnostic::at(&span, message).help("look at its parts one by one").into());
        };
        let mut parts = vec![smallest];
        let is_small = |it: &(Finite<Term>, Extent)| it.0.elements().len() <= COMFORTABLE_SIZE;
        if extent == Extent::Stages {
            while parts.len() < MOST_STAGES
                && let Some(stage) =
                    list(1, parts.len())?.filter(|it| parts.len() < 2 || is_small(it))
            {
                parts.push(stage.0);
            }
        } else if extent != Extent::Whole {
            for width in 2..=3 {
                let Some((wider, _)) = list(width, 0)?.filter(is_small) else { break };
                parts[0] = wider;
            }
        }
        Ok(Listed { domain, is_declared, extent, parts })
    }

    /// The places of ⊥, F(⊥), F²(⊥), … among the elements, until one comes again or is not listed.
    pub(crate) fn kleene_chain(
        &self,
        listed: &Listed,
        functional: &Source,
        budget: &Budget,
    ) -> Result<Vec<usize>, Error> {
        let (domain, span) = (&listed.domain, functional.whole());
        let elements = &listed.parts[listed.parts.len() - 1];
        let Some(least) = elements.least() else {
            let message = format!("`{domain}` has no least element for a chain to start from");
            return Err(Diagnostic::at(&span, message)
                .help(format!("try `{}`", domain.lifted()))
                .into());
        };
        let written = crate::notation::parse_expression(&self.checked.language, &span, budget)?;
        let endomap = Domain::function(domain.clone(), domain.clone());
        let (checked, functional) = self.checked.expression_of(&written, &endomap, budget)?;
        let core = checked.core;
        let mut chain = vec![least];
        loop {
            let last = chain[chain.len() - 1];
            let next = functional.clone().apply(elements.elements()[last].clone());
            let Some(next) = tabulated(&core, &next, domain, budget) else {
                budget.poll()?;
                crate::evaluate::evaluate(&core, &next, budget)?;
                let mistake = Diagnostic::at(&span, "this chain cannot be followed on the diagram");
                return Err(mistake
                    .help("`denota fix` tabulates a chain of functions on an infinite domain")
                    .into());
            };
            let is_next =
                |element: &Term| element.approximates(&next) && next.approximates(element);
            match elements.elements().iter().position(is_next) {
                Some(next) if next == last => return Ok(chain),
                Some(next) if elements.is_below(last, next) => chain.push(next),
                Some(next) => {
                    let before = chain[chain.len().saturating_sub(2)];
                    let shown = [before, last, next]
                        .map(|at| label(&core, &elements.elements()[at], self.spelling, budget));
                    let [before, last, next] = shown.map(Result::unwrap_or_default);
                    let message = format!(
                        "this functional is not monotone: {before} ⊑ {last}, but it gives {last} and {next}"
                    );
                    return Err(Diagnostic::at(&span, message).into());
                }
                None => return Ok(chain),
            }
        }
    }

    /// An element on one line, and on the lines that a diagram gives it.
    pub(crate) fn element(
        &self,
        element: &Term,
        spelling: Spelling,
        budget: &Budget,
    ) -> Result<(String, Vec<String>), StopReason> {
        let label = |term: &Term| label(&self.checked.core, term, spelling, budget);
        let entry = |(argument, result): (&Term, &Term)| -> Result<String, StopReason> {
            Ok(format!("{} {} {}", label(argument)?, spelling.symbol("↦"), label(result)?))
        };
        let lines: Vec<String> = element.table_entries().map(entry).try_collect()?;
        let whole = label(element)?;
        Ok((whole.clone(), if lines.is_empty() { vec![whole] } else { lines }))
    }
}

/// A proper element of a lifted pointed domain is marked where it might be taken for ⊥.
fn label(
    core: &Core,
    element: &Term,
    spelling: Spelling,
    budget: &Budget,
) -> Result<String, StopReason> {
    let replace = |term: &Term| match (term.kind(), term.domain().shape()) {
        (Kind::Var(_), _) => Some(spelling.symbol("…").to_owned()),
        (Kind::Tuple(inside), Shape::Lifted(_)) if term.domain().is_boxed() => {
            let inside = inside[0].undelayed();
            let text = label(core, inside, spelling, budget).ok()?;
            let may_mislead = inside.is_bottom() || inside.domain().is_boxed();
            Some(if may_mislead { format!("{}({text})", spelling.word("up")) } else { text })
        }
        _ => None,
    };
    let options = print::Options {
        spelling,
        replace: Some(&replace),
        omits_annotations: true,
        ..Default::default()
    };
    print::term_with(core, element, &options, budget)
}
