//! Matches arguments in any order, by taking them from a bag.

use super::arguments::{Arguments, Item, Role, Urgency};
use super::automaton::Row;
use super::emit::{Emitter, Target};
use super::fire::{Matched, Site};
use crate::rewrite::code::{BagTest, Take, Test};
use crate::spec::Pattern;

impl Arguments<'_> {
    pub(super) fn urgency_in_bag(&self, matched: &Matched<'_>) -> (Urgency, usize) {
        // At the root, what a meta-variable does not take is left over or goes to a sequence.
        let has_sequence = self.items.iter().any(|item| item.pattern.is_sequence());
        let is_open =
            matches!(self.role, Role::Within(_)) || self.role == Role::Whole && has_sequence;
        let urgency = |item: &Item<'_>| match item.pattern {
            _ if item.is_known(matched) => Urgency::NoChoice,
            Pattern::Construction { .. } if item.is_single => Urgency::Construction,
            _ if item.is_single => Urgency::Operand,
            _ if is_open && item.least() > 0 => Urgency::RootOperand,
            _ if self.shares().is_some() => Urgency::Rest,
            _ if is_open => Urgency::RootSequence,
            _ if item.meta().is_some_and(|(id, _)| matched.rule.repeats(id)) => {
                Urgency::RepeatedPart
            }
            Pattern::Sequence { .. } => Urgency::Sequence,
            _ => Urgency::Part,
        };
        self.items.iter().map(urgency).zip(0..).min().unwrap_or((Urgency::NoChoice, 0))
    }

    /// The number of items, if they are all the same.
    fn shares(&self) -> Option<usize> {
        let first = self.items.front()?.meta();
        let are_alike = self.items.iter().skip(1).all(|it| first.is_some() && it.meta() == first);
        are_alike.then_some(self.items.len())
    }

    /// Whether the items that are left take whatever is in the bag.
    pub(super) fn must_match(&self, matched: &Matched<'_>) -> bool {
        let takes_any = |item: &Item<'_>| {
            item.takes_any(matched.rule, self.site.depth())
                && item.meta().is_some_and(|(id, _)| !matched.rule.repeats(id))
        };
        self.commutes()
            && !self.is_raw
            && !self.items.is_empty()
            && self.items.iter().all(takes_any)
    }
}

impl Emitter<'_> {
    /// Gives the place to backtrack to, and says whether the list is matched.
    pub(super) fn step_in_bag<'r>(
        &mut self,
        row: &mut Row<'r>,
        list: &mut Arguments<'r>,
        (urgency, at): (Urgency, usize),
        fail: Target,
    ) -> (Target, bool) {
        if std::mem::take(&mut list.is_raw) {
            let least = list.items.iter().map(Item::least).sum();
            let most = if list.items.iter().all(|it| it.is_single) { least } else { usize::MAX };
            let fill = BagTest::Fill { form: list.form, list: list.site.slot, count: least..=most };
            list.site.slot = self.find(Test::Bag(self.free(), fill), fail);
            return (fail, false);
        }
        let (bag, step, shares) = (list.site.slot, list.steps, list.items.len());
        let taking = |take| Test::Bag(bag, BagTest::Take { step, take });
        list.steps += 1;
        let Some(item) = list.items.remove(at) else {
            if !matches!(list.role, Role::Within(_)) {
                self.find(taking(Take::Rest { least: 0, shares: 0 }), fail);
            }
            return (fail, true);
        };
        if let Some((id, args)) = item.meta().filter(|_| urgency == Urgency::NoChoice) {
            let wanted = self.known_arguments(&mut row.matched, id, args, &list.site.binders);
            self.test(taking(Take::Equal(wanted)), fail);
            return (fail, false);
        }
        let take = match (urgency, list.role) {
            (Urgency::Rest, _) => Take::Rest { least: item.least(), shares },
            (Urgency::Construction | Urgency::Operand | Urgency::RootOperand, role) => {
                let completes = if let Role::Within(rule) = role { Some(rule) } else { None };
                let form = self.form(item.pattern);
                Take::One { form, completes: completes.filter(|_| list.items.is_empty()) }
            }
            _ => {
                Take::Part { least: item.least(), spare: list.items.iter().map(Item::least).sum() }
            }
        };
        let retry = if urgency == Urgency::Rest { fail } else { self.here() };
        row.first_choice.get_or_insert(retry);
        let mut slot = self.find(taking(take), fail);
        if item.least() > 0 && !matches!(take, Take::One { .. }) {
            slot = self.join(list.form, slot, None, self.program.forms[list.form].parts_rewrite);
        }
        self.require(row, Site { slot, binders: list.site.binders.clone() }, item.pattern);
        (retry, urgency == Urgency::Rest)
    }
}
