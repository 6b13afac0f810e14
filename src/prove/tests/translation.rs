//! At concrete inputs, the translation has the reference evaluator's value, and what is said of it
//! is true.

use super::ground::{Ground, sample};
use super::{Faults, false_claims, specimens};
use crate::budget::Budget;
use crate::check::testing::{definition, term};
use crate::core::{Claim, Core, Kind, Shape, Term, Var};
use crate::evaluate::evaluate;
use crate::prove::logic::{Ending, Expr, Logic, Sort, Substitution};
use crate::prove::problem::Problem;
use crate::prove::question::Question;
use crate::prove::solve::with_lemmas;
use crate::prove::translate::Translator;
use crate::specialise::specialise;
use fastrand::Rng;
use itertools::Itertools;

const STEPS: u64 = 300_000;

/// An application, with a variable for each first-order argument, and what those stand for.
fn abstracted(term: &Term, inputs: &mut Vec<(Var, Term)>) -> Term {
    let Kind::Apply(function, argument) = term.kind() else { return term.clone() };
    let function = abstracted(function, inputs);
    let parameter = function.domain().as_function().map(|(from, _)| from);
    let Some(parameter) = parameter
        .filter(|it| it.is_first_order() && !matches!(it.proper_shape(), Shape::Syntax(..)))
    else {
        return Term::new(Kind::Apply(function, argument.clone()), term.domain().clone());
    };
    let variable = Var::fresh("x", parameter);
    inputs.push((variable.clone(), argument.clone()));
    function.apply(variable.term())
}

/// Whether the translation of `open`, at the inputs, has the value that `closed` has. Nothing, if
/// either is out of reach.
fn agrees(core: &Core, closed: &Term, open: &Term, inputs: &[(Var, Term)]) -> Option<bool> {
    let budget = Budget::steps(STEPS);
    let expected = evaluate(core, closed, &Budget::steps(20_000));
    let domain = closed.domain().unlifted();
    if expected.as_ref().is_err_and(|it| it.stop_reason().is_some()) || domain.is_pointed() {
        return None;
    }
    let mut translator = Translator::new(core, true, &budget);
    let (mut scope, mut values) = (Vec::new(), Vec::new());
    for (variable, _) in inputs {
        let (unknown, value) = translator.unknown("", variable.domain());
        scope.push((variable.clone(), value));
        values.push(unknown);
    }
    let outcome = translator.evaluate(open, &scope).ok()?;
    let sort = translator.logic.sort(&domain);
    let value = translator.pack(&outcome.value, sort).ok()?;
    let mut packed = |value: &Term, domain| {
        let one = Shape::Product(vec![domain]).into();
        let holder = Term::new(Kind::Tuple(vec![value.clone()]), one);
        let outcome = translator.evaluate(&holder, &[]).ok()?;
        let sort = translator.logic.sort(holder.domain());
        let holder = translator.pack(&outcome.value, sort).ok()?;
        translator.logic.is_harmless(outcome.effect).then(|| translator.logic.field(holder, 0, 0))
    };
    let mut concrete = Vec::new();
    for (variable, argument) in inputs {
        concrete.push(packed(argument, variable.domain().clone())?);
    }
    let (ending, expected) = match &expected {
        Ok(value) if matches!(value.kind(), Kind::Bottom) => (Ending::Bottom, None),
        Ok(value) => (Ending::Value, Some(packed(value, domain.clone())?)),
        Err(_) => (Ending::Fault, None),
    };
    translator.is_justified().ok()?;
    let logic = &mut translator.logic;
    let mut claims = vec![logic.ends_in(outcome.effect, ending)];
    claims.extend(expected.map(|expected| logic.equal(value, expected)));
    let claim = logic.and(&claims);
    let claim = Substitution::zip(&values, &concrete).apply(logic, claim);
    Ground::new(logic, &translator.procedures).holds(claim)
}

/// Tries a closed term as it is written and as its residual. Gives how many of the two were judged.
fn compare(core: &Core, closed: &Term, mut differs: impl FnMut(&str)) -> usize {
    let mut inputs = Vec::new();
    let open = abstracted(closed, &mut inputs);
    let residual = specialise(core, &open, &Budget::steps(STEPS)).ok();
    let forms = [("the term", Some(open)), ("the residual", residual)];
    let judged = forms.into_iter().filter_map(|(name, open)| {
        agrees(core, closed, &open?, &inputs).inspect(|agrees| _ = (!agrees).then(|| differs(name)))
    });
    judged.count()
}

#[test]
fn the_translation_has_the_reference_value() {
    let (mut faults, mut tried, mut judged) = (Faults::default(), 0, 0);
    for (seed, specimen) in specimens(150) {
        let checked = definition(&specimen.text);
        let calls = specimen.functions.iter().flat_map(|function| {
            function.arguments.iter().take(2).map(|row| format!("{} {row}", function.text))
        });
        let runs = specimen.programs.iter().map(|program| format!("R⟦{program}⟧ 3"));
        for text in specimen.expressions.iter().cloned().chain(calls).chain(runs) {
            let (core, closed) = term(&checked, &text);
            tried += 2;
            judged += compare(&core, &closed, |form| {
                faults.report(format!("seed {seed}, {form} of {text}\n{}", specimen.text));
            });
        }
    }
    println!("{judged} of {tried} translations were judged");
    faults.assert_none();
    assert!(judged * 2 > tried);
}

#[test]
fn equal_phrases_that_are_written_apart_stay_apart() {
    let checked = definition(
        "language spelling extends while
operations
  spelt : Tr → Boolean_expr
  spelt b = b → ⟦¬ X = 1⟧ [] ⟦not X = 1⟧",
    );
    let unshared = "(λb. b → text (⟦¬ X = 1⟧ : Boolean_expr) [] text (⟦not X = 1⟧ : Boolean_expr))";
    for function in ["(λb. text (spelt b))", "(λb. text (b → spelt true [] spelt false))", unshared]
    {
        let (core, closed) = term(&checked, &format!("{function} false"));
        assert!(compare(&core, &closed, |form| panic!("{form} of {function}")) > 0);
        let value = evaluate(&core, &closed, &Budget::steps(STEPS)).expect("it ends");
        assert!(format!("{value:?}").contains("not X"), "{function} gives {value:?}");
    }
}

#[test]
fn a_call_that_may_not_end_stays_in_the_residual() {
    let go = "language go
operations
  go : Nat → (Nat → Nat) → Nat⊥
  go n g = n = 0 → (let y = g 0 in 1) [] go (n - 1) (λx. g x)";
    let coerced = "\n  stuck : Nat⊥ → Nat\n  stuck x = stuck x";
    for (more, function) in [("", "(letrec f x = f x in f)"), (coerced, "stuck")] {
        let checked = definition(&format!("{go}{more}"));
        let (core, open) = term(&checked, &format!("λn. go n {function}"));
        let residual = specialise(&core, &open, &Budget::steps(10 * STEPS)).expect("it is small");
        let value = evaluate(&core, &residual.apply(term(&checked, "2").1), &Budget::steps(STEPS));
        assert!(value.is_ok_and(|it| matches!(it.kind(), Kind::Bottom)), "{function}");
    }
}

/// The expressions that proofs make of these: as they are, simplified under one of their tests, as on
/// the edges of a loop, and one step down, as in the hypothesis of an induction.
fn variants(logic: &mut Logic, roots: &[Expr], rng: &mut Rng) -> Vec<Expr> {
    let mut all = roots.to_vec();
    for test in rng.choose_multiple(logic.tests(roots), 4) {
        all.extend(logic.assuming(test).apply_all(logic, roots));
    }
    let mut naturals = logic.variables(roots);
    naturals.retain(|it| logic.sort_of(*it) == Sort::NAT);
    for variable in rng.choose_multiple(naturals, 2) {
        let less = logic.sum(logic.polynomial(variable).shifted(-1));
        all.extend(Substitution::zip(&[variable], &[less]).apply_all(logic, roots));
    }
    all
}

/// Counts the premises that are true at random values. The error is one that is false.
fn audit(core: &Core, claim: &Claim, seed: u64) -> Result<usize, String> {
    let (budget, mut rng) = (Budget::steps(STEPS), Rng::with_seed(seed));
    let Ok(Problem { mut logic, theory, goals, .. }) =
        Problem::of(core, &Question::of(core, claim), &budget)
    else {
        return Ok(0);
    };
    let mut roots = goals.iter().map(|goal| goal.formula(&mut logic)).collect_vec();
    for body in theory.procedures.iter().filter_map(|it| it.body) {
        let other = logic.variable_like(body.value);
        roots.extend([logic.ends_in(body.effect, Ending::Value), logic.equal(other, body.value)]);
    }
    let mut count = 0;
    for root in variants(&mut logic, &roots, &mut rng).into_iter().unique().take(16) {
        let (equations, _) = theory.equations(&mut logic, &[root], 1, |_| true);
        let Ok(facts) = with_lemmas(&mut logic, root, &budget) else { break };
        let premises = [equations, facts.iter().skip(1).copied().collect()].concat();
        let mut bounded = logic.parts(&[&premises[..], &facts].concat());
        bounded.retain(|it| logic.is_natural(*it) && logic.as_number(*it).is_none());
        // A lemma's own variables are chosen to make it true, so they get no value.
        let mut variables = logic.variables(&[root]);
        variables.extend(logic.variables(&roots));
        for _ in 0..3 {
            let value = |it: &Expr| {
                let sort = logic.sort_of(*it);
                Some((*it, sample(&mut logic, sort, &mut rng, 2)?))
            };
            let mut values: Substitution = variables.iter().filter_map(value).collect();
            let premises = values.apply_all(&mut logic, &premises);
            let bounded = values.apply_all(&mut logic, &bounded);
            let mut ground = Ground::new(&mut logic, &theory.procedures);
            for premise in premises {
                match ground.holds(premise) {
                    Some(false) => return Err("a premise or lemma is false".into()),
                    known => count += usize::from(known.is_some()),
                }
            }
            for number in bounded {
                let number = ground.value(number).and_then(|it| ground.logic.as_number(it));
                if number.is_some_and(|it| it.is_negative()) {
                    return Err("a number that is taken for natural is negative".into());
                }
            }
        }
    }
    Ok(count)
}

#[test]
fn every_premise_and_lemma_is_true() {
    let (mut faults, mut claims, mut premises) = (Faults::default(), 0, 0);
    for (seed, specimen) in specimens(100) {
        for claim in &specimen.claims {
            let text = specimen.claiming(claim);
            let checked = definition(&text);
            claims += 1;
            match audit(&checked.core, &checked.claims[0], seed) {
                Ok(count) => premises += count,
                Err(fault) => {
                    faults.report(format!("seed {seed}, {fault}: {}\n{text}", claim.text))
                }
            }
        }
    }
    for (name, checked) in false_claims() {
        for claim in &checked.claims {
            if let Err(fault) = audit(&checked.core, claim, 0) {
                faults.report(format!("{name}: {fault}"));
            }
        }
    }
    println!("{premises} premises of {claims} claims were judged");
    faults.assert_none();
    assert!(premises > 3 * claims);
}
