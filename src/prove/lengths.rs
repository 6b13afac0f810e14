//! A claim about a list of which only the first few items matter, such as a function's arguments, as
//! one claim for each length. The methods for numbers then apply to the items.

use super::question::{Question, initial};
use super::stages::STEPS_FOR_A_METHOD;
use crate::budget::{Budget, StopReason};
use crate::core::{Core, Kind, Primitive, Shape, Term, Var};
use crate::specialise::specialise;
use itertools::Itertools;

const MOST_ITEMS: usize = 6;

pub(super) struct Length {
    /// The input, and what it is in this case.
    pub(super) list: Var,
    pub(super) pattern: Term,
    /// With the items in the list's place.
    pub(super) question: Question,
    place: usize,
    items: usize,
}

/// Cases that cover all lists, the longest first. None, unless the sides ignore what follows the items.
pub(super) fn lengths(
    core: &Core,
    question: &Question,
    budget: &Budget,
) -> Result<Vec<Length>, StopReason> {
    let is_list =
        |input: &&Var| matches!(input.domain().shape(), Shape::List(it) if it.is_discrete());
    let Some((place, list)) = question.inputs.iter().find_position(is_list) else {
        return Ok(Vec::new());
    };
    if !question.hints.is_empty()
        || question.precondition.is_some()
        || question.induction.is_some()
        || question.measure.is_some()
    {
        return Ok(Vec::new());
    }
    let item = list.domain().unfolded().parts()[0].clone();
    let name = |number: u32| {
        format!("{}{}", initial(&item), char::from_u32('₁' as u32 + number).unwrap_or('₀'))
    };
    let items = (0..MOST_ITEMS as u32).map(|it| Var::fresh(name(it), item.clone())).collect_vec();
    let rest = Var::fresh("rest", list.domain().clone());
    let of = |which, parts| Term::new(Kind::Primitive(which, parts), list.domain().clone());
    let longer = |count: usize| {
        items[..count]
            .iter()
            .rfold(rest.term(), |tail, it| of(Primitive::Cons, vec![it.term(), tail]))
    };
    let case = |count: usize, pattern: Term| -> Result<Length, StopReason> {
        let [left, right] = question.sides.clone().map(|side| {
            let side = Term::bind(list.clone(), pattern.clone(), side);
            budget.portion(STEPS_FOR_A_METHOD, |it| specialise(core, &side, it))
        });
        let mut question = Question { sides: [left?, right?], ..question.clone() };
        question.inputs.splice(place..=place, items[..count].iter().cloned());
        Ok(Length { list: list.clone(), pattern, question, place, items: count })
    };
    let ignores_rest =
        |it: &Length| it.question.sides.iter().all(|it| !it.free_variables().contains(&rest));
    let mut longest = None;
    for count in (1..=MOST_ITEMS).rev() {
        match case(count, longer(count))? {
            shorter if ignores_rest(&shorter) => longest = Some(shorter),
            _ => break,
        }
    }
    let Some(longest) = longest else { return Ok(Vec::new()) };
    let exactly = |count: usize| {
        case(count, of(Primitive::List, items[..count].iter().map(Var::term).collect()))
    };
    let shorter = (0..longest.items).rev().map(exactly).collect_vec();
    [Ok(longest)].into_iter().chain(shorter).collect()
}

impl Length {
    /// The claim's own inputs, from those of this case.
    pub(super) fn whole_inputs(&self, mut inputs: Vec<Term>) -> Vec<Term> {
        let items = inputs.drain(self.place..self.place + self.items).collect();
        let list = Term::new(Kind::Primitive(Primitive::List, items), self.list.domain().clone());
        inputs.insert(self.place, list);
        inputs
    }
}
