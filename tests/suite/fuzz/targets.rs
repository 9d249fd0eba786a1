//! What is done with a mutated file of each kind.

use std::io;
use std::sync::LazyLock;
use std::time::Duration;

use cress::{
    CheckReport, Compiler, CostModel, Grammar, Language, Limits, Loader, Machine, Optimizer,
    Result, Rewriter, Rules, SerializedGraph, Source, Strategy, Survey, Term,
};

use super::mutate::{instance, mutated};
use super::{Case, fuzz};
use crate::support::{Dice, cress_in, sample};

const INPUTS_PER_CASE: usize = 4;

pub fn limits() -> Limits {
    Limits::default().steps(3000).nodes(300).rounds(5).memory(64 << 20).time(Duration::from_secs(2))
}

/// The value, if there is one. An error must be fit to print, and must not be cress's own fault.
pub fn passed<T>(result: Result<T>) -> Option<T> {
    let check = |text: String| {
        assert!(text.contains("error") && !text.contains("fault in cress"), "{text}")
    };
    result.map_err(|error| check(error.to_string())).ok()
}

fn assert_reads_back(term: &Term) {
    if term.size() < 10_000 {
        for text in [format!("{term}"), format!("{term:#}")] {
            let read: Term = text.parse().unwrap_or_else(|error| panic!("{error}"));
            // A fresh variable is printed as a free one, so it is the texts that must agree.
            assert_eq!(read.to_string(), term.to_string());
        }
    }
}

fn text_of(name: &str) -> String {
    std::fs::read_to_string(sample(name)).unwrap()
}

impl Case {
    fn source(&self) -> Source {
        Source::new("case", &self.text)
    }

    /// The rules of this file, and of the samples `others`.
    fn rules(&mut self, others: &[&str]) -> Option<Rules> {
        let loader = Loader::new().lax(!self.dice.one_in(5)).file(&self.path);
        let rules =
            passed(others.iter().map(|name| sample(name)).fold(loader, Loader::file).load())?;
        rules.warnings().iter().for_each(|warning| assert_ne!(warning.to_string(), ""));
        Some(rules)
    }

    fn inputs(&mut self, patterns: &str) -> Vec<Term> {
        let texts =
            (0..10 * INPUTS_PER_CASE).map(|_| instance(patterns, &self.focus, &mut self.dice));
        texts.filter_map(|text| passed(text.parse())).take(INPUTS_PER_CASE).collect()
    }
}

pub fn check(findings: Result<CheckReport>) {
    let findings = passed(findings).unwrap_or_default();
    findings.diagnostics().iter().for_each(|found| assert_ne!(found.to_string(), ""));
}

pub fn rewrite(rules: &Rules, inputs: &[Term]) {
    let Some(rewriter) = passed(Rewriter::new(rules)) else { return };
    for strategy in [Strategy::Needed, Strategy::Innermost] {
        let rewriter = rewriter.clone().strategy(strategy).limits(limits());
        for result in inputs.iter().filter_map(|input| passed(rewriter.normalize(input))) {
            assert_reads_back(result.term());
            result.stuck().inspect(|stuck| assert_ne!(stuck.to_string(), ""));
        }
        let rewriter = rewriter.limits(limits().steps(10));
        for input in inputs.iter().take(1) {
            passed(rewriter.trace(input, |step| {
                assert_ne!(step.to_string(), "");
                Ok(())
            }));
        }
    }
}

pub fn saturate(rules: &Rules, inputs: &[Term], dice: &mut Dice) {
    let Some(optimizer) = passed(Optimizer::new(rules)) else { return };
    let (optimizer, names) =
        (optimizer.limits(limits()).explain(true), Vec::from_iter(rules.names()));
    for saturated in inputs.iter().filter_map(|input| passed(optimizer.saturate(input))) {
        let model = *dice.pick(&[CostModel::Tree, CostModel::Dag]);
        for plan in passed(saturated.plans(model, 2)).unwrap_or_default() {
            assert_reads_back(plan.term());
            passed(saturated.derivation(plan.term()))
                .inspect(|steps| assert_ne!(steps.to_string(), ""));
        }
        if !names.is_empty() {
            passed(saturated.why_not(dice.pick::<&str>(&names), model));
        }
    }
}

fn both_engines(mut case: Case, others: &[&str], patterns: &str) -> Option<(Rules, Vec<Term>)> {
    let (rules, inputs) = (case.rules(others)?, case.inputs(patterns));
    rewrite(&rules, &inputs);
    saturate(&rules, &inputs, &mut case.dice);
    if case.dice.one_in(3) {
        check(CheckReport::for_rewriting(&rules));
        check(CheckReport::for_saturation(&rules));
    }
    Some((rules, inputs))
}

#[test]
fn directed_rules() {
    fuzz("directed.crs", 60, |case| {
        let patterns = case.text.clone();
        both_engines(case, &[], &patterns).is_some()
    });
}

#[test]
fn equations() {
    fuzz("equations.crs", 60, |case| {
        let patterns = case.text.clone() + &text_of("facts.dl");
        both_engines(case, &["facts.dl"], &patterns).is_some()
    });
}

#[test]
fn analyses() {
    fuzz("facts.dl", 60, |case| {
        let (folder, patterns) =
            (case.path.with_file_name(""), case.text.clone() + &text_of("equations.crs"));
        let Some((rules, inputs)) = both_engines(case, &["equations.crs"], &patterns) else {
            return false;
        };
        for survey in inputs.iter().map(|input| Survey::new(&rules, input).limits(limits())) {
            for name in ["doubtful", "trips", "height", "names", "type"] {
                passed(survey.find(name)).map(|finding| finding.to_string());
            }
        }
        // These two are not in the library.
        let input = inputs.first().map_or("K".to_owned(), Term::to_string);
        let explore = [
            "explore",
            "equations.crs",
            "facts.dl",
            "-e",
            &input,
            "-o",
            "page.html",
            "--node-limit=300",
        ];
        for command in [&explore[..], &["schemes", "facts.dl", "--judgment", "type"]] {
            let ran = cress_in(&folder, command);
            assert!(ran.status <= 3, "{command:?}: {}", ran.err);
        }
        true
    });
}

#[test]
fn terms() {
    fuzz("input.term", 300, |case| passed(case.text.parse()).inspect(assert_reads_back).is_some());
}

#[test]
fn grammars() {
    fuzz("sums.pg", 60, |mut case| {
        let Some(grammar) = passed(Grammar::new(&case.source())) else { return false };
        let program = text_of("program.sums");
        for text in [mutated(&program, &mut case.dice), program] {
            passed(grammar.parse(&Source::new("program", text), None)).inspect(assert_reads_back);
        }
        true
    });
}

#[test]
fn manifests() {
    fuzz("language.toml", 60, |case| {
        let Some(language) = passed(Language::load(&case.path)) else { return false };
        let program = Source::new("program", text_of("program.sums"));
        passed(Compiler::new(&language).limits(limits()).compile(&program)).is_some()
    });
}

#[test]
fn test_files() {
    fuzz("directed.test", 30, |case| {
        // The file is read, and then no test of it is found to run.
        let ran =
            cress_in(case.path.parent().unwrap(), &["test", "directed.test", "--only", "\n\n\n"]);
        assert_eq!(ran.status, 2, "{}", ran.err);
        ran.err.contains("no test has")
    });
}

/// Whether the program compiled. The optimizer may skip an error, and must change nothing else.
pub fn compile_and_run(language: &Language, program: &Source) -> bool {
    let machine = Machine::new().limits(limits()).document(sample("list.xml")).unwrap();
    let [plain, optimized] = [false, true].map(|optimizes| {
        let compiler = Compiler::new(language).optimize(optimizes).limits(limits().steps(300_000));
        let (code, mut result) = (passed(compiler.compile(program))?, Vec::new());
        let ran = machine.run(code.term(), Some(program), &mut result);
        let is_cut_short = ran.as_ref().is_err_and(|error| error.kind() == cress::ErrorKind::Limit);
        (!is_cut_short).then(|| passed(ran).map(|()| String::from_utf8(result).unwrap()))
    });
    if let (Some(Some(plain)), Some(optimized)) = (&plain, &optimized) {
        assert_eq!(Some(plain), optimized.as_ref());
    }
    plain.is_some()
}

#[test]
fn x_programs() {
    static X: LazyLock<Language> = LazyLock::new(|| Language::load("x").unwrap());
    fuzz("query.x", 20, |case| compile_and_run(&X, &case.source()));
}

#[test]
fn xquery_programs() {
    static XQUERY: LazyLock<Language> = LazyLock::new(|| Language::load("xquery").unwrap());
    fuzz("query.xq", 20, |case| compile_and_run(&XQUERY, &case.source()));
}

#[test]
fn documents() {
    static COPY: LazyLock<Term> = LazyLock::new(|| {
        let x = Language::load("x").unwrap();
        Compiler::new(&x)
            .compile(&Source::new("copy", "doc(), text(doc())"))
            .unwrap()
            .term()
            .clone()
    });
    fuzz("list.xml", 200, |case| {
        let Some(machine) = passed(Machine::new().document(&case.path)) else { return false };
        passed(machine.run(&COPY, None, &mut io::sink())).is_some()
    });
}

#[test]
fn serialized_graphs() {
    fuzz("graph.json", 200, |case| {
        let Some(graph) = passed(SerializedGraph::read(&case.source())) else { return false };
        [CostModel::Tree, CostModel::Dag].map(|model| passed(graph.extract(model, &limits())))[0]
            .is_some()
    });
}
