//! Expressions of a given domain. Each is an atom or in brackets, and fits where its domain is
//! expected; `inferable` adds the annotation for places that expect nothing.

use super::{Domain, Writer};
use itertools::Itertools;

impl Writer {
    pub(super) fn expression(&mut self, domain: &Domain, size: usize) -> String {
        let text = match self.rng.u8(..if size == 0 { 1 } else { 16 }) {
            0 => self.leaf(domain),
            1..=4 => self.call(domain, size).unwrap_or_else(|| self.introduction(domain, size)),
            5 | 6 => self.conditional(domain, size),
            7..=9 => self.elimination(domain, size),
            _ => self.introduction(domain, size),
        };
        self.edited(text, domain)
    }

    pub(super) fn inferable(&mut self, domain: &Domain, size: usize) -> String {
        let text = self.expression(domain, size);
        self.annotated(&text, domain)
    }

    pub(super) fn closed_expression(&mut self) -> String {
        self.variables = 0;
        let domain = self.result_domain();
        let text = self.call(&domain, 6).unwrap_or_else(|| self.expression(&domain, 8));
        self.annotated(&text, &domain)
    }

    fn leaf(&mut self, domain: &Domain) -> String {
        let names = self.scope.iter().filter(|(_, it)| it == domain).map(|(name, _)| name.clone());
        let names: Vec<String> = names.collect();
        match domain {
            _ if !names.is_empty() && !self.one_in(5) => self.pick(&names),
            Domain::Lifted(inner) if !self.one_in(6) => self.leaf(inner),
            Domain::Nat | Domain::Int if self.one_in(2) => self.conversion(domain, 0),
            _ => self.literal(domain),
        }
    }

    fn conversion(&mut self, domain: &Domain, size: usize) -> String {
        let (name, from) =
            if *domain == Domain::Nat { ("nat", Domain::Int) } else { ("int", Domain::Nat) };
        match size > 0 || self.scope.iter().any(|(_, it)| *it == from) {
            true => format!("({name} {})", self.inferable(&from, size)),
            false => self.literal(domain),
        }
    }

    /// Something in scope, applied to enough arguments. The latest are preferred.
    pub(super) fn call(&mut self, domain: &Domain, size: usize) -> Option<String> {
        let callable = self.scope.iter().filter_map(|(name, it)| {
            let arguments = it.arguments_for(domain)?;
            (!arguments.is_empty() || name.contains(' ')).then(|| (name.clone(), arguments))
        });
        let mut callable: Vec<_> = callable.collect();
        callable.push(callable.last()?.clone());
        let (name, arguments) = self.pick(&callable);
        let size = size / (arguments.len() + 1);
        let arguments = arguments.iter().map(|it| format!(" {}", self.expression(it, size)));
        Some(format!("({name}{})", { arguments }.join("")))
    }

    fn conditional(&mut self, domain: &Domain, size: usize) -> String {
        let test = self.comparison(size / 3);
        let [yes, no] = [(); 2].map(|()| self.expression(domain, size / 2));
        self.choice(&test, &yes, &no)
    }

    pub(super) fn choice(&mut self, test: &str, yes: &str, no: &str) -> String {
        match self.editor.rephrases() {
            true => format!("(not {test} → {no} [] {yes})"),
            false => format!("({test} → {yes} [] {no})"),
        }
    }

    fn comparison(&mut self, size: usize) -> String {
        let domain = self.number_domain();
        let (left, right) = (self.inferable(&domain, size), self.expression(&domain, size / 2));
        let opposites = [("=", "≠"), ("<", "≥"), (">", "≤"), ("≤", ">"), ("≠", "=")];
        let (relation, opposite) = self.pick(&opposites);
        match self.editor.rephrases() {
            true => format!("(not ({left} {opposite} {right}))"),
            false => format!("({left} {relation} {right})"),
        }
    }

    pub(super) fn abstraction(&mut self, from: &Domain, to: &Domain, size: usize) -> String {
        let name = self.variable();
        let (lambda, bound) = match (from, to) {
            (Domain::Lifted(inner), Domain::Lifted(_)) if self.one_in(2) => ("λ̲", &**inner),
            _ => ("λ", from),
        };
        let body = self.with(&[(name.clone(), bound.clone())], |it| it.expression(to, size));
        format!("({lambda}{name}. {body})")
    }

    /// A form that builds a value of this domain and no other.
    fn introduction(&mut self, domain: &Domain, size: usize) -> String {
        let (less, half) = (size - 1, size / 2);
        match domain {
            Domain::Nat | Domain::Int => self.arithmetic(domain, size),
            Domain::Tr => match self.rng.u8(..6) {
                0 => {
                    let [left, right] = [(); 2].map(|()| self.expression(domain, half));
                    format!("({left} {} {right})", self.pick(&["and", "or"]))
                }
                1 => format!("(null {})", self.inferable(&Domain::Nat.list(), less)),
                2 => {
                    let data = self.data_domain();
                    let data = if data == Domain::Nat.list() { data } else { Domain::Tr };
                    format!("({} = {})", self.inferable(&data, half), self.inferable(&data, half))
                }
                _ => self.comparison(half),
            },
            Domain::Either => {
                let side = self.rng.usize(..2);
                let inner = self.expression(&self.summands[side].clone(), less);
                format!("(in{}({inner}))", ["Left", "Right"][side])
            }
            Domain::Reflexive => match self.rng.u8(..3) {
                0 => format!("(inNum({}))", self.expression(&Domain::Nat, less)),
                1 => format!("(inProc({}))", self.abstraction(domain, domain, less)),
                _ => {
                    let [function, argument] = [(); 2].map(|()| self.expression(domain, half));
                    format!("(call {function} {argument})")
                }
            },
            Domain::Identifier | Domain::Expression => self.leaf(domain),
            Domain::List(item) => match self.rng.u8(..6) {
                0 if self.has_faults => format!("(tl {})", self.inferable(domain, less)),
                1 => {
                    let [left, right] = [(); 2].map(|()| self.inferable(domain, half));
                    format!("({left} concat {right})")
                }
                2 => {
                    let from = self.number_domain();
                    let function = self.inferable(&from.clone().to((**item).clone()), half);
                    format!("(each {function} {})", self.inferable(&from.list(), half))
                }
                3 => format!("⟨{}⟩", self.expression(item, less)),
                _ => {
                    format!(
                        "({} cons {})",
                        self.inferable(item, half),
                        self.inferable(domain, half)
                    )
                }
            },
            Domain::Lifted(inner) => match self.rng.u8(..6) {
                0 if inner.is_number() => {
                    format!("({} + {})", self.inferable(domain, half), self.inferable(inner, half))
                }
                1 => {
                    let lifted = self.number_domain().lifted();
                    self.binding(&lifted, domain, size)
                }
                2 => self.local_recursion(domain, size, true),
                _ => self.inferable(inner, less),
            },
            Domain::Pair(a, b) if self.one_in(5) => {
                format!("(swap {})", self.inferable(&(**b).clone().and((**a).clone()), less))
            }
            Domain::Pair(a, b) => {
                format!("({}, {})", self.expression(a, half), self.expression(b, half))
            }
            Domain::Function(from, to)
                if (from.is_number() || **from == Domain::Identifier) && self.one_in(2) =>
            {
                let (key, value) = (self.inferable(from, half / 2), self.inferable(to, half));
                format!("([{key} ↦ {value}]{})", self.inferable(domain, half))
            }
            Domain::Function(from, to) => self.abstraction(from, to, less),
        }
    }

    fn arithmetic(&mut self, domain: &Domain, size: usize) -> String {
        let left = self.inferable(domain, size / 2);
        match self.rng.u8(..12) {
            0 => format!("({left} + {})", self.conversion(domain, size / 2)),
            1 if *domain == Domain::Nat => {
                format!("({left} + length {})", self.inferable(&Domain::Nat.list(), size / 2))
            }
            2 if *domain == Domain::Nat && self.has_reflexive_domain => {
                format!("({left} + weigh {})", self.expression(&Domain::Reflexive, size))
            }
            3 | 4 => format!("({left} - 1)"),
            5 => {
                let operator = self.pick(&["*", "div", "mod", "quo", "rem"]);
                format!("({left} {operator} {})", self.leaf(domain))
            }
            _ => {
                let operator = self.pick(&["+", "+", "+", "-", "-", "*"]);
                format!("({left} {operator} {})", self.expression(domain, size / 2))
            }
        }
    }

    /// A form that takes another value apart, and can have any domain.
    fn elimination(&mut self, domain: &Domain, size: usize) -> String {
        let (half, third) = (size / 2, size / 3);
        let [x, y] = [(); 2].map(|()| self.variable());
        match self.rng.u8(..10) {
            0 => {
                let subject = self.inferable(&Domain::Either, third);
                let [left, right] = self.summands.clone();
                let left = self.with(&[(x.clone(), left)], |it| it.expression(domain, third));
                let right = self.with(&[(y.clone(), right)], |it| it.expression(domain, third));
                format!("(cases {subject} of isLeft({x}) → {left} [] isRight({y}) → {right} end)")
            }
            1 => {
                let item = self.number_domain();
                let subject = self.inferable(&item.clone().list(), third);
                let empty = self.expression(domain, third);
                let parts = [(x.clone(), item.clone()), (y.clone(), item.list())];
                let rest = self.with(&parts, |it| it.expression(domain, third));
                format!("(cases {subject} of nil → {empty} [] {x} cons {y} → {rest} end)")
            }
            2 | 3 => {
                let pairs = self.scope.iter().filter_map(|(_, it)| match it {
                    Domain::Pair(a, b) => Some(((**a).clone(), (**b).clone())),
                    _ => None,
                });
                let (a, b) = { pairs }.next_back().unwrap_or((Domain::Nat, Domain::Int));
                let pair = self.inferable(&a.clone().and(b.clone()), third);
                let parts = [(x.clone(), a), (y.clone(), b)];
                let body = self.with(&parts, |it| it.expression(domain, half));
                format!("(let ({x}, {y}) = {pair} in {body})")
            }
            4 if self.has_faults && domain.is_number() => {
                format!("(hd {})", self.inferable(&domain.clone().list(), half))
            }
            5 => {
                let function = self.inferable(&domain.clone().to(domain.clone()), half);
                format!("(twice {function} {})", self.inferable(domain, third))
            }
            6 => {
                let other = self.any_domain();
                format!(
                    "(first {} {})",
                    self.inferable(domain, half),
                    self.inferable(&other, third)
                )
            }
            7 => self.local_recursion(domain, size, false),
            _ => {
                let bound = self.any_domain();
                match (&bound, domain) {
                    (Domain::Lifted(_), _) => {
                        let function = self.abstraction(&bound, domain, half);
                        let function = self.annotated(&function, &bound.clone().to(domain.clone()));
                        format!("({function} {})", self.expression(&bound, third))
                    }
                    _ => self.binding(&bound, domain, size),
                }
            }
        }
    }

    fn binding(&mut self, bound: &Domain, domain: &Domain, size: usize) -> String {
        let (name, value) = (self.variable(), self.inferable(bound, size / 2));
        let seen = if let Domain::Lifted(inner) = bound { inner } else { bound };
        let body = self.with(&[(name.clone(), seen.clone())], |it| it.expression(domain, size / 2));
        format!("(let {name} = {value} in {body})")
    }

    /// A `letrec`, or a `fix`, that is called once.
    fn local_recursion(&mut self, domain: &Domain, size: usize, by_fix: bool) -> String {
        let (name, counter, count) = (self.variable(), self.variable(), self.number_domain());
        let function = count.clone().to(domain.clone());
        let itself = self.annotated(&name, &function);
        let body = self.counting(&itself, &counter, &count, &[], domain, size / 2);
        let (body, start) = (self.annotated(&body, domain), self.inferable(&count, size / 3));
        let lambda = self.annotated(&format!("(λ{counter}. {body})"), &function);
        match by_fix {
            true => format!("(fix (λ{name}. {lambda}) {start})"),
            false => {
                let counted = self.annotated(&counter, &count);
                format!(
                    "(letrec {name} {counter} = (let _ = {counted} in {body}) in {name} {start})"
                )
            }
        }
    }

    /// The body of a function that recurs on a number. Most count down to a guard, and some miss it.
    pub(super) fn counting(
        &mut self,
        itself: &str,
        counter: &str,
        count: &Domain,
        others: &[Domain],
        result: &Domain,
        size: usize,
    ) -> String {
        let (ends, next) = match self.rng.u8(..12) {
            0 => (format!("({counter} ≥ 6)"), format!("{counter} + 1")),
            1 => (format!("({counter} < 2)"), format!("{counter} div 2")),
            2 => (format!("({counter} * 3 ≠ {})", self.rare * 3), counter.to_owned()),
            3 => (format!("({counter} = 0)"), format!("{counter} - 2")),
            4..=7 if *count == Domain::Nat => {
                (format!("({counter} = 0)"), format!("{counter} - 1"))
            }
            8 | 9 => (format!("(not ({counter} > 0))"), format!("{counter} - 1")),
            _ => (format!("({counter} ≤ 0)"), format!("{counter} - 1")),
        };
        self.with(&[(counter.to_owned(), count.clone())], |it| {
            let base = it.expression(result, size / 3);
            let step = it.recurring(&format!("({itself} ({next}))"), others, result, size);
            it.choice(&ends, &base, &step)
        })
    }

    /// An expression that makes the recursive call `again`, which still lacks the other arguments.
    pub(super) fn recurring(
        &mut self,
        again: &str,
        others: &[Domain],
        result: &Domain,
        size: usize,
    ) -> String {
        let call = |it: &mut Self| {
            let arguments =
                others.iter().map(|other| format!(" {}", it.expression(other, size / 2)));
            format!("({again}{})", { arguments }.join(""))
        };
        match self.rng.u8(..4) {
            0 => call(self),
            1 => {
                let (test, yes, no) = (self.comparison(size / 3), call(self), call(self));
                self.choice(&test, &yes, &no)
            }
            _ => {
                let (name, value) = (self.variable(), call(self));
                let seen = if let Domain::Lifted(inner) = result { inner } else { result };
                let body = self.with(&[(name.clone(), seen.clone())], |it| match seen {
                    Domain::Nat | Domain::Int => {
                        format!("({name} + {})", it.expression(seen, size / 2))
                    }
                    Domain::List(item) => format!("({} cons {name})", it.inferable(item, size / 2)),
                    _ => it.expression(result, size / 2),
                });
                format!("(let {name} = {value} in {body})")
            }
        }
    }
}
