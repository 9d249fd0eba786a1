//! Rewrites one term into another by following the unions between their nodes.
//!
//! A subterm is rewritten only when a rule's pattern or the goal needs another shape there, which
//! keeps derivations short.

use egg::Id;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::forest::Crossing;
use super::{Evidence, Firing};
use crate::analysis::Bindings;
use crate::saturate::egraph::{Children, MemberId, Op, Row};
use crate::source::{Diagnostic, Error, ErrorKind, Result};
use crate::spec::RuleId;
use crate::stack::deep;
use crate::term::{Head, Term};

/// Bounds the nodes visited and the lengths of the positions, together.
const MOST_WORK: usize = 5_000_000;

/// One step: the subterm at `path` becomes `result`.
pub(super) struct Move {
    pub(super) rule: RuleId,
    pub(super) is_reversed: bool,
    pub(super) path: Vec<usize>,
    pub(super) result: Term,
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
    holes: FxHashSet<MemberId>,
    witnesses: Vec<Witness>,
    of_members: FxHashMap<MemberId, WitnessId>,
    of_terms: FxHashMap<Term, WitnessId>,
    path: Vec<usize>,
    moves: Vec<Move>,
    work: usize,
}

pub(super) fn moves(evidence: &Evidence, from: &Term, to: &Term) -> Result<Vec<Move>> {
    let mut walk = Walk {
        evidence,
        directory: evidence.snapshot.directory(),
        holes: evidence.forest.firings().flat_map(|firing| firing.holes.iter().copied()).collect(),
        witnesses: Vec::new(),
        of_members: FxHashMap::default(),
        of_terms: FxHashMap::default(),
        path: Vec::new(),
        moves: Vec::new(),
        work: 0,
    };
    let ends = walk.locate(from).zip(walk.locate(to));
    let Some((start, goal)) = ends.filter(|&(a, b)| walk.class(a) == walk.class(b)) else {
        let message = format!("`{}` was not found equal to the input", to.abridged(60));
        return Err(Diagnostic::error(message).into());
    };
    walk.conform(start, goal, &mut Filling::default())?;
    Ok(walk.moves)
}

pub(super) fn too_long() -> Error {
    let fault = Diagnostic::error("the derivation is over the limit on its length")
        .help("explain a smaller part of the term");
    Error::new(ErrorKind::Limit, fault)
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

    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work > MOST_WORK { Err(too_long()) } else { Ok(()) }
    }

    /// Finds `term` in the final graph.
    fn locate(&mut self, term: &Term) -> Option<WitnessId> {
        if let Some(&known) = self.of_terms.get(term) {
            return Some(known);
        }
        let children = term.children().map(|(_, child)| deep(|| self.locate(child)));
        let children: SmallVec<[WitnessId; 2]> = children.collect::<Option<_>>()?;
        let classes: Children = children.iter().map(|&child| self.class(child)).collect();
        let op = self.evidence.store.ops.find(&Head::of(term)?)?;
        let directory: &FxHashMap<(Op, &[Id]), &Row> = &self.directory;
        let node = directory.get(&(op, &classes[..]))?.node;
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

    /// Rewrites `actual`, which stands at the current path, until it has the shape of `wanted`.
    fn conform(
        &mut self,
        mut actual: WitnessId,
        mut wanted: WitnessId,
        filling: &mut Filling,
    ) -> Result<()> {
        if self.get(wanted).holes == Holes::Here {
            wanted = *filling.entry(wanted).or_insert(actual);
        }
        let Witness { node, term, children, holes } = self.get(wanted).clone();
        let mut way = Vec::new().into_iter();
        loop {
            self.spend(1)?;
            if holes == Holes::None && self.get(actual).term == term {
                return Ok(());
            }
            if self.get(actual).node == node {
                break;
            }
            if way.len() == 0 {
                way = self.evidence.forest.path(self.get(actual).node, node).into_iter();
                self.spend(way.len() / 8)?;
            }
            let crossing = way.next().expect("distinct nodes have a path");
            actual = deep(|| self.cross(actual, crossing))?;
            // A rule that gives one of its arguments leaves us at the node of that argument.
            if self.get(actual).node != crossing.to {
                way = Vec::new().into_iter();
            }
        }
        let pairs = self.get(actual).children.clone().into_iter().zip(children);
        for (position, (actual, wanted)) in pairs.enumerate() {
            self.path.push(position);
            deep(|| self.conform(actual, wanted, filling))?;
            self.path.pop();
        }
        Ok(())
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
        self.conform(actual, from, &mut filling)?;
        let result = self.fill(to, &filling);
        self.spend(self.path.len() + 10)?;
        let (path, term) = (self.path.clone(), self.get(result).term.clone());
        self.moves.push(Move { rule, is_reversed, path, result: term, bindings: bindings.clone() });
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
