//! Shows each step to an observer.

use std::fmt;

use rustc_hash::FxHashSet;

use super::Run;
use crate::rewrite::form::{FormId, Label};
use crate::rewrite::heap::{Header, Ref};
use crate::source::Result;
use crate::term::{Symbol, Term};

pub(in crate::rewrite) type Observer<'a> = &'a mut dyn FnMut(&Step<'_>) -> Result<()>;

/// One rewrite step. It displays as one line, with long terms cut short.
#[derive(Debug)]
pub struct Step<'a> {
    rule: &'a str,
    position: Option<Vec<usize>>,
    redex: Term,
    result: Term,
    whole: Term,
}

impl Step<'_> {
    /// The name of the rule, or `$[Name]` for a primitive.
    pub fn rule(&self) -> &str {
        self.rule
    }

    /// The path from the root to the redex, or to its first copy, by arguments counted from 1.
    /// 0 leads into an environment. There is none for a step in a guard.
    pub fn position(&self) -> Option<&[usize]> {
        self.position.as_deref()
    }

    /// The subterm that was rewritten. The variables bound around it are free in it.
    pub fn redex(&self) -> &Term {
        &self.redex
    }

    /// What it became.
    pub fn result(&self) -> &Term {
        &self.result
    }

    /// The whole term after the step.
    pub fn term(&self) -> &Term {
        &self.whole
    }
}

impl fmt::Display for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const WIDTH: usize = 200;
        let place = match self.position() {
            None => "in a guard".to_owned(),
            Some([]) => "at the root".to_owned(),
            Some(path) => {
                format!("at {}", path.iter().map(usize::to_string).collect::<Vec<_>>().join("."))
            }
        };
        write!(
            f,
            "{} {place}: {} → {}",
            self.rule,
            self.redex.abridged(WIDTH),
            self.result.abridged(WIDTH)
        )
    }
}

impl Run<'_> {
    /// Replaces the redex of the procedure at `base` by `result`, and tells the observer.
    #[cold]
    pub(super) fn show(&mut self, rule: &str, base: usize, result: Ref) -> Result<()> {
        let redex = self.stack[base - 1];
        let path = self.path_to(redex);
        let (position, binders) = self.describe(path.as_deref().unwrap_or(&[]));
        let [before, after] = [redex, result].map(|node| self.heap.export(node).named_by(&binders));
        self.heap.link(redex, result);
        let (whole, outer) = self.whole();
        let position = path.and(outer).map(|outer| [outer, position].concat());
        let step = Step { rule, position, redex: before, result: after, whole };
        self.check_steps()?;
        self.check_walk(0)?;
        self.observer.as_mut().map_or(Ok(()), |observe| observe(&step))
    }

    /// The way to `node` by arguments counted from 0, and the binders over it.
    pub(super) fn position_of(&self, node: Ref) -> Option<(Vec<usize>, Vec<Symbol>)> {
        let (position, binders) = self.describe(&self.path_to(node)?);
        Some((position.iter().map(|it| it.checked_sub(1)).collect::<Option<_>>()?, binders))
    }

    /// Each node above `redex`, with the field that leads down to it.
    fn path_to(&self, redex: Ref) -> Option<Vec<(Ref, usize)>> {
        let mut seen = FxHashSet::default();
        let (mut path, mut next) =
            (Vec::new(), (self.heap.resolve(self.stack[self.root_slot()]), 0));
        while next.0 != redex {
            let (node, field) = next;
            let is_new =
                field > 0 || self.heap.header(node).has(Header::DIRTY) && seen.insert(node);
            next = if is_new && field < self.heap.field_count(node) {
                path.push(next);
                (self.heap.resolve(self.heap.field(node, field)), 0)
            } else {
                path.pop().map(|(parent, field)| (parent, field + 1))?
            };
        }
        Some(path)
    }

    /// The path as a position, and the names of the binders that are in scope at its end.
    fn describe(&self, path: &[(Ref, usize)]) -> (Vec<usize>, Vec<Symbol>) {
        let (mut position, mut binders) = (Vec::new(), Vec::new());
        let names = |node, argument| {
            let fields = self.heap.form(node).name_fields(argument);
            fields.map(move |at| self.heap.name(self.heap.field(node, at)))
        };
        for &(node, field) in path {
            let form = self.heap.form(node);
            match self.heap.header(node).form() {
                FormId::SHIFT => {
                    let by = self.heap.peel(node).1 - self.heap.peel(self.heap.field(node, 0)).1;
                    binders.resize(binders.len().saturating_add_signed(-by as isize), "x".into());
                }
                FormId::ENTRY => {}
                _ if form.label == Label::Cell => {
                    position.last_mut().into_iter().for_each(|argument| *argument += field);
                    binders.extend(names(node, field));
                }
                _ if field >= form.shape.len() => position.push(0),
                _ => {
                    let named = matches!(form.label, Label::Primitive(_));
                    position.push(field + 1 + usize::from(named));
                    binders.extend(names(node, field));
                }
            }
        }
        (position, binders)
    }
}
