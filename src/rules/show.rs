//! Writes configurations, judgements and derivations as a rule would, with object text bare.

use super::identity::same;
use super::layout::Layout;
use super::parts::Parts;
use super::{Derivation, Goal};
use crate::budget::StopReason;
use crate::core::rules::{Holder, Output, RelationId};
use crate::core::{Constant, Domain, Kind, Term};
use crate::evaluate::{Halt, Value};
use crate::grammar::{Hole, Phrase};
use crate::print::{self, Spelling};
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The most nodes of a phrase that a trace shows, so that a step's line has a bounded length.
const LARGEST_PHRASE: usize = 300;
const REMEMBERED_VALUES: usize = 8;
const REMEMBERED_PHRASES: usize = 512;
/// These keep a figure within the size that TeX allows a page.
const JUDGEMENTS_IN_A_FIGURE: usize = 9;
const PREMISES_IN_A_ROW: usize = 30;

pub(crate) struct ConfigurationPrinter<'s, 'a> {
    pub(super) parts: &'s mut Parts<'a>,
    pub(crate) memory: &'s mut Memory,
}

/// How values are written, and the latest few, since a store lasts for many steps.
#[derive(Default)]
pub(crate) struct Memory {
    pub(crate) spelling: Spelling,
    /// Whether even the largest phrases are written whole.
    pub(crate) is_unabridged: bool,
    recent: VecDeque<(Value, Domain, String)>,
    /// A loop comes back to the same commands.
    phrases: FxHashMap<Phrase, String>,
}

impl Memory {
    pub(crate) fn new(spelling: Spelling) -> Self {
        Self { spelling, ..Self::default() }
    }
}

impl ConfigurationPrinter<'_, '_> {
    fn layout(&self) -> Layout {
        Layout(self.memory.spelling)
    }

    fn values(&mut self, values: &[Value], domains: &[Domain]) -> Result<Vec<String>, StopReason> {
        values.iter().zip(domains).map(|(value, domain)| self.value(value, domain)).collect()
    }

    pub(crate) fn value(&mut self, value: &Value, domain: &Domain) -> Result<String, StopReason> {
        if let Value::Phrase(phrase) = value {
            return self.object_text(phrase);
        }
        let recent = &self.memory.recent;
        if let Some((.., text)) =
            recent.iter().find(|(known, own, _)| own == domain && same(known, value))
        {
            return Ok(text.clone());
        }
        let text = self.written(value, domain, self.memory.spelling)?;
        self.memory.recent.truncate(REMEMBERED_VALUES);
        self.memory.recent.push_front((value.clone(), domain.clone(), text.clone()));
        Ok(text)
    }

    fn object_text(&mut self, phrase: &Phrase) -> Result<String, StopReason> {
        let is_small = phrase.size() <= LARGEST_PHRASE;
        if let Some(text) = is_small.then(|| self.memory.phrases.get(phrase)).flatten() {
            self.parts.budget.spend(phrase.size() as u64)?;
            return Ok(text.clone());
        }
        let mut room = if self.memory.is_unabridged { usize::MAX } else { LARGEST_PHRASE };
        let shown = self.phrase(phrase, &mut room)?;
        let text = self.parts.system.core.grammar.sketch(&shown);
        let text = String::from(self.memory.spelling.verbatim(&text));
        if self.memory.phrases.len() == REMEMBERED_PHRASES {
            self.memory.phrases.clear();
        }
        self.memory.phrases.extend(is_small.then(|| (phrase.clone(), text.clone())));
        Ok(text)
    }

    fn written(
        &mut self,
        value: &Value,
        domain: &Domain,
        spelling: Spelling,
    ) -> Result<String, StopReason> {
        let term = match self.parts.evaluator.quote(value.clone(), domain) {
            Ok(term) => self.with_held_values(&term)?,
            Err(Halt::Stopped(reason)) => return Err(reason),
            Err(_) => Term::new(Kind::Bottom, domain.clone()),
        };
        let options = print::Options { spelling, omits_annotations: true, ..Default::default() };
        print::term_with(&self.parts.system.core, &term, &options, self.parts.budget)
    }

    fn with_held_values(&mut self, term: &Term) -> Result<Term, StopReason> {
        if !self
            .parts
            .system
            .holders
            .values()
            .any(|(holder, _)| matches!(holder, Holder::Runtime(_)))
        {
            return Ok(term.clone());
        } else if let Kind::Constant(Constant::Phrase(phrase)) = term.kind() {
            let shown = self.phrase(phrase, &mut { usize::MAX })?;
            return Ok(Term::constant(Constant::Phrase(shown), term.domain().clone()));
        }
        let mut stop = None;
        let term = term.map_children(|part| {
            self.with_held_values(part)
                .map_err(|reason| stop = Some(reason))
                .unwrap_or_else(|()| part.clone())
        });
        stop.map_or(Ok(term), Err)
    }

    /// The phrase with the text of each value that it holds, and `…` for what there is no room for.
    fn phrase(&mut self, phrase: &Phrase, room: &mut usize) -> Result<Phrase, StopReason> {
        self.parts.budget.step()?;
        let (system, sort) = (self.parts.system, phrase.sort());
        if let Some((Holder::Runtime(id), domain)) = system.holders.get(&sort)
            && let Some(value) = self.parts.value_of(sort, phrase)
        {
            let spelling =
                Some(self.memory.spelling).filter(|it| *it != Spelling::Latex).unwrap_or_default();
            let text = deep(|| self.written(&value, domain, spelling))?;
            self.parts.budget.spend(text.len() as u64)?;
            return Ok(Phrase::token(&system.core.grammar, *id, text.into()));
        } else if *room == 0 && phrase.size() > 3 {
            let dots = if self.memory.spelling == Spelling::Ascii { "..." } else { "…" };
            return Ok(Phrase::hole(Hole { name: dots.into(), sort }));
        }
        *room = room.saturating_sub(1);
        let children = phrase.children().iter().map(|child| deep(|| self.phrase(child, room)));
        Ok(phrase.with_children(children.collect::<Result<_, _>>()?))
    }

    /// One value, or several in `⟨ ⟩`.
    pub(crate) fn configuration(
        &mut self,
        values: &[Value],
        domains: &[Domain],
    ) -> Result<String, StopReason> {
        Ok(self.layout().configuration(&self.values(values, domains)?))
    }

    /// The context and the left side.
    pub(crate) fn inputs(
        &mut self,
        id: RelationId,
        inputs: &[Value],
    ) -> Result<String, StopReason> {
        let relation = &self.parts.system.relations[id];
        let inputs = self.values(inputs, &[&relation.context[..], &relation.left].concat())?;
        Ok(self.layout().inputs(relation, &inputs))
    }

    pub(crate) fn label(
        &mut self,
        relation: RelationId,
        output: &Output<Value>,
    ) -> Result<Option<String>, StopReason> {
        let labelled =
            output.label.as_ref().zip(self.parts.system.relations[relation].label.as_ref());
        labelled.map(|(label, domain)| self.value(label, domain)).transpose()
    }

    /// The mark of a step, around its label if it has one.
    pub(crate) fn arrow(
        &mut self,
        relation: RelationId,
        output: &Output<Value>,
    ) -> Result<String, StopReason> {
        let label = self.label(relation, output)?;
        let relation = &self.parts.system.relations[relation];
        let is_among_inputs = relation.infix.is_some();
        Ok(if is_among_inputs { String::new() } else { self.layout().mark(relation, label) })
    }

    pub(super) fn goal(&mut self, goal: Goal, inputs: &[Value]) -> Result<String, StopReason> {
        match goal {
            Goal::Relation(relation) | Goal::Repetition(relation) => self.inputs(relation, inputs),
            Goal::Rule(_) => Ok(String::new()),
        }
    }

    pub(super) fn judgement(
        &mut self,
        goal: Goal,
        inputs: &[Value],
        output: &Output<Value>,
    ) -> Result<String, StopReason> {
        let (Goal::Relation(id) | Goal::Repetition(id)) = goal else { return Ok(String::new()) };
        let relation = &self.parts.system.relations[id];
        let label = self.label(id, output)?;
        let inputs = self.values(inputs, &[&relation.context[..], &relation.left].concat())?;
        let right = self.values(&output.parts, &relation.right[output.form])?;
        Ok(self.layout().judgement(relation, goal == Goal::Repetition(id), &inputs, label, &right))
    }

    fn conclusion(&mut self, derivation: &Derivation) -> Result<String, StopReason> {
        let goal = if derivation.rule.is_some() { Goal::Relation } else { Goal::Repetition };
        self.judgement(goal(derivation.relation), &derivation.inputs, &derivation.output)
    }

    /// A judgement on each line, with its premises indented below it.
    pub(crate) fn outline(&mut self, derivation: &Derivation) -> Result<String, StopReason> {
        let mut lines = Vec::new();
        for (depth, judgement) in derivation.judgements() {
            self.parts.budget.spend(depth as u64 + 1)?;
            let name =
                judgement.rule.map(|rule| format!("[{}] ", self.parts.system.rules[rule].name));
            lines.push(format!(
                "{}{}{}",
                "  ".repeat(depth),
                name.unwrap_or_default(),
                self.conclusion(judgement)?
            ));
        }
        Ok(lines.join("\n"))
    }

    /// The tree for LaTeX's mathematics mode, which needs no package. Parts that would make it too
    /// large are named, and follow on lines of their own.
    pub(crate) fn figures(&mut self, derivation: &Derivation) -> Result<String, StopReason> {
        let (mut named, mut lines) = (vec![derivation], Vec::new());
        while let Some(next) = named.get(lines.len()).copied() {
            let name = (!lines.is_empty()).then(|| format!("{} = ", part_name(lines.len())));
            let figure = self.figure(next, &mut { JUDGEMENTS_IN_A_FIGURE }, &mut named)?;
            lines.push(name.unwrap_or_default() + &figure);
        }
        Ok(lines.join("\n"))
    }

    fn figure<'d>(
        &mut self,
        derivation: &'d Derivation,
        room: &mut usize,
        named: &mut Vec<&'d Derivation>,
    ) -> Result<String, StopReason> {
        self.parts.budget.step()?;
        *room = room.saturating_sub(1);
        let mut premises = Vec::new();
        for premise in derivation.premises() {
            let size = premise.judgements().take(JUDGEMENTS_IN_A_FIGURE).count();
            premises.push(if size <= *room {
                self.figure(premise, room, named)?
            } else {
                named.push(premise);
                part_name(named.len() - 1)
            });
        }
        let rows =
            premises.chunks(PREMISES_IN_A_ROW).map(|row| row.join("\\qquad ")).collect::<Vec<_>>();
        let premises = match &rows[..] {
            [] | [_] => rows.concat(),
            _ => format!("\\begin{{array}}{{c}}{}\\end{{array}}", rows.join("\\\\ ")),
        };
        let name = derivation
            .rule
            .map(|rule| Spelling::Latex.verbatim(&self.parts.system.rules[rule].name).to_string());
        Ok(format!(
            "{{\\displaystyle\\frac{{{premises}}}{{{}}}\\,{{\\scriptstyle {}}}}}",
            self.conclusion(derivation)?,
            name.unwrap_or_default()
        ))
    }
}

fn part_name(number: usize) -> String {
    format!("\\mathcal{{D}}_{{{number}}}")
}
