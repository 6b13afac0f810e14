//! What several values have in common. A *mould* is their shared form, with a *leaf* wherever they
//! differ or hold something that is out of scope. Only the leaves travel through a join, round a loop
//! or out of a delay; the form is rebuilt around fresh variables on the other side.

use super::branch::{Exit, is_sum};
use super::code::BlockId;
use super::state::{Halt, Outcome, Specialiser};
use super::store::KeyId;
use super::value::{Node, Value, part_domains};
use crate::core::{Domain, Var};
use crate::stack::deep;
use std::collections::BTreeMap;

/// Limits on a mould, past which a part is one leaf. They make widening end.
const MOST_DEPTH: usize = 24;
const MOST_OPENINGS: usize = 1024;
const MOST_ITEMS: u32 = 16;
const MOST_ENTRIES: usize = 256;
/// A limit on the entries of a store times the exits that have to supply them.
const MOST_SUPPLIED: usize = 4096;

#[derive(Clone)]
pub(super) struct Mould {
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
    Parts(Value, Vec<Mould>),
    /// The payload for each summand that occurs, or the closure for each `λ`. If there are several,
    /// the tag is a leaf.
    Sum(BTreeMap<usize, Mould>),
    /// This function, but for some entries.
    Store(Value, BTreeMap<KeyId, Mould>),
}

/// The making or widening of one mould.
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
    /// The mould of all these values, as seen from the current block. None if there are none.
    pub(super) fn mould_for(&mut self, exits: &[Exit], domain: &Domain) -> Outcome<Option<Mould>> {
        let mut mould = None;
        let mut fitting =
            Fitting { keeps_closures: true, ..Fitting::new(self.here(), exits.len()) };
        self.widen_for(&mut mould, exits, domain, &mut fitting)?;
        Ok(mould)
    }

    pub(super) fn widen_for(
        &mut self,
        mould: &mut Option<Mould>,
        exits: &[Exit],
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<()> {
        for &(_, value) in exits {
            match mould {
                Some(mould) => self.widen(mould, value, fitting)?,
                None => {
                    *mould = Some(self.mould_of(value, domain, fitting)?);
                    fitting.has_changed = true;
                }
            }
        }
        Ok(())
    }

    fn mould_of(&mut self, value: Value, domain: &Domain, fitting: &mut Fitting) -> Outcome<Mould> {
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
        Ok(Mould { domain: domain.clone(), form })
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
            let parts =
                parts.iter().zip(&domains).map(|(it, domain)| self.mould_of(*it, domain, fitting));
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

    /// Gives each key that has no mould yet the mould of the function's entry.
    fn add_entries(
        &mut self,
        entries: &mut BTreeMap<KeyId, Mould>,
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
                    .insert(*key, fitting.inside(domain, |it| self.mould_of(entry, &range, it))?);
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

    /// Makes the mould just general enough for one more value.
    pub(super) fn widen(
        &mut self,
        mould: &mut Mould,
        value: Value,
        fitting: &mut Fitting,
    ) -> Outcome<()> {
        self.spend(1)?;
        match mould.form {
            Form::Fixed(fixed) if self.agrees(fixed, value)? => return Ok(()),
            Form::Leaf { is_lazy: true } => return Ok(()),
            _ => {}
        }
        let Mould { domain, form } = mould;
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
            (Form::Parts(model, moulds), Some(ready)) => {
                let parts = self.parts_like(*model, ready)?;
                for (mould, part) in moulds.iter_mut().zip(parts.iter().flatten()) {
                    fitting.inside(domain, |fitting| self.widen(mould, *part, fitting))?;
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
                [(ours[0].0, Mould { domain: domain.clone(), form: form_of_model })].into(),
            );
            fitting.has_changed = true;
        }
        Ok(())
    }

    fn widen_sum(
        &mut self,
        summands: &mut BTreeMap<usize, Mould>,
        payloads: &[(usize, Value)],
        domain: &Domain,
        fitting: &mut Fitting,
    ) -> Outcome<()> {
        fitting.inside(domain, |fitting| {
            for &(summand, payload) in payloads {
                if let Some(mould) = summands.get_mut(&summand) {
                    self.widen(mould, payload, fitting)?;
                } else {
                    let place =
                        if is_sum(domain) { &part_domains(domain)[summand] } else { domain };
                    summands.insert(summand, self.mould_of(payload, place, fitting)?);
                    fitting.has_changed = true;
                }
            }
            Ok(())
        })
    }

    fn widen_store(
        &mut self,
        model: Value,
        entries: &mut BTreeMap<KeyId, Mould>,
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
        for (key, mould) in entries {
            let Some(entry) = self.peek(value, *key, domain)? else { return Ok(false) };
            if fitting.is_hasty
                && matches!(mould.form, Form::Fixed(fixed)
                    if fixed != entry && matches!(self[fixed].node, Node::Constant(_)))
            {
                (mould.form, fitting.has_changed) = (READY, true);
            }
            fitting.inside(domain, |fitting| self.widen(mould, entry, fitting))?;
        }
        Ok(true)
    }

    /// A mould for a visible value, with leaves wherever an earlier mould has them.
    pub(super) fn mould_like(&mut self, earlier: &Mould, value: Value) -> Outcome<Mould> {
        self.spend(1)?;
        let domain = earlier.domain.clone();
        if let Form::Fixed(_) = earlier.form {
            return Ok(Mould { domain, form: Form::Fixed(value) });
        }
        let Some(value) = self.settle(value)? else { return Ok(Mould { domain, form: LAZY }) };
        let form = match &earlier.form {
            Form::Parts(model, moulds) if let Some(parts) = self.parts_like(*model, value)? => {
                let parts =
                    moulds.iter().zip(parts).map(|(mould, part)| self.mould_like(mould, part));
                Form::Parts(*model, parts.collect::<Outcome<_>>()?)
            }
            Form::Sum(moulds)
                if let Some(payloads) = self.payloads(value)
                    && payloads.iter().all(|(summand, _)| moulds.contains_key(summand)) =>
            {
                let mut summands = BTreeMap::new();
                for (summand, mould) in moulds {
                    let like = match payloads.iter().find(|payload| payload.0 == *summand) {
                        Some((_, payload)) => self.mould_like(mould, *payload)?,
                        None => {
                            let form = Form::Leaf { is_lazy: mould.domain.is_pointed() };
                            Mould { domain: mould.domain.clone(), form }
                        }
                    };
                    summands.insert(*summand, like);
                }
                Form::Sum(summands)
            }
            Form::Store(_, moulds) => {
                let mut entries = BTreeMap::new();
                for (key, mould) in moulds {
                    let Some(entry) = self.peek(value, *key, &domain)? else {
                        return Ok(Mould { domain, form: READY });
                    };
                    entries.insert(*key, self.mould_like(mould, entry)?);
                }
                Form::Store(value, entries)
            }
            Form::Leaf { is_lazy: true } => LAZY,
            _ => READY,
        };
        Ok(Mould { domain, form })
    }
}
