//! The calculus and the kernel against the reference evaluator, and against claims that are false.

use super::calculus::{Grade, Op, Terms};
use super::kernel::{Derivation, Goal, Kernel, Rule, Source};
use super::*;
use crate::check::testing::definition;
use crate::check::testing::specimen::Specimen;
use crate::evaluate::evaluate;
use fastrand::Rng;
use std::rc::Rc;

fn with_kernel(
    core: &Core,
    question: &Question,
    work: impl FnOnce(&mut Kernel, Statement) -> Work<()>,
) {
    let (everything, budget) = (
        Term::new(Kind::Tuple(question.sides.to_vec()), Shape::Unit.into()),
        Budget::steps(400_000),
    );
    let totality = Totality::new(core, &everything);
    let mut terms = Terms::new(core, &totality, &budget);
    if let Ok((statement, _)) = statement(&mut terms, question) {
        _ = work(&mut Kernel::new(terms), statement);
    }
}

#[test]
fn normal_forms_and_grades_agree_with_the_reference_evaluator() {
    let mut compared = 0;
    for specimen in (0..60).map(Specimen::new) {
        let checked = definition(&specimen.text);
        let instances =
            specimen.claims.iter().flat_map(|claim| claim.instances.iter().take(2).flatten());
        for text in specimen.expressions.iter().chain(instances) {
            let (core, term) = crate::check::testing::term(&checked, text);
            let reference = evaluate(&core, &term, &Budget::steps(50_000));
            let budget = Budget::steps(200_000);
            let totality = Totality::new(&core, &term);
            let mut terms = Terms::new(&core, &totality, &budget);
            let Ok(imported) = terms.import(&term, &[]) else { continue };
            let converges = terms.converges(imported);
            let Ok(normal) = terms.normalise(&mut calculus::Context::eager(), imported) else {
                continue;
            };
            let is_flat = terms.is_discrete(terms.sort_of(imported));
            let expected = match reference {
                _ if !is_flat => continue,
                Ok(value) => terms.import(&value, &[]).unwrap(),
                Err(fault) if fault.stop_reason().is_none() => {
                    terms.node(Op::Fault, &[], terms.sort_of(normal))
                }
                Err(_) => continue,
            };
            assert!(
                !converges || !terms.is_stop(expected),
                "{text} does not converge in\n{}",
                specimen.text
            );
            if terms.is_literal(normal) || terms.is_stop(normal) {
                let is_right = normal == expected
                    || (terms.is_stop(normal) && terms.op(normal) == terms.op(expected));
                assert!(is_right, "{text} has another value in\n{}", specimen.text);
                compared += 1;
            }
        }
    }
    assert!(compared > 200, "only {compared} values were compared");
}

fn any_rule(kernel: &mut Kernel, goal: &Goal, rng: &mut Rng) -> Option<Rule> {
    let terms = &mut kernel.terms;
    let parts = terms.surface(&goal.statement().roots());
    let part = rng.choice(parts.iter().copied())?;
    let variable =
        rng.choice(parts.iter().copied().filter(|it| terms.is_variable(*it)).collect_vec());
    Some(match rng.u8(..15) {
        0 => Rule::Split(part),
        1 | 2 => Rule::Split(variable?),
        3 | 4 => Rule::Induct(Vec::new()),
        5..=7 => {
            let index = rng.choice(0..goal.hypotheses().len())?;
            let mut binding = Vec::new();
            for variable in terms.variables_in(&goal.hypotheses()[index].statement.roots()) {
                let fitting =
                    parts.iter().copied().filter(|it| terms.fits(*it, variable)).collect_vec();
                binding.extend(rng.choice(fitting).map(|value| (variable, value)));
            }
            Rule::Use { source: Source::Hypothesis(index), binding, is_reversed: rng.bool() }
        }
        8 => rng.choice([Rule::Congruence, Rule::Extensionality, Rule::Antisymmetry])?,
        9 => Rule::Generalise { terms: vec![part], forgotten: Vec::new() },
        10 => Rule::Approximate(vec![terms.spine(part).0]),
        11 => Rule::Unfold { side: rng.usize(..2), call: part },
        12 => Rule::Residues(variable?, rng.u8(..4)),
        13 => Rule::Excess(variable?, part),
        _ => Rule::Cut([
            part,
            rng.choice(
                parts
                    .iter()
                    .copied()
                    .filter(|it| terms.sort_of(*it) == terms.sort_of(part))
                    .collect_vec(),
            )?,
        ]),
    })
}

fn any_derivation(
    kernel: &mut Kernel,
    goal: &Rc<Goal>,
    depth: usize,
    rng: &mut Rng,
) -> Work<Option<Derivation>> {
    let guesses = (0..depth.min(3)).filter_map(|_| any_rule(kernel, goal, rng)).collect_vec();
    'rules: for rule in [Rule::Trivial, Rule::Arithmetic].into_iter().chain(guesses) {
        let Some(inference) = kernel.infer(goal, rule)? else { continue };
        let mut premises = Vec::new();
        for premise in &inference.premises {
            let Some(proof) = any_derivation(kernel, premise, depth - 1, rng)? else {
                continue 'rules;
            };
            premises.push(proof);
        }
        return Ok(Some(Derivation { inference, premises }));
    }
    Ok(None)
}

/// Each is false, and each would follow if some rule were a little more generous.
const FALSE: &str = "language mistakes
domains
  Stream = (Nat × Stream)⊥
  Chain = Stop + More
  Stop = Unit
  More = Chain⊥
operations
  size : Nat* → Nat
  size nil = 0
  size (x cons l) = size l + 1
  spin : Nat → Nat
  spin n = spin (n + 1)
  down : Int → Int⊥
  down z = z = 0 → 0 [] down (z - 1)
  swap : Nat → Nat → Nat⊥
  swap m n = m = 0 and n = 0 → 0 [] m = 0 → swap 1 (n - 1) [] swap (m - 1) (n + 1)
  depth : Chain → Nat⊥
  depth c = cases c of isStop() → 0 [] isMore(d) → depth d end
  skip : Nat → Nat
  skip n = let m = skip n in 0
  slow : Nat → Nat⊥
  slow n = n = 0 → 0 [] slow n
claims
  λ(l : Nat*). size l ≡ λ(l : Nat*). 0
  λ(n : Nat). spin n * 0 ≡ λ(n : Nat). 0
  λ(z : Int). down z ≡ λ(z : Int). 0
  λ(m : Nat) (n : Nat). swap m n ≡ λ(m : Nat) (n : Nat). 0
  λ(c : Chain). depth c ≡ λ(c : Chain). 0
  λ(n : Nat). skip n ≡ λ(n : Nat). 0
  λ(n : Nat). 0 ⊑ λ(n : Nat). slow n
  λ(n : Nat). slow n ≡ λ(n : Nat). ⊥
  λ(m : Nat) (n : Nat). m - n + n ≡ λ(m : Nat) (n : Nat). m
  λ(l : Nat*) (n : Nat). hd l + slow n ≡ λ(l : Nat*) (n : Nat). slow n + hd l
  λ(l : Nat*). (let x = hd l in 0) ≡ λ(l : Nat*). 0
  λ(f : Nat⊥ → Nat⊥). f ⊥ ≡ λ(f : Nat⊥ → Nat⊥). ⊥
  λ(f : Nat⊥ → Nat⊥). f 0 ⊑ λ(f : Nat⊥ → Nat⊥). f ⊥
  λ(f : Nat⊥ → Nat⊥). fix f ≡ λ(f : Nat⊥ → Nat⊥). f ⊥
  λ(f : Nat⊥ → Nat⊥) (g : Nat⊥ → Nat⊥). fix (f ∘ g) ≡ λ(f : Nat⊥ → Nat⊥) (g : Nat⊥ → Nat⊥). fix (g ∘ f)
  λ(x : Nat⊥). x * 0 ≡ λ(x : Nat⊥). 0
  λ(n : Nat). 2 * (n div 2) ≡ λ(n : Nat). n
  λ(z : Int). 2 * (z div 2) + z mod 2 ≥ 0 ≡ λ(z : Int). true
  λ(m : Nat) (n : Nat). (m + n) mod n ≡ λ(m : Nat) (n : Nat). m
  λ(m : Nat) (n : Nat). m mod (n + 1) < n ≡ λ(m : Nat) (n : Nat). true
  λ(n : Nat). (let f = (n = 0 → ⊥ [] λ(m : Nat). m) in 1 : Nat⊥) ≡ λ(n : Nat). 1
  λ(p : (Nat⊥ × Nat⊥)⊥). (let q = p in 1) ≡ λ(p : (Nat⊥ × Nat⊥)⊥). 1
";

#[test]
fn rules_applied_at_random_prove_nothing_false() {
    let (checked, mut rng, mut refused) = (definition(FALSE), Rng::with_seed(1), 0);
    for claim in &checked.claims {
        let question = Question::of(&checked.core, claim);
        for _ in 0..12 {
            with_kernel(&checked.core, &question, |kernel, statement| {
                let goal = kernel.goal(statement)?;
                loop {
                    if let Some(derivation) = any_derivation(kernel, &goal, 5, &mut rng)? {
                        assert!(
                            kernel.accept(derivation)?.is_none(),
                            "{} is proved",
                            claim.span.text()
                        );
                        refused += 1;
                    }
                    kernel.terms.charge()?;
                }
            });
        }
    }
    assert!(refused > 0, "no circular derivation was met");
}

#[test]
fn only_what_ends_is_total() {
    let checked = definition(FALSE);
    let mut grades = Vec::new();
    for claim in &checked.claims[..7] {
        with_kernel(&checked.core, &Question::of(&checked.core, claim), |kernel, statement| {
            grades
                .push(statement.sides.iter().all(|side| kernel.terms.grade(*side) == Grade::Total));
            Ok(())
        });
    }
    assert_eq!(grades, [true, false, false, false, false, false, false]);
}

#[test]
fn the_search_proves_no_generated_claim_that_a_test_refutes() {
    let (mut proved, mut refuted) = (0, 0);
    for specimen in (0..40).map(Specimen::new) {
        for claim in &specimen.claims {
            let checked = definition(&specimen.claiming(claim));
            let (core, claim) = (&checked.core, &checked.claims[0]);
            let (question, budget) = (Question::of(core, claim), Budget::steps(300_000));
            let mut is_proved = false;
            // No test of its own comes first, as one does in `prove`.
            let everything = Term::new(Kind::Tuple(question.sides.to_vec()), Shape::Unit.into());
            let totality = Totality::new(core, &everything);
            let mut terms = Terms::new(core, &totality, &budget);
            if let Ok((statement, _)) = statement(&mut terms, &question) {
                is_proved = matches!(
                    Search::new(terms, &question.sides).establish(&statement, None, 2, 200_000),
                    Ok(Some(_))
                );
            }
            let is_refuted = crate::prove::tells_apart(core, claim, &Budget::steps(300_000));
            assert!(!(is_proved && is_refuted), "{}\n{}", claim.span.text(), specimen.text);
            (proved, refuted) =
                (proved + usize::from(is_proved), refuted + usize::from(is_refuted));
        }
    }
    assert!(proved.min(refuted) > 10, "{proved} were proved and {refuted} refuted");
}
