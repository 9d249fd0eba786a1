//! Parses text by a grammar's tables: top-down, with backtracking and a memory of costly calls.
//!
//! What is open stands in a stack of small frames, so depth costs no call stack.

mod actions;
mod calls;
mod choices;
mod expected;
mod input;
mod resolve;
mod tree;

use rustc_hash::FxHashMap;

use self::actions::Capture;
use self::calls::{Call, CallKey};
use self::expected::Farthest;
use self::input::{Input, Offset};
use self::tree::{Tree, TreeId};
use super::tables::{Node, NodeId, ProductionId, Tables};
use crate::source::{Diagnostic, Result, Span, word_length};
use crate::term::Term;

const MAX_FRAMES: usize = 20_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Program,
    /// Part of a rule: it may hold meta-variables and free variables.
    Fragment,
}

pub(super) fn parse(
    tables: &Tables,
    text: &Span,
    category: ProductionId,
    mode: Mode,
) -> Result<Term> {
    let mut parser = Parser {
        tables,
        mode,
        input: Input::new(tables, text),
        at: text.range().start as Offset,
        frames: Vec::new(),
        calls: Vec::new(),
        values: Vec::new(),
        captures: Vec::new(),
        tree: Tree::default(),
        remembered: FxHashMap::default(),
        work: 0,
        farthest: Farthest::default(),
    };
    if !tables[category].tight {
        parser.at = parser.input.skip(parser.at)?;
    }
    let first = parser.call(category, 0)?;
    if parser.run(first)? {
        let end = parser.input.skip(parser.at)?;
        if parser.input.from(end).is_empty() {
            let root = parser.bundle(0);
            let Parser { tree, input, .. } = parser;
            return resolve::term(tables, &tree, root, input, category, mode);
        }
        parser.farthest.want_end(end);
    }
    Err(parser.farthest.report(tables, &mut parser.input).into())
}

fn coded(code: Option<&str>, message: &str) -> Diagnostic {
    Diagnostic::error(code.map_or_else(|| message.to_owned(), |code| format!("{code}: {message}")))
}

struct Parser<'a> {
    tables: &'a Tables,
    mode: Mode,
    input: Input<'a>,
    at: Offset,
    frames: Vec<Frame>,
    calls: Vec<Call>,
    /// The terms that wait for a constructor.
    values: Vec<TreeId>,
    captures: Vec<Capture>,
    tree: Tree,
    /// For calls that took much work: the end and the result, unless the call failed.
    remembered: FxHashMap<CallKey, Option<(Offset, TreeId)>>,
    /// The steps so far, not counting those inside remembered calls.
    work: u32,
    farthest: Farthest,
}

/// Something that has begun, and the state of the parser at that time.
#[derive(Clone, Copy)]
struct Frame {
    task: Task,
    at: Offset,
    values: u32,
    captures: u32,
}

#[derive(Clone, Copy)]
enum Task {
    /// A node, and which of its children is running.
    Node(NodeId, u32),
    /// The innermost call reads its operand, an operator, or an argument of its meta-variable.
    Operand,
    Operator,
    Argument,
}

enum Next {
    Enter(NodeId),
    /// Tells the innermost frame whether its child matched.
    Matched(bool),
}

impl Parser<'_> {
    fn run(&mut self, mut next: Next) -> Result<bool> {
        loop {
            next = match next {
                Next::Enter(node) => self.enter(node)?,
                Next::Matched(matched) => match self.frames.pop() {
                    Some(frame) => self.resume(frame, matched)?,
                    None => return Ok(matched),
                },
            };
        }
    }

    fn enter(&mut self, id: NodeId) -> Result<Next> {
        self.work = self.work.wrapping_add(1);
        self.input.step(self.at)?;
        if self.frames.len() > MAX_FRAMES {
            let message = format!("this nests too deep: at most {MAX_FRAMES} parts can be open");
            return Err(Diagnostic::error(message).at(&self.input.span(self.at, self.at)).into());
        }
        Ok(match &self.tables[id] {
            Node::Terminal(terminal) => {
                let start = self.token_start(self.at)?;
                let end = self.input.terminal(*terminal, start);
                match end {
                    Some(end) => self.at = end,
                    None => self.farthest.want(id, start),
                }
                Next::Matched(end.is_some())
            }
            Node::Call(production, level) => {
                self.at = self.token_start(self.at)?;
                self.call(*production, *level)?
            }
            Node::Choice(options) => self.choose(id, options, None)?,
            Node::Do(effect) => Next::Matched(self.perform(id, effect)?),
            Node::Refuse(message) => return Err(self.refusal(message)?.into()),
            node => {
                self.farthest.muted += u32::from(matches!(node, Node::Ahead(_, false)));
                match node.children().first() {
                    Some(&child) => self.begin(Task::Node(id, 0), child),
                    None => Next::Matched(true),
                }
            }
        })
    }

    fn resume(&mut self, frame: Frame, matched: bool) -> Result<Next> {
        let Task::Node(id, index) = frame.task else { return self.resume_call(frame, matched) };
        Ok(match &self.tables[id] {
            Node::Sequence(parts) if matched && index as usize + 1 < parts.len() => {
                self.frames.push(Frame { task: Task::Node(id, index + 1), ..frame });
                Next::Enter(parts[index as usize + 1])
            }
            Node::Choice(options) if !matched => {
                self.go_back(frame);
                self.choose(id, options, Some(index))?
            }
            Node::Repeat(round) if matched && self.at > frame.at => self.begin(frame.task, *round),
            Node::Ahead(_, wanted) => {
                self.go_back(frame);
                self.farthest.muted -= u32::from(!wanted);
                if matched && !wanted {
                    let start = self.token_start(frame.at)?;
                    self.farthest.reach(start);
                }
                Next::Matched(matched == *wanted)
            }
            Node::Then(_, action) if matched => Next::Matched(self.act(action, frame)?),
            _ => Next::Matched(matched),
        })
    }

    fn open(&mut self, task: Task) {
        let (values, captures) = (self.values.len() as u32, self.captures.len() as u32);
        self.frames.push(Frame { task, at: self.at, values, captures });
    }

    fn begin(&mut self, task: Task, child: NodeId) -> Next {
        self.open(task);
        Next::Enter(child)
    }

    fn go_back(&mut self, frame: Frame) {
        self.at = frame.at;
        self.values.truncate(frame.values as usize);
        self.captures.truncate(frame.captures as usize);
    }

    fn is_tight(&self) -> bool {
        self.calls.last().is_some_and(|call| self.tables[call.key.production].tight)
    }

    fn token_start(&mut self, at: Offset) -> Result<Offset> {
        if self.is_tight() { Ok(at) } else { self.input.skip(at) }
    }

    /// Points at what the alternative has read, or else at what comes next.
    fn refusal(&mut self, message: &str) -> Result<Diagnostic> {
        let start = self.token_start(self.frames.last().map_or(self.at, |frame| frame.at))?;
        let next = word_length(self.input.from(start)) as Offset;
        let end = if self.at > start { self.at } else { start + next };
        Ok(Diagnostic::error(message).at(&self.input.span(start, end)))
    }
}
