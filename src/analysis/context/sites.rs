//! Matches the `assume` items in a graph.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::claim::Operand;
use super::{Assumed, Statement};
use crate::analysis::Engine;
use crate::egraph::{EGraph, Id, Ops};
use crate::limits::{Clock, Limit};
use crate::query::{Database, Mode, Query, Search, Searcher, Start, Value};
use crate::spec::datalog::{Argument, Assumption, Claim, Order, PredicateId, Program, Slot};
use crate::term::{Kind, Symbol, Term, Theory, View, path};

/// A part of a construction in which something is assumed.
#[derive(Default)]
pub(crate) struct Site {
    /// The nodes above the part, each with the position of the next among its children.
    pub(crate) path: Vec<(Id, usize)>,
    /// They stand where the part does.
    pub(crate) claims: Vec<Assumed>,
    /// The children of the first node that the claims rest on, and the one that has the part.
    inspected: Vec<Range<usize>>,
}

impl Site {
    /// Whether the claims may be false once the first node has other children at these positions.
    pub(crate) fn rests_on(&self, positions: &[usize]) -> bool {
        self.inspected.iter().any(|range| positions.iter().any(|it| range.contains(it)))
    }
}

/// A site at the root of a term: the position of its part, and its claims.
pub(crate) type TermSite = (Vec<usize>, Vec<Assumed>);

/// An assumed part of a term.
pub(in crate::analysis) struct AssumedPart {
    pub(in crate::analysis) term: Term,
    /// The number of subterms before it, in preorder.
    pub(in crate::analysis) position: usize,
    /// The innermost of the binders over it, outermost first.
    pub(in crate::analysis) binders: Vec<Symbol>,
    pub(in crate::analysis) claims: Vec<Assumed>,
}

/// The assumptions that matter to some readers, ready to be matched.
#[derive(Default)]
pub(crate) struct SiteFinder {
    searchers: Vec<(usize, Symbol, Searcher)>,
    /// What their premises read.
    pub(crate) reads: Vec<PredicateId>,
}

impl SiteFinder {
    pub(crate) fn new(
        program: &Program,
        read: impl Iterator<Item = PredicateId>,
        ops: &mut Ops,
    ) -> Self {
        let mut finder = Self::default();
        for position in program.assumptions_for(read) {
            let assumption = &program.assumptions[position];
            let query = &program.queries[assumption.query.0];
            let start = Start::Given(vec![query.inputs[0].0], Order::Quickest);
            finder.reads.extend(query.body.reads());
            let query = Query::new(query.body.clone(), assumption.slots().collect(), ops);
            finder.searchers.push((
                position,
                assumption.constructor,
                Searcher::new(Arc::new(query), start),
            ));
        }
        finder
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.searchers.is_empty()
    }

    /// Whether something may be assumed in a part of this constructor.
    pub(crate) fn looks_at(&self, constructor: Option<Symbol>) -> bool {
        self.searchers.iter().any(|(_, root, _)| Some(*root) == constructor)
    }
}

impl Engine {
    /// The sites whose constructions are in `class`, in the order of their nodes. Those are left out
    /// that would learn nothing. The engine must [want](Self::want) what the finder reads.
    pub(crate) fn sites(
        &mut self,
        finder: &SiteFinder,
        class: Id,
        clock: &Clock,
    ) -> Result<Vec<Site>, Limit> {
        let (program, mut found) = (self.program.clone(), BTreeMap::<_, Site>::new());
        for (position, constructor, searcher) in &finder.searchers {
            let graph = &self.database.graph;
            if !graph
                .index
                .rows_of(class)
                .any(|row| graph.store.head(row.node).symbol() == Some(*constructor))
            {
                continue;
            }
            let (assumption, slots) = (&program.assumptions[*position], &searcher.query.wanted);
            self.solve(Search::new(searcher, Mode::All, clock), &[class.into()])?;
            for row in std::mem::take(&mut self.outcome.answers).chunks_exact(slots.len()) {
                let get = |slot| {
                    slots.iter().position(|&it| it == slot).map_or(Value::EMPTY, |at| row[at])
                };
                let path = assumption.path.iter().map(|&(node, at)| Some((get(node).id()?, at)));
                let Some(path) = path.collect::<Option<Vec<_>>>() else { continue };
                let Some(statement) = self.statement(assumption, get) else { continue };
                let (graph, root) = (&self.database.graph, path[0].0);
                let spliced = path.iter().map(|&(node, at)| {
                    let (node, places) = places(node, graph);
                    (node, places[at].start)
                });
                let (site, claim) = (
                    found.entry(Vec::from_iter(spliced)).or_default(),
                    Assumed { assumption: *position, statement },
                );
                let places = places(root, graph).1.into_iter().zip(&assumption.inspects);
                site.inspected
                    .extend(places.filter(|(_, inspects)| **inspects).map(|(place, _)| place));
                site.claims.extend((!site.claims.contains(&claim)).then_some(claim));
            }
        }
        let mut sites = Vec::new();
        for path in found.keys() {
            let (mut site, store) =
                (Site { path: path.clone(), ..Site::default() }, &self.database.graph.store);
            for (at, &(node, position)) in path.iter().enumerate() {
                let binders = store.head(node).binders(position) as i32;
                site.claims
                    .iter_mut()
                    .for_each(|claim| *claim = claim.map(|term| term.shifted(binders)));
                if let Some(Site { claims, inspected, .. }) = found.get(&path[..=at]) {
                    site.claims.extend_from_slice(claims);
                    site.inspected.extend_from_slice(inspected);
                }
            }
            if !site.claims.iter().all(|claim| self.knows(claim)) {
                sites.push(site);
            }
        }
        Ok(sites)
    }

    /// The sites at the root of `term`, which the graph holds.
    pub(in crate::analysis) fn sites_of(
        &mut self,
        finder: &SiteFinder,
        term: &Term,
        clock: &Clock,
    ) -> Result<Vec<TermSite>, Limit> {
        if !finder.looks_at(term.symbol()) {
            return Ok(Vec::new());
        }
        self.want(finder.reads.iter().copied());
        let node = self.database.graph.add_term(term, &mut self.database.values.terms);
        self.settle(clock)?;
        let class = self.database.graph.index.find(node);
        let mut found = Vec::new();
        for Site { path, claims, .. } in self.sites(finder, class, clock)? {
            found.extend(self.positions(&path, term).map(|positions| (positions, claims)));
        }
        Ok(found)
    }

    /// The positions of a site's part in `term`, if it has the site's nodes in some order.
    fn positions(&mut self, path: &[(Id, usize)], mut term: &Term) -> Option<Vec<usize>> {
        let (Database { graph, values, .. }, theories) =
            (&mut self.database, self.rules.theories());
        let step = |&(node, position): &(Id, usize)| {
            let (mut wanted, mut at) = (graph.index[node].children.to_vec(), position);
            let classes = term.children().map(|(_, it)| graph.find_term(it, &mut values.terms));
            let classes: Vec<Id> = classes.collect::<Option<_>>()?;
            if wanted.len() == 2
                && wanted != classes
                && theories.of(term).is_some_and(Theory::is_commutative)
            {
                (wanted, at) = (vec![wanted[1], wanted[0]], 1 - at);
            }
            (wanted == classes && graph.store.head(node).symbol() == term.symbol()).then_some(())?;
            term = term.children().nth(at)?.1;
            Some(at)
        };
        path.iter().map(step).collect()
    }

    /// The assumed parts of `term` that lie in no other.
    pub(in crate::analysis) fn assumed_parts(
        &mut self,
        finder: &SiteFinder,
        term: &Term,
        clock: &Clock,
    ) -> Result<Vec<AssumedPart>, Limit> {
        let (mut parts, mut binders, mut claimed) =
            (Vec::new(), Vec::new(), BTreeMap::<usize, Vec<_>>::new());
        let (mut pending, mut position) = (vec![(term, 0, &[][..])], 0);
        while let Some((term, outer, own)) = pending.pop().filter(|_| !finder.is_empty()) {
            binders.truncate(outer);
            binders.extend_from_slice(own);
            if let Some(claims) = claimed.remove(&position) {
                let reach = claims
                    .iter()
                    .flat_map(Assumed::terms)
                    .chain([term])
                    .map(|it| it.loose().range)
                    .max();
                let binders =
                    binders[binders.len().saturating_sub(reach.unwrap_or(0) as usize)..].to_vec();
                parts.push(AssumedPart { term: term.clone(), position, binders, claims });
                position += term.size() as usize;
                continue;
            }
            for (way, claims) in self.sites_of(finder, term, clock)? {
                let spine = path::spine(term, &way).unwrap_or_default();
                let before = |(parent, &at): (&&Term, &usize)| {
                    1 + parent.children().take(at).map(|(_, it)| it.size() as usize).sum::<usize>()
                };
                claimed
                    .entry(position + spine.iter().zip(&way).map(before).sum::<usize>())
                    .or_default()
                    .extend(claims);
            }
            let (entries, scopes) =
                (term.env().terms().map(|it| (it, &[][..])), term.scopes().iter());
            let children =
                Vec::from_iter(entries.chain(scopes.map(|it| (it.body(), it.binders()))));
            pending
                .extend(children.into_iter().rev().map(|(child, own)| (child, binders.len(), own)));
            position += 1;
        }
        Ok(parts)
    }

    /// There is none if a value is inexact or in conflict, or a term has a variable out of scope.
    fn statement(
        &mut self,
        assumption: &Assumption,
        get: impl Fn(Slot) -> Value,
    ) -> Option<Statement> {
        let Database { graph, values, .. } = &mut self.database;
        let (depth, mut bodies) = (assumption.depth, Vec::new());
        for (name, slot, home) in &assumption.names {
            let (value, terms) = (get(*slot), &mut values.terms);
            bodies.push((
                *name,
                match home {
                    Some(home) => {
                        let class = graph.index.find(value.id()?);
                        let oldest = graph.written_term(graph.index.oldest(class), terms);
                        home.body(&oldest)
                            .or_else(|| home.body(&graph.smallest_term(class, terms)))?
                    }
                    None => values.is_usable(value).then(|| values.to_term(value))??,
                },
            ));
        }
        let mut operand = |slot: Slot| {
            let (value, place) = (get(slot), |term: Term| term.shifted(depth as i32));
            Some(match (value.id(), values.sorted_members(value)) {
                (Some(class), _) => {
                    Operand::Class(place(graph.smallest_term(class, &mut values.terms)))
                }
                _ if !values.is_usable(value) => return None,
                (_, Some(members)) => Operand::Set(members.into_iter().map(place).collect()),
                _ => Operand::Value(place(values.to_term(value)?)),
            })
        };
        let instance = |term: &Term| instantiate(term, &bodies, depth).spliced();
        Some(match &assumption.claim {
            Claim::Equation(sides) => Statement::Equation(sides.each_ref().map(instance)),
            Claim::Fact { predicate, key, value } => {
                let key = key.iter().map(|argument| match argument {
                    Argument::Term(term) => Some(Operand::Class(instance(term))),
                    Argument::Value(slot) => operand(*slot),
                });
                let key = key.collect::<Option<_>>()?;
                let value = value.map_or(Some(None), |slot| operand(slot).map(Some))?;
                Statement::Fact { predicate: *predicate, key, value }
            }
        })
    }
}

/// The construction that `node` is a view of, or else `node`; and where that has each child of `node`.
fn places(node: Id, graph: &EGraph) -> (Id, Vec<Range<usize>>) {
    let view = graph.store.head(node).symbol().and_then(View::of);
    let (plain, index, mut end) =
        (view.and_then(|view| graph.spliced(node, view)), &graph.index, 0);
    let place = |(at, &child): (usize, &Id)| {
        let is_sequence = plain.and(view).is_some_and(|view| view.is_sequence(at));
        let start = end;
        end += if is_sequence { index[index.oldest(child)].children.len() } else { 1 };
        start..end
    };
    (plain.unwrap_or(node), index[node].children.iter().enumerate().map(place).collect())
}

/// Puts in the bodies of the meta-variables. `term` stands under `depth` of the pattern's binders.
fn instantiate(term: &Term, bodies: &[(Symbol, Term)], depth: u32) -> Term {
    term.transform(|part, inner| {
        let Kind::Meta { name, args, .. } = part.kind() else { return None };
        let (_, body) = bodies.iter().find(|(known, _)| known == name)?;
        let args =
            Vec::from_iter(args.iter().rev().map(|it| instantiate(it, bodies, depth + inner)));
        let outer = |index| Term::bound(index - args.len() as u32 + depth + inner);
        Some(
            body.substitute(|index| {
                args.get(index as usize).cloned().unwrap_or_else(|| outer(index))
            }),
        )
    })
}
