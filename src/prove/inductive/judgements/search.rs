//! Looks for proofs about rules. Nothing here is trusted.
//!
//! Each premise in turn is made the subject of an induction. In a case, whatever leaves one goal is
//! done at once: using a hypothesis, or inverting a judgement that only one rule can give. Only then
//! are further cases made, ever deeper.

use super::clause::{Atom, Clause};
use super::derive::{Deriver, Descents, Open, Way};
use super::kernel::{Checker, Derivation, Goal, Inference, Rule, Source};
use super::theory::Theory;
use crate::core::Role;
use crate::prove::inductive::calculus::{Id, Op, Sort, Work};
use crate::prove::inductive::search::{Search, pending};
use crate::prove::inductive::size_change::Graph;
use crate::stack::deep;
use itertools::Itertools;
use std::rc::Rc;

const DEPTH_OF_A_DERIVATION: usize = 5;
const DEPTH_OF_A_PREMISE: usize = 2;
const LONGEST_BRANCH: usize = 40;
const OLDEST_INVERTED: usize = 4;
const MOST_SUBJECTS: usize = 5;
const STEPS_FOR_AN_INDUCTION: u64 = 6_000_000;
const STEPS_FOR_A_CASE: u64 = 1_500_000;
const STEPS_FOR_AN_EQUATION: u64 = 100_000;
const DEPTH_FOR_AN_EQUATION: usize = 2;
const MOST_DEBTS_TRIED: usize = 2;

/// How many more times a branch may be split into cases, and how many ways are tried each time.
#[derive(Clone, Copy)]
struct Plan {
    depth: usize,
    breadth: usize,
}

const PLANS: [Plan; 4] = [
    Plan { depth: 1, breadth: 4 },
    Plan { depth: 2, breadth: 3 },
    Plan { depth: 7, breadth: 1 },
    Plan { depth: 4, breadth: 2 },
];

#[derive(Clone, Copy)]
struct Room {
    length: usize,
    /// None until the first choice.
    plan: Option<Plan>,
}

/// The first case that has no proof, in the induction that came furthest.
pub(super) struct Impasse {
    pub(super) induction: Inference,
    pub(super) case: usize,
    pub(super) goal: Rc<Goal>,
}

pub(super) struct Prover<'a> {
    pub(super) equations: Search<'a>,
    pub(super) theory: Theory,
    graphs: Vec<Graph>,
    measure: usize,
    /// Where the first choice of the case at hand led nowhere.
    stuck: Option<Rc<Goal>>,
    unproved: Vec<crate::prove::inductive::kernel::Statement>,
}

fn rules_of(way: Way, last: impl FnOnce(Vec<(Id, Id)>) -> Rule) -> Vec<Rule> {
    let mut rules = Vec::new();
    for rule in way.uses.into_iter().map(|(source, binding)| Rule::Apply(source, binding)) {
        if !rules.contains(&rule) {
            rules.push(rule);
        }
    }
    rules.push(last(way.binding));
    rules
}

impl<'a> Prover<'a> {
    pub(super) fn new(equations: Search<'a>, theory: Theory) -> Self {
        let (graphs, unproved) = Default::default();
        Self { equations, theory, graphs, measure: 0, stuck: None, unproved }
    }

    fn checker(&mut self) -> Checker<'_, 'a> {
        Checker { kernel: &mut self.equations.kernel, theory: &self.theory }
    }

    fn deriver<'d>(&'d mut self, goal: &'d Goal) -> Deriver<'d, 'a> {
        let checker = Checker { kernel: &mut self.equations.kernel, theory: &self.theory };
        Deriver::new(checker, goal, Descents { graphs: &self.graphs, measure: self.measure })
    }

    /// Does work that may spend so many steps. Gives nothing if they run out.
    pub(super) fn within<T>(
        &mut self,
        steps: u64,
        work: impl FnOnce(&mut Self) -> Work<Option<T>>,
    ) -> Work<Option<T>> {
        let reserve = self.equations.kernel.terms.begin_attempt(steps);
        let result = work(self);
        self.equations.kernel.terms.end_attempt(reserve, result)
    }

    /// A derivation that the kernel accepts, or else where the search came furthest.
    pub(super) fn establish(
        &mut self,
        clause: &Clause,
    ) -> Work<Result<Derivation, Option<Impasse>>> {
        let root = self.checker().goal(clause)?;
        let found = self.search(&root)?;
        match found {
            Ok(derivation) if !self.checker().accepts(&root, &derivation)? => Ok(Err(None)),
            found => Ok(found),
        }
    }

    fn search(&mut self, root: &Rc<Goal>) -> Work<Result<Derivation, Option<Impasse>>> {
        self.graphs.clear();
        let direct = Room { length: LONGEST_BRANCH, plan: Some(PLANS[0]) };
        if let Some(proof) = self.within(STEPS_FOR_A_CASE / 4, |it| it.prove(root, direct))? {
            return Ok(Ok(proof));
        }
        let Some(induction) = self.checker().infer(root, Rule::Induct)? else {
            return Ok(Err(None));
        };
        let (goal, mut furthest) = (induction.premises[0].clone(), None::<Impasse>);
        for (measure, rule) in self.subjects(&goal) {
            (self.measure, self.graphs) = (measure, Vec::new());
            let Some(cases) = self.checker().infer(&goal, rule)? else { continue };
            let mut proofs = Vec::new();
            self.within(STEPS_FOR_AN_INDUCTION, |prover| {
                for case in &cases.premises {
                    prover.stuck = None;
                    let room = Room { length: LONGEST_BRANCH, plan: None };
                    let proof = prover.within(STEPS_FOR_A_CASE, |it| it.prove(case, room))?;
                    let Some(proof) = proof else { break };
                    proofs.push(proof);
                }
                Ok(Some(()))
            })?;
            let (case, count) = (proofs.len(), cases.premises.len());
            if case == count {
                let premises = vec![Derivation { inference: cases, premises: proofs }];
                return Ok(Ok(Derivation { inference: induction, premises }));
            }
            let is_further = |it: &Impasse| {
                matches!(cases.rule, Rule::Invert(_))
                    && case * it.induction.premises.len() > it.case * count
            };
            if furthest.as_ref().is_none_or(is_further) {
                let goal = self.stuck.take().unwrap_or(cases.premises[case].clone());
                furthest = Some(Impasse { induction: cases, case, goal });
            }
        }
        Ok(Err(furthest))
    }

    /// What an induction may be on, each with its place among the sizes. Steps come before the
    /// judgements that they preserve, which are mostly written first.
    fn subjects(&mut self, goal: &Goal) -> Vec<(usize, Rule)> {
        let (terms, heights) = (&self.equations.kernel.terms, goal.givens.len());
        let has_cases = |it: &Id| {
            terms.sort_of(*it) == Sort::NAT || terms.constructors(terms.sort_of(*it)).len() > 1
        };
        let is_step = |it: &usize| goal.givens[*it].judgement.of.is_repeated;
        let givens = (0..heights).sorted_by_key(|it| !is_step(it)).map(|it| (it, Rule::Invert(it)));
        let sizes = goal.sizes.iter().enumerate().filter(|it| has_cases(it.1));
        let sizes = sizes.map(|(index, size)| (heights + index, Rule::Split(*size)));
        givens.chain(sizes).take(MOST_SUBJECTS).collect()
    }

    /// Applies rules in turn, and proves the premises of the last.
    fn attempt(&mut self, goal: &Rc<Goal>, rules: &[Rule], room: Room) -> Work<Option<Derivation>> {
        let (before, mut inferences) = (self.graphs.len(), Vec::<Inference>::new());
        for rule in rules {
            let goal = inferences.last().and_then(|it| it.premises.first()).unwrap_or(goal).clone();
            let Some(inference) = self.checker().infer(&goal, rule.clone())? else {
                self.graphs.truncate(before);
                return Ok(None);
            };
            self.graphs.extend(inference.graph.clone());
            inferences.push(inference);
        }
        let mut premises = Vec::new();
        for premise in inferences.last().into_iter().flat_map(|it| &it.premises) {
            let Some(proof) = deep(|| self.prove(premise, room))? else {
                self.graphs.truncate(before);
                return Ok(None);
            };
            premises.push(proof);
        }
        let conclude = |premises, inference| vec![Derivation { inference, premises }];
        Ok(inferences.into_iter().rfold(premises, conclude).pop())
    }

    fn prove(&mut self, goal: &Rc<Goal>, room: Room) -> Work<Option<Derivation>> {
        let terms = &self.equations.kernel.terms;
        let has_arithmetic = goal.facts.iter().any(|it| terms.is_arithmetic(it.sides[0]));
        if (goal.is_absurd || has_arithmetic)
            && let Some(proof) = self.attempt(goal, &[Rule::Absurd], room)?
        {
            return Ok(Some(proof));
        }
        let Some(length) = room.length.checked_sub(1) else { return Ok(None) };
        let (room, mut deriver) = (Room { length, ..room }, self.deriver(goal));
        let open = Open::strictly(&goal.witnesses);
        let ways = deriver.solve(&goal.wanted, open, Way::default(), DEPTH_OF_A_DERIVATION)?;
        if let Some(way) = ways.into_iter().min_by_key(|it| it.uses.len()) {
            return self.attempt(goal, &rules_of(way, Rule::Conclude), room);
        }
        let [tests, variables] = deriver.subjects();
        if let Some(rules) = forward(&mut deriver, goal)? {
            return self.attempt(goal, &rules, room);
        }
        let lenient = Open { is_lenient: true, ..open };
        let owing = deriver.solve(&goal.wanted, lenient, Way::default(), DEPTH_OF_A_DERIVATION)?;
        let mut inversions = self.inversions(goal)?;
        let terms = &self.equations.kernel.terms;
        let [test, value] = pending(terms, &terms.surface(&goal.equations().concat()));
        let is_sure = |it: &Inversion| it.cases == 0 || (it.cases == 1 && !it.is_repeated);
        let sure = inversions.iter().filter(|it| is_sure(it)).min_by_key(|it| it.cases);
        if let Some(rule) =
            sure.map(|it| Rule::Invert(it.given)).or(test.or(value).map(Rule::Split))
        {
            return self.attempt(goal, &[rule], room);
        } else if let Some(rule) = self.equation(goal, owing)? {
            return self.attempt(goal, &[rule], room);
        } else if let Some(proof) = self.by_approximation(goal, room)? {
            return Ok(Some(proof));
        }
        inversions.sort_by_key(|it| (it.is_repeated, it.age));
        let (telling, others): (Vec<_>, Vec<_>) = inversions.iter().partition(|it| it.is_telling);
        let [telling, others] = [telling, others]
            .map(|all| all.into_iter().map(|it| Rule::Invert(it.given)).collect_vec());
        let [tests, variables] =
            [tests, variables].map(|all| all.into_iter().map(Rule::Split).collect_vec());
        let choices = [telling, tests, others, variables].concat();
        for plan in room.plan.as_ref().map_or(&PLANS[..], std::slice::from_ref) {
            if room.plan.is_none() {
                self.stuck = Some(goal.clone());
            }
            let Some(depth) = plan.depth.checked_sub(1) else { continue };
            for rule in choices.iter().take(plan.breadth) {
                let room = Room { plan: Some(Plan { depth, ..*plan }), ..room };
                if let Some(proof) = self.attempt(goal, std::slice::from_ref(rule), room)? {
                    return Ok(Some(proof));
                }
            }
        }
        Ok(None)
    }

    fn inversions(&mut self, goal: &Rc<Goal>) -> Work<Vec<Inversion>> {
        let mut all = Vec::new();
        for (index, given) in goal.givens.iter().enumerate() {
            // Two premises of a claim may have become one judgement, which is then inverted once.
            let is_done =
                |it: &super::kernel::Given| it.is_inverted && it.judgement == given.judgement;
            if given.age > OLDEST_INVERTED || goal.givens.iter().any(is_done) {
                continue;
            }
            let Some(inference) = self.checker().infer(goal, Rule::Invert(index))? else {
                continue;
            };
            let (of, cases) = (given.judgement.of, inference.premises.len());
            let definition = self.theory.definition(of).unwrap_or_default();
            let recurs = definition.iter().any(|it| {
                let premises = &self.theory.clauses()[*it].0.premises;
                premises.iter().filter_map(Atom::as_judgement).any(|it| it.of == of)
            });
            let is_telling = !recurs || (cases < definition.len() && !of.is_repeated);
            let (is_repeated, age) = (of.is_repeated, given.age);
            all.push(Inversion { given: index, cases, is_repeated, is_telling, age });
        }
        Ok(all)
    }

    /// Asks the equational prover for what some way of concluding still owes.
    fn equation(&mut self, goal: &Goal, owing: Vec<Way>) -> Work<Option<Rule>> {
        let debts = owing.into_iter().sorted_by_key(|it| it.debts.len());
        for sides in debts.filter_map(|it| it.debts.first().copied()).take(MOST_DEBTS_TRIED) {
            let (statement, search) = (Checker::obligation(goal, sides), &mut self.equations);
            let is_unknown = |it: &Id| search.kernel.terms.is_variable(*it);
            let is_owed_again = goal.equations().contains(&sides);
            if sides.iter().all(is_unknown) || is_owed_again || self.unproved.contains(&statement) {
                continue;
            }
            if search.is_plausible(&statement)? {
                let (depth, steps) = (DEPTH_FOR_AN_EQUATION, STEPS_FOR_AN_EQUATION);
                let mut theorem = search.establish(&statement, None, depth, steps)?;
                if theorem.is_none() {
                    theorem = search.establish_directly(&statement, steps)?;
                }
                if let Some(theorem) = theorem {
                    return Ok(Some(Rule::Equate(sides, theorem)));
                }
            }
            self.unproved.push(statement);
        }
        Ok(None)
    }

    /// Where a fact says that a recursion ends, an induction on how soon it does.
    fn by_approximation(&mut self, goal: &Rc<Goal>, room: Room) -> Work<Option<Derivation>> {
        let terms = &self.equations.kernel.terms;
        let is_loop = |recursion: Id| match terms.op(recursion) {
            Op::Global(id) => {
                !terms.recursives[id].is_total && terms.core.global(*id).role != Role::Valuation
            }
            op => *op == Op::Fix,
        };
        let mut loops = goal.facts.iter().map(|it| terms.spine(it.sides[0]).0).enumerate();
        let found = loops.find(|it| is_loop(it.1) && !goal.facts[it.0].is_derived);
        let Some((fact, recursion)) = found.filter(|_| goal.hypotheses.len() == 1) else {
            return Ok(None);
        };
        let Some(inference) =
            self.checker().infer(goal, Rule::Approximate(fact, vec![recursion]))?
        else {
            return Ok(None);
        };
        let rules = [Rule::Induct, Rule::Split(inference.patterns[0])];
        let proof = self.attempt(&inference.premises[0], &rules, room)?;
        Ok(proof.map(|proof| Derivation { inference, premises: vec![proof] }))
    }
}

struct Inversion {
    given: usize,
    cases: usize,
    is_repeated: bool,
    /// Whether some rule is excluded, or the relation is not recursive.
    is_telling: bool,
    age: usize,
}

/// An instance of a hypothesis or a lemma that tells something new.
fn forward(deriver: &mut Deriver, goal: &Goal) -> Work<Option<Vec<Rule>>> {
    let mut candidates = std::mem::take(&mut deriver.wishes);
    for source in deriver.lemmas() {
        let clause = deriver.checker.clause(goal, source);
        // A lemma that is like a rule is left until its conclusion is needed.
        if matches!(source, Source::Clause(_)) && clause.head().is_some() {
            continue;
        }
        let open = Open::strictly(&clause.variables);
        let seeds = match deriver.lead(source, &clause) {
            Some(lead) => deriver.among_known(&lead, open, &Way::default())?,
            None => vec![Way::default()],
        };
        for seed in seeds {
            for mut way in deriver.solve(&clause.premises, open, seed, DEPTH_OF_A_PREMISE)? {
                if let Source::Hypothesis(index) = source {
                    complete(deriver, goal, index, &mut way);
                }
                if deriver.is_allowed(source, &way)? {
                    candidates.push((source, way));
                }
            }
        }
    }
    for (source, way) in candidates {
        let clause = deriver.checker.clause(goal, source);
        let terms = &mut deriver.checker.kernel.terms;
        let conclusions =
            clause.conclusions.iter().map(|it| it.instance(terms, &way.binding)).collect_vec();
        let witnesses = Open::strictly(&clause.witnesses);
        if deriver.solve(&conclusions, witnesses, Way::default(), 0)?.is_empty() {
            return Ok(Some(rules_of(way, |binding| Rule::Apply(source, binding))));
        }
    }
    Ok(None)
}

/// Lets each variable that a hypothesis's premises leave open be what it was, if the goal still has it
/// and it is no part of what is taken apart.
fn complete(deriver: &mut Deriver, goal: &Goal, index: usize, way: &mut Way) {
    let (terms, hypothesis) = (&deriver.checker.kernel.terms, &goal.hypotheses[index]);
    let present = super::clause::variables_of(terms, &goal.wanted);
    let is_computed = |atom: &Atom| {
        let inputs = atom.as_judgement().map(|it| terms.surface(&it.inputs));
        inputs.is_some_and(|all| all.iter().any(|it| terms.is_call(*it)))
    };
    // Where the conclusion is about something computed, what it should be is seen only when needed.
    if hypothesis.clause.conclusions.iter().any(is_computed) {
        return;
    }
    for (variable, original) in &hypothesis.originals {
        if hypothesis.clause.variables.contains(variable)
            && present.contains(original)
            && way.binding.iter().all(|pair| pair.0 != *variable)
        {
            way.binding.push((*variable, *original));
        }
    }
}
