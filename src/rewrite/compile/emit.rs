//! Writes the instructions of one procedure, and keeps track of its frame.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::rewrite::Strategy;
use crate::rewrite::code::{Address, Arm, List, Op, Program, Slot, Test, Value};
use crate::rewrite::form::{Form, FormId, Label, Shape};
use crate::rewrite::heap::Header;
use crate::term::Symbol;

pub(super) type Slots = SmallVec<[Slot; 4]>;

/// A place in the code that is jumped to before it is written.
#[derive(Clone, Copy)]
pub(super) struct Target(u32);

/// What is known of the frame at one place in the code.
#[derive(Clone, Default)]
struct Frame {
    /// For each slot in use, whether its node is evaluated as far as the strategy asks.
    settled: Vec<bool>,
    nodes: FxHashMap<(FormId, Slots), Slot>,
    values: FxHashMap<Value, Slot>,
}

pub(super) struct Emitter<'a> {
    pub(super) program: &'a mut Program,
    frame: Frame,
    /// Each target's address, and the frame at the first jump to it. Later jumps know only more.
    targets: Vec<(Address, Option<Frame>)>,
    /// Equal calls may share one result, since no rule makes a fresh variable or prints.
    is_pure: bool,
}

impl<'a> Emitter<'a> {
    pub(super) fn procedure(
        program: &'a mut Program,
        form: FormId,
        is_pure: bool,
        body: impl FnOnce(&mut Self),
    ) {
        let (first_op, first_arm) = (program.ops.len(), program.arms.len());
        program.forms.layouts[form.index()].procedure = Address(first_op as u32);
        let mut emitter = Self { program, frame: Frame::default(), targets: Vec::new(), is_pure };
        body(&mut emitter);
        let Self { program, targets, .. } = emitter;
        let resolve = |address: &mut Address| *address = targets[address.0 as usize].0;
        program.arms[first_arm..].iter_mut().for_each(|arm| resolve(&mut arm.target));
        for op in &mut program.ops[first_op..] {
            if let Op::Switch { otherwise, .. }
            | Op::Peek { otherwise, .. }
            | Op::Test { otherwise, .. }
            | Op::Jump(otherwise) = op
            {
                resolve(otherwise);
            }
        }
    }

    pub(super) fn is_innermost(&self) -> bool {
        self.program.mode.strategy == Strategy::Innermost
    }

    pub(super) fn target(&mut self) -> Target {
        self.targets.push((Address::HALT, None));
        Target(self.targets.len() as u32 - 1)
    }

    /// Goes on writing at `target`. Returns false if nothing jumps there.
    pub(super) fn resume(&mut self, target: Target) -> bool {
        let (address, frame) = &mut self.targets[target.0 as usize];
        *address = Address(self.program.ops.len() as u32);
        frame.take().map(|frame| self.frame = frame).is_some()
    }

    /// Lets the code at `target` count on no more than is known here.
    pub(super) fn anchor(&mut self, target: Target) {
        self.targets[target.0 as usize].1.get_or_insert_with(|| self.frame.clone());
    }

    /// Stands for the target's address until the procedure is complete.
    fn aim(&mut self, target: Target) -> Address {
        self.anchor(target);
        Address(target.0)
    }

    pub(super) fn emit(&mut self, op: Op) {
        self.program.ops.push(op);
    }

    pub(super) fn free(&self) -> Slot {
        Slot(self.frame.settled.len() as u32)
    }

    fn reserve(&mut self, slots: usize) {
        self.program.frame_size = self.program.frame_size.max(self.free().index() + slots);
    }

    /// Takes the first free slot, which the last instruction has written.
    pub(super) fn take(&mut self, settled: bool) -> Slot {
        self.reserve(1);
        self.frame.settled.push(settled);
        Slot(self.free().0 - 1)
    }

    /// Takes the slots that hold the fields of a node of this form.
    pub(super) fn fields(&mut self, form: FormId, settled: bool) -> Slots {
        (0..self.program.forms.layouts[form.index()].fields).map(|_| self.take(settled)).collect()
    }

    pub(super) fn define(&mut self, settled: bool, op: impl FnOnce(Slot) -> Op) -> Slot {
        self.emit(op(self.free()));
        self.take(settled)
    }

    fn is_settled(&self, slot: Slot) -> bool {
        self.frame.settled[slot.index()]
    }

    pub(super) fn force(&mut self, slot: Slot) {
        if !std::mem::replace(&mut self.frame.settled[slot.index()], true) {
            self.emit(Op::Force { slot, free: self.free() });
        }
    }

    /// Returns the node in `slot`, evaluated.
    pub(super) fn give(&mut self, slot: Slot) {
        let finish = Op::Finish { slot, free: self.free() };
        self.emit(if self.is_settled(slot) { Op::Return(slot) } else { finish });
    }

    pub(super) fn jump(&mut self, target: Target) {
        let target = self.aim(target);
        self.emit(Op::Jump(target));
    }

    pub(super) fn test(&mut self, test: Test, otherwise: Target) {
        let otherwise = self.aim(otherwise);
        self.emit(Op::Test { test: self.program.tests.len() as u32, free: self.free(), otherwise });
        self.program.tests.push(test);
    }

    /// Runs a test that leaves a node in the first free slot.
    pub(super) fn find(&mut self, test: Test, otherwise: Target) -> Slot {
        self.test(test, otherwise);
        self.take(self.is_innermost())
    }

    /// A target for the next instruction, which later code jumps back to.
    pub(super) fn here(&mut self) -> Target {
        let target = self.target();
        self.resume(target);
        target
    }

    /// Branches on a node's form, and returns a target for each of `forms`, which are sorted.
    pub(super) fn switch(
        &mut self,
        slot: Slot,
        forms: &[FormId],
        peeks: bool,
        otherwise: Target,
    ) -> Vec<Target> {
        self.frame.settled[slot.index()] |= !peeks;
        let targets: Vec<_> = forms.iter().map(|_| self.target()).collect();
        let arm = |(&form, &target): (&FormId, &Target)| {
            let fields = self.program.forms.layouts[form.index()].fields;
            Arm { form, fields, target: self.aim(target) }
        };
        let arms: Vec<_> = forms.iter().zip(&targets).map(arm).collect();
        let arms = List::append(&mut self.program.arms, arms);
        let (free, otherwise) = (self.free(), self.aim(otherwise));
        self.emit(match peeks {
            true => Op::Peek { slot, arms, free, otherwise },
            false => Op::Switch { slot, arms, free, otherwise },
        });
        targets
    }

    fn operands(&mut self, fields: &[Slot]) -> List {
        self.reserve(fields.len());
        List::append(&mut self.program.operands, fields.iter().copied())
    }

    pub(super) fn constant(&mut self, form: FormId) -> Slot {
        self.shared(form, Slots::new(), |this, _| this.define(true, |to| Op::Constant { form, to }))
    }

    pub(super) fn name(&mut self, name: Symbol) -> Slot {
        let form = self.program.forms.declare(Label::Name(name), Shape::new());
        self.constant(form)
    }

    /// A node of this form. If it has rules it is rewritten `now`, or else left as a redex.
    pub(super) fn node(&mut self, form: FormId, fields: Slots, now: bool) -> Slot {
        let rewrites = self.program.forms[form].rewrites;
        let Form { label, shape, .. } = &self.program.forms[form];
        let is_arithmetic =
            matches!(label, Label::Primitive(p) if p.is_computed()) && shape.len() == 2;
        self.shared(form, fields, |this, fields| {
            if is_arithmetic && !now && !this.program.mode.stepwise {
                return this.value(Value::Suspend { form, fields: fields.into() });
            }
            if !(rewrites && now) {
                return this.build(form, fields, rewrites);
            }
            let fields = this.operands(fields);
            this.define(true, |to| Op::Call { form, fields, to })
        })
    }

    pub(super) fn build(&mut self, form: FormId, fields: &[Slot], is_redex: bool) -> Slot {
        let settled =
            !is_redex && (!self.is_innermost() || fields.iter().all(|&f| self.is_settled(f)));
        let (header, fields) = (Header::new(form, is_redex), self.operands(fields));
        self.define(settled, |to| Op::Build { header, fields, to })
    }

    pub(super) fn tail_call(&mut self, form: FormId, fields: Slots) {
        let key = (form, fields);
        if let Some(&known) = self.frame.nodes.get(&key) {
            return self.give(known);
        }
        let fields = self.operands(&key.1);
        self.emit(Op::TailCall { form, fields, free: self.free() });
    }

    fn shared(
        &mut self,
        form: FormId,
        fields: Slots,
        make: impl FnOnce(&mut Self, &[Slot]) -> Slot,
    ) -> Slot {
        let key = (form, fields);
        self.frame.nodes.get(&key).copied().unwrap_or_else(|| {
            let slot = make(self, &key.1);
            if self.is_pure || !self.program.forms[form].rewrites {
                self.frame.nodes.insert(key, slot);
            }
            slot
        })
    }

    pub(super) fn value(&mut self, value: Value) -> Slot {
        if let Some(&known) = self.frame.values.get(&value) {
            return known;
        }
        let all_settled =
            |slots: &[Slot]| self.is_innermost() && slots.iter().all(|&s| self.is_settled(s));
        let settled = match value {
            Value::Bound(_) | Value::Fresh { .. } => true,
            Value::Substitute { body, renames, .. } => renames && all_settled(&[body]),
            Value::EnvironmentOf(slot) => all_settled(&[slot]),
            Value::Extend { env, key, value } => all_settled(&[env, key, value]),
            Value::Merge { env, newer } => all_settled(&[env, newer]),
            Value::Splice { start, onto, .. } => all_settled(&[start, onto]),
            Value::Ground(_)
            | Value::Suspend { .. }
            | Value::Attach { .. }
            | Value::Join { .. } => false,
        };
        let index = self.program.values.len() as u32;
        let slot = self.define(settled, |to| Op::Make { value: index, to });
        if self.is_pure || matches!(value, Value::Bound(_)) {
            self.frame.values.insert(value.clone(), slot);
        }
        self.program.values.push(value);
        slot
    }
}
