//! Follows a recipe at one match.

use smallvec::{SmallVec, smallvec};

use super::compile::{Argument, Recipe, Rename};
use super::fire::Obstacle;
use super::found::Match;
use crate::egraph::{
    Built, Constant, Id, Image, Index, Label, Limited, Mapping, MemberId, Store, Substituter,
};
use crate::limits::Limit;
use crate::spec::Primitive;
use crate::stack::deep;
use crate::term::{Head, Literal};

/// Why a term was not built.
pub(super) enum Halt {
    Blocked(Obstacle),
    Limit(Limit),
}

impl Halt {
    pub(super) fn into_obstacle(self) -> Limited<Obstacle> {
        match self {
            Halt::Blocked(obstacle) => Ok(obstacle),
            Halt::Limit(limit) => Err(limit),
        }
    }
}

impl From<Obstacle> for Halt {
    fn from(obstacle: Obstacle) -> Self {
        Halt::Blocked(obstacle)
    }
}

impl From<Limit> for Halt {
    fn from(limit: Limit) -> Self {
        Halt::Limit(limit)
    }
}

pub(super) struct Builder<'a> {
    pub(super) found: Match<'a>,
    pub(super) index: &'a Index,
    pub(super) store: &'a mut Store,
    pub(super) substituter: &'a mut Substituter,
    /// The value of each meta-variable.
    pub(super) chosen: &'a [Built],
}

impl Builder<'_> {
    pub(super) fn are_equal(&self, a: Id, b: Id) -> bool {
        self.store.find(a) == self.store.find(b)
    }

    /// Adds the term to the graph. The result has a member if `tracked`.
    #[inline]
    pub(super) fn build(&mut self, recipe: &Recipe, tracked: bool) -> Result<Built, Halt> {
        match recipe {
            Recipe::Class(meta) => Ok(self.chosen[meta.index()]),
            _ => deep(|| self.build_new(recipe, tracked)),
        }
    }

    fn build_new(&mut self, recipe: &Recipe, tracked: bool) -> Result<Built, Halt> {
        Ok(match recipe {
            Recipe::Class(meta) => self.chosen[meta.index()],
            Recipe::Node { label, renames, children }
                if renames.is_empty() && children.len() == 2 =>
            {
                let parts =
                    [self.build(&children[0], tracked)?, self.build(&children[1], tracked)?];
                self.store.build(*label, &parts, tracked)?
            }
            Recipe::Node { label, renames, children } => {
                let mut parts = SmallVec::<[Built; 4]>::new();
                for child in children {
                    parts.push(self.build(child, tracked)?);
                }
                let label = if renames.is_empty() { *label } else { self.renamed(*label, renames) };
                self.store.build(label, &parts, tracked)?
            }
            Recipe::Instance { meta, images, outer } => {
                let mut mapping = Mapping { images: SmallVec::new(), outer: *outer };
                for image in images {
                    mapping.images.push(match image {
                        Argument::Index(index) => Image::Index(*index),
                        Argument::Term(argument) => Image::Term(self.member(argument)?),
                    });
                }
                let member = self.member(&Recipe::Class(*meta))?;
                self.substituter.apply(member, &mapping, tracked, self.store)?
            }
            Recipe::Let(parts) => {
                let mapping =
                    Mapping { images: smallvec![Image::Term(self.member(&parts[0])?)], outer: 0 };
                let body = self.member(&parts[1])?;
                self.substituter.apply(body, &mapping, tracked, self.store)?
            }
            Recipe::Ground(term) => self.store.import(term, tracked)?,
            Recipe::Compute { .. } => {
                let value = self.constant(recipe)?.value;
                let label = self.store.ops.constant(value.symbol());
                self.store.build(label, &[], tracked)?
            }
            Recipe::Choose { primitive, parts } => {
                let branch = self.branch(*primitive, parts)?;
                self.build(branch, tracked)?
            }
            Recipe::Nothing => return Err(Obstacle::Stuck.into()),
        })
    }

    fn member(&mut self, recipe: &Recipe) -> Result<MemberId, Halt> {
        Ok(self.build(recipe, true)?.member.expect("a member is chosen for whatever is copied"))
    }

    /// `label`, with the names that the user gave to the binders that it replaces.
    fn renamed(&mut self, label: Label, renames: &[Rename]) -> Label {
        let ops = &self.store.ops;
        let name = |rename: &Rename| {
            let node = self.found.node(rename.from.step);
            self.store.head(node).binder_names(rename.from.scope)[rename.from.position]
        };
        let own = ops.head(label);
        if renames
            .iter()
            .all(|rename| own.binder_names(rename.scope)[rename.position] == name(rename))
        {
            return label;
        }
        let mut head = Head::clone(own);
        if let Head::Construction { scopes, .. } = &mut head {
            renames.iter().for_each(|rename| scopes[rename.scope][rename.position] = name(rename));
        }
        self.store.ops.label(head)
    }

    fn branch<'r>(
        &mut self,
        primitive: Primitive,
        parts: &'r [Recipe; 3],
    ) -> Result<&'r Recipe, Halt> {
        let test = self.constant(&parts[0])?.value;
        let truth = match primitive {
            Primitive::IfZero => test.is_zero(),
            _ => test.to_boolean(),
        };
        Ok(if truth.ok_or(Obstacle::Stuck)? { &parts[1] } else { &parts[2] })
    }

    /// The constant that the term is known to equal.
    pub(super) fn constant(&mut self, recipe: &Recipe) -> Result<Constant, Halt> {
        let label = match recipe {
            Recipe::Compute { primitive, operands } => {
                return deep(|| self.compute(*primitive, operands));
            }
            Recipe::Node { label, .. } if self.store.ops[label.op].constant.is_some() => *label,
            _ => {
                let node = self.build(recipe, false)?.node;
                return Ok(self.constant_of(node).ok_or(Obstacle::Stuck)?.clone());
            }
        };
        Ok(self.store.ops[label.op].constant.clone().ok_or(Obstacle::Stuck)?)
    }

    pub(super) fn constant_of(&self, node: Id) -> Option<&Constant> {
        let own = |node| self.store.constant(node);
        self.index.constant(self.store.find(node)).and_then(own).or_else(|| own(node))
    }

    fn compute(&mut self, primitive: Primitive, operands: &[Recipe]) -> Result<Constant, Halt> {
        let (mut values, mut are_literals) = (SmallVec::<[Literal; 2]>::new(), true);
        for operand in operands {
            let Constant { value, is_literal } = self.constant(operand)?;
            are_literals &= is_literal;
            values.push(value);
        }
        let compares = matches!(primitive, Primitive::Equal | Primitive::NotEqual);
        if compares && !are_literals && values[0] != values[1] {
            return Err(Obstacle::Stuck.into());
        }
        // Multiplying and printing long numbers takes more than linear time.
        let price = |bytes: usize| bytes + bytes * bytes.isqrt() / 2;
        let bytes: usize = values.iter().map(Literal::expanded_bytes).sum();
        self.store.budget.spend(price(bytes))?;
        let value = primitive.compute(&values).map_err(|_| Obstacle::Stuck)?;
        self.store.budget.charge(price(value.bytes().saturating_sub(bytes)));
        Ok(Constant { value, is_literal: true })
    }
}
