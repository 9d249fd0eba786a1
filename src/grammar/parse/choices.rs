//! Orders the options of a choice by how well their first tokens fit the text.

use std::cmp::Reverse;

use super::input::{Fit, Offset};
use super::{Mode, Next, Parser, Task};
use crate::grammar::tables::{NodeId, TerminalId};
use crate::source::Result;

impl Parser<'_> {
    /// Enters the best option, or the best after the one that has `failed`.
    pub(super) fn choose(
        &mut self,
        id: NodeId,
        options: &[NodeId],
        failed: Option<u32>,
    ) -> Result<Next> {
        let start = self.token_start(self.at)?;
        let meta_prefix = &self.tables.meta.prefix.0;
        let at_meta =
            self.mode == Mode::Fragment && self.input.from(start).starts_with(meta_prefix);
        let chosen = if self.is_tight() || at_meta {
            Some(failed.map_or(0, |index| index + 1)).filter(|&index| index < options.len() as u32)
        } else {
            self.farthest.want(id, start);
            self.input.spend(options.len() / 8);
            let mut rank =
                |index: u32| Some((self.fit(options[index as usize], start)?, Reverse(index)));
            let ceiling = failed.and_then(&mut rank);
            let ranks = (0..options.len() as u32).filter_map(rank);
            let best = ranks.filter(|&rank| ceiling.is_none_or(|ceiling| rank < ceiling)).max();
            best.map(|(_, Reverse(index))| index)
        };
        Ok(match chosen {
            Some(index) => self.begin(Task::Node(id, index), options[index as usize]),
            None => Next::Matched(false),
        })
    }

    /// `None` if the option cannot match here. One that can be empty fits as its followers do.
    fn fit(&mut self, option: NodeId, start: Offset) -> Option<Fit> {
        let (predictions, option) = (&self.tables.predictions, option.index());
        let fit = self.input.fit(&predictions.first[option], start);
        if predictions.may_be_empty[option] {
            return Some(fit.max(self.input.fit(&predictions.follow[option], start)));
        }
        (fit > 0 || predictions.first[option].contains(TerminalId::ANYTHING.index())).then_some(fit)
    }
}
