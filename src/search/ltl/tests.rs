//! The checker against the textbook meaning of a formula on each lasso of a small graph.

use super::{Checker, Formula};
use crate::budget::Budget;
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::search::{Ending, Graph, Space};
use fastrand::Rng;
use std::sync::Arc;

/// `p` holds in the odd states, and `q` from state 2 on.
#[derive(Clone)]
struct Small(Vec<Vec<usize>>);

fn is_true(name: &str, state: usize) -> bool {
    if name == "p" { state % 2 == 1 } else { state >= 2 }
}

impl Space for Small {
    type State = usize;

    fn successors(&mut self, state: &usize) -> Result<Vec<(Arc<str>, usize)>, Diagnostic> {
        Ok(self.0[*state].iter().map(|next| (next.to_string().into(), *next)).collect())
    }

    fn ending(&mut self, _: &usize) -> Result<Ending, Diagnostic> {
        Ok(Ending::Bottom)
    }

    fn describe(&mut self, state: &usize) -> Result<String, Diagnostic> {
        Ok(state.to_string())
    }

    fn holds(&mut self, proposition: &Span, state: &usize) -> Result<bool, Diagnostic> {
        Ok(is_true(proposition.text(), *state))
    }
}

/// The truth of a formula at each position of a run whose last state leads back to `back`.
type Meaning = Box<dyn Fn(&[usize], usize) -> Vec<bool>>;

fn formula(rng: &mut Rng, depth: usize) -> (String, Meaning) {
    if depth == 0 {
        let name = if rng.bool() { "p" } else { "q" };
        return (
            name.into(),
            Box::new(move |run, _| run.iter().map(|it| is_true(name, *it)).collect()),
        );
    }
    let right_depth = rng.usize(..depth);
    let ((a, left), (b, right)) = (formula(rng, depth - 1), formula(rng, right_depth));
    let operators = ["not", "next", "always", "eventually", "and", "or", "implies", "iff", "until"];
    let choice = rng.usize(..operators.len());
    let operator = operators[choice];
    let text = if choice < 4 { format!("{operator} {a}") } else { format!("({a} {operator} {b})") };
    let meaning = move |run: &[usize], back: usize| {
        let (a, b) = (left(run, back), right(run, back));
        let after = |at: usize| if at + 1 == run.len() { back } else { at + 1 };
        let at = |now: usize| {
            let mut future =
                std::iter::successors(Some(now), |it| Some(after(*it))).take(run.len());
            match operator {
                "not" => !a[now],
                "next" => a[after(now)],
                "always" => future.all(|it| a[it]),
                "eventually" => future.any(|it| a[it]),
                "and" => a[now] && b[now],
                "or" => a[now] || b[now],
                "implies" => !a[now] || b[now],
                "iff" => a[now] == b[now],
                _ => future.find(|it| b[*it] || !a[*it]).is_some_and(|it| b[it]),
            }
        };
        (0..run.len()).map(at).collect()
    };
    (text, Box::new(meaning))
}

/// The lassos that start with `run` and have at most `length` states.
fn lassos(space: &Small, run: Vec<usize>, length: usize) -> Vec<(Vec<usize>, usize)> {
    let last = run[run.len() - 1];
    let next = if space.0[last].is_empty() { vec![last] } else { space.0[last].clone() };
    let closed = (0..run.len()).filter(|back| next.contains(&run[*back]));
    let mut found: Vec<_> = closed.map(|back| (run.clone(), back)).collect();
    for state in next.iter().filter(|_| run.len() < length) {
        found.extend(lassos(space, [&run[..], &[*state]].concat(), length));
    }
    found
}

#[test]
fn verdicts_and_counterexamples_agree_with_the_meaning_on_lassos() {
    let mut rng = Rng::with_seed(9);
    let mut verdicts = [0, 0];
    for _ in 0..600 {
        let successors = |_| (0..rng.usize(..3)).map(|_| rng.usize(..4)).collect();
        let space = Small((0..4).map(successors).collect());
        let (text, meaning) = formula(&mut rng, 3);
        let parsed = Formula::parse(&Source::new("formula", &text)).unwrap();
        let mut graph = Graph::new(space.clone(), 0);
        while !graph.is_complete() {
            graph.expand().unwrap();
        }
        let refuted = Checker::new(&parsed).refute(&mut graph, &Budget::steps(1_000_000)).unwrap();
        verdicts[usize::from(refuted.is_some())] += 1;
        let Some(refuted) = refuted else {
            assert!(
                lassos(&space, vec![0], 6).iter().all(|(run, back)| meaning(run, *back)[0]),
                "{text}"
            );
            continue;
        };
        let steps =
            refuted.path.iter().chain(&refuted.cycle).map(|step| step.label.parse().unwrap());
        let mut run: Vec<usize> = std::iter::once(0).chain(steps).collect();
        assert!(run.windows(2).all(|pair| space.0[pair[0]].contains(&pair[1])));
        let runs = if refuted.cycle.is_empty() {
            lassos(&space, run.clone(), run.len() + 4)
        } else {
            assert_eq!(run.pop(), run.get(refuted.path.len()).copied());
            vec![(run, refuted.path.len())]
        };
        assert!(runs.iter().all(|(run, back)| !meaning(run, *back)[0]), "{text} on {:?}", space.0);
    }
    assert!(verdicts.iter().all(|count| *count > 100), "{verdicts:?}");
}
