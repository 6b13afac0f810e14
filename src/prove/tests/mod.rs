//! The trusted parts of the prover, against the reference evaluator and Z3, on generated definitions.
//!
//! `DENOTA_CLAIMS` sets how many claims or formulas each test tries, and `DENOTA_SEED` the first seed.

mod formulas;
mod ground;
mod translation;
mod verdicts;

use crate::check::Checked;
use crate::check::testing::definition;
use crate::check::testing::specimen::Specimen;
use std::ops::Range;

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|it| it.parse().unwrap_or_else(|_| panic!("{name} is a number")))
}

/// A seed for each of so many things, unless the environment asks for others.
fn seeds(usual: u64) -> Range<u64> {
    let first = setting("DENOTA_SEED").unwrap_or(0);
    first..first + setting("DENOTA_CLAIMS").unwrap_or(usual)
}

/// Specimens with their seeds, until they have made so many claims.
fn specimens(usual: u64) -> impl Iterator<Item = (u64, Specimen)> {
    let seeds = seeds(usual);
    let mut left = seeds.end - seeds.start;
    seeds.map_while(move |seed| {
        let specimen = (left > 0).then(|| Specimen::new(seed))?;
        left = left.saturating_sub(specimen.claims.len() as u64);
        Some((seed, specimen))
    })
}

/// The files of `tests/prove/false`, whose claims are all false.
fn false_claims() -> impl Iterator<Item = (String, Checked)> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/prove/false"));
    folder.expect("the folder is there").map(|entry| {
        let entry = entry.expect("it can be listed");
        let text = std::fs::read_to_string(entry.path()).expect("it can be read");
        (entry.file_name().display().to_string(), definition(&text))
    })
}

/// What a test has found wrong. It goes on, so that one long run shows every fault.
#[derive(Default)]
struct Faults(Vec<String>);

impl Faults {
    fn report(&mut self, fault: String) {
        eprintln!("FAULT {fault}\n");
        self.0.push(fault);
    }

    fn assert_none(self) {
        let first = self.0.iter().filter_map(|fault| fault.lines().next());
        assert!(self.0.is_empty(), "{:#?}", first.collect::<Vec<_>>());
    }
}
