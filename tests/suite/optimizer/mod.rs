//! Every plan that the optimizer offers gives the result of the program as it was written.
//!
//! `CRESS_SEEDS=5000` tries that many programs of each kind.

mod flwor;

use std::collections::BTreeSet;
use std::time::Duration;

use cress::{Compiler, ErrorKind, Language, Limits, Loader, Machine, Source, Term};

use crate::support::{execute, write};
use crate::x::{generate, interpret, joins};

const PLANS: usize = 10;

/// The counts of a large document, under which indexes and products pay.
const STATISTICS: &str = "elements_at(1, 1). elements_at(2, 5000). elements_at(3, 20000).";

/// Returns the names of the rules that fired.
fn check_plans(
    language: &str,
    document: &str,
    seeds: u64,
    program: impl Fn(u64) -> String,
) -> BTreeSet<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("d.xml");
    write(&path, document);
    let machine = Machine::new().document(path).unwrap();
    let informed = Loader::new().source(Source::new("statistics.dl", STATISTICS));
    let languages = [informed, Loader::new()].map(|loader| loader.language(language).unwrap());
    let seeds = std::env::var("CRESS_SEEDS").map_or(seeds, |count| count.parse().unwrap());
    let (mut answered, mut fired) = (0, BTreeSet::new());
    for seed in 0..seeds {
        let language = &languages[usize::from(seed % 4 == 3)];
        answered += u64::from(check_program(language, &machine, &program(seed), &mut fired));
    }
    assert!(answered > seeds / 2, "only {answered} of {seeds} programs have a result");
    fired
}

/// Returns whether the program has a result.
fn check_program(
    language: &Language,
    machine: &Machine,
    text: &str,
    fired: &mut BTreeSet<String>,
) -> bool {
    let run = |code: &Term| {
        let mut out = Vec::new();
        machine.run(code, None, &mut out).map(|()| String::from_utf8(out).unwrap())
    };
    let expected = execute(language, machine, text, false);
    // A busy machine must not change the plans.
    let limits = Limits::default().time(Duration::from_secs(3600));
    let compiler = Compiler::new(language).limits(limits).plans(PLANS);
    let compiled = compiler.compile(&Source::new("q", text));
    let compiled = compiled.unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert!(compiled.warnings().is_empty(), "{text}\n{}", compiled.warnings()[0]);
    let rules = &compiled.saturated().unwrap().stats().rules;
    fired.extend(rules.iter().filter(|rule| rule.matches > 0).map(|rule| rule.name.clone()));
    for plan in compiled.plans().iter().map(|plan| plan.term()) {
        match (&expected, run(&compiler.lower(plan).unwrap())) {
            (Ok(expected), Ok(result)) => assert_eq!(&result, expected, "{text}\n{plan}"),
            // A plan may skip an error, but not add one.
            (Err(_), Ok(_)) => {}
            (Err(_), Err(error)) if error.kind() == ErrorKind::Failed => {}
            (_, Err(error)) => panic!("{text}\n{plan}\n{error}"),
        }
    }
    expected.is_ok()
}

#[track_caller]
fn assert_fired(fired: &BTreeSet<String>, rules: &str) {
    let idle: Vec<_> = rules.split_whitespace().filter(|&rule| !fired.contains(rule)).collect();
    assert!(idle.is_empty(), "no program exercises {idle:?}");
}

#[test]
fn the_ten_cheapest_plans_of_any_x_program_agree() {
    let program = |seed| generate::program(seed).to_string();
    let fired = check_plans("x", &interpret::document(), 20, program);
    assert_fired(&fired, "FoldCall InlineConstant DropLet InlineLet ReturnSource");
}

#[test]
fn the_ten_cheapest_plans_of_x_joins_agree() {
    let program = |seed| joins::program(seed).to_string();
    assert_fired(
        &check_plans("x", &interpret::document(), 50, program),
        "SplitSelect PushPastLet InlineIntoTest PushPastLoop PushPastTest HedgeTest PushIntoLoop \
         Productize ProductizeByField JoinByKey JoinByFlippedKey LiftFirst LiftResult",
    );
}

#[test]
fn the_ten_cheapest_plans_of_xquery_agree() {
    assert_fired(
        &check_plans("xquery", flwor::DOCUMENT, 40, flwor::query),
        "DropSort DropInnerSort DropCountedSort HedgeTest JoinByKey IndexPredicate \
         NarrowRightOperand NarrowLeftOperand LiftSelected",
    );
}
