//! A proof about transition rules, and how it is written: by cases on the rules, as a book would.

use super::{InductiveProof, Label, Writer};
use crate::budget::Budget;
use crate::core::rules::{RelationId, System};
use crate::core::{Constant, Kind, Primitive, Shape, Term, Var};
use crate::grammar::{Hole, Phrase, SortId};
use crate::print::{self, Spelling};
use crate::rules::Layout;
use crate::stack::deep;
use itertools::Itertools;
use std::sync::Arc;

const STEPS_FOR_A_HOLE: u64 = 100_000;
/// Formulas that are longer together take a line each.
const LONGEST_LINE: usize = 90;

pub(crate) struct RuleProof {
    /// Those that were guessed. Each cites only earlier ones.
    pub(in crate::prove) lemmas: Vec<RuleLemma>,
    /// The claims about equations by which its terms were simplified.
    pub(in crate::prove) equations: Vec<Label>,
    pub(in crate::prove) moves: Vec<Move>,
}

pub(in crate::prove) struct RuleLemma {
    /// As [`Authority::Lemma`] has it.
    pub(in crate::prove) number: usize,
    pub(in crate::prove) premises: Vec<Formula>,
    pub(in crate::prove) conclusions: Vec<Formula>,
    pub(in crate::prove) proof: RuleProof,
}

pub(in crate::prove) enum Formula {
    Judgement {
        relation: RelationId,
        is_repeated: bool,
        inputs: Vec<Term>,
        label: Option<Term>,
        right: Vec<Term>,
    },
    /// Each side is one term, or the parts of a configuration.
    Equation([Vec<Term>; 2]),
}

/// Why a clause holds.
#[derive(Clone, PartialEq)]
pub(in crate::prove) enum Authority {
    Rule(Arc<str>),
    Claim(Arc<str>),
    Lemma(usize),
    Hypothesis,
    NoSteps,
    OneStep,
    FirstStep,
    Transitivity,
}

pub(in crate::prove) enum Move {
    Absurd,
    Conclusion(Vec<Formula>),
    Use(Authority, Vec<Formula>),
    Equation(Vec<Formula>, InductiveProof),
    /// The fact holds of the approximation of some number.
    Approximation {
        index: Term,
        fact: Vec<Formula>,
        definitions: Vec<(Var, Term)>,
    },
    /// The other cases cannot arise.
    Only(Subject, Branch),
    Cases {
        subject: Subject,
        is_induction: bool,
        cases: Vec<(Branch, Vec<Move>)>,
    },
}

pub(in crate::prove) enum Subject {
    Judgement(Formula),
    Term(Term),
}

pub(in crate::prove) enum Branch {
    Rule {
        by: Authority,
        conclusion: Formula,
        premises: Vec<Formula>,
    },
    /// The case of a syntax domain's tokens has none.
    Pattern(Option<Term>),
}

/// The case that is left of the induction that came furthest.
pub(crate) struct StuckRuleCase {
    pub(in crate::prove) subject: Subject,
    pub(in crate::prove) case: Branch,
    pub(in crate::prove) known: Vec<Formula>,
    pub(in crate::prove) wanted: Vec<Formula>,
}

impl Authority {
    pub(in crate::prove) fn is_lemma(&self) -> bool {
        matches!(self, Self::Claim(_) | Self::Lemma(_))
    }

    pub(in crate::prove) fn is_about_repetition(&self) -> bool {
        matches!(self, Self::NoSteps | Self::OneStep | Self::FirstStep | Self::Transitivity)
    }
}

/// What the names in a proof refer to.
#[derive(Clone, Copy)]
struct Setting<'s> {
    system: &'s System,
    lemmas: &'s [RuleLemma],
}

impl Writer<'_> {
    pub(crate) fn rule_proof(&mut self, system: &System, proof: &RuleProof) {
        let setting = Setting { system, lemmas: &proof.lemmas };
        for (index, lemma) in proof.lemmas.iter().enumerate() {
            self.formulas(setting, &format!("lemma {}: if", index + 1), &lemma.premises);
            self.indented(|writer| {
                writer.formulas(setting, "then", &lemma.conclusions);
                writer.argued(setting, &lemma.proof);
            });
        }
        self.argued(setting, proof);
    }

    pub(crate) fn stuck_rule_case(&mut self, system: &System, stuck: &StuckRuleCase) {
        let setting = Setting { system, lemmas: &[] };
        let subject = self.subject(setting, &stuck.subject);
        self.line(format!("an induction on {subject} leaves this case:"));
        self.indented(|writer| {
            match &stuck.case {
                Branch::Rule { by, conclusion, .. } => {
                    let (by, conclusion) =
                        (writer.authority(setting, by), writer.proposition(setting, conclusion));
                    writer.line(format!("where {by} gives {conclusion}"));
                }
                Branch::Pattern(pattern) => {
                    let case = writer.pattern_case(&stuck.subject, pattern.as_ref());
                    writer.line(format!("where {case}"));
                }
            }
            writer.formulas(setting, "we have", &stuck.known);
            writer.formulas(setting, "it remains to show", &stuck.wanted);
        });
    }

    fn argued(&mut self, setting: Setting, proof: &RuleProof) {
        if !proof.equations.is_empty() {
            let cited = proof.equations.iter().map(|it| self.label(it)).join(" and ");
            self.line(format!("using {cited}"));
        }
        self.moves(setting, &proof.moves);
    }

    fn moves(&mut self, setting: Setting, moves: &[Move]) {
        let mut last = String::new();
        for step in moves {
            match step {
                Move::Absurd => self.line("this case cannot arise"),
                Move::Conclusion(wanted) => self.concluded(setting, wanted, &last),
                Move::Use(by, added) => {
                    self.formulas(setting, &format!("by {},", self.authority(setting, by)), added);
                }
                Move::Equation(equation, proof) => {
                    self.formulas(setting, "next,", equation);
                    self.indented(|writer| writer.inductive(proof));
                }
                Move::Approximation { index, fact, definitions } => {
                    let words = format!("a recursion ends, so for some {},", self.term(index));
                    self.formulas(setting, &words, fact);
                    self.named_fixed_points(definitions);
                }
                Move::Only(subject, Branch::Pattern(pattern)) => {
                    self.line(format!(
                        "necessarily {}",
                        self.pattern_case(subject, pattern.as_ref())
                    ));
                }
                Move::Only(subject, Branch::Rule { by, conclusion, premises }) => {
                    let (subject, by) =
                        (self.subject(setting, subject), self.authority(setting, by));
                    let conclusion = self.proposition(setting, conclusion);
                    let form = if conclusion == subject {
                        String::new()
                    } else {
                        format!(", as {conclusion}")
                    };
                    self.line(format!("only {by} can give {subject}{form}"));
                    self.indented(|writer| writer.formulas(setting, "from", premises));
                }
                Move::Cases { subject, is_induction, cases } => {
                    self.rule_cases(setting, subject, *is_induction, cases);
                }
            }
            last = match step {
                Move::Use(_, added) => {
                    added.iter().map(|it| self.proposition(setting, it)).join("")
                }
                _ => String::new(),
            };
        }
    }

    /// Says nothing if the line before has said it all.
    fn concluded(&mut self, setting: Setting, wanted: &[Formula], last: &str) {
        let is_identity = |formula: &&Formula| match formula {
            Formula::Equation([left, right]) => self.parts(left) == self.parts(right),
            Formula::Judgement { .. } => false,
        };
        let texts =
            wanted.iter().filter(|it| !is_identity(it)).map(|it| self.proposition(setting, it));
        let text = texts.collect_vec().join(" and ");
        match wanted {
            [Formula::Equation([both, _])] if text.is_empty() && !is_truth(both) => {
                self.line(format!("both sides are {}", self.configuration(both)));
            }
            _ if text.is_empty() => self.line("what is claimed holds by simplifying"),
            _ if text == last => {}
            _ => self.line(format!("so {text}")),
        }
    }

    fn rule_cases(
        &mut self,
        setting: Setting,
        subject: &Subject,
        is_induction: bool,
        cases: &[(Branch, Vec<Move>)],
    ) {
        let text = self.subject(setting, subject);
        let heading = match subject {
            Subject::Judgement(_) if cases.is_empty() => {
                return self.line(format!("no rule can give {text}"));
            }
            Subject::Term(_) if cases.is_empty() => return self.line("this case cannot arise"),
            Subject::Judgement(Formula::Judgement { is_repeated: true, .. }) if is_induction => {
                "induction on the length of"
            }
            Subject::Judgement(_) if is_induction => "rule induction on",
            Subject::Judgement(_) => "cases on the rule for",
            Subject::Term(_) if is_induction => "induction on",
            Subject::Term(_) => "cases on",
        };
        self.line(format!("by {heading} {text}:"));
        self.indented(|writer| {
            for (branch, moves) in cases {
                writer.line(match branch {
                    Branch::Rule { by, conclusion, .. } => {
                        let of = if by.is_about_repetition() { "case of" } else { "case" };
                        let by = writer.authority(setting, by);
                        format!("{of} {by}: {}", writer.proposition(setting, conclusion))
                    }
                    Branch::Pattern(pattern) => {
                        format!("if {}:", writer.pattern_case(subject, pattern.as_ref()))
                    }
                });
                writer.indented(|writer| {
                    if let Branch::Rule { premises, .. } = branch {
                        writer.formulas(setting, "from", premises);
                    }
                    writer.moves(setting, moves);
                });
            }
        });
    }

    fn pattern_case(&self, subject: &Subject, pattern: Option<&Term>) -> String {
        match subject {
            Subject::Term(subject) => self.case(subject, pattern),
            Subject::Judgement(_) => String::new(),
        }
    }

    fn subject(&self, setting: Setting, subject: &Subject) -> String {
        match subject {
            Subject::Judgement(judgement) => self.proposition(setting, judgement),
            Subject::Term(term) => self.term(term),
        }
    }

    fn authority(&self, setting: Setting, by: &Authority) -> String {
        match by {
            Authority::Rule(name) | Authority::Claim(name) => format!("[{}]", self.quoted(name)),
            Authority::Lemma(number) => {
                let place = setting.lemmas.iter().position(|it| it.number == *number);
                format!("lemma {}", place.unwrap_or_default() + 1)
            }
            Authority::Hypothesis => "the induction hypothesis".into(),
            Authority::NoSteps => "no steps".into(),
            Authority::OneStep => "one step".into(),
            Authority::FirstStep => "a step and then others".into(),
            Authority::Transitivity => "transitivity".into(),
        }
    }

    /// Writes nothing if there are none.
    fn formulas(&mut self, setting: Setting, words: &str, formulas: &[Formula]) {
        let texts = formulas.iter().map(|it| self.proposition(setting, it));
        // A side condition is long only where an operation has been unfolded in it.
        let shortened = |it: String| match it.chars().count() > 2 * LONGEST_LINE {
            true => "a side condition".into(),
            false => it,
        };
        let texts = texts.map(shortened).collect_vec();
        let line = format!("{words} {}", texts.join(" and "));
        if texts.len() > 1 && line.chars().count() > LONGEST_LINE {
            self.line(words);
            self.indented(|writer| texts.iter().for_each(|text| writer.line(text)));
        } else if !texts.is_empty() {
            self.line(line);
        }
    }

    fn proposition(&self, setting: Setting, formula: &Formula) -> String {
        match formula {
            Formula::Judgement { relation, is_repeated, inputs, label, right } => {
                let (relation, label) =
                    (&setting.system.relations[*relation], label.as_ref().map(|it| self.part(it)));
                let [inputs, right] = [inputs, right].map(|it| self.parts(it));
                self.math(Layout(self.spelling).judgement(
                    relation,
                    *is_repeated,
                    &inputs,
                    label,
                    &right,
                ))
            }
            Formula::Equation([test, truth]) if test.len() == 1 && is_truth(truth) => {
                self.case(&test[0], truth.first())
            }
            Formula::Equation(sides) => {
                let [left, right] = sides.each_ref().map(|it| self.configuration(it));
                format!("{left} {} {right}", self.symbol("≡"))
            }
        }
    }

    fn configuration(&self, parts: &[Term]) -> String {
        match parts {
            [only] => self.term(only),
            _ => self.math(Layout(self.spelling).configuration(&self.parts(parts))),
        }
    }

    fn parts(&self, parts: &[Term]) -> Vec<String> {
        parts.iter().map(|it| self.part(it)).collect()
    }

    /// As a rule has it, with object text bare.
    fn part(&self, term: &Term) -> String {
        match (term.domain().shape(), term.kind()) {
            (Shape::Syntax(sort, _), Kind::Build(..) | Kind::Constant(_) | Kind::Var(_)) => {
                let text = self.core.grammar.sketch(&self.object_text(term, sort));
                self.spelling.verbatim(&text).into_owned()
            }
            _ => self.printed(term, self.spelling),
        }
    }

    fn printed(&self, term: &Term, spelling: Spelling) -> String {
        let options = print::Options { spelling, omits_annotations: true, ..Default::default() };
        let text = print::term_with(self.core, term, &options, &Budget::steps(STEPS_FOR_A_HOLE));
        text.unwrap_or_else(|_| spelling.symbol("…").into())
    }

    /// A phrase, with a hole for each part that is not known. A numeral stands for its value.
    fn object_text(&self, term: &Term, sort: SortId) -> Phrase {
        let spelling = Some(self.spelling).filter(|it| *it != Spelling::Latex).unwrap_or_default();
        let name = match term.kind() {
            Kind::Constant(Constant::Phrase(phrase)) => return phrase.clone(),
            Kind::Build(pattern, parts) => {
                let parts = pattern.children().iter().zip(parts);
                let parts = parts.map(|(hole, part)| deep(|| self.object_text(part, hole.sort())));
                return pattern.with_children(parts.collect());
            }
            Kind::Primitive(Primitive::Number, only) => return self.object_text(&only[0], sort),
            Kind::Var(variable) => spelling.name(variable.name()).to_string(),
            _ => format!("({})", self.printed(term, spelling)),
        };
        Phrase::hole(Hole { name: name.into(), sort })
    }
}

fn is_truth(parts: &[Term]) -> bool {
    matches!(parts, [only] if matches!(only.kind(), Kind::Constant(Constant::Truth(_))))
}
