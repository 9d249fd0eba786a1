//! Random rule systems with binders, and terms for them.

use cress::Term;

use super::naive::{Name, System, Tree};
use crate::support::Dice;

/// A head, and the number of binders over each argument.
type Head = (&'static str, &'static [usize]);

const DATA: [Head; 5] = [("K", &[]), ("S", &[0]), ("P", &[0, 0]), ("Lam", &[1]), ("Two", &[0, 2])];
const SCHEMES: [Head; 5] =
    [("C", &[]), ("F", &[0]), ("G", &[0, 0]), ("H", &[1, 0]), ("J", &[0, 2, 0])];

pub struct Generator {
    dice: Dice,
    names: usize,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { dice: Dice(seed), names: 0 }
    }

    /// Left-linear rules that do not overlap, so that a term has at most one normal form.
    pub fn orthogonal(&mut self) -> System {
        let mut patterns = Vec::new();
        for head in SCHEMES {
            let general = self.node(head, &[], &mut Self::any);
            self.split(general, 3, &mut patterns);
        }
        self.system(patterns)
    }

    /// Rules that overlap, inspect schemes, repeat meta-variables and omit bound variables.
    pub fn chaotic(&mut self) -> System {
        let pattern = |_| {
            let head = *self.dice.pick(&SCHEMES[1..]);
            self.node(head, &[], &mut |this, scope| this.wild_pattern(scope, 2))
        };
        let patterns = (0..7).map(pattern).collect();
        self.system(patterns)
    }

    /// A term under two binders, so that it is open.
    pub fn input(&mut self) -> Tree {
        self.node(("Top", &[2]), &[], &mut |this, scope| this.tree(scope, &[], &SCHEMES, 5))
    }

    fn system(&mut self, patterns: Vec<Tree>) -> System {
        let rule = |pattern: Tree| {
            let mut metas = Vec::new();
            collect_metas(&pattern, &mut metas);
            // A scheme mostly calls earlier ones, so that most systems terminate.
            let own = SCHEMES
                .iter()
                .position(|head| matches!(pattern, Tree::Node(name, _) if name == head.0));
            let callable = if self.dice.one_in(6) { SCHEMES.len() } else { own.unwrap() };
            let metas: Vec<_> = metas.into_iter().map(|(meta, args)| (meta, args.len())).collect();
            (pattern, self.tree(&[], &metas, &SCHEMES[..callable], 3))
        };
        System::new(patterns.into_iter().map(rule).collect())
    }

    fn name(&mut self) -> Name {
        self.names += 1;
        self.names
    }

    fn node(
        &mut self,
        (name, shape): Head,
        scope: &[Name],
        child: &mut dyn FnMut(&mut Self, &[Name]) -> Tree,
    ) -> Tree {
        let argument = |&binders: &usize| {
            let names: Vec<_> = (0..binders).map(|_| self.name()).collect();
            let body = child(self, &[scope, &names].concat());
            (names, body)
        };
        Tree::Node(name, shape.iter().map(argument).collect())
    }

    /// A new meta-variable that takes all of `scope`, in one order or the other.
    fn any(&mut self, scope: &[Name]) -> Tree {
        let mut args: Vec<_> = scope.iter().copied().map(Tree::Variable).collect();
        if self.dice.one_in(2) {
            args.reverse();
        }
        Tree::Meta(self.name(), args)
    }

    /// Replaces one meta-variable by each of the things that it could match.
    fn split(&mut self, pattern: Tree, depth: usize, patterns: &mut Vec<Tree>) {
        let mut metas = Vec::new();
        collect_metas(&pattern, &mut metas);
        if metas.is_empty() || self.dice.below(4) >= depth {
            return patterns.push(pattern);
        }
        let (meta, scope) = self.dice.pick(&metas).clone();
        let nodes = DATA.map(|head| self.node(head, &scope, &mut Self::any));
        for case in scope.iter().copied().map(Tree::Variable).chain(nodes) {
            if !self.dice.one_in(8) {
                self.split(replace(&pattern, meta, &case), depth - 1, patterns);
            }
        }
    }

    fn wild_pattern(&mut self, scope: &[Name], depth: usize) -> Tree {
        match self.dice.below(if depth == 0 { 5 } else { 8 }) {
            0 if !scope.is_empty() => Tree::Variable(*self.dice.pick(scope)),
            // These numbers stand for one meta-variable of each arity, which is often repeated.
            1 | 2 => {
                let kept: Vec<_> = scope.iter().copied().filter(|_| self.dice.one_in(2)).collect();
                Tree::Meta(1000 + kept.len(), kept.into_iter().map(Tree::Variable).collect())
            }
            ..5 => self.any(scope),
            choice => {
                let head = *self.dice.pick(if choice == 5 { &SCHEMES } else { &DATA });
                self.node(head, scope, &mut |this, scope| this.wild_pattern(scope, depth - 1))
            }
        }
    }

    fn tree(
        &mut self,
        scope: &[Name],
        metas: &[(usize, usize)],
        schemes: &[Head],
        depth: usize,
    ) -> Tree {
        let mut child = |this: &mut Self, scope: &[Name]| {
            this.tree(scope, metas, schemes, depth.saturating_sub(1))
        };
        let head = match self.dice.below(if depth == 0 { 3 } else { 9 }) {
            0 | 1 if !scope.is_empty() => return Tree::Variable(*self.dice.pick(scope)),
            0..5 if !metas.is_empty() && (depth > 0 || self.dice.one_in(3)) => {
                let (meta, arity) = *self.dice.pick(metas);
                return Tree::Meta(meta, (0..arity).map(|_| child(self, scope)).collect());
            }
            _ if depth == 0 => DATA[0],
            3..7 if !schemes.is_empty() => *self.dice.pick(schemes),
            _ => *self.dice.pick(&DATA),
        };
        self.node(head, scope, &mut child)
    }
}

fn collect_metas(tree: &Tree, metas: &mut Vec<(usize, Vec<Name>)>) {
    match tree {
        Tree::Variable(_) => {}
        Tree::Node(_, scopes) => scopes.iter().for_each(|(_, body)| collect_metas(body, metas)),
        Tree::Meta(meta, args) => {
            let name = |arg: &Tree| if let Tree::Variable(name) = arg { Some(*name) } else { None };
            metas.push((*meta, args.iter().filter_map(name).collect()));
        }
    }
}

fn replace(tree: &Tree, meta: usize, by: &Tree) -> Tree {
    match tree {
        Tree::Meta(found, _) if *found == meta => by.clone(),
        Tree::Node(head, scopes) => Tree::Node(
            head,
            scopes.iter().map(|(names, body)| (names.clone(), replace(body, meta, by))).collect(),
        ),
        _ => tree.clone(),
    }
}

/// Reads back what the engine has made of a generated term.
pub fn tree_of(term: &Term, names: &mut usize) -> Tree {
    let Some(symbol) = term.symbol() else {
        return Tree::Variable(term.as_free().unwrap().name().as_str()[1..].parse().unwrap());
    };
    let scopes = term.scopes().iter().map(|scope| {
        let binders: Vec<_> = (*names..).take(scope.binders().len()).collect();
        *names += binders.len();
        let variables: Vec<_> =
            binders.iter().map(|name| crate::support::term(&format!("x{name}"))).collect();
        (binders, tree_of(&scope.instantiate(&variables).unwrap(), names))
    });
    Tree::Node(symbol.as_str(), scopes.collect())
}
