//! The laws of the built-in operations, on operands that are normal and converge.

use super::{Constructor, Context, Exporter, Id, Op, Sort, Terms, Work};
use crate::core::{Constant, Number, Primitive as P, Shape};
use crate::evaluate::evaluate;
use crate::grammar::Phrase;

const STEPS_FOR_A_CONSTANT: u64 = 20_000;

impl Terms<'_> {
    pub(in crate::prove::inductive) fn not(&mut self, test: Id) -> Id {
        match (self.op(test), self.as_truth(test)) {
            (_, Some(truth)) => self.truth(!truth),
            (Op::Primitive(P::Not), _) => self.operand(test, 0),
            _ => self.node(Op::Primitive(P::Not), &[test], Sort::TRUTH),
        }
    }

    pub(in crate::prove::inductive) fn choose(
        &mut self,
        test: Id,
        then: Id,
        otherwise: Id,
        sort: Sort,
    ) -> Id {
        self.node(Op::If, &[test, then, otherwise], sort)
    }

    fn either(&mut self, one: Id, other: Id) -> Id {
        let always = self.truth(true);
        self.choose(one, always, other, Sort::TRUTH)
    }

    fn test(&mut self, which: P, operands: [Id; 2]) -> Id {
        self.node(Op::Primitive(which), &operands, Sort::TRUTH)
    }

    /// Whether two normal forms are plainly different values, or a value and a failure.
    pub(in crate::prove::inductive) fn clash(&mut self, one: Id, other: Id) -> bool {
        match (self.op(one), self.op(other)) {
            (Op::Construct(ours), Op::Construct(theirs)) => ours != theirs,
            (
                ours @ (Op::Constant(_) | Op::Construct(_)),
                theirs @ (Op::Constant(_) | Op::Construct(_)),
            )
            | (ours @ (Op::Bottom | Op::Fault), theirs @ (Op::Bottom | Op::Fault)) => {
                ours != theirs
            }
            _ if [one, other].iter().any(|it| self.is_extensional(self.sort_of(*it))) => false,
            (Op::Bottom | Op::Fault, _) => self.converges(other),
            (_, Op::Bottom | Op::Fault) => self.converges(one),
            _ => false,
        }
    }

    /// The normal form of `term` with these operands.
    pub(super) fn by_laws(&mut self, context: &mut Context, term: Id, all: &[Id]) -> Work<Id> {
        if let Some(number) = self.by_arithmetic(context, term, all)? {
            return Ok(number);
        }
        let term = self.rebuilt(term, all);
        let is_computed = matches!(self.op(term), Op::Primitive(_) | Op::Numeral);
        if let Some(simpler) = self.simplified(term, all) {
            self.normal(context, simpler)
        } else if is_computed
            && self.is_discrete(self.sort_of(term))
            && all.iter().all(|it| self.is_literal(*it))
        {
            self.computed(term)
        } else {
            Ok(term)
        }
    }

    /// Asks the reference evaluator.
    fn computed(&mut self, term: Id) -> Work<Id> {
        let written = Exporter::default().term(self, term);
        let value =
            self.budget.portion(STEPS_FOR_A_CONSTANT, |it| evaluate(self.core, &written, it));
        value.map_or(Ok(term), |value| self.import(&value, &[]))
    }

    fn simplified(&mut self, term: Id, all: &[Id]) -> Option<Id> {
        let sort = self.sort_of(term);
        let (first, inner) = all.first().map(|it| (self.op(*it).clone(), self.operands(*it)))?;
        Some(match (self.op(term).clone(), first) {
            (Op::Is(wanted), Op::Construct(found)) => self.truth(wanted == found),
            (Op::Is(_), Op::Constant(_) | Op::NumeralFor(_)) => self.truth(false),
            (Op::Numeral, Op::NumeralFor(_)) => inner[0],
            (Op::NumeralFor(class), Op::Constant(Constant::Number(number))) => {
                let token = Phrase::token(&self.core.grammar, class, number.to_string().into());
                self.node(Op::Constant(Constant::Phrase(token)), &[], sort)
            }
            (Op::Primitive(P::Not), Op::Constant(_) | Op::Primitive(P::Not)) => self.not(all[0]),
            (Op::Primitive(P::Differs), _) => {
                let equal = self.test(P::Equals, [all[0], all[1]]);
                self.not(equal)
            }
            (Op::Primitive(P::Equals), _) => self.equality(all[0], all[1])?,
            (Op::Primitive(P::Member), _) => self.membership(all[0], all[1])?,
            (Op::Primitive(P::Lookup), Op::Primitive(P::Insert)) => {
                let (test, below) = (
                    self.test(P::Equals, [all[1], inner[1]]),
                    self.rebuilt(term, &[inner[0], all[1]]),
                );
                self.choose(test, inner[2], below, sort)
            }
            (Op::Primitive(P::Lookup), Op::Primitive(which)) => self.entry_of(term, which)?,
            (Op::Update, Op::Update) if inner[1] == all[1] => {
                self.rebuilt(term, &[inner[0], all[1], all[2]])
            }
            (Op::Update, Op::Update) if inner[1] > all[1] && self.clash(inner[1], all[1]) => {
                let base = self.rebuilt(term, &[inner[0], all[1], all[2]]);
                self.rebuilt(term, &[base, inner[1], inner[2]])
            }
            (Op::Primitive(which @ (P::Concat | P::Reverse | P::Length)), _) => {
                let is_list = matches!(self.domain(self.sort_of(all[0])).shape(), Shape::List(_));
                is_list.then(|| self.on_lists(which, term, all))??
            }
            _ => return None,
        })
    }

    fn equality(&mut self, one: Id, other: Id) -> Option<Id> {
        if one == other || self.clash(one, other) {
            return Some(self.truth(one == other));
        }
        let is_nil = |it: Id| *self.op(it) == Op::Construct(Constructor::Nil);
        Some(match (self.op(one), self.op(other)) {
            (Op::Construct(_), Op::Construct(_)) => {
                let (always, never) = (self.truth(true), self.truth(false));
                let (ours, theirs) = (self.operands(one), self.operands(other));
                ours.iter().zip(theirs.iter()).rfold(always, |rest, (ours, theirs)| {
                    let equal = self.test(P::Equals, [*ours, *theirs]);
                    if rest == always {
                        equal
                    } else {
                        self.choose(equal, rest, never, Sort::TRUTH)
                    }
                })
            }
            _ if is_nil(one) || is_nil(other) => {
                let list = if is_nil(one) { other } else { one };
                self.node(Op::Is(Constructor::Nil), &[list], Sort::TRUTH)
            }
            _ if let Some(truth) = self.as_truth(one) => {
                if truth {
                    other
                } else {
                    self.not(other)
                }
            }
            _ if let Some(truth) = self.as_truth(other) => {
                if truth {
                    one
                } else {
                    self.not(one)
                }
            }
            _ if one > other => self.test(P::Equals, [other, one]),
            _ => return None,
        })
    }

    fn membership(&mut self, key: Id, keys: Id) -> Option<Id> {
        let Op::Primitive(which) = *self.op(keys) else { return None };
        let (all, never) = (self.operands(keys), self.truth(false));
        let member = |terms: &mut Self, index: usize| terms.test(P::Member, [key, all[index]]);
        Some(match which {
            P::Set | P::Map => {
                let listed = all.iter().step_by(if which == P::Map { 2 } else { 1 });
                listed.fold(never, |rest, item| {
                    let equal = self.test(P::Equals, [key, *item]);
                    if rest == never { equal } else { self.either(equal, rest) }
                })
            }
            P::Keys => member(self, 0),
            P::Insert => {
                let (equal, rest) = (self.test(P::Equals, [key, all[1]]), member(self, 0));
                self.either(equal, rest)
            }
            P::Union | P::Intersect | P::Without => {
                let (first, second) = (member(self, 0), member(self, 1));
                let second = if which == P::Without { self.not(second) } else { second };
                match which {
                    P::Union => self.either(first, second),
                    _ => self.choose(first, second, never, Sort::TRUTH),
                }
            }
            _ => return None,
        })
    }

    /// A lookup in a map that is built by this operation.
    fn entry_of(&mut self, term: Id, which: P) -> Option<Id> {
        let (map, key, sort) = (self.operand(term, 0), self.operand(term, 1), self.sort_of(term));
        let (all, empty) =
            (self.operands(map), self.node(Op::Primitive(P::Map), &[], self.sort_of(map)));
        let absent = self.rebuilt(term, &[empty, key]);
        if which == P::Map && !all.is_empty() {
            return Some(all.chunks_exact(2).fold(absent, |earlier, entry| {
                let test = self.test(P::Equals, [key, entry[0]]);
                self.choose(test, entry[1], earlier, sort)
            }));
        }
        matches!(which, P::Union | P::Intersect | P::Without).then_some(())?;
        let (test, own) = (self.test(P::Member, [key, all[1]]), self.rebuilt(term, &[all[0], key]));
        let (then, otherwise) = match which {
            P::Union => (self.rebuilt(term, &[all[1], key]), own),
            P::Intersect => (own, absent),
            _ => (absent, own),
        };
        Some(self.choose(test, then, otherwise, sort))
    }

    /// The list of the members, if the term is a set.
    pub(in crate::prove::inductive) fn elements(&mut self, set: Id) -> Option<Id> {
        let Shape::Set(key) = self.domain(self.sort_of(set)).shape() else { return None };
        let lists = self.place(&Shape::List(key).into()).sort;
        Some(self.node(Op::Primitive(P::Elements), &[set], lists))
    }

    fn on_lists(&mut self, which: P, term: Id, all: &[Id]) -> Option<Id> {
        const NIL: Op = Op::Construct(Constructor::Nil);
        const CONS: Op = Op::Construct(Constructor::Cons);
        let (list, inner) = (all[0], self.operands(all[0]));
        let (lists, sort) = (self.sort_of(list), self.sort_of(term));
        let of = |terms: &mut Self, part: Id| terms.rebuilt(term, &[&[part], &all[1..]].concat());
        let concat = Op::Primitive(P::Concat);
        Some(match (which, self.op(list).clone()) {
            (P::Concat, Op::Construct(Constructor::Nil)) => all[1],
            (P::Concat, _) if *self.op(all[1]) == NIL => list,
            (P::Concat, op @ (Op::Construct(_) | Op::Primitive(P::Concat))) => {
                let rest = of(self, inner[1]);
                self.node(op, &[inner[0], rest], lists)
            }
            (P::Reverse, Op::Construct(Constructor::Nil)) => list,
            (P::Reverse, Op::Construct(_)) => {
                let nil = self.node(NIL, &[], lists);
                let operands = [of(self, inner[1]), self.node(CONS, &[inner[0], nil], lists)];
                self.node(concat, &operands, lists)
            }
            (P::Reverse, Op::Primitive(P::Concat)) => {
                let operands = [of(self, inner[1]), of(self, inner[0])];
                self.node(concat, &operands, lists)
            }
            (P::Reverse, Op::Primitive(P::Reverse)) => inner[0],
            (P::Length, Op::Construct(Constructor::Nil)) => self.number(Number::ZERO),
            (P::Length, op @ (Op::Construct(_) | Op::Primitive(P::Concat))) => {
                let first =
                    if op == CONS { self.number(Number::Small(1)) } else { of(self, inner[0]) };
                let operands = [first, of(self, inner[1])];
                self.node(Op::Primitive(P::Plus), &operands, sort)
            }
            (P::Length, Op::Primitive(P::Reverse)) => of(self, inner[0]),
            (P::Length, _) if sort != Sort::NAT => self.node(Op::Primitive(which), all, Sort::NAT),
            _ => return None,
        })
    }
}
