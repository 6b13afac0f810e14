//! A nondeterministic denotation as a space. A value that holds a `Choice`, under any injections and
//! tuples, is a state whose successors are the alternatives; any other value is an answer.

use super::{Ending, Interned, Interner, Space};
use crate::budget::Budget;
use crate::core::{Constant, Core, Domain, Kind, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::evaluate::{Closure, Engine, Halt, List, Nested, Thunk, Value, quote};
use crate::machine::{self, HotCode};
use crate::print;
use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// Whether a value of this domain can hold a `Choice` under its injections and tuples.
pub(crate) fn may_choose(domain: &Domain) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![domain.clone()]);
    while let Some(domain) = pending.pop() {
        if domain.as_choice().is_some() {
            return true;
        }
        let unfolded = domain.unfolded();
        if matches!(unfolded.written(), Shape::Lifted(_) | Shape::Sum(_) | Shape::Product(_))
            && seen.insert(domain)
        {
            pending.extend(unfolded.parts().into_iter().cloned());
        }
    }
    false
}

/// The answer on one schedule, which picks among alternatives at random and so is fair.
pub(crate) fn follow_schedule(
    core: &Core,
    term: &Term,
    seed: u64,
    budget: &Budget,
) -> Result<Term, Diagnostic> {
    let mut walker = Walker::new(core, HotCode::Specialised, budget);
    let mut random = fastrand::Rng::with_seed(seed);
    let mut run = || {
        let mut state = (Value::delayed(term), term.domain().clone());
        loop {
            budget.step()?;
            match walker.open(state.0, &state.1)? {
                Opened::Answer(value, domain) => return quote(&mut *walker.engine, value, &domain),
                Opened::Choice { alternatives, item, .. } => {
                    let picked =
                        (alternatives.len() > 0).then(|| random.u64(..alternatives.len() as u64));
                    let Some(next) =
                        picked.and_then(|picked| alternatives.iter().nth(picked as usize))
                    else {
                        let stuck = Diagnostic::new(
                            "the run is stuck: it came to a choice with no alternative",
                        );
                        return Err(Halt::Fault(
                            stuck.help("`search` shows whether other schedules end"),
                        ));
                    };
                    let (_, value, domain) = walker.labelled(next, &item);
                    state = (value, domain);
                }
            }
        }
    };
    Ok(unless_bottom(run())?.unwrap_or_else(|| Term::new(Kind::Bottom, term.domain().clone())))
}

fn unless_bottom<T>(result: Result<T, Halt>) -> Result<Option<T>, Diagnostic> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Halt::Bottom) => Ok(None),
        Err(Halt::Stopped(reason)) => Err(reason.into()),
        Err(Halt::Fault(fault)) => Err(fault),
    }
}

enum Opened {
    Answer(Value, Domain),
    /// `beside` is what the tuples around the choice also hold.
    Choice {
        alternatives: List,
        item: Domain,
        beside: Vec<(Value, Domain)>,
    },
}

struct Walker<'a> {
    engine: Box<dyn Engine + 'a>,
    chooses: FxHashMap<Domain, bool>,
}

impl<'a> Walker<'a> {
    fn new(core: &'a Core, hot_code: HotCode, budget: &'a Budget) -> Self {
        Self { engine: machine::engine(core, hot_code, budget), chooses: FxHashMap::default() }
    }

    fn may_choose(&mut self, domain: &Domain) -> bool {
        *self.chooses.entry(domain.clone()).or_insert_with(|| may_choose(domain))
    }

    fn open(&mut self, mut value: Value, domain: &Domain) -> Result<Opened, Halt> {
        let (mut domain, mut beside) = (domain.clone(), Vec::new());
        while self.may_choose(&domain) {
            (value, domain) = match (self.engine.force(value)?, domain.as_choice(), domain.shape())
            {
                (Value::List(alternatives), Some(item), _) => {
                    return Ok(Opened::Choice { alternatives, item, beside });
                }
                (Value::Tuple(boxed), _, Shape::Lifted(proper)) if proper.is_pointed() => {
                    (boxed[0].clone(), proper)
                }
                (value, _, Shape::Lifted(proper)) => (value, proper),
                (Value::Injection(summand, payload), _, Shape::Sum(summands)) => {
                    (payload.0.clone(), summands[summand].domain.clone())
                }
                (Value::Tuple(parts), _, Shape::Product(domains)) => {
                    let at =
                        domains.iter().position(|part| self.may_choose(part)).unwrap_or_default();
                    let mut parts: Vec<(Value, Domain)> =
                        parts.iter().cloned().zip(domains).collect();
                    let chooser = parts.remove(at);
                    beside.extend(parts);
                    chooser
                }
                (value, ..) => return Ok(Opened::Answer(value, domain)),
            };
        }
        Ok(Opened::Answer(value, domain))
    }

    /// An alternative of `String × R`, where `R` can choose again, has the string for its label.
    fn labelled(
        &mut self,
        alternative: &Value,
        item: &Domain,
    ) -> (Option<Arc<str>>, Value, Domain) {
        if let (Value::Tuple(pair), Shape::Product(domains)) = (alternative, item.shape())
            && let ([Value::String(label), next], [_, domain]) = (&pair[..], &domains[..])
            && self.may_choose(domain)
        {
            return (Some(label.shared().clone()), next.clone(), domain.clone());
        }
        (None, alternative.clone(), item.clone())
    }
}

pub(crate) struct Resumptions<'a> {
    core: &'a Core,
    budget: &'a Budget,
    walker: Walker<'a>,
    interner: Interner,
    domains: IndexSet<Domain>,
    /// What each delayed alternative came to, so that it is evaluated once however often it is met.
    taken: FxHashMap<(Interned, u32), State>,
    /// By their text: delayed tests whose one free variable is the state.
    propositions: Vec<(Span, Term)>,
    printing: print::Options<'a>,
    /// The labels of alternatives that have none of their own.
    positions: Vec<Arc<str>>,
}

/// A value in weak head normal form with the number of its domain, or none for ⊥.
type State = Option<(Interned, u32)>;

impl<'a> Resumptions<'a> {
    pub(crate) fn starting_at(
        core: &'a Core,
        term: &Term,
        propositions: &[(Span, Term)],
        printing: print::Options<'a>,
        budget: &'a Budget,
    ) -> Result<(Self, State), Diagnostic> {
        let (walker, interner, domains) =
            (Walker::new(core, HotCode::AsWritten, budget), Interner::default(), IndexSet::new());
        let state = Var::fresh("", term.domain().clone()).term();
        let test = |(text, function): &(Span, Term)| {
            (text.clone(), function.clone().apply(state.clone()).delayed())
        };
        let propositions = propositions.iter().map(test).collect();
        let taken = FxHashMap::default();
        let mut space = Self {
            core,
            budget,
            walker,
            interner,
            domains,
            taken,
            propositions,
            printing,
            positions: Vec::new(),
        };
        let initial = space.state(Value::delayed(term), term.domain())?;
        Ok((space, initial))
    }

    fn state(&mut self, value: Value, domain: &Domain) -> Result<State, Diagnostic> {
        let known = self.domains.get_index_of(domain);
        let index = known.or_else(|| self.domains.iter().position(|known| known.same(domain)));
        let index = index.unwrap_or_else(|| self.domains.insert_full(domain.clone()).0) as u32;
        let delayed = (self.interner.intern(&value, self.budget)?, index);
        if let Some(known) = self.taken.get(&delayed) {
            return Ok(*known);
        }
        let state = match unless_bottom(self.walker.engine.force(value))? {
            Some(value) => Some((self.interner.intern(&value, self.budget)?, index)),
            None => None,
        };
        self.taken.insert(delayed, state);
        Ok(state)
    }

    fn open(&mut self, state: &State) -> Result<Option<Opened>, Diagnostic> {
        let Some((value, domain)) = state else { return Ok(None) };
        unless_bottom(
            self.walker.open(self.interner.value(*value), &self.domains[*domain as usize]),
        )
    }

    /// As `run` prints it, with no quotes around a string.
    fn text(&mut self, value: Value, domain: &Domain) -> Result<Option<String>, Diagnostic> {
        let term = unless_bottom(quote(&mut *self.walker.engine, value, domain))?;
        Ok(match term.as_ref().map(|term| (term, term.kind())) {
            None | Some((_, Kind::Bottom)) => None,
            Some((_, Kind::Constant(Constant::String(text)))) => Some(text.to_string()),
            Some((term, _)) => {
                Some(print::term_with(self.core, term, &self.printing, self.budget)?)
            }
        })
    }
}

impl Space for Resumptions<'_> {
    type State = State;

    fn successors(&mut self, state: &State) -> Result<Vec<(Arc<str>, State)>, Diagnostic> {
        let Some(Opened::Choice { alternatives, item, .. }) = self.open(state)? else {
            return Ok(Vec::new());
        };
        let mut successors = Vec::new();
        for (alternative, position) in alternatives.iter().zip(1..) {
            let (label, next, domain) = self.walker.labelled(alternative, &item);
            let label = label.unwrap_or_else(|| {
                let known = self.positions.len();
                self.positions
                    .extend((known..position).map(|it| format!("choice {}", it + 1).into()));
                self.positions[position - 1].clone()
            });
            successors.push((label, self.state(next, &domain)?));
        }
        Ok(successors)
    }

    fn ending(&mut self, state: &State) -> Result<Ending, Diagnostic> {
        Ok(match self.open(state)? {
            Some(Opened::Answer(value, domain)) => {
                self.text(value, &domain)?.map_or(Ending::Bottom, Ending::Answer)
            }
            Some(Opened::Choice { .. }) => Ending::Stuck(self.describe(state)?),
            None => Ending::Bottom,
        })
    }

    fn describe(&mut self, state: &State) -> Result<String, Diagnostic> {
        let shown = match self.open(state)? {
            Some(Opened::Answer(value, domain)) => vec![(value, domain)],
            Some(Opened::Choice { beside, .. }) => beside,
            None => return Ok("⊥".into()),
        };
        let texts = shown
            .into_iter()
            .map(|(value, domain)| Ok(self.text(value, &domain)?.unwrap_or("⊥".into())));
        Ok(texts.collect::<Result<Vec<String>, Diagnostic>>()?.join(", "))
    }

    fn holds(&mut self, proposition: &Span, state: &State) -> Result<bool, Diagnostic> {
        let known = self.propositions.iter().find(|(text, _)| text.text() == proposition.text());
        // Propositions speak of the first domain, so none holds at ⊥ or at an answer of another.
        let (Some((_, test)), Some((value, 0))) = (known, state) else { return Ok(false) };
        let test =
            Closure { code: test.clone(), captured: Nested(vec![self.interner.value(*value)]) };
        match unless_bottom(self.walker.engine.force(Value::thunk(Thunk::Delayed(test))))? {
            Some(truth) => Ok(matches!(truth, Value::Truth(true))),
            None => {
                Err(Diagnostic::at(proposition, "this proposition is ⊥ in a state that is reached"))
            }
        }
    }
}
