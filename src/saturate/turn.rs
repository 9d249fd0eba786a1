//! One rule's turn in a round: it fires at the roots of its agenda until they or its quota run out.

use egg::Id;

use super::RuleStats;
use super::batch::Batch;
use super::budget::Limited;
use super::compile::{Outline, Program};
use super::egraph::{Preferred, Snapshot, Store, Substituter};
use super::fire::{Firer, Outcome};
use super::schedule::Agenda;
use super::search::Search;

pub(super) struct Turn<'a> {
    pub(super) program: &'a Program,
    pub(super) simplifies: bool,
    pub(super) agenda: &'a mut Agenda,
    /// The unions that it may make.
    pub(super) quota: u64,
    pub(super) store: &'a mut Store,
    pub(super) snapshot: &'a mut Snapshot,
    pub(super) counts: RuleStats,
}

impl Turn<'_> {
    /// `preferred` are members to substitute into in place of the best.
    pub(super) fn take(
        &mut self,
        keeps_proofs: bool,
        preferred: Option<&Preferred>,
        substituter: &mut Substituter,
    ) -> Limited<()> {
        let program = self.program;
        substituter.is_simplifying = self.simplifies;
        self.store.budget.spend(program.parts.len())?;
        match program.outline.as_ref().filter(|_| !self.simplifies && !keeps_proofs) {
            Some(outline) => self.fire_batches(outline),
            None => self.fire_each(Firer::new(program, keeps_proofs, preferred), substituter),
        }
    }

    /// Starts `search` at the next root, unless the turn is over.
    #[inline]
    fn start(&mut self, search: &mut Search) -> Limited<Option<Id>> {
        if !self.agenda.goes_on() {
            return Ok(None);
        } else if self.counts.unions >= self.quota {
            self.agenda.ban(self.store.budget.rounds());
            self.counts.bans += 1;
            return Ok(None);
        }
        let (root, since) = self.agenda.next_root();
        self.store.budget.spend(2)?;
        search.start(root, since, self.snapshot);
        Ok(Some(root))
    }

    fn fire_batches(&mut self, outline: &Outline) -> Limited<()> {
        let (mut search, mut batch) =
            (Search::new(self.program), Batch::new(self.program, outline));
        while self.start(&mut search)?.is_some() {
            while search.next(self.snapshot, self.store)? {
                search.for_each_sibling(self.snapshot, self.store, |found| batch.push(found))?;
                if batch.is_full() {
                    batch.fire(self.store, &mut self.counts)?;
                }
            }
            // So the turn ends at the same root as if each match had been fired at once.
            if self.counts.unions + batch.len() as u64 >= self.quota {
                batch.fire(self.store, &mut self.counts)?;
            }
        }
        batch.fire(self.store, &mut self.counts)
    }

    fn fire_each(&mut self, mut firer: Firer, substituter: &mut Substituter) -> Limited<()> {
        let mut search = Search::new(self.program);
        while let Some(root) = self.start(&mut search)? {
            let Self { program, simplifies, agenda, store, snapshot, counts, .. } = self;
            substituter.trim();
            while firer.has_alternative() || search.next(snapshot, store)? {
                let outcome = firer.fire(&search, snapshot, store, substituter)?;
                if outcome.needs_retry(program) {
                    agenda.retry(root);
                }
                if let Outcome::Fired { result, is_news } = outcome {
                    counts.matches += 1;
                    counts.unions += u64::from(is_news);
                    if *simplifies && !store.are_congruent(root, result.node) {
                        snapshot.retire(root);
                    }
                }
                if *simplifies && snapshot[root].retired && !firer.has_alternative() {
                    break;
                }
            }
        }
        Ok(())
    }
}
