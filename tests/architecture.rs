//! Holds the code to the invariants of `docs/architecture.md`, whose table gives the order of the stages.

use regex_automata::meta::Regex;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The code of each module of a folder, less its tests and comments.
fn modules(folder: &str) -> BTreeMap<String, String> {
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let mut modules = BTreeMap::<String, String>::new();
    let entries = |folder: &Path| -> Vec<PathBuf> {
        fs::read_dir(folder).expect("it is a folder").flatten().map(|it| it.path()).collect()
    };
    let top = entries(&Path::new(ROOT).join(folder));
    let mut pending: Vec<_> = top.into_iter().map(|path| (stem(&path), path)).collect();
    while let Some((module, path)) = pending.pop() {
        let name = stem(&path);
        if name.ends_with("tests")
            || name == "testing"
            || ["bin", "lib", "main"].contains(&&*module)
        {
            continue;
        } else if path.is_dir() {
            pending.extend(entries(&path).into_iter().map(|path| (module.clone(), path)));
        } else if path.extension().is_some_and(|it| it == "rs") {
            let text = fs::read_to_string(&path).expect("the file can be read");
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
            let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
            modules.entry(module).or_default().extend(lines.flat_map(|line| [line, "\n"]));
        }
    }
    modules
}

/// The first name of each path from `crate`, those in a `{…}` included.
fn imports(code: &str) -> BTreeSet<String> {
    let groups = |pattern: &str, text: &str| -> Vec<String> {
        let pattern = Regex::new(pattern).expect("it is a pattern");
        let spans = pattern.captures_iter(text).filter_map(|found| found.get_group(1));
        spans.map(|span| text[span].to_owned()).collect()
    };
    let paths = groups(r"\bcrate::(\w+|\{[^;]*\})", code).join(",");
    groups(r"(?:^|[{,])\s*(\w+)(?:::[\w:]*\{[^{}]*\})?", &paths).into_iter().collect()
}

fn stages() -> Vec<String> {
    let page =
        fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).expect("it is there");
    let table = page.lines().skip_while(|line| !line.starts_with("| Stage |")).skip(2);
    let cells = table.map_while(|row| row.strip_prefix('|')?.split('|').next());
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(String::from).collect()
}

#[test]
fn imports_are_read_in_each_form() {
    let code =
        "use crate::{a, b::{c, d}, e::F};\nuse crate::g::{h, i};\nlet x = crate::j::k(1, l);";
    assert_eq!(imports(code), ["a", "b", "e", "g", "j"].map(String::from).into());
}

#[test]
fn the_page_lists_just_the_stages_that_there_are() {
    assert_eq!(BTreeSet::from_iter(stages()), modules("src").into_keys().collect());
}

#[test]
fn no_stage_imports_a_later_one() {
    let (stages, modules) = (stages(), modules("src"));
    for (position, stage) in stages.iter().enumerate() {
        let imported = imports(&modules[stage]);
        let later: Vec<_> =
            stages[position + 1..].iter().filter(|it| imported.contains(*it)).collect();
        assert!(later.is_empty(), "`{stage}` imports {later:?}");
    }
}

#[test]
fn the_library_does_no_input_or_output() {
    let outside =
        r"\bstd::(fs|process|env|net|io::std|time::\{?(Instant|SystemTime))|\be?print(ln)?!";
    let outside = Regex::new(outside).unwrap();
    for (stage, code) in modules("src") {
        let uses: Vec<_> = code.lines().filter(|line| outside.is_match(line)).collect();
        assert!(uses.is_empty(), "`{stage}` has {uses:?}");
    }
}

#[test]
fn the_command_line_has_no_circle_of_imports() {
    let modules = modules("src/bin/denota");
    let mut left: BTreeMap<_, _> =
        modules.iter().map(|(name, code)| (name, imports(code))).collect();
    while let Some(leaf) = left.iter().find_map(|(name, imported)| {
        imported.iter().all(|it| it == *name || !left.contains_key(it)).then_some(*name)
    }) {
        left.remove(leaf);
    }
    assert!(left.is_empty(), "these import each other: {:?}", left.keys());
}
