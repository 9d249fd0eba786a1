//! Which binder of a clause's patterns a name stands for.

use rustc_hash::FxHashMap;

use crate::term::Symbol;

/// A binder's level is the number of binders outside it.
#[derive(Default)]
pub(super) struct Levels {
    /// There is none for a name that has stood for binders of several levels.
    usual: FxHashMap<Symbol, Option<u32>>,
    /// The names that the current call gives to the arguments of its meta-variables.
    given: FxHashMap<Symbol, u32>,
}

impl Levels {
    pub(super) fn has(&self, name: Symbol) -> bool {
        self.usual.contains_key(&name)
    }

    /// There is none if `name` is no binder, or could be one of several.
    pub(super) fn get(&self, name: Symbol) -> Option<u32> {
        self.given.get(&name).copied().or_else(|| *self.usual.get(&name)?)
    }

    pub(super) fn add(&mut self, name: Symbol, level: u32) {
        self.usual.entry(name).or_insert(Some(level)).take_if(|known| *known != level);
    }

    pub(super) fn start_call(&mut self) {
        self.given.clear();
    }

    /// False if the current call has given this name to a binder of another level.
    pub(super) fn give(&mut self, name: Symbol, level: u32) -> bool {
        self.add(name, level);
        *self.given.entry(name).or_insert(level) == level
    }
}
