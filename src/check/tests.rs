use super::testing::{bundled, term};
use crate::budget::Budget;
use crate::evaluate::evaluate;
use denota_languages::Bundled;

#[test]
fn first_order_claims_of_bundled_languages_hold_on_the_reference_evaluator() {
    let mut decided = 0;
    for language in Bundled::all() {
        let checked = bundled(language.name);
        for claim in &checked.claims {
            let is_equation = claim.relation == crate::core::Relation::Equal;
            if is_equation && claim.phrases.is_empty() && claim.left.domain().is_first_order() {
                let budget = Budget::steps(50_000_000);
                let sides =
                    [&claim.left, &claim.right].map(|side| evaluate(&checked.core, side, &budget));
                // A side that never ends is the prover's to decide.
                if let [Ok(left), Ok(right)] = sides {
                    assert!(left.same(&right), "{}: {left:?}", claim.span.text());
                    decided += 1;
                }
            }
        }
    }
    assert!(decided >= 20, "only {decided} claims were decided");
}

#[test]
fn a_loop_that_returns_to_its_store_is_bottom() {
    let (core, run) = term(
        &bundled("while"),
        "P⟦while A > 0 do (B := 3; while B > 0 do B := B - 1; Z := 1 - Z).⟧ 1",
    );
    let value = evaluate(&core, &run, &Budget::steps(1_000_000)).unwrap();
    assert!(matches!(value.kind(), crate::core::Kind::Bottom));
}
