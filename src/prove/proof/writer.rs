//! Writes proofs for a reader, in any spelling. In LaTeX a line is text, with its formulas in `$`.

use super::{Argument, Divergence, DroppedInvariant, Evaluated, Proof, Rule, Translation, Tried};
use crate::core::Core;
use crate::print::Spelling;
use crate::prove::induction::Induction;
use crate::prove::logic::{Expr, Logic, Names};
use crate::prove::problem::{Goal, Problem};
use crate::prove::translate::Fact;
use itertools::Itertools;

pub(super) const SIDES: [&str; 2] = ["left", "right"];

pub(crate) struct Writer<'a> {
    pub(super) core: &'a Core,
    pub(super) spelling: Spelling,
    depth: usize,
    lines: Vec<String>,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(core: &'a Core, spelling: Spelling) -> Self {
        Self { core, spelling, depth: 0, lines: Vec::new() }
    }

    /// The lines, each after two spaces for each level that it is indented by.
    pub(crate) fn finish(self) -> Vec<String> {
        self.lines
    }

    pub(crate) fn line(&mut self, text: impl AsRef<str>) {
        self.lines.push("  ".repeat(self.depth) + text.as_ref());
    }

    /// Lines that another writer has finished, one level in.
    pub(crate) fn nested(&mut self, lines: &[String]) {
        self.indented(|writer| lines.iter().for_each(|line| writer.line(line)));
    }

    pub(super) fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        crate::stack::deep(|| write(self));
        self.depth -= 1;
    }

    /// A formula that is already in the spelling, as part of a line.
    pub(crate) fn math(&self, formula: impl AsRef<str>) -> String {
        let formula = formula.as_ref();
        if self.spelling == Spelling::Latex { format!("${formula}$") } else { formula.into() }
    }

    pub(super) fn symbol(&self, unicode: &str) -> String {
        self.math(self.spelling.symbol(unicode))
    }

    pub(crate) fn name(&self, name: &str) -> String {
        self.math(self.spelling.name(name))
    }

    /// Words that come from elsewhere, such as a solver or a fault.
    pub(crate) fn quoted(&self, words: &str) -> String {
        self.spelling.verbatim(words).into_owned()
    }

    pub(super) fn names(&self, problem: &Problem) -> Names<'a> {
        let procedures = problem.theory.procedures.iter().map(|it| it.name.clone()).collect();
        let (grammar, spelling) = (&*self.core.grammar, self.spelling);
        Names { grammar, spelling, procedures, marks: Default::default() }
    }

    pub(super) fn formula(&self, names: &Names, logic: &Logic, expr: Expr) -> String {
        self.math(names.show(logic, expr))
    }

    /// It is mutable only because showing a case builds formulas in the proof's logic.
    pub(crate) fn proof(&mut self, proof: &mut Proof) {
        match proof {
            Proof::Evaluation(evaluated) => {
                self.line("by evaluating both sides");
                self.evaluated(*evaluated);
            }
            Proof::Exhaustion(1) => self.line("by evaluating both sides"),
            Proof::Exhaustion(inputs) => self.line(format!("by going through all {inputs} inputs")),
            Proof::SameResidual => {
                self.line("by normal forms: both sides simplify to the same expression");
            }
            Proof::Induction(proof) => self.inductive(proof),
            Proof::Stackless(proof) => {
                self.line(
                    "each call keeps to its own cells of the store, which are read as variables",
                );
                self.proof(proof);
            }
            Proof::Lengths(cases) => {
                for (list, pattern, proof) in cases {
                    self.line(format!("if {}:", self.case(&list.term(), Some(pattern))));
                    self.indented(|writer| writer.proof(proof));
                }
            }
            Proof::Translation(translation) => {
                let Translation { problem, arguments } = &mut **translation;
                problem.facts.iter().for_each(|fact| self.fact(fact));
                for (goal, argument) in problem.goals.clone().iter().zip(arguments) {
                    self.argument(problem, goal, argument);
                }
            }
        }
    }

    pub(crate) fn evaluated(&mut self, evaluated: Evaluated) {
        if evaluated == Evaluated::ByMachine {
            self.line("the run was too long to replay on the reference evaluator");
        }
    }

    fn fact(&mut self, fact: &Fact) {
        let properties = [
            (fact.is_strict, "is strict"),
            (fact.always_ends, "always ends"),
            (fact.never_faults, "never faults"),
            (fact.jumps, "calls a continuation only as its last act"),
        ];
        let properties = properties.iter().filter(|it| it.0).map(|it| it.1).join(", ");
        let name = self.spelling.name(&self.core.global(fact.valuation).name);
        let any = self
            .math(format!("{name}{}", ["⟦", "…", "⟧"].map(|it| self.spelling.symbol(it)).concat()));
        if !properties.is_empty() {
            self.line(format!("by induction on syntax, every {any} {properties}"));
        }
    }

    fn argument(&mut self, problem: &mut Problem, goal: &Goal, argument: &Argument) {
        let title = match &argument.rule {
            Rule::Cases { unfoldings: 1.. } => {
                "by unfolding the fixed points, and comparing".into()
            }
            Rule::NormalForms | Rule::Cases { .. } if goal.has_store() => {
                "by store comparison".into()
            }
            Rule::NormalForms => "by normal forms".into(),
            Rule::Cases { .. } => "by cases and arithmetic".into(),
            Rule::Induction(Induction::FixedPoints) => "by fixed-point induction".into(),
            Rule::Induction(Induction::Size(on) | Induction::Structure(on)) => {
                let on = self.formula(&self.names(problem), &problem.logic, *on);
                format!("by induction on {on}")
            }
            Rule::Coinduction(_) => {
                "by coinduction, running the two sides beside each other".to_owned()
            }
        };
        let solver = argument.solver.as_ref().map(|name| format!(", with {}", self.quoted(name)));
        self.line(title + &solver.unwrap_or_default());
        let heading = self.lines.len();
        self.indented(|writer| match &argument.rule {
            Rule::Coinduction(certificate) => writer.simulation(problem, goal, certificate),
            _ => writer.store_comparison(problem, goal),
        });
        if self.lines.len() > heading {
            self.lines[heading - 1].push(':');
        }
    }

    pub(crate) fn divergence(&mut self, divergence: &mut Divergence) {
        let (side, below, bottom) = (SIDES[divergence.side], self.symbol("⊑"), self.symbol("⊥"));
        self.line(format!(
            "the {side} side never ends there, as this proof that it is {below} {bottom} shows:"
        ));
        self.indented(|writer| writer.proof(&mut divergence.proof));
    }

    pub(crate) fn tried(&mut self, tried: &Tried) {
        self.line(match tried {
            Tried::NormalForms => "tried comparing normal forms, case by case".into(),
            Tried::Unfolding => "tried unfolding the fixed points".into(),
            Tried::Induction => "tried induction on numbers, on data and on fixed points".into(),
            Tried::Lemmas => {
                "tried induction by cases, with generalisations and guessed lemmas".into()
            }
            Tried::Invariants => {
                "tried running the loops in step, with invariants guessed from runs".into()
            }
            Tried::OutOfReach(what) => format!("out of reach: {what}"),
            Tried::Trouble(trouble) => self.quoted(trouble),
        });
    }

    pub(crate) fn dropped_invariant(&mut self, invariant: &DroppedInvariant) {
        self.dropped(&invariant.problem, &invariant.dropped);
    }
}
