//! Writes expressions for a reader, in the words of the notation.

use super::{Expr, Logic, Op, Polynomial, Sort};
use crate::core::{Constant, Number, Primitive, Shape};
use crate::grammar::Grammar;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::rc::Rc;

/// How many parts of one expression are written before the rest becomes `…`.
const MOST_PARTS: usize = 120;

/// How to write what has no name of its own.
pub(in crate::prove) struct Names<'a> {
    pub(in crate::prove) grammar: &'a Grammar,
    pub(in crate::prove) procedures: Vec<Rc<str>>,
    /// Written after a variable. What a marked store holds at `⟦X⟧` is written `X`, with the mark.
    pub(in crate::prove) marks: FxHashMap<Expr, String>,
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
    fn at(&self, expr: Expr, context: Level) -> String {
        self.signed(expr, true, context)
    }

    fn signed(&self, expr: Expr, truth: bool, context: Level) -> String {
        let Some(room) = self.room.get().checked_sub(1) else { return "…".into() };
        self.room.set(room);
        let all = self.logic.operands(expr);
        let (text, level) = match (self.logic.op(expr), truth) {
            (Op::Not, _) => return self.signed(all[0], !truth, context),
            (Op::And, true) => {
                (all.iter().map(|it| self.at(*it, Level::And)).join(" and "), Level::And)
            }
            (Op::And, false) => {
                (all.iter().map(|it| self.signed(*it, false, Level::And)).join(" or "), Level::Or)
            }
            (op @ (Op::IsZero | Op::NonNegative), _) => {
                let sum = self.logic.polynomial(all[0]);
                (self.comparison(&sum, *op == Op::IsZero, truth), Level::Comparison)
            }
            (Op::Equal, _) => self.infix(&all, if truth { "=" } else { "≠" }, Level::Comparison),
            (Op::Ends(_), false) => (format!("{} = ⊥", self.call(expr)), Level::Comparison),
            (_, false) => (format!("not {}", self.at(expr, Level::Atom)), Level::Comparison),
            _ => self.plain(expr, &all),
        };
        if level < context { format!("({text})") } else { text }
    }

    fn infix(&self, all: &[Expr], word: &str, level: Level) -> (String, Level) {
        let inner = if level == Level::Product { Level::Atom } else { Level::Sum };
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
                name.unwrap_or("v".into()).to_string()
                    + self.names.marks.get(&expr).map_or("", |it| it)
            }
            Op::Truth(truth) => truth.to_string(),
            Op::Number(number) => number.to_string(),
            Op::Literal(Constant::Phrase(phrase)) => {
                format!("⟦{}⟧", self.names.grammar.print(phrase))
            }
            Op::Literal(Constant::String(text)) => format!("{text:?}"),
            Op::Literal(Constant::Rational(number)) => number.to_string(),
            Op::Sum(polynomial) => return (self.sum(polynomial), Level::Sum),
            Op::Product => return self.infix(all, "*", Level::Product),
            Op::Div => return self.infix(all, "div", Level::Product),
            Op::Mod => return self.infix(all, "mod", Level::Product),
            Op::If => {
                let [test, then] = [all[0], all[1]].map(|it| self.at(it, Level::Or));
                return (
                    format!("{test} → {then} [] {}", self.list(&all[2..])),
                    Level::Conditional,
                );
            }
            Op::Construct(index) => return self.construction(logic.sort_of(expr), *index, all),
            Op::Tag => format!("tag({})", self.list(all)),
            Op::Field(index, place) => match logic.domain(logic.sort_of(all[0])).shape() {
                Shape::Lifted(_) => self.at(all[0], Level::Atom),
                Shape::List(_) => format!("{}({})", ["hd", "tl"][*place], self.list(all)),
                Shape::Sum(summands) => format!("as{}({})", summands[*index].tag, self.list(all)),
                _ => format!("{}.{}", self.at(all[0], Level::Atom), place + 1),
            },
            Op::Select => self.entry(all[0], all[1]),
            Op::Update => {
                let [key, value] = [all[1], all[2]].map(|it| self.list(&[it]));
                format!("[{key} ↦ {value}]{}", self.at(all[0], Level::Atom))
            }
            Op::Fill => return (format!("λ_. {}", self.list(all)), Level::Conditional),
            Op::Lambda(height) => {
                return (format!("λx{height}. {}", self.list(all)), Level::Conditional);
            }
            Op::Bound(height) => format!("x{height}"),
            Op::Builtin(Primitive::Concat) => return self.infix(all, "concat", Level::Comparison),
            Op::Builtin(which) => {
                format!("{}({})", format!("{which:?}").to_lowercase(), self.list(all))
            }
            Op::Ends(_) => return (format!("{} ≠ ⊥", self.call(expr)), Level::Comparison),
            Op::Faults(_) => return (format!("{} faults", self.call(expr)), Level::Comparison),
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
                self.names.grammar.print(name) + mark
            }
            _ => format!("{}({})", self.at(table, Level::Atom), self.list(&[key])),
        }
    }

    fn call(&self, call: Expr) -> String {
        let name = self.logic.called(call).map_or("", |id| &self.names.procedures[id.0]);
        let all = self.logic.operands(call);
        let is_phrase = |it: &Expr| {
            self.logic.is_variable(*it)
                && matches!(self.logic.domain(self.logic.sort_of(*it)).shape(), Shape::Syntax(..))
        };
        match all.split_first() {
            Some((phrase, [])) if is_phrase(phrase) => format!("{name}⟦{}⟧", self.list(&all)),
            Some((phrase, rest)) if is_phrase(phrase) => {
                format!("{name}⟦{}⟧({})", self.list(&[*phrase]), self.list(rest))
            }
            _ => format!("{name}({})", self.list(&all)),
        }
    }

    fn construction(&self, sort: Sort, index: usize, all: &[Expr]) -> (String, Level) {
        let text = match (self.logic.domain(sort).shape(), all) {
            (Shape::Lifted(_), []) => "⊥".into(),
            (Shape::Lifted(_), [proper]) => self.at(*proper, Level::Atom),
            (Shape::List(_), []) => "nil".into(),
            (Shape::List(_), _) => return self.infix(all, "cons", Level::Comparison),
            (Shape::Sum(summands), _) => format!("in{}({})", summands[index].tag, self.list(all)),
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
            Shape::Lifted(_) => format!("{shown} {} ⊥", if truth { "≠" } else { "=" }),
            Shape::List(_) => format!("{shown} {} nil", if truth { "≠" } else { "=" }),
            Shape::Sum(summands) => {
                let has = |index: &i64| {
                    truth == if is_equation { *index == -offset } else { *index >= -offset }
                };
                let tags = (0..).zip(&summands).filter(|(index, _)| has(index));
                tags.map(|(_, summand)| format!("is{}({shown})", summand.tag)).join(" or ")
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
        format!("{} {relation} {}", self.sum(&ours), self.sum(&theirs))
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
