//! The kinds of node on the heap: one form for each constructor and shape of arguments.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::code::Address;
use crate::spec::Primitive;
use crate::term::{Literal, Scope, Symbol, Term};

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
    pub(super) literal: Option<Literal>,
    /// A node of this form may be a redex.
    pub(super) rewrites: bool,
    /// A node of this form that does not rewrite is stuck, rather than data.
    pub(super) is_scheme: bool,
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
}

impl Form {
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
    pub(super) fn new(have_environments: bool, registered: &[Primitive]) -> Self {
        let form = |id| Form {
            label: Label::Internal,
            shape: Shape::new(),
            env: matches!(FormId(id), FormId::SMALL | FormId::LARGE).then_some(0),
            literal: None,
            rewrites: false,
            is_scheme: false,
        };
        let layout = |(fields, raw)| Layout { fields, raw, procedure: Address::HALT };
        Self {
            forms: (0..INTERNAL.len() as u32).map(form).collect(),
            layouts: INTERNAL.map(layout).to_vec(),
            ids: FxHashMap::default(),
            constants: FxHashMap::default(),
            have_environments,
            registered: registered.to_vec(),
        }
    }

    pub(super) fn declare(&mut self, label: Label, shape: Shape) -> FormId {
        let id = FormId(self.forms.len() as u32);
        *self.ids.entry((label, shape)).or_insert_with_key(|(_, shape)| {
            let fields = shape.len() + shape.iter().sum::<u32>() as usize;
            let has_env = self.have_environments && !matches!(label, Label::Name(_));
            let literal = match label {
                Label::Constructor(name) if fields == 0 => Some(Literal::new(name.as_str())),
                _ => None,
            };
            self.constants.extend(literal.clone().map(|literal| (literal, id)));
            let rewrites = matches!(label, Label::Primitive(_));
            let (shape, env) = (shape.clone(), has_env.then_some(fields));
            self.forms.push(Form { label, shape, env, literal, rewrites, is_scheme: rewrites });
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
        let (label, scopes) = match Primitive::call_among(term, &self.registered) {
            Some(Ok((primitive, arguments))) => (Label::Primitive(primitive), arguments),
            _ => (Label::Constructor(symbol), term.scopes()),
        };
        (label, scopes.iter().map(Scope::binder_count).collect(), scopes)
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
