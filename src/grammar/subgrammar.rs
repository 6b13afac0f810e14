//! Some of the phrases of a sort, given by patterns: values, normal forms and evaluation contexts.
//!
//! A sub-grammar adds no way to parse a program. Its metavariables are holes of the whole sort, and
//! whether a phrase may fill one is asked afterwards. A context is a phrase with one hole.

use super::spec::{BOX, Mark};
use super::{Form, Grammar, Hole, Match, Phrase, ProductionId, SortId, Stretch, TerminalId};
use crate::budget::{Budget, StopReason};
use crate::stack::deep;
use itertools::Itertools;
use std::ops::Range;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SubgrammarId(pub(super) usize);

#[derive(Debug)]
pub(crate) struct Subgrammar {
    pub(crate) name: Arc<str>,
    pub(super) metavariables: Vec<Arc<str>>,
    pub(crate) sort: SortId,
    /// Their holes are independent, even those of one name.
    pub(super) alternatives: Vec<Phrase>,
    /// For a context, the terminal `K[` and the production `K[e]`, whose children are the two.
    pub(super) plugging: Option<(TerminalId, ProductionId)>,
}

/// One way in which a phrase fits an alternative. For a context, that has a part in the hole.
type Fit<'p> = Option<Focus<'p>>;

#[derive(Clone)]
struct Focus<'p> {
    /// The children that lead to the part, innermost first.
    path: Vec<usize>,
    part: &'p Phrase,
    /// The context that the part has to be divided by in its turn, unless it is in the hole itself.
    context: Option<SubgrammarId>,
}

impl Grammar {
    pub(crate) fn subgrammar(&self, id: SubgrammarId) -> &Subgrammar {
        &self.subgrammars[id.0]
    }

    pub(crate) fn subgrammar_named(&self, name: &str) -> Option<SubgrammarId> {
        self.subgrammars.iter().position(|it| *it.name == *name).map(SubgrammarId)
    }

    /// The sub-grammar that an instance or a column, such as `v₁` or `v*`, ranges over.
    pub(crate) fn subgrammar_of(&self, name: &str) -> Option<SubgrammarId> {
        let is_mark = |it| matches!(it, '₀'..='₉' | '\'') || Mark::of(it).is_some();
        let has = |name: &str| {
            self.subgrammars.iter().position(|it| it.metavariables.iter().any(|own| **own == *name))
        };
        let stem = name.trim_end_matches(is_mark);
        if stem.len() == name.len() && name.contains(|it: char| it.is_ascii_digit()) {
            return has(self.instance(name)?.name.trim_end_matches(is_mark)).map(SubgrammarId);
        }
        has(name).or_else(|| has(stem)).map(SubgrammarId)
    }

    pub(crate) fn is_context(&self, id: SubgrammarId) -> bool {
        self.subgrammar(id).plugging.is_some()
    }

    /// The context of a pattern `K[e]`.
    pub(crate) fn plugged_context(&self, phrase: &Phrase) -> Option<SubgrammarId> {
        let head = phrase.head()?;
        let is_its =
            |it: &Subgrammar| it.plugging.is_some_and(|(_, production)| production == head);
        self.subgrammars.iter().position(is_its).map(SubgrammarId)
    }

    /// How `[]` is spelt in an alternative: as an instance that nobody would write.
    pub(super) fn box_of(&self, sort: SortId) -> Hole {
        Hole { name: format!("{}₀₀₀₀", self.metavariable(sort)).into(), sort }
    }

    pub(super) fn is_box(&self, hole: &Hole) -> bool {
        hole.name.contains("₀₀₀₀")
    }

    pub(crate) fn belongs(
        &self,
        id: SubgrammarId,
        phrase: &Phrase,
        budget: &Budget,
    ) -> Result<bool, StopReason> {
        for alternative in &self.subgrammar(id).alternatives {
            if !deep(|| self.fits(alternative, phrase, budget))?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Each way to divide a phrase into a context and a part that may match `shape`, in the order
    /// of the context's alternatives.
    pub(crate) fn decompositions(
        &self,
        context: SubgrammarId,
        phrase: &Phrase,
        shape: &Phrase,
        budget: &Budget,
    ) -> Result<Vec<(Phrase, Phrase)>, StopReason> {
        let (mut found, mut path) = (Vec::new(), Vec::new());
        let mut pending =
            vec![(0, Focus { path: Vec::new(), part: phrase, context: Some(context) })];
        while let Some((depth, focus)) = pending.pop() {
            path.truncate(depth);
            path.extend(focus.path.iter().rev());
            if let Some(context) = focus.context {
                for alternative in self.subgrammar(context).alternatives.iter().rev() {
                    let fits = self.fits(alternative, focus.part, budget)?.into_iter().flatten();
                    pending.extend(fits.rev().map(|inner| (path.len(), inner)));
                }
            } else if shape.matches(focus.part) != Match::No {
                budget.spend(path.len() as u64)?;
                let hole = Phrase::hole(Hole { name: BOX.into(), sort: focus.part.sort() });
                found.push((replaced(phrase, &path, hole), focus.part.clone()));
            }
        }
        Ok(found)
    }

    fn fits<'p>(
        &self,
        pattern: &Phrase,
        phrase: &'p Phrase,
        budget: &Budget,
    ) -> Result<Vec<Fit<'p>>, StopReason> {
        budget.step()?;
        let focus = |context| vec![Some(Focus { path: Vec::new(), part: phrase, context })];
        Ok(match pattern.form() {
            _ if self.repetition(pattern.sort()).is_some() => {
                self.list_fits(pattern, phrase, budget)?
            }
            Form::Hole(hole) if self.is_box(hole) => focus(None),
            Form::Hole(hole) => match self.subgrammar_of(&hole.name) {
                Some(id) if self.is_context(id) => focus(Some(id)),
                Some(id) if !self.belongs(id, phrase, budget)? => Vec::new(),
                _ => vec![None],
            },
            form if form != phrase.form() => Vec::new(),
            _ => self.all_fit(pattern.children(), phrase.children(), budget)?,
        })
    }

    fn all_fit<'p>(
        &self,
        patterns: &[Phrase],
        parts: &'p [Phrase],
        budget: &Budget,
    ) -> Result<Vec<Fit<'p>>, StopReason> {
        let mut all = vec![None];
        for (index, (pattern, part)) in patterns.iter().zip(parts).enumerate() {
            let mut fits = deep(|| self.fits(pattern, part, budget))?;
            fits.iter_mut().flatten().for_each(|focus| focus.path.push(index));
            match fits.first() {
                None => return Ok(fits),
                Some(Some(_)) => all = fits,
                Some(None) => {}
            }
        }
        Ok(all)
    }

    fn list_fits<'p>(
        &self,
        pattern: &Phrase,
        list: &'p Phrase,
        budget: &Budget,
    ) -> Result<Vec<Fit<'p>>, StopReason> {
        let (stretches, items) = (self.stretches(pattern), self.items(list));
        let mut all = Vec::new();
        'splits: for split in splits(&self.marks(&stretches), items.len(), budget)? {
            let mut own = vec![None];
            for (stretch, range) in stretches.iter().zip(split) {
                let patterns = match stretch {
                    Stretch::Item(patterns) => patterns.to_vec(),
                    Stretch::Segment(hole) => {
                        self.columns(hole).into_iter().map(Phrase::hole).collect()
                    }
                };
                for index in range {
                    let mut fits = self.all_fit(&patterns, items[index], budget)?;
                    for focus in fits.iter_mut().flatten() {
                        focus.path.extend(std::iter::repeat_n(patterns.len(), index));
                    }
                    match fits.first() {
                        None => continue 'splits,
                        Some(Some(_)) => own = fits,
                        Some(None) => {}
                    }
                }
            }
            all.extend(own);
        }
        Ok(all)
    }

    /// The operands of each item of a list.
    pub(crate) fn items<'p>(&self, list: &'p Phrase) -> Vec<&'p [Phrase]> {
        let item =
            |stretch| if let Stretch::Item(operands) = stretch { Some(operands) } else { None };
        self.stretches(list).into_iter().filter_map(item).collect()
    }

    /// The mark of each segment, and none for each item.
    pub(crate) fn marks(&self, stretches: &[Stretch]) -> Vec<Option<Mark>> {
        let mark = |stretch: &Stretch| match stretch {
            Stretch::Item(_) => None,
            Stretch::Segment(hole) => {
                let column = self.columns(hole).pop().unwrap_or_else(|| (*hole).clone());
                Mark::ending(&column.name)
            }
        };
        stretches.iter().map(mark).collect()
    }

    /// The list of these items, if the sort has one so long.
    pub(crate) fn list(&self, sort: SortId, items: Vec<Vec<Phrase>>) -> Option<Phrase> {
        let sort_at = |index| if index == 0 { Some(sort) } else { self.repetition(sort)?.rest };
        let end = |sort| Some(Phrase::node(self, self.repetition(sort)?.empty?, Vec::new()));
        let mut rest = sort_at(items.len()).and_then(end);
        for (index, mut operands) in items.into_iter().enumerate().rev() {
            operands.extend(rest);
            rest = Some(Phrase::node(self, self.repetition(sort_at(index)?)?.item, operands));
        }
        rest
    }
}

/// The ways to share so many items among stretches, those with short early segments first.
pub(crate) fn splits(
    marks: &[Option<Mark>],
    items: usize,
    budget: &Budget,
) -> Result<Vec<Vec<Range<usize>>>, StopReason> {
    let bounds = |mark: &Option<Mark>| match mark {
        None => (1, 1),
        Some(Mark::AtMostOnce) => (0, 1),
        Some(Mark::AtLeastOnce) => (1, items),
        Some(Mark::Any) => (0, items),
    };
    let mut ways = Vec::from_iter((!marks.is_empty() || items == 0).then(Vec::<Range<usize>>::new));
    for (index, mark) in marks.iter().enumerate() {
        let (least, most) = bounds(mark);
        let later = marks[index + 1..].iter().map(bounds);
        let (least_later, most_later) = later.fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
        for way in std::mem::take(&mut ways) {
            let start = way.last().map_or(0, |range| range.end);
            let Some(spare) = (items - start).checked_sub(least_later) else { continue };
            for length in least.max((items - start).saturating_sub(most_later))..=most.min(spare) {
                budget.spend(1 + index as u64)?;
                ways.push(
                    way.iter().cloned().chain(std::iter::once(start..start + length)).collect_vec(),
                );
            }
        }
    }
    Ok(ways)
}

fn replaced(phrase: &Phrase, path: &[usize], part: Phrase) -> Phrase {
    let Some((&index, rest)) = path.split_first() else { return part };
    let mut children = phrase.children().to_vec();
    children[index] = deep(|| replaced(&children[index], rest, part));
    phrase.with_children(children)
}
