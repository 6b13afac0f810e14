//! Fits ranges to the parameters of a function: one to a number, several to a tuple, and named ones
//! to the keys of a store. A store and its base are known by their domains alone.

use super::ranges::{self, FORM, MOST_POINTS, Range};
use super::terms::{rewrite, with_globals};
use crate::budget::{Budget, StopReason};
use crate::check::Checked;
use crate::core::{
    Constant, Core, Domain, Global, GlobalId, Kind, Number, Primitive, Role, Shape, Term, Var,
};
use crate::diagnostic::{Diagnostic, Source};
use crate::notation::ast::{Expr, ExprKind};
use crate::notation::token;
use itertools::Itertools;
use std::sync::Arc;

/// How far into tuples and sums a store or a blank value is looked for.
const DEEPEST_PART: usize = 6;

type Fitted<T> = Result<T, Vec<Diagnostic>>;

/// The points at which a function is tabulated.
pub(crate) struct Grid {
    axes: Vec<Axis>,
    /// In terms of the axes' variables.
    arguments: Vec<Term>,
    /// The arguments that were made up round named ranges.
    pub(crate) stores: Vec<Term>,
}

struct Axis {
    variable: Var,
    values: Vec<(String, Term)>,
}

pub(crate) struct Point {
    /// One for each range.
    pub(crate) labels: Vec<String>,
    arguments: Vec<Term>,
}

impl Point {
    pub(crate) fn given_to(&self, function: &Term) -> Term {
        self.arguments.iter().cloned().fold(function.clone(), Term::apply)
    }
}

impl Grid {
    /// `core` grows by what the values in the ranges need.
    pub(crate) fn new(
        checked: &Checked,
        core: &mut Core,
        function: &Domain,
        text: &Source,
        budget: &Budget,
    ) -> Fitted<Self> {
        let ranges = ranges::parse(&checked.language, text, budget).map_err(|error| vec![error])?;
        if ranges.iter().fold(1_usize, |size, it| size.saturating_mul(it.values.len()))
            > MOST_POINTS
        {
            return Err(vec![ranges::too_many(&text.whole())]);
        }
        let grid = Grid { axes: Vec::new(), arguments: Vec::new(), stores: Vec::new() };
        let mut fitter = Fitter { checked, core, ranges: &ranges, grid, text, budget };
        let mut rest = function.clone();
        while let Some(range) = fitter.next() {
            let Some((from, to)) = rest.as_function().filter(|_| !rest.is_boxed()) else {
                let mistake =
                    Diagnostic::at(&range.span, "there is no parameter left for this range");
                return Err(vec![mistake.note(format!("the expression is of `{function}`"))]);
            };
            let argument = fitter.argument(&from)?;
            fitter.grid.arguments.push(argument);
            rest = to;
        }
        // A function that is still waiting would hide whether its result is ⊥.
        match rest.shape() {
            Shape::Function(from, _)
                if fitter.grid.arguments.is_empty()
                    || (rest.is_pointed() && fitter.grid.stores.is_empty())
                    || !from.is_discrete() =>
            {
                Err(vec![fitter.missing(&from).note(format!("the expression is of `{function}`"))])
            }
            _ => Ok(fitter.grid),
        }
    }

    /// The name of each range. It is empty for one that has none.
    pub(crate) fn names(&self) -> Vec<String> {
        self.axes.iter().map(|axis| axis.variable.name().to_string()).collect()
    }

    /// Every combination of values, with the last range changing fastest.
    pub(crate) fn points(&self, budget: &Budget) -> Result<Vec<Point>, StopReason> {
        let point = |values: Vec<&(String, Term)>| {
            let value = |term: &Term| {
                let Kind::Var(variable) = term.kind() else { return None };
                Some(
                    values[self.axes.iter().position(|axis| axis.variable == *variable)?].1.clone(),
                )
            };
            let arguments =
                self.arguments.iter().map(|it| rewrite(it, &value, budget)).try_collect()?;
            Ok(Point { labels: values.iter().map(|(label, _)| label.clone()).collect(), arguments })
        };
        self.axes.iter().map(|axis| &axis.values).multi_cartesian_product().map(point).collect()
    }
}

struct Fitter<'a> {
    checked: &'a Checked,
    core: &'a mut Core,
    ranges: &'a [Range],
    grid: Grid,
    text: &'a Source,
    budget: &'a Budget,
}

impl<'a> Fitter<'a> {
    fn next(&self) -> Option<&'a Range> {
        self.ranges.get(self.grid.axes.len())
    }

    fn missing(&self, domain: &Domain) -> Diagnostic {
        let mistake =
            Diagnostic::new(format!("the table needs values for a parameter of `{domain}`"));
        let mistake =
            if self.ranges.is_empty() { mistake } else { mistake.or_at(&self.text.whole()) };
        mistake
            .help("give a range for each parameter, or put the first arguments in the expression")
            .help(FORM)
    }

    fn argument(&mut self, domain: &Domain) -> Fitted<Term> {
        let Some(range) = self.next() else { return Err(vec![self.missing(domain)]) };
        if range.name.is_some()
            && let Some(path) = path_to_store(domain, DEEPEST_PART)
        {
            let store = self.with_store(domain, &path, range)?;
            self.grid.stores.push(store.clone());
            return Ok(store);
        }
        match (self.axis(range, domain), domain.proper_shape()) {
            (Err(_), Shape::Product(parts)) if self.ranges.len() - self.grid.axes.len() > 1 => {
                let mut part = |part: &Domain| {
                    crate::stack::deep(|| Ok(self.argument(part)?.operand_of(part)))
                };
                let parts = parts.iter().map(&mut part).collect::<Fitted<_>>()?;
                Ok(lifted(Term::new(Kind::Tuple(parts), domain.unlifted()), domain))
            }
            (result, _) => result,
        }
    }

    /// Takes the next range as values of this domain, and gives the variable that runs over them.
    fn axis(&mut self, range: &Range, domain: &Domain) -> Fitted<Term> {
        let value =
            |(label, value): &(String, Expr)| Ok((label.clone(), self.value(value, domain)?));
        let values = range.values.iter().map(value).collect::<Fitted<_>>()?;
        let name = range.name.as_ref().map_or("", |name| name.inside().text());
        // What location 7 holds is called `v7`.
        let prefix = if name.starts_with(|first: char| first.is_ascii_digit()) { "v" } else { "" };
        let variable = Var::fresh(format!("{prefix}{name}"), domain.clone());
        self.grid.axes.push(Axis { variable: variable.clone(), values });
        Ok(variable.term())
    }

    fn value(&mut self, value: &Expr, domain: &Domain) -> Fitted<Term> {
        let parameter = Var::fresh("", domain.clone());
        let identity = Term::lambda(parameter.clone(), parameter.term());
        let (grown, term) =
            self.checked.application(&identity, std::slice::from_ref(value), self.budget)?;
        let term = match term.kind() {
            Kind::Apply(_, value) => value.undelayed(),
            _ => &term,
        };
        self.adopted(&grown, term).map_err(|stop| vec![stop.into()])
    }

    /// Takes over a term with the globals that checking it added to the definition's own.
    fn adopted(&mut self, grown: &Core, term: &Term) -> Result<Term, StopReason> {
        let (shared, end) = (self.checked.core.globals.len(), self.core.globals.len());
        let moved = |id: GlobalId| Some(GlobalId(end + id.0.checked_sub(shared)?));
        for global in (shared..grown.globals.len()).map(|index| grown.global(GlobalId(index))) {
            let body = with_globals(&global.body, &moved, self.budget)?;
            let (name, domain, span) =
                (global.name.clone(), global.domain.clone(), global.span.clone());
            self.core.globals.push_back(Arc::new(Global {
                name,
                role: global.role,
                domain,
                body,
                span,
            }));
        }
        with_globals(term, &moved, self.budget)
    }

    /// A blank value of the domain, whose store at `path` is updated by the named ranges that come next.
    fn with_store(&mut self, domain: &Domain, path: &[usize], range: &Range) -> Fitted<Term> {
        let blank =
            self.blank(domain, DEEPEST_PART).ok_or_else(|| {
                let mistake = Diagnostic::at(
                    &range.span,
                    format!("no value of `{domain}` is at hand to start from"),
                );
                vec![mistake.help(
                    "declare one under `operations`, or list whole values in place of the range",
                )]
            })?;
        self.updated(blank, domain, path)
    }

    fn updated(&mut self, blank: Term, domain: &Domain, path: &[usize]) -> Fitted<Term> {
        let proper = domain.unlifted();
        let mut term = if domain.is_boxed() { part_of(&blank, 0, &proper) } else { blank };
        match (proper.shape(), path) {
            (Shape::Product(domains), [index, path @ ..]) => {
                let mut parts =
                    domains.iter().enumerate().map(|(at, it)| part_of(&term, at, it)).collect_vec();
                parts[*index] = self.updated(parts[*index].clone(), &domains[*index], path)?;
                let parts =
                    parts.into_iter().zip(&domains).map(|(part, place)| part.operand_of(place));
                term = Term::new(Kind::Tuple(parts.collect()), proper);
            }
            (Shape::Function(from, to) | Shape::Map(from, to), _) => {
                let mut keys: Vec<Term> = Vec::new();
                while let Some((range, name)) =
                    self.next().and_then(|it| Some((it, it.name.as_ref()?)))
                {
                    let key = self.key(name, &from)?;
                    if keys.iter().any(|earlier| earlier.same(&key)) {
                        return Err(vec![Diagnostic::at(
                            &name.span,
                            "this key already has a range",
                        )]);
                    }
                    keys.push(key.clone());
                    let (base, value) =
                        (term.operand_of(&proper), self.axis(range, &to)?.operand_of(&to));
                    let kind = match proper.shape() {
                        Shape::Map(..) => {
                            Kind::Primitive(Primitive::Insert, vec![base, key, value])
                        }
                        _ => Kind::Update(base, key, value),
                    };
                    term = Term::new(kind, proper.clone());
                }
            }
            _ => {}
        }
        Ok(lifted(term, domain))
    }

    fn key(&mut self, name: &token::Token, domain: &Domain) -> Fitted<Term> {
        let kind = match (domain.shape(), name.text().parse()) {
            (Shape::Syntax(..), _) => ExprKind::Phrase(name.inside().clone()),
            (Shape::String, _) => ExprKind::String(name.text().into()),
            (_, Ok(number)) => ExprKind::Numeral(number),
            _ => {
                let mistake =
                    Diagnostic::at(&name.span, format!("the keys of this store are of `{domain}`"));
                let help = "write the location that the environment gives it, as in `0=0..4`";
                return Err(vec![mistake.help(help)]);
            }
        };
        self.value(&Expr { kind, span: name.span.clone() }, domain)
    }

    /// The first operation of this domain if it holds a store, and else its simplest value.
    fn blank(&self, domain: &Domain, depth: usize) -> Option<Term> {
        let (proper, depth) = (domain.unlifted(), depth.checked_sub(1)?);
        // `Location → Location` may be the same domain as `Store`, and yet hold no stores.
        let is_base = |global: &Arc<Global>| {
            let uses_key = matches!(global.body.kind(), Kind::Lambda(key, body) if body.free_variables().contains(key));
            global.role == Role::Operation
                && (global.domain == proper || (!uses_key && global.domain.same(&proper)))
        };
        let declared = self.checked.core.globals.iter().position(is_base);
        let operand = |part: &Domain| Some(self.blank(part, depth)?.operand_of(part));
        let kind = match proper.shape() {
            _ if let Some(id) =
                declared.filter(|_| path_to_store(domain, DEEPEST_PART).is_some()) =>
            {
                Kind::Global(GlobalId(id))
            }
            Shape::Nat | Shape::Int => Kind::Constant(Constant::Number(Number::ZERO)),
            Shape::Rat => Kind::Constant(Constant::Rational(Arc::default())),
            Shape::Tr => Kind::Constant(Constant::Truth(false)),
            Shape::String => Kind::Constant(Constant::String("".into())),
            Shape::Unit => Kind::Constant(Constant::Unit),
            Shape::List(_) => Kind::Primitive(Primitive::List, Vec::new()),
            Shape::Set(_) => Kind::Primitive(Primitive::Set, Vec::new()),
            Shape::Map(..) => Kind::Primitive(Primitive::Map, Vec::new()),
            Shape::Product(parts) => Kind::Tuple(parts.iter().map(operand).collect::<Option<_>>()?),
            Shape::Sum(summands) => summands
                .iter()
                .enumerate()
                .find_map(|(at, it)| Some(Kind::Inject(at, operand(&it.domain)?)))?,
            Shape::Function(from, to) => {
                Kind::Lambda(Var::fresh("", from), self.blank(&to, depth)?)
            }
            _ => return None,
        };
        Some(lifted(Term::new(kind, proper), domain))
    }
}

/// The components that lead to the first store in a domain.
fn path_to_store(domain: &Domain, depth: usize) -> Option<Vec<usize>> {
    match domain.proper_shape() {
        Shape::Function(key, _) | Shape::Map(key, _) => {
            matches!(key.shape(), Shape::Syntax(..) | Shape::String | Shape::Nat | Shape::Int)
                .then(Vec::new)
        }
        Shape::Product(parts) => parts.iter().enumerate().find_map(|(index, part)| {
            Some([vec![index], path_to_store(part, depth.checked_sub(1)?)?].concat())
        }),
        _ => None,
    }
}

fn part_of(tuple: &Term, index: usize, domain: &Domain) -> Term {
    match tuple.kind() {
        Kind::Tuple(parts) => parts[index].undelayed().clone(),
        _ => Term::new(Kind::Project(tuple.clone(), index), domain.clone()),
    }
}

/// A proper value as one of `domain`, which may be lifted.
fn lifted(proper: Term, domain: &Domain) -> Term {
    match domain.is_boxed() {
        true => Term::new(Kind::Tuple(vec![proper.operand_of(&domain.unlifted())]), domain.clone()),
        false => proper,
    }
}
