//! The sorts of the primitives.

use super::infer::{Checked, Inference, Need, Place};
use super::unify::SortId;
use crate::spec::{Primitive, built_in};
use crate::term::{Scope, Term};

/// What a primitive asks of an argument.
#[derive(Clone, Copy)]
enum Takes {
    Sort(SortId),
    Reading(Need),
    Anything,
}

impl<'a> Inference<'a> {
    pub(super) fn primitive(
        &mut self,
        call: &Term,
        primitive: Primitive,
        arguments: &[Scope],
        wanted: SortId,
    ) -> Checked {
        let place = self.pass(call.scopes()[0].body().symbol().unwrap_or(primitive.name().into()));
        self.any_environment(call.env())?;
        let (takes, gives) = match primitive {
            Primitive::Let | Primitive::For => {
                return self.binding(primitive == Primitive::For, arguments, place, wanted);
            }
            Primitive::Get | Primitive::IfDef => {
                let value = if primitive == Primitive::Get { wanted } else { self.store.open() };
                self.key(call, arguments[0].body(), value, place)?;
                return arguments[1..].iter().try_for_each(|rest| self.term(rest.body(), wanted));
            }
            _ => self.signature(primitive, arguments.len(), wanted),
        };
        self.fit(place, gives, wanted)?;
        for (position, argument) in arguments.iter().enumerate() {
            let takes = takes[position.min(takes.len() - 1)];
            let sort = if let Takes::Sort(sort) = takes { sort } else { self.store.open() };
            self.term(argument.body(), sort)?;
            if let Takes::Reading(need) = takes {
                self.demand(need, sort, place);
            }
        }
        Ok(())
    }

    /// What the primitive takes, where the last entry repeats, and what it gives.
    fn signature(&mut self, of: Primitive, count: usize, wanted: SortId) -> (Vec<Takes>, SortId) {
        use Primitive as P;
        let [numeric, string, boolean] = [built_in::NUMERIC, built_in::STRING, built_in::BOOLEAN]
            .map(|name| self.store.named(name, &[]));
        let (number, result, same) =
            (Takes::Sort(numeric), Takes::Sort(wanted), Takes::Sort(self.store.open()));
        let (text, truth) = (Takes::Reading(Need::Text), Takes::Reading(Need::Truth));
        match of {
            P::LessThan | P::LessThanOrEqual | P::GreaterThan | P::GreaterThanOrEqual => {
                (vec![number], boolean)
            }
            P::Equal | P::NotEqual | P::StringLessThan | P::IsInteger => (vec![text], boolean),
            P::Contains | P::StartsWith | P::EndsWith => (vec![text], boolean),
            P::And | P::Or | P::Not => (vec![truth], boolean),
            P::Length => (vec![text], numeric),
            P::Character => (vec![number], string),
            P::Substring => (vec![text, number], string),
            P::Concat | P::BeforeFirst | P::AfterFirst | P::Replace => (vec![text], string),
            P::UpCase | P::DownCase | P::Trim => (vec![text], string),
            P::If => (vec![truth, result], wanted),
            P::IfZero => (vec![number, result], wanted),
            P::IfEmpty => (vec![Takes::Anything, result], wanted),
            P::Match | P::NotMatch if self.in_pattern() => (vec![result], wanted),
            P::Match | P::NotMatch | P::SameVariable | P::DeepEqual => (vec![same], boolean),
            P::FreeVariables => {
                let item = self.store.open();
                (vec![Takes::Anything], self.store.named(built_in::LIST, &[item]))
            }
            P::Registered(_) => (vec![text], wanted),
            P::Trace if count == 1 => (vec![result], wanted),
            P::Trace => (vec![Takes::Anything, result], wanted),
            P::Error | P::Let | P::For | P::Get | P::IfDef => (vec![Takes::Anything], wanted),
            _ => {
                debug_assert!(of.is_arithmetic());
                (vec![number], numeric)
            }
        }
    }

    /// `$[Let, t, x . u]`, or `$[For, t, x . u]` if it runs `over_list`.
    fn binding(
        &mut self,
        over_list: bool,
        arguments: &[Scope],
        place: Place<'a>,
        wanted: SortId,
    ) -> Checked {
        let (variable, body) = (self.store.open(), self.store.open());
        let [value, result] = [variable, body]
            .map(|sort| if over_list { self.store.named(built_in::LIST, &[sort]) } else { sort });
        self.fit(place, result, wanted)?;
        self.term(arguments[0].body(), value)?;
        self.scope(&arguments[1], &[variable], body)
    }

    /// A key that is looked up in the environment in front of `call`.
    fn key(&mut self, call: &Term, key: &Term, value: SortId, place: Place<'a>) -> Checked {
        let known = match (call.env().metas(), call.env().entries()) {
            ([meta], []) => self.environments.get(meta).filter(|pairs| !pairs.is_empty()).cloned(),
            _ => None,
        };
        let allowed = known.unwrap_or_else(|| vec![(self.store.open(), value)]);
        self.look_up(key, value, &allowed, place)
    }
}
