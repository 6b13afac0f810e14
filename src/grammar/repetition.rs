//! Repeated and optional parts of productions: `D*`, `{E ","}+`, `("else" S)?`.
//!
//! Each is a syntax domain of its own, written by recursion as a user would write it:
//!
//! ```text
//! X? ::= ε | X        X* ::= ε | X Rest        X+ ::= X Rest        Rest ::= ε | "," X Rest
//! ```
//!
//! So everything that walks phrases walks these too. A pattern may also hold a *segment*: the item
//! with a mark after each metavariable, as in `I* = E*`, which stands for any number of items. It is
//! one hole, whose name is that text, and its marked metavariables are its *columns*.

use super::spec::Mark;
use super::{Form, Grammar, Hole, Phrase, ProductionId, SortId, Symbol, TerminalId};
use itertools::Itertools;

/// What a syntax domain repeats.
#[derive(Debug)]
pub(crate) struct Repetition {
    pub(crate) mark: Mark,
    /// The sorts of one item's operands.
    pub(crate) columns: Vec<SortId>,
    pub(crate) empty: Option<ProductionId>,
    /// Its operands are those of one item, and then the rest.
    pub(crate) item: ProductionId,
    /// The sort of what follows an item, unless nothing can.
    pub(crate) rest: Option<SortId>,
    /// Its children are a segment, as a hole of this sort, and the rest. No phrase has it.
    pub(super) segment: ProductionId,
    pub(super) symbols: Vec<Symbol>,
    pub(super) separator: Option<TerminalId>,
    /// Whether even the first item has the separator before it.
    pub(super) is_rest: bool,
}

/// A stretch of a list, in a pattern.
pub(crate) enum Stretch<'a> {
    /// One item, by its operands.
    Item(&'a [Phrase]),
    Segment(&'a Hole),
}

impl Grammar {
    pub(crate) fn repetition(&self, sort: SortId) -> Option<&Repetition> {
        self.sorts[sort.index()].repetition.as_ref()
    }

    /// The sorts that have a declaration and a metavariable.
    pub(crate) fn declared_sorts(&self) -> impl Iterator<Item = SortId> {
        self.sorts().filter(|&sort| self.repetition(sort).is_none())
    }

    /// The sorts whose items have one operand, of this sort.
    pub(crate) fn lists_of(&self, item: SortId) -> impl Iterator<Item = SortId> {
        self.sorts().filter(move |&sort| {
            self.repetition(sort).is_some_and(|it| it.columns == [item] && !it.is_rest)
        })
    }

    /// A marked instance such as `E₁*`, as a hole of its items' sort.
    pub(crate) fn column(&self, name: &str) -> Option<Hole> {
        let mark = Mark::ending(name)?;
        Some(self.instance(name.strip_suffix(mark.sign())?)?.marked(mark))
    }

    /// The marked metavariables of a segment.
    pub(crate) fn columns(&self, segment: &Hole) -> Vec<Hole> {
        segment.name.split(' ').filter_map(|word| self.column(word)).collect()
    }

    /// A segment for all of a repetition, given the instance for each of its operands.
    pub(super) fn segment(
        &self,
        sort: SortId,
        repetition: &Repetition,
        mut instance: impl FnMut(SortId) -> Hole,
    ) -> Hole {
        let sign = repetition.mark.sign();
        let words = repetition.symbols.iter().map(|&symbol| match symbol {
            Symbol::Operand(operand) => format!("{}{sign}", instance(operand).name),
            Symbol::Terminal(id) => self.terminal_text(id).replace('\n', "\\n"),
        });
        let mut name = { words }.join(" ");
        name.extend(repetition.columns.is_empty().then_some(sign));
        Hole { name: name.into(), sort }
    }

    /// Whether a phrase is a segment that more of its list follows.
    pub(crate) fn is_inner_segment(&self, phrase: &Phrase) -> bool {
        self.repetition(phrase.sort()).is_some_and(|it| phrase.head() == Some(it.segment))
    }

    /// The items and segments of a phrase of a repetition, in order.
    pub(crate) fn stretches<'a>(&self, list: &'a Phrase) -> Vec<Stretch<'a>> {
        let (mut stretches, mut next) = (Vec::new(), Some(list));
        while let Some(list) = next.take()
            && let Some(repetition) = self.repetition(list.sort())
        {
            let children = list.children();
            match list.form() {
                Form::Hole(hole) => stretches.push(Stretch::Segment(hole)),
                Form::Node(id) if id == repetition.item => {
                    stretches.push(Stretch::Item(&children[..repetition.columns.len()]));
                    next = children.get(repetition.columns.len());
                }
                Form::Node(id) if id == repetition.segment => {
                    stretches.extend(self.stretches(&children[0]));
                    next = children.get(1);
                }
                _ => {}
            }
        }
        stretches
    }
}
