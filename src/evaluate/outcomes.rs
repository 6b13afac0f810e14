//! The results in an element of a powerdomain, found by walking its tree.
//!
//! A branch that is met again is not walked again, and one that is met inside itself is a path
//! without end, which adds ⊥. So a loop that can come back to a state has a finite answer.

use super::value::{Closure, Thunk};
use super::{Engine, Halt, Value, unsound};
use crate::core::{Constant, Kind, Powerdomain, Term, member_approximates};
use denota_domains::Nondeterminism;
use itertools::Itertools;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A branch that takes more symbols than this to describe is not recognised when it is met again.
const LONGEST_DESCRIPTION: usize = 4096;

/// The proper results, and whether ⊥ is one too.
#[allow(clippy::mutable_key_type, reason = "a phrase is compared without its source's cache")]
pub(super) fn results(
    engine: &mut dyn Engine,
    tree: Value,
    kind: Nondeterminism,
) -> Result<(Vec<Value>, bool), Halt> {
    enum Task {
        Enter(Value, Option<Description>),
        Leave(Description),
    }
    let (mut results, mut diverges) = (Vec::new(), false);
    let mut is_open: FxHashMap<Description, bool> = FxHashMap::default();
    let mut tasks = vec![Task::Enter(tree, None)];
    while let Some(task) = tasks.pop().filter(|_| !diverges || kind != Nondeterminism::Smyth) {
        engine.budget().step()?;
        let tree = match task {
            Task::Leave(description) => {
                is_open.insert(description, false);
                continue;
            }
            Task::Enter(tree, None) => tree,
            Task::Enter(tree, Some(description)) => {
                engine.budget().spend(description.len() as u64)?;
                if let Some(is_open) = is_open.get(&description) {
                    diverges |= is_open;
                    continue;
                }
                is_open.insert(description.clone(), true);
                tasks.push(Task::Leave(description));
                tree
            }
        };
        let node = engine.force(tree).and_then(|tree| match tree {
            Value::Tuple(only) => engine.force(only[0].clone()),
            _ => Err(unsound()),
        });
        match &node {
            Err(Halt::Bottom) => diverges = true,
            Ok(Value::Injection(0, result)) => results.push(result.0.clone()),
            Ok(Value::Injection(_, fork)) if let Value::Tuple(branches) = &fork.0 => {
                let branches = branches[..2].iter().rev();
                tasks.extend(branches.map(|branch| Task::Enter(branch.clone(), describe(branch))));
            }
            _ => return Err(node.err().unwrap_or_else(unsound)),
        }
    }
    Ok((results, diverges))
}

/// The one tree that stands for these results: those that matter, in order, with ⊥ last.
/// Nothing if they come to ⊥.
pub(super) fn canonical(domain: &Powerdomain, results: Vec<Term>, diverges: bool) -> Option<Term> {
    let mut results: Vec<_> = results.into_iter().map(|it| (constants(&it), it)).collect();
    results.sort_by(|(ours, _), (theirs, _)| ours.cmp(theirs));
    results.dedup_by(|(_, ours), (_, theirs)| ours.same_up_to_renaming(theirs));
    let mut members = results.iter().map(|(_, result)| Some(result)).collect_vec();
    let is_flat = !results.iter().any(|(constants, _)| constants.contains(&Part::Bottom));
    match domain.kind {
        Nondeterminism::Smyth if diverges => members = vec![None],
        Nondeterminism::Hoare => {}
        _ => members.extend(diverges.then_some(None)),
    }
    if !is_flat {
        members =
            domain.kind.essential(&members, member_approximates).into_iter().copied().collect();
    }
    let tree =
        |member: Option<&Term>| member.map_or_else(|| domain.bottom(), |it| domain.singleton(it));
    members
        .iter()
        .any(Option::is_some)
        .then(|| domain.union_of(members.into_iter().map(tree).collect()))
}

/// What results are sorted by. Constants are compared only under equal tags, so in one domain.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Constant(String, super::Key),
    Tag(usize),
    Other(usize),
    Bottom,
}

fn constants(term: &Term) -> Vec<Part> {
    let (mut parts, mut pending) = (Vec::new(), vec![term]);
    while let Some(term) = pending.pop() {
        let children = term.undelayed().children();
        parts.push(match term.undelayed().kind() {
            Kind::Constant(constant) => {
                let family = format!("{:?}", std::mem::discriminant(constant));
                Part::Constant(family, super::Key(constant.into()))
            }
            Kind::Inject(summand, _) => Part::Tag(*summand),
            Kind::Bottom => Part::Bottom,
            _ => Part::Other(children.len()),
        });
        pending.extend(children.into_iter().rev().map(|(_, child)| child));
    }
    parts
}

/// Equal only for values that are built alike.
type Description = Rc<[Symbol]>;

#[derive(PartialEq, Eq, Hash)]
enum Symbol {
    Constant(Constant),
    /// A kind of value, and what tells it from others of the kind.
    Form(std::mem::Discriminant<Value>, usize),
    /// The thunk that was met after so many others.
    Again(usize),
}

fn describe(value: &Value) -> Option<Description> {
    let (mut symbols, mut pending) = (Vec::new(), vec![value.clone()]);
    let mut thunks = indexmap::IndexSet::new();
    while let Some(value) = pending.pop() {
        if symbols.len() + pending.len() > LONGEST_DESCRIPTION {
            return None;
        }
        let value = value.ready().unwrap_or(value);
        let before = pending.len();
        let mut captured = |closure: &Closure| {
            pending.extend(closure.captured.0.iter().cloned());
            closure.code.undelayed().address()
        };
        let detail = match &value {
            Value::Closure(closure) => Some(captured(closure)),
            Value::Thunk(thunk) => {
                match (thunks.insert_full(Rc::as_ptr(thunk)), &*thunk.0.borrow()) {
                    ((earlier, false), _) => {
                        symbols.push(Symbol::Again(earlier));
                        continue;
                    }
                    (_, Thunk::Delayed(closure)) => Some(captured(closure)),
                    (_, Thunk::Halted(Halt::Bottom)) => Some(0),
                    _ => return None,
                }
            }
            Value::Injection(summand, _) => Some(*summand),
            _ => None,
        };
        if let Some(constant) = value.as_constant() {
            symbols.push(Symbol::Constant(constant));
            continue;
        }
        pending.extend(value.data_parts());
        let detail = detail.unwrap_or(pending.len() - before);
        symbols.push(Symbol::Form(std::mem::discriminant(&value), detail));
    }
    Some(symbols.into())
}
