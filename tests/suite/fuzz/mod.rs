//! Mutated files of every kind. Any answer will do, but no panic, overflow or hang.
//!
//! Each test tries a few cases, the same on every run. For a long run:
//!
//! | variable | gives |
//! |---|---|
//! | `CRESS_FUZZ` | the cases, as `5000` or `1200..1300` |
//! | `CRESS_FUZZ_SAMPLES` | a folder with further files to start from |
//!
//! The case in hand is in `target/tmp/fuzz/SAMPLE`, which is where to look after an overflow or a hang.

mod mutate;
mod nesting;
mod targets;

use std::ops::Range;
use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use std::{env, fs, thread};

use crate::support::{Dice, sample, write};

const LONG_RUN: &str = "CRESS_FUZZ";
/// The work of a case is bounded by counts to far less than this.
const HANG: Duration = Duration::from_secs(60);

/// One mutated file.
struct Case {
    path: PathBuf,
    text: String,
    /// The lines of `text` that are new.
    focus: String,
    /// For any further choices.
    dice: Dice,
}

fn cases(default: u64) -> Range<u64> {
    let Ok(text) = env::var(LONG_RUN) else { return 0..default };
    let (first, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |text: &str| text.parse().expect("CRESS_FUZZ is a count or a range");
    number(first)..number(end)
}

fn seeds(name: &str) -> Vec<String> {
    let folder = env::var_os("CRESS_FUZZ_SAMPLES").map(|folder| fs::read_dir(folder).unwrap());
    let mut paths: Vec<_> = folder.into_iter().flatten().map(|file| file.unwrap().path()).collect();
    paths.retain(|path| path.extension() == Path::new(name).extension());
    paths.sort();
    paths.iter().filter_map(|path| fs::read_to_string(path).ok()).collect()
}

/// Gives `target` mutations of the sample `name`, beside the other samples. It says whether the
/// case was accepted, which some must be, or else only the first steps of a reader were tried.
fn fuzz(name: &'static str, default: u64, target: fn(Case) -> bool) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("fuzz").join(name);
    for file in fs::read_dir(sample("")).unwrap().map(Result::unwrap) {
        write(&folder.join(file.file_name()), fs::read(file.path()).unwrap());
    }
    let (own, others) = (fs::read_to_string(sample(name)).unwrap(), seeds(name));
    let (mut accepted, mut failed) = (0, Vec::new());
    for number in cases(default) {
        let mut dice = Dice(number);
        let seed = if others.is_empty() || dice.one_in(2) { &own } else { dice.pick(&others) };
        let text = mutate::mutated(seed, &mut dice);
        let focus = text.split_inclusive('\n').filter(|line| !seed.contains(line)).collect();
        let case = Case { path: folder.join(name), text, focus, dice };
        write(&case.path, &case.text);
        let (sender, receiver) = channel();
        let worker = thread::Builder::new().name(format!("{name}, case {number}"));
        worker.spawn(move || catch_unwind(|| target(case)).map(|is| sender.send(is))).unwrap();
        match receiver.recv_timeout(HANG) {
            Ok(is_accepted) => accepted += usize::from(is_accepted),
            Err(RecvTimeoutError::Timeout) => panic!("case {number} hangs; {failed:?} panic"),
            Err(RecvTimeoutError::Disconnected) => failed.push(number),
        }
    }
    println!("{name}: {accepted} of the cases {:?} were accepted", cases(default));
    assert!(failed.is_empty(), "the cases {failed:?} panic");
    assert!(accepted > 0 || cases(default) != (0..default));
}
