//! Times `cress rewrite` beside Maude, whole process: `cargo bench --bench maude -- FOLDER`.
//!
//! A case is three files: `NAME.crs`, `NAME.term`, and `NAME.maude` with the same work for Maude.

mod usage;

use std::error::Error;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use usage::{Who, in_fresh_process};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RUNS: usize = 3;
/// Shorter runs of Maude measure little but its start.
const LEAST_SECONDS: f64 = 0.1;
/// A case in which cress makes a smaller share of Maude's rewrites is listed, but counts in no ratio.
const LEAST_REWRITES: f64 = 0.5;
const MEAN_TARGET: f64 = 0.8;
const WORST_TARGET: f64 = 2.0;
const MEMORY_TARGET: f64 = 2.0;
/// The system gives one peak for all of a process's children, so each run gets a parent of its own.
const AS_PARENT: &str = "--measure";

#[derive(Clone, Copy)]
struct Usage {
    seconds: f64,
    megabytes: f64,
}

fn main() -> Result<ExitCode> {
    let args: Vec<_> = std::env::args_os().skip(1).filter(|arg| arg != "--bench").collect();
    // Maude recurses over deep terms.
    let (_, most) = getrlimit(Resource::RLIMIT_STACK)?;
    setrlimit(Resource::RLIMIT_STACK, most, most)?;
    match &args[..] {
        [flag, program, args @ ..] if flag == AS_PARENT => watch(Command::new(program).args(args))?,
        [folder] if !compare(Path::new(folder))? => return Ok(ExitCode::FAILURE),
        [_] => {}
        _ => println!("skipped: run `cargo bench --bench maude -- FOLDER`"),
    }
    Ok(ExitCode::SUCCESS)
}

/// Says whether every target is met.
fn compare(folder: &Path) -> Result<bool> {
    let (mut times, mut memories) = (Vec::new(), Vec::new());
    println!("| case | cress, s | Maude, s | ratio | cress, MB | Maude, MB | rewrites |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for case in cases(folder)? {
        let file = |extension| case.with_extension(extension).into_os_string();
        let words = |text: &str| text.split(' ').map(OsString::from).collect::<Vec<_>>();
        let maude = [words("maude -no-banner -no-prelude -no-wrap -batch"), vec![file("maude")]];
        let maude = maude.concat();
        let theirs = fastest(&maude)?;
        if theirs.seconds < LEAST_SECONDS {
            continue;
        }
        let cress = vec![env!("CARGO_BIN_EXE_cress").into(), "rewrite".into(), file("crs")];
        let cress = [cress, words("--strategy innermost -i"), vec![file("term")]].concat();
        let (ours, rewrites) = (fastest(&cress)?, share_of_rewrites(&cress, &maude)?);
        let (name, ratio) = (case.file_stem().unwrap_or_default(), ours.seconds / theirs.seconds);
        println!(
            "| {} | {:.3} | {:.3} | {ratio:.2} | {:.1} | {:.1} | {rewrites:.2} |",
            name.display(),
            ours.seconds,
            theirs.seconds,
            ours.megabytes,
            theirs.megabytes
        );
        if rewrites >= LEAST_REWRITES {
            times.push(ratio);
            memories.push(ours.megabytes / theirs.megabytes);
        }
    }
    if times.is_empty() {
        return Err(format!("Maude needs under {LEAST_SECONDS} s for every case").into());
    }
    let mean = (times.iter().map(|ratio| ratio.ln()).sum::<f64>() / times.len() as f64).exp();
    let worst = |ratios: &[f64]| ratios.iter().copied().fold(0.0, f64::max);
    let mut is_met = true;
    println!();
    for (what, ratio, target) in [
        ("time, geometric mean", mean, MEAN_TARGET),
        ("time, worst", worst(&times), WORST_TARGET),
        ("peak memory, worst", worst(&memories), MEMORY_TARGET),
    ] {
        let verdict = if ratio <= target { "met" } else { "MISSED" };
        println!("{what}: {ratio:.2} of Maude's (target {target}: {verdict})");
        is_met &= ratio <= target;
    }
    Ok(is_met)
}

fn cases(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut files = entries.collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "maude"));
    files.sort();
    Ok(files)
}

/// The number of cress's rewrites over that of Maude's.
fn share_of_rewrites(cress: &[OsString], maude: &[OsString]) -> Result<f64> {
    let ours = Command::new(&cress[0]).args(&cress[1..]).arg("--stats").output()?.stderr;
    let theirs = Command::new(&maude[0]).args(&maude[1..]).stdin(Stdio::null()).output()?.stdout;
    let number = |text: &str| text.split(' ').next()?.parse::<f64>().ok();
    let ours = String::from_utf8(ours)?.lines().find_map(number).ok_or("cress counted no steps")?;
    let theirs = String::from_utf8(theirs)?;
    Ok(ours / theirs.lines().filter_map(|it| number(it.strip_prefix("rewrites: ")?)).sum::<f64>())
}

fn fastest(command: &[OsString]) -> Result<Usage> {
    let mut best = Usage { seconds: f64::INFINITY, megabytes: 0.0 };
    for _ in 0..RUNS {
        let [seconds, megabytes] = in_fresh_process([&[AS_PARENT.into()], command].concat())?;
        best.seconds = best.seconds.min(seconds);
        best.megabytes = best.megabytes.max(megabytes);
    }
    Ok(best)
}

/// Runs `command`, and prints its seconds and its peak megabytes.
fn watch(command: &mut Command) -> Result<()> {
    let started = Instant::now();
    let status = command.stdin(Stdio::null()).stdout(Stdio::null()).status()?;
    let seconds = started.elapsed().as_secs_f64();
    if !status.success() {
        return Err(status.to_string().into());
    }
    println!("{seconds} {}", Who::Children.peak_megabytes()?);
    Ok(())
}
