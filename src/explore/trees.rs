//! Terms as indented trees, with a row for each operator.
//!
//! A row's label is its term with `·` for the rows below it. Small arguments, lists, binders and
//! other wrappers stay in the label, so that a tree reads like a query plan.

use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

use super::appraisal::{Appraiser, Figures};
use crate::spec::{Role, Rules, Scheme, Signature, scheme_of};
use crate::stack::deep;
use crate::term::graph::ClassId;
use crate::term::{Kind, Scope, Symbol, Term, names, path};

/// Marks go through the printer as constants, named by code points that Unicode keeps out of text.
const HOLE: (&str, &str) = ("\u{fdd0}", "·");
const ELLIPSIS: (&str, &str) = ("\u{fdd1}", "…");
/// An argument of at most so many nodes stays in its parent's label, unless it costs more than
/// `DEAR`, as the scan of a table does.
const SMALL: u32 = 4;
const DEAR: f64 = 20.0;
/// So many wrappers go into one label.
const MAX_WRAPPERS: usize = 10;
/// Data of up to so many nodes stays in its parent's label, or else has one row to itself.
const SMALL_DATA: u32 = 12;
const MAX_DATA: u32 = 100;
const MAX_LABEL: usize = 1000;
/// Below this depth, and beyond a tree's allowance of rows, a row stands for all of its term.
const MAX_DEPTH: usize = 80;

/// A position in [`Trees::rows`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
pub(super) struct RowId(usize);

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub(super) struct Row {
    label: String,
    children: Vec<RowId>,
    /// The first row with this label, whatever the names of its bound variables.
    form: RowId,
    /// The first row with this form, and with these shapes below it.
    shape: RowId,
    #[serde(flatten)]
    figures: Figures,
    /// The number of nodes, if the row stands for a term that was too large to show.
    cut: Option<u32>,
}

/// The rows of all the trees on a page. Equal rows are one.
pub(super) struct Trees<'a> {
    appraiser: Appraiser<'a>,
    wrappers: FxHashSet<Scheme>,
    rows: Vec<Row>,
    forms: FxHashMap<Term, RowId>,
    shapes: FxHashMap<(RowId, Vec<RowId>), RowId>,
    known: FxHashMap<Row, RowId>,
}

/// The state of the walk over one term.
struct Walk {
    /// The names of the binders in scope, outermost first, all distinct.
    binders: Vec<Symbol>,
    free: FxHashSet<Symbol>,
    allowance: usize,
    depth: usize,
}

/// A label in the making.
#[derive(Default)]
struct Label {
    children: Vec<RowId>,
    wrappers: usize,
    /// It holds all of its term.
    is_data: bool,
}

impl<'a> Trees<'a> {
    pub(super) fn new(appraiser: Appraiser<'a>, rules: &Rules) -> Self {
        let (rows, forms, shapes, known) = Default::default();
        Self { appraiser, wrappers: wrappers(rules), rows, forms, shapes, known }
    }

    /// The tree of the part of `whole` at `position`, in about `allowance` rows at most.
    pub(super) fn add(&mut self, whole: &Term, position: &[usize], allowance: usize) -> RowId {
        self.appraiser.take_up(whole);
        let term = path::subterm(whole, position).unwrap_or(whole);
        let mut walk =
            Walk { binders: Vec::new(), free: FxHashSet::default(), allowance, depth: 0 };
        term.for_each_subterm(|part| walk.free.extend(part.as_free().map(|free| free.name())));
        walk.enter(&path::binders(whole, position));
        self.row(term, &mut walk)
    }

    /// That of a whole term, under the cost model.
    pub(super) fn cost(&mut self, term: &Term) -> Option<f64> {
        self.appraiser.total(term)
    }

    /// The classes that the rows link to.
    pub(super) fn classes(&self) -> impl Iterator<Item = ClassId> {
        self.rows.iter().filter_map(|row| row.figures.class.map(ClassId))
    }

    pub(super) fn rows(&self) -> &[Row] {
        &self.rows
    }

    fn row(&mut self, term: &Term, walk: &mut Walk) -> RowId {
        let is_cut = term.size() > SMALL && (walk.allowance == 0 || walk.depth == MAX_DEPTH);
        walk.allowance = walk.allowance.saturating_sub(1);
        walk.depth += 1;
        let mut label = Label::default();
        let shown = match (is_cut, self.is_data(term)) {
            (true, _) => top(term, 3),
            (false, is_data) => {
                label.is_data = is_data;
                self.opened(term, walk, &mut label)
            }
        };
        walk.depth -= 1;
        let (text, next) = (printed(&shown.named_by(&walk.binders)), RowId(self.rows.len()));
        let (children, figures) = (label.children, self.appraiser.figures(term));
        let form = *self.forms.entry(shown).or_insert(next);
        let below = children.iter().map(|child| self.rows[child.0].shape).collect();
        let shape = *self.shapes.entry((form, below)).or_insert(next);
        let row =
            Row { label: text, children, form, shape, figures, cut: is_cut.then(|| term.size()) };
        *self.known.entry(row).or_insert_with_key(|row| {
            self.rows.push(row.clone());
            next
        })
    }

    /// Whether `term` is made of lists, wrappers and leaves alone, and so is one piece of data.
    fn is_data(&self, term: &Term) -> bool {
        let is_plain = || is_list(term) || term.size() == 1 || self.is_wrapper(term);
        term.size() <= MAX_DATA
            && is_plain()
            && term.children().all(|(_, child)| self.is_data(child))
    }

    fn is_wrapper(&self, term: &Term) -> bool {
        scheme_of(term).is_some_and(|head| self.wrappers.contains(&head))
    }

    /// `term` with holes for the arguments that have rows of their own, and without its place.
    fn opened(&mut self, term: &Term, walk: &mut Walk, label: &mut Label) -> Term {
        let Kind::Construction { symbol, scopes, env } = term.kind() else { return term.clone() };
        let kept = scopes.iter().filter(|scope| scope.body().as_place().is_none());
        let scopes = kept.map(|scope| {
            let outer = walk.binders.len();
            walk.enter(scope.binders());
            let body = deep(|| self.argument(scope.body(), walk, label));
            Scope::new(walk.binders.split_off(outer), body)
        });
        Term::new(Kind::Construction {
            symbol: *symbol,
            scopes: scopes.collect(),
            env: env.clone(),
        })
    }

    fn argument(&mut self, term: &Term, walk: &mut Walk, label: &mut Label) -> Term {
        if self.stays_in_label(term, walk, label) {
            return self.opened(term, walk, label);
        }
        label.children.push(self.row(term, walk));
        Term::constant(HOLE.0)
    }

    fn stays_in_label(&mut self, term: &Term, walk: &mut Walk, label: &mut Label) -> bool {
        if label.is_data || term.size() == 1 {
            true
        } else if term.size() <= SMALL {
            let is_dear = self.appraiser.figures(term).cost.is_some_and(|cost| cost > DEAR);
            !is_dear || self.is_data(term) || walk.allowance == 0
        } else if self.is_data(term) {
            term.size() <= SMALL_DATA
        } else if walk.allowance == 0 {
            false
        } else if is_list(term) {
            walk.allowance -= 1;
            true
        } else {
            let is_wrapper = self.is_wrapper(term)
                || matches!(term.scopes(), [only] if !only.binders().is_empty());
            label.wrappers += usize::from(is_wrapper);
            is_wrapper && label.wrappers <= MAX_WRAPPERS
        }
    }
}

impl Walk {
    /// Labels are printed one by one, so the printer cannot keep their names apart.
    fn enter(&mut self, names: &[Symbol]) {
        for &name in names {
            let first = self.binders.len().max(1);
            let numbered = (first..).map(|number| Symbol::new(&format!("{name}{number}")));
            let is_unused =
                |name: &Symbol| !self.binders.contains(name) && !self.free.contains(name);
            self.binders.extend([name].into_iter().chain(numbered).find(is_unused));
        }
    }
}

fn is_list(term: &Term) -> bool {
    term.symbol().is_some_and(|symbol| symbol.as_str() == names::CONS)
}

fn printed(label: &Term) -> String {
    [HOLE, ELLIPSIS].into_iter().fold(label.abridged(MAX_LABEL), |text, (name, mark)| {
        text.replace(&Term::constant(name).to_string(), mark)
    })
}

/// The first few levels of `term`.
fn top(term: &Term, levels: u32) -> Term {
    match levels {
        _ if term.size() == 1 => term.clone(),
        0 => Term::constant(ELLIPSIS.0),
        _ => term.map_children(|_, child| top(child, levels - 1)),
    }
}

/// The sorts that rules rewrite are taken for the operators, and the forms of the others for wrappers.
fn wrappers(rules: &Rules) -> FxHashSet<Scheme> {
    let forms = || rules.sorts().signatures.iter().filter(|form| form.role == Role::Data);
    let scheme = |form: &Signature| (form.symbol, form.scopes.len());
    let roots: FxHashSet<_> = rules.iter().filter_map(|(_, rule)| scheme_of(&rule.left)).collect();
    let rewritten = forms().filter(|form| roots.contains(&scheme(form)));
    let operators: FxHashSet<_> = rewritten.map(|form| form.result.name()).collect();
    forms()
        .filter(|form| !operators.is_empty() && !operators.contains(&form.result.name()))
        .map(scheme)
        .collect()
}
