//! Sets cress against egglog on the same work, and prints the table.

use std::process::Command;

use super::process::{Folder, Measured};
use super::{Named, Outcome};

/// One workload, written out for both engines.
pub struct Contest {
    /// Names and texts, of all but `script`.
    pub files: Vec<(String, String)>,
    /// Those of cress.
    pub arguments: String,
    /// egglog's program, up to where it prints sizes.
    pub script: String,
    pub size: Size,
}

/// What both engines must end with the same number of.
pub enum Size {
    /// The nodes of these constructors, which are all but the goal that cress is given.
    Nodes(Vec<String>),
    /// The facts of these relations.
    Facts(Vec<String>),
}

impl Size {
    fn tables(&self) -> &[String] {
        let (Size::Nodes(names) | Size::Facts(names)) = self;
        names
    }

    fn of_cress(&self, run: &Measured) -> Outcome<u64> {
        let stats = run.stats()?;
        let facts = |name: &String| {
            stats["analyses"].as_array()?.iter().find(|it| it["name"] == **name)?["facts"].as_u64()
        };
        let size = match self {
            Size::Nodes(_) => stats["nodes"].as_u64().map(|nodes| nodes - 1),
            Size::Facts(relations) => relations.iter().map(facts).sum(),
        };
        Ok(size.ok_or_else(|| format!("the statistics give no size: {stats}"))?)
    }
}

/// Tells whether the engines agreed on every size.
pub fn run(contests: &[Named<fn() -> Contest>]) -> Outcome<bool> {
    let Some((egglog, version)) = peer()? else {
        println!("skipped beside egglog: put `egglog` on the PATH, or set EGGLOG\n");
        return Ok(true);
    };
    println!("Beside {version}\n");
    println!("| workload | size | cress, s | egglog, s | ratio | cress, MB | egglog, MB | ratio |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    let mut ratios = Vec::new();
    for (name, contest) in contests {
        ratios.extend(row(name, contest(), &egglog)?.map(|it| (*name, it)));
    }
    let worst = |column: usize| {
        let all = ratios.iter().map(|(name, ratios)| (ratios[column], name));
        all.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(ratio, name)| format!("{ratio:.2} ({name})"))
    };
    if let (Some(time), Some(memory)) = (worst(0), worst(1)) {
        let logarithms: f64 = ratios.iter().map(|(_, [time, _])| time.ln()).sum();
        let (count, mean) = (ratios.len(), (logarithms / ratios.len() as f64).exp());
        println!("\ngeometric mean of time, over {count} of {}: {mean:.2}", contests.len());
        println!("worst time: {time}\nworst memory: {memory}");
    }
    println!();
    Ok(ratios.len() == contests.len())
}

/// The command and its version. It is an error if `$EGGLOG` names one that does not run.
fn peer() -> Outcome<Option<(String, String)>> {
    let named = std::env::var("EGGLOG").ok();
    let mut command = named.clone().unwrap_or("egglog".into());
    // It is run in other folders.
    if command.contains(std::path::is_separator) {
        command = std::path::absolute(command)?.display().to_string();
    }
    match Command::new(&command).arg("--version").output() {
        Ok(output) => Ok(Some((command, String::from_utf8(output.stdout)?.trim().to_owned()))),
        Err(_) if named.is_none() => Ok(None),
        Err(error) => Err(format!("EGGLOG is `{command}`: {error}").into()),
    }
}

/// The ratios of time and of memory, if the workload counts.
fn row(name: &str, contest: Contest, egglog: &str) -> Outcome<Option<[f64; 2]>> {
    let Contest { mut files, arguments, mut script, size } = contest;
    script.extend(size.tables().iter().map(|table| format!("(print-size {table})\n")));
    files.push(("peer.egg".into(), script));
    let folder = Folder::new(name, &files)?;
    let (theirs, ours) = (folder.best(egglog, "peer.egg", &[0])?, folder.cress(&arguments)?);
    let expected = theirs.out.split_whitespace().map(str::parse::<u64>).sum::<Result<u64, _>>()?;
    let found = size.of_cress(&ours)?;
    let ratios = [ours.seconds / theirs.seconds, ours.megabytes / theirs.megabytes];
    let (size, [time, memory]) = match found == expected {
        true => (found.to_string(), ratios.map(|ratio| format!("{ratio:.2}"))),
        false => (format!("{found}, BUT {expected} IN EGGLOG"), Default::default()),
    };
    println!(
        "| {name} | {size} | {:.2} | {:.2} | {time} | {:.0} | {:.0} | {memory} |",
        ours.seconds, theirs.seconds, ours.megabytes, theirs.megabytes
    );
    Ok((found == expected).then_some(ratios))
}
