//! How the work and the residual grow with the program.

use super::{checked_residual, language, subterms};
use crate::budget::Budget;
use crate::check::{Checked, testing};
use crate::specialise::specialise;
use itertools::Itertools;

/// The steps taken and the size of the residual.
fn cost(checked: &Checked, text: &str) -> [usize; 2] {
    let (core, term) = testing::term(checked, text);
    let budget = Budget::unlimited();
    let residual = specialise(&core, &term, &budget).unwrap();
    assert_ne!(residual.address(), term.address(), "the term was left as it was");
    [(u64::MAX - budget.steps_left()) as usize, subterms([&residual]).count()]
}

/// The command so many times, with its number for each `#`.
fn sequence(command: &str, length: usize) -> String {
    (0..length).map(|index| command.replace('#', &index.to_string())).join("; ")
}

#[test]
fn sequences_cost_in_proportion_to_their_length() {
    for (name, frame, command) in [
        ("while", "C⟦@⟧", "X# := A + Y; Y := X#"),
        ("while", "P⟦@.⟧", "if A = # then Z := Z + 1 else A := A + Z"),
        ("while", "C⟦@⟧", "if A = # then X# := A"),
        ("while", "P⟦@.⟧", "if A = # then diverge; Z := Z + A"),
        ("while", "P⟦@.⟧", "while A > # do (A := A - 1; Z := Z + 1)"),
        ("continuations", "P⟦@.⟧", "if A > # then Z := Z + 1 else A := A + Z"),
        ("continuations", "P⟦@.⟧", "if A > # then Z := 1 else if Z > A then abort else A := A + Z"),
        ("continuations", "P⟦@.⟧", "while A > # do (A := A - 1; Z := Z + 1)"),
        ("continuations", "P⟦@.⟧", "until # > A do (A := A - 2; Z := Z + 1)"),
        ("block", "P⟦begin var A; @ end.⟧", "while not A = # do A := A + 1"),
        ("dynamic_io", "P⟦@.⟧", "read X#; if X# = # then write Y else Y := true"),
        ("dynamic_io", "C⟦@⟧", "if X = # then Y := X + 1 else Y := true"),
    ] {
        let checked = language(name);
        let program = |length| frame.replace('@', &sequence(command, length));
        checked_residual(&checked, &program(4));
        let [short, long] = [100, 400].map(|length| cost(&checked, &program(length)));
        let is_linear = short.iter().zip(&long).all(|(short, long)| *long <= 5 * short);
        assert!(is_linear, "{name}, {command}: {short:?}, then {long:?}");
    }
}

#[test]
fn nested_loops_are_not_retried_exponentially() {
    for (name, head) in [
        ("while", "while X# > 0 do"),
        ("continuations", "while X# > 0 do"),
        ("reentrant", "during (X# > 0)"),
    ] {
        let checked = language(name);
        let level = |index: usize| {
            format!("X# := A; {head} (X# := X# - 1; ").replace('#', &index.to_string())
        };
        let nest = |depth| {
            format!("P⟦{}Z := Z + 1{}.⟧", (0..depth).map(level).join(""), ")".repeat(depth))
        };
        checked_residual(&checked, &nest(3));
        let [shallow, deep] = [6, 12].map(|depth| cost(&checked, &nest(depth)));
        assert!(
            deep[0] <= 5 * shallow[0] && deep[1] <= 2 * shallow[1],
            "{name}: {shallow:?}, then {deep:?}"
        );
    }
}

#[test]
fn long_programs_do_not_exhaust_the_stack() {
    let long = sequence("Z := Z + A", 10_000);
    assert!(cost(&language("while"), &format!("P⟦{long}.⟧"))[1] > 10_000);
    // Each command goes on inside an arm of the one before.
    let nested = sequence("read X", 3000);
    assert!(cost(&language("dynamic_io"), &format!("P⟦{nested}.⟧"))[1] > 3000);
}

#[test]
fn a_term_whose_residual_would_explode_is_left_as_it_is() {
    let text = format!("P⟦{}Z := Z + A{}.⟧", "twice (".repeat(40), ")".repeat(40));
    let (core, term) = testing::term(&language("reentrant"), &text);
    let residual = specialise(&core, &term, &Budget::steps(2_000_000)).unwrap();
    assert_eq!(residual.address(), term.address());
}
