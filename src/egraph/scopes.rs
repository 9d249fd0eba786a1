//! Which binders outside a class its members refer to. Kept only for the analyses that ask.

use smallvec::{SmallVec, smallvec};

use super::{Id, Index, Row, Store};

/// Beyond this, the larger sets are dropped, and a pattern that omits a variable may miss a match.
const MAX_CHOICES: usize = 16;

/// The loose indices of one term, in order.
type Indices = SmallVec<[u32; 4]>;

#[derive(Clone, Default)]
pub(crate) struct Scopes {
    /// For each class, one more than the greatest loose index in any of its terms.
    reach: Option<Vec<u32>>,
    /// For each class, the loose indices of its terms, less each set that includes another.
    choices: Option<Vec<SmallVec<[Indices; 1]>>>,
}

impl Scopes {
    pub(crate) fn new(reach: bool, choices: bool) -> Self {
        Self { reach: reach.then(Vec::new), choices: choices.then(Vec::new) }
    }

    fn are_kept(&self) -> bool {
        self.reach.is_some() || self.choices.is_some()
    }

    pub(crate) fn reach(&self, class: Id) -> u32 {
        self.reach.as_ref().map_or(u32::MAX, |reach| reach[class.index()])
    }

    /// Whether one term of the class has none of `indices`.
    pub(crate) fn avoids(&self, class: Id, indices: &[u32]) -> bool {
        let mut choices = self.choices.iter().flat_map(|choices| &choices[class.index()]);
        choices.any(|loose| indices.iter().all(|index| loose.binary_search(index).is_err()))
    }
}

impl Index {
    /// `changed` is in order of age, so that children mostly come before their parents.
    pub(super) fn update_scopes(&mut self, changed: &[Id], store: &Store) {
        if !self.scopes.are_kept() {
            return;
        }
        let (mut scopes, mut widened) = (std::mem::take(&mut self.scopes), Vec::new());
        let first_new = scopes.grow(self.ids());
        let mut pending = Vec::new();
        for &next in changed {
            pending.push(&self[next]);
            while let Some(row) = pending.pop() {
                if scopes.widen(row, store) {
                    let is_to_come = |row: &Row| row.changed == self.version && row.node > next;
                    pending.extend(self.rows_above(row.class).filter(|row| !is_to_come(row)));
                    widened.extend((row.class.index() < first_new).then_some(row.class));
                }
            }
        }
        self.scopes = scopes;
        self.changes.classes.extend(&widened);
        self.changes.widened.extend(widened);
    }
}

impl Scopes {
    /// Makes room for so many ids, and gives the number before.
    fn grow(&mut self, ids: usize) -> usize {
        let before = self.reach.iter().map(Vec::len).chain(self.choices.iter().map(Vec::len)).max();
        self.reach.iter_mut().for_each(|reach| reach.resize(ids, 0));
        self.choices.iter_mut().for_each(|choices| choices.resize(ids, SmallVec::new()));
        before.unwrap_or(0)
    }

    /// The reach and the choices of the terms that have this row at their root.
    fn of_row(&self, row: &Row, store: &Store) -> (u32, Vec<Indices>) {
        let info = &store.ops[row.op];
        if let Some(index) = info.bound {
            return (index + 1, vec![smallvec![index]]);
        }
        let (mut reach, mut choices) =
            (0, Vec::from_iter(self.choices.as_ref().map(|_| Indices::new())));
        for (&child, &binders) in row.children.iter().zip(&info.binders) {
            reach = reach.max(self.reach(child).saturating_sub(binders));
            let mut longer = SmallVec::new();
            for inner in self.choices.iter().flat_map(|all| &all[child.index()]) {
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

    /// Tells the class of `row` about it, and says whether that changed anything.
    fn widen(&mut self, row: &Row, store: &Store) -> bool {
        let ((reach, choices), mut changed) = (self.of_row(row, store), false);
        if let Some(known) = self.reach.as_mut().map(|all| &mut all[row.class.index()]) {
            changed |= reach > *known;
            *known = reach.max(*known);
        }
        if let Some(known) = self.choices.as_mut().map(|all| &mut all[row.class.index()]) {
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
