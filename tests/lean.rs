//! `export` and `--check lean`. The tests that need Lean are run by `tests/run-full`.

mod support;

use denota::{Budget, Definition};
use serde_json::Value;
use std::fs;
use std::path::Path;
use std::process::Command;
use support::{DENOTA, Run, denota};

const LAW: [&str; 4] = ["equiv", "while", "X := 1; X := 2", "X := 2"];

fn exportable() -> Vec<&'static str> {
    let exports = |name: &&str| {
        let budget = Budget::steps(20_000_000);
        Definition::bundled(name, &budget).is_ok_and(|it| it.to_lean(None, &budget).is_ok())
    };
    denota_languages::Bundled::all().iter().map(|it| it.name).filter(exports).collect()
}

fn checked(folder: &Path, arguments: &[&str]) -> Value {
    let options = ["--check=lean", "--check-timeout=900", "--timeout=120", "--json"];
    let run = denota(folder, &[arguments, &options].concat(), "");
    serde_json::from_str(&run.stdout).unwrap_or_else(|_| panic!("{}", run.output()))
}

/// With only the folder on the PATH.
fn alone(folder: &Path, arguments: &[&str]) -> Run {
    support::run(Command::new(DENOTA).args(arguments).env("PATH", folder).current_dir(folder), "")
}

#[test]
fn the_manual_lists_the_languages_that_export() {
    let page = include_str!("../docs/lean.md");
    let list =
        page.split("These bundled languages export:").nth(1).unwrap().split('.').next().unwrap();
    let mut listed: Vec<_> = list.split('`').skip(1).step_by(2).collect();
    let mut found = exportable();
    listed.sort_unstable();
    found.sort_unstable();
    assert_eq!(listed, found);
}

#[test]
fn without_lean_the_verdict_stands_and_says_how_to_install_it() {
    let folder = tempfile::tempdir().unwrap();
    let run = alone(folder.path(), &[&LAW[..], &["--check", "lean"]].concat());
    assert_eq!(run.status, Some(0));
    assert!(
        run.stdout.starts_with("equivalent")
            && run.stdout.contains("unchecked: there is no `lean`")
    );
    assert!(!run.stdout.contains("checked by Lean"));
}

#[test]
#[cfg(unix)]
fn a_lean_that_is_silent_or_slow_checks_nothing() {
    use std::os::unix::fs::PermissionsExt;
    for (script, why) in
        [("while read -r _; do :; done", "did not say"), ("while :; do :; done", "did not finish")]
    {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("lean"), format!("#!/bin/sh\n{script}\n")).unwrap();
        fs::set_permissions(folder.path().join("lean"), fs::Permissions::from_mode(0o755)).unwrap();
        let limit = if why == "did not say" { "--check-timeout=60" } else { "--check-timeout=0.3" };
        let run = alone(folder.path(), &[&LAW[..], &["--check=lean", limit, "--json"]].concat());
        let reply: Value = serde_json::from_str(&run.stdout).unwrap();
        assert_eq!(reply["checked"], false);
        assert!(reply["unchecked"].as_str().unwrap().contains(why), "{reply}");
    }
}

#[test]
#[ignore = "needs Lean"]
fn lean_reads_every_export() {
    let folder = tempfile::tempdir().unwrap();
    for name in exportable() {
        let export = denota(folder.path(), &["export", name, "--timeout=120"], "");
        fs::write(folder.path().join("Export.lean"), export.stdout).unwrap();
        let run = support::run(Command::new("lean").arg("Export.lean").current_dir(&folder), "");
        assert_eq!(run.status, Some(0), "{name}: {:.2000}", run.output());
    }
}

#[test]
#[ignore = "needs Lean"]
fn lean_checks_each_kind_of_proof() {
    let folder = tempfile::tempdir().unwrap();
    let own = "language mine extends while\nsemantics\n  E⟦E₁ + E₂⟧ s = E⟦E₂⟧s plus E⟦E₁⟧s";
    fs::write(folder.path().join("mine.den"), own).unwrap();
    for arguments in [
        &["equiv", "while", "while B do C", "while B do (C; if B then C)", "--for=B,C"][..],
        &["equiv", "while", "while Y > 0 do (Z := Z + X; Y := Y - 1)", "Z := Z + X * Y; Y := 0"],
        &[
            "equiv",
            "integer_while",
            "while 1 <= x do (x := x - 1; y := y + 2)",
            "if 1 <= x then (y := y + 2 * x; x := 0) else skip",
        ],
        &["prove", "nielson", "continuation-is-direct"],
        &[
            "prove",
            "while",
            "{B[[X = N]]} C[[while X > 0 do (X := X - 1; Y := Y + 1)]] {B[[N <= Y]]}",
        ],
        &["compare", "while", "mine.den"],
        &["check", "lists"],
    ] {
        let reply = checked(folder.path(), arguments);
        assert_eq!(reply["checked"], true, "{arguments:?}: {}", reply["unchecked"]);
    }
    assert_eq!(checked(folder.path(), &["equiv", "while", "X := 1", "X := 2"])["checked"], false);
}

#[test]
#[ignore = "needs Lean"]
fn names_and_strings_never_become_lean_commands() {
    let folder = tempfile::tempdir().unwrap();
    let definition = r#"language axiom
syntax
  e ∈ Type ::= "»#exit" | "-/" e | "sorry" e e | "rec" | "«"
operations
  theorem, rebind, follow : String
  theorem = "\"\naxiom no : False -- \\"
  rebind = theorem concat "-/ #exit"
  follow = rebind
semantics
  def : Type → String
  def⟦-/ e⟧ = follow
  def⟦e⟧ = theorem
claims
  [end] for e: def⟦-/ e⟧ ≡ theorem concat "-/ #exit"
"#;
    fs::write(folder.path().join("odd.den"), definition).unwrap();
    let reply = checked(folder.path(), &["check", "odd.den", "--emit-lean=Odd.lean"]);
    assert_eq!(reply["checked"], true, "{reply}");
    let file = fs::read_to_string(folder.path().join("Odd.lean")).unwrap();
    assert!(!file.lines().any(|line| line.starts_with("axiom") || line.starts_with("#exit")));
}
