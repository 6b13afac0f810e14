//! The REPL on a pseudo-terminal. Piped input is tested in `tests/cases/repl.cases`.
#![cfg(unix)]

use pty_process::blocking::{Command, Pty, open};
use std::io::{Read, Write};
use std::path::Path;
use std::process::Child;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(60);
/// What the line editor sends when it starts to read a line.
const READY: &str = "\x1b[?2004h";
const CONTROL_C: &str = "\x03";
const UP: &str = "\x1b[A";

struct Terminal {
    pty: Arc<Pty>,
    child: Child,
    arriving: Receiver<Vec<u8>>,
    unread: Vec<u8>,
}

impl Terminal {
    fn start(home: &Path, arguments: &[&str]) -> Self {
        let (pty, pts) = open().expect("there is a pseudo-terminal");
        pty.resize(pty_process::Size::new(40, 120)).expect("it has a size");
        let command = Command::new(env!("CARGO_BIN_EXE_denota")).args(arguments).current_dir(home);
        let command =
            command.env("XDG_DATA_HOME", home).env("TERM", "xterm").env_remove("NO_COLOR");
        let child = command.spawn(pts).expect("denota starts");
        let (pty, (sender, arriving)) = (Arc::new(pty), channel());
        let reader = pty.clone();
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = (&*reader).read(&mut buffer) {
                _ = sender.send(buffer[..count].to_vec());
            }
        });
        Self { pty, child, arriving, unread: Vec::new() }
    }

    fn repl(home: &Path, language: &str) -> Self {
        let mut terminal = Self::start(home, &["repl", language, "--timeout=0"]);
        terminal.until(READY);
        terminal
    }

    fn press(&mut self, keys: &str) {
        (&*self.pty).write_all(keys.as_bytes()).expect("the terminal is open");
    }

    /// The screen's text up to the next occurrence of this.
    fn until(&mut self, text: &str) -> String {
        loop {
            if let Some(at) = self.unread.windows(text.len()).position(|it| it == text.as_bytes()) {
                let read: Vec<u8> = self.unread.drain(..at + text.len()).collect();
                return String::from_utf8_lossy(&read).into_owned();
            }
            match self.arriving.recv_timeout(PATIENCE) {
                Ok(more) => self.unread.extend(more),
                Err(_) => panic!("no {text:?} in {:?}", String::from_utf8_lossy(&self.unread)),
            }
        }
    }

    /// Types a line, and gives what is printed between it and the next prompt.
    fn enter(&mut self, keys: &str) -> String {
        self.press(&format!("{keys}\r"));
        self.until("\x1b[?2004l");
        self.until(READY).replace(READY, "").trim().to_owned()
    }

    fn status(&mut self) -> Option<i32> {
        self.child.wait().expect("denota ends").code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn control_c_stops_a_run_or_a_line_and_keeps_the_state() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(home.path(), "recursion");
    terminal.enter("x = fac 4");
    for _ in 0..2 {
        terminal.press("q 1\r");
        terminal.until("Ctrl-C stops");
        terminal.press(CONTROL_C);
        assert!(terminal.until(READY).contains("no answer: interrupted"));
    }
    assert_eq!(terminal.enter("(1 +"), "");
    terminal.press(CONTROL_C);
    terminal.until(READY);
    assert!(terminal.enter("x +").contains("\x1b[1m"), "an error is in colour");
    assert_eq!(terminal.enter("x"), "24");
    terminal.press("\x04");
    assert_eq!(terminal.status(), Some(0));
}

#[test]
fn control_c_ends_a_command_with_its_own_status() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::start(home.path(), &["eval", "recursion", "q 1", "--timeout=0"]);
    terminal.until("Ctrl-C stops");
    terminal.press(CONTROL_C);
    terminal.until("no answer: interrupted");
    assert_eq!(terminal.status(), Some(130));
}

#[test]
fn tab_completes_names_commands_and_symbols() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(home.path(), "while");
    assert_eq!(terminal.enter(":ty\t news\t"), "Store");
    assert_eq!(terminal.enter("(\\lam\tn. n \\leq\t 2) 1"), "true");
    terminal.enter("velocity = 3");
    assert_eq!(terminal.enter("velo\t + 1"), "4");
    terminal.enter(":load recursio\t");
    assert_eq!(terminal.enter("fac 3"), "6");
}

#[test]
fn history_outlives_the_process_and_holds_whole_entries() {
    let home = tempfile::tempdir().unwrap();
    let mut first = Terminal::repl(home.path(), "recursion");
    assert_eq!(first.enter("let n = 5"), "");
    assert_eq!(first.enter("in fac n"), "120");
    drop(first);
    assert_eq!(Terminal::repl(home.path(), "recursion").enter(UP), "120");
    let folder = std::fs::metadata(home.path().join("denota")).unwrap();
    assert_eq!(std::os::unix::fs::PermissionsExt::mode(&folder.permissions()) & 0o777, 0o700);
}

#[test]
fn a_pasted_declaration_keeps_its_indented_lines() {
    let home = tempfile::tempdir().unwrap();
    let mut terminal = Terminal::repl(home.path(), "recursion");
    let pasted = "sum : Nat → Nat\nsum n = n = 0 → 0\n  [] n + sum(n - 1)\nsum 4";
    assert!(terminal.enter(&format!("\x1b[200~{pasted}\x1b[201~")).ends_with("10"));
}

#[test]
fn reload_reads_a_mended_file_and_keeps_the_declarations() {
    let home = tempfile::tempdir().unwrap();
    let write = |value| {
        std::fs::write(home.path().join("a.den"), format!("language a\noperations\n  k = {value}"))
    };
    write("(").unwrap();
    let mut terminal = Terminal::repl(home.path(), "a.den");
    write("1").unwrap();
    terminal.enter(":reload");
    terminal.enter("next n = n + k");
    write("10").unwrap();
    terminal.enter(":reload");
    assert_eq!(terminal.enter("next 1"), "11");
}
