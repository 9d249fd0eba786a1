//! Has the graph regrouped for the patterns of the rules, once a round.

use super::Run;
use crate::analysis::News;
use crate::egraph::{Id, Limited};
use crate::query::{Database, Value};
use crate::spec::datalog::PredicateId;

impl Run<'_> {
    pub(super) fn regroup_for_rules(&mut self) -> Limited<()> {
        let (patterns, is_proved) = (&self.compiled.patterns, self.is_proved());
        let Database { graph, tables, regrouper: Some(regrouper), .. } = &mut self.engine.database
        else {
            return Ok(());
        };
        if is_proved || patterns.is_empty() {
            return Ok(());
        }
        let mut is_enabled = vec![false; self.compiled.programs.len()];
        self.schedule.tasks().for_each(|task| is_enabled[task.rule] = true);
        let has_fact = |id: PredicateId, class: Id| {
            tables[id.index()].get(&[class.into()]).is_some_and(|it| it != Value::EMPTY)
        };
        let outcome = regrouper.match_rules(patterns, |rule| is_enabled[rule], &has_fact, graph);
        self.has_changed |= graph.needs_rebuild();
        self.update().and(outcome)?;
        self.has_changed |=
            self.engine.database.regrouper.as_ref().is_some_and(|it| it.has_unmatched());
        Ok(())
    }

    /// Constants fold up a long sum a level at a time, and to read its form again after each would
    /// take quadratic time.
    pub(super) fn update_without_regrouping(&mut self) -> Limited<()> {
        self.engine.database.regrouper.iter_mut().for_each(|it| it.is_frozen = true);
        let outcome = self.update();
        self.engine.database.regrouper.iter_mut().for_each(|it| it.is_frozen = false);
        outcome
    }

    /// A new fact may let a rule match operands that were passed over.
    pub(super) fn notice_facts(&mut self, news: &News) {
        if let Database { graph, tables, regrouper: Some(regrouper), .. } =
            &mut self.engine.database
        {
            let facts = news.facts.iter().filter(|&&(id, _)| self.compiled.patterns.reads(id));
            regrouper
                .touch(facts.filter_map(|&(id, row)| tables[id.index()].key(row)[0].id()), graph);
        }
    }

    /// A phase may have rules that the last one left out.
    pub(super) fn notice_phase(&mut self) {
        if let Database { graph, regrouper: Some(regrouper), .. } = &mut self.engine.database {
            regrouper.touch(Id::range(0..graph.index.ids()), graph);
        }
    }

    pub(super) fn has_skipped_groupings(&self) -> bool {
        self.engine.database.regrouper.as_ref().is_some_and(|it| it.is_incomplete())
    }
}
