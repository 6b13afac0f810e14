//! Parsing and running programs, and evaluating and simplifying expressions.

use super::{Definition, Error, Outcome, Value};
use crate::budget::{Budget, StopReason};
use crate::check::Valuation;
use crate::core::{Constant, Core, Kind, Term};
use crate::diagnostic::{Diagnostic, Source};
use crate::grammar::{Grammar, Holes, Phrase};
use crate::notation;
use crate::print;
use crate::specialise::specialise;
use crate::stack::deep;
use itertools::Itertools;
use std::fmt;
use std::sync::Arc;

/// What finding the normal forms of the functions in one answer may cost.
const STEPS_FOR_NORMAL_FORMS: u64 = 2_000_000;

/// A parsed program, with the valuation function that gives its meaning.
#[derive(Clone)]
pub struct Program {
    pub(crate) phrase: Phrase,
    /// An index into the valuation functions of the definition that has this grammar.
    valuation: usize,
    grammar: Arc<Grammar>,
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.grammar.print(&self.phrase))
    }
}

impl fmt::Debug for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "⟦{self}⟧")
    }
}

/// The value of a closed term, as a term. This is the one place that chooses how terms are run.
pub(crate) fn value_of(core: &Core, term: &Term, budget: &Budget) -> Result<Term, Diagnostic> {
    if core.needs_evaluator(term) {
        return crate::evaluate::evaluate(core, term, budget);
    }
    crate::machine::run(core, term, budget)
}

impl Definition {
    /// Parses a program for the first valuation function.
    ///
    /// # Errors
    /// When the text has no parse or several, or the language has no valuation function.
    pub fn parse(&self, program: impl Into<Source>, budget: &Budget) -> Result<Program, Error> {
        self.program(&program.into(), None, budget)
    }

    /// Parses a phrase for the valuation function of this name.
    ///
    /// # Errors
    /// When the text has no parse or several, or there is no such function.
    pub fn parse_for(
        &self,
        valuation: &str,
        phrase: impl Into<Source>,
        budget: &Budget,
    ) -> Result<Program, Error> {
        self.program(&phrase.into(), Some(valuation), budget)
    }

    fn program(&self, text: &Source, by: Option<&str>, budget: &Budget) -> Result<Program, Error> {
        let (valuation, Valuation { sort, .. }) = self.valuation(by)?;
        let grammar = self.checked.core.grammar.clone();
        let phrase = grammar.parse(*sort, &text.whole(), Holes::None, budget)?;
        Ok(Program { phrase, valuation, grammar })
    }

    /// The valuation function of this name, or else the first, with its index.
    pub(crate) fn valuation(&self, name: Option<&str>) -> Result<(usize, &Valuation), Diagnostic> {
        let mut all = self.checked.valuations.iter().enumerate();
        all.find(|(_, it)| name.is_none_or(|name| *it.name == *name)).ok_or_else(|| {
            let absent = format!("`{}` has no valuation function", self.name());
            match name {
                Some(name) if self.valuations().next().is_some() => {
                    Diagnostic::new(format!("{absent} called `{name}`"))
                        .note(format!("it has {}", self.valuations().join(", ")))
                        .suggest(name, self.valuations())
                }
                _ => Diagnostic::new(absent)
                    .note("only a function under `semantics` gives a program its meaning")
                    .help("an expression such as `f 3` can still be evaluated, with `eval`"),
            }
        })
    }

    /// Applies the program's denotation to arguments, which are expressions of the notation. With
    /// too few of them, the answer is a function.
    ///
    /// ```
    /// use denota::{Budget, Definition, Outcome, StopReason};
    ///
    /// let budget = Budget::steps(1_000_000);
    /// let language = Definition::bundled("while", &budget)?;
    /// let program = language.parse("while A > 1 do A := A + 1; if A = 0 then diverge.", &budget)?;
    /// let run = |input: &str| language.run(&program, &[input.into()], &Budget::steps(100_000));
    /// assert_eq!(run("1")?.to_string(), "0");
    /// assert_eq!(run("0")?, Outcome::Bottom);
    /// assert_eq!(run("2")?, Outcome::NoAnswer(StopReason::Steps));
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A mistake in an argument, a fault such as `hd nil`, or a program that another definition
    /// parsed.
    pub fn run(
        &self,
        program: &Program,
        arguments: &[Source],
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        self.run_seeded(program, arguments, 0, budget)
    }

    /// The term `F⟦program⟧ arguments`.
    pub(crate) fn denotation(
        &self,
        program: &Program,
        arguments: &[Source],
        budget: &Budget,
    ) -> Result<(Core, Term), Error> {
        if !Arc::ptr_eq(&program.grammar, &self.checked.core.grammar) {
            let mistake = Diagnostic::new("this program was parsed by another definition");
            return Err(mistake.help("parse it again with this one").into());
        }
        let function = self.checked.valuations[program.valuation].term.clone();
        let sort =
            function.domain().as_function().map_or(function.domain().clone(), |(from, _)| from);
        let meaning =
            function.apply(Term::constant(Constant::Phrase(program.phrase.clone()), sort));
        let parse =
            |text: &Source| notation::parse_expression(&self.language, &text.whole(), budget);
        let arguments: Vec<_> = arguments.iter().map(parse).try_collect()?;
        Ok(self.checked.application(&meaning, &arguments, budget)?)
    }

    /// Evaluates an expression of the notation.
    ///
    /// ```
    /// use denota::{Budget, Definition};
    ///
    /// let budget = Budget::steps(1_000_000);
    /// let language = Definition::bundled("assignment", &budget)?;
    /// let store = language.eval("C⟦X := 2; Y := X + 1⟧ newstore", &budget)?;
    /// assert_eq!(store.to_string(), "[⟦X⟧ ↦ 2, ⟦Y⟧ ↦ 3]newstore");
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A mistake in the expression, or a fault such as `hd nil`.
    pub fn eval(&self, expression: impl Into<Source>, budget: &Budget) -> Result<Outcome, Error> {
        self.outcome(self.term(&expression.into(), budget), value_in_normal_form, budget)
    }

    /// The normal form of an expression, with syntax and operations unfolded away.
    ///
    /// # Errors
    /// A mistake in the expression.
    pub fn simplify(
        &self,
        expression: impl Into<Source>,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        let outcome = self.term(&expression.into(), budget).and_then(|(core, term)| {
            let residual = specialise(&core, &term, budget).map_err(Diagnostic::from)?;
            let options = print::Options { stands_alone: true, ..self.print_options() };
            Ok(shown(&core, &residual, &options, budget)?)
        });
        outcome.or_else(no_answer)
    }

    /// The domain of an expression, by its declared names.
    ///
    /// # Errors
    /// A mistake in the expression.
    pub fn domain_of(
        &self,
        expression: impl Into<Source>,
        budget: &Budget,
    ) -> Result<String, Error> {
        let expression = expression.into();
        let domain = match self.checked.signature(expression.text().trim()) {
            Some(with_variables) => with_variables,
            None => self.term(&expression, budget)?.1.domain().clone(),
        };
        Ok(self.spelling.domain(&domain))
    }

    /// Reduces a checked term and prints the result. A spent budget, at any stage, is no error.
    pub(crate) fn outcome(
        &self,
        checked: Result<(Core, Term), Error>,
        reduce: impl FnOnce(&Core, &Term, &Budget) -> Result<Term, Diagnostic>,
        budget: &Budget,
    ) -> Result<Outcome, Error> {
        checked
            .and_then(|(core, term)| {
                Ok(shown(&core, &reduce(&core, &term, budget)?, &self.print_options(), budget)?)
            })
            .or_else(no_answer)
    }
}

fn shown(
    core: &Core,
    answer: &Term,
    options: &print::Options<'_>,
    budget: &Budget,
) -> Result<Outcome, Diagnostic> {
    let string = match answer.kind() {
        Kind::Bottom => return Ok(Outcome::Bottom),
        Kind::Constant(Constant::String(string)) => Some(string.clone()),
        _ => None,
    };
    Ok(Outcome::Value(Value { text: print::term_with(core, answer, options, budget)?, string }))
}

fn no_answer(error: Error) -> Result<Outcome, Error> {
    error.stop_reason().map(Outcome::NoAnswer).ok_or(error)
}

/// The value as it is shown: see [`with_normal_forms`].
pub(crate) fn value_in_normal_form(
    core: &Core,
    term: &Term,
    budget: &Budget,
) -> Result<Term, Diagnostic> {
    Ok(with_normal_forms(core, &value_of(core, term, budget)?, budget)?)
}

/// A value with each function that has no name in its normal form, if that is soon found.
pub(crate) fn with_normal_forms(
    core: &Core,
    value: &Term,
    budget: &Budget,
) -> Result<Term, StopReason> {
    fn normalise(core: &Core, value: &Term, budget: &Budget) -> Term {
        match value.kind() {
            Kind::Lambda(..) | Kind::Let(..) | Kind::Fix(..) => {
                specialise(core, value, budget).unwrap_or_else(|_| value.clone())
            }
            _ => value.map_children(|part| deep(|| normalise(core, part, budget))),
        }
    }
    if value.domain().is_first_order() {
        return Ok(value.clone());
    }
    let value = budget.portion(STEPS_FOR_NORMAL_FORMS, |budget| normalise(core, value, budget));
    budget.poll().map(|()| value)
}
