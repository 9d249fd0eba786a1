//! Rules as programs: steps that search a snapshot, and recipes that add terms to the graph.

mod admit;
mod outline;
mod pattern;
mod recipe;

use smallvec::SmallVec;

pub(super) use outline::Outline;
pub(super) use recipe::Writer;

use super::egraph::{Aspect, Label, Op, Ops, Upkeep};
use super::guard::Test;
use crate::analysis::Facts;
use crate::source::{Error, Result};
use crate::spec::{Conditions, MetaId, Primitive, RuleId, Rules};
use crate::term::Term;

/// Holds one class during a match. Register 0 has the root.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Register(pub(super) usize);

impl Register {
    /// The position of the step that puts a child here.
    pub(super) fn filled_by(self, steps: &[Step]) -> usize {
        steps.partition_point(|step| step.first_child + step.children <= self.0)
    }
}

pub(super) struct Program {
    pub(super) rule: RuleId,
    pub(super) root: Op,
    /// One for each node of the pattern, the root first.
    pub(super) steps: Vec<Step>,
    /// How many levels below its root a change to a class can give it a new match.
    pub(super) height: usize,
    /// What the pattern has at each register.
    pub(super) parts: Vec<Part>,
    /// By meta-variable. Those that only a guard binds come last, and have none.
    pub(super) sites: Vec<Site>,
    pub(super) echoes: Vec<Echo>,
    pub(super) tests: Vec<Test>,
    pub(super) inquiry: Option<Inquiry>,
    pub(super) contraction: Recipe,
    pub(super) outline: Option<Outline>,
    /// It substitutes into a term of its own.
    pub(super) has_let: bool,
}

/// The guards that read analyses.
pub(super) struct Inquiry {
    pub(super) conditions: Conditions,
    /// Where the match has each of their inputs.
    pub(super) inputs: Vec<Register>,
    /// The search sees each change that can alter the answer.
    pub(super) is_watched: bool,
}

/// Chooses a node from the class in `register`, and puts its children in the next free registers.
pub(super) struct Step {
    pub(super) register: Register,
    /// `None` asks for any free variable.
    pub(super) op: Option<Op>,
    pub(super) first_child: usize,
    pub(super) children: usize,
    /// Registers that must now hold the same class.
    pub(super) same: Vec<[Register; 2]>,
    /// Changes that make a match new although its nodes are old.
    pub(super) watches: Vec<(Register, Aspect)>,
    /// Changes that could make a match new in the steps to come, where that can be told.
    pub(super) hopes: Option<SmallVec<[(Register, Aspect); 2]>>,
}

#[derive(Clone, Copy)]
pub(super) enum Part {
    Step(usize),
    /// A meta-variable where it first occurs, or again under the same binders.
    Meta(MetaId),
    Echo(usize),
}

/// Where a meta-variable first occurs in the pattern, and what the rule asks of it.
pub(super) struct Site {
    pub(super) register: Register,
    depth: u32,
    args: Vec<u32>,
    /// The binder that each argument names.
    binders: Vec<BinderPlace>,
    /// The indices that must not occur in it.
    pub(super) omitted: Vec<u32>,
    /// The step that matches it, if it is a `Free` variable.
    pub(super) variable: Option<usize>,
    pub(super) is_data: bool,
    /// One of its members is substituted into, shifted, or substituted into another.
    pub(super) is_copied: bool,
    pub(super) operand: Operand,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Operand {
    Never,
    /// A primitive computes with it in one branch of a conditional.
    Sometimes,
    Always,
}

impl Site {
    /// Whether any member of the class will do, so that the rule need not choose one.
    pub(super) fn takes_any_member(&self) -> bool {
        !self.is_copied && !self.is_data && self.omitted.is_empty()
    }
}

/// A repeated meta-variable under other binders than at first. Its class must hold `instance`.
pub(super) struct Echo {
    pub(super) meta: MetaId,
    pub(super) register: Register,
    pub(super) instance: Recipe,
}

/// A binder of the node that `step` chose.
#[derive(Clone, Copy)]
pub(super) struct BinderPlace {
    pub(super) step: usize,
    pub(super) scope: usize,
    pub(super) position: usize,
}

/// A binder of a contraction that takes the name of a matched one.
pub(super) struct Rename {
    pub(super) scope: usize,
    pub(super) position: usize,
    pub(super) from: BinderPlace,
}

pub(super) enum Recipe {
    Node {
        label: Label,
        renames: Vec<Rename>,
        children: Vec<Recipe>,
    },
    /// The matched class as it is.
    Class(MetaId),
    /// The chosen member, under a [`Mapping`](super::egraph::Mapping).
    Instance {
        meta: MetaId,
        images: Vec<Argument>,
        outer: u32,
    },
    Ground(Term),
    Compute {
        primitive: Primitive,
        operands: Vec<Recipe>,
    },
    /// `$[If, …]` or `$[IfZero, …]`: the test, and the two branches.
    Choose {
        primitive: Primitive,
        parts: Box<[Recipe; 3]>,
    },
    /// `$[Let, value, x . body]`
    Let(Box<[Recipe; 2]>),
    /// `$[Error, …]`, which is equal to nothing.
    Nothing,
}

pub(super) enum Argument {
    Index(u32),
    Term(Recipe),
}

impl Program {
    /// Whether it substitutes into members, so that the choice of member matters.
    pub(super) fn copies(&self) -> bool {
        self.sites.iter().any(|site| site.is_copied)
    }

    /// Those of the pattern, and then those of the outline.
    pub(super) fn registers(&self) -> usize {
        self.parts.len() + self.outline.as_ref().map_or(0, |outline| outline.nodes.len())
    }

    pub(super) fn needs_members(&self) -> bool {
        !self.sites.iter().all(Site::takes_any_member)
    }

    pub(super) fn upkeep(&self) -> Upkeep {
        match self.sites.iter().any(|site| !site.omitted.is_empty()) {
            true => Upkeep::Descendants,
            false if self.needs_members() => Upkeep::Members,
            false => Upkeep::Nodes,
        }
    }
}

pub(super) fn programs(rules: &Rules, ops: &mut Ops) -> Result<Vec<Program>> {
    Error::from_faults(rules.iter().filter_map(|(_, rule)| admit::objection(rule)).collect())?;
    Facts::admit(rules)?;
    Ok(rules.iter().map(|(id, _)| program(id, rules, ops)).collect())
}

fn program(id: RuleId, rules: &Rules, ops: &mut Ops) -> Program {
    let rule = &rules[id];
    let pattern::Compiled { root, steps, parts, mut sites, repeats } = pattern::compile(rule, ops);
    let mut writer = recipe::Writer::new(ops, &mut sites);
    let echoes = repeats.iter().map(|repeat| writer.echo(repeat)).collect();
    let tests = rule.guards.iter().map(|guard| Test::new(guard, &mut writer)).collect();
    let contraction = writer.term(&rule.contraction);
    let has_let = writer.has_let;
    let register = |&meta: &MetaId| {
        let path = rule.pattern.path_to(meta).expect("the inputs of a guard are in the pattern");
        path.into_iter().fold(Register(0), |register, child| match parts[register.0] {
            Part::Step(step) => Register(steps[step].first_child + child),
            _ => unreachable!("a path leads through constructions"),
        })
    };
    let inquiry = rule.conditions.as_ref().map(|conditions| Inquiry {
        conditions: conditions.clone(),
        inputs: conditions.inputs.iter().map(register).collect(),
        is_watched: Facts::are_announced(rules, conditions),
    });
    let mut program = Program {
        rule: id,
        root,
        steps,
        height: 0,
        parts,
        sites,
        echoes,
        tests,
        inquiry,
        contraction,
        outline: None,
        has_let,
    };
    pattern::plan_pruning(&mut program);
    program.height = pattern::height(&program);
    program.outline = outline::of(&program, ops);
    program
}
