//! Phrases that are partly known. Each unknown part is a hole that stands for an atom.

use super::branch::Way;
use super::code::End;
use super::state::{Halt, Outcome, Specialiser};
use super::unfold::{Control, Step, Tail};
use super::value::{Node, Outline, Value};
use crate::core::{Constant, Domain, Kind, PhraseArm, Role, Shape, Term};
use crate::grammar::{Form, Hole, Match, Phrase};
use std::ops::ControlFlow::Continue;

impl Specialiser<'_> {
    /// The phrase that a value is, with a hole for each unknown part.
    fn as_pattern(&mut self, value: Value) -> Outcome<Phrase> {
        if let Node::Constant(Constant::Phrase(phrase)) | Node::Pattern(phrase) = &self[value].node
        {
            return Ok(phrase.clone());
        }
        let Shape::Syntax(sort, _) = self[value].domain.proper_shape() else {
            return Err(Halt::GiveUp);
        };
        let name = match self.spelling(value).kind() {
            Kind::Var(variable) if !variable.name().is_empty() => variable.name().clone(),
            _ => self.core.grammar.metavariable(sort).into(),
        };
        let mut hole = Hole { name: name.clone(), sort };
        if *self.holes.entry(hole.clone()).or_insert(value) != value {
            hole.name = format!("{name}_{}", value.0).into();
            self.holes.insert(hole.clone(), value);
        }
        Ok(Phrase::hole(hole))
    }

    /// The atoms for a pattern's holes, in their order.
    pub(super) fn unknown_parts(&mut self, pattern: &Phrase) -> Outcome<Vec<Value>> {
        self.spend(pattern.size() / 16)?;
        pattern
            .holes()
            .iter()
            .map(|hole| self.holes.get(hole).copied().ok_or(Halt::GiveUp))
            .collect()
    }

    fn phrase(&mut self, phrase: Phrase, domain: &Domain) -> Outcome<Value> {
        if !phrase.has_holes() {
            return Ok(self.make(Node::Constant(Constant::Phrase(phrase)), domain));
        }
        let parts = self.unknown_parts(&phrase)?;
        Ok(match phrase.form() {
            Form::Hole(_) => parts[0],
            _ => self.make_at(self.innermost_home(&parts), Node::Pattern(phrase), domain),
        })
    }

    pub(super) fn build(
        &mut self,
        pattern: &Phrase,
        parts: &[Value],
        domain: &Domain,
    ) -> Outcome<Value> {
        let parts = parts.iter().map(|part| self.as_pattern(*part)).collect::<Outcome<Vec<_>>>()?;
        self.phrase(pattern.fill(&parts), domain)
    }

    /// The first arm that matches, unless that depends on what is unknown.
    fn matching_arm<'t>(
        &mut self,
        arms: &'t [PhraseArm],
        subject: Value,
    ) -> Option<(&'t PhraseArm, Vec<Phrase>)> {
        let subject = self.as_pattern(subject).ok()?;
        let mut matches = arms.iter().map(|arm| (arm, arm.pattern.matches(&subject)));
        match matches.find(|(_, fit)| *fit != Match::No)? {
            (arm, Match::Yes(parts)) => Some((arm, parts)),
            _ => None,
        }
    }

    /// For a function that is defined by equations, the right side that applies, if that is known.
    pub(super) fn equation_for<'t>(
        &mut self,
        function: &'t Term,
        argument: Value,
    ) -> Option<Option<&'t Term>> {
        let Kind::Lambda(parameter, body) = function.kind() else { return None };
        let Kind::Match(subject, arms) = body.kind() else { return None };
        (matches!(subject.kind(), Kind::Var(it) if it == parameter) && !self.is_delayed(argument))
            .then(|| self.matching_arm(arms, argument).map(|(arm, _)| &arm.body))
    }

    pub(super) fn is_valuation(&self, function: Value) -> bool {
        let id = self.global_names.get(&function);
        id.is_some_and(|id| self.core.global(*id).role == Role::Valuation)
    }

    /// Leaves the call of a valuation function in place.
    pub(super) fn apply_to_unknown_phrase(
        &mut self,
        function: Value,
        phrase: Value,
    ) -> Outcome<Value> {
        // The meaning of a law's variable is written out at each use, which keeps it recognisable.
        let is_free =
            matches!(self[phrase].node, Node::Atom(_)) && self[phrase].outline.has_phrase();
        let id = self.global_names[&function];
        if !is_free || !self.analysis.gives_functions(id) {
            return self.apply_unknown(function, phrase);
        }
        let global = Term::new(Kind::Global(id), self.core.global(id).domain.clone());
        let meaning = global.apply(self.spelling(phrase));
        let (domain, outline) = (meaning.domain().clone(), self[phrase].outline);
        let meaning = self.make_at(self[phrase].home, Node::Atom(meaning), &domain);
        self[meaning].outline = Outline::of_code(id).then(outline);
        Ok(meaning)
    }

    pub(super) fn match_phrase(
        &mut self,
        subject: Value,
        test: &Term,
        arms: &[PhraseArm],
        tail: &mut Tail,
    ) -> Step {
        if let Some((arm, parts)) = self.matching_arm(arms, subject) {
            for (hole, part) in arm.holes.iter().zip(parts) {
                let part = self.phrase(part, hole.domain())?;
                self.locals.push((hole.id(), part));
            }
            return Ok(Continue(Control::Evaluate(arm.body.clone())));
        }
        let subject = self.operand_term(subject)?;
        let (mut ways, mut shells) = (Vec::new(), Vec::new());
        for arm in arms {
            let block = self.code.child_of(self.here());
            let (holes, parts): (Vec<_>, Vec<_>) = arm
                .holes
                .iter()
                .map(|hole| self.parameter(block, hole.name(), hole.domain()))
                .unzip();
            let bindings = arm.holes.iter().map(|hole| hole.id()).zip(parts).collect();
            ways.push(Way {
                block,
                bindings,
                fact: None,
                control: Control::Evaluate(arm.body.clone()),
            });
            let body = Term::new(Kind::Bottom, test.domain().clone());
            shells.push(PhraseArm { holes, body, ..arm.clone() });
        }
        let test = Term::new(Kind::Match(subject, shells), test.domain().clone());
        self.replace_end(End::Branch(test, ways.iter().map(|way| way.block).collect()));
        self.explore(ways, tail)
    }
}
