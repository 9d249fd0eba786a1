//! Clauses with the head `a ≡ b`: the premises become a query, and the head a term to build.

use super::{Builder, Checked, Vocabulary};
use crate::spec::datalog::syntax::{WrittenEquality, is_wildcard, name_of};
use crate::spec::datalog::{Query, QueryId};
use crate::stack::deep;
use crate::term::{Kind, Symbol, Term};

/// Such a clause, with its premises checked.
pub(in crate::spec) struct Equality {
    pub(in crate::spec) written: WrittenEquality,
    pub(in crate::spec) query: QueryId,
    /// The names that the query binds, each with its number of arguments.
    pub(in crate::spec) outputs: Vec<(Symbol, usize)>,
    /// The two sides, under so many binders of the premises' patterns.
    pub(in crate::spec) sides: [Term; 2],
    pub(in crate::spec) depth: u32,
}

impl Vocabulary<'_> {
    pub(super) fn equality(
        &self,
        written: WrittenEquality,
        queries: &mut Vec<Query>,
    ) -> Checked<Equality> {
        let mut builder = Builder::new(self, &written.span);
        (builder.builds, builder.only_matches) = (true, true);
        builder.positive_premises(&written.premises)?;
        builder.negative_premises(&written.premises)?;
        builder.levels.start_call();
        let (mut outputs, mut depth) = (Vec::<(Symbol, usize)>::new(), 0);
        for (side, span) in &written.sides {
            builder.span = span.clone();
            builder.check_size(side)?;
            builder.check_omissions(side, false)?;
            let mut parts = Vec::new();
            side.for_each_subterm(|part| parts.push(part));
            for part in parts {
                let levels = builder.levels_of(part)?;
                depth = levels.iter().fold(depth, |depth, level| depth.max(level + 1));
                let arity = part.children().count().max(levels.len());
                let name = name_of(part).filter(|_| part.as_free().is_none() || levels.is_empty());
                let is_new = |name: &Symbol| outputs.iter().all(|known| known.0 != *name);
                outputs.extend(name.filter(is_new).map(|name| (name, arity)));
            }
        }
        let sides = written.sides.each_ref().map(|(side, _)| builder.closed(side, depth));
        builder.span = written.span.clone();
        queries.push(builder.into_query(Vec::new(), &outputs)?);
        Ok(Equality { written, query: QueryId(queries.len() - 1), outputs, sides, depth })
    }
}

impl Builder<'_> {
    /// The binders of the premises that a part of a side stands for: the one that it names, or those
    /// that a meta-variable was matched with, if its arguments are left out.
    fn levels_of(&self, part: &Term) -> Checked<Vec<u32>> {
        if is_wildcard(part) {
            return Err(self.fault("_", "the sides of `≡` are built, so they cannot hold `_`"));
        }
        match part.kind() {
            Kind::Free(variable) => Ok(Vec::from_iter(self.level(variable.name())?)),
            Kind::Meta { name, args, .. } if args.is_empty() => {
                let homes = self.matched(*name).into_iter().map(|(_, home)| home);
                Ok(homes
                    .flat_map(|home| home.arguments.iter().map(|it| home.depth - 1 - it))
                    .collect())
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Under a binder of the head, it would be unclear which variable an omitted argument is.
    fn check_omissions(&self, part: &Term, is_under_binder: bool) -> Checked<()> {
        if let Kind::Meta { name, .. } = part.kind()
            && is_under_binder
            && !self.levels_of(part)?.is_empty()
        {
            let message = format!("`{name}` is matched with arguments, and here it has none");
            let help = format!("say what they are under this binder, as in `{name}[x]`");
            return Err(self.fault(name.as_str(), message).help(help));
        }
        part.children().try_for_each(|(binders, child)| {
            deep(|| self.check_omissions(child, is_under_binder || binders > 0))
        })
    }

    /// `part`, which stands under `depth` binders in all, with an index for each of those binders.
    fn closed(&self, part: &Term, depth: u32) -> Term {
        let levels = self.levels_of(part).unwrap_or_default();
        let mut variables = levels.iter().map(|level| Term::bound(depth - 1 - level));
        match part.kind() {
            Kind::Meta { name, .. } if !levels.is_empty() => {
                Term::meta(*name, Vec::from_iter(variables))
            }
            _ => variables.next().unwrap_or_else(|| {
                part.map_children(|binders, child| deep(|| self.closed(child, depth + binders)))
            }),
        }
    }
}
