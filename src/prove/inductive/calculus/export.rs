//! Back to Core, for the reference evaluator and for readers of a proof.

use super::{Constructor, Id, Op, Sort, Terms};
use crate::core::{Arm, Constant, Domain, Kind, Number, PhraseArm, Primitive, Shape, Term, Var};
use crate::generate::initial;
use crate::grammar::{Phrase, ProductionId};
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// Gives the variables their names, which are distinct for as long as one exporter is used.
#[derive(Clone, Default)]
pub(in crate::prove::inductive) struct Exporter {
    variables: FxHashMap<Id, Var>,
    /// The names for fixed points, by their bodies.
    loops: Vec<(Id, Var)>,
    /// The fixed points that have been named since this was last emptied.
    pub(in crate::prove::inductive) definitions: Vec<(Var, Term)>,
    bound: Vec<Var>,
    written: FxHashMap<Id, Term>,
}

impl Exporter {
    pub(in crate::prove::inductive) fn term(&mut self, terms: &Terms, term: Id) -> Term {
        if let Some(known) = self.written.get(&term) {
            return known.clone();
        }
        let written = deep(|| self.write(terms, term));
        self.written.extend(terms.is_closed(term).then(|| (term, written.clone())));
        written
    }

    fn write(&mut self, terms: &Terms, term: Id) -> Term {
        let (operands, domain) = (terms.operands(term), terms.domain(terms.sort_of(term)).clone());
        match (terms.op(term), &operands[..]) {
            (Op::Variable(_), _) => return self.variable(terms, term, false).term(),
            (Op::Lambda, &[body]) => {
                let from = domain.as_function().map_or(domain.clone(), |it| it.0);
                let (parameter, body) = self.binding(terms, from, body);
                return Term::new(Kind::Lambda(parameter, body), domain);
            }
            (Op::Forall(range), &[body]) => {
                return self.quantified(terms, Primitive::Forall, *range, body);
            }
            (Op::Primitive(Primitive::Not), &[all])
                if let Op::Forall(range) = terms.op(all)
                    && let denial = terms.operand(all, 0)
                    && *terms.op(denial) == Op::Primitive(Primitive::Not) =>
            {
                return self.quantified(terms, Primitive::Exists, *range, terms.operand(denial, 0));
            }
            (Op::Let, &[value, body]) => {
                let value = self.term(terms, value);
                let (variable, body) = self.binding(terms, value.domain().clone(), body);
                let value = Term::new(value.kind().clone(), value.domain().lifted());
                return Term::new(Kind::Let(variable, value, body), domain);
            }
            (Op::If, &[_, then, otherwise]) if then == otherwise => return self.term(terms, then),
            (Op::Global(id), &[index]) => {
                return self.approximation(terms, index, Term::new(Kind::Global(*id), domain));
            }
            (Op::Fix, &[index, body]) => {
                let limit = self.fixed_point(terms, term, body);
                return self.approximation(terms, index, limit);
            }
            (Op::Construct(Constructor::Production(_)), _) => {
                for part in operands.iter().filter(|it| terms.is_variable(**it)) {
                    let alike =
                        operands.iter().filter(|it| terms.sort_of(**it) == terms.sort_of(*part));
                    self.variable(terms, *part, alike.count() > 1);
                }
            }
            _ => {}
        }
        let mut all = operands.iter().map(|it| self.term(terms, *it)).collect_vec();
        let places = match (terms.op(term), domain.shape()) {
            (Op::Construct(Constructor::Inject(index)), Shape::Sum(all)) => {
                vec![all[*index].domain.clone()]
            }
            (Op::Construct(_), _) => domain.unfolded().parts().into_iter().cloned().collect(),
            (Op::Update, Shape::Function(from, to)) => vec![domain.clone(), from, to],
            _ => Vec::new(),
        };
        all.iter_mut()
            .zip(&places)
            .for_each(|(part, place)| *part = part.clone().operand_of(place));
        let primitive = |which, all| Kind::Primitive(which, all);
        let kind = match terms.op(term) {
            Op::Bound(index) => return self.bound[self.bound.len() - 1 - *index as usize].term(),
            Op::Constant(constant) => Kind::Constant(constant.clone()),
            Op::Fault => Kind::Var(Var::fresh("fault", domain.clone())),
            Op::ApplyStrict if matches!(all[0].kind(), Kind::Lambda(..)) => {
                let value = Var::fresh(initial(all[1].domain()), all[1].domain().clone());
                let argument = Term::new(all[1].kind().clone(), all[1].domain().lifted());
                Kind::Let(value.clone(), argument, all[0].clone().apply(value.term()))
            }
            Op::Apply | Op::ApplyStrict => return all[0].clone().apply(all[1].clone()),
            Op::If => Kind::If(all[0].clone(), all[1].clone(), all[2].clone()),
            Op::Update => Kind::Update(all[0].clone(), all[1].clone(), all[2].clone()),
            Op::Construct(Constructor::Tuple) => Kind::Tuple(all),
            Op::Construct(Constructor::Inject(index)) => Kind::Inject(*index, all[0].clone()),
            Op::Construct(Constructor::Nil) => primitive(Primitive::List, all),
            Op::Construct(Constructor::Cons) => match all[1].kind() {
                Kind::Primitive(Primitive::List, rest) => {
                    primitive(Primitive::List, [&all[..1], rest].concat())
                }
                _ => primitive(Primitive::Cons, all),
            },
            Op::Construct(Constructor::Production(id)) => Kind::Build(pattern(terms, *id), all),
            Op::Is(Constructor::Nil) => primitive(Primitive::Null, all),
            Op::Is(constructor) => {
                let [yes, no] =
                    [true, false].map(|it| Term::constant(Constant::Truth(it), domain.clone()));
                cases(terms, *constructor, &all[0], |_| yes, no)
            }
            Op::Field(Constructor::Tuple, index) => Kind::Project(all[0].clone(), *index),
            Op::Field(Constructor::Cons, index) => {
                primitive([Primitive::Head, Primitive::Tail][*index], all)
            }
            Op::Field(constructor, index) => {
                let bottom = Term::new(Kind::Bottom, domain.clone());
                cases(terms, *constructor, &all[0], |fields| fields[*index].term(), bottom)
            }
            Op::Primitive(which) => primitive(*which, all),
            Op::Numeral => primitive(Primitive::Number, all),
            Op::NumeralFor(_) => return all[0].clone(),
            Op::Sum(coefficients) => return sum(&all, coefficients, &domain),
            Op::Product => {
                let times =
                    |all, it| Term::new(primitive(Primitive::Times, vec![all, it]), domain.clone());
                return all
                    .into_iter()
                    .reduce(times)
                    .unwrap_or_else(|| number(Number::Small(1), &domain));
            }
            Op::IsZero => self.comparison(terms, Primitive::Equals, operands[0]),
            Op::NonNegative => self.comparison(terms, Primitive::AtLeast, operands[0]),
            _ => Kind::Bottom,
        };
        Term::new(kind, domain)
    }

    fn quantified(&mut self, terms: &Terms, which: Primitive, range: Sort, body: Id) -> Term {
        let (variable, body) = self.binding(terms, terms.domain(range).clone(), body);
        Term::new(Kind::Primitive(which, vec![Term::lambda(variable, body)]), Shape::Tr.into())
    }

    fn binding(&mut self, terms: &Terms, domain: Domain, body: Id) -> (Var, Term) {
        let variable = Var::fresh(initial(&domain), domain);
        self.bound.push(variable.clone());
        let body = self.term(terms, body);
        self.bound.pop();
        (variable, body)
    }

    /// A closed fixed point gets a name, since its text would be long.
    fn fixed_point(&mut self, terms: &Terms, term: Id, body: Id) -> Term {
        if let Some((_, name)) = self.loops.iter().find(|it| it.0 == body) {
            return name.term();
        }
        let domain = terms.domain(terms.sort_of(term));
        let (itself, written) = self.binding(terms, domain.clone(), body);
        let written = Term::new(Kind::Fix(itself, written), domain.clone());
        if !terms.is_closed(term) {
            return written;
        }
        let name = Var::fresh(self.unused(terms, "loop", true), domain.clone());
        self.loops.push((body, name.clone()));
        self.definitions.push((name.clone(), written));
        name.term()
    }

    fn approximation(&mut self, terms: &Terms, index: Id, limit: Term) -> Term {
        if *terms.op(index) == Op::Limit {
            return limit;
        }
        let functional = Domain::function(limit.domain().clone(), limit.domain().clone());
        let approx =
            Var::fresh("approx", Domain::function(terms.domain(Sort::NAT).clone(), functional));
        approx.term().apply(self.term(terms, index)).apply(limit)
    }

    /// A sum against 0, with its negative terms moved to the other side.
    fn comparison(&mut self, terms: &Terms, which: Primitive, difference: Id) -> Kind {
        let (polynomial, domain) = (terms.polynomial(difference), terms.domain(Sort::INT));
        let all = polynomial.monomials.keys().map(|it| self.term(terms, *it)).collect_vec();
        let sides = [polynomial.clone(), polynomial.negated()].map(|side| {
            let coefficients = side.monomials.into_values().chain([side.constant]);
            sum(&all, &coefficients.map(|it| it.max(Number::ZERO)).collect_vec(), domain)
        });
        Kind::Primitive(which, sides.into())
    }

    fn variable(&mut self, terms: &Terms, variable: Id, is_numbered: bool) -> Var {
        if let Some(known) = self.variables.get(&variable) {
            return known.clone();
        }
        let domain = terms.domain(terms.sort_of(variable)).clone();
        let Op::Variable(number) = *terms.op(variable) else { return Var::fresh("", domain) };
        let wanted = match (&*terms.variables[number as usize].name, domain.shape()) {
            ("", Shape::Syntax(sort, _)) => terms.core.grammar.metavariable(sort).into(),
            ("", _) => initial(&domain),
            (name, _) => name.into(),
        };
        let named = Var::fresh(self.unused(terms, &wanted, is_numbered), domain);
        self.variables.entry(variable).or_insert(named).clone()
    }

    fn unused(&self, terms: &Terms, wanted: &str, is_numbered: bool) -> String {
        let is_subscript = |it: char| ('₀'..='₉').contains(&it);
        let stem = wanted.trim_end_matches(|it| it == '\'' || is_subscript(it));
        let lowered = |digit: char| char::from_u32(u32::from('₀') + digit.to_digit(10)?);
        let numbered = |it: usize| {
            stem.chars().chain(it.to_string().chars().filter_map(lowered)).collect::<String>()
        };
        let is_free = |name: &String| {
            let mut taken = self.variables.values().chain(self.loops.iter().map(|it| &it.1));
            let is_global = terms.core.globals.iter().any(|it| *it.name == **name);
            taken.all(|it| **it.name() != **name)
                && (!is_global || terms.core.grammar.instance(name).is_some())
        };
        let plain = (!is_numbered).then(|| wanted.to_owned());
        plain.into_iter().chain((1..).map(numbered)).find(is_free).unwrap_or_default()
    }
}

fn number(number: Number, domain: &Domain) -> Term {
    Term::constant(Constant::Number(number), domain.clone())
}

fn sum(monomials: &[Term], coefficients: &[Number], domain: &Domain) -> Term {
    let binary =
        |which, one, other| Term::new(Kind::Primitive(which, vec![one, other]), domain.clone());
    let terms = monomials.iter().map(Some).chain([None]).zip(coefficients);
    let mut total = None;
    for (monomial, coefficient) in
        terms.filter(|it| *it.1 != Number::ZERO).sorted_by_key(|it| it.1.is_negative())
    {
        let size = coefficient.clone().max(Number::ZERO.minus(coefficient));
        let term = match monomial {
            Some(monomial) if size == Number::Small(1) => monomial.clone(),
            Some(monomial) => binary(Primitive::Times, number(size, domain), monomial.clone()),
            None => number(size, domain),
        };
        total = Some(match (total, coefficient.is_negative()) {
            (None, false) => term,
            (Some(total), false) => binary(Primitive::Plus, total, term),
            (total, true) => binary(
                Primitive::Minus,
                total.unwrap_or_else(|| number(Number::ZERO, domain)),
                term,
            ),
        });
    }
    total.unwrap_or_else(|| number(Number::ZERO, domain))
}

/// A production over distinct holes.
fn pattern(terms: &Terms, id: ProductionId) -> Phrase {
    let grammar = &terms.core.grammar;
    let sorts = grammar.production(id).operands().iter().enumerate();
    let holes =
        sorts.map(|(index, sort)| Phrase::hole(grammar.numbered_hole(*sort, Some(index + 1))));
    Phrase::node(grammar, id, holes.collect())
}

/// `cases` with one arm for a summand or a production, and one for all else.
fn cases(
    terms: &Terms,
    of: Constructor,
    subject: &Term,
    arm: impl FnOnce(&[Var]) -> Term,
    others: Term,
) -> Kind {
    let grammar = &terms.core.grammar;
    match (of, subject.domain().proper_shape()) {
        (Constructor::Inject(summand), Shape::Sum(all)) => {
            let payload = Var::fresh("", all[summand].domain.clone());
            let body = arm(std::slice::from_ref(&payload));
            Kind::Cases(subject.clone(), vec![Arm { summand, payload, body }], Some(others))
        }
        (Constructor::Production(id), Shape::Syntax(sort, _)) => {
            let variables = |pattern: &Phrase| {
                let domain = |sort| Domain::syntax(grammar, sort);
                pattern
                    .holes()
                    .into_iter()
                    .map(|it| Var::fresh(it.name, domain(it.sort)))
                    .collect_vec()
            };
            let (own, any) = (pattern(terms, id), Phrase::hole(grammar.numbered_hole(sort, None)));
            let holes = variables(&own);
            let first = PhraseArm { body: arm(&holes), pattern: own, holes, equation: None };
            let second =
                PhraseArm { holes: variables(&any), pattern: any, body: others, equation: None };
            Kind::Match(subject.clone(), vec![first, second])
        }
        _ => Kind::Bottom,
    }
}
