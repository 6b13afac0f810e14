//! A proof by induction as a tree over Core terms, and how it is written: by cases, as a book would.

use super::Writer;
use crate::budget::Budget;
use crate::core::{Constant, Kind, Relation, Term, Var};
use crate::print::{self, Spelling};
use itertools::Itertools;
use std::sync::Arc;

const STEPS_FOR_A_FORMULA: u64 = 200_000;
/// A longer formula is left out, where the proof reads without it.
const LONGEST_FORMULA: usize = 110;
/// A longer equation takes a line for each side.
const LONGEST_LINE: usize = 72;
const LONGEST_STUCK_FORMULA: usize = 600;

pub(crate) struct InductiveProof {
    /// The lemmas that were discovered, and last the claim. Each cites only earlier ones.
    pub(in crate::prove) theorems: Vec<Step>,
    /// Whether those lemmas are about the invariants that the user gave.
    pub(in crate::prove) has_invariants: bool,
}

/// For all values of the free variables: if the two terms of each fact are equal, the sides are related.
pub(in crate::prove) struct Sequent {
    pub(in crate::prove) facts: Vec<[Term; 2]>,
    pub(in crate::prove) sides: [Term; 2],
    pub(in crate::prove) relation: Relation,
    /// Names for fixed points, here and in the steps within. `approx n f` is the n-th approximation.
    pub(in crate::prove) definitions: Vec<(Var, Term)>,
}

pub(in crate::prove) struct Step {
    /// In normal form.
    pub(in crate::prove) sequent: Sequent,
    /// The equations by which it was put in that form.
    pub(in crate::prove) lemmas: Vec<Citation>,
    pub(in crate::prove) justification: Justification,
    pub(in crate::prove) cases: Vec<Case>,
}

pub(in crate::prove) struct Case {
    /// What the subject of a proof by cases is. The case of a syntax domain's tokens has none.
    pub(in crate::prove) pattern: Option<Term>,
    pub(in crate::prove) step: Step,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::prove) enum Citation {
    /// By its place among the theorems.
    Lemma(usize),
    Claim(Label),
}

/// How a proved claim is referred to.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Label {
    Name(Arc<str>),
    Line(usize),
}

pub(in crate::prove) enum Justification {
    Same,
    /// The left side is ⊥.
    Least,
    Absurd,
    Arithmetic,
    Cases {
        subject: Term,
        is_induction: bool,
    },
    /// Of a lemma, or else of an induction hypothesis.
    Instance {
        of: Option<Citation>,
        instance: Box<Sequent>,
    },
    /// From the definitions and the step's lemmas.
    FirstOrder {
        /// The number on which this step is an induction.
        measure: Option<Term>,
        uses_hypothesis: bool,
    },
    /// The first case proves an equation that the second uses.
    Cut,
    /// Terms, with the variables that are put for them.
    Generalisation(Vec<(Term, Term)>),
    Congruence,
    /// At this argument, or else in each component.
    Extensionality(Option<Term>),
    /// With the number of the approximation.
    Approximation(Term),
    Antisymmetry,
    Unfolding(Term),
}

/// The case that is left of the likeliest induction.
pub(crate) struct StuckCase {
    pub(in crate::prove) induction: Term,
    /// Each subject on the way, with what it is in this case.
    pub(in crate::prove) cases: Vec<(Term, Option<Term>)>,
    /// The instances that have been used.
    pub(in crate::prove) hypotheses: Vec<Sequent>,
    pub(in crate::prove) left: Sequent,
}

impl Writer<'_> {
    pub(super) fn inductive(&mut self, proof: &InductiveProof) {
        for (index, theorem) in proof.theorems.iter().enumerate() {
            if index + 1 < proof.theorems.len() {
                self.state(&format!("lemma {}:", index + 1), &theorem.sequent, usize::MAX);
                self.indented(|writer| writer.step(theorem));
            } else {
                self.step(theorem);
            }
        }
    }

    pub(crate) fn stuck_case(&mut self, stuck: &StuckCase) {
        self.line(format!("an induction on {} leaves this case:", self.term(&stuck.induction)));
        self.indented(|writer| {
            let cases =
                stuck.cases.iter().map(|(subject, pattern)| writer.case(subject, pattern.as_ref()));
            writer.line(format!("where {}", { cases }.join(", and ")));
            for hypothesis in &stuck.hypotheses {
                writer.relate("having used the hypothesis", hypothesis, LONGEST_STUCK_FORMULA);
            }
            writer.relate("it remains to show", &stuck.left, LONGEST_STUCK_FORMULA);
            writer.definitions(&stuck.left, LONGEST_STUCK_FORMULA);
        });
    }

    /// A term, and how long it is to a reader.
    fn measured(&self, term: &Term) -> (String, usize) {
        let term = &super::tidy::tidied(term);
        let [text, plain] = [self.spelling, Spelling::Unicode].map(|spelling| {
            let options =
                print::Options { spelling, omits_annotations: true, ..Default::default() };
            print::term_with(self.core, term, &options, &Budget::steps(STEPS_FOR_A_FORMULA)).ok()
        });
        match text.zip(plain) {
            Some((text, plain)) => (self.math(text), plain.chars().count()),
            None => (self.symbol("…"), LONGEST_STUCK_FORMULA),
        }
    }

    fn short(&self, term: &Term, longest: usize) -> Option<String> {
        Some(self.measured(term)).filter(|it| it.1 <= longest).map(|it| it.0)
    }

    pub(super) fn term(&self, term: &Term) -> String {
        self.short(term, LONGEST_STUCK_FORMULA).unwrap_or_else(|| self.symbol("…"))
    }

    /// Writes the sides after some words, unless they are too long.
    fn relate(&mut self, words: &str, sequent: &Sequent, longest: usize) -> bool {
        let [(left, ours), (right, theirs)] =
            sequent.sides.each_ref().map(|side| self.measured(side));
        let relation = match sequent.relation {
            Relation::Equal => self.symbol("≡"),
            Relation::Below => self.symbol("⊑"),
            Relation::IfDefined => format!("is {} or", self.symbol("⊥")),
        };
        if ours.max(theirs) > longest {
            return false;
        } else if words.len() + ours + theirs <= LONGEST_LINE {
            self.line(format!("{words} {left} {relation} {right}"));
        } else {
            self.line(words);
            self.line(format!("    {left}"));
            self.line(format!("  {relation} {right}"));
        }
        true
    }

    /// Writes a whole sequent, with its facts.
    fn state(&mut self, words: &str, sequent: &Sequent, longest: usize) {
        if !self.relate(words, sequent, longest) {
            self.line(format!("{words} the same of what is left"));
        }
        if !sequent.facts.is_empty() {
            let facts = sequent
                .facts
                .iter()
                .map(|[term, value]| self.case(term, Some(value)))
                .join(", and ");
            self.line(format!("  whenever {facts}"));
        }
    }

    fn definitions(&mut self, sequent: &Sequent, longest: usize) {
        self.named(&sequent.definitions, longest);
    }

    pub(super) fn named_fixed_points(&mut self, definitions: &[(Var, Term)]) {
        self.named(definitions, LONGEST_FORMULA);
    }

    fn named(&mut self, definitions: &[(Var, Term)], longest: usize) {
        for (name, definition) in definitions {
            let definition = self
                .short(definition, longest)
                .unwrap_or_else(|| "a fixed point of the equations".into());
            self.line(format!("writing {} for {definition}", self.term(&name.term())));
        }
    }

    pub(super) fn case(&self, subject: &Term, pattern: Option<&Term>) -> String {
        let subject = self.term(subject);
        match pattern.map(|it| (it, it.kind())) {
            None => format!("{subject} is a token"),
            Some((_, Kind::Constant(Constant::Truth(true)))) => format!("{subject} holds"),
            Some((_, Kind::Constant(Constant::Truth(false)))) => format!("{subject} does not hold"),
            Some((pattern, _)) => format!("{subject} is {}", self.term(pattern)),
        }
    }

    fn citation(&self, citation: &Citation) -> String {
        match citation {
            Citation::Lemma(index) => format!("lemma {}", index + 1),
            Citation::Claim(label) => self.label(label),
        }
    }

    pub(super) fn label(&self, label: &Label) -> String {
        match label {
            Label::Name(name) => format!("[{}]", self.quoted(name)),
            Label::Line(line) => format!("the claim on line {line}"),
        }
    }

    /// All that there is to say of a step that has no cases.
    fn conclusion(&self, step: &Step) -> Option<String> {
        let words = match step.justification {
            Justification::FirstOrder { ref measure, uses_hypothesis } => {
                let mut grounds = vec!["the definitions".to_owned()];
                grounds.extend(step.lemmas.iter().map(|it| self.citation(it)));
                grounds.extend(uses_hypothesis.then(|| "the induction hypothesis".into()));
                let last = grounds.pop().unwrap_or_default();
                let all =
                    if grounds.is_empty() { last } else { grounds.join(", ") + " and " + &last };
                return Some(match measure {
                    Some(measure) => format!("by induction on {}, from {all}", self.term(measure)),
                    None => format!("from {all}"),
                });
            }
            Justification::Same => match self
                .short(&step.sequent.sides[0], LONGEST_LINE)
                .filter(|_| step.sequent.definitions.is_empty())
            {
                Some(both) => format!("both sides are {both}"),
                None => "the sides are the same".into(),
            },
            Justification::Least => format!("the left side is {}", self.symbol("⊥")),
            Justification::Congruence if step.cases.is_empty() => {
                "an approximation is below its limit".into()
            }
            Justification::Absurd => "this case cannot arise".into(),
            Justification::Arithmetic => "by arithmetic".into(),
            _ => return None,
        };
        Some(self.citing(step).map_or(words.clone(), |cited| format!("{cited}, {words}")))
    }

    fn citing(&self, step: &Step) -> Option<String> {
        let cited = step.lemmas.iter().map(|it| self.citation(it)).join(" and ");
        (!cited.is_empty()).then(|| format!("using {cited}"))
    }

    fn step(&mut self, step: &Step) {
        if let Some(conclusion) = self.conclusion(step) {
            return self.line(conclusion);
        }
        self.citing(step).into_iter().for_each(|cited| self.line(cited));
        self.definitions(&step.sequent, LONGEST_FORMULA);
        let mut cases = step.cases.iter().map(|case| &case.step);
        match &step.justification {
            Justification::Cases { subject, is_induction } => {
                return self.by_cases(step, subject, *is_induction);
            }
            Justification::Instance { of, instance } => {
                let source =
                    of.as_ref().map_or("the induction hypothesis".into(), |it| self.citation(it));
                if !self.relate(&format!("by {source},"), instance, LONGEST_FORMULA) {
                    self.line(format!("by {source}"));
                }
            }
            Justification::Cut => {
                cases.next().into_iter().for_each(|lemma| self.subproof("first,", lemma))
            }
            Justification::Generalisation(pairs) => {
                let Some(general) = step.cases.first().map(|it| &it.step) else { return };
                // Dropping facts comes straight after putting variables for terms.
                let general = match (&general.justification, &general.cases[..]) {
                    (Justification::Generalisation(none), [only]) if none.is_empty() => &only.step,
                    _ => general,
                };
                let pairs = pairs.iter().map(|(term, name)| {
                    format!(" with {} for {},", self.term(name), self.term(term))
                });
                self.state(
                    &format!("more generally,{}", pairs.collect::<String>()),
                    &general.sequent,
                    LONGEST_FORMULA,
                );
                return self.step(general);
            }
            Justification::Congruence | Justification::Extensionality(None)
                if step.cases.len() > 1 =>
            {
                self.line("comparing the parts:");
                return self
                    .indented(|writer| cases.for_each(|part| writer.subproof("we have", part)));
            }
            Justification::Congruence => match step.cases.first() {
                Some(only) if self.conclusion(&only.step).is_none() => {
                    self.relate("it is enough that", &only.step.sequent, LONGEST_FORMULA);
                }
                _ => self.line("comparing the parts,"),
            },
            Justification::Extensionality(Some(argument)) => {
                self.line(format!("at any argument {}:", self.term(argument)))
            }
            Justification::Approximation(index) => {
                self.line(format!(
                    "by fixed-point induction, it is enough to show this of each approximation {}",
                    self.term(index)
                ));
                step.cases
                    .iter()
                    .for_each(|it| _ = self.relate("that is,", &it.step.sequent, LONGEST_FORMULA));
            }
            Justification::Antisymmetry => {
                self.line("each side is below the other:");
                return self
                    .indented(|writer| cases.for_each(|half| writer.subproof("we have", half)));
            }
            Justification::Unfolding(call) => self.line(format!("unfolding {}", self.term(call))),
            _ => {}
        }
        cases.for_each(|rest| crate::stack::deep(|| self.step(rest)));
    }

    fn subproof(&mut self, words: &str, step: &Step) {
        if !self.relate(words, &step.sequent, LONGEST_FORMULA) {
            self.line(format!("{words} an equation that is too long to show"));
        }
        self.indented(|writer| writer.step(step));
    }

    fn by_cases(&mut self, step: &Step, subject: &Term, is_induction: bool) {
        let is_variable = matches!(subject.kind(), Kind::Var(_));
        if is_induction {
            let on = if is_variable { "on" } else { "along the recursion that tests" };
            self.line(format!("by induction {on} {}:", self.term(subject)));
        }
        let write = |writer: &mut Self| {
            for Case { pattern, step } in &step.cases {
                let heading = match pattern {
                    Some(pattern) if is_induction && is_variable => {
                        format!("case {}:", writer.term(pattern))
                    }
                    _ => format!("if {}:", writer.case(subject, pattern.as_ref())),
                };
                match writer.conclusion(step) {
                    Some(conclusion) => writer.line(format!("{heading} {conclusion}")),
                    None => {
                        writer.line(heading);
                        writer.indented(|writer| {
                            if is_induction && step.sequent.definitions.is_empty() {
                                writer.relate("we must show", &step.sequent, LONGEST_FORMULA);
                            }
                            writer.step(step);
                        });
                    }
                }
            }
        };
        if is_induction { self.indented(write) } else { write(self) }
    }
}
