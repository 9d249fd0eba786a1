//! Orders the predicates, and finds which guards stay true and which read only their arguments.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::quotation::mark_quotations;
use super::trend::Trends;
use super::{
    Atom, Clause, Column, Inference, Kind, Located, Order, PredicateId, Program, Slot, Step, order,
};
use crate::source::{Diagnostic, Span};

pub(super) fn stratify(program: &mut Program) -> Result<(), Vec<Diagnostic>> {
    for inference in &program.inferences {
        program.predicates[inference.predicate.index()].reads.extend(inference.body.reads());
    }
    let mut graph = DiGraph::<(), ()>::new();
    program.ids().for_each(|_| _ = graph.add_node(()));
    for (reader, predicate) in (0..).zip(&mut program.predicates) {
        predicate.reads.sort_unstable();
        predicate.reads.dedup();
        graph.extend_with_edges(predicate.reads.iter().map(|read| (reader, read.0)));
    }
    // The components come with those that are read before those that read them.
    let strata = kosaraju_scc(&graph);
    for (stratum, members) in strata.iter().enumerate() {
        members.iter().for_each(|node| program.predicates[node.index()].stratum = stratum);
    }
    let faults: Vec<_> = program.inferences.iter().filter_map(|i| cycle(program, i)).collect();
    if !faults.is_empty() {
        return Err(faults);
    }
    find_directions(program, strata.len());
    if !program.queries.is_empty() {
        judge_queries(program, strata.len());
    }
    Ok(())
}

fn cycle(program: &Program, inference: &Inference) -> Option<Diagnostic> {
    let head = &program[inference.predicate];
    let mut negated = inference.body.all_atoms().filter(|&(_, negated)| negated);
    negated.find_map(|(Located { atom, span }, _)| {
        let read = &program[atom.predicate()?];
        let message = match read.name == head.name {
            true => format!("`{}` depends on its own negation", head.name),
            false => {
                format!("`{}` negates `{}`, which depends on it in turn", head.name, read.name)
            }
        };
        let help = "`not` applies only to an analysis that is complete without this clause";
        (read.stratum == head.stratum).then(|| Diagnostic::error(message).at(span).help(help))
    })
}

fn find_directions(program: &mut Program, strata: usize) {
    let mut downward = vec![0i32; strata];
    for Inference { body, predicate, key, .. } in &program.inferences {
        let stratum = program[*predicate].stratum;
        let is_above_subject = |located: &Located| match &located.atom {
            Atom::Node { children, .. } => key.first().is_some_and(|it| children.contains(it)),
            Atom::Argument { child, .. } => key.first() == Some(child),
            _ => false,
        };
        if body.reads().any(|read| program[read].stratum == stratum) {
            downward[stratum] += if body.atoms.iter().any(is_above_subject) { 1 } else { -1 };
        }
    }
    program.predicates.iter_mut().for_each(|it| it.flows_down = downward[it.stratum] > 0);
}

/// What holds of all the predicates in one stratum.
#[derive(Clone)]
struct Nature {
    /// Its facts do not depend on the terms.
    is_fixed: bool,
    is_local: bool,
    instability: Option<(Span, String)>,
}

fn judge_queries(program: &mut Program, strata: usize) {
    let mut natures = vec![Nature { is_fixed: true, is_local: true, instability: None }; strata];
    for assumed in program.assumptions.iter().filter_map(|it| it.claim.predicate()) {
        natures[program[assumed].stratum].is_fixed = false;
    }
    let cause = "a later union can make a value that is taken from the input equal to another";
    let differences = mark_quotations(program).into_iter();
    let mut differences = differences.map(|span| Some((span?, cause.to_owned())));
    let mut inferences: Vec<_> = program.inferences.iter().zip(&mut differences).collect();
    inferences.sort_by_key(|(inference, _)| program[inference.predicate].stratum);
    for (inference, difference) in inferences {
        let (head, body) = (&program[inference.predicate], &inference.body);
        let keys = inference.key.iter().zip(&head.columns);
        let known = |&(_, &column): &_| head.kind == Kind::Judgment || column == Column::Term;
        let given: Vec<_> = keys.filter(known).map(|(&slot, _)| slot).collect();
        let judged = judge(program, &natures, body, &given, Some(inference));
        let nature = &mut natures[head.stratum];
        nature.is_fixed &= judged.is_fixed;
        nature.is_local &= judged.is_local;
        nature.instability = nature.instability.take().or(judged.instability).or(difference);
    }
    for (at, difference) in (0..program.queries.len()).zip(differences) {
        let query = &program.queries[at];
        let given: Vec<_> = query.inputs.iter().map(|&(slot, _)| slot).collect();
        let Nature { is_local, instability, .. } =
            judge(program, &natures, &query.body, &given, None);
        let trends = || {
            Trends::of(program, &query.body, &given, &|id| natures[program[id].stratum].is_fixed)
        };
        let outputs = Vec::from_iter(query.outputs.iter().map(|&(slot, _)| slot));
        let instability =
            instability.or(difference).or_else(|| trends().moving(&outputs, &query.body.span));
        (program.queries[at].is_local, program.queries[at].instability) = (is_local, instability);
    }
}

fn judge(
    program: &Program,
    natures: &[Nature],
    body: &Clause,
    given: &[Slot],
    head: Option<&Inference>,
) -> Nature {
    let nature = |id: PredicateId| &natures[program[id].stratum];
    let own = head.map(|inference| program[inference.predicate].stratum);
    // Within a stratum values only ever join, so a fact that was derived from an earlier one stays.
    let is_settled = |id: PredicateId| nature(id).is_fixed || Some(program[id].stratum) == own;
    let trends = Trends::of(program, body, if head.is_some() { &[] } else { given }, &is_settled);
    let instability = head.map_or_else(|| trends.fault(), |head| trends.fault_with(head));
    let steps = order(body, given, Order::Quickest).unwrap_or_default();
    Nature {
        is_fixed: body.all_atoms().all(|(located, _)| match &located.atom {
            Atom::Goal { .. } => false,
            atom => !atom.reads_terms() && atom.predicate().is_none_or(|id| nature(id).is_fixed),
        }),
        is_local: looks_down(program, &body.atoms, &steps)
            && body.reads().all(|id| nature(id).is_local),
        instability: instability
            .or_else(|| body.reads().find_map(|id| nature(id).instability.clone())),
    }
}

/// Whether every class is reached from above, and none is searched for.
fn looks_down(program: &Program, atoms: &[Located], steps: &[Step]) -> bool {
    steps.iter().all(|step| {
        let is_known = |slot: &Slot| !step.binds.contains(slot);
        match &atoms[step.atom].atom {
            Atom::Node { builds: true, .. } | Atom::Denotes { builds: true, .. } => true,
            Atom::Node { class, .. }
            | Atom::Leaf { class, .. }
            | Atom::Argument { class, .. }
            | Atom::Fold { class, .. }
            | Atom::Denotes { class, .. }
            | Atom::Present(class) => is_known(class),
            Atom::Shift { .. } => false,
            Atom::Fact { predicate, key, .. } => {
                let mut columns = key.iter().zip(&program[*predicate].columns);
                columns.all(|(slot, &column)| column != Column::Term || is_known(slot))
            }
            Atom::Not(inner) => looks_down(program, inner, &step.negated),
            _ => true,
        }
    })
}
