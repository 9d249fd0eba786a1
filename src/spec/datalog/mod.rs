//! Analysis files, and the analysis guards of rules, to checked clauses.

mod assumption;
mod atom;
mod lower;
mod order;
mod program;
mod quotation;
mod read;
mod registered;
mod schemes;
mod strata;
pub(crate) mod syntax;
mod trend;

pub(crate) use assumption::{Argument, Assumption, Claim};
pub(crate) use atom::{Atom, Located, Operation, Slot, Test};
pub(super) use lower::Equality;
pub(crate) use order::{Hints, Order, Step, order, order_with};
pub use program::Join;
pub(crate) use program::{
    Clause, Column, Cost, CostRule, Fact, Home, Inference, Kind, Predicate, PredicateId, Program,
    Query, QueryId,
};
pub(super) use read::{Item, is_condition, read_item, read_premise};
pub(crate) use registered::NodeFunction;
pub(super) use registered::{Callback, Registered};

use crate::source::Diagnostic;
use syntax::{Declaration, WrittenAssumption, WrittenClause, WrittenEquality, WrittenQuery};

/// What the files say about analyses. It is checked once all are read, so their order is free.
#[derive(Default)]
pub(super) struct Draft {
    pub(super) declarations: Vec<Declaration>,
    pub(super) clauses: Vec<WrittenClause>,
    pub(super) queries: Vec<WrittenQuery>,
    pub(super) equalities: Vec<WrittenEquality>,
    pub(super) assumptions: Vec<WrittenAssumption>,
}

impl Draft {
    /// Also gives the clauses with `≡`, which are yet to be made into rules.
    pub(super) fn check(
        self,
        registered: &Registered,
    ) -> Result<(Program, Vec<Equality>), Vec<Diagnostic>> {
        let (mut program, equalities) = lower::lower(self, registered)?;
        strata::stratify(&mut program)?;
        Ok((program, equalities))
    }
}
