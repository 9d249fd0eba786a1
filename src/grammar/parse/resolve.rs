//! Turns the parser's tree into a term, matching each variable with its binder.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::input::{Input, Offset};
use super::tree::{Branch, Children, Tree, TreeId};
use super::{Mode, coded};
use crate::grammar::place::Places;
use crate::grammar::tables::{Effect, Node, ProductionId, Tables, Template};
use crate::source::{Diagnostic, Result, did_you_mean};
use crate::stack::deep;
use crate::term::{Kind, Scope, Symbol, Term, Variable, names};

/// A category that gives several terms, or none, gives their list.
pub(super) fn term<'a>(
    tables: &'a Tables,
    tree: &'a Tree,
    root: TreeId,
    input: Input<'a>,
    category: ProductionId,
    mode: Mode,
) -> Result<Term> {
    let mut resolver = Resolver {
        places: Places::new(input.from(0)),
        tables,
        tree,
        input,
        mode,
        category,
        binders: Vec::new(),
        levels: FxHashMap::default(),
        done: Vec::new(),
        place_metas: FxHashMap::default(),
    };
    let mut terms = resolver.plain_terms(&[root])?;
    Ok(if terms.len() == 1 { terms.remove(0) } else { Term::list(terms) })
}

struct Resolver<'a> {
    tables: &'a Tables,
    tree: &'a Tree,
    input: Input<'a>,
    mode: Mode,
    category: ProductionId,
    places: Places<'a>,
    /// The binders in scope, outermost first.
    binders: Vec<Symbol>,
    /// For each name, its positions in `binders`. Those of templates are not here.
    levels: FxHashMap<Symbol, Vec<usize>>,
    /// The arguments that wait for their constructor.
    done: Vec<Scope>,
    /// The number of each place in a fragment.
    place_metas: FxHashMap<TreeId, usize>,
}

impl Resolver<'_> {
    /// Adds the terms of `id` to `done`, each under the binders from `outer` on.
    fn resolve(&mut self, id: TreeId, outer: usize) -> Result<()> {
        self.input.step(0)?;
        let tree = self.tree;
        let term = match &tree[id] {
            Branch::Several(parts) => return self.resolve_all(&tree[*parts], outer),
            Branch::Scope(parts) => return self.scope(&tree[*parts], outer),
            Branch::Insert(node, fillings) => match &self.tables[*node] {
                Node::Do(Effect::Insert(template)) => {
                    return self.insert(&template.term, template, *fillings, outer);
                }
                _ => return Ok(()),
            },
            Branch::Build(symbol, parts) => self.construction(*symbol, &tree[*parts])?,
            Branch::BuildTagged(parts) => {
                self.construction(self.spelling(tree[*parts][0]), &tree[*parts][1..])?
            }
            Branch::List(parts) => self.list(&tree[*parts])?,
            _ => self.leaf(id)?,
        };
        self.finish(term, outer);
        Ok(())
    }

    fn resolve_all(&mut self, ids: &[TreeId], outer: usize) -> Result<()> {
        ids.iter().try_for_each(|&id| deep(|| self.resolve(id, outer)))
    }

    #[inline(never)]
    fn finish(&mut self, term: Term, outer: usize) {
        self.input.spend(self.binders.len() - outer);
        self.done.push(Scope::new(&self.binders[outer..], term));
    }

    fn arguments(&mut self, ids: &[TreeId]) -> Result<std::vec::Drain<'_, Scope>> {
        let first = self.done.len();
        self.resolve_all(ids, self.binders.len())?;
        Ok(self.done.drain(first..))
    }

    fn construction(&mut self, symbol: Symbol, ids: &[TreeId]) -> Result<Term> {
        Ok(Term::construction(symbol, self.arguments(ids)?))
    }

    #[inline(never)]
    fn list(&mut self, ids: &[TreeId]) -> Result<Term> {
        let cons = Symbol::new(names::CONS);
        let link = |tail: Term, item| Term::construction(cons, [item, tail.into()]);
        Ok(self.arguments(ids)?.rfold(Term::list([]), link))
    }

    /// Terms that stand where no binder can.
    fn plain_terms(&mut self, ids: &[TreeId]) -> Result<Vec<Term>> {
        let name = &self.tables[self.category].name;
        let plain = |scope: Scope| match scope.binders().is_empty() {
            true => Ok(scope.body),
            false => Err(crate::grammar::bare_scope(name).into()),
        };
        self.arguments(ids)?.map(plain).collect()
    }

    #[inline(never)]
    fn scope(&mut self, parts: &[TreeId], outer: usize) -> Result<()> {
        let (names, body) = parts.split_at(parts.len() - 1);
        let first = self.binders.len();
        for &name in names {
            let name = self.spelling(name);
            self.levels.entry(name).or_default().push(self.binders.len());
            self.binders.push(name);
        }
        self.resolve_all(body, outer)?;
        for name in self.binders.drain(first..) {
            self.levels.get_mut(&name).and_then(Vec::pop);
        }
        Ok(())
    }

    /// Adds `part` of a template, with its holes filled.
    #[inline(never)]
    fn insert(
        &mut self,
        part: &Term,
        template: &Template,
        fillings: Children,
        outer: usize,
    ) -> Result<()> {
        self.input.step(0)?;
        let term = match part.kind() {
            Kind::Construction { symbol, scopes, .. } if !scopes.is_empty() => {
                let (first, depth) = (self.done.len(), self.binders.len());
                for scope in scopes {
                    self.binders.extend(scope.binders());
                    deep(|| self.insert(scope.body(), template, fillings, depth))?;
                    self.binders.truncate(depth);
                }
                Term::construction(*symbol, self.done.drain(first..))
            }
            _ => match template.holes.iter().position(|(hole, _)| hole == part) {
                Some(hole) => return deep(|| self.resolve(self.tree[fillings][hole], outer)),
                None => part.clone(),
            },
        };
        self.finish(term, outer);
        Ok(())
    }

    #[inline(never)]
    fn leaf(&mut self, id: TreeId) -> Result<Term> {
        let tree = self.tree;
        Ok(match &tree[id] {
            Branch::Text(text) => {
                Term::constant(format!("'{}'", self.input.between(text.start, text.end)).as_str())
            }
            Branch::Occurrence { text, may_be_free } => self.variable(text, *may_be_free)?,
            // A binder's name in a template.
            Branch::Tag(text) => self.variable(text, true)?,
            Branch::Place(_) if self.mode == Mode::Fragment => {
                let next = self.place_metas.len() + 1;
                let number = *self.place_metas.entry(id).or_insert(next);
                Term::meta(format!("#at{number}").as_str().into(), [])
            }
            Branch::Place(offset) => self.places.term(*offset as usize),
            Branch::Meta(parts) => {
                let name = self.spelling(tree[*parts][0]);
                let marked = || format!("#{name}").as_str().into();
                let name = if name.as_str().contains('#') { name } else { marked() };
                Term::meta(name, self.plain_terms(&tree[*parts][1..])?)
            }
            _ => Term::list([]),
        })
    }

    fn spelling(&self, tag: TreeId) -> Symbol {
        match &self.tree[tag] {
            Branch::Tag(text) => self.input.between(text.start, text.end).into(),
            _ => "".into(),
        }
    }

    fn variable(&self, text: &Range<Offset>, may_be_free: bool) -> Result<Term> {
        let name = Symbol::new(self.input.between(text.start, text.end));
        match self.levels.get(&name).and_then(|levels| levels.last()) {
            Some(level) => Ok(Term::bound((self.binders.len() - 1 - level) as u32)),
            None if may_be_free || self.mode == Mode::Fragment => {
                Ok(Term::free(Variable::new(name)))
            }
            None => Err(self.unbound(name, text).into()),
        }
    }

    fn unbound(&self, name: Symbol, text: &Range<Offset>) -> Diagnostic {
        let in_scope = self.levels.iter().filter(|(_, levels)| !levels.is_empty());
        coded(
            self.tables.codes.unbound.as_deref(),
            &format!("the variable `{name:.60}` is not bound here"),
        )
        .at(&self.input.span(text.start, text.end))
        .maybe_help(did_you_mean(name.as_str(), in_scope.map(|(name, _)| name.as_str())))
    }
}
