//! The derived primitives, which are written out in Core for each domain that they are used at.
//! Most cases are operations of `lattices.den`. Those for products and enumerations are made here.

use super::coerce::{operand, project};
use super::tables::values;
use super::{Lowering, Origin};
use crate::budget::Budget;
use crate::check::declarations::Declarations;
use crate::check::orders::{Order, role_of};
use crate::core::{Arm, Constant, Domain, Global, Kind, Primitive, Role, Shape, Term, Var};
use crate::diagnostic::{Diagnostic, Source, Span};
use crate::notation::ast::Name;
use denota_domains::Finite;
use itertools::Itertools;
use std::sync::{Arc, LazyLock};

/// A functional on a lattice of no more elements is tried on them all, to see that it is monotone.
const MOST_TRIED: usize = 32;
/// The most keys that are listed for a finite store or set.
const MOST_KEYS: usize = 1024;

pub(super) static LIBRARY: LazyLock<Declarations> = LazyLock::new(|| {
    let (source, budget) =
        (Source::new("lattices", include_str!("../lattices.den")), Budget::unlimited());
    let (language, mut errors) =
        crate::notation::load(&source, &|name, _| Err(Diagnostic::new(name)), &budget);
    let library = language.and_then(|language| {
        let grammar = Arc::new(crate::check::recovery::grammar(&language, &budget).ok()?);
        Some(Declarations::of(&language, grammar, &mut errors).elaborated(
            &language,
            &budget,
            &mut errors,
        ))
    });
    library.unwrap_or_else(|| unreachable!("the library is a definition"))
});

fn pair_of(domain: &Domain) -> Domain {
    Shape::Product(vec![domain.clone(); 2]).into()
}

fn endomap(domain: &Domain) -> Domain {
    Domain::function(domain.clone(), domain.clone())
}

fn text(text: &str) -> Term {
    Term::constant(Constant::String(text.into()), Shape::String.into())
}

fn joined(texts: impl IntoIterator<Item = Term>) -> Term {
    let concat = |front, back| {
        Term::new(Kind::Primitive(Primitive::Concat, vec![front, back]), Shape::String.into())
    };
    texts.into_iter().reduce(concat).unwrap_or_else(|| text(""))
}

impl Lowering<'_> {
    /// A derived primitive with all its operands.
    pub(super) fn derived(
        &mut self,
        primitive: Primitive,
        operands: Vec<Term>,
        places: &[Domain],
        own: &Domain,
        span: &Span,
    ) -> Term {
        use Primitive as P;
        let site = self.site.clone().unwrap_or_else(|| span.clone());
        let placed = |kind| Term::placed(kind, own.clone(), Some(site.clone()));
        let call = |function: Term, argument: Term| placed(Kind::Apply(function, argument));
        match (primitive, own.shape(), &operands[..]) {
            (P::Values, Shape::List(item), _) => {
                placed(Kind::Primitive(P::List, values(&item, MOST_TRIED).unwrap_or_default()))
            }
            (P::Samples, Shape::List(key), _) if let Some(mut keys) = values(&key, MOST_KEYS) => {
                keys.splice(0..0, vec![keys[0].clone(); 2]);
                placed(Kind::Primitive(P::List, keys))
            }
            (P::Samples | P::Refuse | P::Unless, ..) => {
                placed(Kind::Primitive(primitive, operands))
            }
            (P::Same, ..) if places[0].is_first_order() => self.equal(operands, &places[0], &site),
            (P::Each, _, [next, set]) => {
                let domain = Domain::function(
                    places[0].clone(),
                    Domain::function(places[1].clone(), own.clone()),
                );
                call(self.derived_global(primitive, domain, &site).apply(next.clone()), set.clone())
            }
            (.., []) => self.order_operation(primitive, own, &site),
            (P::Shown, _, [value]) => {
                call(self.order_operation(primitive, &places[0], &site), value.clone())
            }
            (.., [functional]) => {
                call(self.order_operation(primitive, own, &site), functional.clone())
            }
            _ => {
                let pair = Term::new(Kind::Tuple(operands), pair_of(&places[0]));
                call(self.order_operation(primitive, &places[0], &site), pair)
            }
        }
    }

    /// The global for an operation of the order on a domain. A binary one takes a pair.
    pub(in crate::check) fn order_operation(
        &mut self,
        primitive: Primitive,
        subject: &Domain,
        site: &Span,
    ) -> Term {
        use Primitive as P;
        let domain = match primitive {
            P::Least | P::Greatest => subject.clone(),
            P::Below | P::Same => Domain::function(pair_of(subject), Shape::Tr.into()),
            P::Shown => Domain::function(subject.clone(), Shape::String.into()),
            P::Lfp | P::Gfp | P::WidenedLfp => Domain::function(endomap(subject), subject.clone()),
            _ => Domain::function(pair_of(subject), subject.clone()),
        };
        self.derived_global(primitive, domain, site)
    }

    /// Each use has globals of its own, so that a mistake or a fault deep inside is shown there.
    pub(super) fn derived_global(
        &mut self,
        primitive: Primitive,
        domain: Domain,
        site: &Span,
    ) -> Term {
        let origin = Origin::Derived(primitive, site.range().start);
        let role = match (primitive, domain.as_function()) {
            (Primitive::Lfp | Primitive::Gfp | Primitive::WidenedLfp, Some((_, subject))) => {
                let start = if primitive == Primitive::Gfp {
                    Primitive::Greatest
                } else {
                    Primitive::Least
                };
                let next =
                    if primitive == Primitive::WidenedLfp { "next_widened" } else { "next_values" };
                let start = self.order_operation(start, &subject, site);
                match (start.kind(), self.library(next, vec![subject], site).kind()) {
                    (Kind::Global(start), Kind::Global(next)) => {
                        Role::Iteration { start: *start, next: *next }
                    }
                    _ => Role::BuiltIn,
                }
            }
            _ => Role::BuiltIn,
        };
        let (name, body) = (primitive.name().into(), Term::new(Kind::Bottom, domain.clone()));
        self.global(
            origin,
            vec![domain.clone()],
            Global { name, role, domain, body, span: site.clone() },
        )
    }

    fn library(&mut self, name: &str, arguments: Vec<Domain>, site: &Span) -> Term {
        match LIBRARY.by_name.get(name) {
            Some(index) => self.library_instance(*index, arguments, site),
            None => unreachable!("the library has `{name}`"),
        }
    }

    pub(super) fn library_instance(
        &mut self,
        index: usize,
        arguments: Vec<Domain>,
        site: &Span,
    ) -> Term {
        let function = &LIBRARY.functions[index];
        let domain =
            function.scheme.as_ref().map(|it| it.domain.substitute(&it.variables, &arguments));
        let domain = domain.unwrap_or(Shape::Unit.into());
        let (name, body) = (function.name.text.clone(), Term::new(Kind::Bottom, domain.clone()));
        let global = Global { name, role: Role::BuiltIn, domain, body, span: site.clone() };
        self.global(Origin::Library(index, site.range().start), arguments, global)
    }

    pub(super) fn derived_body(
        &mut self,
        primitive: Primitive,
        itself: &Term,
        site: &Span,
    ) -> Term {
        use Primitive as P;
        let domain = itself.domain();
        let subject = match (primitive, domain.as_function()) {
            (P::Least | P::Greatest, _) | (_, None) => domain.clone(),
            (P::Each, Some((_, extended))) => {
                let sets = extended
                    .as_function()
                    .and_then(|(a, b)| a.as_powerdomain().zip(b.as_powerdomain()));
                return sets.map_or(itself.clone(), |(from, to)| from.extension(&to, itself));
            }
            (P::Shown, Some((from, _))) => return self.shown(&from, site),
            (P::Lfp | P::Gfp | P::WidenedLfp, Some((_, to))) => {
                return self.fixed_point(primitive, &to, site);
            }
            (_, Some((pair, _))) => pair.parts()[0].clone(),
        };
        let order = self.declarations.domains.order(&subject).filter(|_| primitive != P::Same);
        let body = match order {
            Some(Order::Finite(lattice)) => Ok(tabulated(primitive, lattice, &subject)),
            Some(Order::Operations(given)) => {
                self.declared_operation(primitive, given, &subject, site)
            }
            None => self.by_shape(primitive, &subject, domain, site),
        };
        body.unwrap_or_else(|mistake| self.refuse(mistake, domain))
    }

    fn by_shape(
        &mut self,
        primitive: Primitive,
        subject: &Domain,
        domain: &Domain,
        site: &Span,
    ) -> Result<Term, Diagnostic> {
        use Primitive as P;
        let stem = match primitive {
            P::Below => "below",
            P::Same => "same",
            P::Widen if matches!(subject.shape(), Shape::Map(..) | Shape::Function(..)) => "widen",
            P::Widen => "join",
            _ => role_of(primitive),
        };
        let is_comparison = matches!(primitive, P::Below | P::Same);
        let (family, arguments) = match subject.shape() {
            Shape::Product(places) if places.len() > 1 => {
                return Ok(self.componentwise(primitive, subject, &places, site));
            }
            Shape::Set(key) if primitive == P::Greatest => {
                let all = values(&key, MOST_KEYS).ok_or_else(|| no_greatest(subject, site))?;
                return Ok(Term::new(Kind::Primitive(P::Set, all), domain.clone()));
            }
            Shape::Map(..) if primitive == P::Greatest => return Err(no_greatest(subject, site)),
            Shape::Map(key, value) => ("maps", vec![key, value]),
            Shape::Function(key, value)
                if key.is_discrete() && !matches!(primitive, P::Least | P::Greatest) =>
            {
                ("stores", vec![key, value])
            }
            Shape::Function(from, to) if !is_comparison => ("functions", vec![from, to]),
            Shape::Function(..) => return Err(not_comparable(subject, site)),
            _ if primitive == P::Same => return Err(not_comparable(subject, site)),
            Shape::Tr => ("truths", Vec::new()),
            Shape::Set(key) => ("sets", vec![key]),
            _ => {
                let note =
                    "sets, `Tr`, and products, maps and functions of ordered domains have one";
                let mistake =
                    Diagnostic::at(site, format!("`{subject}` has no declared order")).note(note);
                return Err(mistake.help(match subject.is_pointed() {
                    true => "for the order of definedness, use `fix`, or `⊑` between the sides of a claim",
                    false => "give its declaration one, with `ordered by`",
                }));
            }
        };
        Ok(self.library(&format!("{stem}_{family}"), arguments, site))
    }

    fn componentwise(
        &mut self,
        primitive: Primitive,
        subject: &Domain,
        places: &[Domain],
        site: &Span,
    ) -> Term {
        let pair = Var::fresh("", pair_of(subject));
        let is_comparison = matches!(primitive, Primitive::Below | Primitive::Same);
        let is_constant = matches!(primitive, Primitive::Least | Primitive::Greatest);
        let truth = Domain::from(Shape::Tr);
        let parts = places.iter().enumerate().map(|(at, place)| {
            let side = |side| {
                operand(
                    Term::new(Kind::Project(project(&pair, side, subject), at), place.clone()),
                    place,
                )
            };
            let operands = if is_constant { Vec::new() } else { vec![side(0), side(1)] };
            let own = if is_comparison { &truth } else { place };
            operand(
                self.derived(primitive, operands, &[place.clone(), place.clone()], own, site),
                own,
            )
        });
        let parts = parts.collect_vec();
        let body = if is_comparison {
            let constant = |it| Term::constant(Constant::Truth(it), truth.clone());
            let both =
                |rest, first| Term::new(Kind::If(first, rest, constant(false)), truth.clone());
            parts.into_iter().rfold(constant(true), both)
        } else {
            Term::new(Kind::Tuple(parts), subject.clone())
        };
        if is_constant { body } else { Term::lambda(pair, body) }
    }

    fn declared_operation(
        &mut self,
        primitive: Primitive,
        given: &[(Primitive, Name)],
        subject: &Domain,
        site: &Span,
    ) -> Result<Term, Diagnostic> {
        let role = role_of(primitive);
        let name = match (given.iter().find(|(it, _)| *it == primitive), primitive) {
            (Some((_, name)), _) => name,
            (None, Primitive::Below) => {
                return Ok(self.library("below_by_join", vec![subject.clone()], site));
            }
            (None, Primitive::Widen) => {
                return Ok(self.library("widen_by_join", vec![subject.clone()], site));
            }
            (None, _) => {
                let mistake =
                    Diagnostic::at(site, format!("the order on `{subject}` has no `{role}`"));
                return Err(mistake.help(format!("add `{role}: …` to its `ordered by`")));
            }
        };
        let is_constant = matches!(primitive, Primitive::Least | Primitive::Greatest);
        let wanted = if is_constant {
            subject.clone()
        } else {
            Domain::function(subject.clone(), endomap(subject))
        };
        let functions = self.declarations;
        let index = functions.by_name.get(&name.text).copied();
        let scheme = index.and_then(|index| functions.functions[index].scheme.as_ref());
        let (Some(index), true) = (index, scheme.is_some_and(|it| it.domain.same(&wanted))) else {
            let message = format!("the `{role}` of `{subject}` must be an operation of `{wanted}`");
            return Err(Diagnostic::at(&name.span, message)
                .help(format!("declare `{} : {wanted}`", name.text)));
        };
        let (operation, pair) =
            (self.instance(index, Vec::new(), &name.span), Var::fresh("", pair_of(subject)));
        if is_constant {
            return Ok(operation);
        }
        let body = operation.apply(project(&pair, 0, subject)).apply(project(&pair, 1, subject));
        Ok(Term::lambda(pair, body))
    }

    fn fixed_point(&mut self, primitive: Primitive, subject: &Domain, site: &Span) -> Term {
        let stem = if primitive == Primitive::WidenedLfp { "widened" } else { primitive.name() };
        // A function from names is a store, and is compared whole. Any other takes a further argument.
        let is_name = |key: &Domain| {
            matches!(key.shape(), Shape::Syntax(..) | Shape::String | Shape::Location)
        };
        let (family, arguments) = match subject.shape() {
            Shape::Function(from, to) => match to.shape() {
                Shape::Function(next, last) if !is_name(&next) && is_shallow(&to) => {
                    ("curried", vec![from, next, last])
                }
                _ => (if from.is_discrete() { "stores" } else { "functions" }, vec![from, to]),
            },
            _ => ("values", vec![subject.clone()]),
        };
        self.library(&format!("{stem}_{family}"), arguments, site)
    }

    /// A value as text, for the message about a functional that is not monotone.
    fn shown(&mut self, subject: &Domain, site: &Span) -> Term {
        let value = Var::fresh("", subject.clone());
        let by = |primitive| {
            Term::new(Kind::Primitive(primitive, vec![value.term()]), Shape::String.into())
        };
        let mut part = |part: Term| {
            self.order_operation(Primitive::Shown, &part.domain().clone(), site).apply(part)
        };
        let body = match subject.shape() {
            Shape::Tr => return self.library("shown_truths", Vec::new(), site),
            Shape::Set(key) => return self.library("shown_sets", vec![key], site),
            Shape::List(item) => return self.library("shown_lists", vec![item], site),
            Shape::Map(key, value) => return self.library("shown_maps", vec![key, value], site),
            Shape::Function(key, value) if key.is_discrete() => {
                return self.library("shown_stores", vec![key, value], site);
            }
            Shape::Nat | Shape::Int | Shape::Rat => by(Primitive::Digits),
            Shape::Float => by(Primitive::FloatDigits),
            Shape::String => joined([text("\""), value.term(), text("\"")]),
            Shape::Syntax(..) => joined([text("⟦"), by(Primitive::Text), text("⟧")]),
            Shape::Unit => text("()"),
            Shape::Product(places) if places.len() > 1 => {
                let parts = places.iter().enumerate().flat_map(|(at, place)| {
                    [text(if at == 0 { "(" } else { ", " }), part(project(&value, at, place))]
                });
                joined(parts.chain([text(")")]))
            }
            Shape::Sum(summands) => {
                let arms = summands.iter().enumerate().map(|(at, summand)| {
                    let (payload, tag) = (Var::fresh("", summand.domain.clone()), &summand.tag);
                    let body = match summand.domain.shape() {
                        _ if summand.is_constant() => text(tag),
                        Shape::Unit | Shape::Product(_) => {
                            joined([text(&format!("in{tag}")), part(payload.term())])
                        }
                        _ => joined([text(&format!("in{tag}(")), part(payload.term()), text(")")]),
                    };
                    Arm { summand: at, payload, body }
                });
                Term::new(Kind::Cases(value.term(), arms.collect(), None), Shape::String.into())
            }
            _ => text("…"),
        };
        Term::lambda(value, body)
    }
}

/// An operation of a finite lattice, by cases.
fn tabulated(primitive: Primitive, lattice: &Finite<usize>, subject: &Domain) -> Term {
    let (summands, unit) = (lattice.elements(), subject.unfolded().parts()[0].clone());
    let element = |place: Option<usize>| {
        let nothing = Term::constant(Constant::Unit, unit.clone());
        Term::new(Kind::Inject(summands[place.unwrap_or_default()], nothing), subject.clone())
    };
    let entry = |one: usize, other: usize| match primitive {
        Primitive::Below => {
            Term::constant(Constant::Truth(lattice.is_below(one, other)), Shape::Tr.into())
        }
        Primitive::Meet => element(lattice.meet(one, other)),
        _ => element(lattice.join(one, other)),
    };
    let pair = Var::fresh("", pair_of(subject));
    let cases = |side: usize, body: &dyn Fn(usize) -> Term| {
        let arm = |(place, summand): (usize, &usize)| Arm {
            summand: *summand,
            payload: Var::fresh("", unit.clone()),
            body: body(place),
        };
        let arms = summands.iter().enumerate().map(arm).collect_vec();
        let domain = arms[0].body.domain().clone();
        Term::new(Kind::Cases(project(&pair, side, subject), arms, None), domain)
    };
    match primitive {
        Primitive::Least => element(lattice.least()),
        Primitive::Greatest => element(lattice.greatest()),
        _ => Term::lambda(pair.clone(), cases(0, &|one| cases(1, &|other| entry(one, other)))),
    }
}

fn no_greatest(subject: &Domain, site: &Span) -> Diagnostic {
    Diagnostic::at(site, format!("`{subject}` has no greatest element"))
        .note(format!("a set has one if it can have no more than {MOST_KEYS} members"))
        .help("use a function into `Tr`, or declare an order with `ordered by`")
}

fn not_comparable(subject: &Domain, site: &Span) -> Diagnostic {
    Diagnostic::at(
        site,
        format!("values of `{subject}` would have to be compared here, but cannot be"),
    )
    .note("of functions, only those on a discrete domain can be compared")
}

/// Whether a function takes a finite number of arguments, which one of a recursive domain may not.
fn is_shallow(function: &Domain) -> bool {
    const MOST_ARGUMENTS: usize = 16;
    std::iter::successors(function.as_function(), |(_, to)| to.as_function())
        .nth(MOST_ARGUMENTS)
        .is_none()
}
