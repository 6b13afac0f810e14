//! The specimens are what they say they are, by the checker and the reference evaluator.

use super::{Naming, Specimen};
use crate::budget::Budget;
use crate::check::Checked;
use crate::check::testing::{try_definition, try_term};
use crate::diagnostic::Diagnostic;
use crate::{evaluate, print};

fn accepted<T>(result: Result<T, Vec<Diagnostic>>, seed: u64) -> T {
    result.unwrap_or_else(|errors| panic!("seed {seed}: {}", errors[0].render(false)))
}

fn checked(specimen: &Specimen, seed: u64) -> Checked {
    let claims: String = specimen.claims.iter().map(|it| format!("  {}\n", it.text)).collect();
    accepted(try_definition(&format!("{}\nclaims\n{claims}", specimen.text)), seed)
}

/// The printed value, or the fault. None if the budget was too small to tell.
fn observed(checked: &Checked, text: &str, seed: u64) -> Option<String> {
    let (core, term) = accepted(try_term(checked, text), seed);
    assert!(term.domain().is_first_order(), "seed {seed}: {text}");
    match evaluate::evaluate(&core, &term, &Budget::steps(20_000)) {
        Ok(value) => print::term(&core, &value, &Budget::steps(1_000_000)).ok(),
        Err(fault) => fault.stop_reason().is_none().then(|| fault.message().to_owned()),
    }
}

#[test]
fn true_claims_hold_at_their_instances_and_many_near_misses_do_not() {
    let (mut agreed, mut near_misses, mut refuted) = (0, 0, 0);
    for seed in 0..25 {
        let specimen = Specimen::new(seed);
        let checked = checked(&specimen, seed);
        for claim in &specimen.claims {
            let mut differs = false;
            for sides in &claim.instances {
                let values = sides.each_ref().map(|side| observed(&checked, side, seed));
                let [Some(left), Some(right)] = values else { continue };
                assert!(left == right || !claim.is_true, "{}{sides:?}", specimen.claiming(claim));
                agreed += usize::from(claim.is_true);
                differs |= left != right && !(claim.is_below && left.contains('⊥'));
            }
            near_misses += usize::from(!claim.is_true);
            refuted += usize::from(differs);
        }
    }
    assert!(agreed > 400 && refuted * 3 > near_misses, "{agreed}, {refuted} of {near_misses}");
}

#[test]
fn names_change_no_value() {
    for seed in 100..115 {
        let values = [Naming::Plain, Naming::Renamed, Naming::Synonyms].map(|naming| {
            let specimen = Specimen::named(seed, naming);
            let checked = checked(&specimen, seed);
            let calls =
                specimen.functions.iter().map(|it| format!("{} {}", it.text, it.arguments[0]));
            let runs = specimen.programs.iter().map(|program| format!("R⟦{program}⟧ 3"));
            let all = specimen.expressions.iter().cloned().chain(calls).chain(runs);
            all.map(|text| observed(&checked, &text, seed)).collect::<Vec<_>>()
        });
        assert!(values[0] == values[1] && values[0] == values[2], "seed {seed}: {values:?}");
    }
}
