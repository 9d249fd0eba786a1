//! The terms that are present, as classes of nodes closed under congruence.
//!
//! The analyses keep this copy of their own, with the indexes that joins need, and may add the
//! terms that a guard or a judgment asks about without the e-graph ever seeing them.

mod history;
mod scopes;
mod terms;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::value::Value;
use crate::spec::RuleId;
use crate::term::{Head, Symbol};
use history::Union;
pub(super) use scopes::Scopes;
pub(super) use terms::TermCache;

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
}

#[derive(Clone)]
struct Class {
    members: Ids,
    parents: Ids,
    smallest: Id,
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
    shapes: FxHashMap<Head, Shape>,
    by_shape: Vec<Ids>,
    nodes: Vec<Node>,
    classes: Vec<Class>,
    /// For each class, the shapes of its members and of its parents.
    around: Vec<(Shapes, Shapes)>,
    /// A leaf is not in here, since it is the only node of its shape.
    unique: FxHashMap<(Shape, Ids), Id>,
    /// The heads of nodes with binders, with the names that they came with.
    spellings: FxHashMap<Id, Head>,
    unions: Vec<Union>,
    pub(super) scopes: Scopes,
    pub(super) changes: Changes,
}

impl Mirror {
    pub(super) fn known_shape(&self, head: &Head) -> Option<Shape> {
        self.shapes.get(head).or_else(|| self.shapes.get(&nameless(head))).copied()
    }

    pub(super) fn shape(&mut self, head: &Head) -> Shape {
        if let Some(&shape) = self.shapes.get(head) {
            return shape;
        }
        let next = Shape(self.heads.len() as u32);
        let shape = match binds(head) {
            true => *self.shapes.entry(nameless(head)).or_insert(next),
            false => next,
        };
        self.shapes.insert(head.clone(), shape);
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

    pub(super) fn shapes(&self) -> impl Iterator<Item = Shape> + use<> {
        (0..self.heads.len() as u32).map(Shape)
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

    pub(super) fn has_unions(&self) -> bool {
        !self.unions.is_empty()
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

    /// Greater than that of the children of the class's smallest member.
    pub(super) fn height(&self, class: Id) -> u32 {
        self.classes[class.index()].measure.1
    }

    pub(super) fn lookup(&self, shape: Shape, children: Ids) -> Option<Id> {
        match children.is_empty() {
            true => self.with_shape(shape).first().copied(),
            false => self.unique.get(&(shape, children)).copied(),
        }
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
        if self.len() > before && binds(head) && head != self.head(shape) {
            self.spellings.insert(node, head.clone());
        }
        node
    }

    /// The node with these parts, which is added if it is new.
    pub(super) fn add(&mut self, shape: Shape, children: impl IntoIterator<Item = Id>) -> Id {
        let children: Ids = children.into_iter().map(|child| self.find(child)).collect();
        let id = Id(self.nodes.len() as u32);
        let known = match children.is_empty() {
            true => self.with_shape(shape).first().copied().unwrap_or(id),
            false => *self.unique.entry((shape, children.clone())).or_insert(id),
        };
        if known != id {
            return known;
        }
        let mut measure = (1u32, 0);
        for child in &children {
            let Class { parents, measure: (size, height), .. } = &mut self.classes[child.index()];
            measure = (measure.0.saturating_add(*size), measure.1.max(*height + 1));
            if parents.last() != Some(&id) {
                parents.push(id);
            }
            self.around[child.index()].1.add(Shapes::of(shape));
        }
        self.nodes.push(Node { shape, class: id, children, is_live: true });
        let members = Ids::from_elem(id, 1);
        self.classes.push(Class { members, parents: Ids::new(), smallest: id, measure });
        self.around.push((Shapes::of(shape), Shapes::default()));
        self.by_shape[shape.index()].push(id);
        self.changes.nodes.push(id);
        self.changes.classes.push(id);
        self.scope_new_node(id);
        id
    }

    pub(super) fn union(&mut self, a: Id, b: Id, rule: Option<RuleId>) {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let mut pair = [self.find(a), self.find(b)];
            if pair[0] != pair[1] {
                self.unions.push(Union { nodes: [a, b], rule });
                pair.sort_by_key(|&class| self.members(class).len() + self.parents(class).len());
                self.absorb(pair[0], pair[1], &mut pending);
            }
        }
    }

    /// The lighter class moves, so that no node moves more than a logarithmic number of times.
    fn absorb(&mut self, loser: Id, winner: Id, congruent: &mut Vec<(Id, Id)>) {
        let lost = &mut self.classes[loser.index()];
        let (members, mut parents) =
            (std::mem::take(&mut lost.members), std::mem::take(&mut lost.parents));
        let (smallest, measure) = (lost.smallest, lost.measure);
        members.iter().for_each(|member| self.nodes[member.index()].class = winner);
        parents.retain(|&mut parent| self.repair(parent, loser, winner, congruent));
        self.changes.nodes.extend(members.iter().chain(&parents));
        self.changes.classes.push(winner);
        self.changes.absorbed.push(loser);
        let is_better = self.preference(smallest, measure) < self.preference_of(winner);
        let kept = &mut self.classes[winner.index()];
        if is_better {
            (kept.smallest, kept.measure) = (smallest, measure);
        }
        kept.members.extend(members);
        kept.parents.extend_from_slice(&parents);
        let (lost, kept) = (self.around[loser.index()], &mut self.around[winner.index()]);
        kept.0.add(lost.0);
        kept.1.add(lost.1);
        self.scope_union(loser, winner, &parents);
    }

    /// Renames a child of `parent`, and says whether the node is still one of its own.
    fn repair(&mut self, parent: Id, loser: Id, winner: Id, congruent: &mut Vec<(Id, Id)>) -> bool {
        let node = &mut self.nodes[parent.index()];
        if !node.is_live || !node.children.contains(&loser) {
            return false;
        }
        self.unique.remove(&(node.shape, node.children.clone()));
        node.children.iter_mut().filter(|child| **child == loser).for_each(|child| *child = winner);
        let twin = *self.unique.entry((node.shape, node.children.clone())).or_insert(parent);
        node.is_live = twin == parent;
        if !node.is_live {
            congruent.push((twin, parent));
        }
        node.is_live
    }

    fn preference_of(&self, class: Id) -> ((u32, u32), bool, Id) {
        let Class { smallest, measure, .. } = self.classes[class.index()];
        self.preference(smallest, measure)
    }

    /// Among terms of one size a number comes first, since more can be done with it.
    fn preference(&self, node: Id, measure: (u32, u32)) -> ((u32, u32), bool, Id) {
        let symbol = self.head(self.node(node).shape).symbol().filter(|_| measure.0 == 1);
        (measure, symbol.is_none_or(|name| !crate::term::spelling::is_numeral(name.as_str())), node)
    }
}

fn binds(head: &Head) -> bool {
    matches!(head, Head::Construction { scopes, .. } if scopes.iter().any(|names| !names.is_empty()))
}

fn nameless(head: &Head) -> Head {
    let mut head = head.clone();
    if let Head::Construction { scopes, .. } = &mut head {
        scopes.iter_mut().flatten().for_each(|name| *name = Symbol::new("x"));
    }
    head
}
