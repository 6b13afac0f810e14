//! Congruence closure that says why two terms are equal, after Nieuwenhuis and Oliveras,
//! *Proof-Producing Congruence Closure*. Constructors are one to one, and differ from each other.

use crate::prove::inductive::calculus::{Id, Op, Sort, Terms};
use crate::stack::deep;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy)]
enum Reason {
    /// The equation of this number.
    Given(usize),
    /// The operands of these two nodes are equal.
    Congruent(usize, usize),
    /// These two nodes, which have one constructor, are equal.
    Parts(usize, usize),
}

struct Node {
    term: Id,
    operands: Vec<usize>,
    class: usize,
    /// Towards the root of its tree of reasons.
    link: Option<(usize, Reason)>,
    // The rest is kept only by the node that names a class.
    members: Vec<usize>,
    users: Vec<usize>,
    /// The member of which most is known: a value or a failure, or else one that converges.
    witness: Option<usize>,
}

#[derive(Default)]
pub(in crate::prove::inductive) struct Closure {
    nodes: Vec<Node>,
    places: FxHashMap<Id, usize>,
    signatures: FxHashMap<(Op, Sort, Vec<usize>), usize>,
    pending: Vec<(usize, usize, Reason)>,
    /// Each is the numbers of some equations that cannot all hold.
    pub(super) conflicts: Vec<Vec<usize>>,
}

impl Closure {
    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    /// Parts with bound variables become equal only by congruence, and so for all their values.
    pub(super) fn add(&mut self, terms: &mut Terms, term: Id) -> usize {
        if let Some(place) = self.places.get(&term) {
            return *place;
        }
        // Their axioms say all that matters of these, and their arms are large.
        let is_whole =
            terms.is_closed(term) && matches!(terms.op(term), Op::If | Op::Let | Op::Forall(_));
        let parts = if is_whole { [].into() } else { terms.operands(term) };
        let operands: Vec<usize> = parts.iter().map(|it| deep(|| self.add(terms, *it))).collect();
        let place = self.nodes.len();
        for operand in &operands {
            let class = self.nodes[*operand].class;
            self.nodes[class].users.push(place);
        }
        let is_known = terms.is_closed(term) && (terms.is_outcome(term) || terms.converges(term));
        let (members, users, witness) = (vec![place], Vec::new(), is_known.then_some(place));
        self.nodes.push(Node { term, operands, class: place, link: None, members, users, witness });
        self.places.insert(term, place);
        if !is_whole {
            self.sign(terms, place);
        }
        place
    }

    fn sign(&mut self, terms: &Terms, place: usize) {
        let Node { term, operands, .. } = &self.nodes[place];
        let sort = Some(terms.sort_of(*term)).filter(|it| *it != Sort::NAT).unwrap_or(Sort::INT);
        let classes = operands.iter().map(|it| self.nodes[*it].class).collect();
        let twin =
            *self.signatures.entry((terms.op(*term).clone(), sort, classes)).or_insert(place);
        if twin != place {
            self.pending.push((place, twin, Reason::Congruent(place, twin)));
        }
    }

    pub(super) fn equate(&mut self, terms: &mut Terms, sides: [Id; 2], number: usize) {
        let [one, other] = sides.map(|side| self.add(terms, side));
        self.pending.push((one, other, Reason::Given(number)));
        self.settle(terms);
    }

    pub(super) fn settle(&mut self, terms: &mut Terms) {
        while let Some((one, other, reason)) = self.pending.pop() {
            let [one, other] = match [one, other].map(|it| &self.nodes[self.nodes[it].class]) {
                [ours, theirs] if ours.class == theirs.class => continue,
                [ours, theirs] if ours.members.len() > theirs.members.len() => [other, one],
                _ => [one, other],
            };
            let [small, large] = [one, other].map(|it| self.nodes[it].class);
            if let (Some(ours), Some(theirs)) =
                (self.nodes[small].witness, self.nodes[large].witness)
            {
                let [left, right] = [ours, theirs].map(|it| self.nodes[it].term);
                if terms.clash(left, right) {
                    let conflict = self.reasons(vec![(one, ours), (other, theirs)], vec![reason]);
                    self.conflicts.push(conflict);
                    continue;
                }
                if matches!(terms.op(left), Op::Construct(_)) && terms.op(left) == terms.op(right) {
                    let parts = self.nodes[ours].operands.iter().zip(&self.nodes[theirs].operands);
                    self.pending.extend(parts.map(|(a, b)| (*a, *b, Reason::Parts(ours, theirs))));
                }
                if terms.is_outcome(left) && !terms.is_outcome(right) {
                    self.nodes[large].witness = Some(ours);
                }
            }
            self.nodes[large].witness = self.nodes[large].witness.or(self.nodes[small].witness);
            self.link(one, other, reason);
            let members = std::mem::take(&mut self.nodes[small].members);
            members.iter().for_each(|it| self.nodes[*it].class = large);
            self.nodes[large].members.extend(members);
            let users = std::mem::take(&mut self.nodes[small].users);
            users.iter().for_each(|it| self.sign(terms, *it));
            self.nodes[large].users.extend(users);
        }
    }

    /// Makes a node the root of its tree, and hangs it from the other.
    fn link(&mut self, node: usize, other: usize, reason: Reason) {
        let mut next = Some((node, (other, reason)));
        while let Some((node, link)) = next {
            next = self.nodes[node].link.replace(link).map(|(above, why)| (above, (node, why)));
        }
    }

    /// The given equations behind some reasons, and behind some pairs of equal nodes.
    fn reasons(&self, mut pairs: Vec<(usize, usize)>, mut reasons: Vec<Reason>) -> Vec<usize> {
        let (mut given, mut followed) = (Vec::new(), FxHashSet::default());
        loop {
            while let Some(reason) = reasons.pop() {
                match reason {
                    Reason::Given(number) => given.push(number),
                    Reason::Parts(one, other) => pairs.push((one, other)),
                    Reason::Congruent(one, other) => {
                        let [ours, theirs] = [one, other].map(|it| &self.nodes[it].operands);
                        pairs.extend(ours.iter().copied().zip(theirs.iter().copied()));
                    }
                }
            }
            let Some((one, other)) = pairs.pop() else { return given };
            let [mut ours, mut theirs] = [one, other].map(|start| {
                std::iter::successors(Some(start), |it| self.nodes[*it].link.map(|it| it.0))
                    .collect::<Vec<usize>>()
            });
            while !ours.is_empty() && ours.last() == theirs.last() {
                ours.pop();
                theirs.pop();
            }
            let path = ours.into_iter().chain(theirs).filter(|it| followed.insert(*it));
            reasons.extend(path.filter_map(|it| self.nodes[it].link).map(|it| it.1));
        }
    }

    /// The numbers of the equations from which it follows that two terms are equal, if it does.
    pub(super) fn explain(&self, one: Id, other: Id) -> Option<Vec<usize>> {
        let [one, other] = [*self.places.get(&one)?, *self.places.get(&other)?];
        (self.nodes[one].class == self.nodes[other].class)
            .then(|| self.reasons(vec![(one, other)], Vec::new()))
    }

    /// One term for all those that are equal to this.
    pub(in crate::prove::inductive) fn class(&self, term: Id) -> Id {
        self.places.get(&term).map_or(term, |it| self.nodes[self.nodes[*it].class].term)
    }

    /// The terms that are equal to this, itself included.
    pub(in crate::prove::inductive) fn members(&self, term: Id) -> impl Iterator<Item = Id> {
        let class = self.places.get(&term).map(|it| &self.nodes[self.nodes[*it].class]);
        let members = class.into_iter().flat_map(|it| &it.members);
        members.map(|it| self.nodes[*it].term).chain(class.is_none().then_some(term))
    }
}
