//! What making up phrases needs to know of a grammar: tokens, sizes, and what may stand where.

use super::class::{Class, RUNTIME, is_inhabited, ranges};
use super::levels::Limits;
use super::lex::Lexer;
use super::{Grammar, Holes, Phrase, Production, ProductionId, SortId, TerminalId};
use crate::budget::Budget;
use fastrand::Rng;
use itertools::Itertools;
use regex_syntax::hir::{Hir, HirKind};
use std::sync::Arc;

/// Pools are small so that a program often reads what it has written.
const POOL: usize = 4;
const NAMES: [&str; 12] = ["A", "X", "Y", "Z", "a", "x", "y", "z", "v1", "v2", "v3", "v4"];
const NUMERALS: [&str; 12] = ["0", "1", "2", "3", "5", "7", "10", "11", "12", "100", "101", "999"];
const REGEX_SAMPLES: usize = 64;

/// A place for a phrase. Where a syntax domain has no brackets, its levels limit what can stand there.
#[derive(Clone, Copy)]
pub(crate) struct Place(Limits);

impl Place {
    pub(crate) const ANY: Self = Self(Limits::NONE);
}

/// Parsing does not need it, so it is worked out on demand.
#[derive(Debug)]
pub(super) struct Stock {
    /// For each terminal that is a class, a few of its tokens; the simplest first.
    pools: Vec<Vec<Arc<str>>>,
    /// For each sort, a phrase of the least size.
    least: Vec<Phrase>,
    /// For each sort, the greatest size of a phrase, which is `usize::MAX` if there is none.
    greatest: Vec<usize>,
}

impl Stock {
    fn new(grammar: &Grammar) -> Self {
        let terminals = (0..grammar.terminals.len() as u32).map(TerminalId);
        let pools = terminals.map(|terminal| pool(grammar, terminal)).collect_vec();
        let mut least: Vec<Option<Phrase>> = vec![None; grammar.sorts.len()];
        let mut greatest: Vec<Option<usize>> = vec![None; grammar.sorts.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for sort in grammar.sorts() {
                let phrases = grammar.constructors(sort).filter_map(|id| {
                    let production = grammar.production(id);
                    let children =
                        production.operands.iter().map(|each| least[each.index()].clone());
                    Some(match production.class {
                        Some(class) => Phrase::token(grammar, id, pools[class.index()][0].clone()),
                        None => Phrase::node(grammar, id, children.collect::<Option<_>>()?),
                    })
                });
                let cost = |phrase: &Phrase| (grammar.holds_runtime(phrase), phrase.size());
                let smallest = phrases.min_by_key(cost);
                if smallest.as_ref().map(cost) != least[sort.index()].as_ref().map(cost) {
                    least[sort.index()] = smallest;
                    changed = true;
                }
                let bound = grammar.constructors(sort).try_fold(0, |bound, id| {
                    let size = size_with(grammar.production(id), |each| {
                        greatest[each.index()].unwrap_or(usize::MAX)
                    });
                    (size < usize::MAX).then_some(size.max(bound))
                });
                changed |= std::mem::replace(&mut greatest[sort.index()], bound) != bound;
            }
        }
        Self {
            pools,
            least: least.into_iter().map(|each| each.expect("every sort is productive")).collect(),
            greatest: greatest.into_iter().map(|bound| bound.unwrap_or(usize::MAX)).collect(),
        }
    }
}

fn size_with(production: &Production, size: impl Fn(SortId) -> usize) -> usize {
    production.operands.iter().map(|&operand| size(operand)).fold(1, usize::saturating_add)
}

fn pool(grammar: &Grammar, terminal: TerminalId) -> Vec<Arc<str>> {
    let Some(class) = grammar.class(terminal) else { return Vec::new() };
    let mut rng = Rng::with_seed(0);
    let samples = (0..REGEX_SAMPLES).map(|_| match class {
        Class::Identifier => format!("w{}", rng.u16(..)),
        Class::Numeral => rng.u16(..).to_string(),
        Class::Regex(regex) => sample(&regex.hir, &mut rng),
    });
    let samples = samples.collect_vec();
    let budget = Budget::unlimited();
    let mut lexer = Lexer::new(grammar, Holes::None, &budget);
    let mut fitting = |texts: Vec<&str>, count| {
        let fit = texts.into_iter().unique().filter(|text| lexer.reads_as(text, terminal));
        fit.take(count).map(Arc::<str>::from).collect_vec()
    };
    let mut pool = fitting(NAMES.to_vec(), POOL);
    if pool.len() < POOL {
        // Samples bring what plain numerals lack, such as a sign or a fraction.
        let is_regex = matches!(class, Class::Regex(_));
        pool.extend(fitting(NUMERALS.to_vec(), if is_regex { POOL } else { POOL + 2 }));
        if is_regex || pool.is_empty() {
            pool.extend(fitting(samples.iter().map(String::as_str).collect(), POOL));
        }
    }
    if pool.is_empty() {
        // Keywords hide every token that was tried, so no text has this production.
        pool.push(samples[0].as_str().into());
    }
    pool.into_iter().unique().sorted_by_key(|text| (text.len(), text.clone())).collect()
}

/// A short text that matches, in letters and digits where that is possible.
fn sample(hir: &Hir, rng: &mut Rng) -> String {
    match hir.kind() {
        HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0).into(),
        HirKind::Class(class) => {
            let first = ranges(class).into_iter().flatten().take(128).collect_vec();
            let plain = first.iter().copied().filter(char::is_ascii_alphanumeric).collect_vec();
            rng.choice(if plain.is_empty() { first } else { plain }).into_iter().collect()
        }
        HirKind::Alternation(choices) => {
            let choice = rng.choice(choices.iter().filter(|each| is_inhabited(each)).collect_vec());
            choice.map(|choice| sample(choice, rng)).unwrap_or_default()
        }
        HirKind::Repetition(repetition) if is_inhabited(&repetition.sub) => {
            let most = repetition.max.unwrap_or(u32::MAX).min(repetition.min.saturating_add(1));
            (0..rng.u32(repetition.min..=most)).map(|_| sample(&repetition.sub, rng)).collect()
        }
        HirKind::Repetition(_) => String::new(),
        other => other.subs().iter().map(|part| sample(part, rng)).collect(),
    }
}

impl Grammar {
    fn stock(&self) -> &Stock {
        self.stock.get_or_init(|| Stock::new(self))
    }

    fn holds_runtime(&self, phrase: &Phrase) -> bool {
        let is_runtime = |id| self.is_runtime(id);
        self.classes.iter().any(|&class| self.terminal_text(class) == RUNTIME)
            && phrase.subphrases().filter_map(Phrase::head).any(is_runtime)
    }

    /// Whether every phrase of this production holds a run-time value, so that it is in no program.
    fn needs_runtime(&self, id: ProductionId) -> bool {
        let mut operands = self.production(id).operands.iter();
        self.is_runtime(id)
            || operands.any(|sort| self.holds_runtime(&self.stock().least[sort.index()]))
    }

    pub(crate) fn least_phrase(&self, sort: SortId) -> &Phrase {
        &self.stock().least[sort.index()]
    }

    /// The greatest size of a phrase of the sort, which is `usize::MAX` if there is none.
    pub(crate) fn greatest_size(&self, sort: SortId) -> usize {
        self.stock().greatest[sort.index()]
    }

    /// The least and the greatest size of a phrase that has this head.
    pub(crate) fn sizes(&self, id: ProductionId) -> (usize, usize) {
        let production = self.production(id);
        let least = size_with(production, |sort| self.least_phrase(sort).size());
        (least, size_with(production, |sort| self.greatest_size(sort)))
    }

    /// A few tokens of a production that is a token class, the simplest first.
    pub(crate) fn some_tokens(&self, id: ProductionId) -> &[Arc<str>] {
        self.production(id).class.map_or(&[], |class| &self.stock().pools[class.index()])
    }

    /// The token of this production that has this text, if its class reads it.
    pub(crate) fn token_of(&self, id: ProductionId, text: &str) -> Option<Phrase> {
        let (class, budget) = (self.production(id).class?, Budget::unlimited());
        let is_read = Lexer::new(self, Holes::None, &budget).reads_as(text, class);
        is_read.then(|| Phrase::token(self, id, text.into()))
    }

    /// The heads that a program can have at a place.
    pub(crate) fn heads(&self, sort: SortId, place: Place) -> impl Iterator<Item = ProductionId> {
        let limits = if self.bracket(sort).is_some() { Limits::NONE } else { place.0 };
        self.constructors(sort).filter(move |&id| {
            !self.needs_runtime(id) && limits.admit(self.production(id).binding.own)
        })
    }

    /// The places of a node's children.
    pub(crate) fn operand_places(
        &self,
        id: ProductionId,
        place: Place,
    ) -> impl Iterator<Item = Place> {
        let production = self.production(id);
        let limits = if self.bracket(production.sort).is_some() { Limits::NONE } else { place.0 };
        let dots = production.symbols.iter().positions(|symbol| symbol.operand().is_some());
        dots.map(move |dot| Place(production.limits_within(dot, limits)))
    }

    /// Whether some program has this phrase.
    pub(crate) fn is_writable(&self, phrase: &Phrase) -> bool {
        !self.holds_runtime(phrase) && self.can_write(phrase)
    }
}
