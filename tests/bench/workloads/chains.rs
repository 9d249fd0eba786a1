//! Rules of which each enables only the next. Saturation takes a round for each, so its time is
//! quadratic if a round visits every rule.

use super::Outcome;
use super::process::Folder;

const LENGTHS: [u32; 2] = [300, 3000];

/// Tells whether the end of each chain was reached.
pub fn run() -> Outcome<bool> {
    println!("| rules in a chain | cress, s | growth | cress, MB |\n|--:|--:|--:|--:|");
    let (mut is_right, mut before) = (true, None);
    for length in LENGTHS {
        let rules = (0..length).map(|n| format!("Link{n} : F[K{n}] → F[K{}];\n", n + 1)).collect();
        let folder = Folder::new(&format!("chain-{length}"), &[("rules.crs", rules)])?;
        let run = folder.cress(&format!("prove rules.crs -e F[K0] --equals F[K{length}]"))?;
        let is_proved = run.result()?["proved"] == true;
        let growth = match before.replace(run.seconds) {
            _ if !is_proved => "NOT PROVED".to_owned(),
            Some(before) => format!("{:.1}", run.seconds / before),
            None => String::new(),
        };
        println!("| {length} | {:.3} | {growth} | {:.0} |", run.seconds, run.megabytes);
        is_right &= is_proved;
    }
    println!();
    Ok(is_right)
}
