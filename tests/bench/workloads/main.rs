//! Times whole `cress` processes, most of them beside whole `egglog` processes.
//!
//! `cargo bench --bench workloads [-- NAME…]`
//!
//! `$EGGLOG` names the peer's command, if it is not `egglog` on the `PATH`. The generated files
//! stay in `target/tmp/workloads`, with each command line, so that a run can be profiled.

mod chains;
mod contest;
mod datalog;
#[path = "../dice.rs"]
mod dice;
mod graphs;
mod identities;
mod joins;
mod process;
mod programs;
mod tree;
#[path = "../usage.rs"]
mod usage;

use std::process::ExitCode;

use contest::Contest;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
type Named<F> = (&'static str, F);

const CONTESTS: [Named<fn() -> Contest>; 6] = [
    ("ring", identities::ring),
    ("identities", identities::generated),
    ("points-to", programs::points_to),
    ("parentheses", programs::parentheses),
    ("triangles", graphs::triangles),
    ("four-cycles", graphs::four_cycles),
];

/// It prints a table of its own, and tells whether its results were right.
type Solo = fn() -> Outcome<bool>;

const WITHOUT_PEER: [Named<Solo>; 2] = [("chains", chains::run), ("joins", joins::run)];

fn main() -> Outcome<ExitCode> {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [flag, folder, program, arguments @ ..] = &wanted[..]
        && flag == process::ALONE
    {
        return process::alone(folder.as_ref(), program, arguments).map(|()| ExitCode::SUCCESS);
    }
    let names = [&CONTESTS.map(|it| it.0)[..], &WITHOUT_PEER.map(|it| it.0)].concat();
    if let Some(word) = wanted.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("`{word}` is no workload; there are {}", names.join(", "));
        return Ok(ExitCode::FAILURE);
    }
    let is_wanted = |name| wanted.is_empty() || wanted.iter().any(|word| word == name);
    let contests: Vec<_> = CONTESTS.into_iter().filter(|(name, _)| is_wanted(*name)).collect();
    let mut is_right = contests.is_empty() || contest::run(&contests)?;
    for (_, run) in WITHOUT_PEER.into_iter().filter(|(name, _)| is_wanted(*name)) {
        is_right &= run()?;
    }
    Ok(if is_right { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
