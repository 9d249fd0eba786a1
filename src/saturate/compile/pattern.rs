//! A pattern as a sequence of steps.

use super::{BinderPlace, Origin, Part, PatternNode, Register, Site};
use crate::egraph::Ops;
use crate::spec::{MetaId, MetaKind, Pattern, Rule};
use crate::term::Head;

#[derive(Default)]
pub(super) struct Steps {
    pub(super) steps: Vec<PatternNode>,
    pub(super) parts: Vec<Part>,
    pub(super) sites: Vec<Site>,
    pub(super) repeats: Vec<Occurrence>,
}

/// A later occurrence of a meta-variable, under other binders than the first.
pub(super) struct Occurrence {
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
    steps: Vec<PatternNode>,
    parts: Vec<Part>,
    sites: Vec<Option<Site>>,
    repeats: Vec<Occurrence>,
}

pub(super) fn compile(rule: &Rule, ops: &mut Ops) -> Steps {
    if rule.is_clause() {
        return Steps::default();
    }
    let sites = rule.metas.iter().map(|_| None).collect();
    let mut compiler = Compiler {
        rule,
        steps: Vec::new(),
        parts: vec![Part::Node(0)],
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
    Steps { steps, parts, sites: sites.into_iter().flatten().collect(), repeats }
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
        self.parts[next.register.0] = Part::Node(step);
        self.steps.push(PatternNode {
            register: next.register,
            op: head.map(|head| ops.label(head).op),
            first_child: self.parts.len(),
            children: scopes.len(),
            same: Vec::new(),
        });
        if let Pattern::Meta { meta, .. } = next.pattern {
            // A free variable is closed, so the binders around it do not matter.
            self.meta(*meta, &[], next.register, &[]);
        }
        for (scope, (count, pattern)) in scopes.iter().enumerate() {
            let own = (0..*count as usize).map(|position| BinderPlace { step, scope, position });
            let binders: Vec<_> = next.binders.iter().copied().chain(own).collect();
            let register = Register(self.parts.len());
            self.parts.push(Part::Node(step));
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
                self.parts[register.0] = Part::Repeat(self.repeats.len());
                self.repeats.push(Occurrence { meta, register, depth, args: args.to_vec() });
            }
            None => {
                let declared = self.rule.meta(meta);
                self.sites[meta.index()] = Some(Site {
                    binders: args.iter().map(|arg| binders[(depth - 1 - arg) as usize]).collect(),
                    variable: (declared.kind == MetaKind::Variable).then_some(step),
                    is_data: declared.data,
                    ..Site::new(Origin::Pattern, register, depth, args)
                });
            }
        }
    }
}
