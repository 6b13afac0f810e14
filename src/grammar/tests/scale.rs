//! Long and deep texts. Work is counted in steps of the budget.

use super::*;
use crate::grammar::Match;

const TEMPLATES: &str = r#"
    P Program ::= L*
    L Line ::= T "x" ">>" "x" newline
    T Type ::= "x" | "box" "<" T ">""#;

const FORMS: &str = r#"
    keywords unreserved
    E Exp ::= I | "(" E+ ")" | "(" "if" E E ")"
    I Id ::= identifier"#;

fn steps(grammar: &Grammar, text: String) -> (Result<Phrase, Diagnostic>, u64) {
    let budget = Budget::steps(50_000_000);
    let parsed = grammar.parse(FIRST, &Source::new("text", text).whole(), Holes::None, &budget);
    (parsed, 50_000_000 - budget.steps_left())
}

#[test]
fn long_texts_take_linear_work() {
    let left = WHILE.replace("right:", "left:");
    let cases = [
        (WHILE, "", "X := X + 1; if X = 0 then skip; ", "skip."),
        (&left, "", "X := X + 1; if X = 0 then skip; ", "skip."),
        (WHILE, "", "if true then skip else ", "skip."),
        (WHILE, "", "if true then ", "X := 1 + 2 else skip."),
        (WHILE, "X := ", "1 * 2 - ", "3."),
        (BLOCK, "begin ", "var x; ", "x := y end"),
        (BLOCK, "begin var x; ", "x := y; ", "x := y end"),
        (APPLICATIVE, "", "LET X = a IN F X CONS ", "NIL"),
        (FUNCTIONAL, "[", "f(x) + 1, ", "2]"),
        (FUNCTIONAL, "{", "x := x + 1; ", "}"),
        (FUNCTIONAL, "", "1 + if a then ", "2"),
        (FUNCTIONAL, "let ", "x = 1 and ", "y = 2 in y"),
        ("L List ::= ε | L \"x\"", "", "x", ""),
        ("L List ::= \"x\" R\nR Rest ::= ε | \",\" L", "", "x,", "x"),
        (r#"L List ::= "[" "x"%","* "]""#, "[", "x,", "x]"),
        (r#"S Statement ::= "x" | "if" S "else"~S?"#, "", "if x else ", "x"),
        (TEMPLATES, "", "box<box<x>> x >> x \n\n", ""),
        (FORMS, "(", "(if (if a b) if) ", ")"),
        (
            "B Block ::= S+\nS Statement ::= \"x\" newline | \":\" newline indent B dedent",
            "",
            ":\n x\n",
            "",
        ),
    ];
    for (text, before, repeated, after) in cases {
        let grammar = grammar(text);
        let [short, long] = [500, 2000].map(|count| {
            let (parsed, steps) =
                steps(&grammar, format!("{before}{}{after}", repeated.repeat(count)));
            assert!(parsed.expect(repeated).size() > count);
            steps
        });
        assert!(long * 10 < short * 41, "`{repeated}` took {short} steps and then {long}");
    }
}

#[test]
fn deep_phrases_leave_the_stack_alone() {
    let grammar = grammar(WHILE);
    let nested = format!("X := {}1{}.", "(".repeat(100_000), ")".repeat(100_000));
    assert_eq!(grammar.program("P", &nested), grammar.program("P", "X := 1."));
    let sequence = |last| format!("{}{last}", "skip; ".repeat(100_000));
    let (pattern, subject) =
        (grammar.pattern("C", &sequence("C")), grammar.program("C", &sequence("skip")));
    let Match::Yes(parts) = pattern.matches(&subject) else { panic!("the pattern fits") };
    let built = pattern.fill(&parts);
    assert!(built == subject && built.cmp(&pattern).is_ne());
    assert!(grammar.print(&built) == sequence("skip"));
}

#[test]
fn wild_ambiguity_is_refused_early() {
    let grammar = grammar(r#"E Expr ::= "a" | E E | E E E"#);
    for count in [500, 100_000] {
        let (parsed, steps) = steps(&grammar, "a ".repeat(count));
        assert_says(&parsed.unwrap_err(), &["ambiguous"]);
        assert!(steps < 5_000_000, "{steps}");
    }
}
