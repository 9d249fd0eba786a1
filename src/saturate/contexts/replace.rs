//! Joins a construction to the one that has its improved parts.

use super::Improved;
use crate::analysis::Site;
use crate::egraph::{Built, FiringId, Id, Limited};
use crate::saturate::proof::{Cause, Firing};
use crate::saturate::run::Run;

impl Run<'_> {
    /// Puts in as many of the `parts` of `root` as do not rest on one another. Says whether that made
    /// a union. A proof needs a step for each part, and the nodes between those go to `passed`.
    pub(super) fn replace_parts(
        &mut self,
        root: Id,
        parts: &[(&Site, Improved)],
        phase: usize,
        passed: &mut Vec<Id>,
    ) -> Limited<bool> {
        let (tracked, label) = (self.optimizer.explains, self.graph().store.label(root));
        let (mut children, mut changed) = (self.children(root, None)?, Vec::new());
        let (mut last, mut has_united) = (None, false);
        for (site, improved) in parts {
            let Some(&(_, position)) = site.path.first() else {
                let sides = self.sides(&[], improved)?;
                return Ok(self.unite(sides, improved.cause(&site.path), phase));
            };
            if site.rests_on(&changed) {
                continue;
            }
            changed.push(position);
            let [before, after] = self.sides(&site.path[1..], improved)?;
            if tracked {
                let (store, known) =
                    (&mut self.engine.database.graph.store, self.engine.database.graph.index.ids());
                let [before, after] = [before, after].map(|child| {
                    children[position] = child;
                    store.build(label, &children, true)
                });
                passed.extend(last.replace(after?.node).filter(|it: &Id| it.index() >= known));
                has_united |= self.unite([before?, after?], improved.cause(&site.path), phase);
            }
            children[position] = after;
        }
        if tracked {
            return Ok(has_united);
        }
        let after = self.graph().store.build(label, &children, false)?;
        Ok(self.unite([Built { node: root, member: None }, after], None, phase))
    }

    /// The term at the top of `path`, with the part as it was and as it is now.
    fn sides(&mut self, path: &[(Id, usize)], improved: &Improved) -> Limited<[Built; 2]> {
        let tracked = self.optimizer.explains;
        let [before, after] =
            improved.terms.each_ref().map(|it| self.graph().store.import(it, tracked));
        let mut sides = [before?, after?];
        for &(node, position) in path.iter().rev() {
            let (mut children, store) =
                (self.children(node, Some(position))?, &mut self.graph().store);
            for side in &mut sides {
                children[position] = *side;
                *side = store.build(store.label(node), &children, tracked)?;
            }
        }
        Ok(sides)
    }

    /// The children of `node`. If proofs are kept, all but the `skipped` one have members.
    fn children(&mut self, node: Id, skipped: Option<usize>) -> Limited<Vec<Built>> {
        let children = self.graph().store.children(node).into_iter().enumerate();
        let built = |(at, child)| match self.optimizer.explains && skipped != Some(at) {
            true => {
                let term = self.written(self.child(node, at));
                self.graph().store.import(&term, true)
            }
            false => Ok(Built { node: child, member: None }),
        };
        children.map(built).collect()
    }

    /// Says whether the sides were distinct. There is a `cause` if proofs are kept.
    pub(in crate::saturate) fn unite(
        &mut self,
        sides: [Built; 2],
        cause: Option<Cause>,
        phase: usize,
    ) -> bool {
        let store = &mut self.engine.database.graph.store;
        let is_new = store.find(sides[0].node) != store.find(sides[1].node);
        if is_new {
            let id = cause.map(|cause| {
                self.firings.push(Firing::without_rule(cause, sides, phase));
                FiringId(self.firings.len() as u32 - 1)
            });
            store.union(sides.map(|side| side.node), id);
        }
        is_new
    }
}

impl Improved {
    fn cause(&self, path: &[(Id, usize)]) -> Option<Cause> {
        Some(Cause::Inside(
            path.iter().map(|&(_, position)| position).collect(),
            self.proof.clone()?,
        ))
    }
}
