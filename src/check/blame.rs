//! One wrong signature spoils many equations, and gets one message.
//!
//! A signature is blamed only on evidence: with one small change to it, two or more equations or
//! claims that failed now pass, and none that passed fails. An equation that is checked together
//! with one that still fails does not count as passing, since the checker may not have reached it.
//! Every message shown is of the text as written.

use super::declarations::{Declarations, Scheme};
use super::{Checked, check_bodies};
use crate::budget::Budget;
use crate::core::{Domain, Shape};
use crate::diagnostic::Diagnostic;
use crate::notation::ast::{self, Language};
use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const MAX_STEPS: u64 = 2_000_000;
/// What taking up an equation costs, beside the steps that its expressions spend.
const STEPS_AN_EQUATION: u64 = 100;
/// Longer signatures are not varied, since their variants grow as the square.
const MAX_ARGUMENTS: usize = 16;

/// Keeps one of the mistakes that each wrong signature causes, and all others.
pub(super) fn folded(
    mut mistakes: Vec<Diagnostic>,
    declared: Declarations,
    checked: &Checked,
    budget: &Budget,
) -> Vec<Diagnostic> {
    if mistakes.len() < 2 || mistakes.iter().any(|it| it.stop_reason().is_some()) {
        return mistakes;
    }
    budget.portion(MAX_STEPS, |budget| {
        let inquiry = Inquiry::new(&checked.language, budget);
        let (elaborated, failing) = (checked.declarations.clone(), inquiry.sites(&mistakes));
        let mut standing = Trial { declared, elaborated, failing };
        while let Some((index, better)) = inquiry.best_change(&standing) {
            let cured = standing.failing.difference(&better.failing).cloned().collect();
            inquiry.fold(&mut mistakes, &cured, index, &better.declared);
            standing = better;
        }
    });
    mistakes
}

/// As [`Span::start`](crate::diagnostic::Span::start) gives it.
type Start = (String, usize);

struct Inquiry<'a> {
    language: &'a Arc<Language>,
    budget: &'a Budget,
    /// Where each equation and claim starts and ends.
    extents: BTreeMap<Start, usize>,
}

/// How the whole definition fares under some signatures.
struct Trial {
    declared: Declarations,
    elaborated: Arc<Declarations>,
    failing: BTreeSet<Start>,
}

impl<'a> Inquiry<'a> {
    fn new(language: &'a Arc<Language>, budget: &'a Budget) -> Self {
        let equations = language.functions.iter().flat_map(|function| &function.equations);
        let spans = equations.map(|it| &it.span).chain(language.claims.iter().map(|it| &it.span));
        Self { language, budget, extents: spans.map(|it| (it.start(), it.range().end)).collect() }
    }

    /// The start of the equation or claim that holds the mistake.
    fn site(&self, mistake: &Diagnostic) -> Option<Start> {
        let place = mistake.span()?.start();
        let (site, end) = self.extents.range(..=&place).next_back()?;
        (site.0 == place.0 && place.1 <= *end).then(|| site.clone())
    }

    fn sites(&self, mistakes: &[Diagnostic]) -> BTreeSet<Start> {
        mistakes.iter().filter_map(|mistake| self.site(mistake)).collect()
    }

    /// Of the cured mistakes, keeps the first in the function's own equations.
    fn fold(
        &self,
        mistakes: &mut Vec<Diagnostic>,
        cured: &BTreeSet<Start>,
        index: usize,
        changed: &Declarations,
    ) {
        let function = &self.language.functions[index];
        let (Some(signature), Some(scheme)) =
            (&function.signature, &changed.functions[index].scheme)
        else {
            return;
        };
        let own: BTreeSet<Start> = function.equations.iter().map(|it| it.span.start()).collect();
        let is_in = |sites: &BTreeSet<Start>, mistake: &Diagnostic| {
            self.site(mistake).is_some_and(|site| sites.contains(&site))
        };
        let kept = mistakes.extract_if(.., |it| is_in(cured, it)).min_by_key(|it| !is_in(&own, it));
        let (name, domain) = (&function.name.text, &scheme.domain);
        let help =
            format!("`{name} : {domain}` would mend {} places, this among them", cured.len());
        mistakes
            .extend(kept.map(|it| it.related(&signature.span, "this may be the cause").help(help)));
    }

    /// Functions with a signature and a failing equation, those with the largest share first.
    fn suspects(&self, failing: &BTreeSet<Start>) -> Vec<usize> {
        let suspect = |(index, function): (usize, &Arc<ast::Function>)| {
            let failed = failed(function, failing).count();
            (failed > 0 && function.signature.is_some())
                .then(|| (100 - 100 * failed / function.equations.len(), index))
        };
        let suspects = self.language.functions.iter().enumerate().filter_map(suspect);
        suspects.sorted().map(|(_, index)| index).collect()
    }

    /// The change to one signature that cures the most, if any cures two.
    fn best_change(&self, standing: &Trial) -> Option<(usize, Trial)> {
        let Trial { declared, failing, .. } = standing;
        self.budget.spend(self.extents.len() as u64).ok()?;
        let (stock, mut scratch) = (stock(declared), Declarations::clone(&standing.elaborated));
        let (mut best, mut to_beat) = (None, failing.len().saturating_sub(1));
        for index in self.suspects(failing) {
            let function = &self.language.functions[index];
            let Some(written) = &declared.functions[index].scheme else { continue };
            let equations = failed(function, failing).take(2).cloned().collect();
            let sample = ast::Function { equations, ..ast::Function::clone(function) };
            for domain in variants(&written.domain, function.is_valuation, &stock) {
                if to_beat == 0 || self.budget.spend(STEPS_AN_EQUATION).is_err() {
                    return best;
                }
                let scheme = Scheme { domain, variables: written.variables.clone() };
                if self.cures_some(&sample, index, &scheme, &mut scratch)
                    && let Some(trial) = self.trial(index, scheme, standing)
                    && trial.failing.len() < to_beat
                    && trial.failing.is_subset(failing)
                {
                    to_beat = trial.failing.len();
                    best = Some((index, trial));
                }
            }
        }
        best
    }

    /// The quick test that most variants fail.
    fn cures_some(
        &self,
        sample: &ast::Function,
        index: usize,
        scheme: &Scheme,
        elaborated: &mut Declarations,
    ) -> bool {
        let (original, mut mistakes) = (elaborated.functions[index].clone(), Vec::new());
        elaborated.functions[index].scheme = Some(scheme.clone());
        elaborated.elaborate(index, sample, self.language, self.budget, &mut mistakes);
        elaborated.functions[index] = original;
        self.sites(&mistakes).len() < sample.equations.len()
    }

    /// None if the budget ends, since equations that were not reached would look cured.
    fn trial(&self, index: usize, scheme: Scheme, standing: &Trial) -> Option<Trial> {
        self.budget.spend(STEPS_AN_EQUATION * self.extents.len() as u64).ok()?;
        let mut declared = standing.declared.clone();
        declared.functions[index].scheme = Some(scheme);
        let (checked, mistakes) = check_bodies(&declared, self.language, self.budget);
        let is_whole = mistakes.iter().all(|it| it.stop_reason().is_none());
        let (elaborated, mut failing) = (checked.declarations, self.sites(&mistakes));
        for function in &self.language.functions {
            let stuck: BTreeSet<&str> =
                failed(function, &failing).map(|it| batch(function, it)).collect();
            let unreached = failed(function, &standing.failing)
                .filter(|it| stuck.contains(batch(function, it)));
            failing.extend(unreached.map(|equation| equation.span.start()));
        }
        is_whole.then_some(Trial { declared, elaborated, failing })
    }
}

fn failed<'f>(
    function: &'f ast::Function,
    failing: &BTreeSet<Start>,
) -> impl Iterator<Item = &'f ast::Equation> {
    function.equations.iter().filter(|equation| failing.contains(&equation.span.start()))
}

/// Equal for equations that are checked together: those of an operation, or those for one pattern.
fn batch<'f>(function: &ast::Function, equation: &'f ast::Equation) -> &'f str {
    equation.parameters.first().filter(|_| function.is_valuation).map_or("", |it| it.span.text())
}

/// The arguments as written, and then the result.
fn spine(domain: &Domain) -> Vec<Domain> {
    let (mut parts, mut rest) = (Vec::new(), domain);
    while let Shape::Function(from, to) = rest.written() {
        parts.push(from.clone());
        rest = to;
    }
    parts.push(rest.clone());
    parts
}

/// The domains that a signature of this language is likely to mention, the commonest first.
fn stock(declared: &Declarations) -> Vec<Domain> {
    let schemes = declared.functions.iter().filter_map(|function| function.scheme.as_ref());
    let used = schemes.filter(|it| it.variables.is_empty()).flat_map(|it| spine(&it.domain));
    let named = declared.domains.all().filter(|it| it.1.is_empty()).map(|it| it.0);
    let all = used.chain(named).chain([Shape::Nat, Shape::Int, Shape::Tr].map(Domain::from));
    let all = all.collect_vec();
    let counts = all.iter().counts();
    all.iter().unique().sorted_by_key(|it| std::cmp::Reverse(counts[it])).cloned().collect()
}

/// The signature with one argument or its result lifted, unlifted, dropped, added or replaced.
fn variants(signature: &Domain, keeps_first: bool, stock: &[Domain]) -> Vec<Domain> {
    let parts = spine(signature);
    if parts.len() > MAX_ARGUMENTS + 1 {
        return Vec::new();
    }
    let places = usize::from(keeps_first)..parts.len();
    let mut edits: Vec<(usize, Vec<Domain>)> = Vec::new();
    for place in places.clone().rev() {
        edits.push(match parts[place].written() {
            Shape::Lifted(proper) => (place, vec![proper.clone()]),
            _ => (place, vec![parts[place].lifted()]),
        });
        edits.push((place, Vec::new()));
    }
    for (other, place) in stock.iter().cartesian_product(places) {
        edits.push((place, vec![other.clone(), parts[place].clone()]));
        edits.push((place, vec![other.clone()]));
        if matches!(parts[place].written(), Shape::Lifted(_)) && !other.is_pointed() {
            edits.push((place, vec![other.lifted()]));
        }
    }
    let edited = |(place, new): (usize, Vec<Domain>)| {
        let parts = [&parts[..place], &new, &parts[place + 1..]].concat();
        let is_whole = parts.len() > usize::from(keeps_first);
        parts.into_iter().rev().reduce(|to, from| Domain::function(from, to)).filter(|_| is_whole)
    };
    edits.into_iter().filter_map(edited).collect()
}
