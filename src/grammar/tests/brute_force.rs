//! Compares the parser, on small random grammars, with one that lists every tree and then applies
//! the rules of levels as the manual words them.

use super::*;
use crate::grammar::{Production, ProductionId};
use fastrand::Rng;

const LETTERS: [&str; 2] = ["a", "b"];
const SORTS: [&str; 3] = ["S", "T", "U"];

fn random_grammar(rng: &mut Rng, has_lists: bool) -> String {
    let sorts = &SORTS[..rng.usize(1..=3)];
    let mut text = String::new();
    for sort in sorts {
        text += &format!("\n{sort} {sort}{sort} ::=");
        let mut symbols: Vec<String> = Vec::new();
        for index in 0..rng.usize(2..=4) {
            if index > 0 && rng.bool() {
                text += " |";
            } else {
                text += if index > 0 { " >" } else { "" };
                text += ["", " left:", " right:", " none:"][rng.usize(..4)];
            }
            // Some productions extend the one before, as `if … else` does.
            if rng.usize(..4) > 0 || symbols.len() > 2 {
                symbols.clear();
            }
            for _ in 0..[0, 1, 1, 2, 2, 2, 3][rng.usize(..7)] {
                let symbol = |rng: &mut Rng| match rng.usize(..4) {
                    0 => sort.to_string(),
                    1 => sorts[rng.usize(..sorts.len())].to_string(),
                    _ => format!("\"{}\"", LETTERS[rng.usize(..2)]),
                };
                let (item, mark) = (symbol(rng), ["*", "+", "?"][rng.usize(..3)]);
                symbols.push(match rng.usize(..8) {
                    0 if has_lists => format!("{item}{mark}"),
                    1 if has_lists => format!("{}~{item}{mark}", symbol(rng)),
                    2 if has_lists && mark != "?" => format!("{item}%\"b\"{mark}"),
                    _ => item,
                });
            }
            text +=
                &format!(" {}", if symbols.is_empty() { "ε".into() } else { symbols.join(" ") });
        }
    }
    text
}

/// The lawful trees of every sort over every stretch of a text, shortest stretches first.
struct Forest<'a> {
    grammar: &'a Grammar,
    word: &'a [&'a str],
    trees: std::collections::HashMap<(SortId, usize, usize), Vec<Phrase>>,
}

impl<'a> Forest<'a> {
    fn grow(&mut self) {
        for length in 0..=self.word.len() {
            for start in 0..=self.word.len() - length {
                // No sort derives itself, so there is a round for each link of any chain.
                for (_, sort) in
                    self.grammar.sorts().cartesian_product(self.grammar.sorts().collect_vec())
                {
                    let trees = self.grammar.constructors(sort).flat_map(|id| {
                        let ways =
                            self.ways(&self.grammar.production(id).symbols, start, start + length);
                        ways.into_iter().map(move |children| (id, children))
                    });
                    let lawful = trees.filter(|(id, children)| self.is_lawful(*id, children));
                    let lawful = lawful
                        .map(|(id, children)| Phrase::node(self.grammar, id, children))
                        .collect();
                    self.trees.insert((sort, start, start + length), lawful);
                }
            }
        }
    }

    fn ways(&self, symbols: &[Symbol], start: usize, end: usize) -> Vec<Vec<Phrase>> {
        match symbols.split_first() {
            None if start == end => vec![Vec::new()],
            Some((&Symbol::Terminal(id), rest))
                if start < end && self.word[start] == self.grammar.terminal_text(id) =>
            {
                self.ways(rest, start + 1, end)
            }
            Some((&Symbol::Operand(sort), rest)) => (start..=end)
                .flat_map(|middle| {
                    let heads = self.trees.get(&(sort, start, middle)).into_iter().flatten();
                    heads.cartesian_product(self.ways(rest, middle, end))
                })
                .map(|(head, tail)| [vec![head.clone()], tail].concat())
                .collect(),
            _ => Vec::new(),
        }
    }

    fn head(&self, phrase: &Phrase) -> &'a Production {
        self.grammar.production(phrase.head().unwrap())
    }

    fn is_empty(&self, phrase: &Phrase) -> bool {
        self.grammar.digits(phrase).is_empty()
    }

    /// Each symbol of a phrase's production, with its phrase if it is an operand.
    fn parts<'p>(&self, id: ProductionId, children: &'p [Phrase]) -> Vec<Option<&'p Phrase>> {
        let mut children = children.iter();
        let symbols = &self.grammar.production(id).symbols;
        symbols.iter().map(|it| it.operand().and_then(|_| children.next())).collect()
    }

    fn parts_of<'p>(&self, phrase: &'p Phrase) -> Vec<Option<&'p Phrase>> {
        self.parts(phrase.head().unwrap(), phrase.children())
    }

    fn may_be_left_out(&self, part: &Option<&Phrase>) -> bool {
        let repetition = part.and_then(|it| self.grammar.repetition(it.sort()));
        repetition.is_some_and(|it| it.mark != Mark::AtLeastOnce)
    }

    /// Whether every operator down one edge of an operand binds tightly enough for `parent`.
    fn yields(&self, operand: &Phrase, parent: &Production, side: Associativity) -> bool {
        let (production, parts) = (self.head(operand), self.parts_of(operand));
        let is_there = |it: &&Option<_>| !(self.may_be_left_out(it) && self.is_empty(it.unwrap()));
        let facing = match side {
            Associativity::Left => parts.iter().rfind(is_there),
            _ => parts.first(),
        };
        match facing.copied().flatten() {
            Some(child) if Some(child.sort()) == parent.host && production.host == parent.host => {
                (production.rank < parent.rank
                    || production.rank == parent.rank
                        && parent.associativity.is_none_or(|own| own == side))
                    && self.yields(child, parent, side)
            }
            Some(list) if side == Associativity::Left => {
                self.grammar.repetition(list.sort()).is_none() || self.yields(list, parent, side)
            }
            _ => true,
        }
    }

    /// The phrases that end where these parts do, if they have a token: the empty ones at the end,
    /// the last that is not, and so on inside that.
    fn at_the_end<'p>(&self, parts: &[Option<&'p Phrase>]) -> Vec<&'p Phrase> {
        let Some(last) = parts.iter().rposition(|it| !it.is_some_and(|it| self.is_empty(it)))
        else {
            return Vec::new();
        };
        let inner = parts[last].map(|it| self.at_the_end(&self.parts_of(it))).unwrap_or_default();
        parts[last..].iter().flatten().copied().chain(inner).collect()
    }

    fn ends_with(&self, phrase: &Phrase, id: ProductionId) -> bool {
        let ends = self.at_the_end(&[Some(phrase)]);
        ends.iter().any(|it| it.head() == Some(id) && !self.is_empty(it))
    }

    /// Whether an empty phrase just before this one could have had its text.
    fn is_too_far(&self, before: &[Option<&Phrase>], phrase: &Phrase) -> bool {
        let grammar = self.grammar;
        let kind = |sort| {
            let list = grammar.repetition(sort).filter(|it| it.empty.is_some());
            list.map(|it| (&it.symbols, it.separator, it.is_rest, it.rest.is_some())).ok_or(sort)
        };
        let own = Symbol::Operand(phrase.sort());
        let mut productions = grammar.constructors(phrase.sort());
        !self.is_empty(phrase)
            && productions.all(|id| grammar.production(id).symbols.first() != Some(&own))
            && (self.at_the_end(before).iter())
                .any(|it| self.is_empty(it) && kind(it.sort()) == kind(phrase.sort()))
    }

    fn includes(&self, outer: SortId, inner: SortId) -> bool {
        self.grammar.constructors(outer).any(|id| match self.grammar.production(id).symbols[..] {
            [Symbol::Operand(next)] => next == inner || self.includes(next, inner),
            _ => false,
        })
    }

    fn ends_with_included_prefix(&self, operand: &Phrase) -> bool {
        self.at_the_end(&[Some(operand)]).iter().any(|it| {
            !self.is_empty(it)
                && self.head(it).symbols.last() == Some(&Symbol::Operand(operand.sort()))
                && self.includes(operand.sort(), it.sort())
        })
    }

    fn is_lawful(&self, id: ProductionId, children: &[Phrase]) -> bool {
        let (production, parts) = (self.grammar.production(id), self.parts(id, children));
        let own = Some(&Symbol::Operand(production.sort));
        let left_fits = production.symbols.first() != own
            || self.yields(&children[0], production, Associativity::Left)
                && !self.ends_with_included_prefix(&children[0]);
        let last = parts.iter().rev().take_while_inclusive(|it| self.may_be_left_out(it)).flatten();
        let right_fits = (last.filter(|it| Some(it.sort()) == production.host))
            .all(|it| self.yields(it, production, Associativity::Right));
        let is_nearest = (0..parts.len())
            .all(|dot| !parts[dot].is_some_and(|it| self.is_too_far(&parts[..dot], it)));
        left_fits
            && right_fits
            && is_nearest
            && self.grammar.constructors(production.sort).all(|other| {
                let prefix = self.grammar.production(other);
                if !production.symbols.starts_with(&prefix.symbols)
                    || !matches!(prefix.symbols.last(), Some(Symbol::Operand(_)))
                {
                    return true;
                }
                let operand = &children[prefix.operands.len() - 1];
                (prefix.symbols.last() != own || self.yields(operand, prefix, Associativity::Right))
                    && (other == id || !self.ends_with(operand, other))
            })
    }
}

#[test]
fn the_parser_agrees_with_brute_force() {
    compare(false);
}

#[test]
fn so_it_does_with_repeated_and_optional_parts() {
    compare(true);
}

fn compare(has_lists: bool) {
    let mut rng = Rng::with_seed(3);
    let mut verdicts = [0; 3];
    for _ in 0..1500 {
        let text = random_grammar(&mut rng, has_lists);
        let Ok(grammar) = Grammar::build(&spec(&text), &Budget::unlimited()) else { continue };
        for round in 0..12 {
            let letters = match round % 3 {
                0 => (0..rng.usize(..6)).map(|_| LETTERS[rng.usize(..2)]).collect(),
                _ => grammar.digits(&grammar.generate(FIRST, round, &mut rng)),
            };
            let word = (0..letters.len().min(6)).map(|index| &letters[index..=index]).collect_vec();
            let mut forest = Forest { grammar: &grammar, word: &word, trees: Default::default() };
            forest.grow();
            let trees = &forest.trees[&(FIRST, 0, word.len())];
            let parsed = grammar.read("S", &word.concat(), Holes::None);
            let agrees = match (&trees[..], &parsed) {
                ([only], Ok(phrase)) => only == phrase,
                ([_], _) | (_, Ok(_)) => false,
                (_, Err(mistake)) => mistake.message().contains("ambiguous") != trees.is_empty(),
            };
            assert!(agrees, "{text}\n{word:?}: {parsed:?}, but the trees are {trees:?}");
            verdicts[trees.len().min(2)] += 1;
        }
    }
    assert!(verdicts.iter().all(|&count| count > 300), "{verdicts:?}");
}
