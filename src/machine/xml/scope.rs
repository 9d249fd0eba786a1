//! The namespaces in scope, as elements open and close.

use rustc_hash::FxHashMap;

use super::XML_URI;

#[derive(Debug, Default)]
pub(super) struct Scope {
    uris: FxHashMap<&'static str, &'static str>,
    /// Each binding's prefix, and the URI that it hides.
    hidden: Vec<(&'static str, &'static str)>,
    changes: u64,
}

impl Scope {
    /// Empty for a prefix that is not bound.
    pub(super) fn uri(&self, prefix: &str) -> &'static str {
        if prefix == "xml" { XML_URI } else { self.uris.get(prefix).copied().unwrap_or("") }
    }

    pub(super) fn bind(&mut self, prefix: &'static str, uri: &'static str) {
        self.hidden.push((prefix, self.uris.insert(prefix, uri).unwrap_or("")));
        self.changes += 1;
    }

    pub(super) fn mark(&self) -> usize {
        self.hidden.len()
    }

    /// Undoes the bindings since `mark`.
    pub(super) fn restore(&mut self, mark: usize) {
        if mark < self.hidden.len() {
            self.uris.extend(self.hidden.drain(mark..).rev());
            self.changes += 1;
        }
    }

    /// While this stays the same, so does every binding.
    pub(super) fn version(&self) -> u64 {
        self.changes
    }
}
