//! Extraction from a serialized graph: a node for each class that its roots need.

use egraph_serialize::{ClassId, EGraph, NodeId};
use rustc_hash::FxHashMap;

use super::effort::{self, Effort};
use super::problem::{GoalId, Problem, WayId};
use super::table::{Id, Table};
use super::tree::Trees;
use super::{CostModel, SerializedGraph, dag};
use crate::limits::{Limit, Limits};
use crate::source::{Diagnostic, Result};
use crate::term::Term;

/// The nodes that were chosen from a [`SerializedGraph`].
#[derive(Clone, Debug)]
pub struct Selection {
    choices: Vec<(ClassId, NodeId)>,
    terms: Vec<Term>,
    cost: f64,
    lower_bound: f64,
    limit: Option<Limit>,
}

impl Selection {
    /// The id of each class that the roots need, with that of its node. Children come first.
    pub fn choices(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.choices.iter().map(|(class, node)| (class.as_ref(), node.as_ref()))
    }

    /// A term for each root, whose constructors are the nodes' `op`s.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The cost of all the roots together.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    /// Whether it is proved that no choice is cheaper.
    pub fn is_optimal(&self) -> bool {
        self.lower_bound == self.cost
    }

    /// No choice costs less than this.
    pub fn lower_bound(&self) -> f64 {
        self.lower_bound
    }

    /// The limit that ended the search before a proof.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    /// What the user should know of the result: the limit that ended the search.
    pub fn warning(&self) -> Option<Diagnostic> {
        self.limit.map(effort::warning)
    }
}

impl SerializedGraph {
    /// The cheapest choice without a cycle. A node that is marked `subsumed` is never chosen.
    pub fn extract(&self, model: CostModel, limits: &Limits) -> Result<Selection> {
        let mut effort = Effort::new(limits);
        let posed = Posed::new(&self.graph);
        let problem = &posed.problem;
        let roots = self.root_goals(&posed)?;
        let trees = Trees::new(problem);
        let tree_cost: f64 = roots.iter().map(|&root| trees.measures[root].cost).sum();
        let solution = (model == CostModel::Dag).then(|| dag::solve(problem, &roots, &mut effort));
        let solution = solution.flatten();
        let choice = solution.as_ref().map_or(&trees.choice, |solution| &solution.choice);
        let used = problem.used(choice, &roots);
        let (cost, floor) = match &solution {
            Some(found) => {
                (used.iter().map(|&(_, way)| problem.price(way)).sum(), found.lower_bound)
            }
            None => (tree_cost, tree_cost),
        };
        if !cost.is_finite() {
            let help = (model == CostModel::Tree).then(|| "try `--cost dag`".to_owned());
            let fault = Diagnostic::error("the cheapest cost is too large for a 64-bit float");
            return Err(fault.maybe_help(help).into());
        }
        let mut terms = FxHashMap::<GoalId, Term>::default();
        let mut choices = Vec::new();
        for (goal, way) in used {
            let node = &self.graph[posed.nodes[way]];
            let children = problem.needs(way).iter().map(|need| terms[need].clone());
            terms.insert(goal, Term::construction(node.op.as_str(), children));
            choices.push((node.eclass.clone(), posed.nodes[way].clone()));
        }
        let terms = roots.iter().map(|root| terms[root].clone()).collect();
        let limit = effort.stopped().filter(|_| dag::is_less(floor, cost));
        let lower_bound = if dag::is_less(floor, cost) { floor } else { cost };
        // A sum of nothing is −0, which prints with its sign.
        Ok(Selection { choices, terms, cost: cost.abs(), lower_bound: lower_bound.abs(), limit })
    }

    /// Each has a finite term.
    fn root_goals(&self, posed: &Posed<'_>) -> Result<Vec<GoalId>> {
        let (problem, met) = (&posed.problem, posed.problem.meetable());
        if self.graph.root_eclasses.is_empty() {
            let layers = problem.layers();
            let mut is_used = vec![false; problem.goals().len()];
            for way in problem.ways().filter(|&way| met[problem.goal(way)]) {
                for &need in problem.needs(way) {
                    is_used[layers[need] as usize] |= layers[need] != layers[problem.goal(way)];
                }
            }
            let is_root = |&goal: &GoalId| met[goal] && !is_used[layers[goal] as usize];
            return Ok(problem.goals().filter(is_root).collect());
        }
        let goal = |class: &ClassId| {
            let fault =
                |what| self.fault(format!("the root class `{class}` {what}"), class.as_ref());
            match self.graph.classes().get_index_of(class).map(GoalId::new) {
                Some(goal) if met[goal] => Ok(goal),
                Some(_) => Err(fault("has no finite term")
                    .note(
                        "each of its nodes is subsumed, or leads into a cycle that no node leaves",
                    )
                    .into()),
                None => Err(fault("has no node").help("a root is the `eclass` of a node").into()),
            }
        };
        self.graph.root_eclasses.iter().map(goal).collect()
    }
}

/// A goal for each class, in order, and a way for each node.
struct Posed<'a> {
    problem: Problem,
    nodes: Table<WayId, &'a NodeId>,
}

impl<'a> Posed<'a> {
    fn new(graph: &'a EGraph) -> Self {
        let (mut problem, mut nodes) = (Problem::default(), Table::default());
        let classes = graph.classes();
        let goal = |child| classes.get_index_of(graph.nid_to_cid(child)).map(GoalId::new);
        for class in classes.values() {
            for (id, node) in class.nodes.iter().map(|id| (id, &graph[id])) {
                if !node.subsumed {
                    problem.push_way(node.cost.abs(), node.children.iter().filter_map(goal));
                    nodes.push(id);
                }
            }
            problem.close_goal();
        }
        Self { problem, nodes }
    }
}
