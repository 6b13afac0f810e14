//! Resolves `[binds x in e]` and `[exports x]`.

use super::Builder;
use crate::diagnostic::Diagnostic;
use crate::grammar::binding::Slot;
use crate::grammar::spec::{Name, ProductionSpec, SymbolSpec};
use crate::grammar::{ProductionId, SortId};
use itertools::Itertools;

fn operands(symbols: &[SymbolSpec]) -> Vec<&Name> {
    let each = symbols.iter().flat_map(|symbol| match symbol {
        SymbolSpec::Operand(name) => vec![name],
        SymbolSpec::Repeated(repetition) => operands(&repetition.symbols),
        _ => Vec::new(),
    });
    each.collect()
}

impl Builder {
    pub(super) fn declare_slots(
        &mut self,
        id: ProductionId,
        spec: &ProductionSpec,
    ) -> Result<(), Diagnostic> {
        if spec.scopes.is_empty() && spec.exports.is_empty() {
            return Ok(());
        }
        let written = operands(&spec.symbols).into_iter();
        let written = written.filter_map(|it| Some((it, self.sort_of(&it.text)?))).collect_vec();
        let spelling =
            |name: &Name| self.grammar.instance(&name.text).map_or(name.text.clone(), |it| it.name);
        let slot = |name: &Name| {
            let found = written.iter().positions(|(it, _)| spelling(it) == spelling(name));
            found.exactly_one().map_err(|mut found| match found.next() {
                Some(_) => Diagnostic::at(
                    &name.span,
                    format!("several operands are called `{}`", name.text),
                )
                .help("give each its own subscript, as in `e₁` and `e₂`"),
                None => Diagnostic::at(
                    &name.span,
                    format!("this production has no operand `{}`", name.text),
                )
                .suggest(&name.text, written.iter().map(|(it, _)| &*it.text)),
            })
        };
        let (mut slots, mut binders) = (vec![Slot::default(); written.len()], Vec::new());
        for scope in &spec.scopes {
            for (binder, within) in scope.binders.iter().cartesian_product(&scope.within) {
                slots[slot(within)?].sees.push(slot(binder)?);
            }
        }
        for name in &spec.exports {
            slots[slot(name)?].is_exported = true;
        }
        for name in spec.scopes.iter().flat_map(|it| &it.binders).chain(&spec.exports) {
            slots[slot(name)?].is_binder = true;
            binders.push((name.clone(), written[slot(name)?].1));
        }
        self.binders.extend(binders);
        self.grammar.productions[id.index()].slots = slots;
        Ok(())
    }

    /// Finds the sorts of names, and those that may hold a binder.
    pub(super) fn declare_names(&mut self) {
        let grammar = &mut self.grammar;
        for (name, sort) in &self.binders {
            let productions = grammar.constructors(*sort).map(|id| grammar.production(id));
            let productions = productions.collect_vec();
            if productions.iter().any(|it| it.is_token()) {
                grammar
                    .name_sorts
                    .extend(Some(*sort).filter(|it| !grammar.name_sorts.contains(it)));
            } else if !productions.iter().flat_map(|it| &it.slots).any(|slot| slot.is_exported) {
                let message = format!("`{}` is no name, and exports none", name.text);
                let help = format!(
                    "write `[exports x]` after each production of `{}` that declares a name `x`",
                    grammar.sort_name(*sort)
                );
                self.mistakes.push(Diagnostic::at(&name.span, message).help(help));
            }
        }
        let binding = grammar.all_productions().filter(|(id, _)| grammar.binds(*id));
        let binding: Vec<SortId> = binding.map(|(_, it)| it.sort).unique().collect();
        for sort in binding {
            for holder in grammar.sorts_holding(sort).into_iter().chain([sort]) {
                grammar.sorts[holder.index()].may_bind = true;
            }
        }
    }
}
