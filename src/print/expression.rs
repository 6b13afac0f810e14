//! Writes a tidied term. The forms that bind variables are in `binding`.

use super::layout::{Mark, Page};
use super::names::Names;
use super::operand::is_lazy_binding;
use super::operator::{Form, Next, Notation, Operator, Position, needs_parentheses, notation};
use super::tidy::Tidied;
use super::{Options, Spelling};
use crate::budget::{Budget, StopReason};
use crate::core::{Constant, Core, Kind, Primitive, Role, Shape, Term, Var};
use crate::grammar::Hole;
use crate::stack::deep;
use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

pub(super) type Written = Result<(), StopReason>;

pub(super) struct Printer<'a> {
    pub(super) core: &'a Core,
    pub(super) tidied: &'a Tidied,
    pub(super) options: &'a Options<'a>,
    pub(super) budget: &'a Budget,
    pub(super) page: Page,
    pub(super) names: Names,
    pub(super) named: FxHashMap<Var, Arc<str>>,
    /// The variables in scope that patterns of the object language have bound.
    pub(super) holes: Vec<(Var, Hole)>,
    /// The tokens that would read as holes, once a pattern has needed them.
    pub(super) tokens: Option<FxHashSet<Hole>>,
}

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) position: Position<'a>,
    pub(super) next: Next,
    /// Whether the text around the term gives its domain.
    pub(super) is_known: bool,
}

impl Context<'_> {
    /// Between brackets or keywords.
    pub(super) fn enclosed(is_known: bool) -> Self {
        Self { position: Position::Alone, next: Next::Stop, is_known }
    }

    /// The last part of a form that extends to the right.
    pub(super) fn tail(self) -> Self {
        Self { position: Position::Alone, ..self }
    }
}

impl<'a> Printer<'a> {
    pub(super) fn new(
        core: &'a Core,
        tidied: &'a Tidied,
        options: &'a Options<'a>,
        budget: &'a Budget,
    ) -> Self {
        let taken = tidied.free_names.iter().chain(options.reserved).cloned().collect();
        let page = Page::new(options.width, options.spelling);
        let names = Names::new(options.spelling, taken);
        let (named, holes, tokens) = Default::default();
        Self { core, tidied, options, budget, page, names, named, holes, tokens }
    }

    pub(super) fn finish(mut self, term: &'a Term) -> Result<String, StopReason> {
        self.term(term, Context::enclosed(self.is_literal(term)))?;
        Ok(self.page.finish())
    }

    pub(super) fn symbol(&mut self, unicode: &str) {
        self.page.text += self.options.spelling.symbol(unicode);
    }

    pub(super) fn word(&mut self, word: &str) {
        self.page.text += &self.options.spelling.word(word);
    }

    pub(super) fn name(&mut self, name: &str) {
        self.page.text += &self.options.spelling.name(name);
    }

    /// A space between words, which LaTeX would otherwise drop.
    pub(super) fn space(&mut self) {
        self.page.text += if self.options.spelling == Spelling::Latex { "\\;" } else { " " };
    }

    /// A symbol with a space on each side.
    pub(super) fn spaced(&mut self, unicode: &str) {
        self.page.text.extend([" ", self.options.spelling.symbol(unicode), " "]);
    }

    pub(super) fn term(&mut self, term: &'a Term, context: Context<'a>) -> Written {
        if !context.is_known && self.needs_annotation(term) {
            return self.annotated(term);
        }
        self.budget.step()?;
        let term = self.tidied.view(term);
        deep(|| {
            if !needs_parentheses(self.form(term), context.position, context.next) {
                return self.bare(term, context);
            }
            self.symbol("(");
            self.bare(term, Context::enclosed(context.is_known))?;
            self.symbol(")");
            Ok(())
        })
    }

    pub(super) fn form(&self, term: &'a Term) -> Form<'a> {
        if let Some((operator, ..)) = self.as_infix(term) {
            return Form::Infix(operator);
        }
        if let Some(sugar) = self.as_sugar(term) {
            return sugar.form();
        }
        match term.kind() {
            Kind::Constant(Constant::Float(it)) if it.get().is_sign_negative() => Form::Negative,
            Kind::Constant(Constant::Number(number)) if number.is_negative() => Form::Negative,
            Kind::Constant(Constant::Rational(ratio)) if !ratio.is_integer() => {
                Form::Infix(Operator::TIMES)
            }
            Kind::Constant(Constant::Rational(ratio)) if ratio.is_negative() => Form::Negative,
            Kind::Let(variable, value, _) if is_lazy_binding(variable, value) => Form::Application,
            Kind::Fix(variable, _) if variable.domain().is_pointed() => Form::Application,
            Kind::Project(whole, _) if self.is_pair(whole) => Form::Application,
            Kind::Lambda(..) | Kind::Let(..) | Kind::Fix(..) | Kind::Project(..) => Form::Binding,
            Kind::If(..) => Form::Conditional,
            Kind::Apply(..) => Form::Application,
            Kind::Tuple(parts) if parts.len() == 1 => {
                deep(|| self.form(self.tidied.view(&parts[0])))
            }
            Kind::Primitive(it, _) if it.is_quantifier() => Form::Binding,
            Kind::Primitive(_, operands) if operands.is_empty() => Form::Atom,
            _ if is_update(term) => Form::Update,
            Kind::Primitive(it, _) if it.row().fixity == crate::primitive::Fixity::Brackets => {
                Form::Atom
            }
            Kind::Primitive(..) => Form::Application,
            _ => Form::Atom,
        }
    }

    fn is_pair(&self, term: &Term) -> bool {
        matches!(term.domain().proper_shape(), Shape::Product(parts) if parts.len() == 2)
            && !term.domain().is_boxed()
            && !self.core.globals.iter().any(|global| matches!(&*global.name, "fst" | "snd"))
    }

    fn bare(&mut self, term: &'a Term, context: Context<'a>) -> Written {
        if let Some((operator, left, right)) = self.as_infix(term) {
            return self.infix(term, operator, [left, right], context);
        }
        let is_known = context.is_known;
        if let Some(sugar) = self.as_sugar(term) {
            return self.sugar(sugar, is_known);
        }
        match term.kind() {
            Kind::Var(variable) => self.variable(variable)?,
            Kind::Global(id) => {
                let global = self.core.global(*id);
                match global.role {
                    Role::Operation | Role::Valuation | Role::BuiltIn | Role::Iteration { .. } => {
                        self.name(&global.name)
                    }
                    Role::Equality | Role::Infix { .. } => {
                        self.symbol("(");
                        self.word(if global.role == Role::Equality {
                            "equals"
                        } else {
                            &global.name
                        });
                        self.symbol(")");
                    }
                }
            }
            Kind::Constant(constant) => self.constant(constant)?,
            Kind::Bottom => self.symbol("⊥"),
            Kind::Delay(inner) => self.term(inner, context)?,
            Kind::Lambda(..) => self.lambda(term, context)?,
            Kind::Let(variable, value, body) if is_lazy_binding(variable, value) => {
                self.lazy_binding(variable, value, body)?;
            }
            Kind::Let(..) => self.lets(term, context)?,
            Kind::Fix(variable, body) => self.fixed_point(variable, body, is_known)?,
            Kind::Apply(..) => self.application(term)?,
            Kind::Tuple(parts) if parts.len() == 1 => self.boxed(&parts[0], context)?,
            Kind::Tuple(parts) => self.bracketed(["(", ")"], parts, is_known)?,
            Kind::Project(pair, index) if self.is_pair(pair) => {
                self.word(["fst", "snd"][*index]);
                self.arguments(&[pair], false, false)?;
            }
            Kind::Project(whole, index) => self.projection(whole, *index, term.domain())?,
            Kind::Inject(summand, operand) => {
                self.tag("in", term, *summand);
                match self.tidied.view(operand).kind() {
                    Kind::Tuple(parts) if parts.len() > 1 => {
                        self.bracketed(["(", ")"], parts, true)?
                    }
                    Kind::Constant(Constant::Unit) => self.symbol("()"),
                    _ => self.bracketed(["(", ")"], std::slice::from_ref(operand), true)?,
                }
            }
            Kind::Cases(subject, arms, others) => {
                self.cases(subject, arms, others.as_ref(), is_known)?;
            }
            Kind::If(..) => self.conditional(term, context)?,
            Kind::Update(..) => self.update(term, is_known)?,
            Kind::Primitive(which, operands) if which.is_quantifier() => {
                self.quantified(*which, &operands[0], context)?;
            }
            Kind::Primitive(primitive, operands) => {
                self.primitive(term, *primitive, operands, is_known)?;
            }
            Kind::Build(pattern, parts) => self.built(pattern, parts)?,
            Kind::Match(subject, arms) => self.phrase_cases(subject, arms, is_known)?,
        }
        Ok(())
    }

    fn constant(&mut self, constant: &Constant) -> Written {
        match constant {
            Constant::Unit => self.symbol("()"),
            Constant::Truth(truth) => self.word(if *truth { "true" } else { "false" }),
            Constant::Number(number) => {
                self.budget.spend(number.bits() / 64)?;
                self.page.text += &number.to_string();
            }
            Constant::Rational(ratio) => {
                self.budget.spend((ratio.numer().bits() + ratio.denom().bits()) / 64)?;
                self.page.text += &ratio.to_string();
            }
            Constant::Float(float) if float.get().is_finite() => {
                self.page.text += &float.to_string()
            }
            Constant::Float(float) => self.word(&float.to_string()),
            Constant::Location(location) => self.location(*location),
            Constant::String(text) => self.string(text)?,
            Constant::Phrase(phrase) => self.phrase(phrase)?,
        }
        Ok(())
    }

    pub(super) fn string(&mut self, text: &str) -> Written {
        self.budget.spend(text.len() as u64 / 64)?;
        let mut escaped = String::new();
        for character in text.chars() {
            if character.is_control() || matches!(character, '"' | '\\') {
                escaped.extend(character.escape_debug());
            } else {
                escaped.push(character);
            }
        }
        self.page.text += &self.options.spelling.verbatim(&format!("\"{escaped}\""));
        Ok(())
    }

    /// `inTag` or `isTag`, for a summand of the term's domain.
    pub(super) fn tag(&mut self, prefix: &str, of: &Term, summand: usize) {
        if let Shape::Sum(summands) = of.domain().proper_shape() {
            self.word(&format!("{prefix}{}", summands[summand].tag));
        }
    }

    fn bracketed(
        &mut self,
        [open, close]: [&str; 2],
        items: &'a [Term],
        is_known: bool,
    ) -> Written {
        self.page.mark(Mark::Hanging);
        self.symbol(open);
        for (index, item) in items.iter().enumerate() {
            self.comma(index);
            self.term(item, Context::enclosed(is_known))?;
        }
        self.symbol(close);
        self.page.mark(Mark::Close);
        Ok(())
    }

    /// What goes before the item of this index.
    pub(super) fn comma(&mut self, index: usize) {
        if index > 0 {
            self.page.text.push(',');
            self.page.mark(Mark::Fill);
            self.page.text.push(' ');
        }
    }

    pub(super) fn entries(
        &mut self,
        brackets: [&str; 2],
        entries: &[[&'a Term; 2]],
        is_known: bool,
    ) -> Written {
        self.page.mark(Mark::Hanging);
        self.symbol(brackets[0]);
        for (index, [key, value]) in entries.iter().enumerate() {
            self.comma(index);
            self.term(key, Context::enclosed(is_known))?;
            self.spaced("↦");
            self.term(value, Context::enclosed(is_known))?;
        }
        self.symbol(brackets[1]);
        self.page.mark(Mark::Close);
        Ok(())
    }

    fn update(&mut self, term: &'a Term, is_known: bool) -> Written {
        let (mut base, mut entries) = (term, Vec::new());
        while is_update(base)
            && let [Some(inner), Some(key), Some(value)] = [0, 1, 2].map(|at| base.operand(at))
        {
            entries.push([key, value]);
            base = self.tidied.view(inner);
        }
        entries.reverse();
        self.entries(["[", "]"], &entries, true)?;
        self.term(base, Context { position: Position::Argument, next: Next::Operator, is_known })
    }

    fn primitive(
        &mut self,
        term: &'a Term,
        primitive: Primitive,
        operands: &'a [Term],
        is_known: bool,
    ) -> Written {
        match (notation(primitive), operands) {
            (Notation::List, _) => self.bracketed(["⟨", "⟩"], operands, is_known),
            (Notation::Set, _) => self.bracketed(["{", "}"], operands, is_known),
            _ if primitive == Primitive::Heap => self.heap(operands),
            (Notation::Map, _) => {
                let entries = operands.chunks_exact(2).map(|entry| [&entry[0], &entry[1]]);
                self.entries(["{", "}"], &entries.collect::<Vec<_>>(), is_known)
            }
            (Notation::Insert, _) => self.update(term, is_known),
            (Notation::Lookup, [map, key]) => {
                let position = Position::Applied;
                self.term(map, Context { position, next: Next::Operator, is_known: false })?;
                self.arguments(&[key], true, true)
            }
            (Notation::Function(name), _) => {
                self.word(name);
                let is_known = operands.len() == 1 && self.operand_is_known(term, 0, is_known)
                    || primitive
                        .overloads()
                        .all(|it| it.row().operands.iter().all(|it| it.variables().is_empty()));
                self.arguments(&operands.iter().collect::<Vec<_>>(), false, is_known)
            }
            _ => Ok(()),
        }
    }

    fn conditional(&mut self, mut term: &'a Term, context: Context<'a>) -> Written {
        self.page.mark(Mark::Aligned);
        while let Kind::If(test, then, otherwise) = term.kind()
            && self.as_infix(term).is_none()
        {
            self.page.mark(Mark::Hanging);
            self.term(
                test,
                Context { position: Position::Test, next: Next::Operator, is_known: true },
            )?;
            self.arrow();
            self.term(then, Context { next: Next::Arm, ..context.tail() })?;
            self.page.mark(Mark::Close);
            self.page.mark(Mark::Break);
            self.spaced("[]");
            term = self.tidied.view(otherwise);
        }
        self.term(term, context.tail())?;
        self.page.mark(Mark::Close);
        Ok(())
    }

    /// The arrow before an arm.
    pub(super) fn arrow(&mut self) {
        self.page.text.push(' ');
        self.symbol("→");
        self.page.mark(Mark::Break);
        self.page.text.push(' ');
    }
}

fn is_update(term: &Term) -> bool {
    match term.kind() {
        Kind::Primitive(primitive, _) => matches!(notation(*primitive), Notation::Insert),
        other => matches!(other, Kind::Update(..)),
    }
}
