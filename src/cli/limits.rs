//! The flags that bound a command's work, and Ctrl-C.

use std::sync::LazyLock;
use std::time::Duration;

use clap::Args;

use crate::limits::{Interrupt, Limits};

/// The status that a shell gives a process that Ctrl-C has killed.
const INTERRUPTED: i32 = 130;

/// The first Ctrl-C stops the running stage. A second, before the first is heard, ends the process.
static CTRL_C: LazyLock<Interrupt> = LazyLock::new(|| {
    let interrupt = Interrupt::default();
    let raised = interrupt.clone();
    // Without a handler Ctrl-C just ends the process, which is no reason to refuse the work.
    _ = ctrlc::set_handler(move || {
        if raised.raise() {
            std::process::exit(INTERRUPTED);
        }
    });
    interrupt
});

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// The time that each stage may take
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// The nodes that saturation may add
    #[arg(long, value_name = "N")]
    node_limit: Option<u64>,
    /// The rounds of saturation
    #[arg(long, value_name = "N")]
    iter_limit: Option<u64>,
    /// Let every rule fire at every match in every round of saturation
    #[arg(long)]
    no_backoff: bool,
    /// The steps of rewriting or matching
    #[arg(long, value_name = "N")]
    step_limit: Option<u64>,
    /// The memory that an engine may hold, in MiB or with a unit: 512K, 300M, 2G
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<u64>,
}

impl LimitArgs {
    /// From this call on, Ctrl-C interrupts work under these limits. So read the input first.
    pub(super) fn limits(&self) -> Limits {
        self.uninterrupted().interrupt(CTRL_C.clone())
    }

    /// Leaves Ctrl-C to end the process.
    pub(super) fn uninterrupted(&self) -> Limits {
        Limits {
            steps: self.step_limit,
            nodes: self.node_limit,
            rounds: self.iter_limit,
            backoff: self.no_backoff.then_some(false),
            memory: self.memory_limit,
            time: self.time_limit,
            interrupt: Interrupt::default(),
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    seconds.ok_or("expected a number of seconds, such as 2 or 0.5")
}

fn bytes(text: &str) -> Result<u64, &'static str> {
    const EXPECTED: &str = "expected a size such as 512K, 300M or 2G";
    let number = text.trim_end_matches(char::is_alphabetic);
    let shift = match text[number.len()..].to_ascii_uppercase().as_str() {
        "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "" | "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err(EXPECTED),
    };
    let count: f64 = number.trim().parse().ok().filter(|count| *count >= 0.0).ok_or(EXPECTED)?;
    Ok((count * f64::from(1 << shift)) as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_size_without_a_unit_is_in_mebibytes() {
        assert_eq!(["2", "2048k", "2 MiB"].map(bytes), [Ok(2 << 20); 3]);
        assert_eq!(bytes("0.5G"), Ok(1 << 29));
        assert!(["", "-1", "2X", "nan"].map(bytes).iter().all(Result::is_err));
    }
}
