//! The patterns in queries that have a theory or a sequence.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Root;
use crate::egraph::{Op, Ops};
use crate::spec::datalog::{Atom, Clause, PredicateId, Slot};
use crate::term::{Head, Literal, Symbol, Theories, View};

/// A pattern without what only a query can check, such as scopes and guards.
pub(super) enum Pattern {
    Variable(Slot),
    /// A number in any spelling, or else any constant or variable.
    Leaf(Option<Literal>),
    Node(Op, Vec<Pattern>),
    List(List),
}

/// A constructor with a theory or a sequence, over its operands.
pub(super) struct List {
    pub(super) constructor: Symbol,
    pub(super) items: Vec<Item>,
    /// How the pattern groups them, in postorder: an operator, or else the next item.
    pub(super) grouping: Vec<Option<Op>>,
}

pub(super) struct Item {
    pub(super) pattern: Pattern,
    pub(super) is_sequence: bool,
    /// It is a variable that the query has in another place too.
    pub(super) is_repeated: bool,
    pub(super) binders: u32,
}

/// What the rest of a query asks of a variable's class.
#[derive(Clone, Copy)]
pub(crate) enum Need {
    Constant,
    Fact(PredicateId),
}

pub(super) struct Rooted {
    /// The position of its query.
    pub(super) owner: usize,
    pub(super) pattern: Pattern,
    pub(super) slots: usize,
    pub(super) needs: Vec<(Slot, Need)>,
}

#[derive(Default)]
pub(crate) struct Patterns {
    by_root: FxHashMap<Root, Vec<Rooted>>,
    /// The commutative operators of which an analysis takes any two arguments. Each node of one
    /// is only swapped, since to split a long sum in every way would tell little more.
    pub(super) mirrored: Vec<Op>,
    variadic: Vec<Symbol>,
    height: u32,
}

impl Patterns {
    /// Each of the rules' queries comes with the slots that must hold constants.
    pub(crate) fn of_rules<'a>(
        queries: impl Iterator<Item = (&'a Clause, Vec<Slot>)>,
        theories: &Theories,
        ops: &mut Ops,
    ) -> Self {
        let mut all = Self::default();
        queries.enumerate().for_each(|(owner, (clause, constants))| {
            all.add(owner, clause, Some(&constants), theories, ops)
        });
        all
    }

    pub(super) fn of_analyses<'a>(
        clauses: impl Iterator<Item = &'a Clause>,
        theories: &Theories,
        ops: &mut Ops,
    ) -> Self {
        let mut all = Self::default();
        clauses.for_each(|clause| all.add(0, clause, None, theories, ops));
        all
    }

    fn add(
        &mut self,
        owner: usize,
        clause: &Clause,
        constants: Option<&[Slot]>,
        theories: &Theories,
        ops: &mut Ops,
    ) {
        let (mut nodes, mut inner, mut roots) =
            (FxHashMap::default(), FxHashSet::default(), Vec::new());
        for (located, _) in clause.all_atoms() {
            match &located.atom {
                Atom::Node { class, head, children, builds: false, .. } => {
                    nodes.entry(*class).or_insert(&located.atom);
                    inner.extend(children.iter().copied());
                    roots.push((*class, head, children));
                }
                Atom::Leaf { class, .. } => _ = nodes.entry(*class).or_insert(&located.atom),
                _ => {}
            }
        }
        let facts = clause.atoms.iter().filter_map(|located| match &located.atom {
            Atom::Fact { predicate, key, .. } if key.len() == 1 => {
                Some((key[0], Need::Fact(*predicate)))
            }
            _ => None,
        });
        let needs = constants
            .map(|it| Vec::from_iter(it.iter().map(|&it| (it, Need::Constant)).chain(facts)));
        let mut reader = Reader {
            clause,
            nodes,
            theories,
            ops,
            open: Vec::new(),
            lists: 0,
            height: 0,
            variadic: &mut self.variadic,
        };
        for (class, head, children) in roots {
            let is_first = matches!(reader.nodes[&class], Atom::Node { children: own, .. } if std::ptr::eq(own, children));
            if inner.contains(&class) && is_first {
                continue;
            }
            (reader.lists, reader.open) = (0, vec![class]);
            let (pattern, root) = match reader.node(head, children) {
                _ if reader.lists == 0 => continue,
                Pattern::List(list) if constants.is_none() && list.takes_any_pair() => {
                    let is_commutative =
                        theories.get(list.constructor).is_some_and(|it| it.is_commutative());
                    self.mirrored.extend(list.grouping[2].filter(|_| is_commutative));
                    continue;
                }
                Pattern::List(list) => {
                    let root = Root::Form(list.constructor);
                    (Pattern::List(list), root)
                }
                pattern => (pattern, Root::Node(reader.ops.label(head.clone()).op)),
            };
            let rooted = Rooted {
                owner,
                pattern,
                slots: clause.slots,
                needs: needs.clone().unwrap_or_default(),
            };
            self.by_root.entry(root).or_default().push(rooted);
            self.height = self.height.max(reader.height);
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_root.is_empty() && self.mirrored.is_empty()
    }

    /// The analyses whose facts decide what is matched in a long sum.
    pub(crate) fn reads(&self, predicate: PredicateId) -> bool {
        let mut needs = self.by_root.values().flatten().flat_map(|it| &it.needs);
        needs.any(|(_, need)| matches!(need, Need::Fact(read) if *read == predicate))
    }

    pub(super) fn at(&self, root: Root) -> impl Iterator<Item = &Rooted> {
        self.by_root.get(&root).into_iter().flatten()
    }

    pub(super) fn variadic(&self) -> impl Iterator<Item = Symbol> {
        self.variadic.iter().copied()
    }

    pub(super) fn height(&self) -> u32 {
        self.height
    }
}

impl List {
    fn takes_any_pair(&self) -> bool {
        matches!(&self.items[..], [a, b] if !a.is_sequence && !b.is_sequence
            && a.variable().zip(b.variable()).is_some_and(|(a, b)| a != b))
    }
}

impl Item {
    pub(super) fn variable(&self) -> Option<Slot> {
        if let Pattern::Variable(slot) = self.pattern { Some(slot) } else { None }
    }
}

struct Reader<'a> {
    clause: &'a Clause,
    /// For each class, the first atom that matches a member of it.
    nodes: FxHashMap<Slot, &'a Atom>,
    theories: &'a Theories,
    ops: &'a mut Ops,
    /// The classes above the place, since premises may lead back to one.
    open: Vec<Slot>,
    lists: usize,
    height: u32,
    variadic: &'a mut Vec<Symbol>,
}

impl Reader<'_> {
    /// How many nodes that are matched have the slot as a child.
    fn places(&self, slot: Slot) -> usize {
        let count = |atom: &&Atom| match atom {
            Atom::Node { children, .. } => children.iter().filter(|&&it| it == slot).count(),
            _ => 0,
        };
        self.nodes.values().map(count).sum()
    }

    fn class(&mut self, class: Slot) -> Pattern {
        match self.nodes.get(&class).filter(|_| !self.open.contains(&class)) {
            Some(Atom::Node { head, children, .. }) => {
                self.open.push(class);
                let pattern = self.node(head, children);
                self.open.pop();
                pattern
            }
            Some(Atom::Leaf { value, .. }) => {
                let constant = self.clause.constants.iter().find(|(slot, _)| slot == value);
                Pattern::Leaf(
                    constant
                        .and_then(|(_, term)| term.as_constant())
                        .map(|it| Literal::new(it.as_str()).usual()),
                )
            }
            _ => Pattern::Variable(class),
        }
    }

    fn node(&mut self, head: &Head, children: &[Slot]) -> Pattern {
        self.height = self.height.max(self.open.len() as u32);
        let (op, view) = (self.ops.label(head.clone()).op, head.symbol().and_then(View::of));
        let constructor = view.map(|view| view.constructor).or(head.symbol());
        let theory = constructor
            .and_then(|it| self.theories.get(it))
            .filter(|_| !children.is_empty() && !head.binds());
        let Some(constructor) = constructor.filter(|_| view.is_some() || theory.is_some()) else {
            return Pattern::Node(op, children.iter().map(|&child| self.class(child)).collect());
        };
        self.lists += 1;
        self.variadic.extend(view.map(|_| constructor));
        let mut list = List { constructor, items: Vec::new(), grouping: Vec::new() };
        for (at, &child) in children.iter().enumerate() {
            let is_sequence = view.is_some_and(|view| view.is_sequence(at));
            match if is_sequence { Pattern::Variable(child) } else { self.class(child) } {
                Pattern::List(inner)
                    if inner.constructor == constructor
                        && theory.is_some_and(|it| it.is_associative()) =>
                {
                    list.items.extend(inner.items);
                    list.grouping.extend(inner.grouping);
                }
                pattern => {
                    let is_repeated = self.places(child) > 1;
                    list.items.push(Item {
                        pattern,
                        is_sequence,
                        is_repeated,
                        binders: head.binders(at),
                    });
                    list.grouping.push(None);
                }
            }
        }
        list.grouping.push(Some(op));
        Pattern::List(list)
    }
}
