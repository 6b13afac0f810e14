//! `agree` finds faults planted in `while` and `imp`, and a trace costs work linear in its steps.

use denota::{AgreeOptions, Budget, Definition, TraceEnd, TraceOptions};

/// The most tokens in a witness: `while A > 0 do (A := 0; Z := 1).` has sixteen.
const FEW_TOKENS: usize = 16;

/// Each is a piece of one line of the bundled text, and what it is changed to.
type Faults = [(&'static str, &'static str)];

const WHILE_RULES: &Faults = &[
    ("<|skip, s|> -> s", "<|skip, s|> -> newstore"),
    ("<|diverge, s|> -> <|diverge, s|>", "<|diverge, s|> -> s"),
    ("-> [I |-> n]s", "-> [I |-> n]newstore"),
    ("-> <|C1'; C2, s'|>", "-> <|C1', s'|>"),
    ("-> <|C1'; C2, s'|>", "-> <|C1'; C2, s|>"),
    ("-> <|C2, s'|>", "-> <|C2, s|>"),
    ("<|if B then C else skip, s|>", "<|if B then skip else C, s|>"),
    ("-> <|C2, s|>", "-> <|C1, s|>"),
    ("-> <|C; while B do C, s|>", "-> <|C, s|>"),
    ("=> m - n", "=> n - m"),
    ("=> m mod n", "=> m div n"),
    ("=> m <= n", "=> m < n"),
    ("=> t or u", "=> t and u"),
];

const WHILE_EQUATIONS: &Faults = &[
    ("f(C[[C]]s) [] s", "C[[C]]s [] s"),
    ("f(C[[C]]s) [] s", "f(C[[C]]s) [] C[[C]]s"),
    ("E[[E1]]s times E[[E2]]s", "E[[E1]]s plus E[[E2]]s"),
    ("E[[E1]]s div E[[E2]]s", "E[[E2]]s div E[[E1]]s"),
    ("= B[[E2 < E1]]", "= B[[E1 < E2]]"),
    ("= B[[not E2 < E1]]", "= B[[not E1 < E2]]"),
];

const IMP_BIG_STEPS: &Faults = &[
    ("⟨S, newstore⟩ ⇓ s    ⟨A, s⟩ ⇓ n", "⟨S, newstore⟩ ⇓ s    ⟨A, newstore⟩ ⇓ n"),
    ("⟨S₂, s'⟩ ⇓ s''", "⟨S₂, s⟩ ⇓ s''"),
    ("⟨while B S, s⟩ ⇓ s''", "⟨while B S, s⟩ ⇓ s'"),
    ("⇓ m quo n   if n ≠ 0", "⇓ m quo n"),
    ("⇓ m quo n", "⇓ m div n"),
    ("⇓ n rem 2 = 0", "⇓ n rem 2 ≠ 1"),
    ("⇓ m ≥ n", "⇓ m > n"),
];

const IMP_SMALL_STEPS: &Faults = &[
    ("⟶ ⟨S₁' ; S₂, s'⟩", "⟶ ⟨S₁' ; S₂, s⟩"),
    ("{S ; while B S} else skip, s⟩", "S else skip, s⟩"),
    ("where N' = -N", "where N' = N"),
    ("⟶ N - A₂'", "⟶ A₂' - N"),
    ("⟶ A₁' * A₂", "⟶ A₁' + A₂"),
    ("⟶ false   if B ∈ {⟦true⟧, ⟦false⟧}", "⟶ false"),
    ("⟨false or B, s⟩ ⟶ B", "⟨false or B, s⟩ ⟶ false"),
];

const IMP_EQUATIONS: &Faults = &[
    ("in S⟦S₂⟧s'", "in S⟦S₂⟧s"),
    ("in w s')", "in s')"),
    ("n equals 0 → ⊥", "n equals 0 → 0"),
    ("A⟦A₁⟧s ≤ A⟦A₂⟧s", "A⟦A₁⟧s < A⟦A₂⟧s"),
    ("let u = B⟦B₂⟧s in t or u", "t or B⟦B₂⟧s"),
    ("let u = B⟦B₂⟧s in t and u", "t and B⟦B₂⟧s"),
];

/// Words and numerals, and runs of operator signs; any other sign is a token by itself.
fn tokens(program: &str) -> usize {
    let is_operator = |sign: &char| ":=<>".contains(*sign);
    let is_word = |sign: &char| sign.is_alphanumeric() || *sign == '?';
    let signs: Vec<char> = program.chars().collect();
    let joined = |a: &char, b: &char| is_word(a) && is_word(b) || is_operator(a) && is_operator(b);
    signs.chunk_by(joined).filter(|token| !token[0].is_whitespace()).count()
}

/// The programs on which `agree`, with its default options, finds that a definition fails.
fn witnesses(text: &str) -> Vec<String> {
    let budget = Budget::steps(1_000_000_000);
    let language = Definition::load(text, &budget).expect("the definition is well formed");
    let agreement = language.agree(&AgreeOptions::default(), &budget).expect("it has runs");
    assert_eq!(agreement.stopped, None);
    let failures = agreement.properties.into_iter().filter_map(|tested| tested.failure);
    failures.map(|failure| failure.values[0].1.clone()).collect()
}

fn assert_each_is_found(language: &str, faults: &Faults) {
    let text = denota_languages::Bundled::named(language).expect("it is bundled").text;
    let mut misses = Vec::new();
    for (right, wrong) in faults {
        assert_eq!(text.matches(right).count(), 1, "`{right}` should be in `{language}` once");
        let witnesses = witnesses(&text.replace(right, wrong));
        if !witnesses.iter().any(|program| tokens(program) <= FEW_TOKENS) {
            misses.push(format!("`{wrong}` for `{right}` has the witnesses {witnesses:?}"));
        }
    }
    assert!(misses.is_empty(), "{}", misses.join("\n"));
}

#[test]
fn without_a_fault_there_is_no_witness() {
    for language in ["while", "imp"] {
        let text = denota_languages::Bundled::named(language).unwrap().text;
        assert_eq!(witnesses(text), [""; 0], "{language}");
    }
}

#[test]
fn faults_in_the_rules_of_while_are_found() {
    assert_each_is_found("while", WHILE_RULES);
}

#[test]
fn faults_in_the_equations_of_while_are_found() {
    assert_each_is_found("while", WHILE_EQUATIONS);
}

#[test]
fn faults_in_the_big_steps_of_imp_are_found() {
    assert_each_is_found("imp", IMP_BIG_STEPS);
}

#[test]
fn faults_in_the_small_steps_of_imp_are_found() {
    assert_each_is_found("imp", IMP_SMALL_STEPS);
}

#[test]
fn faults_in_the_equations_of_imp_are_found() {
    assert_each_is_found("imp", IMP_EQUATIONS);
}

/// The budget that it takes to trace a sum of this many transitions, with each one written out.
fn cost_of_trace(transitions: usize) -> u64 {
    let language = Definition::bundled("while", &Budget::unlimited()).expect("it is bundled");
    // A round is a test and two assignments, and one more test ends the loop.
    let (program, rounds) = ("while A > 0 do (Z := Z + A; A := A - 1).", (transitions - 1) / 3);
    let (budget, input) = (Budget::unlimited(), rounds.to_string());
    let trace = language.trace(
        &program.into(),
        &[input.as_str().into()],
        &TraceOptions::default(),
        &budget,
    );
    let trace = trace.expect("the program parses");
    assert_eq!(trace.steps.len(), transitions);
    let sum = (rounds * (rounds + 1) / 2).to_string();
    assert!(matches!(&trace.end, TraceEnd::Answer(it) if it.text() == sum), "{:?}", trace.end);
    u64::MAX - budget.steps_left()
}

#[test]
fn a_trace_costs_work_linear_in_its_steps() {
    // The trace of one step is the cost of checking the rules and parsing the program.
    let [fixed, short, long] = [1, 10_000, 100_000].map(cost_of_trace);
    let (short, long) = (short - fixed, long - fixed);
    assert!(short >= 10_000, "each transition should be charged, but 10,000 cost {short}");
    assert!(long <= 11 * short, "10,000 transitions cost {short}, and 100,000 cost {long}");
}
