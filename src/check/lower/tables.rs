//! Checks that a table is a function: that it is written out, monotone, and wide enough.

use crate::core::{Constant, Domain, Kind, Primitive, Shape, Term};
use crate::diagnostic::{Diagnostic, Span};
use itertools::Itertools;

/// Each entry is compared with each other.
const MOST_ENTRIES: usize = 1000;

/// `spans` are those of its arguments and results in turn.
pub(super) fn objection(table: &Term, spans: &[&Span], whole: &Span) -> Option<Diagnostic> {
    let (from, to) = table.domain().as_function()?;
    if spans.len() > 2 * MOST_ENTRIES {
        return Some(Diagnostic::at(
            whole,
            format!("a table passes the limit of {MOST_ENTRIES} entries"),
        ));
    }
    let mut parts = table.children().into_iter().zip(spans);
    if let Some((_, span)) = parts.find(|((_, part), _)| part.unwritten_part().is_some()) {
        return Some(
            Diagnostic::at(span, "an entry of a table must be written out")
                .note("it may hold constants, ⊥, tuples, injections and other tables")
                .help("to compute a result, use `cases` or an update"),
        );
    }
    let entries = table.table_entries().zip(spans.chunks_exact(2)).collect_vec();
    for (((key, result), ours), ((other_key, other), theirs)) in
        itertools::iproduct!(&entries, &entries)
    {
        let [a, b, fa, fb] = [ours[0], theirs[0], ours[1], theirs[1]].map(|it| it.text());
        let is_below = key.approximates(other_key);
        let message = if is_below && !result.approximates(other) {
            match other_key.approximates(key) {
                true => format!("this table gives both {fa} and {fb} at {a}"),
                false => {
                    format!("this table is not monotone: {a} ⊑ {b}, but it gives {fa} and {fb}")
                }
            }
        } else if !is_below
            && !other_key.approximates(key)
            && key.is_consistent_with(other_key)
            && !result.is_consistent_with(other)
        {
            format!(
                "this table is not monotone: above both {a} and {b}, it would give both {fa} and {fb}"
            )
        } else {
            continue;
        };
        return Some(
            Diagnostic::at(&theirs[0].to(theirs[1]), message)
                .related(&ours[0].to(ours[1]), "the other entry")
                .note("more of an argument can add to a result, but cannot change it"),
        );
    }
    let covers = |argument: &Term| entries.iter().any(|((key, _), _)| key.approximates(argument));
    let is_total = match values(&from, MOST_ENTRIES) {
        Some(all) => all.iter().all(covers),
        None => covers(&Term::new(Kind::Bottom, from.clone())),
    };
    (!is_total && !to.is_pointed()).then(|| {
        Diagnostic::at(
            whole,
            format!("this table leaves out some arguments, but `{to}` has no ⊥ for them"),
        )
        .help(format!("add them, or let it give `{}`", to.lifted()))
    })
}

/// All the values of a discrete domain, if it has no more than so many.
pub(super) fn values(domain: &Domain, most: usize) -> Option<Vec<Term>> {
    fn within(domain: &Domain, most: usize, depth: usize) -> Option<Vec<Term>> {
        let depth = depth.checked_sub(1)?;
        let kinds: Vec<Kind> = match domain.shape() {
            Shape::Unit => vec![Kind::Constant(Constant::Unit)],
            Shape::Tr => [false, true].map(|it| Kind::Constant(Constant::Truth(it))).into(),
            Shape::Sum(summands) => {
                let mut all = Vec::new();
                for (at, summand) in summands.iter().enumerate() {
                    let payloads = within(&summand.domain, most, depth)?;
                    all.extend(payloads.into_iter().map(|payload| Kind::Inject(at, payload)));
                }
                all
            }
            Shape::Product(places) => {
                let factors: Option<Vec<_>> =
                    places.iter().map(|it| within(it, most, depth)).collect();
                factors?
                    .into_iter()
                    .multi_cartesian_product()
                    .take(most + 1)
                    .map(Kind::Tuple)
                    .collect()
            }
            Shape::Set(key) => {
                let sets = within(&key, most, depth)?.into_iter().powerset().take(most + 1);
                sets.map(|keys| Kind::Primitive(Primitive::Set, keys)).collect()
            }
            _ => return None,
        };
        (kinds.len() <= most)
            .then(|| kinds.into_iter().map(|it| Term::new(it, domain.clone())).collect())
    }
    /// Only a recursive domain, which is infinite, is likely to be deeper.
    const DEEPEST: usize = 12;
    within(domain, most, DEEPEST)
}
