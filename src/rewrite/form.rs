//! The kinds of node on the heap: one form for each constructor and shape of arguments.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::code::Address;
use crate::spec::{Primitive, Rules};
use crate::term::{Literal, Scope, Symbol, Term, Theories, Theory};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct FormId(pub(super) u32);

impl FormId {
    /// A node that has been rewritten, or moved by the collector. It points at its successor.
    pub(super) const LINK: Self = Self(0);
    pub(super) const MOVED: Self = Self(1);
    /// A redex that is being rewritten, emptied so that it keeps nothing alive.
    pub(super) const HOLE: Self = Self(2);
    /// A term whose loose indices have yet to be renumbered.
    pub(super) const SHIFT: Self = Self(3);
    pub(super) const BOUND: Self = Self(4);
    pub(super) const FREE: Self = Self(5);
    /// Computed constants that have no form of their own.
    pub(super) const SMALL: Self = Self(6);
    pub(super) const LARGE: Self = Self(7);
    /// An environment is a list of keys and values, newest first.
    pub(super) const NO_ENTRIES: Self = Self(8);
    pub(super) const ENTRY: Self = Self(9);
    /// A list of arguments ends as an environment does.
    pub(super) const END: Self = Self::NO_ENTRIES;
    /// The [`Label::Cell`] of an argument without binders.
    pub(super) const CELL: Self = Self(10);

    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The number of fields and of raw words in each of the forms above, in the order of their ids.
const INTERNAL: [(u32, u32); 10] = [
    (1, 0), // LINK: the successor
    (1, 0), // MOVED: the copy
    (0, 1), // HOLE: room for a link
    (1, 1), // SHIFT: the term; what to add
    (0, 0), // BOUND: its summary tells the index
    (1, 1), // FREE: the name; the serial number
    (1, 2), // SMALL: an environment; the halves of an `i64`
    (1, 1), // LARGE: an environment; a position among the heap's large constants
    (0, 1), // NO_ENTRIES: room for a link
    (3, 0), // ENTRY: the key, the value and the rest
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Label {
    Internal,
    /// The name of a variable.
    Name(Symbol),
    Constructor(Symbol),
    /// A constructor that takes any number of arguments, or has a theory. It has one form, whose
    /// one argument is the list of its own.
    Variadic(Symbol),
    /// A cell of such a list: an argument under its binders, and the rest.
    Cell,
    Primitive(Primitive),
    /// No node has this form. It stands for one that is built before rewriting starts: a node of
    /// the given form, over the constants whose forms are in place of the shape.
    Datum(FormId),
}

/// The number of binders over each argument.
pub(super) type Shape = SmallVec<[u32; 4]>;

/// A node's fields are its arguments, then its binders' names, then its environment.
#[derive(Clone, Debug)]
pub(super) struct Form {
    pub(super) label: Label,
    pub(super) shape: Shape,
    /// The field that holds the environment. A program that has none saves the room.
    pub(super) env: Option<usize>,
    /// The constant that it is; for a variadic form, where it has no arguments.
    pub(super) literal: Option<Literal>,
    /// A node of this form may be a redex.
    pub(super) rewrites: bool,
    /// A node of this form that does not rewrite is stuck, rather than data.
    pub(super) is_scheme: bool,
    pub(super) theory: Option<Theory>,
    /// It is associative, and some of the operands of a normal form may yet make a redex.
    pub(super) parts_rewrite: bool,
}

/// What the inner loops need of a form, kept apart so that it stays in the cache.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) fields: u32,
    /// The words after the fields that are not references. Every node has room for a link.
    pub(super) raw: u32,
    pub(super) procedure: Address,
}

#[derive(Clone, Debug)]
pub(super) struct Forms {
    forms: Vec<Form>,
    pub(super) layouts: Vec<Layout>,
    ids: FxHashMap<(Label, Shape), FormId>,
    constants: FxHashMap<Literal, FormId>,
    pub(super) have_environments: bool,
    /// The primitives that a Rust program has added.
    pub(super) registered: Vec<Primitive>,
    variadic: BTreeSet<Symbol>,
    pub(super) theories: Theories,
    /// Some list may have an argument with binders.
    pub(super) have_binding_cells: bool,
}

impl Form {
    pub(super) fn is_variadic(&self) -> bool {
        matches!(self.label, Label::Variadic(_))
    }

    pub(super) fn is_associative(&self) -> bool {
        self.theory.is_some_and(Theory::is_associative)
    }

    /// The number of binders over a field.
    pub(super) fn binders(&self, field: usize) -> u32 {
        self.shape.get(field).copied().unwrap_or(0)
    }

    /// The fields that hold the names of the binders over an argument.
    pub(super) fn name_fields(&self, argument: usize) -> std::ops::Range<usize> {
        let first = self.shape.len() + self.shape[..argument].iter().sum::<u32>() as usize;
        first..first + self.shape[argument] as usize
    }
}

impl Forms {
    pub(super) fn new(have_environments: bool, rules: &Rules) -> Self {
        let form = |id| Form {
            label: Label::Internal,
            shape: Shape::new(),
            env: matches!(FormId(id), FormId::SMALL | FormId::LARGE).then_some(0),
            literal: None,
            rewrites: false,
            is_scheme: false,
            theory: None,
            parts_rewrite: false,
        };
        let layout = |(fields, raw)| Layout { fields, raw, procedure: Address::HALT };
        let mut forms = Self {
            forms: (0..INTERNAL.len() as u32).map(form).collect(),
            layouts: INTERNAL.map(layout).to_vec(),
            ids: FxHashMap::default(),
            constants: FxHashMap::default(),
            have_environments,
            registered: rules.primitives().to_vec(),
            variadic: rules.variadic().clone(),
            theories: rules.theories().clone(),
            have_binding_cells: false,
        };
        forms.declare_cell(0);
        forms
    }

    pub(super) fn declare_cell(&mut self, binders: u32) -> FormId {
        self.have_binding_cells |= binders > 0;
        self.declare(Label::Cell, smallvec![binders, 0])
    }

    pub(super) fn find_cell(&self, binders: u32) -> Option<FormId> {
        self.find(Label::Cell, smallvec![binders, 0])
    }

    /// Makes `symbol` variadic, which must come before any form of it is declared.
    pub(super) fn declare_variadic(&mut self, symbol: Symbol) -> FormId {
        self.variadic.insert(symbol);
        self.declare_construction(symbol, [])
    }

    /// The form of a construction that has so many binders over each argument.
    pub(super) fn declare_construction(
        &mut self,
        symbol: Symbol,
        binders: impl IntoIterator<Item = u32>,
    ) -> FormId {
        let (label, shape) = self.construction(symbol, binders);
        self.declare(label, shape)
    }

    fn construction(
        &self,
        symbol: Symbol,
        binders: impl IntoIterator<Item = u32>,
    ) -> (Label, Shape) {
        match self.variadic.contains(&symbol) {
            true => (Label::Variadic(symbol), smallvec![0]),
            false => (Label::Constructor(symbol), binders.into_iter().collect()),
        }
    }

    pub(super) fn declare(&mut self, label: Label, shape: Shape) -> FormId {
        let id = FormId(self.forms.len() as u32);
        *self.ids.entry((label, shape)).or_insert_with_key(|(_, shape)| {
            let fields = shape.len() + shape.iter().sum::<u32>() as usize;
            let has_env = self.have_environments && !matches!(label, Label::Name(_) | Label::Cell);
            let literal = match label {
                Label::Constructor(name) if fields == 0 => Some(Literal::new(name.as_str())),
                Label::Variadic(name) => Some(Literal::new(name.as_str())),
                _ => None,
            };
            let theory =
                if let Label::Variadic(name) = label { self.theories.get(name) } else { None };
            self.constants.extend(literal.clone().map(|literal| (literal, id)));
            let rewrites = matches!(label, Label::Primitive(_));
            let (shape, env) = (shape.clone(), has_env.then_some(fields));
            self.forms.push(Form {
                label,
                shape,
                env,
                literal,
                rewrites,
                is_scheme: rewrites,
                theory,
                parts_rewrite: false,
            });
            let fields = fields as u32 + u32::from(has_env);
            self.layouts.push(Layout {
                fields,
                raw: (fields == 0).into(),
                procedure: Address::HALT,
            });
            id
        })
    }

    /// The form that stands for a node of `form` over the constants `children`.
    pub(super) fn declare_datum(&mut self, form: FormId, children: &[FormId]) -> FormId {
        let (id, label) = (FormId(self.forms.len() as u32), Label::Datum(form));
        let shape: Shape = children.iter().map(|child| child.0).collect();
        *self.ids.entry((label, shape.clone())).or_insert_with(|| {
            self.forms.push(Form { label, shape, ..self.forms[FormId::HOLE.index()].clone() });
            self.layouts.push(self.layouts[FormId::HOLE.index()]);
            id
        })
    }

    /// The form must have been declared.
    pub(super) fn id(&self, label: Label, shape: Shape) -> FormId {
        self.ids[&(label, shape)]
    }

    pub(super) fn find(&self, label: Label, shape: Shape) -> Option<FormId> {
        self.ids.get(&(label, shape)).copied()
    }

    /// The form of a construction, and its arguments. A misused primitive counts as a constructor.
    pub(super) fn of<'t>(&self, symbol: Symbol, term: &'t Term) -> (Label, Shape, &'t [Scope]) {
        let binders = |scopes: &'t [Scope]| scopes.iter().map(Scope::binder_count);
        if let Some(Ok((primitive, arguments))) = Primitive::call_among(term, &self.registered) {
            return (Label::Primitive(primitive), binders(arguments).collect(), arguments);
        }
        let (label, shape) = self.construction(symbol, binders(term.scopes()));
        (label, shape, term.scopes())
    }

    pub(super) fn constant(&self, literal: &Literal) -> Option<FormId> {
        self.constants.get(literal).copied()
    }

    pub(super) fn ids(&self) -> impl ExactSizeIterator<Item = FormId> + use<> {
        (0..self.forms.len() as u32).map(FormId)
    }
}

impl std::ops::Index<FormId> for Forms {
    type Output = Form;

    fn index(&self, id: FormId) -> &Form {
        &self.forms[id.index()]
    }
}

impl std::ops::IndexMut<FormId> for Forms {
    fn index_mut(&mut self, id: FormId) -> &mut Form {
        &mut self.forms[id.index()]
    }
}
