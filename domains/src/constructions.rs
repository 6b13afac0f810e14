//! The constructions on finite domains.

use crate::{Finite, Lifted, Nondeterminism, TooLarge};

/// How many partial tables or subsets are tried for each element that a domain may have.
const TRIES_PER_ELEMENT: usize = 4096;

impl<A: Clone> Finite<A> {
    fn places(&self) -> std::ops::Range<usize> {
        0..self.elements().len()
    }

    fn at(&self, place: usize) -> A {
        self.elements()[place].clone()
    }

    /// `A⊥`
    pub fn lifted(&self) -> Result<Finite<Lifted<A>>, TooLarge> {
        let places = std::iter::once(None).chain(self.places().map(Some));
        let lifted = Finite::new(places, |lower, upper| match (lower, upper) {
            (Some(lower), Some(upper)) => self.is_below(*lower, *upper),
            (lower, _) => lower.is_none(),
        })?;
        Ok(lifted.map(|place| place.map_or(Lifted::Bottom, |it| Lifted::Value(self.at(it)))))
    }

    /// The elements other than ⊥. A smash product is the lifted product of such parts, a coalesced
    /// sum is their lifted sum, and a strict function is any function from one.
    ///
    /// ```
    /// use denota_domains::Finite;
    ///
    /// let proper = Finite::discrete([true, false])?.lifted()?.proper();
    /// assert_eq!(Finite::product(&[proper.clone(), proper])?.lifted()?.elements().len(), 5);
    /// # Ok::<(), denota_domains::TooLarge>(())
    /// ```
    #[must_use]
    pub fn proper(&self) -> Self {
        let least = self.least();
        let places = self.places().filter(|place| Some(*place) != least);
        match Finite::new(places, |lower, upper| self.is_below(*lower, *upper)) {
            Ok(part) => part.map(|place| self.at(place)),
            Err(TooLarge) => unreachable!("a part is no larger than the whole"),
        }
    }

    /// `A × B × …`
    pub fn product(factors: &[Self]) -> Result<Finite<Vec<A>>, TooLarge> {
        let sizes = factors.iter().map(|factor| factor.elements().len());
        let tuples = (0..sizes.clone().fold(1, usize::saturating_mul)).map(|mut number| {
            let digit = |size: usize| {
                let digit = number % size;
                number /= size;
                digit
            };
            let mut tuple: Vec<usize> = sizes.clone().rev().map(digit).collect();
            tuple.reverse();
            tuple
        });
        let product = Finite::new(tuples, |lower, upper| {
            factors.iter().zip(lower.iter().zip(upper)).all(|(it, (a, b))| it.is_below(*a, *b))
        })?;
        Ok(product.map(|tuple| factors.iter().zip(tuple).map(|(it, at)| it.at(at)).collect()))
    }

    /// `A + B + …`, each element with the number of its summand.
    pub fn sum(summands: &[Self]) -> Result<Finite<(usize, A)>, TooLarge> {
        let tagged = summands.iter().enumerate();
        let tagged = tagged.flat_map(|(tag, it)| it.places().map(move |place| (tag, place)));
        let sum = Finite::new(tagged, |a, b| a.0 == b.0 && summands[a.0].is_below(a.1, b.1))?;
        Ok(sum.map(|(tag, place)| (tag, summands[tag].at(place))))
    }

    /// `A → B`: the monotone functions, each as its results in the order of this domain's elements.
    pub fn functions<B: Clone>(&self, to: &Finite<B>) -> Result<Finite<Vec<B>>, TooLarge> {
        let size = self.elements().len();
        let mut uppers = vec![Vec::new(); size];
        self.covers().into_iter().for_each(|(lower, upper)| uppers[lower].push(upper));
        // Tables are filled from the top down, so that where there is a ⊥ no choice is a dead end.
        let (mut tables, mut table) = (Vec::new(), vec![0; size]);
        let mut choices = vec![to.places()];
        let mut tries = TRIES_PER_ELEMENT * TooLarge::LIMIT;
        while !choices.is_empty() && tables.len() <= TooLarge::LIMIT {
            tries = tries.checked_sub(1).ok_or(TooLarge)?;
            let depth = choices.len();
            let Some(place) = size.checked_sub(depth) else {
                tables.push(table.iter().map(|result| *result as u16).collect::<Vec<_>>());
                choices.pop();
                continue;
            };
            let fits = |it: &usize| uppers[place].iter().all(|up| to.is_below(*it, table[*up]));
            match choices[depth - 1].find(fits) {
                Some(result) => {
                    table[place] = result;
                    choices.push(to.places());
                }
                None => drop(choices.pop()),
            }
        }
        tables.sort();
        let functions = Finite::new(tables, |lower, upper| {
            lower.iter().zip(upper).all(|(a, b)| to.is_below((*a).into(), (*b).into()))
        })?;
        Ok(functions.map(|table| table.into_iter().map(|it| to.at(it.into())).collect()))
    }

    /// All sets of the elements, under inclusion.
    pub fn powerset(&self) -> Result<Finite<Vec<A>>, TooLarge> {
        let sets =
            Finite::new(self.subsets(TooLarge::LIMIT)?, |lower, upper| lower & upper == *lower)?;
        Ok(sets.map(|set| self.members(set).into_iter().map(|it| self.at(it)).collect()))
    }

    /// The sets that are not empty, each written with the fewest members that stand for it.
    ///
    /// ```
    /// use denota_domains::{Finite, Nondeterminism::{Hoare, Plotkin, Smyth}};
    ///
    /// let truth = Finite::discrete([true, false])?.lifted()?;
    /// let size = |kind| truth.powerdomain(kind).map(|sets| sets.elements().len());
    /// assert_eq!([size(Hoare)?, size(Smyth)?, size(Plotkin)?], [4, 4, 7]);
    /// # Ok::<(), denota_domains::TooLarge>(())
    /// ```
    pub fn powerdomain(&self, kind: Nondeterminism) -> Result<Finite<Vec<A>>, TooLarge> {
        let below = |lower: &usize, upper: &usize| self.is_below(*lower, *upper);
        let sets = self.subsets(16 * TooLarge::LIMIT)?.skip(1).map(|set| self.members(set));
        let sets = sets.filter(|set| kind.essential(set, below).len() == set.len());
        let sets = Finite::new(sets, |lower, upper| kind.approximates(lower, upper, below))?;
        Ok(sets.map(|set| set.into_iter().map(|it| self.at(it)).collect()))
    }

    /// Each set as the bits of a number, if there are no more than so many.
    fn subsets(&self, most: usize) -> Result<std::ops::Range<usize>, TooLarge> {
        let size = self.elements().len();
        if size > most.ilog2() as usize { Err(TooLarge) } else { Ok(0..1 << size) }
    }

    fn members(&self, set: usize) -> Vec<usize> {
        self.places().filter(|place| set >> place & 1 == 1).collect()
    }
}
