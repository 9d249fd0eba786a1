//! A language: a grammar and stages, as a manifest lists them.

mod choices;
mod compilation;
mod compiler;
mod manifest;
mod phases;
mod stage;
mod text;

use std::path::{Path, PathBuf};

use crate::grammar::Grammar;
use crate::source::{Diagnostic, Encoding, Location, Result, Severity, Source, did_you_mean};
use crate::spec::{Loader, unknown_rule};
use crate::term::Term;
pub(crate) use choices::{CostName, StrategyName};
pub use compilation::Compilation;
pub(crate) use compilation::{Outcome, Work};
pub use compiler::Compiler;
use manifest::{Entries, Manifest, Output};
pub(crate) use stage::Engine;
pub use stage::Stage;

/// A loaded language. Threads can share it, and a [`Compiler`] runs it.
///
/// ```
/// use cress::{Compiler, Language, Machine, Source};
///
/// let x = Language::load("x")?;
/// let program = Source::new("squares.x", "for $n in (1, 2, 3) return times($n, $n)");
/// let compiled = Compiler::new(&x).compile(&program)?;
/// let mut result = Vec::new();
/// Machine::new().run(compiled.term(), Some(&program), &mut result)?;
/// assert_eq!(result, b"1 4 9");
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Language {
    grammar: Option<Grammar>,
    category: Option<String>,
    stages: Vec<Stage>,
    output: Output,
    warnings: Vec<Diagnostic>,
    /// The manifest and the grammar, unless they are bundled.
    files: Vec<PathBuf>,
    is_bundled: bool,
}

impl Loader {
    /// Loads a language as [`Language::load`] does. The files and sources of this loader are added
    /// to its last saturating stage, and all else holds for every stage.
    pub fn language(self, name: impl AsRef<Path>) -> Result<Language> {
        Language::new(name.as_ref(), self, || None)
    }
}

impl Language {
    /// Loads a bundled language, or the one whose folder or manifest is at the path `name`.
    pub fn load(name: impl AsRef<Path>) -> Result<Self> {
        Loader::new().language(name)
    }

    /// `statistics` gives the facts about a document, and is called only if a stage asks for them.
    pub(crate) fn new(
        name: &Path,
        loader: Loader,
        statistics: impl FnOnce() -> Option<Source>,
    ) -> Result<Self> {
        let (mut common, further) = loader.split_inputs();
        let manifest = Manifest::read(name, common.code_page())?;
        let mut language = Self::stageless(&manifest, common.code_page())?;
        common = language.grammar.iter().cloned().fold(common, Loader::grammar);
        let entries = &manifest.entries.stages;
        let optimizing = entries.iter().rposition(|e| e.engine == manifest::EngineName::Saturating);
        if optimizing.is_none() && !further.is_empty() {
            return Err(
                Diagnostic::error("the language has no saturating stage to add rules to").into()
            );
        }
        let statistics = entries.iter().any(|entry| entry.statistics).then(statistics).flatten();
        for (position, entry) in entries.iter().enumerate() {
            let files: Result<Vec<_>> =
                entry.files.iter().map(|file| manifest.find(file)).collect();
            let mut loader = files?.into_iter().fold(common.clone(), Loader::location);
            if let Some(facts) = statistics.as_ref().filter(|_| entry.statistics) {
                loader = loader.source(facts.clone());
            }
            let stage = match optimizing == Some(position) && !further.is_empty() {
                true => Stage::extended(&manifest, entry, loader, further.clone())?,
                false => Stage::load(&manifest, entry, loader)?,
            };
            language.warnings.extend_from_slice(stage.rules().warnings());
            if let Some(wrapper) = entry.wrap.as_ref().filter(|_| !stage.saturates())
                && let Some(warning) = stage.rules().idle_wrapper(wrapper.get_ref())
            {
                let fault = warning.at(&manifest.source.span(wrapper.span()));
                return Err(fault.with_severity(Severity::Error).into());
            }
            language.stages.push(stage);
        }
        Ok(language)
    }

    /// The language with no stage but parsing, which needs none of its rules to be sound.
    pub(crate) fn for_parsing(name: &Path, encoding: Option<Encoding>) -> Result<Self> {
        Self::stageless(&Manifest::read(name, encoding)?, encoding)
    }

    fn stageless(manifest: &Manifest, encoding: Option<Encoding>) -> Result<Self> {
        let Entries { grammar: file, category, output, .. } = &manifest.entries;
        let mut warnings = Vec::from_iter(manifest.source.warning());
        let (mut grammar, mut locations) = (None, vec![manifest.location.clone()]);
        if let Some(file) = file {
            let location = manifest.find(file)?;
            let source = location.read(encoding)?;
            warnings.extend(source.warning());
            grammar = Some(Grammar::new(&source)?);
            locations.push(location);
        }
        if let Some((grammar, category)) = grammar.as_ref().zip(category.as_ref()) {
            let place = manifest.source.span(category.span());
            grammar.check_category(category.get_ref()).map_err(|fault| fault.at(&place))?;
        }
        Ok(Self {
            grammar,
            category: category.clone().map(toml::Spanned::into_inner),
            stages: Vec::new(),
            output: *output,
            warnings,
            files: locations.into_iter().filter_map(Location::on_disk).collect(),
            is_bundled: matches!(manifest.location, Location::Bundled(_)),
        })
    }

    /// Whether `name` leads to a manifest.
    pub(crate) fn exists(name: &Path) -> bool {
        manifest::locate(name).is_ok()
    }

    /// The files on disk that it was loaded from.
    pub(crate) fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(self.stages.iter().flat_map(|stage| stage.rules().files()))
    }

    pub(crate) fn grammar(&self) -> Option<&Grammar> {
        self.grammar.as_ref()
    }

    /// The stages that follow parsing, in order.
    pub fn stages(&self) -> &[Stage] {
        &self.stages
    }

    /// What was doubtful in the files, though not wrong.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Parses a program. In a language without a grammar, a program is a term.
    pub fn parse(&self, program: &Source) -> Result<Term> {
        self.parse_with_warnings(program).map(|(term, _)| term)
    }

    pub(crate) fn parse_with_warnings(&self, program: &Source) -> Result<(Term, Vec<Diagnostic>)> {
        match &self.grammar {
            Some(grammar) => Ok((grammar.parse(program, self.category.as_deref())?, Vec::new())),
            None => Term::read_with_warnings(program),
        }
    }

    /// The text that a term of the last stage stands for, if the manifest has `output = "text"`.
    pub fn text(&self, emitted: &Term) -> Result<Option<String>> {
        self.gives_text().then(|| text::render(emitted)).transpose()
    }

    pub(crate) fn gives_text(&self) -> bool {
        self.output == Output::Text
    }

    /// This language, less the rules called `name`. It is an error if there are none.
    pub fn without(mut self, name: &str) -> Result<Self> {
        self.stage_with_rule(name)?;
        for stage in self.stages.iter_mut().filter(|stage| stage.has_rule(name)) {
            *stage = stage.without(name)?;
        }
        Ok(self)
    }

    /// The last stage that has a rule called `name`.
    pub(crate) fn stage_with_rule(&self, name: &str) -> Result<&Stage> {
        self.stages.iter().rfind(|stage| stage.has_rule(name)).ok_or_else(|| {
            unknown_rule(name, self.stages.iter().flat_map(|stage| stage.rules().names()))
        })
    }

    /// The position of the last saturating stage, which is the one that offers plans.
    pub(crate) fn optimizing(&self) -> Option<usize> {
        self.stages.iter().rposition(Stage::saturates)
    }

    pub(crate) fn is_bundled(&self) -> bool {
        self.is_bundled
    }

    /// The number of stages up to and including the one called `name`.
    fn stages_through(&self, name: &str) -> Result<usize> {
        let names = std::iter::once(manifest::PARSE).chain(self.stages.iter().map(Stage::name));
        names.clone().position(|known| known == name).ok_or_else(|| {
            Diagnostic::error(format!("the language has no stage `{name}`"))
                .note(format!("its stages are {}", names.clone().collect::<Vec<_>>().join(", ")))
                .maybe_help(did_you_mean(name, names))
                .into()
        })
    }
}
