//! The editor's abstract syntax, and its parser.

use crate::Id;
use crate::parsing::{Parsed, identifier, keyword, need, parse_from_str, token, word};
use denota_domains::{Discrete, Nested};
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::combinator::{recognize, value};
use nom::sequence::{preceded, terminated};
use nom::{Parser, branch::alt, multi::many_till};
use std::{fmt, rc::Rc};

/// `P ::= edit I cr S`.
///
/// ```
/// use denota_languages::editor::{CommandSequence, ProgramSession};
///
/// assert_eq!("edit A cr quit".parse(), Ok(ProgramSession("A".into(), CommandSequence::Quit)));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ProgramSession(pub Id, pub CommandSequence);

/// `S ∈ Command_sequence`.
///
/// ```
/// use denota_languages::editor::{Command, CommandSequence};
///
/// assert!(matches!("delete cr quit".parse(), Ok(CommandSequence::Next(Command::Delete, _))));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum CommandSequence {
    /// `C cr S`
    Next(Command, Nested<CommandSequence>),
    /// `quit`
    Quit,
}

/// `C ∈ Command`.
///
/// ```
/// use denota_languages::editor::Command;
///
/// assert_eq!("insert r1".parse(), Ok(Command::Insert("r1".into())));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    /// `newfile`
    NewFile,
    /// `moveforward`
    MoveForward,
    /// `moveback`
    MoveBack,
    /// `insert R`
    Insert(Record),
    /// `delete`
    Delete,
}

/// `R ∈ Record`: a word, or any text in double quotes, which are part of it.
///
/// ```
/// use denota_languages::editor::Record;
///
/// assert_eq!(r#""to be""#.parse::<Record>().unwrap().to_string(), r#"⟦"to be"⟧"#);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record(Rc<str>);

impl Record {
    /// `text ⟦R⟧`.
    pub fn text(&self) -> &str {
        &self.0
    }
}

impl Discrete for Record {}

impl From<&str> for Record {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl fmt::Display for Record {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "⟦{}⟧", self.0)
    }
}

parse_from_str! {
    ProgramSession => program,
    CommandSequence => commands,
    Command => need("a command", command),
    Record => record,
}

const KEYWORDS: &[&str] =
    &["edit", "cr", "quit", "newfile", "moveforward", "moveback", "insert", "delete"];

fn program(input: &str) -> Parsed<'_, ProgramSession> {
    let name = need("a file's name", identifier(KEYWORDS));
    (need("`edit`", keyword("edit")), name, line_end, commands)
        .map(|((), name, (), commands)| ProgramSession(name, commands))
        .parse(input)
}

fn line_end(input: &str) -> Parsed<'_, ()> {
    need("`cr`", keyword("cr")).parse(input)
}

fn commands(input: &str) -> Parsed<'_, CommandSequence> {
    let line = terminated(need("a command or `quit`", command), line_end);
    let (rest, (lines, ())) = many_till(line, keyword("quit")).parse(input)?;
    let before = |later: CommandSequence, command| CommandSequence::Next(command, later.into());
    Ok((rest, lines.into_iter().rfold(CommandSequence::Quit, before)))
}

fn command(input: &str) -> Parsed<'_, Command> {
    alt((
        value(Command::NewFile, keyword("newfile")),
        value(Command::MoveForward, keyword("moveforward")),
        value(Command::MoveBack, keyword("moveback")),
        preceded(keyword("insert"), record).map(Command::Insert),
        value(Command::Delete, keyword("delete")),
    ))
    .parse(input)
}

fn record(input: &str) -> Parsed<'_, Record> {
    // The longest token wins, so a record is not the ASCII start of a longer identifier.
    let longest_word = word(input).map_or(0, |(_, found)| found.len());
    let bare = take_while1(|letter: char| letter.is_ascii_alphanumeric() || letter == '_').map_opt(
        |found: &str| (found.len() >= longest_word && !KEYWORDS.contains(&found)).then_some(found),
    );
    let closing = need("a closing `\"`", tag("\""));
    let quoted = recognize((tag("\""), take_till(|letter| letter == '"'), closing));
    need("a record", token(alt((bare, quoted)))).map(Record::from).parse(input)
}
