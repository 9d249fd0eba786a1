//! Times `cress run xquery` beside Saxon-HE: `cargo bench --bench saxon -- DOCUMENT FOLDER`.
//!
//! Each `.xq` file in the folder is run on the document. `$PYTHON` must have the package `saxonche`.

#[path = "../usage.rs"]
mod usage;

use std::error::Error;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use usage::Who;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const RUNS: usize = 3;
const TIME_TARGET: f64 = 0.5;
/// XMark's equi-joins have a stricter target.
const JOINS: [&str; 2] = ["Q8", "Q9"];
const JOIN_TARGET: f64 = 0.05;
const MEMORY_TARGET: f64 = 4.0;
const MEDIAN_COMPILE_TARGET: f64 = 0.1;
const WORST_COMPILE_TARGET: f64 = 0.5;

/// In seconds.
#[derive(Clone, Copy)]
struct Time {
    wall: f64,
    cpu: f64,
}

struct Query {
    name: String,
    path: PathBuf,
    result: PathBuf,
    compile: Time,
    run: Time,
}

struct Peer {
    version: String,
    load: Time,
    /// Each query's time, and whether its result is ours.
    queries: Vec<(Time, bool)>,
}

fn main() -> Result<ExitCode> {
    let args: Vec<_> = std::env::args().skip(1).filter(|arg| arg != "--bench").collect();
    let [document, folder] = &args[..] else {
        println!("skipped: run `cargo bench --bench saxon -- DOCUMENT FOLDER`");
        return Ok(ExitCode::SUCCESS);
    };
    let (document, results) = (Path::new(document).canonicalize()?, tempfile::tempdir()?);
    let measure = |path| measure(path, &document, results.path());
    let queries = query_files(folder)?.into_iter().map(measure).collect::<Result<Vec<_>>>()?;
    // The peak is over all children so far, so it is read before the peer runs.
    let peak = Who::Children.peak_megabytes()? * 1e6;
    let mut is_met = report_times(&queries, &peer(&document, &queries)?);

    let mut compiles: Vec<_> = queries.iter().map(|query| query.compile.wall).collect();
    compiles.sort_by(f64::total_cmp);
    println!("\npeak memory: {:.0} MB", peak / 1e6);
    for (what, value, target) in [
        ("peak memory / document", peak / document.metadata()?.len() as f64, MEMORY_TARGET),
        ("median compile, s", compiles[compiles.len() / 2], MEDIAN_COMPILE_TARGET),
        ("worst compile, s", compiles[compiles.len() - 1], WORST_COMPILE_TARGET),
    ] {
        println!("{what}: {value:.3} (target {target}: {})", verdict(value <= target));
        is_met &= value <= target;
    }
    Ok(if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn query_files(folder: &str) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)?.map(|entry| entry?.path().canonicalize());
    let mut files = entries.collect::<std::io::Result<Vec<_>>>()?;
    files.retain(|path| path.extension().is_some_and(|extension| extension == "xq"));
    files.sort_by_key(|path| (path.as_os_str().len(), path.clone()));
    if files.is_empty() { Err(format!("`{folder}` holds no .xq file").into()) } else { Ok(files) }
}

fn measure(path: PathBuf, document: &Path, results: &Path) -> Result<Query> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let result = results.join(&name);
    let cress = |verb| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cress"));
        command.args([verb, "xquery", "-i"]).arg(&path);
        command
    };
    let compile = fastest(&mut cress("compile"), &result)?;
    let run = fastest(cress("run").arg("--doc").arg(document), &result)?;
    Ok(Query { name, path, result, compile, run })
}

fn fastest(command: &mut Command, output: &Path) -> Result<Time> {
    let cpu_so_far = || Who::Children.processor_seconds();
    let mut best = Time { wall: f64::INFINITY, cpu: f64::INFINITY };
    for _ in 0..RUNS {
        command.stdout(File::create(output)?);
        let (cpu, start) = (cpu_so_far()?, Instant::now());
        if !command.status()?.success() {
            return Err(format!("{command:?} failed").into());
        }
        best.wall = best.wall.min(start.elapsed().as_secs_f64());
        best.cpu = best.cpu.min(cpu_so_far()? - cpu);
    }
    Ok(best)
}

fn peer(document: &Path, queries: &[Query]) -> Result<Peer> {
    let output = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()))
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/bench/saxon/peer.py"))
        .arg(document)
        .args(queries.iter().flat_map(|query| [&query.path, &query.result]))
        .stderr(Stdio::inherit())
        .output()?;
    if !output.status.success() {
        return Err("Saxon did not run; `pip install saxonche`, or set PYTHON".into());
    }
    let text = String::from_utf8(output.stdout)?;
    let mut lines = text.lines();
    let version = lines.next().unwrap_or_default().to_owned();
    let mut rows = lines.map(|line| -> Result<_> {
        let words: Vec<_> = line.split(' ').collect();
        let [wall, cpu, rest @ ..] = &words[..] else { return Err(line.into()) };
        Ok((Time { wall: wall.parse()?, cpu: cpu.parse()? }, rest == ["same"]))
    });
    let (load, _) = rows.next().ok_or("Saxon gave no times")??;
    Ok(Peer { version, load, queries: rows.collect::<Result<_>>()? })
}

/// Returns whether every query is right and fast enough.
fn report_times(queries: &[Query], Peer { version, load, queries: theirs }: &Peer) -> bool {
    println!("{version} loads the document in {:.2} s\n", load.wall);
    println!("| query | compile, s | cress, s | Saxon, s | ratio | ratio of CPU times | target |");
    println!("|---|--:|--:|--:|--:|--:|---|");
    let mut all_met = true;
    for (Query { name, compile, run, .. }, &(time, is_same)) in queries.iter().zip(theirs) {
        let is_join = JOINS.iter().any(|join| name.ends_with(join));
        let target = if is_join { JOIN_TARGET } else { TIME_TARGET };
        let saxon = load.wall + time.wall;
        let (ratio, cpu_ratio) = (run.wall / saxon, run.cpu / (load.cpu + time.cpu));
        let verdict = if is_same { verdict(ratio <= target) } else { "THE RESULTS DIFFER" };
        println!(
            "| {name} | {:.3} | {:.2} | {saxon:.2} | {ratio:.3} | {cpu_ratio:.3} | {target}: {verdict} |",
            compile.wall, run.wall
        );
        all_met &= is_same && ratio <= target;
    }
    all_met
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}
