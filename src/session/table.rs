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
    #[serde(skip_serializing_if = "Option::is_none")]
    markup: Option<String>,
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
            markup: None,
            signs,
        }
    }
}

impl Table {
    /// Has the text be a table of LaTeX or of HTML. For LaTeX, the entries must be in its spelling.
    pub(super) fn marked_up(mut self, markup: Option<Markup>) -> Self {
        let table = &self.approximations;
        self.markup = markup.map(|markup| match markup {
            Markup::Latex => latex(table),
            Markup::Html => html(table, self.signs),
        });
        self
    }
}

/// A form in which a [`Table`] can go into a document.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Markup {
    /// An `array`, in display mathematics.
    Latex,
    /// A `table`.
    Html,
}

/// An entry is boxed where it is new.
fn latex(table: &Approximations) -> String {
    let start = table.start.as_deref().unwrap_or(r"\bot");
    let mut lines =
        vec![format!(r"\[\begin{{array}}{{r|{}}}", "c".repeat(table.arguments.len().max(1)))];
    for (range, name) in table.names.iter().enumerate() {
        let verbatim = |text: &str| crate::Spelling::Latex.verbatim(text).into_owned();
        let values = table.arguments.iter().map(|values| verbatim(&values[range]));
        lines.push(format!(r"{} \\", std::iter::once(verbatim(name)).chain(values).join(" & ")));
    }
    lines.extend((!table.names.is_empty()).then(|| r"\hline".to_owned()));
    for (row, entries) in table.rows.iter().enumerate() {
        let entries = entries.iter().enumerate().map(|(column, entry)| match entry {
            Outcome::Value(it) if is_new(table, row, column) => {
                format!(r"\fbox{{${}$}}", it.text())
            }
            Outcome::Value(it) => it.text().to_owned(),
            Outcome::Bottom => r"\bot".to_owned(),
            Outcome::NoAnswer(_) => "?".to_owned(),
        });
        lines.push(format!(r"F^{{{row}}}({start}) & {} \\", entries.format(" & ")));
    }
    lines.join("\n") + "\n\\end{array}\\]"
}

/// An entry is bold where it is new.
fn html(table: &Approximations, signs: Signs) -> String {
    let text = |text: &str| text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let caption = format!("<caption>F is the functional of {}</caption>", text(&table.subject));
    let mut lines = vec!["<table>".to_owned(), caption];
    for (range, name) in table.names.iter().enumerate() {
        let values = table
            .arguments
            .iter()
            .map(|it| format!(r#"<th scope="col">{}</th>"#, text(&it[range])));
        lines.push(format!("<tr><th>{}</th>{}</tr>", text(name), values.format("")));
    }
    for (row, entries) in table.rows.iter().enumerate() {
        let entries =
            entries.iter().enumerate().map(|(column, entry)| match text(signs.entry(entry)) {
                entry if is_new(table, row, column) => format!("<td><b>{entry}</b></td>"),
                entry => format!("<td>{entry}</td>"),
            });
        let heading = text(&heading_of(table, signs, row));
        lines.push(format!(r#"<tr><th scope="row">{heading}</th>{}</tr>"#, entries.format("")));
    }
    lines.join("\n") + "\n</table>"
}

impl Reply for Table {
    fn text(&self) -> Option<String> {
        self.markup.clone().or_else(|| Some(text(&self.approximations, self.signs)))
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
    pub(super) fn power(self, index: usize) -> String {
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
        && row
            .checked_sub(1)
            .map_or(table.start.is_none(), |last| table.rows[last][column] != *entry)
}

/// `F²(⊥)`, or `F²(least)`.
fn heading_of(table: &Approximations, signs: Signs, row: usize) -> String {
    let by_name = |start| format!("{}({start})", signs.power(row));
    table.start.as_ref().map_or_else(|| signs.approximation(row), by_name)
}

fn text(table: &Approximations, signs: Signs) -> String {
    let mut heading = format!("F is the functional of {}.", table.subject);
    for store in &table.stores {
        heading += &format!("\nIts argument is {store}.");
    }
    let event = if table.start.is_some() { "changes" } else { "is first defined" };
    let mut legend = format!("* marks where an entry {event}");
    let mut grid = aligned(&upright(table, signs));
    if table.start.is_none() && grid.lines().any(|line| line.width() > WIDEST) {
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
        std::iter::once(heading_of(table, signs, row)).chain(entries).collect()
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
