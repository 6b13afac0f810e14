//! Records: products whose declaration names the components.

use super::{Elaborated, Elaborator, Failure, Hint, Strictness};
use crate::check::typed::{Builtin, Form, Operand, Pat, Typed};
use crate::core::{Domain, Var};
use crate::diagnostic::{Diagnostic, Span};
use crate::notation::ast::{Expr, Name};
use itertools::Itertools;
use std::sync::Arc;

struct Record {
    domain: Domain,
    fields: Vec<Arc<str>>,
    parts: Vec<Domain>,
}

impl Record {
    fn position(&self, field: &Name) -> Result<usize, Failure> {
        self.fields.iter().position(|name| *name == field.text).ok_or_else(|| {
            let message = format!("`{}` has no field `{}`", self.domain, field.text);
            Diagnostic::at(&field.span, message)
                .note(format!("its fields are {}", quoted(&self.fields)))
                .suggest(&field.text, self.fields.iter().map(|name| &**name))
                .into()
        })
    }

    fn component(&self, whole: Operand, index: usize, span: &Span) -> Typed {
        let domain = Domain::function(self.domain.clone(), self.parts[index].clone());
        let select = Typed::new(Form::Builtin(Builtin::Component(index)), domain.clone(), span);
        let form = Form::Apply(Operand { value: select, place: domain }, vec![whole]);
        Typed::new(form, self.parts[index].clone(), span)
    }
}

impl Elaborator<'_> {
    /// `subject.field`
    pub(super) fn selection(&mut self, subject: &Expr, field: &Name, span: &Span) -> Elaborated {
        let subject = self.infer(subject, None)?;
        let record = self.record_with(&[field], Some(&subject.domain))?;
        let (index, mut strictness) = (record.position(field)?, Strictness::default());
        let whole = self.place(subject, &record.domain, &mut strictness)?;
        Ok(self.extend(record.component(whole, index, span), strictness))
    }

    /// `{field: value, …}`, or with a base, `[.field ↦ value, …]base`. The base is evaluated first,
    /// and then the values in the order of the declaration.
    pub(super) fn record(
        &mut self,
        entries: &[(Name, Expr)],
        base: Option<&Expr>,
        hint: Hint<'_>,
        span: &Span,
    ) -> Elaborated {
        let base = base.map(|base| self.infer(base, hint)).transpose()?;
        let names = entries.iter().map(|(name, _)| name).collect_vec();
        let record = self.record_with(&names, base.as_ref().map(|it| &it.domain).or(hint))?;
        let mut strictness = Strictness::default();
        let base = base.map(|it| self.place(it, &record.domain, &mut strictness)).transpose()?;
        let mut given: Vec<Option<Typed>> = record.fields.iter().map(|_| None).collect();
        for (name, value) in entries {
            let index = record.position(name)?;
            let value = self.operand(value, &record.parts[index], &mut strictness)?.value;
            if given[index].replace(value).is_some() {
                let message = format!("the field `{}` is given twice", name.text);
                return Err(Diagnostic::at(&name.span, message).help("remove one of them").into());
            }
        }
        let missing = record.fields.iter().zip(&given).filter(|(_, value)| value.is_none());
        let missing = missing.map(|(name, _)| name.clone()).collect_vec();
        if let (None, Some(first)) = (&base, missing.first()) {
            let message = format!("this `{}` lacks {}", record.domain, quoted(&missing));
            return Err(Diagnostic::at(span, message).help(format!("add `{first}: …`")).into());
        }
        let old = Var::fresh("", record.domain.clone());
        let kept = |index: usize| {
            let whole = Operand { value: Typed::local(&old, span), place: record.domain.clone() };
            record.component(whole, index, span)
        };
        let parts = given.into_iter().enumerate().map(|(at, it)| it.unwrap_or_else(|| kept(at)));
        let mut built = Typed::new(Form::Tuple(parts.collect()), record.domain.clone(), span);
        if let Some(base) = base {
            built = Typed::bind(Pat::Bind(old), base.value.coerced(&record.domain), built, span);
        }
        Ok(self.extend(built, strictness))
    }

    /// The record domain that is known to be meant, or else the only one with these fields.
    fn record_with(&mut self, names: &[&Name], known: Hint<'_>) -> Result<Record, Failure> {
        let known = known.map(|domain| self.unknowns.resolved(&self.unknowns.proper(domain)));
        if let Some(record) = known.and_then(as_record) {
            return Ok(record);
        }
        let declarations = self.declarations;
        let declared = declarations.domains.all().filter(|(domain, _)| domain.declares_fields());
        let records = declared.filter_map(|(it, variables)| Some((as_record(it)?, variables)));
        let records = records.collect_vec();
        let shared = |record: &Record| {
            names.iter().filter(|name| record.fields.contains(&name.text)).count()
        };
        let best = records.iter().filter(|it| shared(&it.0) > 0).max_set_by_key(|it| shared(&it.0));
        let first = names[0];
        match best[..] {
            [(only, variables)] => {
                let (variables, domain) = (variables.to_vec(), only.domain.clone());
                let scheme = crate::check::declarations::Scheme { variables, domain };
                as_record(self.instantiate(&scheme).0).ok_or(Failure::Reported)
            }
            [] if declarations.domains.has_broken() => Err(Failure::Reported),
            [] => {
                let fields = records.iter().flat_map(|it| &it.0.fields).map(|name| &**name);
                let message = format!("no record has a field `{}`", first.text);
                Err(Diagnostic::at(&first.span, message).suggest(&first.text, fields).into())
            }
            [(one, _), (other, _), ..] => {
                let (one, other) = (&one.domain, &other.domain);
                let message =
                    format!("`{}` could be a field of `{one}` or of `{other}`", first.text);
                let help = format!("say which, as in `(… : {one})`");
                Err(Diagnostic::at(&first.span, message).help(help).into())
            }
        }
    }
}

fn as_record(domain: Domain) -> Option<Record> {
    let fields = domain.fields()?;
    let parts = domain.unfolded().parts().into_iter().cloned().collect();
    Some(Record { domain, fields, parts })
}

fn quoted(names: &[Arc<str>]) -> String {
    names.iter().map(|name| format!("`{name}`")).join(", ")
}
