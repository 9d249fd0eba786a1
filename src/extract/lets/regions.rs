//! Decides which region computes each value.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::values::{Value, Values};
use super::{Allowance, Evaluation};
use crate::extract::table::{Table, id};
use crate::source::Result;
use crate::stack::deep;
use crate::term::Term;

id!(ComputationId);
id!(RegionId);

/// One place where a value is computed.
pub(super) struct Computation<'a> {
    /// Its first occurrence, under `depth` binders.
    pub(super) term: &'a Term,
    pub(super) depth: u32,
    pub(super) may_be_wrapped: bool,
    /// There is none for a term that no let may bind.
    value: Option<Value>,
    /// Each is there once its region has been walked.
    arguments: SmallVec<[Option<Use>; 3]>,
}

#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) used: ComputationId,
    /// If `used` is in an outer region, the computation there that has this use in an argument.
    pub(super) through: Option<ComputationId>,
}

impl Computation<'_> {
    pub(super) fn arguments(&self) -> impl Iterator<Item = Use> {
        self.arguments.iter().flatten().copied()
    }
}

pub(super) type Computations<'a> = Table<ComputationId, Computation<'a>>;

/// The argument of a computation at a position.
type Argument = (ComputationId, usize);
/// How many regions are around one.
type Nesting = usize;

struct Region {
    nesting: Nesting,
    /// The computation whose argument it is.
    owner: Option<ComputationId>,
    /// If no let may go around its root, each argument of that is a region of its own.
    takes_lets: bool,
    computes: Vec<ComputationId>,
    /// The arguments whose roots it holds.
    uses: Vec<Argument>,
    /// The regions in it that are still to be walked.
    pending: Vec<Argument>,
}

/// What the regions around a walk compute.
#[derive(Default)]
struct Available {
    /// Outermost first.
    regions: Vec<RegionId>,
    /// An entry stays when its region ends, until another computation of the value replaces it.
    last: FxHashMap<Value, (ComputationId, Nesting, RegionId)>,
}

impl Available {
    /// The computation of `value` in the region at `nesting` or around it, and where that is.
    fn get(&self, value: Value, nesting: Nesting) -> Option<(ComputationId, Nesting)> {
        let &(computation, home, region) = self.last.get(&value)?;
        (home <= nesting && self.regions[home] == region).then_some((computation, home))
    }

    fn add(&mut self, value: Value, computation: ComputationId, nesting: Nesting) {
        self.last.insert(value, (computation, nesting, self.regions[nesting]));
    }
}

struct Walk<'a, 'b, E> {
    values: Values<'a>,
    evaluation: &'b mut E,
    allowance: Allowance,
    computations: Computations<'a>,
    /// Each comes right before those in it.
    regions: Table<RegionId, Region>,
    available: Available,
    /// The scopes around the walk that a let can go outside of, with the level of their first binder.
    exits: Vec<(u32, Nesting)>,
}

/// The computations of `plan`, and that of its root. The root may not need them all.
pub(super) fn computations<'a>(
    plan: &'a Term,
    values: Values<'a>,
    evaluation: &mut impl Evaluation,
    allowance: Allowance,
) -> Result<(Computations<'a>, ComputationId)> {
    let (computations, regions, available, exits) = Default::default();
    let mut walk = Walk { values, evaluation, allowance, computations, regions, available, exits };
    let root = walk.region(plan, 0, None)?;
    link(&mut walk.computations, walk.regions);
    Ok((walk.computations, root))
}

impl<'a, E: Evaluation> Walk<'a, '_, E> {
    /// The inner regions come last, so that they are spared what this one computes.
    fn region(
        &mut self,
        root: &'a Term,
        depth: u32,
        argument: Option<Argument>,
    ) -> Result<ComputationId> {
        let (nesting, takes_lets) = (self.available.regions.len(), self.evaluation.may_wrap(root));
        let (owner, uses) = (argument.map(|(owner, _)| owner), Vec::from_iter(argument));
        let (computes, pending) = Default::default();
        let id = self.regions.push(Region { nesting, owner, takes_lets, computes, uses, pending });
        self.available.regions.push(id);
        let root = self.refer(root, depth, nesting)?;
        while let Some(argument) = self.regions[id].pending.pop() {
            deep(|| self.inner_region(argument, takes_lets))?;
        }
        self.available.regions.pop();
        Ok(root)
    }

    fn inner_region(
        &mut self,
        argument @ (owner, position): Argument,
        is_exit: bool,
    ) -> Result<()> {
        let Computation { term, depth, .. } = self.computations[owner];
        let (scope, outer_exits) = (&term.scopes()[position], self.exits.len());
        if is_exit && scope.binder_count() > 0 {
            self.exits.push((depth, self.available.regions.len()));
        }
        let used = self.region(scope.body(), depth + scope.binder_count(), Some(argument))?;
        self.computations[owner].arguments[position] = Some(Use { used, through: None });
        self.exits.truncate(outer_exits);
        Ok(())
    }

    /// The computation for a use of `term` in the region at `nesting`.
    fn refer(&mut self, term: &'a Term, depth: u32, nesting: Nesting) -> Result<ComputationId> {
        self.allowance.spend(1)?;
        if term.size() == 1 || !self.evaluation.may_bind(term) {
            return self.compute(term, None, depth, nesting);
        }
        let value = self.values.of(term, depth, &mut self.allowance)?;
        if let Some((known, _)) = self.available.get(value, nesting) {
            return Ok(known);
        }
        let home = self.home(term, value, nesting);
        let computation = self.compute(term, Some(value), depth, home)?;
        self.available.add(value, computation, home);
        Ok(computation)
    }

    /// The region that computes `term` for a use in that at `nesting`.
    fn home(&self, term: &Term, value: Value, nesting: Nesting) -> Nesting {
        let outermost = self.exits.partition_point(|&(level, _)| level < value.depth);
        match self.exits.get(outermost) {
            Some(&(_, scope)) if scope <= nesting && self.evaluation.is_movable(term) => scope - 1,
            _ => nesting,
        }
    }

    fn compute(
        &mut self,
        term: &'a Term,
        value: Option<Value>,
        depth: u32,
        nesting: Nesting,
    ) -> Result<ComputationId> {
        let (may_be_wrapped, arguments) =
            (self.evaluation.may_wrap(term), SmallVec::from_elem(None, term.scopes().len()));
        let id =
            self.computations.push(Computation { term, depth, may_be_wrapped, value, arguments });
        let home = self.available.regions[nesting];
        self.regions[home].computes.push(id);
        for (position, scope) in term.scopes().iter().enumerate() {
            let region = &mut self.regions[home];
            let may_not_run = scope.binder_count() > 0 || self.evaluation.is_lazy(term, position);
            if may_not_run || !region.takes_lets {
                region.pending.push((id, position));
                continue;
            }
            region.uses.push((id, position));
            let used = deep(|| self.refer(scope.body(), depth, nesting))?;
            self.computations[id].arguments[position] = Some(Use { used, through: None });
        }
        Ok(id)
    }
}

/// Gives each use the outermost computation of its value. The walk could not, since a term that
/// leaves a loop brings its parts to a region whose other loops and branches may have been walked.
fn link(computations: &mut Computations<'_>, regions: Table<RegionId, Region>) {
    let mut available = Available::default();
    for id in regions.ids() {
        let Region { nesting, ref computes, ref uses, .. } = regions[id];
        available.regions.truncate(nesting);
        available.regions.push(id);
        for &computation in computes {
            let value = computations[computation].value;
            if let Some(value) = value.filter(|&value| available.get(value, nesting).is_none()) {
                available.add(value, computation, nesting);
            }
        }
        for &(user, position) in uses {
            let old = computations[user].arguments[position];
            let value = old.and_then(|old| computations[old.used].value);
            if let Some((used, home)) = value.and_then(|value| available.get(value, nesting)) {
                let through = available.regions.get(home + 1).and_then(|&it| regions[it].owner);
                computations[user].arguments[position] = Some(Use { used, through });
            }
        }
    }
}
