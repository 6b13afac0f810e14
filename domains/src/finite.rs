//! Finite domains as data: their elements can be listed, and their order drawn.

use crate::Poset;
use fixedbitset::FixedBitSet;

/// A finite partial order. Its elements are listed so that each comes after all that are below it,
/// and are known by their places in that list.
///
/// ```
/// use denota_domains::Finite;
///
/// let truth = Finite::discrete([true, false])?.lifted()?;
/// let functions = truth.functions(&truth)?;
/// assert_eq!((functions.elements().len(), functions.covers().len()), (11, 14));
/// assert_eq!((functions.height(), functions.is_lattice()), (3, false));
/// # Ok::<(), denota_domains::TooLarge>(())
/// ```
#[derive(Clone, Debug)]
pub struct Finite<A> {
    elements: Vec<A>,
    /// For each element, those at or above it.
    above: Vec<FixedBitSet>,
}

/// A domain would have more than [`TooLarge::LIMIT`] elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the domain has more than {} elements", Self::LIMIT)]
pub struct TooLarge;

impl TooLarge {
    /// The most elements of a [`Finite`].
    pub const LIMIT: usize = 4096;
}

/// Why some covers make no partial order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum NoOrder {
    /// The elements at these places of the given list would each be below the other.
    #[error("elements {0} and {1} are each below the other")]
    Cycle(usize, usize),
    /// There are too many elements.
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
}

impl<A> Finite<A> {
    /// The elements under `is_below`, which must be a partial order.
    pub fn new(
        elements: impl IntoIterator<Item = A>,
        mut is_below: impl FnMut(&A, &A) -> bool,
    ) -> Result<Self, TooLarge> {
        let elements: Vec<A> = elements.into_iter().take(TooLarge::LIMIT + 1).collect();
        let size = elements.len();
        if size > TooLarge::LIMIT {
            return Err(TooLarge);
        }
        let mut above = vec![FixedBitSet::with_capacity(size); size];
        let mut beneath = vec![0; size];
        for (lower, row) in elements.iter().zip(&mut above) {
            for upper in (0..size).filter(|upper| is_below(lower, &elements[*upper])) {
                row.insert(upper);
                beneath[upper] += 1;
            }
        }
        let mut placed: Vec<(usize, A)> = elements.into_iter().enumerate().collect();
        placed.sort_by_key(|(old, _)| beneath[*old]);
        let (order, elements): (Vec<usize>, Vec<A>) = placed.into_iter().unzip();
        let row = |old: &usize| {
            let mut row = FixedBitSet::with_capacity(size);
            row.extend((0..size).filter(|new| above[*old][order[*new]]));
            row
        };
        Ok(Self { above: order.iter().map(row).collect(), elements })
    }

    /// Some distinct elements of a [`Poset`], under its order.
    pub fn of(elements: impl IntoIterator<Item = A>) -> Result<Self, TooLarge>
    where
        A: Poset,
    {
        Self::new(elements, A::approximates)
    }

    /// A set, in which each element is below itself alone.
    pub fn discrete(elements: impl IntoIterator<Item = A>) -> Result<Self, TooLarge> {
        let numbered = Finite::new(elements.into_iter().enumerate(), |one, other| one.0 == other.0);
        Ok(numbered?.map(|(_, element)| element))
    }

    /// The least order in which the first of each pair is below the second. The pairs are places in
    /// the given list.
    ///
    /// ```
    /// use denota_domains::{Finite, NoOrder};
    ///
    /// let vee = Finite::from_covers(vec!["none", "odd", "even"], &[(0, 1), (0, 2)])?;
    /// assert_eq!(vee.unjoined(), Some((1, 2)));
    /// assert_eq!(Finite::from_covers(vec!['a', 'b'], &[(0, 1), (1, 0)]).err(), Some(NoOrder::Cycle(0, 1)));
    /// # Ok::<(), NoOrder>(())
    /// ```
    pub fn from_covers(elements: Vec<A>, covers: &[(usize, usize)]) -> Result<Self, NoOrder> {
        let size = elements.len();
        let mut above = Finite::discrete(0..size)?.above;
        covers.iter().for_each(|(lower, upper)| above[*lower].insert(*upper));
        for middle in 0..size {
            let further = above[middle].clone();
            above.iter_mut().filter(|row| row[middle]).for_each(|row| row.union_with(&further));
        }
        let mut pairs = (0..size).flat_map(|one| above[one].ones().map(move |other| (one, other)));
        if let Some((one, other)) = pairs.find(|(one, other)| one != other && above[*other][*one]) {
            return Err(NoOrder::Cycle(one, other));
        }
        let numbered = Finite::new(elements.into_iter().enumerate(), |a, b| above[a.0][b.0])?;
        Ok(numbered.map(|(_, element)| element))
    }

    /// The same order, on other names.
    pub fn map<B>(self, rename: impl FnMut(A) -> B) -> Finite<B> {
        Finite { elements: self.elements.into_iter().map(rename).collect(), above: self.above }
    }

    /// The elements, each after all that are below it.
    pub fn elements(&self) -> &[A] {
        &self.elements
    }

    /// Whether `lower ⊑ upper`.
    pub fn is_below(&self, lower: usize, upper: usize) -> bool {
        self.above[lower][upper]
    }

    /// The edges of the Hasse diagram: each pair `lower ⊏ upper` with nothing between.
    pub fn covers(&self) -> Vec<(usize, usize)> {
        let mut covers = Vec::new();
        for (lower, above) in self.above.iter().enumerate() {
            let mut rest = above.clone();
            rest.remove(lower);
            while let Some(upper) = rest.minimum() {
                covers.push((lower, upper));
                rest.difference_with(&self.above[upper]);
            }
        }
        covers
    }

    /// For each element, the number of steps in the longest chain that ends at it.
    pub fn ranks(&self) -> Vec<usize> {
        let mut ranks = vec![0; self.elements.len()];
        for (lower, upper) in self.covers() {
            ranks[upper] = ranks[upper].max(ranks[lower] + 1);
        }
        ranks
    }

    /// The number of steps in the longest chain.
    pub fn height(&self) -> usize {
        self.ranks().into_iter().max().unwrap_or(0)
    }

    /// `⊥`, if the domain is pointed.
    pub fn least(&self) -> Option<usize> {
        self.above.first()?.is_full().then_some(0)
    }

    /// `⊤`, if there is one.
    pub fn greatest(&self) -> Option<usize> {
        let last = self.elements.len().checked_sub(1)?;
        self.above.iter().all(|above| above[last]).then_some(last)
    }

    /// The least upper bound, if there is one.
    pub fn join(&self, one: usize, other: usize) -> Option<usize> {
        let bounds = &self.above[one] & &self.above[other];
        bounds.minimum().filter(|least| bounds.is_subset(&self.above[*least]))
    }

    /// The greatest lower bound, if there is one.
    pub fn meet(&self, one: usize, other: usize) -> Option<usize> {
        let is_bound = |it: &usize| self.is_below(*it, one) && self.is_below(*it, other);
        let mut bounds = (0..self.elements.len()).rev().filter(is_bound);
        bounds.next().filter(|greatest| bounds.all(|bound| self.is_below(bound, *greatest)))
    }

    /// Two elements that have no least upper bound.
    pub fn unjoined(&self) -> Option<(usize, usize)> {
        let size = self.elements.len();
        let pairs = (0..size).flat_map(|one| (one + 1..size).map(move |other| (one, other)));
        let mut unrelated = pairs.filter(|(one, other)| !self.is_below(*one, *other));
        unrelated.find(|(one, other)| self.join(*one, *other).is_none())
    }

    /// Whether every set of elements has a least upper bound, and so a greatest lower bound.
    pub fn is_lattice(&self) -> bool {
        self.least().is_some() && self.greatest().is_some() && self.unjoined().is_none()
    }

    /// Whether it is a set with a ⊥ beneath it.
    pub fn is_flat(&self) -> bool {
        self.least().is_some() && self.height() <= 1
    }
}
