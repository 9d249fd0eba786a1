//! Decides which region computes each value, and so which uses share it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::values::{Value, Values};
use super::{Allowance, Evaluation};
use crate::extract::table::{Table, id};
use crate::source::Result;
use crate::stack::deep;
use crate::term::Term;

id!(ComputationId);

/// One place where a value is computed.
pub(super) struct Computation<'a> {
    /// Its first occurrence, under `depth` binders.
    pub(super) term: &'a Term,
    pub(super) depth: u32,
    /// All are there in the end.
    arguments: SmallVec<[Option<Use>; 3]>,
    /// It has several uses, or one in another region.
    pub(super) is_bound: bool,
    pub(super) may_be_wrapped: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) used: ComputationId,
    /// The user, or else the computation in the region of `used` that has the user in an argument.
    pub(super) by: Option<ComputationId>,
}

impl Computation<'_> {
    pub(super) fn arguments(&self) -> impl Iterator<Item = Use> {
        self.arguments.iter().flatten().copied()
    }
}

pub(super) type Computations<'a> = Table<ComputationId, Computation<'a>>;

/// The argument of a computation at a position.
type Argument = (ComputationId, usize);

struct Region {
    /// Tells it from the others that have had its place in the stack.
    serial: usize,
    /// The computation whose argument it is.
    owner: Option<ComputationId>,
    /// If a let may not go around its root, each argument of that is a region of its own.
    takes_lets: bool,
    /// The regions in it that are still to come.
    scopes: Vec<Argument>,
    branches: Vec<Argument>,
}

/// A region by its place in the stack.
type Nesting = usize;

#[derive(Clone, Copy)]
struct Available {
    computation: ComputationId,
    nesting: Nesting,
    serial: usize,
}

struct Walk<'a, 'b, E> {
    values: Values<'a>,
    evaluation: &'b mut E,
    allowance: Allowance,
    computations: Computations<'a>,
    /// The regions around the walk, outermost first.
    regions: Vec<Region>,
    /// How many regions there have been.
    entered: usize,
    /// The scopes around the walk that a let can go outside of, with the level of their first binder.
    exits: Vec<(u32, Nesting)>,
    /// The last computation of each value. Any earlier one is further in, or in a region that has ended.
    available: FxHashMap<Value, Available>,
}

/// The computations of `plan`, and that of its root.
pub(super) fn computations<'a>(
    plan: &'a Term,
    values: Values<'a>,
    evaluation: &mut impl Evaluation,
    allowance: Allowance,
) -> Result<(Computations<'a>, ComputationId)> {
    let (computations, regions, entered, exits, available) = Default::default();
    let mut walk = Walk { values, evaluation, allowance, computations, regions, entered, exits, available };
    let root = walk.region(plan, 0, None)?.used;
    Ok((walk.computations, root))
}

impl<'a, E: Evaluation> Walk<'a, '_, E> {
    /// The inner regions come last, when all is known that this one computes. Of those the scopes
    /// come first, since they may add to it.
    fn region(&mut self, root: &'a Term, depth: u32, owner: Option<ComputationId>) -> Result<Use> {
        let (nesting, serial) = (self.regions.len(), self.entered);
        self.entered += 1;
        let (takes_lets, scopes, branches) = (self.evaluation.may_wrap(root), vec![], vec![]);
        self.regions.push(Region { serial, owner, takes_lets, scopes, branches });
        let root = self.refer(root, depth, nesting, owner)?;
        while let Some(argument) = self.regions[nesting].next_inner() {
            deep(|| self.inner_region(argument, takes_lets))?;
        }
        self.regions.pop();
        Ok(root)
    }

    fn inner_region(&mut self, (owner, position): Argument, is_in_reach: bool) -> Result<()> {
        let Computation { term, depth, .. } = self.computations[owner];
        let (scope, outer_exits) = (&term.scopes()[position], self.exits.len());
        if is_in_reach && scope.binder_count() > 0 {
            self.exits.push((depth, self.regions.len()));
        }
        let root = self.region(scope.body(), depth + scope.binder_count(), Some(owner))?;
        self.computations[owner].arguments[position] = Some(root);
        self.exits.truncate(outer_exits);
        Ok(())
    }

    /// A use of `term` by `user`, in the region at `nesting`.
    fn refer(
        &mut self,
        term: &'a Term,
        depth: u32,
        nesting: Nesting,
        user: Option<ComputationId>,
    ) -> Result<Use> {
        self.allowance.spend(1)?;
        if term.size() == 1 || !self.evaluation.may_bind(term) {
            return Ok(Use { used: self.compute(term, depth, nesting)?, by: user });
        }
        let value = self.values.of(term, depth, &mut self.allowance)?;
        let known = self.available.get(&value).copied().filter(|known| {
            known.nesting <= nesting && self.regions[known.nesting].serial == known.serial
        });
        let Available { computation: used, nesting: home, .. } = match known {
            Some(known) => known,
            None => {
                let nesting = self.home(term, value, nesting);
                let computation = self.compute(term, depth, nesting)?;
                let new = Available { computation, nesting, serial: self.regions[nesting].serial };
                self.available.insert(value, new);
                new
            }
        };
        self.computations[used].is_bound = known.is_some() || home < nesting;
        Ok(Use { used, by: if home < nesting { self.regions[home + 1].owner } else { user } })
    }

    /// The region that computes `term` for a use in that at `nesting`.
    fn home(&self, term: &Term, value: Value, nesting: Nesting) -> Nesting {
        let outermost = self.exits.partition_point(|&(level, _)| level < value.depth);
        match self.exits.get(outermost) {
            Some(&(_, scope)) if scope <= nesting && self.evaluation.is_movable(term) => scope - 1,
            _ => nesting,
        }
    }

    fn compute(&mut self, term: &'a Term, depth: u32, nesting: Nesting) -> Result<ComputationId> {
        let id = self.computations.push(Computation {
            term,
            depth,
            arguments: SmallVec::from_elem(None, term.scopes().len()),
            is_bound: false,
            may_be_wrapped: self.evaluation.may_wrap(term),
        });
        for (position, scope) in term.scopes().iter().enumerate() {
            let region = &mut self.regions[nesting];
            if scope.binder_count() > 0 {
                region.scopes.push((id, position));
            } else if !region.takes_lets || self.evaluation.is_lazy(term, position) {
                region.branches.push((id, position));
            } else {
                let argument = deep(|| self.refer(scope.body(), depth, nesting, Some(id)))?;
                self.computations[id].arguments[position] = Some(argument);
            }
        }
        Ok(id)
    }
}

impl Region {
    fn next_inner(&mut self) -> Option<Argument> {
        self.scopes.pop().or_else(|| self.branches.pop())
    }
}
