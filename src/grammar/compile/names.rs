//! The defined productions, or the defined tokens.

use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Result, Span, did_you_mean};

pub(super) struct Names<'a> {
    kind: &'static str,
    defined: FxHashMap<&'a str, (usize, &'a Span)>,
}

impl<'a> Names<'a> {
    pub(super) fn new(kind: &'static str, names: impl Iterator<Item = &'a Span>) -> Result<Self> {
        let mut defined = FxHashMap::default();
        for (index, name) in names.enumerate() {
            if let Some((_, earlier)) = defined.insert(name.text(), (index, name)) {
                return Err(Diagnostic::error(format!(
                    "the {kind} `{}` is defined twice",
                    name.text()
                ))
                .at(name)
                .label(earlier, "first defined here")
                .help("join the two definitions with `|`")
                .into());
            }
        }
        Ok(Self { kind, defined })
    }

    pub(super) fn get(&self, name: &str) -> Option<usize> {
        self.defined.get(name).map(|(index, _)| *index)
    }

    pub(super) fn find(&self, name: &Span) -> Result<usize> {
        self.get(name.text()).ok_or_else(|| {
            Diagnostic::error(format!("the {} `{}` is not defined", self.kind, name.text()))
                .at(name)
                .maybe_help(did_you_mean(name.text(), self.defined.keys().copied()))
                .into()
        })
    }
}
