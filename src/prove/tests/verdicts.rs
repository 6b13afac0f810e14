//! Nothing false is proved, even with no refuter to answer first; nothing true is refuted; and names
//! change no verdict.

use super::{Faults, false_claims, specimens};
use crate::budget::{Budget, StopReason};
use crate::check::Checked;
use crate::check::testing::specimen::{self, Naming, Specimen};
use crate::check::testing::{definition, term};
use crate::core::{Claim, Core};
use crate::prove::{Oracle, search};
use crate::{Definition, Verdict, evaluate, print};

const STEPS: u64 = 400_000;

/// Whether the claim is proved at each of its domains, with refutation switched off.
fn is_proved(core: &Core, claim: &Claim, steps: u64) -> Result<bool, StopReason> {
    let budget = Budget::steps(steps);
    for instance in claim.instances() {
        if !search::proves(core, instance, &mut Oracle::new(None, false), &budget)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// What the reference evaluator makes of an expression, unless that takes too long.
fn observed(checked: &Checked, text: &str, steps: u64) -> Option<String> {
    let (core, term) = term(checked, text);
    match evaluate::evaluate(&core, &term, &Budget::steps(steps)) {
        Ok(value) => print::term(&core, &value, &Budget::unlimited()).ok(),
        Err(fault) => fault.stop_reason().is_none().then(|| "a fault".into()),
    }
}

/// An instance at which the claim is false, or at which one side runs far longer than the other.
fn counterexample<'c>(checked: &Checked, claim: &'c specimen::Claim) -> Option<&'c [String; 2]> {
    claim.instances.iter().find(|sides| {
        let at = |steps: u64| sides.each_ref().map(|side| observed(checked, side, steps));
        let differ = |values: [Option<String>; 2]| match values {
            [None, _] if claim.is_below => false,
            [Some(left), _] if claim.is_below && left.contains('⊥') => false,
            [Some(left), Some(right)] => left != right,
            [Some(value), None] | [None, Some(value)] => !value.contains('⊥'),
            [None, None] => false,
        };
        differ(at(10_000)) && differ(at(3_000_000))
    })
}

#[test]
fn no_generated_claim_that_is_false_is_proved() {
    let (mut faults, mut claims, mut false_ones, mut proved) = (Faults::default(), 0, 0, 0);
    for (seed, specimen) in specimens(200) {
        for claim in &specimen.claims {
            let text = specimen.claiming(claim);
            let checked = definition(&text);
            let counterexample = counterexample(&checked, claim);
            let is_proved = is_proved(&checked.core, &checked.claims[0], STEPS) == Ok(true);
            if let (true, Some(sides)) = (is_proved, counterexample) {
                faults.report(format!("seed {seed}, proved though {sides:?} differ\n{text}"));
            }
            claims += 1;
            proved += usize::from(is_proved);
            false_ones += usize::from(counterexample.is_some());
        }
    }
    println!("of {claims} claims, {proved} were proved and {false_ones} are known to be false");
    faults.assert_none();
    assert!(proved.min(false_ones) * 10 > claims);
}

#[test]
fn no_claim_in_the_folder_of_false_ones_is_proved() {
    let (mut faults, mut claims) = (Faults::default(), 0);
    for (name, checked) in false_claims() {
        for claim in &checked.claims {
            claims += 1;
            if is_proved(&checked.core, claim, 2 * STEPS) == Ok(true) {
                faults.report(format!("{name} is proved"));
            }
        }
    }
    faults.assert_none();
    assert!(claims >= 50);
}

/// The verdict as a user gets it, unless the budget ends first.
fn verdict(text: &str) -> Option<Verdict> {
    let definition = Definition::load(text, &Budget::unlimited()).expect("it is well formed");
    let decision = definition.decide_claims(&Budget::steps(STEPS)).ok()?.pop()?;
    (decision.verdict != Verdict::Unknown).then_some(decision.verdict)
}

#[test]
fn names_change_no_verdict_and_nothing_true_is_refuted() {
    let (mut faults, mut claims, mut decided) = (Faults::default(), 0, 0);
    for (seed, plain) in specimens(60) {
        let others = [Naming::Renamed, Naming::Synonyms].map(|it| Specimen::named(seed, it));
        for (index, claim) in plain.claims.iter().enumerate() {
            let texts = [&plain, &others[0], &others[1]].map(|it| it.claiming(&it.claims[index]));
            let verdicts = texts.each_ref().map(|text| verdict(text));
            let proofs = texts.each_ref().map(|text| {
                let checked = definition(text);
                is_proved(&checked.core, &checked.claims[0], STEPS)
            });
            let fails = verdicts.contains(&Some(Verdict::Fails));
            if fails && (claim.is_true || proofs.contains(&Ok(true))) {
                faults.report(format!("seed {seed}, {verdicts:?} of {}\n{}", claim.text, texts[0]));
            } else if proofs.contains(&Ok(true)) && proofs.contains(&Ok(false)) {
                faults.report(format!("seed {seed}, {proofs:?} of {}\n{}", claim.text, texts[0]));
            }
            claims += 1;
            decided += usize::from(verdicts[0].is_some());
        }
    }
    println!("{decided} of {claims} claims were decided");
    faults.assert_none();
    assert!(decided * 3 > claims);
}
