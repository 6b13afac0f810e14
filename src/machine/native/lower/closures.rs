//! Writes what makes closures and thunks, and what forces a thunk.

use super::{Binding, Writer, ZERO};
use crate::core::{GlobalId, Kind, Primitive, Term, Var};
use crate::machine::compile::Abstraction;
use crate::machine::native::function::{Convention, Held, Returns};
use crate::machine::native::ir::{Atom, BlockId, Entry, Operation};
use crate::machine::native::layout::Form;
use crate::machine::native::memory::MOST_WORDS;
use crate::machine::native::object::{Header, Sort};
use crate::machine::native::{Failure, Outcome};
use cranelift_codegen::ir::condcodes::IntCC;
use rustc_hash::FxHashSet;

/// The most sub-terms that are looked at to see that a term is total.
const GLANCE: usize = 64;
/// The most components that a function returns in registers.
const MOST_RESULTS: usize = 5;

/// When a total term would be evaluated.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Haste {
    /// Before a call that it follows.
    Early,
    /// Though it may not be needed, so it must also be cheap.
    Speculative,
}

impl<'t> Writer<'t, '_> {
    pub(super) fn global(&mut self, id: GlobalId) -> Held {
        let root = Atom::bits(self.runtime.global(id) as u64);
        Held::One(Form::Lazy, self.compute(Operation::Load(0), [root]))
    }

    /// The closure of a `λ` or of its fixed point, or the thunk of a `Delay` or any other `Fix`.
    pub(super) fn close(&mut self, code: &Term) -> Outcome<Held> {
        let (mut captures, mut fields) = (Vec::new(), vec![ZERO]);
        for free in code.free_variables() {
            let value = self.variable(free)?;
            let mut place = |word: Atom| match word {
                Atom::Register(_) => {
                    fields.push(word);
                    Atom::Register(fields.len() - 1)
                }
                constant => constant,
            };
            captures.push(match value {
                Held::Function(closure, id) => Held::Function(place(closure), id),
                Held::One(Form::Lazy, word) => Held::One(Form::Lazy, place(word)),
                _ => Held::word(place(self.word(&value))),
            });
        }
        if fields.len() >= MOST_WORDS {
            return Err(Failure::Unsupported);
        }
        let direct = match Abstraction::function(code) {
            Some(function) => self.convention_for(&function),
            None => Convention::plain(0),
        };
        let id = self.runtime.function_for(code, captures, direct);
        let function = &self.runtime.functions[id];
        fields[0] = Atom::Word(function.table());
        Ok(match function.closure {
            Some(only) => Held::Function(Atom::Word(only), id),
            None if function.is_thunk() => {
                fields.resize(fields.len().max(2), ZERO);
                Held::One(Form::Lazy, self.object(Sort::Thunk, 0, fields))
            }
            None => Held::Function(self.object(Sort::Closure, 0, fields), id),
        })
    }

    fn convention_for(&mut self, function: &Abstraction) -> Convention {
        let (layouts, result) = (&mut self.runtime.layouts, function.body.domain());
        let parameters = function.parameters.iter().map(|it| layouts.form(it.domain())).collect();
        let unboxed = match (layouts.proper_form(result), layouts.parts(result)) {
            (Form::Float, _) => Returns::Float,
            (_, parts) if (1..=MOST_RESULTS).contains(&parts.len()) => Returns::Parts(parts),
            _ => Returns::Word,
        };
        let may_unbox = unboxed != Returns::Word && self.keeps_tail_calls(function, &unboxed);
        Convention { parameters, returns: if may_unbox { unboxed } else { Returns::Word } }
    }

    /// Whether all that a function calls in tail position can return as it does.
    fn keeps_tail_calls(&self, function: &Abstraction, returns: &Returns) -> bool {
        let (mut pending, mut local) = (vec![function.body], FxHashSet::from_iter(function.itself));
        while let Some(term) = pending.pop() {
            match term.kind() {
                Kind::Let(variable, value, body) => {
                    if let Some(inner) = Abstraction::function(value)
                        && inner.body.domain().unlifted().same(&function.body.domain().unlifted())
                    {
                        local.extend(inner.itself.into_iter().chain([variable]));
                        pending.push(inner.body);
                    }
                    pending.push(body);
                }
                Kind::If(..) | Kind::Cases(..) | Kind::Match(..) => {
                    pending.extend(term.children().into_iter().skip(1).map(|child| child.1));
                }
                Kind::Apply(..) => {
                    let Kind::Var(callee) = term.spine().0.kind() else { return false };
                    let is_alike = matches!(self.variable_if_held(callee), Some(Held::Function(_, id))
                        if self.runtime.functions[*id].direct.returns == *returns);
                    if !is_alike && !local.contains(callee) {
                        return false;
                    }
                }
                _ => {}
            }
        }
        true
    }

    pub(super) fn variable_if_held(&self, variable: &Var) -> Option<&Held> {
        if let Binding::Held(held) = self.scope.get(&variable.id())? { Some(held) } else { None }
    }

    pub(super) fn delay(&mut self, delay: &'t Term, inner: &'t Term) -> Outcome<Held> {
        let thunk = |writer: &mut Self| writer.close(delay);
        match inner.kind() {
            Kind::Var(variable) => self.variable(variable),
            Kind::Global(id) => Ok(self.global(*id)),
            Kind::Fix(..) => self.close(inner),
            _ if self.is_total(inner, Haste::Speculative) => self.held(inner),
            // Delaying a part that is there to be had would build chains.
            Kind::Project(whole, index) if self.is_total(whole, Haste::Speculative) => {
                let tuple = self.held(whole)?;
                self.project(&tuple, whole.domain(), *index)
            }
            Kind::Project(whole, index) if let Kind::Var(tuple) = whole.kind() => {
                let tuple = self.operand_unforced(tuple)?;
                let mut made = Ok(());
                let part = self.either(
                    |writer, delayed| {
                        writer.unless_delayed(tuple, delayed);
                        writer.field(tuple, *index)
                    },
                    |writer| match thunk(writer) {
                        Ok(thunk) => writer.word(&thunk),
                        Err(failure) => {
                            made = Err(failure);
                            ZERO
                        }
                    },
                );
                made.map(|()| Held::One(Form::Lazy, part))
            }
            _ => thunk(self),
        }
    }

    fn operand_unforced(&mut self, variable: &Var) -> Outcome<Atom> {
        let value = self.variable(variable)?;
        Ok(self.word(&value))
    }

    /// Leaves for the block if the object is a thunk, evaluated or not.
    fn unless_delayed(&mut self, object: Atom, delayed: BlockId) {
        let header = self.header(object);
        let flag = self.compute(Operation::And, [header, Atom::bits(Header::DELAYED)]);
        self.provided(IntCC::Equal, [flag, ZERO], delayed);
    }

    pub(super) fn force(&mut self, value: Held) -> Held {
        let Held::One(Form::Lazy, word) = value else { return value };
        let usual = |writer: &mut Self, delayed| {
            let (bits, ready) =
                (writer.compute(Operation::And, [word, Atom::bits(3)]), writer.block());
            writer.provided(IntCC::Equal, [bits, Atom::bits(1)], ready);
            writer.unless_delayed(word, delayed);
            writer.jump(ready);
            writer.here = ready;
            word
        };
        Held::word(
            self.either(usual, |writer| writer.compute(Operation::Call(Entry::Slot(0)), [word])),
        )
    }

    /// Whether a small operand is sure to give a value, with nothing forced or called.
    pub(super) fn is_total(&mut self, operand: &Term, haste: Haste) -> bool {
        use Primitive::*;
        let mut pending = vec![operand];
        for _ in 0..GLANCE {
            let Some(term) = pending.pop() else { return true };
            let is_total = match term.kind() {
                Kind::Constant(_) | Kind::Delay(_) | Kind::Lambda(..) => continue,
                Kind::Fix(_, body) if matches!(body.kind(), Kind::Lambda(..)) => continue,
                Kind::Var(variable) => !matches!(
                    self.variable_if_held(variable),
                    None | Some(Held::One(Form::Lazy, _))
                ),
                Kind::Project(whole, index) => {
                    self.runtime.layouts.parts(whole.domain()).get(*index) != Some(&Form::Lazy)
                }
                Kind::Tuple(_) | Kind::Inject(..) | Kind::If(..) => true,
                Kind::Update(..) | Kind::Build(..) => haste == Haste::Early,
                Kind::Primitive(Plus | Minus | Monus | Not | ToInt | List | Cons | Null, _) => true,
                Kind::Primitive(primitive, _) => {
                    haste == Haste::Early && !primitive.may_fault() && !primitive.fetches()
                }
                _ => false,
            };
            if !is_total {
                return false;
            }
            term.each_child(|_, child| pending.push(child));
        }
        false
    }
}
