//! Normalizes the parts of a construction in which something is assumed.
//!
//! The heap shares nodes between places, and what is true in one must not reach another. So such a
//! part is normalized as a copy of its own, with the variables around it opened, while the guards
//! are told its context.

use super::Run;
use crate::analysis::{Assumed, Context, Opening, TermSite};
use crate::rewrite::form::Label;
use crate::rewrite::heap::{Header, Ref};
use crate::source::{Error, Result};
use crate::spec::Comparison;
use crate::stack::deep;
use crate::term::{Literal, Symbol, Term, path};

/// The name of an opened variable whose binder is not at hand.
pub(in crate::rewrite) const UNNAMED: &str = "x";

/// A part that is being normalized.
pub(super) struct Part {
    pub(super) context: Context,
    /// The slot of its copy.
    pub(super) slot: usize,
    opening: Opening,
    /// For an observer: the part or the whole term around it, and its position there.
    pub(super) place: Option<(Term, Vec<usize>)>,
}

impl Run<'_> {
    pub(super) fn may_assume(&self, node: Ref) -> bool {
        let (Label::Constructor(symbol) | Label::Variadic(symbol)) = self.heap.form(node).label
        else {
            return false;
        };
        self.assuming.contains(&symbol)
    }

    /// Normalizes all the arguments of the node in slot `at`, the highest in use.
    pub(super) fn normalize_assuming(&mut self, at: usize) -> Result<()> {
        let node = self.stack[at];
        let (is_redex, mut term) = (self.heap.header(node).is_redex(), self.heap.export(node));
        let (position, outer) =
            self.observer.is_some().then(|| self.position_of(node)).flatten().unzip();
        let around =
            position.map(|position| (self.heap.export(self.stack[self.root_slot()]), position));
        let place = Place { at, around, outer: outer.unwrap_or_default() };
        let program = self.rules.analyses();
        let parts = Vec::from_iter(program.assumed_positions(&term));
        // What is assumed is said of normal forms, so the other arguments go first.
        for position in (0..term.children().count()).filter(|it| !parts.contains(it)) {
            term = self.normalize_part(&term, &[position], &[], &place)?;
        }
        let (mut done, mut sites) = (Vec::new(), self.sites(&term)?.into_iter());
        while let Some((way, claims)) = sites.find(|(way, _)| !done.contains(way)) {
            let changed = self.normalize_part(&term, &way, &claims, &place)?;
            // What is assumed in one part may rest on another.
            if std::mem::replace(&mut term, changed) != term {
                sites = self.sites(&term)?.into_iter();
            }
            done.push(way);
        }
        for position in parts.into_iter().filter(|&it| !done.contains(&vec![it])) {
            term = self.normalize_part(&term, &[position], &[], &place)?;
        }
        let normal = self.heap.import_normal(&term, is_redex);
        self.heap.link(self.stack[at], normal);
        self.stack[at] = normal;
        self.watch.notice(self.heap.bytes());
        Ok(())
    }

    /// `term` with the normal form of its subterm at `way`, where `claims` hold.
    fn normalize_part(
        &mut self,
        term: &Term,
        way: &[usize],
        claims: &[Assumed],
        place: &Place,
    ) -> Result<Term> {
        let Some(part) = path::subterm(term, way) else { return Ok(term.clone()) };
        let binders = [&place.outer[..], &path::binders(term, way)].concat();
        let name = |index| {
            Some(binders.iter().nth_back(index as usize).copied().unwrap_or(UNNAMED.into()))
        };
        let (context, opening) = self.context().enter(claims, part, name);
        let (copy, slot) = (self.heap.import(&opening.open(part)), place.at + 1);
        if !self.heap.header(copy).has(Header::DIRTY) {
            return Ok(term.clone());
        }
        self.watch.charge(part.size().min(1 << 16).into());
        let place = place.around.as_ref().map(|(whole, position)| {
            (path::replaced(whole, position, term.clone()), [position, way].concat())
        });
        self.put(slot, copy);
        self.parts.push(Part { context, slot, opening, place });
        deep(|| self.normalize(slot, slot + 1))?;
        let normal = self.heap.export(self.stack[slot]);
        let opening = self.parts.pop().map(|part| part.opening).unwrap_or_default();
        Ok(path::replaced(term, way, opening.close(&normal)))
    }

    fn sites(&mut self, term: &Term) -> Result<Vec<TermSite>> {
        let (context, clock) = (self.context(), self.watch.clock.clone());
        let sites = self.oracle().sites(term, &context, &clock);
        sites.map_err(|limit| Error::stopped("analysis", limit, None).after(self.warnings()))
    }

    pub(super) fn context(&self) -> Context {
        self.parts.last().map(|part| part.context.clone()).unwrap_or_default()
    }

    /// The slot of the part that is being normalized, or else of the whole term.
    pub(super) fn root_slot(&self) -> usize {
        self.parts.last().map_or(0, |part| part.slot)
    }

    /// The whole term as it stands, and the position in it of the part that is being normalized.
    /// A part of a guard's term has none.
    pub(super) fn whole(&mut self) -> (Term, Option<Vec<usize>>) {
        let (mut term, mut position) = (self.heap.export(self.stack[self.root_slot()]), Vec::new());
        for Part { opening, place, .. } in self.parts.iter().rev() {
            let Some((around, way)) = place else { return (self.heap.export(self.stack[0]), None) };
            term = path::replaced(around, way, opening.close(&term));
            position.splice(..0, way.iter().map(|it| it + 1));
        }
        (term, Some(position))
    }

    /// Decides a comparison by the assumed equations, if they bear on it.
    pub(super) fn compare_assuming(
        &mut self,
        slots: [usize; 2],
        comparison: Comparison,
        free: usize,
    ) -> Result<Option<bool>> {
        let context = self.context();
        if !context.has_equations() {
            return Ok(None);
        }
        slots.iter().try_for_each(|&slot| self.normalize(slot, free).map(drop))?;
        let terms = slots.map(|slot| self.heap.export(self.stack[slot]));
        let [a, b] = self.oracle().simplest(&terms, &context);
        let literal = |term: &Term| term.as_constant().map(|it: Symbol| Literal::new(it.as_str()));
        let order = literal(&a).zip(literal(&b)).and_then(|(a, b)| a.compare_numbers(&b));
        // A rule that has compared numbers may go on to compute with them.
        for ((slot, simplest), term) in slots.into_iter().zip([&a, &b]).zip(&terms) {
            if order.is_some() && simplest != term {
                self.stack[slot] = self.heap.import(simplest);
            }
        }
        Ok(match comparison {
            Comparison::Equal | Comparison::Unequal if a == b => {
                Some(comparison == Comparison::Equal)
            }
            _ => order.filter(|_| [a, b] != terms).map(|order| comparison.accepts(order)),
        })
    }
}

/// Where the construction is: its slot, and for an observer the term around it and the binders over it.
struct Place {
    at: usize,
    around: Option<(Term, Vec<usize>)>,
    outer: Vec<Symbol>,
}
