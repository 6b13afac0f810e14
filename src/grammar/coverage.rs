//! Finds the phrases that no pattern matches, after Maranget's "Warnings for pattern matching".

use super::class::{Class, ranges};
use super::lex::Lexer;
use super::{Form, Grammar, Holes, Phrase, ProductionId, SortId};
use crate::budget::{Budget, StopReason};
use crate::stack::deep;
use itertools::Itertools;
use regex_syntax::hir::{Hir, HirKind};

const MOST_REPORTED: usize = 8;
/// A class with more tokens than this is taken to have endlessly many.
const MOST_TOKENS: usize = 256;

/// The parts of a pattern that are still to be looked at, the next one last. `None` matches all.
type Row<'a> = Vec<Option<&'a Phrase>>;

impl Grammar {
    /// A few patterns that between them show what the given ones leave out; none if they cover
    /// the sort. A pattern that repeats a hole is not counted.
    pub(crate) fn uncovered(
        &self,
        sort: SortId,
        patterns: &[Phrase],
        budget: &Budget,
    ) -> Result<Vec<String>, StopReason> {
        let linear = patterns.iter().filter(|pattern| pattern.repeated_hole().is_none());
        let rows = linear.map(|pattern| vec![structure(pattern)]).collect_vec();
        let search = Search { grammar: self, budget };
        let gaps = search.by_root(sort, &[], &rows)?;
        let shown = gaps.iter().flatten().map(|gap| {
            let sorts = gap.subphrases().filter(|part| part.head().is_none()).map(Phrase::sort);
            let mut holes = self.distinct_holes(&sorts.collect_vec()).into_iter();
            self.print_pattern(&renamed(gap, &mut holes))
        });
        Ok(shown.unique().collect())
    }
}

fn structure(pattern: &Phrase) -> Option<&Phrase> {
    pattern.head().map(|_| pattern)
}

fn next<'a>(row: &Row<'a>) -> Option<&'a Phrase> {
    row.last().copied().flatten()
}

fn renamed(pattern: &Phrase, holes: &mut impl Iterator<Item = Phrase>) -> Phrase {
    if pattern.head().is_none() {
        return holes.next().unwrap_or_else(|| pattern.clone());
    }
    let children = pattern.children().iter().map(|child| renamed(child, holes));
    pattern.with_children(deep(|| children.collect()))
}

struct Search<'a> {
    grammar: &'a Grammar,
    budget: &'a Budget,
}

impl Search<'_> {
    /// Sequences of patterns, of these sorts, that no row matches.
    fn gaps(&self, sorts: &[SortId], rows: &[Row]) -> Result<Vec<Vec<Phrase>>, StopReason> {
        self.budget.spend(((1 + rows.len()) * (1 + sorts.len())) as u64)?;
        if rows.iter().any(|row| row.iter().all(Option::is_none)) {
            return Ok(Vec::new());
        }
        let Some((&sort, rest)) = sorts.split_last() else { return Ok(vec![Vec::new()]) };
        if rows.iter().any(|row| next(row).is_some()) {
            deep(|| self.by_root(sort, rest, rows))
        } else {
            deep(|| self.under(&self.any(sort), rest, rows))
        }
    }

    fn by_root(
        &self,
        sort: SortId,
        rest: &[SortId],
        rows: &[Row],
    ) -> Result<Vec<Vec<Phrase>>, StopReason> {
        let mut gaps = Vec::new();
        for root in self.grammar.constructors(sort).flat_map(|id| self.roots(id, rows)) {
            gaps.extend(self.under(&root, rest, rows)?);
            if gaps.len() >= MOST_REPORTED {
                gaps.truncate(MOST_REPORTED);
                break;
            }
        }
        Ok(gaps)
    }

    /// The gaps whose next pattern has this root.
    fn under(
        &self,
        root: &Phrase,
        rest: &[SortId],
        rows: &[Row],
    ) -> Result<Vec<Vec<Phrase>>, StopReason> {
        let arity = root.children().len();
        let mut narrowed = Vec::new();
        for row in rows {
            let mut remainder = row[..rest.len()].to_vec();
            match next(row) {
                None => remainder.resize(rest.len() + arity, None),
                Some(pattern) if pattern.form() == root.form() => {
                    remainder.extend(pattern.children().iter().rev().map(structure));
                }
                Some(_) => continue,
            }
            narrowed.push(remainder);
        }
        let sorts = rest.iter().copied().chain(root.children().iter().rev().map(Phrase::sort));
        let mut gaps = self.gaps(&sorts.collect_vec(), &narrowed)?;
        for gap in &mut gaps {
            let children = gap.drain(rest.len()..).rev().collect();
            gap.push(root.with_children(children));
        }
        Ok(gaps)
    }

    fn any(&self, sort: SortId) -> Phrase {
        Phrase::hole(self.grammar.numbered_hole(sort, None))
    }

    /// The cases into which a production divides. A hole stands for the tokens that no row names.
    fn roots(&self, id: ProductionId, rows: &[Row]) -> Vec<Phrase> {
        let grammar = self.grammar;
        let production = grammar.production(id);
        let Some(class) = production.class else {
            let operands = production.operands.iter().map(|&sort| self.any(sort));
            return vec![Phrase::node(grammar, id, operands.collect())];
        };
        let is_named = (rows.iter().filter_map(next))
            .any(|pattern| matches!(pattern.form(), Form::Token(head, _) if head == id));
        if is_named
            && let Some(Class::Regex(regex)) = grammar.class(class)
            && let Some(texts) = all_texts(&regex.hir)
        {
            let budget = Budget::unlimited();
            let mut lexer = Lexer::new(grammar, Holes::None, &budget);
            let texts = texts.into_iter().unique().filter(|text| lexer.reads_as(text, class));
            return texts.map(|text| Phrase::token(grammar, id, text.into())).collect();
        }
        vec![self.any(production.sort)]
    }
}

/// Every text that a regular expression matches, if they are few.
fn all_texts(hir: &Hir) -> Option<Vec<String>> {
    let few = |texts: Vec<String>| (texts.len() <= MOST_TOKENS).then_some(texts);
    let joined = |heads: Vec<String>, tails: &[String]| {
        few(heads
            .iter()
            .cartesian_product(tails)
            .map(|(head, tail)| format!("{head}{tail}"))
            .collect())
    };
    match hir.kind() {
        HirKind::Empty | HirKind::Look(_) => Some(vec![String::new()]),
        HirKind::Literal(literal) => Some(vec![String::from_utf8_lossy(&literal.0).into()]),
        HirKind::Class(class) => few(ranges(class)
            .into_iter()
            .flatten()
            .take(MOST_TOKENS + 1)
            .map(String::from)
            .collect()),
        HirKind::Capture(capture) => all_texts(&capture.sub),
        HirKind::Alternation(choices) => {
            few(choices.iter().map(all_texts).collect::<Option<Vec<_>>>()?.concat())
        }
        HirKind::Concat(parts) => parts
            .iter()
            .try_fold(vec![String::new()], |heads, part| joined(heads, &all_texts(part)?)),
        HirKind::Repetition(repetition) => {
            let most = repetition.max.filter(|&most| most as usize <= MOST_TOKENS)?;
            let once = all_texts(&repetition.sub)?;
            let optional = [&once[..], &[String::new()]].concat();
            (0..most).try_fold(vec![String::new()], |heads, count| {
                joined(heads, if count < repetition.min { &once } else { &optional })
            })
        }
    }
}
