//! Which forms and nodes the patterns of the rules are matched at, and when.
//!
//! What is new first gets only matches that share no operand. If rules simplify those, the others
//! are never needed. A class with many forms has the shortest matched first, and the others wait,
//! so that a cheap result is found before a limit ends the search.

use rustc_hash::{FxHashMap, FxHashSet};

use super::forms::Forms;
use super::matcher::{Reach, Subject};
use crate::egraph::{Id, Index};

/// In a round, a class has forms of so many operands matched, and an eighth of those that wait.
const OPERANDS_PER_ROUND: usize = 256;

#[derive(Clone, Default)]
pub(super) struct Agenda {
    round: u32,
    /// The classes with something to match.
    waiting: FxHashSet<Id>,
    /// The round in which each class last changed.
    changed: FxHashMap<Id, u32>,
    stages: FxHashMap<Subject, Stage>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    New,
    /// It has had its disjoint matches.
    Begun,
    /// It has had all, in this round.
    Done(u32),
}

impl Agenda {
    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub(super) fn note_changes(&mut self, classes: impl IntoIterator<Item = Id>) {
        for class in classes {
            self.waiting.insert(class);
            self.changed.insert(class, self.round);
        }
    }

    /// Gives the classes that wait.
    pub(super) fn begin_round(&mut self, index: &Index) -> Vec<Id> {
        self.round += 1;
        super::sorted(self.waiting.drain().map(|it| index.find(it)))
    }

    /// Those of the subjects of a class whose turn it is. The class waits again if others are left.
    pub(super) fn take(
        &mut self,
        class: Id,
        subjects: Vec<Subject>,
        forms: &Forms,
    ) -> Vec<(Subject, Reach)> {
        let changed = self.changed.get(&class).copied().unwrap_or(self.round - 1);
        let operands = |subject| {
            if let Subject::Form(form) = subject { forms[form].operands.len() } else { 0 }
        };
        let entry = |subject| match self.stages.get(&subject).copied().unwrap_or(Stage::New) {
            Stage::Done(round) if round > changed => None,
            Stage::Done(_) => Some((Stage::Done(0), operands(subject), subject)),
            stage => Some((stage, operands(subject), subject)),
        };
        let mut due = Vec::from_iter(subjects.into_iter().filter_map(entry));
        due.sort_by_key(|&(stage, operands, _)| (stage, operands));
        let total: usize = due.iter().map(|it| it.1).sum();
        let shortest = due.iter().filter(|it| it.1 > 0).min_by_key(|it| it.1);
        let is_shrinking =
            total > OPERANDS_PER_ROUND && shortest.is_some_and(|it| it.0 == Stage::New);
        let (mut room, mut taken) =
            (OPERANDS_PER_ROUND + if is_shrinking { 0 } else { total / 8 }, Vec::new());
        for (stage, operands, subject) in due {
            if operands > 0 && (room == 0 || is_shrinking && stage != Stage::New) {
                self.waiting.insert(class);
                continue;
            }
            room = room.saturating_sub(operands);
            let is_first =
                stage == Stage::New && !matches!(subject, Subject::Form(_) if operands <= 2);
            self.stages
                .insert(subject, if is_first { Stage::Begun } else { Stage::Done(self.round) });
            self.waiting.extend(is_first.then_some(class));
            taken.push((subject, if is_first { Reach::Disjoint } else { Reach::All }));
        }
        taken
    }
}
