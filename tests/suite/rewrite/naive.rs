//! A rewriter that is plainly right: named variables, no sharing, one step at a time.

use std::cell::Cell;
use std::collections::HashMap;
use std::fmt;

pub type Name = usize;

#[derive(Clone, Debug)]
pub enum Tree {
    Variable(Name),
    Node(&'static str, Vec<(Vec<Name>, Tree)>),
    Meta(usize, Vec<Tree>),
}

pub struct System {
    pub rules: Vec<(Tree, Tree)>,
    last_name: Cell<Name>,
}

/// Each meta-variable's parameters and body.
type Valuation = HashMap<usize, (Vec<Name>, Tree)>;

impl Tree {
    pub fn size(&self) -> usize {
        match self {
            Tree::Node(_, scopes) => 1 + scopes.iter().map(|(_, body)| body.size()).sum::<usize>(),
            _ => 1,
        }
    }

    fn mentions(&self, name: Name) -> bool {
        match self {
            Tree::Variable(found) => *found == name,
            Tree::Node(_, scopes) => {
                scopes.iter().any(|(names, body)| !names.contains(&name) && body.mentions(name))
            }
            Tree::Meta(..) => unreachable!(),
        }
    }
}

impl System {
    pub fn new(rules: Vec<(Tree, Tree)>) -> Self {
        Self { rules, last_name: Cell::new(1 << 20) }
    }

    /// The normal form, unless it takes too long or grows too large.
    pub fn normalize(&self, tree: &Tree) -> Option<Tree> {
        let mut tree = tree.clone();
        for _ in 0..60 {
            match self.step(&tree) {
                None => return Some(tree),
                Some(next) if next.size() < 400 => tree = next,
                Some(_) => break,
            }
        }
        None
    }

    /// Rewrites the leftmost outermost redex.
    pub fn step(&self, tree: &Tree) -> Option<Tree> {
        let at_root = self.rules.iter().find_map(|(pattern, contraction)| {
            let mut valuation = Valuation::new();
            Self::matches(pattern, tree, &HashMap::new(), &mut valuation)
                .then(|| self.copy(contraction, &HashMap::new(), &valuation))
        });
        at_root.or_else(|| {
            let Tree::Node(head, scopes) = tree else { return None };
            let (at, body) = scopes
                .iter()
                .enumerate()
                .find_map(|(at, (_, body))| Some((at, self.step(body)?)))?;
            let mut scopes = scopes.clone();
            scopes[at].1 = body;
            Some(Tree::Node(head, scopes))
        })
    }

    /// `bound` maps the pattern's binders to the tree's, none of which shadows another.
    fn matches(
        pattern: &Tree,
        tree: &Tree,
        bound: &HashMap<Name, Name>,
        valuation: &mut Valuation,
    ) -> bool {
        match (pattern, tree) {
            (Tree::Variable(name), Tree::Variable(found)) => bound[name] == *found,
            (Tree::Node(head, scopes), Tree::Node(found, found_scopes)) if head == found => {
                scopes.iter().zip(found_scopes).all(|((names, inner), (found_names, body))| {
                    let mut bound = bound.clone();
                    bound.extend(names.iter().copied().zip(found_names.iter().copied()));
                    Self::matches(inner, body, &bound, valuation)
                })
            }
            (Tree::Meta(meta, args), _) => {
                let name = |arg: &Tree| {
                    if let Tree::Variable(name) = arg { bound[name] } else { unreachable!() }
                };
                let value = (args.iter().map(name).collect::<Vec<_>>(), tree.clone());
                let closed = |(names, body): &(Vec<Name>, Tree)| {
                    crate::support::term(
                        &Tree::Node("Value", vec![(names.clone(), body.clone())]).to_string(),
                    )
                };
                bound.values().all(|name| value.0.contains(name) || !tree.mentions(*name))
                    && valuation
                        .insert(*meta, value.clone())
                        .is_none_or(|first| closed(&first) == closed(&value))
            }
            _ => false,
        }
    }

    /// Substitutes for variables and meta-variables at once, and renames every binder.
    fn copy(&self, tree: &Tree, images: &HashMap<Name, Tree>, valuation: &Valuation) -> Tree {
        match tree {
            Tree::Variable(name) => images.get(name).unwrap_or(tree).clone(),
            Tree::Node(head, scopes) => Tree::Node(
                head,
                scopes
                    .iter()
                    .map(|(names, body)| self.scope(names, body, images, valuation))
                    .collect(),
            ),
            Tree::Meta(meta, args) => {
                let (names, body) = &valuation[meta];
                let args = args.iter().map(|arg| self.copy(arg, images, valuation));
                self.copy(body, &names.iter().copied().zip(args).collect(), valuation)
            }
        }
    }

    fn scope(
        &self,
        names: &[Name],
        body: &Tree,
        images: &HashMap<Name, Tree>,
        valuation: &Valuation,
    ) -> (Vec<Name>, Tree) {
        let fresh: Vec<_> =
            names.iter().map(|_| self.last_name.replace(self.last_name.get() + 1)).collect();
        let mut images = images.clone();
        images.extend(names.iter().copied().zip(fresh.iter().copied().map(Tree::Variable)));
        (fresh, self.copy(body, &images, valuation))
    }
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scope = |(names, body): &(Vec<Name>, Tree)| {
            let binders: String = names.iter().map(|name| format!("x{name} ")).collect();
            format!("{binders}{}{body}", if names.is_empty() { "" } else { ". " })
        };
        let (head, arguments): (String, Vec<_>) = match self {
            Tree::Variable(name) => return write!(f, "x{name}"),
            Tree::Node(head, scopes) => (head.to_string(), scopes.iter().map(scope).collect()),
            Tree::Meta(meta, args) => {
                (format!("#m{meta}"), args.iter().map(Tree::to_string).collect())
            }
        };
        write!(f, "{head}[{}]", arguments.join(", "))
    }
}

impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "$Lax;")?;
        self.rules
            .iter()
            .try_for_each(|(pattern, contraction)| writeln!(f, "{pattern} → {contraction};"))
    }
}
