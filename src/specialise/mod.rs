//! The specialiser: it unfolds a term as far as what is known allows. What remains, the *residual*,
//! is a Core term of the same domain, free variables and meaning, faults and ⊥ included.
//!
//! # The form of a residual
//!
//! Any Core term may appear: a call that cannot be unfolded stays a call of its `Global`, and a term
//! whose residual would explode is its own residual. So a consumer must be correct on all of Core,
//! and may count on the following only for speed and reach.
//!
//! - **Binders** are distinct, and keep the user's names where there were any.
//! - **Blocks.** The body of a `λ`, an arm or a `Delay` is a chain of `Let`s and then a result.
//!   What may diverge or fault stands in the order of evaluation. A total term is dropped if
//!   unused, written in place if used once, and named otherwise. Chains can be very long.
//! - **Functions** that are known become `λ`s. `λ̲s. e` is `Lambda(s, Let(s', Var s, e))`. A read
//!   of an unknown store at a constant key is `Apply(Var s, Constant key)`, named once. A store
//!   that has to be written out is a chain of `Update`s, the least key innermost, on a variable or
//!   a `Global`.
//! - **Conditionals** (`If`, `Cases`) that are not last in their block yield only the *leaves* in
//!   which their arms differ: `Let(x, If(…), …)` for one, and for several
//!   `Let(t, If(b, Tuple(…), Tuple(…)), Let(x, Project(t, 0), Let(y, Project(t, 1), …)))`, where
//!   `t` has no other use. An arm may be `Bottom`. Where the arms differ in their tags, one leaf, a
//!   `Tr` or a `Nat`, says which summand (or which closure) is meant, and an arm gives any constant
//!   for a leaf that it lacks.
//! - **Join points** are `Let(k, Lambda(x₁, … Lambda(xₙ, body)), …)`, where `k` is only ever called
//!   with all `n` arguments. A continuation that several arms call becomes one.
//! - **Loops** and other recursion are `Let(f, Fix(f', Lambda(x₁, … Lambda(xₙ, body))), …)`,
//!   likewise called with all `n` arguments (`f'` inside, `f` outside). The parameters are the
//!   leaves of the argument that change, and `n ≥ 1`: with none there is one of domain `Unit`. The
//!   result is the leaves that vary: `()`, one, or a `Tuple` taken apart as above. A tail call
//!   stays one. The body may use any variable in scope, and may tail-call an enclosing loop or join
//!   point.
//! - **Delays** remain only where the value may not be needed. A parameter or leaf of pointed
//!   domain may hold one; those of unpointed domain never do.
//! - **Unknown phrases.** `C⟦C⟧` for a free `C` is `Apply(Global, Var)`, applied to further
//!   arguments as any unknown function is. A partly known phrase that has to be written out is a
//!   `Build`.
//!
//! So `λn. P⟦while A > 0 do (Z := Z + A; A := A - 1).⟧ n` in `while` becomes
//!
//! ```text
//! λn. let f = fix(λf. λa. λz. 0 lessthan a → f (a minus 1) (z plus a) [] z) in f n 0
//! ```
//!
//! # The parts
//!
//! `unfold` evaluates a term to a `value`, emitting `code` for what is unknown. It hands conditionals
//! to `branch`, delays to `thunk`, and data to `store`, `primitive` and `phrase`. `recursion` notices
//! a call that repeats, and `loops` makes a loop of it. Joins, loops and delays all pass on only the
//! leaves of a `generalisation`, by `splitting`. `reify` writes out a value that escapes. Last, `usage`
//! finds what is needed and `write` makes the term.

mod arity;
mod branch;
mod code;
mod generalisation;
mod loops;
mod phrase;
mod primitive;
mod recursion;
mod reify;
mod splitting;
mod state;
mod static_analysis;
mod store;
#[cfg(test)]
mod tests;
mod thunk;
mod unfold;
mod usage;
mod value;
mod write;

use crate::budget::{Budget, StopReason};
use crate::core::{Core, Shape, Term};
use arity::Arities;
use code::{Code, Leaf};
use state::{Halt, Outcome, Specialiser};
use static_analysis::StaticAnalysis;
use unfold::Control;
use value::Outline;

/// The residual of a term, which may have free variables. If that would be out of all proportion to
/// the term and its phrases, it is the term itself.
pub(crate) fn specialise(core: &Core, term: &Term, budget: &Budget) -> Result<Term, StopReason> {
    if core.needs_evaluator(term) {
        return Ok(term.clone());
    }
    residual_or_term(&StaticAnalysis::new(core, term), None, term, budget)
}

/// The same with its [`arity`] raised, for a closed term whose functions will not be written out.
pub(crate) fn specialise_to_run(
    core: &Core,
    term: &Term,
    budget: &Budget,
) -> Result<Term, StopReason> {
    if core.needs_evaluator(term) {
        return Ok(term.clone());
    }
    let analysis = StaticAnalysis::new(core, term);
    residual_or_term(&analysis, Arities::unless_observed(&analysis, term).as_ref(), term, budget)
}

fn residual_or_term<'a>(
    analysis: &'a StaticAnalysis<'a>,
    arities: Option<&'a Arities>,
    term: &Term,
    budget: &'a Budget,
) -> Result<Term, StopReason> {
    let residual = match residual(Specialiser::new(analysis, arities, budget, true), term) {
        Err(Halt::Knot) => residual(Specialiser::new(analysis, arities, budget, false), term),
        outcome => outcome,
    };
    match residual {
        Ok(residual) => Ok(residual),
        Err(Halt::Stopped(reason)) => Err(reason),
        Err(_) => Ok(term.clone()),
    }
}

fn residual(mut specialiser: Specialiser, term: &Term) -> Outcome<Term> {
    for variable in term.free_variables() {
        let is_lazy = variable.domain().is_pointed();
        let value = specialiser.unknown(Code::ROOT, &Leaf { variable: variable.clone(), is_lazy });
        if let Shape::Syntax(..) = variable.domain().shape() {
            specialiser[value].outline = Outline::of_phrase(variable.id());
        }
        specialiser.locals.push((variable.id(), value));
    }
    let ending = specialiser.run_apart(Control::Evaluate(term.undelayed().clone()), Vec::new())?;
    specialiser.yield_whole(ending)?;
    let (mut code, names) = specialiser.finish();
    usage::straighten(&mut code);
    Ok(write::write(&code, &names, term.domain()))
}
