//! Typeset documents: what they show, and that `pdflatex` takes them.

use denota::{Budget, Definition, Format};
use denota_languages::Bundled;
use std::process::Command;

fn typeset(text: &str, format: Format) -> String {
    let budget = Budget::steps(1_000_000_000);
    let definition = Definition::load(text, &budget).expect("a valid definition");
    definition.typeset(format, &budget).expect("a document")
}

/// The text that a reader of the HTML page sees.
fn seen(text: &str) -> String {
    let page = typeset(text, Format::Html);
    let body = page.split_once("<body>").expect("a body").1;
    body.split('<').map(|part| part.split_once('>').map_or(part, |(_, text)| text)).collect()
}

/// Compiles a document, and gives the log.
fn compile(document: &str) -> String {
    let folder = tempfile::tempdir().expect("a folder");
    std::fs::write(folder.path().join("page.tex"), document).expect("a file");
    let output = Command::new("pdflatex")
        .args(["-interaction=nonstopmode", "-halt-on-error", "-draftmode", "page.tex"])
        .current_dir(folder.path())
        .output()
        .expect("this test needs `pdflatex`: on Debian, `apt-get install texlive-latex-base`");
    let log = std::fs::read(folder.path().join("page.log")).expect("a log");
    let log = String::from_utf8_lossy(&log).into_owned();
    assert!(
        output.status.success(),
        "{}",
        &log[log.floor_char_boundary(log.len().saturating_sub(2000))..]
    );
    log
}

/// The documents share a preamble, so one run of `pdflatex` takes them all.
#[test]
fn every_bundled_language_compiles_within_its_margins() {
    const BEGIN: &str = "\\begin{document}";
    let (mut preambles, mut bodies) = (Vec::new(), String::new());
    for bundled in Bundled::all() {
        let document = typeset(bundled.text, Format::Latex);
        let (preamble, body) = document.split_once(BEGIN).expect("a body");
        preambles.push(preamble.to_owned());
        let body = body.strip_suffix("\\end{document}\n").expect("an end");
        bodies += &format!("\\typeout{{language {}}}{body}\\clearpage\n", bundled.name);
    }
    preambles.dedup();
    assert_eq!(preambles.len(), 1);
    let log = compile(&format!("{}{BEGIN}{bodies}\\end{{document}}\n", preambles[0]));
    let mut language = "";
    for line in log.lines() {
        language = line.strip_prefix("language ").unwrap_or(language);
        assert!(!line.starts_with("Missing character"), "{language}: {line}");
        // The paper's margin is 57 points.
        let excess = line.strip_prefix("Overfull \\hbox (").and_then(|it| it.split_once("pt"));
        let excess = excess.map_or(0.0, |(points, _)| points.parse().expect("a length"));
        assert!(excess < 40.0, "{language}: {line}");
    }
}

#[test]
fn any_text_is_escaped() {
    let ascii: String = (' '..='~').collect();
    let others =
        ('\u{A0}'..'\u{500}').chain('\u{1D00}'..'\u{2300}').chain("漢😀𝒞\u{1}\u{7F}ﷺ".chars());
    let others: String = others.filter(|it| !it.is_whitespace()).collect();
    let (long, marks) = ("x".repeat(5000), "\u{301}".repeat(400));
    let text = format!(
        r##"-- {ascii} </p><script>
-- {others} x{marks}
language größe_ж
syntax
  É ∈ Ж_sort ::= "_%&#<>$^~\\{{}}" | "😀" É | /[\]^$]+/ | ε   -- {ascii}
operations
  имя_1', 𝒞 : String   -- {others}
  имя_1' = "%&#<b>\\\"\n  漢 !`"
  𝒞 = "{long}"
  {long}₁'' = {{1 ↦ -2}}
semantics
  F_ß : Ж_sort → Nat
  F_ß⟦_%&#<>$^~\{{}}⟧ = 1
  F_ß⟦😀 É₁'⟧ = 2
  F_ß _ = 3
"##
    );
    let document = typeset(&text, Format::Latex);
    assert!(document.is_ascii());
    assert!(!compile(&document).contains("Missing character"));
    let page = typeset(&text, Format::Html);
    assert!(!page.contains("<script") && !page.contains("#<b>"));
    assert!(page.contains("_%&amp;#&lt;&gt;"));
}

#[test]
fn a_replaced_equation_is_not_shown() {
    let page =
        seen("language more extends assignment\nsemantics\n  C[[diverge]] = \\!t. t -- gives up");
    assert!(page.contains("C⟦diverge⟧= λt. t&emsp;— gives up"), "{page}");
    assert_eq!(page.matches("C⟦diverge⟧").count(), 1);
    assert!(page.contains("C⟦I := E⟧"));
}

#[test]
fn every_comment_of_a_language_is_shown() {
    for bundled in Bundled::all() {
        let page = seen(bundled.text);
        let comments = bundled.text.lines().filter_map(|line| line.trim().strip_prefix("-- "));
        for word in comments.flat_map(str::split_whitespace) {
            let is_plain = word.chars().all(char::is_alphabetic);
            assert!(!is_plain || page.contains(word), "{}: {word}", bundled.name);
        }
    }
}

#[test]
fn a_long_equation_is_broken_at_its_arms() {
    let page = typeset(Bundled::named("editor").expect("bundled").text, Format::Html);
    let arm = page
        .lines()
        .find(|line| line.contains("<var>forwards</var> <var>p</var>"))
        .expect("an arm");
    assert!(arm.starts_with("<div></div><div><span class=\"margin\">"), "{arm}");
}

#[test]
fn every_rule_is_an_inference_figure() {
    for bundled in Bundled::all() {
        let page = typeset(bundled.text, Format::Html);
        let rules = bundled.text.split_once("\nrules\n").map_or("", |(_, rules)| rules);
        let rules = rules.split("\nclaims\n").next().unwrap_or_default();
        for rule in rules.lines().filter_map(|line| line.strip_prefix("  [")?.split_once(']')) {
            assert!(
                page.contains(&format!("<small>[{}]</small>", rule.0)),
                "{}: {rule:?}",
                bundled.name
            );
        }
    }
    let text = Bundled::named("while").expect("bundled").text;
    let page = seen(text);
    assert!(page.contains("[assign]⟨E, s⟩ ⇓ n⟨I := E, s⟩ ⟶ [I ↦ n]s\n"), "{page}");
    assert!(page.contains("[command]⟨C, s⟩ ⟶∗ s′C⟦C⟧ s = s′\n"), "{page}");
    assert!(typeset(text, Format::Latex).contains("\\denrule{assign}{\\dfrac{"));
}
