//! The lists that hold the arguments of variadic constructors. Nothing here evaluates.
//!
//! An associative node has two arguments, as it is printed, unless it has none or some have binders.

use smallvec::SmallVec;

use super::{Header, Heap, Ref};
use crate::rewrite::form::FormId;

type Nodes = SmallVec<[Ref; 4]>;

impl Heap<'_> {
    /// The first argument and the rest, if there is one and it has no binders.
    pub(in crate::rewrite) fn uncons(&mut self, list: Ref) -> Option<(Ref, Ref)> {
        let cell = self.expose(list);
        (self.header(cell).form() == FormId::CELL)
            .then(|| (self.field(cell, 0), self.field(cell, 1)))
    }

    pub(in crate::rewrite) fn cells(&mut self, list: Ref) -> Nodes {
        self.cells_before(list, Ref::END)
    }

    fn cells_before(&mut self, list: Ref, end: Ref) -> Nodes {
        let (mut cells, end) = (Nodes::new(), self.expose(end));
        let mut cell = self.expose(list);
        while cell != end {
            cells.push(cell);
            cell = self.expose(self.field(cell, 1));
        }
        cells
    }

    /// The arguments, if none has binders.
    pub(in crate::rewrite) fn items(&mut self, list: Ref) -> Option<Nodes> {
        let cells = self.cells(list);
        let item = |cell| (self.header(cell).form() == FormId::CELL).then(|| self.field(cell, 0));
        cells.into_iter().map(item).collect()
    }

    pub(in crate::rewrite) fn prepend(&mut self, items: &[Ref], onto: Ref) -> Ref {
        let cell = Header::new(FormId::CELL, false);
        items.iter().rfold(onto, |rest, &item| self.build_few(cell, [item, rest]))
    }

    /// See [`Value::Splice`](crate::rewrite::code::Value::Splice).
    pub(in crate::rewrite) fn splice(&mut self, start: Ref, end: Ref, onto: Ref) -> Ref {
        if end == onto {
            return start;
        }
        let cells = self.cells_before(start, end);
        let items: Nodes = cells.into_iter().map(|cell| self.field(cell, 0)).collect();
        self.prepend(&items, onto)
    }

    /// See [`Value::Join`](crate::rewrite::code::Value::Join).
    pub(in crate::rewrite) fn join(
        &mut self,
        form: FormId,
        list: Ref,
        env: Ref,
        is_redex: bool,
    ) -> Ref {
        let has_env = self.forms[form].env.is_some();
        let node = |heap: &mut Self, list, env| {
            heap.build(
                Header::new(form, is_redex),
                [list].into_iter().chain(has_env.then_some(env)),
            )
        };
        match self.items(list).as_deref() {
            Some(&[only]) => only,
            Some(&[first, ref middle @ .., last]) if !middle.is_empty() => {
                let rest = middle.iter().rfold(last, |rest, &item| {
                    let pair = self.prepend(&[item, rest], Ref::END);
                    node(self, pair, Ref::NO_ENTRIES)
                });
                let pair = self.prepend(&[first, rest], Ref::END);
                node(self, pair, env)
            }
            _ => node(self, list, env),
        }
    }

    /// The arguments of `node`, if they count as operands of a `form` around it.
    pub(in crate::rewrite) fn merged(&mut self, form: FormId, node: Ref) -> Option<Nodes> {
        let (inner, _) = self.peel(node);
        let is_alike = self.header(inner).form() == form && self.forms[form].is_associative();
        if !is_alike || self.environment(inner) != Ref::NO_ENTRIES {
            return None;
        }
        let node = self.expose(node);
        self.items(self.field(node, 0)).filter(|items| !items.is_empty())
    }
}
