//! Saturation beside egg and slotted-egraphs, in one run: `cargo bench --bench saturation`.

mod binders;
mod slotted;
mod sum;
#[path = "../usage.rs"]
mod usage;

use std::error::Error;

use usage::Who;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let argument = std::env::args().nth(1).unwrap_or_default();
    if let Some(engine) = argument.strip_prefix(sum::ALONE) {
        return sum::alone(engine);
    }
    sum::compare()?;
    println!();
    binders::compare()
}

/// The processor time that one call of `work` takes: the least of three batches of 0.2 s or more.
fn seconds(mut work: impl FnMut()) -> Result<f64> {
    let now = || Who::Itself.processor_seconds();
    let mut least = f64::INFINITY;
    for _ in 0..3 {
        let (start, mut calls) = (now()?, 0.0);
        while now()? - start < 0.2 {
            work();
            calls += 1.0;
        }
        least = least.min((now()? - start) / calls);
    }
    Ok(least)
}
