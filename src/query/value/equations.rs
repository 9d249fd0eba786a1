//! Which terms the rules may make equal, told by their roots.
//!
//! A root is *rewritable* if a rule's pattern has it. Terms without such a root anywhere are taken
//! to stay distinct. Two rules for one term can prove that wrong, so it is checked at the end:
//! see [`Values::wrongly_distinct`](super::Values::wrongly_distinct).

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use smallvec::SmallVec;

use crate::egraph::{EGraph, Id, Op};
use crate::spec::{Primitive, Rules, Template};
use crate::term::{Head, Literal, Number, Symbol, Term, Variable};

/// A head without what does not tell terms apart: its binders' names, and a number's spelling.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Root(Head);

impl Root {
    fn new(head: &Head) -> Self {
        let mut head = head.nameless();
        if let Head::Construction { symbol, .. } = &mut head
            && Number::is_named(symbol.as_str())
        {
            *symbol = Literal::new(symbol.as_str()).usual().symbol();
        }
        Self(head)
    }

    /// A meta-application has none.
    pub(crate) fn of(term: &Term) -> Option<Self> {
        Head::of(term).map(|head| Self::new(&head))
    }

    fn is_number(&self) -> bool {
        self.0.symbol().is_some_and(|name| Number::is_named(name.as_str()))
    }
}

#[derive(Clone, Copy, Default)]
struct Reach {
    is_rewritable: bool,
    /// The roots that rules lead from and to have one number.
    group: usize,
    /// A rule of its group gives a meta-variable or a computed term, which may have any root.
    is_unbounded: bool,
    /// An earlier try took a term with this root for distinct from one that it came to equal.
    was_joined: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Equations {
    roots: FxHashMap<Root, Reach>,
    /// More unions may come.
    pub(super) is_growing: bool,
    /// A rule puts terms in the place of bound variables.
    pub(super) substitutes: bool,
    /// A bound variable has been found equal to another leaf.
    pub(super) joins_bound_variables: bool,
    /// The graph is that of an assumed part, with its placeholders and opened variables.
    is_inner: bool,
}

impl Equations {
    /// For a graph that `rules` are saturating. An earlier try has `joined` these roots.
    pub(crate) fn of_rules(rules: &Rules, joined: &[[Root; 2]]) -> Self {
        let mut edges: Vec<_> = (joined.iter())
            .flat_map(|[a, b]| [(a.clone(), Some(b.clone())), (b.clone(), Some(a.clone()))])
            .collect();
        let (mut substitutes, mut results) = (false, FxHashMap::default());
        for (_, rule) in rules.iter() {
            let (left, right) = (Root::of(&rule.left), written_root(&rule.right));
            // A small number has no room for a mark, so the other side takes it.
            if left.as_ref().is_some_and(Root::is_number) {
                edges.extend(right.clone().map(|right| (right, left.clone())));
            }
            // Two rules for one constant join their results.
            if let Some((name, right)) = rule.left.as_constant().zip(right.clone())
                && let Some(other) = results.insert(name, right.clone())
            {
                edges.extend([(other.clone(), Some(right.clone())), (right, Some(other))]);
            }
            edges.extend(left.map(|left| (left, right)));
        }
        for (_, rule) in rules.with_clauses() {
            rule.for_each_template(&mut |template| substitutes |= is_substitution(template));
            if let ([a, b], true) = (rule.right.scopes(), rule.is_clause()) {
                let [a, b] = [a, b].map(|side| written_root(side.body()));
                edges
                    .extend(a.clone().map(|a| (a, b.clone())).into_iter().chain(b.map(|b| (b, a))));
            }
        }
        let mut this = Self { is_growing: true, substitutes, ..Self::default() };
        let mut groups = UnionFind::new(2 * edges.len());
        let mut unbounded = Vec::new();
        for (from, to) in edges {
            let from = this.mark(from);
            match to.map(|to| this.reach(to).group) {
                Some(to) => _ = groups.union(from, to),
                None => unbounded.push(from),
            }
        }
        let unbounded: FxHashSet<_> = unbounded.iter().map(|&it| groups.find_mut(it)).collect();
        joined.iter().flatten().for_each(|root| this.reach(root.clone()).was_joined = true);
        for reach in this.roots.values_mut() {
            reach.group = groups.find_mut(reach.group);
            reach.is_unbounded = unbounded.contains(&reach.group);
        }
        this
    }

    /// The same for the graph of an assumed part.
    pub(crate) fn inner(self) -> Self {
        Self { is_inner: true, ..self }
    }

    /// For a graph that has all its unions.
    pub(crate) fn of_graph(graph: &EGraph) -> Self {
        Self::default().closed(graph)
    }

    /// These marks, and more where it takes them: of two distinct equal terms, one has a marked root.
    pub(super) fn closed(&self, EGraph { store, index }: &EGraph) -> Self {
        let (mut this, ops) =
            (Self { is_growing: false, substitutes: false, ..self.clone() }, &store.ops);
        let mut marks = vec![None; ops.count()];
        let mut is_marked = |op: Op| {
            let root = || self.roots.get(&Root::new(ops.head_of(op)));
            *marks[op.index()].get_or_insert_with(|| root().is_some_and(|it| it.is_rewritable))
        };
        let mut unmarked = FxHashSet::default();
        for class in Id::range(0..index.ids()).filter(|&class| index.entries(class).len() > 1) {
            let rows = || index.entries(class).iter();
            let plain: SmallVec<[_; 4]> = rows().filter(|it| !is_marked(it.op)).collect();
            let smallest = &index[index.smallest(class)];
            let is_spared =
                |op| plain.len() == 1 || op == smallest.op && smallest.children.is_empty();
            unmarked.extend(plain.iter().map(|it| it.op).filter(|&op| !is_spared(op)));
        }
        unmarked.into_iter().for_each(|op| _ = this.mark(Root::new(ops.head_of(op))));
        this
    }

    fn reach(&mut self, root: Root) -> &mut Reach {
        let group = self.roots.len();
        self.roots.entry(root).or_insert(Reach { group, ..Reach::default() })
    }

    /// Marks `root` as rewritable, and gives its group.
    fn mark(&mut self, root: Root) -> usize {
        self.joins_bound_variables |= matches!(root.0, Head::Bound(_));
        let reach = self.reach(root);
        reach.is_rewritable = true;
        reach.group
    }

    fn of(&self, term: &Term) -> Option<Reach> {
        // A rule may yet put any term in the place of an opened variable.
        if self.is_inner
            && (term.symbol().is_some_and(Symbol::is_placeholder)
                || self.substitutes && term.as_free().is_some_and(Variable::is_opened))
        {
            return Some(Reach {
                is_rewritable: true,
                group: usize::MAX,
                is_unbounded: true,
                was_joined: true,
            });
        }
        if self.roots.is_empty() { None } else { self.roots.get(&Root::of(term)?).copied() }
    }

    pub(super) fn is_rewritable(&self, term: &Term) -> bool {
        self.of(term).is_some_and(|reach| reach.is_rewritable)
    }

    pub(super) fn was_joined(&self, term: &Term) -> bool {
        self.of(term).is_some_and(|reach| reach.was_joined)
    }

    /// Whether rules at their roots may yet bring the two terms together.
    pub(super) fn may_meet(&self, a: &Term, b: &Term) -> bool {
        let leads = |from: Option<Reach>, to: Option<Reach>| {
            from.filter(|from| from.is_rewritable).is_some_and(|from| {
                from.is_unbounded || to.is_some_and(|to| to.group == from.group)
            })
        };
        let [a, b] = [a, b].map(|term| self.of(term).filter(|_| self.is_growing));
        leads(a, b) || leads(b, a)
    }
}

/// The root that a contraction always has, if there is one.
fn written_root(term: &Term) -> Option<Root> {
    Root::of(term).filter(|_| Primitive::call(term).is_none() && term.symbol().is_some())
}

/// Whether it can make two variables one term, or one variable another term.
fn is_substitution(template: &Template) -> bool {
    match template {
        Template::Meta { args, .. } => args.iter().enumerate().any(|(position, arg)| {
            !matches!(arg, Template::Bound(_)) || args[..position].contains(arg)
        }),
        Template::Primitive { primitive, .. } => *primitive == Primitive::Let,
        _ => false,
    }
}
