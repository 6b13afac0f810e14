//! Runs every case of `tests/cases` as a test of its own, named `FILE.cases:LINE`. So
//! `cargo test --test cases run.cases` runs one file.
//!
//! In a `.cases` file, a blank line ends a case and `#` starts a comment.
//!
//! | Line | Meaning |
//! |---|---|
//! | `> NAME` | starts a file that the command can read; its lines follow behind a bar |
//! | `$ denota …` | the command, split as a shell would; `@/` is the folder of the `.cases` file |
//! | `< TEXT` | a line of standard input |
//! | `? N …` | the allowed exit statuses, by default 0 |
//! | `~ TEXT` | standard output or standard error contains the text |
//! | `! TEXT` | neither contains it |
//! | `= JSON` | standard output is a JSON object with these fields, and perhaps more |
//! | any other | these lines are the whole of standard output |

mod support;

use libtest_mimic::{Arguments, Trial};
use serde_json::{Map, Value};
use std::fs;
use std::path::Path;
use std::process::ExitCode;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases");
/// For a case that sets no limit, so that it passes on a busy machine and in a debug build.
const PATIENCE: &str = "--timeout=120";

/// A line's mark, and the rest of it.
fn marked(line: &str) -> Option<(char, &str)> {
    let mark = line.chars().next().filter(|mark| ">|$<?~!=".contains(*mark))?;
    Some((mark, if line.len() == 1 { "" } else { line[1..].strip_prefix(' ')? }))
}

fn write_files(case: &str, folder: &Path) {
    let mut files: Vec<(&str, String)> = Vec::new();
    for line in case.lines().filter_map(marked) {
        match (line, files.last_mut()) {
            (('>', name), _) => files.push((name, String::new())),
            (('|', line), Some((_, text))) => text.extend([line, "\n"]),
            _ => {}
        }
    }
    for (name, text) in files {
        fs::write(folder.join(name), text).expect("the folder can be written");
    }
}

/// What is wrong with the outcome of a case, if anything.
fn failure(case: &str) -> Option<String> {
    let all =
        |wanted| case.lines().filter_map(marked).filter(move |it| it.0 == wanted).map(|it| it.1);
    let command = all('$').next()?;
    let words = shlex::split(command).expect("the command's quotes are closed");
    let words = words[1..].iter().map(|word| word.replace("@/", &format!("{FOLDER}/")));
    let patience = (!command.contains("--timeout")).then(|| PATIENCE.to_owned());
    let words: Vec<_> = patience.into_iter().chain(words).collect();
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    write_files(case, folder.path());
    let input: String = all('<').flat_map(|line| [line, "\n"]).collect();
    let run = support::denota(folder.path(), &words, &input);

    let (output, mut faults) = (run.output(), Vec::new());
    faults.extend(all('~').filter(|it| !output.contains(it)).map(|it| format!("missing {it:?}")));
    let unwanted = all('!').chain(["panicked at"]).filter(|text| output.contains(text));
    faults.extend(unwanted.map(|text| format!("unwanted {text:?}")));
    let allowed: Vec<_> =
        all('?').flat_map(str::split_whitespace).map(|it| it.parse().ok()).collect();
    if !(allowed.contains(&run.status) || allowed.is_empty() && run.status == Some(0)) {
        faults.push(format!("exit status {:?}", run.status));
    }
    let whole: Vec<_> =
        case.lines().filter(|it| marked(it).is_none() && !it.starts_with('#')).collect();
    if !whole.is_empty() && run.stdout.trim_end_matches('\n') != whole.join("\n") {
        faults.push(format!("wanted {}", whole.join("\n")));
    }
    for fields in all('=') {
        let fields: Map<_, _> = serde_json::from_str(fields).expect("`=` has a JSON object");
        let answer: Value = serde_json::from_str(&run.stdout).unwrap_or_default();
        let differing = fields.iter().filter(|(key, value)| answer.get(key) != Some(value));
        faults.extend(differing.map(|(key, value)| format!("wanted {key}: {value}")));
    }
    let shown: String = output.chars().take(1000).collect();
    (!faults.is_empty()).then(|| format!("$ {command}\n  {}\n  got: {shown}", faults.join("; ")))
}

fn cases_of(file: &str) -> Vec<Trial> {
    let text = fs::read_to_string(Path::new(FOLDER).join(file)).expect("the cases can be read");
    let (mut trials, mut first_line) = (Vec::new(), 1);
    for case in text.split("\n\n") {
        if let Some(offset) = case.lines().position(|line| line.starts_with("$ ")) {
            let case = case.trim_matches('\n').to_owned();
            let run = move || failure(&case).map_or(Ok(()), |failure| Err(failure.into()));
            trials.push(Trial::test(format!("{file}:{}", first_line + offset), run));
        }
        first_line += case.matches('\n').count() + 2;
    }
    assert!(!trials.is_empty(), "{file} has no cases");
    trials
}

fn main() -> ExitCode {
    let entries = fs::read_dir(FOLDER).expect("the folder can be read").flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    let mut files: Vec<_> = names.filter(|name| name.ends_with(".cases")).collect();
    assert!(!files.is_empty(), "there are no cases to run");
    files.sort();
    let mut trials: Vec<_> = files.iter().flat_map(|file| cases_of(file)).collect();
    trials.push(Trial::test("each_kind_of_expectation_can_fail", || {
        each_kind_of_expectation_can_fail();
        Ok(())
    }));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn each_kind_of_expectation_can_fail() {
    let command = "$ denota eval recursion 'fac 3'";
    assert_eq!(failure(&format!("{command}\n6\n~ 6\n! 7\n? 0 2")), None);
    for wrong in ["7", "~ 7", "! 6", "? 2", r#"= {"answer": "6"}"#] {
        assert!(failure(&format!("{command}\n{wrong}")).is_some(), "{wrong}");
    }
}
