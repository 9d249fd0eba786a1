//! The sorts of keys and values.

use super::infer::{Checked, Inference, Place};
use super::unify::SortId;
use crate::term::{Environment, Term};

/// The pairs of a key sort and a value sort that an environment may hold.
pub(super) type Entries = Vec<(SortId, SortId)>;

impl<'a> Inference<'a> {
    /// Checks the environment of the constructor at `place`, which is declared to hold `allowed`.
    pub(super) fn environment(
        &mut self,
        env: &Environment,
        allowed: &Entries,
        place: Place<'a>,
    ) -> Checked {
        let pattern = self.in_pattern().then(|| env.as_pattern());
        let (metas, entries) = match &pattern {
            Some((whole, entries)) => (whole.as_slice(), &entries[..]),
            None => (env.metas(), env.entries()),
        };
        for &meta in metas {
            let place_of_meta = self.pass(meta);
            if self.in_pattern() {
                self.environments.insert(meta, allowed.clone());
            }
            for entry in self.environments.get(&meta).cloned().unwrap_or_default() {
                self.admit(entry, allowed, place.word.as_str(), place_of_meta)?;
            }
        }
        for (key, binding) in entries {
            let value = self.store.open();
            self.look_up(key, value, allowed, place)?;
            binding.value().map_or(Ok(()), |term| self.term(term, value))?;
        }
        Ok(())
    }

    /// Checks that `key` is of a sort in `allowed`, and makes `value` the sort that goes with it.
    pub(super) fn look_up(
        &mut self,
        key: &Term,
        value: SortId,
        allowed: &Entries,
        place: Place<'a>,
    ) -> Checked {
        if let [(only_key, only_value)] = allowed[..] {
            self.term(key, only_key)?;
            return self.fit(place, only_value, value);
        }
        let sort = self.store.open();
        self.term(key, sort)?;
        if self.store.name(sort).is_none() && !allowed.is_empty() {
            // The key does not tell which pair is meant, and a guess could raise a false alarm.
            return Ok(());
        }
        self.admit((sort, value), allowed, place.word.as_str(), place)
    }

    /// Checks an environment of which no declaration speaks.
    pub(super) fn any_environment(&mut self, env: &Environment) -> Checked {
        env.terms().try_for_each(|term| {
            let sort = self.store.open();
            self.term(term, sort)
        })
    }

    fn admit(
        &mut self,
        (key, value): (SortId, SortId),
        allowed: &Entries,
        holder: &str,
        place: Place<'_>,
    ) -> Checked {
        if allowed.iter().any(|&(k, v)| self.store.unify(&[(key, k), (value, v)])) {
            return Ok(());
        }
        let entry = format!("{{{} : {}}}", self.store.show(key), self.store.show(value));
        Err(self
            .fault(place, format!("the environment of `{holder}` cannot hold `{entry}`"))
            .help("a declaration starts with the sorts of its keys and values: `{K : V}F[…] :: S`"))
    }
}
