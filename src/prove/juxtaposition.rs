//! Two definitions of one syntax as one Core, so that a claim can speak of both.

use crate::budget::{Budget, StopReason};
use crate::core::provenance::Provenance;
use crate::core::{Core, Global, GlobalId, Kind, Term};
use crate::stack::deep;
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub(crate) struct Juxtaposition {
    /// The first definition's globals, and then those of the second that differ, with primed names.
    pub(crate) core: Core,
    /// What each global of the second has become.
    renaming: Vec<GlobalId>,
}

impl Juxtaposition {
    /// Globals that are written alike, and call only such, are the least solution of the same
    /// equations. So they become one. The two grammars must be built from one declaration.
    pub(crate) fn of(first: &Core, second: &Core, budget: &Budget) -> Result<Self, StopReason> {
        let apart = |index: usize| GlobalId(first.globals.len() + index);
        let namesake = |(index, global): (usize, &Arc<Global>)| {
            let is_it = |other: &Arc<Global>| {
                other.name == global.name && other.domain.same(&global.domain)
            };
            first.globals.iter().position(is_it).map_or(apart(index), GlobalId)
        };
        let renaming = second.globals.iter().enumerate().map(namesake).collect();
        let mut both = Self { core: first.clone(), renaming };
        let provenance =
            first.globals.iter().fold(Provenance::default(), |all, it| all.with(first, &it.body));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, global) in second.globals.iter().enumerate() {
                budget.step()?;
                if let Some(ours) = first.globals.get(both.renaming[index].0) {
                    let theirs = both.renamed(&global.body);
                    if !ours.body.same_up_to_renaming(&theirs)
                        || !provenance.conflates_terms(&ours.body, &theirs)
                    {
                        (both.renaming[index], has_changed) = (apart(index), true);
                    }
                }
            }
        }
        for Global { name, role, domain, body, span } in second.globals.iter().map(|it| &**it) {
            let (name, body) = (format!("{name}'").into(), both.renamed(body));
            both.core.globals.push_back(Arc::new(Global {
                name,
                role: *role,
                domain: domain.clone(),
                body,
                span: span.clone(),
            }));
        }
        Ok(both)
    }

    /// A term of the second definition, as one of both.
    pub(crate) fn renamed(&self, term: &Term) -> Term {
        self.rename(term, &mut FxHashMap::default())
    }

    fn rename(&self, term: &Term, done: &mut FxHashMap<usize, Term>) -> Term {
        if let Some(known) = done.get(&term.address()) {
            return known.clone();
        }
        let renamed = match term.kind() {
            Kind::Global(id) => Term::placed(
                Kind::Global(self.renaming[id.0]),
                term.domain().clone(),
                term.span().cloned(),
            ),
            _ => deep(|| term.map_children(|child| self.rename(child, done))),
        };
        done.entry(term.address()).or_insert(renamed).clone()
    }
}
