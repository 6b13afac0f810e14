//! Inputs read from a solver's model.

use super::Refuter;
use crate::core::{Core, Kind, Primitive, Shape, Term};
use crate::generate::{Generator, constant_function, lift, simplest, updated};
use crate::prove::logic::{Expr, Logic, Model, Op};
use itertools::Itertools;

impl Refuter<'_> {
    /// The inputs that a model describes. What it leaves open is as simple as can be.
    pub(in crate::prove) fn inputs_in(
        &mut self,
        logic: &mut Logic,
        model: &mut Model,
        inputs: &[Expr],
    ) -> Option<Vec<Term>> {
        let (core, generator) = (self.core, &mut self.campaign.generator);
        let mentioned = logic.parts(&model.settled());
        let mut reader = Reader { core, generator, logic, model, mentioned };
        inputs.iter().map(|input| reader.value(*input)).collect()
    }
}

struct Reader<'r, 'a> {
    core: &'a Core,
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
            return simplest(self.core, &domain);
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
                let base = constant_function(self.core, &domain)?;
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
            _ => return self.generator.value(&domain),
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
