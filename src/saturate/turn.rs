//! One rule's turn in a round: it searches a wave of seeds and fires at the matches, again and
//! again, until its pass is done or its quota is used up.

use super::RuleStats;
use super::agenda::Agenda;
use super::compile::{Compiled, Program};
use super::fire::{Firer, Outcome};
use super::found::Match;
use super::outline::Outline;
use crate::analysis::Engine;
use crate::egraph::{EGraph, Limited};
use crate::query::{self, Doubt, Filter, Mode, Search, Table, Value, Work};

/// A pass that sorts its matches gathers up to so many cells of them first.
const MOST_SORTED: usize = 1 << 18;
/// The same for a query that must search before any rule fires. The rest waits for the next round.
const MOST_GATHERED: usize = 1 << 23;

pub(super) struct Turn<'a> {
    pub(super) program: &'a Program,
    pub(super) compiled: &'a Compiled,
    pub(super) simplifies: bool,
    /// The rule's outline, if nothing needs more than that.
    pub(super) outline: Option<&'a Outline>,
    pub(super) agenda: &'a mut Agenda,
    pub(super) engine: &'a mut Engine,
    pub(super) found: &'a mut query::Outcome,
    pub(super) counts: RuleStats,
}

impl Turn<'_> {
    /// Finds the matches of the pass. A query that may add hidden terms must do that before any
    /// rule of the round has fired, since the index takes new nodes only in a rebuild.
    pub(super) fn search_all(&mut self) -> Limited<()> {
        self.agenda.resume(self.program, self.compiled, &mut self.engine.database);
        self.search(MOST_GATHERED)
    }

    /// It may make `quota` unions, and a few more to finish the matches at one root.
    pub(super) fn take(&mut self, quota: u64, firer: &mut Firer) -> Limited<()> {
        if !self.program.may_build {
            self.agenda.resume(self.program, self.compiled, &mut self.engine.database);
        }
        let (width, mut last_root) = (self.program.query.wanted.len(), Value::EMPTY);
        loop {
            if !self.program.may_build {
                self.search(if self.agenda.is_sorting { MOST_SORTED } else { 1 })?;
            }
            let matches = std::mem::take(&mut self.agenda.matches);
            if matches.is_empty() {
                return Ok(());
            }
            // The nodes of the match at which a simplification has last fired.
            let (mut simplified, mut made): (&[Value], _) = (&[], Vec::new());
            for cells in matches[self.agenda.next..].chunks_exact(width) {
                let is_next_root = std::mem::replace(&mut last_root, cells[0]) != cells[0];
                if self.counts.unions >= quota && (is_next_root || self.program.left.is_some()) {
                    self.agenda.ban(self.engine.database.graph.store.budget.rounds());
                    (self.counts.bans, self.agenda.matches) = (self.counts.bans + 1, matches);
                    return Ok(());
                }
                self.agenda.next += width;
                let (found, nodes) =
                    (Match { program: self.program, cells }, &cells[..self.program.steps.len()]);
                let EGraph { store, index } = &mut self.engine.database.graph;
                if (index.has_retired || self.outline.is_none())
                    && !found.is_current(index)
                    && nodes != simplified
                {
                    continue;
                } else if let Some(outline) = self.outline {
                    let nodes = [found.node(0), outline.build(cells, &mut made, store)?];
                    self.counts.matches += 1;
                    if store.find(nodes[0]) != store.find(nodes[1]) {
                        store.union(nodes, None);
                        self.counts.unions += 1;
                    }
                } else if self.fire(found, firer)? && self.simplifies {
                    simplified = nodes;
                }
            }
            (self.agenda.matches, self.agenda.next) = (matches, 0);
            self.agenda.matches.clear();
        }
    }

    /// Says whether the rule has fired.
    fn fire(&mut self, found: Match, firer: &mut Firer) -> Limited<bool> {
        let outcome = firer.fire(found, self.engine)?;
        if firer.needs_retry(&outcome) {
            self.agenda.retries.extend_from_slice(found.cells);
        }
        let Outcome::Fired { sides: [_, result], is_union } = outcome else { return Ok(false) };
        self.counts.matches += 1;
        self.counts.unions += u64::from(is_union);
        let EGraph { store, index } = &mut self.engine.database.graph;
        if self.simplifies
            && self.program.left.is_none()
            && !store.are_congruent(found.node(0), result.node)
        {
            index.retire(found.node(0));
        }
        Ok(true)
    }

    /// Searches until so many cells of matches are waiting, or the pass has no seeds left.
    fn search(&mut self, wanted: usize) -> Limited<()> {
        let width = self.program.query.wanted.len();
        while self.agenda.matches.len() - self.agenda.next < wanted && !self.agenda.pass.is_empty()
        {
            self.search_wave(width)?;
            self.counts.matches += self.found.dropped as u64;
            self.engine.database.graph.count_matches(self.found.dropped, self.found.count);
            self.agenda.matches.extend_from_slice(&self.found.answers);
            let store = &self.engine.database.graph.store;
            store.budget.hold(store.bytes() + size_of_val(&self.agenda.matches[..]))?;
        }
        if self.agenda.is_sorting && self.agenda.next == 0 && self.agenda.matches.len() > width {
            let mut matches = Vec::from_iter(self.agenda.matches.chunks_exact(width));
            matches.sort_unstable();
            // The nodes of a pattern settle its classes, of which a retry may have old ids.
            let (nodes, parts) = (self.program.steps.len(), self.program.parts.len());
            matches.dedup_by(|a, b| {
                a[..nodes] == b[..nodes] && a[nodes + parts..] == b[nodes + parts..]
            });
            self.agenda.matches = matches.concat();
        }
        Ok(())
    }

    /// Leaves the matches in `found`.
    fn search_wave(&mut self, width: usize) -> Limited<()> {
        let Self { compiled, agenda, engine, found, outline, .. } = self;
        let Some(batch) = agenda.pass.front_mut() else { return Ok(()) };
        outline.inspect(|_| engine.database.graph.update_directory());
        let budget = &engine.database.graph.store.budget;
        let (clock, mut work) = (budget.clock().clone(), Work::up_to(budget.steps_left()));
        let drop_known = |graph: &EGraph, _: &[Table], found: &mut query::Outcome| {
            outline.map_or(0, |outline| outline.drop_known(width, graph, found))
        };
        let searcher = &compiled.triggers[batch.trigger].searcher;
        let filter: Option<Filter> = Some(&drop_known);
        let search = Search {
            searcher,
            mode: Mode::All,
            since: batch.since,
            filter,
            most: batch.pace.most_answers,
            clock: &clock,
        };
        let wave = batch.pace.wave(searcher, &batch.seeds[batch.done..]);
        loop {
            engine.database.search(search, wave, &mut batch.pace, &mut work, found);
            if work.status().is_err() || !engine.supply(found, &clock)? {
                break;
            }
        }
        engine.note_rounding(found.has_doubt(Doubt::Rounding), &searcher.query.clause.span);
        agenda.is_undecided |= found.has_doubt(Doubt::Union);
        batch.done += if found.is_cut { 0 } else { wave.len() };
        if batch.done == batch.seeds.len() {
            agenda.pass.pop_front();
        }
        engine.database.graph.store.budget.spend(work.spent() as usize)?;
        work.status()
    }
}
