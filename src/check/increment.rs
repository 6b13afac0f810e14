//! Checking only what new operations bear on, so that a REPL's n-th entry costs as much as its first.

use super::declarations::Declarations;
use super::lower::Lowering;
use super::orders::Order;
use super::{Checked, built_in_names, finished, tidy};
use crate::budget::Budget;
use crate::core::{Core, Domain, Shape};
use crate::diagnostic::Diagnostic;
use crate::notation::ast::Language;
use std::collections::BTreeSet;
use std::sync::Arc;

impl Checked {
    /// Checks a language that differs from this one in its operations alone. None if they could
    /// change what an equation that does not use them means, so that all must be checked again.
    pub(crate) fn with_operations(
        &self,
        language: &Arc<Language>,
        budget: &Budget,
    ) -> Option<Result<Checked, Vec<Diagnostic>>> {
        let (earlier, later) = (&self.language.functions, &language.functions);
        let is_kept = |at: &usize| earlier.get(*at).is_some_and(|it| Arc::ptr_eq(it, &later[*at]));
        let changed: BTreeSet<usize> = (0..later.len()).filter(|at| !is_kept(at)).collect();
        let is_plain = |at: &usize| {
            let name = &*later[*at].name.text;
            !later[*at].is_valuation
                && earlier.get(*at).map_or_else(
                    || built_in_names().all(|built_in| built_in != name),
                    |it| !it.is_valuation && *it.name.text == *name,
                )
        };
        let orders = self.declarations.domains.orders();
        if !changed.iter().all(is_plain)
            || !language.broken.is_empty()
            || orders.iter().any(|(_, order)| matches!(order, Order::Operations(_)))
        {
            return None;
        }

        let affected = self.declarations.with_users(changed.clone());
        let mut errors = Vec::new();
        let declared = self.declarations.redeclared(&affected, language, &mut errors);
        // An injection whose domain nothing else gives is looked for among all written sums.
        let has_sum = |declarations: &Declarations, at: usize| {
            let scheme = declarations.functions.get(at).and_then(|it| it.scheme.as_ref());
            scheme.is_some_and(|it| writes_sum(&it.domain))
        };
        let is_signed = |at: usize| earlier.get(at).is_some_and(|it| it.signature.is_some());
        if changed.iter().any(|at| {
            has_sum(&declared, *at) || (is_signed(*at) && has_sum(&self.declarations, *at))
        }) {
            return None;
        }
        let affected = Vec::from_iter(affected);
        let declarations = Arc::new(declared.with_bodies(&affected, language, budget, &mut errors));
        let core = Core { expressions: imbl::Vector::new(), ..self.core.clone() };
        let mut lowering = Lowering::new(&declarations, core, self.instances.clone(), budget);
        affected.iter().for_each(|index| lowering.forget(*index));
        let mut valuations = self.valuations.clone();
        for renewed in lowering.functions(&affected) {
            *valuations.iter_mut().find(|it| it.name == renewed.name)? = renewed.clone();
        }
        let lowered = lowering.finish(&mut errors);
        let checked = finished(lowered, valuations, declarations, language, budget, &mut errors);
        Some(if errors.is_empty() { Ok(checked) } else { Err(tidy(errors)) })
    }

    /// Where a function stands among those of the language.
    pub(crate) fn place_of(&self, name: &str) -> Option<usize> {
        self.declarations.by_name.get(name).copied()
    }

    /// The places of the functions whose equations use this one.
    pub(crate) fn users_of(&self, function: usize) -> impl Iterator<Item = usize> {
        let functions = self.declarations.functions.iter().enumerate();
        functions.filter(move |(_, it)| it.uses.contains(&function)).map(|(index, _)| index)
    }
}

impl Declarations {
    /// These functions, and all that use them through any chain of others.
    fn with_users(&self, mut affected: BTreeSet<usize>) -> BTreeSet<usize> {
        let mut has_grown = affected.first().is_some_and(|it| *it < self.functions.len());
        while std::mem::take(&mut has_grown) {
            for (index, function) in self.functions.iter().enumerate() {
                if function.uses.iter().any(|used| affected.contains(used)) {
                    has_grown |= affected.insert(index);
                }
            }
        }
        affected
    }
}

fn writes_sum(domain: &Domain) -> bool {
    let mut pending = vec![domain];
    while let Some(part) = pending.pop() {
        if matches!(part.written(), Shape::Sum(_)) {
            return true;
        }
        pending.extend(part.parts());
    }
    false
}
