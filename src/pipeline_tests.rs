//! All the stages together, on expressions grown at random from those that the checker accepts.

use crate::budget::Budget;
use crate::check::testing::{definition, try_term};
use crate::core::{Core, Term};
use crate::diagnostic::Diagnostic;
use crate::{evaluate, machine, print};

/// One to a line. Each `#` stands for a sub-expression.
const FORMS: &str = include_str!("../tests/definitions/forms.txt");

/// The printed value, or the fault. None if the budget was too small to tell.
fn observed(core: &Core, answer: Result<Term, Diagnostic>) -> Option<String> {
    match answer {
        Ok(value) => print::term(core, &value, &Budget::steps(1_000_000)).ok(),
        Err(fault) => fault.stop_reason().is_none().then(|| fault.message().to_owned()),
    }
}

#[test]
fn what_passes_the_checker_meets_no_domain_error_and_runs_alike_on_the_machine() {
    let language = definition(include_str!("../tests/definitions/lifts.den"));
    let (forms, mut pool): (Vec<String>, Vec<String>) =
        FORMS.lines().map(String::from).partition(|form| form.contains('#'));
    let atoms = pool.len();
    let mut rng = fastrand::Rng::with_seed(2);
    let mut compared = 0;
    for _ in 0..20_000 {
        let mut text = forms[rng.usize(..forms.len())].clone();
        while text.contains('#') {
            let range = if rng.bool() { atoms } else { pool.len() };
            text = text.replacen('#', &format!("({})", pool[rng.usize(..range)]), 1);
        }
        let Ok((core, term)) = try_term(&language, &text) else { continue };
        let budget = || Budget::steps(20_000);
        let reference = observed(&core, evaluate::evaluate(&core, &term, &budget()));
        let fast = observed(&core, machine::run(&core, &term, &budget()));
        for answer in [&reference, &fast].into_iter().flatten() {
            assert!(!answer.contains("internal error"), "{text}");
        }
        if let (Some(reference), Some(fast), true) =
            (reference, fast, term.domain().is_first_order())
        {
            assert_eq!(reference, fast, "{text}");
            compared += 1;
        }
        pool.extend((text.len() < 150).then_some(text));
    }
    assert!(compared > 1_000, "only {compared} values were compared");
}
