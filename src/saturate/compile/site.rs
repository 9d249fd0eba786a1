//! What a rule asks of each of its meta-variables.

use super::Register;
use crate::spec::datalog::Slot;

/// Where a meta-variable is first matched, and what the rule asks of it.
pub(in crate::saturate) struct Site {
    pub(in crate::saturate) origin: Origin,
    pub(in crate::saturate) register: Register,
    pub(super) depth: u32,
    pub(super) args: Vec<u32>,
    /// The binder that each argument names.
    pub(super) binders: Vec<BinderPlace>,
    /// The indices that must not occur in it.
    pub(in crate::saturate) omitted: Vec<u32>,
    /// The step that matches it, if it is a `Free` variable.
    pub(in crate::saturate) variable: Option<usize>,
    pub(in crate::saturate) is_data: bool,
    /// One of its members is substituted into, shifted, or substituted into another.
    pub(in crate::saturate) is_copied: bool,
    pub(in crate::saturate) operand: Operand,
}

/// Whether a primitive computes with a meta-variable, which must then be a constant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::saturate) enum Operand {
    Never,
    /// A primitive computes with it in one branch of a conditional.
    Sometimes,
    Always,
}

impl Site {
    /// A meta-variable under `depth` binders, of which it takes those with the indices `args`.
    pub(super) fn new(origin: Origin, register: Register, depth: u32, args: &[u32]) -> Self {
        Self {
            origin,
            register,
            depth,
            args: args.to_vec(),
            binders: Vec::new(),
            omitted: (0..depth).filter(|index| !args.contains(index)).collect(),
            variable: None,
            is_data: false,
            is_copied: false,
            operand: Operand::Never,
        }
    }

    /// Whether the rule asks nothing of the class, not even for a constant or a variable.
    pub(in crate::saturate) fn takes_any_term(&self) -> bool {
        self.takes_any_member() && self.operand == Operand::Never && self.variable.is_none()
    }

    /// Whether any member of the class will do, so that the rule need not choose one.
    pub(in crate::saturate) fn takes_any_member(&self) -> bool {
        !self.is_copied && !self.is_data && self.omitted.is_empty()
    }
}

/// What gives a meta-variable its value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::saturate) enum Origin {
    Pattern,
    /// A premise, which matches the class in this slot.
    Class(Slot),
    /// A premise, which computes a term.
    Value,
}

/// A binder of the node that `step` chose.
#[derive(Clone, Copy)]
pub(in crate::saturate) struct BinderPlace {
    pub(in crate::saturate) step: usize,
    pub(in crate::saturate) scope: usize,
    pub(in crate::saturate) position: usize,
}
