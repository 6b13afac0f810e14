//! A printed residual is accepted where nothing gives its domain, and is the same function.

use crate::budget::Budget;
use crate::check::Checked;
use crate::check::testing::{definition, term, try_term};
use crate::evaluate::evaluate;
use crate::print::{self, Options};
use crate::specialise::specialise;

fn residual(checked: &Checked, text: &str) -> String {
    let (core, written) = term(checked, text);
    let budget = Budget::steps(50_000_000);
    let options = Options { checked: Some(checked), stands_alone: true, ..Options::default() };
    print::term_with(&core, &specialise(&core, &written, &budget).unwrap(), &options, &budget)
        .unwrap()
}

/// The printed value or the mistake. None if the budget was too small to tell.
fn observed(checked: &Checked, text: &str) -> Option<String> {
    let (core, term) = match try_term(checked, text) {
        Ok(checked) => checked,
        Err(mistakes) => return Some(format!("refused: {}", mistakes[0].message())),
    };
    match evaluate(&core, &term, &Budget::steps(20_000)) {
        Ok(value) => print::term(&core, &value, &Budget::steps(1_000_000)).ok(),
        Err(fault) => fault.stop_reason().is_none().then(|| fault.message().to_owned()),
    }
}

#[test]
fn a_lazy_parameter_stays_lazy() {
    let checked = definition(
        "language lazily\noperations\n  last : Nat → Nat⊥ → Nat⊥\n  last i x = i = 0 → x + 1 [] last (i - 1) 7",
    );
    let shown = residual(&checked, "λn. last n ⊥");
    assert_eq!(observed(&checked, &format!("({shown}) 2")).unwrap(), "8", "{shown}");
    assert_eq!(observed(&checked, &format!("({shown}) 0")).unwrap(), "⊥", "{shown}");
}
