//! Measures the analyses beside datafrog and egglog, and on terms of growing size.
//!
//! `cargo bench --bench analyses [-- closure|intervals|scaling|scopes]`

mod closure;
#[path = "../dice.rs"]
mod dice;
mod intervals;
mod scaling;
mod scopes;
#[path = "../usage.rs"]
mod usage;

use cress::{Loader, Rules, Source};
use dice::Dice;
use usage::Who;

const RUNS: usize = 3;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    if let [flag, case, size] = &wanted[..]
        && flag == scaling::ALONE
    {
        return scaling::alone(case.parse()?, size.parse()?);
    }
    let benchmarks = [
        ("closure", closure::run as fn() -> Outcome),
        ("intervals", intervals::run),
        ("scaling", scaling::run),
        ("scopes", scopes::run),
    ];
    for (name, run) in benchmarks {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            run()?;
            println!();
        }
    }
    Ok(())
}

fn load(analyses: &str, rules: &str) -> cress::Result<Rules> {
    let sources = [Source::new("bench.dl", analyses), Source::new("bench.crs", rules)];
    sources.into_iter().fold(Loader::new().lax(true), Loader::source).load()
}

/// The result of `work`, and the processor time that it took, in milliseconds.
fn timed<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<(T, f64)> {
    let started = Who::Itself.processor_seconds()?;
    Ok((work()?, (Who::Itself.processor_seconds()? - started) * 1e3))
}

/// As [`timed`], with the least of several runs. Each gets an input that is made outside the time.
fn best<I, T>(input: impl Fn() -> Outcome<I>, work: impl Fn(I) -> Outcome<T>) -> Outcome<(T, f64)> {
    let (mut least, mut last) = (f64::INFINITY, None);
    for _ in 0..RUNS {
        drop(last);
        let input = input()?;
        let (result, time) = timed(|| work(input))?;
        (last, least) = (Some(result), least.min(time));
    }
    Ok((last.ok_or("there was no run")?, least))
}
