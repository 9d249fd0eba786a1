//! Writes the sharing of a plan as lets.
//!
//! A *region* is the whole term, the scope of a binder, or a lazy argument, less the regions in it.
//! If a region runs, all of it does. There are three steps:
//!
//! 1. `values` numbers the subterms, so that those with one value have one number under any binders.
//! 2. `regions` has each region compute a value once, unless a region around it does. A movable
//!    value is computed in the region outside the binders that it leaves.
//! 3. `place` binds what has several uses around their lowest common dominator.
//!
//! In `Pair[G[a], If[c, G[a], Pair[H[a], H[a]]]]` the outer region computes `G[a]`, and the last branch
//! `H[a]`. So it becomes `Let[G[a], t . Pair[t, If[c, t, Let[H[a], u . Pair[u, u]]]]]`.

mod dominators;
mod place;
mod regions;
mod values;

use crate::source::{Diagnostic, Error, Result};
use crate::term::{Symbol, Term};

/// What the rules say of the constructions in one plan.
pub(crate) trait Evaluation {
    /// Whether the argument at `position`, from 0, may not run when `term` does.
    fn is_lazy(&self, term: &Term, position: usize) -> bool;
    /// Whether `term` may be computed where it would not have been.
    fn is_movable(&self, term: &Term) -> bool;
    /// Whether `term` may be the value of a let.
    fn may_bind(&mut self, term: &Term) -> bool;
    /// Whether `term` may be the body of a let.
    fn may_wrap(&mut self, term: &Term) -> bool;
}

/// Branches that share nothing are written out one by one, which can take exponential work.
const MAX_STEPS: usize = 1_000_000;
const MAX_STEPS_PER_SUBTERM: usize = 10;

/// The steps that are left. One is a look at a node.
struct Allowance(usize);

impl Allowance {
    fn spend(&mut self, steps: usize) -> Result<()> {
        self.0 = self.0.checked_sub(steps).ok_or_else(|| {
            let fault = Diagnostic::error("the plan is too large to write with lets")
                .note("a part that only branches or scopes share is written out in each of them")
                .help("without `--let`, or `let` in the manifest, it is printed as `$Shared[…]`");
            Error::failed(fault)
        })?;
        Ok(())
    }
}

/// `plan`, which has no loose index, with `constructor[value, t . body]` for its sharing.
pub(super) fn with_lets(
    plan: &Term,
    constructor: Symbol,
    evaluation: &mut impl Evaluation,
) -> Result<Term> {
    let values = values::Values::new(plan);
    let allowance = Allowance(MAX_STEPS + MAX_STEPS_PER_SUBTERM * values.subterm_count());
    let (computations, root) = regions::computations(plan, values, evaluation, allowance)?;
    Ok(place::term(&computations, root, constructor))
}
