//! A series of tests, each chosen by what the earlier ones reached.
//!
//! A *mark* is something that a test can reach: an equation, a branch or a rule, with the magnitude
//! of its uses, and whether the run then ended. Tests with rare marks are varied. That finds what
//! random programs seldom do, such as a loop that goes round twice and then ends.

use super::numbers::{self, Gaps};
use super::{Generator, size_of};
use crate::core::{Domain, Kind, Term};
use crate::evaluate::{Trail, Value};
use indexmap::IndexMap;
use num_rational::BigRational;
use num_traits::{One, Signed};
use rustc_hash::{FxHashSet, FxHasher};
use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

/// Fresh tests grow with the root of their number, up to this size.
const LARGEST_SIZE: usize = 32;
/// Variations are kept only up to this size, so that they stay cheap.
const LARGEST_KEPT: usize = 80;
/// How much larger than the smallest test of a mark its latest may be.
const LARGEST_DRIFT: usize = 8;
const FIRST_VARIATION: usize = 30;
/// How many times a test that has been made already is drawn again.
const REDRAWS: usize = 24;
const MOST_NUMBERS_MOVED: usize = 12;
const MOST_PLANNED: usize = 400;

/// What one test did.
#[derive(Default)]
pub(crate) struct Footprint {
    /// One for each evaluation.
    pub(crate) trails: Vec<Trail>,
    /// How often each rule concluded something.
    pub(crate) rules: Vec<u64>,
    /// Runs that end differently have different marks.
    pub(crate) ending: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Reached {
    Arm {
        site: usize,
        arm: usize,
    },
    Rule(usize),
    /// A comparison with the number that has this place in the dictionary.
    Comparison {
        site: usize,
        number: usize,
        order: std::cmp::Ordering,
    },
}

/// With the magnitude of its uses, and the ending.
type Mark = (Reached, u32, u8);

/// The tests that have one mark.
struct Kept {
    count: usize,
    smallest: (usize, Rc<[Term]>),
    latest: Rc<[Term]>,
}

/// The kind of test that is wanted next.
#[derive(Clone, Copy)]
pub(crate) enum Request<'a> {
    Fresh {
        size: usize,
    },
    /// The donor may lend parts of its phrases.
    Variation {
        of: &'a [Term],
        donor: &'a [Term],
    },
}

enum Purpose {
    Test,
    /// It is `from` with its number of this index greater by 1.
    Slope {
        from: Rc<(Vec<Term>, Vec<Gaps>)>,
        index: usize,
    },
}

pub(crate) struct Campaign<'a> {
    pub(crate) generator: Generator<'a>,
    domains: Vec<Domain>,
    drawn: usize,
    /// How many tests had been drawn when one last had a new mark.
    pub(crate) last_novelty: usize,
    made: FxHashSet<u64>,
    kept: IndexMap<Mark, Kept>,
    planned: VecDeque<(Vec<Term>, Purpose)>,
    /// Of the test that was given out last.
    purpose: Purpose,
}

impl<'a> Campaign<'a> {
    pub(crate) fn new(generator: Generator<'a>, domains: Vec<Domain>) -> Self {
        let (made, kept, planned) = Default::default();
        Self {
            generator,
            domains,
            drawn: 0,
            last_novelty: 0,
            made,
            kept,
            planned,
            purpose: Purpose::Test,
        }
    }

    /// A test that has not been made before. None if none is found, as when there are few.
    pub(crate) fn next(&mut self) -> Option<Vec<Term>> {
        self.next_or(|_, _| None)
    }

    /// The same, but `propose` is first asked for each test.
    pub(crate) fn next_or(
        &mut self,
        mut propose: impl FnMut(&mut Generator<'a>, Request) -> Option<Vec<Term>>,
    ) -> Option<Vec<Term>> {
        self.drawn += 1;
        for attempt in 0..REDRAWS {
            let planned = (!self.generator.one_in(3)).then(|| self.planned.pop_front()).flatten();
            let (values, purpose) = match planned {
                Some((values, purpose)) => (Some(values), purpose),
                None if self.drawn > FIRST_VARIATION && !self.generator.one_in(3) => {
                    (self.variation(&mut propose), Purpose::Test)
                }
                None => (self.fresh(attempt, &mut propose), Purpose::Test),
            };
            if let Some(values) = values.filter(|it| self.is_new(it)) {
                self.purpose = purpose;
                return Some(values);
            }
        }
        None
    }

    /// How many marks the tests have had.
    pub(crate) fn coverage(&self) -> usize {
        self.kept.len()
    }

    /// Whether these values have not been tried. From now on they have.
    pub(crate) fn is_new(&mut self, values: &[Term]) -> bool {
        self.made.insert(fingerprint(values))
    }

    fn fresh(
        &mut self,
        attempt: usize,
        propose: &mut impl FnMut(&mut Generator<'a>, Request) -> Option<Vec<Term>>,
    ) -> Option<Vec<Term>> {
        let largest = (2 + 2 * self.drawn.isqrt() + attempt).min(LARGEST_SIZE);
        let size = if self.made.is_empty() { 0 } else { self.generator.rng.usize(1..=largest) };
        self.generator.begin(size);
        // When proposals only repeat themselves, chance shows how seldom the premises are met.
        (attempt < REDRAWS / 2)
            .then(|| propose(&mut self.generator, Request::Fresh { size }))
            .flatten()
            .or_else(|| self.domains.iter().map(|it| self.generator.value(it)).collect())
    }

    fn variation(
        &mut self,
        propose: &mut impl FnMut(&mut Generator<'a>, Request) -> Option<Vec<Term>>,
    ) -> Option<Vec<Term>> {
        let (values, donor) = (self.kept_test(16)?, self.kept_test(1)?);
        propose(&mut self.generator, Request::Variation { of: &values, donor: &donor }).or_else(
            || {
                let once = self.generator.varied(&values, &self.domains, &donor)?;
                match self.generator.one_in(3) {
                    true => self.generator.varied(&once, &self.domains, &donor),
                    false => Some(once),
                }
            },
        )
    }

    /// A test that has the rarest of so many marks. One that takes a large test to reach counts as
    /// common, since using an equation often says more of a small program than of a long one.
    fn kept_test(&mut self, among: usize) -> Option<Rc<[Term]>> {
        let rng = &mut self.generator.rng;
        let drawn = (0..among).filter_map(|_| rng.choice(0..self.kept.len()));
        let kept = drawn
            .map(|index| &self.kept[index])
            .min_by_key(|it| it.count * it.smallest.0.pow(2))?;
        Some(if rng.bool() { &kept.latest } else { &kept.smallest.1 }.clone())
    }

    /// Takes note of what the last test did.
    pub(crate) fn learn(&mut self, values: &[Term], footprint: &Footprint) {
        let (size, shared) = (size_of(values), Rc::<[Term]>::from(values));
        let mut is_novel = false;
        for mark in self.marks(footprint).into_iter().filter(|_| size <= LARGEST_KEPT) {
            let kept = self.kept.entry(mark).or_insert_with(|| {
                is_novel = true;
                Kept { count: 0, smallest: (size, shared.clone()), latest: shared.clone() }
            });
            kept.count += 1;
            if size <= kept.smallest.0 + LARGEST_DRIFT {
                kept.latest = shared.clone();
            }
            if size <= kept.smallest.0 {
                kept.smallest = (size, shared.clone());
            }
        }
        if let Purpose::Slope { from, index } = std::mem::replace(&mut self.purpose, Purpose::Test)
        {
            self.plan_roots(&from.0, index, numbers::roots(&from.1, &self.gaps(footprint)));
        }
        if is_novel {
            self.last_novelty = self.drawn;
        }
        if is_novel && self.planned.len() < MOST_PLANNED {
            self.plan_slopes(values, self.gaps(footprint));
        }
    }

    fn marks(&self, footprint: &Footprint) -> Vec<Mark> {
        let dictionary = &self.generator.dictionary;
        let site = |address: &usize| dictionary.sites.get(address).copied();
        let rules = footprint.rules.iter().enumerate().map(|(id, uses)| (Reached::Rule(id), *uses));
        let mut reached: Vec<(Reached, u64)> = rules.filter(|(_, uses)| *uses > 0).collect();
        for trail in &footprint.trails {
            reached.extend(trail.arms.iter().filter_map(|((address, arm), uses)| {
                Some((Reached::Arm { site: site(address)?, arm: *arm }, *uses))
            }));
            reached.extend(trail.comparisons.iter().filter_map(|(address, [left, right])| {
                let number = [right, left].into_iter().find_map(|side| match side {
                    Value::Number(number) => dictionary.numbers.get_index_of(number),
                    _ => None,
                })?;
                let (site, order) = (site(address)?, left.compare(right));
                Some((Reached::Comparison { site, number, order }, 1))
            }));
        }
        // One, two and three rounds of a loop differ more than later numbers do.
        let magnitude = |uses: u64| if uses < 4 { uses as u32 } else { 4 + u32::from(uses > 12) };
        let marks = reached.into_iter().map(|(it, uses)| (it, magnitude(uses), footprint.ending));
        let mut marks: Vec<Mark> = marks.collect();
        marks.sort_unstable();
        marks.dedup();
        marks
    }

    fn gaps(&self, footprint: &Footprint) -> Vec<Gaps> {
        let gap = |(address, compared): &(usize, [Value; 2])| {
            Some((*self.generator.dictionary.sites.get(address)?, numbers::gap(compared)?))
        };
        footprint.trails.iter().map(|it| it.comparisons.iter().filter_map(gap).collect()).collect()
    }

    /// Only gaps too wide for chance to close are worth the tests.
    fn plan_slopes(&mut self, values: &[Term], gaps: Vec<Gaps>) {
        let wide = BigRational::from_integer(12.into());
        if !gaps.iter().flatten().any(|(_, gap)| gap.abs() > wide) {
            return;
        }
        let (grammar, from) = (self.generator.grammar, Rc::new((values.to_vec(), gaps)));
        for index in 0..numbers::count(grammar, values).min(MOST_NUMBERS_MOVED) {
            let moved = numbers::moved(grammar, values, index, &BigRational::one());
            self.planned.extend(moved.map(|it| (it, Purpose::Slope { from: from.clone(), index })));
        }
    }

    fn plan_roots(&mut self, values: &[Term], index: usize, roots: Vec<BigRational>) {
        let one = BigRational::one();
        for by in roots.into_iter().flat_map(|root| [&root - &one, &root + &one, root]) {
            if let Some(moved) = numbers::moved(self.generator.grammar, values, index, &by) {
                self.planned.push_front((moved, Purpose::Test));
            }
        }
    }
}

/// Equal for values that are written alike.
fn fingerprint(values: &[Term]) -> u64 {
    let (mut hasher, mut pending) = (FxHasher::default(), Vec::from_iter(values));
    while let Some(term) = pending.pop() {
        std::mem::discriminant(term.kind()).hash(&mut hasher);
        match term.kind() {
            Kind::Constant(constant) => constant.hash(&mut hasher),
            Kind::Var(variable) => variable.name().hash(&mut hasher),
            Kind::Inject(index, _) | Kind::Project(_, index) => index.hash(&mut hasher),
            Kind::Primitive(primitive, operands) => (primitive, operands.len()).hash(&mut hasher),
            _ => {}
        }
        term.each_child(|_, child| pending.push(child));
    }
    hasher.finish()
}
