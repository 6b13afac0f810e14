//! Every bundled language: its claims hold, its example runs, and `docs/languages.md` lists it.

mod support;

use denota_languages::Bundled;
use std::fmt::Write;

fn succeeds(words: &[String]) -> String {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let run = support::denota(folder.path(), &[&["--timeout=300".to_owned()], words].concat(), "");
    assert_eq!(run.status, Some(0), "{words:?}\n{}", run.output());
    run.stdout
}

#[test]
fn all_claims_hold() {
    for language in Bundled::all() {
        succeeds(&["check".into(), language.name.into()]);
    }
}

#[test]
fn each_has_an_example_that_runs() {
    for language in Bundled::all() {
        let example =
            language.example().unwrap_or_else(|| panic!("{} has no example", language.name));
        let words = shlex::split(example).expect("its quotes are closed");
        assert!(words.contains(&language.name.to_owned()), "{example}");
        assert!(!succeeds(&words[1..]).starts_with("error"), "{example}");
    }
}

#[test]
fn residuals_read_back_where_their_domains_cannot_be_inferred() {
    for (language, expression, applied_to, answer) in [
        ("beta", "G⟦(# do 1 -> putint #)⟧", "", "inString(\"1\")"),
        ("typed_definitions", "type_of", "⟦tt⟧", "⟦bool⟧"),
    ] {
        let command = |name: &str, text: &str| succeeds(&[name, language, text].map(String::from));
        let residual = command("simplify", expression);
        assert_eq!(command("eval", &format!("({residual}) {applied_to}")).trim(), answer);
    }
}

const INTRODUCTION: &str = "# The bundled languages

`denota languages` prints this list, and `denota show NAME` prints a definition, whose header says
where it departs from its source. Any of them can be extended or imported by name.
";

/// `UPDATE_EXPECT=1 cargo test --test languages` rewrites the page from the headers.
#[test]
fn the_manual_lists_each() {
    let mut page = INTRODUCTION.to_owned();
    for collection in Bundled::all().chunk_by(|one, next| one.collection == next.collection) {
        writeln!(page, "\n## `languages/{}`", collection[0].collection).unwrap();
        for group in collection.chunk_by(|one, next| one.source() == next.source()) {
            page.extend(group[0].source().map(|source| format!("\n{source}\n")));
            for language in group {
                let (name, summary, example) =
                    (language.name, language.summary(), language.example().unwrap());
                writeln!(page, "\n**`{name}`** {summary}\n\n    {example}").unwrap();
            }
        }
    }
    expect_test::expect_file!["../docs/languages.md"].assert_eq(&page);
}
