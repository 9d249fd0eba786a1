//! Follows the values that quote a part of the input. Rules may yet make two such values equal.

use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use rustc_hash::FxHashSet;

use super::{Atom, Clause, Located, Operation, PredicateId, Program, Slot, Test};
use crate::source::Span;
use crate::spec::Comparison;

/// What a value can pass through.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Holder {
    Input,
    /// Of the clause at this position in [`Program::clauses`].
    Slot(usize, Slot),
    Predicate(PredicateId),
    /// All environments count as one.
    Environment,
}

/// Marks the clauses and predicates that hold quoted terms. Gives, for each of
/// [`Program::clauses`], the first premise that needs one to differ from another value.
pub(super) fn mark_quotations(program: &mut Program) -> Vec<Option<Span>> {
    let mut graph = DiGraphMap::<Holder, ()>::new();
    graph.add_node(Holder::Input);
    for (at, clause) in program.clauses().enumerate() {
        graph.extend(flows(clause, |slot| Holder::Slot(at, slot)));
    }
    for (at, inference) in program.inferences.iter().enumerate() {
        let head = Holder::Predicate(inference.predicate);
        graph.extend(inference.value.map(|value| (Holder::Slot(at, value), head)));
    }
    let quoting: FxHashSet<_> = Dfs::new(&graph, Holder::Input).iter(&graph).collect();
    for (predicate, id) in program.predicates.iter_mut().zip(0..) {
        predicate.is_quoting = quoting.contains(&Holder::Predicate(PredicateId(id)));
    }
    let heads = Vec::from_iter(program.inferences.iter().map(|inference| inference.value));
    for (at, clause) in program.clauses_mut().enumerate() {
        clause.quoted_leaves = quoted_leaves(clause, heads.get(at).copied().flatten());
        let mut slots = (0..clause.slots as u32).map(Slot);
        clause.is_quoting = slots.any(|slot| quoting.contains(&Holder::Slot(at, slot)));
    }
    let hasty = |(at, clause): (usize, &Clause)| {
        let quotes = |&slot: &Slot| quoting.contains(&Holder::Slot(at, slot));
        let is_hasty = |&(located, negated): &(&Located, bool)| {
            wants_difference(&located.atom, negated) && located.atom.slots().iter().any(quotes)
        };
        clause.all_atoms().find(is_hasty).map(|(located, _)| located.span.clone())
    };
    program.clauses().enumerate().map(hasty).collect()
}

/// In `touches(Load[x]) = {x}` a variable stands for an operand, whatever is substituted for it.
/// In `needs(x) = {x}` it is the subject, and stands for itself.
fn quoted_leaves(clause: &Clause, head: Option<Slot>) -> Vec<Slot> {
    let atoms = || clause.all_atoms().map(|(located, negated)| (&located.atom, negated));
    let is_argument = |class: &Slot| {
        atoms().any(
            |(atom, _)| matches!(atom, Atom::Node { children, .. } if children.contains(class)),
        )
    };
    let mut kept = Vec::from_iter(head);
    for (atom, negated) in atoms() {
        let compares_sets =
            matches!(atom, Atom::Member { .. } | Atom::Compute { operation: Operation::Set, .. });
        kept.extend(
            atom.slots().into_iter().filter(|_| compares_sets || wants_difference(atom, negated)),
        );
    }
    let graph = DiGraphMap::<_, ()>::from_edges(flows(clause, |slot| Holder::Slot(0, slot)));
    let is_kept = |holder| matches!(holder, Holder::Slot(_, slot) if kept.contains(&slot));
    let leaves = atoms().filter_map(|(atom, _)| match atom {
        Atom::Leaf { class, value, .. } if is_argument(class) => Some(*value),
        _ => None,
    });
    leaves
        .filter(|&leaf| Dfs::new(&graph, Holder::Slot(0, leaf)).iter(&graph).any(is_kept))
        .collect()
}

fn wants_difference(atom: &Atom, negated: bool) -> bool {
    match atom {
        Atom::Test { test: Test::Compare(Comparison::Unequal), .. } => !negated,
        Atom::Equal(..) | Atom::Unpack { .. } => negated,
        _ => false,
    }
}

/// Each way for a term, or a part of one, to get from one holder to another.
fn flows(clause: &Clause, of: impl Fn(Slot) -> Holder) -> Vec<(Holder, Holder)> {
    let mut seen: FxHashSet<_> = clause.constants.iter().map(|&(slot, _)| slot).collect();
    let mut constants: FxHashSet<_> = seen.iter().copied().map(&of).collect();
    let mut flows = Vec::new();
    for (Located { atom, .. }, negated) in clause.all_atoms() {
        match atom {
            Atom::Denotes { value, .. } if !seen.contains(value) => {
                flows.push((Holder::Input, of(*value)));
            }
            Atom::Fact { predicate, value: Some(value), .. }
            | Atom::Ask { predicate, value: Some(value), .. }
            | Atom::Fold { predicate, value: Some(value), .. } => {
                flows.push((Holder::Predicate(*predicate), of(*value)));
            }
            Atom::Compute { operation: Operation::Get, value, .. } => {
                flows.push((Holder::Environment, of(*value)));
            }
            // A key never comes out of an environment.
            Atom::Compute { operation: Operation::Insert, operands, .. } => {
                flows.push((of(operands[2]), Holder::Environment));
            }
            Atom::Compute { operation, operands, value } => {
                let target = destination(operation, of(*value));
                flows.extend(operands.iter().filter_map(|&operand| Some((of(operand), target?))));
            }
            Atom::Equal(a, b) if !negated => flows.extend([(of(*a), of(*b)), (of(*b), of(*a))]),
            Atom::Unpack { value, children, .. } => {
                flows.extend(children.iter().map(|&child| (of(*value), of(child))));
            }
            Atom::Member { element, set } if !negated => flows.push((of(*set), of(*element))),
            Atom::Test { test: Test::Is(_), operands } if !negated => {
                constants.extend(operands.iter().copied().map(&of));
            }
            _ => {}
        }
        seen.extend(atom.slots());
    }
    flows.retain(|(_, target)| !constants.contains(target));
    flows
}

/// Where the operands end up, unless the operation gives a constant.
fn destination(operation: &Operation, result: Holder) -> Option<Holder> {
    match operation {
        Operation::Enter { .. } => Some(Holder::Environment),
        Operation::Build(_)
        | Operation::Leave(_)
        | Operation::Set
        | Operation::Union
        | Operation::Intersect
        | Operation::Subtract => Some(result),
        _ => None,
    }
}
