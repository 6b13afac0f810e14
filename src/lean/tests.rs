//! Tests of the export against Lean itself. `tests/run-full` installs Lean and runs them.

use super::file::{Draft, Subject};
use super::write::Writer;
use crate::budget::Budget;
use crate::check::Checked;
use crate::check::testing::{bundled, definition, try_term};
use crate::core::{Arm, Constant, Core, Domain, Kind, Relation, Shape, Term, Var, totality};
use crate::evaluate::evaluate;
use crate::generate::Generator;
use crate::prove::{Sketch, Theorem};
use std::process::Command;
use std::sync::Arc;

const SUBJECT: Subject = Subject { name: "test", places: Vec::new() };

fn lean(text: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("Test.lean"), text).unwrap();
    let output = Command::new("lean").args(["--json", "Test.lean"]).current_dir(&folder).output();
    let output = output.expect("lean is on the PATH");
    assert!(output.status.success() || !output.stdout.is_empty(), "Lean ended without a word");
    String::from_utf8(output.stdout).unwrap()
}

/// Parts of the term that hold no function, with their values by the reference evaluator.
fn observations(
    core: &Core,
    term: Term,
    generator: &mut Generator,
    depth: usize,
) -> Vec<[Term; 2]> {
    let domain = term.domain().clone();
    let value = evaluate(core, &term, &Budget::steps(3_000)).ok();
    let (Some(value), Some(depth)) = (value, depth.checked_sub(1)) else { return Vec::new() };
    let parts = match (domain.proper_shape(), value.kind()) {
        _ if domain.is_first_order() => return vec![[term, value]],
        _ if domain.is_boxed() => Vec::new(),
        (Shape::Function(from, _), _) => {
            let keys = totality::subterms([&value]).filter_map(|it| match it.kind() {
                Kind::Update(_, key, _)
                    if key.domain().same(&from) && key.free_variables().is_empty() =>
                {
                    Some(key.clone())
                }
                _ => None,
            });
            let arguments: Vec<_> = keys.take(2).chain(generator.value(&from)).collect();
            arguments.into_iter().map(|it| term.clone().apply(it)).collect()
        }
        (Shape::Product(all), _) => {
            let part = |(index, it)| Term::new(Kind::Project(term.clone(), index), it);
            all.into_iter().enumerate().map(part).collect()
        }
        (Shape::Sum(all), Kind::Inject(summand, _)) if !all[*summand].domain.is_pointed() => {
            let payload = Var::fresh("", all[*summand].domain.clone());
            let result = payload.domain().lifted();
            let arm = Arm { summand: *summand, body: payload.term(), payload };
            let others = Some(Term::new(Kind::Bottom, result.clone()));
            vec![Term::new(Kind::Cases(term, vec![arm], others), result)]
        }
        _ => Vec::new(),
    };
    parts.into_iter().flat_map(|it| observations(core, it, generator, depth)).collect()
}

/// Has Lean run each term and compare it with its value. Gives how many were not refused.
fn compare_in_lean(core: &Core, all: &[[Term; 2]]) -> usize {
    let budget = Budget::unlimited();
    let (mut draft, mut guards) = (Draft::new(&SUBJECT, core, &budget), Vec::new());
    for sides in all {
        let translator = &mut draft.translator;
        let statement = translator.sequent(&[], &[], sides, Relation::Equal);
        guards
            .extend(statement.ok().filter(|_| translator.need_equality(sides[0].domain()).is_ok()));
    }
    let names = draft.translator.names.clone();
    let guard = |it: &super::statements::Statement| {
        format!("#guard decide ({})\n", Writer::new(&names).expr(&it.conclusion, 2))
    };
    let text = draft.finish(&SUBJECT, &[]).text;
    // Lean cannot run a limit, so a late approximation stands for it.
    let limit =
        "if h : ∃ value n, ∀ m, n ≤ m → chain m = some value then some (choose h) else none";
    let text = text.replace(limit, "chain 200").replace("noncomputable instance", "instance");
    let text = text.replace(
        "end Denota.Language",
        &(guards.iter().map(guard).collect::<String>() + "end Denota.Language"),
    );
    let output = lean(&text);
    assert!(!output.contains(r#""severity":"error""#), "{output:.3000}");
    guards.len()
}

#[test]
#[ignore = "needs Lean"]
fn lean_runs_generated_programs_as_the_reference_evaluator_does() {
    for name in
        ["while", "block", "block_stack", "bcpl", "dynamic_io", "editor", "nielson", "jumps", "imp"]
    {
        let Checked { core, valuations, .. } = &bundled(name);
        let (mut generator, mut all) = (Generator::new(core, Default::default(), 7), Vec::new());
        for (round, valuation) in valuations.iter().cycle().take(150).enumerate() {
            generator.begin(2 + round % 12);
            let mut term = valuation.term.clone();
            while let Some(argument) =
                term.domain().as_function().and_then(|it| generator.value(&it.0))
            {
                term = term.apply(argument);
                if matches!(term.domain().shape(), Shape::Lifted(_)) {
                    break;
                }
            }
            all.extend(observations(core, term, &mut generator, 5));
        }
        // Lean would not end where a loop does not.
        all.retain(|[_, value]| {
            !totality::subterms([value]).any(|it| matches!(it.kind(), Kind::Bottom))
        });
        all.truncate(150);
        let compared = compare_in_lean(core, &all);
        assert!(compared >= 40, "only {compared} values of {name} were compared");
    }
}

#[test]
#[ignore = "needs Lean"]
fn lean_agrees_on_strictness_and_bottom_in_generated_expressions() {
    let mut language = definition(include_str!("../../tests/definitions/lifts.den"));
    let forms = include_str!("../../tests/definitions/forms.txt").lines().map(String::from);
    let (forms, mut pool): (Vec<String>, Vec<String>) = forms.partition(|it| it.contains('#'));
    let (mut rng, mut all) = (fastrand::Rng::with_seed(5), Vec::new());
    while all.len() < 500 {
        let mut text = forms[rng.usize(..forms.len())].clone();
        while text.contains('#') {
            text = text.replacen('#', &format!("({})", pool[rng.usize(..pool.len())]), 1);
        }
        let Ok((core, term)) = try_term(&language, &text) else { continue };
        let reached: Vec<_> = core.reachable(&term).into_iter().collect();
        let code = reached.iter().map(|id| &core.global(*id).body).chain([&term]);
        // Lean runs even a delayed term, so none may be endless.
        if core.groups(&reached).iter().any(|it| it.is_recursive)
            || totality::subterms(code).any(|it| matches!(it.kind(), Kind::Fix(..)))
        {
            continue;
        }
        all.extend(observations(&core, term, &mut Generator::new(&core, Default::default(), 1), 3));
        pool.extend((text.len() < 120).then_some(text));
        language.core = core;
    }
    let compared = compare_in_lean(&language.core, &all);
    assert!(compared >= 250, "only {compared} values were compared");
}

#[test]
#[ignore = "needs Lean"]
fn lean_agrees_on_arithmetic_at_every_sign() {
    let language = definition("language test");
    let mut all = Vec::new();
    for operator in ["+", "-", "*", "div", "mod", "quo", "rem", "<", "≤", "="] {
        for (domain, numbers) in [("Int", [-7, -2, 0, 2, 7]), ("Nat", [0, 1, 2, 6, 7])] {
            for (left, right) in itertools::iproduct!(numbers, numbers) {
                let text = format!("({left} : {domain}) {operator} ({right} : {domain})");
                let (core, term) = try_term(&language, &text).unwrap();
                all.push([term.clone(), evaluate(&core, &term, &Budget::steps(100)).unwrap()]);
            }
        }
    }
    assert_eq!(compare_in_lean(&language.core, &all), 500);
    let number = |it: i64| {
        Term::constant(Constant::Number(crate::core::Number::Small(it)), Domain::from(Shape::Nat))
    };
    let differs =
        std::panic::AssertUnwindSafe(|| compare_in_lean(&language.core, &[[number(1), number(2)]]));
    assert!(std::panic::catch_unwind(differs).is_err(), "a difference goes unseen");
}

#[test]
#[ignore = "needs Lean"]
fn lean_accepts_no_false_claim() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/prove/false");
    let mut tried = 0;
    for path in std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()) {
        let Checked { core, claims, .. } = definition(&std::fs::read_to_string(&path).unwrap());
        let claim = claims.last().unwrap().clone();
        let sketches =
            claim.instances().iter().map(|_| Sketch { stride: 1, ..Sketch::default() }).collect();
        let theorem = Arc::new(Theorem { core, claim, sketches, uses: Vec::new() });
        let Ok(mut file) = super::theorems(&SUBJECT, &[theorem], &Budget::unlimited()) else {
            continue;
        };
        file.text = file.text.replace("then 120 else", "then 20 else");
        let objection = super::objection(&file, &lean(&file.text));
        assert_eq!(
            objection.as_deref(),
            Some("Lean did not get through a step of the proof"),
            "{path:?}"
        );
        tried += 1;
    }
    assert!(tried >= 35, "only {tried} claims were stated");
}
