//! What a Rust program adds to the names that files can use.

use std::fmt;
use std::sync::Arc;

use super::Join;
use crate::spec::Primitive;
use crate::term::{Symbol, Term};

/// A user's function, which has nothing to show in a debug print.
pub(crate) struct Callback<F: ?Sized>(pub(crate) Arc<F>);

pub(crate) type GuardFunction = Callback<dyn Fn(&[Term]) -> bool + Send + Sync>;
pub(crate) type NodeFunction =
    Callback<dyn Fn(Symbol, &[Option<Term>]) -> Option<Term> + Send + Sync>;

impl<F: ?Sized> Clone for Callback<F> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: ?Sized> fmt::Debug for Callback<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("<function>")
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Registered {
    pub(crate) guards: Vec<(Symbol, GuardFunction)>,
    pub(crate) analyses: Vec<(Symbol, Join, NodeFunction)>,
    pub(crate) primitives: Vec<Primitive>,
}
