//! The terms that are present, as classes of nodes closed under congruence.
//!
//! The analyses keep this copy of their own, with the indexes that joins need, and may add the
//! terms that a guard or a judgment asks about without the e-graph ever seeing them.

mod directory;
mod scopes;
mod terms;
mod union;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::value::Value;
use crate::term::{Head, HeadMap};
pub(super) use scopes::Scopes;
pub(super) use terms::TermCache;

/// What the analyses read of so many nodes fits in the cache.
const NODES_IN_A_BLOCK: u32 = 2048;

/// A node. A class goes by the id of one of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Id(pub(super) u32);

/// A head, less the names of its binders.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Shape(u32);

/// A set of shapes in one word. It may claim shapes that are not in it.
#[derive(Clone, Copy, Default)]
pub(super) struct Shapes(u64);

impl Shapes {
    fn of(shape: Shape) -> Self {
        Self(1 << (shape.0 % u64::BITS))
    }

    fn add(&mut self, more: Shapes) {
        self.0 |= more.0;
    }

    pub(super) fn may_have(self, shape: Shape) -> bool {
        self.0 & Self::of(shape).0 != 0
    }
}

pub(super) type Ids = SmallVec<[Id; 4]>;

impl Id {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Shape {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) shape: Shape,
    pub(super) class: Id,
    pub(super) children: Ids,
    /// False once a union has made it the same as another node.
    pub(super) is_live: bool,
    is_hashed: bool,
    /// The e-graph has it too, so rules match it.
    is_matched: bool,
}

/// A place in an order of classes in which children mostly come before their parents, and always
/// in a term. Classes of about one age stay together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    block: u32,
    height: u32,
}

impl Rank {
    /// Before all classes of this block.
    pub(super) fn of_block(self) -> Self {
        Self { height: 0, ..self }
    }

    pub(super) fn reversed(self) -> Self {
        Self { block: !self.block, height: !self.height }
    }
}

#[derive(Clone)]
struct Class {
    members: Ids,
    parents: Ids,
    smallest: Id,
    eldest: Id,
    /// The size and height of the term at `smallest`, as they were when it was chosen.
    measure: (u32, u32),
}

/// What has happened since the engine last looked.
#[derive(Clone, Default)]
pub(super) struct Changes {
    /// New nodes, and those whose class or child has a new id.
    pub(super) nodes: Vec<Id>,
    pub(super) classes: Vec<Id>,
    /// Ids that no longer name a class.
    pub(super) absorbed: Vec<Id>,
    /// Classes that now reach further binders.
    pub(super) widened: Vec<Id>,
}

#[derive(Clone, Default)]
pub(super) struct Mirror {
    heads: Vec<Head>,
    shapes: HeadMap<Shape>,
    by_shape: Vec<Ids>,
    nodes: Vec<Node>,
    classes: Vec<Class>,
    /// For each class, the shapes of its members and of its parents.
    around: Vec<(Shapes, Shapes)>,
    /// The nodes that are not quick to find from a child.
    hashed: FxHashMap<(Shape, Ids), Id>,
    /// The heads of nodes with binders, with the names that they came with.
    spellings: FxHashMap<Id, Head>,
    pub(super) unions: usize,
    pub(super) scopes: Scopes,
    pub(super) changes: Changes,
}

impl Mirror {
    pub(super) fn known_shape(&self, head: &Head) -> Option<Shape> {
        self.shapes.get(head).or_else(|| self.shapes.get(&head.nameless()))
    }

    pub(super) fn shape(&mut self, head: &Head) -> Shape {
        if let Some(shape) = self.shapes.get(head) {
            return shape;
        }
        let next = Shape(self.heads.len() as u32);
        let nameless = head.binds().then(|| head.nameless());
        let shape = nameless.as_ref().and_then(|head| self.shapes.get(head)).unwrap_or(next);
        nameless.iter().chain([head]).for_each(|head| self.shapes.insert(head, shape));
        if shape == next {
            self.heads.push(head.clone());
            self.by_shape.push(Ids::new());
        }
        shape
    }

    pub(super) fn head(&self, shape: Shape) -> &Head {
        &self.heads[shape.index()]
    }

    pub(super) fn with_shape(&self, shape: Shape) -> &[Id] {
        &self.by_shape[shape.index()]
    }

    pub(super) fn shapes(&self) -> impl ExactSizeIterator<Item = Shape> + use<> {
        self.shapes_from(0)
    }

    /// Those that came after the first so many.
    pub(super) fn shapes_from(&self, first: usize) -> impl ExactSizeIterator<Item = Shape> + use<> {
        (first as u32..self.heads.len() as u32).map(Shape)
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = Id> + use<> {
        (0..self.nodes.len() as u32).map(Id)
    }

    pub(super) fn node(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }

    pub(super) fn find(&self, id: Id) -> Id {
        self.node(id).class
    }

    pub(super) fn is_matched(&self, node: Id) -> bool {
        self.node(node).is_matched
    }

    pub(super) fn set_matched(&mut self, node: Id) {
        self.nodes[node.index()].is_matched = true;
    }

    pub(super) fn has_unions(&self) -> bool {
        self.unions > 0
    }

    /// Whether every class in the key still goes by that id.
    #[inline]
    pub(super) fn is_current(&self, key: &[Value]) -> bool {
        !self.has_unions()
            || key.iter().filter_map(|value| value.id()).all(|id| self.find(id) == id)
    }

    pub(super) fn current(&self, value: Value) -> Value {
        value.id().map_or(value, |id| self.find(id).into())
    }

    /// Some may be dead.
    pub(super) fn members(&self, class: Id) -> &[Id] {
        &self.classes[class.index()].members
    }

    /// Some may be dead.
    pub(super) fn parents(&self, class: Id) -> &[Id] {
        &self.classes[class.index()].parents
    }

    pub(super) fn rank(&self, class: Id) -> Rank {
        let Class { eldest, measure: (_, height), .. } = self.classes[class.index()];
        Rank { block: eldest.0 / NODES_IN_A_BLOCK, height: height + 1 }
    }

    /// The shapes of the members of a class, and those of its parents.
    pub(super) fn shapes_around(&self, class: Id) -> (Shapes, Shapes) {
        self.around[class.index()]
    }

    pub(super) fn spelling(&self, node: Id) -> &Head {
        self.spellings.get(&node).unwrap_or_else(|| self.head(self.node(node).shape))
    }

    pub(super) fn add_head(&mut self, head: &Head, children: impl IntoIterator<Item = Id>) -> Id {
        let (shape, before) = (self.shape(head), self.len());
        let node = self.add(shape, children);
        if self.len() > before && head.binds() && head != self.head(shape) {
            self.spellings.insert(node, head.clone());
        }
        node
    }

    /// The node with these parts, which is added if it is new.
    pub(super) fn add(&mut self, shape: Shape, children: impl IntoIterator<Item = Id>) -> Id {
        let children: Ids = children.into_iter().map(|child| self.find(child)).collect();
        if let Some(known) = self.lookup(shape, &children) {
            return known;
        }
        let (id, mut measure) = (Id(self.nodes.len() as u32), (1u32, 0));
        let node = Node {
            shape,
            class: id,
            children: Ids::from_slice(&children),
            is_live: true,
            is_hashed: false,
            is_matched: false,
        };
        self.nodes.push(node);
        for child in children {
            let (size, height) = self.classes[child.index()].measure;
            measure = (measure.0.saturating_add(size), measure.1.max(height + 1));
            self.add_parent(child, id);
            self.around[child.index()].1.add(Shapes::of(shape));
        }
        self.enlist(id);
        let members = Ids::from_slice(&[id]);
        self.classes.push(Class {
            members,
            parents: Ids::new(),
            smallest: id,
            eldest: id,
            measure,
        });
        self.around.push((Shapes::of(shape), Shapes::default()));
        self.by_shape[shape.index()].push(id);
        self.changes.nodes.push(id);
        self.changes.classes.push(id);
        self.scope_new_node(id);
        id
    }
}
