//! Conditionals. An unknown test gives each arm a block, and the arms are left open as *exits*
//! until it is known what waits for them. Exits that go to one place are then merged, so that what
//! follows is specialised once.

use super::code::{BlockId, End, Label};
use super::state::{Halt, Operation, Outcome, Specialiser};
use super::unfold::{Control, Ending, Step, Tail, has_control};
use super::value::{Node, Value, part_domains};
use crate::core::{Arm, Constant, Domain, Kind, Number, Primitive, Shape, Term, Var};
use std::collections::BTreeMap;
use std::ops::ControlFlow::{Break, Continue};

/// An open block, and the value that it has reached.
pub(super) type Exit = (BlockId, Value);

#[derive(Default)]
pub(super) struct Exits {
    pub(super) values: Vec<Exit>,
    /// Tail calls that have been put off. Each exit's value is a tuple from [`Specialiser::pack`].
    calls: BTreeMap<Target, Vec<Exit>>,
    /// The outermost enclosing loop that an arm jumps to, as an index into the unfinished calls.
    pub(super) jumps_to: Option<usize>,
}

/// A continuation. It can lead only to older ones, so the newest is called first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Target {
    age: Value,
    function: Value,
    arguments: usize,
}

impl Exits {
    pub(super) fn jump(to: usize) -> Box<Self> {
        Box::new(Self { jumps_to: Some(to), ..Self::default() })
    }

    pub(super) fn add(&mut self, block: BlockId, ending: Ending) {
        // Moving the shorter list keeps a deep nest of conditionals linear.
        fn pour(into: &mut Vec<Exit>, mut from: Vec<Exit>) {
            if into.len() < from.len() {
                std::mem::swap(into, &mut from);
            }
            into.append(&mut from);
        }
        match ending {
            Ending::Value(value) => self.values.push((block, value)),
            Ending::Exits(mut exits) => {
                pour(&mut self.values, exits.values);
                if self.calls.len() < exits.calls.len() {
                    std::mem::swap(&mut self.calls, &mut exits.calls);
                }
                for (target, callers) in exits.calls {
                    pour(self.calls.entry(target).or_default(), callers);
                }
                self.jumps_to = self.jumps_to.into_iter().chain(exits.jumps_to).min();
            }
        }
    }
}

/// One way to go on after a test: a block, what is bound in it, and what is run there.
pub(super) struct Way {
    pub(super) block: BlockId,
    pub(super) bindings: Vec<(u64, Value)>,
    /// A value that was tested, and what it is known to be in the block.
    pub(super) fact: Option<(Value, Value)>,
    pub(super) control: Control,
}

/// Whether a choice of this domain is between injections, rather than closures.
pub(super) fn is_sum(domain: &Domain) -> bool {
    matches!(domain.proper_shape(), Shape::Sum(_))
}

/// What says that a choice of this domain is the alternative of this number.
pub(super) fn tag(sum: &Domain, summand: usize) -> (Constant, Domain) {
    match sum.proper_shape() {
        Shape::Sum(summands) if summands.len() == 2 => {
            (Constant::Truth(summand == 0), Shape::Tr.into())
        }
        _ => (Constant::Number(Number::Small(summand as i64)), Shape::Nat.into()),
    }
}

impl Specialiser<'_> {
    /// Runs a conditional, after binding its subject to `name` if there is one.
    pub(super) fn test(
        &mut self,
        subject: &Term,
        name: Option<&Var>,
        test: &Term,
        tail: &mut Tail,
    ) -> Step {
        let value = if has_control(subject) {
            match self.run_apart(Control::Evaluate(subject.clone()), Vec::new())? {
                Ending::Exits(exits) if self.decide_differently(&exits.values) => {
                    return self.test_each(exits.values, subject.domain(), name, test, tail);
                }
                ending => self.join(ending, subject.domain())?,
            }
        } else {
            self.evaluate(subject)?
        };
        if let Some(name) = name {
            self.bind(name, value);
        }
        self.choose(value, test, tail)
    }

    fn outcome(&self, value: Value) -> Option<usize> {
        match self[value].node {
            Node::Injection(summand, _) => Some(summand),
            Node::Constant(Constant::Truth(truth)) => Some(usize::from(truth)),
            _ => None,
        }
    }

    fn decide_differently(&self, exits: &[Exit]) -> bool {
        let outcomes = || exits.iter().map(|exit| self.outcome(exit.1));
        outcomes().all(|it| it.is_some()) && outcomes().min() != outcomes().max()
    }

    /// Sends each exit of a test's subject straight to its arm.
    fn test_each(
        &mut self,
        exits: Vec<Exit>,
        domain: &Domain,
        name: Option<&Var>,
        test: &Term,
        tail: &mut Tail,
    ) -> Step {
        self.spend(exits.len())?;
        let mut groups = BTreeMap::<_, Vec<Exit>>::new();
        for exit in exits {
            let outcome = self.outcome(exit.1).filter(|outcome| match test.kind() {
                Kind::Cases(_, arms, _) => arms.iter().any(|arm| arm.summand == *outcome),
                _ => true,
            });
            groups.entry(outcome).or_default().push(exit);
        }
        let mut ways = Vec::new();
        for (outcome, group) in groups {
            let (block, value) = self.gather(&group, domain)?;
            let (mut bindings, body) = self.arm_for(test, outcome, value)?;
            bindings.extend(name.map(|name| (name.id(), value)));
            ways.push(Way { block, bindings, fact: None, control: Control::Evaluate(body) });
        }
        self.explore(ways, tail)
    }

    /// The arm for a known outcome, or else the arm for all others.
    fn arm_for(
        &self,
        test: &Term,
        outcome: Option<usize>,
        value: Value,
    ) -> Outcome<(Vec<(u64, Value)>, Term)> {
        match (test.kind(), &self[value].node) {
            (Kind::If(_, then, otherwise), _) => {
                Ok((Vec::new(), if outcome == Some(1) { then } else { otherwise }.clone()))
            }
            (Kind::Cases(_, arms, others), node) => {
                match (arms.iter().find(|arm| Some(arm.summand) == outcome), node) {
                    (Some(arm), Node::Injection(_, payload)) => {
                        Ok((vec![(arm.payload.id(), *payload)], arm.body.clone()))
                    }
                    (None, _) => Ok((Vec::new(), others.clone().ok_or(Halt::GiveUp)?)),
                    _ => Err(Halt::GiveUp),
                }
            }
            _ => Err(Halt::GiveUp),
        }
    }

    fn choose(&mut self, mut subject: Value, test: &Term, tail: &mut Tail) -> Step {
        if matches!(self[subject].node, Node::Atom(_) | Node::Choice(..)) {
            subject = self.recall(Operation::Fact, &[subject]).unwrap_or(subject);
        }
        let ways = match (test.kind(), self[subject].node.clone()) {
            (Kind::Match(_, arms), _) => return self.match_phrase(subject, test, arms, tail),
            (_, Node::Injection(..) | Node::Constant(_)) => {
                let (bindings, body) = self.arm_for(test, self.outcome(subject), subject)?;
                self.locals.extend(bindings);
                return Ok(Continue(Control::Evaluate(body)));
            }
            (Kind::If(_, then, otherwise), _) => {
                if let Some(opposite) = self.recall(Operation::Opposite, &[subject]) {
                    let swapped =
                        Kind::If(self.spelling(opposite), otherwise.clone(), then.clone());
                    let swapped = Term::new(swapped, test.domain().clone());
                    return self.choose(opposite, &swapped, tail);
                }
                let arms = self.split(subject).into_iter().zip([(true, then), (false, otherwise)]);
                let way = |(block, (truth, body)): (_, (_, &Term))| {
                    let fact = Some((subject, self.truth(truth)));
                    Way {
                        block,
                        bindings: Vec::new(),
                        fact,
                        control: Control::Evaluate(body.clone()),
                    }
                };
                arms.map(way).collect()
            }
            (Kind::Cases(_, arms, others), Node::Choice(_, payloads)) => {
                let has_arm = |summand| arms.iter().any(|arm| arm.summand == summand);
                if !payloads.iter().any(|(summand, _)| has_arm(*summand)) {
                    return Ok(Continue(Control::Evaluate(others.clone().ok_or(Halt::GiveUp)?)));
                }
                let mut ways = Vec::new();
                for (block, value) in self.split_choice(subject, has_arm)? {
                    let (bindings, body) = self.arm_for(test, self.outcome(value), value)?;
                    ways.push(Way {
                        block,
                        bindings,
                        fact: Some((subject, value)),
                        control: Control::Evaluate(body),
                    });
                }
                ways
            }
            (Kind::Cases(_, arms, others), _) => self.split_sum(subject, arms, others.as_ref()),
            _ => return Err(Halt::GiveUp),
        };
        self.explore(ways, tail)
    }

    /// Applies whichever closure a choice is.
    pub(super) fn apply_choice(&mut self, choice: Value, tail: &mut Tail) -> Step {
        if let Some(function) = self.recall(Operation::Fact, &[choice]) {
            return Ok(Continue(Control::Return(function)));
        }
        let way = |(block, function)| {
            let fact = Some((choice, function));
            Way { block, bindings: Vec::new(), fact, control: Control::Return(function) }
        };
        let ways = self.split_choice(choice, |_| true)?.into_iter().map(way).collect();
        self.explore(ways, tail)
    }

    /// Ends the current block with a test of a truth value. Gives the blocks for true and false.
    fn split(&mut self, condition: Value) -> [BlockId; 2] {
        let here = self.here();
        let (then, otherwise) = (self.code.child_of(here), self.code.child_of(here));
        let hole = Term::new(Kind::Bottom, self[condition].domain.clone());
        let test = Kind::If(self.spelling(condition), hole.clone(), hole.clone());
        self.replace_end(End::Branch(
            Term::new(test, hole.domain().clone()),
            vec![then, otherwise],
        ));
        [then, otherwise]
    }

    /// Ends the current block with tests of a choice's tag. Gives a block for each injection. Those
    /// that are not wanted share one block, whose value is the choice.
    fn split_choice(
        &mut self,
        choice: Value,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Outcome<Vec<Exit>> {
        let Node::Choice(selector, payloads) = self[choice].node.clone() else {
            return Err(Halt::GiveUp);
        };
        let domain = self[choice].domain.clone();
        let (wanted, others): (Vec<_>, Vec<_>) =
            payloads.iter().partition(|(summand, _)| is_wanted(*summand));
        let (mut rest, mut exits) = (self.here(), Vec::new());
        let listed = wanted.iter().chain(others.iter().filter(|_| others.len() == 1));
        for &(summand, payload) in listed {
            let mut block = rest;
            if exits.len() + 1 < payloads.len() {
                [block, rest] =
                    self.within(rest, |this| this.split_on_tag(selector, &domain, summand))?;
            }
            let inject = |this: &mut Self| this.make(Node::Injection(summand, payload), &domain);
            exits.push((block, if is_sum(&domain) { self.within(block, inject) } else { payload }));
        }
        exits.extend((others.len() > 1).then_some((rest, choice)));
        Ok(exits)
    }

    fn split_on_tag(
        &mut self,
        selector: Value,
        sum: &Domain,
        summand: usize,
    ) -> Outcome<[BlockId; 2]> {
        let (constant, domain) = tag(sum, summand);
        if let Constant::Truth(truth) = constant {
            let [then, otherwise] = self.split(selector);
            return Ok(if truth { [then, otherwise] } else { [otherwise, then] });
        }
        let operands = vec![self.spelling(selector), Term::constant(constant, domain)];
        let equal = Term::new(Kind::Primitive(Primitive::Equals, operands), Shape::Tr.into());
        let condition = self.emit_let(self.here(), "", equal, true);
        Ok(self.split(condition))
    }

    /// Ends the current block with `cases` on an atom.
    fn split_sum(&mut self, subject: Value, arms: &[Arm], others: Option<&Term>) -> Vec<Way> {
        let (here, domain) = (self.here(), self[subject].domain.clone());
        let (payloads, hole) = (part_domains(&domain), Term::new(Kind::Bottom, domain.clone()));
        let (mut ways, mut shells) = (Vec::new(), Vec::new());
        for arm in arms {
            let block = self.code.child_of(here);
            let (payload, value) =
                self.parameter(block, arm.payload.name(), &payloads[arm.summand]);
            shells.push(Arm { summand: arm.summand, payload, body: hole.clone() });
            let known = self.make(Node::Injection(arm.summand, value), &domain);
            let (bindings, fact) = (vec![(arm.payload.id(), value)], Some((subject, known)));
            ways.push(Way { block, bindings, fact, control: Control::Evaluate(arm.body.clone()) });
        }
        if let Some(body) = others {
            ways.push(Way {
                block: self.code.child_of(here),
                bindings: Vec::new(),
                fact: None,
                control: Control::Evaluate(body.clone()),
            });
        }
        let test = Kind::Cases(self.spelling(subject), shells, others.map(|_| hole));
        let blocks = ways.iter().map(|way| way.block).collect();
        self.replace_end(End::Branch(Term::new(test, domain), blocks));
        ways
    }

    /// Runs each arm, and then the continuations that this conditional is the last to see.
    pub(super) fn explore(&mut self, ways: Vec<Way>, tail: &mut Tail) -> Step {
        self.branches += 1;
        let (mut exits, horizon) = (Box::<Exits>::default(), self.next_value());
        for Way { block, bindings, fact, control } in ways {
            if let Some((subject, known)) = fact {
                self.remember(block, Operation::Fact, &[subject], known);
            }
            let locals = self.locals.len();
            self.locals.extend(bindings);
            let tail = Tail { arguments: tail.arguments.clone(), horizon };
            let ending = self.within(block, |this| this.run(control, tail));
            self.locals.truncate(locals);
            exits.add(block, ending?);
        }
        self.resume(exits, tail)
    }

    /// Leaves a tail call to an enclosing conditional, whose other arms may make it too.
    pub(super) fn put_off(&mut self, function: Value, tail: &Tail) -> Option<Box<Exits>> {
        let is_continuation = matches!(&self[function].node, Node::Closure(it) if !it.captured.is_empty())
            && !self[function].outline.is_blank()
            && self[function].calls == 0;
        let functions = tail.arguments.iter().filter(|argument| {
            let cell = &self[**argument];
            matches!(cell.node, Node::Closure(_) | Node::Thunk(_)) && !cell.outline.is_blank()
        });
        let age = functions.fold(self[function].origin, |age, it| age.max(self[*it].origin));
        if !is_continuation || age >= tail.horizon {
            return None;
        }
        let target = Target { age, function, arguments: tail.arguments.len() };
        let call = self.pack(function, &tail.arguments).ok()?;
        let calls = BTreeMap::from([(target, vec![(self.here(), call)])]);
        Some(Box::new(Exits { calls, ..Exits::default() }))
    }

    /// Makes the calls that were put off, but for those that an outer conditional can still merge.
    pub(super) fn resume(&mut self, mut exits: Box<Exits>, tail: &mut Tail) -> Step {
        while let Some(newest) = exits.calls.last_entry()
            && newest.key().age >= tail.horizon
        {
            let (target, callers) = newest.remove_entry();
            let domain = self[callers[0].1].domain.clone();
            if exits.values.is_empty() && exits.calls.is_empty() && exits.jumps_to.is_none() {
                let call = self.merge(&callers, &domain)?;
                let function;
                (function, tail.arguments) = self.unpack(call)?;
                return Ok(Continue(Control::Call(function)));
            }
            let (block, call) = self.gather(&callers, &domain)?;
            let (function, arguments) = self.unpack(call)?;
            let tail = Tail { arguments, horizon: target.age };
            let ending = self.within(block, |this| this.run(Control::Call(function), tail))?;
            exits.add(block, ending);
        }
        Ok(Break(Ending::Exits(exits)))
    }

    /// One value for all the exits, in the current block.
    pub(super) fn join(&mut self, ending: Ending, domain: &Domain) -> Outcome<Value> {
        match ending {
            Ending::Value(value) => Ok(value),
            Ending::Exits(exits) => self.merge(&exits.values, domain),
        }
    }

    fn merge(&mut self, exits: &[Exit], domain: &Domain) -> Outcome<Value> {
        let generalisation = self.generalise_exits(exits, domain)?.ok_or(Halt::Unreachable)?;
        self.close_exits(exits, &generalisation, End::Yield)?;
        let (value, results) = self.instantiate(&generalisation)?;
        self.reopen(results);
        Ok(value)
    }

    /// One exit for several: a join point, declared around the end of the current block.
    fn gather(&mut self, exits: &[Exit], domain: &Domain) -> Outcome<Exit> {
        if let [only] = exits {
            return Ok(*only);
        }
        let generalisation = self.generalise_exits(exits, domain)?.ok_or(Halt::GiveUp)?;
        let body = self.code.child_of(self.here());
        self.close_exits(exits, &generalisation, |leaves| End::Jump(body, leaves))?;
        let (value, parameters) = self.within(body, |this| this.instantiate(&generalisation))?;
        let scope = self.replace_end(End::Bottom);
        self.replace_end(End::Label(Box::new(Label { parameters, body, is_loop: false, scope })));
        Ok((body, value))
    }
}
