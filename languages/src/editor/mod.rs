//! An interactive file editor. The meaning of an editing run is its log and the new file system.
//!
//! ```
//! use denota_languages::editor::{P, nofiles};
//!
//! let run = P(&"edit A cr delete cr insert r1 cr quit".parse()?, &nofiles());
//! assert_eq!(
//!     run.to_string(),
//!     r#"(⟨"edit A", "delete error : file is empty", "insert r1", "quit"⟩, [⟦A⟧ ↦ ⟨⟦r1⟧⟩]nofiles)"#
//! );
//! # Ok::<(), denota_languages::SyntaxError>(())
//! ```
#![expect(non_snake_case, reason = "valuation functions keep the names that the slides give them")]

mod syntax;

pub use syntax::{Command, CommandSequence, ProgramSession, Record};

use crate::{Id, Text};
use denota_domains::{List, Store, deep};
use std::fmt;

// Semantic algebras

/// `File = Record*`.
pub type File = List<Record>;

/// `File_system = Id → File`.
pub type FileSystem = Store<Id, File>;

/// `nofiles = λi. nil`.
pub fn nofiles() -> FileSystem {
    Store::new(List::nil()).named("nofiles")
}

/// `access = λ(i, s). s(i)`.
pub fn access(i: &Id, s: &FileSystem) -> File {
    s.access(i).clone()
}

/// `update = λ(i, f, s). [i ↦ f]s`.
pub fn update(i: &Id, f: File, s: &FileSystem) -> FileSystem {
    s.update(i.clone(), f)
}

/// `Openfile = Record* × Record*`: a file, broken open at its current record.
///
/// ```
/// use denota_languages::editor::Openfile;
///
/// let open = Openfile::copyin(["a".into(), "b".into()].into()).forwards();
/// assert_eq!(open.to_string(), "(⟨⟦a⟧⟩, ⟨⟦b⟧⟩)");
/// assert_eq!(open.delete().copyout().to_string(), "⟨⟦a⟧⟩");
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Openfile {
    /// The records before the current one, nearest first.
    pub front: List<Record>,
    /// The current record and those after it.
    pub back: List<Record>,
}

impl Openfile {
    /// A file with no records.
    pub fn newfile() -> Self {
        Self::copyin(List::nil())
    }

    /// Opens a file at its first record.
    pub fn copyin(file: File) -> Self {
        Self { front: List::nil(), back: file }
    }

    /// All the records, in order.
    pub fn copyout(&self) -> File {
        self.front.iter().fold(self.back.clone(), |back, record| List::cons(record.clone(), back))
    }

    /// Makes the next record current.
    pub fn forwards(self) -> Self {
        let Some((current, after)) = self.back.split() else { return self };
        Self { front: List::cons(current.clone(), self.front), back: after.clone() }
    }

    /// Makes the previous record current.
    pub fn backwards(self) -> Self {
        let Some((previous, before)) = self.front.split() else { return self };
        Self { front: before.clone(), back: List::cons(previous.clone(), self.back) }
    }

    /// Puts a record after the current one, and makes it current.
    pub fn insert(self, record: Record) -> Self {
        let Self { front, back } = self.forwards();
        Self { front, back: List::cons(record, back) }
    }

    /// Removes the current record.
    pub fn delete(self) -> Self {
        let Some((_, after)) = self.back.split() else { return self };
        Self { front: self.front, back: after.clone() }
    }

    /// Whether no record comes before the current one.
    pub fn at_first_record(&self) -> bool {
        self.front.is_empty()
    }

    /// Whether no record comes after the current one.
    pub fn at_last_record(&self) -> bool {
        self.back.split().is_none_or(|(_, after)| after.is_empty())
    }

    /// Whether the file has no records.
    pub fn isempty(&self) -> bool {
        self.front.is_empty() && self.back.is_empty()
    }
}

impl fmt::Display for Openfile {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "({}, {})", self.front, self.back)
    }
}

/// `Log = String*`.
pub type Log = List<Text>;

/// What a valuation function gives: what it wrote to the terminal, and the file or files it left.
///
/// ```
/// use denota_languages::editor::{C, Command, Logged, Openfile};
///
/// let Logged(entry, open) = C(&Command::Delete, Openfile::newfile());
/// assert_eq!(entry.as_str(), "delete error : file is empty");
/// assert!(open.isempty());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Logged<Written, Left>(pub Written, pub Left);

impl<Written: fmt::Display, Left: fmt::Display> fmt::Display for Logged<Written, Left> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "({}, {})", self.0, self.1)
    }
}

// Valuation functions

/// `P : Program_session → File_system → Log × File_system`.
pub fn P(ProgramSession(i, commands): &ProgramSession, s: &FileSystem) -> Logged<Log, FileSystem> {
    let Logged(log, p) = S(commands, Openfile::copyin(access(i, s)));
    Logged(List::cons(Text::from("edit ").concat(i.text()), log), update(i, p.copyout(), s))
}

/// `S : Command_sequence → Openfile → Log × Openfile`.
pub fn S(commands: &CommandSequence, p: Openfile) -> Logged<Log, Openfile> {
    deep(|| match commands {
        CommandSequence::Next(first, rest) => {
            let Logged(entry, p) = C(first, p);
            let Logged(log, p) = S(rest, p);
            Logged(List::cons(entry, log), p)
        }
        CommandSequence::Quit => Logged(["quit".into()].into(), p),
    })
}

/// `C : Command → Openfile → String × Openfile`.
pub fn C(command: &Command, p: Openfile) -> Logged<Text, Openfile> {
    use Command::{Delete, Insert, MoveBack, MoveForward, NewFile};
    let (entry, p) = match command {
        NewFile => ("newfile", Openfile::newfile()),
        MoveForward if p.isempty() => ("moveforward error : file is empty", p),
        MoveForward if p.at_last_record() => ("moveforward error : at back already", p),
        MoveForward => ("moveforward", p.forwards()),
        MoveBack if p.isempty() => ("moveback error : file is empty", p),
        MoveBack if p.at_first_record() => ("moveback error : at front already", p),
        MoveBack => ("moveback", p.backwards()),
        Insert(r) => (&*format!("insert {}", r.text()), p.insert(r.clone())),
        Delete if p.isempty() => ("delete error : file is empty", p),
        Delete => ("delete", p.delete()),
    };
    Logged(entry.into(), p)
}
