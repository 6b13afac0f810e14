//! Every line of a derivation must have the value of the line that its chain starts with.

use super::{Reason, Rule, RuleSource, Style, derive};
use crate::budget::Budget;
use crate::check::Checked;
use crate::check::testing::{bundled, term};
use crate::core::{Constant, Core, Kind, Term, Var};
use crate::evaluate::{Halt, evaluate};
use crate::print;
use denota_languages::Bundled;

const STEPS: u64 = 100_000;

/// Nothing if there is no answer, or if it holds a function, which has many spellings.
fn answer(core: &Core, term: &Term, definitions: &[(Var, Term)]) -> Option<String> {
    fn is_comparable(term: &Term) -> bool {
        !matches!(term.kind(), Kind::Lambda(..) | Kind::Fix(..) | Kind::Let(..))
            && term.children().iter().all(|(_, child)| is_comparable(child))
    }
    let bind =
        |body, (name, value): &(Var, Term)| Term::bind(name.clone(), value.clone().delayed(), body);
    match evaluate(core, &definitions.iter().rfold(term.clone(), bind), &Budget::steps(STEPS)) {
        Ok(value) if is_comparable(&value) => print::term(core, &value, &Budget::steps(STEPS)).ok(),
        Err(fault) if fault.stop_reason().is_none() => Some(fault.message().into()),
        _ => None,
    }
}

/// Gives the number of lines that were compared.
fn check(core: &Core, whole: &Term, is_shown: &dyn Fn(&Rule) -> bool) -> usize {
    let budget = Budget::steps(STEPS);
    let (style, mut lines) = (Style { is_shown, limit: 60, has_plain_digits: false }, Vec::new());
    let summary = derive(core, whole, &style, &budget, |line| {
        lines.push(line);
        Ok(())
    });
    let text = |term| print::term(core, term, &Budget::steps(STEPS)).unwrap_or_default();
    let expected = answer(core, whole, &[]);
    let (mut definitions, mut starts, mut compared) = (Vec::new(), vec![expected.clone()], 0);
    for line in &lines[1..] {
        definitions.extend(line.definitions.iter().cloned());
        let found = answer(core, &line.term, &definitions);
        if let Reason::Start = line.reason {
            starts.truncate(line.depth);
            starts.push(found);
        } else if let (Some(start), Some(found)) = (&starts[line.depth], found) {
            assert_eq!(*start, found, "in {}, at {}", text(whole), text(&line.term));
            compared += 1;
        }
    }
    match (summary.halt, expected) {
        (Some(Halt::Bottom), Some(expected)) => assert_eq!(expected, "⊥", "{}", text(whole)),
        (Some(Halt::Fault(fault)), Some(expected)) => assert_eq!(expected, fault.message()),
        (Some(Halt::Fault(fault)), None) => {
            assert!(!fault.message().contains("internal"), "{}", text(whole))
        }
        (None, Some(expected)) => assert_ne!(expected, "⊥", "{}", text(whole)),
        _ => {}
    }
    compared
}

/// Generated programs, each given the first operation, or else 2, that fits each parameter.
fn programs(checked: &Checked) -> Vec<Term> {
    let (Some(valuation), core) = (checked.valuations.first(), &checked.core) else {
        return Vec::new();
    };
    let mut rng = fastrand::Rng::with_seed(4);
    let program = |size| {
        let phrase = Constant::Phrase(core.grammar.generate(valuation.sort, size, &mut rng));
        let sort = valuation.term.domain().as_function()?.0;
        let mut call = valuation.term.clone().apply(Term::constant(phrase, sort));
        while let Some((from, _)) =
            call.domain().as_function().filter(|_| !call.domain().is_boxed())
        {
            let names = core
                .globals
                .iter()
                .filter(|it| it.domain.same(&from.unlifted()))
                .map(|it| &*it.name);
            let fits = |text| {
                let source = crate::Source::new("argument", text);
                let budget = Budget::steps(STEPS);
                let argument =
                    crate::notation::parse_expression(&checked.language, &source.whole(), &budget);
                let (grown, call) = checked.application(&call, &[argument.ok()?], &budget).ok()?;
                (grown.globals.len() == core.globals.len()).then_some(call)
            };
            let Some(applied) = names.chain(["2", "nil"]).find_map(fits) else { break };
            call = applied;
        }
        Some(call)
    };
    [4, 8, 12, 16, 24].into_iter().filter_map(program).collect()
}

#[test]
fn every_line_keeps_the_value_in_every_bundled_language() {
    let mut compared = 0;
    for language in Bundled::all() {
        let checked = bundled(language.name);
        let closed = checked.claims.iter().filter(|claim| claim.phrases.is_empty());
        let terms = closed.map(|claim| claim.left.clone()).take(12).chain(programs(&checked));
        for (index, term) in terms.enumerate() {
            let is_shown = |rule: &Rule| match rule.source {
                RuleSource::Equation { .. } => true,
                RuleSource::Operation(_) | RuleSource::FixedPoint => index % 3 > 0,
                _ => index % 3 > 1,
            };
            compared += check(&checked.core, &term, &is_shown);
        }
    }
    assert!(compared > 1000, "only {compared} lines were compared");
}

#[test]
fn laziness_and_faults_are_kept() {
    let checked = bundled("recursion");
    for text in [
        "(λx. 1)(q 1)",
        "(fac 2, (⊥ : Nat⊥), fac 3)",
        "fst(fix(λp. (fac 2, fst p)))",
        "fix fac_step 3",
        "fac 1 plus hd nil",
        "letrec down n = n equals 0 → nil [] n cons down(n minus 1) in down 3",
        "(λk. 1)((λn. hd nil equals n → (λx. x plus 1) [] (λx. x)) 0)",
        "([1 ↦ fac 3]fac) 2 plus ([1 ↦ fac 3]fac) 1",
    ] {
        let (core, term) = term(&checked, text);
        check(&core, &term, &|_| true);
        check(&core, &term, &|rule| matches!(rule.source, RuleSource::Operation(_)));
    }
}
