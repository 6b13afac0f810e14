//! Phrases with holes: matching them and filling them.

use super::{Form, Hole, Phrase};
use crate::stack::deep;
use itertools::Itertools;
use rustc_hash::FxHashMap;

/// Whether a phrase fits a pattern.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Match {
    /// What each hole stands for, in the order of [`Phrase::holes`].
    Yes(Vec<Phrase>),
    No,
    /// That depends on what the subject's own holes stand for.
    Undecided,
}

impl Phrase {
    fn hole_occurrences(&self) -> impl Iterator<Item = &Hole> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                let next = pending.pop()?;
                if let Form::Hole(hole) = next.form() {
                    return Some(hole);
                }
                pending.extend(next.children().iter().rev().filter(|child| child.has_holes()));
            }
        })
    }

    /// The holes from left to right, each once.
    pub(crate) fn holes(&self) -> Vec<Hole> {
        self.hole_occurrences().unique().cloned().collect()
    }

    /// The first hole that occurs a second time.
    pub(crate) fn repeated_hole(&self) -> Option<Hole> {
        self.hole_occurrences().duplicates().next().cloned()
    }

    /// Matches a subject against this pattern. A repeated hole needs equal phrases.
    pub(crate) fn matches(&self, subject: &Phrase) -> Match {
        let mut matcher = Matcher::default();
        if self.sort() != subject.sort() || !matcher.may_fit(self, subject) {
            Match::No
        } else if matcher.undecided {
            Match::Undecided
        } else {
            Match::Yes(matcher.phrases)
        }
    }

    /// Puts phrases for the holes, in the order of [`Phrase::holes`]. Holes beyond them stay.
    pub(crate) fn fill(&self, phrases: &[Phrase]) -> Phrase {
        match (self.form(), phrases) {
            (Form::Hole(_), [only, ..]) => only.clone(),
            _ => self.fill_after(&mut Vec::new(), phrases),
        }
    }

    /// The same pattern, with no memory of how the parts that have holes were written.
    pub(crate) fn rebuilt(&self) -> Phrase {
        self.fill_after(&mut Vec::new(), &[])
    }

    fn fill_after<'a>(&'a self, seen: &mut Vec<&'a Hole>, phrases: &[Phrase]) -> Phrase {
        if let Form::Hole(hole) = self.form() {
            let index = seen.iter().position(|&earlier| earlier == hole).unwrap_or_else(|| {
                seen.push(hole);
                seen.len() - 1
            });
            return phrases.get(index).unwrap_or(self).clone();
        }
        if !self.has_holes() {
            return self.clone();
        }
        let children = self.children().iter().map(|child| child.fill_after(seen, phrases));
        self.with_children(deep(|| children.collect()))
    }

    /// Whether renaming the holes, one for one, makes the two patterns equal.
    pub(crate) fn same_up_to_renaming(&self, other: &Phrase) -> bool {
        let (mut forth, mut back) = (FxHashMap::default(), FxHashMap::default());
        self.subphrases().zip(other.subphrases()).all(|pair| match (pair.0.form(), pair.1.form()) {
            (Form::Hole(ours), Form::Hole(theirs)) => {
                ours.sort == theirs.sort
                    && *forth.entry(ours).or_insert(theirs) == theirs
                    && *back.entry(theirs).or_insert(ours) == ours
            }
            (ours, theirs) => ours == theirs,
        })
    }
}

#[derive(Default)]
struct Matcher<'a> {
    holes: Vec<&'a Hole>,
    phrases: Vec<Phrase>,
    undecided: bool,
}

impl<'a> Matcher<'a> {
    fn may_fit(&mut self, pattern: &'a Phrase, subject: &Phrase) -> bool {
        match (pattern.form(), subject.form()) {
            (Form::Hole(hole), _) => self.bind(hole, subject),
            (_, Form::Hole(_)) => {
                self.undecided = true;
                true
            }
            (expected, found) => {
                let mut pairs = pattern.children().iter().zip(subject.children());
                expected == found && deep(|| pairs.all(|(part, within)| self.may_fit(part, within)))
            }
        }
    }

    fn bind(&mut self, hole: &'a Hole, subject: &Phrase) -> bool {
        let Some(index) = self.holes.iter().position(|&earlier| earlier == hole) else {
            self.holes.push(hole);
            self.phrases.push(subject.clone());
            return true;
        };
        let earlier = &self.phrases[index];
        if earlier == subject {
            return true;
        }
        self.undecided = true;
        earlier.has_holes() || subject.has_holes()
    }
}
