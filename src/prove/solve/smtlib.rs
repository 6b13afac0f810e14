//! Puts a question to a solver in SMT-LIB.
//!
//! Every value that is not a truth value is coded as an integer, and every operation other than
//! arithmetic is an uninterpreted function. All names are made up here, from numbers, so no text of
//! the user's reaches the solver. Its `div` and `mod` are used for positive constants only, where
//! they agree with ours.

use super::{Answer, Solver, is_unknown};
use crate::budget::Budget;
use crate::core::Number;
use crate::prove::logic::{Expr, Logic, Model, Op, Polynomial, Sort};
use itertools::Itertools;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

/// Lifts the limit, under which even `push` and `pop` can fail.
const END: &str = "(set-option :rlimit 0)\n(pop 1)\n";
const RESOURCES_A_MILLISECOND: u64 = 2000;
/// The clock stops a counted question only if it is this many times slower than its work suggests.
const SLOWEST: u64 = 100;

/// Which of Z3's procedures for arithmetic is used.
#[derive(Clone, Copy)]
pub(super) enum Tactic {
    /// The older one, which counts its work faithfully.
    Counted,
    /// The default. It decides more about products, but counts little of that work, so the clock
    /// has to bound it too.
    Strongest,
}

impl Tactic {
    fn milliseconds(self, resources: u64) -> u64 {
        let expected = resources / RESOURCES_A_MILLISECOND;
        if matches!(self, Tactic::Counted) { expected * SLOWEST } else { expected }
    }
}

pub(super) fn ask(
    solver: &mut dyn Solver,
    logic: &Logic,
    facts: &[Expr],
    tactic: Tactic,
    resources: u64,
    budget: &Budget,
) -> Result<Answer, String> {
    let parts = logic.parts(facts);
    let question = script(logic, &parts, facts, tactic, resources);
    let milliseconds = tactic.milliseconds(resources);
    let mut send = |text: &str| solver.exchange(text, milliseconds, &|| budget.poll().is_err());
    let answer = match send(&question)?.trim() {
        "unsat" => Ok(Answer::Impossible),
        "unknown" | "timeout" => Ok(Answer::Unknown),
        "sat" => {
            let unknowns = parts.into_iter().filter(|part| is_unknown(logic, *part)).collect_vec();
            let request = format!("(get-value ({}))\n", unknowns.iter().format(" "));
            let reply = if unknowns.is_empty() { String::new() } else { send(&request)? };
            Ok(Answer::Possible(read_model(&unknowns, &reply)))
        }
        other => Err(format!("the solver replied `{}`", other.lines().next().unwrap_or_default())),
    };
    // After a reply that is no answer, what the solver still holds is unknown.
    send(if answer.is_ok() { END } else { "(reset)\n" })?;
    answer
}

/// The question as a script of its own, with the answer that it was given.
pub(super) fn record(logic: &Logic, facts: &[Expr], resources: u64, answer: &Answer) -> String {
    let answer = match answer {
        Answer::Impossible => "unsat",
        Answer::Possible(_) => "sat",
        Answer::Unknown => "unknown",
    };
    let question = script(logic, &logic.parts(facts), facts, Tactic::Strongest, resources);
    format!("; answered {answer}\n{question}{END}\n")
}

fn script(logic: &Logic, parts: &[Expr], facts: &[Expr], tactic: Tactic, resources: u64) -> String {
    let mut lines = vec!["(push 1)".to_string()];
    let mut functions = FxHashMap::default();
    let mut literals = 0;
    for part in parts {
        let (operands, sort) = (logic.operands(*part), sort_name(logic, *part));
        let apply = |name: &str| format!("({name} {})", operands.iter().format(" "));
        let by_constant = || logic.as_number(operands[1]).is_some();
        let value = match logic.op(*part) {
            Op::Truth(truth) => Some(truth.to_string()),
            Op::Number(number) => Some(numeral(number)),
            Op::Literal(_) => {
                literals += 1;
                Some(literals.to_string())
            }
            Op::Sum(polynomial) => Some(sum(polynomial)),
            Op::Product => Some(apply("*")),
            Op::Div if by_constant() => Some(apply("div")),
            Op::Mod if by_constant() => Some(apply("mod")),
            Op::IsZero => Some(apply("= 0")),
            Op::NonNegative => Some(apply("<= 0")),
            Op::Not => Some(apply("not")),
            Op::And => Some(apply("and")),
            Op::If => Some(apply("ite")),
            Op::Equal => Some(apply("=")),
            Op::Lambda(_) => None,
            _ if operands.is_empty() => None,
            op => {
                let sorts = operands.iter().map(|it| logic.sort_of(*it));
                let sorts =
                    sorts.map(|it| if it.is_number() { Sort::INT } else { it }).collect_vec();
                let count = functions.len();
                let name =
                    functions.entry((op, sorts, logic.sort_of(*part))).or_insert_with(|| {
                        let sorts = operands.iter().map(|it| sort_name(logic, *it)).join(" ");
                        lines.push(format!("(declare-fun f{count} ({sorts}) {sort})"));
                        format!("f{count}")
                    });
                Some(apply(name))
            }
        };
        lines.push(match value {
            Some(value) => format!("(define-fun {part} () {sort} {value})"),
            None => format!("(declare-const {part} {sort})"),
        });
        let is_opaque = is_unknown(logic, *part) || matches!(logic.op(*part), Op::Div | Op::Mod);
        if is_opaque && logic.is_natural(*part) {
            lines.push(format!("(assert (<= 0 {part}))"));
        }
    }
    lines.extend(facts.iter().map(|fact| format!("(assert {fact})")));
    let milliseconds = tactic.milliseconds(resources);
    lines.push(format!("(set-option :timeout {milliseconds}) (set-option :rlimit {resources})"));
    lines.push(
        match tactic {
            Tactic::Counted => {
                "(check-sat-using (then simplify (using-params smt :arith.solver 2)))\n"
            }
            Tactic::Strongest => "(check-sat)\n",
        }
        .into(),
    );
    lines.join("\n")
}

fn sort_name(logic: &Logic, expr: Expr) -> &'static str {
    if logic.sort_of(expr) == Sort::TRUTH { "Bool" } else { "Int" }
}

fn numeral(number: &Number) -> String {
    if number.is_negative() {
        format!("(- {})", Number::ZERO.minus(number))
    } else {
        number.to_string()
    }
}

fn sum(polynomial: &Polynomial) -> String {
    let terms = polynomial.terms().iter().map(|(monomial, coefficient)| match monomial.atoms() {
        [] => numeral(coefficient),
        atoms => format!("(* {} {})", numeral(coefficient), atoms.iter().format(" ")),
    });
    format!("(+ 0 {})", terms.format(" "))
}

/// Reads `((e1 3) (e2 (- 4)) (e3 true))`, whose values are in the order asked for.
fn read_model(unknowns: &[Expr], reply: &str) -> Model {
    let words = reply.split(|it: char| it.is_whitespace() || "()".contains(it));
    let mut words = words.filter(|word| !word.is_empty());
    let mut model = Model::default();
    for unknown in unknowns {
        let name = unknown.to_string();
        let value = match words.find(|word| **word == name).and_then(|_| words.next()) {
            Some("true") => Some(BigInt::from(1)),
            Some("false") => Some(BigInt::from(0)),
            Some("-") => words.next().and_then(|it| it.parse().ok()).map(|it: BigInt| -it),
            digits => digits.and_then(|it| it.parse().ok()),
        };
        model.set(*unknown, value.unwrap_or_default().into());
    }
    model
}
