//! The term around each step of a derivation.
//!
//! Successive steps share their surroundings, as in a zipper (Huet, 1997). So a step takes time
//! and room for how far it is from the last one, however deep or wide the term is.

use rustc_hash::FxHashMap;

use crate::term::{Symbol, Term};

/// A position in a term. The default is its root.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Position {
    id: u32,
    pub(super) depth: u32,
}

/// Gives each position one id.
#[derive(Default)]
pub(super) struct Positions {
    /// For each but the root, its parent and which child of that it is.
    above: Vec<(Position, usize)>,
    known: FxHashMap<(Position, usize), Position>,
}

impl Positions {
    pub(super) fn child(&mut self, parent: Position, child: usize) -> Position {
        *self.known.entry((parent, child)).or_insert_with(|| {
            self.above.push((parent, child));
            Position { id: self.above.len() as u32, depth: parent.depth + 1 }
        })
    }

    /// The depth of the lowest position above both, and the children from there down to `to`.
    pub(super) fn route(&self, mut from: Position, mut to: Position) -> (u32, Vec<usize>) {
        let mut down = Vec::new();
        while from != to {
            let above = |position: Position| self.above[position.id as usize - 1];
            if from.depth > to.depth {
                from = above(from).0;
            } else {
                down.push(above(to).1);
                to = above(to).0;
            }
        }
        down.reverse();
        (from.depth, down)
    }
}

/// A term with a hole in it. `None` is the hole alone.
pub(super) type Context = Option<FrameId>;

#[derive(Clone, Copy, Debug)]
pub(super) struct FrameId(usize);

/// The node just above a hole.
#[derive(Debug)]
struct Frame {
    outer: Context,
    /// The node as it was entered, and which of its children the hole is.
    parent: Term,
    child: usize,
    /// The frame of the child that was visited before, and what that became.
    earlier: Option<(FrameId, Term)>,
    /// The size of the node without the hole.
    size: u64,
    /// The innermost of the outer frames that has binders over its hole.
    scope: Context,
}

#[derive(Debug, Default)]
pub(super) struct Frames(Vec<Frame>);

impl Frames {
    fn outwards(&self, context: Context) -> impl Iterator<Item = &Frame> {
        let frame = |context: Context| context.map(|FrameId(at)| &self.0[at]);
        std::iter::successors(frame(context), move |inner| frame(inner.outer))
    }

    fn fill_frame(&self, frame: &Frame, term: Term) -> Term {
        let mut changed = FxHashMap::from_iter([(frame.child, term)]);
        let mut later = frame;
        while let Some((FrameId(at), term)) = &later.earlier {
            later = &self.0[*at];
            changed.entry(later.child).or_insert_with(|| term.clone());
        }
        let mut children = 0..;
        frame.parent.map_children(|_, child| {
            children.next().and_then(|at| changed.remove(&at)).unwrap_or_else(|| child.clone())
        })
    }

    /// The whole term, with `term` in the hole.
    pub(super) fn fill(&self, context: Context, term: Term) -> Term {
        self.outwards(context).fold(term, |inner, frame| self.fill_frame(frame, inner))
    }

    /// `term` with at most `most` nodes around it, and the context of that.
    pub(super) fn fill_near(
        &self,
        mut context: Context,
        mut term: Term,
        mut most: u64,
    ) -> (Term, Context) {
        for frame in self.outwards(context) {
            let Some(rest) = most.checked_sub(frame.size) else { break };
            (term, context, most) = (self.fill_frame(frame, term), frame.outer, rest);
        }
        (term, context)
    }

    /// The way to the hole, by children counted from 0, each with the number of children that
    /// belong to its parent's environment.
    pub(super) fn path(&self, context: Context) -> Vec<(usize, usize)> {
        let mut path = Vec::from_iter(self.outwards(context).map(|it| (it.child, it.entries())));
        path.reverse();
        path
    }

    /// The names of the binders over the hole, outermost first, as far as `term` reaches them.
    pub(super) fn binders(&self, mut context: Context, term: &Term) -> Vec<Symbol> {
        let mut names = Vec::new();
        while let Some(FrameId(at)) = context.filter(|_| names.len() < term.loose().range as usize)
        {
            names.extend(self.0[at].binders().iter().rev());
            context = self.0[at].scope;
        }
        names.reverse();
        names
    }
}

impl Frame {
    fn entries(&self) -> usize {
        2 * self.parent.env().entries().len()
    }

    fn binders(&self) -> &[Symbol] {
        self.child.checked_sub(self.entries()).map_or(&[], |at| self.parent.scopes()[at].binders())
    }
}

/// A term that is being rewritten, with one subterm in focus.
pub(super) struct Zipper {
    pub(super) frames: Frames,
    pub(super) focus: Term,
    /// For each frame above the focus, outermost first, its children as they now are.
    open: Vec<(FrameId, Vec<Term>)>,
}

impl Zipper {
    pub(super) fn new(term: Term) -> Self {
        Self { frames: Frames::default(), focus: term, open: Vec::new() }
    }

    pub(super) fn context(&self) -> Context {
        self.open.last().map(|&(frame, _)| frame)
    }

    /// Goes up to `depth` and then `down`. `None` if the term has no such position.
    pub(super) fn go(&mut self, depth: u32, down: &[usize]) -> Option<()> {
        // A sibling is reached without building its parent.
        let kept = depth as usize + usize::from(!down.is_empty());
        while self.open.len() > kept {
            let (FrameId(at), mut children) = self.open.pop()?;
            let frame = &self.frames.0[at];
            children[frame.child] = self.focus.clone();
            let mut children = children.into_iter();
            self.focus = frame.parent.map_children(|_, old| children.next().unwrap_or(old.clone()));
        }
        for (level, &child) in (depth as usize..).zip(down) {
            if level < self.open.len() { self.turn_to(child) } else { self.descend(child) }?;
        }
        Some(())
    }

    fn descend(&mut self, child: usize) -> Option<()> {
        let children = Vec::from_iter(self.focus.children().map(|(_, child)| child.clone()));
        let parent = std::mem::replace(&mut self.focus, children.get(child)?.clone());
        let total: u64 = children.iter().map(|child| u64::from(child.size())).sum();
        let (outer, size) = (self.context(), 1 + total - u64::from(self.focus.size()));
        let scope = outer.and_then(|FrameId(at)| match self.frames.0[at].binders() {
            [] => self.frames.0[at].scope,
            _ => outer,
        });
        self.open.push((FrameId(self.frames.0.len()), children));
        self.frames.0.push(Frame { outer, parent, child, earlier: None, size, scope });
        Some(())
    }

    fn turn_to(&mut self, child: usize) -> Option<()> {
        let (id, children) = self.open.last_mut()?;
        let before = &self.frames.0[id.0];
        let left = std::mem::replace(&mut self.focus, children.get(child)?.clone());
        let size = before.size + u64::from(left.size()) - u64::from(self.focus.size());
        children[before.child] = left.clone();
        let earlier = Some((std::mem::replace(id, FrameId(self.frames.0.len())), left));
        let frame = Frame { parent: before.parent.clone(), child, earlier, size, ..*before };
        self.frames.0.push(frame);
        Some(())
    }
}
