//! Constructors, tables, lists and equality.

use super::{Expr, Form, Logic, Op, Sort};
use crate::core::{Primitive, Shape};
use crate::stack::deep;

pub(super) type KnownEntries = (imbl::OrdMap<Expr, Expr>, Expr);

impl Logic {
    pub(in crate::prove) fn construct(
        &mut self,
        sort: Sort,
        index: usize,
        fields: &[Expr],
    ) -> Expr {
        // A tuple of all the components of one tuple is that tuple.
        if let [first, ..] = fields
            && *self.op(*first) == Op::Field(0, 0)
            && self.constructors(sort).len() == 1
        {
            let whole = self.operand(*first, 0);
            let is_its = |(place, field): (usize, &Expr)| {
                *self.op(*field) == Op::Field(0, place) && self.operand(*field, 0) == whole
            };
            if self.sort_of(whole) == sort && fields.iter().enumerate().all(is_its) {
                return whole;
            }
        }
        self.node(Op::Construct(index), fields, sort)
    }

    pub(in crate::prove) fn tag(&mut self, value: Expr) -> Expr {
        match self.op(value) {
            Op::Construct(index) => self.small(*index as i64),
            Op::If => self.distribute(Op::Tag, value, value, Self::tag),
            _ if self.constructors(self.sort_of(value)).len() <= 1 => self.small(0),
            _ => self.node(Op::Tag, &[value], Sort::NAT),
        }
    }

    /// Whether a value was made by the constructor. The last one takes all tags from its own on.
    pub(in crate::prove) fn has_tag(&mut self, value: Expr, index: usize) -> Expr {
        let count = self.constructors(self.sort_of(value)).len();
        let tag = self.tag(value);
        self.tag_is(tag, index, count)
    }

    pub(in crate::prove) fn tag_is(&mut self, tag: Expr, index: usize, count: usize) -> Expr {
        let own = self.small(index as i64);
        if index + 1 == count { self.at_most(own, tag) } else { self.equal(own, tag) }
    }

    pub(in crate::prove) fn field(&mut self, value: Expr, index: usize, place: usize) -> Expr {
        let op = Op::Field(index, place);
        match self.op(value) {
            Op::Construct(own) if *own == index => self.operand(value, place),
            Op::If => {
                self.distribute(op, value, value, |logic, arm| logic.field(arm, index, place))
            }
            _ => {
                let sort = self.constructors(self.sort_of(value))[index][place];
                self.node(op, &[value], sort)
            }
        }
    }

    pub(in crate::prove) fn select(&mut self, table: Expr, key: Expr) -> Expr {
        let operands = self.operands(table);
        match self.op(table) {
            Op::Fill => operands[0],
            Op::Lambda(_) => self.open(table, key),
            Op::If => self.distribute(Op::Select, table, key, |logic, arm| logic.select(arm, key)),
            Op::Update if self.is_known_key(key) && self.is_known_key(operands[1]) => {
                let (entries, base) = self.known_entries(table);
                entries.get(&key).copied().unwrap_or_else(|| deep(|| self.select(base, key)))
            }
            Op::Update => {
                let is_updated = self.equal(key, operands[1]);
                if self.is(is_updated, true) {
                    return operands[2];
                }
                let before = deep(|| self.select(operands[0], key));
                self.choose(is_updated, operands[2], before)
            }
            _ => match self.form(self.sort_of(table)) {
                Form::Table(_, values) => self.node(Op::Select, &[table, key], values),
                _ => unreachable!("only a table is selected from"),
            },
        }
    }

    /// Two such keys are equal only if they are one expression.
    fn is_known_key(&self, key: Expr) -> bool {
        matches!(self.op(key), Op::Literal(_)) || self.as_number(key).is_some()
    }

    /// The last updates of a table, as far back as their keys are known, and the table under them.
    fn known_entries(&mut self, table: Expr) -> KnownEntries {
        let operands = self.operands(table);
        if *self.op(table) != Op::Update || !self.is_known_key(operands[1]) {
            return (imbl::OrdMap::new(), table);
        } else if let Some(known) = self.tables.get(&table) {
            return known.clone();
        }
        let (entries, base) = deep(|| self.known_entries(operands[0]));
        let known = (entries.update(operands[1], operands[2]), base);
        self.tables.insert(table, known.clone());
        known
    }

    /// `[key ↦ value]table`. Updates at keys that surely differ are kept in order, each once.
    pub(in crate::prove) fn update(&mut self, table: Expr, key: Expr, value: Expr) -> Expr {
        let sort = self.sort_of(table);
        if let (Op::Update, &[base, last_key, last]) = (self.op(table), &*self.operands(table)) {
            let is_same = self.equal(key, last_key);
            if self.is(is_same, true) {
                return self.update(base, key, value);
            }
            if self.is(is_same, false) && key < last_key {
                let inner = deep(|| self.update(base, key, value));
                return self.node(Op::Update, &[inner, last_key, last], sort);
            }
        }
        if self.select(table, key) == value {
            return table;
        }
        self.node(Op::Update, &[table, key, value], sort)
    }

    pub(in crate::prove) fn fill(&mut self, sort: Sort, value: Expr) -> Expr {
        self.node(Op::Fill, &[value], sort)
    }

    /// The table under all its updates, and the keys of those.
    pub(in crate::prove) fn updates(&self, mut table: Expr) -> (Expr, Vec<Expr>) {
        let mut keys = Vec::new();
        while *self.op(table) == Op::Update {
            keys.push(self.operand(table, 1));
            table = self.operand(table, 0);
        }
        (table, keys)
    }

    pub(in crate::prove) fn equal(&mut self, left: Expr, right: Expr) -> Expr {
        let sort = self.sort_of(left);
        if left == right {
            return self.truth(true);
        }
        if sort.is_number() {
            return self.is_zero(self.polynomial(left).minus(&self.polynomial(right)));
        }
        if sort == Sort::TRUTH {
            let (test, other) = (left.min(right), left.max(right));
            let denial = self.not(other);
            return self.choose(test, other, denial);
        }
        deep(|| self.equal_data(left.max(right), left.min(right), sort))
    }

    fn equal_data(&mut self, left: Expr, right: Expr, sort: Sort) -> Expr {
        let is_tuple = self.constructors(sort).len() == 1 && !self.is_recursive(sort);
        match (self.op(left), self.op(right)) {
            (Op::Literal(_), Op::Literal(_)) => self.truth(false),
            (Op::If, _) => self.distribute(Op::Equal, left, right, |it, arm| it.equal(arm, right)),
            (_, Op::If) => self.distribute(Op::Equal, right, left, |it, arm| it.equal(arm, left)),
            (Op::Construct(index), _) | (_, Op::Construct(index)) => {
                self.equal_as(*index, left, right)
            }
            _ if is_tuple => self.equal_as(0, left, right),
            _ => {
                let ((our_base, mut keys), (their_base, more)) =
                    (self.updates(left), self.updates(right));
                if our_base != their_base {
                    return self.node(Op::Equal, &[left, right], Sort::TRUTH);
                }
                keys.extend(more);
                let agree: Vec<Expr> =
                    keys.iter().map(|it| self.equal_at(left, right, *it)).collect();
                self.and(&agree)
            }
        }
    }

    pub(in crate::prove) fn equal_at(&mut self, left: Expr, right: Expr, key: Expr) -> Expr {
        let (ours, theirs) = (self.select(left, key), self.select(right, key));
        self.equal(ours, theirs)
    }

    /// Whether both values were made by one given constructor, from equal fields.
    pub(in crate::prove) fn equal_as(&mut self, index: usize, left: Expr, right: Expr) -> Expr {
        let mut all = vec![self.has_tag(left, index), self.has_tag(right, index)];
        if !all.iter().any(|test| self.is(*test, false)) {
            for place in 0..self.constructors(self.sort_of(left))[index].len() {
                let (ours, theirs) =
                    (self.field(left, index, place), self.field(right, index, place));
                all.push(self.equal(ours, theirs));
            }
        }
        self.and(&all)
    }

    pub(in crate::prove) fn is_list(&self, expr: Expr) -> bool {
        matches!(self.domain(self.sort_of(expr)).shape(), Shape::List(_))
    }

    /// A total primitive. The logic knows laws of those on lists, and of the rest only congruence.
    pub(in crate::prove) fn builtin(&mut self, which: Primitive, all: &[Expr], sort: Sort) -> Expr {
        let law = match all {
            [list, ..] if self.is_list(*list) => deep(|| self.list_law(which, all, sort)),
            _ => None,
        };
        law.unwrap_or_else(|| self.node(Op::Builtin(which), all, sort))
    }

    fn list_law(&mut self, which: Primitive, all: &[Expr], sort: Sort) -> Option<Expr> {
        use Primitive::{Concat, Length, Reverse};
        let (list, last) = (all[0], all[all.len() - 1]);
        let parts = self.operands(list);
        Some(match (which, self.op(list)) {
            (Length | Reverse | Concat, Op::Construct(index)) => {
                self.list_equation(which, all, *index, sort)
            }
            (Concat, _) if *self.op(last) == Op::Construct(0) => list,
            (Concat, Op::Builtin(Concat)) => {
                let back = self.builtin(Concat, &[parts[1], last], sort);
                self.builtin(Concat, &[parts[0], back], sort)
            }
            (Length, Op::Builtin(Concat)) => {
                let lengths = [0, 1].map(|part| self.builtin(Length, &[parts[part]], sort));
                self.plus(lengths[0], lengths[1])
            }
            (Length, Op::Builtin(Reverse)) => self.builtin(Length, &parts, sort),
            (Reverse, Op::Builtin(Reverse)) => parts[0],
            (Reverse, Op::Builtin(Concat)) => {
                let swapped = [1, 0].map(|part| self.builtin(Reverse, &[parts[part]], sort));
                self.builtin(Concat, &swapped, sort)
            }
            _ => return None,
        })
    }

    /// What `length`, `reverse` or `concat` gives, if its first operand has the given constructor.
    pub(in crate::prove) fn list_equation(
        &mut self,
        which: Primitive,
        all: &[Expr],
        index: usize,
        sort: Sort,
    ) -> Expr {
        if index == 0 {
            return match which {
                Primitive::Length => self.small(0),
                Primitive::Concat => all[1],
                _ => self.construct(sort, 0, &[]),
            };
        }
        let (head, tail) = (self.field(all[0], 1, 0), self.field(all[0], 1, 1));
        let rest = self.builtin(which, &[&[tail], &all[1..]].concat(), sort);
        match which {
            Primitive::Length => self.sum(self.polynomial(rest).shifted(1)),
            Primitive::Concat => self.construct(sort, 1, &[head, rest]),
            _ => {
                let nil = self.construct(sort, 0, &[]);
                let single = self.construct(sort, 1, &[head, nil]);
                self.builtin(Primitive::Concat, &[rest, single], sort)
            }
        }
    }
}
