//! Puts a Lean file together: the prelude, the definitions and then the theorems.

use super::names::{self, comment};
use super::proofs::{self, Plan};
use super::statements::Statement;
use super::types::is_flat;
use super::write::Writer;
use super::{Refusal, Translator, mutual, rules};
use crate::budget::Budget;
use crate::core::rules::{Holder, System};
use crate::core::{Claim, Core, Domain, GlobalId, Kind, Relation, Role, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::prove::{Auxiliary, Sketch, Theorem};
use itertools::Itertools;
use std::rc::Rc;
use std::sync::Arc;

const PRELUDE: &str = include_str!("prelude.lean");
const TACTICS: [&str; 4] = [
    include_str!("tactics/theory.lean"),
    include_str!("tactics/search.lean"),
    include_str!("tactics/loops.lean"),
    include_str!("tactics/induction.lean"),
];

pub(crate) struct File {
    pub(crate) text: String,
    /// What was left out, and why.
    pub(crate) omissions: Vec<Diagnostic>,
    /// The full names of the theorems that were asked for. The file ends by printing their axioms.
    pub(crate) theorems: Vec<String>,
}

/// The language that a file is about.
pub(crate) struct Subject<'a> {
    pub(crate) name: &'a str,
    /// Where each domain is declared.
    pub(crate) places: Vec<(Arc<str>, Span)>,
}

/// A theorem that has been stated. It is written last, when all names are known.
struct Entry<'a> {
    name: Rc<str>,
    remark: String,
    statement: Statement,
    proof: Option<Plan<'a>>,
}

pub(super) struct Draft<'a> {
    pub(super) translator: Translator<'a>,
    relations: Vec<rules::Relation>,
    entries: Vec<Entry<'a>>,
    /// The claims that have been stated, with the names of their instances.
    stated: Vec<(&'a Theorem, Vec<Rc<str>>)>,
    omissions: Vec<Diagnostic>,
}

fn label(claim: &Claim) -> String {
    let line = || format!("claim_{}", claim.span.place().line);
    claim.outline.name.as_deref().map_or_else(line, String::from)
}

/// The claim as it was written, and a warning if Lean's statement asks for more.
fn heading(claim: &Claim) -> String {
    let mut domains = claim.phrases.iter().map(|it| it.domain().clone()).collect_vec();
    let mut meaning = claim.left.domain().clone();
    while let Shape::Function(from, to) = meaning.shape() {
        domains.push(from);
        meaning = to;
    }
    let has_all_functions = |domain: &Domain| {
        domain.everywhere(|it| match it.written() {
            Shape::Function(from, _) if !is_flat(from) => None,
            _ => Some(it.parts()),
        })
    };
    let warning =
        "\n-- STRONGER: in Lean this is about all functions, and not only the continuous ones.";
    comment(claim.span.text()) + if domains.iter().all(has_all_functions) { "" } else { warning }
}

impl<'a> Draft<'a> {
    pub(super) fn new(subject: &Subject, core: &'a Core, budget: &'a Budget) -> Self {
        let translator = Translator::new(core, subject.places.iter().cloned().collect(), budget);
        let (relations, entries, stated, omissions) = Default::default();
        Self { translator, relations, entries, stated, omissions }
    }

    /// Goes on without what was refused.
    fn omit(&mut self, result: Result<(), Refusal>) -> Result<(), Diagnostic> {
        match result {
            Err(refusal) if refusal.stop_reason.is_some() => return Err(refusal.diagnostic()),
            Err(refusal) => self.omissions.push(refusal.diagnostic().into_warning()),
            Ok(()) => {}
        }
        Ok(())
    }

    fn statements(&mut self, claim: &Claim) -> Result<Vec<Statement>, Refusal> {
        self.translator.owner = label(claim);
        let all = claim.instances().iter().map(|it| self.translator.statement(it));
        all.try_collect().map_err(|it: Refusal| it.at(Some(&claim.span)).within(&label(claim)))
    }

    fn unproved(&mut self, name: &str, remark: String, statement: Statement) {
        let name = self.translator.names.fresh(name);
        self.entries.push(Entry { name, remark, statement, proof: None });
    }

    fn lemma(&mut self, of: &str, lemma: &'a Auxiliary, known: &[Rc<str>]) -> Option<Rc<str>> {
        let Auxiliary { facts, sides, relation, subjects } = lemma;
        let statement =
            self.translator.sequent(&lemma.variables(), facts, sides, *relation).ok()?;
        let name = self.translator.names.fresh(&format!("{of}_lemma"));
        let proof = Some(Plan { lemmas: known.to_vec(), subjects, ..Plan::default() });
        self.entries.push(Entry { name: name.clone(), remark: String::new(), statement, proof });
        Some(name)
    }

    /// That the meaning of every phrase takes ⊥ to ⊥.
    fn strictness(&mut self, valuation: GlobalId) -> Option<Rc<str>> {
        let global = self.translator.core.global(valuation);
        let (sort, meaning) = global.domain.as_function()?;
        let (phrase, (from, to)) = (Var::fresh("", sort), meaning.as_function()?);
        let function = Term::new(Kind::Global(valuation), global.domain.clone());
        let argument = Term::new(Kind::Bottom, Some(from).filter(Domain::is_pointed)?);
        let sides = [function.apply(phrase.term()).apply(argument), Term::new(Kind::Bottom, to)];
        let statement = self.translator.sequent(&[phrase], &[], &sides, Relation::Equal).ok()?;
        let name = self.translator.names.fresh(&format!("{}_strict", global.name));
        let proof = Some(Plan::default());
        self.entries.push(Entry { name: name.clone(), remark: String::new(), statement, proof });
        Some(name)
    }

    /// The names of the theorem's instances.
    fn proved(&mut self, theorem: &'a Theorem) -> Result<Vec<Rc<str>>, Refusal> {
        let is_same = |it: &Theorem| {
            it.claim.left.address() == theorem.claim.left.address()
                && it.claim.right.address() == theorem.claim.right.address()
        };
        if let Some((_, names)) = self.stated.iter().find(|it| is_same(it.0)) {
            return Ok(names.clone());
        }
        let (claim, mut names) = (&theorem.claim, Vec::new());
        let cited =
            theorem.uses.iter().flat_map(|it| self.proved(it).unwrap_or_default()).collect_vec();
        for (statement, sketch) in self.statements(claim)?.into_iter().zip(&theorem.sketches) {
            let Sketch { lemmas, subjects, stages, stride, strict, .. } = sketch;
            let (name, mut known) = (self.translator.names.fresh(&label(claim)), cited.clone());
            for lemma in lemmas {
                known.extend(self.lemma(&label(claim), lemma, &known));
            }
            for valuation in strict {
                known.extend(self.strictness(*valuation));
            }
            let proof = Some(Plan { lemmas: known, subjects, stages, stride: *stride });
            let remark = heading(claim);
            self.entries.push(Entry { name: name.clone(), remark, statement, proof });
            names.push(name);
        }
        self.stated.push((theorem, names.clone()));
        Ok(names)
    }

    fn rules(&mut self, system: &System) -> Result<(), Refusal> {
        self.relations = self.translator.relations(system)?;
        for claim in &system.claims {
            match self.translator.rule_claim(system, claim) {
                Ok(statement) => {
                    let remark =
                        "-- UNPROVED HERE: proofs about rules are not carried over.".into();
                    self.unproved(&claim.name, remark, statement)
                }
                Err(refusal) if refusal.stop_reason.is_some() => return Err(refusal),
                Err(refusal) => self.omissions.push(refusal.diagnostic().into_warning()),
            }
        }
        Ok(())
    }

    pub(super) fn finish(self, subject: &Subject, asked: &[Rc<str>]) -> File {
        let Translator { names, definitions, .. } = &self.translator;
        let has_proofs = self.entries.iter().any(|it| it.proof.is_some());
        let space = format!("Denota.Language.{}", names::identifier(subject.name));
        let mut parts = vec![comment(&format!(
            "The language {}, as denota exports it to Lean 4.",
            subject.name
        ))];
        parts.extend(has_proofs.then(|| "import Lean".into()));
        parts.extend([
            PRELUDE.trim_end().into(),
            format!("noncomputable section\nnamespace {space}"),
        ]);
        parts.extend(
            self.omissions.iter().map(|it| comment(&format!("LEFT OUT: {}", it.message()))),
        );
        parts.extend(self.translator.written_types());
        let group = |all: &Vec<_>| {
            mutual(
                all.iter()
                    .map(|it: &super::recursion::Definition| it.written(Writer::new(names)))
                    .collect(),
            )
        };
        parts.extend(definitions.iter().map(group));
        parts.extend(rules::written(&self.relations, names));
        if has_proofs {
            parts.extend([format!("end {space}\nend"), TACTICS.map(str::trim_end).join("\n\n")]);
            parts.push(format!("noncomputable section\nnamespace {space}"));
            parts.extend(definitions.iter().filter_map(|it| proofs::as_fix(it, names)));
        }
        for Entry { name, remark, statement, proof } in &self.entries {
            let theorem = proofs::theorem(name, statement, proof.as_ref(), definitions, names);
            parts.push(format!("{remark}\n{theorem}").trim_start().into());
        }
        parts.push(format!("end {space}\nend"));
        let theorems = asked.iter().map(|it| format!("{space}.{it}")).collect_vec();
        parts.extend(
            Some(theorems.iter().map(|it| format!("#print axioms {it}")).join("\n"))
                .filter(|it| !it.is_empty()),
        );
        File { text: parts.join("\n\n") + "\n", omissions: self.omissions, theorems }
    }
}

/// These theorems, with just the definitions that they need.
pub(crate) fn theorems(
    subject: &Subject,
    all: &[Arc<Theorem>],
    budget: &Budget,
) -> Result<File, Diagnostic> {
    let core = all.iter().map(|it| &it.core).max_by_key(|it| it.globals.len());
    let core =
        core.ok_or_else(|| Diagnostic::new("proofs about rules are not carried over to Lean"))?;
    let (mut draft, mut asked) = (Draft::new(subject, core, budget), Vec::new());
    for theorem in all {
        asked.extend(draft.proved(theorem).map_err(|it| it.diagnostic())?);
    }
    Ok(draft.finish(subject, &asked))
}

/// A whole definition. Each claim comes with its theorem, or with why it has none.
///
/// # Errors
/// When what gives programs their meaning is refused: the valuation functions, or else the rules, or
/// else the operations. Anything else that is refused is left out.
pub(crate) fn definition(
    subject: &Subject,
    core: &Core,
    system: &System,
    claims: &[(&Claim, Result<&Theorem, &str>)],
    budget: &Budget,
) -> Result<File, Diagnostic> {
    let (mut draft, mut asked) = (Draft::new(subject, core, budget), Vec::new());
    for (sort, (holder, domain)) in &system.holders {
        match holder {
            Holder::Numeral(_) if domain.shape() == Shape::Int => {
                draft.translator.signed_sorts.push(*sort)
            }
            Holder::Runtime(_) => _ = draft.translator.held.insert(*sort, domain.clone()),
            _ => {}
        }
    }
    let is_own = |id: &GlobalId| {
        matches!(core.global(*id).role, Role::Operation | Role::Infix { .. } | Role::Valuation)
    };
    let own = (0..core.globals.len()).map(GlobalId).filter(is_own);
    let (valuations, operations): (Vec<_>, Vec<_>) =
        own.partition(|id| core.global(*id).role == Role::Valuation);
    for id in &valuations {
        draft.translator.global(*id).map_err(|it| it.diagnostic())?;
    }
    let system = Some(system).filter(|it| !it.relations.is_empty());
    for id in operations {
        let result = draft.translator.global(id).map(drop);
        match valuations.is_empty() && system.is_none() {
            true => result.map_err(|it| it.diagnostic())?,
            false => draft.omit(result)?,
        }
    }
    for (claim, standing) in claims {
        let result = match standing {
            Ok(theorem) => draft.proved(theorem).map(|names| asked.extend(names)),
            Err(why) => draft.statements(claim).map(|all| {
                let remark = format!("{}\n-- {why}", heading(claim));
                all.into_iter().for_each(|it| draft.unproved(&label(claim), remark.clone(), it))
            }),
        };
        draft.omit(result)?;
    }
    match system.map(|it| draft.rules(it)) {
        Some(Err(refusal)) if valuations.is_empty() => return Err(refusal.diagnostic()),
        result => draft.omit(result.unwrap_or(Ok(())))?,
    }
    draft.omissions = draft.omissions.into_iter().unique_by(|it| it.message().to_owned()).collect();
    Ok(draft.finish(subject, &asked))
}
