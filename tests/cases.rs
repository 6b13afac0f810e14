//! Runs every file of `tests/cases`. Set `DENOTA_CASES=NAME` to run only `NAME.cases`.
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

use serde_json::{Map, Value};
use std::fs;
use std::path::Path;
use std::sync::Mutex;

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

#[test]
fn every_case_passes() {
    let only = std::env::var("DENOTA_CASES").ok();
    let mut cases = Vec::new();
    for entry in fs::read_dir(FOLDER).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let stem = name.strip_suffix(".cases");
        if stem.is_some() && (only.is_none() || only.as_deref() == stem) {
            let text = fs::read_to_string(Path::new(FOLDER).join(&name)).unwrap();
            cases.extend(
                text.split("\n\n").map(|case| (name.clone(), case.trim_matches('\n').to_owned())),
            );
        }
    }
    assert!(!cases.is_empty(), "there are no cases to run");
    let (waiting, failures) = (Mutex::new(cases.iter()), Mutex::new(Vec::new()));
    let next = || waiting.lock().unwrap().next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some((file, case)) = next() {
                    let failure = failure(case).map(|failure| format!("{file}: {failure}"));
                    failures.lock().unwrap().extend(failure);
                }
            });
        }
    });
    let failures = failures.into_inner().unwrap();
    assert!(failures.is_empty(), "{} cases fail:\n\n{}", failures.len(), failures.join("\n"));
}

#[test]
fn each_kind_of_expectation_can_fail() {
    let command = "$ denota eval recursion 'fac 3'";
    assert_eq!(failure(&format!("{command}\n6\n~ 6\n! 7\n? 0 2")), None);
    for wrong in ["7", "~ 7", "! 6", "? 2", r#"= {"answer": "6"}"#] {
        assert!(failure(&format!("{command}\n{wrong}")).is_some(), "{wrong}");
    }
}
