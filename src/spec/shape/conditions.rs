//! Finds what a rule's analysis guards read from its pattern, and what they give its contraction.

use super::{Checker, Count};
use crate::source::Diagnostic;
use crate::spec::datalog::syntax::{Premise, WrittenEquality, WrittenQuery, name_of, names_in};
use crate::spec::datalog::{Equality, QueryId};
use crate::spec::rule::Meta;
use crate::spec::written::WrittenRule;
use crate::spec::{Conditions, Direction, MetaId, MetaKind, Pattern, Primitive, Rule};
use crate::term::{Scope, Symbol, Term};

impl Checker<'_> {
    /// The guards themselves go to `queries`, to be checked once all analyses are declared.
    pub(super) fn conditions(
        &mut self,
        written: &WrittenRule,
        queries: &mut Vec<WrittenQuery>,
    ) -> Option<Conditions> {
        let ranges = || written.conditions.iter().map(|premise| premise.span.range());
        let whole = ranges().map(|at| at.start).min()?..ranges().map(|at| at.end).max()?;
        let span = written.span.source().span(whole);
        let mut mentioned: Vec<_> = written.conditions.iter().flat_map(Premise::names).collect();
        mentioned.sort();
        mentioned.dedup();
        let (used, mut inputs, mut outputs) =
            (names_in(&written.right.term), Vec::new(), Vec::new());
        for name in mentioned {
            if let Some(id) = self.find(name) {
                inputs.push(id);
            } else if used.contains(&name) {
                outputs.push(MetaId(self.metas.len() as u32));
                self.declare_output(name, arity(name, &written.right.term), &written.right.term);
            }
        }
        let meta = |id: &MetaId| &self.metas[id.index()];
        queries.push(WrittenQuery {
            premises: written.conditions.clone(),
            pattern: written.left.term.clone(),
            inputs: inputs.iter().map(|id| meta(id).name).collect(),
            outputs: outputs.iter().map(|id| (meta(id).name, meta(id).arity)).collect(),
            span: span.clone(),
        });
        Some(Conditions { query: QueryId(queries.len() - 1), inputs, outputs, span })
    }

    fn declare_output(&mut self, name: Symbol, arity: usize, user: &Term) {
        let mut kind = MetaKind::Term;
        user.for_each_subterm(|part| {
            if part.is_sequence() && name_of(part) == Some(name) {
                kind = MetaKind::Sequence;
            }
        });
        self.metas.push(Meta { name, kind, arity, data: false });
        self.counts.push(Count { is_output: true, ..Count::default() });
    }
}

/// The number of arguments that `name` has in `term`.
fn arity(name: Symbol, term: &Term) -> usize {
    let mut arity = None;
    term.for_each_subterm(|part| {
        arity = arity.or((name_of(part) == Some(name)).then(|| part.children().count()));
    });
    arity.unwrap_or(0)
}

/// Makes a clause with `≡` into a rule. It has no pattern to speak of: its premises bind all its
/// names, and its contraction holds both sides.
pub(in crate::spec) fn check_equality(
    Equality { written, query, outputs, sides, depth }: Equality,
    primitives: &[Primitive],
) -> Result<Rule, Vec<Diagnostic>> {
    let WrittenEquality { options, span, .. } = &written;
    let name = written.name.map_or_else(|| span.file_and_line(), |name| name.to_string());
    let mut checker = Checker::new(&name, options, span);
    if options.simplifies {
        let fault = checker.fault("Simplify", "a clause replaces nothing, so it cannot simplify");
        return Err(vec![fault]);
    }
    checker.primitives = primitives;
    let (sign, binders) = (Symbol::new("≡"), vec![Symbol::new("x"); depth as usize]);
    let right = Term::construction(sign, sides.map(|side| Scope::new(binders.clone(), side)));
    outputs.iter().for_each(|&(name, arity)| checker.declare_output(name, arity, &right));
    let contraction = checker.template(&right).map_err(|fault| vec![fault])?;
    let outputs = (0..outputs.len() as u32).map(MetaId).collect();
    let premises = span.source().span(match &written.premises[..] {
        [first, .., last] | [first @ last] => first.span.range().start..last.span.range().end,
        [] => span.range(),
    });
    Ok(Rule {
        span: span.clone(),
        pattern: Pattern::Construction {
            symbol: sign,
            scopes: Vec::new(),
            env: Default::default(),
        },
        contraction,
        guards: Vec::new(),
        conditions: Some(Conditions { query, inputs: Vec::new(), outputs, span: premises }),
        metas: checker.metas,
        fresh: checker.fresh,
        rank: options.rank,
        direction: Direction::Clause,
        simplifies: false,
        quota: options.quota,
        left: Term::constant(sign),
        right,
        sides: written.sides.clone().map(|(_, span)| span),
        name,
    })
}
