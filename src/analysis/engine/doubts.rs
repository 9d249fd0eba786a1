//! Premises without an answer. Their facts may be missing, and a later union may bring them.

use super::Engine;
use crate::analysis::graph::Rank;
use crate::analysis::table::Row;
use crate::analysis::value::Doubt;

impl Engine {
    /// Notes that the last search of this clause left a question open.
    pub(super) fn note_doubt(&mut self, inference: usize) {
        self.undecided.extend(self.outcome.has_doubt(Doubt::Union).then_some(inference));
        let mut pending = vec![self.program.inferences[inference].predicate];
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut self.database.tables[id.index()].is_in_doubt, true) {
                pending
                    .extend(self.program.ids().filter(|&it| self.program[it].reads.contains(&id)));
            }
        }
    }

    pub(in crate::analysis) fn has_undecided(&self) -> bool {
        !self.undecided.is_empty()
    }

    /// Has the clauses that waited for a union run again.
    pub(in crate::analysis) fn reconsider(&mut self) {
        for inference in std::mem::take(&mut self.undecided) {
            self.schedule(self.triggers.whole(inference), Rank::default(), [Row(0, 0)]);
        }
    }
}
