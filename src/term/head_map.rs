//! A table keyed by heads, which a term can be looked up in without making its head.

use rustc_hash::FxHashMap;

use super::{Head, Kind, Symbol, Term};

#[derive(Clone, Debug)]
pub(crate) struct HeadMap<V> {
    /// Those without binders or an environment, by symbol and arity. Each number in a term has an
    /// entry, so they are kept small.
    plain: FxHashMap<(Symbol, u32), V>,
    others: FxHashMap<Head, V>,
}

impl<V> Default for HeadMap<V> {
    fn default() -> Self {
        Self { plain: FxHashMap::default(), others: FxHashMap::default() }
    }
}

impl<V: Copy> HeadMap<V> {
    pub(crate) fn get(&self, head: &Head) -> Option<V> {
        plain_key(head).map_or_else(|| self.others.get(head), |key| self.plain.get(&key)).copied()
    }

    /// The value for the head of `term`.
    pub(crate) fn of_term(&self, term: &Term) -> Option<V> {
        match term.kind() {
            Kind::Construction { symbol, scopes, env }
                if env.entries().is_empty() && scopes.iter().all(|it| it.binders.is_empty()) =>
            {
                self.plain.get(&(*symbol, scopes.len() as u32)).copied()
            }
            _ => self.others.get(&Head::of(term)?).copied(),
        }
    }

    pub(crate) fn insert(&mut self, head: &Head, value: V) {
        match plain_key(head) {
            Some(key) => self.plain.insert(key, value),
            None => self.others.insert(head.clone(), value),
        };
    }
}

fn plain_key(head: &Head) -> Option<(Symbol, u32)> {
    let Head::Construction { symbol, scopes, entries: 0 } = head else { return None };
    (!head.binds()).then_some((*symbol, scopes.len() as u32))
}
