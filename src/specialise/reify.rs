//! Writing a value out, when something unknown is to receive it. Each value is written once, in the
//! block that made it, and a closure is written with its body specialised.

use super::branch::{Exits, is_sum, tag};
use super::code::{BlockId, Code, End, Leaf, Statement, Suspension};
use super::generalisation::Form;
use super::state::{Halt, Operation, Outcome, Specialiser};
use super::store::Store;
use super::thunk::Progress;
use super::unfold::{Control, Ending};
use super::value::{Closure, Node, Outline, Value, part_domains, proper};
use crate::core::{Constant, Domain, Kind, Primitive, Shape, Term, Var};
use crate::evaluate;
use crate::stack::deep;
use rustc_hash::{FxHashMap, FxHashSet};

/// How deep closures and thunks of one outline may nest before calls are left in place. This is what
/// ends the writing of an endless lazy structure.
const MOST_NESTING: usize = 4;
/// A store or list of this size is always written in full.
const SMALL: usize = 8;

#[derive(Default)]
pub(super) struct Reifier {
    unfinished: FxHashSet<Value>,
    /// For each outline, how many values of it enclose the work in hand, and the innermost.
    nesting: FxHashMap<Outline, (usize, Value)>,
    /// How many entries and items have been written in full.
    copied: usize,
}

impl Specialiser<'_> {
    /// A variable or constant for the value, delayed if the value may be.
    pub(super) fn operand_term(&mut self, value: Value) -> Outcome<Term> {
        let atom = self.reify(value)?;
        Ok(self.spelling(atom))
    }

    /// An atom, lazy variable or constant that is equal to the value.
    pub(super) fn reify(&mut self, value: Value) -> Outcome<Value> {
        if matches!(self[value].node, Node::Atom(_) | Node::Lazy(_) | Node::Constant(_)) {
            return Ok(value);
        }
        if let Some(atom) = self.recall(Operation::Reify, &[value]) {
            return Ok(atom);
        }
        self.spend(1)?;
        let atom = deep(|| self.reify_afresh(value))?;
        self.remember(self[atom].home, Operation::Reify, &[value], atom);
        Ok(atom)
    }

    fn reify_afresh(&mut self, value: Value) -> Outcome<Value> {
        let domain = proper(&self[value].domain);
        let mut parts = Parts { home: self.place_for(value) };
        let kind = match self[value].node.clone() {
            Node::Atom(_) | Node::Lazy(_) | Node::Constant(_) => return Ok(value),
            Node::Closure(closure) => return self.reify_closure(value, &closure),
            Node::Thunk(_) => return self.reify_thunk(value),
            Node::Store(store) => self.reify_store(value, &store, &mut parts)?,
            Node::Tuple(all) => Kind::Tuple(parts.all(self, &all)?),
            Node::Injection(summand, payload) => Kind::Inject(summand, parts.one(self, payload)?),
            Node::Choice(selector, payloads) => {
                self.reify_choice(selector, &payloads, &domain, &mut parts)?
            }
            Node::Pattern(pattern) => {
                let holes = self.unknown_parts(&pattern)?;
                Kind::Build(pattern, parts.all(self, &holes)?)
            }
            Node::Cons { head, tail, length } if length.is_none_or(|it| !self.may_copy(it)) => {
                Kind::Primitive(Primitive::Cons, parts.all(self, &[head, tail])?)
            }
            Node::Nil => {
                let nil = Term::new(Kind::Primitive(Primitive::List, Vec::new()), domain.clone());
                return Ok(self.make_at(Code::ROOT, Node::Atom(nil), &domain));
            }
            Node::Cons { .. } => {
                Kind::Primitive(Primitive::List, parts.all(self, &self.items(value))?)
            }
            Node::Set(evaluate::Value::Set(keys)) => {
                let key_domain = &part_domains(&domain)[0];
                let keys = keys.0.iter().map(|key| self.adopt(&key.0, key_domain));
                let keys = keys.collect::<Outcome<Vec<_>>>()?;
                Kind::Primitive(Primitive::Set, parts.all(self, &keys)?)
            }
            Node::Set(_) => return Err(Halt::GiveUp),
            Node::Map(map) => {
                let (key_domain, mut all) = (&part_domains(&domain)[0], Vec::new());
                for (key, entry) in self.map_entries(&map)? {
                    all.extend([self.adopt(&key, key_domain)?, entry]);
                }
                Kind::Primitive(Primitive::Map, parts.all(self, &all)?)
            }
        };
        Ok(self.emit_let(parts.home, "", Term::new(kind, domain), true))
    }

    fn place_for(&self, value: Value) -> BlockId {
        let cell = &self[value];
        if self.sees(cell.made_in) { self.code.inner(cell.made_in, cell.home) } else { cell.home }
    }

    /// Whether to write a store or list in full, rather than as one step from an earlier version.
    /// The allowance keeps the writing of many versions linear.
    fn may_copy(&mut self, size: u32) -> bool {
        let size = size as usize;
        let may = size <= SMALL || self.reifier.copied + size <= 1024 + self.steps / 16;
        self.reifier.copied += if may && size > SMALL { size } else { 0 };
        may
    }

    fn reify_store(&mut self, value: Value, store: &Store, parts: &mut Parts) -> Outcome<Kind> {
        let domain = self[value].domain.clone();
        let (key_domain, _) = domain.as_function().ok_or(Halt::GiveUp)?;
        let is_next = store.size as usize > SMALL
            && self.recall(Operation::Reify, &[store.previous]).is_some();
        let (under, mut keys) = match !is_next && self.may_copy(store.size) {
            true => {
                (store.base, self.differing_keys(store.base, value, usize::MAX).unwrap_or_default())
            }
            false => (store.previous, vec![store.key]),
        };
        keys.sort_by(|one, other| self.stores.key(*one).compare(self.stores.key(*other)));
        let under = self.named_global(under).filter(|_| under == store.base).unwrap_or(under);
        let mut updated = parts.one(self, under)?;
        for key in keys {
            let entry = self.stores.entry(store, key).ok_or(Halt::GiveUp)?;
            let key = self.adopt(&self.stores.key(key).clone(), &key_domain)?;
            let update = Kind::Update(updated, parts.one(self, key)?, parts.one(self, entry)?);
            updated = Term::new(update, domain.clone());
        }
        Ok(updated.kind().clone())
    }

    fn reify_choice(
        &mut self,
        selector: Value,
        payloads: &[(usize, Value)],
        domain: &Domain,
        parts: &mut Parts,
    ) -> Outcome<Kind> {
        let (selector, mut whole) = (parts.one(self, selector)?, None::<Kind>);
        let term = |kind| Term::new(kind, domain.clone());
        for &(summand, payload) in payloads.iter().rev() {
            let payload = parts.one(self, payload)?;
            let injection = if is_sum(domain) {
                Kind::Inject(summand, payload)
            } else {
                payload.kind().clone()
            };
            whole = Some(match (whole, tag(domain, summand)) {
                (None, _) => injection,
                (Some(rest), (Constant::Truth(_), _)) => {
                    Kind::If(selector.clone(), term(injection), term(rest))
                }
                (Some(rest), (constant, number)) => {
                    let operands = vec![selector.clone(), Term::constant(constant, number)];
                    let test =
                        Term::new(Kind::Primitive(Primitive::Equals, operands), Shape::Tr.into());
                    Kind::If(test, term(injection), term(rest))
                }
            });
        }
        whole.ok_or(Halt::GiveUp)
    }

    /// An atom for the global whose value this closure is, if there is one.
    fn named_global(&mut self, value: Value) -> Option<Value> {
        let id = *self.global_names.get(&value).filter(|_| !self.is_delayed(value))?;
        let domain = self[value].domain.clone();
        Some(self.make_at(
            Code::ROOT,
            Node::Atom(Term::new(Kind::Global(id), domain.clone())),
            &domain,
        ))
    }

    fn reify_closure(&mut self, value: Value, closure: &Closure) -> Outcome<Value> {
        let domain = self[value].domain.clone();
        let keeps_name = self.global_names.contains_key(&value)
            && (self.context.is_frozen
                || self.is_valuation(value)
                || self.analysis.is_store(&domain));
        if keeps_name && let Some(global) = self.named_global(value) {
            return Ok(global);
        }
        let Kind::Lambda(parameter, _) = closure.code.kind() else { return Err(Halt::GiveUp) };
        self.reify_guarded(value, |this, place| {
            this.suspend(place, &domain, Some(parameter), |this, itself, argument| {
                this.remember(this.here(), Operation::Reify, &[value], itself);
                let call = if this.context.is_frozen { Control::Enter } else { Control::Return };
                this.run_saturated(call(value), &domain, Vec::from_iter(argument))
            })
        })
    }

    fn reify_thunk(&mut self, thunk: Value) -> Outcome<Value> {
        let is_cyclic = self.reifier.unfinished.contains(&thunk);
        let ready = self.settle(thunk)?;
        match (ready, self[thunk].progress.clone()) {
            (Some(ready), _) if matches!(self[ready].node, Node::Closure(_)) => {
                return self.reify(ready);
            }
            (Some(ready), _) if !is_cyclic => {
                return self.reify_guarded(thunk, |this, _| this.reify(ready));
            }
            (_, Progress::Running(_)) => return self.running_global(thunk),
            (_, Progress::Residual(postponed))
                if postponed
                    .generalisation
                    .as_ref()
                    .is_some_and(|it| matches!(it.form, Form::Leaf { is_lazy: false })) =>
            {
                let leaf = Leaf { variable: postponed.variable.clone(), is_lazy: true };
                return Ok(self.unknown(self[thunk].home, &leaf));
            }
            _ => {}
        }
        let domain = self[thunk].domain.clone();
        self.reify_guarded(thunk, |this, place| {
            this.suspend(place, &domain, None, |this, itself, _| {
                this.remember(this.here(), Operation::Reify, &[thunk], itself);
                this.run_apart(Control::Return(thunk), Vec::new())
            })
        })
    }

    /// Writes a closure or thunk, telling `write` in which block. One that is already being written,
    /// further out, is copied into the current block, where what refers to it is in scope.
    fn reify_guarded(
        &mut self,
        value: Value,
        write: impl FnOnce(&mut Self, BlockId) -> Outcome<Value>,
    ) -> Outcome<Value> {
        let is_first = self.reifier.unfinished.insert(value);
        let place = if is_first { self.place_for(value) } else { self.here() };
        let atom = self.descend_into(value, |this| write(this, place));
        if is_first {
            self.reifier.unfinished.remove(&value);
        }
        atom
    }

    /// Does some work on what a closure or thunk gives, frozen if too many like it enclose it.
    pub(super) fn descend_into<T>(
        &mut self,
        value: Value,
        work: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let (Node::Closure(closure) | Node::Thunk(closure)) = &self[value].node else {
            return work(self);
        };
        let code = Outline::of_code(closure.code.address());
        let key = closure.captured.iter().fold(code, |key, part| key.then(self[*part].outline));
        // Only ever newer values can go on without end.
        let (nesting, enclosing) = self.reifier.nesting.get(&key).copied().unwrap_or((0, value));
        let deeper = nesting + usize::from(value > enclosing || nesting == 0);
        self.reifier.nesting.insert(key, (deeper, value));
        let was_frozen = self.context.is_frozen;
        self.context.is_frozen |= deeper > MOST_NESTING;
        let result = work(self);
        self.context.is_frozen = was_frozen;
        self.reifier.nesting.insert(key, (nesting, enclosing));
        result
    }

    /// Emits a `λ`, or a `Delay` if there is no parameter. `run` is given the whole and the argument.
    pub(super) fn suspend(
        &mut self,
        place: BlockId,
        domain: &Domain,
        parameter: Option<&Var>,
        run: impl FnOnce(&mut Self, Value, Option<Value>) -> Outcome<Ending>,
    ) -> Outcome<Value> {
        let (body, is_lazy) = (self.code.child_of(place), parameter.is_none());
        let [itself, whole] =
            ["f", ""].map(|name| Leaf { variable: Var::fresh(name, domain.clone()), is_lazy });
        let result = domain.as_function().filter(|_| !is_lazy).map_or(domain.clone(), |it| it.1);
        let (parameter, argument) =
            parameter.map(|it| self.parameter(body, it.name(), it.domain())).unzip();
        let inner = self.unknown(body, &itself);
        self.within(body, |this| {
            this.context.suspension = body;
            let ending = run(this, inner, argument)?;
            this.yield_whole(ending)
        })?;
        let results = vec![Leaf { variable: Var::fresh("", result), is_lazy: false }];
        let (variable, itself) = (whole.variable.clone(), Some(itself.variable));
        self.emit(
            place,
            Statement::Suspend(Box::new(Suspension { variable, itself, parameter, results, body })),
        );
        Ok(self.unknown(place, &whole))
    }

    /// Ends each exit of the current block by yielding its value, written out.
    pub(super) fn yield_whole(&mut self, ending: Ending) -> Outcome<()> {
        let mut exits = Exits::default();
        exits.add(self.here(), ending);
        for (block, value) in exits.values {
            let whole = self.within(block, |this| this.operand_term(value))?;
            self.code[block].end = End::Yield(vec![whole]);
        }
        Ok(())
    }
}

/// The parts of a value as they are written out, and the outermost block that sees them all.
struct Parts {
    home: BlockId,
}

impl Parts {
    fn one(&mut self, specialiser: &mut Specialiser, part: Value) -> Outcome<Term> {
        let atom = specialiser.reify(part)?;
        self.home = specialiser.code.inner(self.home, specialiser[atom].home);
        Ok(specialiser.spelling(atom))
    }

    fn all(&mut self, specialiser: &mut Specialiser, parts: &[Value]) -> Outcome<Vec<Term>> {
        parts.iter().map(|part| self.one(specialiser, *part)).collect()
    }
}
