//! Rules as programs: a query that finds matches, and a recipe that adds a term for each.

mod admit;
mod pattern;
mod query;
mod recipe;
mod site;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use query::of_pattern;
pub(super) use recipe::{Argument, Recipe, Rename, Writer};
pub(super) use site::{BinderPlace, Operand, Origin, Site};

use super::guard::Test;
use super::outline::Outline;
use crate::analysis::{self, SiteFinder};
use crate::egraph::{Op, Ops, Patterns};
use crate::query::{Database, Query, Start, TriggerId, Triggers};
use crate::source::{Error, Result};
use crate::spec::datalog::{Atom, Slot};
use crate::spec::{MetaId, Rule, RuleId, Rules, Template};

/// All the rules, ready to run.
pub(super) struct Compiled {
    pub(super) rules: Arc<Rules>,
    /// It is empty, but knows the operators of the rules.
    pub(super) database: Database,
    /// By rule; and a trigger's owner is a rule too.
    pub(super) programs: Vec<Program>,
    pub(super) triggers: Triggers,
    pub(super) sites: SiteFinder,
    /// Those that have a theory or a sequence.
    pub(super) patterns: Patterns,
    /// Some trigger takes nodes that a sweep does not cover.
    pub(super) has_unswept_triggers: bool,
    pub(super) has_folding: bool,
    /// The distinct names of the rules, and the position of each rule's name among them.
    pub(super) names: Vec<String>,
    pub(super) name_of_rule: Vec<usize>,
}

/// Holds one class or value of a match. Those of the pattern come first, from its root on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Register(pub(super) usize);

impl Register {
    /// Its place in an answer of the query, which starts with the node of each step.
    #[inline]
    pub(super) fn cell(self, steps: &[PatternNode]) -> usize {
        steps.len() + self.0
    }

    /// The position of the step that puts a child here.
    pub(super) fn filled_by(self, steps: &[PatternNode]) -> usize {
        steps.partition_point(|step| step.first_child + step.children <= self.0)
    }
}

/// One rule, or one clause with `≡`.
pub(super) struct Program {
    pub(super) rule: RuleId,
    pub(super) query: Arc<Query>,
    /// The trigger that runs the query over everything; and the one that sweeps, with its operator.
    pub(super) whole: TriggerId,
    pub(super) sweep: Option<(TriggerId, Op)>,
    /// The query may ask for goals or hidden terms.
    pub(super) may_build: bool,
    /// One for each node of the pattern, the root first. A clause with `≡` has premises instead.
    pub(super) steps: Vec<PatternNode>,
    pub(super) premises: Vec<Premise>,
    /// What the pattern has at each of its registers.
    pub(super) parts: Vec<Part>,
    /// By meta-variable. Those that a premise binds come last.
    pub(super) sites: Vec<Site>,
    pub(super) repeats: Vec<Repeat>,
    pub(super) tests: Vec<Test>,
    /// The left side of a clause with `≡`. That of a rule is its match.
    pub(super) left: Option<Recipe>,
    pub(super) contraction: Recipe,
    pub(super) outline: Option<Outline>,
    /// It substitutes into a term of its own.
    pub(super) has_let: bool,
    /// It computes a constant, and puts that in the place of a larger term.
    pub(super) is_folding: bool,
}

/// A node of the pattern, which is in the class in `register`. Its children have the next free registers.
pub(super) struct PatternNode {
    pub(super) register: Register,
    /// `None` asks for any free variable.
    pub(super) op: Option<Op>,
    pub(super) first_child: usize,
    pub(super) children: usize,
    /// Earlier registers, each with a child that must hold the same class.
    pub(super) same: Vec<[Register; 2]>,
}

impl PatternNode {
    pub(super) fn child_registers(&self) -> impl Iterator<Item = Register> + use<> {
        (self.first_child..self.first_child + self.children).map(Register)
    }
}

/// A node that a premise of a clause with `≡` matches, by the slots of its class and its children.
pub(super) struct Premise {
    pub(super) class: Slot,
    pub(super) children: Vec<Slot>,
}

/// What a pattern has at one register.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Node(usize),
    /// A meta-variable where it first occurs, or again under the same binders.
    Meta(MetaId),
    Repeat(usize),
}

/// A repeated meta-variable under other binders than at first. Its class must hold `instance`.
pub(super) struct Repeat {
    pub(super) meta: MetaId,
    pub(super) register: Register,
    pub(super) instance: Recipe,
}

impl Program {
    /// Whether it substitutes into members, so that the choice of member matters.
    pub(super) fn copies(&self) -> bool {
        self.sites.iter().any(|site| site.is_copied)
    }

    /// Whether it cannot flood the graph: it folds constants, or it turns one node into one other.
    pub(super) fn is_bounded(&self) -> bool {
        let is_one_node = self.outline.as_ref().is_some_and(|outline| !outline.adds_classes());
        self.is_folding || self.steps.len() == 1 && is_one_node
    }

    /// The slots of the classes that it computes with.
    fn constant_slots(&self) -> Vec<Slot> {
        let operands = self.sites.iter().filter(|site| site.operand == Operand::Always);
        operands.map(|site| self.query.wanted[site.register.cell(&self.steps)]).collect()
    }

    pub(super) fn needs_members(&self) -> bool {
        !self.sites.iter().all(Site::takes_any_member)
    }

    fn new(id: RuleId, rules: &Rules, ops: &mut Ops, triggers: &mut Triggers) -> Self {
        let rule = &rules[id];
        let guards = rule.conditions.as_ref().map(|it| &rules.analyses().queries[it.query.0]);
        let pattern::Steps { steps, parts, mut sites, repeats } = pattern::compile(rule, ops);
        for (output, register) in
            guards.iter().flat_map(|it| &it.outputs).zip((parts.len()..).map(Register))
        {
            sites.push(match output {
                (slot, Some(home)) => {
                    Site::new(Origin::Class(*slot), register, home.depth, &home.arguments)
                }
                (_, None) => Site::new(Origin::Value, register, 0, &[]),
            });
        }
        let (query, premises) = match guards {
            Some(premises) if rule.is_clause() => query::of_clause(premises, &mut sites, ops),
            _ => {
                let inputs = inputs(rule, &steps, &parts);
                (
                    of_pattern(
                        rule,
                        (&steps, parts.len()),
                        guards.map(|it| (it, &inputs[..])),
                        ops,
                    ),
                    Vec::new(),
                )
            }
        };
        let mut writer = Writer::new(ops, &mut sites);
        let repeats = repeats.iter().map(|repeat| writer.repeat(repeat)).collect();
        let tests = rule.guards.iter().map(|guard| Test::new(guard, &mut writer)).collect();
        let (left, contraction) = match &rule.contraction {
            Template::Construction { scopes, .. } if rule.is_clause() => {
                let [left, right] =
                    [0, 1].map(|at| writer.under(scopes[at].0.len(), &scopes[at].1));
                (Some(left), right)
            }
            Template::Ground(sides) if rule.is_clause() => {
                let [left, right] =
                    [0, 1].map(|at| Recipe::Ground(sides.scopes()[at].body().clone()));
                (Some(left), right)
            }
            contraction => (None, writer.term(contraction)),
        };
        let has_let = writer.has_let;
        let inspected = sites.iter().filter(|site| !site.takes_any_term());
        let inspected = inspected.map(|site| query.wanted[site.register.cell(&steps)]).collect();
        let query = Arc::new(query.inspecting(inspected));
        triggers.count_operators(&query);
        let sweep = query
            .nodes()
            .next()
            .map(|(at, op)| (triggers.add(id.index(), &query, Start::Sweep(at)), op));
        let builds = |atom: &Atom| atom.may_wait() || matches!(atom, Atom::Shift { .. });
        let size = recipe::constant_size(&contraction, &sites).filter(|&(_, computes)| computes);
        let may_build = query.clause.all_atoms().any(|(located, _)| builds(&located.atom));
        let mut program = Self {
            rule: id,
            whole: triggers.add(id.index(), &query, Start::NOTHING),
            sweep,
            may_build,
            is_folding: size.is_some_and(|(size, _)| {
                size < parts.len().max(premises.len())
                    && left.as_ref().is_none_or(|it| matches!(it, Recipe::Class(_)))
            }),
            query,
            steps,
            premises,
            parts,
            sites,
            repeats,
            tests,
            left,
            contraction,
            outline: None,
            has_let,
        };
        program.outline = Outline::of(&program, ops);
        program
    }
}

/// Where a match has each meta-variable that the rule's analysis guards read.
pub(super) fn inputs(rule: &Rule, steps: &[PatternNode], parts: &[Part]) -> Vec<Register> {
    let register = |&meta: &MetaId| {
        let path = rule.pattern.path_to(meta).expect("the inputs of a guard are in the pattern");
        path.into_iter().fold(Register(0), |register, child| match parts[register.0] {
            Part::Node(step) => Register(steps[step].first_child + child),
            _ => unreachable!("a path leads through constructions"),
        })
    };
    rule.conditions.iter().flat_map(|conditions| &conditions.inputs).map(register).collect()
}

impl Compiled {
    /// It is an error if a rule has no sound meaning as an equation.
    pub(super) fn new(rules: &Rules) -> Result<Self> {
        let rules = &rules.with_views();
        Error::from_faults(
            rules.with_clauses().filter_map(|(_, rule)| admit::objection(rule)).collect(),
        )?;
        analysis::admit(rules)?;
        let (mut database, mut triggers) = (Database::new(rules), Triggers::default());
        let program =
            |(id, _)| Program::new(id, rules, &mut database.graph.store.ops, &mut triggers);
        let programs = Vec::from_iter(rules.with_clauses().map(program));
        programs.iter().for_each(|program| program.add_triggers(&mut triggers));
        let (mut names, mut known) = (Vec::new(), FxHashMap::default());
        let name_of_rule = Vec::from_iter(rules.names().map(|name| {
            *known.entry(name).or_insert_with(|| {
                names.push(name.to_owned());
                names.len() - 1
            })
        }));
        let is_unswept = |it: &crate::query::Trigger| {
            matches!(it.searcher.start, Start::Node(_)) && !it.is_swept
        };
        let has_unswept_triggers = triggers.iter().any(is_unswept);
        let queries = programs.iter().map(|it| (&*it.query.clause, it.constant_slots()));
        let patterns = database.regrouper.as_mut().map_or_else(Patterns::default, |regrouper| {
            let patterns =
                Patterns::of_rules(queries, rules.theories(), &mut database.graph.store.ops);
            regrouper.expect(&patterns);
            patterns
        });
        let costs = rules.analyses().costs.iter().flat_map(|rule| rule.body.reads());
        let read = programs.iter().flat_map(|it| it.query.clause.reads()).chain(costs);
        Ok(Self {
            rules: Arc::new(rules.clone()),
            sites: SiteFinder::new(rules.analyses(), read, &mut database.graph.store.ops),
            database,
            patterns,
            has_unswept_triggers,
            has_folding: programs.iter().any(|program| program.is_folding),
            programs,
            triggers,
            names,
            name_of_rule,
        })
    }
}
