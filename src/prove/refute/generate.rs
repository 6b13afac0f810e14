//! Values of any domain, drawn at random or read from a solver's model. They favour the names and
//! numbers that the claim mentions.

use crate::core::{Constant, Core, Domain, GlobalId, Kind, Number, Primitive, Shape, Term, Var};
use crate::grammar::{Form, Phrase, SortId};
use crate::prove::logic::{Expr, Logic, Model, Op};
use crate::prove::question::{Question, initial};
use fastrand::Rng;
use indexmap::IndexSet;
use itertools::Itertools;
use std::sync::Arc;

/// From this depth on, the simplest value is taken.
const SIMPLEST: usize = 4;
const MOST_DEPTH: usize = 12;
const MOST_MENTIONED: usize = 64;

pub(in crate::prove) struct Generator<'a> {
    core: &'a Core,
    question: &'a Question,
    rng: Rng,
    drawn: usize,
    numbers: Vec<Number>,
    strings: Vec<Arc<str>>,
    /// The phrases without parts in the claim, and then in the phrases drawn for this input.
    words: IndexSet<Phrase>,
    words_in_claim: usize,
}

impl<'a> Generator<'a> {
    pub(super) fn new(core: &'a Core, question: &'a Question) -> Self {
        let (numbers, strings, words) = Default::default();
        let mut generator = Self {
            core,
            question,
            rng: Rng::with_seed(1),
            drawn: 0,
            numbers,
            strings,
            words,
            words_in_claim: 0,
        };
        let mut pending = Vec::from_iter(&question.sides);
        while let Some(term) = pending.pop() {
            match term.kind() {
                Kind::Constant(Constant::Phrase(phrase)) | Kind::Build(phrase, _) => {
                    generator.note_words(phrase)
                }
                Kind::Constant(Constant::Number(number)) => generator.numbers.push(number.clone()),
                Kind::Constant(Constant::String(string)) => generator.strings.push(string.clone()),
                _ => {}
            }
            term.each_child(|_, child| pending.push(child));
        }
        let numerals = generator
            .words
            .iter()
            .filter_map(|word| core.grammar.print(word).parse::<num_bigint::BigInt>().ok());
        generator.numbers.extend(numerals.map(Number::from));
        generator.words_in_claim = generator.words.len();
        generator
    }

    fn note_words(&mut self, phrase: &Phrase) {
        let tokens = phrase.subphrases().filter(|part| matches!(part.form(), Form::Token(..)));
        self.words
            .extend(tokens.unique().take(MOST_MENTIONED.saturating_sub(self.words.len())).cloned());
    }

    /// A value for each input. Later draws are larger.
    pub(super) fn inputs(&mut self) -> Vec<Term> {
        self.drawn += 1;
        self.words.truncate(self.words_in_claim);
        let (question, depth) = (self.question, if self.drawn == 1 { SIMPLEST } else { 0 });
        let value = |input: &Var| {
            self.value(input.domain(), depth)
                .unwrap_or_else(|| Term::new(Kind::Bottom, input.domain().clone()))
        };
        question.inputs.iter().map(value).collect()
    }

    /// Nothing, if no finite value is found.
    pub(super) fn value(&mut self, domain: &Domain, depth: usize) -> Option<Term> {
        let is_simplest = depth >= SIMPLEST;
        let mut count = |most: usize| if is_simplest { 0 } else { self.rng.usize(0..=most) };
        let kind = match domain.shape() {
            _ if depth > MOST_DEPTH => {
                return domain.is_pointed().then(|| Term::new(Kind::Bottom, domain.clone()));
            }
            Shape::Nat | Shape::Int if is_simplest => {
                Kind::Constant(Constant::Number(Number::ZERO))
            }
            shape @ (Shape::Nat | Shape::Int) => {
                Kind::Constant(Constant::Number(self.number(shape == Shape::Int)))
            }
            Shape::Rat => {
                let (above, below) = (count(12) as i64 - count(6) as i64, count(3) as i64 + 1);
                Kind::Constant(Constant::Rational(Arc::new(num_rational::BigRational::new(
                    above.into(),
                    below.into(),
                ))))
            }
            Shape::Tr => Kind::Constant(Constant::Truth(count(1) == 1)),
            Shape::String => {
                let pieces = count(1 + (self.drawn / 8).min(9));
                Kind::Constant(Constant::String(self.string(pieces).into()))
            }
            Shape::Syntax(sort, _) => {
                Kind::Constant(Constant::Phrase(self.phrase(sort, is_simplest)))
            }
            Shape::Lifted(_) if count(15) == 15 => Kind::Bottom,
            Shape::Lifted(proper) => return Some(lift(self.value(&proper, depth)?, domain)),
            Shape::Product(parts) => Kind::Tuple(self.operands(&parts, depth)?),
            Shape::Sum(summands) => {
                let first = count(summands.len() - 1);
                let mut order =
                    (0..summands.len()).map(|index| (first + index) % summands.len()).collect_vec();
                order.sort_by_key(|index| is_simplest && !summands[*index].domain.is_discrete());
                // The parts of a recursive value count as deeper, so that it ends.
                let depth =
                    |domain: &Domain| depth + usize::from(!domain.unfolded().parts().is_empty());
                order.into_iter().find_map(|index| {
                    let domain = &summands[index].domain;
                    Some(Kind::Inject(index, self.value(domain, depth(domain))?.operand_of(domain)))
                })?
            }
            Shape::List(item) => {
                let items = vec![item; count(4)];
                Kind::Primitive(Primitive::List, self.operands(&items, depth + 1)?)
            }
            Shape::Set(key) => Kind::Primitive(Primitive::Set, self.keys(&key, depth)),
            Shape::Map(key, value) => {
                Kind::Primitive(Primitive::Map, self.entries(&key, &value, depth).concat())
            }
            Shape::Function(from, to) => return self.function(domain, &from, &to, depth),
            _ => Kind::Constant(Constant::Unit),
        };
        Some(Term::new(kind, domain.clone()))
    }

    fn operands(&mut self, domains: &[Domain], depth: usize) -> Option<Vec<Term>> {
        let deeper = |domain: &Domain| {
            depth + usize::from(depth >= SIMPLEST || !domain.is_first_order() && depth > 0)
        };
        domains
            .iter()
            .map(|domain| Some(self.value(domain, deeper(domain))?.operand_of(domain)))
            .collect()
    }

    fn number(&mut self, is_signed: bool) -> Number {
        let largest = [2, 4, 6, 9, 12, 20, 40, 130, 300, 1100]
            [self.rng.usize(..(2 + self.drawn / 6).min(10))];
        let number = match self.rng.u8(..8) {
            0 | 1 if !self.numbers.is_empty() => self.numbers[self.rng.usize(..self.numbers.len())]
                .plus(&Number::Small(self.rng.i64(-1..=1))),
            2 => Number::Small(self.rng.i64(0..=1)),
            _ => Number::Small(self.rng.i64(0..=largest)),
        };
        match is_signed {
            true if self.rng.u8(..4) == 0 => Number::ZERO.minus(&number),
            true => number,
            false => number.max(Number::ZERO),
        }
    }

    /// Joins strings and tokens that the claim mentions, and letters.
    fn string(&mut self, pieces: usize) -> String {
        let tokens = self.words.iter().map(|word| self.core.grammar.print(word));
        let strings = self.strings.iter().map(|it| it.to_string());
        let all = tokens.chain(strings).chain(["a".into(), "b".into()]).collect_vec();
        (0..pieces).map(|_| &*all[self.rng.usize(..all.len())]).collect()
    }

    fn phrase(&mut self, sort: SortId, is_simplest: bool) -> Phrase {
        let own = self.words.iter().filter(|word| word.sort() == sort).collect_vec();
        if let Some(word) = self.rng.choice(own).filter(|_| self.rng.bool()) {
            return word.clone();
        }
        let texts = self.words.iter().map(|word| self.core.grammar.print(word)).collect_vec();
        let size = if is_simplest { 1 } else { self.rng.usize(1..=(4 + self.drawn / 8).min(12)) };
        let phrase = self.core.grammar.generate_with(
            sort,
            size,
            &texts.iter().map(String::as_str).collect_vec(),
            &mut self.rng,
        );
        self.note_words(&phrase);
        phrase
    }

    /// Keys for a store: most of the names in use, the first few numbers, or any few values.
    fn keys(&mut self, domain: &Domain, depth: usize) -> Vec<Term> {
        let constants = match domain.shape() {
            _ if depth >= SIMPLEST => Vec::new(),
            Shape::Syntax(sort, _) => self
                .words
                .iter()
                .filter(|it| it.sort() == sort)
                .cloned()
                .map(Constant::Phrase)
                .collect(),
            Shape::Nat | Shape::Int => {
                (0..6).map(|key| Constant::Number(Number::Small(key))).collect()
            }
            _ => {
                return (0..self.rng.usize(..4))
                    .filter_map(|_| self.value(domain, depth + 1))
                    .collect();
            }
        };
        let kept = constants.into_iter().filter(|_| self.rng.u8(..8) > 0);
        kept.map(|key| Term::constant(key, domain.clone())).collect()
    }

    fn entries(&mut self, from: &Domain, to: &Domain, depth: usize) -> Vec<[Term; 2]> {
        let keys = self.keys(from, depth);
        keys.into_iter()
            .filter_map(|key| Some([key, self.value(to, depth + 1)?.operand_of(to)]))
            .collect()
    }

    fn function(
        &mut self,
        domain: &Domain,
        from: &Domain,
        to: &Domain,
        depth: usize,
    ) -> Option<Term> {
        let parameter = Var::fresh(initial(from), from.clone());
        if !from.is_discrete() || (domain.is_pointed() && self.rng.bool()) {
            let body =
                self.result(&parameter.term(), to, depth).or_else(|| self.value(to, depth + 1))?;
            return Some(Term::new(Kind::Lambda(parameter, body), domain.clone()));
        }
        let base = self.empty_store(domain)?;
        Some(self.entries(from, to, depth).into_iter().fold(base, updated))
    }

    /// A constant function: the language's own, such as `newstore`, if it has one.
    fn empty_store(&mut self, domain: &Domain) -> Option<Term> {
        let is_constant = |body: &Term| match body.kind() {
            Kind::Lambda(_, value) => {
                value.free_variables().is_empty()
                    && self.core.reachable(value).is_empty()
                    && is_plain(value)
            }
            _ => false,
        };
        if let Some(index) =
            self.core.globals.iter().position(|it| it.domain.same(domain) && is_constant(&it.body))
        {
            return Some(Term::new(Kind::Global(GlobalId(index)), domain.clone()));
        }
        let (from, to) = domain.as_function()?;
        let value = self.value(&to, MOST_DEPTH - SIMPLEST)?;
        Some(Term::new(Kind::Lambda(Var::fresh(initial(&from), from), value), domain.clone()))
    }

    /// A value of `wanted` that depends on `given`, as a continuation's answer does on its store.
    fn result(&mut self, given: &Term, wanted: &Domain, depth: usize) -> Option<Term> {
        let proper = given.domain().unlifted();
        if depth >= SIMPLEST || given.domain().is_boxed() || self.rng.u8(..12) == 0 {
            return None;
        }
        if proper.same(wanted) || (proper.same(&wanted.unlifted()) && !wanted.is_boxed()) {
            return (!given.domain().is_pointed() || wanted.is_pointed()).then(|| given.clone());
        }
        match (wanted.shape(), proper.shape()) {
            (Shape::Lifted(inner), _) => Some(lift(self.result(given, &inner, depth)?, wanted)),
            (Shape::Sum(summands), _) => summands.iter().enumerate().find_map(|(index, it)| {
                let payload = self.result(given, &it.domain, depth + 1)?.operand_of(&it.domain);
                Some(Term::new(Kind::Inject(index, payload), wanted.clone()))
            }),
            (Shape::List(item), _) => {
                let items = (0..3)
                    .filter_map(|_| Some(self.result(given, &item, depth + 1)?.operand_of(&item)));
                Some(Term::new(Kind::Primitive(Primitive::List, items.collect()), wanted.clone()))
            }
            (_, Shape::Function(from, _)) => {
                let keys = self.keys(&from, depth);
                let key = self.rng.choice(keys)?;
                self.result(&given.clone().apply(key), wanted, depth + 1)
            }
            (_, Shape::Product(parts)) => {
                let index = self.rng.usize(..parts.len());
                self.result(
                    &Term::new(Kind::Project(given.clone(), index), parts[index].clone()),
                    wanted,
                    depth + 1,
                )
            }
            _ => None,
        }
    }

    /// The inputs that a model describes. What it leaves open is as simple as can be.
    pub(in crate::prove) fn inputs_in(
        &mut self,
        logic: &mut Logic,
        model: &mut Model,
        inputs: &[Expr],
    ) -> Option<Vec<Term>> {
        let mentioned = logic.parts(&model.settled());
        let mut reader = Reader { generator: self, logic, model, mentioned };
        inputs.iter().map(|input| reader.value(*input)).collect()
    }
}

/// Whether it is built of constants alone, and so has a value.
fn is_plain(value: &Term) -> bool {
    let is_constructor = matches!(
        value.kind(),
        Kind::Constant(_)
            | Kind::Inject(..)
            | Kind::Tuple(_)
            | Kind::Delay(_)
            | Kind::Bottom
            | Kind::Primitive(Primitive::List, _)
    );
    is_constructor && value.children().iter().all(|child| crate::stack::deep(|| is_plain(child.1)))
}

fn lift(proper: Term, domain: &Domain) -> Term {
    if !domain.is_boxed() {
        return proper;
    }
    Term::new(Kind::Tuple(vec![proper.operand_of(&domain.unlifted())]), domain.clone())
}

fn updated(base: Term, [key, value]: [Term; 2]) -> Term {
    let domain = base.domain().clone();
    Term::new(Kind::Update(base.operand_of(&domain), key, value), domain)
}

struct Reader<'r, 'a> {
    generator: &'r mut Generator<'a>,
    logic: &'r mut Logic,
    model: &'r mut Model,
    /// In ascending order.
    mentioned: Vec<Expr>,
}

impl Reader<'_, '_> {
    fn value(&mut self, expr: Expr) -> Option<Term> {
        let domain = self.logic.domain(self.logic.sort_of(expr)).clone();
        let value = if self.logic.sort_of(expr).is_scalar() {
            self.model.value(self.logic, expr)
        } else {
            expr
        };
        if let Some(constant) = self.logic.as_constant(value) {
            return Some(Term::constant(constant, domain));
        }
        if self.mentioned.binary_search(&expr).is_err() {
            return self.generator.value(&domain, SIMPLEST);
        }
        let count = self.logic.constructors(self.logic.sort_of(expr)).len();
        let tests = (0..count).map(|index| self.logic.has_tag(expr, index)).collect_vec();
        let index =
            tests.into_iter().position(|test| self.model.holds(self.logic, test)).unwrap_or(0);
        let mut field = |place: usize| {
            let field = self.logic.field(expr, index, place);
            let domain = self.logic.domain(self.logic.sort_of(field)).clone();
            Some(crate::stack::deep(|| self.value(field))?.operand_of(&domain))
        };
        let kind = match domain.shape() {
            Shape::Lifted(_) if index == 0 => Kind::Bottom,
            Shape::Lifted(_) => return Some(lift(field(0)?.undelayed().clone(), &domain)),
            Shape::List(_) if index == 0 => Kind::Primitive(Primitive::List, Vec::new()),
            Shape::List(_) => {
                let (head, tail) = (field(0)?, field(1)?);
                let items = tail.children().into_iter().map(|item| item.1.clone());
                Kind::Primitive(Primitive::List, [head].into_iter().chain(items).collect())
            }
            Shape::Product(parts) => {
                Kind::Tuple((0..parts.len()).map(field).collect::<Option<_>>()?)
            }
            Shape::Sum(_) => Kind::Inject(index, field(0)?),
            Shape::Function(from, to) if from.is_discrete() => {
                let base = self.generator.empty_store(&domain)?;
                let entries = self.entries(expr)?.into_iter();
                return Some(
                    entries.map(|[key, value]| [key, value.operand_of(&to)]).fold(base, updated),
                );
            }
            Shape::Map(_, to) => {
                let present = self
                    .entries(expr)?
                    .into_iter()
                    .filter(|it| !matches!(it[1].kind(), Kind::Bottom));
                let unboxed =
                    |it: Term| if to.is_pointed() { it.operand(0).cloned() } else { Some(it) };
                let entries = present.map(|[key, value]| Some([key, unboxed(value)?]));
                Kind::Primitive(Primitive::Map, entries.collect::<Option<Vec<_>>>()?.concat())
            }
            _ => return self.generator.value(&domain, 0),
        };
        Some(Term::new(kind, domain))
    }

    fn entries(&mut self, table: Expr) -> Option<Vec<[Term; 2]>> {
        let is_entry =
            |it: &&Expr| *self.logic.op(**it) == Op::Select && self.logic.operand(**it, 0) == table;
        let entries = self.mentioned.iter().filter(is_entry).copied().collect_vec();
        let keys = self.logic.domain(self.logic.sort_of(table)).unfolded().parts()[0].clone();
        let entry = |entry: Expr| {
            let key = self.value(self.logic.operand(entry, 1))?;
            Some([Term::new(key.kind().clone(), keys.clone()), self.value(entry)?])
        };
        entries.into_iter().map(entry).collect()
    }
}
