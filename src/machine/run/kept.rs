//! Values that are stored and sent again: deferred fields, invariants and look-ups.

use std::cell::OnceCell;
use std::rc::Rc;

use super::handler::{Handler, Value};
use super::{Run, postponed};
use crate::machine::code::{Code, CodeId, Kept, Lazy, Lookup, Slot, Stream};
use crate::machine::stop::{Flow, Stop};
use crate::machine::value::{Index, Item, Sequence};

/// The values of a stream, and the failure that came after them, if one did.
pub(super) struct Table {
    rows: Rows,
    failure: Option<Stop>,
}

enum Rows {
    Items(Sequence),
    /// Their number, and their fields one after another.
    Tuples(usize, Vec<Sequence>),
}

/// What is stored for one [`Kept`].
pub(super) struct Entry {
    inputs: Vec<Sequence>,
    pub(super) table: Table,
    /// Of a look-up: each row's atomized key, or its failure.
    keys: Vec<Flow<Sequence>>,
    index: OnceCell<Option<Index>>,
}

impl Table {
    pub(super) fn len(&self) -> usize {
        match &self.rows {
            Rows::Items(items) => items.len(),
            Rows::Tuples(count, _) => *count,
        }
    }

    /// The value of a row. The fields of a tuple go to `columns`.
    pub(super) fn fetch(&self, run: &mut Run<'_>, row: usize, columns: &[Slot]) -> Flow<Value> {
        run.world.tick()?;
        Ok(match &self.rows {
            Rows::Items(items) => Value::Item(items[row].clone()),
            Rows::Tuples(_, fields) => {
                for (&slot, field) in columns.iter().zip(&fields[row * columns.len()..]) {
                    run.set(slot, field.clone());
                }
                Value::Tuple
            }
        })
    }

    pub(super) fn send(&self, run: &mut Run<'_>, columns: &[Slot], out: &mut dyn Handler) -> Flow {
        self.send_rows(run, 0..self.len(), columns, out)
    }

    pub(super) fn send_rows(
        &self,
        run: &mut Run<'_>,
        rows: impl IntoIterator<Item = usize>,
        columns: &[Slot],
        out: &mut dyn Handler,
    ) -> Flow {
        for row in rows {
            let value = self.fetch(run, row, columns)?;
            out.take(run, value)?;
        }
        self.outcome()
    }

    pub(super) fn outcome(&self) -> Flow {
        self.failure.clone().map_or(Ok(()), Err)
    }

    pub(super) fn items(&self) -> Flow<Sequence> {
        self.outcome()?;
        Ok(match &self.rows {
            Rows::Items(items) => items.clone(),
            Rows::Tuples(..) => Sequence::Empty,
        })
    }

    fn fields(&self) -> &[Sequence] {
        match &self.rows {
            Rows::Items(items) => std::slice::from_ref(items),
            Rows::Tuples(_, fields) => fields,
        }
    }

    pub(super) fn share_of_bytes(&self) -> usize {
        self.fields().iter().map(Sequence::share_of_bytes).sum()
    }

    fn holds_tree_since(&self, serial: u64) -> bool {
        let mut nodes =
            self.fields().iter().flat_map(|field| field.iter()).filter_map(Item::as_node);
        nodes.any(|node| node.position().0 >= serial)
    }
}

impl Run<'_> {
    pub(super) fn store(&mut self, stream: &Stream) -> Flow<Table> {
        let (rows, outcome) = match &stream.columns {
            None if self.program[stream.code].comes_whole() => match self.evaluate(stream.code) {
                Ok(items) => (Rows::Items(items), Ok(())),
                Err(stop) => (Rows::Items(Sequence::Empty), Err(stop)),
            },
            None => {
                let (items, outcome) = self.gather(stream.code, usize::MAX);
                (Rows::Items(items), outcome)
            }
            Some(columns) => {
                let (mut count, mut fields) = (0, Vec::new());
                let add = |run: &mut Run<'_>, _| {
                    count += 1;
                    columns.iter().try_for_each(|slot| {
                        let field = &run.frame.slots[slot.0];
                        run.world.claim(2 * size_of::<Sequence>() + field.share_of_bytes())?;
                        fields.push(field.clone());
                        Ok(())
                    })
                };
                let outcome = self.holding(|run| run.each(stream.code, add));
                (Rows::Tuples(count, fields), outcome)
            }
        };
        Ok(Table { rows, failure: postponed(outcome)?.err() })
    }

    /// The items of `code` if they are in an array anyway, and no failure follows them.
    pub(super) fn stored_items(&mut self, code: CodeId) -> Flow<Option<Sequence>> {
        let program = self.program;
        match &program[code] {
            Code::Force { lazy, value } => Ok(self.force(*lazy, value)?.items().ok()),
            Code::Once(kept) => Ok(self.once(kept)?.table.items().ok()),
            whole if whole.comes_whole() => self.evaluate(code).map(Some),
            _ => Ok(None),
        }
    }

    pub(super) fn forget(&mut self, lazy: Lazy) {
        self.frame.lazies[lazy.index] = None;
        self.stamps += 1;
        self.set(lazy.stamp, Sequence::one(self.stamps));
    }

    pub(super) fn force(&mut self, lazy: Lazy, value: &Stream) -> Flow<Rc<Table>> {
        if let Some(table) = &self.frame.lazies[lazy.index] {
            return Ok(table.clone());
        }
        let table = Rc::new(self.store(value)?);
        Ok(self.frame.lazies[lazy.index].insert(table).clone())
    }

    fn recall(&self, kept: &Kept) -> Option<Rc<Entry>> {
        let entry = self.kept[kept.index].as_ref()?;
        let mut inputs = kept.inputs.iter().zip(&entry.inputs);
        inputs.all(|(slot, was)| self.frame.slots[slot.0].is_identical(was)).then(|| entry.clone())
    }

    /// Stores the source with the keys that `keys_of` gives, unless it holds new nodes.
    fn keep(
        &mut self,
        kept: &Kept,
        keys_of: impl FnOnce(&mut Self, &Table) -> Flow<Vec<Flow<Sequence>>>,
    ) -> Flow<Rc<Entry>> {
        self.kept[kept.index] = None;
        let first_new_tree = self.world.trees();
        let table = self.store(&kept.source)?;
        let is_new = self.world.trees() > first_new_tree && table.holds_tree_since(first_new_tree);
        let keys = keys_of(self, &table)?;
        let inputs = kept.inputs.iter().map(|slot| self.frame.slots[slot.0].clone()).collect();
        let entry = Rc::new(Entry { inputs, table, keys, index: OnceCell::new() });
        self.kept[kept.index] = (!is_new).then(|| entry.clone());
        Ok(entry)
    }

    pub(super) fn once(&mut self, kept: &Kept) -> Flow<Rc<Entry>> {
        self.recall(kept).map_or_else(|| self.keep(kept, |_, _| Ok(Vec::new())), Ok)
    }

    pub(super) fn lookup(&mut self, lookup: &Lookup, out: &mut dyn Handler) -> Flow {
        let Lookup { kept, comparison, is_flipped, .. } = lookup;
        let recalled = self.recall(kept);
        // An index pays only from the second probe on.
        let is_reused = recalled.is_some();
        let entry =
            recalled.map_or_else(|| self.keep(kept, |run, rows| run.keys(lookup, rows)), Ok)?;
        let (table, columns) = (&entry.table, kept.source.slots());
        if table.len() == 0 {
            return table.outcome();
        }
        let probe = postponed(self.evaluate(lookup.probe))?.map(|probe| probe.atomized());
        let build = || {
            let comparison = if *is_flipped { comparison.flipped() } else { *comparison };
            Index::new(comparison, entry.keys.iter().map(|key| key.as_deref().ok()))
        };
        let index = if is_reused { entry.index.get_or_init(build).as_ref() } else { None };
        let mut offer = |row: usize| match lookup.passes(&entry.keys[row], &probe)? {
            true => table.fetch(self, row, columns).and_then(|value| out.take(self, value)),
            false => Ok(()),
        };
        match index.and_then(|index| index.candidates(probe.as_ref().ok()?)) {
            Some(rows) => rows.into_iter().try_for_each(offer)?,
            None => (0..table.len()).try_for_each(&mut offer)?,
        }
        table.outcome()
    }

    fn keys(&mut self, lookup: &Lookup, table: &Table) -> Flow<Vec<Flow<Sequence>>> {
        let key = |row| {
            let value = table.fetch(self, row, lookup.kept.source.slots())?;
            self.point(lookup.cursor, value);
            Ok(postponed(self.evaluate(lookup.key))?.map(|key| key.atomized()))
        };
        (0..table.len()).map(key).collect()
    }
}

impl Lookup {
    fn passes(&self, key: &Flow<Sequence>, probe: &Flow<Sequence>) -> Flow<bool> {
        let verdict = match if self.is_flipped { (probe, key) } else { (key, probe) } {
            (Ok(left), Ok(right)) => {
                self.comparison.holds(left, right).map_err(|stop| stop.at(&self.place))
            }
            (Err(stop), _) | (_, Err(stop)) => Err(stop.clone()),
        };
        match verdict {
            Err(_) if self.is_lenient => Ok(true),
            verdict => Ok(verdict? == Some(true)),
        }
    }
}
