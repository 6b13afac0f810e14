//! Whole files: their layout, and how they merge.

use super::{language, language_among, load_among, outline, rendered};
use crate::budget::Budget;
use crate::diagnostic::Source;
use crate::notation::extend;
use denota_languages::Bundled;
use expect_test::expect;

#[test]
fn bundled_languages_read_alike_however_they_are_saved() {
    for bundled in Bundled::all() {
        let text = bundled.text;
        let squeezed =
            |text: &str| outline::language(&language(text)).replace(char::is_whitespace, "");
        for variant in [
            format!("\u{FEFF}{}", text.replace('\n', " \r\n").trim_end()),
            text.replace('\n', "\r"),
            text.replace("\n  ", "\n\t"),
            text.replace("\n  ", "\n\u{A0}\u{200B}\u{A0}"),
        ] {
            assert_eq!(
                squeezed(&variant).replace('\u{200B}', ""),
                squeezed(text),
                "{}",
                bundled.name
            );
        }
    }
}

#[test]
fn every_kind_of_declaration() {
    let text = r#"language a
claims
  for E: F⟦E⟧ then_ 1 ⊑ f F⟦E⟧
semantics
  F : Expr → Nat
  F⟦E⟧ = union over
  helper : Nat → Nat
syntax
  E, E' in Expr ::= "¬"/"not" E | "a" / "b" | "(" E ")" [bracket] | ε
                  > left: E "--" E | "say" /"[^"]*"/ -- a comment
  I ∈ Id
    ::= identifier | numeral
    | /[--/]\/"/ | empty
  comment "/*" "*/"
domains
  Pair α = α * α
  Table(k, v) = (k × v)* + Map(k, v)⊥ → (A + B) + C → Nat_|_
operations
  empty, union, over : Nat
  empty = 4 / 2 / 1
  x then_ (y, _) = x
  infixl 1 then_
  size nil zero = 0
  size (_ cons rest) ⟦I⟧ =
    1
"#;
    expect![[r#"
        E,E' ∈ Expr
          None: "¬"/"not" E | "a"/"b" | "(" E ")" [b] | 
          Some(Left): E "--" E | "say" Regex("\"[^\"]*\"")
        I ∈ Id
          None: Identifier | Numeral | Regex("[--/]\\/\"") | 
        comment /*
        Pair<α> = (α × α)
        Table<k,v> = (((k × v)* + Map<k, v>⊥) → (((A + B) + C) → Nat⊥))
        valuation F : (Expr → Nat)
          0: ⟦E⟧ = (union over)
        operation helper : (Nat → Nat)
        operation empty : Nat
          0:  = (Over (Over 4 2) 1)
        operation union : Nat
        operation over : Nat
        operation then_ : ?
          0: (x, (y, _)) = x
        operation size : ?
          0: ⟨⟩ 0 = 0
          0: (_ :: rest) ⟦I⟧ = 1
        claim E: (then_ ((F ⟦E⟧), 1)) Below (f (F ⟦E⟧))
    "#]]
    .assert_eq(&outline::language(&language(text)));
}

const BASE: &str = r#"language base
syntax
  E ∈ Expr ::= "0" > left: E "+" E
  comment "//"
domains
  A = Nat
  B = Nat
operations
  infixl 1 seq
  f, g : A
  f = 1
  g = 2
semantics
  V : Expr → A
  V⟦0⟧ = 0
claims
  f ≡ 1
"#;

#[test]
fn a_layer_replaces_in_place() {
    let text = r##"language a extends base
syntax
  X ∈ Expr ::= "tight" > "1" | ... | "2" > right: X ";" X
  comment "#"
domains
  A = Int
operations
  h = f seq g
  g : B
  f = 3
semantics
  V⟦1⟧ = h V⟦0⟧
"##;
    expect![[r#"
        X,E ∈ Expr
          None: "tight"
          None: "1" | "0" | "2"
          Some(Left): E "+" E
          Some(Right): X ";" X
        comment //
        comment #
        A<> = Int
        B<> = Nat
        operation f : A
          1:  = 3
        operation g : B
          0:  = 2
        valuation V : (Expr → A)
          0: ⟦0⟧ = 0
          1: ⟦1⟧ = (h (V ⟦0⟧))
        operation h : ?
          1:  = (seq (f, g))
    "#]]
    .assert_eq(&outline::language(&language_among(text, &[("base", BASE)])));
}

#[test]
fn a_diamond_merges_its_base_once() {
    let files = [
        ("base", BASE),
        ("left", "language left extends base\noperations\n  f = 5\n  union = 1"),
        ("right", "language right imports base\noperations\n  g = {} union {}"),
    ];
    let merged = language_among("language a\n  imports left,\n    right", &files);
    let names: Vec<_> = merged.sources.iter().map(Source::name).collect();
    assert_eq!(names, ["base.den", "left.den", "right.den", "a.den"]);
    let bodies = merged.functions[..2].iter().map(|it| outline::expression(&it.equations[0].body));
    assert_eq!(bodies.collect::<Vec<_>>(), ["5", "(Union {} {})"]);
}

#[test]
fn cycles_and_missing_parents_leave_no_language() {
    let files = [("b", "language b imports c"), ("c", "language c extends b")];
    let mut shown = String::new();
    for text in ["language a extends a", "language a extends b", "language a imports absent"] {
        let (language, mistakes) = load_among(text, &files);
        assert!(language.is_none());
        shown += &rendered(&mistakes);
    }
    expect![[r#"
        error: a language cannot build on itself: `a extends a`
         --> a.den:1:20
          |
        1 | language a extends a
          |                    ^
          = help: to build on another language of this name, rename this one and its file
        error: a language cannot build on itself: `b imports c`, `c extends b`
         --> c.den:1:20
          |
        1 | language c extends b
          |                    ^
          = help: to build on another language of this name, rename this one and its file
        error: no language `absent`
         --> a.den:1:20
          |
        1 | language a imports absent
          |                    ^^^^^^
    "#]]
    .assert_eq(&shown);
}

#[test]
fn failed_declarations_still_declare_their_names() {
    let text = "language a\nsyntax\n  E ∈ Expr ::= +\ndomains\n  D = →\noperations\n  infixl 1 op\n  \
                f, g : (\n  x op y = )\n  fine = 1 op 2\nsemantics\n  V⟦E = 1\n  W⟦E⟧ = 2";
    let (language, mistakes) = load_among(text, &[]);
    let language = language.unwrap();
    assert_eq!(mistakes.len(), 5, "{}", rendered(&mistakes));
    assert_eq!(language.broken.join(" "), "Expr D f g op V");
    assert!(language.grammar_is_broken);
    assert_eq!(language.functions.len(), 2);
}

#[test]
fn a_further_layer_needs_no_section_names() {
    let text = "N ∈ Name ::= identifier\nPair = A × A\nW : Name → A\nW⟦N⟧ = f\nlook : Name → A\n\
                Two : A\nTwo = 2\ntwice x =\n  x seq x\ndomains\n  lower = A";
    let base = language("language a\noperations\n  infixl 1 seq");
    let crate::notation::Extended { language: extended, mistakes, .. } =
        extend(&base, &Source::new("typed", text), &Budget::unlimited());
    assert_eq!(rendered(&mistakes), "");
    expect![[r#"
        N ∈ Name
          None: Identifier
        Pair<> = (A × A)
        lower<> = A
        valuation W : (Name → A)
          1: ⟦N⟧ = f
        operation look : (Name → A)
        operation Two : A
          1:  = 2
        operation twice : ?
          1: x = (seq (x, x))
    "#]]
    .assert_eq(&outline::language(&extended));
}
