//! The approximations of a recursive definition.

use super::run::with_normal_forms;
use super::{Definition, Derivation, Error, ExplainOptions, Outcome};
use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, Kind, Term};
use crate::diagnostic::{Diagnostic, Source};
use crate::evaluate::evaluate;
use crate::explain::{Rule, RuleSource};
use crate::fixpoint::{Chain, Grid, Recursion, Site, locate};
use crate::print;
use crate::specialise::specialise;
use itertools::Itertools;

/// The steps that each entry of a table gets at first. Those that need more then get ten times as
/// many, and so on, so that one without an end does not starve the rest.
const FIRST_ALLOWANCE: u64 = 20_000;
const LAST_APPROXIMATION: usize = 1000;
const MOST_ENTRIES: usize = 1_000_000;

/// The table of F⁰(⊥), F¹(⊥), … at some arguments.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Approximations {
    /// What F is the functional of, in words.
    pub subject: String,
    /// For a declared order, the element that the chain starts from: `least` or `greatest`.
    pub start: Option<String>,
    /// The name of each range, which is empty if it has none.
    pub names: Vec<String>,
    /// Each argument that was built round named ranges, in terms of their names.
    pub stores: Vec<String>,
    /// For each column, its value in each range.
    pub arguments: Vec<Vec<String>>,
    /// `rows[i][j]` is Fⁱ(⊥) at the `j`th argument.
    pub rows: Vec<Vec<Outcome>>,
}

impl Definition {
    /// Tabulates F⁰(⊥) to F^`last`(⊥), where F is the functional of the expression's outermost
    /// recursion: an operation with its group, a `fix`, or a loop. `ranges` is `0..4`, or
    /// `A=0..4, B=0..4` for the keys of a store, or values between bars.
    ///
    /// ```
    /// use denota::{Budget, Definition, Outcome};
    ///
    /// let budget = Budget::steps(1_000_000);
    /// let language = Definition::bundled("recursion", &budget)?;
    /// let table = language.approximations("fac", "0..3", 4, &budget)?;
    /// assert_eq!(table.rows[3][3], Outcome::Bottom);
    /// assert_eq!(table.rows[4][3].to_string(), "6");
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A mistake in the expression or the ranges, an expression without recursion, or a fault.
    pub fn approximations(
        &self,
        expression: impl Into<Source>,
        ranges: impl Into<Source>,
        last: usize,
        budget: &Budget,
    ) -> Result<Approximations, Error> {
        let (mut core, term, site) = self.recursive_term(&expression.into(), budget)?;
        let grid = Grid::new(&self.checked, &mut core, term.domain(), &ranges.into(), budget)?;
        let points = grid.points(budget)?;
        let chain = chain(core, &site, last, budget)?;
        if (last + 1) * points.len() > MOST_ENTRIES {
            let mistake =
                Diagnostic::new(format!("a table can have at most {MOST_ENTRIES} entries"));
            return Err(mistake.help("narrow the ranges, or ask for fewer approximations").into());
        }
        let stores = grid.stores.iter().map(|store| self.unannotated(&chain.core, store, budget));
        let mut table = Approximations {
            subject: self.subject(&chain.core, &site, budget)?,
            start: match &site.recursion {
                Recursion::Iteration(start, _) => {
                    Some(self.unannotated(&chain.core, start, budget)?)
                }
                _ => None,
            },
            names: grid.names(),
            stores: stores.try_collect()?,
            arguments: points.iter().map(|point| point.labels.clone()).collect(),
            rows: vec![vec![Outcome::NoAnswer(StopReason::Steps); points.len()]; last + 1],
        };
        let (mut open, mut allowance) =
            ((0..=last).cartesian_product(0..points.len()).collect_vec(), FIRST_ALLOWANCE);
        while !open.is_empty() && budget.steps_left() > 0 {
            for &(row, column) in &open {
                let entry = points[column].given_to(&chain.approximations[row]);
                let entry =
                    budget.portion(allowance, |budget| self.entry(&chain.core, entry, budget));
                table.rows[row][column] = entry.map_err(|fault| {
                    let place = format!(
                        "this is in approximation {row}, at {}",
                        points[column].labels.join(", ")
                    );
                    fault.diagnostics().iter().map(|it| it.clone().note(&place)).collect_vec()
                })?;
            }
            open.retain(|&(row, column)| {
                table.rows[row][column] == Outcome::NoAnswer(StopReason::Steps)
            });
            allowance = allowance.saturating_mul(10);
        }
        Ok(table)
    }

    /// Always by the reference evaluator, which has nothing to prepare for each of many short runs.
    fn entry(&self, core: &Core, term: Term, budget: &Budget) -> Result<Outcome, Error> {
        let reduce = |core: &Core, term: &Term, budget: &Budget| {
            budget.poll()?;
            Ok(with_normal_forms(core, &evaluate(core, term, budget)?, budget)?)
        };
        self.outcome(Ok((core.clone(), term)), reduce, budget)
    }

    /// F⁰(⊥) to F^`last`(⊥) as expressions in normal form: see [`Definition::approximations`].
    ///
    /// # Errors
    /// A mistake in the expression, or an expression without recursion.
    pub fn approximation_formulas(
        &self,
        expression: impl Into<Source>,
        last: usize,
        budget: &Budget,
    ) -> Result<Vec<Outcome>, Error> {
        self.each_formula(&expression.into(), last, budget)?.collect()
    }

    /// The same, each worked out when it is asked for.
    pub(crate) fn each_formula(
        &self,
        expression: &Source,
        last: usize,
        budget: &Budget,
    ) -> Result<impl Iterator<Item = Result<Outcome, Error>>, Error> {
        let (core, _, site) = self.recursive_term(expression, budget)?;
        let Chain { core, approximations } = chain(core, &site, last, budget)?;
        let residual =
            |core: &Core, term: &Term, budget: &Budget| Ok(specialise(core, term, budget)?);
        let formula = move |term| self.outcome(Ok((core.clone(), term)), residual, budget);
        Ok(approximations.into_iter().map(formula))
    }

    /// For each argument in the ranges, a derivation whose steps are the recursive calls, so that its
    /// `length` is their number. The `detail` of the options is not used.
    ///
    /// # Errors
    /// A mistake in the expression or the ranges, or an expression without recursion.
    pub fn unfoldings(
        &self,
        expression: impl Into<Source>,
        ranges: impl Into<Source>,
        options: &ExplainOptions,
        budget: &Budget,
    ) -> Result<Vec<Derivation>, Error> {
        self.each_unfolding(expression.into(), ranges.into(), *options, budget)?.collect()
    }

    /// The same, each worked out when it is asked for.
    pub(crate) fn each_unfolding(
        &self,
        expression: Source,
        ranges: Source,
        options: ExplainOptions,
        budget: &Budget,
    ) -> Result<impl Iterator<Item = Result<Derivation, Error>>, Error> {
        /// The steps for each call of several, since one may have no end.
        const ALLOWANCE: u64 = 3_000_000;
        let (mut core, term, site) = self.recursive_term(&expression, budget)?;
        let points =
            Grid::new(&self.checked, &mut core, term.domain(), &ranges, budget)?.points(budget)?;
        let allowance = if points.len() > 1 { ALLOWANCE } else { u64::MAX };
        Ok(points.into_iter().map(move |point| {
            let (call, is_call) = (point.given_to(&term), |rule: &Rule| is_call(&site, rule));
            budget.portion(allowance, |budget| {
                self.derivation(&core, &call, &is_call, options.lines, budget)
            })
        }))
    }

    fn recursive_term(&self, text: &Source, budget: &Budget) -> Result<(Core, Term, Site), Error> {
        let (core, term) = self.term(text, budget)?;
        let Some(site) = locate(&core, &term, budget)? else {
            let mistake =
                Diagnostic::at(&text.whole(), "there is no recursion here to approximate");
            let help = match term.domain().as_function() {
                Some((from, to))
                    if from.same(&to)
                        && from.is_pointed()
                        && matches!(term.kind(), Kind::Global(_)) =>
                {
                    format!(
                        "for the fixed point of this functional, write `fix {}`",
                        text.text().trim()
                    )
                }
                _ => "give a recursive operation, a `fix`, or the meaning of a loop".into(),
            };
            return Err(mistake.help(help).into());
        };
        Ok((core, term, site))
    }

    fn unannotated(&self, core: &Core, term: &Term, budget: &Budget) -> Result<String, StopReason> {
        let options = print::Options {
            spelling: self.spelling,
            omits_annotations: true,
            ..Default::default()
        };
        print::term_with(core, term, &options, budget)
    }

    fn subject(&self, core: &Core, site: &Site, budget: &Budget) -> Result<String, StopReason> {
        Ok(match (&site.recursion, &site.within) {
            (Recursion::Group(group), _) => {
                let names = group.iter().map(|id| &core.global(*id).name).join(", ");
                if group.len() > 1 { format!("({names})") } else { names }
            }
            (_, Some(call)) => self.unannotated(core, call, budget)?,
            (_, None) => "the expression".into(),
        })
    }
}

fn chain(core: Core, site: &Site, last: usize, budget: &Budget) -> Result<Chain, Error> {
    if last > LAST_APPROXIMATION {
        let mistake = Diagnostic::new(format!(
            "approximations are made up to number {LAST_APPROXIMATION} only"
        ));
        return Err(mistake.help("`eval` gives the value of the fixed point itself").into());
    }
    Ok(Chain::new(core, site, last, budget)?)
}

/// Whether a step unfolds the recursion at the site, and not another loop of the same equation.
fn is_call(site: &Site, rule: &Rule) -> bool {
    let own = site.within.as_ref().and_then(|call| call.operand(1)).map(Term::kind);
    match (&site.recursion, &rule.source) {
        (Recursion::Group(group), RuleSource::Operation(id)) => group.contains(id),
        (Recursion::Reentry(function, own), RuleSource::Equation { valuation, phrase, .. }) => {
            (function, own) == (valuation, phrase)
        }
        (Recursion::Fix(_), RuleSource::Equation { phrase, .. }) if !matches!(own, Some(Kind::Constant(Constant::Phrase(own))) if own == phrase) => {
            false
        }
        (Recursion::Fix(variable), _) => rule.unrolls.as_ref() == Some(variable),
        _ => false,
    }
}
