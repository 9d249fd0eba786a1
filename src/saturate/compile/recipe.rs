//! A contraction, or a term in a guard, as a recipe.

use super::pattern::Occurrence;
use super::{BinderPlace, Operand, Origin, Repeat, Site};
use crate::egraph::{Label, Ops};
use crate::spec::{Binder, MetaId, Primitive, Template};
use crate::stack::deep;
use crate::term::{Head, Symbol, Term, names};

/// A binder of a contraction that takes the name of a matched one.
pub(in crate::saturate) struct Rename {
    pub(in crate::saturate) scope: usize,
    pub(in crate::saturate) position: usize,
    pub(in crate::saturate) from: BinderPlace,
}

/// How to add the term of a contraction at a match.
pub(in crate::saturate) enum Recipe {
    Node {
        label: Label,
        renames: Vec<Rename>,
        children: Vec<Recipe>,
    },
    /// The matched class as it is.
    Class(MetaId),
    /// The chosen member, under a [`Mapping`](crate::egraph::Mapping).
    Instance {
        meta: MetaId,
        images: Vec<Argument>,
        outer: u32,
    },
    Ground(Term),
    Compute {
        primitive: Primitive,
        operands: Vec<Recipe>,
    },
    /// `$[If, …]` or `$[IfZero, …]`: the test, and the two branches.
    Choose {
        primitive: Primitive,
        parts: Box<[Recipe; 3]>,
    },
    /// `$[Let, value, x . body]`
    Let(Box<[Recipe; 2]>),
    /// `$[Error, …]`, which is equal to nothing.
    Nothing,
}

/// What takes the place of one bound variable of a member.
pub(in crate::saturate) enum Argument {
    Index(u32),
    Term(Recipe),
}

/// Writes recipes, and notes in each site what they ask of its meta-variable.
pub(in crate::saturate) struct Writer<'a> {
    ops: &'a mut Ops,
    sites: &'a mut [Site],
    pub(super) has_let: bool,
}

#[derive(Clone, Copy, Default)]
struct Context {
    depth: u32,
    /// The term is substituted into another, or another into it.
    is_copied: bool,
    is_in_branch: bool,
}

impl<'a> Writer<'a> {
    pub(super) fn new(ops: &'a mut Ops, sites: &'a mut [Site]) -> Self {
        Self { ops, sites, has_let: false }
    }

    pub(in crate::saturate) fn term(&mut self, template: &Template) -> Recipe {
        self.recipe(template, Context::default())
    }

    /// A term that stands under so many binders.
    pub(super) fn under(&mut self, binders: usize, template: &Template) -> Recipe {
        self.recipe(template, Context { depth: binders as u32, ..Context::default() })
    }

    /// A term whose value is computed with.
    pub(in crate::saturate) fn value(&mut self, template: &Template) -> Recipe {
        self.operand(template, Context::default())
    }

    pub(super) fn repeat(&mut self, repeat: &Occurrence) -> Repeat {
        let args: Vec<_> = repeat.args.iter().copied().map(Template::Bound).collect();
        let context = Context { depth: repeat.depth, ..Context::default() };
        let instance = self.meta(repeat.meta, &args, context);
        Repeat { meta: repeat.meta, register: repeat.register, instance }
    }

    fn recipe(&mut self, template: &Template, context: Context) -> Recipe {
        deep(|| match template {
            Template::Bound(index) => self.leaf(Head::Bound(*index)),
            Template::Ground(term) => Recipe::Ground(term.clone()),
            Template::Meta { meta, args, .. } => self.meta(*meta, args, context),
            Template::Construction { symbol, scopes, .. } => self.node(*symbol, scopes, context),
            Template::Primitive { primitive, scopes, .. } => {
                self.primitive(*primitive, scopes, context)
            }
            Template::Fresh(_) | Template::Sequence { .. } => Recipe::Nothing,
        })
    }

    fn leaf(&mut self, head: Head) -> Recipe {
        Recipe::Node { label: self.ops.label(head), renames: Vec::new(), children: Vec::new() }
    }

    fn node(&mut self, symbol: Symbol, scopes: &[(Vec<Binder>, Template)], at: Context) -> Recipe {
        let (mut renames, mut children) = (Vec::new(), Vec::new());
        for (scope, (binders, body)) in scopes.iter().enumerate() {
            for (position, binder) in binders.iter().enumerate() {
                renames.extend(binder.replaces.map(|(meta, argument)| Rename {
                    scope,
                    position,
                    from: self.sites[meta.index()].binders[argument],
                }));
            }
            children
                .push(self.recipe(body, Context { depth: at.depth + binders.len() as u32, ..at }));
        }
        let names = scopes.iter().map(|(binders, _)| binders.iter().map(|b| b.name).collect());
        let label =
            self.ops.label(Head::Construction { symbol, scopes: names.collect(), entries: 0 });
        Recipe::Node { label, renames, children }
    }

    fn meta(&mut self, meta: MetaId, args: &[Template], context: Context) -> Recipe {
        let site = &self.sites[meta.index()];
        // An omitted index never occurs, so any image will do for it.
        let mut images: Vec<_> = (0..site.depth).map(Argument::Index).collect();
        let is_closed = site.variable.is_some();
        for (index, arg) in site.args.clone().into_iter().zip(args) {
            images[index as usize] = match arg {
                Template::Bound(image) => Argument::Index(*image),
                _ => Argument::Term(self.recipe(arg, Context { is_copied: true, ..context })),
            };
        }
        let stays =
            |(image, index): (&Argument, u32)| matches!(image, Argument::Index(i) if *i == index);
        let is_unmoved = images.len() as u32 == context.depth && images.iter().zip(0..).all(stays);
        let is_class = is_closed || is_unmoved;
        self.sites[meta.index()].is_copied |= context.is_copied || !is_class;
        match is_class {
            true => Recipe::Class(meta),
            false => Recipe::Instance { meta, images, outer: context.depth },
        }
    }

    fn primitive(
        &mut self,
        primitive: Primitive,
        scopes: &[(Vec<Binder>, Template)],
        context: Context,
    ) -> Recipe {
        let argument = |position: usize| &scopes[position].1;
        match primitive {
            Primitive::If | Primitive::IfZero => {
                let branch = Context { is_in_branch: true, ..context };
                let test = self.operand(argument(0), context);
                let yes = self.recipe(argument(1), branch);
                let no = match scopes.get(2) {
                    Some((_, no)) => self.recipe(no, branch),
                    None => self.node(Symbol::new(names::NIL), &[], branch),
                };
                Recipe::Choose { primitive, parts: Box::new([test, yes, no]) }
            }
            Primitive::Let => {
                self.has_let = true;
                let outside = Context { is_copied: true, ..context };
                let inside = Context { depth: context.depth + 1, ..outside };
                let value = self.recipe(argument(0), outside);
                Recipe::Let(Box::new([value, self.recipe(argument(1), inside)]))
            }
            _ if primitive.is_computed() => {
                let operands = scopes.iter().map(|(_, operand)| self.operand(operand, context));
                Recipe::Compute { primitive, operands: operands.collect() }
            }
            _ => Recipe::Nothing,
        }
    }

    fn operand(&mut self, template: &Template, context: Context) -> Recipe {
        match template {
            // A constant is closed, so it needs no shifting.
            Template::Meta { meta, args, .. } if args.is_empty() => {
                let usage = if context.is_in_branch { Operand::Sometimes } else { Operand::Always };
                let site = &mut self.sites[meta.index()];
                site.operand = site.operand.max(usage);
                Recipe::Class(*meta)
            }
            _ => self.recipe(template, Context { is_copied: false, ..context }),
        }
    }
}

/// The size of the recipe's term and whether a part of it is computed, if it holds no matched term.
pub(super) fn constant_size(recipe: &Recipe, sites: &[Site]) -> Option<(usize, bool)> {
    let size = |part| crate::stack::deep(|| constant_size(part, sites));
    match recipe {
        Recipe::Compute { .. } | Recipe::Nothing => Some((1, true)),
        Recipe::Class(meta) => (sites[meta.index()].origin == Origin::Value).then_some((1, true)),
        Recipe::Choose { parts, .. } => Some((size(&parts[1])?.0.max(size(&parts[2])?.0), true)),
        Recipe::Node { children, .. } => {
            children.iter().try_fold((1, false), |(total, computes), child| {
                size(child).map(|(more, too)| (total + more, computes || too))
            })
        }
        Recipe::Instance { .. } | Recipe::Ground(_) | Recipe::Let(_) => None,
    }
}
