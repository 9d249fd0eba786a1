//! What the query optimizer gains, and what it costs: `cargo bench --bench optimizer`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use cress::{Compiler, Loader, Machine, Source};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const JOIN: &str = "for $a in child(doc()) for $b in child(doc()) \
    where eq(attribute($a, 'id'), attribute($b, 'partner')) return plus($a, $b)";
const JOIN_ROWS: usize = 10_000;
const EXAMPLE_ROWS: usize = 3_000;
const PLANS: usize = 10;
const RUNS: usize = 5;

const LEAST_GAIN: f64 = 100.0;
const MOST_GROWTH: f64 = 15.0;
const MOST_REGRET: f64 = 1.5;
const MOST_COMPILE_SECONDS: f64 = 1.0;

fn main() -> Result<ExitCode> {
    let folder = tempfile::tempdir()?;
    let write = |name: &str, content: String| -> Result<PathBuf> {
        let path = folder.path().join(name);
        std::fs::write(&path, format!("<all>{content}</all>"))?;
        Ok(path)
    };
    let small = write("small.xml", partners(JOIN_ROWS))?;
    let large = write("large.xml", partners(10 * JOIN_ROWS))?;
    let join = |document: &Path, flags: &[&str], runs| {
        let document = document.to_string_lossy();
        least(runs, || cress(&[&["run", "x", "-e", JOIN, "--doc", &document], flags].concat()))
    };
    let plain = join(&small, &["--no-optimize"], 1)?;
    let (optimized, tenfold) = (join(&small, &[], RUNS)?, join(&large, &[], RUNS)?);
    println!("join: {plain:.2} s as written, {optimized:.3} s optimized, {tenfold:.3} s tenfold\n");

    let (numbers, shop) = (write("numbers.xml", numbers())?, write("shop.xml", shop())?);
    let library = write("library.xml", library())?;
    let mut regret = 1.0_f64;
    println!("| example | plans | chosen, ms | fastest, ms | slowest, ms |\n|---|---|---|---|---|");
    for (example, document) in [
        ("x/join.x", &shop),
        ("x/pairs.x", &numbers),
        ("x/ranks.x", &numbers),
        ("x/totals.x", &shop),
        ("xquery/depth.xq", &library),
        ("xquery/overdue.xq", &library),
        ("xquery/topics.xq", &library),
    ] {
        regret = regret.max(compare_plans(example, document)?);
    }
    println!();

    let compile = least(RUNS, || cress(&["compile", "x", "-e", &eight_loops()]))?;
    let (gain, growth) = (plain / optimized, tenfold / optimized);
    let mut are_met = true;
    for (what, value, target, is_met) in [
        ("gain on the join", gain, LEAST_GAIN, gain >= LEAST_GAIN),
        ("time for ten times the rows", growth, MOST_GROWTH, growth <= MOST_GROWTH),
        ("chosen plan / fastest, at worst", regret, MOST_REGRET, regret <= MOST_REGRET),
        ("compiling eight loops, s", compile, MOST_COMPILE_SECONDS, compile < MOST_COMPILE_SECONDS),
    ] {
        println!("{what}: {value:.2} (target {target}: {})", if is_met { "met" } else { "MISSED" });
        are_met &= is_met;
    }
    Ok(if are_met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Prints a row, and gives the time of the chosen plan over that of the fastest.
fn compare_plans(example: &str, document: &Path) -> Result<f64> {
    let machine = Machine::new().document(document)?;
    let statistics = Source::new("statistics.dl", machine.statistics().unwrap_or_default());
    let (language, _) = example.split_once('/').ok_or("an example is in its language's folder")?;
    let language = Loader::new().source(statistics).language(language)?;
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(example);
    let compiler = Compiler::new(&language).plans(PLANS);
    let mut times = Vec::new();
    for plan in compiler.compile(&Source::read(&path, None)?)?.plans() {
        let code = compiler.lower(plan.term())?;
        let run = || Ok(machine.run(&code, None, &mut std::io::sink())?);
        // One run is enough to tell that a plan is far from the fastest.
        let first = least(1, run)?;
        let is_rival = times.first().is_none_or(|chosen| first < 4.0 * chosen);
        times.push(if is_rival { least(RUNS, run)? } else { first });
    }
    let (count, chosen) = (times.len(), times[0]);
    times.sort_by(f64::total_cmp);
    let [first, fastest, slowest] = [chosen, times[0], times[count - 1]].map(|time| time * 1e3);
    println!("| `{example}` | {count} | {first:.1} | {fastest:.1} | {slowest:.1} |");
    Ok(chosen / times[0])
}

/// The least time that `work` takes, in seconds.
fn least(runs: usize, work: impl Fn() -> Result<()>) -> Result<f64> {
    (0..runs).try_fold(f64::INFINITY, |least, _| {
        let start = Instant::now();
        work()?;
        Ok(least.min(start.elapsed().as_secs_f64()))
    })
}

fn cress(args: &[&str]) -> Result<()> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cress"));
    let status = command.args(args).stdout(Stdio::null()).status()?;
    if status.success() { Ok(()) } else { Err(format!("cress ended with {status}").into()) }
}

/// A chain of joins whose tests all come last.
fn eight_loops() -> String {
    let loops = repeated(8, |n| format!("for $v{n} in child(doc()) "));
    let tests = repeated(7, |n| format!("where eq($v{n}, attribute($v{}, 'id')) ", n + 1));
    format!("{loops}{tests}return plus($v0, $v7)")
}

fn repeated(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

/// Spreads `n` over the numbers below `bound`.
fn scattered(n: usize, bound: usize) -> usize {
    n * 7919 % bound
}

fn partners(rows: usize) -> String {
    repeated(rows, |n| format!("<n id='{n}' partner='{}'>{n}</n>", scattered(n, rows)))
}

fn numbers() -> String {
    repeated(EXAMPLE_ROWS, |n| format!("<n>{}</n>", scattered(n, EXAMPLE_ROWS / 2)))
}

fn shop() -> String {
    let (customers, products) = (EXAMPLE_ROWS / 4, EXAMPLE_ROWS / 10);
    let order = |n| {
        let (customer, product) = (scattered(n, customers), n % products);
        format!("<order customer='{customer}' product='{product}' quantity='{}'/>", 1 + n % 5)
    };
    repeated(customers, |n| format!("<customer id='{n}'>Customer {n}</customer>"))
        + &repeated(products, |n| format!("<product id='{n}' price='{n}'>Product {n}</product>"))
        + &repeated(EXAMPLE_ROWS, order)
}

fn library() -> String {
    const BRANCHES: usize = 20;
    let book = |n| {
        let parts = format!("<title>{n}</title><topic>t{}</topic><pages>{n}</pages>", n % 100);
        format!("<book id='b{n}'>{parts}</book>")
    };
    let loan = |n| {
        let (book, branch) = (scattered(n, EXAMPLE_ROWS), n % BRANCHES);
        format!("<loan book='b{book}' branch='r{branch}' due='2024-0{}-11'/>", 1 + n % 9)
    };
    repeated(EXAMPLE_ROWS, book)
        + &repeated(BRANCHES, |n| format!("<branch id='r{n}'><name>{n}</name></branch>"))
        + &repeated(EXAMPLE_ROWS, loan)
}
