//! Runs a command on generated files, and measures its process.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;

use super::Outcome;
use super::usage::{Who, in_fresh_process};

/// A process knows only the peak of all its children, so each run gets a parent of its own.
pub const ALONE: &str = "--alone";
const RUNS: usize = 3;
/// No limit but time is to end a run early.
const COMMON_FLAGS: &str =
    "--node-limit 100000000 --step-limit 1000000000000 --time-limit 120 --stats --format json";

/// The least time and memory of several runs, and what the last one printed.
pub struct Measured {
    pub seconds: f64,
    pub megabytes: f64,
    pub out: String,
    err: String,
}

impl Measured {
    /// The result that cress printed.
    pub fn result(&self) -> Outcome<Value> {
        Ok(serde_json::from_str(&self.out).map_err(|_| format!("no result: {}", self.err))?)
    }

    /// What cress printed for `--stats`.
    pub fn stats(&self) -> Outcome<Value> {
        let lines = self.err.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
        let stats = lines.filter_map(|line| line.get("stats").cloned()).next_back();
        Ok(stats.ok_or_else(|| format!("no statistics: {}", self.err))?)
    }
}

/// The files of one workload.
pub struct Folder(PathBuf);

impl Folder {
    pub fn new(name: &str, files: &[(impl AsRef<Path>, String)]) -> Outcome<Self> {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("workloads").join(name);
        fs::create_dir_all(&path)?;
        files.iter().try_for_each(|(name, text)| fs::write(path.join(name), text))?;
        Ok(Self(path))
    }

    /// Status 3 is no failure: it is that of a run which ends after the rounds that it was given.
    pub fn cress(&self, arguments: &str) -> Outcome<Measured> {
        let arguments = format!("{arguments} {COMMON_FLAGS}");
        fs::write(self.0.join("arguments"), &arguments)?;
        self.best(env!("CARGO_BIN_EXE_cress"), &arguments, &[0, 3])
    }

    /// `arguments` are split at spaces, and the exit status must be among `statuses`.
    pub fn best(&self, program: &str, arguments: &str, statuses: &[i32]) -> Outcome<Measured> {
        let folder = self.0.to_str().ok_or("the target folder's name is not UTF-8")?;
        let read = |name| fs::read_to_string(self.0.join(name));
        let (mut seconds, mut megabytes) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..RUNS {
            let words = [ALONE, folder, program].into_iter().chain(arguments.split(' '));
            let [time, memory, status] = in_fresh_process(words)?;
            if !statuses.contains(&(status as i32)) {
                eprint!("{}", read("stderr")?);
                return Err(format!("`{program} {arguments}` ended with status {status}").into());
            }
            (seconds, megabytes) = (seconds.min(time), megabytes.min(memory));
        }
        Ok(Measured { seconds, megabytes, out: read("stdout")?, err: read("stderr")? })
    }
}

/// Runs a command once, and prints its seconds, megabytes and status, which is -1 after a signal.
pub fn alone(folder: &Path, program: &str, arguments: &[String]) -> Outcome {
    let mut command = Command::new(program);
    command.args(arguments).current_dir(folder).stdin(Stdio::null());
    command.stdout(File::create(folder.join("stdout"))?);
    command.stderr(File::create(folder.join("stderr"))?);
    let start = Instant::now();
    let status = command.status()?.code().unwrap_or(-1);
    println!("{} {} {status}", start.elapsed().as_secs_f64(), Who::Children.peak_megabytes()?);
    Ok(())
}
