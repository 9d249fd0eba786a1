//! The procedure of an associative constructor, whose rules also match within a longer term.
//!
//! Operands in order are rewritten at the leftmost match, and then the procedure starts anew.
//! Operands that commute stay in one bag. A rule makes a *pass* through it, and fires at each match
//! among the operands that it has left alone; if it has fired, the first rule is next again.

use super::arguments::Role;
use super::automaton::Row;
use super::emit::{Emitter, Slots, Target};
use super::fire::Matched;
use crate::rewrite::code::{BagTest, ListTest, Op, Slot, Take, Test, Value};
use crate::rewrite::form::FormId;
use crate::spec::{Pattern, Rule, RuleId};
use crate::term::Theory;

/// The redex.
struct Root {
    form: FormId,
    /// The list of its operands or the owner of their bag, and its environment.
    fields: Slots,
}

impl Root {
    fn operands(&self) -> Slot {
        self.fields[0]
    }

    fn env(&self) -> Option<Slot> {
        self.fields.get(1).copied()
    }
}

impl Emitter<'_> {
    pub(super) fn associative_rules(&mut self, form: FormId, rules: &[(RuleId, &Rule)]) {
        let theories = &self.program.forms.theories;
        let (lawful, binding): (Vec<_>, Vec<_>) =
            rules.iter().partition(|(_, rule)| rule.pattern.theory(theories).is_some());
        let (fields, has_binders) = (self.fields(form, false), self.target());
        if self.is_innermost() {
            fields[1..].iter().for_each(|&env| self.force(env));
        }
        let (list, mut root) = (fields[0], Root { form, fields: fields.clone() });
        if self.program.forms[form].theory == Some(Theory::Ac) {
            let fill = BagTest::Fill { form, list, count: 0..=usize::MAX };
            root.fields[0] = self.find(Test::Bag(self.free(), fill), has_binders);
            self.rules_in_bag(&root, &lawful);
        } else {
            root.fields[0] = self.find(Test::List(ListTest::Flatten { form, list }), has_binders);
            self.rules_in_order(&root, &lawful);
        }
        self.resume(has_binders);
        if self.is_innermost() {
            self.force(list);
        }
        self.plain_rules(form, &binding, &fields);
    }

    fn row<'r>(
        &mut self,
        root: &Root,
        number: usize,
        (id, rule): (RuleId, &'r Rule),
    ) -> (Row<'r>, bool) {
        let mut row = Row::new(Matched::new(id, rule), false);
        self.open(&mut row, &Slots::new(), root.form, &rule.pattern, &root.fields);
        let is_within = rule.pattern.matches_within(&self.program.forms.theories);
        let list = &mut row.lists[0];
        (list.is_raw, list.role) =
            (false, if is_within { Role::Within(number) } else { Role::Whole });
        // What a meta-variable at either end could take besides one operand is left around the match.
        let last = list.items.len().saturating_sub(1);
        let has_ends = last == 0 || is_within && !list.commutes();
        for item in list.items.iter_mut().step_by(last.max(1)).filter(|_| has_ends) {
            let is_repeated = item.meta().is_some_and(|(id, _)| rule.repeats(id));
            let is_open = matches!(item.pattern, Pattern::Meta { .. } | Pattern::Unless { .. });
            item.is_single |= !item.pattern.is_sequence() && (last == 0 || is_open && !is_repeated);
        }
        (row, is_within)
    }

    fn rules_in_order(&mut self, root: &Root, rules: &[(RuleId, &Rule)]) {
        for (number, &rule) in rules.iter().enumerate() {
            let (next, (row, is_within)) = (self.target(), self.row(root, number, rule));
            self.anchor(next);
            match is_within {
                true => self.rewrite_leftmost(root, row, next),
                false => self.rewrite_whole(row, next),
            }
            self.resume(next);
        }
        let stuck = self.join(root.form, root.operands(), root.env(), false);
        self.give(stuck);
    }

    fn rewrite_whole(&mut self, mut row: Row<'_>, fail: Target) {
        let retry = self.rest(&mut row, fail);
        self.fire(row.matched, retry);
    }

    fn rewrite_leftmost(&mut self, root: &Root, mut row: Row<'_>, fail: Target) {
        let (start, retry) = self.tails(root.operands(), 0, fail);
        row.lists[0].site.slot = start;
        let retry = self.rest(&mut row, retry);
        let result = self.contraction(&mut row.matched, retry);
        let after = row.after.expect("matching the root's operands leaves some list");
        let onto = self.build(FormId::CELL, &[result, after], false);
        let list = self.value(Value::Splice { start: root.operands(), end: start, onto });
        let slot = self.join(root.form, list, root.env(), true);
        if self.program.mode.stepwise {
            self.emit(Op::Show { rule: row.matched.id, slot });
        }
        self.give(slot);
    }

    fn rules_in_bag(&mut self, root: &Root, rules: &[(RuleId, &Rule)]) {
        let (bag, first, changed, done) =
            (root.operands(), self.here(), self.target(), self.target());
        [changed, done].into_iter().for_each(|target| self.anchor(target));
        for (number, &rule) in rules.iter().enumerate() {
            let (next, (mut row, is_within)) = (self.target(), self.row(root, number, rule));
            self.anchor(next);
            if is_within {
                let retry = self.rest(&mut row, next);
                let result = self.contraction(&mut row.matched, retry);
                self.test(Test::Bag(bag, BagTest::Replace { rule: rule.0, result }), next);
                self.jump(row.first_choice.expect("the first step chooses an operand"));
            } else {
                self.rewrite_whole(row, next);
            }
            self.resume(next);
            self.test(Test::Bag(bag, BagTest::EndPass(number)), changed);
        }
        self.jump(done);
        self.resume(changed);
        self.test(Test::Bag(bag, BagTest::Refill), done);
        self.jump(first);
        self.resume(done);
        let rest = BagTest::Take { step: 0, take: Take::Rest { least: 0, shares: 1 } };
        let list = self.find(Test::Bag(bag, rest), done);
        let sum = self.join(root.form, list, root.env(), false);
        self.give(sum);
    }

    /// Checks the guards, and builds the contraction without rewriting it.
    fn contraction(&mut self, matched: &mut Matched<'_>, fail: Target) -> Slot {
        self.admit(matched, fail);
        let rule = matched.rule;
        self.template(matched, &rule.contraction, 0, false)
    }
}
