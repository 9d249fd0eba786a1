//! Finds what a rule's analysis guards read from its pattern, and what they give its contraction.

use super::{Checker, Count};
use crate::spec::datalog::QueryId;
use crate::spec::datalog::syntax::{Premise, WrittenQuery, names_in};
use crate::spec::rule::Meta;
use crate::spec::written::WrittenRule;
use crate::spec::{Conditions, MetaId, MetaKind};

impl Checker<'_> {
    /// The guards themselves go to `queries`, to be checked once all analyses are declared.
    pub(super) fn conditions(
        &mut self,
        written: &WrittenRule,
        queries: &mut Vec<WrittenQuery>,
    ) -> Option<Conditions> {
        let ranges = || written.conditions.iter().map(|premise| premise.span.range());
        let whole = ranges().map(|at| at.start).min()?..ranges().map(|at| at.end).max()?;
        let span = written.span.source().span(whole);
        let mut mentioned: Vec<_> = written.conditions.iter().flat_map(Premise::names).collect();
        mentioned.sort();
        mentioned.dedup();
        let (used, mut inputs, mut outputs) =
            (names_in(&written.right.term), Vec::new(), Vec::new());
        for name in mentioned {
            if let Some(id) = self.find(name) {
                inputs.push(id);
            } else if used.contains(&name) {
                outputs.push(MetaId(self.metas.len() as u32));
                self.metas.push(Meta { name, kind: MetaKind::Term, arity: 0, data: false });
                self.counts.push(Count::default());
            }
        }
        let names = |ids: &[MetaId]| ids.iter().map(|id| self.metas[id.index()].name).collect();
        queries.push(WrittenQuery {
            premises: written.conditions.clone(),
            pattern: written.left.term.clone(),
            inputs: names(&inputs),
            outputs: names(&outputs),
            span: span.clone(),
        });
        Some(Conditions { query: QueryId(queries.len() - 1), inputs, outputs, span })
    }
}
