//! A pattern as a tree. The parser bounds its depth.

use regex_syntax::hir::{Capture, Hir, HirKind, Look, Repetition};

use super::alphabet::Alphabet;
use super::sets::SetId;
use crate::stack::deep;

#[derive(Clone)]
pub(super) enum Node {
    /// Any one character of a set.
    Set(SetId),
    Anchor(Look),
    /// A capturing group, by its number.
    Group(u32, Box<Node>),
    Repeat(Quantifier, Box<Node>),
    Sequence(Vec<Node>),
    /// Without branches it matches nothing.
    Choice(Vec<Node>),
}

#[derive(Clone, Copy)]
pub(super) struct Quantifier {
    pub(super) min: u32,
    pub(super) max: Option<u32>,
    pub(super) is_greedy: bool,
}

impl Node {
    /// No match has fewer characters than this.
    pub(super) fn shortest(&self) -> usize {
        deep(|| match self {
            Node::Set(_) => 1,
            Node::Anchor(_) => 0,
            Node::Group(_, body) => body.shortest(),
            Node::Repeat(count, body) => body.shortest().saturating_mul(count.min as usize),
            Node::Sequence(parts) => {
                parts.iter().map(Node::shortest).fold(0, usize::saturating_add)
            }
            Node::Choice(branches) => {
                branches.iter().map(Node::shortest).min().unwrap_or(usize::MAX)
            }
        })
    }

    /// The number of nodes, with each count written out.
    pub(super) fn size(&self) -> usize {
        let below = deep(|| match self {
            Node::Set(_) | Node::Anchor(_) => 0,
            Node::Group(_, body) => body.size(),
            Node::Repeat(count, body) => {
                body.size().saturating_mul(count.max.unwrap_or(count.min).max(1) as usize)
            }
            Node::Sequence(parts) | Node::Choice(parts) => {
                parts.iter().map(Node::size).fold(0, usize::saturating_add)
            }
        });
        below.saturating_add(1)
    }

    /// A tree with smaller counts, which matches the same in texts of at most `reach` characters.
    pub(super) fn within(&self, reach: usize) -> Node {
        let each = |parts: &[Node]| parts.iter().map(|part| part.within(reach)).collect();
        deep(|| match self {
            Node::Set(_) | Node::Anchor(_) => self.clone(),
            Node::Group(number, body) => Node::Group(*number, Box::new(body.within(reach))),
            Node::Repeat(..) if self.shortest() > reach => Node::Choice(Vec::new()),
            Node::Repeat(count, body) => {
                // Any further repeat could match only an empty string.
                let most = u32::try_from(reach / body.shortest().max(1)).unwrap_or(u32::MAX);
                let min = count.min.min(most.saturating_add(1));
                let max = count.max.filter(|&max| max <= most.max(1));
                Node::Repeat(Quantifier { min, max, ..*count }, Box::new(body.within(reach)))
            }
            Node::Sequence(parts) => Node::Sequence(each(parts)),
            Node::Choice(branches) => Node::Choice(each(branches)),
        })
    }

    pub(super) fn to_hir(&self, alphabet: &Alphabet, captures: bool) -> Hir {
        let hir = |node: &Node| deep(|| node.to_hir(alphabet, captures));
        match self {
            Node::Set(set) => alphabet.hir(*set),
            Node::Anchor(look) => Hir::look(*look),
            Node::Group(_, body) if !captures => hir(body),
            Node::Group(number, body) => {
                Hir::capture(Capture { index: *number, name: None, sub: Box::new(hir(body)) })
            }
            &Node::Repeat(Quantifier { min, max, is_greedy }, ref body) => {
                Hir::repetition(Repetition {
                    min,
                    max,
                    greedy: is_greedy,
                    sub: Box::new(hir(body)),
                })
            }
            Node::Sequence(parts) => Hir::concat(parts.iter().map(hir).collect()),
            Node::Choice(branches) => {
                let mut branches: Vec<_> = branches.iter().map(hir).collect();
                // `Hir` would make `.?(b|a)` of `.?b|.?a`, which prefers another match in "ba".
                // A branch that is no concatenation stops that.
                if branches.iter().all(|branch| matches!(branch.kind(), HirKind::Concat(_))) {
                    branches.push(Hir::fail());
                }
                Hir::alternation(branches)
            }
        }
    }
}
