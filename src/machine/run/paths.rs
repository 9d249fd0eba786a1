//! Steps and predicates that need less work than their definitions suggest.

use super::Run;
use crate::machine::code::{Code, CodeId};
use crate::machine::stop::{Flow, Place, Stop};
use crate::machine::value::{Atomic, Item, Items, Sequence, effective_boolean, same};

/// What a predicate keeps.
#[derive(Clone, Copy)]
enum Choice {
    Nothing,
    /// The item after so many others.
    After(usize),
    All,
}

impl Run<'_> {
    /// The items of `code`, for a consumer that sorts them into document order.
    pub(super) fn unordered(&mut self, code: CodeId) -> Flow<Sequence> {
        let (axis, test, source, place) = match &self.program[code] {
            Code::Step { axis, test, source, place } if axis.overlaps() => {
                (axis, test, *source, place)
            }
            _ => return self.evaluate(code),
        };
        let items = self.evaluate(source)?;
        let nodes = items.iter().map(|item| item.node("XPTY0019").map_err(|stop| stop.at(place)));
        let mut nodes = nodes.collect::<Flow<Vec<_>>>()?;
        nodes.sort_by_key(|node| node.position());
        nodes.dedup_by_key(|node| node.position());
        let mut found = Items::new();
        for of_one_tree in nodes.chunk_by(|a, b| a.position().0 == b.position().0) {
            let starts = of_one_tree.iter().map(|node| node.index).collect();
            axis.walk_all(of_one_tree[0].tree(), starts, test, |at| {
                found.push(of_one_tree[0].relative(at).into());
                self.world.allow(2 * size_of_val(&found[..]))
            })?;
            self.world.tick()?;
        }
        Ok(found.into())
    }

    /// `choice` is evaluated only if there is an item, and `source` only as far as it is needed.
    pub(super) fn pick(&mut self, source: CodeId, choice: CodeId, place: &Place) -> Flow<Sequence> {
        if let Some(items) = self.stored_items(source)? {
            let choice = if items.is_empty() { Choice::All } else { self.choice(choice, place)? };
            return Ok(match choice {
                Choice::Nothing => Sequence::Empty,
                Choice::After(skipped) => items.part(skipped, 1),
                Choice::All => items,
            });
        }
        let (mut chosen, mut seen, mut kept) = (None, 0, Items::new());
        let outcome = self.each_item(source, |run, item| {
            let choice = chosen.map_or_else(|| run.choice(choice, place), Ok)?;
            (chosen, seen) = (Some(choice), seen + 1);
            match choice {
                Choice::Nothing => Err(Stop::enough()),
                Choice::After(skipped) if seen <= skipped => Ok(()),
                Choice::After(_) => {
                    kept.push(item);
                    Err(Stop::enough())
                }
                Choice::All => {
                    kept.push(item);
                    run.world.allow(2 * size_of_val(&kept[..]))
                }
            }
        });
        match outcome {
            Err(stop) if !stop.is_enough() => Err(stop),
            _ => Ok(kept.into()),
        }
    }

    fn choice(&mut self, code: CodeId, place: &Place) -> Flow<Choice> {
        Ok(match &self.evaluate_up_to(code, 2)?[..] {
            [Item::Atomic(number)] if number.is_number() => {
                let position = number.to_double().unwrap_or_default() as i64;
                let is_position = position >= 1 && same(number, &Atomic::from(position));
                if is_position { Choice::After(position as usize - 1) } else { Choice::Nothing }
            }
            value if effective_boolean(value).map_err(|stop| stop.at(place))? => Choice::All,
            _ => Choice::Nothing,
        })
    }
}
