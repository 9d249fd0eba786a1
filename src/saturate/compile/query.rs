//! A rule's pattern and its analysis guards as one query, and the triggers of that query.

use std::sync::Arc;

use petgraph::unionfind::UnionFind;

use super::{Operand, Origin, PatternNode, Premise, Program, Register, Site};
use crate::egraph::Ops;
use crate::query::{Query, Source, Start, Triggers};
use crate::saturate::guard::Test;
use crate::spec::datalog::{self, Atom, Clause, Column, Located, Slot};
use crate::spec::{MetaId, Rule};
use crate::term::Term;

/// A larger pattern is always swept, since a plan for each of its nodes would take too long to make.
const MOST_TRIGGERED: usize = 32;

/// The query of a rule that has these steps and so many registers in its pattern. `guards` keep
/// their slots, and the pattern binds their `inputs`. An answer is a [`Match`](crate::saturate::found::Match).
pub(in crate::saturate) fn of_pattern(
    rule: &Rule,
    (steps, registers): (&[PatternNode], usize),
    guards: Option<(&datalog::Query, &[Register])>,
    ops: &mut Ops,
) -> Query {
    let mut clause =
        guards.map_or_else(|| Clause::empty(&rule.span), |(it, _)| Clause::clone(&it.body));
    let mut first = Vec::from_iter(0..registers);
    steps.iter().flat_map(|step| &step.same).for_each(|&[a, b]| first[b.0] = a.0);
    let mut slots = Vec::from_iter((0..registers).map(|_| clause.new_slot()));
    for (&(slot, _), register) in
        guards.iter().flat_map(|(it, inputs)| it.inputs.iter().zip(*inputs))
    {
        slots[first[register.0]] = slot;
    }
    let slot = |register: Register| slots[first[register.0]];
    let (mut atoms, mut wanted) = (Vec::new(), Vec::new());
    for step in steps {
        let (member, class) = (clause.new_slot(), slot(step.register));
        wanted.push(member);
        if let Some(op) = step.op {
            let (head, children) =
                (ops.head_of(op).clone(), step.child_registers().map(slot).collect());
            atoms.push(Atom::Node { member, class, head, children, builds: false });
        } else {
            let (value, test) = (clause.new_slot(), datalog::Test::Is(Column::Field));
            atoms.extend([
                Atom::Leaf { member, class, value },
                Atom::Test { test, operands: vec![value] },
            ]);
        }
    }
    wanted.extend((0..registers).map(Register).map(slot));
    wanted.extend(guards.iter().flat_map(|(it, _)| &it.outputs).map(|&(slot, _)| slot));
    let pattern = atoms.len();
    clause
        .atoms
        .splice(..0, atoms.into_iter().map(|atom| Located { atom, span: rule.sides[0].clone() }));
    Query::new(Arc::new(clause), wanted, ops).of_rule(pattern)
}

/// The query of a clause with `≡`, and the nodes that its premises match. The slots in those, and in
/// `sites`, are one for each class.
pub(super) fn of_clause(
    premises: &datalog::Query,
    sites: &mut [Site],
    ops: &mut Ops,
) -> (Query, Vec<Premise>) {
    let mut clause = Clause::clone(&premises.body);
    let mut classes = UnionFind::<u32>::new(clause.slots);
    for located in &clause.atoms {
        if let Atom::Equal(a, b) = located.atom {
            classes.union(a.0, b.0);
        }
    }
    let first = |slot: &Slot| Slot(classes.find(slot.0));
    for site in sites {
        if let Origin::Class(slot) = &mut site.origin {
            *slot = first(slot);
        }
    }
    let node = |located: &Located| match &located.atom {
        Atom::Node { member, class, children, builds: false, .. } => Some((
            *member,
            Premise { class: first(class), children: children.iter().map(first).collect() },
        )),
        Atom::Leaf { member, class, .. } => {
            Some((*member, Premise { class: first(class), children: Vec::new() }))
        }
        _ => None,
    };
    let (members, nodes): (Vec<_>, Vec<_>) = clause.atoms.iter().filter_map(node).unzip();
    let mut wanted = Vec::from_iter(premises.outputs.iter().map(|&(slot, _)| slot));
    // A match takes up at least one cell.
    if wanted.is_empty() {
        wanted.push(clause.new_slot());
        clause.constants.push((wanted[0], Term::constant("0")));
    }
    (Query::new(Arc::new(clause), wanted, ops).of_equation().with_witnesses(&members), nodes)
}

impl Program {
    /// Registers the changes that can give the rule a match, or let it fire at an old one.
    pub(super) fn add_triggers(&self, triggers: &mut Triggers) {
        let (owner, query) = (self.rule.index(), &self.query);
        if self.steps.len() > MOST_TRIGGERED {
            let mut ops = Vec::from_iter(query.nodes().map(|(_, op)| op));
            ops.sort_unstable();
            ops.dedup();
            ops.into_iter()
                .for_each(|op| triggers.watch(owner, query, Source::Op(op), Start::Sweep(0)));
        }
        let is_watched =
            |at| self.steps.len() <= MOST_TRIGGERED || query.nodes().all(|it| it.0 != at);
        triggers.watch_atoms(owner, query, 0, is_watched);
        for (located, _) in query.clause.all_atoms().filter(|(_, negated)| !negated) {
            if let Atom::Ask { predicate, ref key, .. } = located.atom {
                triggers.watch(
                    owner,
                    query,
                    Source::Facts(predicate, 0),
                    Start::Subject(predicate, key[0]),
                );
            }
        }
        let site = |meta: MetaId| self.sites[meta.index()].register;
        let compared = self.tests.iter().flat_map(Test::subjects).map(site);
        let mut watches = Vec::from_iter(
            compared.chain(self.repeats.iter().map(|it| it.register)).map(|it| (it, false)),
        );
        for site in
            self.sites.iter().filter(|site| site.variable.is_none() && site.origin != Origin::Value)
        {
            watches.extend(
                (site.is_data || site.operand != Operand::Never).then_some((site.register, false)),
            );
            watches.extend(
                (site.is_copied || !site.omitted.is_empty()).then_some((site.register, true)),
            );
        }
        watches.sort_unstable();
        watches.dedup();
        for (register, reads_best) in watches {
            let source = if reads_best { Source::Improved } else { Source::Class };
            triggers.watch(
                owner,
                query,
                source,
                Start::Class(query.wanted[register.cell(&self.steps)]),
            );
        }
    }
}
