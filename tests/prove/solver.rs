//! The solver as a process: found, used, missed, and killed. Shell scripts stand in for bad ones.

use super::equiv;
use super::support::{self, DENOTA};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

/// Equivalent, by an argument about products that the embedded procedure does not have.
const NEEDS_Z3: [&str; 3] = ["while", "if X * X + Y * Y < 2 * X * Y then Z := 1", "skip"];

fn script(folder: &Path, body: &str) -> String {
    let path = folder.join("solver");
    fs::write(&path, format!("#!/bin/sh\n{body}\n")).expect("the script is written");
    fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).expect("it can be run");
    path.display().to_string()
}

/// A solver that notes its process id and never answers.
fn silent_solver(folder: &Path) -> String {
    script(folder, &format!("echo $$ >> {}/pids\nexec sleep 1000", folder.display()))
}

fn signal(name: &str, process: &str) -> bool {
    let mut kill = Command::new("sh");
    kill.args(["-c", &format!("kill -{name} {process}")]).stderr(Stdio::null());
    kill.status().expect("the shell runs").success()
}

fn assert_all_were_killed(folder: &Path) {
    let started = fs::read_to_string(folder.join("pids")).expect("the solver was started");
    assert_eq!(started.lines().find(|process| signal("0", process)), None);
}

#[test]
fn z3_is_found_on_the_path_and_named_in_the_proof() {
    let reply = equiv(&[&NEEDS_Z3[..], &["--timeout=120"]].concat());
    assert_eq!(reply["verdict"], "equivalent");
    assert!(reply["explanation"].to_string().contains("with Z3 "), "{reply}");
}

#[test]
fn without_a_solver_unknown_says_how_to_install_one() {
    let mut command = Command::new(DENOTA);
    let run = support::run(command.arg("equiv").args(NEEDS_Z3).env("PATH", ""), "");
    assert_eq!(run.status, Some(3), "{run:?}");
    assert!(run.stdout.starts_with("unknown") && run.stderr.contains("install Z3"), "{run:?}");
}

#[test]
fn a_solver_that_talks_nonsense_or_dies_proves_nothing() {
    let babbler =
        "while read line; do case $line in *echo*) echo yes; echo end-of-reply;; esac; done";
    for (body, complaint) in [(babbler, "replied `yes`"), ("exit 0", "ended without an answer")] {
        let folder = tempfile::tempdir().unwrap();
        let solver = script(folder.path(), body);
        let reply = equiv(&[&NEEDS_Z3[..], &["--solver", &solver, "--timeout=120"]].concat());
        assert_eq!(reply["verdict"], "unknown");
        assert!(reply["explanation"].to_string().contains(complaint), "{reply}");
    }
}

#[test]
fn the_solver_is_restarted_after_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let mark = folder.path().join("started").display().to_string();
    let first = format!("touch {mark}; echo '(error \"spoilt\")'; exec sleep 1000");
    let solver = script(folder.path(), &format!("test -e {mark} && exec z3 \"$@\"\n{first}"));
    let reply = equiv(&[&NEEDS_Z3[..], &["--solver", &solver, "--timeout=120"]].concat());
    assert_eq!(reply["verdict"], "equivalent", "{reply}");
}

#[test]
fn what_is_decided_without_a_solver_never_waits_for_one() {
    let folder = tempfile::tempdir().unwrap();
    let solver = silent_solver(folder.path());
    let programs = ["while", "if X * X + Y * Y < 2 * X * Y + 1 then Z := 1", "skip"];
    let reply = equiv(&[&programs[..], &["--solver", &solver, "--timeout=120"]].concat());
    assert_eq!(reply["verdict"], "not equivalent");
    assert!(!folder.path().join("pids").exists());
}

#[test]
fn the_solver_is_killed_at_the_time_limit() {
    let folder = tempfile::tempdir().unwrap();
    let solver = silent_solver(folder.path());
    let reply = equiv(&[&NEEDS_Z3[..], &["--solver", &solver, "--timeout=8"]].concat());
    assert_eq!((&reply["verdict"], &reply["reason"]), (&"unknown".into(), &"time".into()));
    assert_all_were_killed(folder.path());
}

#[test]
fn the_solver_is_killed_on_ctrl_c() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(DENOTA);
    command.arg("equiv").args(NEEDS_Z3).args(["--timeout=0", "--solver"]);
    command.arg(silent_solver(folder.path())).stdout(Stdio::null()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    while !folder.path().join("pids").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(signal("INT", &child.id().to_string()));
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_all_were_killed(folder.path());
}

#[test]
fn z3_confirms_the_written_queries_and_no_identifier_is_in_them() {
    let folder = tempfile::tempdir().unwrap();
    let definition = "language odd extends while\nsyntax\n  I ∈ Id ::= /[A-Z]|#[^# ]*#/";
    fs::write(folder.path().join("odd.den"), definition).unwrap();
    let name = "#|)(exit)(|#";
    let left = format!("while {name} > 0 do ({name} := {name} - 1; Y := Y + 2)");
    let right = format!("Y := Y + 2 * {name}; {name} := 0");
    let words = ["equiv", "odd.den", &left, &right, "--emit-smt=queries.smt2", "--timeout=120"];
    let run = support::denota(folder.path(), &words, "");
    assert_eq!(run.status, Some(0), "{run:?}");

    let queries = fs::read_to_string(folder.path().join("queries.smt2")).unwrap();
    assert!(!queries.contains("exit"));
    let ours: Vec<_> = queries.lines().filter_map(|it| it.strip_prefix("; answered ")).collect();
    let patient = queries.lines().filter(|it| !it.contains(":timeout")).collect::<Vec<_>>();
    let z3 = support::run(Command::new("z3").args(["-in", "-smt2"]), &patient.join("\n"));
    assert!(ours.contains(&"unsat"), "{queries}");
    assert_eq!(z3.stdout.lines().collect::<Vec<_>>(), ours);
}
