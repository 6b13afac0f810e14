//! What editors are told. In each text, `‸` marks the position that is asked about.

use denota::{Analysis, Budget, Position, PositionEncoding, Severity, Source, TextRange};
use denota_languages::Bundled;

const BASE: &str = r#"language base
syntax
  E ∈ Expression ::= N | I > left: E "+" E
  I ∈ Id ::= identifier
  N ∈ Numeral ::= numeral
domains
  Store = Id → Nat
  Value = Nat + Tr
operations
  -- What the store holds.
  access : Id → Store → Nat
  access i s = s i
semantics
  E : Expression → Store → Nat
  E⟦N⟧ s = number ⟦N⟧
  E⟦I⟧ s = access ⟦I⟧ s
  E⟦E₁ + E₂⟧ s = E⟦E1⟧ s + E⟦E₂⟧ s
"#;

fn budget() -> Budget {
    Budget::steps(50_000_000)
}

fn analyse_among(text: &str, files: &[(&str, &str)], encoding: PositionEncoding) -> Analysis {
    let find = |name: &str, _: &Source| {
        Ok(files.iter().find(|it| it.0 == name).map(|it| Source::new(name, it.1)))
    };
    Analysis::new(Source::new("own", text), find, encoding, &budget())
}

fn analyse(text: &str) -> Analysis {
    analyse_among(text, &[("base", BASE)], PositionEncoding::Utf32)
}

fn at(marked: &str) -> (Analysis, Position) {
    let before = marked.split_once('‸').expect("a mark").0;
    let line = before.matches('\n').count() as u32;
    let character = before.rsplit('\n').next().expect("a line").chars().count() as u32;
    (analyse(&marked.replace('‸', "")), Position { line, character })
}

fn base_with(old: &str, new: &str) -> String {
    assert!(BASE.contains(old), "{old}");
    BASE.replacen(old, new, 1)
}

fn edited(text: &str, range: TextRange, new: &str) -> String {
    let offset = |it: Position| {
        let start: usize = text.split_inclusive('\n').take(it.line as usize).map(str::len).sum();
        start + text[start..].chars().take(it.character as usize).map(char::len_utf8).sum::<usize>()
    };
    [&text[..offset(range.start)], new, &text[offset(range.end)..]].concat()
}

fn messages(analysis: &Analysis) -> Vec<String> {
    analysis.problems().into_iter().map(|problem| problem.message).collect()
}

fn hover(marked: &str) -> String {
    let (analysis, position) = at(marked);
    analysis.hover(position).map(|hover| hover.code).unwrap_or_default()
}

fn references(marked: &str) -> Vec<String> {
    let (analysis, position) = at(marked);
    let found = analysis.references("own", position).into_iter().map(|it| it.location);
    found
        .map(|it| format!("{}:{}:{}", it.file, it.range.start.line, it.range.start.character))
        .collect()
}

fn renamed(marked: &str, name: &str) -> Result<String, String> {
    let (analysis, position) = at(marked);
    let edits = analysis.rename("own", position, name, &budget()).map_err(|it| it.to_string())?;
    let own = edits.iter().rev().filter(|edit| edit.location.file == "own");
    Ok(own.fold(marked.replace('‸', ""), |text, edit| {
        edited(&text, edit.location.range, &edit.text)
    }))
}

fn fixed(text: &str) -> String {
    let problems = analyse(text).problems();
    let fix =
        problems.iter().find_map(|it| it.fixes.first()).unwrap_or_else(|| panic!("{problems:?}"));
    edited(text, fix.range, &fix.text)
}

fn completions(marked: &str) -> Vec<String> {
    let (analysis, position) = at(marked);
    analysis.completions(position).into_iter().map(|it| it.text).collect()
}

#[test]
fn hovering_gives_domains_and_declarations() {
    assert_eq!(hover(&base_with("= s i", "= ‸s i")), "s : Store");
    assert_eq!(hover(&base_with("s + E", "s ‸+ E")), "E⟦E1⟧ s + E⟦E₂⟧ s : Nat");
    assert_eq!(hover(&base_with("⟦E1⟧", "⟦‸E1⟧")), "E₁ : Expression");
    assert_eq!(hover(&base_with("→ Store", "→ St‸ore")), "Store = Id → Nat");
    let (analysis, position) = at("language own extends base\noperations\n  f = acc‸ess");
    let hover = analysis.hover(position).expect("a hover");
    assert_eq!(hover.code, "access : Id → Store → Nat");
    assert_eq!(hover.comment.as_deref(), Some("What the store holds."));
}

#[test]
fn domains_are_known_beside_every_kind_of_mistake() {
    let marked = base_with("= s i", "= let x = ‸s i in x");
    for (old, new) in [
        ("let x", "let y = true + 1 in let x"),
        ("number ⟦N⟧", "number ⟦N⟧ + ("),
        ("E \"+\" E", "E \"+\" E |"),
        ("E \"+\" E", "E \"+\" Nothing"),
        ("Nat + Tr", "Nat + Truth"),
    ] {
        let text = marked.replace(old, new);
        assert_eq!(messages(&at(&text).0).len(), 1, "{new}");
        assert_eq!(hover(&text), "s : Store", "{new}");
    }
}

#[test]
fn checking_goes_on_after_a_mistake() {
    let text = base_with("E \"+\" E", "E \"+\" E |").replace("= s i", "= s s");
    assert_eq!(messages(&analyse(&text))[1..], ["expected `Id`, found `Store`"]);
    let text = "language own\noperations\n  f : Nat → Nat\n  f 0 = true\n  f n = \"a\"";
    assert_eq!(
        messages(&analyse(text)),
        ["expected `Nat`, found `Tr`", "expected `Nat`, found `String`"]
    );
    let orphan = "language own extends nothing\noperations\n  f = 1\n  g = ‸f";
    assert_eq!(references(orphan), ["own:2:2", "own:3:6"]);
}

#[test]
fn names_are_followed_across_files_and_scopes() {
    let text = "language own extends base\noperations\n  f s = ‸access ⟦X⟧ s\n  g access = access";
    assert_eq!(references(text), ["base:10:2", "base:11:2", "base:15:11", "own:2:8"]);
    let (analysis, position) = at(text);
    let declared = analysis.declaration(position).expect("a declaration");
    assert_eq!((&*declared.file, declared.range.start.line), ("base", 10));
    let shadowed = "language own\noperations\n  f ‸x = (let x = x in x) + y where y = x";
    assert_eq!(references(shadowed), ["own:2:4", "own:2:17", "own:2:39"]);
    assert_eq!(references(&base_with("E⟦E₁ +", "E⟦‸E₁ +")), ["own:16:4", "own:16:19"]);
}

#[test]
fn fields_constants_and_alternatives_are_names_too() {
    let text = "language own\ndomains\n  P = {x : Nat, y : C}\n  C = red | blue\noperations\n  \
        f : P → Nat → P\n  f p x = {x: p.x + x, y: red}";
    assert_eq!(references(&text.replace("p.x", "p.‸x")), ["own:2:7", "own:6:11", "own:6:16"]);
    assert_eq!(references(&text.replace("y: red", "y: ‸red")), ["own:3:6", "own:6:26"]);
    let text = "language own extends base\nsemantics\n  E⟦0 + E⟧ | ⟦E + 0⟧ s = E⟦‸E⟧ s";
    assert_eq!(references(text), ["own:2:8", "own:2:14", "own:2:27"]);
}

#[test]
fn renaming_keeps_the_meaning_or_is_refused() {
    assert_eq!(
        renamed(&base_with("access i", "‸access i"), "get"),
        Ok(BASE.replace("access", "get"))
    );
    let metavariable = renamed(&base_with("N ∈", "‸N ∈"), "K");
    assert_eq!(
        metavariable,
        Ok(BASE.replace("N⟧", "K⟧").replace("N ∈", "K ∈").replace("= N |", "= K |"))
    );
    let tagged = "language own\ndomains\n  ‸A = Nat\n  V = A + Tr\noperations\n  v = inA(1)";
    assert_eq!(renamed(tagged, "B"), Ok(tagged.replace('‸', "").replace('A', "B")));
    for (marked, name, reason) in [
        (&*base_with("access i", "access ‸i"), "s", "in use"),
        (&base_with("access i", "access ‸i"), "let", "not a name"),
        (&base_with("access i", "access ‸i"), "zero", "built-in"),
        (&base_with("E⟦E₁ +", "E⟦‸E₁ +"), "x", "would bring a mistake"),
        ("language own extends while\noperations\n  f = ‸access", "get", "bundled"),
    ] {
        let refusal = renamed(marked, name).expect_err(name);
        assert!(refusal.contains(reason), "{refusal}");
    }
}

#[test]
fn quick_fixes_mend_the_mistake_or_leave_a_todo() {
    assert_eq!(fixed(&base_with("= access", "= acess")), BASE);
    assert_eq!(fixed(&base_with("access ⟦I⟧", "access I")), BASE);
    let with = |body: &str| {
        format!("language own extends base\noperations\n  f : Value → Value\n  f v = {body}")
    };
    assert_eq!(fixed(&with("true")), with("inTr(true)"));
    assert_eq!(
        fixed(&with("cases v of isNat(n) → v end")),
        with("cases v of isNat(n) → v [] isTr(_) → todo end")
    );
    let lacking = base_with("  E⟦N⟧ s = number ⟦N⟧\n", "");
    assert_eq!(fixed(&lacking), lacking + "  E⟦N⟧ = todo\n");
    let grown = "language own extends base\nsyntax\n  E ∈ Expression ::= \"?\" | ...\n";
    assert_eq!(analyse(grown).problems()[0].range.start, Position { line: 0, character: 21 });
    assert_eq!(fixed(grown), format!("{grown}\nsemantics\n  E⟦?⟧ = todo\n"));
}

#[test]
fn completion_offers_what_fits_the_place() {
    let own = |line: &str| format!("language own extends base\noperations\n  {line}");
    assert_eq!(completions(&own("f accu = (acc‸")), ["accu", "access"]);
    assert_eq!(completions(&own("f : St‸")), ["Store", "String"]);
    assert_eq!(completions(&own("f = \\lam‸")), ["λ"]);
    assert_eq!(completions(&base_with("⟦E1⟧", "⟦E‸⟧")), ["E₁", "E₂", "E"]);
    assert_eq!(completions("language own\nsem‸"), ["semantics"]);
}

#[test]
fn the_outline_groups_equations() {
    fn names(items: &[denota::OutlineItem]) -> String {
        let name = |it: &denota::OutlineItem| match &it.children[..] {
            [] => it.name.clone(),
            children => format!("{}({})", it.name, names(children)),
        };
        items.iter().map(name).collect::<Vec<_>>().join(", ")
    }
    assert_eq!(
        names(&analyse(BASE).outline()),
        "syntax(Expression, Id, Numeral), domains(Store, Value), operations(access), \
         semantics(E(E⟦N⟧ s, E⟦I⟧ s, E⟦E₁ + E₂⟧ s))"
    );
}

#[test]
fn positions_count_the_text_as_the_editor_has_it() {
    let text = "language own\r\noperations\r\n  f = (\"e\u{301}😀\", oops)\r\n";
    use PositionEncoding::{Utf8, Utf16, Utf32};
    for (encoding, character) in [(Utf8, 18), (Utf16, 15), (Utf32, 14)] {
        let range = analyse_among(text, &[], encoding).problems()[0].range;
        assert_eq!(
            (range.start, range.end.character),
            (Position { line: 2, character }, character + 4)
        );
    }
}

#[test]
fn imports_that_replace_the_same_equation_get_a_warning() {
    let files = [
        ("base", BASE),
        ("one", "language one extends base\nsemantics\n  E⟦N⟧ s = 1"),
        ("two", "language two extends base\nsemantics\n  E⟦N1⟧ s = 2"),
        ("other", "language other extends base\nsemantics\n  E⟦I⟧ s = 2"),
    ];
    let problems = |text| analyse_among(text, &files, PositionEncoding::Utf16).problems();
    let [warning] = &problems("language own imports one, two")[..] else { panic!("one warning") };
    assert_eq!(warning.severity, Severity::Warning);
    assert_eq!(warning.message, "`one` and `two` both give an equation for `E⟦N1⟧`");
    assert_eq!(problems("language own imports one, other"), []);
    assert_eq!(problems("language own imports one, two\nsemantics\n  E⟦N⟧ s = 3"), []);
}

#[test]
fn a_missing_case_says_what_inheritance_has_to_do_with_it() {
    let base = base_with(
        "semantics",
        "  leaf : Expression → Tr\n  leaf ⟦E₁ + E₂⟧ = false\n  leaf ⟦N⟧ = true\n  leaf ⟦I⟧ = true\nsemantics",
    );
    let grown = "language own extends base\nsyntax\n  E ∈ Expression ::= \"?\" | ...\nsemantics\n  E⟦?⟧ s = 0\n";
    let note = |text: &str| {
        analyse_among(text, &[("base", &base)], PositionEncoding::Utf16).problems()[0]
            .notes
            .concat()
    };
    assert_eq!(note(grown), "`leaf` is inherited, and a new equation for it replaces all of these");
    assert_eq!(
        note(&format!("{grown}operations\n  leaf ⟦?⟧ = true")),
        "a new equation for `leaf` replaces all the inherited ones"
    );
}

#[test]
fn every_question_has_an_answer_in_half_written_files() {
    let mut rng = fastrand::Rng::with_seed(7);
    let mut hovers = 0;
    for language in Bundled::all().iter().filter(|it| it.text.len() < 4_000) {
        let text = language.text;
        let cut = text.floor_char_boundary(rng.usize(..text.len()));
        let text = [&text[..cut], &text[text.ceil_char_boundary(cut + rng.usize(..20))..]].concat();
        let analysis = analyse(&text);
        let _ = (analysis.problems(), analysis.outline());
        for _ in 0..100 {
            let position = Position {
                line: rng.u32(..=text.lines().count() as u32),
                character: rng.u32(..60),
            };
            hovers += usize::from(analysis.hover(position).is_some());
            let _ = (analysis.completions(position), analysis.declaration(position));
            let references = analysis.references("own", position);
            let is_here = |it: TextRange| it.start <= position && it.end.line == position.line;
            assert!(
                references.is_empty()
                    || references.iter().any(|it| is_here(it.location.range))
                    || position.line as usize == text.lines().count()
            );
        }
    }
    assert!(hovers > 100, "only {hovers} positions had a hover");
}
