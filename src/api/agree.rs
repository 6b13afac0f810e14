//! Testing a language's rules against its equations, and testing and proving what is claimed of them.

use super::{Decision, Definition, Error, Verdict};
use crate::budget::{Budget, StopReason};
use crate::diagnostic::Diagnostic;
use crate::prove::Conjecture;
use crate::rules::agree::{Property, Series, Tally, Tester, Witness};

const TESTS_IN_A_TURN: usize = 100;

/// What to test, and how much.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct AgreeOptions<'a> {
    /// Test only the run or the claim of this name.
    pub by: Option<&'a str>,
    /// How many tests to make of each property.
    pub tests: usize,
    /// Whether to make more after those.
    pub persistence: Persistence,
    /// The same seed gives the same tests.
    pub seed: u64,
    /// Also test that no configuration of a run has two transitions.
    pub determinacy: bool,
}

/// How long testing goes on once [`AgreeOptions::tests`] have passed. A budget that ends these further
/// tests leaves nothing undecided.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Persistence {
    /// It stops there.
    None,
    /// Until it is long since a test reached something new: from 4,000 to 60,000 tests in all.
    WhileFruitful,
    /// Until a test fails or the budget ends.
    Endless,
}

impl Default for AgreeOptions<'_> {
    fn default() -> Self {
        Self { by: None, tests: 4_000, persistence: Persistence::None, seed: 0, determinacy: false }
    }
}

/// The results of testing. That tests pass proves nothing.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Agreement {
    /// One for each property that was begun.
    pub properties: Vec<Tested>,
    /// The rules that concluded nothing in any test.
    pub unused_rules: Vec<String>,
    /// Why each inherited rule that no longer fits the language was left out.
    pub left_out: Vec<Diagnostic>,
    /// The budget that ended the testing early, if one did.
    pub stopped: Option<StopReason>,
}

/// The tests of one property.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Tested {
    /// The name of the run or the claim.
    pub name: String,
    /// What was tested, such as `agrees with P`.
    pub property: String,
    /// The tests that passed.
    pub passed: usize,
    /// The tests in which a claim's premises did not hold.
    pub irrelevant: usize,
    /// The tests that did not end within their budget.
    pub undecided: usize,
    /// A test that fails, made as small as it could be.
    pub failure: Option<Counterexample>,
    /// A test on which one side ended, and the other did not in a hundred times the steps.
    pub suspect: Option<Counterexample>,
    /// If the property is also proved, the proof, in lines for a reader.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proof: Option<Vec<String>>,
}

impl Tested {
    /// Whether it is not proved, and its tests say too little: none passed, under one in twenty met the premises, or on one
    /// only one side ended.
    pub fn is_inconclusive(&self) -> bool {
        self.proof.is_none()
            && (self.suspect.is_some() || self.passed == 0 || self.passed * 19 < self.irrelevant)
    }
}

/// A test, and what went wrong in it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The program and its arguments, or the values of a claim's variables, each with its name.
    pub values: Vec<(String, String)>,
    /// What each side came to, a line for each.
    pub findings: Vec<String>,
}

impl Definition {
    /// Compares each `run` with the valuation function that it names, and tests each `claim` of the
    /// rules, on generated programs. If no test fails, the claims and determinacy are proved where
    /// they can be.
    ///
    /// # Errors
    /// When the language has nothing to test.
    pub fn agree(&self, options: &AgreeOptions<'_>, budget: &Budget) -> Result<Agreement, Error> {
        Ok(self.tested_and_proved(options, budget)?.0)
    }

    /// Also gives what became of the search for each property's proof, if there was one.
    pub(super) fn tested_and_proved(
        &self,
        options: &AgreeOptions<'_>,
        budget: &Budget,
    ) -> Result<(Agreement, Vec<Option<Decision>>), Error> {
        let (_, system) = self.checked.rules(budget)?;
        let is_asked = |name: &str| options.by.is_none_or(|by| by == name);
        let mut properties = Vec::new();
        for run in system.runs.iter().filter(|run| is_asked(&run.name)) {
            let parameters = run.parameters.iter().map(|(it, _)| it.name().to_string());
            let names: Vec<String> =
                std::iter::once("program".to_owned()).chain(parameters).collect();
            if let Some((valuation, _)) = &run.valuation {
                properties.push((
                    Property::Agreement(run),
                    &run.name,
                    format!("agrees with {valuation}"),
                    names.clone(),
                ));
            }
            if options.determinacy {
                properties.push((
                    Property::Determinacy(run),
                    &run.name,
                    "is deterministic".to_owned(),
                    names,
                ));
            }
        }
        for claim in system.claims.iter().filter(|claim| is_asked(&claim.name)) {
            let names = claim.variables.iter().map(|it| it.name().to_string()).collect();
            properties.push((Property::Claim(claim), &claim.name, "holds".to_owned(), names));
        }
        if properties.is_empty() {
            self.run_named(&system, options.by)?;
            return Err(Diagnostic::new(format!("`{}` says nothing that its rules should agree with", self.name()))
                .help("name a valuation function in a run, as in `run [small-step] P⟦C.⟧ n`, or write a `claim`")
                .help("`--determinacy` tests that no configuration has two transitions")
                .into());
        }
        let mut tester = Tester::new(&system, self.spelling, budget);
        let mut all: Vec<Series> =
            properties.iter().map(|it| tester.series(it.0, options.seed)).collect();
        let mut stopped =
            in_turns(&mut tester, &mut all, false, |it| options.tests.saturating_sub(it.made()))
                .err();
        let mut decisions = vec![None; all.len()];
        if stopped.is_none() && all.iter().all(|it| it.tally.failure.is_none()) {
            let conjecture = |property: Property| match property {
                Property::Agreement(_) => None,
                Property::Determinacy(run) => Some(Conjecture::Determinacy(run.relation)),
                Property::Claim(claim) => {
                    system.claims.iter().position(|it| it.name == claim.name).map(Conjecture::Claim)
                }
            };
            let (places, asked): (Vec<usize>, Vec<Conjecture>) = (properties.iter().enumerate())
                .filter_map(|(place, it)| Some((place, conjecture(it.0)?)))
                .unzip();
            for (place, decision) in
                places.into_iter().zip(self.prove_of_rules(&system, &asked, budget))
            {
                all[place].is_proved = decision.verdict == Verdict::Holds;
                decisions[place] = Some(decision);
            }
        }
        if stopped.is_none() {
            let more = |series: &Series| match options.persistence {
                _ if series.is_proved => 0,
                Persistence::WhileFruitful if series.is_fruitful() => TESTS_IN_A_TURN,
                Persistence::Endless => TESTS_IN_A_TURN,
                _ => 0,
            };
            stopped = in_turns(&mut tester, &mut all, true, more).err();
            stopped =
                stopped.filter(|it| matches!(it, StopReason::Interrupted | StopReason::Memory));
        }
        let tested = itertools::izip!(all, properties, &decisions);
        let tested = tested.map(|(series, (_, name, property, names), decision)| {
            let proof = decision.as_ref().filter(|_| series.is_proved);
            let proof = proof.map(|it| it.explanation.clone());
            let named = |it: Witness| Counterexample {
                values: names.iter().cloned().zip(it.values).collect(),
                findings: it.findings,
            };
            let Tally { passed, irrelevant, undecided, failure, suspect } = series.tally;
            let (name, failure, suspect) =
                (name.to_string(), failure.map(named), suspect.map(named));
            Tested { name, property, passed, irrelevant, undecided, failure, suspect, proof }
        });
        let tested = tested.collect();
        // A relation that no test reached is not what was being tested.
        let reached =
            system.relations.iter().filter(|it| it.rules.iter().any(|&rule| tester.is_used[rule]));
        let unused = reached.flat_map(|it| &it.rules).filter(|&&rule| !tester.is_used[rule]);
        let unused_rules = unused.map(|&rule| system.rules[rule].name.to_string()).collect();
        let left_out = system.left_out.clone();
        Ok((Agreement { properties: tested, unused_rules, left_out, stopped }, decisions))
    }
}

/// Tests the properties in turn, so that a slow one leaves time for the others.
fn in_turns(
    tester: &mut Tester,
    all: &mut [Series],
    ends_at_a_failure: bool,
    wanted: impl Fn(&Series) -> usize,
) -> Result<(), StopReason> {
    let is_open = |series: &Series| !series.is_over() && wanted(series) > 0;
    while all.iter().any(is_open)
        && !(ends_at_a_failure && all.iter().any(|it| it.tally.failure.is_some()))
    {
        for series in all.iter_mut().filter(|it| is_open(it)) {
            tester.test(series, wanted(series).min(TESTS_IN_A_TURN))?;
        }
    }
    Ok(())
}
