//! Rewrites one term into another by following the unions between their nodes.
//!
//! A subterm is rewritten only when a rule's pattern or the goal needs another shape there, which
//! keeps derivations short.

use egg::Id;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::context::{Position, Positions};
use super::forest::Crossing;
use super::{Effort, Evidence, Firing};
use crate::analysis::Bindings;
use crate::saturate::egraph::{Children, MemberId, Op, Row};
use crate::source::{Diagnostic, Result};
use crate::spec::RuleId;
use crate::stack::deep;
use crate::term::{Head, Term};

/// The work of one move, beside that of visiting a node.
const MOVE_STEPS: usize = 10;

/// One step: the subterm at `position` is `before`, and becomes `after`.
pub(super) struct Move {
    pub(super) rule: RuleId,
    pub(super) is_reversed: bool,
    pub(super) position: Position,
    pub(super) before: Term,
    pub(super) after: Term,
    pub(super) bindings: Bindings,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct WitnessId(usize);

/// A term whose children are equal to those of `node`.
#[derive(Clone)]
struct Witness {
    node: Id,
    term: Term,
    children: SmallVec<[WitnessId; 2]>,
    holes: Holes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holes {
    None,
    Here,
    Below,
}

/// The term that stands at each hole of a firing.
type Filling = FxHashMap<WitnessId, WitnessId>;

struct Walk<'a> {
    evidence: &'a Evidence,
    directory: FxHashMap<(Op, &'a [Id]), &'a Row>,
    /// The nodes by the children that they were made with.
    originals: FxHashMap<(Op, &'a [Id]), Id>,
    holes: FxHashSet<MemberId>,
    witnesses: Vec<Witness>,
    of_members: FxHashMap<MemberId, WitnessId>,
    of_terms: FxHashMap<Term, WitnessId>,
    positions: Positions,
    position: Position,
    moves: Vec<Move>,
    effort: &'a mut Effort,
}

pub(super) fn moves(
    evidence: &Evidence,
    [from, to]: [&Term; 2],
    effort: &mut Effort,
) -> Result<(Vec<Move>, Positions)> {
    let store = &evidence.store;
    let original = |node| ((store.label(node).op, store.children(node)), node);
    let mut walk = Walk {
        originals: (0..store.ids()).rev().map(Id::from).map(original).collect(),
        evidence,
        directory: evidence.snapshot.directory(),
        holes: evidence.forest.firings().flat_map(|firing| firing.holes.iter().copied()).collect(),
        witnesses: Vec::new(),
        of_members: FxHashMap::default(),
        of_terms: FxHashMap::default(),
        positions: Positions::default(),
        position: Position::default(),
        moves: Vec::new(),
        effort,
    };
    let ends = walk.locate(from).zip(walk.locate(to));
    let Some((start, goal)) = ends.filter(|&(a, b)| walk.class(a) == walk.class(b)) else {
        let message = format!("`{}` was not found equal to the input", to.abridged(60));
        return Err(Diagnostic::error(message).into());
    };
    walk.conform(start, goal, &mut Filling::default())?;
    Ok((walk.moves, walk.positions))
}

impl Walk<'_> {
    fn get(&self, id: WitnessId) -> &Witness {
        &self.witnesses[id.0]
    }

    fn class(&self, id: WitnessId) -> Id {
        self.evidence.store.find(self.get(id).node)
    }

    fn push(&mut self, witness: Witness) -> WitnessId {
        self.witnesses.push(witness);
        WitnessId(self.witnesses.len() - 1)
    }

    fn join(&mut self, node: Id, head: &Head, children: SmallVec<[WitnessId; 2]>) -> WitnessId {
        let term = head.build(children.iter().map(|&child| self.get(child).term.clone()));
        let has_holes = children.iter().any(|&child| self.get(child).holes != Holes::None);
        self.push(Witness {
            node,
            term,
            children,
            holes: if has_holes { Holes::Below } else { Holes::None },
        })
    }

    /// Finds `term` in the final graph. A node that was made as this very term is best, since
    /// the way to another may lead through unions that came much later.
    fn locate(&mut self, term: &Term) -> Option<WitnessId> {
        if let Some(&known) = self.of_terms.get(term) {
            return Some(known);
        }
        let children = term.children().map(|(_, child)| deep(|| self.locate(child)));
        let children: SmallVec<[WitnessId; 2]> = children.collect::<Option<_>>()?;
        let classes: Children = children.iter().map(|&child| self.class(child)).collect();
        let op = self.evidence.store.ops.find(&Head::of(term)?)?;
        let directory: &FxHashMap<(Op, &[Id]), &Row> = &self.directory;
        let originals: &FxHashMap<(Op, &[Id]), Id> = &self.originals;
        let nodes: Children = children.iter().map(|&child| self.get(child).node).collect();
        let original = originals.get(&(op, &nodes[..])).copied();
        let node = original.or_else(|| Some(directory.get(&(op, &classes[..]))?.node))?;
        let id = self.push(Witness { node, term: term.clone(), children, holes: Holes::None });
        self.of_terms.insert(term.clone(), id);
        Some(id)
    }

    fn witness(&mut self, id: MemberId) -> WitnessId {
        if let Some(&known) = self.of_members.get(&id) {
            return known;
        }
        let store = &self.evidence.store;
        let member = &store.members[id];
        let children = member.children.iter().map(|&child| deep(|| self.witness(child))).collect();
        let witness = self.join(member.node, store.ops.head(member.label), children);
        if self.holes.contains(&id) {
            self.witnesses[witness.0].holes = Holes::Here;
        }
        self.of_members.insert(id, witness);
        witness
    }

    /// Rewrites `actual`, which stands at the current position, until it has the shape of `wanted`.
    /// Gives what it has become.
    fn conform(
        &mut self,
        mut actual: WitnessId,
        mut wanted: WitnessId,
        filling: &mut Filling,
    ) -> Result<WitnessId> {
        if self.get(wanted).holes == Holes::Here {
            wanted = *filling.entry(wanted).or_insert(actual);
        }
        let Witness { node, term, children, holes } = self.get(wanted).clone();
        loop {
            self.effort.spend(1)?;
            if holes == Holes::None && self.get(actual).term == term {
                return Ok(actual);
            }
            if self.get(actual).node == node {
                break;
            }
            // A rule that gives one of its arguments leaves us at the node of that argument.
            let crossing = self.evidence.forest.towards(self.get(actual).node, node);
            actual = deep(|| self.cross(actual, crossing))?;
        }
        let (here, mut parts) = (self.position, self.get(actual).children.clone());
        for (at, (part, wanted)) in parts.iter_mut().zip(children).enumerate() {
            self.position = self.positions.child(here, at);
            *part = deep(|| self.conform(*part, wanted, filling))?;
        }
        self.position = here;
        if parts == self.get(actual).children {
            return Ok(actual);
        }
        let head = Head::of(&self.get(actual).term).expect("a witness has no meta-applications");
        Ok(self.join(node, &head, parts))
    }

    /// Of the terms that stand at a repeated hole, the others are to become the smallest.
    fn prefill(&self, actual: WitnessId, wanted: WitnessId, filling: &mut Filling) {
        let (found, pattern) = (self.get(actual), self.get(wanted));
        let store = &self.evidence.store;
        if pattern.holes == Holes::Here {
            let known = filling.entry(wanted).or_insert(actual);
            if found.term.size() < self.get(*known).term.size() {
                *known = actual;
            }
        } else if pattern.holes == Holes::Below && store.are_congruent(found.node, pattern.node) {
            let pairs = found.children.iter().zip(&pattern.children);
            pairs.for_each(|(&found, &wanted)| deep(|| self.prefill(found, wanted, filling)));
        }
    }

    fn cross(&mut self, actual: WitnessId, crossing: Crossing) -> Result<WitnessId> {
        let Crossing { to: node, firing, is_reversed } = crossing;
        let Some(&Firing { rule, mut sides, ref bindings, .. }) = firing else {
            return Ok(self.push(Witness { node, ..self.get(actual).clone() }));
        };
        if is_reversed {
            sides.reverse();
        }
        let ([from, to], mut filling) = (sides.map(|side| self.witness(side)), Filling::default());
        self.prefill(actual, from, &mut filling);
        let actual = self.conform(actual, from, &mut filling)?;
        let result = self.fill(to, &filling);
        self.effort.spend(MOVE_STEPS)?;
        let [before, after] = [actual, result].map(|side| self.get(side).term.clone());
        let (position, bindings) = (self.position, bindings.clone());
        self.moves.push(Move { rule, is_reversed, position, before, after, bindings });
        Ok(result)
    }

    fn fill(&mut self, id: WitnessId, filling: &Filling) -> WitnessId {
        let witness = self.get(id).clone();
        match (witness.holes, filling.get(&id)) {
            (Holes::None, _) => id,
            (_, Some(&value)) => value,
            (Holes::Here, None) => self.push(Witness { holes: Holes::None, ..witness }),
            (Holes::Below, None) => {
                let children =
                    witness.children.iter().map(|&child| deep(|| self.fill(child, filling)));
                let children = children.collect();
                let head = Head::of(&witness.term).expect("a witness has no meta-applications");
                self.join(witness.node, &head, children)
            }
        }
    }
}
