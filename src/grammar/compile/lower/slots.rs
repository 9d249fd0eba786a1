//! Checks that every `_x` is used, and that every use of `x` or `#m` has something to refer to.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::tables::{Slot, Template};
use crate::source::{Diagnostic, Result, Span};
use crate::term::{Kind, Term};

#[derive(Default)]
pub(super) struct Slots {
    by_name: FxHashMap<String, Slot>,
    count: usize,
    /// The slots filled on the way to the item at hand.
    filled: Vec<Filled>,
}

#[derive(Clone)]
struct Filled {
    slot: Slot,
    /// Whether it is filled whichever way the parser took.
    certain: bool,
    /// Where a `_x` stands that nothing has used yet.
    unused: Option<Span>,
}

/// What the alternatives of a choice have filled.
pub(super) struct Branches {
    before: usize,
    each: Vec<Vec<Filled>>,
}

impl Slots {
    pub(super) fn unnamed(&mut self) -> Slot {
        self.count += 1;
        Slot::new(self.count)
    }

    fn named(&mut self, name: &str) -> Slot {
        let spare = self.unnamed();
        *self.by_name.entry(name.to_owned()).or_insert(spare)
    }

    pub(super) fn note(&mut self, name: &Span) -> Slot {
        let slot = self.named(name.text());
        self.filled.push(Filled { slot, certain: true, unused: Some(name.clone()) });
        slot
    }

    pub(super) fn store(&mut self, name: &Span) -> Slot {
        let slot = self.named(name.text());
        self.filled.push(Filled { slot, certain: true, unused: None });
        slot
    }

    /// The slot of `name`, and whether it is certainly filled; or nothing if it certainly is not.
    fn take(&mut self, name: &str) -> Option<(Slot, bool)> {
        let (slot, mut certain) = (*self.by_name.get(name)?, None);
        for filled in self.filled.iter_mut().filter(|filled| filled.slot == slot) {
            filled.unused = None;
            certain = certain.max(Some(filled.certain));
        }
        Some((slot, certain?))
    }

    pub(super) fn use_binder(&mut self, name: &Span) -> Result<Slot> {
        Ok(self.take(name.text()).ok_or_else(|| missing(name.text(), name))?.0)
    }

    pub(super) fn use_certain(&mut self, name: &str, at: &Span) -> Result<Slot> {
        match self.take(name).ok_or_else(|| missing(name, at))? {
            (slot, true) => Ok(slot),
            (_, false) => {
                let message = format!("`{name}` is not read on every way to this place");
                Err(Diagnostic::error(message).at(at).help("give it in every alternative").into())
            }
        }
    }

    pub(super) fn template(&mut self, term: &Term, span: &Span) -> Result<Template> {
        let mut subterms = Vec::new();
        term.for_each_subterm(|subterm| subterms.push(subterm));
        let (mut holes, mut seen) = (Vec::new(), FxHashSet::default());
        for subterm in subterms {
            let is_applied = matches!(subterm.kind(), Kind::Meta { args, .. } if !args.is_empty());
            if is_applied || !subterm.env().is_empty() {
                let message = "an inserted term has no environments and no meta-arguments";
                let help = "to bind `x` in `#m`, put `[x]` on the item that `#m` stores";
                return Err(Diagnostic::error(message).at(span).help(help).into());
            }
            let name = match subterm.kind() {
                Kind::Meta { name, .. } => name.as_str(),
                Kind::Free(variable) if self.take(variable.name().as_str()).is_some() => {
                    variable.name().as_str()
                }
                _ => continue,
            };
            if seen.insert(name) {
                holes.push((subterm.clone(), self.use_certain(name, &span.narrowed_to(name))?));
            }
        }
        Ok(Template { term: term.clone(), holes: holes.into() })
    }

    pub(super) fn branch(&self) -> Branches {
        Branches { before: self.filled.len(), each: Vec::new() }
    }

    pub(super) fn next_branch(&mut self, branches: &mut Branches) {
        branches.each.push(self.filled.split_off(branches.before));
    }

    pub(super) fn join(&mut self, Branches { each, .. }: Branches) {
        let mut counts = FxHashMap::<Slot, usize>::default();
        for branch in &each {
            let certain: FxHashSet<_> =
                branch.iter().filter(|f| f.certain).map(|f| f.slot).collect();
            certain.into_iter().for_each(|slot| *counts.entry(slot).or_default() += 1);
        }
        let ways = each.len();
        self.filled.extend(
            each.into_iter().flatten().map(|filled| Filled {
                certain: counts.get(&filled.slot) == Some(&ways),
                ..filled
            }),
        );
    }

    pub(super) fn end_alternative(&mut self) -> Result<()> {
        let Some(name) = self.filled.drain(..).find_map(|filled| filled.unused) else {
            return Ok(());
        };
        let text = name.text();
        Err(Diagnostic::error(format!("the binder `{text}` has no scope"))
            .at(&name)
            .help(format!("put `[{text}]` after the item in which it is bound"))
            .into())
    }
}

fn missing(name: &str, at: &Span) -> Diagnostic {
    let mark = if name.contains('#') { ":" } else { "_" };
    Diagnostic::error(format!("nothing before this is called `{name}`"))
        .at(at)
        .help(format!("put `{mark}{name}` after an earlier item of this alternative"))
}
