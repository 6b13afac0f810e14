//! Compares the parser, on small random grammars, with one that lists every tree and then applies
//! the rules of levels as the manual words them.

use super::*;
use crate::grammar::{Production, ProductionId};
use fastrand::Rng;

const LETTERS: [&str; 2] = ["a", "b"];
const SORTS: [&str; 3] = ["S", "T", "U"];

fn random_grammar(rng: &mut Rng) -> String {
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
                text += ["", " left:", " right:"][rng.usize(..3)];
            }
            // Some productions extend the one before, as `if … else` does.
            if rng.usize(..4) > 0 || symbols.len() > 2 {
                symbols.clear();
            }
            for _ in 0..[0, 1, 1, 2, 2, 2, 3][rng.usize(..7)] {
                symbols.push(match rng.usize(..4) {
                    0 => sort.to_string(),
                    1 => sorts[rng.usize(..sorts.len())].to_string(),
                    _ => format!("\"{}\"", LETTERS[rng.usize(..2)]),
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
                    (0..SORTS.len()).cartesian_product(self.grammar.sorts().collect_vec())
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

    /// Whether every operator down one edge of an operand binds tightly enough for `parent`.
    fn yields(&self, operand: &Phrase, parent: &Production, side: Associativity) -> bool {
        let production = self.head(operand);
        let (facing, child) = match side {
            Associativity::Left => (production.symbols.last(), operand.children().last()),
            Associativity::Right => (production.symbols.first(), operand.children().first()),
        };
        facing != Some(&Symbol::Operand(parent.sort))
            || (production.rank < parent.rank
                || production.rank == parent.rank
                    && parent.associativity.is_none_or(|own| own == side))
                && self.yields(child.unwrap(), parent, side)
    }

    fn ends_with(&self, phrase: &Phrase, id: ProductionId) -> bool {
        let is_open = matches!(self.head(phrase).symbols.last(), Some(Symbol::Operand(_)));
        !self.is_empty(phrase)
            && (phrase.head() == Some(id)
                || is_open && self.ends_with(phrase.children().last().unwrap(), id))
    }

    fn is_lawful(&self, id: ProductionId, children: &[Phrase]) -> bool {
        let production = self.grammar.production(id);
        let own = Some(&Symbol::Operand(production.sort));
        let left_fits = production.symbols.first() != own
            || self.yields(&children[0], production, Associativity::Left);
        left_fits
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
    let mut rng = Rng::with_seed(3);
    let mut verdicts = [0; 3];
    for _ in 0..1500 {
        let text = random_grammar(&mut rng);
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
