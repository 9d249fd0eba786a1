//! Lowers the marks on an item: repetition, lookahead and annotations.

use super::Lowering;
use crate::grammar::pg::{Count, Item, Mark};
use crate::grammar::tables::{Action, Effect, Node, NodeId};
use crate::source::{Result, Span};

impl Lowering<'_, '_> {
    pub(super) fn marked(&mut self, item: &Item, mark: &Mark, span: &Span) -> Result<NodeId> {
        let first = self.nodes.len();
        let mut branches = self.slots.branch();
        let child = self.item(item)?;
        if matches!(mark, Mark::Repeat(Count::Optional | Count::Any)) {
            self.slots.next_branch(&mut branches);
            self.slots.next_branch(&mut branches);
            self.slots.join(branches);
        } else if matches!(mark, Mark::Ahead(_)) {
            self.slots.next_branch(&mut branches);
        }
        let action = match mark {
            Mark::Repeat(Count::Optional) => return self.optional(child, span),
            Mark::Repeat(count) => return self.repeated(child, first, *count, span),
            Mark::Ahead(wanted) => return self.add(Node::Ahead(child, *wanted), span),
            Mark::Tag => return Ok(child),
            Mark::Text => Action::Text,
            Mark::Occurrence { may_be_free } => Action::Occurrence { may_be_free: *may_be_free },
            Mark::Name(name) => Action::Note(self.slots.note(name)),
            Mark::Same(name) => Action::Same(self.slots.use_certain(name.text(), name)?),
            Mark::Scope(names) => {
                let slots = names.iter().map(|name| self.slots.use_binder(name));
                Action::Scope(slots.collect::<Result<_>>()?)
            }
            Mark::Store(name) => Action::Store(self.slots.store(name)),
        };
        self.add(Node::Then(child, action), span)
    }

    fn optional(&mut self, child: NodeId, span: &Span) -> Result<NodeId> {
        let nothing = self.add(Node::Sequence([].into()), span)?;
        self.add(Node::Choice([child, nothing].into()), span)
    }

    /// `first` is the first of the nodes that make up `child`.
    fn repeated(
        &mut self,
        child: NodeId,
        first: usize,
        count: Count,
        span: &Span,
    ) -> Result<NodeId> {
        // A round that both reads binders and scopes them must not scope those of earlier rounds.
        let (mut noted, mut scoped) = (Vec::new(), Vec::new());
        for node in &self.nodes[first..] {
            match node {
                Node::Then(_, Action::Note(slot)) => noted.push(*slot),
                Node::Then(_, Action::Scope(slots)) => scoped.extend_from_slice(slots),
                _ => {}
            }
        }
        scoped.sort_unstable();
        noted.retain(|slot| scoped.binary_search(slot).is_ok());
        let forgets = noted.into_iter().map(|slot| self.add(Node::Do(Effect::Forget(slot)), span));
        let mut parts = forgets.collect::<Result<Vec<_>>>()?;
        parts.push(child);
        let round =
            if parts.len() == 1 { child } else { self.add(Node::Sequence(parts.into()), span)? };
        let optional = self.optional(round, span)?;
        let more = self.add(Node::Repeat(optional), span)?;
        match count {
            Count::Some => self.add(Node::Sequence([round, more].into()), span),
            Count::Any | Count::Optional => Ok(more),
        }
    }
}
