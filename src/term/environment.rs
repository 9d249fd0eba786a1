//! The `{…}` in front of a construction or a meta-application.

use super::{Kind, Symbol, Term, names};

/// What an environment says of one key. Only patterns use `Present` and `Absent`.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Binding {
    Value(Term),
    Present,
    Absent,
}

impl Binding {
    pub(crate) fn value(&self) -> Option<&Term> {
        match self {
            Binding::Value(value) => Some(value),
            Binding::Present | Binding::Absent => None,
        }
    }
}

/// Keys with their bindings. Most terms have none, and then this is one null pointer.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Environment(Option<Box<Parts>>);

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Parts {
    metas: Vec<Symbol>,
    entries: Vec<(Term, Binding)>,
}

impl Environment {
    pub(crate) const EMPTY: Environment = Environment(None);

    /// Of two entries with one key, the later wins. Entries are sorted, so that their order does
    /// not matter to equality, unless a key is computed and may yet turn out equal to another, as
    /// any may in a rule.
    pub(crate) fn new(metas: Vec<Symbol>, mut entries: Vec<(Term, Binding)>) -> Self {
        if metas.is_empty() && entries.iter().all(|(key, _)| is_settled(key)) {
            entries.reverse();
            entries.sort_by(|a, b| a.0.cmp(&b.0));
            entries.dedup_by(|later, first| later.0 == first.0);
        }
        Self::as_written(metas, entries)
    }

    /// Keeps every entry in its place, for a rule: there two variables may match one, and two
    /// constructions may rewrite to one.
    pub(crate) fn as_written(metas: Vec<Symbol>, entries: Vec<(Term, Binding)>) -> Self {
        let empty = metas.is_empty() && entries.is_empty();
        Self((!empty).then(|| Box::new(Parts { metas, entries })))
    }

    pub(crate) fn from_pairs(pairs: impl IntoIterator<Item = (Term, Term)>) -> Self {
        let entries = pairs.into_iter().map(|(key, value)| (key, Binding::Value(value)));
        Self::new(Vec::new(), entries.collect())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// The meta-variables that stand for whole environments.
    pub(crate) fn metas(&self) -> &[Symbol] {
        self.0.as_ref().map_or(&[], |parts| &parts.metas)
    }

    pub(crate) fn entries(&self) -> &[(Term, Binding)] {
        self.0.as_ref().map_or(&[], |parts| &parts.entries)
    }

    /// What it means in a pattern: the name for all of it, and the entries. A meta-variable after
    /// the first is a key that must be present.
    pub(crate) fn as_pattern(&self) -> (Option<Symbol>, Vec<(Term, Binding)>) {
        let keys = self.metas().iter().skip(1).map(|&key| (Term::meta(key, []), Binding::Present));
        (self.metas().first().copied(), keys.chain(self.entries().iter().cloned()).collect())
    }

    /// The entries that have a value, which outside patterns is all of them.
    pub(crate) fn pairs(&self) -> impl DoubleEndedIterator<Item = (&Term, &Term)> {
        self.entries().iter().filter_map(|(key, binding)| Some((key, binding.value()?)))
    }

    /// Every key and value.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        let entries = self.entries().iter();
        entries.flat_map(|(key, binding)| std::iter::once(key).chain(binding.value()))
    }

    pub(super) fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let entries = self.entries().iter().map(|(key, binding)| match binding {
            Binding::Value(value) => (change(key), Binding::Value(change(value))),
            other => (change(key), other.clone()),
        });
        Self::new(self.metas().to_vec(), entries.collect())
    }
}

fn is_settled(key: &Term) -> bool {
    !key.has_metas()
        && !matches!(key.kind(), Kind::Construction { symbol, .. } if symbol.as_str() == names::PRIMITIVE)
}
