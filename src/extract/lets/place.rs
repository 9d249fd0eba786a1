//! Puts each let around the lowest computation above its uses, and builds the term.

use super::dominators::Dominators;
use super::regions::{Computation, ComputationId, Computations, Use};
use crate::extract::table::Table;
use crate::stack::deep;
use crate::term::{Head, Kind, Scope, Symbol, Term};

const VARIABLE: &str = "t";

/// For each computation, those that are bound around it, outermost first.
type Lets = Table<ComputationId, Vec<ComputationId>>;

pub(super) fn term(all: &Computations<'_>, root: ComputationId, constructor: Symbol) -> Term {
    let (lets, bound_at) = (&lets(all, root), each(all, None));
    Builder { all, lets, constructor, bound_at, levels: Vec::new(), open: 0 }.with_lets(root, 0)
}

fn each<T: Clone>(all: &Computations<'_>, item: T) -> Table<ComputationId, T> {
    std::iter::repeat_n(item, all.len()).collect()
}

fn lets(all: &Computations<'_>, root: ComputationId) -> Lets {
    let mut order = Vec::new();
    postorder(all, root, &mut each(all, false), &mut order);
    let (mut tree, mut above_uses) = (Dominators::new(root, all.len()), each(all, None));
    // For each computation, the lowest that a let may go around, of itself and its dominators.
    let (mut sites, mut lets) = (each(all, root), each(all, Vec::new()));
    let mut is_bound = each(all, false);
    for &id in order.iter().rev() {
        if let Some(dominator) = above_uses[id] {
            tree.add(id, dominator);
            lets[sites[dominator]].extend(is_bound[id].then_some(id));
            sites[id] = if all[id].may_be_wrapped { id } else { sites[dominator] };
        }
        for Use { used, through } in all[id].arguments() {
            let (earlier, user) = (above_uses[used], through.unwrap_or(id));
            is_bound[used] = earlier.is_some() || through.is_some();
            above_uses[used] = Some(earlier.map_or(user, |earlier| tree.common(earlier, user)));
        }
    }
    order.into_iter().for_each(|id| lets[id].reverse());
    lets
}

/// Lists each computation after those that it uses, and else from left to right.
fn postorder(
    all: &Computations<'_>,
    id: ComputationId,
    seen: &mut Table<ComputationId, bool>,
    order: &mut Vec<ComputationId>,
) {
    if !std::mem::replace(&mut seen[id], true) {
        all[id].arguments().for_each(|it| deep(|| postorder(all, it.used, seen, order)));
        order.push(id);
    }
}

/// A `depth` here counts the binders of the result, with those of the lets.
struct Builder<'a> {
    all: &'a Computations<'a>,
    lets: &'a Lets,
    constructor: Symbol,
    /// The level in the result of each let's variable, and of each level of the plan.
    bound_at: Table<ComputationId, Option<u32>>,
    levels: Vec<u32>,
    /// How many lets are in scope. It numbers their variables, so that none hides another.
    open: usize,
}

impl Builder<'_> {
    fn with_lets(&mut self, id: ComputationId, depth: u32) -> Term {
        let mut values = Vec::new();
        for (&value, level) in self.lets[id].iter().zip(depth..) {
            values.push(deep(|| self.with_lets(value, level)));
            self.bound_at[value] = Some(level);
            self.open += 1;
        }
        let body = deep(|| self.node(id, depth + values.len() as u32));
        values.into_iter().rfold(body, |body, value| {
            self.open -= 1;
            let number = if self.open == 0 { String::new() } else { self.open.to_string() };
            let scope = Scope::new([Symbol::new(&format!("{VARIABLE}{number}"))], body);
            Term::construction(self.constructor, [value.into(), scope])
        })
    }

    fn node(&mut self, id: ComputationId, depth: u32) -> Term {
        let computation @ &Computation { term, depth: old_depth, .. } = &self.all[id];
        let variable = |level: u32| Term::bound(depth - 1 - level);
        let renumbered = |term: &Term| {
            term.substitute(|index| variable(self.levels[(old_depth - 1 - index) as usize]))
        };
        let (Kind::Construction { env, .. }, Some(head)) = (term.kind(), Head::of(term)) else {
            return renumbered(term);
        };
        let mut children = Vec::from_iter(env.terms().map(renumbered));
        for (scope, Use { used, .. }) in term.scopes().iter().zip(computation.arguments()) {
            let inner = depth + scope.binder_count();
            if inner > depth {
                self.levels.resize(old_depth as usize, 0);
                self.levels.extend(depth..inner);
            }
            children.push(match self.bound_at[used] {
                Some(level) => Term::bound(inner - 1 - level),
                None => self.with_lets(used, inner),
            });
        }
        head.build(children)
    }
}
