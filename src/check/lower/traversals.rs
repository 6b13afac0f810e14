//! The functions that follow from the grammar alone, written out in Core.

use super::equality::test;
use super::{Lowering, Origin};
use crate::check::typed::Traversal;
use crate::core::{Domain, Global, Kind, PhraseArm, Primitive, Role, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::grammar::spec::Mark;
use crate::grammar::{Phrase, ProductionId, SortId};
use itertools::Itertools;

impl Lowering<'_> {
    /// `subphrases p` or `descend f p`.
    pub(super) fn generic(
        &mut self,
        operands: Vec<Term>,
        places: &[Domain],
        own: &Domain,
        span: &Span,
    ) -> Term {
        let sort = |domain: &Domain| match domain.shape() {
            Shape::Syntax(sort, _) => Some(sort),
            _ => None,
        };
        let first_part = |domain: &Domain| sort(domain.unfolded().parts().first()?);
        let traversal = match places {
            [whole] => sort(whole).zip(first_part(own)).map(|(a, b)| Traversal::Subphrases(a, b)),
            [change, whole] => {
                sort(whole).zip(first_part(change)).map(|(a, b)| Traversal::Descend(a, b))
            }
            _ => None,
        };
        let Some(traversal) = traversal else {
            let error =
                Diagnostic::at(span, "this needs a phrase, and the syntax domain of the parts");
            return self.refuse(error.help("name it, as in `(subphrases ⟦E⟧ : Exp*)`"), own);
        };
        operands.into_iter().fold(self.traversal(traversal, span), Term::apply)
    }

    pub(super) fn traversal(&mut self, traversal: Traversal, span: &Span) -> Term {
        let grammar = self.core.grammar.clone();
        let columns = |sort| grammar.repetition(sort).map_or(&[][..], |it| &it.columns);
        let (name, parameters, result) = match traversal {
            Traversal::Column(sort, index) => {
                ("items", vec![self.syntax(sort)], self.phrases(columns(sort)[index]))
            }
            Traversal::Repetition(sort) => {
                let lists = columns(sort).iter().map(|&column| self.phrases(column));
                ("repetition", lists.collect(), self.syntax(sort))
            }
            Traversal::Subphrases(whole, part) => {
                ("subphrases", vec![self.syntax(whole)], self.phrases(part))
            }
            Traversal::Descend(whole, part) => {
                let change = Domain::function(self.syntax(part), self.syntax(part));
                ("descend", vec![change, self.syntax(whole)], self.syntax(whole))
            }
        };
        let domain = parameters.into_iter().rfold(result, |to, from| Domain::function(from, to));
        let body = Term::new(Kind::Bottom, domain.clone());
        let global =
            Global { name: name.into(), role: Role::Operation, domain, body, span: span.clone() };
        self.global(Origin::Traversal(traversal), Vec::new(), global)
    }

    pub(super) fn traversal_body(&mut self, traversal: Traversal, span: &Span) -> Term {
        let grammar = self.core.grammar.clone();
        match traversal {
            Traversal::Column(sort, index) => {
                let Some(repetition) = grammar.repetition(sort) else { return self.bottom(sort) };
                let list = self.phrases(repetition.columns[index]);
                self.by_production(sort, |this, _, parts| {
                    let Some(item) = parts.get(index) else { return nil(&list) };
                    let rest = repetition.rest.zip(parts.last()).map(|(rest, part)| {
                        this.traversal(Traversal::Column(rest, index), span).apply(part.term())
                    });
                    cons(item.term(), rest.unwrap_or_else(|| nil(&list)))
                })
            }
            Traversal::Repetition(sort) => self.repetition(sort, span),
            Traversal::Subphrases(whole, wanted) => {
                let (list, holders) = (self.phrases(wanted), grammar.sorts_holding(wanted));
                self.by_production(whole, |this, id, parts| {
                    let operands = grammar.production(id).operands().iter().zip(parts);
                    operands.rfold(nil(&list), |later, (&sort, part)| {
                        if sort == wanted {
                            return cons(part.term(), later);
                        } else if !holders.contains(&sort) {
                            return later;
                        }
                        let inner = this.traversal(Traversal::Subphrases(sort, wanted), span);
                        match later.kind() {
                            Kind::Primitive(Primitive::List, _) => inner.apply(part.term()),
                            _ => {
                                let both = vec![inner.apply(part.term()), later];
                                Term::new(Kind::Primitive(Primitive::Concat, both), list.clone())
                            }
                        }
                    })
                })
            }
            Traversal::Descend(whole, wanted) => {
                let change = Domain::function(self.syntax(wanted), self.syntax(wanted));
                let (change, holders) = (Var::fresh("f", change), grammar.sorts_holding(wanted));
                let rebuilt = self.by_production(whole, |this, id, parts| {
                    if grammar.production(id).is_token() {
                        return parts[0].term();
                    }
                    let operands = grammar.production(id).operands().iter().zip(parts);
                    let parts = operands.map(|(&sort, part)| match holders.contains(&sort) {
                        _ if sort == wanted => change.term().apply(part.term()),
                        true => (this.traversal(Traversal::Descend(sort, wanted), span))
                            .apply(change.term())
                            .apply(part.term()),
                        false => part.term(),
                    });
                    let parts = parts.collect();
                    this.node(whole, id, parts)
                });
                Term::lambda(change, rebuilt)
            }
        }
    }

    /// Makes a repetition of its columns. It faults if the grammar allows no such number of items.
    fn repetition(&mut self, sort: SortId, span: &Span) -> Term {
        let grammar = self.core.grammar.clone();
        let Some(repetition) = grammar.repetition(sort) else { return self.bottom(sort) };
        let lists = repetition.columns.iter().map(|&it| Var::fresh("l", self.phrases(it)));
        let lists = lists.collect_vec();
        let refusal = |this: &Self, why: &str| {
            let message = format!("these are {why} for `{}`", grammar.sort_name(sort));
            fault(&message, this.syntax(sort), span)
        };
        let part = |primitive, list: &Var, domain| {
            Term::new(Kind::Primitive(primitive, vec![list.term()]), domain)
        };
        let heads = lists.iter().zip(&repetition.columns);
        let mut parts =
            heads.map(|(list, &it)| part(Primitive::Head, list, self.syntax(it))).collect_vec();
        let tails = lists.iter().map(|list| part(Primitive::Tail, list, list.domain().clone()));
        let tails = tails.collect_vec();
        let if_null = |list: Term, then: Term, otherwise: Term| {
            let domain = then.domain().clone();
            Term::new(Kind::If(test(Primitive::Null, vec![list]), then, otherwise), domain)
        };
        if let Some(rest) = repetition.rest {
            let rest = self.traversal(Traversal::Repetition(rest), span);
            parts.push(tails.iter().cloned().fold(rest, Term::apply));
        }
        let mut filled = self.node(sort, repetition.item, parts);
        for tail in tails.into_iter().filter(|_| repetition.mark == Mark::AtMostOnce) {
            filled = if_null(tail, filled, refusal(self, "too many items"));
        }
        let mut empty = match repetition.empty {
            Some(id) => self.node(sort, id, Vec::new()),
            None => refusal(self, "too few items"),
        };
        for other in &lists[1..] {
            let unequal = refusal(self, "lists of different lengths");
            empty = if_null(other.term(), empty, unequal.clone());
            filled = if_null(other.term(), unequal, filled);
        }
        let body = if_null(lists[0].term(), empty, filled);
        lists.into_iter().rfold(body, |body, list| Term::lambda(list, body))
    }

    /// A function with an arm for each production, given its operands. One arm takes all the token
    /// classes, and is given the token.
    fn by_production(
        &mut self,
        sort: SortId,
        mut arm: impl FnMut(&mut Self, ProductionId, &[Var]) -> Term,
    ) -> Term {
        let grammar = self.core.grammar.clone();
        let (tokens, nodes): (Vec<_>, Vec<_>) =
            grammar.constructors(sort).partition(|&id| grammar.production(id).is_token());
        let arms = nodes.into_iter().chain(tokens.first().copied()).map(|id| {
            let pattern = grammar.general_pattern(id);
            let holes = pattern.holes().into_iter();
            let holes =
                holes.map(|hole| Var::fresh(hole.name, self.syntax(hole.sort))).collect_vec();
            PhraseArm { body: arm(self, id, &holes), pattern, holes, equation: None }
        });
        let arms = arms.collect_vec();
        let (phrase, result) = (Var::fresh("", self.syntax(sort)), arms[0].body.domain().clone());
        Term::lambda(phrase.clone(), Term::new(Kind::Match(phrase.term(), arms), result))
    }

    fn node(&self, sort: SortId, id: ProductionId, parts: Vec<Term>) -> Term {
        let pattern: Phrase = self.core.grammar.general_pattern(id);
        match parts.is_empty() {
            true => Term::constant(crate::core::Constant::Phrase(pattern), self.syntax(sort)),
            false => Term::new(Kind::Build(pattern, parts), self.syntax(sort)),
        }
    }

    fn syntax(&self, sort: SortId) -> Domain {
        Domain::syntax(&self.core.grammar, sort)
    }

    fn phrases(&self, sort: SortId) -> Domain {
        Shape::List(self.syntax(sort)).into()
    }

    fn bottom(&self, sort: SortId) -> Term {
        Term::new(Kind::Bottom, self.syntax(sort))
    }
}

fn nil(list: &Domain) -> Term {
    Term::new(Kind::Primitive(Primitive::List, Vec::new()), list.clone())
}

fn cons(head: Term, tail: Term) -> Term {
    let list = tail.domain().clone();
    Term::new(Kind::Primitive(Primitive::Cons, vec![head, tail]), list)
}

fn fault(message: &str, domain: Domain, span: &Span) -> Term {
    let message =
        Term::constant(crate::core::Constant::String(message.into()), Shape::String.into());
    Term::placed(Kind::Primitive(Primitive::Fault, vec![message]), domain, Some(span.clone()))
}
