//! Simpler inputs than some given ones.

use crate::core::{Constant, Core, Kind, Number, Primitive, Term};
use crate::stack::deep;

/// A text that tells these inputs from others, and is shorter for simpler ones.
pub(super) fn fingerprint(core: &Core, inputs: &[Term]) -> String {
    let (mut text, mut pending) = (String::new(), Vec::from_iter(inputs));
    while let Some(term) = pending.pop() {
        text += &match term.kind() {
            Kind::Constant(Constant::Phrase(phrase)) => core.grammar.print(phrase),
            Kind::Constant(Constant::Number(number)) => number.to_string(),
            Kind::Constant(other) => format!("{other:?}"),
            Kind::Inject(index, _) => format!("in{index}"),
            Kind::Bottom => "⊥".into(),
            _ => "(".repeat(term.children().len()),
        };
        text.push(' ');
        term.each_child(|_, child| pending.push(child));
    }
    text
}

/// The inputs, each time with one of them made a little simpler.
pub(super) fn smaller(core: &Core, inputs: &[Term]) -> Vec<Vec<Term>> {
    let with =
        |index: usize, value: Term| [&inputs[..index], &[value], &inputs[index + 1..]].concat();
    let each =
        |(index, input)| simpler(core, input).into_iter().map(move |value| with(index, value));
    inputs.iter().enumerate().flat_map(each).collect()
}

fn simpler(core: &Core, value: &Term) -> Vec<Term> {
    let like = |kind: Kind| Term::new(kind, value.domain().clone());
    let mut found = match value.kind() {
        Kind::Constant(Constant::Number(number)) => {
            // 0, and then ever nearer to the number.
            let two = Number::Small(2);
            let steps = std::iter::successors(Some(number.clone()), |step| Some(step.quo(&two)));
            let nearer =
                steps.take_while(|step| *step != Number::ZERO).map(|step| number.minus(&step));
            nearer.map(|it| like(Kind::Constant(Constant::Number(it)))).collect()
        }
        Kind::Constant(Constant::Phrase(phrase)) => core
            .grammar
            .shrink(phrase)
            .into_iter()
            .map(|it| like(Kind::Constant(Constant::Phrase(it))))
            .collect(),
        Kind::Update(base, ..) => vec![base.undelayed().clone()],
        Kind::Primitive(which @ (Primitive::List | Primitive::Set | Primitive::Map), items) => {
            let width = if *which == Primitive::Map { 2 } else { 1 };
            let without = |at: usize| {
                like(Kind::Primitive(*which, [&items[..at], &items[at + width..]].concat()))
            };
            (0..items.len()).step_by(width).map(without).collect()
        }
        _ => Vec::new(),
    };
    let is_key = |index: usize| match value.kind() {
        Kind::Update(..) => index == 1,
        Kind::Primitive(Primitive::Map, _) => index.is_multiple_of(2),
        _ => false,
    };
    for (index, (_, part)) in
        value.children().into_iter().enumerate().filter(|(index, _)| !is_key(*index))
    {
        for part in deep(|| simpler(core, part)) {
            let mut places = 0..;
            found.push(value.map_children(|old| {
                if places.next() == Some(index) { part.clone() } else { old.clone() }
            }));
        }
    }
    found
}
