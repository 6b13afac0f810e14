//! Shows how two parses of one text differ.

use super::spec::Associativity;
use super::tokens::Tokens;
use super::{Form, Grammar, Phrase};
use crate::diagnostic::Diagnostic;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use std::ops::Range;

/// A longer text is shown without its middle.
const SHOWN_CHARACTERS: usize = 160;

impl Grammar {
    pub(super) fn ambiguity(&self, tokens: &Tokens, first: &Phrase, second: &Phrase) -> Diagnostic {
        let (first, second) = difference(first, second);
        // One parse may take as a mere bracket what the other takes as part of the phrase.
        let spans = first.span().into_iter().chain(second.span());
        let span = spans.max_by_key(|span| span.range().len()).unwrap_or(tokens.whole);
        let run = tokens.within(span);
        let (first_groups, second_groups) = (groups(tokens, first), groups(tokens, second));
        let mut readings = [(&first_groups, &second_groups), (&second_groups, &first_groups)]
            .map(|(own, other)| grouped(tokens, run.clone(), own.difference(other)));
        let name = self.sort_name(first.sort());
        let mistake =
            Diagnostic::at(span, format!("this `{name}` is ambiguous: it has two parses"));
        if first == second {
            return mistake
                .note("they differ only in which `[bracket]` production takes the brackets")
                .help("remove one of those productions");
        }
        let differ_in_grouping = readings[0] != readings[1];
        for (reading, phrase) in readings.iter_mut().zip([first, second]) {
            *reading = format!("`{}`", abridged(reading));
            if first.head() != second.head() || !differ_in_grouping {
                *reading += &format!(", by {}", self.derivation(phrase));
            }
        }
        let [one, other] = readings;
        let mistake = mistake.note(format!("one is {one}")).note(format!("the other is {other}"));
        if !differ_in_grouping {
            let help = "change the grammar so that only one of these productions fits the text";
            return mistake.help(help);
        }
        let remedy = self.remedy(first, second);
        let can_group = first.subphrases().any(|part| self.bracket(part.sort()).is_some());
        mistake.help(match can_group {
            true => format!("group it with brackets; or, in the grammar, {remedy}"),
            false => format!("in the grammar, {remedy}"),
        })
    }

    /// Levels help only where two operators compete for one operand.
    fn remedy(&self, first: &Phrase, second: &Phrase) -> &'static str {
        let used = |phrase: &Phrase| phrase.subphrases().filter_map(Phrase::head).counts();
        let heads = first.head().zip(second.head()).filter(|_| used(first) == used(second));
        let Some((one, other)) = heads.map(|(a, b)| (self.production(a), self.production(b)))
        else {
            return "tell the productions of the two parses apart by a token, or give an operand a \
                    narrower syntax domain: levels do not choose between different productions";
        };
        if one.rank == other.rank && one.associativity != Some(Associativity::Neither) {
            "put `>` between levels and `left:` or `right:` before one"
        } else {
            "give an operand a narrower syntax domain: levels hold only within one"
        }
    }

    /// The production at the head of a phrase, and those that it chains to.
    fn derivation(&self, phrase: &Phrase) -> String {
        let chain = std::iter::successors(Some(phrase), |phrase| {
            phrase
                .children()
                .first()
                .filter(|_| phrase.head().is_some_and(|head| self.production(head).is_chain()))
        });
        let mut steps = chain.map(|phrase| match phrase.form() {
            Form::Hole(hole) => format!("the metavariable `{}`", hole.name),
            Form::Node(head) | Form::Token(head, _) => {
                format!("`{} ::= {}`", self.sort_name(phrase.sort()), self.production_pattern(head))
            }
        });
        steps.join(" and ")
    }
}

/// The first pair of subphrases that cover the same text and are put together differently.
fn difference<'a>(mut first: &'a Phrase, mut second: &'a Phrase) -> (&'a Phrase, &'a Phrase) {
    let place = |phrase: &Phrase| phrase.span().map(|span| span.range());
    loop {
        let pairs = || first.children().iter().zip(second.children());
        let aligned = first.head() == second.head()
            && (pairs().all(|(one, other)| place(one) == place(other))
                || pairs().filter(|(one, other)| one != other).count() == 1);
        match pairs().find(|(one, other)| one != other) {
            Some(pair) if aligned => (first, second) = pair,
            _ => return (first, second),
        }
    }
}

/// The runs of several tokens that are parts of a phrase.
fn groups(tokens: &Tokens, phrase: &Phrase) -> FxHashSet<Range<usize>> {
    let runs = phrase.subphrases().skip(1).filter_map(|part| Some(tokens.within(part.span()?)));
    let whole = phrase.span().map(|span| tokens.within(span));
    runs.filter(|run| run.len() > 1 && Some(run) != whole.as_ref()).collect()
}

fn grouped<'a>(
    tokens: &Tokens,
    run: Range<usize>,
    groups: impl Iterator<Item = &'a Range<usize>>,
) -> String {
    let (opens, closes): (Vec<_>, Vec<_>) =
        groups.map(|group| (group.start, group.end - 1)).unzip();
    let (opens, closes) = (opens.into_iter().counts(), closes.into_iter().counts());
    let mut text = String::new();
    for position in run.clone() {
        if position > run.start && tokens.follows_gap(position) {
            text.push(' ');
        }
        text += &"(".repeat(opens.get(&position).copied().unwrap_or(0));
        text += &tokens.text(position);
        text += &")".repeat(closes.get(&position).copied().unwrap_or(0));
    }
    if text.is_empty() { "ε".to_string() } else { text }
}

pub(super) fn abridged(text: &str) -> String {
    let characters = text.replace('\n', "\\n").chars().collect_vec();
    if characters.len() <= SHOWN_CHARACTERS {
        return String::from_iter(characters);
    }
    let head = String::from_iter(&characters[..SHOWN_CHARACTERS / 2]);
    let tail = String::from_iter(&characters[characters.len() - SHOWN_CHARACTERS / 2..]);
    format!("{head} … {tail}")
}
