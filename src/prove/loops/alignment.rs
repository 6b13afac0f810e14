//! Ways to line up the steps of two automata. Any of them is sound; a good one has simple invariants.

use super::automaton::{Automaton, START};
use super::runs::{Inputs, MOST_STEPS};
use super::side::{Side, State};
use crate::budget::{Budget, StopReason};
use crate::prove::logic::Logic;
use itertools::{Itertools, iproduct};
use num_integer::Integer;
use std::cmp::Ordering;

const RUNS: u64 = 40;
const MOST_UNROLLED: usize = 8;

/// Which side waits, when the two are in loops that may not correspond.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pace {
    /// Neither.
    Together,
    /// The one in the less deeply nested loop.
    ByDepth,
    /// Likewise, and then the one that is past more loops.
    FromStart,
    /// Likewise, and then the one that has fewer loops to go.
    FromEnd,
}

impl Pace {
    /// Whether each side takes a step from a pair of places.
    pub(super) fn moves(self, sides: &[Side; 2], places: [usize; 2]) -> [bool; 2] {
        let [left, right] = [0, 1].map(|side| sides[side].loop_at(places[side]));
        let urgency = match (left.zip(right), self) {
            (None, _) | (_, Pace::Together) => Ordering::Equal,
            (Some((left, right)), _) => left.depth.cmp(&right.depth).then(match self {
                Pace::FromStart => right.before.cmp(&left.before),
                Pace::FromEnd => left.after.cmp(&right.after),
                _ => Ordering::Equal,
            }),
        };
        let is_running = [0, 1].map(|side| !sides[side].automaton.is_final(places[side]));
        [is_running[0] && urgency.is_ge(), is_running[1] && urgency.is_le()]
    }

    /// The paces that differ on these sides.
    pub(super) fn distinct(sides: &[Side; 2]) -> Vec<Pace> {
        let table = |pace: &Pace| {
            let pairs = iproduct!(&sides[0].loops, &sides[1].loops);
            pairs.map(|(left, right)| pace.moves(sides, [left.head, right.head])).collect_vec()
        };
        [Pace::Together, Pace::FromStart, Pace::FromEnd, Pace::ByDepth]
            .into_iter()
            .unique_by(table)
            .collect()
    }
}

/// A change to one loop that brings it into step with one on the other side.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Reshaping {
    pub(super) side: usize,
    pub(super) head: usize,
    /// How many rounds are made on the way in.
    pub(super) peeled: usize,
    /// How many rounds make one step.
    pub(super) unrolled: usize,
}

pub(super) fn reshaped(
    logic: &mut Logic,
    automaton: &Automaton,
    side: usize,
    reshapings: &[Reshaping],
    budget: &Budget,
) -> Result<Automaton, StopReason> {
    let mut automaton = automaton.clone();
    for reshaping in reshapings.iter().filter(|it| it.side == side) {
        (0..reshaping.peeled).for_each(|_| automaton.peel(logic, reshaping.head));
        automaton.unroll(logic, reshaping.head, reshaping.unrolled);
        automaton.tidy(logic, budget)?;
    }
    Ok(automaton)
}

fn innermost_heads(side: &Side) -> Vec<usize> {
    let innermost = side.loops.iter().filter(|it| it.body.len() == 1);
    innermost.sorted_by_key(|it| it.before).map(|it| it.head).collect()
}

/// A round more for either side. A definition may make "the body, then the loop" of a loop that
/// tests last, and runs on made-up data are often too short to show it.
pub(super) fn head_starts(sides: &[Side; 2]) -> Vec<Vec<Reshaping>> {
    let heads = sides.each_ref().map(innermost_heads);
    let ahead = |side: usize| {
        let peeled = |&head: &usize| Reshaping { side, head, peeled: 1, unrolled: 1 };
        heads[side].iter().map(peeled).collect()
    };
    (0..2).filter(|_| heads.iter().all(|it| !it.is_empty())).map(ahead).collect()
}

/// Counts the rounds of each innermost loop on some inputs, and suggests what would even them out.
pub(super) fn suggest(
    logic: &mut Logic,
    sides: &[Side; 2],
    budget: &Budget,
) -> Result<Vec<Vec<Reshaping>>, StopReason> {
    let heads = sides.each_ref().map(innermost_heads);
    if heads.iter().any(Vec::is_empty) {
        return Ok(Vec::new());
    }
    let inputs = Inputs::of(logic, sides);
    let mut runs = Vec::new();
    for seed in 0..RUNS {
        let mut model = inputs.model(seed);
        let [left, right] = sides.each_ref().map(|side| {
            let (mut state, mut visits) = (State::default(), vec![0; side.automaton.places.len()]);
            for _ in 0..2 * MOST_STEPS {
                model.restart(logic, &state.values);
                let Some(next) = side.step(logic, &mut model, state.place) else {
                    return Some(visits);
                };
                visits[next.place] += 1;
                state = next;
            }
            None
        });
        runs.extend(left.zip(right));
        logic.charge(budget)?;
    }
    let mut all = Vec::new();
    for left in heads[0].iter().copied().filter(|head| *head != START) {
        let fit = |right: &usize| {
            let counts = runs
                .iter()
                .map(|run| [run.0[left], run.1[*right]])
                .filter(|it| it[0] > 0 && it[1] > 0);
            let (error, changes) = best_fit(&counts.collect_vec())?;
            Some((error, changes, *right))
        };
        let nth = heads[0]
            .iter()
            .position(|head| *head == left)
            .filter(|_| heads[0].len() == heads[1].len());
        let rivals = nth.map_or(&heads[1][..], |nth| &heads[1][nth..=nth]);
        let Some((_, changes, right)) = rivals.iter().filter_map(fit).min() else { continue };
        for (side, (head, (peeled, unrolled))) in [left, right].into_iter().zip(changes).enumerate()
        {
            all.extend(((peeled, unrolled) != (0, 1)).then_some(Reshaping {
                side,
                head,
                peeled,
                unrolled,
            }));
        }
    }
    let all = all.into_iter().unique_by(|it| (it.side, it.head)).collect_vec();
    let only_unrolled = all
        .iter()
        .filter(|it| it.unrolled > 1)
        .map(|it| Reshaping { peeled: 0, ..*it })
        .collect_vec();
    Ok([only_unrolled, all].into_iter().filter(|it| !it.is_empty()).unique().collect())
}

/// The peeling and unrolling of two loops that best matches their counts, with its error.
fn best_fit(counts: &[[usize; 2]]) -> Option<(usize, [(usize, usize); 2])> {
    let ratios = iproduct!(1..=MOST_UNROLLED, 1..=MOST_UNROLLED)
        .filter(|(left, right)| left.gcd(right) == 1 && *left.min(right) <= 3);
    let changes = iproduct!(ratios, [(0, 0), (1, 0), (0, 1), (2, 0), (0, 2)])
        .map(|(by, off)| [(off.0, by.0), (off.1, by.1)]);
    let judged = changes.map(|changes| {
        let rounds = |count: &[usize; 2], side: usize| {
            count[side].saturating_sub(changes[side].0) * changes[1 - side].1
        };
        let error: usize =
            counts.iter().map(|count| rounds(count, 0).abs_diff(rounds(count, 1))).sum();
        let total: usize = counts.iter().map(|count| rounds(count, 0) + rounds(count, 1)).sum();
        // A small price on each change prefers the simplest of those that fit about as well.
        let price: usize = changes.iter().map(|change| change.0 + change.1).sum();
        (1000 * error / total.max(1) + 4 * price, changes)
    });
    judged.min().filter(|(error, _)| counts.len() >= 3 && *error < 250)
}
