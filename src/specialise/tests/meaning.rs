//! A residual means what its term means, on generated programs and arguments.

use super::{assert_agreement, checked_residual, language, residual, sample, show};
use crate::budget::Budget;
use crate::check::{Checked, testing};
use crate::core::{Constant, Core, Global, GlobalId, Kind, Term, Var};
use crate::evaluate::evaluate;
use crate::grammar::{Hole, Phrase};
use denota_languages::Bundled;
use fastrand::Rng;

/// How many programs are drawn for a language's first valuation function, and again for them all.
const PROGRAMS: usize = 24;

/// Runs a check on every language. It gives how many answers it compared, if it had any work.
fn on_every_language(check: impl Fn(&Checked, &mut Rng) -> Option<usize>) {
    let names = Bundled::all().iter().map(|bundled| bundled.name);
    for name in names.chain(["continuations", "reentrant"]) {
        assert_ne!(check(&language(name), &mut Rng::with_seed(7)), Some(0), "{name}");
    }
}

/// The term applied to samples, for as long as it is a function and a coin allows.
fn applied(core: &Core, mut term: Term, rng: &mut Rng) -> Term {
    while let Some((from, _)) = term.domain().as_function().filter(|_| !term.domain().is_boxed())
        && rng.u8(..4) > 0
        && let Some(argument) = sample(core, &from, rng)
    {
        term = term.apply(argument);
    }
    term
}

/// Each valuation function with a generated phrase. The first has the most.
fn programs(checked: &Checked, rng: &mut Rng) -> Vec<(Term, Phrase)> {
    let repeated = checked.valuations.iter().take(1).cycle().take(PROGRAMS);
    let valuations = repeated.chain(checked.valuations.iter().cycle().take(PROGRAMS));
    let program = |valuation: &crate::check::Valuation| {
        let size = rng.usize(2..50);
        (valuation.term.clone(), checked.core.grammar.generate(valuation.sort, size, rng))
    };
    valuations.map(program).collect()
}

fn apply_to(valuation: &Term, phrase: Kind) -> Term {
    let (syntax, _) = valuation.domain().as_function().unwrap();
    valuation.clone().apply(Term::new(phrase, syntax))
}

#[test]
fn programs_keep_their_meaning() {
    on_every_language(|checked, rng| {
        let core = &checked.core;
        let agreed = programs(checked, rng).into_iter().map(|(valuation, phrase)| {
            let mut term = apply_to(&valuation, Kind::Constant(Constant::Phrase(phrase)));
            if rng.u8(..3) == 0 {
                term = applied(core, term, rng);
            }
            assert_agreement(core, &term, &residual(core, &term), rng)
        });
        agreed.reduce(|sum, more| sum + more)
    });
}

#[test]
fn operations_keep_their_meaning() {
    on_every_language(|Checked { core, .. }, rng| {
        let agreed = core.globals.iter().enumerate().flat_map(|global| [global; 2]).map(
            |(index, global)| {
                let term = Term::new(Kind::Global(GlobalId(index)), global.domain.clone());
                let term = applied(core, term, rng);
                assert_agreement(core, &term, &residual(core, &term), rng)
            },
        );
        agreed.reduce(|sum, more| sum + more)
    });
}

/// The phrase with some of its parts cut out, which are added to `parts`.
fn with_holes(phrase: &Phrase, parts: &mut Vec<Phrase>, rng: &mut Rng) -> Phrase {
    if rng.u8(..6) == 0 {
        parts.push(phrase.clone());
        return Phrase::hole(Hole {
            name: format!("X{}", parts.len()).into(),
            sort: phrase.sort(),
        });
    }
    phrase.with_children(
        phrase.children().iter().map(|child| with_holes(child, parts, rng)).collect(),
    )
}

#[test]
fn laws_keep_their_meaning_whatever_fills_their_holes() {
    on_every_language(|checked, rng| {
        let core = &checked.core;
        let agreed = programs(checked, rng).into_iter().step_by(2).map(|(valuation, phrase)| {
            let mut parts = Vec::new();
            let pattern = with_holes(&phrase, &mut parts, rng);
            let variable = |part: &Phrase| {
                let name = core.grammar.sort_name(part.sort()).clone();
                Var::fresh("X", crate::core::Shape::Syntax(part.sort(), name).into())
            };
            let variables: Vec<_> = parts.iter().map(variable).collect();
            let law = apply_to(
                &valuation,
                Kind::Build(pattern, variables.iter().map(Var::term).collect()),
            );
            let [term, residual] = [law.clone(), residual(core, &law)].map(|open| {
                variables.iter().zip(&parts).fold(open, |body, (variable, part)| {
                    let part =
                        Term::constant(Constant::Phrase(part.clone()), variable.domain().clone());
                    Term::bind(variable.clone(), part, body)
                })
            });
            assert_agreement(core, &term, &residual, rng)
        });
        agreed.reduce(|sum, more| sum + more)
    });
}

const AWKWARD: &str = r#"
language awkward
domains
  Stream = (Nat × Stream)⊥
  Chain  = Nat × Chain⊥
  Tree   = Leaf + Fork
  Leaf   = Nat
  Fork   = Tree × Tree
operations
  from : Nat → Stream
  from n = (n, from(n plus 1))
  ones : Stream
  ones = (1, ones)
  cycle : Nat → Stream
  cycle n = fix(λs. n equals 9 → ⊥ [] (n, (2, s)))
  item : Nat → Stream → Nat⊥
  item n = λ̲p. n equals 0 → fst p [] item (n minus 1) (snd p)
  slow : Nat → Nat⊥
  slow n = n equals 0 → 1 [] n equals 5 → ⊥ [] slow(n minus 1) plus 1
  choose : Tr → Nat⊥ → Nat⊥ → Nat⊥
  choose b x y = b → x [] y
  count : Nat → Nat⊥ → Nat⊥
  count n a = choose (n equals 0) a (count (n minus 1) (a plus n))
  grow : Nat → Tree → Tree
  grow n t = n equals 0 → t [] grow (n minus 1) inFork(t, inLeaf(n))
  sum : Tree → Nat
  sum t = cases t of isLeaf(n) → n [] isFork(l, r) → sum l plus sum r end
  iterate : Nat → (Nat → Nat) → Nat → Nat
  iterate n f = n equals 0 → f [] iterate (n minus 1) (f ∘ (λx. x plus n))
  ackermann : Nat → Nat → Nat⊥
  ackermann m n = m equals 0 → n plus 1 [] n equals 0 → ackermann (m minus 1) 1
               [] ackermann (m minus 1) (ackermann m (n minus 1))
  both : Nat → (Nat → Nat⊥) → Nat⊥
  both m f = f 1 plus f m
  hand_on : ((Nat → Nat⊥) → Nat) → (Nat → Nat⊥) → Nat⊥
  hand_on g f = f 2 plus g f
  chain : Nat → Chain
  chain n = (n, chain(n plus 1))
  faulty : Nat → Nat
  faulty n = n equals 3 → hd nil [] n
"#;

#[test]
fn laziness_faults_and_awkward_recursion_keep_their_meaning() {
    let checked = testing::definition(AWKWARD);
    for text in [
        "λn. λm. item m (from n)",
        "λn. item n ones",
        "λn. item 3 (from n)",
        "λn. λm. choose (n equals 1) (slow m) 7",
        "λn. λm. (λx. choose (n equals 1) x 0 plus choose (n equals 2) x 0)(slow m)",
        "λn. count n 0",
        "λn. λm. count n (slow m)",
        "λn. sum(grow n inLeaf(1))",
        "λn. sum(grow 3 inLeaf(n))",
        "λn. iterate n (λx. x times 2) 1",
        "λn. ackermann 2 n",
        "λn. λm. both m (n equals 1 → (λx. slow(x plus m)) [] n equals 2 → slow [] λx. n)",
        "λn. λg. hand_on g (n equals 1 → (λx. slow(x plus n)) [] slow)",
        "λn. let x = faulty n in 0",
        "λn. let x = faulty n in let y = slow(n plus 2) in y plus x",
        "λn. λb. let f = (b → [3 ↦ 0]faulty [] faulty) in f n",
        "λn. item n (fix(λs. (n, (2, s))))",
        "λn. λm. fix(λf. n equals 0 → (λx. slow x) [] λx. x equals 0 → 0 [] f(x minus 1)) m",
        "λn. fix(λx. n equals 0 → slow 1 [] x plus 1)",
        "λn. λf. let p = fix(λp. (λx. x equals 0 → slow 0 [] f (snd p) x, λx. fst p (x minus 1))) in fst p n",
    ] {
        checked_residual(&checked, text);
    }
}

#[test]
fn endless_structures_are_written_out_finitely() {
    let checked = testing::definition(AWKWARD);
    let (_, tenth) = testing::term(&checked, "item 9");
    for text in ["from 2", "ones", "λn. from n", "λn. cycle n"] {
        let (core, stream) = testing::term(&checked, text);
        let residual = residual(&core, &stream);
        assert_ne!(residual.address(), stream.address(), "{text}");
        let rng = &mut Rng::with_seed(1);
        let argument =
            stream.domain().as_function().and_then(|(from, _)| sample(&core, &from, rng));
        let [stream, residual] = [stream, residual]
            .map(|it| tenth.clone().apply(argument.iter().cloned().fold(it, Term::apply)));
        assert!(assert_agreement(&core, &stream, &residual, rng) > 0, "{text}");
    }
}

#[test]
fn a_residual_can_replace_the_operation_that_it_came_from() {
    let (mut core, term) = testing::term(&testing::definition(AWKWARD), "fst(chain 4)");
    let index = core.globals.iter().position(|global| &*global.name == "chain").unwrap();
    let Global { name, role, domain, body, span } = core.global(GlobalId(index));
    let (name, domain, span) = (name.clone(), domain.clone(), span.clone());
    let replacement = Global { name, role: *role, domain, body: residual(&core, body), span };
    core.globals[index] = replacement.into();
    assert_eq!(show(&core, &evaluate(&core, &term, &Budget::steps(1000)).unwrap()), "4");
}
