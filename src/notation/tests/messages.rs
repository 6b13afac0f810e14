//! What the common mistakes are told. Each mistake gives exactly one message.

use super::{load_among, rendered};
use expect_test::expect_file;

fn messages(section: &str, mistakes: &[&str]) -> String {
    let message = |declarations: &&str| {
        let (_, mistakes) = load_among(&format!("{section}{declarations}\n"), &[]);
        assert_eq!(mistakes.len(), 1, "{declarations}\n{}", rendered(&mistakes));
        rendered(&mistakes) + "\n"
    };
    mistakes.iter().map(message).collect()
}

#[test]
fn in_operations() {
    let mistakes = [
        "f = λ̲s. if s then 1 else 2",
        "f x = cases x of isA(a) → 1\n          [] isB(b) → 2\n  g = 1",
        "f x = cases x of isA(a) → a isB(b) → b end",
        "f x = cases x of inA(a) → 1 end",
        "f x = x → 1\n  [] 2\n  g = 1",
        "f x =\n  x plus 1",
        "f x = let y = x in\n  let z = y in\n  z",
        "f : Nat\n    f = 1",
        "f = λx → x",
        "f = (1, 2",
        "f = [1, 2]",
        "f = a – b",
        "f = a\u{7}",
        "f = a == b",
        "f = \"a\\q\"",
        "f = \"a”",
        "f = inA",
        "f = C⟦x\n  g = C⟦y⟧",
        "f = C[[x] 1",
        "f end = 1",
        "isEmpty s = true",
        "(a, b) op c = a",
        "infixl 12 op\n  a op b = a",
        "f x = 1\n  f y = 2",
        "f : Nat\n  g, f : Nat",
        "Store = Id → Nat",
        "// remark",
    ];
    expect_file!["operations.txt"].assert_eq(&messages("language a\noperations\n  ", &mistakes));
}

#[test]
fn in_syntax() {
    let mistakes = [
        "E ∈ Expr ::= E + E",
        "E ∈ Expr ::= \"a\" |",
        "E ∈ Expr ::= \"a\"\n  | \"b\"",
        "E ∈ Expr ::= lefft: E E",
        "E ∈ Expr ::= /[a-z/",
        "E ∈ Expr ::= \"a\" | …",
        "Expr ::= \"a\"",
        "E ∈ Expr ::= \"a\"\ndomains\n  Expr = Nat",
    ];
    expect_file!["syntax.txt"].assert_eq(&messages("language a\nsyntax\n  ", &mistakes));
}

#[test]
fn in_the_frame_of_a_file() {
    let mistakes = [
        "",
        "langauge a",
        "operations\n  f = 1",
        "language a extend while",
        "language a\nf = 1\ng = 2",
        "language a\noperation\n  f : Nat\n  f = 1\nclaims\n  f ≡ 1",
        "language a\nclaims\n  1 = 1",
        "language a\nclaims\n  for C C⟦C⟧ ≡ 1",
    ];
    expect_file!["frame.txt"].assert_eq(&messages("", &mistakes));
}
