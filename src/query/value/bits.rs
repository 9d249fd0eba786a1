//! What a slot or a column holds, in 32 bits.

use crate::egraph::{Id, Index};

/// A class or a node, a small integer, or the number of anything else in [`Values`](super::Values).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Value(pub(crate) u32);

/// The two highest bits tell the kinds apart.
pub(super) const DATA: u32 = 1 << 30;
const INTEGERS: u32 = 2 << 30;
const SPECIAL: u32 = 3 << 30;
const ZERO: u32 = INTEGERS + (1 << 29);

impl Value {
    pub(crate) const EMPTY: Value = Value(u32::MAX);
    /// The top of a flat lattice.
    pub(crate) const CONFLICT: Value = Value(u32::MAX - 1);
    /// The value of a fact that has no other.
    pub(crate) const HOLDS: Value = Value(u32::MAX - 2);

    #[inline]
    pub(crate) fn id(self) -> Option<Id> {
        (self.0 < DATA).then_some(Id(self.0))
    }

    /// Whether it is a class or a small integer, and so equal to another such only if it is the same.
    #[inline]
    pub(crate) fn is_immediate(self) -> bool {
        self.id().is_some() || self.small().is_some()
    }

    pub(super) fn is_datum(self) -> bool {
        (DATA..INTEGERS).contains(&self.0)
    }

    pub(super) fn small(self) -> Option<i64> {
        (INTEGERS..SPECIAL).contains(&self.0).then(|| i64::from(self.0) - i64::from(ZERO))
    }

    pub(super) fn of_small(integer: i64) -> Option<Value> {
        let bits = u32::try_from(integer.checked_add(ZERO.into())?).ok()?;
        (INTEGERS..SPECIAL).contains(&bits).then_some(Value(bits))
    }

    /// The same, with the id that a class goes by now.
    pub(crate) fn current(self, index: &Index) -> Value {
        self.id().map_or(self, |class| index.find(class).into())
    }

    /// Whether every class in the key still goes by that id.
    #[inline]
    pub(crate) fn are_current(key: &[Value], index: &Index) -> bool {
        index.unions == 0 || key.iter().filter_map(|it| it.id()).all(|id| index[id].class == id)
    }

    #[inline]
    pub(crate) fn if_set(self) -> Option<Value> {
        (self != Value::EMPTY).then_some(self)
    }
}

impl From<Id> for Value {
    fn from(id: Id) -> Self {
        Value(id.0)
    }
}
