//! The rules that the prompt works with: some files, or one stage of a language.

use std::collections::BTreeSet;
use std::path::PathBuf;

use crate::check::CheckReport;
use crate::cli::Console;
use crate::cli::check::{self, counted};
use crate::cli::subject::{Subject, SubjectArgs};
use crate::language::{Compiler, Engine, Language, Stage};
use crate::limits::Limits;
use crate::machine::Machine;
use crate::rewrite::Rewriter;
use crate::saturate::Optimizer;
use crate::source::{Diagnostic, Result, Source};
use crate::spec::Rules;
use crate::term::Term;

pub(super) struct Workspace {
    args: SubjectArgs,
    machine: Machine,
    /// As it last loaded without a fault.
    whole: Subject,
    disabled: Vec<String>,
    /// `whole`, less the disabled rules.
    enabled: Subject,
    /// The stage of a language that was asked for.
    chosen: Option<String>,
}

impl Workspace {
    /// It has no rules until it is [reloaded](Self::reload).
    pub(super) fn new(args: SubjectArgs, machine: Machine) -> Self {
        let none = Subject::Files(Box::default());
        Self {
            args,
            machine,
            whole: none.clone(),
            disabled: Vec::new(),
            enabled: none,
            chosen: None,
        }
    }

    pub(super) fn reload(&mut self, console: &Console) -> Result<()> {
        self.whole = self.args.load(&self.machine, console)?;
        let known: Vec<_> = rule_sets(&self.whole).into_iter().flat_map(Rules::names).collect();
        self.disabled.retain(|name| known.contains(&name.as_str()));
        self.enabled = self.whole.clone().without(&self.disabled)?;
        Ok(())
    }

    /// Adds or removes the files in `words`. Nothing changes if the rules then fail to load.
    pub(super) fn change_files(
        &mut self,
        words: &str,
        adds: bool,
        console: &Console,
    ) -> Result<()> {
        let words =
            shlex::split(words).ok_or_else(|| Diagnostic::error("a quote is not closed"))?;
        let before = (self.args.rules.files.files.clone(), self.args.with.clone());
        let changed = words.into_iter().try_for_each(|word| self.change_file(word.into(), adds));
        changed
            .and_then(|()| self.reload(console))
            .inspect_err(|_| (self.args.rules.files.files, self.args.with) = before)
    }

    fn change_file(&mut self, path: PathBuf, adds: bool) -> Result<()> {
        let (files, with) = (&mut self.args.rules.files.files, &mut self.args.with);
        match (files.contains(&path) || with.contains(&path), adds) {
            (true, true) => {}
            (false, true) if files.is_empty() => files.push(path),
            (false, true) => with.push(path),
            (true, false) => {
                [files, with].into_iter().for_each(|all| all.retain(|file| *file != path))
            }
            (false, false) => {
                return Err(Diagnostic::error(format!("`{}` is not loaded", path.display())).into());
            }
        }
        Ok(())
    }

    pub(super) fn switch(&mut self, name: &str, is_enabled: bool) -> Result<()> {
        self.holder(name)?;
        self.disabled.retain(|other| other != name);
        self.disabled.extend((!is_enabled).then(|| name.to_owned()));
        self.enabled = self.whole.clone().without(&self.disabled)?;
        Ok(())
    }

    pub(super) fn is_disabled(&self, name: &str) -> bool {
        self.disabled.iter().any(|disabled| disabled == name)
    }

    pub(super) fn choose_stage(&mut self, name: &str) -> Result<()> {
        let names: Vec<_> = self.language()?.stages().iter().map(Stage::name).collect();
        if !names.contains(&name) {
            return Err(Diagnostic::error(format!("the stages are {}", names.join(", "))).into());
        }
        self.chosen = Some(name.to_owned());
        Ok(())
    }

    /// The stage whose rules are at work: the chosen one, or else the optimizing one, or the last.
    pub(super) fn stage(&self) -> Option<&Stage> {
        self.stage_in(&self.enabled)
    }

    fn stage_in<'a>(&self, subject: &'a Subject) -> Option<&'a Stage> {
        let Subject::Language(language) = subject else { return None };
        let stages = language.stages();
        let chosen = stages.iter().find(|stage| Some(stage.name()) == self.chosen.as_deref());
        chosen.or(language.optimizing().map(|position| &stages[position])).or(stages.last())
    }

    fn rules_in(&self, subject: &Subject) -> Rules {
        match subject {
            Subject::Files(loaded) => loaded.rules.clone(),
            Subject::Language(_) => {
                self.stage_in(subject).map(Stage::rules).cloned().unwrap_or_default()
            }
        }
    }

    pub(super) fn rules(&self) -> Rules {
        self.rules_in(&self.enabled)
    }

    /// A stage's own engine has the settings of the manifest.
    pub(super) fn rewriter(&self) -> Result<Rewriter> {
        match self.stage().map(|stage| &stage.engine) {
            Some(Engine::Directed(rewriter)) => Ok(rewriter.clone()),
            _ => Rewriter::new(&self.rules()),
        }
    }

    pub(super) fn optimizer(&self) -> Result<Optimizer> {
        match self.stage().map(|stage| &stage.engine) {
            Some(Engine::Saturating(optimizer)) => Ok(optimizer.clone()),
            _ => Optimizer::new(&self.rules()),
        }
    }

    pub(super) fn saturates(&self) -> bool {
        self.stage().map_or_else(|| self.rules().are_for_saturation(), Stage::saturates)
    }

    pub(super) fn has_documents(&self) -> bool {
        self.args.documents.are_given()
    }

    /// The term that `input` is when it comes to these rules, and the warnings on the way.
    pub(super) fn term(&self, input: &Source, limits: Limits) -> Result<(Term, Vec<Diagnostic>)> {
        match (&self.enabled, self.stage()) {
            (Subject::Files(loaded), _) => self.args.rules.term_from(input, loaded),
            (Subject::Language(language), None) => language.parse_with_warnings(input),
            (Subject::Language(language), Some(stage)) => {
                let compiler = Compiler::new(language).limits(limits).stop_before(stage.name())?;
                let compilation = compiler.compile(input)?;
                Ok((stage.wrapped(compilation.term()), compilation.warnings()))
            }
        }
    }

    /// The result of the whole language on `program`: XML, or the text that it emits.
    pub(super) fn run(
        &self,
        program: &Source,
        limits: Limits,
        console: &Console,
    ) -> Result<String> {
        let language = self.language()?;
        let compilation = Compiler::new(language).limits(limits).compile(program)?;
        console.report(&compilation.warnings());
        if let Some(text) = language.text(compilation.term())? {
            return Ok(text.trim_end().to_owned());
        }
        let mut result = Vec::new();
        self.machine.run(compilation.term(), Some(program), &mut result)?;
        Ok(String::from_utf8_lossy(&result).into_owned())
    }

    pub(super) fn check(&self) -> Result<CheckReport> {
        match &self.enabled {
            Subject::Files(loaded) => check::of_rules(&loaded.rules, None),
            Subject::Language(language) => CheckReport::for_language(language),
        }
    }

    pub(super) fn summary(&self) -> String {
        let rules = counted(self.rules_in(&self.whole).names().count(), "rule");
        let files = self.args.rules.files.files.len() + self.args.with.len();
        match self.stage() {
            Some(stage) => format!("{rules} in the stage {}", stage.name()),
            None => format!("{rules} from {}", counted(files, "file")),
        }
    }

    /// The names of the rules, or with a `name` that rule as it is written.
    pub(super) fn listing(&self, name: &str) -> Result<String> {
        let mut lines: Vec<String> = if name.is_empty() {
            let state = |name| if self.is_disabled(name) { " (disabled)" } else { "" };
            self.rules_in(&self.whole)
                .names()
                .map(|name| format!("{name}{}", state(name)))
                .collect()
        } else {
            let rules = self.holder(name)?;
            let spans = rules.named(name)?.into_iter().map(|id| &rules[id].span);
            spans.map(|span| format!("{span}\n{}", span.text())).collect()
        };
        // The halves of a `↔` rule are listed once.
        lines.dedup();
        Ok(if lines.is_empty() { "no rules".to_owned() } else { lines.join("\n") })
    }

    /// The names of the rules, and the constructors in them.
    pub(super) fn words(&self) -> Vec<String> {
        let mut words = BTreeSet::new();
        for (_, rule) in rule_sets(&self.whole).into_iter().flat_map(Rules::iter) {
            words.insert(rule.name.as_str());
            for side in [&rule.left, &rule.right] {
                side.for_each_subterm(|part| {
                    words.extend(part.symbol().map(|symbol| symbol.as_str()))
                });
            }
        }
        words.into_iter().map(str::to_owned).collect()
    }

    fn language(&self) -> Result<&Language> {
        match &self.enabled {
            Subject::Language(language) => Ok(language),
            Subject::Files(_) => Err(Diagnostic::error("this needs a language")
                .help("start with one: `cress repl x`")
                .into()),
        }
    }

    /// The rules among which is the one called `name`.
    fn holder(&self, name: &str) -> Result<&Rules> {
        match &self.whole {
            Subject::Files(loaded) => loaded.rules.named(name).map(|_| &loaded.rules),
            Subject::Language(language) => language.stage_with_rule(name).map(Stage::rules),
        }
    }
}

fn rule_sets(subject: &Subject) -> Vec<&Rules> {
    match subject {
        Subject::Files(loaded) => vec![&loaded.rules],
        Subject::Language(language) => language.stages().iter().map(Stage::rules).collect(),
    }
}
