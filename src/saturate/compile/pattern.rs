//! A pattern as a sequence of steps.

use smallvec::SmallVec;

use super::{BinderPlace, Operand, Part, Program, Register, Site, Step};
use crate::saturate::egraph::{Aspect, Op, Ops, Upkeep};
use crate::saturate::guard::Test;
use crate::spec::{MetaId, MetaKind, Pattern, Rule};
use crate::term::Head;

/// Checking more hopes than these would cost more than it saves.
const MOST_HOPES: usize = 6;

pub(super) struct Compiled {
    pub(super) root: Op,
    pub(super) steps: Vec<Step>,
    pub(super) parts: Vec<Part>,
    pub(super) sites: Vec<Site>,
    pub(super) repeats: Vec<Repeat>,
}

/// A later occurrence of a meta-variable, under other binders than the first.
pub(super) struct Repeat {
    pub(super) meta: MetaId,
    pub(super) register: Register,
    pub(super) depth: u32,
    pub(super) args: Vec<u32>,
}

/// A part of the pattern that waits for its step.
struct Open<'a> {
    pattern: &'a Pattern,
    register: Register,
    /// Outermost first.
    binders: Vec<BinderPlace>,
}

struct Compiler<'a> {
    rule: &'a Rule,
    steps: Vec<Step>,
    parts: Vec<Part>,
    sites: Vec<Option<Site>>,
    repeats: Vec<Repeat>,
}

pub(super) fn compile(rule: &Rule, ops: &mut Ops) -> Compiled {
    let sites = rule.metas.iter().map(|_| None).collect();
    let mut compiler = Compiler {
        rule,
        steps: Vec::new(),
        parts: vec![Part::Step(0)],
        sites,
        repeats: Vec::new(),
    };
    let mut open =
        vec![Open { pattern: &rule.pattern, register: Register(0), binders: Vec::new() }];
    while let Some(next) = open.pop() {
        let first = open.len();
        compiler.step(&next, ops, &mut open);
        // Leaves fail fastest, so they go first; the rest go from left to right.
        open[first..].reverse();
        open[first..].sort_by_key(|child| scopes(child.pattern).is_empty());
    }
    let Compiler { steps, parts, sites, repeats, .. } = compiler;
    let root = steps[0].op.expect("a pattern is a construction");
    Compiled { root, steps, parts, sites: sites.into_iter().flatten().collect(), repeats }
}

fn scopes(pattern: &Pattern) -> &[(u32, Pattern)] {
    match pattern {
        Pattern::Construction { scopes, .. } => scopes,
        _ => &[],
    }
}

impl<'a> Compiler<'a> {
    fn step(&mut self, next: &Open<'a>, ops: &mut Ops, open: &mut Vec<Open<'a>>) {
        let (step, scopes) = (self.steps.len(), scopes(next.pattern));
        let head = match next.pattern {
            Pattern::Bound(index) => Some(Head::Bound(*index)),
            Pattern::Construction { symbol, .. } => Some(Head::Construction {
                symbol: *symbol,
                scopes: scopes
                    .iter()
                    .map(|(count, _)| vec![*symbol; *count as usize].into())
                    .collect(),
                entries: 0,
            }),
            _ => None,
        };
        self.parts[next.register.0] = Part::Step(step);
        self.steps.push(Step {
            register: next.register,
            op: head.map(|head| ops.label(head).op),
            first_child: self.parts.len(),
            children: scopes.len(),
            same: Vec::new(),
            watches: Vec::new(),
            hopes: None,
        });
        if let Pattern::Meta { meta, .. } = next.pattern {
            // A free variable is closed, so the binders around it do not matter.
            self.meta(*meta, &[], next.register, &[]);
        }
        for (scope, (count, pattern)) in scopes.iter().enumerate() {
            let own = (0..*count as usize).map(|position| BinderPlace { step, scope, position });
            let binders: Vec<_> = next.binders.iter().copied().chain(own).collect();
            let register = Register(self.parts.len());
            self.parts.push(Part::Step(step));
            match pattern {
                Pattern::Meta { meta, args, .. }
                    if self.rule.meta(*meta).kind == MetaKind::Term =>
                {
                    self.meta(*meta, args, register, &binders);
                }
                _ => open.push(Open { pattern, register, binders }),
            }
        }
    }

    fn meta(&mut self, meta: MetaId, args: &[u32], register: Register, binders: &[BinderPlace]) {
        let (depth, step) = (binders.len() as u32, self.steps.len() - 1);
        self.parts[register.0] = Part::Meta(meta);
        match &self.sites[meta.index()] {
            Some(first) if (first.depth, &first.args[..]) == (depth, args) => {
                self.steps[step].same.push([first.register, register]);
            }
            Some(_) => {
                self.parts[register.0] = Part::Echo(self.repeats.len());
                self.repeats.push(Repeat { meta, register, depth, args: args.to_vec() });
            }
            None => {
                let declared = self.rule.meta(meta);
                self.sites[meta.index()] = Some(Site {
                    register,
                    depth,
                    args: args.to_vec(),
                    binders: args.iter().map(|arg| binders[(depth - 1 - arg) as usize]).collect(),
                    omitted: (0..depth).filter(|index| !args.contains(index)).collect(),
                    variable: (declared.kind == MetaKind::Variable).then_some(step),
                    is_data: declared.data,
                    is_copied: false,
                    operand: Operand::Never,
                });
            }
        }
    }
}

/// Works out which changes each step must look for, so that old matches are dropped early.
pub(super) fn plan_pruning(program: &mut Program) {
    let dates_ancestors = program.upkeep() == Upkeep::Descendants;
    let Program { steps, sites, echoes, tests, inquiry, .. } = program;
    let subjects = tests.iter().flat_map(Test::subjects).map(|meta| sites[meta.index()].register);
    for compared in subjects.chain(echoes.iter().map(|echo| echo.register)) {
        let step = compared.filled_by(steps);
        steps[step].watches.push((compared, Aspect::Nodes));
    }
    for &input in inquiry.iter().filter(|guard| guard.is_watched).flat_map(|guard| &guard.inputs) {
        let step = input.filled_by(steps);
        steps[step].watches.extend([(input, Aspect::Nodes), (input, Aspect::Facts)]);
    }
    for site in sites.iter().filter(|site| site.variable.is_none()) {
        let aspects = [
            (!site.omitted.is_empty(), Aspect::Below),
            (site.is_copied, Aspect::Best),
            (site.is_data || site.operand != Operand::Never, Aspect::Nodes),
        ];
        let watches = aspects.into_iter().filter(|aspect| aspect.0);
        let step = site.register.filled_by(steps);
        steps[step].watches.extend(watches.map(|(_, aspect)| (site.register, aspect)));
    }
    let mut is_flat: Vec<_> = steps.iter().map(|step| step.watches.is_empty()).collect();
    for step in &steps[1..] {
        is_flat[step.register.filled_by(steps)] = false;
    }
    // A fact can change although nothing below its class does.
    let reads_facts = |step: &Step| step.watches.iter().any(|watch| watch.1 == Aspect::Facts);
    for current in steps.iter().rposition(reads_facts).unwrap_or(0)..steps.len() {
        let filled = steps[current].first_child + steps[current].children;
        let later = steps.iter().zip(&is_flat).skip(current + 1);
        let hopes = later.filter(|(step, _)| step.register.0 < filled).map(|(step, &flat)| {
            let aspect = if flat { Aspect::Nodes } else { Aspect::Below };
            (flat || dates_ancestors).then_some((step.register, aspect))
        });
        let hopes: Option<SmallVec<_>> = hopes.collect();
        steps[current].hopes = hopes.filter(|hopes| hopes.len() <= MOST_HOPES);
    }
}

/// The depth of the lowest class that a step reads or watches. Of any other only the id matters, and
/// a new id changes the node above it.
pub(super) fn height(program: &Program) -> usize {
    let (mut depths, mut height) = (vec![0; program.parts.len()], 0);
    for step in &program.steps {
        let own = depths[step.register.0];
        depths[step.first_child..][..step.children].fill(own + 1);
        let watched = step.watches.iter().map(|(register, _)| depths[register.0]);
        height = watched.fold(height.max(own), usize::max);
    }
    height
}
