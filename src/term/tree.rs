//! The term type: an immutable, shared tree.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rustc_hash::{FxHashSet, FxHasher};

use super::{Environment, Loose, Symbol, Variable, names};

/// A term. Cloning it is cheap, and `==` ignores the names of bound variables.
///
/// `{}` prints it on one line, and `{:#}` over several. Its order and its hash suit maps and sets,
/// and may differ between versions.
#[derive(Clone)]
pub struct Term(Arc<Node>);

struct Node {
    kind: Kind,
    loose: Loose,
    hash: u32,
    size: u32,
    /// It wraps around, and serves only the hash.
    height: u16,
    has_metas: bool,
}

#[derive(Debug, Hash)]
pub(crate) enum Kind {
    /// A de Bruijn index: in `x y . t`, `y` is 0 and `x` is 1.
    Bound(u32),
    Free(Variable),
    Construction {
        symbol: Symbol,
        scopes: Box<[Scope]>,
        env: Environment,
    },
    Meta {
        name: Symbol,
        args: Box<[Term]>,
        env: Environment,
        /// `#a...`, which is always a whole argument without binders, and has no environment.
        is_sequence: bool,
    },
}

/// An argument of a construction: a term under zero or more binders, whose names `==` ignores.
#[derive(Clone, Debug)]
pub struct Scope {
    pub(crate) binders: Box<[Symbol]>,
    pub(crate) body: Term,
}

impl Scope {
    /// `body` must already refer to the binders by index.
    pub(crate) fn new(binders: impl Into<Box<[Symbol]>>, body: Term) -> Self {
        Self { binders: binders.into(), body }
    }

    /// The names of the binders, outermost first.
    pub fn binders(&self) -> &[Symbol] {
        &self.binders
    }

    /// The term under the binders, in which their variables have no names; see [`open`](Self::open).
    pub fn body(&self) -> &Term {
        &self.body
    }

    pub(crate) fn binder_count(&self) -> u32 {
        self.binders.len() as u32
    }
}

impl From<Term> for Scope {
    fn from(body: Term) -> Self {
        Self::new([], body)
    }
}

impl PartialEq for Scope {
    fn eq(&self, other: &Self) -> bool {
        self.binders.len() == other.binders.len() && self.body == other.body
    }
}

impl Eq for Scope {}

impl Hash for Scope {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.binders.len(), &self.body).hash(state);
    }
}

impl Term {
    pub(crate) fn new(kind: Kind) -> Self {
        let (mut loose, mut has_metas) = match &kind {
            Kind::Bound(index) => (Loose::index(*index), false),
            Kind::Free(_) => (Loose::NONE, false),
            Kind::Construction { env, .. } => (Loose::NONE, !env.metas().is_empty()),
            Kind::Meta { .. } => (Loose::NONE, true),
        };
        let (mut size, mut height) = (1u32, 0u16);
        for (binders, child) in kind.children() {
            loose = loose.union(child.loose().outside(binders));
            size = size.saturating_add(child.0.size);
            height = height.max(child.0.height);
            has_metas |= child.0.has_metas;
        }
        let mut hasher = FxHasher::default();
        // Without these two, the hashes down a long chain of one constructor would run into a cycle.
        // The size alone stops growing in a chain that doubles.
        let height = height.wrapping_add(1);
        (u64::from(size) << 16 | u64::from(height), &kind).hash(&mut hasher);
        Self(Arc::new(Node { kind, loose, hash: hasher.finish() as u32, size, height, has_metas }))
    }

    /// `symbol[arguments]`, where each argument is a [`Term`] or a [`Scope`].
    pub fn construction<S: Into<Scope>>(
        symbol: impl Into<Symbol>,
        arguments: impl IntoIterator<Item = S>,
    ) -> Self {
        let scopes = arguments.into_iter().map(Into::into).collect();
        Self::new(Kind::Construction { symbol: symbol.into(), scopes, env: Environment::EMPTY })
    }

    /// A construction without arguments. Numbers and strings are constants too.
    pub fn constant(symbol: impl Into<Symbol>) -> Self {
        Self::construction::<Scope>(symbol, [])
    }

    /// An occurrence of a free variable.
    pub fn free(variable: Variable) -> Self {
        Self::new(Kind::Free(variable))
    }

    /// The list `(a; b; …;)`.
    pub fn list(items: impl IntoIterator<Item = Term, IntoIter: DoubleEndedIterator>) -> Self {
        Self::list_onto(items, Self::constant(names::NIL))
    }

    pub(crate) fn list_onto(
        items: impl IntoIterator<Item = Term, IntoIter: DoubleEndedIterator>,
        tail: Term,
    ) -> Self {
        let cons = Symbol::new(names::CONS);
        items.into_iter().rfold(tail, |tail, item| Self::construction(cons, [item, tail]))
    }

    pub(crate) fn bound(index: u32) -> Self {
        Self::new(Kind::Bound(index))
    }

    pub(crate) fn meta(name: Symbol, args: impl Into<Box<[Term]>>) -> Self {
        Self::new(Kind::Meta {
            name,
            args: args.into(),
            env: Environment::EMPTY,
            is_sequence: false,
        })
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.0.kind
    }

    /// The constructor, if this is a construction.
    pub fn symbol(&self) -> Option<Symbol> {
        match self.kind() {
            Kind::Construction { symbol, .. } => Some(*symbol),
            _ => None,
        }
    }

    /// The arguments of a construction; none for anything else.
    pub fn scopes(&self) -> &[Scope] {
        self.kind().scopes()
    }

    /// The constructor, if this is a construction with no arguments and no environment.
    pub fn as_constant(&self) -> Option<Symbol> {
        self.symbol().filter(|_| self.scopes().is_empty() && self.env().is_empty())
    }

    /// The variable, if this is a free one.
    pub fn as_free(&self) -> Option<Variable> {
        match self.kind() {
            Kind::Free(variable) => Some(*variable),
            _ => None,
        }
    }

    /// The items, if this is a list `(a; b; …;)`.
    pub fn as_list(&self) -> Option<Vec<&Term>> {
        let (mut list, mut items) = (self, Vec::new());
        loop {
            let binds = list.scopes().iter().any(|scope| !scope.binders.is_empty());
            match (list.symbol()?.as_str(), list.scopes()) {
                (names::NIL, []) => return Some(items),
                (names::CONS, [item, rest]) if !binds => {
                    items.push(&item.body);
                    list = &rest.body;
                }
                _ => return None,
            }
        }
    }

    /// The keys and values of the `{…}` in front of this term, in no stated order.
    pub fn environment(&self) -> impl Iterator<Item = (&Term, &Term)> {
        self.env().pairs()
    }

    /// The line and the column, if this is a place `At[line, column]`.
    pub(crate) fn as_place(&self) -> Option<(usize, usize)> {
        let [line, column] = self.scopes() else { return None };
        self.symbol().filter(|symbol| symbol.as_str() == names::PLACE)?;
        let number = |scope: &Scope| scope.body.as_constant()?.as_str().parse().ok();
        number(line).zip(number(column))
    }

    /// The number of nodes when written out as a tree, or `u32::MAX` if that is more.
    pub fn size(&self) -> u32 {
        self.0.size
    }

    pub(crate) fn env(&self) -> &Environment {
        self.kind().env()
    }

    pub(crate) fn loose(&self) -> Loose {
        self.0.loose
    }

    /// Whether this is `#a...`.
    pub(crate) fn is_sequence(&self) -> bool {
        matches!(self.kind(), Kind::Meta { is_sequence: true, .. })
    }

    pub(crate) fn has_metas(&self) -> bool {
        self.0.has_metas
    }

    /// Every direct subterm, with the number of binders over it.
    pub(crate) fn children(&self) -> impl Iterator<Item = (u32, &Term)> {
        self.kind().children()
    }

    /// Calls `visit` on every subterm, parents first and left to right; on a shared one, once.
    pub(crate) fn for_each_subterm<'a>(&'a self, mut visit: impl FnMut(&'a Term)) {
        let mut seen = FxHashSet::default();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            if term.sharing_key().is_none_or(|key| seen.insert(key)) {
                visit(term);
                let first = pending.len();
                pending.extend(term.children().map(|(_, child)| child));
                pending[first..].reverse();
            }
        }
    }

    /// A key for memo tables, if a walk can meet this node twice. Valid while the node lives.
    pub(crate) fn sharing_key(&self) -> Option<usize> {
        (Arc::strong_count(&self.0) > 1).then(|| Arc::as_ptr(&self.0).addr())
    }

    pub(super) fn is_same_node(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(super) fn structural_hash(&self) -> u32 {
        self.0.hash
    }
}

impl Kind {
    fn scopes(&self) -> &[Scope] {
        match self {
            Kind::Construction { scopes, .. } => scopes,
            _ => &[],
        }
    }

    fn env(&self) -> &Environment {
        static NONE: Environment = Environment::EMPTY;
        match self {
            Kind::Construction { env, .. } | Kind::Meta { env, .. } => env,
            Kind::Bound(_) | Kind::Free(_) => &NONE,
        }
    }

    fn children(&self) -> impl Iterator<Item = (u32, &Term)> {
        let args: &[Term] = if let Kind::Meta { args, .. } = self { args } else { &[] };
        let scopes = self.scopes().iter().map(|scope| (scope.binder_count(), &scope.body));
        self.env().terms().chain(args).map(|term| (0, term)).chain(scopes)
    }
}

impl Drop for Node {
    /// Frees a deep term with a loop: the derived drop would recurse once a level.
    fn drop(&mut self) {
        const SHALLOW: u32 = 64;
        fn release(node: &mut Node, orphans: &mut Vec<Term>) {
            if node.size > SHALLOW {
                orphans.extend(node.kind.children().map(|(_, child)| child.clone()));
                (node.kind, node.size) = (Kind::Bound(0), 1);
            }
        }
        let mut orphans = Vec::new();
        release(self, &mut orphans);
        while let Some(Term(orphan)) = orphans.pop() {
            if let Some(mut node) = Arc::into_inner(orphan) {
                release(&mut node, &mut orphans);
            }
        }
    }
}
