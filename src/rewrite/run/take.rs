//! The steps of matching and rewriting the operands in a bag.

use super::Run;
use super::bag::{Bag, Choices, Key};
use crate::rewrite::code::{BagTest, Take};
use crate::rewrite::form::FormId;
use crate::rewrite::heap::Ref;
use crate::rewrite::parts::Parts;
use crate::source::Result;

/// The work of putting an operand in a bag or of taking one, in the engine's own measure.
const WORK_OF_AN_OPERAND: u64 = 20;

impl Run<'_> {
    /// Gives the slot `owner`, the highest in use, an empty bag. Its number stays the same.
    pub(super) fn open_bag(&mut self, owner: usize, form: FormId) -> usize {
        self.drop_bags(owner);
        self.bags.push(Bag::new(owner, form));
        self.bags.len() - 1
    }

    /// Drops those of the slots from `free` on.
    pub(super) fn drop_bags(&mut self, free: usize) {
        while self.bags.pop_if(|bag| bag.owner >= free).is_some() {}
    }

    #[inline(never)]
    pub(super) fn test_bag(
        &mut self,
        owner: usize,
        test: &BagTest,
        base: usize,
        free: usize,
    ) -> Result<bool> {
        self.watch.charge(WORK_OF_AN_OPERAND);
        self.tick(free)?;
        let bag = self.bags.partition_point(|bag| bag.owner < owner);
        match *test {
            BagTest::Fill { form, list, ref count } => {
                let Some(items) = self.heap.items(self.stack[base + list.index()]) else {
                    return Ok(false);
                };
                let (operands, normal) = match self.program.forms[form].is_associative() {
                    true => self.gather(form, &items, free)?,
                    false => (items.to_vec(), 0..0),
                };
                if !count.contains(&operands.len()) {
                    return Ok(false);
                }
                let is_known = !self.program.forms[form].parts_rewrite;
                let bag = self.open_bag(owner, form);
                self.put(owner, Ref::END);
                self.bags[bag].fill(&operands, if is_known { normal } else { 0..0 });
                self.watch.charge(WORK_OF_AN_OPERAND * operands.len() as u64);
                self.index(bag, free + 1)?;
                Ok(true)
            }
            BagTest::Take { step, take } => self.take(bag, step, take, base, free),
            BagTest::Replace { rule, result } => {
                self.bags[bag].replace(self.stack[base + result.index()]);
                if self.program.mode.stepwise {
                    self.show_bag(bag, &self.rules[rule].name, base)?;
                }
                Ok(true)
            }
            BagTest::EndPass(rule) => {
                self.bags[bag].retreat(0);
                self.bags[bag].end_pass(rule);
                Ok(self.bags[bag].results.is_empty())
            }
            BagTest::Refill => self.refill(bag, free),
        }
    }

    fn index(&mut self, bag: usize, free: usize) -> Result<()> {
        while let Some(&node) = self.bags[bag].unindexed() {
            self.put(free, node);
            let node = self.normalize(free, free + 1)?;
            let hash = self.hash(node)?;
            self.bags[bag].index(self.heap.header(node).form(), hash);
            self.watch.charge(10 * WORK_OF_AN_OPERAND);
        }
        Ok(())
    }

    fn refill(&mut self, bag: usize, free: usize) -> Result<bool> {
        if let (0, &[(only, place)]) = (self.bags[bag].count(), &self.bags[bag].results[..]) {
            self.bags[bag].results.clear();
            self.bags[bag].add(only, place);
            return Ok(false);
        }
        self.bags[bag].compact();
        self.bags[bag].results.reverse();
        while let Some((result, place)) = self.bags[bag].results.pop() {
            let (operands, _) = self.gather(self.bags[bag].form, &[result], free)?;
            operands.into_iter().for_each(|operand| self.bags[bag].add(operand, place));
        }
        self.index(bag, free)?;
        Ok(true)
    }

    /// Shows the whole sum as the result, and goes on with that as the redex.
    fn show_bag(&mut self, bag: usize, rule: &str, base: usize) -> Result<()> {
        let (form, operands) = (self.bags[bag].form, self.bags[bag].remainder());
        let env = self.program.forms[form].env.map_or(Ref::NO_ENTRIES, |at| self.stack[base + at]);
        let list = self.heap.prepend(&operands, Ref::END);
        let sum = self.heap.join(form, list, env, true);
        self.show(rule, base, sum)?;
        if operands.len() > 1 {
            self.stack[base - 1] = sum;
        }
        Ok(())
    }

    fn take(
        &mut self,
        bag: usize,
        step: u32,
        take: Take,
        base: usize,
        free: usize,
    ) -> Result<bool> {
        let choices = self.bags[bag].retreat(step);
        let part = match take {
            Take::One { form, completes } => {
                let bag = &mut self.bags[bag];
                let mut ranges = match choices {
                    Some(Choices::One(ranges)) => ranges,
                    _ => bag.candidates(completes),
                };
                let Some(position) = ranges.iter_mut().find_map(|range| {
                    let found = bag.find(form.map_or(Key::Any, Key::Form), range.clone());
                    range.start = found.map_or(range.end, |position| position + 1);
                    found
                }) else {
                    return Ok(false);
                };
                bag.take(step, position);
                bag.remember(step, Choices::One(ranges));
                let node = bag.node(position);
                self.put(free, node);
                return Ok(true);
            }
            Take::Equal(list) => return self.take_all(bag, step, base + list.index(), free),
            Take::Part { least, spare } => {
                let bag = &mut self.bags[bag];
                let mut parts = match choices {
                    Some(Choices::Parts(parts)) => parts,
                    _ => Parts::new(bag.free(), least, spare),
                };
                let Some(part) = parts.next() else { return Ok(false) };
                part.iter().for_each(|&position| bag.take(step, position));
                bag.remember(step, Choices::Parts(parts));
                part
            }
            Take::Rest { least, shares } => match self.share(bag, step, shares, free)? {
                Some(part) if part.len() >= least => part,
                _ => return Ok(false),
            },
        };
        let nodes = Vec::from_iter(part.into_iter().map(|position| self.bags[bag].node(position)));
        let list = self.heap.prepend(&nodes, Ref::END);
        self.put(free, list);
        Ok(true)
    }

    /// Takes all that is left, and gives one of `shares` equal parts of it.
    fn share(
        &mut self,
        bag: usize,
        step: u32,
        shares: usize,
        free: usize,
    ) -> Result<Option<Vec<usize>>> {
        let mut part = Vec::new();
        if !self.bags[bag].count().is_multiple_of(shares) {
            return Ok(None);
        }
        for position in self.bags[bag].free() {
            if !self.bags[bag].is_free(position) {
                continue;
            }
            self.bags[bag].take(step, position);
            part.push(position);
            for _ in 1..shares {
                self.put(free, self.bags[bag].node(position));
                if !self.take_equal(bag, step, free)? {
                    return Ok(None);
                }
            }
        }
        Ok(Some(part))
    }

    /// Takes operands equal to those that the list in slot `list` gives.
    fn take_all(&mut self, bag: usize, step: u32, list: usize, free: usize) -> Result<bool> {
        let form = self.bags[bag].form;
        if self.program.forms[form].is_associative() {
            self.normalize(list, free)?;
        }
        let Some(items) = self.heap.items(self.stack[list]) else { return Ok(false) };
        let (wanted, mut top) = (self.operands(form, &items)?, free);
        if wanted.len() > self.bags[bag].count() {
            return Ok(false);
        }
        self.push_reversed(&wanted, &mut top);
        for at in (free..top).rev() {
            if !self.take_equal(bag, step, at)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes an operand equal to the node in slot `at`, the highest in use.
    fn take_equal(&mut self, bag: usize, step: u32, at: usize) -> Result<bool> {
        let key = match self.bags[bag].has_index() {
            true => Key::Hash(self.normalize(at, at + 1).and_then(|node| self.hash(node))?),
            false => Key::Any,
        };
        let mut among = self.bags[bag].positions();
        while let Some(position) = self.bags[bag].find(key, among.clone()) {
            self.put(at + 1, self.bags[bag].node(position));
            if self.are_equal(at, at + 1, at + 2)? {
                self.bags[bag].take(step, position);
                return Ok(true);
            }
            among.start = position + 1;
        }
        Ok(false)
    }
}
