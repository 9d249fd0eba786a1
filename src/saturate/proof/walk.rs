//! Rewrites one term into another by following the unions between their nodes.
//!
//! A subterm is rewritten only when a rule's pattern or the goal needs another shape there, which
//! keeps derivations short.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::context::{Position, Positions};
use super::forest::Crossing;
use super::{Effort, Firing, Proofs};
use crate::analysis::Bindings;
use crate::egraph::{EGraph, Id, Ids, MemberId, Op};
use crate::source::{Diagnostic, Result};
use crate::stack::deep;
use crate::term::{Head, Term};

/// The work of one move, beside that of visiting a node.
const MOVE_STEPS: usize = 10;

/// One step: the subterm at `position` is `before`, and becomes `after`.
pub(super) struct Move<'a> {
    pub(super) firing: &'a Firing,
    pub(super) is_reversed: bool,
    pub(super) position: Position,
    pub(super) before: Term,
    pub(super) after: Term,
    /// The firing's bindings and lemmas, as terms.
    pub(super) bindings: Bindings,
    pub(super) lemmas: Vec<[Term; 2]>,
}

/// The moves from one term to another.
pub(super) struct Route<'a> {
    pub(super) ends: [Term; 2],
    pub(super) moves: Vec<Move<'a>>,
    pub(super) positions: Positions,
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

pub(super) struct Walk<'a, 'g> {
    graph: &'g EGraph,
    proofs: &'a Proofs,
    /// The nodes by the children that they were made with.
    originals: FxHashMap<(Op, Ids), Id>,
    witnesses: Vec<Witness>,
    of_members: FxHashMap<MemberId, WitnessId>,
    of_terms: FxHashMap<Term, WitnessId>,
    positions: Positions,
    position: Position,
    moves: Vec<Move<'a>>,
    effort: &'g mut Effort,
}

impl<'a, 'g> Walk<'a, 'g> {
    pub(super) fn new(graph: &'g EGraph, proofs: &'a Proofs, effort: &'g mut Effort) -> Self {
        let original = |node| ((graph.store.label(node).op, graph.store.children(node)), node);
        let originals = Id::range(0..graph.store.ids()).rev().map(original).collect();
        let (witnesses, of_members, of_terms, positions, position, moves) = Default::default();
        Self {
            graph,
            proofs,
            originals,
            witnesses,
            of_members,
            of_terms,
            positions,
            position,
            moves,
            effort,
        }
    }

    pub(super) fn between_terms(&mut self, [from, to]: [&Term; 2]) -> Result<Route<'a>> {
        let ends = self.locate(from).zip(self.locate(to));
        let Some(ends) = ends.filter(|&(a, b)| self.class(a) == self.class(b)) else {
            let message = format!("`{}` was not found equal to the input", to.abridged(60));
            return Err(Diagnostic::error(message).into());
        };
        self.between(ends.into())
    }

    pub(super) fn between_members(&mut self, ends: [MemberId; 2]) -> Result<Route<'a>> {
        let ends = ends.map(|member| self.witness(member));
        self.between(ends)
    }

    fn between(&mut self, ends: [WitnessId; 2]) -> Result<Route<'a>> {
        self.conform(ends[0], ends[1], &mut Filling::default())?;
        let (moves, positions) =
            (std::mem::take(&mut self.moves), std::mem::take(&mut self.positions));
        Ok(Route { ends: ends.map(|end| self.get(end).term.clone()), moves, positions })
    }

    fn term(&mut self, member: MemberId) -> Term {
        let witness = self.witness(member);
        self.get(witness).term.clone()
    }

    fn get(&self, id: WitnessId) -> &Witness {
        &self.witnesses[id.0]
    }

    fn class(&self, id: WitnessId) -> Id {
        self.graph.store.find(self.get(id).node)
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
        let classes: Ids = children.iter().map(|&child| self.class(child)).collect();
        let op = self.graph.store.ops.find(&Head::of(term)?)?;
        let nodes: Ids = children.iter().map(|&child| self.get(child).node).collect();
        let original = self.originals.get(&(op, nodes)).copied();
        let node = original.or_else(|| self.graph.lookup(op, &classes))?;
        let id = self.push(Witness { node, term: term.clone(), children, holes: Holes::None });
        self.of_terms.insert(term.clone(), id);
        Some(id)
    }

    fn witness(&mut self, id: MemberId) -> WitnessId {
        if let Some(&known) = self.of_members.get(&id) {
            return known;
        }
        let store = &self.graph.store;
        let member = &store.members[id];
        let children = member.children.iter().map(|&child| deep(|| self.witness(child))).collect();
        let witness = self.join(member.node, store.ops.head(member.label), children);
        if self.proofs.holes.contains(&id) {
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
            let crossing = self.proofs.forest.towards(self.get(actual).node, node);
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
        let store = &self.graph.store;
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
        let Some(firing) = firing.map(|id| &self.proofs.firings[id.0 as usize]) else {
            return Ok(self.push(Witness { node, ..self.get(actual).clone() }));
        };
        let mut sides = firing.sides;
        if is_reversed {
            sides.reverse();
        }
        let ([from, to], mut filling) = (sides.map(|side| self.witness(side)), Filling::default());
        self.prefill(actual, from, &mut filling);
        let actual = self.conform(actual, from, &mut filling)?;
        let result = self.fill(to, &filling);
        self.effort.spend(MOVE_STEPS)?;
        let [before, after] = [actual, result].map(|side| self.get(side).term.clone());
        let bindings = firing.bindings.iter().map(|&(meta, it)| (meta, self.term(it))).collect();
        let lemmas = firing.lemmas.iter().map(|lemma| lemma.map(|it| self.term(it))).collect();
        let position = self.position;
        self.moves.push(Move { firing, is_reversed, position, before, after, bindings, lemmas });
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
