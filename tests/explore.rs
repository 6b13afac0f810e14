//! Derivations and approximations, against the evaluator.

use denota::{Budget, Count, Definition, ExplainDetail, ExplainOptions, Outcome};
use denota_languages::Bundled;
use std::process::Command;

fn budget() -> Budget {
    Budget::steps(3_000_000)
}

fn bundled(name: &str) -> Definition {
    Definition::bundled(name, &Budget::unlimited()).expect("a bundled language")
}

/// The left sides of the claims that are written on one line and have no variables.
fn claimed(text: &str) -> impl Iterator<Item = &str> {
    let claims = text.split_once("\nclaims\n").map_or("", |(_, claims)| claims);
    claims.lines().filter_map(|line| Some(line.split_once(" ≡ ").or(line.split_once(" == "))?.0))
}

#[test]
fn a_derivation_ends_with_the_value_that_eval_gives() {
    let mut compared = 0;
    for language in Bundled::all() {
        let definition = bundled(language.name);
        for expression in claimed(language.text).take(4) {
            let Ok(expected @ Outcome::Value(_)) =
                definition.eval(expression, &Budget::steps(200_000))
            else {
                continue;
            };
            let derivation = definition.explain(expression, &ExplainOptions::default(), &budget());
            let derivation = derivation.expect("a derivation");
            let last = derivation.steps.last().expect("a step");
            assert_eq!((last.depth, &last.expression), (0, &expected.to_string()), "{expression}");
            compared += 1;
        }
    }
    assert!(compared > 20, "only {compared} derivations were compared");
}

#[test]
fn a_cut_derivation_counts_what_it_leaves_out() {
    let definition = bundled("while");
    let mut options = ExplainOptions::default();
    options.detail = ExplainDetail::Equations;
    let mut equations_with = |lines| {
        options.lines = lines;
        let program = "P⟦while A > 0 do (Z := Z + A; A := A - 1).⟧ 20";
        let derivation = definition.explain(program, &options, &budget()).expect("a derivation");
        let reasons = derivation.steps.iter().filter_map(|step| step.reason.as_ref());
        (reasons.filter(|reason| reason.contains('⟦')).count() as u64, derivation.omitted)
    };
    let ((all, nothing), (some, omitted)) = (equations_with(usize::MAX), equations_with(30));
    assert_eq!((nothing, omitted), (None, Some(Count::Exactly(all - some))));
}

#[test]
fn approximations_rise_to_the_value() {
    let definition = bundled("recursion");
    for name in ["fac", "q", "double", "f", "g", "h", "f_simple", "odd_even", "odd_even_bot"] {
        let table = definition.approximations(name, "0..6", 12, &budget()).expect("a table");
        for argument in 0..=6 {
            let limit = definition.eval(&*format!("{name} {argument}"), &Budget::steps(100_000));
            let limit = limit.expect("an outcome");
            let column = table.rows.iter().map(|row| &row[argument]);
            let defined: Vec<_> = column.skip_while(|entry| **entry == Outcome::Bottom).collect();
            assert!(defined.iter().all(|entry| **entry == limit), "{name} {argument}");
            assert_eq!(defined.is_empty(), limit.value().is_none(), "{name} {argument}");
        }
    }
}

#[test]
fn derivations_fit_a_page_of_latex() {
    let mut document =
        String::from("\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n");
    for (language, expression) in [
        ("dynamic_io", "P⟦read X; if ¬X = 1 then write X else diverge.⟧ newstore ⟨3⟩"),
        ("editor", "P⟦edit A cr insert \"50%_#\" cr quit⟧ nofiles"),
        ("recursion", "fix fac_step 20"),
    ] {
        let arguments =
            ["explain", language, expression, "--latex", "--detail=all", "--timeout=120"];
        let output =
            Command::new(env!("CARGO_BIN_EXE_denota")).args(arguments).output().expect("denota");
        assert!(output.status.success(), "{expression}");
        document += &String::from_utf8_lossy(&output.stdout);
    }
    let folder = tempfile::tempdir().expect("a folder");
    std::fs::write(folder.path().join("page.tex"), document + "\\end{document}\n").expect("a file");
    let output = Command::new("pdflatex")
        .args(["-interaction=nonstopmode", "-halt-on-error", "-draftmode", "page.tex"])
        .current_dir(folder.path())
        .output()
        .expect("this test needs `pdflatex`: on Debian, `apt-get install texlive-latex-base`");
    let log = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && !log.contains("Overfull \\hbox"), "{log}");
}

#[test]
fn a_derivation_spends_in_proportion_to_its_lines() {
    let steps = |statements: usize| {
        let budget = denota::Budget::steps(1_000_000_000);
        let language = denota::Definition::bundled("while", &budget).expect("a language");
        let program = vec!["X := X + 1"; statements].join("; ");
        let (mut options, before) = (denota::ExplainOptions::default(), budget.steps_left());
        options.lines = usize::MAX;
        let derivation = language.explain(&*format!("C⟦{program}⟧ newstore"), &options, &budget);
        assert!(derivation.expect("a derivation").steps.len() > 10 * statements);
        before - budget.steps_left()
    };
    assert!(steps(300) < 15 * steps(30));
}
