//! Testing the rules against the equations.

use super::context::{Context, Request};
use super::reply::{NoAnswer, Remark, Reply, Status, counted, stop_remarks};
use super::trace::left_out;
use crate::{AgreeOptions, Counterexample, Diagnostic, Error, Persistence, Tested};
use itertools::Itertools;
use serde::{Deserialize, Serialize, Serializer};

/// If the time runs out before so many tests of each property, the verdict is `unknown`.
const TESTS_AT_LEAST: usize = 300;

/// Tests each `run` and each `claim` of the rules on generated programs.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Agree {
    /// See [`Request`].
    pub language: String,
    /// The only run or claim to test.
    pub by: Option<String>,
    /// How many tests to make of each property. With 0 they go on until the time limit.
    pub tests: Option<usize>,
    /// The same seed gives the same tests.
    pub seed: u64,
    /// Whether to test too that no configuration has two transitions.
    pub determinacy: bool,
}

/// The reply to [`Agree`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Agreed {
    /// `agree`, `disagree` or `unknown`.
    pub verdict: &'static str,
    /// How many tests passed.
    pub tests: usize,
    /// The first test that fails.
    pub witness: Option<Counterexample>,
    /// One for each property that was begun.
    pub properties: Vec<Tested>,
    /// The rules that concluded nothing in any test.
    pub unused_rules: Vec<String>,
    #[serde(skip)]
    status: Status,
    #[serde(skip)]
    left_out: Vec<Diagnostic>,
    #[serde(skip)]
    stopped: Option<NoAnswer>,
}

impl Request for Agree {
    type Reply = Agreed;

    fn perform(self, context: &mut Context<'_>) -> Result<Agreed, Error> {
        let mut options = AgreeOptions::default();
        match self.tests {
            None => {
                (options.tests, options.persistence) = (TESTS_AT_LEAST, Persistence::WhileFruitful)
            }
            Some(0) => {
                (options.tests, options.persistence) = (TESTS_AT_LEAST, Persistence::Endless)
            }
            Some(tests) => options.tests = tests,
        }
        (options.by, options.seed, options.determinacy) =
            (self.by.as_deref(), self.seed, self.determinacy);
        let agreement = context.load(&self.language)?.agree(&options, context.budget)?;
        let all = &agreement.properties;
        let witness = all.iter().find_map(|it| it.failure.clone());
        let (status, verdict) = match witness {
            Some(_) => (Status::Refuted, "disagree"),
            None if agreement.stopped.is_some() || all.iter().any(Tested::is_inconclusive) => {
                (Status::NoAnswer, "unknown")
            }
            None => (Status::Answer, "agree"),
        };
        Ok(Agreed {
            verdict,
            tests: all.iter().map(|it| it.passed).sum(),
            witness,
            properties: agreement.properties,
            unused_rules: agreement.unused_rules,
            status,
            left_out: agreement.left_out,
            stopped: context.stopped(agreement.stopped),
        })
    }
}

impl Reply for Agreed {
    fn text(&self) -> Option<String> {
        let mut lines = self.properties.iter().map(report).collect_vec();
        if self.witness.is_none() && !self.unused_rules.is_empty() {
            lines.insert(0, format!("no test used [{}]", self.unused_rules.join("], [")));
        }
        lines.push(String::from(match self.status {
            Status::Refuted => "a test fails",
            Status::Answer if self.properties.iter().all(|it| it.proof.is_some()) => {
                "no test fails, and every property is proved"
            }
            Status::Answer if self.properties.iter().any(|it| it.proof.is_some()) => {
                "no test fails; for what is not proved, this is only evidence"
            }
            Status::Answer => "no test fails; this is evidence, not a proof",
            _ => "no test fails, but some are not decided",
        }));
        Some(lines.join("\n"))
    }

    fn status(&self) -> Status {
        self.status
    }

    fn remarks(&self) -> Vec<Remark> {
        left_out(&self.left_out).into_iter().chain(stop_remarks(self.stopped.as_ref())).collect()
    }
}

impl Serialize for Counterexample {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Fields<'a> {
            program: Option<&'a String>,
            arguments: Vec<&'a String>,
            findings: &'a [String],
        }
        let mut values = self.values.iter().map(|(_, value)| value);
        Fields { program: values.next(), arguments: values.collect(), findings: &self.findings }
            .serialize(out)
    }
}

fn report(tested: &Tested) -> String {
    let shown = |it: &Counterexample| {
        let values = it.values.iter().map(|(name, value)| format!("{name}: {value}"));
        values
            .chain(it.findings.iter().cloned())
            .map(|line| format!("\n  {line}"))
            .collect::<String>()
    };
    // Tests do not show that a claim holds, so that word is left out.
    let head = match &*tested.property {
        "holds" => format!("claim [{}]", tested.name),
        property => format!("[{}] {property}", tested.name),
    };
    if let Some(failure) = &tested.failure {
        return format!("{head}: fails{}", shown(failure));
    }
    let others =
        [(tested.undecided, "did not end"), (tested.irrelevant, "did not meet the premises")];
    let others = others
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, how)| format!(", {count} {how}"));
    let suspect =
        tested.suspect.as_ref().map(|it| format!("; on this one only one side ended{}", shown(it)));
    let is_seldom_met = tested.is_inconclusive() && tested.irrelevant > 0 && suspect.is_none();
    let suspect = suspect.or(is_seldom_met.then(|| "; too few did for this to say much".into()));
    format!(
        "{head}: {}{} passed{}{}",
        if tested.proof.is_some() { "proved; " } else { "" },
        counted(tested.passed, "test"),
        others.format(""),
        suspect.unwrap_or_default()
    )
}
