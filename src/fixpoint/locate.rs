//! Finds the recursion that an expression is about: the outermost, then the leftmost.

use super::terms::{right_side, subterms, valuation_call};
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, GlobalId, Kind, Role, Shape, Term, Var};
use crate::grammar::Phrase;
use indexmap::IndexSet;
use std::collections::VecDeque;

/// How many built phrases are followed to see whether one leads back to the first.
const LONGEST_DETOUR: usize = 64;
/// How many calls are unfolded in all. Equations may build ever new phrases.
const MOST_TEXTS: usize = 50_000;

pub(crate) enum Recursion {
    /// Operations that call each other, the one that the expression uses first.
    Group(Vec<GlobalId>),
    /// A `fix` or `letrec`, by its variable.
    Fix(Var),
    /// A valuation function that comes back to the same phrase.
    Reentry(GlobalId, Phrase),
    /// `lfp F` or its like: the element that it starts from, and its step with `F` given.
    Iteration(Term, Term),
}

pub(crate) struct Site {
    pub(crate) recursion: Recursion,
    /// The innermost call whose unfolding holds the recursion.
    pub(crate) within: Option<Term>,
    /// The recursive sub-term.
    pub(super) node: Term,
    /// From the inside out: each text that holds the last, and the call that it is the unfolding of.
    pub(super) texts: Vec<(Term, Option<Term>)>,
}

pub(crate) fn locate(
    core: &Core,
    expression: &Term,
    budget: &Budget,
) -> Result<Option<Site>, StopReason> {
    let mut head = expression;
    while let (Kind::Apply(function, _), None) = (head.kind(), valuation_call(core, head)) {
        head = function;
    }
    // A program's loop is preferred to a helper such as a look-up, and to anything in an argument.
    for (start, takes_helpers) in [(head, false), (expression, false), (expression, true)] {
        let root = Text { term: start.clone(), origin: None, is_in_equation: false };
        let mut search = Search { core, budget, texts: vec![root], takes_helpers };
        if let Some(mut site) = search.run()? {
            site.texts.pop();
            site.texts.push((expression.clone(), None));
            return Ok(Some(site));
        }
    }
    Ok(None)
}

/// The expression, or the unfolding of a call in an earlier text.
struct Text {
    term: Term,
    origin: Option<(usize, Term)>,
    is_in_equation: bool,
}

struct Search<'a> {
    core: &'a Core,
    budget: &'a Budget,
    texts: Vec<Text>,
    takes_helpers: bool,
}

impl Search<'_> {
    fn run(&mut self) -> Result<Option<Site>, StopReason> {
        let (mut pending, mut seen) = (VecDeque::from([0]), IndexSet::new());
        while let Some(index) = pending.pop_front() {
            let Text { term, origin, is_in_equation } = &self.texts[index];
            let (term, is_in_equation) = (term.clone(), *is_in_equation);
            if let Some((outer, call)) = origin
                && let Some((valuation, phrase)) = valuation_call(self.core, call)
                && self.reenters(valuation, phrase)?
            {
                return Ok(Some(self.site(
                    Recursion::Reentry(valuation, phrase.clone()),
                    call,
                    *outer,
                )));
            }
            for node in subterms(&term) {
                if let Kind::Fix(variable, _) = node.kind() {
                    return Ok(Some(self.site(Recursion::Fix(variable.clone()), node, index)));
                } else if let Kind::Apply(operator, functional) = node.kind()
                    && let Kind::Global(id) = operator.kind()
                    && let Role::Iteration { start, next } = self.core.global(*id).role
                {
                    let term =
                        |id| Term::new(Kind::Global(id), self.core.global(id).domain.clone());
                    let iteration =
                        Recursion::Iteration(term(start), term(next).apply(functional.clone()));
                    return Ok(Some(self.site(iteration, node, index)));
                }
            }
            for node in subterms(&term) {
                self.budget.step()?;
                let origin = Some((index, node.clone()));
                if let Some((valuation, phrase)) = valuation_call(self.core, node)
                    && self.texts.len() < MOST_TEXTS
                    && seen.insert((valuation, Some(phrase.clone())))
                    && let Some(term) = right_side(self.core, valuation, phrase, self.budget)?
                {
                    pending.push_back(self.texts.len());
                    self.texts.push(Text { term, origin, is_in_equation: true });
                } else if let Kind::Global(id) = node.kind()
                    && is_operation(self.core, *id)
                    && (self.takes_helpers
                        || !is_in_equation
                        || self.takes_a_meaning(node.domain()))
                    && seen.insert((*id, None))
                {
                    let group = self.group(*id)?;
                    if !group.is_empty() {
                        return Ok(Some(self.site(Recursion::Group(group), node, index)));
                    }
                    pending.push_front(self.texts.len());
                    let term = self.core.global(*id).body.clone();
                    self.texts.push(Text { term, origin, is_in_equation });
                }
            }
        }
        Ok(None)
    }

    fn site(&self, recursion: Recursion, node: &Term, index: usize) -> Site {
        let text = |index: usize| &self.texts[index];
        let outward =
            std::iter::successors(Some(text(index)), |it| Some(text(it.origin.as_ref()?.0)));
        let call = |text: &Text| text.origin.as_ref().map(|(_, call)| call.clone());
        let texts = outward.map(|text| (text.term.clone(), call(text))).collect();
        let within = if let Recursion::Reentry(..) = recursion {
            Some(node.clone())
        } else {
            call(text(index))
        };
        Site { recursion, within, node: node.clone(), texts }
    }

    /// Whether an operation of this domain is given the parts of a loop: commands, or their meanings.
    fn takes_a_meaning(&self, domain: &Domain) -> bool {
        let is_meaning = |part: &Domain| match part.proper_shape() {
            Shape::Function(from, _) => !matches!(from.shape(), Shape::Syntax(..) | Shape::Nat),
            Shape::Syntax(sort, _) => {
                let grammar = &self.core.grammar;
                grammar.constructors(sort).any(|id| !grammar.production(id).is_token())
            }
            _ => false,
        };
        // A recursive domain may take arguments without end.
        let arrows = std::iter::successors(domain.as_function(), |(_, to)| to.as_function());
        arrows.take(LONGEST_DETOUR).any(|(from, _)| match from.proper_shape() {
            Shape::Product(parts) => parts.iter().any(is_meaning),
            _ => is_meaning(&from),
        })
    }

    /// The operations that are recursive together with this one. Empty if it is not recursive.
    fn group(&self, id: GlobalId) -> Result<Vec<GlobalId>, StopReason> {
        let called = |id| called(self.core, id, |id| is_operation(self.core, id), self.budget);
        let mut group = Vec::new();
        for other in called(id)? {
            if called(other)?.contains(&id) {
                group.push(other);
            }
        }
        group.sort_by_key(|member| (*member != id, *member));
        Ok(group)
    }

    fn reenters(&self, valuation: GlobalId, phrase: &Phrase) -> Result<bool, StopReason> {
        let mut reached = IndexSet::from([(valuation, phrase.clone())]);
        for index in 0..LONGEST_DETOUR {
            let Some((function, subject)) = reached.get_index(index) else { break };
            let Some(body) = right_side(self.core, *function, subject, self.budget)? else {
                continue;
            };
            for (function, called) in subterms(&body).filter_map(|it| valuation_call(self.core, it))
            {
                if (function, called) == (valuation, phrase) {
                    return Ok(true);
                } else if called.size() >= phrase.size() || !phrase.children().contains(called) {
                    reached.insert((function, called.clone()));
                }
            }
        }
        Ok(false)
    }
}

fn is_operation(core: &Core, id: GlobalId) -> bool {
    matches!(core.global(id).role, Role::Operation | Role::Infix { .. })
}

/// The globals that the body of one can come to use, by way of those that `is_followed`.
pub(super) fn called(
    core: &Core,
    id: GlobalId,
    is_followed: impl Fn(GlobalId) -> bool,
    budget: &Budget,
) -> Result<IndexSet<GlobalId>, StopReason> {
    let (mut reached, mut pending) = (IndexSet::new(), vec![id]);
    while let Some(next) = pending.pop() {
        for term in subterms(&core.global(next).body) {
            budget.step()?;
            if let Kind::Global(used) = term.kind()
                && is_followed(*used)
                && reached.insert(*used)
            {
                pending.push(*used);
            }
        }
    }
    Ok(reached)
}
