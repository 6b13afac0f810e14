//! How expressions group.

use super::{language, outline};
use crate::budget::Budget;
use crate::diagnostic::Source;
use crate::notation::{is_unfinished, lexer, parse_claim, parse_expression};

#[track_caller]
fn assert_grouped(cases: &[(&str, &str)]) {
    let language = language("language a extends dynamic_io\noperations\n  infixr 5 then_");
    for (text, grouped) in cases {
        let span = Source::new("e", *text).whole();
        let parsed = parse_expression(&language, &span, &Budget::unlimited());
        let shown =
            parsed.map_or_else(|mistake| mistake.render(false), |it| outline::expression(&it));
        assert_eq!(shown, *grouped, "{text}");
    }
}

#[test]
fn operators_follow_their_levels() {
    assert_grouped(&[
        ("a - b - c * d / e", "(Minus (Minus a b) (Over (Times c d) e))"),
        ("a cons b concat c = d and e or f", "(Or (And (Equals (Cons a (Concat b c)) d) e) f)"),
        ("check(C⟦C⟧e) ∘ g << h", "(Compose (check (C ⟦C⟧ e)) (Compose g h))"),
        ("x ∈ a ∪ b ∩ c ∖ d", "(Member x (Without (Union a (Intersect b c)) d))"),
        ("x elem a union b", "(Member x (Union a b))"),
        ("-7 div -f x - 1", "(Minus (Div (- 7) (- (f x))) 1)"),
        ("f check_expr λv. g check_cmd h", "(check_expr (f, (λv. (check_cmd (g, h)))))"),
        ("a then_ b then_ c", "(then_ (a, (then_ (b, c))))"),
        ("fold (plus) (check_cmd) (- 1)", "(fold (λ(x, y). (Plus x y)) check_cmd (- 1))"),
        ("a → b → c [] d [] e → f [] g", "(if a (if b c d) (if e f g))"),
    ]);
}

#[test]
fn atoms_bind_before_application() {
    assert_grouped(&[
        ("updateenv ⟦I⟧ inNat(n) e", "(updateenv ⟦I⟧ (in Nat n) e)"),
        ("f E⟦E⟧ s⟦I⟧", "(f (E ⟦E⟧) s ⟦I⟧)"),
        ("λE. f E ⟦I⟧", "(λE. (f E ⟦I⟧))"),
        ("f [a ↦ 1, b ↦ 2][c ↦ 3]s x", "(f [a ↦ 1, b ↦ 2][c ↦ 3]s x)"),
        ("[[[X]] |-> 7]s [[ [a[1]] -- b]]", "([⟦X⟧ ↦ 7]s ⟦ [a[1]] -- b⟧)"),
        ("⟨inA(), inB(a, b), {}, {a}, {a ↦ b}⟩", "⟨(in A ()), (in B (a, b)), {}, {a}, {a ↦ b}⟩"),
        (r"(\!s. s)x_|_<||>", "((λ!s. s) x ⊥ ⟨⟩)"),
        ("(nil : Nat* * Pair Tr⊥*)", "(nil : (Nat* × Pair<Tr>⊥*))"),
        (r#""a\n\"--\\""#, r#""a\n\"--\\""#),
    ]);
}

#[test]
fn binders_extend_to_the_right() {
    assert_grouped(&[
        ("λx (y, _). fix λf. f x", "(λx. (λ(y, _). (fix (λf. (f x)))))"),
        ("let f x = x = 1 in inA(f)", "(let f (λx. (Equals x 1)) (in A f))"),
        ("letrec f x = f x in f", "(letrec f (λx. (f x)) f)"),
        ("λs. t → x [] y where x = s where y = 2", "(λs. (let y 2 (let x s (if t x y))))"),
        (
            "cases v of isA(a) → a → b [] c [] isB(x cons ⟨-1, true⟩, \"s\") → cases x of nil → 0 end end",
            "(cases v: (is A a) → (if a b c) | (is B ((x :: ⟨-1, #true⟩), \"s\")) → (cases x: ⟨⟩ → 0))",
        ),
        ("isA(v) → 1 [] 2", "(if (cases v: (is A _) → true | _ → false) 1 2)"),
    ]);
}

#[test]
fn a_bound_word_is_a_name_within_its_scope_only() {
    assert_grouped(&[
        ("(λunion. f union x) (a union b)", "((λunion. (f union x)) (Union a b))"),
        ("λwhere letrec. letrec where", "(λwhere. (λletrec. (letrec where)))"),
        ("let rem = a rem b in f rem imports", "(let rem (Rem a b) (f rem imports))"),
    ]);
}

#[test]
fn pasted_symbols_read_as_plain_ones() {
    assert_grouped(&[
        (
            "𝜆s′. E〚E〛s’ ⟶ 1\u{A0}−\u{200B}2 □ 〈“a”〉",
            "(λs'. (if (E ⟦E⟧ s') (Minus 1 2) ⟨\"a\"⟩))",
        ),
        ("𝜆\u{332}e\u{301}. é", "(λ!é. é)"),
    ]);
}

#[test]
fn long_numerals_keep_every_digit() {
    let digits = "1000000007".repeat(1001);
    assert_grouped(&[(&digits, &digits)]);
}

#[test]
fn a_claim_binds_more_loosely_than_lambda() {
    let text = Source::new("claim", "for B, C:\nλs. C[[C]]s [= λs. s");
    let language = language("language a extends while");
    let claim = parse_claim(&language, &text.whole(), &Budget::unlimited()).unwrap();
    assert_eq!(claim.phrases.len(), 2);
    assert_eq!(outline::assertion(&claim.assertion), "(λs. (C ⟦C⟧ s)) Below (λs. s)");
}

#[test]
fn open_brackets_ask_for_more_lines() {
    for text in ["f (a,", "let x = 1", "cases x of _ → 1", "C⟦skip;", "C[[a[1]", "⟨{1}"] {
        assert!(is_unfinished(text), "{text}");
    }
    for text in
        ["", "f (a))", "let x = 1 in x", "\"(\" -- (", "C⟦(⟧", "(\"a", "E in Expr ::= /[(]/"]
    {
        assert!(!is_unfinished(text), "{text}");
    }
}

#[test]
fn tokens_include_comments() {
    let text = Source::new("e", "f -- why\n  ⟦--⟧");
    let tokens = lexer::tokens(&text.whole(), &Budget::unlimited()).unwrap();
    let seen: Vec<_> = tokens.iter().map(|token| (token.text(), token.indent)).collect();
    assert_eq!(seen, [("f", Some(0)), ("-- why", None), ("⟦--⟧", Some(2))]);
}
