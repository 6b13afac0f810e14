//! Generated programs and inputs, for every valuation function of every bundled language.

use super::{STEPS, edges, machine, number, reference, run_hot, run_natively};
use crate::budget::Budget;
use crate::check::testing::definition;
use crate::core::{Constant, Core, Domain, Kind, Primitive, Shape, Term, Var};
use crate::diagnostic::Diagnostic;
use crate::machine::run;
use crate::specialise::specialise;
use denota_languages::Bundled;
use fastrand::Rng;
use num_rational::BigRational;

const PROGRAMS_PER_LANGUAGE: usize = 40;
const NATIVE_SHARE: usize = 8;
const NUMERALS: [&str; 4] =
    ["4611686018427387903", "9223372036854775807", "9223372036854775808", "18446744073709551615"];

#[test]
fn generated_programs_agree_in_every_bundled_language() {
    for Bundled { name, text, .. } in Bundled::all() {
        let checked = definition(text);
        let mut sampler = Sampler { core: &checked.core, rng: Rng::with_seed(6) };
        let mut answered = 0;
        // What only the reference evaluator can run is never given to the machine.
        let runnable =
            checked.valuations.iter().filter(|it| !checked.core.needs_evaluator(&it.term));
        let has_none = runnable.clone().next().is_none();
        let valuations = runnable.cycle().take(PROGRAMS_PER_LANGUAGE);
        for (index, valuation) in valuations.enumerate() {
            let grammar = &checked.core.grammar;
            let program =
                grammar.generate_with(valuation.sort, 3 + index % 40, &NUMERALS, &mut sampler.rng);
            let context = format!("{name}: {}⟦{}⟧", valuation.name, grammar.print(&program));
            let (syntax, _) = valuation.term.domain().as_function().unwrap();
            let meaning =
                valuation.term.clone().apply(Term::constant(Constant::Phrase(program), syntax));
            answered += usize::from(sampler.compare_engines(meaning, &context));
        }
        assert!(has_none || answered > PROGRAMS_PER_LANGUAGE / 2, "{name}");
    }
}

struct Sampler<'a> {
    core: &'a Core,
    rng: Rng,
}

impl Sampler<'_> {
    /// Whether the reference evaluator had an outcome to compare with.
    fn compare_engines(&mut self, mut whole: Term, context: &str) -> bool {
        // Specialising before the inputs are known leaves the work to the machine.
        let mut staged =
            specialise(self.core, &whole, &Budget::steps(100 * STEPS)).unwrap_or(whole.clone());
        for _ in 0..6 {
            let Shape::Function(from, _) = whole.domain().shape() else { break };
            let input = self.value(&from, 3);
            (whole, staged) = (whole.apply(input.clone()), staged.apply(input));
        }
        let Some(expected) = reference(self.core, &whole) else { return false };
        // Compiling is slow, so the native engine gets a share of the programs.
        let native = [("natively", &whole), ("natively, staged", &staged)].into_iter();
        let native = native.filter(|_| context.len().is_multiple_of(NATIVE_SHARE));
        let core = self.core;
        let native =
            native.map(|(way, term)| (way, run_natively(core, term, &Budget::steps(400 * STEPS))));
        let others = [
            ("as it is", machine(self.core, &whole)),
            ("staged", machine(self.core, &staged)),
            ("hot", run_hot(self.core, &whole, &Budget::steps(400 * STEPS))),
            ("specialised", run(self.core, &whole, &Budget::steps(400 * STEPS))),
        ];
        for (way, found) in others.into_iter().chain(native) {
            assert!(
                self.agree(&expected, &found, 2),
                "{context}, {way}: {found:?} is not {expected:?}"
            );
        }
        true
    }

    fn agree(
        &mut self,
        ours: &Result<Term, Diagnostic>,
        theirs: &Result<Term, Diagnostic>,
        depth: u32,
    ) -> bool {
        match (ours, theirs) {
            (Ok(ours), Ok(theirs)) => self.look_alike(ours, theirs, depth),
            (Err(ours), Err(theirs)) => ours.message() == theirs.message(),
            _ => false,
        }
    }

    /// Data must be the same. Functions must agree where they were updated, and on samples.
    fn look_alike(&mut self, ours: &Term, theirs: &Term, depth: u32) -> bool {
        let (ours, theirs) = (ours.undelayed(), theirs.undelayed());
        let Shape::Function(from, _) = ours.domain().shape() else {
            let (our_parts, their_parts) = (ours.children(), theirs.children());
            let is_function =
                |it: &Term| it.domain().as_function().is_some() && !it.domain().is_boxed();
            if is_function(ours) && !matches!(ours.kind(), Kind::Bottom) {
                let unlifted = |it: &Term| Term::new(it.kind().clone(), ours.domain().unlifted());
                return self.look_alike(&unlifted(ours), &unlifted(theirs), depth);
            }
            return ours.same_form(theirs)
                && our_parts.len() == their_parts.len()
                && our_parts
                    .iter()
                    .zip(&their_parts)
                    .all(|(a, b)| self.look_alike(a.1, b.1, depth));
        };
        let mut arguments = vec![self.value(&from, 2)];
        for mut function in [ours, theirs] {
            while let Kind::Update(base, key, _) = function.kind() {
                arguments.push(key.clone());
                function = base.undelayed();
            }
        }
        depth == 0
            || arguments.into_iter().all(|argument| {
                let at = |function: &Term| {
                    reference(self.core, &function.clone().apply(argument.clone()))
                };
                at(ours)
                    .zip(at(theirs))
                    .is_none_or(|(ours, theirs)| self.agree(&ours, &theirs, depth - 1))
            })
    }

    /// A closed term of the domain. Functions are constant but for a few updates.
    fn value(&mut self, domain: &Domain, depth: i32) -> Term {
        let mut part = |part: &Domain| self.value(part, depth - 1).operand_of(part);
        let kind = match domain.shape() {
            _ if depth < -12 => Kind::Bottom,
            Shape::Lifted(inner) if domain.is_boxed() => Kind::Tuple(vec![part(&inner)]),
            Shape::Lifted(inner) => return self.value(&inner, depth),
            Shape::Product(parts) => Kind::Tuple(parts.iter().map(part).collect()),
            Shape::List(item) => {
                Kind::Primitive(Primitive::List, (0..depth).map(|_| part(&item)).collect())
            }
            Shape::Set(item) => {
                Kind::Primitive(Primitive::Set, (0..depth).map(|_| part(&item)).collect())
            }
            Shape::Map(key, entry) => Kind::Primitive(
                Primitive::Map,
                (0..depth).flat_map(|_| [part(&key), part(&entry)]).collect(),
            ),
            Shape::Function(from, to) if depth > 0 && from.is_discrete() => {
                Kind::Update(part(domain), part(&from), part(&to))
            }
            Shape::Function(from, to) => {
                Kind::Lambda(Var::fresh("", from), self.value(&to, depth - 1))
            }
            Shape::Sum(summands) => {
                let index = self.rng.usize(..summands.len());
                let held = &summands[index].domain;
                Kind::Inject(index, self.value(held, depth - 1).operand_of(held))
            }
            Shape::Nat | Shape::Int if self.rng.u8(..4) == 0 => {
                return number(self.rng.choice(edges()).unwrap(), domain);
            }
            Shape::Nat => return number(self.rng.u8(..5), domain),
            Shape::Int => return number(self.rng.i8(-3..5), domain),
            Shape::Rat => Kind::Constant(Constant::Rational(
                BigRational::new(self.rng.i8(..).into(), 4.into()).into(),
            )),
            Shape::Tr => Kind::Constant(Constant::Truth(self.rng.bool())),
            Shape::Float => {
                Kind::Constant(Constant::Float((f64::from(self.rng.i8(..)) / 4.0).into()))
            }
            Shape::Location => Kind::Constant(Constant::Location(0)),
            Shape::Heap(_) => Kind::Primitive(Primitive::EmptyHeap, Vec::new()),
            Shape::String => {
                Kind::Constant(Constant::String(self.rng.lowercase().to_string().into()))
            }
            Shape::Syntax(sort, _) => {
                Kind::Constant(Constant::Phrase(self.core.grammar.generate(sort, 3, &mut self.rng)))
            }
            _ => Kind::Constant(Constant::Unit),
        };
        Term::new(kind, domain.clone())
    }
}
