//! Which rules are worth trying on a goal, and in what order.

use super::{Move, Room, Search};
use crate::core::{Number, Primitive, Relation};
use crate::prove::inductive::calculus::{Id, Op, Sort, Terms, Work};
use crate::prove::inductive::kernel::{Goal, Rule, Statement};
use indexmap::IndexMap;
use itertools::Itertools;
use std::rc::Rc;

const MOST_VARIABLES_TRIED: usize = 3;
const MOST_TESTS_TRIED: usize = 2;
const MOST_USES: usize = 8;

pub(super) fn sure(rule: Rule, after: Room) -> Move {
    Move { rules: vec![rule], after, is_guess: false }
}

fn guess(rule: Rule, after: Room) -> Move {
    Move { rules: vec![rule], after, is_guess: true }
}

pub(super) fn induction(subject: Id, numbers: Vec<Id>, room: Room) -> Move {
    let after = Room {
        depth: room.depth - 1,
        uses: 0,
        is_fresh: false,
        may_generalise: true,
        may_part: true,
        has_unfolded: false,
        ..room
    };
    Move { rules: vec![Rule::Induct(numbers), Rule::Split(subject)], after, is_guess: false }
}

/// What to split on to decide a test.
pub(in crate::prove::inductive) fn subject_of(terms: &Terms, test: Id) -> Id {
    let inner = terms.operands(test).first().copied().unwrap_or(test);
    match terms.op(test) {
        Op::Is(_) => inner,
        Op::IsZero if terms.sort_of(inner) == Sort::NAT && !terms.is_arithmetic(inner) => inner,
        _ => test,
    }
}

/// What the first `If` among the terms waits for, and what the first `Let` does.
pub(in crate::prove::inductive) fn pending(terms: &Terms, surface: &[Id]) -> [Option<Id>; 2] {
    [Op::If, Op::Let].map(|op| {
        // Of nested ones, the innermost is evaluated first.
        let first = |it: &Id| (*terms.op(*it) == op).then(|| terms.operand(*it, 0));
        let mut found = surface.iter().find_map(first)?;
        while let Some(inner) = terms.surface(&[found]).iter().find_map(first) {
            found = inner;
        }
        Some(if op == Op::If { subject_of(terms, found) } else { found })
    })
}

/// The variables whose constructors would move a term on.
fn awaited(terms: &Terms, term: Id) -> Vec<Id> {
    let enters = |part: Id, place: usize| match terms.op(part) {
        Op::Primitive(Primitive::Concat | Primitive::Length | Primitive::Reverse) => place == 0,
        Op::Is(_) | Op::Field(..) => true,
        _ => terms.is_arithmetic(part),
    };
    let has_cases = |it: &Id| {
        let sort = terms.sort_of(*it);
        terms.is_variable(*it)
            && (sort == Sort::NAT || sort == Sort::TRUTH || !terms.constructors(sort).is_empty())
    };
    terms.within(&[term], enters).into_iter().filter(has_cases).collect()
}

impl Search<'_> {
    /// The moves that lose nothing, and whether no others are worth trying after them.
    pub(super) fn plain_moves(&mut self, goal: &Rc<Goal>, room: Room) -> Work<(Vec<Move>, bool)> {
        let statement = goal.statement();
        let ([left, right], terms) = (statement.sides, &mut self.kernel.terms);
        let ops = [left, right].map(|side| terms.op(side).clone());
        if terms.clash(left, right) && statement.facts.is_empty() {
            return Ok((Vec::new(), true));
        } else if matches!(ops[0], Op::Construct(_)) && ops[0] == ops[1] {
            return Ok((vec![sure(Rule::Congruence, room)], true));
        } else if ops.iter().any(|op| matches!(op, Op::Lambda | Op::Construct(_)))
            && self.kernel.is_extensional(statement)
        {
            return Ok((vec![sure(Rule::Extensionality, room)], true));
        }
        let terms = &self.kernel.terms;
        let surface = terms.surface(&statement.roots());
        let [test, value] = pending(terms, &surface);
        let is_pending = test.or(value).is_some();
        let mut moves = Vec::new();
        if room.uses < MOST_USES {
            let has_hypothesis;
            (moves, has_hypothesis) = self.instances(goal, &surface, room)?;
            if has_hypothesis && (is_pending || room.uses > 0) {
                return Ok((moves, true));
            }
            moves.extend(self.cut(statement, &surface, room)?);
        }
        if let Some(test) = test {
            moves.push(sure(Rule::Split(test), room));
        } else if let Some(value) = value {
            if room.is_fresh {
                moves.extend(self.inductions(goal, room)?);
            }
            match self.hidden_loop(statement)?.filter(|_| room.depth > 0 && !room.is_greedy) {
                Some(unfolding) => return Ok((vec![sure(unfolding, room)], true)),
                None => moves.extend(self.approximations(statement, room)),
            }
            moves.push(sure(Rule::Split(value), Room { is_fresh: false, ..room }));
        }
        Ok((moves, is_pending))
    }

    pub(super) fn bold_moves(&mut self, goal: &Rc<Goal>, room: Room) -> Work<Vec<Move>> {
        let (statement, terms) = (goal.statement(), &self.kernel.terms);
        let [ours, theirs] = statement.sides.map(|side| terms.spine(side).0);
        let mut moves = Vec::new();
        if room.is_greedy {
            return self.inductions(goal, room);
        }
        let heads_differ = terms.op(ours) != terms.op(theirs);
        if !heads_differ && room.may_part {
            moves.push(guess(Rule::Congruence, Room { is_fresh: true, ..room }));
        }
        if self.kernel.is_extensional(statement) {
            // Congruence would only undo it.
            let undone = Room { may_part: heads_differ, ..room };
            moves.push(sure(Rule::Extensionality, undone));
        } else if room.depth > 0 {
            let (approximations, inductions) =
                (self.approximations(statement, room), self.inductions(goal, room)?);
            moves.extend(self.generalisations(goal, room)?);
            moves.extend(self.unfoldings(statement, room)?);
            // An induction on syntax is likelier to serve than one on the calls of a valuation function.
            let terms = &self.kernel.terms;
            let is_of_syntax = |it: &Move| matches!(&it.rules[..], [Rule::Approximate(all)] if all.iter().any(|it| terms.is_valuation(*it)));
            let order = match approximations.first().is_some_and(is_of_syntax) {
                true => [inductions, approximations],
                false => [approximations, inductions],
            };
            moves.extend(order.into_iter().flatten());
        } else if !room.has_unfolded && statement.relation == Relation::Below {
            // A bound on an approximation is mostly the limit, folded again.
            moves.extend(self.unfoldings(statement, room)?);
        }
        if let Some(rule) = self.decomposition(statement)? {
            moves.insert(if room.is_fresh { moves.len() } else { 0 }, sure(rule, room));
        }
        Ok(moves)
    }

    /// Two functions that are called on the same arguments may be one function.
    fn cut(&mut self, statement: &Statement, surface: &[Id], room: Room) -> Work<Option<Move>> {
        let terms = &self.kernel.terms;
        let is_whole = |call: &&Id| {
            let applies = |it: &Id| *terms.op(*it) == Op::Apply && terms.operand(*it, 0) == **call;
            matches!(terms.op(terms.spine(**call).0), Op::Global(_)) && !surface.iter().any(applies)
        };
        let calls =
            surface.iter().filter(|_| room.depth > 0).filter(is_whole).copied().collect_vec();
        let are_twins = |pair: &[Id; 2]| {
            terms.spine(pair[0]).1 == terms.spine(pair[1]).1
                && terms.sort_of(pair[0]) == terms.sort_of(pair[1])
                && !pair.iter().all(|it| statement.sides.contains(it))
                // What a fact already says of one is known.
                && !statement.facts.iter().any(|fact| pair.contains(&fact.sides[0]) && fact.is_derived)
        };
        let pairs = calls.into_iter().array_combinations().map(|[one, other]| [other, one]);
        for sides in pairs.filter(are_twins).collect_vec() {
            if self.is_plausible(&Statement {
                facts: Vec::new(),
                sides,
                relation: Relation::Equal,
            })? {
                return Ok(Some(sure(Rule::Cut(sides), Room { is_fresh: true, ..room })));
            }
        }
        Ok(None)
    }

    /// On the variables that most calls wait for, and on the tests that they wait for.
    pub(super) fn inductions(&mut self, goal: &Goal, room: Room) -> Work<Vec<Move>> {
        if room.depth == 0 {
            return Ok(Vec::new());
        }
        let mut context = self.kernel.context(&goal.statement().facts);
        let terms = &mut self.kernel.terms;
        let (mut variables, mut tests, mut loop_tests) =
            (IndexMap::<Id, usize>::new(), Vec::new(), Vec::new());
        for term in terms.surface(&goal.statement().roots()) {
            let recursion = terms.spine(term).0;
            let blocker = match terms.op(recursion) {
                Op::Global(_) | Op::Fix => terms.blocker(&mut context, term)?,
                Op::Variable(_) | Op::Sum(_) | Op::Product | Op::IsZero | Op::NonNegative => None,
                _ => Some(term),
            };
            let Some(blocker) = blocker else { continue };
            let awaited = awaited(terms, blocker);
            if terms.is_call(term) {
                let (index, subject) = (terms.operand(recursion, 0), subject_of(terms, blocker));
                if terms.is_variable(index) && room.is_fresh {
                    return Ok(vec![induction(index, Vec::new(), room)]);
                }
                let is_loop = *terms.op(recursion) == Op::Fix
                    || awaited.is_empty() && !terms.is_pattern_test(blocker);
                if !awaited.contains(&subject) {
                    if is_loop { &mut loop_tests } else { &mut tests }.push(subject);
                }
            }
            awaited.into_iter().for_each(|variable| *variables.entry(variable).or_default() += 1);
        }
        variables.sort_by(|_, ours, _, theirs| theirs.cmp(ours));
        let loop_tests = loop_tests.into_iter().unique().take(MOST_TESTS_TRIED);
        let variables = variables.into_keys().take(MOST_VARIABLES_TRIED);
        let subjects =
            loop_tests.chain(variables).chain(tests.into_iter().unique().take(MOST_TESTS_TRIED));
        let mut moves = Vec::new();
        for subject in subjects.unique().take(if room.is_greedy { 1 } else { usize::MAX }) {
            // What a test compares may fall along the recursion.
            let mut numbers = vec![subject];
            if let Op::IsZero | Op::NonNegative = terms.op(subject) {
                let (sum, zero) = (terms.operand(subject, 0), terms.number(Number::ZERO));
                numbers = vec![sum, terms.sum(&terms.difference(zero, sum))];
            }
            numbers.retain(|it| terms.sort_of(*it).is_number() && !terms.is_variable(*it));
            moves.push(induction(subject, numbers, room));
        }
        Ok(moves)
    }

    /// Fixed-point induction: on both sides in step, or on one at a time.
    fn approximations(&mut self, statement: &Statement, room: Room) -> Vec<Move> {
        let terms = &self.kernel.terms;
        let sides = &statement.sides[..if statement.relation == Relation::Equal { 2 } else { 1 }];
        let is_limit = |it: &Id| *terms.op(terms.operand(*it, 0)) == Op::Limit;
        let is_loop = |it: &Id| *terms.op(*it) == Op::Fix;
        let outermost = terms.within(sides, |part, _| !is_loop(&part));
        let is_partial = |it: &Id, of_syntax: bool| {
            matches!(terms.op(*it), Op::Global(id) if !terms.recursives[id].is_total)
                && (of_syntax || !terms.is_valuation(*it))
        };
        let has_begun =
            outermost.iter().any(|it| (is_loop(it) || is_partial(it, true)) && !is_limit(it));
        if room.depth == 0 || room.is_greedy || (has_begun && room.is_fresh) {
            return Vec::new();
        }
        // A valuation function is approximated only if there is nothing else, as where an equation
        // for a loop mentions the loop again.
        let [mut recursions, all] = [false, room.is_fresh].map(|of_syntax| {
            let recursions = outermost.iter().filter(|it| is_loop(it) || is_partial(it, of_syntax));
            recursions.copied().filter(is_limit).collect_vec()
        });
        if recursions.is_empty() {
            recursions = all;
        }
        if recursions.is_empty() {
            return Vec::new();
        }
        let after = Room { is_fresh: true, may_generalise: false, ..room };
        let mut moves = vec![guess(Rule::Approximate(recursions), after)];
        if statement.relation == Relation::Equal && room.depth > 1 {
            moves.push(guess(Rule::Antisymmetry, Room { is_fresh: true, ..room }));
        }
        moves
    }

    /// A phrase under a `let` whose meaning is a loop. It must be in sight to be approximated.
    fn hidden_loop(&mut self, statement: &Statement) -> Work<Option<Rule>> {
        let (mut context, terms) = (self.kernel.context(&statement.facts), &mut self.kernel.terms);
        for side in [0, 1] {
            for call in terms.within(&[statement.sides[side]], |it, _| *terms.op(it) != Op::Fix) {
                let (function, arguments) = terms.spine(call);
                if terms.is_valuation(function) && arguments.len() == 1 && terms.is_closed(call) {
                    let meaning = terms.normalise(&mut context, call)?;
                    if *terms.op(meaning) == Op::Fix {
                        return Ok(Some(Rule::Unfold { side, call }));
                    }
                }
            }
        }
        Ok(None)
    }

    /// The calls that wait for nothing, and stay folded only because they get past no test.
    fn unfoldings(&mut self, statement: &Statement, room: Room) -> Work<Vec<Move>> {
        let (mut context, mut moves) = (self.kernel.context(&statement.facts), Vec::new());
        let terms = &mut self.kernel.terms;
        for side in [1, 0] {
            let surface = terms.surface(&statement.sides[side..=side]);
            let is_whole =
                |call: &Id| terms.is_call(*call) && terms.arrow(terms.sort_of(*call)).is_none();
            for call in surface.into_iter().filter(is_whole).take(MOST_TESTS_TRIED).collect_vec() {
                if terms.blocker(&mut context, call)?.is_none() {
                    let depth = room.depth.saturating_sub(1);
                    let after = Room { depth, has_unfolded: true, ..room };
                    moves.push(sure(Rule::Unfold { side, call }, after));
                }
            }
        }
        Ok(moves)
    }
}
