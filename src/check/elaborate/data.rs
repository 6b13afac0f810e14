//! The forms that build data: tuples, lists, sets, maps, injections and updates.

use super::{Elaborated, Elaborator, Failure, Hint, Strictness};
use crate::check::typed::{Form, Operand, Typed};
use crate::check::unknowns::Bound;
use crate::core::{Constant, Domain, Primitive, Shape, Summand};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{Expr, ExprKind, Name};
use itertools::Itertools;

pub(super) fn tuple_of(parts: Vec<Typed>, span: &Span) -> Typed {
    let domain = Shape::Product(parts.iter().map(|part| part.domain.clone()).collect());
    Typed::new(Form::Tuple(parts), domain.into(), span)
}

impl Elaborator<'_> {
    pub(super) fn tuple(&mut self, parts: &[Expr], hint: Hint<'_>, span: &Span) -> Elaborated {
        if parts.is_empty() {
            return Ok(Typed::new(Form::Constant(Constant::Unit), Shape::Unit.into(), span));
        }
        let hints = match self.hinted(hint) {
            Some(Shape::Product(hints)) => hints,
            _ => Vec::new(),
        };
        let parts =
            parts.iter().enumerate().map(|(index, part)| self.infer(part, hints.get(index)));
        Ok(tuple_of(parts.collect::<Result<_, _>>()?, span))
    }

    /// The items of a collection, and their one domain, which for keys is not lifted.
    fn items(
        &mut self,
        items: &[&Expr],
        hint: Option<Domain>,
        are_keys: bool,
        strictness: &mut Strictness,
    ) -> Result<(Vec<Operand>, Domain), Failure> {
        if let Some(item) = hint.as_ref().filter(|hint| !self.unknowns.is_vague(hint)) {
            let operands = items.iter().map(|it| self.operand(it, item, strictness));
            return Ok((operands.collect::<Result<_, _>>()?, item.clone()));
        }
        let (typed, joined) = self.alternatives(items, hint.as_ref(), |this, index, hint| {
            this.infer(items[index], hint)
        })?;
        let joined = hint.and_then(|hint| self.unknowns.join(&joined, &hint)).unwrap_or(joined);
        let item = if are_keys { self.unknowns.proper(&joined) } else { joined };
        let operands = typed.into_iter().map(|value| self.place(value, &item, strictness));
        Ok((operands.collect::<Result<_, _>>()?, item))
    }

    pub(super) fn list(&mut self, items: &[Expr], hint: Hint<'_>, span: &Span) -> Elaborated {
        let hint = if let Some(Shape::List(item)) = self.hinted(hint) { Some(item) } else { None };
        let mut strictness = Strictness::default();
        let (items, item) =
            self.items(&items.iter().collect_vec(), hint, false, &mut strictness)?;
        let list =
            Typed::new(Form::Primitive(Primitive::List, items), Shape::List(item).into(), span);
        Ok(self.extend(list, strictness))
    }

    pub(super) fn set(&mut self, items: &[Expr], hint: Hint<'_>, span: &Span) -> Elaborated {
        let wished = hint.map(|hint| self.unknowns.proper(hint));
        if let Some((domain, sets)) =
            wished.and_then(|it| Some((it.clone(), self.unknowns.resolved(&it).as_powerdomain()?)))
        {
            if items.is_empty() {
                let mistake = Diagnostic::at(span, "an element of a powerdomain is never empty");
                return Err(mistake.help("a computation that has no result is `⊥`").into());
            }
            let (place, mut strictness) = (self.with_bottom(&sets.item), Strictness::default());
            let items = items.iter().map(|item| self.operand(item, &place, &mut strictness));
            let form = Form::Primitive(Primitive::Set, items.collect::<Result<_, _>>()?);
            return Ok(self.extend(Typed::new(form, domain, span), strictness));
        }
        let hint = match self.hinted(hint) {
            Some(Shape::Function(from, _)) if items.is_empty() && !self.is_open(&from) => {
                return self.map(&[], hint, span);
            }
            Some(Shape::Map(..)) if items.is_empty() => return self.map(&[], hint, span),
            Some(Shape::Set(item)) => Some(item),
            _ if items.is_empty() => {
                let domain = self.unknowns.fresh(Bound::Collection);
                return Ok(Typed::new(Form::Primitive(Primitive::Set, Vec::new()), domain, span));
            }
            _ => None,
        };
        let mut strictness = Strictness::default();
        let (items, item) = self.items(&items.iter().collect_vec(), hint, true, &mut strictness)?;
        let set = Typed::new(Form::Primitive(Primitive::Set, items), Shape::Set(item).into(), span);
        Ok(self.extend(set, strictness))
    }

    pub(super) fn map(
        &mut self,
        entries: &[(Expr, Expr)],
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let (key, value) = match self.hinted(hint) {
            Some(Shape::Map(key, value)) => (Some(key), Some(value)),
            Some(Shape::Function(from, to)) if !self.is_open(&from) => {
                return self.table(entries, Some(from), Some(to), span);
            }
            _ if entries.iter().any(|(key, _)| holds_bottom(key)) => {
                return self.table(entries, None, None, span);
            }
            _ => (None, None),
        };
        let (keys, values): (Vec<&Expr>, Vec<&Expr>) =
            entries.iter().map(|(key, value)| (key, value)).unzip();
        let mut strictness = Strictness::default();
        let (keys, key) = self.items(&keys, key, true, &mut strictness)?;
        let (values, value) = self.items(&values, value, false, &mut strictness)?;
        let form = Form::Primitive(Primitive::Map, keys.into_iter().interleave(values).collect());
        Ok(self.extend(Typed::new(form, Shape::Map(key, value).into(), span), strictness))
    }

    /// `{a ↦ b, …}` where a function is expected, or where an argument holds ⊥.
    fn table(
        &mut self,
        entries: &[(Expr, Expr)],
        from: Option<Domain>,
        to: Option<Domain>,
        span: &Span,
    ) -> Elaborated {
        let mut column = |all: Vec<&Expr>, hint| {
            let mut strictness = Strictness::default();
            let (operands, domain) = self.items(&all, hint, false, &mut strictness)?;
            if strictness.is_strict {
                let domain = self.unknowns.shown(&domain);
                let mistake = Diagnostic::at(
                    span,
                    format!("this table holds a ⊥ that `{domain}` does not have"),
                );
                return Err(Failure::from(mistake.help("lift the domain of that part")));
            }
            Ok((operands, domain))
        };
        let (arguments, from) = column(entries.iter().map(|entry| &entry.0).collect(), from)?;
        let (results, to) = column(entries.iter().map(|entry| &entry.1).collect(), to)?;
        let form =
            Form::Primitive(Primitive::Table, arguments.into_iter().interleave(results).collect());
        Ok(Typed::new(form, Domain::function(from, to), span))
    }

    pub(super) fn update(
        &mut self,
        entries: &[(Expr, Expr)],
        base: &Expr,
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let wished = hint.map(|hint| self.unknowns.proper(hint));
        let base = self.infer(base, wished.as_ref())?;
        let mut domain = self.unknowns.proper(&base.domain);
        if let Shape::Syntax(..) = self.unknowns.shape(&domain) {
            return self.substitution(entries, base, span);
        }
        // A total function may be updated with ⊥ where the context has room for that.
        if let Some(wished) = wished.filter(|wished| !self.is_open(wished))
            && self.accepts(&domain, &wished)
        {
            domain = wished;
        }
        self.assume_applicable(&domain);
        let (from, to) = match self.unknowns.shape(&domain) {
            Shape::Function(from, to) | Shape::Map(from, to) => (from, to),
            Shape::Heap(cell) => (Shape::Location.into(), cell),
            _ => {
                let domain = self.unknowns.shown(&domain);
                let message =
                    format!("only a function or a map can be updated, but this is of `{domain}`");
                let error = Diagnostic::at(&base.span, message);
                return Err(Failure::from(match domain.fields() {
                    Some(fields) => {
                        error.help(format!("for a field, write `[.{} ↦ …]`", fields[0]))
                    }
                    None => error,
                }));
            }
        };
        let mut strictness = Strictness::default();
        let base = self.place(base, &domain, &mut strictness)?;
        let mut operands = Vec::new();
        for (key, value) in entries {
            operands.push(self.operand(key, &from, &mut strictness)?);
            operands.push(self.operand(value, &to, &mut strictness)?);
        }
        Ok(self.extend(Typed::new(Form::Update(base, operands), domain, span), strictness))
    }

    pub(super) fn injection(
        &mut self,
        tag: &Name,
        payload: &Expr,
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let (sum, index, summand) = self.summand(tag, "in", hint, span)?;
        let payload = self.infer(payload, Some(&summand))?;
        self.inject(payload, &sum, index, &summand, span)
    }

    fn inject(
        &mut self,
        payload: Typed,
        sum: &Domain,
        index: usize,
        summand: &Domain,
        span: &Span,
    ) -> Elaborated {
        let mut strictness = Strictness::default();
        let payload = self.place(payload, summand, &mut strictness)?;
        Ok(self.extend(Typed::new(Form::Inject(index, payload), sum.clone(), span), strictness))
    }

    /// The sum that a tag belongs to, the summand's index and its domain. `verb` is `in` or `is`.
    pub(super) fn summand(
        &mut self,
        tag: &Name,
        verb: &str,
        hint: Hint<'_>,
        span: &Span,
    ) -> Result<(Domain, usize, Domain), Failure> {
        // The constant of an enumeration is written with no verb.
        let verb =
            if tag.span.text().chars().count() == tag.text.chars().count() { "" } else { verb };
        let written = format!("{verb}{}", tag.text);
        let sum = match hint.map(|hint| self.unknowns.proper(hint)) {
            Some(sum) if !self.summands(&sum).is_empty() => sum,
            _ => self.sum_with(tag, &written, span)?,
        };
        let summands = self.summands(&sum);
        if let Some(index) = summands.iter().position(|summand| summand.tag == tag.text) {
            return Ok((sum, index, summands[index].domain.clone()));
        }
        let sum = self.unknowns.shown(&sum);
        let choices = summands.iter().map(|summand| format!("{verb}{}", summand.tag)).collect_vec();
        let error = Diagnostic::at(span, format!("`{sum}` has no summand `{}`", tag.text)).note(
            format!("its summands take {}", choices.iter().map(|it| format!("`{it}`")).join(", ")),
        );
        let has_tag =
            |outer: &&Summand| self.summands(&outer.domain).iter().any(|it| it.tag == tag.text);
        Err(Failure::from(match summands.iter().find(has_tag) {
            Some(outer) => error.help(format!("write `{verb}{}({written}(…))`", outer.tag)),
            None => error.suggest(&written, choices.iter().map(String::as_str)),
        }))
    }

    fn summands(&self, domain: &Domain) -> Vec<Summand> {
        match self.unknowns.shape(&self.unknowns.proper(domain)) {
            Shape::Sum(summands) => summands,
            _ => Vec::new(),
        }
    }

    /// The only sum of the definition that has this tag.
    fn sum_with(&mut self, tag: &Name, written: &str, span: &Span) -> Result<Domain, Failure> {
        let sums = &self.declarations.sums;
        let has_tag =
            |sum: &Domain| self.summands(sum).iter().any(|summand| summand.tag == tag.text);
        match sums.iter().filter(|sum| has_tag(&sum.domain)).collect_vec()[..] {
            [only] => Ok(self.instantiate(only).0),
            [] if self.declarations.domains.has_broken() => Err(Failure::Reported),
            [] => {
                let tags = sums.iter().flat_map(|sum| self.summands(&sum.domain));
                let known = tags
                    .map(|summand| {
                        format!("{}{}", &written[..written.len() - tag.text.len()], summand.tag)
                    })
                    .collect_vec();
                let error = Diagnostic::at(span, format!("no sum has a summand `{}`", tag.text));
                Err(error.suggest(written, known.iter().map(String::as_str)).into())
            }
            [first, second, ..] => {
                let (first, second) = (&first.domain, &second.domain);
                let message = format!("`{written}` could belong to `{first}` or to `{second}`");
                Err(Diagnostic::at(span, message)
                    .help(format!("say which, as in `(… : {first})`"))
                    .into())
            }
        }
    }

    /// Infers an expression, and puts in the injections that make it a value of the hinted sum.
    pub(super) fn injecting(
        &mut self,
        expression: &Expr,
        hint: &Domain,
        tried: &mut Vec<Domain>,
    ) -> Elaborated {
        let sum = self.unknowns.proper(hint);
        let mut summands = self.summands(&sum).into_iter().enumerate().collect_vec();
        let passes_hint_on = matches!(
            expression.kind,
            ExprKind::Conditional(..) | ExprKind::Let(..) | ExprKind::Cases(..)
        );
        if passes_hint_on || summands.is_empty() || tried.contains(&sum) {
            return self.infer_as_written(expression, Some(hint));
        }
        let mark = self.unknowns.mark();
        let as_written = self.infer_as_written(expression, Some(hint));
        let is_settled = match &as_written {
            Ok(typed) => self.unknowns.fit(&typed.domain, hint).is_some(),
            // The mistake is then inside the injection, and no other reading will mend it.
            Err(_) => {
                matches!(&expression.kind, ExprKind::Inject(tag, _) if summands.iter().any(|(_, it)| it.tag == tag.text))
            }
        };
        if is_settled {
            return as_written;
        }
        // A number goes to a summand called `Nat` before one that only renames it, such as a location.
        summands.sort_by_key(|(_, summand)| matches!(summand.domain.written(), Shape::Named(..)));
        tried.push(sum.clone());
        for (index, Summand { domain, .. }) in summands {
            self.unknowns.undo(mark);
            self.budget.step()?;
            let payload = self.injecting(expression, &domain, tried);
            if let Ok(typed) =
                payload.and_then(|it| self.inject(it, &sum, index, &domain, &expression.span))
            {
                return Ok(typed);
            }
        }
        self.unknowns.undo(mark);
        // What was inferred at first has been undone, and serves only to word the refusal.
        as_written.and_then(|typed| Err(self.mismatch(&typed, hint)))
    }
}

fn holds_bottom(key: &Expr) -> bool {
    match &key.kind {
        ExprKind::Tuple(parts) => {
            parts.iter().any(|part| crate::stack::deep(|| holds_bottom(part)))
        }
        other => matches!(other, ExprKind::Bottom),
    }
}
