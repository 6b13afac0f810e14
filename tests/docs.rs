//! Runs the examples of `README.md` and `docs/*.md`, each page in an empty folder of its own.
//!
//! A `console` block holds `$ denota …` lines, each followed by its output: standard output, then
//! standard error. A line `...` matches any lines. A command may end in `# a comment`, go on after a
//! `\`, or take its input from `<<'END'`. In a `$ denota repl` with no such input, the lines that
//! start with the prompt are the input. A block whose info string has `file=NAME` is saved.
//!
//! `DENOTA_UPDATE_DOCS=1 cargo test --test docs` rewrites each output that does not match, and
//! `DENOTA_DOCS=NAME` runs only `NAME.md`.

mod support;

use std::fs;
use std::path::{Path, PathBuf};

/// For a command that sets no limit, so that it passes on a busy machine and in a debug build.
const PATIENCE: &str = "--timeout=120";

fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected.split_first() {
        None => found.is_empty(),
        Some((&"...", rest)) => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        Some((line, rest)) => found.first() == Some(line) && matches(rest, &found[1..]),
    }
}

/// What is typed on a line of a REPL's transcript, such as `while> 1 + 1` or `     | 2)`.
fn typed(line: &str) -> Option<&str> {
    let is_name =
        |name: &str| !name.is_empty() && name.chars().all(|it| it.is_alphanumeric() || it == '_');
    let first = line.split_once("> ").filter(|(name, _)| is_name(name));
    first
        .or(line
            .split_once("| ")
            .filter(|(margin, _)| margin.len() > 3 && margin.trim().is_empty()))
        .map(|it| it.1)
}

/// Runs one command with the lines after it. Gives the lines as they should be, if they are not.
fn corrected(example: &[&str], folder: &Path) -> Option<Vec<String>> {
    let mut length = 1 + example.iter().take_while(|line| line.ends_with('\\')).count();
    let (mut command, mut input) = (example[..length].join("\n"), Vec::new());
    if let Some((start, end)) = command.rsplit_once(" <<'").filter(|(_, end)| !end.contains(' ')) {
        let end = end.trim_end_matches('\'');
        input.extend(example[length..].iter().take_while(|line| **line != end));
        length += input.len() + 1;
        command = start.to_owned();
    }
    let mut words = shlex::split(&command).unwrap_or_else(|| panic!("unclosed quote in {command}"));
    assert!(words.get(1).is_some_and(|word| word == "denota"), "not a denota command: {command}");
    words.splice(..2, (!command.contains("--timeout")).then(|| PATIENCE.to_owned()));
    let (given, expected) = example.split_at(length);
    let is_transcript = input.is_empty() && words.iter().any(|word| word == "repl");
    let output = |input: &[&str]| support::denota(folder, &words, &(input.join("\n") + "\n"));
    let mut found = String::new();
    if is_transcript {
        // Each entry's output is what it adds to the output of those before it.
        let mut before = (0, 0);
        for line in expected.iter().filter(|line| typed(line).is_some()) {
            input.extend(typed(line));
            found.extend([line, "\n"]);
            let next = expected.iter().filter(|line| typed(line).is_some()).nth(input.len());
            if next.is_none_or(|next| !next.starts_with(' ')) {
                let run = output(&input);
                found.extend([&run.stdout[before.0..], &run.stderr[before.1..]]);
                before = (run.stdout.len(), run.stderr.len());
            }
        }
    } else {
        let run = output(&input);
        assert!(matches!(run.status, Some(0..=3)), "{command} crashed: {run:?}");
        found = run.output();
    }
    let found: Vec<_> = found.trim_end().lines().map(str::trim_end).collect();
    let gap = expected.iter().rev().take_while(|line| line.is_empty()).count();
    let (expected, gap) = expected.split_at(expected.len() - gap);
    let all = given.iter().chain(&found).chain(gap);
    (!matches(expected, &found)).then(|| all.map(|line| line.to_string()).collect())
}

/// The page as it should be, the examples in it that are not, and the number of its examples.
fn checked(page: &str) -> (String, Vec<String>, usize) {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let (mut lines, mut right) = (page.lines(), Vec::new());
    let (mut failures, mut count) = (Vec::new(), 0);
    while let Some(line) = lines.next() {
        right.push(line.to_owned());
        let Some(info) = line.strip_prefix("```") else { continue };
        let block: Vec<_> = lines.by_ref().take_while(|line| *line != "```").collect();
        if let Some(name) = info.split_whitespace().find_map(|word| word.strip_prefix("file=")) {
            fs::write(folder.path().join(name), block.join("\n") + "\n").expect("it can be saved");
        }
        for example in block.chunk_by(|_, next| !next.starts_with("$ ")) {
            let is_example = info.split_whitespace().next() == Some("console");
            count += usize::from(is_example);
            match is_example.then(|| corrected(example, folder.path())).flatten() {
                Some(found) => {
                    failures.push(format!(
                        "{}\n-- but it is --\n{}",
                        example.join("\n"),
                        found.join("\n")
                    ));
                    right.extend(found);
                }
                None => right.extend(example.iter().map(|line| line.to_string())),
            }
        }
        right.push("```".to_owned());
    }
    (right.join("\n") + "\n", failures, count)
}

#[test]
fn every_example_prints_what_its_page_says() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap().chain(fs::read_dir(root).unwrap());
    let mut pages: Vec<PathBuf> = docs.map(|entry| entry.unwrap().path()).collect();
    let only = std::env::var_os("DENOTA_DOCS");
    pages.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    pages.retain(|path| path.parent() != Some(root) || path.ends_with("README.md"));
    pages.retain(|path| only.is_none() || only.as_deref() == path.file_stem());
    let (mut report, mut examples) = (String::new(), 0);
    for path in pages {
        let (right, failures, count) = checked(&fs::read_to_string(&path).unwrap());
        examples += count;
        if !failures.is_empty() && std::env::var_os("DENOTA_UPDATE_DOCS").is_some() {
            fs::write(&path, right).unwrap();
        } else {
            report.extend(failures.iter().map(|it| format!("{}:\n{it}\n\n", path.display())));
        }
    }
    assert!(examples > 0, "there are no examples to run");
    assert!(report.is_empty(), "{report}To accept these, set DENOTA_UPDATE_DOCS=1.");
}

#[test]
fn a_wrong_output_is_found_and_mended() {
    let page = |answer| {
        let file = "```den file=a.den\nlanguage a extends recursion\n```";
        format!(
            "{file}\n```console\n$ denota eval a.den 'fac 3'\n{answer}\n\n$ denota show a.den\n...\n```\n"
        )
    };
    let (right, failures, count) = checked(&page("7"));
    assert_eq!((right, failures.len(), count), (page("6"), 1, 2));
}
