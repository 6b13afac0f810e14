//! Substitution, which simplifies again what it changes, and the binder `Lambda`.

use super::{Expr, Form, Logic, Op, Polynomial, Sort};
use crate::stack::deep;
use rustc_hash::FxHashMap;

/// Expressions to replace, all at once. It remembers what it has done, and so may be used again.
#[derive(Clone, Default)]
pub(in crate::prove) struct Substitution {
    replaced: FxHashMap<Expr, Expr>,
    done: FxHashMap<Expr, Expr>,
    /// Nothing less than this can hold a replaced expression.
    least: Option<Expr>,
}

impl FromIterator<(Expr, Expr)> for Substitution {
    fn from_iter<T: IntoIterator<Item = (Expr, Expr)>>(pairs: T) -> Self {
        let replaced: FxHashMap<Expr, Expr> = pairs.into_iter().collect();
        Self { least: replaced.keys().min().copied(), replaced, done: FxHashMap::default() }
    }
}

impl Substitution {
    pub(in crate::prove) fn zip(from: &[Expr], to: &[Expr]) -> Self {
        from.iter().copied().zip(to.iter().copied()).collect()
    }

    pub(in crate::prove) fn apply(&mut self, logic: &mut Logic, expr: Expr) -> Expr {
        if self.least.is_none_or(|least| expr < least) {
            return expr;
        }
        if let Some(known) = self.replaced.get(&expr).or_else(|| self.done.get(&expr)) {
            return *known;
        }
        let result = deep(|| self.inside(logic, expr));
        self.done.insert(expr, result);
        result
    }

    pub(in crate::prove) fn apply_all(&mut self, logic: &mut Logic, all: &[Expr]) -> Vec<Expr> {
        all.iter().map(|expr| self.apply(logic, *expr)).collect()
    }

    /// Substitutes in the operands of `expr`, but not for `expr` itself.
    pub(in crate::prove) fn inside(&mut self, logic: &mut Logic, expr: Expr) -> Expr {
        logic.work += 1;
        let operands = logic.operands(expr);
        match *logic.op(expr) {
            Op::Lambda(height) => {
                let (bound, fresh) = logic.parameter(expr, height);
                let pairs = self.replaced.iter().map(|(from, to)| (*from, *to));
                let mut inner: Substitution = pairs.chain([(bound, fresh)]).collect();
                let body = inner.apply(logic, operands[0]);
                return logic.lambda(logic.sort_of(expr), fresh, body);
            }
            Op::If => {
                let test = self.apply(logic, operands[0]);
                if let Op::Truth(truth) = logic.op(test) {
                    return self.apply(logic, operands[if *truth { 1 } else { 2 }]);
                }
            }
            _ => {}
        }
        let changed = self.apply_all(logic, &operands);
        if changed == *operands { expr } else { logic.rebuild(expr, &changed) }
    }
}

impl Logic {
    pub(in crate::prove) fn replace(&mut self, within: Expr, from: Expr, to: Expr) -> Expr {
        Substitution::zip(&[from], &[to]).apply(self, within)
    }

    /// The substitution that takes each conjunct of `formula` for true.
    pub(in crate::prove) fn assuming(&mut self, formula: Expr) -> Substitution {
        let conjuncts = self.conjuncts(formula);
        let settled = |conjunct: Expr| {
            let (test, truth) = self.signed(conjunct);
            (test, self.truth(truth))
        };
        conjuncts.into_iter().map(settled).collect()
    }

    /// The table that gives `body` for each value of the variable `parameter`.
    pub(in crate::prove) fn lambda(&mut self, sort: Sort, parameter: Expr, body: Expr) -> Expr {
        if !self.contains(body, parameter) {
            return self.fill(sort, body);
        }
        if let (Op::Select, &[table, key]) = (self.op(body), &*self.operands(body))
            && key == parameter
            && self.sort_of(table) == sort
            && !self.contains(table, parameter)
        {
            return table;
        }
        // A binder is named by its height, so it captures no variable of a binder inside it.
        let height = self.entry(body).height + 1;
        let bound = self.node(Op::Bound(height), &[], self.sort_of(parameter));
        let body = self.replace(body, parameter, bound);
        self.node(Op::Lambda(height), &[body], sort)
    }

    pub(super) fn open(&mut self, lambda: Expr, argument: Expr) -> Expr {
        let Op::Lambda(height) = *self.op(lambda) else { return lambda };
        let (bound, _) = self.parameter(lambda, height);
        self.replace(self.operand(lambda, 0), bound, argument)
    }

    /// What a `Lambda` binds, and a new variable that can stand for it.
    fn parameter(&mut self, lambda: Expr, height: u32) -> (Expr, Expr) {
        let Form::Table(keys, _) = self.form(self.sort_of(lambda)) else {
            unreachable!("a lambda is a table")
        };
        (self.node(Op::Bound(height), &[], keys), self.variable("", keys))
    }

    /// An expression of the same form, with other operands.
    pub(in crate::prove) fn rebuild(&mut self, expr: Expr, new: &[Expr]) -> Expr {
        let sort = self.sort_of(expr);
        match self.op(expr).clone() {
            Op::Sum(polynomial) => self.compose(&polynomial, &self.operands(expr), new),
            Op::Product => self.times(new[0], new[1]),
            Op::Div => self.div(new[0], new[1]),
            Op::Mod => self.modulo(new[0], new[1]),
            Op::IsZero => self.is_zero((*self.polynomial(new[0])).clone()),
            Op::NonNegative => self.non_negative(new[0]),
            Op::Not => self.not(new[0]),
            Op::And => self.and(new),
            Op::If => self.choose(new[0], new[1], new[2]),
            Op::Equal => self.equal(new[0], new[1]),
            Op::Construct(index) => self.construct(sort, index, new),
            Op::Tag => self.tag(new[0]),
            Op::Field(index, place) => self.field(new[0], index, place),
            Op::Select => self.select(new[0], new[1]),
            Op::Update => self.update(new[0], new[1], new[2]),
            Op::Builtin(primitive) => self.builtin(primitive, new, sort),
            Op::Then => self.then(new[0], new[1]),
            op => self.node(op, new, sort),
        }
    }

    fn compose(&mut self, polynomial: &Polynomial, atoms: &[Expr], new: &[Expr]) -> Expr {
        let mut terms = Vec::new();
        for (monomial, coefficient) in polynomial.terms() {
            let value = |atom: &Expr| new[atoms.partition_point(|other| other < atom)];
            if monomial.atoms().iter().all(|atom| value(atom) == *atom) {
                terms.push((monomial.clone(), coefficient.clone()));
                continue;
            }
            let mut product = Polynomial::constant(coefficient.clone());
            for atom in monomial.atoms() {
                product = self.multiplied(&product, &self.polynomial(value(atom)));
            }
            terms.extend_from_slice(product.terms());
        }
        self.sum(Polynomial::sum(terms))
    }
}
