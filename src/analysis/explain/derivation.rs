//! The tree of clauses by which a fact was derived.

use rustc_hash::FxHashSet;

use super::{Line, Reading};
use crate::analysis::engine::{Engine, Origin, Reason};
use crate::query::Value;
use crate::spec::datalog::{Atom, Join, PredicateId};

const MAX_LINES: usize = 5000;

impl Engine {
    /// The engine must have recorded its reasons.
    pub(in crate::analysis) fn derivation(
        &mut self,
        predicate: PredicateId,
        key: &[Value],
    ) -> Vec<Line> {
        let root = Reading {
            subject: None,
            predicate,
            key: key.into(),
            value: self.value_of(predicate, key),
            path: Vec::new(),
        };
        let (mut lines, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![(root, 0, 0)]);
        let mut binders = Vec::new();
        while let Some((reading, depth, outer)) = pending.pop() {
            if lines.len() == MAX_LINES {
                lines.push(Line {
                    depth: 0,
                    text: "…".to_owned(),
                    notes: vec![format!("cut at {MAX_LINES} lines")],
                });
                break;
            }
            binders.truncate(outer);
            binders.extend(self.binders_along(&reading.path));
            let mut printer = self.printer();
            printer.binders = binders;
            let text = printer.fact(reading.predicate, &reading.key, reading.value);
            binders = printer.binders;
            let reasons = self.reasons_for(&reading);
            let premises: Vec<_> =
                reasons.iter().flat_map(|reason| self.premises(reason)).collect();
            let is_new =
                seen.insert((reading.predicate, reading.key, reading.value)) || premises.is_empty();
            let place = |reason: &Reason| match reason.origin {
                Origin::Fact(at) => self.program.facts[at].span.to_string(),
                Origin::Inference(at) => self.program.inferences[at].body.span.to_string(),
            };
            let notes = if is_new {
                reasons.iter().map(place).collect()
            } else {
                vec!["as above".to_owned()]
            };
            lines.push(Line { depth, text, notes });
            pending.extend(
                premises
                    .into_iter()
                    .rev()
                    .filter(|_| is_new)
                    .map(|premise| (premise, depth + 1, binders.len())),
            );
        }
        lines
    }

    /// A set or a conflict has all the reasons up to its value, and anything else only the last.
    fn reasons_for(&self, reading: &Reading) -> Vec<Reason> {
        let mut key = reading.key.clone();
        self.database.values.canonicalize(&mut key);
        let all = self.reasons.as_ref().and_then(|reasons| reasons.get(&(reading.predicate, key)));
        let all = all.map_or(&[][..], Vec::as_slice);
        let Some(last) = all.iter().position(|reason| reason.value == reading.value) else {
            return Vec::new();
        };
        let gathers = self.program[reading.predicate].join.is_some_and(Join::holds_sets)
            || reading.value == Value::CONFLICT;
        all[if gathers { 0 } else { last }..=last].to_vec()
    }

    fn premises(&mut self, reason: &Reason) -> Vec<Reading> {
        let program = self.program.clone();
        let Origin::Inference(position) = reason.origin else { return Vec::new() };
        let clause = &program.inferences[position].body;
        let mut premises = Vec::new();
        for located in &clause.atoms {
            premises.extend(self.reading(clause, &located.atom, &reason.row));
            if let Atom::Fold { member, predicate, .. } = located.atom
                && let Some(node) = reason.row[member.index()].id()
            {
                for (position, &child) in
                    self.database.graph.index[node].children.iter().enumerate()
                {
                    let value = self.value_of(predicate, &[child.into()]);
                    let reading = Reading {
                        subject: None,
                        predicate,
                        key: [child.into()][..].into(),
                        value,
                        path: vec![(Some(node), position)],
                    };
                    premises.extend((value != Value::EMPTY).then_some(reading));
                }
            }
        }
        premises
    }
}
