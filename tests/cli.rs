//! The binary as a process: its files, pipes, limits and exit statuses. What it answers to a given
//! command line is in `tests/cases`.

mod support;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use support::{DENOTA, Run, denota};

/// Doubles a string for ever.
const GROWING: &str = r#"letrec f s = s = "" → 0 [] f(s concat s) in f "ab""#;

fn anywhere(arguments: &[&str]) -> Run {
    denota(Path::new("."), arguments, "")
}

#[test]
fn new_prints_a_command_that_runs_and_never_overwrites() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, file) in
        [(&["new", "my lang"][..], "my lang.den"), (&["new", "while.den", "--ascii"], "while.den")]
    {
        let made = denota(folder.path(), arguments, "");
        let command = shlex::split(made.stdout.lines().last().unwrap()).unwrap();
        assert_eq!(denota(folder.path(), &command[1..], "").output(), "42\n");
        assert!(denota(folder.path(), &["check", file], "").stdout.contains("1 claim holds"));

        fs::write(folder.path().join(file), "precious").unwrap();
        assert_eq!(denota(folder.path(), arguments, "").status, Some(2));
        assert_eq!(fs::read_to_string(folder.path().join(file)).unwrap(), "precious");
    }
}

#[test]
fn every_bundled_language_is_well_formed_in_ascii() {
    let folder = tempfile::tempdir().unwrap();
    for language in denota_languages::Bundled::all() {
        fs::write(
            folder.path().join("a.den"),
            anywhere(&["show", language.name, "--ascii"]).stdout,
        )
        .unwrap();
        assert_eq!(
            denota(folder.path(), &["eval", "a.den", "1"], "").output(),
            "1\n",
            "{}",
            language.name
        );
    }
}

#[test]
fn extends_looks_beside_the_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("course")).unwrap();
    fs::write(folder.path().join("course/base.den"), "language base\noperations\n  x = 5").unwrap();
    fs::write(folder.path().join("course/top.den"), "language top extends base").unwrap();
    assert_eq!(denota(folder.path(), &["eval", "course/top", "x"], "").output(), "5\n");
}

#[test]
fn every_command_has_examples_in_its_help() {
    let help = anywhere(&["--help"]).stdout;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(names.contains(&"run"), "{help}");
    for name in names.into_iter().filter(|name| *name != "help") {
        assert!(anywhere(&[name, "--help"]).stdout.contains("Example"), "{name}");
    }
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(DENOTA);
    let output = command.arg("languages").stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
fn the_memory_limit_gives_no_answer() {
    let run = anywhere(&["eval", "while", GROWING, "--memory", "50MB", "--timeout", "0", "--json"]);
    assert_eq!(run.status, Some(3), "{run:?}");
    assert!(run.stdout.contains(r#""reason":"memory""#) && run.stdout.contains("--memory 100MB"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_cap_on_address_space_gives_no_answer_and_no_abort() {
    let capped = ["-c", r#"ulimit -v 800000 && exec "$@""#, "sh", DENOTA, "eval", "while", GROWING];
    let run = support::run(Command::new("sh").args(capped).arg("--timeout=0"), "");
    assert_eq!(run.status, Some(3), "{run:?}");
    assert!(run.stderr.contains("the system's cap of 781.3MB"), "{run:?}");
}

#[test]
fn the_time_limit_holds_inside_one_huge_operation() {
    let digits = "letrec f n x = n = 0 → x [] f (n - 1) (x * x) in length(digits(f 22 7))";
    let run = anywhere(&["eval", "while", digits, "--timeout", "0.05", "--json"]);
    assert_eq!(run.status, Some(3), "{run:?}");
    let reply: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!((reply["reason"].as_str(), &*run.stderr), (Some("time"), ""));
}

#[test]
fn a_file_past_the_size_limit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let file = fs::File::create(folder.path().join("huge.den")).unwrap();
    file.set_len(denota::Source::SIZE_LIMIT as u64 + 1).unwrap();
    let run = denota(folder.path(), &["check", "huge.den"], "");
    assert_eq!(run.status, Some(2));
    assert!(run.stderr.contains("256"), "{run:?}");
}
