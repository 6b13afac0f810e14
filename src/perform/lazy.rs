//! Prints data with delayed parts as those are found, so that an endless answer can be read.

use super::replay::Writes;
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Domain, Shape, Term};
use crate::evaluate::{Engine, Evaluator, Halt, List, Value, quote};
use crate::machine::{Functions, with_fastest};
use crate::print;
use rustc_hash::FxHashMap;

/// An answer that is whole within so many steps is printed at once, and laid out.
const STEPS_FOR_A_WHOLE_ANSWER: u64 = 100_000;

/// Whether the answer has delayed parts and is slow to finish.
pub(crate) fn is_worth_streaming(core: &Core, term: &Term, budget: &Budget) -> bool {
    let (options, mut has_begun) = (print::Options::default(), false);
    // The results in a powerdomain are sorted, so none is known to be first until all are found.
    has_delayed_parts(term.domain())
        && term.domain().everywhere(|it| it.as_powerdomain().is_none().then(|| it.parts()))
        && budget.portion(STEPS_FOR_A_WHOLE_ANSWER.min(budget.steps_left() / 4), |budget| {
            let engine = &mut Evaluator::new(core, budget);
            let end = Walk::new(engine, &options, &mut |_| has_begun = true).through(term);
            // Most answers that may hold functions are slow only to begin.
            matches!(end, Err(Halt::Stopped(StopReason::Steps)))
                && (has_begun || term.domain().is_first_order())
        })
}

/// Writes the value of a closed term, a piece at a time, on one line.
pub(crate) fn stream(
    core: &Core,
    term: &Term,
    options: &print::Options<'_>,
    budget: &Budget,
    write: &mut dyn FnMut(&str),
) -> Result<(), Halt> {
    let mut writes = Writes::default();
    with_fastest(core, term, Functions::Quoted, budget, |engine, term| {
        writes.start_again();
        let mut write = |text: &str| {
            if writes.next_is_new() {
                write(text);
            }
        };
        Walk::new(engine, options, &mut write).through(term)
    })?
}

fn data_parts(domain: &Domain) -> Vec<Domain> {
    match domain.proper_shape() {
        _ if domain.is_boxed() => Vec::new(),
        Shape::Product(parts) => parts,
        Shape::Sum(summands) => summands.into_iter().map(|it| it.domain).collect(),
        Shape::List(item) => vec![item],
        _ => Vec::new(),
    }
}

/// Whether a lifted domain stands within its tuples, injections and lists.
fn has_delayed_parts(domain: &Domain) -> bool {
    /// A domain with parameters may unfold to ever new ones.
    const MOST_DOMAINS: usize = 1000;
    let mut parts: indexmap::IndexSet<Domain> = data_parts(domain).into_iter().collect();
    for index in 0..MOST_DOMAINS {
        match parts.get_index(index) {
            Some(part) if matches!(part.shape(), Shape::Lifted(_)) => return true,
            Some(part) => parts.extend(data_parts(part)),
            None => break,
        }
    }
    false
}

enum Piece {
    /// With whether it stands in the brackets of an injection, so that a tuple needs none.
    Value(Value, Domain, bool),
    /// The rest of a list, after an item.
    Items(List, Domain),
    /// So many times, so that a stream's closing brackets take no room.
    Text(&'static str, usize),
}

struct Walk<'a> {
    engine: &'a mut dyn Engine,
    options: &'a print::Options<'a>,
    write: &'a mut dyn FnMut(&str),
    /// The next is last.
    pending: Vec<Piece>,
    is_lazy: FxHashMap<Domain, bool>,
}

impl<'a> Walk<'a> {
    fn new(
        engine: &'a mut dyn Engine,
        options: &'a print::Options<'a>,
        write: &'a mut dyn FnMut(&str),
    ) -> Self {
        Self { engine, options, write, pending: Vec::new(), is_lazy: FxHashMap::default() }
    }

    fn through(mut self, term: &Term) -> Result<(), Halt> {
        // An answer that is ⊥ as a whole is the caller's to report.
        let whole = self.engine.force(Value::delayed(term))?;
        self.pending.push(Piece::Value(whole, term.domain().clone(), false));
        while let Some(piece) = self.pending.pop() {
            self.engine.budget().step()?;
            match piece {
                Piece::Text(text, times) => (self.write)(&text.repeat(times)),
                Piece::Value(value, domain, is_bare) => self.value(value, &domain, is_bare)?,
                Piece::Items(items, item) => self.items(&items, &item, ", "),
            }
        }
        Ok(())
    }

    fn later(&mut self, text: &'static str) {
        match self.pending.last_mut() {
            Some(Piece::Text(last, times)) if *last == text => *times += 1,
            _ => self.pending.push(Piece::Text(text, 1)),
        }
    }

    fn items(&mut self, items: &List, item: &Domain, before: &str) {
        if let Some((head, tail)) = items.split() {
            (self.write)(before);
            if tail.len() > 0 {
                self.pending.push(Piece::Items(tail.clone(), item.clone()));
            }
            self.pending.push(Piece::Value(head.clone(), item.clone(), false));
        }
    }

    fn value(&mut self, value: Value, domain: &Domain, is_bare: bool) -> Result<(), Halt> {
        let spelling = self.options.spelling;
        let value = match self.engine.force(value) {
            Err(Halt::Bottom) => {
                (self.write)(spelling.symbol("⊥"));
                return Ok(());
            }
            value => value?,
        };
        let is_lazy =
            *self.is_lazy.entry(domain.clone()).or_insert_with(|| has_delayed_parts(domain));
        match (&value, domain.proper_shape()) {
            (Value::Tuple(parts), Shape::Product(domains)) if !domain.is_boxed() => {
                if !is_bare {
                    (self.write)("(");
                    self.later(")");
                }
                for (index, (part, domain)) in parts.iter().zip(domains).enumerate().rev() {
                    self.pending.push(Piece::Value(part.clone(), domain, false));
                    self.pending.extend((index > 0).then_some(Piece::Text(", ", 1)));
                }
            }
            (Value::Injection(index, payload), Shape::Sum(summands))
                if is_lazy && !matches!(payload.0, Value::Unit) =>
            {
                let summand = &summands[*index];
                (self.write)(&format!("in{}(", spelling.name(&summand.tag)));
                self.later(")");
                self.pending.push(Piece::Value(payload.0.clone(), summand.domain.clone(), true));
            }
            (Value::List(items), Shape::List(item)) if is_lazy && items.len() > 0 => {
                self.later(spelling.symbol("⟩"));
                self.items(items, &item, spelling.symbol("⟨"));
            }
            _ => {
                let term = quote(self.engine, value, domain)?;
                let (core, budget) = (self.engine.core(), self.engine.budget());
                (self.write)(&print::term_with(core, &term, self.options, budget)?);
            }
        }
        Ok(())
    }
}
