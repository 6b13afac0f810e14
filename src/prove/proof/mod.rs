//! A proof as data. It keeps the cases, inductions, lemmas, invariants and rankings that were found,
//! and becomes text only in a [`Writer`].

mod inductive;
mod judgements;
mod simulation;
mod sketch;
mod store_comparison;
mod tidy;
mod writer;

pub(super) use inductive::{Case, Citation, Justification, Sequent, Step};
pub(crate) use inductive::{InductiveProof, Label, StuckCase};
pub(super) use judgements::{Authority, Branch, Formula, Move, RuleLemma, Subject};
pub(crate) use judgements::{RuleProof, StuckRuleCase};
pub(crate) use sketch::{Arithmetic, Auxiliary, Operator, Sketch, Stage, Theorem};
pub(crate) use writer::Writer;

use super::induction::Induction;
use super::loops::{Certificate, Objection};
use super::problem::Problem;
use crate::core::{Term, Var};

/// Why a claim holds.
pub(crate) enum Proof {
    /// The claim has no inputs, and its two values were compared.
    Evaluation(Evaluated),
    /// Its domains are finite, and it was evaluated on all of so many inputs.
    Exhaustion(usize),
    /// The specialiser gives both sides one residual.
    SameResidual,
    Translation(Box<Translation>),
    Induction(Box<InductiveProof>),
    /// Of the residuals without their stacks.
    Stackless(Box<Proof>),
    /// For each form of a list among the inputs.
    Lengths(Vec<(Var, Term, Proof)>),
}

/// What computed the values of a claim that has no inputs.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Evaluated {
    ByReference,
    /// The run was too long for the reference evaluator.
    ByMachine,
}

/// The claim in the logic, with an argument for each of its goals.
pub(crate) struct Translation {
    pub(super) problem: Problem,
    pub(super) arguments: Vec<Argument>,
}

pub(super) struct Argument {
    pub(super) rule: Rule,
    /// The solver, if one of its answers is relied on.
    pub(super) solver: Option<String>,
}

pub(super) enum Rule {
    /// The goal simplifies to `true`.
    NormalForms,
    /// The goal's negation is impossible, given the equations of its calls to this depth.
    Cases {
        unfoldings: usize,
    },
    Induction(Induction),
    Coinduction(Box<Certificate>),
}

/// That one side of a witness is ⊥, where running it does not show that.
pub(crate) struct Divergence {
    pub(super) side: usize,
    pub(super) proof: Proof,
}

/// Something that was tried for a claim that is left undecided.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Tried {
    NormalForms,
    Unfolding,
    Induction,
    /// The inductive prover, with its search for lemmas.
    Lemmas,
    Invariants,
    OutOfReach(&'static str),
    /// What went wrong with the solver.
    Trouble(String),
}

/// What is wrong with the user's invariant, with the problem that its formulas belong to.
pub(crate) struct DroppedInvariant {
    pub(super) problem: Problem,
    pub(super) dropped: Objection,
}

impl Proof {
    /// Whether it could have used an invariant that the user gave.
    pub(crate) fn has_invariants(&self) -> bool {
        let is_about_loops = |it: &Argument| matches!(it.rule, Rule::Coinduction(_));
        match self {
            Proof::Translation(it) => it.arguments.iter().any(is_about_loops),
            Proof::Induction(it) => it.has_invariants,
            _ => false,
        }
    }
}
