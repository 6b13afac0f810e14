//! Looks for derivations, depth first and ever deeper. Nothing here is trusted.

mod accumulators;
mod conjectures;
mod division;
mod generalise;
mod instances;
mod invariants;
mod moves;
mod outline;
mod saturation;
mod testing;

use super::calculus::{Id, Terms, Work};
use super::kernel::{Derivation, Goal, Inference, Kernel, Rule, Statement};
use super::size_change::{Graph, descends};
use crate::core::Term;
use crate::stack::deep;
use std::rc::Rc;
use testing::Tester;

pub(super) use moves::{pending, subject_of};
pub(super) use outline::Subject;

const GREEDY_DEPTH: usize = 6;
const LONGEST_BRANCH: usize = 48;
const STEPS_FOR_TESTS: u64 = 80_000;

pub(super) struct Search<'a> {
    pub(super) kernel: Kernel<'a>,
    tester: Tester<'a>,
    /// Of the inferences in the derivation so far.
    graphs: Vec<Graph>,
    /// Whether some case of an outline has spent all its steps.
    has_run_out: bool,
}

/// What a branch of the search may still do.
#[derive(Clone, Copy)]
struct Room {
    /// How many inductions, cuts and unfoldings.
    depth: usize,
    /// How many rules of any kind.
    length: usize,
    /// How many hypotheses and lemmas were used since the last induction.
    uses: usize,
    /// Whether the goal is a new conjecture, on which no induction has begun.
    is_fresh: bool,
    may_generalise: bool,
    /// Whether two sides of one form may be compared part by part.
    may_part: bool,
    /// Whether a call has been unfolded since the last induction.
    has_unfolded: bool,
    /// Whether it makes only the likeliest induction each time, and no guesses.
    is_greedy: bool,
}

/// Rules to apply in turn. All but the last have one premise.
struct Move {
    rules: Vec<Rule>,
    after: Room,
    /// Whether its premises may be false though the goal is true.
    is_guess: bool,
}

/// Where the likeliest proof stops.
pub(super) struct Impasse {
    /// Each inference on the way, and which of its premises was followed.
    pub(super) path: Vec<(Inference, usize)>,
    pub(super) goal: Rc<Goal>,
}

/// Whether a derivation with these graphs would stay well founded with one more.
fn stays_well_founded(terms: &mut Terms, graphs: &[Graph], graph: &Graph) -> Work<bool> {
    if graphs.contains(graph) {
        return Ok(true);
    }
    let before = terms.budget().steps_left();
    let is_well_founded =
        descends(&[graphs, std::slice::from_ref(graph)].concat(), terms.budget())?;
    terms.allowance = terms.allowance.saturating_sub(before - terms.budget().steps_left());
    Ok(is_well_founded)
}

impl Room {
    fn of_depth(depth: usize) -> Self {
        Self {
            depth,
            length: LONGEST_BRANCH,
            uses: 0,
            is_fresh: true,
            may_generalise: true,
            may_part: true,
            has_unfolded: false,
            is_greedy: false,
        }
    }
}

impl<'a> Search<'a> {
    pub(super) fn new(terms: Terms<'a>, mentioned: &[Term]) -> Self {
        let tester = Tester::new(terms.core, mentioned);
        Self { kernel: Kernel::new(terms), tester, graphs: Vec::new(), has_run_out: false }
    }

    /// Does work that may spend so many steps. Gives nothing if they run out.
    pub(super) fn within<T>(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Work<Option<T>>,
    ) -> Work<Option<T>> {
        let reserve = self.kernel.terms.begin_attempt(steps);
        let result = work(self);
        self.kernel.terms.end_attempt(reserve, result)
    }

    pub(super) fn is_plausible(&mut self, statement: &Statement) -> Work<bool> {
        let test =
            |it: &mut Self| it.tester.is_plausible(&mut it.kernel.terms, statement).map(Some);
        Ok(self.within(STEPS_FOR_TESTS, test)? != Some(false))
    }

    /// The number of the theorem, if one is found. `subject` is what the first induction must be on.
    pub(super) fn establish(
        &mut self,
        statement: &Statement,
        subject: Option<Id>,
        depth: usize,
        steps: u64,
    ) -> Work<Option<usize>> {
        self.within(steps, |search| {
            let goal = search.kernel.goal(statement.clone())?;
            // The shortest proofs are looked for first. A deep one with no choices comes soon after.
            let greedy = Room { is_greedy: true, ..Room::of_depth(GREEDY_DEPTH) };
            let early = [Room::of_depth(1), Room::of_depth(2), greedy].map(|it| (it, steps / 4));
            for (room, share) in
                early.into_iter().chain((2..=depth).map(|it| (Room::of_depth(it), steps)))
            {
                search.graphs.clear();
                let derivation = search.within(share, |search| match subject {
                    Some(subject) => {
                        search.attempt(&goal, &moves::induction(subject, Vec::new(), room), room)
                    }
                    None => search.prove(&goal, room),
                })?;
                if let Some(derivation) = derivation {
                    return search.kernel.accept(derivation);
                }
            }
            Ok(None)
        })
    }

    fn prove(&mut self, goal: &Rc<Goal>, room: Room) -> Work<Option<Derivation>> {
        let terms = &self.kernel.terms;
        let has_arithmetic = goal.statement().roots().iter().any(|it| terms.is_arithmetic(*it));
        for rule in [Rule::Trivial].into_iter().chain(has_arithmetic.then_some(Rule::Arithmetic)) {
            if let Some(inference) = self.kernel.infer(goal, rule)? {
                return Ok(Some(Derivation { inference, premises: Vec::new() }));
            }
        }
        let Some(length) = room.length.checked_sub(1) else { return Ok(None) };
        let room = Room { length, ..room };
        let (plain, are_all) = self.plain_moves(goal, room)?;
        match self.first_success(goal, plain, room)? {
            None if !are_all => {
                let bold = self.bold_moves(goal, room)?;
                self.first_success(goal, bold, room)
            }
            found => Ok(found),
        }
    }

    fn first_success(
        &mut self,
        goal: &Rc<Goal>,
        moves: Vec<Move>,
        room: Room,
    ) -> Work<Option<Derivation>> {
        for candidate in moves {
            let before = self.graphs.len();
            if let Some(derivation) = deep(|| self.attempt(goal, &candidate, room))? {
                return Ok(Some(derivation));
            }
            self.graphs.truncate(before);
        }
        Ok(None)
    }

    /// The inferences of a move, if it applies and no test refutes its premises.
    fn begin(&mut self, goal: &Rc<Goal>, candidate: &Move) -> Work<Option<Vec<Inference>>> {
        let (mut inferences, mut goals) = (Vec::new(), vec![goal.clone()]);
        for rule in &candidate.rules {
            let Some(inference) = self.kernel.infer(&goals[0], rule.clone())? else {
                return Ok(None);
            };
            self.graphs.extend(inference.graphs().iter().cloned());
            goals = inference.premises.clone();
            inferences.push(inference);
        }
        for goal in goals.iter().filter(|goal| candidate.is_guess && !goal.is_absurd()) {
            if !self.is_plausible(goal.statement())? {
                return Ok(None);
            }
        }
        Ok(Some(inferences))
    }

    fn attempt(
        &mut self,
        goal: &Rc<Goal>,
        candidate: &Move,
        room: Room,
    ) -> Work<Option<Derivation>> {
        let Some(inferences) = self.begin(goal, candidate)? else { return Ok(None) };
        let (after, mut premises) = (candidate.after, Vec::new());
        for (index, premise) in
            inferences.last().into_iter().flat_map(|it| &it.premises).enumerate()
        {
            let after = match candidate.rules[..] {
                [Rule::Cut(_)] if index > 0 => Room { uses: room.uses + 1, ..room },
                _ => after,
            };
            // Each case of an induction gets the shortest proof that it has.
            let shallowest =
                if after.depth < room.depth && !room.is_greedy { 0 } else { after.depth };
            for depth in shallowest..=after.depth {
                if premises.len() == index {
                    premises.extend(self.prove(premise, Room { depth, ..after })?);
                }
            }
            if premises.len() == index {
                return Ok(None);
            }
        }
        let conclude = |premises, inference| vec![Derivation { inference, premises }];
        Ok(inferences.into_iter().rfold(premises, conclude).pop())
    }

    /// Follows the likeliest moves, through one induction, into the first case that has no proof.
    pub(super) fn impasse(
        &mut self,
        statement: &Statement,
        mut subject: Option<Id>,
        steps_a_case: u64,
    ) -> Work<Impasse> {
        const DEPTH_FOR_A_CASE: usize = 2;
        let (mut goal, mut path) = (self.kernel.goal(statement.clone())?, Vec::new());
        let mut room = Room::of_depth(1);
        self.graphs.clear();
        'deeper: while room.length > 0 {
            room.length -= 1;
            let mut candidates =
                Vec::from_iter(subject.take().map(|it| moves::induction(it, Vec::new(), room)));
            candidates.extend(self.plain_moves(&goal, room)?.0);
            candidates.extend(self.inductions(&goal, room)?);
            candidates.retain(|it| !it.is_guess && !matches!(it.rules[..], [Rule::Cut(_)]));
            let Some(candidate) = candidates.first() else { break };
            let Some(mut inferences) = self.begin(&goal, candidate)? else { break };
            let Some(last) = inferences.pop() else { break };
            for (index, premise) in last.premises.clone().into_iter().enumerate() {
                let (before, generous) =
                    (self.graphs.len(), Room { depth: DEPTH_FOR_A_CASE, ..candidate.after });
                let proof = self.within(steps_a_case, |search| search.prove(&premise, generous))?;
                self.graphs.truncate(before);
                if proof.is_none() {
                    path.extend(inferences.into_iter().map(|it| (it, 0)).chain([(last, index)]));
                    (goal, room) = (premise, candidate.after);
                    continue 'deeper;
                }
            }
            break;
        }
        Ok(Impasse { path, goal })
    }
}
