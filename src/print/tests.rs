//! Known texts, and the property that whatever prints reads back to an equal value.

mod residuals;

use super::*;
use crate::check::testing::{definition, term as checked_term, try_term};
use crate::core::{Constant, Domain, Kind, Number, Primitive, Shape, Var};
use crate::evaluate::evaluate;
use crate::specialise::specialise;
use fastrand::Rng;

const LANGUAGE: &str = r#"
language printing extends while
syntax
  R ∈ Raw ::= /[\[\]][^ ]*/
domains
  Value = Nat + Tr + Pair + Unit
  Pair  = Nat × Int
operations
  half : Nat → Nat⊥
  half n = n mod 2 = 0 → n div 2 [] ⊥
  otherwise : Tr → Nat⊥ → Nat⊥
  otherwise t n = t → 7 [] n
  infixr 6 less
  less : Int × Int → Int
  a less b = a - b
  pick : Tr → α → α → α
  pick t a b = t → a [] b
"#;

fn budget() -> Budget {
    Budget::steps(50_000_000)
}

fn printed(checked: &Checked, text: &str, options: &Options<'_>) -> String {
    let (core, term) = checked_term(checked, text);
    term_with(&core, &term, &Options { checked: Some(checked), ..*options }, &budget()).unwrap()
}

fn assert_prints(checked: &Checked, pairs: &[(&str, &str)]) {
    let found =
        pairs.iter().map(|(text, wanted)| (printed(checked, text, &Options::default()), wanted));
    let wrong: Vec<_> = found.filter(|(found, wanted)| found != *wanted).collect();
    assert!(wrong.is_empty(), "found and wanted: {wrong:#?}");
}

#[test]
fn these_print_as_they_are_written() {
    let checked = definition(LANGUAGE);
    let texts = [
        "λn. n equals 0 → ⊥ [] 3",
        "λ̲s. [⟦X⟧ ↦ 0, ⟦Y⟧ ↦ 1](update ⟦Z⟧ 2 s)",
        "λa. λb. (a minus b) times (a minus (b minus 1)) minus a minus b",
        "λa. λb. not a and (a or b) or b",
        "λ(a, (b, c)). a plus b plus c",
        "λt. t → (t → 1 [] 2) [] t → 3 [] 4",
        "(λn. n minus -1 : Int → Int)",
        "λn. (0 : Int) minus 1 lessthan int n",
        "λa. λb. a lessthan b",
        "(pick : Tr → Int → Int → Int) true 1 (0 minus 1)",
        "1 less (0 minus 1)",
        "(1 less 2) less 3 less 4",
        "λf. half ∘ f ∘ λn. n plus 1",
        "C⟦X := 1⟧ newstore ⟦X⟧",
        "fix(λf. λn. n equals 0 → half n [] f(n minus 1))",
        "letrec f = λn. n equals 0 → 1 [] f(n minus 1) in f 1 plus f 2",
        "(λv. cases v of isPair(n, i) → n [] isUnit() → 0 [] _ → 1 end : Value → Nat)",
        r#"("a\n\"\\", {1, 2}, {1 ↦ ⟨()⟩, 2 ↦ ⟨⟩})"#,
        "λn. let h = half n in n equals 1 → 0 [] h",
        "λn. let m = n plus 1 in m times m",
    ];
    assert_prints(&checked, &texts.map(|text| (text, text)));
}

#[test]
fn lets_vanish_and_names_change_only_where_they_may() {
    let checked = definition(LANGUAGE);
    let pairs = [
        ("λn. let m = n + 1 in n = 0 → m [] 2", "λn. n equals 0 → n plus 1 [] 2"),
        ("λn. let a = half n in let b = half 3 in a + b", "λn. half n plus half 3"),
        ("λn. let a = half n in (a, 1)", "λn. let a = half n in (a, 1)"),
        ("λn. let a = half n in otherwise true a", "λn. let a = half n in otherwise true a"),
        ("λn. λn. λn. λn. n + 1", "λn. λn'. λn''. λn₃. n₃ plus 1"),
        ("λn. half n + half n", "λn. let n' = half n in n' plus n'"),
        (
            "λn. ((λx. n = 0 → 0 [] n = 1 → x [] x + 1) : Nat⊥ → Nat⊥)(half n)",
            "λn. (λx. n equals 0 → 0 [] n equals 1 → x [] x plus 1 : Nat⊥ → Nat⊥)(half n)",
        ),
        ("λlength. length + 1", "λlength'. length' plus 1"),
        ("let g = half in λhalf. g half", "λhalf'. half half'"),
    ];
    assert_prints(&checked, &pairs);
}

#[test]
fn other_spellings_leave_strings_and_phrases_alone() {
    let checked = definition(LANGUAGE);
    let text = r#"(λ̲s. [⟦X⟧ ↦ 1](update ⟦Y⟧ 1 s), "λ⊥_", (⟦[⊥]⟧ : Raw), (⟦]⟧ : Raw))"#;
    let bare = Options { omits_annotations: true, ..Options::default() };
    let spelt = |spelling| printed(&checked, text, &Options { spelling, ..bare });
    assert_eq!(
        spelt(Spelling::Ascii),
        r#"(\!s. [ [[X]] |-> 1](update [[Y]] 1 s), "λ⊥_", [[ [⊥]]], ⟦]⟧)"#
    );
    let latex = spelt(Spelling::Latex);
    assert!(latex.is_ascii() && latex.starts_with(r"(\underline{\lambda}\mathit{s}."), "{latex}");
    assert!(latex.contains(r#"\texttt{"\ensuremath{\lambda}\ensuremath{{\bot}}\_"}"#), "{latex}");
}

#[test]
fn a_caller_can_replace_sub_terms() {
    let checked = definition(LANGUAGE);
    let replace = |term: &Term| matches!(term.kind(), Kind::Update(..)).then(|| "s₁".to_owned());
    let options = Options { replace: Some(&replace), ..Options::default() };
    assert_eq!(printed(&checked, "E⟦X⟧([⟦X⟧ ↦ 1]newstore)", &options), "E⟦X⟧ s₁");
}

#[test]
fn long_terms_break_into_indented_lines() {
    let checked = definition(LANGUAGE);
    let text = "λn. let m = n * n in let k = m * m in k = 1 → k + m [] k = 2 → half k [] n";
    let expected = "\
λn.
  let m = n times n in
  let k = m times m in
  k equals 1 → k plus m
  [] k equals 2 → half k
  [] n";
    assert_eq!(
        printed(&checked, text, &Options { width: Some(30), ..Options::default() }),
        expected
    );
}

#[test]
fn large_terms_take_linear_steps_and_stop_with_the_budget() {
    let core = definition(LANGUAGE).core;
    let nat = Domain::from(Shape::Nat);
    let one = Term::constant(Constant::Number(Number::Small(1)), nat.clone());
    let list = Kind::Primitive(Primitive::List, vec![one.clone(); 1_000_000]);
    let list = Term::new(list, Shape::List(nat.clone()).into());
    let text = term(&core, &list, &Budget::steps(3_000_000)).unwrap();
    assert_eq!(text.chars().count(), 3_000_000);
    assert_eq!(term(&core, &list, &Budget::steps(1000)), Err(StopReason::Steps));

    let variables: Vec<_> = (0..=100_000).map(|_| Var::fresh("x", nat.clone())).collect();
    let double =
        |x: &Var| Term::new(Kind::Primitive(Primitive::Plus, vec![x.term(); 2]), nat.clone());
    let bind = |body, pair: &[Var]| Term::bind(pair[1].clone(), double(&pair[0]), body);
    let lets = variables.windows(2).rfold(double(&variables[100_000]), bind);
    let options = Options { width: Some(80), ..Options::default() };
    let text = term_with(&core, &lets, &options, &Budget::steps(1_000_000)).unwrap();
    assert!(text.ends_with("\nx₁₀₀₀₀₀ plus x₁₀₀₀₀₀") && text.lines().count() == 100_001);
}

/// `N`, `I`, `T` and `V` stand for a `Nat`, an `Int`, a `Tr` and a `Value`, any of which may be ⊥.
/// `x` is bound to a `Nat`, and `n` and `i` are the arguments.
const FORMS: [(char, &[&str], &[&str]); 4] = [
    (
        'N',
        &["n", "x", "x", "0", "3"],
        &[
            "N + N",
            "N - N",
            "N * N",
            "N div N",
            "half N",
            "nat I",
            "T → N [] N",
            "let x = N in N",
            "let x = N in N",
            "let (x, n) = (N, N) in N",
            "otherwise T N",
            "pick T N N",
            "(λx. N) N",
            "let f = ((λx. T → 1 [] x + 1) : Nat⊥ → Nat⊥) in f N + f 2",
            "(λl. T → hd l [] T → hd l + 1 [] 0)(tl ⟨n⟩ concat ⟨N⟩)",
            "snd((N + 1, N) : (Nat × Nat)⊥)",
            "((λx. T → 1 [] x) : Nat⊥ → Nat⊥) N",
            "fst(N, N)",
            "hd⟨N, N⟩",
            "let f = λx. N in f N + f 2",
            "let p = (N, I, T) in let (x, i, t) = p in t → N [] x",
            "cases V of isNat(x) → N [] isPair(x, i) → N [] _ → N end",
            "length(N cons ⟨N⟩)",
            "([⟦X⟧ ↦ N, ⟦Y⟧ ↦ N]newstore) ⟦X⟧",
            "(half ∘ λx. x + 2) N",
            "letrec f x = x = 0 → n [] f(x - 1) + 1 in f(N mod 3)",
            "{1 ↦ N, 2 ↦ N} 2",
            "fix(λf. λx. x = 0 → half n [] f(x - 1))(N mod 3)",
        ],
    ),
    (
        'I',
        &["i", "-2", "(1 : Int)"],
        &[
            "I - I",
            "I + I",
            "I quo I",
            "-I",
            "int N",
            "I less I",
            "T → I [] I",
            "pick T I I",
            "let i = I in I",
            "floor(rat I / 3 - 1)",
            "snd(N, I)",
            "let f = λi. I in f I - f 1",
        ],
    ),
    (
        'T',
        &["true", "false", "n = 2"],
        &["N < N", "I ≤ I", "I = I", "T and T", "T or T", "not T", "N ∈ {1, 2}"],
    ),
    (
        'V',
        &["(inUnit() : Value)"],
        &["(inNat(N) : Value⊥)", "(inPair(N, I) : Value⊥)", "T → V [] V"],
    ),
];

fn generate(kind: char, depth: usize, rng: &mut Rng) -> String {
    let (_, leaves, forms) = FORMS.iter().find(|(own, ..)| *own == kind).unwrap();
    let choices = if depth == 0 || rng.u8(..6) == 0 { leaves } else { forms };
    let form: Vec<char> = format!(" {} ", choices[rng.usize(..choices.len())]).chars().collect();
    let expand = |around: &[char]| match around[1] {
        kind @ ('N' | 'I' | 'T' | 'V') if !around[2].is_alphabetic() => {
            generate(kind, depth - 1, rng)
        }
        other => other.to_string(),
    };
    format!("({})", form.windows(3).map(expand).collect::<String>())
}

/// The answers of a function on some arguments, or else its mistakes.
fn answers(checked: &Checked, function: &str) -> Result<String, String> {
    let answer = |arguments| {
        let (core, call) = try_term(checked, &format!("let g = {function} in {arguments}"))
            .map_err(|mistakes| mistakes[0].render(false))?;
        Ok(term(&core, &evaluate(&core, &call, &budget()).unwrap(), &budget()).unwrap())
    };
    ["g 2 1", "g 3 0"]
        .into_iter()
        .map(answer)
        .collect::<Result<Vec<_>, String>>()
        .map(|all| all.join(" "))
}

#[test]
fn whatever_prints_reads_back_to_an_equal_value() {
    let checked = definition(LANGUAGE);
    let count = std::env::var("DENOTA_PRINT_CASES").map_or(400, |count| count.parse().unwrap());
    let (mut tried, mut faults) = (0, Vec::new());
    for seed in 0..count {
        let rng = &mut Rng::with_seed(seed);
        let body = generate(['N', 'I', 'T'][rng.usize(..3)], rng.usize(1..5), rng);
        let text = format!("λn. λi. let (x, _) = (n + 1, (i : Int)) in {body}");
        let Ok(expected) = answers(&checked, &text) else { continue };
        tried += 1;
        let (core, written) = checked_term(&checked, &text);
        for form in [specialise(&core, &written, &budget()).unwrap(), written] {
            let spelling = if rng.bool() { Spelling::Ascii } else { Spelling::Unicode };
            let width = rng.bool().then_some(40);
            let options =
                Options { spelling, width, checked: Some(&checked), ..Options::default() };
            let shown = term_with(&core, &form, &options, &budget()).unwrap();
            let found = answers(&checked, &shown);
            if found.as_ref() != Ok(&expected) {
                faults.push(format!(
                    "{text}\nprints as\n{shown}\nand gives {found:?}, not {expected}\n"
                ));
            }
        }
    }
    faults.sort_by_key(String::len);
    assert!(
        faults.is_empty(),
        "{} faults:\n{}",
        faults.len(),
        faults[..faults.len().min(8)].join("\n")
    );
    assert!(
        tried * 4 > count * 3,
        "only {tried} of {count} generated expressions passed the checker"
    );
}
