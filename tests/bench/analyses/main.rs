//! Measures the analyses beside datafrog and egglog, and on terms of growing size.
//!
//! `cargo bench --bench analyses [-- closure|intervals|scaling]`

mod closure;
mod intervals;
mod scaling;

use cress::{Loader, Rules, Source};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

const RUNS: usize = 3;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

fn main() -> Outcome {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let benchmarks = [
        ("closure", closure::run as fn() -> Outcome),
        ("intervals", intervals::run),
        ("scaling", scaling::run),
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

/// The result of `work`, and the least processor time that it took, in milliseconds. Each run
/// gets an input of its own, which is made outside the time.
fn best<I, T>(input: impl Fn() -> Outcome<I>, work: impl Fn(I) -> Outcome<T>) -> Outcome<(T, f64)> {
    let now = || {
        let usage = getrusage(UsageWho::RUSAGE_SELF)?;
        Outcome::Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1000.0)
    };
    let (mut least, mut last) = (f64::INFINITY, None);
    for _ in 0..RUNS {
        drop(last);
        let (input, started) = (input()?, now()?);
        last = Some(work(input)?);
        least = least.min(now()? - started);
    }
    Ok((last.ok_or("there was no run")?, least))
}

/// The same numbers on every run.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as u32 % bound
    }
}
