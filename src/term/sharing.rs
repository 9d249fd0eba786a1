//! A notation for terms that are far larger as trees than in memory.
//!
//! `$Shared[part, …, body]` is `body` with each `$Part[n, x, …]` replaced by the `n`th part, whose
//! binders stand for the variables `x, …`. A part uses only those before it.

use rustc_hash::FxHashMap;

use super::{Kind, Scope, Symbol, Term};
use crate::stack::deep;

const SHARED: &str = "$Shared";
const PART: &str = "$Part";
/// A term is written out as a tree unless that is both long and repetitive.
const LONG: u32 = 100_000;
const REPETITIVE: usize = 16;
/// A smaller subterm is clearer written out.
const MIN_PART_SIZE: u32 = 8;
/// Parts that permute their variables can have exponentially many instances.
const MAX_EXPANDED_NODES: u64 = 5_000_000;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SharingFault {
    #[error("`{0}` does not name an earlier part, with a variable for each of its binders")]
    Reference(String),
    #[error("the parts of `$Shared` expand to over {MAX_EXPANDED_NODES} distinct nodes")]
    TooLarge,
}

impl Term {
    /// The form in which to print a term that may be exponential as a tree. [`Term::read`] turns
    /// it back into this term. A term of moderate size is left as it is.
    pub fn with_sharing(&self) -> Term {
        if self.size() <= LONG {
            return self.clone();
        }
        let mut uses = FxHashMap::<&Term, u32>::default();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            let count = uses.entry(term).or_default();
            *count += 1;
            if *count == 1 {
                pending.extend(term.children().map(|(_, child)| child));
            }
        }
        let written: usize = uses.values().map(|&count| count as usize).sum();
        if self.size() as usize <= written * REPETITIVE {
            return self.clone();
        }
        let mut folder = Folder { uses, references: FxHashMap::default(), parts: Vec::new() };
        let body = folder.fold(self);
        Term::construction(SHARED, folder.parts.into_iter().chain([body.into()]))
    }

    /// Undoes [`with_sharing`](Self::with_sharing).
    pub(crate) fn without_sharing(self) -> Result<Term, SharingFault> {
        match self.scopes().split_last() {
            Some((body, parts))
                if self.symbol() == Some(SHARED.into()) && body.binders.is_empty() =>
            {
                let mut expander = Expander { parts, instances: FxHashMap::default(), nodes: 0 };
                expander.expand(&body.body, parts.len())
            }
            _ => Ok(self),
        }
    }
}

struct Folder<'a> {
    uses: FxHashMap<&'a Term, u32>,
    references: FxHashMap<Term, Term>,
    parts: Vec<Scope>,
}

impl Folder<'_> {
    fn fold(&mut self, term: &Term) -> Term {
        if term.size() < MIN_PART_SIZE {
            return term.clone();
        }
        if let Some(reference) = self.references.get(term) {
            return reference.clone();
        }
        let folded = term.map_children(|_, child| deep(|| self.fold(child)));
        if self.uses[term] == 1 {
            return folded;
        }
        let loose: Vec<_> = (0..folded.loose().range).filter(|&at| folded.mentions(at)).collect();
        let body = folded.substitute(|at| Term::bound(loose.partition_point(|&i| i < at) as u32));
        self.parts.push(Scope::new(vec![Symbol::new("x"); loose.len()], body));
        let number = Term::constant(self.parts.len().to_string().as_str());
        let variables = loose.iter().rev().map(|&index| Term::bound(index));
        let reference = Term::construction(PART, std::iter::once(number).chain(variables));
        self.references.insert(term.clone(), reference.clone());
        reference
    }
}

struct Expander<'a> {
    parts: &'a [Scope],
    instances: FxHashMap<Term, Term>,
    nodes: u64,
}

impl Expander<'_> {
    /// `term` may refer to the first `known` parts.
    fn expand(&mut self, term: &Term, known: usize) -> Result<Term, SharingFault> {
        let (part, mut fault) = (Symbol::new(PART), None);
        let expanded = term.transform(|term, _| {
            if fault.is_some() {
                return Some(term.clone());
            }
            let instance = (term.symbol() == Some(part)).then(|| self.instance(term, known))?;
            Some(instance.map_err(|found| fault = Some(found)).unwrap_or_else(|()| term.clone()))
        });
        fault.map_or(Ok(expanded), Err)
    }

    fn instance(&mut self, reference: &Term, known: usize) -> Result<Term, SharingFault> {
        let faulty = || SharingFault::Reference(reference.abridged(40));
        let (number, variables) = reference.scopes().split_first().ok_or_else(faulty)?;
        let number = number.body.as_constant().and_then(|name| name.as_str().parse().ok());
        let number: usize = number.filter(|at| (1..=known).contains(at)).ok_or_else(faulty)?;
        if let Some(instance) = self.instances.get(reference) {
            return Ok(instance.clone());
        }
        let variable = |scope: &Scope| {
            let is_variable = matches!(scope.body.kind(), Kind::Bound(_) | Kind::Free(_));
            (is_variable && scope.binders.is_empty()).then(|| scope.body.clone())
        };
        let variables: Vec<_> =
            variables.iter().map(variable).collect::<Option<_>>().ok_or_else(faulty)?;
        let part = self.parts[number - 1].instantiate(&variables).ok_or_else(faulty)?;
        self.nodes += u64::from(part.size());
        if self.nodes > MAX_EXPANDED_NODES {
            return Err(SharingFault::TooLarge);
        }
        let instance = deep(|| self.expand(&part, number - 1))?;
        self.instances.insert(reference.clone(), instance.clone());
        Ok(instance)
    }
}
