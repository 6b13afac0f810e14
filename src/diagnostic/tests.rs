//! Tests of decoding and rendering.

use super::{Diagnostic, Source, Span};
use expect_test::expect;

fn span_of(source: &Source, part: &str) -> Span {
    let start = source.text().find(part).unwrap();
    source.span(start..start + part.len())
}

#[test]
fn every_encoding_gives_the_same_text() {
    let saved = "-- cafe\u{301}\r\nf = 𝜆x. ⟦x⟧\rg";
    let marked = format!("\u{FEFF}{saved}");
    let little = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [little, big, marked.into_bytes(), saved.into()] {
        assert_eq!(Source::decode("a", &bytes).unwrap().text(), "-- café\nf = 𝜆x. ⟦x⟧\ng");
    }
    let unmarked = Source::decode("a", b"a\0b\0").unwrap_err();
    assert!(unmarked.render(false).contains("UTF-16 needs a byte-order mark"));
    assert_eq!(Source::decode("a", b"").unwrap().text(), "");
}

#[test]
fn invalid_bytes_are_named_with_their_line() {
    let files: [&[u8]; 3] = [b"a\r\n-- caf\xE9 noir", b"\xFF\xFEa\0\0\xD8a\0", b"\xFF\xFEa\0b"];
    let shown = files.map(|bytes| Source::decode("a.den", bytes).unwrap_err().render(false));
    expect![[r#"
        error: the text is not valid UTF-8
         --> a.den:2:7
          |
        2 | -- caf�
          |       ^
          = help: save the file as UTF-8
        error: the text is not valid UTF-16LE
         --> a.den:1:2
          |
        1 | a�
          |  ^
          = help: save the file as UTF-8
        error: the text is not valid UTF-16LE
         --> a.den:1:2
          |
        1 | a�
          |  ^
          = help: save the file as UTF-8"#]]
    .assert_eq(&shown.join("\n"));
}

#[test]
fn the_size_limit_is_named() {
    let mistake = Source::decode("big", &vec![0; Source::SIZE_LIMIT + 1]).unwrap_err();
    assert_eq!(mistake.message(), "`big` is larger than the size limit of 256 MB");
}

#[test]
fn columns_count_what_a_reader_sees() {
    let source = Source::new("a.den", "first\n\n\n\n  C⟦x⟧ = λ̲s. oops s\n");
    let other = Source::new("b.den", "\tone\ntwo");
    let mistake = Diagnostic::at(&span_of(&source, "oops"), "unknown name")
        .label("here")
        .related(&span_of(&source, "first"), "same file")
        .related(&span_of(&other, "one\ntwo"), "other file")
        .note("a fact")
        .help("a remedy");
    assert_eq!(mistake.place().unwrap().to_string(), "a.den:5:14");
    assert!(mistake.render(true).contains('\u{1B}'));
    expect![[r#"
        error: unknown name
         --> a.den:5:14
          |
        1 | first
          | ----- same file
        ...
        5 |   C⟦x⟧ = λ̲s. oops s
          |              ^^^^ here
         ::: b.den:1:2
          |
        1 |     one
          |     --- other file
          = note: a fact
          = help: a remedy"#]]
    .assert_eq(&mistake.render(false));
}

#[test]
fn a_long_line_is_cut_to_a_window() {
    let source = Source::new("long", format!("({0}oops{0}", "⟦x⟧ ".repeat(200_000)));
    let mistake =
        Diagnostic::at(&span_of(&source, "oops"), "lost").related(&source.span(0..1), "open");
    expect![[r#"
        error: lost
         --> long:1:800002
          |
        1 | …⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ oops⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x…
          |                                                                        ^^^^
         ::: long:1:1
          |
        1 | (⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x⟧ ⟦x…
          | - open"#]].assert_eq(&mistake.render(false));
}

#[test]
fn the_end_of_a_text_can_be_marked() {
    let shown = ["", "a +", "a +\n"].map(|text| {
        Diagnostic::at(&Source::new("e", text).span(text.len()..text.len()), "more").render(false)
    });
    expect![[r#"
        error: more
         --> e:1:1
          |
        1 |
          | ^
        error: more
         --> e:1:4
          |
        1 | a +
          |    ^
        error: more
         --> e:2:1
          |
        2 |
          | ^"#]]
    .assert_eq(&shown.join("\n"));
}
