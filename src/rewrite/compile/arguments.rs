//! The arguments of variadic patterns: which to match next, and how to match those in order.
//!
//! A step that has several ways to match is a loop. What fails after it jumps back into that loop,
//! and only when the loop has run out does the failure go further back.

use std::collections::VecDeque;

use super::automaton::Row;
use super::emit::{Emitter, Slots, Target};
use super::fire::{Matched, Site};
use crate::rewrite::code::{ListTest, Slot, Test, Value};
use crate::rewrite::form::{FormId, Forms};
use crate::spec::{MetaId, MetaKind, Operand, Pattern, Rule, Template};
use crate::term::Theory;

/// What is left to match of the arguments of one construction.
#[derive(Clone)]
pub(super) struct Arguments<'r> {
    pub(super) form: FormId,
    pub(super) theory: Option<Theory>,
    /// The rest of the list, or the owner of the bag.
    pub(super) site: Site,
    pub(super) items: VecDeque<Item<'r>>,
    /// The site still has the list as it is in the node.
    pub(super) is_raw: bool,
    pub(super) role: Role,
    /// The steps that have taken from the bag.
    pub(super) steps: u32,
}

/// Which construction the arguments belong to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// Any but the associative root of a pattern.
    Inner,
    /// Such a root, where the pattern must take all its operands.
    Whole,
    /// Such a root, where the rule with this number may leave some.
    Within(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Item<'r> {
    pub(super) binders: u32,
    pub(super) pattern: &'r Pattern,
    /// It takes exactly one argument.
    pub(super) is_single: bool,
}

/// The sooner a step narrows the search, the earlier it is taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Urgency {
    NoChoice,
    /// The length of a sequence, by its position in the pattern.
    Length(usize),
    Construction,
    Operand,
    Rest,
    RepeatedPart,
    Part,
    Sequence,
    /// A meta-variable at the root takes several operands only if it gets them from elsewhere.
    RootOperand,
    RootSequence,
}

/// The arguments of a list from the site's slot to `end`.
#[derive(Clone)]
pub(super) struct Stretch<'r> {
    site: Site,
    end: Slot,
    pub(super) args: &'r [u32],
    /// If they are the operands of one term: its form, and whether that counts as a redex.
    joined: Option<(FormId, bool)>,
    /// They are operands of the redex. Comparisons and guards take that term as it stands, since
    /// rewriting each stretch, and each stretch of that, would take exponential time.
    is_held: bool,
}

impl Stretch<'_> {
    /// Lets the term be rewritten, and says whether that is a change.
    pub(super) fn release(&mut self) -> bool {
        std::mem::take(&mut self.is_held) && self.joined.is_some()
    }
}

impl<'r> Item<'r> {
    /// The meta-variable that it is, if it asks nothing of an environment.
    pub(super) fn meta(&self) -> Option<(MetaId, &'r [u32])> {
        self.pattern.as_meta().filter(|_| self.pattern.env().is_none())
    }

    pub(super) fn is_known(&self, matched: &Matched<'_>) -> bool {
        self.meta().is_some_and(|(id, _)| matched.has(id))
    }

    /// The fewest arguments that it takes.
    pub(super) fn least(&self) -> usize {
        usize::from(!self.pattern.is_sequence())
    }

    /// Whether it is a meta-variable that needs no test under so many binders.
    pub(super) fn takes_any(&self, rule: &Rule, depth: u32) -> bool {
        self.meta().is_some_and(|(id, args)| {
            let is_variable = rule.meta(id).kind == MetaKind::Variable;
            args.len() as u32 == depth && !rule.meta(id).data && !is_variable
        })
    }
}

impl<'r> Arguments<'r> {
    pub(super) fn new(
        rule: &Rule,
        pattern: &'r Pattern,
        form: FormId,
        site: Site,
        forms: &Forms,
    ) -> Self {
        let item = |(binders, operand): Operand<'r>| {
            let is_single = rule.takes_one(pattern, operand, &forms.theories);
            Item { binders, pattern: operand, is_single }
        };
        let items = pattern.operands(&forms.theories).into_iter().map(item).collect();
        let theory = pattern.theory(&forms.theories);
        Self { form, theory, site, items, is_raw: true, role: Role::Inner, steps: 0 }
    }

    pub(super) fn commutes(&self) -> bool {
        self.theory.is_some_and(Theory::is_commutative)
    }

    /// The next step, and the item that it is for.
    fn urgency(&self, matched: &Matched<'_>) -> (Urgency, usize) {
        let is_chosen = |item: &&Item<'_>| !item.is_single && !item.is_known(matched);
        match self.items.front().filter(is_chosen) {
            _ if self.is_raw => (Urgency::NoChoice, 0),
            _ if self.commutes() => self.urgency_in_bag(matched),
            Some(first) if !self.is_last_to_vary() => {
                let (mut position, mut count) = (0, 0);
                matched.rule.pattern.for_each(&mut |part| {
                    position = if std::ptr::eq(part, first.pattern) { count } else { position };
                    count += 1;
                });
                (Urgency::Length(position), 0)
            }
            _ => (Urgency::NoChoice, 0),
        }
    }

    /// Whether the items after the first leave it no choice of length.
    fn is_last_to_vary(&self) -> bool {
        !matches!(self.role, Role::Within(_))
            && self.items.iter().skip(1).all(|item| item.is_single)
    }
}

impl Emitter<'_> {
    /// Takes the most urgent step in the row's lists, and gives the place to backtrack to.
    pub(super) fn step_in_lists(&mut self, row: &mut Row<'_>, fail: Target) -> Target {
        let steps = row.lists.iter().map(|list| list.urgency(&row.matched)).enumerate();
        let Some((at, (urgency, item))) = steps.min_by_key(|&(_, (urgency, _))| urgency) else {
            return fail;
        };
        // A guard that fails now would fail for every way to match the rest.
        if row.has_only_lists() && row.lists.iter().all(|list| list.must_match(&row.matched)) {
            self.guards(&mut row.matched, fail);
        }
        let mut list = row.lists.remove(at);
        let (retry, is_done) = match list.commutes() {
            true => self.step_in_bag(row, &mut list, (urgency, item), fail),
            false => self.step_in_order(row, &mut list, fail),
        };
        if !is_done {
            row.lists.insert(at, list);
        }
        retry
    }

    /// Also says whether the list is matched.
    fn step_in_order<'r>(
        &mut self,
        row: &mut Row<'r>,
        list: &mut Arguments<'r>,
        mut fail: Target,
    ) -> (Target, bool) {
        if std::mem::take(&mut list.is_raw) {
            if list.theory.is_some() {
                let flatten = ListTest::Flatten { form: list.form, list: list.site.slot };
                list.site.slot = self.find(Test::List(flatten), fail);
            }
        } else if let Some(&item) = list.items.front().filter(|item| !item.is_single) {
            match item.meta().filter(|_| item.is_known(&row.matched)) {
                Some((id, args)) => self.strip(&mut row.matched, list, id, args, fail),
                None => fail = self.stretch(row, list, item, fail),
            }
            list.items.pop_front();
        }
        while let Some(item) = list.items.front().copied().filter(|item| item.is_single) {
            let cell = self.program.forms.declare_cell(item.binders);
            let fields = self.expect(list.site.slot, cell, false, fail);
            let binders = list.site.binders.iter().chain(&fields[2..]).copied().collect();
            self.require(row, Site { slot: fields[0], binders }, item.pattern);
            list.site.slot = fields[1];
            list.items.pop_front();
        }
        match list.role {
            _ if !list.items.is_empty() => return (fail, false),
            Role::Within(_) => row.after = Some(list.site.slot),
            _ => _ = self.expect(list.site.slot, FormId::END, false, fail),
        }
        (fail, true)
    }

    /// A loop over the tails of a list that skip `least` or more arguments, the longest first.
    /// Gives the slot of the tail, and the place that goes on to the next.
    pub(super) fn tails(&mut self, list: Slot, least: usize, fail: Target) -> (Slot, Target) {
        let (tail, body) = (self.find(Test::List(ListTest::Start(list)), fail), self.target());
        if least == 0 {
            self.jump(body);
        }
        let retry = self.here();
        self.test(Test::List(ListTest::Advance(tail)), fail);
        self.resume(body);
        (tail, retry)
    }

    /// Gives the first item, which has no value yet, some arguments.
    fn stretch<'r>(
        &mut self,
        row: &mut Row<'r>,
        list: &mut Arguments<'r>,
        item: Item<'r>,
        fail: Target,
    ) -> Target {
        let (end, retry) = if list.is_last_to_vary() {
            let mut rest = list.site.slot;
            if item.least() > 0 {
                rest = self.expect(rest, FormId::CELL, false, fail)[1];
            }
            let last = ListTest::Last { list: rest, count: list.items.len() - 1 };
            (self.find(Test::List(last), fail), fail)
        } else {
            self.tails(list.site.slot, item.least(), fail)
        };
        let is_redex = list.role != Role::Inner || self.program.forms[list.form].parts_rewrite;
        let joined = (item.least() > 0).then_some((list.form, is_redex));
        let mut stretch =
            Stretch { site: list.site.clone(), end, args: &[], joined, is_held: false };
        list.site.slot = end;
        match item.meta().filter(|_| item.takes_any(row.matched.rule, list.site.depth())) {
            Some((id, args)) => {
                (stretch.args, stretch.is_held) = (args, list.role != Role::Inner);
                row.matched.stretches[id.index()] = Some(stretch);
            }
            None => {
                let site = self.copy_stretch(&stretch);
                self.require(row, site, item.pattern);
            }
        }
        retry
    }

    pub(super) fn copy_stretch(&mut self, stretch: &Stretch<'_>) -> Site {
        let onto = self.constant(FormId::END);
        let mut slot =
            self.value(Value::Splice { start: stretch.site.slot, end: stretch.end, onto });
        if let Some((form, is_redex)) = stretch.joined {
            slot = self.join(form, slot, None, is_redex && !stretch.is_held);
        }
        Site { slot, binders: stretch.site.binders.clone() }
    }

    /// Goes past the arguments that a meta-variable with a value stands for.
    fn strip(
        &mut self,
        matched: &mut Matched<'_>,
        list: &mut Arguments<'_>,
        id: MetaId,
        args: &[u32],
        fail: Target,
    ) {
        let is_in_place = |stretch: &&Stretch<'_>| {
            (stretch.args, stretch.site.depth()) == (args, list.site.depth())
                && stretch.joined.map_or(list.theory.is_none(), |(form, _)| form == list.form)
        };
        let (start, end) = match matched.stretches[id.index()].as_ref().filter(is_in_place) {
            Some(stretch) => (stretch.site.slot, stretch.end),
            None => {
                let mut wanted = self.known_arguments(matched, id, args, &list.site.binders);
                if list.theory.is_some() {
                    let flatten = ListTest::Flatten { form: list.form, list: wanted };
                    wanted = self.find(Test::List(flatten), fail);
                }
                (wanted, self.constant(FormId::END))
            }
        };
        let strip = ListTest::Strip { list: list.site.slot, start, end };
        list.site.slot = self.find(Test::List(strip), fail);
    }

    /// The value of a meta-variable or a sequence as a list of arguments under `binders`.
    pub(super) fn known_arguments(
        &mut self,
        matched: &mut Matched<'_>,
        id: MetaId,
        args: &[u32],
        binders: &Slots,
    ) -> Slot {
        let args = Vec::from_iter(args.iter().map(|&index| Template::Bound(index)));
        let value = self.meta(matched, id, &args, binders.len() as u32, false);
        if matched.rule.meta(id).kind == MetaKind::Sequence {
            return value;
        }
        let end = self.constant(FormId::END);
        self.build(FormId::CELL, &[value, end], false)
    }
}
