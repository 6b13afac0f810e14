//! A table of approximations as text.

use super::reply::{NoAnswer, Remark, Reply, Status, stop_remarks};
use crate::{Approximations, Outcome};
use itertools::Itertools;
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

/// A wider table is turned on its side, with an argument to a line.
const WIDEST: usize = 100;

/// The approximations F⁰(⊥), F¹(⊥), … at some arguments.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Table {
    /// The entries, with their headings.
    #[serde(skip)]
    pub approximations: Approximations,
    subject: String,
    names: Vec<String>,
    arguments: Vec<Vec<String>>,
    rows: Vec<Vec<String>>,
    /// For each column, the first row in which it is defined.
    pub first: Vec<Option<usize>>,
    #[serde(flatten)]
    stopped: Option<NoAnswer>,
    #[serde(skip)]
    signs: Signs,
}

impl Table {
    pub(super) fn new(table: Approximations, signs: Signs, stopped: Option<NoAnswer>) -> Self {
        let row = |row: &Vec<Outcome>| row.iter().map(|it| signs.entry(it).to_owned()).collect();
        let first = |column: usize| table.rows.iter().position(|it| it[column].value().is_some());
        Self {
            subject: table.subject.clone(),
            names: table.names.clone(),
            arguments: table.arguments.clone(),
            rows: table.rows.iter().map(row).collect(),
            first: (0..table.arguments.len()).map(first).collect(),
            approximations: table,
            stopped,
            signs,
        }
    }
}

impl Reply for Table {
    fn text(&self) -> Option<String> {
        Some(text(&self.approximations, self.signs))
    }

    fn status(&self) -> Status {
        self.stopped.as_ref().map_or(Status::Answer, Reply::status)
    }

    fn remarks(&self) -> Vec<Remark> {
        stop_remarks(self.stopped.as_ref())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Signs {
    pub(super) is_ascii: bool,
}

impl Signs {
    pub(super) fn entry(self, outcome: &Outcome) -> &str {
        match outcome {
            Outcome::Value(value) => value.text(),
            Outcome::Bottom if self.is_ascii => "_|_",
            Outcome::Bottom => "⊥",
            Outcome::NoAnswer(_) => "?",
        }
    }

    /// `F²`
    fn power(self, index: usize) -> String {
        let raised = |digit: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit.to_digit(10)? as usize);
        match self.is_ascii {
            true => format!("F^{index}"),
            false => {
                format!("F{}", index.to_string().chars().filter_map(raised).collect::<String>())
            }
        }
    }

    /// `F²(⊥)`
    pub(super) fn approximation(self, index: usize) -> String {
        format!("{}({})", self.power(index), self.entry(&Outcome::Bottom))
    }
}

/// Whether an entry is a value, and says more than the one before it.
fn is_new(table: &Approximations, row: usize, column: usize) -> bool {
    let entry = &table.rows[row][column];
    entry.value().is_some()
        && row.checked_sub(1).is_none_or(|last| table.rows[last][column] != *entry)
}

fn text(table: &Approximations, signs: Signs) -> String {
    let mut heading = format!("F is the functional of {}.", table.subject);
    for store in &table.stores {
        heading += &format!("\nIts argument is {store}.");
    }
    let mut legend = String::from("* marks where an entry is first defined");
    let mut grid = aligned(&upright(table, signs));
    if grid.lines().any(|line| line.width() > WIDEST) {
        grid = aligned(&sideways(table, signs));
        legend += ", and = where it stays the same";
    }
    if table.rows.iter().flatten().any(|entry| matches!(entry, Outcome::NoAnswer(_))) {
        legend += ".\n? marks an entry that has no answer within the limits";
    }
    format!("{heading}\n\n{grid}\n\n{legend}.")
}

fn upright(table: &Approximations, signs: Signs) -> Vec<Vec<String>> {
    let heading = |(range, name): (usize, &String)| {
        let values = table.arguments.iter().map(|values| values[range].clone());
        std::iter::once(name.clone()).chain(values).collect()
    };
    let row = |(row, entries): (usize, &Vec<Outcome>)| {
        let mark = |column| if is_new(table, row, column) { "*" } else { "" };
        let entries =
            entries.iter().enumerate().map(|(column, it)| [signs.entry(it), mark(column)].concat());
        std::iter::once(signs.approximation(row)).chain(entries).collect()
    };
    table
        .names
        .iter()
        .enumerate()
        .map(heading)
        .chain(table.rows.iter().enumerate().map(row))
        .collect()
}

fn sideways(table: &Approximations, signs: Signs) -> Vec<Vec<String>> {
    let rows = || 0..table.rows.len();
    let powers = rows().map(|row| signs.power(row));
    let mut lines =
        vec![table.names.iter().cloned().chain(powers).chain(["value".into()]).collect()];
    for (column, values) in table.arguments.iter().enumerate() {
        let entry = |row: usize| signs.entry(&table.rows[row][column]);
        let mark = |row: usize| match &table.rows[row][column] {
            _ if is_new(table, row, column) => "*".to_owned(),
            Outcome::Value(_) => "=".to_owned(),
            _ => entry(row).to_owned(),
        };
        let below = if signs.is_ascii { " [= " } else { " ⊑ " };
        let value = rows().filter(|row| is_new(table, *row, column)).map(entry).join(below);
        lines.push(values.iter().cloned().chain(rows().map(mark)).chain([value]).collect());
    }
    lines
}

fn aligned(lines: &[Vec<String>]) -> String {
    let widest = |column: usize| lines.iter().map(|line| line[column].width()).max().unwrap_or(0);
    let widths = (0..lines.first().map_or(0, Vec::len)).map(widest).collect_vec();
    let padded =
        |(cell, width): (&String, &usize)| format!("{cell}{}", " ".repeat(width - cell.width()));
    let line =
        |line: &Vec<String>| line.iter().zip(&widths).map(padded).join("  ").trim_end().to_owned();
    lines.iter().map(line).join("\n")
}
