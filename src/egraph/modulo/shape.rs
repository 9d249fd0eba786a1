//! Ways to group a list of operands, and the reason why two of them are equal.

use rustc_hash::FxHashMap;

use crate::egraph::{Built, EGraph, Id, Label, Limited, MemberId, Ops};
use crate::term::{Head, Symbol, names};

/// A term over classes, in postorder. Its nodes are one constructor's, with its views.
#[derive(Clone, Default)]
pub(super) struct Shape(pub(super) Vec<Piece>);

#[derive(Clone, Copy)]
pub(super) enum Piece {
    Operand(Id),
    Node(Label),
}

/// Two groupings of the same operands.
#[derive(Clone)]
pub(crate) struct Regrouping {
    pub(crate) constructor: Symbol,
    pub(crate) sides: [Built; 2],
    pub(crate) operands: Vec<MemberId>,
}

/// The label of a constructor with so many arguments, and no binders.
pub(super) fn label(symbol: Symbol, arguments: usize, ops: &mut Ops) -> Label {
    ops.label(Head::Construction {
        symbol,
        scopes: vec![Box::default(); arguments].into(),
        entries: 0,
    })
}

impl Shape {
    fn leaves(operands: &[Id]) -> Self {
        Self(operands.iter().map(|&it| Piece::Operand(it)).collect())
    }

    pub(super) fn node(label: Label, operands: &[Id]) -> Self {
        let mut shape = Self::leaves(operands);
        shape.0.push(Piece::Node(label));
        shape
    }

    pub(super) fn items(operands: &[Id], ops: &mut Ops) -> Self {
        Self::node(label(names::SEQUENCE.into(), operands.len(), ops), operands)
    }

    /// The operands nested to the right.
    pub(super) fn chain(constructor: Symbol, operands: &[Id], ops: &mut Ops) -> Self {
        let Some(nodes) = operands.len().checked_sub(1) else {
            return Self::node(label(constructor, 0, ops), &[]);
        };
        let mut shape = Self::leaves(operands);
        shape.0.extend(vec![Piece::Node(label(constructor, 2, ops)); nodes]);
        shape
    }

    pub(super) fn operands(&self) -> impl Iterator<Item = Id> {
        self.0
            .iter()
            .filter_map(|piece| if let Piece::Operand(class) = piece { Some(*class) } else { None })
    }

    /// The same, with the shape that `inner` gives for an operand's position in the place of that operand.
    pub(super) fn with<'a>(&self, inner: impl Fn(usize) -> Option<&'a Shape>) -> Self {
        let (mut pieces, mut position) = (Vec::new(), 0);
        for piece in &self.0 {
            let is_operand = matches!(piece, Piece::Operand(_));
            let inner = is_operand.then(|| inner(position)).flatten();
            pieces.extend_from_slice(inner.map_or(std::slice::from_ref(piece), |it| &it.0));
            position += usize::from(is_operand);
        }
        Self(pieces)
    }

    /// Adds its nodes. With `members`, it is built as a term, with one member for each class.
    pub(super) fn build(
        &self,
        graph: &mut EGraph,
        mut members: Option<&mut FxHashMap<Id, MemberId>>,
    ) -> Limited<Built> {
        let (EGraph { store, index }, mut stack) = (graph, Vec::new());
        for &piece in &self.0 {
            let built = match (piece, &mut members) {
                (Piece::Operand(node), None) => Built { node, member: None },
                (Piece::Operand(node), Some(members)) => {
                    let member = *members.entry(store.find(node)).or_insert_with(|| {
                        store.members.push(store.members[index.best.of(index.find(node))].clone())
                    });
                    store.built(member)
                }
                (Piece::Node(label), _) => {
                    let first = stack.len() - store.ops[label.op].binders.len();
                    let built = store.build(label, &stack[first..], members.is_some())?;
                    stack.truncate(first);
                    built
                }
            };
            stack.push(built);
        }
        Ok(stack[0])
    }
}
