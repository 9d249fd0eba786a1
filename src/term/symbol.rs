//! Interned names.

use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt;
use std::sync::LazyLock;

use lasso::{Key, Spur, ThreadedRodeo};
use rustc_hash::FxBuildHasher;

static TABLE: LazyLock<ThreadedRodeo<Spur, FxBuildHasher>> =
    LazyLock::new(|| ThreadedRodeo::with_hasher(FxBuildHasher));

const RECENT_SLOTS: usize = 1024;

thread_local! {
    /// Recently used names. A look-up in the shared table takes a lock, and costs ten times more.
    static RECENT: [Cell<Option<(Spur, &'static str)>>; RECENT_SLOTS] =
        const { [const { Cell::new(None) }; RECENT_SLOTS] };
}

/// The constructors behind the notation's abbreviations.
pub(crate) mod names {
    pub(crate) const CONS: &str = "$Cons";
    pub(crate) const NIL: &str = "$Nil";
    pub(crate) const APPLY: &str = "@";
    pub(crate) const PRIMITIVE: &str = "$";
    /// The items of a sequence, where they must be one term.
    pub(crate) const SEQUENCE: &str = "...";
    pub(crate) const PLACE: &str = "At";
    pub(crate) const TRUE: &str = "$True";
    pub(crate) const FALSE: &str = "$False";
}

/// It starts with an invisible character, so that nobody writes it by chance.
const PLACEHOLDER: &str = "\u{2060}part ";
/// The serials of opened variables lie above this, and those of `Fresh` ones below.
const OPENED: u32 = 1 << 31;

/// An interned name. Symbols order by their text, so no result depends on which was made first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(Spur);

impl Symbol {
    /// The symbol spelt `text`.
    pub fn new(text: &str) -> Self {
        Self(TABLE.get_or_intern(text))
    }

    /// The constructor that stands in for the subterm with this number.
    pub(crate) fn placeholder(number: usize) -> Self {
        Self::new(&format!("{PLACEHOLDER}{number}"))
    }

    pub(crate) fn is_placeholder(self) -> bool {
        self.as_str().starts_with(PLACEHOLDER)
    }

    /// The text, without quotes.
    pub fn as_str(self) -> &'static str {
        RECENT.with(|recent| {
            let slot = &recent[self.0.into_usize() % RECENT_SLOTS];
            match slot.get() {
                Some((key, text)) if key == self.0 => text,
                _ => {
                    let text = TABLE.resolve(&self.0);
                    slot.set(Some((self.0, text)));
                    text
                }
            }
        })
    }
}

impl From<&str> for Symbol {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl From<String> for Symbol {
    fn from(text: String) -> Self {
        Self::new(&text)
    }
}

impl Ord for Symbol {
    fn cmp(&self, other: &Self) -> Ordering {
        if self == other { Ordering::Equal } else { self.as_str().cmp(other.as_str()) }
    }
}

impl PartialOrd for Symbol {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self.as_str(), f)
    }
}

/// A variable that no binder binds, such as a field tag. Nothing is ever substituted for one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Variable {
    /// 0 for a variable that the user wrote; `Fresh` ones count up from 1.
    pub(crate) serial: u32,
    pub(crate) name: Symbol,
}

impl Variable {
    /// The free variable that is written `name`.
    pub fn new(name: impl Into<Symbol>) -> Self {
        Self { serial: 0, name: name.into() }
    }

    /// A bound variable, as it is seen from inside its scope.
    pub(crate) fn opened(number: u32, name: Symbol) -> Self {
        Self { serial: OPENED + number, name }
    }

    pub(crate) fn is_opened(self) -> bool {
        self.serial > OPENED
    }

    /// Its name. Fresh variables may share one and still differ.
    pub fn name(self) -> Symbol {
        self.name
    }
}
