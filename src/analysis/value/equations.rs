//! Which terms the rules may make equal, told by their roots.
//!
//! A root is *rewritable* if a rule's pattern has it. Terms without such a root anywhere are taken
//! to stay distinct. Two rules for one term can prove that wrong, so it is checked at the end:
//! see [`Values::broken_assumptions`](super::Values::broken_assumptions).

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::graph::Mirror;
use crate::spec::{Primitive, Rules, Template};
use crate::term::{Head, Literal, Number, Term};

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
    pub(super) fn of(term: &Term) -> Option<Self> {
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
pub(in crate::analysis) struct Equations {
    roots: FxHashMap<Root, Reach>,
    /// More unions may come.
    pub(super) is_growing: bool,
    /// A rule puts terms in the place of bound variables.
    pub(super) substitutes: bool,
    /// A bound variable has been found equal to another leaf.
    pub(super) joins_bound_variables: bool,
}

impl Equations {
    /// For a graph that `rules` are saturating. An earlier try has `joined` these roots.
    pub(in crate::analysis) fn of_rules(rules: &Rules, joined: &[[Root; 2]]) -> Self {
        let mut edges: Vec<_> = (joined.iter())
            .flat_map(|[a, b]| [(a.clone(), Some(b.clone())), (b.clone(), Some(a.clone()))])
            .collect();
        let (mut substitutes, mut results) = (false, FxHashMap::default());
        for (_, rule) in rules.iter() {
            let is_known = Primitive::call(&rule.right).is_none() && rule.right.symbol().is_some();
            let (left, right) = (Root::of(&rule.left), Root::of(&rule.right).filter(|_| is_known));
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
            rule.for_each_template(&mut |template| substitutes |= is_substitution(template));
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

    /// For a graph that has all its unions. Of two distinct equal terms, one has a marked root.
    pub(in crate::analysis) fn of_graph(mirror: &Mirror) -> Self {
        let mut this = Self::default();
        let mut marked = vec![false; mirror.shapes().count()];
        for class in mirror.ids().take_while(|_| mirror.has_unions()) {
            let members = mirror.members(class).iter().filter(|&&id| mirror.node(id).is_live);
            if members.clone().nth(1).is_some() {
                let leaf =
                    Some(mirror.smallest(class)).filter(|&id| mirror.node(id).children.is_empty());
                let others = members.filter(|&&id| Some(id) != leaf);
                others.for_each(|&id| marked[mirror.node(id).shape.index()] = true);
            }
        }
        for shape in mirror.shapes().filter(|shape| marked[shape.index()]) {
            this.mark(Root::new(mirror.head(shape)));
        }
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
