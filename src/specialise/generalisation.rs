//! What several values have in common. Their most specific *generalisation* is their shared form, with
//! a *leaf* wherever they differ or hold something that is out of scope. Only the leaves travel through
//! a join, round a loop or out of a delay; the form is rebuilt around fresh variables on the other side.

use super::branch::{Exit, is_sum};
use super::code::BlockId;
use super::state::{Halt, Outcome, Specialiser};
use super::store::KeyId;
use super::value::{Node, Value, part_domains};
use crate::core::{Domain, Var};
use crate::stack::deep;
use std::collections::BTreeMap;

/// Limits on a generalisation, past which a part is one leaf. They make widening end.
const MOST_DEPTH: usize = 24;
const MOST_OPENINGS: usize = 1024;
const MOST_ITEMS: u32 = 16;
const MOST_ENTRIES: usize = 256;
/// A limit on the entries of a store times the exits that have to supply them.
const MOST_SUPPLIED: usize = 4096;

#[derive(Clone)]
pub(super) struct Generalisation {
    pub(super) domain: Domain,
    pub(super) form: Form,
}

#[derive(Clone)]
pub(super) enum Form {
    Fixed(Value),
    Leaf {
        is_lazy: bool,
    },
    /// A tuple, closure, list or map like this one, but for its parts.
    Parts(Value, Vec<Generalisation>),
    /// The payload for each summand that occurs, or the closure for each `λ`. If there are several,
    /// the tag is a leaf.
    Sum(BTreeMap<usize, Generalisation>),
    /// This function, but for some entries.
    Store(Value, BTreeMap<KeyId, Generalisation>),
}

/// The making or widening of one generalisation.
pub(super) struct Fitting {
    /// The block in which the fixed parts must be visible.
    target: BlockId,
    most_entries: usize,
    /// Whether an entry that is assigned to becomes a leaf even before it is seen to change.
    pub(super) is_hasty: bool,
    /// Whether closures of different `λ`s are kept as a choice. In a loop they might nest without end.
    keeps_closures: bool,
    pub(super) has_changed: bool,
    openings: usize,
    enclosing: Vec<Domain>,
}

impl Fitting {
    pub(super) fn new(target: BlockId, exits: usize) -> Self {
        let most_entries = (MOST_SUPPLIED / exits.max(1)).clamp(8, MOST_ENTRIES);
        Self {
            target,
            most_entries,
            is_hasty: false,
            keeps_closures: false,
            has_changed: false,
            openings: 0,
            enclosing: Vec::new(),
        }
    }

    fn inside<T>(&mut self, domain: &Domain, work: impl FnOnce(&mut Self) -> T) -> T {
        self.enclosing.push(domain.unlifted().unfolded());
        let result = deep(|| work(self));
        self.enclosing.pop();
        result
    }
}

const READY: Form = Form::Leaf { is_lazy: false };
const LAZY: Form = Form::Leaf { is_lazy: true };

impl Specialiser<'_> {
    /// The generalisation of all these values, as seen from the current block. None if there are none.
    pub(super) fn generalise_exits(
        &mut self,
        exits: &[Exit],
        domain: &Domain,
    ) -> Outcome<Option<Generalisation>> {
        let mut generalisation = None;
        let mut fitting =
            Fitting { keeps_closures: true, ..Fitting::new(self.here(), exits.len()) };
        self.widen_for(&mut generalisation, exits, domain, &mut fitting)?;
        Ok(generalisation)
    }

    pub(super) fn widen_for(
        &mut self,
        generalisation: &mut Option<Generalisation>,
        exits: &[Exit],
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<()> {
        for &(_, value) in exits {
            match generalisation {
                Some(generalisation) => self.widen(generalisation, value, fitting)?,
                None => {
                    *generalisation = Some(self.generalise(value, domain, fitting)?);
                    fitting.has_changed = true;
                }
            }
        }
        Ok(())
    }

    fn generalise(
        &mut self,
        value: Value,
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<Generalisation> {
        self.spend(1)?;
        let is_visible = |this: &Self, it: Value| this.code.encloses(this[it].home, fitting.target);
        let form = match is_visible(self, value) {
            true => Form::Fixed(value),
            false => match self.settle(value)? {
                None => LAZY,
                Some(ready) if is_visible(self, ready) => Form::Fixed(ready),
                Some(ready) => self.open(ready, ready, domain, fitting)?,
            },
        };
        Ok(Generalisation { domain: domain.clone(), form })
    }

    /// The outermost form of an evaluated value, with an eye to another that is to fit it.
    fn open(
        &mut self,
        value: Value,
        other: Value,
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<Form> {
        fitting.openings += 1;
        if fitting.enclosing.len() >= MOST_DEPTH || fitting.openings > MOST_OPENINGS {
            return Ok(READY);
        }
        if [value, other].iter().any(|it| matches!(self[*it].node, Node::Store(_))) {
            return self.open_store(value, domain, fitting);
        }
        if !matches!(self[value].node, Node::Closure(_))
            && let Some(payloads) = self.payloads(value)
        {
            // A recursive sum is opened once only.
            if fitting.enclosing.contains(&domain.unlifted().unfolded()) {
                return Ok(READY);
            }
            let mut summands = BTreeMap::new();
            self.widen_sum(&mut summands, &payloads, domain, fitting)?;
            return Ok(Form::Sum(summands));
        }
        let model = if matches!(self[value].node, Node::Atom(_)) { other } else { value };
        let Some(parts) = self.parts_like(model, value)? else { return Ok(READY) };
        let domains = self.domains_of_parts(model, domain, parts.len());
        fitting.inside(domain, |fitting| {
            let parts = parts
                .iter()
                .zip(&domains)
                .map(|(it, domain)| self.generalise(*it, domain, fitting));
            Ok(Form::Parts(model, parts.collect::<Outcome<_>>()?))
        })
    }

    fn open_store(
        &mut self,
        value: Value,
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<Form> {
        let mut model = value;
        while !self.code.encloses(self[model].home, fitting.target) {
            self.spend(1)?;
            let Node::Store(store) = &self[model].node else { return Ok(READY) };
            if !self.code.encloses(self[store.base].home, fitting.target) {
                return Ok(READY);
            }
            model = store.previous;
        }
        let Some(keys) = self.differing_keys(model, value, fitting.most_entries) else {
            return Ok(READY);
        };
        let mut entries = BTreeMap::new();
        let fits = self.add_entries(&mut entries, value, &keys, domain, fitting)?;
        Ok(if fits { Form::Store(model, entries) } else { READY })
    }

    /// Generalises the function's entry at each key that is not among the entries yet.
    fn add_entries(
        &mut self,
        entries: &mut BTreeMap<KeyId, Generalisation>,
        function: Value,
        keys: &[KeyId],
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<bool> {
        let (_, range) = domain.as_function().ok_or(Halt::GiveUp)?;
        for key in keys {
            if !entries.contains_key(key) {
                let Some(entry) = self.peek(function, *key, domain)? else { return Ok(false) };
                entries
                    .insert(*key, fitting.inside(domain, |it| self.generalise(entry, &range, it))?);
                fitting.has_changed = true;
            }
        }
        Ok(entries.len() <= fitting.most_entries)
    }

    /// The alternatives that an evaluated value may be, by number.
    pub(super) fn payloads(&mut self, value: Value) -> Option<Vec<(usize, Value)>> {
        match &self[value].node {
            Node::Injection(summand, payload) => Some(vec![(*summand, *payload)]),
            Node::Choice(_, payloads) => Some(payloads.to_vec()),
            Node::Closure(closure) => {
                let address = closure.code.address();
                Some(vec![(self.alternatives.insert_full(address).0, value)])
            }
            _ => None,
        }
    }

    /// The parts of an evaluated value, if it has the same form as the model.
    pub(super) fn parts_like(&mut self, model: Value, value: Value) -> Outcome<Option<Vec<Value>>> {
        Ok(match (self[model].node.clone(), self[value].node.clone()) {
            (Node::Tuple(parts), Node::Tuple(_) | Node::Atom(_)) => Some(
                (0..parts.len())
                    .map(|index| self.component(value, index))
                    .collect::<Outcome<_>>()?,
            ),
            (Node::Closure(ours), Node::Closure(theirs)) => {
                let is_alike =
                    ours.code.address() == theirs.code.address() && self[model].knot.is_none();
                is_alike.then(|| theirs.captured.to_vec())
            }
            (Node::Cons { length: Some(ours), .. }, Node::Cons { length: Some(theirs), .. }) => {
                (ours == theirs && ours <= MOST_ITEMS).then(|| self.items(value))
            }
            (Node::Map(ours), Node::Map(theirs)) => {
                let (ours, theirs) = (self.map_entries(&ours)?, self.map_entries(&theirs)?);
                let is_alike = ours.len() == theirs.len()
                    && ours.len() <= MOST_ENTRIES
                    && ours.iter().zip(&theirs).all(|(our, their)| our.0.compare(&their.0).is_eq());
                is_alike.then(|| theirs.iter().map(|entry| entry.1).collect())
            }
            _ => None,
        })
    }

    fn domains_of_parts(&self, model: Value, domain: &Domain, count: usize) -> Vec<Domain> {
        match &self[model].node {
            Node::Closure(closure) => {
                closure.code.free_variables().iter().map(Var::domain).cloned().collect()
            }
            Node::Tuple(_) => part_domains(domain),
            _ => part_domains(domain).pop().into_iter().cycle().take(count).collect(),
        }
    }

    /// Whether a value may stand for the fixed one.
    pub(super) fn agrees(&mut self, fixed: Value, value: Value) -> Outcome<bool> {
        Ok(self.same(fixed, value)
            || match (self.settle(fixed)?, self.settle(value)?) {
                (Some(fixed), Some(value)) => self.same(fixed, value),
                _ => false,
            })
    }

    /// Makes the generalisation just general enough for one more value.
    pub(super) fn widen(
        &mut self,
        generalisation: &mut Generalisation,
        value: Value,
        fitting: &mut Fitting,
    ) -> Outcome<()> {
        self.spend(1)?;
        match generalisation.form {
            Form::Fixed(fixed) if self.agrees(fixed, value)? => return Ok(()),
            Form::Leaf { is_lazy: true } => return Ok(()),
            _ => {}
        }
        let Generalisation { domain, form } = generalisation;
        let ready = self.settle(value)?;
        if fitting.keeps_closures
            && let Some(ready) = ready
        {
            self.make_room_for_closure(form, ready, domain, fitting)?;
        }
        if let Form::Fixed(fixed) = *form {
            fitting.has_changed = true;
            *form = match (self.settle(fixed)?, ready) {
                (Some(fixed), Some(ready)) => self.open(fixed, ready, domain, fitting)?,
                _ => LAZY,
            };
        }
        let fits = match (&mut *form, ready) {
            (Form::Leaf { is_lazy }, _) => *is_lazy || ready.is_some(),
            (_, None) | (Form::Fixed(_), _) => false,
            (Form::Parts(model, generalisations), Some(ready)) => {
                let parts = self.parts_like(*model, ready)?;
                for (generalisation, part) in generalisations.iter_mut().zip(parts.iter().flatten())
                {
                    fitting.inside(domain, |fitting| self.widen(generalisation, *part, fitting))?;
                }
                parts.is_some()
            }
            (Form::Sum(summands), Some(ready)) => {
                let payloads = self.payloads(ready);
                self.widen_sum(summands, payloads.as_deref().unwrap_or_default(), domain, fitting)?;
                payloads.is_some()
            }
            (Form::Store(model, entries), Some(ready)) => {
                self.widen_store(*model, entries, ready, domain, fitting)?
            }
        };
        if !fits {
            *form = Form::Leaf { is_lazy: ready.is_none() };
            fitting.has_changed = true;
        }
        Ok(())
    }

    /// Turns the form of one closure into that of a choice, if the value may be of another `λ`.
    fn make_room_for_closure(
        &mut self,
        form: &mut Form,
        value: Value,
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<()> {
        let (Form::Fixed(model) | Form::Parts(model, _)) = *form else { return Ok(()) };
        let Some(model) = self.settle(model)? else { return Ok(()) };
        if matches!(self[model].node, Node::Closure(_))
            && !fitting.enclosing.contains(&domain.unlifted().unfolded())
            && let (Some(ours), Some(theirs)) = (self.payloads(model), self.payloads(value))
            && theirs.iter().any(|their| their.0 != ours[0].0)
        {
            let form_of_model =
                if let Form::Fixed(_) = form { Form::Fixed(model) } else { form.clone() };
            *form = Form::Sum(
                [(ours[0].0, Generalisation { domain: domain.clone(), form: form_of_model })]
                    .into(),
            );
            fitting.has_changed = true;
        }
        Ok(())
    }

    fn widen_sum(
        &mut self,
        summands: &mut BTreeMap<usize, Generalisation>,
        payloads: &[(usize, Value)],
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<()> {
        fitting.inside(domain, |fitting| {
            for &(summand, payload) in payloads {
                if let Some(generalisation) = summands.get_mut(&summand) {
                    self.widen(generalisation, payload, fitting)?;
                } else {
                    let place =
                        if is_sum(domain) { &part_domains(domain)[summand] } else { domain };
                    summands.insert(summand, self.generalise(payload, place, fitting)?);
                    fitting.has_changed = true;
                }
            }
            Ok(())
        })
    }

    fn widen_store(
        &mut self,
        model: Value,
        entries: &mut BTreeMap<KeyId, Generalisation>,
        value: Value,
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<bool> {
        let Some(keys) = self.differing_keys(model, value, fitting.most_entries) else {
            return Ok(false);
        };
        if !self.add_entries(entries, model, &keys, domain, fitting)? {
            return Ok(false);
        }
        for (key, generalisation) in entries {
            let Some(entry) = self.peek(value, *key, domain)? else { return Ok(false) };
            if fitting.is_hasty
                && matches!(generalisation.form, Form::Fixed(fixed)
                    if fixed != entry && matches!(self[fixed].node, Node::Constant(_)))
            {
                (generalisation.form, fitting.has_changed) = (READY, true);
            }
            fitting.inside(domain, |fitting| self.widen(generalisation, entry, fitting))?;
        }
        Ok(true)
    }

    /// A generalisation for a visible value, with leaves wherever an earlier one has them.
    pub(super) fn generalise_like(
        &mut self,
        earlier: &Generalisation,
        value: Value,
    ) -> Outcome<Generalisation> {
        self.spend(1)?;
        let domain = earlier.domain.clone();
        if let Form::Fixed(_) = earlier.form {
            return Ok(Generalisation { domain, form: Form::Fixed(value) });
        }
        let Some(value) = self.settle(value)? else {
            return Ok(Generalisation { domain, form: LAZY });
        };
        let form = match &earlier.form {
            Form::Parts(model, generalisations)
                if let Some(parts) = self.parts_like(*model, value)? =>
            {
                let parts = generalisations
                    .iter()
                    .zip(parts)
                    .map(|(generalisation, part)| self.generalise_like(generalisation, part));
                Form::Parts(*model, parts.collect::<Outcome<_>>()?)
            }
            Form::Sum(generalisations)
                if let Some(payloads) = self.payloads(value)
                    && payloads
                        .iter()
                        .all(|(summand, _)| generalisations.contains_key(summand)) =>
            {
                let mut summands = BTreeMap::new();
                for (summand, generalisation) in generalisations {
                    let like = match payloads.iter().find(|payload| payload.0 == *summand) {
                        Some((_, payload)) => self.generalise_like(generalisation, *payload)?,
                        None => {
                            let form = Form::Leaf { is_lazy: generalisation.domain.is_pointed() };
                            Generalisation { domain: generalisation.domain.clone(), form }
                        }
                    };
                    summands.insert(*summand, like);
                }
                Form::Sum(summands)
            }
            Form::Store(_, generalisations) => {
                let mut entries = BTreeMap::new();
                for (key, generalisation) in generalisations {
                    let Some(entry) = self.peek(value, *key, &domain)? else {
                        return Ok(Generalisation { domain, form: READY });
                    };
                    entries.insert(*key, self.generalise_like(generalisation, entry)?);
                }
                Form::Store(value, entries)
            }
            Form::Leaf { is_lazy: true } => LAZY,
            _ => READY,
        };
        Ok(Generalisation { domain, form })
    }
}
