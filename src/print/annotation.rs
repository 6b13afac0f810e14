//! Where domains are written. The rule is the usual one of bidirectional typing (Dunfield and
//! Krishnaswami, *Bidirectional Typing*), and looks at nothing but the term and its place:
//!
//! A term whose place does not give its domain is annotated, unless it is *neutral* or its domain is
//! *plain*. A neutral term takes its domain from a name, as `f x` and `hd l` do. A plain domain is
//! what the notation assumes when nothing is said, such as `Nat × Nat → Tr`.

use super::expression::{Context, Printer, Written};
use super::operand::{is_lifted, reads_lifted};
use crate::core::{Constant, Domain, Kind, Primitive, Role, Shape, Term};
use crate::stack::deep;

impl<'a> Printer<'a> {
    /// Whether the term is annotated in a place that does not give its domain.
    pub(super) fn needs_annotation(&self, term: &'a Term) -> bool {
        let shown = self.tidied.view(term);
        !self.options.omits_annotations
            && match shown.kind() {
                Kind::Global(_) => !self.is_neutral(shown),
                Kind::Lambda(..) => !self.has_plain_parameters(shown),
                // The function of a `letrec` is annotated in its turn.
                Kind::Fix(itself, _) => {
                    itself.domain().is_pointed() && !self.is_plain_recursion(itself.domain(), shown)
                }
                Kind::Primitive(Primitive::Parse(_), _) => true,
                _ => !self.is_neutral(shown) && !self.is_plain(&shown.domain().unlifted()),
            }
    }

    fn is_neutral(&self, term: &'a Term) -> bool {
        use Primitive as P;
        match term.kind() {
            Kind::Global(id) => {
                let global = self.core.global(*id);
                if global.role == Role::BuiltIn && matches!(&*global.name, "least" | "greatest") {
                    return false;
                }
                let signature = self.options.checked.and_then(|it| it.signature(&global.name));
                global.role == Role::Valuation || signature.is_none_or(|it| it == global.domain)
            }
            Kind::Constant(Constant::Number(number)) => {
                number.is_negative() && matches!(term.domain().proper_shape(), Shape::Int)
            }
            Kind::Constant(Constant::Rational(ratio)) => !ratio.is_integer(),
            Kind::Constant(Constant::Phrase(_)) => self.is_plain_key(term.domain()),
            Kind::Inject(summand, _) => {
                match (term.domain().proper_shape(), self.options.checked) {
                    (Shape::Sum(all), Some(checked)) => checked.names_one_sum(&all[*summand].tag),
                    _ => true,
                }
            }
            Kind::Primitive(P::List | P::Set | P::Map | P::Cons, items) => {
                let parts = term.domain().unlifted().unfolded();
                !items.is_empty() && parts.parts().into_iter().all(|part| self.is_plain(part))
            }
            Kind::Primitive(
                P::Number | P::Decimal | P::FloatNumber | P::Length | P::EmptyHeap | P::Table,
                _,
            ) => false,
            Kind::Tuple(_) => term.domain().fields().is_some(),
            // Their first parts are neutral or annotated in their turn.
            Kind::Primitive(..) | Kind::Apply(..) | Kind::Project(..) | Kind::Update(..) => true,
            Kind::Var(_) | Kind::Constant(_) => true,
            _ => false,
        }
    }

    fn is_plain(&self, domain: &Domain) -> bool {
        match domain.written() {
            Shape::Product(parts) => parts.iter().all(|part| self.is_plain(part)),
            _ => matches!(domain.shape(), Shape::String) || self.is_assumed(domain, 0),
        }
    }

    /// Whether a parameter is taken to have this domain, however it is used.
    fn is_assumed(&self, domain: &Domain, depth: usize) -> bool {
        const DEEPEST: usize = 4;
        let is_assumed = |part: &Domain| depth < DEEPEST && self.is_assumed(part, depth + 1);
        match domain.shape() {
            Shape::Nat | Shape::Tr | Shape::Unit => true,
            Shape::Product(parts) => parts.iter().all(is_assumed),
            Shape::Function(from, to) => {
                (self.is_plain_key(&from) || is_assumed(&from)) && is_assumed(&to)
            }
            _ => false,
        }
    }

    /// Whether `⟦x⟧` alone is read in this syntax domain, as an identifier is.
    fn is_plain_key(&self, domain: &Domain) -> bool {
        let grammar = &self.core.grammar;
        matches!(domain.proper_shape(), Shape::Syntax(sort, _)
            if grammar.constructors(sort).all(|it| grammar.production(it).is_token()))
    }

    fn has_plain_parameters(&self, mut term: &'a Term) -> bool {
        while let Kind::Lambda(parameter, body) = term.kind() {
            let body = self.tidied.view(body);
            let (parameter, rest) =
                self.strict_parameter(parameter, body).unwrap_or((parameter, body));
            let is_strict = rest.address() != body.address();
            let domain = parameter.domain();
            if !self.is_assumed(&if is_strict { domain.unlifted() } else { domain.clone() }, 0) {
                return false;
            }
            term = rest;
        }
        true
    }

    /// `fix` lifts the result of its function, and `λ̲` a parameter.
    fn is_plain_recursion(&self, domain: &Domain, fix: &'a Term) -> bool {
        let Kind::Fix(_, body) = fix.kind() else { return false };
        let (mut result, mut function) = (domain.clone(), self.tidied.view(body));
        let is_plain = self.has_plain_parameters(function);
        while let (Kind::Lambda(_, body), Shape::Function(_, to)) =
            (function.kind(), result.shape())
        {
            (result, function) = (to, self.tidied.view(body));
        }
        is_plain && result != *domain && self.is_assumed(&result.unlifted(), 0)
    }

    /// Whether the term is data that is written as it is, and read at the domain of its place.
    pub(super) fn is_literal(&self, term: &'a Term) -> bool {
        let term = self.tidied.view(term);
        let parts_are =
            || deep(|| term.children().into_iter().all(|(_, part)| self.is_literal(part)));
        match term.kind() {
            Kind::Inject(..) | Kind::Global(_) | Kind::Constant(Constant::Phrase(_)) => {
                !self.options.stands_alone || self.is_neutral(term)
            }
            Kind::Constant(_) | Kind::Bottom => true,
            Kind::Lambda(parameter, _) => {
                self.tidied
                    .binder(parameter)
                    .is_some_and(|it| it.uses == 0 && it.components.is_empty())
                    && parts_are()
            }
            Kind::Tuple(_)
            | Kind::Update(..)
            | Kind::Primitive(
                Primitive::List
                | Primitive::Set
                | Primitive::Map
                | Primitive::Heap
                | Primitive::Table,
                _,
            ) => parts_are(),
            _ => false,
        }
    }

    /// Whether the place of this operand of a primitive gives its domain: that of the result, if
    /// that is given, or for a constant that of an operand beside it.
    pub(super) fn operand_is_known(&self, term: &'a Term, index: usize, is_known: bool) -> bool {
        let Kind::Primitive(primitive, operands) = term.kind() else {
            return !matches!(term.kind(), Kind::Lambda(..)) && !self.calls_equality(term);
        };
        let own = operands[index].domain().unlifted();
        let is_alike = |other: &Term| other.domain().unlifted().same(&own);
        let is_constant = |operand| matches!(self.tidied.view(operand).kind(), Kind::Constant(_));
        let gives_it =
            |(at, other)| at != index && is_alike(other) && (at < index || !is_constant(other));
        is_known && (is_alike(term) || *primitive == Primitive::Cons)
            || is_constant(&operands[index]) && operands.iter().enumerate().any(gives_it)
    }

    fn calls_equality(&self, term: &'a Term) -> bool {
        matches!(term.operand(0).map(|function| self.tidied.view(function).kind()),
            Some(Kind::Global(id)) if self.core.global(*id).role == Role::Equality)
    }

    /// A proper value of a lifted pointed domain. In `A⊥⊥`, the inner ⊥ is not the outer one.
    pub(super) fn boxed(&mut self, inside: &'a Term, context: Context<'a>) -> Written {
        let is_proper = match self.tidied.view(inside).kind() {
            Kind::Lambda(..) | Kind::Tuple(_) | Kind::Constant(_) | Kind::Inject(..) => true,
            Kind::Global(_) | Kind::Var(_) | Kind::Fix(..) | Kind::Update(..) => {
                !is_lifted(inside.domain())
            }
            _ => false,
        };
        if is_proper || self.options.omits_annotations {
            self.term(inside, context)
        } else {
            self.annotated(inside)
        }
    }

    pub(super) fn annotated(&mut self, term: &'a Term) -> Written {
        let domain = self.written_domain(term, term.domain());
        self.symbol("(");
        self.term(term, Context::enclosed(true))?;
        self.close_annotation(&domain);
        Ok(())
    }

    pub(super) fn close_annotation(&mut self, domain: &Domain) {
        self.page.text.extend([" : ", &self.options.spelling.domain(domain), ")"]);
    }

    /// Core does not lift the domain of a context that it extends strictly, but the notation does.
    pub(super) fn written_domain(&self, term: &'a Term, domain: &Domain) -> Domain {
        let shown = self.tidied.view(term);
        match (shown.kind(), domain.shape()) {
            _ if domain.unlifted().is_pointed() => domain.clone(),
            (Kind::Lambda(_, body), Shape::Function(from, to)) => {
                let result = deep(|| self.written_domain(body, &to));
                if result == to { domain.clone() } else { Domain::function(from, result) }
            }
            (Kind::Let(_, value, body), Shape::Function(..))
                if !reads_lifted(self.tidied, value, usize::MAX) =>
            {
                deep(|| self.written_domain(body, domain))
            }
            // Under a strict `let`, a variable of `A⊥` is one of `A`.
            (Kind::Constant(_), _) => domain.unlifted(),
            (Kind::Var(variable), _) if !self.tidied.is_lazy(variable) => domain.unlifted(),
            _ if !is_lifted(domain) && reads_lifted(self.tidied, shown, usize::MAX) => {
                domain.lifted()
            }
            _ => domain.clone(),
        }
    }
}
