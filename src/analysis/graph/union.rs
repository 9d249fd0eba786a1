//! Joins classes, and restores congruence.

use super::{Class, Id, Ids, Mirror, Node};
use crate::term::Number;

impl Mirror {
    pub(in crate::analysis) fn union(&mut self, a: Id, b: Id) {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let mut pair = [self.find(a), self.find(b)];
            if pair[0] != pair[1] {
                self.unions += 1;
                pair.sort_by_key(|&class| self.members(class).len() + self.parents(class).len());
                self.absorb(pair[0], pair[1], &mut pending);
            }
        }
    }

    /// The lighter class moves, so that no node moves more than a logarithmic number of times.
    fn absorb(&mut self, loser: Id, winner: Id, congruent: &mut Vec<(Id, Id)>) {
        let lost = &mut self.classes[loser.index()];
        let (members, mut parents) =
            (std::mem::take(&mut lost.members), std::mem::take(&mut lost.parents));
        let Class { smallest, eldest, measure, .. } = *lost;
        members.iter().for_each(|member| self.nodes[member.index()].class = winner);
        parents.retain(|&mut parent| self.repair(parent, loser, winner, congruent));
        self.changes.nodes.extend(members.iter().chain(&parents));
        self.changes.classes.push(winner);
        self.changes.absorbed.push(loser);
        let is_better = self.preference(smallest, measure) < self.preference_of(winner);
        let kept = &mut self.classes[winner.index()];
        if is_better {
            (kept.smallest, kept.measure) = (smallest, measure);
        }
        kept.members.extend(members);
        kept.eldest = kept.eldest.min(eldest);
        let (lost, kept) = (self.around[loser.index()], &mut self.around[winner.index()]);
        kept.0.add(lost.0);
        kept.1.add(lost.1);
        self.scope_union(loser, winner, &parents);
    }

    /// Renames a child of `parent`, and says whether the node is still one of its own.
    fn repair(&mut self, parent: Id, loser: Id, winner: Id, congruent: &mut Vec<(Id, Id)>) -> bool {
        let Node { shape, ref children, is_live, .. } = *self.node(parent);
        if !is_live || !children.contains(&loser) {
            return false;
        }
        let renamed = |&child: &Id| if child == loser { winner } else { child };
        let children: Ids = children.iter().map(renamed).collect();
        let twin = self.lookup(shape, &children);
        self.delist(parent);
        let node = &mut self.nodes[parent.index()];
        (node.children, node.is_live) = (children, twin.is_none());
        match twin {
            Some(twin) => congruent.push((twin, parent)),
            None => {
                self.add_parent(winner, parent);
                self.enlist(parent);
            }
        }
        twin.is_none()
    }

    fn preference_of(&self, class: Id) -> ((u32, u32), bool, Id) {
        let Class { smallest, measure, .. } = self.classes[class.index()];
        self.preference(smallest, measure)
    }

    /// Among terms of one size a number comes first, since more can be done with it.
    fn preference(&self, node: Id, measure: (u32, u32)) -> ((u32, u32), bool, Id) {
        let symbol = self.head(self.node(node).shape).symbol().filter(|_| measure.0 == 1);
        (measure, symbol.is_none_or(|name| !Number::is_named(name.as_str())), node)
    }
}
