//! The elements of a domain, as terms in their order. A function is a table.

use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, Domain, Kind, Number, Primitive, Shape, Term, Var};
use crate::diagnostic::Diagnostic;
use crate::evaluate::evaluate;
use crate::grammar::{Phrase, SortId};
use crate::stack::deep;
use denota_domains::{Finite, Lifted, TooLarge};
use itertools::Itertools;

/// A table with more arguments than this has only the entries that the others do not imply.
const MOST_ARGUMENTS_IN_FULL: usize = 4;

/// Gives `⊑`, as a function on pairs, for a domain whose declaration orders it.
pub(crate) type DeclaredOrder<'a> = &'a dyn Fn(&Domain) -> Option<(Core, Term)>;

pub(crate) enum Unlisted {
    TooLarge,
    Failed(Diagnostic),
}

impl From<TooLarge> for Unlisted {
    fn from(_: TooLarge) -> Self {
        Unlisted::TooLarge
    }
}

impl From<StopReason> for Unlisted {
    fn from(reason: StopReason) -> Self {
        Unlisted::Failed(reason.into())
    }
}

type Listed = Result<Finite<Term>, Unlisted>;

pub(crate) struct Listing<'a> {
    core: &'a Core,
    budget: &'a Budget,
    /// If set, the order is the declared one, and not that of definedness.
    pub(crate) declared: Option<DeclaredOrder<'a>>,
    /// How many elements stand before the dots of an infinite set.
    pub(crate) width: usize,
    /// How many times a recursive domain is unfolded.
    pub(crate) stage: usize,
    unfolding: Vec<Domain>,
    /// How many infinite sets have been cut short.
    pub(crate) cuts: usize,
    /// Whether that has cut chains short too, which have no bound in the whole domain.
    pub(crate) has_unbounded_chains: bool,
    /// Whether an infinite domain is ordered by operations, of which a part tells nothing.
    pub(crate) has_unknown_height: bool,
    pub(crate) is_recursive: bool,
}

impl<'a> Listing<'a> {
    pub(crate) fn new(core: &'a Core, budget: &'a Budget) -> Self {
        let (declared, unfolding, has_unbounded_chains, is_recursive) = Default::default();
        let (width, stage, cuts, has_unknown_height) = (1, 0, 0, false);
        Self {
            core,
            budget,
            declared,
            width,
            stage,
            unfolding,
            cuts,
            has_unbounded_chains,
            has_unknown_height,
            is_recursive,
        }
    }

    /// All the elements, if they are few enough and each can be an entry of a table.
    pub(crate) fn whole(core: &Core, domain: &Domain, budget: &Budget) -> Option<Finite<Term>> {
        let mut listing = Listing::new(core, budget);
        let elements = listing.elements(domain).ok()?;
        let is_whole = listing.cuts == 0 && !listing.is_recursive;
        (is_whole && elements.elements().iter().all(|it| it.unwritten_part().is_none()))
            .then_some(elements)
    }

    pub(crate) fn elements(&mut self, domain: &Domain) -> Listed {
        self.budget.poll()?;
        let elements = if domain.as_powerdomain().is_none() && is_recursive(domain) {
            self.is_recursive = true;
            if self.unfolding.iter().filter(|outer| *outer == domain).count() >= self.stage {
                let bottom = domain.is_pointed().then(|| Term::new(Kind::Bottom, domain.clone()));
                return Ok(Finite::discrete(bottom)?);
            }
            self.unfolding.push(domain.clone());
            let elements = deep(|| self.by_shape(domain));
            self.unfolding.pop();
            elements?
        } else {
            deep(|| self.by_shape(domain))?
        };
        self.budget.spend(elements.elements().len().pow(2) as u64 / 16)?;
        Ok(elements)
    }

    fn by_shape(&mut self, domain: &Domain) -> Listed {
        let term = |kind: Kind| Term::new(kind, domain.clone());
        let collection = |primitive, items| term(Kind::Primitive(primitive, items));
        if let Some(order) = self.declared.and_then(|declared| declared(domain)) {
            return self.under(domain, &order);
        }
        let cuts = self.cuts;
        if let Some(sets) = domain.as_powerdomain() {
            let is_lifted = matches!(sets.item.shape(), Shape::Lifted(_));
            let items = self.elements(&sets.item)?;
            let items = if is_lifted { items.proper() } else { items }.lifted()?;
            self.has_unbounded_chains |= self.cuts > cuts;
            let one = |item: Lifted<Term>| match item {
                Lifted::Bottom => sets.bottom(),
                Lifted::Value(item) => sets.singleton(&item),
            };
            let union = |members: Vec<_>| sets.union_of(members.into_iter().map(one).collect());
            return Ok(items.powerdomain(sets.kind)?.map(union));
        }
        Ok(match domain.shape() {
            Shape::Tr => {
                let truths =
                    [false, true].map(|truth| term(Kind::Constant(Constant::Truth(truth))));
                match self.declared {
                    Some(_) => Finite::new([0, 1], usize::le)?.map(|at| truths[at].clone()),
                    None => Finite::discrete(truths.into_iter().rev())?,
                }
            }
            Shape::Unit => Finite::discrete([term(Kind::Constant(Constant::Unit))])?,
            Shape::Lifted(inner) => self.elements(&inner)?.lifted()?.map(|element| match element {
                Lifted::Bottom => term(Kind::Bottom),
                Lifted::Value(it) if domain.is_boxed() => {
                    term(Kind::Tuple(vec![it.operand_of(&inner)]))
                }
                Lifted::Value(it) => it,
            }),
            Shape::Product(places) => {
                let factors: Vec<_> = places.iter().map(|it| self.operands(it)).try_collect()?;
                Finite::product(&factors)?.map(|parts| term(Kind::Tuple(parts)))
            }
            Shape::Sum(summands) => {
                let summands: Vec<_> =
                    summands.iter().map(|it| self.operands(&it.domain)).try_collect()?;
                Finite::sum(&summands)?.map(|(summand, it)| term(Kind::Inject(summand, it)))
            }
            Shape::Function(from, to) => {
                let (arguments, is_endless) = self.keys(&from)?;
                let results = self.operands(&to)?;
                self.has_unbounded_chains |= is_endless && results.height() > 0;
                let is_in_full = self.declared.is_some();
                let table = |results| {
                    collection(Primitive::Table, entries(&arguments, results, is_in_full))
                };
                arguments.functions(&results)?.map(table)
            }
            Shape::Set(key) => {
                let (keys, is_endless) = self.keys(&key)?;
                let sets = keys.powerset()?.map(|keys| collection(Primitive::Set, keys));
                self.has_unbounded_chains |= is_endless && self.declared.is_some();
                if self.declared.is_some() {
                    sets
                } else {
                    Finite::discrete(sets.elements().to_vec())?
                }
            }
            Shape::Map(key, value) => {
                let ((keys, is_endless), values) =
                    (self.keys(&key)?, self.operands(&value)?.map(Some));
                let values = match self.declared {
                    Some(_) => values
                        .lifted()?
                        .map(|it| if let Lifted::Value(it) = it { it } else { None }),
                    None => Finite::sum(&[Finite::discrete([None])?, values])?.map(|it| it.1),
                };
                self.has_unbounded_chains |= is_endless && values.height() > 0;
                keys.functions(&values)?.map(|values| {
                    let present = keys.elements().iter().zip(values);
                    let present = present.filter_map(|(key, value)| Some([key.clone(), value?]));
                    collection(Primitive::Map, present.flatten().collect())
                })
            }
            Shape::List(item) => {
                let items = self.operands(&item)?;
                self.has_unbounded_chains |= items.height() > 0;
                let list = |length| Finite::product(&vec![items.clone(); length]);
                let lists = (0..=self.width.min(2)).map(list);
                let lists = lists.map_ok(|it| it.map(|items| collection(Primitive::List, items)));
                let mut lists: Vec<_> = lists.try_collect()?;
                lists.push(Finite::discrete([self.dots(domain)])?);
                Finite::sum(&lists)?.map(|(_, list)| list)
            }
            Shape::Syntax(sort, _) if let Some(all) = self.all_phrases(sort) => Finite::discrete(
                all.into_iter().map(|it| term(Kind::Constant(Constant::Phrase(it)))),
            )?,
            shape => {
                let first = (0..64).filter_map(|index| self.nth(&shape, index)).unique();
                let first = first.take(self.width).map(|it| term(Kind::Constant(it))).collect_vec();
                Finite::discrete(first.into_iter().chain([self.dots(domain)]))?
            }
        })
    }

    fn operands(&mut self, place: &Domain) -> Listed {
        Ok(self.elements(place)?.map(|element| element.operand_of(place)))
    }

    /// Arguments and keys, which no declaration orders, and whether there is no end of them.
    fn keys(&mut self, domain: &Domain) -> Result<(Finite<Term>, bool), Unlisted> {
        let (declared, cuts) = (self.declared.take(), self.cuts);
        let keys = self.operands(domain);
        self.declared = declared;
        Ok((keys?, self.cuts > cuts))
    }

    /// The elements under an order that is found by running it.
    fn under(&mut self, domain: &Domain, (core, order): &(Core, Term)) -> Listed {
        let (elements, is_endless) = self.keys(domain)?;
        let elements = elements.elements().iter().filter(|it| it.free_variables().is_empty());
        let pair = Domain::from(Shape::Product(vec![domain.clone(); 2]));
        let mut failure = None;
        let mut is_below = |lower: &Term, upper: &Term| {
            let both = Term::new(Kind::Tuple(vec![lower.clone(), upper.clone()]), pair.clone());
            let answer = evaluate(core, &order.clone().apply(both), self.budget);
            let answer = answer.map_err(|it| failure = Some(it));
            answer.is_ok_and(|it| matches!(it.kind(), Kind::Constant(Constant::Truth(true))))
        };
        // What is not below itself, such as an interval whose ends are the wrong way round, is left out.
        let elements = elements.filter(|it| is_below(it, it)).cloned().collect_vec();
        let ordered = Finite::new(elements, is_below)?;
        self.has_unknown_height |= is_endless;
        failure.map_or(Ok(ordered), |failure| Err(Unlisted::Failed(failure)))
    }

    fn dots(&mut self, domain: &Domain) -> Term {
        self.cuts += 1;
        Var::fresh("…", domain.clone()).term()
    }

    /// The phrases of a syntax domain whose productions are all literal text.
    fn all_phrases(&self, sort: SortId) -> Option<Vec<Phrase>> {
        let grammar = &self.core.grammar;
        let phrase = |id| {
            let production = grammar.production(id);
            let is_literal = production.operands().is_empty() && !production.is_token();
            is_literal.then(|| Phrase::node(grammar, id, Vec::new()))
        };
        grammar.constructors(sort).map(phrase).collect()
    }

    fn nth(&self, shape: &Shape, index: usize) -> Option<Constant> {
        let signed = if index % 2 == 1 { index as i64 / 2 + 1 } else { -(index as i64) / 2 };
        Some(match shape {
            Shape::Nat => Constant::Number(Number::Small(index as i64)),
            Shape::Int => Constant::Number(Number::Small(signed)),
            Shape::Rat => {
                Constant::Rational(num_rational::BigRational::from_integer(signed.into()).into())
            }
            Shape::Float => Constant::Float((signed as f64).into()),
            Shape::String => Constant::String("a".repeat(index).into()),
            Shape::Location => Constant::Location(index as u64),
            Shape::Syntax(sort, _) => {
                let dictionary = crate::generate::Dictionary::of(self.core, []);
                let mut generator =
                    crate::generate::Generator::new(self.core, dictionary, index as u64);
                Constant::Phrase(generator.phrase(*sort, 1))
            }
            _ => return None,
        })
    }
}

/// The operands of a table with these results.
fn entries(arguments: &Finite<Term>, results: Vec<Term>, is_in_full: bool) -> Vec<Term> {
    let is_needed = |at: &usize| {
        let lower = (0..*at).filter(|lower| arguments.is_below(*lower, *at));
        is_in_full
            || results.len() <= MOST_ARGUMENTS_IN_FULL
            || !results[*at].domain().is_pointed() && lower.clone().next().is_none()
            || !crate::core::is_below_join(
                &results[*at],
                &lower.map(|it| &results[it]).collect_vec(),
            )
    };
    let needed = (0..results.len()).filter(is_needed).collect_vec();
    let needed = if needed.is_empty() && !results.is_empty() { vec![0] } else { needed };
    needed
        .into_iter()
        .flat_map(|at| [arguments.elements()[at].clone(), results[at].clone()])
        .collect()
}

/// Whether the domain is a name that comes up again inside itself.
fn is_recursive(domain: &Domain) -> bool {
    let mut seen = rustc_hash::FxHashSet::default();
    let mut pending =
        if matches!(domain.written(), Shape::Named(..)) { vec![domain.clone()] } else { vec![] };
    while let Some(whole) = pending.pop() {
        let parts = match whole.written() {
            Shape::Named(declared, arguments) => Vec::from_iter(
                declared.body.get().map(|it| it.substitute(&declared.parameters, arguments)),
            ),
            _ => whole.parts().into_iter().cloned().collect(),
        };
        if parts.contains(domain) {
            return true;
        }
        pending.extend(parts.into_iter().filter(|part| seen.insert(part.clone())));
    }
    false
}
