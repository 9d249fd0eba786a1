//! The patterns of one head, as one automaton.
//!
//! Neighbouring rules that inspect the same place share a switch on it. A rule that fails falls
//! through to those after it, so no code is repeated and the order of the rules is kept.

use std::collections::{BTreeMap, VecDeque};

use super::arguments::Arguments;
use super::emit::{Emitter, Slots, Target};
use super::fire::{Matched, Site};
use crate::rewrite::code::{ListTest, Slot, Test, Value};
use crate::rewrite::form::FormId;
use crate::spec::{Comparison, EnvPattern, MetaId, MetaKind, Pattern, Requirement, Rule, RuleId};
use crate::stack::deep;

/// What is left to match of one rule, in the order in which it is matched.
#[derive(Clone)]
pub(super) struct Row<'r> {
    pub(super) matched: Matched<'r>,
    constructions: VecDeque<(Site, FormId, &'r Pattern)>,
    leaves: VecDeque<(Site, &'r Pattern)>,
    pub(super) lists: Vec<Arguments<'r>>,
    /// Each with the number of its entries that are done.
    environments: VecDeque<(Site, &'r EnvPattern, usize)>,
    forbidden: VecDeque<(Site, &'r Pattern)>,
    /// A construction that has rules of its own is matched as it stands, unevaluated.
    peeks: bool,
    is_forbidden: bool,
    /// For a match within a longer term: the operands after it, if they are in order, and the place
    /// that goes on to its next first operand, if they commute.
    pub(super) after: Option<Slot>,
    pub(super) first_choice: Option<Target>,
}

impl<'r> Row<'r> {
    pub(super) fn new(matched: Matched<'r>, peeks: bool) -> Self {
        let (constructions, leaves, environments, forbidden) = Default::default();
        let (lists, is_forbidden, after, first_choice) = Default::default();
        Self {
            matched,
            constructions,
            leaves,
            lists,
            environments,
            forbidden,
            peeks,
            is_forbidden,
            after,
            first_choice,
        }
    }

    /// Whether the rule matches once its [`lists`](Self::lists) do.
    pub(super) fn has_only_lists(&self) -> bool {
        !self.is_forbidden && self.environments.is_empty() && self.forbidden.is_empty()
    }

    fn inspects(&self, slot: Slot) -> Option<usize> {
        self.constructions.iter().position(|(site, ..)| site.slot == slot).filter(|_| !self.peeks)
    }
}

impl Emitter<'_> {
    pub(super) fn rules(&mut self, form: FormId, rules: &[(RuleId, &Rule)]) {
        if self.program.forms[form].is_associative() {
            return self.associative_rules(form, rules);
        }
        let fields = self.fields(form, self.is_innermost());
        self.plain_rules(form, rules, &fields);
    }

    pub(super) fn plain_rules(&mut self, form: FormId, rules: &[(RuleId, &Rule)], fields: &[Slot]) {
        let mut rows = VecDeque::new();
        for &(id, rule) in rules {
            // Evaluating an inner redex could destroy the match, so the rule gets a look first.
            let looks_first = !self.is_innermost() && self.inspects_redex(rule);
            for peeks in looks_first.then_some(true).into_iter().chain([false]) {
                let mut row = Row::new(Matched::new(id, rule), peeks);
                self.open(&mut row, &Slots::new(), form, &rule.pattern, fields);
                rows.push_back(row);
            }
        }
        let stuck = self.target();
        self.rows(rows, stuck);
        if self.resume(stuck) {
            let node = self.build(form, fields, false);
            self.give(node);
        }
    }

    pub(super) fn form(&mut self, pattern: &Pattern) -> Option<FormId> {
        let Pattern::Construction { symbol, scopes, .. } = pattern else { return None };
        Some(self.program.forms.declare_construction(*symbol, scopes.iter().map(|it| it.0)))
    }

    /// Whether a node of this form may be matched though it is a redex.
    fn is_peeked_at(&self, form: FormId) -> bool {
        self.program.forms[form].rewrites && !self.program.forms[form].is_associative()
    }

    fn inspects_redex(&mut self, rule: &Rule) -> bool {
        let (mut found, mut forbids) = (false, false);
        rule.pattern.for_each(&mut |inner| {
            let form = self.form(inner).filter(|_| !std::ptr::eq(inner, &rule.pattern));
            found |= form.is_some_and(|form| self.is_peeked_at(form));
            forbids |= matches!(inner, Pattern::Unless { .. });
        });
        found && !forbids
    }

    /// Notes that the node at `site` must match `pattern`.
    pub(super) fn require<'r>(&mut self, row: &mut Row<'r>, site: Site, pattern: &'r Pattern) {
        match (self.form(pattern), pattern) {
            (Some(form), _) => row.constructions.push_back((site, form, pattern)),
            (_, Pattern::Both(both)) => {
                both.iter().for_each(|inner| self.require(row, site.clone(), inner));
            }
            (_, Pattern::Unless { forbidden, pattern }) => {
                row.forbidden.push_back((site.clone(), forbidden));
                self.require(row, site, pattern);
            }
            _ => row.leaves.push_back((site, pattern)),
        }
    }

    /// Notes what a construction, whose form has matched, asks of its fields.
    pub(super) fn open<'r>(
        &mut self,
        row: &mut Row<'r>,
        outer: &Slots,
        form: FormId,
        pattern: &'r Pattern,
        fields: &[Slot],
    ) {
        let Pattern::Construction { scopes, .. } = pattern else { return };
        let waiting = row.constructions.len();
        if self.program.forms[form].is_variadic() {
            let site = Site { slot: fields[0], binders: outer.clone() };
            row.lists.push(Arguments::new(
                row.matched.rule,
                pattern,
                form,
                site,
                &self.program.forms,
            ));
        } else {
            for (argument, (_, inner)) in scopes.iter().enumerate() {
                let names = &fields[self.program.forms[form].name_fields(argument)];
                let binders = outer.iter().chain(names).copied().collect();
                self.require(row, Site { slot: fields[argument], binders }, inner);
            }
        }
        // Depth first, so that matching goes from left to right.
        row.constructions.rotate_left(waiting);
        if let Some((env, field)) = pattern.env().zip(self.program.forms[form].env) {
            row.environments.push_back((
                Site { slot: fields[field], binders: outer.clone() },
                env,
                0,
            ));
        }
    }

    fn rows(&mut self, mut rows: VecDeque<Row<'_>>, fail: Target) {
        while let Some(first) = rows.front() {
            // The place that most rules need is the least likely to be evaluated in vain.
            let run = |slot| rows.iter().take_while(|row| row.inspects(slot).is_some()).count();
            let places = first.constructions.iter().map(|(site, ..)| (site.slot, run(site.slot)));
            let best = places.rev().max_by_key(|&(_, run)| run).filter(|&(_, run)| run > 0);
            let taken = best.map_or(1, |(_, run)| run);
            let next = if taken == rows.len() { fail } else { self.target() };
            let block = rows.drain(..taken);
            match best {
                Some((slot, _)) => deep(|| self.branch(slot, block, next)),
                None => block.for_each(|mut row| {
                    let retry = self.rest(&mut row, next);
                    self.fire(row.matched, retry);
                }),
            }
            if rows.is_empty() || !self.resume(next) {
                return;
            }
        }
    }

    fn branch<'r>(&mut self, slot: Slot, rows: impl Iterator<Item = Row<'r>>, fail: Target) {
        let mut by_form = BTreeMap::<FormId, Vec<_>>::new();
        for mut row in rows {
            let inspected = row.inspects(slot).and_then(|at| row.constructions.remove(at));
            let (site, form, pattern) = inspected.expect("the rows were chosen for this slot");
            by_form.entry(form).or_default().push((row, site, pattern));
        }
        let forms: Vec<_> = by_form.keys().copied().collect();
        for (arm, (form, group)) in self.switch(slot, &forms, false, fail).into_iter().zip(by_form)
        {
            self.resume(arm);
            let fields = self.fields(form, self.is_innermost());
            let open = |(mut row, site, pattern): (Row<'r>, Site, _)| {
                self.open(&mut row, &site.binders, form, pattern, &fields);
                row
            };
            let rows = group.into_iter().map(open).collect();
            self.rows(rows, fail);
        }
    }

    /// Matches what no other rule shares. Gives the place that goes on to the next way to match.
    pub(super) fn rest(&mut self, row: &mut Row<'_>, mut fail: Target) -> Target {
        loop {
            if let Some((site, form, pattern)) = row.constructions.pop_front() {
                let peeks = row.peeks && self.is_peeked_at(form);
                let fields = self.expect(site.slot, form, peeks, fail);
                self.open(row, &site.binders, form, pattern, &fields);
            } else if let Some((site, pattern)) = row.leaves.pop_front() {
                self.leaf(row, site, pattern, fail);
            } else if !row.lists.is_empty() {
                fail = self.step_in_lists(row, fail);
            } else if let Some((site, env, done)) = row.environments.pop_front() {
                self.entry(row, site, env, done, fail);
            } else if let Some((site, pattern)) = row.forbidden.pop_front() {
                let (mut inner, allowed) = (Row::new(row.matched.clone(), false), self.target());
                inner.is_forbidden = true;
                // The forbidden match jumps to `fail` from a frame of its own.
                self.anchor(fail);
                self.anchor(allowed);
                self.require(&mut inner, site, pattern);
                deep(|| self.rest(&mut inner, allowed));
                self.jump(fail);
                self.resume(allowed);
            } else {
                return fail;
            }
        }
    }

    /// Goes on only if the node has this form, and gives its fields.
    pub(super) fn expect(&mut self, slot: Slot, form: FormId, peeks: bool, fail: Target) -> Slots {
        let arm = self.switch(slot, &[form], peeks, fail)[0];
        self.resume(arm);
        self.fields(form, self.is_innermost())
    }

    fn leaf<'r>(&mut self, row: &mut Row<'r>, site: Site, pattern: &'r Pattern, fail: Target) {
        let slot = site.slot;
        match pattern {
            Pattern::Bound(index) => {
                self.force(slot);
                self.test(Test::IsBound { slot, index: *index }, fail);
            }
            Pattern::Meta { meta, args, .. } => {
                if let Some(env) = pattern.env() {
                    self.force(slot);
                    let slot = self.value(Value::EnvironmentOf(slot));
                    row.environments.push_back((Site { slot, ..site.clone() }, env, 0));
                }
                self.bind(&mut row.matched, *meta, site, args, fail);
            }
            Pattern::Sequence { meta, args } => {
                self.bind(&mut row.matched, *meta, site, args, fail)
            }
            _ => unreachable!("`require` takes the other patterns apart"),
        }
    }

    fn bind<'r>(
        &mut self,
        matched: &mut Matched<'r>,
        id: MetaId,
        site: Site,
        args: &'r [u32],
        fail: Target,
    ) {
        let (meta, slot, binders) = (matched.rule.meta(id), site.slot, site.depth());
        if meta.data && meta.kind == MetaKind::Sequence {
            self.test(Test::List(ListTest::AreData(slot)), fail);
        } else if meta.data {
            self.force(slot);
            self.test(Test::IsData(slot), fail);
        }
        if meta.kind == MetaKind::Variable {
            self.force(slot);
            self.test(Test::IsVariable { slot, binders }, fail);
        } else {
            for index in (0..binders).filter(|index| !args.contains(index)) {
                self.test(Test::Avoids { slot, index }, fail);
            }
        }
        if !matched.has(id) {
            return matched.metas[id.index()] = Some((site, args.into()));
        }
        let (first, first_args) = self.site(matched, id);
        let (first, again) = (self.abstracted(&first, &first_args), self.abstracted(&site, args));
        self.test(Test::Compare(first, Comparison::Equal, again), fail);
    }

    /// Matches one entry of an environment, and leaves the others for after that entry's value.
    fn entry<'r>(
        &mut self,
        row: &mut Row<'r>,
        site: Site,
        env: &'r EnvPattern,
        done: usize,
        fail: Target,
    ) {
        let Some((key, requirement)) = env.entries.get(done) else {
            return env
                .whole
                .into_iter()
                .for_each(|id| self.bind(&mut row.matched, id, site.clone(), &[], fail));
        };
        row.environments.push_front((site.clone(), env, done + 1));
        let key = self.evaluated(&mut row.matched, key, site.depth());
        let lookup = Test::Lookup { env: site.slot, key };
        if let Requirement::Absent = requirement {
            let absent = self.target();
            self.test(lookup, absent);
            self.jump(fail);
            self.resume(absent);
            return;
        }
        self.test(lookup, fail);
        let slot = self.take(self.is_innermost());
        if let Requirement::Matches(pattern) = requirement {
            self.require(row, Site { slot, ..site }, pattern);
        }
    }
}
