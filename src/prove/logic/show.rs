//! Writes expressions for a reader, in the words of the notation.

use super::{Expr, Logic, Op, Polynomial, Sort};
use crate::core::{Constant, Number, Primitive, Shape};
use crate::grammar::Grammar;
use crate::print::{Spelling, bracketed};
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::rc::Rc;

/// How many parts of one expression are written before the rest becomes `…`.
const MOST_PARTS: usize = 120;

/// How to write what has no name of its own.
pub(in crate::prove) struct Names<'a> {
    pub(in crate::prove) grammar: &'a Grammar,
    pub(in crate::prove) spelling: Spelling,
    pub(in crate::prove) procedures: Vec<Rc<str>>,
    /// Written after a variable. What a marked store holds at `⟦X⟧` is written `X`, with the mark.
    pub(in crate::prove) marks: FxHashMap<Expr, Mark>,
}

/// What tells apart the values that a variable has at different times, and on the two sides.
#[derive(Clone, Copy, Default)]
pub(in crate::prove) struct Mark {
    pub(in crate::prove) subscript: Option<u32>,
    pub(in crate::prove) is_primed: bool,
}

impl Mark {
    pub(in crate::prove) fn after(self, name: &str, spelling: Spelling) -> String {
        let lowered = |digit: char| char::from_u32(u32::from('₀') + digit.to_digit(10)?);
        let subscript = self.subscript.map(|number| match spelling {
            Spelling::Ascii => format!("_{number}"),
            _ => number.to_string().chars().filter_map(lowered).collect(),
        });
        let prime = if self.is_primed { "'" } else { "" };
        spelling.name(&format!("{name}{}{prime}", subscript.unwrap_or_default())).into_owned()
    }
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Conditional,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

struct Writer<'a> {
    logic: &'a Logic,
    names: &'a Names<'a>,
    room: Cell<usize>,
}

impl Names<'_> {
    pub(in crate::prove) fn show(&self, logic: &Logic, expr: Expr) -> String {
        Writer { logic, names: self, room: Cell::new(MOST_PARTS) }.at(expr, Level::Conditional)
    }
}

impl Writer<'_> {
    /// A symbol or word of the notation.
    fn word(&self, word: &str) -> String {
        let spelling = self.names.spelling;
        match word.starts_with(|first: char| first.is_ascii_alphabetic()) {
            true if spelling == Spelling::Latex => format!("\\;{}\\;", spelling.word(word)),
            _ => spelling.symbol(word).into(),
        }
    }

    fn applied(&self, name: &str, all: &[Expr]) -> String {
        format!("{}({})", self.names.spelling.name(name), self.list(all))
    }

    /// Whether what is shown is, or is not, ⊥ or `nil`.
    fn test(&self, shown: String, is_it: bool, constant: &str) -> String {
        format!("{shown} {} {}", self.word(if is_it { "=" } else { "≠" }), self.word(constant))
    }

    fn marked(&self, name: &str, mark: Option<&Mark>) -> String {
        mark.copied().unwrap_or_default().after(name, self.names.spelling)
    }

    fn at(&self, expr: Expr, context: Level) -> String {
        self.signed(expr, true, context)
    }

    fn signed(&self, expr: Expr, truth: bool, context: Level) -> String {
        let Some(room) = self.room.get().checked_sub(1) else { return self.word("…") };
        self.room.set(room);
        let all = self.logic.operands(expr);
        let (text, level) = match (self.logic.op(expr), truth) {
            (Op::Not, _) => return self.signed(all[0], !truth, context),
            (Op::And, true) => (
                all.iter()
                    .map(|it| self.at(*it, Level::And))
                    .join(&format!(" {} ", self.word("and"))),
                Level::And,
            ),
            (Op::And, false) => (
                all.iter()
                    .map(|it| self.signed(*it, false, Level::And))
                    .join(&format!(" {} ", self.word("or"))),
                Level::Or,
            ),
            (op @ (Op::IsZero | Op::NonNegative), _) => {
                let sum = self.logic.polynomial(all[0]);
                (self.comparison(&sum, *op == Op::IsZero, truth), Level::Comparison)
            }
            (Op::Equal, _) => self.infix(&all, if truth { "=" } else { "≠" }, Level::Comparison),
            (Op::Ends(_), false) => (self.test(self.call(expr), true, "⊥"), Level::Comparison),
            (_, false) => {
                (format!("{} {}", self.word("not"), self.at(expr, Level::Atom)), Level::Comparison)
            }
            _ => self.plain(expr, &all),
        };
        if level < context { format!("({text})") } else { text }
    }

    fn infix(&self, all: &[Expr], word: &str, level: Level) -> (String, Level) {
        let inner = if level == Level::Product { Level::Atom } else { Level::Sum };
        let word = self.word(word);
        (format!("{} {word} {}", self.at(all[0], inner), self.at(all[1], inner)), level)
    }

    fn list(&self, all: &[Expr]) -> String {
        all.iter().map(|it| self.at(*it, Level::Conditional)).join(", ")
    }

    fn plain(&self, expr: Expr, all: &[Expr]) -> (String, Level) {
        let logic = self.logic;
        let text = match logic.op(expr) {
            Op::Variable(_) => {
                let name = logic.name_of(expr).filter(|name| !name.is_empty());
                self.marked(name.as_deref().unwrap_or("v"), self.names.marks.get(&expr))
            }
            Op::Truth(truth) => self.word(&truth.to_string()),
            Op::Number(number) => number.to_string(),
            Op::Literal(Constant::Phrase(phrase)) => {
                let text = self.names.grammar.print(phrase);
                bracketed(&text, self.names.spelling).unwrap_or(text)
            }
            Op::Literal(Constant::String(text)) => {
                self.names.spelling.verbatim(&format!("{text:?}")).into_owned()
            }
            Op::Literal(Constant::Rational(number)) => number.to_string(),
            Op::Sum(polynomial) => return (self.sum(polynomial), Level::Sum),
            Op::Product => return self.infix(all, "*", Level::Product),
            Op::Div => return self.infix(all, "div", Level::Product),
            Op::Mod => return self.infix(all, "mod", Level::Product),
            Op::If => {
                let [test, then] = [all[0], all[1]].map(|it| self.at(it, Level::Or));
                return (
                    format!(
                        "{test} {} {then} {} {}",
                        self.word("→"),
                        self.word("[]"),
                        self.list(&all[2..])
                    ),
                    Level::Conditional,
                );
            }
            Op::Construct(index) => return self.construction(logic.sort_of(expr), *index, all),
            Op::Tag => self.applied("tag", all),
            Op::Field(index, place) => match logic.domain(logic.sort_of(all[0])).shape() {
                Shape::Lifted(_) => self.at(all[0], Level::Atom),
                Shape::List(_) => self.applied(["hd", "tl"][*place], all),
                Shape::Sum(summands) => self.applied(&format!("as{}", summands[*index].tag), all),
                _ => format!("{}.{}", self.at(all[0], Level::Atom), place + 1),
            },
            Op::Select => self.entry(all[0], all[1]),
            Op::Update => {
                let [key, value] = [all[1], all[2]].map(|it| self.list(&[it]));
                format!("[{key} {} {value}]{}", self.word("↦"), self.at(all[0], Level::Atom))
            }
            Op::Fill => {
                return (
                    format!("{}{}. {}", self.word("λ"), self.word("_"), self.list(all)),
                    Level::Conditional,
                );
            }
            Op::Lambda(height) => {
                return (
                    format!("{}x{height}. {}", self.word("λ"), self.list(all)),
                    Level::Conditional,
                );
            }
            Op::Bound(height) => format!("x{height}"),
            Op::Builtin(Primitive::Concat) => return self.infix(all, "concat", Level::Comparison),
            Op::Builtin(which) => self.applied(&format!("{which:?}").to_lowercase(), all),
            Op::Ends(_) => return (self.test(self.call(expr), false, "⊥"), Level::Comparison),
            Op::Faults(_) => {
                return (format!("{} {}", self.call(expr), self.word("faults")), Level::Comparison);
            }
            _ => self.call(expr),
        };
        (text, Level::Atom)
    }

    fn entry(&self, table: Expr, key: Expr) -> String {
        let mut root = table;
        while let Op::Field(..) = self.logic.op(root) {
            root = self.logic.operand(root, 0);
        }
        match (self.names.marks.get(&root), self.logic.op(key)) {
            (Some(mark), Op::Literal(Constant::Phrase(name))) => {
                self.marked(&self.names.grammar.print(name), Some(mark))
            }
            _ => format!("{}({})", self.at(table, Level::Atom), self.list(&[key])),
        }
    }

    fn call(&self, call: Expr) -> String {
        let name = self.logic.called(call).map_or("", |id| &self.names.procedures[id.0]);
        let (name, all) = (self.names.spelling.name(name), self.logic.operands(call));
        let [open, close] = ["⟦", "⟧"].map(|it| self.word(it));
        let is_phrase = |it: &Expr| {
            self.logic.is_variable(*it)
                && matches!(self.logic.domain(self.logic.sort_of(*it)).shape(), Shape::Syntax(..))
        };
        match all.split_first() {
            Some((phrase, [])) if is_phrase(phrase) => {
                format!("{name}{open}{}{close}", self.list(&all))
            }
            Some((phrase, rest)) if is_phrase(phrase) => {
                format!("{name}{open}{}{close}({})", self.list(&[*phrase]), self.list(rest))
            }
            _ => format!("{name}({})", self.list(&all)),
        }
    }

    fn construction(&self, sort: Sort, index: usize, all: &[Expr]) -> (String, Level) {
        let text = match (self.logic.domain(sort).shape(), all) {
            (Shape::Lifted(_), []) => self.word("⊥"),
            (Shape::Lifted(_), [proper]) => self.at(*proper, Level::Atom),
            (Shape::List(_), []) => self.word("nil"),
            (Shape::List(_), _) => return self.infix(all, "cons", Level::Comparison),
            (Shape::Sum(summands), _) => self.applied(&format!("in{}", summands[index].tag), all),
            _ => format!("({})", self.list(all)),
        };
        (text, Level::Atom)
    }

    fn test_of_tag(&self, sum: &Polynomial, is_equation: bool, truth: bool) -> Option<String> {
        let ([(monomial, Number::Small(1))], Number::Small(offset)) = (sum.varying(), sum.offset())
        else {
            return None;
        };
        let &[tag] = monomial.atoms() else { return None };
        let value = (*self.logic.op(tag) == Op::Tag).then(|| self.logic.operand(tag, 0))?;
        let shown = self.at(value, Level::Atom);
        Some(match self.logic.domain(self.logic.sort_of(value)).shape() {
            Shape::Lifted(_) => self.test(shown, !truth, "⊥"),
            Shape::List(_) => self.test(shown, !truth, "nil"),
            Shape::Sum(summands) => {
                let has = |index: &i64| {
                    truth == if is_equation { *index == -offset } else { *index >= -offset }
                };
                let tags = (0..).zip(&summands).filter(|(index, _)| has(index));
                tags.map(|(_, summand)| self.applied(&format!("is{}", summand.tag), &[value]))
                    .join(&format!(" {} ", self.word("or")))
            }
            _ => return None,
        })
    }

    /// A sum compared with 0, with its negative terms moved to the other side.
    fn comparison(&self, sum: &Polynomial, is_equation: bool, truth: bool) -> String {
        if let Some(test) = self.test_of_tag(sum, is_equation, truth) {
            return test;
        }
        let is_strict = !is_equation && sum.offset() == Number::Small(-1);
        let sum = if is_strict { sum.shifted(1) } else { sum.clone() };
        let ours = sum.map(|coefficient| coefficient.clone().max(Number::ZERO));
        let theirs = ours.minus(&sum);
        let is_natural = theirs.terms().is_empty() && self.logic.varies_upward(&ours);
        let relation = match (is_equation, is_strict, truth) {
            (true, _, true) => "=",
            (true, _, false) => "≠",
            (_, true, true) => ">",
            (_, true, false) if is_natural => "=",
            (_, true, false) => "≤",
            (_, false, true) => "≥",
            (_, false, false) => "<",
        };
        format!("{} {} {}", self.sum(&ours), self.word(relation), self.sum(&theirs))
    }

    fn sum(&self, polynomial: &Polynomial) -> String {
        let mut text = String::new();
        let terms = polynomial.terms().iter().rev().take(MOST_PARTS);
        for (monomial, coefficient) in terms.sorted_by_key(|term| term.1.is_negative()) {
            let size = coefficient.clone().max(Number::ZERO.minus(coefficient));
            let is_alone = size == Number::Small(1) && monomial.atoms().len() == 1;
            let level = if is_alone { Level::Product } else { Level::Atom };
            let atoms = monomial.atoms().iter().rev().map(|atom| self.at(*atom, level));
            let scale =
                (size != Number::Small(1) || monomial.atoms().is_empty()).then(|| size.to_string());
            text += match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            text += &scale.into_iter().chain(atoms).join(" * ");
        }
        if text.is_empty() { "0".into() } else { text }
    }
}
