//! A grammar in the form that the parser walks.

use std::ops::Index;
use std::sync::OnceLock;

use fixedbitset::FixedBitSet;

use super::automaton::Automaton;
use super::pg::{Codes, Comment};
use crate::source::Span;
use crate::term::{Symbol, Term};

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident $(in $table:ident: $entry:ty)?;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(super) struct $id(u32);

        impl $id {
            pub(super) const fn new(index: usize) -> Self {
                Self(index as u32)
            }
        }

        $(impl $id {
            pub(super) fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Tables {
            type Output = $entry;

            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.index()]
            }
        })?
    )*};
}

ids! {
    NodeId in nodes: Node;
    ProductionId in productions: Production;
    TerminalId in terminals: Terminal;
    AutomatonId in automata: Automaton;
    /// A name given by `_x` or `:#m`.
    Slot;
}

/// A precedence level of one production; 0 is the loosest.
pub(super) type Level = u32;

#[derive(Debug)]
pub(super) struct Tables {
    pub(super) name: String,
    /// Whether keywords match ASCII letters of either case.
    pub(super) caseless: bool,
    /// The first is the default.
    pub(super) categories: Vec<ProductionId>,
    pub(super) productions: Vec<Production>,
    /// Children come before their parents.
    pub(super) nodes: Vec<Node>,
    pub(super) terminals: Vec<Terminal>,
    pub(super) automata: Vec<Automaton>,
    pub(super) skip: AutomatonId,
    pub(super) comments: Vec<Comment>,
    pub(super) meta: Meta,
    pub(super) codes: Codes,
    pub(super) predictions: Predictions,
}

#[derive(Debug)]
pub(super) struct Production {
    pub(super) name: Span,
    pub(super) label: Option<String>,
    pub(super) tight: bool,
    /// The alternatives that do not start with the production itself.
    pub(super) operands: NodeId,
    /// The others without their first item, and last an empty one.
    pub(super) operators: Option<NodeId>,
}

#[derive(Debug)]
pub(super) enum Node {
    Terminal(TerminalId),
    Call(ProductionId, Level),
    Sequence(Box<[NodeId]>),
    Choice(Box<[NodeId]>),
    /// Runs its child, a choice whose last option is empty, until that reads nothing.
    Repeat(NodeId),
    Ahead(NodeId, bool),
    /// Does something with what the child has read.
    Then(NodeId, Action),
    /// Reads nothing.
    Do(Effect),
    Refuse(String),
}

#[derive(Debug)]
pub(super) enum Action {
    Build(Symbol),
    /// The constructor is the text last noted in the slot.
    BuildNoted(Slot),
    List,
    Text,
    Occurrence {
        may_be_free: bool,
    },
    Note(Slot),
    /// Notes the text, and drops the terms.
    NoteOnly(Slot),
    Same(Slot),
    Scope(Box<[Slot]>),
    Store(Slot),
}

#[derive(Debug)]
pub(super) enum Effect {
    Place,
    Insert(Template),
    /// Hides what the slot has gathered from later scopes.
    Forget(Slot),
    /// Gives the left operand.
    Left,
    /// Fails unless an operator of this level may come here.
    Allow(Level),
    /// Lets only operators below this level follow.
    Below(Level),
}

#[derive(Debug)]
pub(super) struct Template {
    pub(super) term: Term,
    /// The meta-variables and variables of `term` that the production fills in.
    pub(super) holes: Box<[(Term, Slot)]>,
}

#[derive(Debug)]
pub(super) enum Terminal {
    /// Stands in a set of first tokens for a refusal, which needs no token.
    Anything,
    Literal(String),
    /// A literal that does not match the start of a longer name, with the tokens for such names.
    Keyword(String, OnceLock<Box<[AutomatonId]>>),
    Token {
        label: String,
        automaton: AutomatonId,
        in_skipping: bool,
    },
}

impl TerminalId {
    pub(super) const ANYTHING: Self = Self::new(0);
}

#[derive(Debug)]
pub(super) struct Meta {
    pub(super) arguments: ProductionId,
    /// The text before the production's name, and the text after it unless there is no name.
    pub(super) prefix: (String, Option<String>),
    pub(super) suffix: AutomatonId,
    pub(super) open: String,
    pub(super) close: String,
}

/// Sets of terminals, by node.
#[derive(Debug, Default)]
pub(super) struct Predictions {
    pub(super) may_be_empty: Vec<bool>,
    pub(super) first: Vec<FixedBitSet>,
    /// Like `first`, but without the tokens that lead only to a refusal.
    pub(super) offered: Vec<FixedBitSet>,
    pub(super) follow: Vec<FixedBitSet>,
    /// By byte: the terminals that could start with it.
    pub(super) starting_with: Vec<FixedBitSet>,
}

impl Node {
    pub(super) fn children(&self) -> &[NodeId] {
        match self {
            Node::Sequence(children) | Node::Choice(children) => children,
            Node::Repeat(child) | Node::Ahead(child, _) | Node::Then(child, _) => {
                std::slice::from_ref(child)
            }
            Node::Terminal(_) | Node::Call(..) | Node::Do(_) | Node::Refuse(_) => &[],
        }
    }
}
