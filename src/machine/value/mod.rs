//! Items and sequences, and what can be computed from them alone.

mod arithmetic;
mod atomic;
mod calendar;
mod cast;
mod compare;
mod duration;
mod index;
mod number;
mod sequence;
mod sequence_type;
mod types;

pub(crate) use arithmetic::Operation;
pub(crate) use atomic::Atomic;
pub(crate) use calendar::{MINUTE, Moment};
pub(crate) use compare::{Comparison, Family, Relation, Style, make_comparable, order, same};
pub(crate) use duration::Duration;
pub(crate) use index::Index;
pub(crate) use number::Rounding;
pub(crate) use sequence::{Item, Items, Sequence, at_most_one, effective_boolean};
pub(crate) use sequence_type::{ItemType, SequenceType, convert};
pub(crate) use types::Type;
