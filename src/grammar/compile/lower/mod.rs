//! Turns productions into nodes.

mod marks;
mod slots;

use self::slots::Slots;
use super::lexicon::Lexicon;
use super::names::Names;
use super::order;
use crate::grammar::pg::{self, Alternative, Grouping, Item, ItemKind, Mark};
use crate::grammar::tables::{Action, Effect, Level, Node, NodeId, Production, ProductionId};
use crate::source::{Diagnostic, Result, Span};
use crate::stack::deep;

const MAX_NODES: usize = 100_000;

pub(super) struct Lowering<'a, 'file> {
    productions: &'a Names<'file>,
    lexicon: &'a mut Lexicon<'file>,
    nodes: Vec<Node>,
    spans: Vec<Span>,
    slots: Slots,
    tight: bool,
    /// Where the alternative at hand starts with its own production.
    left: Option<usize>,
}

impl<'a, 'file> Lowering<'a, 'file> {
    pub(super) fn new(productions: &'a Names<'file>, lexicon: &'a mut Lexicon<'file>) -> Self {
        let (nodes, spans, slots) = Default::default();
        Self { productions, lexicon, nodes, spans, slots, tight: false, left: None }
    }

    /// The nodes, and where each was written.
    pub(super) fn finish(self) -> (Vec<Node>, Vec<Span>) {
        (self.nodes, self.spans)
    }

    pub(super) fn production(&mut self, written: &pg::Production) -> Result<Production> {
        let pg::Production { name, tight, label, levels } = written;
        let id = ProductionId::new(self.productions.find(name)?);
        self.tight = *tight;
        let (mut operands, mut operators) = (Vec::new(), Vec::new());
        for (level, pg::Level { grouping, alternatives }) in (0..).zip(levels) {
            for alternative in alternatives {
                self.left = left_operand(alternative, name);
                let node = self.ranked(alternative, id, level, *grouping)?;
                let options = if self.left.is_some() { &mut operators } else { &mut operands };
                options.push((node, &alternative.span));
            }
        }
        let operands = self.choice(&operands, name)?;
        let operators = match operators.is_empty() {
            true => None,
            false => {
                operators.push((self.add(Node::Sequence([].into()), name)?, name));
                Some(self.choice(&operators, name)?)
            }
        };
        Ok(Production {
            name: name.clone(),
            label: label.clone(),
            tight: *tight,
            operands,
            operators,
        })
    }

    /// A whole alternative of the production `id`, with its precedence worked in.
    fn ranked(
        &mut self,
        alternative: &Alternative,
        id: ProductionId,
        level: Level,
        grouping: Grouping,
    ) -> Result<NodeId> {
        let body = self.sequence(alternative)?;
        self.slots.end_alternative()?;
        let is_operator = self.left.is_some();
        let tighter = is_operator && grouping != Grouping::Right;
        let ends_open = self.limit_last_operand(body, id, level + Level::from(tighter));
        if !is_operator && !ends_open {
            return Ok(body);
        }
        let span = &alternative.span;
        let mut parts = Vec::new();
        if is_operator {
            parts.push(self.add(Node::Do(Effect::Allow(level)), span)?);
        }
        let ceiling = level + Level::from(grouping != Grouping::None);
        parts.extend([body, self.add(Node::Do(Effect::Below(ceiling)), span)?]);
        self.add(Node::Sequence(parts.into()), span)
    }

    /// Lets a call of `id` that ends `node` read only operators from `level` up.
    fn limit_last_operand(&mut self, node: NodeId, id: ProductionId, level: Level) -> bool {
        let (mut pending, mut found) = (vec![node], false);
        while let Some(node) = pending.pop() {
            match &self.nodes[node.index()] {
                Node::Call(callee, _) if *callee == id => {
                    self.nodes[node.index()] = Node::Call(id, level);
                    found = true;
                }
                Node::Sequence(parts) => pending.extend(parts.iter().rfind(|&&p| self.reads(p))),
                Node::Choice(options) => pending.extend(options),
                Node::Then(child, _) => pending.push(*child),
                _ => {}
            }
        }
        found
    }

    fn reads(&self, node: NodeId) -> bool {
        match &self.nodes[node.index()] {
            Node::Terminal(_) | Node::Call(..) => true,
            Node::Ahead(..) => false,
            other => other.children().iter().any(|&child| deep(|| self.reads(child))),
        }
    }

    fn add(&mut self, node: Node, span: &Span) -> Result<NodeId> {
        if self.nodes.len() == MAX_NODES {
            let message = format!("a grammar has at most {MAX_NODES} parts");
            return Err(Diagnostic::error(message).at(span).into());
        }
        self.nodes.push(node);
        self.spans.push(span.clone());
        Ok(NodeId::new(self.nodes.len() - 1))
    }

    fn choice(&mut self, options: &[(NodeId, &Span)], span: &Span) -> Result<NodeId> {
        match order::longer_first(&self.nodes, options)?[..] {
            [only] => Ok(only),
            ref options => self.add(Node::Choice(options.into()), span),
        }
    }

    fn group(&mut self, alternatives: &[Alternative], span: &Span) -> Result<NodeId> {
        let (mut options, mut branches) = (Vec::new(), self.slots.branch());
        for alternative in alternatives {
            options.push((self.sequence(alternative)?, &alternative.span));
            self.slots.next_branch(&mut branches);
        }
        self.slots.join(branches);
        self.choice(&options, span)
    }

    /// A tag takes all that follows it in the sequence as its children.
    fn sequence(&mut self, Alternative { span, items }: &Alternative) -> Result<NodeId> {
        let (mut parts, mut open) = (Vec::new(), Vec::new());
        for item in items {
            match self.tag(item, &mut parts)? {
                Some(action) => open.push((std::mem::take(&mut parts), action)),
                None => parts.push(self.item(item)?),
            }
        }
        loop {
            let node = match parts[..] {
                [only] if !matches!(self.nodes[only.index()], Node::Refuse(_)) => only,
                _ => self.add(Node::Sequence(parts.into()), span)?,
            };
            let Some((before, action)) = open.pop() else { return Ok(node) };
            parts = before;
            parts.push(self.add(Node::Then(node, action), span)?);
        }
    }

    /// What `item` builds, if it is a tag. Whatever it reads is added to `parts`.
    fn tag(&mut self, item: &Item, parts: &mut Vec<NodeId>) -> Result<Option<Action>> {
        Ok(Some(match &item.kind {
            ItemKind::Tag(symbol) => Action::Build(*symbol),
            ItemKind::List => Action::List,
            ItemKind::Marked(token, Mark::Tag) => {
                let (read, slot) = (self.item(token)?, self.slots.unnamed());
                parts.push(self.add(Node::Then(read, Action::NoteOnly(slot)), &item.span)?);
                Action::BuildNoted(slot)
            }
            _ => return Ok(None),
        }))
    }

    fn item(&mut self, item: &Item) -> Result<NodeId> {
        let span = &item.span;
        let node = match &item.kind {
            ItemKind::Literal(text) => {
                Node::Terminal(self.lexicon.literal(text, self.tight, span)?)
            }
            ItemKind::Word => return self.word(span),
            ItemKind::Call(name) if self.left == Some(name.range().start) => Node::Do(Effect::Left),
            ItemKind::Call(name) => Node::Call(ProductionId::new(self.productions.find(name)?), 0),
            ItemKind::Group(alternatives) => return deep(|| self.group(alternatives, span)),
            ItemKind::Template(term) => Node::Do(Effect::Insert(self.slots.template(term, span)?)),
            ItemKind::Place => Node::Do(Effect::Place),
            ItemKind::Refusal(message) => Node::Refuse(message.clone()),
            ItemKind::Tag(_) | ItemKind::List | ItemKind::Marked(_, Mark::Tag) => {
                return self.childless_tag(item);
            }
            ItemKind::Marked(inner, mark) => return deep(|| self.marked(inner, mark, span)),
        };
        self.add(node, span)
    }

    /// A tag under a further mark, as in `name_$*`.
    fn childless_tag(&mut self, item: &Item) -> Result<NodeId> {
        let mut parts = Vec::new();
        if let Some(action) = self.tag(item, &mut parts)? {
            let nothing = self.add(Node::Sequence([].into()), &item.span)?;
            parts.push(self.add(Node::Then(nothing, action), &item.span)?);
        }
        self.add(Node::Sequence(parts.into()), &item.span)
    }

    /// `v_x` is the token `v` named `x`, unless a token is called `v_x`.
    fn word(&mut self, word: &Span) -> Result<NodeId> {
        let whole = self.lexicon.names.get(word.text()).is_some();
        let Some(split) = word.text().rfind('_').filter(|_| !whole) else {
            let terminal = self.lexicon.token(word, self.tight)?;
            return self.add(Node::Terminal(terminal), word);
        };
        let (range, source) = (word.range(), word.source());
        let terminal =
            self.lexicon.token(&source.span(range.start..range.start + split), self.tight)?;
        let token = self.add(Node::Terminal(terminal), word)?;
        let slot = self.slots.note(&source.span(range.start + split + 1..range.end));
        self.add(Node::Then(token, Action::Note(slot)), word)
    }
}

/// Where `alternative` calls the production `name`, if it does so before it reads anything.
fn left_operand(alternative: &Alternative, name: &Span) -> Option<usize> {
    for mut item in &alternative.items {
        while let ItemKind::Marked(inner, Mark::Store(_) | Mark::Scope(_)) = &item.kind {
            item = inner;
        }
        match &item.kind {
            ItemKind::Tag(_) | ItemKind::List | ItemKind::Template(_) | ItemKind::Place => {}
            ItemKind::Call(callee) if callee.text() == name.text() => {
                return Some(callee.range().start);
            }
            _ => return None,
        }
    }
    None
}
