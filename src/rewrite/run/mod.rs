//! The loop that runs compiled procedures.
//!
//! Frames are on a stack of its own, so depth costs memory but cannot overflow. The helpers in
//! this folder keep their nodes on that stack too, from the first `free` slot on, because any
//! evaluation may collect garbage.

mod assumed;
mod bag;
mod compare;
mod conditions;
mod environment;
mod evaluate;
mod list;
mod modulo;
mod occurs;
mod primitive;
mod take;
mod trace;
mod watch;

use smallvec::SmallVec;

use super::Strategy;
use super::code::{Address, Arm, Op, Program, Slot, Value};
use super::form::FormId;
use super::heap::{Header, Heap, Ref};
use crate::limits::Limits;
use crate::source::{Diagnostic, Result};
use crate::spec::Rules;
use crate::term::{Symbol, Term};
pub(super) use assumed::UNNAMED;
use conditions::Consultant;
pub(super) use trace::Observer;
pub use trace::Step;
use watch::{WORK_OF_A_SUBSTITUTION, Watch};

/// Where to go on when a procedure returns.
#[derive(Clone, Copy)]
struct Caller {
    address: Address,
    base: u32,
}

pub(super) struct Run<'a> {
    rules: &'a Rules,
    program: &'a Program,
    limits: &'a Limits,
    heap: Heap<'a>,
    /// Slot 0 holds the whole term.
    stack: Vec<Ref>,
    callers: Vec<Caller>,
    /// The flags of a node that is not evaluated as far as the strategy asks.
    unsettled: u32,
    /// How often each rule has fired.
    fired: Vec<u64>,
    watch: Watch,
    loose_sets: occurs::LooseSets,
    /// By the slots that own them, lowest first.
    bags: Vec<bag::Bag>,
    hashes: modulo::Hashes,
    /// Made when a guard first reads an analysis.
    consultant: Option<Box<Consultant>>,
    /// The constructors in whose parts something is assumed that a guard may read.
    assuming: Vec<Symbol>,
    /// Such parts that are being normalized, outermost first.
    parts: Vec<assumed::Part>,
    observer: Option<Observer<'a>>,
}

impl<'a> Run<'a> {
    pub(super) fn new(
        rules: &'a Rules,
        program: &'a Program,
        limits: &'a Limits,
        observer: Option<Observer<'a>>,
    ) -> Self {
        let unsettled = match program.mode.strategy {
            Strategy::Needed => Header::PENDING,
            Strategy::Innermost => Header::PENDING | Header::DIRTY,
        };
        Self {
            rules,
            program,
            limits,
            heap: Heap::new(&program.forms),
            stack: Vec::new(),
            callers: Vec::new(),
            unsettled,
            fired: vec![0; rules.iter().len()],
            watch: Watch::new(limits),
            loose_sets: occurs::LooseSets::default(),
            bags: Vec::new(),
            hashes: modulo::Hashes::default(),
            consultant: None,
            assuming: rules.assuming_constructors(),
            parts: Vec::new(),
            observer,
        }
    }

    /// The normal form, how often each rule fired, and the warnings of the analyses.
    pub(super) fn normal_form(mut self, term: &Term) -> Result<(Term, Vec<u64>, Vec<Diagnostic>)> {
        let root = self.heap.import(term);
        self.put(0, root);
        self.normalize(0, 1)?;
        // A term may have been found normal before a rule put it where more is assumed.
        let mut steps = 0;
        while !self.assuming.is_empty()
            && std::mem::replace(&mut steps, self.fired.iter().sum()) < steps
        {
            let normal = self.heap.export(self.stack[0]);
            self.stack[0] = self.heap.import(&normal);
            self.normalize(0, 1)?;
        }
        self.check_steps()?;
        (self.callers, self.stack) = (Vec::new(), vec![self.stack[0]]);
        let warnings = self.warnings();
        Ok((self.heap.export(self.stack[0]), self.fired, warnings))
    }

    fn put(&mut self, at: usize, node: Ref) {
        self.reserve(at + 1);
        self.stack[at] = node;
    }

    #[inline]
    fn reserve(&mut self, slots: usize) {
        if self.stack.len() < slots {
            self.stack.resize(slots + 256, Ref::default());
        }
    }

    /// Starts the procedure of `form` on the fields from `base` on, and gives its address.
    #[inline(always)]
    fn enter(&mut self, form: FormId, base: usize) -> Result<usize> {
        let layout = self.program.forms.layouts[form.index()];
        self.reserve(base + self.program.frame_size);
        if self.watch.spend() {
            self.poll(base + layout.fields as usize)?;
        }
        Ok(layout.procedure.0 as usize)
    }

    /// Makes the fields of `redex` the frame at `base`, and gives its form.
    #[inline]
    fn load(&mut self, redex: Ref, base: usize) -> FormId {
        let end = base + self.heap.field_count(redex);
        self.reserve(end + 1);
        self.heap.unpack(redex, &mut self.stack[base..end]);
        self.heap.header(redex).form()
    }

    /// Starts on `redex` above a frame at `at` that will link it to its result.
    #[inline]
    fn enter_redex(&mut self, redex: Ref, at: usize) -> Result<usize> {
        let form = self.load(redex, at + 1);
        self.stack[at] = redex;
        if !self.program.mode.stepwise {
            self.heap.hollow(redex);
        }
        self.callers.push(Caller { address: Address::UPDATE, base: at as u32 });
        self.enter(form, at + 1)
    }

    /// Starts on `redex` in place of the procedure at `base`. Gives the address and the new base.
    fn replace_by_redex(&mut self, redex: Ref, base: usize) -> Result<(usize, usize)> {
        if self.callers.last().is_none_or(|caller| caller.address != Address::UPDATE) {
            return Ok((self.enter_redex(redex, base)?, base + 1));
        }
        // The two redexes have one result, so one update serves both and a loop takes no room.
        let (outer, form) = (self.stack[base - 1], self.load(redex, base));
        if self.program.mode.stepwise {
            self.heap.link(outer, redex);
            self.stack[base - 1] = redex;
        } else {
            self.heap.link(redex, outer);
        }
        Ok((self.enter(form, base)?, base))
    }

    /// Copies the operands to the slots from `to` on, which lie above them all.
    #[inline]
    fn pass(&mut self, operands: &[Slot], base: usize, to: usize) {
        let stack = self.stack.as_mut_slice();
        for (offset, slot) in operands.iter().enumerate() {
            stack[to + offset] = stack[base + slot.index()];
        }
    }

    /// Finds the arm for `node` and unpacks the node for it.
    #[inline(always)]
    fn choose(&mut self, node: Ref, arms: &[Arm], free: usize) -> Option<Address> {
        const FEW: usize = 8;
        let form = self.heap.header(node).form();
        let arm = match arms.len() {
            ..=FEW => arms.iter().find(|arm| arm.form == form)?,
            _ => &arms[arms.binary_search_by_key(&form, |arm| arm.form).ok()?],
        };
        self.heap.unpack(node, &mut self.stack[free..free + arm.fields as usize]);
        Some(arm.target)
    }

    /// Rewrites the redex in slot `at`, the highest in use, and leaves the result there.
    fn execute(&mut self, at: usize) -> Result<()> {
        let Program { ops, operands, arms, tests, values, .. } = self.program;
        self.callers.push(Caller { address: Address::HALT, base: 0 });
        let (mut pc, mut base) = (self.enter_redex(self.stack[at], at)?, at + 1);
        // Evaluates a slot. If that takes a procedure, the instruction runs again after it.
        macro_rules! settle {
            ($slot:expr, $free:expr) => {{
                let (at, free) = (base + $slot.index(), base + $free.index());
                if self.heap.header(self.stack[at]).has(self.unsettled)
                    && let Some(redex) = self.prepare(at, free)?
                {
                    self.callers
                        .push(Caller { address: Address(pc as u32 - 1), base: base as u32 });
                    (pc, base) = (self.enter_redex(redex, free)?, free + 1);
                    continue;
                }
                self.stack[at]
            }};
        }
        macro_rules! give {
            ($result:expr) => {{
                self.stack[base] = $result;
                let caller = self.callers.pop().expect("the first caller halts");
                (pc, base) = (caller.address.0 as usize, caller.base as usize);
            }};
        }
        loop {
            let op = &ops[pc];
            pc += 1;
            match *op {
                Op::Switch { slot, arms: list, free, otherwise } => {
                    let node = settle!(slot, free);
                    pc = self
                        .choose(node, list.of(arms), base + free.index())
                        .unwrap_or(otherwise)
                        .0 as usize;
                }
                Op::Peek { slot, arms: list, free, otherwise } => {
                    let node = self.heap.expose(self.stack[base + slot.index()]);
                    pc = self
                        .choose(node, list.of(arms), base + free.index())
                        .unwrap_or(otherwise)
                        .0 as usize;
                }
                Op::Force { slot, free } => _ = settle!(slot, free),
                Op::Test { test, free, otherwise } => {
                    if !self.test(&tests[test as usize], base, base + free.index())? {
                        pc = otherwise.0 as usize;
                    }
                }
                Op::Jump(target) => pc = target.0 as usize,
                Op::Count(rule) => self.fired[rule.index()] += 1,
                Op::Show { rule, slot } => {
                    self.show(&self.rules[rule].name, base, self.stack[base + slot.index()])?;
                }
                Op::Constant { form, to } => {
                    self.stack[base + to.index()] = self.heap.constant(form)
                }
                Op::Build { header, fields, to } => {
                    let frame = &mut self.stack[base..];
                    let node = |slot: Slot| frame[slot.index()];
                    frame[to.index()] = match *fields.of(operands) {
                        [a] => self.heap.build_few(header, [node(a)]),
                        [a, b] => self.heap.build_few(header, [node(a), node(b)]),
                        ref many => self.heap.build(header, many.iter().copied().map(node)),
                    };
                }
                Op::Make { value, to } => {
                    let to = base + to.index();
                    self.stack[to] = self.make(&values[value as usize], base, to)?;
                }
                Op::Call { form, fields, to } => {
                    self.callers.push(Caller { address: Address(pc as u32), base: base as u32 });
                    self.pass(fields.of(operands), base, base + to.index());
                    base += to.index();
                    pc = self.enter(form, base)?;
                }
                Op::TailCall { form, fields, free } => {
                    let frame = &mut self.stack[base..];
                    match *fields.of(operands) {
                        [a] => frame[0] = frame[a.index()],
                        [a, b] => (frame[1], frame[0]) = (frame[b.index()], frame[a.index()]),
                        ref many => {
                            let free = base + free.index();
                            self.pass(many, base, free);
                            self.stack.copy_within(free..free + many.len(), base);
                        }
                    }
                    pc = self.enter(form, base)?;
                }
                Op::Primitive { form, to } => {
                    let to = base + to.index();
                    self.stack[to] = self.primitive(form, base, to)?;
                }
                Op::Return(slot) => give!(self.stack[base + slot.index()]),
                Op::Finish { slot, free } => {
                    let at = base + slot.index();
                    if self.heap.header(self.heap.resolve(self.stack[at])).is_redex()
                        && let Some(redex) = self.prepare(at, base + free.index())?
                    {
                        (pc, base) = self.replace_by_redex(redex, base)?;
                    } else {
                        give!(settle!(slot, free));
                    }
                }
                Op::Update => {
                    self.heap.link(self.stack[base], self.stack[base + 1]);
                    give!(self.stack[base + 1]);
                }
                Op::Halt => return Ok(()),
            }
        }
    }

    /// Evaluates nothing, and so collects no garbage.
    #[inline(never)]
    fn make(&mut self, value: &Value, base: usize, free: usize) -> Result<Ref> {
        let node = |slot: Slot| self.stack[base + slot.index()];
        let made = match *value {
            Value::Bound(index) => self.heap.bound(index),
            Value::Fresh { name } => self.heap.fresh(node(name)),
            Value::Ground(ref term) => self.heap.import(term),
            Value::Suspend { form, ref fields } => {
                let fields: SmallVec<[Ref; 3]> = fields.iter().copied().map(node).collect();
                self.suspend(form, &fields)
            }
            Value::Substitute { body, ref images, by, renames } => {
                self.watch.charge(WORK_OF_A_SUBSTITUTION);
                let images: SmallVec<[Ref; 4]> =
                    images.iter().map(|image| image.map_or(Ref::default(), node)).collect();
                self.heap.substitute(node(body), &images, by, renames)
            }
            Value::Splice { start, end, onto } => {
                self.heap.splice(node(start), node(end), node(onto))
            }
            Value::Join { form, list, env, is_redex } => {
                self.heap.join(form, node(list), node(env), is_redex)
            }
            Value::EnvironmentOf(slot) => {
                let exposed = self.heap.expose(node(slot));
                self.heap.environment(exposed)
            }
            Value::Extend { env, key, value } => {
                self.extend(node(env), node(key), node(value), free)?
            }
            Value::Merge { env, newer } => self.merge(node(env), node(newer), free)?,
            Value::Attach { slot, env } => self.attach(node(slot), node(env), free)?,
        };
        self.watch.notice(self.heap.bytes());
        Ok(made)
    }
}
