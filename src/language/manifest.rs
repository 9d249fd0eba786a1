//! `language.toml`: a language's grammar and stages.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use super::phases::{PhaseEntry, RuleNames};
use super::{CostName, StrategyName};
use crate::limits::Limits;
use crate::source::{Diagnostic, Encoding, Location, Result, Source, did_you_mean, has_extension};

const FILE_NAME: &str = "language.toml";
const FORMAT: u32 = 1;
/// The stage that every language starts with.
pub(super) const PARSE: &str = "parse";

/// A manifest that has been read and checked. The files that it names have not.
#[derive(Debug)]
pub(super) struct Manifest {
    pub(super) location: Location,
    pub(super) source: Source,
    pub(super) entries: Entries,
    pub(super) encoding: Option<Encoding>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Entries {
    #[serde(rename = "format")]
    _format: u32,
    pub(super) grammar: Option<Spanned<String>>,
    pub(super) category: Option<Spanned<String>>,
    #[serde(default)]
    pub(super) output: Output,
    #[serde(default, rename = "stage")]
    pub(super) stages: Vec<StageEntry>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub(super) struct StageEntry {
    pub(super) name: Spanned<String>,
    pub(super) engine: EngineName,
    pub(super) files: Vec<Spanned<String>>,
    pub(super) wrap: Option<Spanned<String>>,
    pub(super) optional: Option<bool>,
    #[serde(default)]
    pub(super) statistics: bool,
    pub(super) strategy: Option<Spanned<StrategyName>>,
    pub(super) schemes: Option<Spanned<Vec<String>>>,
    pub(super) cost: Option<Spanned<CostName>>,
    #[serde(rename = "let")]
    pub(super) lets: Option<Spanned<String>>,
    #[serde(default)]
    pub(super) simplify: RuleNames,
    #[serde(default, rename = "phase")]
    pub(super) phases: Vec<PhaseEntry>,
    step_limit: Option<u64>,
    node_limit: Option<Spanned<u64>>,
    iter_limit: Option<Spanned<u64>>,
    backoff: Option<Spanned<bool>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum EngineName {
    Directed,
    Saturating,
}

/// What the last stage's term is printed as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Output {
    #[default]
    Term,
    Text,
}

/// Read first, since a later format may have keys that this one refuses.
#[derive(Deserialize)]
struct Version {
    format: Option<Spanned<u32>>,
}

impl Manifest {
    /// `name` is a bundled language, or the path of a folder or a manifest.
    pub(super) fn read(name: &Path, encoding: Option<Encoding>) -> Result<Self> {
        let location = locate(name)?;
        let source = location.read(encoding)?;
        check_format(&source)?;
        let manifest = Self { entries: deserialize(&source)?, location, source, encoding };
        manifest.check()?;
        Ok(manifest)
    }

    pub(super) fn find(&self, file: &Spanned<String>) -> Result<Location> {
        Location::find(Path::new(file.get_ref()), Some(&self.location)).ok_or_else(|| {
            self.fault(file, format!("cannot find `{file}`"))
                .note("it was looked for beside the manifest, and then among the bundled files")
                .into()
        })
    }

    pub(super) fn fault<T>(&self, entry: &Spanned<T>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.source.span(entry.span()))
    }

    fn check(&self) -> Result<(), Diagnostic> {
        let Entries { grammar, category, stages, .. } = &self.entries;
        if let (None, Some(category)) = (grammar, category) {
            let fault = self.fault(category, "a category needs a grammar");
            return Err(fault.help("add `grammar = \"FILE.pg\"` above it"));
        }
        for (position, stage) in stages.iter().enumerate() {
            let name = &stage.name;
            if name.get_ref() == PARSE || stages[..position].iter().any(|s| s.name == *name) {
                return Err(self.fault(name, format!("there is already a stage `{name}`")));
            }
            if let Some(lets) = stage.lets.as_ref().filter(|lets| lets.get_ref().is_empty()) {
                return Err(self.fault(lets, "the constructor for lets has no name"));
            }
            self.check_keys(stage)?;
        }
        Ok(())
    }

    fn check_keys(&self, stage: &StageEntry) -> Result<(), Diagnostic> {
        let (owner, misplaced) = match stage.engine {
            EngineName::Directed => {
                let spans = [
                    span(&stage.cost),
                    span(&stage.lets),
                    span(&stage.node_limit),
                    span(&stage.iter_limit),
                    span(&stage.backoff),
                ];
                let names = stage.simplify.iter().chain(stage.phases.iter().map(|it| &it.name));
                ("saturating", spans.into_iter().flatten().chain(names.map(Spanned::span)).next())
            }
            EngineName::Saturating => ("directed", span(&stage.strategy).or(span(&stage.schemes))),
        };
        misplaced.map_or(Ok(()), |range| {
            let message =
                format!("this setting is for a {owner} stage, which `{}` is not", stage.name);
            Err(Diagnostic::error(message).at(&self.source.span(range)))
        })
    }
}

impl StageEntry {
    pub(super) fn limits(&self) -> Limits {
        let value = |entry: &Option<Spanned<u64>>| entry.as_ref().map(|entry| *entry.get_ref());
        Limits {
            steps: self.step_limit,
            nodes: value(&self.node_limit),
            rounds: value(&self.iter_limit),
            backoff: self.backoff.as_ref().map(|entry| *entry.get_ref()),
            ..Limits::default()
        }
    }
}

fn span<T>(entry: &Option<Spanned<T>>) -> Option<std::ops::Range<usize>> {
    entry.as_ref().map(Spanned::span)
}

pub(super) fn locate(name: &Path) -> Result<Location, Diagnostic> {
    let as_manifest = || Location::find(name, None).filter(|_| has_extension(name, &["toml"]));
    // Without a leading `./`, which would otherwise start the name of every file in messages.
    let folder = name.strip_prefix(".").unwrap_or(name);
    Location::find(&folder.join(FILE_NAME), None).or_else(as_manifest).ok_or_else(|| {
        let (shown, bundled) = (name.to_string_lossy(), Location::bundled_folders_with(FILE_NAME));
        if name.is_dir() {
            return Diagnostic::error(format!("the folder `{shown}` has no `{FILE_NAME}`"))
                .help("`cress new FOLDER` writes a language to start from");
        }
        let general = format!("name a folder that holds a `{FILE_NAME}`, or a `.toml` file");
        Diagnostic::error(format!("there is no language `{shown}`"))
            .note(format!("the bundled languages are {}", bundled.join(", ")))
            .help(did_you_mean(&shown, bundled).unwrap_or(general))
    })
}

fn check_format(source: &Source) -> Result<(), Diagnostic> {
    match deserialize::<Version>(source)?.format {
        Some(format) if *format.get_ref() == FORMAT => Ok(()),
        Some(format) => {
            Err(Diagnostic::error(format!("this cress reads format {FORMAT}, not {format}"))
                .at(&source.span(format.span()))
                .help("a later format needs a later cress"))
        }
        None => Err(Diagnostic::error("the manifest does not state its format")
            .at(&source.span(0..0))
            .help(format!("start it with `format = {FORMAT}`"))),
    }
}

fn deserialize<T: DeserializeOwned>(source: &Source) -> Result<T, Diagnostic> {
    toml::from_str(source.text()).map_err(|error| {
        Diagnostic::error(error.message().trim_end()).at(&source.span(error.span().unwrap_or(0..0)))
    })
}
