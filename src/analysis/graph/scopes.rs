//! Which binders outside a class its members refer to. Kept only for the analyses that ask.

use smallvec::{SmallVec, smallvec};

use super::{Id, Mirror};
use crate::term::Head;

/// Beyond this, the larger sets are dropped, and a pattern that omits a variable may miss a match.
const MAX_CHOICES: usize = 16;

/// The loose indices of one term, in order.
type Indices = SmallVec<[u32; 4]>;

#[derive(Clone, Default)]
pub(in crate::analysis) struct Scopes {
    /// For each class, one more than the greatest loose index in any of its terms.
    reach: Option<Vec<u32>>,
    /// For each class, the loose indices of its terms, less each set that includes another.
    choices: Option<Vec<SmallVec<[Indices; 1]>>>,
}

impl Scopes {
    pub(in crate::analysis) fn new(reach: bool, choices: bool) -> Self {
        Self { reach: reach.then(Vec::new), choices: choices.then(Vec::new) }
    }

    fn are_kept(&self) -> bool {
        self.reach.is_some() || self.choices.is_some()
    }

    pub(in crate::analysis) fn reach(&self, class: Id) -> u32 {
        self.reach.as_ref().map_or(u32::MAX, |reach| reach[class.index()])
    }

    /// Whether one term of the class has none of `indices`.
    pub(in crate::analysis) fn avoids(&self, class: Id, indices: &[u32]) -> bool {
        let mut choices = self.choices.iter().flat_map(|choices| &choices[class.index()]);
        choices.any(|loose| indices.iter().all(|index| loose.binary_search(index).is_err()))
    }
}

impl Mirror {
    pub(super) fn scope_new_node(&mut self, node: Id) {
        if !self.scopes.are_kept() {
            return;
        }
        self.scopes.reach.iter_mut().for_each(|reach| reach.push(0));
        self.scopes.choices.iter_mut().for_each(|choices| choices.push(SmallVec::new()));
        let (reach, choices) = self.scope_of(node);
        self.widen(node, reach, choices);
    }

    pub(super) fn scope_union(&mut self, loser: Id, winner: Id, moved_parents: &[Id]) {
        if !self.scopes.are_kept() {
            return;
        }
        let choices = self.scopes.choices.iter().flat_map(|choices| choices[loser.index()].clone());
        let mut update = (winner, self.scopes.reach(loser), choices.collect());
        let mut pending = moved_parents.to_vec();
        loop {
            let (class, reach, choices) = update;
            if self.widen(class, reach, choices) {
                self.changes.classes.push(class);
                self.changes.widened.push(class);
                pending.extend(
                    self.parents(class).iter().filter(|&&parent| self.node(parent).is_live),
                );
            }
            let Some(node) = pending.pop() else { return };
            let (reach, choices) = self.scope_of(node);
            update = (self.find(node), reach, choices);
        }
    }

    fn scope_of(&self, id: Id) -> (u32, Vec<Indices>) {
        let (node, has_choices) = (self.node(id), self.scopes.choices.is_some());
        let head = self.head(node.shape);
        if let Head::Bound(index) = *head {
            return (index + 1, vec![smallvec![index]]);
        }
        let (mut reach, mut choices) =
            (0, if has_choices { vec![Indices::new()] } else { Vec::new() });
        for (position, &child) in node.children.iter().enumerate() {
            let binders = head.binders(position);
            reach = reach.max(self.scopes.reach(child).saturating_sub(binders));
            let mut longer = SmallVec::new();
            for inner in self.scopes.choices.iter().flat_map(|all| &all[child.index()]) {
                for before in &choices {
                    let mut both = before.clone();
                    both.extend(inner.iter().filter_map(|index| index.checked_sub(binders)));
                    both.sort();
                    both.dedup();
                    add_choice(&mut longer, both);
                }
            }
            choices = longer.into_vec();
        }
        (reach, choices)
    }

    fn widen(&mut self, class: Id, reach: u32, choices: Vec<Indices>) -> bool {
        let mut changed = false;
        if let Some(known) = self.scopes.reach.as_mut().map(|all| &mut all[class.index()]) {
            changed |= reach > *known;
            *known = reach.max(*known);
        }
        if let Some(known) = self.scopes.choices.as_mut().map(|all| &mut all[class.index()]) {
            choices.into_iter().for_each(|choice| changed |= add_choice(known, choice));
        }
        changed
    }
}

fn add_choice(choices: &mut SmallVec<[Indices; 1]>, new: Indices) -> bool {
    let within = |a: &Indices, b: &Indices| a.iter().all(|index| b.binary_search(index).is_ok());
    if choices.iter().any(|known| within(known, &new)) {
        return false;
    }
    choices.retain(|known| !within(&new, known));
    let position = choices.partition_point(|known| known.len() <= new.len());
    choices.insert(position, new);
    choices.truncate(MAX_CHOICES);
    position < MAX_CHOICES
}
