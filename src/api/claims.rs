//! Decides the claims of a definition, by evaluating both sides and comparing the values.

use super::run::{value_of, with_normal_forms};
use super::{Definition, Error};
use crate::budget::{Budget, StopReason};
use crate::core::{Claim, Core, Kind, Relation, Shape, Term};
use crate::diagnostic::Diagnostic;
use crate::print;
use indexmap::IndexMap;

/// What each claim may spend before any spends more, so that an endless one hides no other.
const STEPS_FOR_A_FIRST_TRY: u64 = 2_000_000;
const LONGEST_VALUE_SHOWN: usize = 2000;

/// What is known about a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// It is proved.
    Holds,
    /// It is proved false.
    Fails,
    /// Neither.
    Unknown,
}

/// The verdict on one of a definition's claims.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decision {
    /// Whether the claim holds.
    pub verdict: Verdict,
    /// Unless it holds: its place, with the two values or the reason why it is undecided.
    pub diagnostic: Option<Diagnostic>,
    /// The budget that ran out, if that is why it is undecided.
    pub stop_reason: Option<StopReason>,
}

impl Definition {
    /// Decides the definition's own claims, in order.
    ///
    /// ```
    /// use denota::{Budget, Definition, Verdict};
    ///
    /// let budget = Budget::steps(1_000_000);
    /// let text = "language mine extends recursion\nclaims\n  fac 3 ≡ 6\n  fac 3 ≡ 7";
    /// let decisions = Definition::load(text, &budget)?.decide_claims(&budget)?;
    /// assert_eq!([decisions[0].verdict, decisions[1].verdict], [Verdict::Holds, Verdict::Fails]);
    /// # Ok::<(), denota::Error>(())
    /// ```
    ///
    /// # Errors
    /// A fault, such as `hd nil`, in evaluating a claim.
    pub fn decide_claims(&self, budget: &Budget) -> Result<Vec<Decision>, Error> {
        let (core, claims) = (&self.checked.core, &self.checked.claims);
        let mut decisions = Vec::new();
        for claim in claims {
            let first_try = |budget: &Budget| self.decide(core, claim, budget);
            decisions.push(budget.portion(STEPS_FOR_A_FIRST_TRY, first_try)?);
        }
        for (claim, decision) in claims.iter().zip(&mut decisions) {
            if decision.stop_reason == Some(StopReason::Steps) {
                *decision = self.decide(core, claim, budget)?;
            }
        }
        Ok(decisions)
    }

    fn decide(&self, core: &Core, claim: &Claim, budget: &Budget) -> Result<Decision, Diagnostic> {
        let undecided = |why: String, stop_reason| {
            let diagnostic = Diagnostic::at(&claim.span, "this claim is undecided").note(why);
            Decision { verdict: Verdict::Unknown, diagnostic: Some(diagnostic), stop_reason }
        };
        if !claim.phrases.is_empty() {
            return Ok(undecided("evaluation cannot try every phrase".into(), None));
        }
        let evaluated = || -> Result<Decision, Diagnostic> {
            let left = value_of(core, &claim.left, budget)?;
            let right = value_of(core, &claim.right, budget)?;
            let verdict = compare(core, &left, claim.relation, &right, budget)?;
            let diagnostic = match verdict {
                Verdict::Holds => None,
                Verdict::Fails => Some(
                    Diagnostic::at(&claim.span, "this claim is false")
                        .note(format!("the left side is  {}", self.shown(core, &left, budget)?))
                        .note(format!("the right side is {}", self.shown(core, &right, budget)?)),
                ),
                Verdict::Unknown => {
                    return Ok(undecided("evaluation cannot compare these functions".into(), None));
                }
            };
            Ok(Decision { verdict, diagnostic, stop_reason: None })
        };
        evaluated().or_else(|error| match error.stop_reason() {
            Some(reason) => Ok(undecided(reason.to_string(), Some(reason))),
            None => Err(error.related(&claim.span, "while deciding this claim")),
        })
    }

    fn shown(&self, core: &Core, value: &Term, budget: &Budget) -> Result<String, StopReason> {
        let mut text = self.print(core, &with_normal_forms(core, value, budget)?, budget)?;
        if let Some((cut, _)) = text.char_indices().nth(LONGEST_VALUE_SHOWN) {
            text.replace_range(cut.., self.spelling.symbol("…"));
        }
        Ok(text)
    }
}

/// Whether two values, as evaluation writes them, are so related.
fn compare(
    core: &Core,
    left: &Term,
    relation: Relation,
    right: &Term,
    budget: &Budget,
) -> Result<Verdict, Diagnostic> {
    let mut verdict = Verdict::Holds;
    let mut pending = vec![(left.clone(), right.clone())];
    while let Some((left, right)) = pending.pop() {
        budget.step()?;
        let (left, right) = (left.undelayed(), right.undelayed());
        let is_bottom = |value: &Term| matches!(value.kind(), Kind::Bottom);
        if is_bottom(left) && (relation == Relation::Below || is_bottom(right)) {
            continue;
        }
        let shape = match is_bottom(left) || is_bottom(right) {
            true => left.domain().shape(),
            false if left.domain().is_boxed() => Shape::Unit,
            false => left.domain().proper_shape(),
        };
        let (ours, theirs) = (left.children(), right.children());
        let parts =
            ours.iter().zip(&theirs).map(|(ours, theirs)| (ours.1.clone(), theirs.1.clone()));
        // In a pointed product or function domain, ⊥ has other spellings.
        let is_unlifted_bottom =
            (is_bottom(left) || is_bottom(right)) && left.domain().is_pointed();
        match shape {
            Shape::Product(_) if is_unlifted_bottom => {
                let bottom = |part: &Term| Term::new(Kind::Bottom, part.domain().clone());
                pending.extend(ours.iter().map(|(_, part)| ((*part).clone(), bottom(part))));
                pending.extend(theirs.iter().map(|(_, part)| (bottom(part), (*part).clone())));
            }
            Shape::Function(..) => {
                if !entries(core, [left, right], &mut pending, budget)? {
                    verdict = Verdict::Unknown;
                }
            }
            _ if left.same_form(right) && ours.len() == theirs.len() => pending.extend(parts),
            _ => return Ok(Verdict::Fails),
        }
    }
    Ok(verdict)
}

/// Adds the two functions' values at each updated key. Says whether they agree at all other keys.
fn entries(
    core: &Core,
    mut bases: [&Term; 2],
    pending: &mut Vec<(Term, Term)>,
    budget: &Budget,
) -> Result<bool, Diagnostic> {
    let mut updated: IndexMap<String, (&Term, [Option<&Term>; 2])> = IndexMap::new();
    for (side, base) in bases.iter_mut().enumerate() {
        while let Kind::Update(inner, key, value) = base.kind() {
            let entry = updated.entry(print::term(core, key, budget)?).or_insert((key, [None; 2]));
            entry.1[side].get_or_insert(value);
            *base = inner.undelayed();
        }
    }
    for (key, values) in updated.into_values() {
        let at = |side: usize| match values[side] {
            Some(value) => Ok(value.clone()),
            None => value_of(core, &bases[side].clone().apply(key.clone()), budget),
        };
        pending.push((at(0)?, at(1)?));
    }
    Ok(bases[0].same(bases[1]))
}
