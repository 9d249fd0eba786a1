//! What a finished graph costs: the matches of the `cost` rules, and the facts beside each class.

use std::sync::Arc;
use std::time::Instant;

use super::survey::{clock, stopped};
use super::tiles::tile;
use super::{AnalysisStats, ClauseStats, Engine};
use crate::egraph::{Export, Id};
use crate::limits::Limits;
use crate::query::{Database, Mode, Query, Search, Searcher, Start, Value, Work};
use crate::source::{Diagnostic, Error, Result};
use crate::spec::Rules;
use crate::spec::datalog::{Kind, Slot};
use crate::term::Term;
use crate::term::tile::Tile;

/// What the `cost` rules have found.
#[derive(Default)]
pub(crate) struct Appraisal {
    /// One for each match.
    pub(crate) tiles: Vec<Tile>,
    /// Of the rules and of the analyses that they read, beyond what saturation had spent on those.
    pub(crate) stats: Vec<AnalysisStats>,
    pub(crate) warnings: Vec<Diagnostic>,
}

impl Engine {
    /// An engine whose graph holds one term and nothing else, with that graph exported.
    pub(crate) fn of_term(rules: &Rules, term: &Term, limits: &Limits) -> Result<(Self, Export)> {
        let mut database = Database::new(rules);
        database
            .graph
            .store
            .import(term, false)
            .map_err(|limit| Error::stopped("analysis", limit, None))?;
        database.regroup().map_err(|limit| Error::stopped("analysis", limit, None))?;
        let export = Export::new(&mut database.graph);
        Ok((Self::new(Arc::new(rules.clone()), database, limits), export))
    }

    /// Takes the graph to have all its unions, and the facts from now on to be only estimates. Those
    /// that it has stay, unless a limit has cut them short or they took joined terms for distinct.
    fn conclude(&mut self, limits: &Limits) {
        let is_sound =
            self.work.status().is_ok() && self.database.values.stop_growing(&self.database.graph);
        if !is_sound {
            let database = Database::over(self.database.graph.copy(), &self.rules);
            let fresh = Self::new(self.rules.clone(), database, limits);
            let Self { tracer, assumed, .. } = std::mem::replace(self, fresh);
            self.tracer = tracer;
            self.assume_facts(assumed.iter());
        }
        self.database.regrouper.iter_mut().for_each(|it| it.is_frozen = false);
        (self.work, self.database.values.is_estimating) = (Work::for_analyses(limits), true);
        self.profile.fill(Default::default());
        self.rerun_undecided();
    }

    /// Matches the `cost` rules in the graph that `export` shows. Guards cannot be asked afterwards.
    pub(crate) fn appraise(&mut self, export: &Export, limits: &Limits) -> Result<Appraisal> {
        let (program, clock) = (self.program.clone(), clock(limits));
        let (mut tiles, mut clauses) = (Vec::new(), Vec::new());
        self.conclude(limits);
        self.want(program.costs.iter().flat_map(|rule| rule.body.reads()));
        self.settle(&clock).map_err(|limit| stopped(self, limit))?;
        for rule in &program.costs {
            let (started, before) = (Instant::now(), tiles.len());
            let wanted = (0..rule.body.slots as u32).map(Slot).collect();
            let query = Query::new(rule.body.clone(), wanted, &mut self.database.graph.store.ops);
            let searcher = Searcher::new(Arc::new(query), Start::NOTHING);
            self.solve(Search::new(&searcher, Mode::All, &clock), &[])
                .map_err(|limit| stopped(self, limit))?;
            for row in std::mem::take(&mut self.outcome.answers).chunks_exact(rule.body.slots) {
                tiles.extend(tile(self, rule, row, export)?);
            }
            let place = rule.body.span.file_and_line();
            clauses.push(ClauseStats {
                place,
                facts: tiles.len() - before,
                time: started.elapsed(),
            });
        }
        let mut stats = self.stats();
        stats.push(AnalysisStats::new("cost", tiles.len(), clauses));
        Ok(Appraisal { tiles, stats, warnings: self.warnings() })
    }

    /// For each class of `export`, what the analyses say of it wherever it stands, as `rows = 3` or `safe`.
    pub(crate) fn class_facts(
        mut self,
        export: &Export,
        limits: &Limits,
    ) -> Result<Vec<Vec<String>>> {
        let all = Vec::from_iter(self.program.ids());
        self.conclude(limits);
        self.want(all.iter().copied());
        let unknown = self.database.values.no_entries(true);
        let classes = Vec::from_iter(
            Id::range(0..self.database.graph.index.ids())
                .filter_map(|it| Some((it, export.class(it)?))),
        );
        classes.iter().for_each(|&(class, _)| self.ask_all(&all, class.into(), unknown));
        self.settle(&clock(limits)).map_err(|limit| stopped(&self, limit))?;
        let (facts, mut printer) = (self.facts_by_class(all.into_iter()), self.printer());
        let mut remarks = vec![Vec::new(); classes.len()];
        for (class, number) in classes {
            for &(id, row) in facts.get(&class).into_iter().flatten() {
                let (key, value) =
                    (self.database.table(id).key(row), self.database.table(id).entry(row).value);
                let is_general =
                    self.program[id].kind != Kind::Judgment || key.last() == Some(&unknown);
                if is_general && Value::are_current(key, &self.database.graph.index) {
                    remarks[number.index()].push(printer.remark(id, key, value));
                }
            }
        }
        Ok(remarks)
    }
}
