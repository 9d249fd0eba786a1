//! The cheapest well-scoped terms of a class, under either cost model.

use rustc_hash::FxHashSet;

use super::draft::{DraftId, Drafts};
use super::effort::{self, Effort};
use super::lets::{self, Evaluation};
use super::problem::{Problem, WayId};
use super::ranking::Ranking;
use super::swaps::{Forms, Swaps};
use super::table::Table;
use super::tree::Trees;
use super::unfold::{Scoping, Unfolded};
use super::{Costs, dag};
use crate::limits::{Limit, Limits};
use crate::source::{Diagnostic, Error, Result};
use crate::term::graph::{ClassId, Graph};
use crate::term::{Symbol, Term};

/// Under [`CostModel::Dag`], so many of the cheapest trees are priced for each plan asked for.
const TREES_PER_DAG_PLAN: usize = 4;

/// How the costs of nodes add up to the cost of a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CostModel {
    /// A subterm is paid for each time it occurs.
    #[default]
    Tree,
    /// Equal subterms are paid for once.
    Dag,
}

/// An extracted term with its cost.
#[derive(Clone, Debug)]
pub struct Plan {
    term: Term,
    without_lets: Option<Term>,
    cost: f64,
    lower_bound: f64,
    optimal: bool,
    limit: Option<Limit>,
}

impl Plan {
    /// The term. Its equal subterms are shared in memory.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// The term as it was extracted, if [`Optimizer::lets`](crate::Optimizer::lets) is in force.
    /// The cost is that of this term, and derivations lead to it.
    pub fn without_lets(&self) -> Option<&Term> {
        self.without_lets.as_ref()
    }

    /// The term that the graph holds.
    pub(crate) fn extracted(&self) -> &Term {
        self.without_lets().unwrap_or(&self.term)
    }

    pub(crate) fn with_lets(
        &self,
        constructor: Symbol,
        evaluation: &mut impl Evaluation,
    ) -> Result<Self> {
        let term = lets::with_lets(&self.term, constructor, evaluation)?;
        Ok(Self { term, without_lets: Some(self.term.clone()), ..*self })
    }

    /// Its cost, which is infinite if it overflows.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Whether it is proved that no term is cheaper, other than the plans listed before this one.
    pub fn is_optimal(&self) -> bool {
        self.optimal
    }

    /// The same plan, from a graph that may lack cheaper terms.
    pub(crate) fn unproved(self) -> Self {
        Self { optimal: false, ..self }
    }

    /// No term costs less than this, other than the plans listed before this one.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// The limit that cut the search for plans short.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// Why a cheaper plan, or a further one, may have been missed.
    pub fn warning(&self) -> Option<Diagnostic> {
        let overflow = || {
            Diagnostic::warning("the plan's cost is too large for a 64-bit float")
                .note("such costs cannot be compared, so a cheaper plan may exist")
        };
        self.limit.map(effort::warning).or_else(|| self.cost.is_infinite().then(overflow))
    }
}

/// The `count` cheapest distinct terms of `root` that have no loose index, in order. There is at
/// least one, and fewer than `count` if the class has no more or a limit is reached. Of terms that
/// differ only by `swaps`, just the cheapest counts.
pub(crate) fn plans(
    graph: &Graph,
    root: ClassId,
    costs: &Costs,
    model: CostModel,
    count: usize,
    swaps: &Swaps,
    limits: &Limits,
) -> Result<Vec<Plan>> {
    let mut effort = Effort::new(limits);
    // Scopes can multiply the problem, and the cheapest terms mostly respect them unasked.
    for scoping in [Scoping::Ignored, Scoping::Enforced] {
        let unfolded = Unfolded::new(graph, root, costs, scoping, limits.memory_or_default())
            .map_err(|limit| Error::stopped("extraction", limit, None))?;
        let plans = solve(&unfolded, model, count.max(1), swaps, &mut effort);
        if !plans.is_empty() && plans.iter().all(|plan| plan.term.loose().is_empty()) {
            return Ok(plans);
        }
    }
    let nodes = || graph.classes().flat_map(|class| graph.members(class));
    if !nodes().any(|node| costs.forbids(node)) {
        let message = "every term to choose from has a variable out of scope";
        return Err(Error::failed(Diagnostic::error(message)));
    }
    let nearest = plans(graph, root, &costs.clone().finite(), CostModel::Tree, 1, swaps, limits)?;
    let forbidden = nodes().filter(|&node| costs.forbids(node));
    Err(unavoidable(
        &nearest[0].term,
        &forbidden.filter_map(|it| graph.node(it).head.symbol()).collect(),
    ))
}

/// The error for a class whose every term has one of the constructors `forbidden`.
fn unavoidable(nearest: &Term, forbidden: &FxHashSet<Symbol>) -> Error {
    let mut fault = Diagnostic::error("every plan has a constructor whose cost is `Never`");
    let mut smallest: Option<&Term> = None;
    nearest.for_each_subterm(|part| {
        let is_forbidden = part.symbol().is_some_and(|symbol| forbidden.contains(&symbol));
        if is_forbidden && smallest.is_none_or(|known| part.size() < known.size()) {
            smallest = Some(part);
        }
    });
    if let Some(part) = smallest {
        fault = fault.note(format!("no rule has replaced `{}`", part.abridged(200)));
    }
    Error::failed(
        fault.help("add a rule for that case, or raise the limit that stopped saturation"),
    )
}

fn solve(
    unfolded: &Unfolded<'_>,
    model: CostModel,
    count: usize,
    swaps: &Swaps,
    effort: &mut Effort,
) -> Vec<Plan> {
    let trees = Trees::new(&unfolded.problem);
    let mut drafts = Drafts::new(unfolded, &trees.choice);
    let wanted = match model {
        CostModel::Dag if count > 1 => count.saturating_mul(TREES_PER_DAG_PLAN),
        _ => count,
    };
    effort.renew();
    let mut forms = Forms::new(swaps);
    let mut ranking = Ranking::new(&mut drafts, &trees, &mut forms, effort);
    let mut found: Vec<_> =
        (0..wanted).map_while(|rank| ranking.tree(unfolded.root, rank)).collect();
    let mut limit = effort.stopped();
    let mut floor = None;
    if model == CostModel::Dag {
        effort.renew();
        let Some((best, solution)) = cheapest_dag(unfolded, &trees, &mut drafts, effort) else {
            return Vec::new();
        };
        let form = forms.of(&drafts[best].term);
        match found.iter_mut().find(|tree| forms.of(&drafts[**tree].term) == form) {
            // The same term may be cheaper when other tiles cover it.
            Some(same) => *same = best,
            None => found.push(best),
        }
        floor = (trees.optimal && !unfolded.has_shapes()).then_some(solution.lower_bound);
        limit = limit.or(effort.stopped());
    }
    let plan = |draft: DraftId| {
        let (cost, lower_bound) = match model {
            CostModel::Tree => {
                let cost = drafts[draft].measure.cost;
                (cost, (trees.optimal && cost.is_finite()).then_some(cost))
            }
            CostModel::Dag => (drafts.shared_cost(draft), floor),
        };
        let optimal = cost.is_finite() && !dag::is_less(lower_bound.unwrap_or(0.0), cost);
        let lower_bound = if optimal { cost } else { lower_bound.unwrap_or(0.0) };
        let term = drafts[draft].term.clone();
        Plan { term, without_lets: None, cost, lower_bound, optimal, limit }
    };
    let mut plans: Vec<_> = found.into_iter().map(plan).collect();
    plans.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    plans.truncate(count);
    plans
}

fn cheapest_dag(
    unfolded: &Unfolded<'_>,
    trees: &Trees,
    drafts: &mut Drafts<'_>,
    effort: &mut Effort,
) -> Option<(DraftId, dag::Solution)> {
    let problem = &unfolded.problem;
    let (shared, origins) = sharing_problem(unfolded, trees);
    let solution = dag::solve(&shared, &[unfolded.root], effort)?;
    let mut made = problem.per_goal(None);
    for (goal, way) in shared.used(&solution.choice, &[unfolded.root]) {
        let Some(origin) = origins[way] else {
            made[goal] = made[shared.needs(way)[0]];
            continue;
        };
        let parts = problem.needs(origin).iter().enumerate().map(|(position, &need)| {
            if problem.shares(origin, position) { made[need] } else { drafts.cheapest(need) }
        });
        let parts = parts.collect::<Option<_>>()?;
        made[goal] = Some(drafts.add(origin, parts));
    }
    Some((made[unfolded.root]?, solution))
}

/// The problem without weights: a weighted need goes into the price, as its cheapest tree. Each
/// way comes with the one it stands for, or with none if it takes the term of a narrower goal.
fn sharing_problem(
    unfolded: &Unfolded<'_>,
    trees: &Trees,
) -> (Problem, Table<WayId, Option<WayId>>) {
    let problem = &unfolded.problem;
    let narrower = unfolded.narrower_goals();
    let (mut shared, mut origins) = (Problem::default(), Table::default());
    for goal in problem.goals() {
        for way in problem.ways_of(goal).filter(|&way| trees.supports(problem, way)) {
            let needs = problem.needs(way);
            let price = problem.unshared_cost(way, needs.iter().map(|&need| trees.measures[need]));
            let positions = (0..needs.len()).filter(|&at| problem.shares(way, at));
            shared.push_way(price, positions.map(|at| needs[at]));
            origins.push(Some(way));
        }
        if let Some(narrower) = narrower[goal] {
            shared.push_way(0.0, [narrower]);
            origins.push(None);
        }
        shared.close_goal();
    }
    (shared, origins)
}
