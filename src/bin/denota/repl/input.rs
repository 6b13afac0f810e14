//! Reads entries: from a terminal with editing, history and completion, or else from a pipe.

use super::words::{self, commands};
use denota::session::{ENTERED, SYMBOLS, expand_symbols};
use denota::{Definition, Diagnostic, Entry, Source};
use denota_languages::Bundled;
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Editor};
use std::collections::VecDeque;
use std::env;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;

const HISTORY_LENGTH: usize = 2000;
const BUILT_IN: &str = "cases letrec true false fix null reverse length number text concat \
    equals lessthan greaterthan plus minus times digits characters elements";

pub struct Input {
    editor: Option<Editor<Names, FileHistory>>,
    history: Option<PathBuf>,
    /// The lines of a paste that are still to be read.
    pasted: VecDeque<String>,
    has_ended: bool,
}

enum Line {
    Text(String),
    Cancelled,
    End,
}

impl Input {
    pub fn open() -> Self {
        let config = Config::builder()
            .completion_type(CompletionType::List)
            .max_history_size(HISTORY_LENGTH)
            .map(|config| config.build());
        let mut editor = config
            .ok()
            .filter(|_| io::stdin().is_terminal())
            .and_then(|it| Editor::with_config(it).ok());
        let history = editor.as_ref().and_then(|_| history_file());
        if let (Some(editor), Some(history)) = (&mut editor, &history) {
            // There is none at first.
            _ = editor.load_history(history);
        }
        Self { editor, history, pasted: VecDeque::new(), has_ended: false }
    }

    pub fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    /// The next entry, which may have several lines. Ctrl-C gives an empty one.
    pub fn entry(
        &mut self,
        definition: &Definition,
        is_waiting: bool,
    ) -> Result<Option<String>, Diagnostic> {
        if let Some(editor) = &mut self.editor {
            editor.set_helper(Some(Names(definition.names().map(String::from).collect())));
        }
        let more = format!("{:>1$} ", "|", definition.name().chars().count() + 1);
        let first = if is_waiting { more.clone() } else { format!("{}> ", definition.name()) };
        let mut entry = match self.line(&first)? {
            Line::Text(line) => line,
            Line::Cancelled => return Ok(Some(String::new())),
            Line::End => return Ok(None),
        };
        // A pasted declaration goes on over its indented lines, as it does in a file.
        let margin = |line: &str| line.len() - line.trim_start().len();
        while is_unfinished(&entry)
            || self.pasted.front().is_some_and(|it| margin(it) > margin(&entry))
        {
            match self.line(&more)? {
                Line::Text(line) => entry.extend(["\n  ", line.trim_start()]),
                Line::Cancelled => return Ok(Some(String::new())),
                Line::End => break,
            }
        }
        self.remember(&entry);
        Ok(Some(entry))
    }

    fn line(&mut self, prompt: &str) -> Result<Line, Diagnostic> {
        if let Some(line) = self.pasted.pop_front() {
            return Ok(Line::Text(line));
        } else if self.has_ended {
            return Ok(Line::End);
        }
        let Some(editor) = &mut self.editor else { return self.piped_line() };
        match editor.readline(prompt) {
            Ok(text) => {
                self.pasted.extend(text.lines().map(String::from));
                Ok(Line::Text(self.pasted.pop_front().unwrap_or_default()))
            }
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                Err(Diagnostic::new("the terminal sent something that is not UTF-8"))
            }
            Err(_) => Ok(Line::End),
        }
    }

    fn piped_line(&mut self) -> Result<Line, Diagnostic> {
        let mut bytes = Vec::new();
        let read =
            io::stdin().lock().take(Source::SIZE_LIMIT as u64 + 1).read_until(b'\n', &mut bytes);
        self.has_ended = !bytes.ends_with(b"\n");
        match read {
            Ok(0) => Ok(Line::End),
            Ok(_) => Ok(Line::Text(Source::decode(ENTERED, &bytes)?.text().trim_end().to_owned())),
            Err(error) => Err(Diagnostic::new(format!("cannot read standard input: {error}"))),
        }
    }

    /// History is a convenience, so a folder that cannot be written is no error.
    fn remember(&mut self, entry: &str) {
        let Some(editor) = &mut self.editor else { return };
        if editor.add_history_entry(entry).unwrap_or(false)
            && let Some(history) = &self.history
        {
            let mut folder = std::fs::DirBuilder::new();
            #[cfg(unix)]
            std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
            _ = history.parent().map(|path| folder.recursive(true).create(path));
            _ = editor.append_history(history);
        }
    }
}

fn is_unfinished(entry: &str) -> bool {
    let notation = match words::split_command(entry) {
        Some((name, rest)) if words::takes_notation(name) && !rest.starts_with('\'') => rest,
        Some(_) => return false,
        None => entry,
    };
    Entry::of(&expand_symbols(notation)) == Entry::Unfinished
}

fn history_file() -> Option<PathBuf> {
    // The variable counts on every system, and not only where it is the custom.
    let chosen = env::var_os("XDG_DATA_HOME").map(PathBuf::from).filter(|it| it.is_absolute());
    let data = chosen.or_else(dirs::data_dir);
    Some(data?.join("denota").join("history"))
}

/// Completes the definition's names, and commands, symbols, languages and files.
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let before = &line[..cursor];
        let stem = before.trim_end_matches(|last: char| {
            last != 'λ' && (last.is_alphanumeric() || matches!(last, '_' | '\''))
        });
        let pair =
            |display: String, replacement: &str| Pair { display, replacement: replacement.into() };
        if let Some((start, typed)) = before.rsplit_once('\\') {
            let exact = SYMBOLS.iter().find(|(name, _)| *name == typed);
            let longer = SYMBOLS.iter().filter(|(name, _)| name.starts_with(typed));
            let found: Vec<_> = exact.map_or_else(|| longer.collect(), |exact| vec![exact]);
            let shown = |(name, symbol): &&(&str, &str)| pair(format!("\\{name} {symbol}"), symbol);
            if !found.is_empty() {
                return Ok((start.len(), found.iter().map(shown).collect()));
            }
        }
        let command = words::split_command(stem).map(|(name, _)| words::command_named(name));
        let takes_language = matches!(command, Some(Ok(name)) if name == "load");
        if takes_language || before.contains(" -f ") {
            let (start, mut found) = FilenameCompleter::new().complete_path(line, cursor)?;
            let bundled = Bundled::all().iter().filter(|it| it.name.starts_with(&before[start..]));
            found
                .extend(bundled.filter(|_| takes_language).map(|it| pair(it.name.into(), it.name)));
            return Ok((start, found));
        }
        let mut names: Vec<String> = match stem.trim_start() {
            ":" => commands().into_iter().map(|(name, _)| name).collect(),
            _ => self.0.iter().cloned().chain(BUILT_IN.split(' ').map(String::from)).collect(),
        };
        names.retain(|name| name.starts_with(&before[stem.len()..]));
        names.sort();
        names.dedup();
        Ok((stem.len(), names.iter().map(|name| pair(name.clone(), name)).collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names {}

impl rustyline::validate::Validator for Names {}

impl rustyline::Helper for Names {}
