//! Turns the kernel's derivations into proofs over Core terms, which outlive the search.

use super::calculus::{Exporter, Id, Op};
use super::kernel::{Derivation, Ground, Inference, Kernel, Rule, Source, Statement};
use super::search::Impasse;
use crate::core::{Relation, Term, Var};
use crate::prove::proof::{
    Case, Citation, InductiveProof, Justification, Sequent, Step, StuckCase,
};
use crate::prove::question::Lemma;
use crate::stack::deep;
use indexmap::IndexSet;
use itertools::Itertools;

struct Reporter<'r, 'a> {
    kernel: &'r Kernel<'a>,
    granted: &'r [Lemma],
    /// The derived theorems that the proof rests on, each after those that it needs.
    lemmas: IndexSet<usize>,
}

pub(super) fn proof(kernel: &Kernel, theorem: usize, granted: &[Lemma]) -> InductiveProof {
    let mut reporter = Reporter { kernel, granted, lemmas: IndexSet::new() };
    reporter.need(theorem);
    let derivations =
        reporter.lemmas.iter().filter_map(|it| match &kernel.theorems()[*it].ground {
            Ground::Derived(derivation) => Some(reporter.step(derivation, Exporter::default())),
            Ground::Granted(_) => None,
        });
    InductiveProof { theorems: derivations.collect(), has_invariants: false }
}

/// Nothing, if no induction could even be begun.
pub(super) fn stuck_case(kernel: &Kernel, impasse: &Impasse) -> Option<StuckCase> {
    let (reporter, mut exporter) =
        (Reporter { kernel, granted: &[], lemmas: IndexSet::new() }, Exporter::default());
    let (mut cases, mut induction, mut hypotheses) = (Vec::new(), None, Vec::new());
    let mut begins = false;
    for (inference, index) in &impasse.path {
        let definitions = reporter.sequent(inference.goal.statement(), &mut exporter).definitions;
        exporter.definitions = definitions;
        match inference.rule {
            Rule::Split(subject) => {
                let subject = exporter.term(&kernel.terms, subject);
                induction = induction.or(begins.then(|| subject.clone()));
                cases.push((
                    subject,
                    inference.shown.get(*index).map(|it| exporter.term(&kernel.terms, *it)),
                ));
            }
            Rule::Use { source: Source::Hypothesis(_), .. } => {
                hypotheses.push(reporter.instance(inference, &mut exporter))
            }
            _ => {}
        }
        begins = matches!(inference.rule, Rule::Induct(_));
    }
    let mut left = impasse.goal.statement().clone();
    left.facts.retain(|fact| !fact.is_derived);
    // The claim's hypotheses go without saying.
    while let [[ours, one, bottom], [theirs, other, _]] =
        left.sides.map(|it| <[Id; 3]>::try_from(&*kernel.terms.operands(it)).unwrap_or([it; 3]))
        && left.sides.iter().all(|it| *kernel.terms.op(*it) == Op::If)
        && ours == theirs
        && *kernel.terms.op(bottom) == Op::Bottom
    {
        left.sides = [one, other];
    }
    Some(StuckCase {
        induction: induction?,
        cases,
        hypotheses,
        left: reporter.sequent(&left, &mut exporter),
    })
}

fn cited(inference: &Inference) -> impl Iterator<Item = usize> {
    let used = inference.rule.sources().iter().filter_map(|source| match source {
        Source::Theorem(theorem) => Some(*theorem),
        Source::Hypothesis(_) => None,
    });
    inference.cited.iter().copied().chain(used)
}

impl Reporter<'_, '_> {
    fn need(&mut self, theorem: usize) {
        if let (Ground::Derived(derivation), false) =
            (&self.kernel.theorems()[theorem].ground, self.lemmas.contains(&theorem))
        {
            derivation
                .all()
                .flat_map(|it| cited(&it.inference))
                .for_each(|it| deep(|| self.need(it)));
            self.lemmas.insert(theorem);
        }
    }

    fn citation(&self, theorem: usize) -> Citation {
        match self.kernel.theorems()[theorem].ground {
            Ground::Granted(lemma) => Citation::Claim(self.granted[lemma].label.clone()),
            Ground::Derived(_) => {
                Citation::Lemma(self.lemmas.get_index_of(&theorem).unwrap_or_default())
            }
        }
    }

    fn sequent(&self, statement: &Statement, exporter: &mut Exporter) -> Sequent {
        let mut both = |sides: [Id; 2]| sides.map(|side| exporter.term(&self.kernel.terms, side));
        let sides = both(statement.sides);
        let facts = statement
            .facts
            .iter()
            .filter(|it| !it.is_derived)
            .map(|fact| both(fact.sides))
            .collect();
        let definitions: Vec<(Var, Term)> = std::mem::take(&mut exporter.definitions);
        Sequent { facts, sides, relation: statement.relation, definitions }
    }

    fn instance(&self, inference: &Inference, exporter: &mut Exporter) -> Sequent {
        let relation = match inference.rule {
            Rule::Use { source: Source::Hypothesis(it), .. } => {
                inference.goal.hypotheses()[it].statement.relation
            }
            Rule::Use { source: Source::Theorem(it), .. } => {
                self.kernel.theorems()[it].statement.relation
            }
            _ => Relation::Equal,
        };
        let sides = [0, 1].map(|side| exporter.term(&self.kernel.terms, inference.shown[side]));
        Sequent { facts: Vec::new(), sides, relation, definitions: Vec::new() }
    }

    fn step(&self, mut derivation: &Derivation, mut exporter: Exporter) -> Step {
        let (terms, goal) = (&self.kernel.terms, derivation.inference.goal.clone());
        let sequent = self.sequent(goal.statement(), &mut exporter);
        let mut lemmas =
            derivation.inference.cited.iter().map(|it| self.citation(*it)).collect_vec();
        // An induction and its cases are one step, and it is an induction only if it is used as one.
        let mut is_induction = false;
        let mut measure = None;
        if let (Rule::Induct(numbers), [cases]) =
            (&derivation.inference.rule, &derivation.premises[..])
        {
            measure = numbers.first().copied();
            let own = Source::Hypothesis(goal.hypotheses().len());
            is_induction = cases.all().any(|it| it.inference.rule.sources().contains(&own));
            lemmas.extend(cases.inference.cited.iter().map(|it| self.citation(*it)));
            derivation = cases;
        }
        let Derivation { inference, premises } = derivation;
        let shown = |exporter: &mut Exporter| {
            inference.shown.iter().map(|it| exporter.term(terms, *it)).collect_vec()
        };
        let justification = match inference.rule {
            Rule::Trivial if goal.is_absurd() => Justification::Absurd,
            Rule::Trivial
                if goal.statement().relation != Relation::Equal
                    && *terms.op(goal.statement().sides[0]) == Op::Bottom =>
            {
                Justification::Least
            }
            Rule::Trivial => Justification::Same,
            Rule::Arithmetic => Justification::Arithmetic,
            Rule::Split(subject) | Rule::Residues(subject, _) | Rule::Excess(subject, _) => {
                Justification::Cases { subject: exporter.term(terms, subject), is_induction }
            }
            Rule::Use { source, .. } => Justification::Instance {
                of: match source {
                    Source::Hypothesis(_) => None,
                    Source::Theorem(theorem) => Some(self.citation(theorem)),
                },
                instance: Box::new(self.instance(inference, &mut exporter)),
            },
            Rule::FirstOrder(ref sources) => {
                lemmas.extend(cited(inference).sorted().map(|it| self.citation(it)));
                Justification::FirstOrder {
                    measure: measure.filter(|_| is_induction).map(|it| exporter.term(terms, it)),
                    uses_hypothesis: sources.iter().any(|it| matches!(it, Source::Hypothesis(_))),
                }
            }
            Rule::Cut(_) => Justification::Cut,
            Rule::Induct(_) | Rule::Generalise { .. } => {
                Justification::Generalisation(shown(&mut exporter).into_iter().tuples().collect())
            }
            Rule::Congruence => Justification::Congruence,
            Rule::Extensionality => Justification::Extensionality(shown(&mut exporter).pop()),
            Rule::Approximate(_) => Justification::Approximation(shown(&mut exporter).remove(0)),
            Rule::Antisymmetry => Justification::Antisymmetry,
            Rule::Unfold { .. } => Justification::Unfolding(shown(&mut exporter).remove(0)),
        };
        let case = |(index, premise): (usize, &Derivation)| {
            let mut exporter = exporter.clone();
            let pattern = inference.shown.get(index).filter(|_| inference.rule.subject().is_some());
            let pattern = pattern.map(|it| exporter.term(terms, *it));
            Case { pattern, step: deep(|| self.step(premise, exporter)) }
        };
        let cases = premises.iter().enumerate().map(case).collect();
        Step { sequent, lemmas: lemmas.into_iter().unique().collect(), justification, cases }
    }
}
