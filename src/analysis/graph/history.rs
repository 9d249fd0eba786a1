//! Which rule made two nodes equal.

use petgraph::unionfind::UnionFind;

use super::{Id, Mirror};
use crate::spec::RuleId;

#[derive(Clone)]
pub(super) struct Union {
    pub(super) nodes: [Id; 2],
    /// For a union of parents, the rule that united their children.
    pub(super) rule: Option<RuleId>,
}

impl Mirror {
    /// The rule of the union that first put `a` and `b` in one class.
    pub(in crate::analysis) fn uniting_rule(&self, a: Id, b: Id) -> Option<RuleId> {
        let mut classes = UnionFind::new(self.len());
        let mut joins = |union: &&Union| {
            classes.union(union.nodes[0].0, union.nodes[1].0);
            classes.find_mut(a.0) == classes.find_mut(b.0)
        };
        self.unions.iter().find(&mut joins).filter(|_| a != b)?.rule
    }
}
