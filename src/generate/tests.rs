//! Generated values belong to their domains, and campaigns and shrinking do their jobs.

use super::{Campaign, Dictionary, Footprint, Generator, shrink, size_of};
use crate::budget::Budget;
use crate::check::testing::{definition, term, try_term};
use crate::core::{Constant, Domain, Kind, Term};
use crate::evaluate::{Evaluator, Trail, answer, evaluate};
use crate::print;

const DOMAINS: &str = "language domains extends while
domains
  Tree = Leaf + Node
  Leaf = Unit
  Node = Tree⊥ × Nat × Tree
  Any = Num + Proc
  Num = Int
  Proc = Any → Any⊥
  Cont = Store → (Nat*)⊥";

#[test]
fn values_print_as_values_of_their_domains_and_total_functions_end() {
    let checked = definition(DOMAINS);
    let written =
        ["Tree", "Any", "Cont → Cont", "(Nat → Nat) → Nat*", "Map(Id, Rat × String)", "Set(Int)"];
    for written in written {
        let (core, identity) = term(&checked, &format!("λ(x : {written}). x"));
        let (domain, _) = identity.domain().as_function().unwrap();
        let mut generator = Generator::new(&core, Dictionary::default(), 3);
        for size in 0..40 {
            generator.begin(size / 2);
            let value = generator.value(&domain).unwrap();
            let text = print::term(&core, &value, &Budget::unlimited()).unwrap();
            assert!(
                try_term(&checked, &format!("({text} : {written})")).is_ok(),
                "{written}: {text}"
            );
            let mut call = value;
            while let Some((from, _)) = call.domain().as_function() {
                call = call.apply(generator.value(&from).unwrap());
            }
            let result = evaluate(&core, &call, &Budget::steps(100_000)).unwrap();
            assert!(call.domain().is_pointed() || !matches!(result.kind(), Kind::Bottom), "{text}");
        }
    }
}

/// The inputs, shrunk, of the first test on which a predicate is true.
fn found(predicate: &str, tests: usize) -> Option<Vec<String>> {
    let (core, predicate) = term(&definition(DOMAINS), predicate);
    let parameters =
        std::iter::successors(predicate.domain().as_function(), |it| it.1.as_function());
    let domains: Vec<Domain> = parameters.map(|it| it.0).collect();
    let generator = Generator::new(&core, Dictionary::of(&core, [&predicate]), 0);
    let (mut campaign, budget) = (Campaign::new(generator, domains), Budget::unlimited());
    let run = |values: &[Term]| {
        let mut evaluator = Evaluator::new(&core, &budget);
        evaluator.trail = Some(Trail::default());
        let truth =
            answer(&mut evaluator, &values.iter().cloned().fold(predicate.clone(), Term::apply));
        let holds = matches!(truth.unwrap().kind(), Kind::Constant(Constant::Truth(true)));
        (holds, Footprint { trails: Vec::from_iter(evaluator.trail), ..Footprint::default() })
    };
    for _ in 0..tests {
        let Some(values) = campaign.next() else { continue };
        let (holds, footprint) = run(&values);
        campaign.learn(&values, &footprint);
        if holds {
            let shrunk = shrink(&core.grammar, values.clone(), |it| Ok(run(it).0)).unwrap();
            assert!(size_of(&shrunk) <= size_of(&values));
            return Some(
                shrunk.iter().map(|it| print::term(&core, it, &budget).unwrap()).collect(),
            );
        }
    }
    None
}

#[test]
fn a_campaign_solves_comparisons_one_after_another() {
    let predicate = "λm (n : Int). m * 7 + 3 = 8641979 and n * 5 + int m = 13";
    assert_eq!(found(predicate, 500).unwrap(), ["1234568", "-246911"]);
}

#[test]
fn shrinking_reaches_the_least_test() {
    assert_eq!(found("λ(l : Nat*). length l > 1 and hd l > 2", 500).unwrap(), ["⟨3, 0⟩"]);
}

#[test]
fn a_seed_gives_the_same_tests() {
    let predicate = "λ(e : Expression) (s : Store). E e s > 40";
    assert_eq!(found(predicate, 500).unwrap(), found(predicate, 500).unwrap());
}
