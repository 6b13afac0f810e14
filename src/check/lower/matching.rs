//! Compiles rows of nested patterns to a decision tree, and reports the values that no row covers.

use super::coerce::{forcing, operand, project, strict_let};
use super::equality::test;
use super::expression::{Body, numeral};
use crate::check::replacement::UNCOVERED;
use crate::check::typed::{Matching, Pat, Row, Typed};
use crate::core::{Arm, Constant, Domain, Kind, Origin, PhraseArm, Primitive, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Fix, Span};
use crate::grammar::Phrase;
use crate::stack::deep;
use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// A row that may still match: what remains to be tested, and what its variables stand for.
#[derive(Clone)]
struct Candidate<'p> {
    row: usize,
    tests: Vec<(Var, &'p Pat)>,
    bindings: Vec<(&'p Var, Var)>,
}

impl<'p> Candidate<'p> {
    /// Replaces the tests in `at` by those of the given parts.
    fn require(
        &mut self,
        at: std::ops::Range<usize>,
        parts: impl IntoIterator<Item = (Var, &'p Pat)>,
    ) {
        let mut tests = Vec::new();
        for (value, pattern) in parts {
            match pattern {
                Pat::Any => {}
                Pat::Bind(variable) => self.bindings.push((variable, value)),
                _ => tests.push((value, pattern)),
            }
        }
        self.tests.splice(at, tests);
    }
}

/// What is learnt about a row's test from the branch that is taken.
enum Verdict<'p> {
    /// It holds if these parts match.
    Passes(Vec<(Var, &'p Pat)>),
    Fails,
    Open,
}

fn narrow<'p>(
    candidates: &[Candidate<'p>],
    value: &Var,
    judge: impl Fn(&'p Pat) -> Verdict<'p>,
) -> Vec<Candidate<'p>> {
    let narrowed = candidates.iter().cloned().filter_map(|mut candidate| {
        if let Some(at) = candidate.tests.iter().position(|(tested, _)| tested == value) {
            match judge(candidate.tests[at].1) {
                Verdict::Passes(parts) => candidate.require(at..at + 1, parts),
                Verdict::Fails => return None,
                Verdict::Open => {}
            }
        }
        Some(candidate)
    });
    narrowed.collect()
}

/// A variable for a part, named as the pattern names it.
fn variable_for(pattern: &Pat, domain: &Domain) -> Var {
    match pattern {
        Pat::Bind(variable) => Var::fresh(variable.name().clone(), domain.clone()),
        _ => Var::fresh("", domain.clone()),
    }
}

/// Whether the match only forces an operand, under a name that the user did not write.
fn is_strict_extension(rows: &[Row]) -> bool {
    matches!(rows, [row] if matches!(&row.patterns[..], [Pat::Strict(inner)]
        if matches!(&**inner, Pat::Bind(variable) if variable.name().is_empty())))
}

struct Tree<'t, 'b, 'a> {
    body: &'t mut Body<'b, 'a>,
    rows: &'t [Row],
    place: &'t Domain,
    subjects: Vec<Var>,
    /// For each value tested on the way here, a pattern for it in which `{}` stands for each part.
    known: FxHashMap<Var, (String, Vec<Var>)>,
    is_used: Vec<bool>,
    missing: Vec<String>,
}

impl Body<'_, '_> {
    pub(super) fn matching(
        &mut self,
        subjects: &[Typed],
        rows: &[Row],
        matching: Matching,
        place: &Domain,
        span: &Span,
    ) -> Term {
        let mut candidates = (0..rows.len())
            .map(|row| Candidate { row, tests: Vec::new(), bindings: Vec::new() })
            .collect_vec();
        let (mut variables, mut lets) = (Vec::new(), Vec::new());
        for (column, subject) in subjects.iter().enumerate() {
            let domain = self.concrete(&subject.domain);
            let value = self.lower(subject, &domain);
            let written = rows.iter().map(|row| &row.patterns[column]).collect_vec();
            let forced = written
                .iter()
                .map(|it| if let Pat::Strict(inner) = it { Some(&**inner) } else { None });
            let forced: Option<Vec<&Pat>> =
                forced.collect::<Option<_>>().filter(|_| subjects.len() == 1);
            let (variable, patterns) = match (forced, value.kind()) {
                (Some(patterns), _) => {
                    let proper = variable_for(patterns[0], &domain.unlifted());
                    lets.push((proper.clone(), value, true));
                    (proper, patterns)
                }
                (None, Kind::Var(variable)) if variable.domain().same(&domain) => {
                    (variable.clone(), written)
                }
                (None, _) => {
                    let variable = variable_for(written[0], &domain);
                    lets.push((variable.clone(), operand(value, &domain), false));
                    (variable, written)
                }
            };
            for (candidate, pattern) in candidates.iter_mut().zip(patterns) {
                let end = candidate.tests.len();
                candidate.require(end..end, [(variable.clone(), pattern)]);
            }
            variables.push(variable);
        }
        let (is_used, known) = (vec![false; rows.len()], FxHashMap::default());
        let mut tree = Tree {
            body: self,
            rows,
            place,
            subjects: variables,
            known,
            is_used,
            missing: Vec::new(),
        };
        let term = tree.decide(&candidates);
        let error = tree.complaint(matching, span);
        self.lowering.errors.extend(error);
        lets.into_iter().rev().fold(term, |body, (variable, value, is_strict)| {
            if is_strict && is_strict_extension(rows) {
                forcing(Origin::StrictExtension, variable, value, body)
            } else if is_strict {
                strict_let(variable, value, body)
            } else {
                Term::bind(variable, value, body)
            }
        })
    }
}

impl Tree<'_, '_, '_> {
    fn complaint(&self, matching: Matching, span: &Span) -> Option<Diagnostic> {
        const SHOWN: usize = 6;
        let Some(first) = self.missing.first() else {
            // A spare arm may be of use to a language that extends this one. A spare equation is not.
            let Matching::Equations { own } = matching else { return None };
            let unused = self.is_used[..own].iter().position(|used| !used)?;
            let error = Diagnostic::at(&self.rows[unused].span, "this equation is never used");
            return Some(error.note("the equations before it cover all its cases"));
        };
        let listed =
            self.missing.iter().unique().take(SHOWN).map(|it| format!("`{it}`")).join(", ");
        Some(match matching {
            Matching::Cases => Diagnostic::at(span, format!("`cases` has no arm for {listed}"))
                .help(format!("add `[] {first} → …`, or `[] _ → …` for all the rest"))
                .fix(self.more_arms(span)),
            Matching::Equations { .. } => Diagnostic::at(span, format!("{UNCOVERED} {listed}"))
                .help("add an equation like this one for it, or one with `_` for all the rest"),
            Matching::Binder => {
                Diagnostic::at(&self.rows[0].span, format!("this pattern does not cover {listed}"))
                    .help("use `cases`, which can have an arm for each")
            }
        })
    }

    fn more_arms(&self, cases: &Span) -> Fix {
        let arms = cases.text().rfind("end").map_or(cases.text(), |end| &cases.text()[..end]);
        let end = arms.trim_end().len();
        // After a comment, or among arms that have a line each, a new arm takes a line too.
        let space = match arms[..end].rsplit_once('\n').map(|(_, last)| last) {
            Some(last) => format!("\n{}", &last[..last.len() - last.trim_start().len()]),
            None if arms.contains("--") => arms[end..].into(),
            None => " ".into(),
        };
        let text =
            self.missing.iter().unique().map(|it| format!("{space}[] {it} → todo")).collect();
        Fix::Replace { title: "Add the missing arms".into(), span: cases.part(end..end), text }
    }

    fn describe(&self, value: &Var) -> String {
        let Some((form, parts)) = self.known.get(value) else { return "_".into() };
        let parts = parts.iter().map(|part| deep(|| self.describe(part)));
        form.splitn(parts.len() + 1, "{}").map(String::from).interleave(parts).collect()
    }

    /// Decides among the candidates, knowing that `value` has this form.
    fn knowing(
        &mut self,
        value: &Var,
        form: impl Into<String>,
        parts: &[Var],
        candidates: &[Candidate<'_>],
    ) -> Term {
        self.known.insert(value.clone(), (form.into(), parts.to_vec()));
        let term = deep(|| self.decide(candidates));
        self.known.remove(value);
        term
    }

    fn term(&self, kind: Kind) -> Term {
        Term::new(kind, self.place.clone())
    }

    fn decide(&mut self, candidates: &[Candidate<'_>]) -> Term {
        if let Err(stop) = self.body.lowering.budget.spend(candidates.len() as u64) {
            return self.body.lowering.refuse(stop.into(), self.place);
        }
        let Some(first) = candidates.first() else {
            self.missing.push(self.subjects.iter().map(|subject| self.describe(subject)).join(" "));
            return self.term(Kind::Bottom);
        };
        let Some((value, pattern)) = first.tests.first() else {
            self.is_used[first.row] = true;
            first.bindings.iter().for_each(|(variable, value)| self.body.alias(variable, value));
            return self.body.lower(&self.rows[first.row].body, self.place);
        };
        match (pattern, value.domain().shape()) {
            (Pat::Strict(inner), Shape::Lifted(proper)) => {
                let proper = variable_for(inner, &proper);
                let narrowed = narrow(candidates, value, |pattern| match pattern {
                    Pat::Strict(inner) => Verdict::Passes(vec![(proper.clone(), &**inner)]),
                    _ => Verdict::Open,
                });
                let rest = self.knowing(value, "{}", std::slice::from_ref(&proper), &narrowed);
                strict_let(proper, value.term(), rest)
            }
            (Pat::Tuple(patterns), Shape::Product(domains)) => {
                let parts = patterns
                    .iter()
                    .zip(&domains)
                    .map(|(it, domain)| variable_for(it, domain))
                    .collect_vec();
                let form = format!("({})", parts.iter().map(|_| "{}").join(", "));
                let values =
                    domains.iter().enumerate().map(|(index, domain)| project(value, index, domain));
                self.parts(value, form, parts, values.collect(), candidates)
            }
            (Pat::Is(..), _) => self.summands(value, candidates),
            (Pat::Nil | Pat::Cons(_), Shape::List(item)) => self.list(value, &item, candidates),
            (Pat::Literal(Constant::Truth(truth)), _) => self.truth(value, *truth, candidates),
            (Pat::Literal(_), _) => self.literals(value, candidates),
            _ => self.phrases(value, candidates),
        }
    }

    /// Binds the parts of a tuple or of a list that is not empty.
    fn parts(
        &mut self,
        value: &Var,
        form: String,
        parts: Vec<Var>,
        values: Vec<Term>,
        candidates: &[Candidate<'_>],
    ) -> Term {
        let narrowed = narrow(candidates, value, |pattern| match pattern {
            Pat::Tuple(patterns) | Pat::Cons(patterns) => {
                Verdict::Passes(parts.iter().cloned().zip(patterns).collect())
            }
            _ => Verdict::Fails,
        });
        let is_needed = |part: &Var| {
            let mentions = |it: &Candidate<'_>| {
                it.tests.iter().any(|(tested, _)| tested == part)
                    || it.bindings.iter().any(|(_, bound)| bound == part)
            };
            narrowed.iter().any(mentions)
        };
        let rest = self.knowing(value, form, &parts, &narrowed);
        let needed = parts.iter().zip(values).filter(|(part, _)| is_needed(part));
        needed.rev().fold(rest, |body, (part, value)| {
            Term::bind(part.clone(), operand(value, part.domain()), body)
        })
    }

    fn list(&mut self, value: &Var, item: &Domain, candidates: &[Candidate<'_>]) -> Term {
        let if_empty = narrow(candidates, value, |pattern| match pattern {
            Pat::Nil => Verdict::Passes(Vec::new()),
            _ => Verdict::Fails,
        });
        let empty = self.knowing(value, "nil", &[], &if_empty);
        let named = tests_on(candidates, value)
            .find_map(|it| if let Pat::Cons(parts) = it { Some(parts) } else { None });
        let (mut parts, mut values) = (Vec::new(), Vec::new());
        for (index, (primitive, domain)) in
            [(Primitive::Head, item), (Primitive::Tail, value.domain())].into_iter().enumerate()
        {
            parts.push(variable_for(named.map_or(&Pat::Any, |named| &named[index]), domain));
            values.push(Term::new(Kind::Primitive(primitive, vec![value.term()]), domain.clone()));
        }
        let filled = self.parts(value, "({} cons {})".into(), parts, values, candidates);
        self.term(Kind::If(test(Primitive::Null, vec![value.term()]), empty, filled))
    }

    fn summands(&mut self, value: &Var, candidates: &[Candidate<'_>]) -> Term {
        let Shape::Sum(summands) = value.domain().shape() else { return self.term(Kind::Bottom) };
        let tested = tests_on(candidates, value).filter_map(|pattern| match pattern {
            Pat::Is(summand, payload) => Some((*summand, &**payload)),
            _ => None,
        });
        let mut arms = Vec::new();
        for (summand, pattern) in tested.unique_by(|(summand, _)| *summand) {
            let payload = variable_for(pattern, &summands[summand].domain);
            let narrowed = narrow(candidates, value, |pattern| match pattern {
                Pat::Is(other, inner) if *other == summand => {
                    Verdict::Passes(vec![(payload.clone(), &**inner)])
                }
                _ => Verdict::Fails,
            });
            let form = pattern_for(&summands[summand], "{}");
            let parts = Vec::from_iter((!summands[summand].is_constant()).then(|| payload.clone()));
            let body = self.knowing(value, form, &parts, &narrowed);
            arms.push(Arm { summand, payload, body });
        }
        let rest = narrow(candidates, value, |_| Verdict::Fails);
        let untested =
            (0..summands.len()).filter(|summand| arms.iter().all(|arm| arm.summand != *summand));
        // With no row left, each summand is visited so that each is reported.
        let visits = if rest.is_empty() { summands.len() } else { 1 };
        let forms = untested.take(visits).map(|summand| pattern_for(&summands[summand], "_"));
        let others = forms.map(|form| self.knowing(value, form, &[], &rest)).collect_vec().pop();
        self.term(Kind::Cases(value.term(), arms, others))
    }

    fn truth(&mut self, value: &Var, first: bool, candidates: &[Candidate<'_>]) -> Term {
        let mut arms = [first, !first].map(|truth| {
            let narrowed = narrow(candidates, value, |pattern| match pattern {
                Pat::Literal(Constant::Truth(other)) if *other != truth => Verdict::Fails,
                _ => Verdict::Passes(Vec::new()),
            });
            self.knowing(value, truth.to_string(), &[], &narrowed)
        });
        arms.rotate_left(usize::from(!first));
        let [then, otherwise] = arms;
        self.term(Kind::If(value.term(), then, otherwise))
    }

    /// Tests for the constants of the leading rows in turn. Sorting those rows by their constants
    /// first keeps a table of thousands linear.
    fn literals(&mut self, value: &Var, candidates: &[Candidate<'_>]) -> Term {
        let mut rows: IndexMap<&Constant, Vec<Candidate<'_>>> = IndexMap::new();
        let mut rest = candidates;
        while let Some((candidate, later)) = rest.split_first()
            && let Some((tested, Pat::Literal(constant))) = candidate.tests.first()
            && tested == value
        {
            rows.entry(constant).or_default().push(candidate.clone());
            rest = later;
        }
        let mut arms = Vec::new();
        for (constant, own) in &rows {
            let narrowed = narrow(&[own, rest].concat(), value, |pattern| match pattern {
                Pat::Literal(other) if other != *constant => Verdict::Fails,
                _ => Verdict::Passes(Vec::new()),
            });
            let (form, constant) = match constant {
                Constant::Number(it) => {
                    (it.to_string(), numeral(it.big().into_owned(), value.domain()))
                }
                Constant::String(text) => (format!("{text:?}"), (*constant).clone()),
                _ => ("_".into(), (*constant).clone()),
            };
            let operands = vec![value.term(), Term::constant(constant, value.domain().clone())];
            arms.push((
                test(Primitive::Equals, operands),
                self.knowing(value, form, &[], &narrowed),
            ));
        }
        let others = narrow(rest, value, |pattern| match pattern {
            Pat::Literal(other) if rows.contains_key(other) => Verdict::Fails,
            _ => Verdict::Open,
        });
        let otherwise = self.knowing(value, "_", &[], &others);
        arms.into_iter()
            .rfold(otherwise, |otherwise, (test, then)| self.term(Kind::If(test, then, otherwise)))
    }

    /// One arm for each pattern in turn. Under it, a different pattern that overlaps is tested again.
    fn phrases(&mut self, value: &Var, candidates: &[Candidate<'_>]) -> Term {
        let Shape::Syntax(sort, _) = value.domain().shape() else { return self.term(Kind::Bottom) };
        let mut rest = candidates.to_vec();
        let mut arms: Vec<PhraseArm> = Vec::new();
        while let Some((pattern, written)) = next_phrase(&rest, value) {
            let fresh = |hole: &Var| Var::fresh(hole.name().clone(), hole.domain().clone());
            let holes = written.iter().map(fresh).collect_vec();
            let mut matched = narrow(&rest, value, |other| match other {
                Pat::Phrase(other, _)
                    if other.head().zip(pattern.head()).is_some_and(|(a, b)| a != b) =>
                {
                    Verdict::Fails
                }
                _ => Verdict::Open,
            });
            for candidate in &mut matched {
                let Some(at) = candidate.tests.iter().position(|(tested, _)| tested == value)
                else {
                    continue;
                };
                if let Pat::Phrase(other, variables) = candidate.tests[at].1 {
                    if other.same_up_to_renaming(pattern) {
                        candidate.bindings.extend(variables.iter().zip(holes.iter().cloned()));
                    } else if let (None, [whole]) = (other.head(), &variables[..]) {
                        candidate.bindings.push((whole, value.clone()));
                    } else {
                        continue;
                    }
                    candidate.tests.remove(at);
                }
            }
            let form = format!("⟦{}⟧", self.body.lowering.core.grammar.print(pattern));
            let body = self.knowing(value, form, &[], &matched);
            arms.push(PhraseArm { pattern: pattern.clone(), holes, body, equation: None });
            rest = narrow(&rest, value, |other| match other {
                Pat::Phrase(other, _) if other.same_up_to_renaming(pattern) => Verdict::Fails,
                _ => Verdict::Open,
            });
        }
        let patterns = arms.iter().map(|arm| arm.pattern.clone()).collect_vec();
        let lowering = &mut self.body.lowering;
        match lowering.core.grammar.uncovered(sort, &patterns, lowering.budget) {
            Err(stop) => lowering.errors.push(stop.into()),
            Ok(uncovered) => {
                if let Some(example) = uncovered.first() {
                    let whole = crate::grammar::Hole {
                        name: lowering.core.grammar.metavariable(sort).into(),
                        sort,
                    };
                    let holes = vec![Var::fresh(whole.name.clone(), value.domain().clone())];
                    let body = self.knowing(value, format!("⟦{example}⟧"), &[], &rest);
                    arms.push(PhraseArm {
                        pattern: Phrase::hole(whole),
                        holes,
                        body,
                        equation: None,
                    });
                }
            }
        }
        self.term(Kind::Match(value.term(), arms))
    }
}

fn pattern_for(summand: &crate::core::Summand, payload: &str) -> String {
    if summand.is_constant() {
        summand.tag.to_string()
    } else {
        format!("is{}({payload})", summand.tag)
    }
}

fn tests_on<'c, 'p>(
    candidates: &'c [Candidate<'p>],
    value: &'c Var,
) -> impl Iterator<Item = &'p Pat> + 'c {
    let tests = candidates.iter().flat_map(|candidate| &candidate.tests);
    tests.filter(move |(tested, _)| tested == value).map(|(_, pattern)| *pattern)
}

fn next_phrase<'p>(candidates: &[Candidate<'p>], value: &Var) -> Option<(&'p Phrase, &'p [Var])> {
    tests_on(candidates, value).find_map(|pattern| match pattern {
        Pat::Phrase(phrase, holes) => Some((phrase, &holes[..])),
        _ => None,
    })
}
