//! The heads of e-nodes as small numbers, with what is known of each.

use std::ops::Index;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::spec::{Rules, Scheme, scheme_of};
use crate::term::{Head, HeadMap, Literal, Symbol, Term, Theory, View, spelling};

/// An operator: a head, up to the names of its binders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Op(pub(super) u32);

impl Op {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A head with the names of its binders.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    pub(crate) op: Op,
    head: u32,
}

/// A constant that primitives can compute with.
#[derive(Clone, Debug)]
pub(crate) struct Constant {
    pub(crate) value: Literal,
    /// No sound rule can make it equal to another literal. A name such as `K` may yet equal `L`.
    pub(crate) is_literal: bool,
}

impl Constant {
    pub(super) fn contradicts(&self, other: &Constant) -> bool {
        let truth = self.value.to_boolean();
        let same_truth = truth.is_some() && truth == other.value.to_boolean();
        self.is_literal
            && other.is_literal
            && !same_truth
            && self.value.usual() != other.value.usual()
    }
}

#[derive(Clone)]
pub(crate) struct OpInfo {
    /// The number of binders over each child.
    pub(crate) binders: Box<[u32]>,
    pub(crate) bound: Option<u32>,
    pub(crate) is_free_variable: bool,
    /// A construction that is not meant to rewrite away.
    pub(crate) is_data: bool,
    /// It stands in for a term of which nothing is known.
    pub(crate) is_placeholder: bool,
    /// It is a view, or a sum without two arguments. Its class gains the term as plans have it.
    pub(crate) is_view: bool,
    pub(crate) constant: Option<Constant>,
    pub(crate) cost: f64,
}

#[derive(Clone)]
pub(crate) struct Ops {
    vocabulary: Arc<Vocabulary>,
    infos: Vec<OpInfo>,
    /// For each operator, the label that it first came with.
    first_labels: Vec<Label>,
    heads: Vec<Arc<Head>>,
    by_head: HeadMap<Label>,
    /// Only heads with binders, with the names blanked.
    by_shape: FxHashMap<Head, Op>,
    bytes: usize,
}

struct Vocabulary {
    rules: Rules,
    defined: FxHashSet<Scheme>,
    schemes: FxHashSet<Scheme>,
}

impl Ops {
    pub(crate) fn new(rules: &Rules) -> Self {
        let defined = rules.iter().filter_map(|(_, rule)| scheme_of(&rule.left)).collect();
        let vocabulary = Vocabulary { rules: rules.clone(), defined, schemes: rules.schemes() };
        Self {
            vocabulary: Arc::new(vocabulary),
            infos: Vec::new(),
            first_labels: Vec::new(),
            heads: Vec::new(),
            by_head: HeadMap::default(),
            by_shape: FxHashMap::default(),
            bytes: 0,
        }
    }

    pub(crate) fn label(&mut self, head: Head) -> Label {
        const BYTES_PER_HEAD: usize = 250;
        if let Some(label) = self.by_head.get(&head) {
            return label;
        }
        let next = Op(self.infos.len() as u32);
        let op = match head.binds() {
            true => *self.by_shape.entry(head.nameless()).or_insert(next),
            false => next,
        };
        let label = Label { op, head: self.heads.len() as u32 };
        if op == next {
            self.infos.push(self.vocabulary.describe(&head));
            self.first_labels.push(label);
        }
        self.bytes += BYTES_PER_HEAD + 2 * head.symbol().map_or(0, |name| name.as_str().len());
        self.by_head.insert(&head, label);
        self.heads.push(Arc::new(head));
        label
    }

    /// The label at the root of `term`, unless that is a meta-application.
    pub(crate) fn label_of(&mut self, term: &Term) -> Option<Label> {
        self.by_head.of_term(term).or_else(|| Some(self.label(Head::of(term)?)))
    }

    /// The operator of `head`, if it has one already.
    pub(crate) fn find(&self, head: &Head) -> Option<Op> {
        match head.binds() {
            true => self.by_shape.get(&head.nameless()).copied(),
            false => self.by_head.get(head).map(|label| label.op),
        }
    }

    pub(crate) fn constant(&mut self, symbol: Symbol) -> Label {
        self.label(Head::Construction { symbol, scopes: [].into(), entries: 0 })
    }

    pub(crate) fn head(&self, label: Label) -> &Arc<Head> {
        &self.heads[label.head as usize]
    }

    pub(super) fn first_label(&self, op: Op) -> Label {
        self.first_labels[op.index()]
    }

    /// A head with this operator.
    pub(crate) fn head_of(&self, op: Op) -> &Head {
        self.head(self.first_label(op))
    }

    pub(crate) fn count(&self) -> usize {
        self.infos.len()
    }

    /// The operators that came after the first so many.
    pub(crate) fn after(&self, count: usize) -> impl Iterator<Item = Op> + use<> {
        (count as u32..self.infos.len() as u32).map(Op)
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }
}

impl Index<Op> for Ops {
    type Output = OpInfo;

    #[inline]
    fn index(&self, op: Op) -> &OpInfo {
        &self.infos[op.index()]
    }
}

impl Vocabulary {
    fn describe(&self, head: &Head) -> OpInfo {
        let mut info = OpInfo {
            binders: [].into(),
            bound: None,
            is_free_variable: false,
            is_data: false,
            is_placeholder: false,
            is_view: head.symbol().and_then(View::of).is_some(),
            constant: None,
            cost: 1.0,
        };
        match head {
            Head::Bound(index) => info.bound = Some(*index),
            Head::Free(variable) => info.is_free_variable = !variable.is_opened(),
            Head::Construction { symbol, scopes, entries } => {
                let children = 2 * *entries as usize + scopes.len();
                info.binders = (0..children).map(|child| head.binders(child)).collect();
                info.is_placeholder = symbol.is_placeholder();
                let written = View::written(*symbol);
                let is_scheme = self.schemes.contains(&self.rules.head((written, scopes.len())));
                info.is_data = !info.is_placeholder && !is_scheme;
                info.constant = (children == 0 && !info.is_placeholder)
                    .then(|| self.constant(*symbol))
                    .flatten();
                let is_sum = *entries == 0
                    && !head.binds()
                    && self.rules.theory(*symbol).is_some_and(Theory::is_associative);
                info.is_view |= is_sum && !matches!(children, 0 | 2);
                info.cost = if info.is_view { f64::INFINITY } else { self.rules.cost(*symbol) };
            }
        }
        info
    }

    fn constant(&self, symbol: Symbol) -> Option<Constant> {
        let (name, value) = (symbol.as_str(), Literal::new(symbol.as_str()));
        let is_numeral = value.is_number();
        let is_literal =
            is_numeral || value.to_boolean().is_some() || !spelling::is_bare_constructor(name);
        (is_numeral || !self.defined.contains(&(symbol, 0)))
            .then_some(Constant { value, is_literal })
    }
}
