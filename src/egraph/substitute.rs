//! Substitution and shifting in one step: a member goes in, and its instance is added to the graph.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Built, Id, Limited, MemberId, Store, price};
use crate::stack::deep;
use crate::term::Head;

/// The memo is dropped when it has this many entries.
const MOST_REMEMBERED: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Image {
    Index(u32),
    Term(MemberId),
}

/// What becomes of each loose index.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mapping {
    /// The images of the first indices.
    pub(crate) images: SmallVec<[Image; 2]>,
    /// The next index becomes this one, and the rest follow it.
    pub(crate) outer: u32,
}

impl Mapping {
    fn image(&self, index: u32) -> Image {
        let outer = || Image::Index(index - self.images.len() as u32 + self.outer);
        self.images.get(index as usize).copied().unwrap_or_else(outer)
    }

    /// The least index that changes.
    pub(super) fn floor(&self) -> u32 {
        let count = self.images.len() as u32;
        let changed = (0..=count).find(|&index| self.image(index) != Image::Index(index));
        changed.unwrap_or(u32::MAX)
    }
}

/// One mapping being applied.
struct Job<'a> {
    mapping: &'a Mapping,
    number: u32,
    floor: u32,
    tracked: bool,
}

/// Members and node ids never change, so what is remembered stays true from round to round.
#[derive(Default)]
pub(crate) struct Substituter {
    numbers: FxHashMap<(Mapping, bool), u32>,
    /// By member, mapping and the number of binders over the member.
    done: FxHashMap<(MemberId, u32, u32), Built>,
    /// Each substitution so far, with a node of the class that it went into.
    pub(super) requests: Vec<(Id, Mapping)>,
    /// The rule at work replaces what it matches, so it wants one member only.
    pub(crate) is_simplifying: bool,
}

impl Substituter {
    /// Call it between substitutions only.
    pub(crate) fn trim(&mut self) {
        if self.done.len() + self.numbers.len() > MOST_REMEMBERED {
            (self.numbers, self.done) = Default::default();
        }
    }

    /// The result has a member if `tracked`.
    pub(crate) fn apply(
        &mut self,
        member: MemberId,
        mapping: &Mapping,
        tracked: bool,
        store: &mut Store,
    ) -> Limited<Built> {
        if !self.is_simplifying && mapping.floor() < u32::MAX {
            self.requests.push((store.members[member].node, mapping.clone()));
        }
        self.start(member, 0, mapping, tracked, store)
    }

    /// Substitutes into a member that stands under `depth` binders of the term that was asked for.
    pub(super) fn apply_under(
        &mut self,
        member: MemberId,
        depth: u32,
        mapping: &Mapping,
        store: &mut Store,
    ) -> Limited<Id> {
        Ok(self.start(member, depth, mapping, false, store)?.node)
    }

    fn start(
        &mut self,
        member: MemberId,
        depth: u32,
        mapping: &Mapping,
        tracked: bool,
        store: &mut Store,
    ) -> Limited<Built> {
        let floor = mapping.floor();
        if store.members[member].loose.range <= floor.saturating_add(depth) {
            return Ok(store.built(member));
        }
        let next = self.numbers.len() as u32;
        let number = *self.numbers.entry((mapping.clone(), tracked)).or_insert(next);
        self.visit(member, depth, &Job { mapping, number, floor, tracked }, store)
    }

    fn visit(&mut self, id: MemberId, depth: u32, job: &Job, store: &mut Store) -> Limited<Built> {
        let member = &store.members[id];
        if member.loose.range <= depth + job.floor {
            return Ok(store.built(id));
        }
        let (label, children) = (member.label, member.children.clone());
        store.budget.spend(price::LOOKUP)?;
        if let Some(&built) = self.done.get(&(id, job.number, depth)) {
            return Ok(built);
        }
        let built = match store.ops[label.op].bound.map(|index| job.mapping.image(index - depth)) {
            Some(Image::Index(index)) => {
                let label = store.ops.label(Head::Bound(index + depth));
                store.build(label, &[], job.tracked)?
            }
            Some(Image::Term(argument)) => {
                let shift = Mapping { images: SmallVec::new(), outer: depth };
                self.apply(argument, &shift, job.tracked, store)?
            }
            None => {
                let mut parts = SmallVec::<[Built; 4]>::new();
                for (position, child) in children.into_iter().enumerate() {
                    let depth = depth + store.ops[label.op].binders[position];
                    parts.push(deep(|| self.visit(child, depth, job, store))?);
                }
                store.build(label, &parts, job.tracked)?
            }
        };
        self.done.insert((id, job.number, depth), built);
        Ok(built)
    }
}
