//! Executes the plans, to set their real times beside their costs.

use std::hash::{DefaultHasher, Hasher};
use std::io::{self, Write};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::data::message;
use crate::source::Result;
use crate::term::Term;

/// A plan is run again until it has had this long, and its quickest run counts.
const ENOUGH: Duration = Duration::from_millis(200);
const MAX_REPEATS: usize = 20;

/// How a plan did when it was executed.
#[derive(Serialize)]
#[serde(untagged)]
pub(crate) enum Run {
    Done {
        seconds: f64,
        /// Its result is not that of the first plan that ran to its end.
        differs: bool,
    },
    Stopped {
        error: String,
    },
}

/// A run for each of `codes`, which should all give one result.
pub(crate) fn measure(
    codes: impl Iterator<Item = Result<Term>>,
    execute: impl Fn(&Term, &mut dyn Write) -> Result<()>,
) -> Vec<Run> {
    let mut first_digest = None;
    let run = |code: Result<Term>| match code.and_then(|code| quickest(|out| execute(&code, out))) {
        Ok((time, digest)) => Run::Done {
            seconds: time.as_secs_f64(),
            differs: *first_digest.get_or_insert(digest) != digest,
        },
        Err(error) => Run::Stopped { error: message(&error) },
    };
    codes.map(run).collect()
}

/// The least time that `execute` took, and a digest of what it wrote.
fn quickest(execute: impl Fn(&mut dyn Write) -> Result<()>) -> Result<(Duration, u64)> {
    let (mut runs, first) = (Vec::new(), Instant::now());
    while runs.is_empty() || runs.len() < MAX_REPEATS && first.elapsed() < ENOUGH {
        let (mut digest, started) = (Digest::default(), Instant::now());
        execute(&mut digest)?;
        runs.push((started.elapsed(), digest.0.finish()));
    }
    Ok(runs.into_iter().min().unwrap_or_default())
}

/// The standard hasher reads its writes as one stream, however they are cut.
#[derive(Default)]
struct Digest(DefaultHasher);

impl Write for Digest {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
