//! What a process has used, for all the benchmarks.
#![allow(dead_code, reason = "each benchmark uses a part")]

use std::error::Error;
use std::ffi::OsStr;
use std::process::{Command, Stdio};

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

#[derive(Clone, Copy)]
pub enum Who {
    Itself,
    /// Those that have ended.
    Children,
}

impl Who {
    pub fn processor_seconds(self) -> nix::Result<f64> {
        let usage = getrusage(self.into())?;
        Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
    }

    pub fn peak_megabytes(self) -> nix::Result<f64> {
        let unit = if cfg!(target_os = "macos") { 1.0 } else { 1024.0 };
        Ok(getrusage(self.into())?.max_rss() as f64 * unit / 1e6)
    }
}

impl From<Who> for UsageWho {
    fn from(who: Who) -> Self {
        match who {
            Who::Itself => UsageWho::RUSAGE_SELF,
            Who::Children => UsageWho::RUSAGE_CHILDREN,
        }
    }
}

/// Starts this benchmark again with other arguments, and reads the numbers that it prints.
pub fn in_fresh_process<const N: usize>(
    arguments: impl IntoIterator<Item: AsRef<OsStr>>,
) -> Result<[f64; N], Box<dyn Error>> {
    let mut command = Command::new(std::env::current_exe()?);
    let output = command.args(arguments).stderr(Stdio::inherit()).output()?;
    let text = String::from_utf8(output.stdout)?;
    let numbers = text.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    Ok(numbers.try_into().map_err(|_| format!("{command:?} failed"))?)
}
