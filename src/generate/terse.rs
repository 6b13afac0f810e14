//! Phrases in the style of a textbook's examples, where no syntax domain nests far within itself.
//!
//! A phrase that is drawn by size spends it anywhere. One like `while x < 2 do x := x + 1` needs it
//! spread thinly, with each domain one level deep and each operator between unlike operands.

use super::Generator;
use crate::grammar::{Phrase, Place, ProductionId, SortId};
use crate::stack::deep;
use itertools::{Itertools, izip};

/// How many productions are chosen freely. Domains that hold each other need this to end.
const MOST_CHOICES: usize = 24;

#[derive(Clone, Copy)]
struct Opening {
    sort: SortId,
    place: Place,
    /// How many productions that hold the sort again come first.
    nesting: usize,
    /// The head of the operand before it.
    beside: Option<ProductionId>,
}

impl Generator<'_> {
    pub(super) fn terse_phrase(&mut self, sort: SortId) -> Phrase {
        let nesting = 1 + usize::from(self.one_in(4));
        self.terse(Opening { sort, place: Place::ANY, nesting, beside: None }, &mut {
            MOST_CHOICES
        })
    }

    fn terse(&mut self, opening: Opening, choices: &mut usize) -> Phrase {
        let grammar = self.grammar;
        let Some(id) = self.terse_head(opening).filter(|_| *choices > 0) else {
            return grammar.least_phrase(opening.sort).clone();
        };
        *choices -= 1;
        if grammar.production(id).is_token() {
            return self.token(id);
        }
        let mut children = Vec::<Phrase>::new();
        let operands = grammar.production(id).operands();
        for (&sort, place) in izip!(operands, grammar.operand_places(id, opening.place)) {
            let nesting = match sort == opening.sort {
                true => opening.nesting.saturating_sub(1),
                false => usize::from(self.rng.u8(..5) < 2),
            };
            let beside = children.last().and_then(Phrase::head);
            children.push(deep(|| self.terse(Opening { sort, place, nesting, beside }, choices)));
        }
        Phrase::node(grammar, id, children)
    }

    fn terse_head(
        &mut self,
        Opening { sort, place, nesting, beside }: Opening,
    ) -> Option<ProductionId> {
        let grammar = self.grammar;
        let mut heads = grammar.heads(sort, place).collect_vec();
        let mut prefer = |is_better: &dyn Fn(&ProductionId) -> bool| {
            if heads.iter().any(is_better) {
                heads.retain(is_better);
            }
        };
        prefer(&|&id| grammar.production(id).operands().contains(&sort) == (nesting > 0));
        if !self.one_in(8) {
            prefer(&|&id| grammar.sizes(id).1 == usize::MAX);
            prefer(&|&id| Some(id) != beside);
        }
        self.rng.choice(heads)
    }
}
