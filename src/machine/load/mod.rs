//! Checks the term that emission gave, and resolves its variables and field tags to slots.

mod constants;
mod declarations;
mod items;
mod kept;
mod tuples;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::code::{Code, CodeId, Lazy, Program, Routine, Slot, Stream};
use super::stop::{Flow, Stop};
use crate::source::{Diagnostic, Error};
use crate::stack::deep;
use crate::term::{Kind, Scope, Symbol, Term, Variable};
use tuples::Layout;

/// Sharing lets a small term stand for a huge program.
const MAX_NODES: u32 = 50_000_000;

pub(super) fn load(term: &Term) -> Flow<Program> {
    if term.size() > MAX_NODES {
        return Err(refusal(format!("the code is over the limit of {MAX_NODES} nodes")));
    }
    let ("TMain", [body]) = parts(term) else {
        let help = "only code for this machine can be run; `cress compile` prints any other";
        return Err(Error::from(unexpected("`TMain[…]`", term).help(help)).into());
    };
    let mut loader = Loader::default();
    loader.number_declarations(term)?;
    loader.program.main = loader.routine(&[], body)?;
    Ok(loader.program)
}

#[derive(Default)]
struct Loader {
    program: Program,
    functions: FxHashMap<(Symbol, usize), usize>,
    globals: FxHashMap<Variable, usize>,
    frame: Frame,
}

/// What is known of the routine that is being loaded.
#[derive(Default)]
struct Frame {
    /// Outermost first.
    bindings: Vec<Binding>,
    /// The position among them of the one handler that may be sent to.
    handler: usize,
    /// For each slot, whether anything reads it.
    is_read: Vec<bool>,
    /// The slots that were read, in order.
    reads: Vec<Slot>,
    /// The deferred fields, by their slots.
    deferred: BTreeMap<Slot, (Lazy, Stream)>,
}

#[derive(Clone)]
enum Binding {
    Handler,
    /// A cursor over code that sends nothing.
    Unreachable,
    Item(Slot),
    Tuple(Layout),
}

/// What some code sends.
#[derive(Clone)]
enum Shape {
    Nothing,
    Items,
    Tuples(Layout),
}

type Loaded = (CodeId, Shape);

impl Loader {
    fn routine(&mut self, parameters: &[Variable], body: &Scope) -> Flow<Routine> {
        let outer = std::mem::take(&mut self.frame);
        let layout = Layout::new(parameters.iter().map(|&tag| (tag, self.slot())).collect());
        let body = self.items_under(&[Binding::Tuple(layout)], body)?;
        let frame = std::mem::replace(&mut self.frame, outer);
        Ok(Routine { body, slots: frame.is_read.len(), lazies: frame.deferred.len() })
    }

    fn code(&mut self, term: &Term) -> Flow<Loaded> {
        deep(|| match parts(term) {
            ("TNoop", []) => Ok(self.nothing()),
            ("TSeq", [first, second]) => self.sequence(first, second),
            ("TPipe", [source, body]) => {
                let source = self.sending(&[], source)?;
                let (cursor, binding) = self.cursor_over(&source.1);
                let (body, shape) = self.under(&[binding], body)?;
                Ok((self.pipe(source.0, cursor, body), shape))
            }
            ("TSwitch", [test, cases]) => self.switch(test, cases),
            ("TFocus", [source, body]) => self.focus(source, body),
            ("TFunction", [name, parameters, body, rest]) => {
                self.function(name, parameters, body)?;
                self.under(&[], rest)
            }
            ("TVariable", [tag, value, rest, _]) => {
                self.variable(tag, value)?;
                self.under(&[], rest)
            }
            (name, [operands @ .., handler]) if self.is_handler(handler) => {
                self.sender(name, operands)?.ok_or_else(|| malformed("an instruction", term))
            }
            _ => Err(malformed("an instruction that sends to the innermost handler", term)),
        })
    }

    /// The instructions whose last operand is the handler.
    fn sender(&mut self, name: &str, operands: &[Scope]) -> Flow<Option<Loaded>> {
        Ok(Some(match (name, operands) {
            ("TCopy", [cursor]) => self.copy(cursor)?,
            ("TPick", [cursor, tag]) => self.pick(cursor, tag)?,
            ("TMakeTuple", [description]) => self.tuple(description)?,
            ("TMerge", [first, second]) => self.merge(first, second)?,
            ("TNumber", [tag, source]) => self.number(tag, source)?,
            ("TSort", [keys, source]) => self.sort(keys, source)?,
            ("TOnce", [source]) => self.once(source)?,
            ("TLookup", [compare, key, source, probe, at]) => {
                self.lookup(compare, key, source, probe, at)?
            }
            _ => {
                let code = self.item_sender(name, operands)?;
                return Ok(code.map(|code| (self.program.add(code), Shape::Items)));
            }
        }))
    }

    fn nothing(&mut self) -> Loaded {
        (self.program.add(Code::Noop), Shape::Nothing)
    }

    /// Loads the body of `scope`, whose binders are `bindings`.
    fn under(&mut self, bindings: &[Binding], scope: &Scope) -> Flow<Loaded> {
        if scope.binders().len() != bindings.len() {
            return Err(malformed(&format!("{} binders", bindings.len()), scope.body()));
        }
        let outer = self.frame.bindings.len();
        self.frame.bindings.extend_from_slice(bindings);
        let loaded = self.code(scope.body());
        self.frame.bindings.truncate(outer);
        loaded
    }

    /// The same for a scope that binds a handler after `cursors`.
    fn sending(&mut self, cursors: &[Binding], scope: &Scope) -> Flow<Loaded> {
        let inner = self.frame.bindings.len() + cursors.len();
        let outer = std::mem::replace(&mut self.frame.handler, inner);
        let loaded = self.under(&[cursors, &[Binding::Handler]].concat(), scope);
        self.frame.handler = outer;
        loaded
    }

    fn items_under(&mut self, cursors: &[Binding], scope: &Scope) -> Flow<CodeId> {
        match self.sending(cursors, scope)? {
            (_, Shape::Tuples(_)) => Err(malformed("code that sends items", scope.body())),
            (code, _) => Ok(code),
        }
    }

    fn items(&mut self, scope: &Scope) -> Flow<CodeId> {
        self.items_under(&[], scope)
    }

    fn position_of(&self, variable: &Scope) -> Option<usize> {
        let Kind::Bound(index) = plain(variable).ok()?.kind() else { return None };
        self.frame.bindings.len().checked_sub(*index as usize + 1)
    }

    fn is_handler(&self, variable: &Scope) -> bool {
        self.position_of(variable) == Some(self.frame.handler)
    }

    fn cursor(&self, variable: &Scope) -> Flow<Binding> {
        let binding = self.position_of(variable).map(|at| self.frame.bindings[at].clone());
        binding.ok_or_else(|| malformed("a cursor", variable.body()))
    }

    fn slot(&mut self) -> Slot {
        self.frame.is_read.push(false);
        Slot(self.frame.is_read.len() - 1)
    }

    /// Slots from this one on belong to code that is yet to be loaded.
    fn next_slot(&self) -> Slot {
        Slot(self.frame.is_read.len())
    }

    fn note_read(&mut self, slot: Slot) {
        self.frame.is_read[slot.0] = true;
        self.frame.reads.push(slot);
    }

    fn read(&mut self, slot: Slot) -> CodeId {
        self.note_read(slot);
        self.program.add(Code::Read(slot))
    }

    fn cursor_over(&mut self, shape: &Shape) -> (Option<Slot>, Binding) {
        match shape {
            Shape::Nothing => (None, Binding::Unreachable),
            Shape::Tuples(layout) => (None, Binding::Tuple(layout.clone())),
            Shape::Items => {
                let slot = self.slot();
                (Some(slot), Binding::Item(slot))
            }
        }
    }

    /// A pipe at one of whose ends nothing happens is only its other end.
    fn pipe(&mut self, source: CodeId, cursor: Option<Slot>, body: CodeId) -> CodeId {
        match (&self.program[source], cursor, &self.program[body]) {
            (Code::Tuple(fields), ..) if fields.is_empty() => body,
            (_, None, Code::Tuple(fields)) if fields.is_empty() => source,
            (_, Some(cursor), Code::Read(slot)) if *slot == cursor => source,
            _ => self.program.add(Code::Pipe { source, cursor, body }),
        }
    }

    fn copy(&mut self, cursor: &Scope) -> Flow<Loaded> {
        Ok(match self.cursor(cursor)? {
            Binding::Handler => return Err(malformed("a cursor", cursor.body())),
            Binding::Unreachable => self.nothing(),
            Binding::Item(slot) => (self.read(slot), Shape::Items),
            Binding::Tuple(layout) => self.tuple_in_place(layout),
        })
    }

    fn sequence(&mut self, first: &Scope, second: &Scope) -> Flow<Loaded> {
        let mut both = [self.under(&[], first)?, self.under(&[], second)?];
        let shape = self.unify(&mut both, second.body())?;
        Ok((self.program.add(Code::Seq(both[0].0, both[1].0)), shape))
    }

    fn switch(&mut self, test: &Scope, mut cases: &Scope) -> Flow<Loaded> {
        let test = self.items(test)?;
        let (mut labels, mut branches) = (Vec::new(), Vec::new());
        let otherwise = loop {
            match parts(plain(cases)?) {
                ("TCase", [label, branch, rest]) => {
                    labels.push(constants::literal(label)?);
                    branches.push(self.under(&[], branch)?);
                    cases = rest;
                }
                ("TOtherwise", [branch]) => break branch,
                _ => return Err(malformed("`TCase` or `TOtherwise`", cases.body())),
            }
        };
        branches.push(self.under(&[], otherwise)?);
        let shape = self.unify(&mut branches, otherwise.body())?;
        let otherwise = branches[labels.len()].0;
        let cases = labels.into_iter().zip(branches.iter().map(|branch| branch.0)).collect();
        Ok((self.program.add(Code::Switch { test, cases, otherwise }), shape))
    }

    fn focus(&mut self, source: &Scope, body: &Scope) -> Flow<Loaded> {
        let source = self.items(source)?;
        let slots @ [item, position, size] = [(); 3].map(|()| self.slot());
        let (body, shape) = self.under(&slots.map(Binding::Item), body)?;
        let size = self.frame.is_read[size.0].then_some(size);
        Ok((self.program.add(Code::Focus { source, item, position, size, body }), shape))
    }
}

/// The constructor's name, which is empty for any other term, and the arguments.
fn parts(term: &Term) -> (&'static str, &[Scope]) {
    (term.symbol().map_or("", Symbol::as_str), term.scopes())
}

fn plain(scope: &Scope) -> Flow<&Term> {
    match scope.binders() {
        [] => Ok(scope.body()),
        _ => Err(malformed("no binders", scope.body())),
    }
}

fn malformed(expected: &str, found: &Term) -> Stop {
    Error::from(unexpected(expected, found)).into()
}

fn unexpected(expected: &str, found: &Term) -> Diagnostic {
    let found = found.abridged(80);
    Diagnostic::error(format!("this is not pipeline code: expected {expected} at `{found}`"))
}

fn refusal(message: String) -> Stop {
    Error::from(Diagnostic::error(message)).into()
}
