//! The e-graph: egg's, which rules add to, and the snapshot of it that they match.

mod avoid;
mod instances;
mod members;
mod node;
mod ops;
mod refresh;
mod snapshot;
mod store;
mod substitute;
mod summary;
mod untimed;

pub(super) use avoid::Avoider;
pub(super) use instances::{Instances, Preferred};
pub(super) use members::{MemberId, Members};
pub(super) use node::word;
pub(super) use ops::{Constant, Label, Op, Ops};
pub(super) use refresh::Upkeep;
pub(super) use snapshot::{Entry, Row, Snapshot, Version};
pub(super) use store::{Built, Children, Store};
pub(super) use substitute::{Image, Mapping, Substituter};
pub(super) use summary::Aspect;
