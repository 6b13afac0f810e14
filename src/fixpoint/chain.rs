//! The approximations as terms. Only the recursion at the site is cut short: a loop inside a loop's
//! body, or an operation outside the group, keeps its full meaning.

use super::locate::{Recursion, Site, called};
use super::terms::{equations, rewrite, right_side, with_globals};
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, Global, GlobalId, Kind, PhraseArm, Shape, Term, Var};
use crate::grammar::Phrase;
use std::sync::Arc;

/// How many parameters the least function is written with. A recursive domain has no end of them.
const MOST_PARAMETERS: usize = 8;

pub(crate) struct Chain {
    /// With a copy of each recursive global for each approximation.
    pub(crate) core: Core,
    /// The whole expression, with Fⁱ(⊥) for its recursion.
    pub(crate) approximations: Vec<Term>,
}

impl Chain {
    /// F⁰(⊥) up to and including F^`last`(⊥).
    pub(crate) fn new(
        core: Core,
        site: &Site,
        last: usize,
        budget: &Budget,
    ) -> Result<Self, StopReason> {
        let members = match &site.recursion {
            Recursion::Group(group) => group.clone(),
            Recursion::Fix(_) | Recursion::Iteration(..) => Vec::new(),
            Recursion::Reentry(valuation, _) => {
                let mut members = Vec::new();
                for other in called(&core, *valuation, |_| true, budget)? {
                    if called(&core, other, |_| true, budget)?.contains(valuation) {
                        members.push(other);
                    }
                }
                members
            }
        };
        let mut copies = Copies { first: core.globals.len(), core, members, budget };
        let mut approximations = Vec::new();
        let mut node = least(site.node.domain(), MOST_PARAMETERS);
        for level in 0..=last {
            copies.add(&site.recursion, level)?;
            node = match site.node.kind() {
                _ if let Recursion::Iteration(start, next) = &site.recursion => {
                    if level == 0 {
                        start.clone()
                    } else {
                        next.clone().apply(node)
                    }
                }
                Kind::Fix(..) if level == 0 => node,
                Kind::Fix(itself, body) => {
                    Term::bind(itself.clone(), node.operand_of(itself.domain()), body.clone())
                }
                _ => copies.at(level, &site.node)?,
            };
            approximations.push(in_place(site, node.clone(), budget)?);
        }
        Ok(Self { core: copies.core, approximations })
    }
}

/// The expression, unfolded as far as the site, with `new` for the recursion.
fn in_place(site: &Site, mut new: Term, budget: &Budget) -> Result<Term, StopReason> {
    let mut old = &site.node;
    for (text, call) in &site.texts {
        new =
            rewrite(text, &|term| (term.address() == old.address()).then(|| new.clone()), budget)?;
        old = call.as_ref().unwrap_or(old);
    }
    Ok(new)
}

/// `λx. ⊥` for a function, since one of an unpointed domain is evaluated even if it is never called.
fn least(domain: &Domain, parameters: usize) -> Term {
    let kind = match domain.shape() {
        Shape::Function(from, to) if parameters > 0 => {
            Kind::Lambda(Var::fresh("", from), least(&to, parameters - 1))
        }
        _ => Kind::Bottom,
    };
    Term::new(kind, domain.clone())
}

struct Copies<'a> {
    core: Core,
    members: Vec<GlobalId>,
    /// The id of the first copy.
    first: usize,
    budget: &'a Budget,
}

impl Copies<'_> {
    fn at(&self, level: usize, term: &Term) -> Result<Term, StopReason> {
        let copy = |id| {
            let index = self.members.iter().position(|member| *member == id)?;
            Some(GlobalId(self.first + level * self.members.len() + index))
        };
        with_globals(term, &copy, self.budget)
    }

    /// One application of the functional: the text, calling the level below.
    fn step(&self, level: usize, text: &Term) -> Result<Term, StopReason> {
        match level.checked_sub(1) {
            Some(below) => self.at(below, text),
            None => Ok(least(text.domain(), MOST_PARAMETERS)),
        }
    }

    /// All members of a group move together, as one fixed point on their tuple.
    fn add(&mut self, recursion: &Recursion, level: usize) -> Result<(), StopReason> {
        for id in self.members.clone() {
            let Global { name, role, domain, body, span } = self.core.global(id);
            let body = match recursion {
                Recursion::Reentry(valuation, phrase) if *valuation == id => {
                    self.valuation(id, phrase, level)?
                }
                Recursion::Reentry(..) => self.at(level, body)?,
                _ => self.step(level, body)?,
            };
            let name = format!("{name}_{level}").into();
            let copy =
                Global { name, role: *role, domain: domain.clone(), body, span: span.clone() };
            self.core.globals.push_back(Arc::new(copy));
        }
        Ok(())
    }

    /// The function with one more equation, tried first, that steps down a level at the loop's phrase.
    fn valuation(&self, id: GlobalId, phrase: &Phrase, level: usize) -> Result<Term, StopReason> {
        let function = self.at(level, &self.core.global(id).body)?;
        let right = right_side(&self.core, id, phrase, self.budget)?;
        let (Some((parameter, arms)), Some(right)) = (equations(&function), right) else {
            return Ok(function);
        };
        let body = self.step(level, &right)?;
        let first = PhraseArm { pattern: phrase.clone(), holes: Vec::new(), body, equation: None };
        let arms = std::iter::once(first).chain(arms.iter().cloned()).collect();
        let matched = Term::new(Kind::Match(parameter.term(), arms), right.domain().clone());
        Ok(Term::new(Kind::Lambda(parameter.clone(), matched), function.domain().clone()))
    }
}
