//! The embedded procedure against Z3, which must be on the PATH. Each random formula is written
//! twice: in the logic, and for Z3's own theories of arrays and lists, so that the two share nothing.

use super::{Faults, seeds};
use crate::budget::Budget;
use crate::core::{Domain, Primitive, Shape};
use crate::prove::logic::{Expr, Logic, Sort};
use crate::prove::solve::{Answer, Effort, Oracle};
use fastrand::Rng;
use itertools::Itertools;
use std::io::{Seek, Write};
use std::process::Command;

const PRELUDE: &str = "
(declare-datatypes () ((Row empty (more (first Int) (rest Row)))))
(define-fun-rec size ((r Row)) Int (ite (= r empty) 0 (+ 1 (size (rest r)))))
(define-fun floored ((a Int) (b Int)) Int (ite (= b 0) 0 (ite (> b 0) (div a b) (div (- a) (- b)))))
(define-fun modulo ((a Int) (b Int)) Int (- a (* b (floored a b))))
(define-fun quotient ((a Int) (b Int)) Int
  (ite (= (< a 0) (< b 0)) (floored a b) (- (floored (- a) b))))
(define-fun remainder ((a Int) (b Int)) Int (- a (* b (quotient a b))))
(define-fun monus ((a Int) (b Int)) Int (ite (< a b) 0 (- a b)))
(declare-const x Int) (declare-const y Int) (declare-const n Int) (assert (<= 0 n))
(declare-const s (Array Int Int)) (declare-const t (Array Int Int))
(declare-const l Row) (declare-const m Row)
(set-option :timeout 1000)
";

type Twin = (Expr, String);
type Operator = fn(&mut Logic, Expr, Expr) -> Expr;

struct Writer {
    logic: Logic,
    rng: Rng,
    numbers: Vec<Twin>,
    tables: Vec<Twin>,
    lists: Vec<Twin>,
    /// Whether to leave out tables, lists and products. The procedure's models are then true ones.
    is_linear: bool,
}

impl Writer {
    fn new(seed: u64) -> Self {
        let (mut logic, int) = (Logic::default(), Domain::from(Shape::Int));
        let table = logic.sort(&Domain::function(int.clone(), int.clone()));
        let list = logic.sort(&Shape::List(int).into());
        let mut declare = |all: &[(&str, Sort)]| {
            all.iter().map(|(name, sort)| (logic.variable(name, *sort), (*name).into())).collect()
        };
        let numbers = declare(&[("x", Sort::INT), ("y", Sort::INT), ("n", Sort::NAT)]);
        let (tables, lists) =
            (declare(&[("s", table), ("t", table)]), declare(&[("l", list), ("m", list)]));
        let is_linear = seed.is_multiple_of(2);
        Self { logic, rng: Rng::with_seed(seed), numbers, tables, lists, is_linear }
    }

    fn constant(&mut self) -> Twin {
        let value = self.rng.i64(-4..=6);
        (self.logic.small(value), format!("(- {} 4)", value + 4))
    }

    fn either(&mut self, depth: u8, arm: fn(&mut Self, u8) -> Twin) -> Twin {
        let (test, then, other) = (self.formula(0), arm(self, depth - 1), arm(self, depth - 1));
        let text = format!("(ite {} {} {})", test.1, then.1, other.1);
        (self.logic.choose(test.0, then.0, other.0), text)
    }

    fn number(&mut self, depth: u8) -> Twin {
        const OPERATORS: [(&str, Operator); 8] = [
            ("+", Logic::plus),
            ("-", Logic::minus),
            ("monus", Logic::monus),
            ("*", Logic::times),
            ("floored", Logic::div),
            ("modulo", Logic::modulo),
            ("quotient", Logic::quo),
            ("remainder", Logic::rem),
        ];
        match self.rng.u8(..if depth == 0 {
            3
        } else if self.is_linear {
            10
        } else {
            14
        }) {
            0 => self.constant(),
            1 | 2 => self.numbers[self.rng.usize(..3)].clone(),
            3 => self.either(depth, Self::number),
            4..=9 => {
                let (index, left) = (self.rng.usize(..OPERATORS.len()), self.number(depth - 1));
                let is_scaled = index > 2 && (self.is_linear || self.rng.bool());
                let right = if is_scaled { self.constant() } else { self.number(depth - 1) };
                let (name, operator) = OPERATORS[index];
                let text = format!("({name} {} {})", left.1, right.1);
                (operator(&mut self.logic, left.0, right.0), text)
            }
            10 | 11 => {
                let (table, key) = (self.table(depth - 1), self.number(depth - 1));
                (self.logic.select(table.0, key.0), format!("(select {} {})", table.1, key.1))
            }
            12 => {
                let (list, text) = self.list(depth - 1);
                let length = self.logic.builtin(Primitive::Length, &[list], Sort::NAT);
                (length, format!("(size {text})"))
            }
            _ => {
                let (list, text) = self.list(depth - 1);
                let (is_nil, head) = (self.logic.has_tag(list, 0), self.logic.field(list, 1, 0));
                let zero = self.logic.small(0);
                let text = format!("(ite (= {text} empty) 0 (first {text}))");
                (self.logic.choose(is_nil, zero, head), text)
            }
        }
    }

    fn table(&mut self, depth: u8) -> Twin {
        match self.rng.u8(..if depth == 0 { 1 } else { 4 }) {
            0 => self.tables[self.rng.usize(..2)].clone(),
            1 => self.either(depth, Self::table),
            _ => {
                let (base, key, value) = (self.table(depth - 1), self.number(0), self.number(1));
                let text = format!("(store {} {} {})", base.1, key.1, value.1);
                (self.logic.update(base.0, key.0, value.0), text)
            }
        }
    }

    fn list(&mut self, depth: u8) -> Twin {
        let sort = self.logic.sort_of(self.lists[0].0);
        match self.rng.u8(..if depth == 0 { 3 } else { 6 }) {
            0 => (self.logic.construct(sort, 0, &[]), "empty".into()),
            1 | 2 => self.lists[self.rng.usize(..2)].clone(),
            3 => self.either(depth, Self::list),
            _ => {
                let (head, tail) = (self.number(0), self.list(depth - 1));
                let text = format!("(more {} {})", head.1, tail.1);
                (self.logic.construct(sort, 1, &[head.0, tail.0]), text)
            }
        }
    }

    fn formula(&mut self, depth: u8) -> Twin {
        type Operand = fn(&mut Writer, u8) -> Twin;
        let kinds = if depth == 0 {
            3
        } else if self.is_linear {
            6
        } else {
            8
        };
        let (name, operator, operand): (_, Operator, Operand) = match self.rng.u8(..kinds) {
            0 => ("<", Logic::less, Self::number),
            1 => ("<=", Logic::at_most, Self::number),
            2 | 3 => ("=", Logic::equal, Self::number),
            4 => ("=>", Logic::implies, |it, depth| it.formula(depth - 1)),
            5 => ("=", Logic::equal, |it, depth| it.formula(depth - 1)),
            6 => ("=", Logic::equal, Self::table),
            _ => ("=", Logic::equal, Self::list),
        };
        let (left, right) = (operand(self, depth), operand(self, depth));
        let (formula, text) = (
            operator(&mut self.logic, left.0, right.0),
            format!("({name} {} {})", left.1, right.1),
        );
        match self.rng.u8(..4) {
            0 => (self.logic.not(formula), format!("(not {text})")),
            _ => (formula, text),
        }
    }
}

#[test]
fn the_embedded_procedure_agrees_with_z3() {
    let (mut script, mut ours) = (PRELUDE.to_owned(), Vec::new());
    for seed in seeds(400) {
        let mut writer = Writer::new(seed);
        let (facts, texts): (Vec<_>, Vec<_>) = (0..4).map(|_| writer.formula(2)).unzip();
        let budget = Budget::steps(200_000);
        let answer =
            match Oracle::new(None, false).check(&mut writer.logic, &facts, Effort::BRIEF, &budget)
            {
                Ok(Answer::Impossible) => "unsat",
                Ok(Answer::Possible(_)) if writer.is_linear => "sat",
                _ => continue,
            };
        let question = format!("(assert (and {}))", texts.join(" "));
        script += &format!("(push) {question} (check-sat) (pop)\n");
        ours.push((seed, answer, question));
    }
    let mut file = tempfile::tempfile().expect("there is room for a file");
    file.write_all(script.as_bytes()).and_then(|()| file.rewind()).expect("it is written");
    let z3 =
        Command::new("z3").args(["-in", "-smt2"]).stdin(file).output().expect("z3 is installed");
    let theirs = String::from_utf8_lossy(&z3.stdout);
    let (mut faults, mut confirmed) = (Faults::default(), Vec::new());
    for ((seed, ours, question), theirs) in ours.iter().zip_eq(theirs.lines()) {
        if *ours == theirs {
            confirmed.push(theirs);
        } else if theirs != "unknown" {
            faults.report(format!("seed {seed}, {ours} where Z3 says {theirs}: {question}"));
        }
    }
    let confirmed = confirmed.into_iter().counts();
    println!("Z3 confirmed {confirmed:?}");
    faults.assert_none();
    assert!(confirmed["sat"].min(confirmed["unsat"]) * 10 > ours.len());
}
