//! Carries equations between sums into longer ones.
//!
//! If `{a, b}` is a form of the class `k`, then `{a, b, c}` *contracts* to `{k, c}`, and that
//! *expands* to the first. Neither need end, so both have limits. A step that follows from a
//! simplification retires the form that it starts from, and needs none.

use rustc_hash::{FxHashMap, FxHashSet};

use super::forms::{Form, FormId, Forms, MOST_OPERANDS};
use super::shape::Shape;
use crate::egraph::{EGraph, Id, Limited, price};

/// Past so many forms, a class takes only those that come from its shortest in one sweep.
const MOST_FORMS: usize = 64;
/// So many times in a row a form is expanded.
const MOST_EXPANSIONS: u8 = 3;

/// Forms that lie in a longer one, each with the positions of its operands there.
type Occurrences = Vec<(FormId, Vec<usize>)>;

impl Forms {
    pub(super) fn rewrite_class(&mut self, class: Id, graph: &mut EGraph) -> Limited<()> {
        if !self.has_any(class) {
            return Ok(());
        }
        self.follow_retirements(class, graph);
        let live = Vec::from_iter(self.live(class).filter(|&it| self[it].role.is_associative()));
        let shortest = live.iter().copied().min_by_key(|&it| self[it].operands.len());
        let mut room = MOST_FORMS.saturating_sub(live.len());
        self.list(class, graph);
        for form in live {
            graph.store.budget.spend(20 + 8 * self[form].operands.len())?;
            if self.simplify(form, graph)? {
                continue;
            } else if room == 0 && Some(form) != shortest {
                self.is_incomplete = true;
            } else {
                self.explore(form, Some(form) == shortest, &mut room, graph)?;
            }
        }
        Ok(())
    }

    pub(super) fn mark_padded(&mut self, class: Id, graph: &mut EGraph) -> Limited<()> {
        let mut forms =
            Vec::from_iter(self.live(class).filter(|&it| self[it].role.is_associative()));
        forms.sort_by_key(|&it| self[it].operands.len());
        for (at, &id) in forms.iter().enumerate() {
            let (long, shorter) = (&self[id], &forms[..at.min(MOST_FORMS)]);
            let lies_in = |short: &Form| {
                let mut rest = long.operands.iter();
                short.label.op == long.label.op
                    && short.operands.len() < long.operands.len()
                    && short.operands.iter().all(|it| rest.any(|other| other == it))
            };
            graph.store.budget.spend((1 + shorter.len()) * (1 + long.operands.len() / 4))?;
            self[id].is_padded =
                long.operands.contains(&class) || shorter.iter().any(|&it| lies_in(&self[it]));
        }
        Ok(())
    }

    /// Retires a form if one of its nodes is retired, and the other way round.
    fn follow_retirements(&mut self, class: Id, graph: &mut EGraph) {
        let forms = Vec::from_iter(self.of_class(class));
        if graph.index.rows_of(class).all(|row| !row.is_retired)
            && forms.iter().all(|&it| !self[it].is_retired)
        {
            return;
        }
        let work =
            |&it: &FormId| self[it].nodes.len() * (price::LOOKUP + self[it].operands.len().min(64));
        graph.store.budget.charge(forms.iter().map(work).sum());
        let rows = |form: &Form| {
            let known = form.nodes.iter().filter(|node| node.index() < graph.index.ids());
            Vec::from_iter(
                known.filter_map(|&it| graph.index.row_for(it, &graph.store)).map(|row| row.node),
            )
        };
        let (mut kept, mut dropped) = (FxHashSet::default(), Vec::new());
        for form in forms {
            let nodes = rows(&self[form]);
            self[form].is_retired |= nodes.iter().any(|&it| graph.index[it].is_retired);
            if self[form].is_retired { dropped.extend(nodes) } else { kept.extend(nodes) }
        }
        if self.has_live_term(class, graph) {
            for node in dropped.into_iter().filter(|it| !kept.contains(it)) {
                if !graph.index[node].is_retired {
                    graph.index.retire(node);
                }
            }
        }
    }

    /// Lists the forms of a class for contraction, once the class says more than one of them does.
    fn list(&mut self, class: Id, graph: &EGraph) {
        let forms = Vec::from_iter(self.of_class(class));
        for &id in &forms {
            let &Form { role, ref operands, is_wanted, listed_as, is_retired, .. } = &self[id];
            let says_more =
                || is_wanted || forms.len() > 1 || self.is_more_than(role, class, graph);
            if !role.is_associative()
                || operands.len() < 2
                || listed_as == Some(is_retired)
                || !says_more()
            {
                continue;
            }
            let rarest = operands.iter().min_by_key(|&&it| graph.index.parents(it).len());
            let key = *rarest.filter(|_| role.is_commutative()).unwrap_or(&operands[0]);
            if self[id].listed_as.replace(is_retired).is_none() {
                self.listed.entry(key).or_default().push(id);
            }
            let sums = graph.index.rows_above(key).filter(|row| self.known_role(row.op).is_some());
            self.pending_classes.extend(Vec::from_iter(sums.map(|row| row.class)));
        }
    }

    /// Follows the simplifications of operands and of groups of them. Says whether there were any.
    fn simplify(&mut self, id: FormId, graph: &mut EGraph) -> Limited<bool> {
        let operands = self.written_operands(id, graph);
        let only_form = |operand: Id| {
            let is_sum = self.has_any(operand) && !self.is_more_than(self[id].role, operand, graph);
            let mut forms = is_sum.then(|| self.expansions(id, operand, graph))?;
            forms.next().filter(|&it| forms.next().is_none() && !self[it].is_wanted)
        };
        let inner = for_each_class(&operands, only_form);
        let next = match self.expanded(id, &inner) {
            Some(shape) => self.add_like(id, shape, self[id].nodes[0], graph)?,
            None => {
                let mut parts = self.parts(id, graph)?;
                parts.retain(|&it| self[it].is_retired);
                match self.occurrences(id, &operands, &parts, graph) {
                    found if found.is_empty() => return Ok(false),
                    found => self.contract(id, &operands, &found, graph)?,
                }
            }
        };
        self[id].is_retired |= next != id;
        self.note_change(id);
        Ok(true)
    }

    /// Adds the forms that one sweep gives, and then those that one step does, while there is `room`.
    fn explore(
        &mut self,
        id: FormId,
        is_shortest: bool,
        room: &mut usize,
        graph: &mut EGraph,
    ) -> Limited<()> {
        let operands = self.written_operands(id, graph);
        let expands = self[id].expansions < MOST_EXPANSIONS && !self[id].is_padded;
        let may_expand = |it: &Id| expands && !graph.holds_literal(*it);
        let options = |it: Id| match may_expand(&it) {
            true => Vec::from_iter(self.expansions(id, it, graph).take(MOST_FORMS)),
            false => Vec::new(),
        };
        let options = for_each_class(&operands, options);
        let longest =
            options.iter().map(|it| it.iter().copied().max_by_key(|&it| self[it].operands.len()));
        let mut expansions =
            vec![Vec::from_iter(longest.enumerate().filter_map(|(at, it)| Some((at, it?))))];
        expansions.extend(
            options
                .iter()
                .enumerate()
                .flat_map(|(at, it)| it.iter().map(move |&it| vec![(at, it)])),
        );
        let parts = self.parts(id, graph)?;
        let mut contractions = vec![self.occurrences(id, &operands, &parts, graph)];
        for &part in parts.iter().take(MOST_FORMS) {
            graph.store.budget.spend(8 * operands.len())?;
            let found = self.occurrences(id, &operands, &[part], graph).into_iter();
            let most = if self[id].role.is_commutative() { 1 } else { MOST_FORMS };
            contractions.extend(found.take(most).map(|it| vec![it]));
        }
        let mut admits = |this: &mut Self, is_sweep: bool| {
            let is_admitted = *room > 0 || is_sweep && is_shortest;
            (*room, this.is_incomplete) =
                (room.saturating_sub(1), this.is_incomplete || !is_admitted);
            is_admitted
        };
        for (at, found) in contractions.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            graph.store.budget.spend(20 + 4 * operands.len())?;
            let shape = self.contracted(id, &operands, found, graph).0;
            if self.is_known(id, &shape, graph) {
                continue;
            } else if !admits(self, at == 0) {
                break;
            }
            self.contract(id, &operands, found, graph)?;
        }
        for (at, chosen) in expansions.iter().enumerate() {
            graph.store.budget.spend(20 + 4 * operands.len())?;
            let mut inner = vec![None; operands.len()];
            chosen.iter().for_each(|&(position, form)| inner[position] = Some(form));
            let Some(shape) = self.expanded(id, &inner).filter(|it| !self.is_known(id, it, graph))
            else {
                continue;
            };
            if !admits(self, at == 0) {
                break;
            }
            let next = self.add_like(id, shape, self[id].nodes[0], graph)?;
            self[next].expansions = self[id].expansions + 1;
        }
        Ok(())
    }

    fn written_operands(&self, id: FormId, graph: &EGraph) -> Vec<Id> {
        self[id].shape.operands().map(|it| graph.index.find(it)).collect()
    }

    fn add_like(
        &mut self,
        id: FormId,
        shape: Shape,
        node: Id,
        graph: &mut EGraph,
    ) -> Limited<FormId> {
        let known = self.count();
        let next = self.add(self[id].role, self[id].label, shape, node, graph)?;
        if self.count() > known {
            self[next].expansions = self[id].expansions;
        }
        Ok(next)
    }

    /// The forms that can take the place of an operand of `id`.
    fn expansions(&self, id: FormId, operand: Id, graph: &EGraph) -> impl Iterator<Item = FormId> {
        let is_own = graph.index.find(self[id].nodes[0]) == operand;
        let forms =
            self.live(operand).filter(move |&it| !is_own && self[it].label.op == self[id].label.op);
        forms.filter(move |&it| !self[it].is_padded)
    }

    /// The grouping with these forms in the place of its operands, unless there are none or too many.
    fn expanded(&self, id: FormId, inner: &[Option<FormId>]) -> Option<Shape> {
        let added: usize = inner.iter().flatten().map(|&it| self[it].operands.len()).sum();
        (added > 0 && added + inner.len() <= MOST_OPERANDS)
            .then(|| self[id].shape.with(|at| Some(&self[inner[at]?].shape)))
    }

    /// The listed forms of other classes whose operands are all among this one's.
    fn parts(&self, id: FormId, graph: &mut EGraph) -> Limited<Vec<FormId>> {
        let (Form { label, operands, .. }, class) = (&self[id], self.class(id, &graph.store));
        let mut distinct = operands.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let listed = || distinct.iter().filter_map(|it| self.listed.get(it)).flatten().copied();
        graph.store.budget.spend(listed().count())?;
        let is_there = |&operand: &Id| distinct.binary_search(&graph.index.find(operand)).is_ok();
        let fits = |&it: &FormId| {
            let part = &self[it];
            part.label.op == label.op
                && part.operands.len() < operands.len()
                && part.operands.iter().all(is_there)
                && self.class(it, &graph.store) != class
        };
        let mut parts = Vec::from_iter(listed().filter(fits));
        parts.sort_unstable();
        Ok(parts)
    }

    /// As many occurrences of `parts` as fit side by side.
    fn occurrences(
        &self,
        id: FormId,
        operands: &[Id],
        parts: &[FormId],
        graph: &EGraph,
    ) -> Occurrences {
        let (mut places, mut found) = (FxHashMap::<Id, Vec<usize>>::default(), Vec::new());
        for (at, &operand) in operands.iter().enumerate().rev().filter(|_| !parts.is_empty()) {
            places.entry(operand).or_default().push(at);
        }
        let mut is_taken = vec![false; operands.len()];
        for &part in parts {
            let own = self.written_operands(part, graph);
            if self[id].role.is_commutative() {
                loop {
                    let taken =
                        Vec::from_iter(own.iter().map_while(|it| places.get_mut(it)?.pop()));
                    if taken.len() < own.len() {
                        taken
                            .iter()
                            .rev()
                            .for_each(|&at| places.entry(operands[at]).or_default().push(at));
                        break;
                    }
                    found.push((part, taken));
                }
                continue;
            }
            for &at in places.get(&own[0]).into_iter().flatten().rev() {
                if operands[at..].starts_with(&own) && !is_taken[at..][..own.len()].contains(&true)
                {
                    is_taken[at..][..own.len()].fill(true);
                    found.push((part, (at..at + own.len()).collect()));
                }
            }
        }
        found
    }

    /// The chain in which each occurrence is one operand, and the form at each of its operands.
    fn contracted(
        &self,
        id: FormId,
        operands: &[Id],
        found: &Occurrences,
        graph: &mut EGraph,
    ) -> (Shape, Vec<Option<FormId>>) {
        let mut left = Vec::from_iter(operands.iter().map(|&it| Some((it, None))));
        for (part, positions) in found {
            positions.iter().for_each(|&at| left[at] = None);
            let first = positions.iter().copied().min().unwrap_or_default();
            left[first] = Some((graph.index.find(self[*part].nodes[0]), Some(*part)));
        }
        let (operands, parts): (Vec<_>, _) = left.into_iter().flatten().unzip();
        (Shape::chain(self[id].role.constructor, &operands, &mut graph.store.ops), parts)
    }

    fn contract(
        &mut self,
        id: FormId,
        operands: &[Id],
        found: &Occurrences,
        graph: &mut EGraph,
    ) -> Limited<FormId> {
        let (shape, parts) = self.contracted(id, operands, found, graph);
        let node = shape.build(graph, None)?.node;
        self.add_like(id, shape.with(|at| Some(&self[parts[at]?].shape)), node, graph)?;
        self.add_like(id, shape, node, graph)
    }
}

/// What `find` gives for each of the operands, which may be one class many times over.
fn for_each_class<T: Clone>(operands: &[Id], find: impl Fn(Id) -> T) -> Vec<T> {
    let mut known = FxHashMap::default();
    operands.iter().map(|&it| known.entry(it).or_insert_with(|| find(it)).clone()).collect()
}
