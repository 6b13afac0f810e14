//! First-order reasoning against the reference evaluator, with no witness to come first.

use super::*;
use crate::check::testing::definition;
use crate::evaluate::evaluate;
use crate::prove::{Label, Lemma, tells_apart};
use fastrand::Rng;

const BRIEF: Patience = Patience { steps_a_case: 60_000, steps: 150_000 };

const OPERATIONS: &str = "language specimen
operations
  sum : Nat* → Nat
  sum nil = 0
  sum (x cons l) = x + sum l
  half : Nat → Nat⊥
  half n = n = 0 → 0 [] n = 1 → ⊥ [] half (n - 2) + 1
  at : Map(Nat, Nat) → Nat → Nat
  at m k = k ∈ m → m k [] 0
  below : Set(Nat) → Nat → Tr
  below u n = ∀x ∈ u. x < n
claims
";

const VARIABLES: &str =
    "for i, j ∈ Nat, z ∈ Int, u, v ∈ Set(Nat), m, n ∈ Map(Nat, Nat), l ∈ Nat*, f ∈ Nat → Nat:";

/// The forms of each kind of expression, with the leaves first. A capital is an expression of a kind.
const FORMS: [(char, usize, &[&str]); 5] = [
    (
        'N',
        4,
        &[
            "i",
            "j",
            "0",
            "1",
            "N + N",
            "N - N",
            "2 * N",
            "f N",
            "length S",
            "sum L",
            "at M N",
            "M N",
            "hd L",
            "half N",
            "T → N [] N",
            "nat z",
            "N div 2",
        ],
    ),
    ('S', 3, &["u", "v", "{i}", "S ∪ S", "S ∩ S", "S ∖ S", "dom M", "S ∖ {N}"]),
    ('M', 2, &["m", "n", "[N ↦ N]M", "M ∪ M", "M ∖ S", "M ∩ S", "{N ↦ N, N ↦ N}"]),
    ('L', 1, &["l", "elements S", "N cons L", "tl L"]),
    (
        'T',
        0,
        &[
            "N = N",
            "N ≤ N",
            "N ∈ S",
            "N ∈ M",
            "S ⊆ S",
            "S = S",
            "M = M",
            "L = L",
            "not T",
            "T or T",
            "below S N",
            "∀X ∈ S. B",
            "∃X ∈ S. B",
            "∀X < N. B",
            "∃X ≤ N. B",
            "int N < z",
        ],
    ),
];

fn expression(rng: &mut Rng, kind: char, depth: usize, bound: &[String]) -> String {
    let (_, leaves, forms) = FORMS.iter().find(|it| it.0 == kind).unwrap();
    if kind == 'N' && !bound.is_empty() && rng.u8(..2) == 0 {
        return rng.choice(bound).unwrap().clone();
    }
    let most = match depth {
        0 if kind == 'T' => 8,
        0 => *leaves,
        _ if kind != 'T' && rng.bool() => *leaves,
        _ => forms.len(),
    };
    let (own, depth) = (format!("x{}", bound.len()), depth.saturating_sub(1));
    let text = forms[rng.usize(..most)].chars().map(|it| match it {
        'X' => own.clone(),
        'B' => expression(rng, 'T', depth, &[bound, std::slice::from_ref(&own)].concat()),
        'N' | 'S' | 'M' | 'L' | 'T' => expression(rng, it, depth, bound),
        _ => it.to_string(),
    });
    format!("({})", text.collect::<String>())
}

/// Half have a conclusion that is a hypothesis with one word changed, and so are nearly true.
fn claim(rng: &mut Rng) -> String {
    let mut tests = (0..rng.usize(2..5)).map(|_| expression(rng, 'T', 2, &[])).collect_vec();
    if rng.bool() {
        let changes = [
            ("(i)", "(j)"),
            ("(u)", "(v)"),
            ("(m)", "(n)"),
            ("∩", "∖"),
            ("∀", "∃"),
            (" = ", " ≠ "),
        ];
        let (old, new) = rng.choice(changes).unwrap();
        tests.push(tests[0].replacen(old, new, 1));
    }
    let hint = ["", "", " by induction on u", " by induction on l", " by induction on i + j"];
    format!("  {VARIABLES} {}{}\n", tests.join(" ⇒ "), rng.choice(hint).unwrap())
}

fn is_proved(core: &Core, question: &Question, patience: Patience) -> bool {
    let outcome = prove_in_outline(core, question, patience, &Budget::unlimited());
    matches!(outcome, Ok(Outcome::Proved(_)))
}

/// `DENOTA_CLAIMS=20000` tries more, and `DENOTA_SEED` others.
#[test]
fn no_generated_formula_that_a_test_refutes_is_proved() {
    let setting = |name, usual| std::env::var(name).map_or(usual, |it| it.parse().unwrap());
    let (count, first) = (setting("DENOTA_CLAIMS", 240u64), setting("DENOTA_SEED", 0));
    let (mut proved, mut refuted) = (0, 0);
    for seed in first..first + count / 8 {
        let mut rng = Rng::with_seed(seed);
        let checked =
            definition(&(0..8).fold(OPERATIONS.to_owned(), |text, _| text + &claim(&mut rng)));
        let (core, mut lemmas) = (&checked.core, Vec::new());
        for claim in &checked.claims {
            let is_refuted = tells_apart(core, claim, &Budget::steps(400_000));
            let question = Question { lemmas: lemmas.clone(), ..Question::of(core, claim) };
            if is_proved(core, &question, BRIEF) {
                assert!(!is_refuted, "seed {seed}: {}", claim.span.text());
                lemmas.push(Lemma::of(core, claim, Label::Line(0)));
                proved += 1;
            }
            refuted += u64::from(is_refuted);
        }
    }
    println!("{proved} proved and {refuted} refuted, of {count}");
    assert!(proved.min(refuted) > count / 8, "{proved} were proved and {refuted} refuted");
}

/// Each is false, and each would follow if some axiom were a little more generous.
const FALSE: &str = "
  for n ∈ Nat: ∃k ∈ Nat. n = k + 1
  for u ∈ Set(Nat): (∀x ∈ u. x > 0) ⇒ ∃x ∈ u. x > 0
  for u ∈ Set(Nat): u ≠ {} ⇒ ∀x ∈ u. x = hd (elements u)
  for u ∈ Set(Nat), i ∈ Nat: length (u ∖ {i}) < length u
  for u ∈ Set(Nat): sum (elements u) = 0 by induction on u
  for u ∈ Set(Nat): u ≠ {} ⇒ sum (elements u) = hd (elements u) by induction on u
  for u, v ∈ Set(Nat), i ∈ Nat: u ⊆ v ⇒ i ∈ v ⇒ i ∈ u
  for g ∈ Nat → Nat*, i, j ∈ Nat, l ∈ Nat*: g 0 = (i cons l) ⇒ g 1 = (j cons l) ⇒ g 0 = g 1
  for p ∈ Nat* → Tr, l ∈ Nat*: p nil ⇒ p l by induction on l
  for p ∈ Int → Tr, z ∈ Int: (∀x ∈ Nat. p (int x)) ⇒ p z
  for m, n ∈ Map(Nat, Nat): dom m = dom n ⇒ m = n
  for m ∈ Map(Nat, Nat): ∀x < 2. m x = m x
  for m, n ∈ Map(Nat, Nat), i ∈ Nat: i ∈ m ⇒ (m ∪ n) i = m i
  for n ∈ Nat: ∀x ≤ n. half x ≥ 0
  for n ∈ Nat: (∃x ≤ n. half x = 7) or true
  for n ∈ Nat: half n ≥ 0 by induction on n + 1
  for z ∈ Int: down z = 0 by induction on z + 1
  for n ∈ Nat: up n = 0 by induction on 5 - n
  for l ∈ Nat*: sum l = 0 by induction on 0
  for l ∈ Nat*: tl l = tl l
  for f ∈ Nat → Nat: (∀x ∈ Nat. ∃y ∈ Nat. f x = y) ⇒ ∃y ∈ Nat. ∀x ∈ Nat. f x = y
  for f, g ∈ Nat → Nat: (∀x < 3. f x = g x) ⇒ f 3 = g 3
  for n ∈ Nat: (∀x ∈ Nat. count x ≥ n - n) ⊑ ⊥
  for n ∈ Nat: always count ⊑ ⊥
  for n ∈ Nat: fix(λ(g : Nat → Tr⊥) k. k = 0 → (∀x ∈ Nat. g (x + 1)) [] k = 1 or g (k - 1)) 0 ⊑ ⊥
";

#[test]
fn what_is_nearly_true_is_not_proved() {
    let more = "operations
  down : Int → Int⊥
  down z = z = 0 → 0 [] down (z - 1)
  up : Nat → Nat⊥
  up n = n = 5 → 0 [] up (n + 1)
  count : Nat → Nat⊥
  count n = fix(λ(g : Nat → Nat⊥) k. k = 0 → 0 [] g (k - 1)) n
  always : (Nat → Nat⊥) → Tr⊥
  always g = ∀x ∈ Nat. g x = 0
claims";
    let checked = definition(&(OPERATIONS.replace("claims\n", more) + FALSE));
    assert_eq!(checked.claims.len(), FALSE.trim().lines().count());
    for claim in &checked.claims {
        let question = Question::of(&checked.core, claim);
        assert!(!is_proved(&checked.core, &question, BRIEF), "{} is proved", claim.span.text());
    }
}

#[test]
fn a_lemma_gives_no_more_than_it_says() {
    for (lemma, consequence, excess) in [
        ("length l < 1 ⇒ sum l = 0", "length l < j ⇒ j = 1 ⇒ sum l ≤ 1", "sum l = 0"),
        (
            "below u 1 ⇒ sum (elements u) = 0",
            "below u 0 ⇒ sum (elements u) = 0",
            "sum (elements u) = 0",
        ),
        (
            "{λk. k < 4} half {λk. k < 2}",
            "{λk. k < 3} half {λk. k ≠ 2}",
            "{λk. true} half {λk. k < 2}",
        ),
        (
            "{λk. {2 ↦ true} k} half {λk. k = 1}",
            "{λk. k = 2} half {λk. k = 1}",
            "{λk. k < 3} half {λk. k = 1}",
        ),
        ("half i ⊑ i div 2", "half j = 1 ⇒ j < 4", "half j ≡ j div 2"),
    ] {
        let claims = [lemma, consequence, excess].map(|it| format!("  {VARIABLES} {it}\n"));
        let checked = definition(&(OPERATIONS.to_owned() + &claims.concat()));
        let core = &checked.core;
        let follows = |claim| {
            let lemmas = vec![Lemma::of(core, &checked.claims[0], Label::Line(0))];
            is_proved(core, &Question { lemmas, ..Question::of(core, claim) }, BRIEF)
        };
        assert!(follows(&checked.claims[1]), "{consequence} is not proved");
        assert!(!follows(&checked.claims[2]), "{excess} is proved");
    }
}

/// No approximation of `g` is true everywhere, though its limit is.
#[test]
fn a_quantifier_whose_body_may_not_end_is_not_approximated() {
    let text = "  for n ∈ Nat: (∀x ∈ Nat. fix(λ(g : Nat → Tr⊥) k. k = 0 or g (k - 1)) x) ⊑ ⊥\n";
    let checked = definition(&(OPERATIONS.to_owned() + text));
    let (core, budget) = (&checked.core, Budget::unlimited());
    let question = Question::of(core, &checked.claims[0]);
    let totality = Totality::new(core, &question.sides[0]);
    let mut terms = Terms::new(core, &totality, &budget);
    let Ok((statement, _)) = statement(&mut terms, &question) else { panic!("it is not imported") };
    let is_loop = |it: &Id| *terms.op(*it) == super::super::calculus::Op::Fix;
    let loops =
        terms.within(&statement.sides, |_, _| true).into_iter().filter(is_loop).collect_vec();
    assert_eq!(loops.len(), 1);
    let mut kernel = super::super::kernel::Kernel::new(terms);
    let rule = super::super::kernel::Rule::Approximate(loops);
    let inference = kernel.goal(statement).and_then(|goal| kernel.infer(&goal, rule));
    assert!(matches!(inference, Ok(None)));
}

#[test]
fn closed_formulas_are_proved_to_have_the_value_that_they_have() {
    let values = "let i = 1 in let j = 2 in let z = int 1 in let u = {0, 2} in let v = {1, 2} in \
        let m = {0 ↦ 1, 2 ↦ 2} in let n = {2 ↦ 0} in let l = ⟨2⟩ in let f = λ(k : Nat). k + 1 in";
    let mut compared = 0;
    for seed in 0..120 {
        let formula = format!("({values} {})", expression(&mut Rng::with_seed(seed), 'T', 3, &[]));
        let claims = ["true", "false"].map(|it| format!("  {formula} ≡ {it}\n")).concat();
        let checked = definition(&(OPERATIONS.to_owned() + &claims));
        let core = &checked.core;
        let value = evaluate(core, &checked.claims[0].left, &Budget::steps(100_000));
        for (claim, truth) in checked.claims.iter().zip([true, false]) {
            if is_proved(core, &Question::of(core, claim), BRIEF) {
                let expected = Kind::Constant(crate::core::Constant::Truth(truth));
                assert_eq!(
                    format!("{:?}", value.as_ref().map(Term::kind).ok()),
                    format!("{:?}", Some(expected)),
                    "{formula}"
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 60, "only {compared} were compared");
}
