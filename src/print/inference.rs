//! Foresees what the checker will infer from the text, so as to annotate only where it would go
//! wrong. When in doubt, it annotates.

use super::expression::{Context, Printer, Written};
use super::operand::is_lifted;
use crate::core::{Constant, Kind, Primitive, Role, Shape, Term};

/// How far into a term to look for evidence of its domain.
const DEPTH: usize = 6;

impl<'a> Printer<'a> {
    /// Whether the term would mean something else where nothing gives its domain.
    pub(super) fn needs_annotation(&self, term: &'a Term) -> bool {
        let is_delayed = || matches!(term.kind(), Kind::Delay(_)) && is_lifted(term.domain());
        if self.options.annotates_all && !self.is_settled_name(term) {
            return true;
        }
        !self.options.omits_annotations
            && match self.tidied.view(term).kind() {
                Kind::Primitive(Primitive::Decimal | Primitive::Parse(_), _) => true,
                Kind::Primitive(Primitive::Number, _) => {
                    matches!(term.domain().proper_shape(), Shape::Int)
                }
                // A parameter that is taken for an `A` would be evaluated before the call.
                Kind::Var(variable) => {
                    self.tidied.binder(variable).is_some_and(|it| it.replacement.is_none())
                        && self.tidied.is_lazy(variable)
                        && is_lifted(variable.domain())
                        && !self.settled.contains(variable)
                }
                // Unless it is seen to be lifted, what may fail would be evaluated at once.
                Kind::Primitive(primitive, _) if !primitive.may_fault() => false,
                Kind::Primitive(..)
                | Kind::Apply(..)
                | Kind::If(..)
                | Kind::Cases(..)
                | Kind::Let(..) => is_delayed() && !self.reads_lifted(term),
                _ => false,
            }
    }

    fn is_settled_name(&self, term: &'a Term) -> bool {
        matches!(self.tidied.view(term).kind(), Kind::Var(_) | Kind::Global(_))
            && self.is_evident(term)
    }

    /// Writes a term whose domain decides which operation is meant.
    pub(super) fn with_domain(&mut self, term: &'a Term, context: Context<'a>) -> Written {
        if context.is_known || self.options.omits_annotations || self.is_evident(term) {
            self.term(term, context)
        } else {
            self.annotated(term)
        }
    }

    /// Whether the term is a number or a variable that holds one: the best place for an annotation.
    pub(super) fn is_plain_number(&self, term: &'a Term) -> bool {
        match self.tidied.view(term).kind() {
            Kind::Var(variable) => !self.tidied.is_lazy(variable),
            other => matches!(other, Kind::Constant(_)),
        }
    }

    /// A proper value of a lifted pointed domain. In `A⊥⊥`, the inner ⊥ is not the outer one.
    pub(super) fn boxed(&mut self, inside: &'a Term, context: Context<'a>) -> Written {
        let is_plain = match self.tidied.view(inside).kind() {
            Kind::Lambda(..) | Kind::Tuple(_) | Kind::Constant(_) | Kind::Inject(..) => true,
            Kind::Global(_) | Kind::Var(_) | Kind::Fix(..) | Kind::Update(..) => {
                !is_lifted(inside.domain())
            }
            _ => false,
        };
        if is_plain || self.options.omits_annotations {
            self.term(inside, context)
        } else {
            self.annotated(inside)
        }
    }

    /// Notes that the term stands where its domain is known.
    pub(super) fn settle(&mut self, term: &'a Term) {
        let variable = match term.kind() {
            // A number read from a store settles those that are read later.
            Kind::Apply(store, key) if self.is_bracketed_phrase(self.tidied.view(key)) => store,
            _ => term,
        };
        if let Kind::Var(variable) = variable.kind() {
            self.settled.insert(variable.clone());
        }
    }

    pub(super) fn operands_are_known(&self, term: &'a Term, result_is_known: bool) -> bool {
        use Primitive as P;
        match term.kind() {
            Kind::Primitive(P::Over, _) | Kind::If(..) => true,
            Kind::Primitive(..) if self.options.annotates_all => false,
            Kind::Primitive(primitive, operands) => {
                let compares = matches!(
                    primitive,
                    P::Equals
                        | P::Differs
                        | P::Less
                        | P::Greater
                        | P::AtMost
                        | P::AtLeast
                        | P::Member
                        | P::Subset
                );
                (result_is_known && !compares)
                    || operands.iter().any(|operand| self.evident(operand, DEPTH, false))
            }
            Kind::Apply(operator, _) => self.is_evident(operator),
            _ => false,
        }
    }

    /// Whether the text of the term gives its domain.
    pub(super) fn is_evident(&self, term: &'a Term) -> bool {
        self.evident(term, DEPTH, true)
    }

    /// `counts_annotations` is unset where the answer decides whether those are written.
    fn evident(&self, term: &'a Term, depth: usize, counts_annotations: bool) -> bool {
        use Primitive as P;
        let evident = |part| depth > 0 && self.evident(part, depth - 1, counts_annotations);
        match self.tidied.view(term).kind() {
            Kind::Constant(Constant::Number(number)) => {
                number.is_negative() && matches!(term.domain().proper_shape(), Shape::Int)
            }
            Kind::Constant(Constant::Rational(ratio)) => !ratio.is_integer(),
            Kind::Var(variable) => {
                self.settled.contains(variable)
                    || self.tidied.binder(variable).is_none_or(|it| it.replacement.is_some())
            }
            Kind::Global(id) => {
                let global = self.core.global(*id);
                let signature = || self.options.checked?.signature(&global.name);
                global.role == Role::Valuation || signature().is_some_and(|it| it == global.domain)
            }
            Kind::Apply(whole, _) | Kind::Project(whole, _) | Kind::Update(whole, ..) => {
                evident(whole)
            }
            Kind::If(_, then, otherwise) => evident(then) || evident(otherwise),
            Kind::Primitive(P::ToInt | P::ToRat | P::Over | P::Floor | P::Numerator, _) => true,
            Kind::Primitive(P::Minus | P::Lookup | P::Insert, _) if counts_annotations => true,
            Kind::Primitive(P::Head | P::Tail | P::Lookup | P::Insert, all) => {
                all.first().is_some_and(evident)
            }
            Kind::Primitive(
                P::Plus | P::Minus | P::Times | P::Div | P::Mod | P::Quo | P::Rem,
                all,
            ) => all.iter().any(evident),
            _ => false,
        }
    }

    /// Whether the text of the term has a lifted domain, wherever it stands.
    pub(super) fn reads_lifted(&self, term: &'a Term) -> bool {
        self.lifted(term, DEPTH)
    }

    fn lifted(&self, term: &'a Term, depth: usize) -> bool {
        let lifted = |part| depth > 0 && self.lifted(part, depth - 1);
        let term = self.tidied.view(term);
        match term.kind() {
            Kind::Bottom => true,
            Kind::Var(variable) => self.tidied.is_lazy(variable) && is_lifted(variable.domain()),
            Kind::Global(id) => is_lifted(&self.core.global(*id).domain),
            Kind::Apply(function, _) => {
                function.domain().as_function().is_some_and(|(_, result)| is_lifted(&result))
            }
            Kind::Project(..) | Kind::Fix(..) => is_lifted(term.domain()),
            Kind::Primitive(Primitive::Head, list) => list.iter().any(|list| {
                matches!(list.domain().proper_shape(), Shape::List(item) if is_lifted(&item))
            }),
            Kind::If(..) | Kind::Cases(..) | Kind::Let(..) | Kind::Match(..) => {
                let parts = term.children().into_iter().map(|(_, part)| part);
                parts.filter(|part| !matches!(part.kind(), Kind::Delay(_))).take(DEPTH).any(lifted)
            }
            Kind::Primitive(Primitive::List | Primitive::Cons | Primitive::Map, _) => false,
            Kind::Primitive(_, operands) => operands.iter().take(DEPTH).any(lifted),
            _ => false,
        }
    }
}
