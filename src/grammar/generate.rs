//! Random phrases for testing, and smaller phrases for shrinking a counterexample.

use super::class::{Class, RUNTIME, is_inhabited, ranges};
use super::levels::Limits;
use super::lex::Lexer;
use super::{Form, Grammar, Holes, Phrase, Production, ProductionId, SortId, TerminalId};
use crate::budget::Budget;
use crate::stack::deep;
use fastrand::Rng;
use itertools::Itertools;
use regex_syntax::hir::{Hir, HirKind};
use std::sync::Arc;

/// Pools are small so that a program often reads what it has written.
const POOL: usize = 4;
const NAMES: [&str; 12] = ["A", "X", "Y", "Z", "a", "x", "y", "z", "v1", "v2", "v3", "v4"];
const NUMERALS: [&str; 12] = ["0", "1", "2", "3", "5", "7", "10", "11", "12", "100", "101", "999"];
const REGEX_SAMPLES: usize = 64;
const MOST_SHRINKS: usize = 256;

/// What generation needs to know of a grammar. Parsing does not, so it is worked out on demand.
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

    fn sizes(&self, production: &Production) -> (usize, usize) {
        let least = size_with(production, |sort| self.least[sort.index()].size());
        (least, size_with(production, |sort| self.greatest[sort.index()]))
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
    pool.into_iter()
        .unique()
        .sorted_by(|one, other| simplicity(one).cmp(&simplicity(other)))
        .collect()
}

fn simplicity(text: &str) -> (usize, &str) {
    (text.len(), text)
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

    /// A random phrase of about this [`Phrase::size`].
    pub(crate) fn generate(&self, sort: SortId, size: usize, rng: &mut Rng) -> Phrase {
        self.generate_with(sort, size, &[], rng)
    }

    /// The same, with more tokens to draw from. Each joins the classes that read it.
    pub(crate) fn generate_with(
        &self,
        sort: SortId,
        size: usize,
        tokens: &[&str],
        rng: &mut Rng,
    ) -> Phrase {
        let stock = self.stock();
        let mut pools = stock.pools.clone();
        let budget = Budget::unlimited();
        let mut lexer = Lexer::new(self, Holes::None, &budget);
        for (&text, &class) in tokens.iter().cartesian_product(&self.classes) {
            if lexer.reads_as(text, class) {
                pools[class.index()].push(text.into());
            }
        }
        Generator { grammar: self, stock, pools, rare: Vec::new(), rng }.phrase(
            sort,
            size,
            Limits::NONE,
        )
    }

    /// A random phrase made mostly of a few productions and tokens, which then meet more often
    /// (Groce and others, *Swarm Testing*).
    pub(crate) fn generate_skewed(&self, sort: SortId, size: usize, rng: &mut Rng) -> Phrase {
        let stock = self.stock();
        let mut pools = stock.pools.clone();
        for pool in &mut pools {
            rng.shuffle(pool);
            pool.truncate(rng.usize(1..=POOL));
        }
        let all = self.sorts().flat_map(|sort| self.constructors(sort));
        let rare = all.filter(|_| rng.bool()).collect();
        Generator { grammar: self, stock, pools, rare, rng }.phrase(sort, size, Limits::NONE)
    }

    /// The phrase with a part replaced, or put inside a new phrase. What is new has about this size,
    /// and favours the old tokens. None if the result cannot be written.
    pub(crate) fn vary(&self, phrase: &Phrase, size: usize, rng: &mut Rng) -> Option<Phrase> {
        let stock = self.stock();
        let mut pools = stock.pools.clone();
        for part in phrase.subphrases() {
            if let Form::Token(id, text) = part.form() {
                let class = self.production(id).class?;
                pools[class.index()].extend(std::iter::repeat_n(Arc::from(text), POOL));
            }
        }
        let parts = phrase.subphrases().enumerate().collect_vec();
        let ((place, part), is_wrapped) = (rng.choice(parts)?, rng.bool());
        let mut generator = Generator { grammar: self, stock, pools, rare: Vec::new(), rng };
        let mut new = generator.phrase(part.sort(), size, Limits::NONE);
        if is_wrapped {
            let places = new.subphrases().positions(|it| it.sort() == part.sort()).skip(1);
            if let Some(place) = rng.choice(places.collect_vec()) {
                new = replaced(&new, place, part);
            }
        }
        Some(replaced(phrase, place, &new)).filter(|varied| self.can_write(varied))
    }

    /// Phrases of the same sort that are smaller, or as large with a simpler token. Those that
    /// change the top of the phrase come first, and a large phrase does not get them all.
    pub(crate) fn shrink(&self, phrase: &Phrase) -> Vec<Phrase> {
        // Each place has its parent's number and its own index there.
        let mut places = vec![(phrase, 0, 0)];
        let mut shrunk = indexmap::IndexSet::new();
        let mut next = 0;
        while let Some(&(part, ..)) = places.get(next).filter(|_| shrunk.len() < MOST_SHRINKS) {
            for mut candidate in self.replacements(part) {
                let mut place = next;
                while place > 0 {
                    let (_, parent, index) = places[place];
                    let mut children = places[parent].0.children().to_vec();
                    children[index] = candidate;
                    (candidate, place) = (places[parent].0.with_children(children), parent);
                }
                if self.can_write(&candidate) {
                    shrunk.insert(candidate);
                }
            }
            places.extend(
                part.children().iter().enumerate().map(|(index, child)| (child, next, index)),
            );
            next += 1;
        }
        shrunk.into_iter().collect()
    }

    /// What is simpler than a phrase and could stand for it as a whole.
    fn replacements(&self, phrase: &Phrase) -> Vec<Phrase> {
        let stock = self.stock();
        if let Form::Token(id, text) = phrase.form() {
            let pool =
                self.production(id).class.iter().flat_map(|class| &stock.pools[class.index()]);
            let simpler = pool.filter(|other| simplicity(other) < simplicity(text));
            return simpler.map(|text| Phrase::token(self, id, text.clone())).collect();
        }
        let least = &stock.least[phrase.sort().index()];
        let mut found = Vec::from_iter((least.size() < phrase.size()).then(|| least.clone()));
        let mut pending = phrase.children().iter().collect_vec();
        while let Some(part) = pending.pop() {
            if part.sort() == phrase.sort() {
                found.push(part.clone());
            } else {
                pending.extend(part.children());
            }
        }
        found
    }
}

/// The phrase with another part at this place among its [`Phrase::subphrases`].
fn replaced(phrase: &Phrase, place: usize, part: &Phrase) -> Phrase {
    let Some(mut place) = place.checked_sub(1) else { return part.clone() };
    let mut children = phrase.children().to_vec();
    for child in &mut children {
        let count = child.subphrases().count();
        if place < count {
            *child = deep(|| replaced(child, place, part));
            break;
        }
        place -= count;
    }
    phrase.with_children(children)
}

struct Generator<'a> {
    grammar: &'a Grammar,
    stock: &'a Stock,
    pools: Vec<Vec<Arc<str>>>,
    /// Productions to take only where no other will do.
    rare: Vec<ProductionId>,
    rng: &'a mut Rng,
}

impl Generator<'_> {
    fn phrase(&mut self, sort: SortId, size: usize, limits: Limits) -> Phrase {
        let (grammar, stock) = (self.grammar, self.stock);
        // Without brackets, only the phrases that the levels allow here can be written.
        let limits = if grammar.bracket(sort).is_some() { Limits::NONE } else { limits };
        let size = size.max(stock.least[sort.index()].size());
        let Some(id) = self.production(sort, size, limits) else {
            return stock.least[sort.index()].clone();
        };
        let production = grammar.production(id);
        if let Some(class) = production.class {
            let pool = &self.pools[class.index()];
            return Phrase::token(grammar, id, pool[self.rng.usize(..pool.len())].clone());
        }
        let dots = production.symbols.iter().positions(|symbol| symbol.operand().is_some());
        let sizes = self.share(production, size);
        // What one operand leaves unused goes to the next.
        let mut unused = 0;
        let children =
            itertools::izip!(dots, &production.operands, sizes).map(|(dot, &sort, share)| {
                let offered = (share + unused).min(size - 1);
                let child = self.phrase(sort, offered, production.limits_within(dot, limits));
                unused = offered.saturating_sub(child.size());
                child
            });
        Phrase::node(grammar, id, deep(|| children.collect()))
    }

    /// A production that fits in the size, and most often one that can also fill it.
    fn production(&mut self, sort: SortId, size: usize, limits: Limits) -> Option<ProductionId> {
        let sizes = |id| self.stock.sizes(self.grammar.production(id));
        let fitting = (self.grammar.constructors(sort))
            .filter(|&id| {
                sizes(id).0 <= size
                    && !self.grammar.needs_runtime(id)
                    && limits.admit(self.grammar.production(id).binding.own)
            })
            .collect_vec();
        let filling = fitting.iter().copied().filter(|&id| sizes(id).1 >= size).collect_vec();
        let any = filling.is_empty() || self.rng.usize(..size) == 0;
        let candidates = if any { fitting } else { filling };
        let common = candidates.iter().copied().filter(|id| !self.rare.contains(id)).collect_vec();
        self.rng.choice(if common.is_empty() { candidates } else { common })
    }

    /// Shares a size among the operands. Each gets less than the whole, so generation ends.
    fn share(&mut self, production: &Production, size: usize) -> Vec<usize> {
        let mut spare = size - self.stock.sizes(production).0;
        let weight = |sort: &SortId| match self.stock.greatest[sort.index()] {
            usize::MAX => self.rng.usize(1..=8),
            _ => 0,
        };
        let weights = production.operands.iter().map(weight).collect_vec();
        let mut total: usize = weights.iter().sum();
        let share = |(sort, weight): (&SortId, usize)| {
            let least = self.stock.least[sort.index()].size();
            if weight == 0 {
                // A sort of bounded size takes what it can, so that all its productions are used.
                let extra = spare.min(self.stock.greatest[sort.index()] - least);
                spare -= extra;
                return least + extra;
            }
            let extra = (spare as u128 * weight as u128 / total as u128) as usize;
            (spare, total) = (spare - extra, total - weight);
            least + extra
        };
        production.operands.iter().zip(weights).map(share).collect()
    }
}
