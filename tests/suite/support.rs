//! What the tests share.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use cress::{Compiler, Error, Language, Machine, Rules, Source, Term};
use proptest::test_runner::{Config, RngSeed};

/// A property test that tries the same `cases` inputs on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn term(text: &str) -> Term {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

pub fn rules(text: &str) -> Rules {
    text.parse().unwrap_or_else(|error| panic!("{error}"))
}

/// Compiles and runs a program, which errors call `q`.
pub fn execute(
    language: &Language,
    machine: &Machine,
    program: &str,
    optimizes: bool,
) -> Result<String, Error> {
    let (program, mut out) = (Source::new("q", program), Vec::new());
    let compiled = Compiler::new(language).optimize(optimizes).compile(&program)?;
    machine.run(compiled.term(), Some(&program), &mut out)?;
    Ok(String::from_utf8(out).unwrap())
}

/// The path of a file in `tests/samples`, which has a small one of each kind that cress reads.
pub fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

/// A new folder with a copy of each sample.
pub fn samples() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in std::fs::read_dir(sample("")).unwrap().map(Result::unwrap) {
        std::fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    folder
}

/// What a run of the `cress` command gave.
#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// Runs `cress` in `folder`.
pub fn cress_in(folder: &Path, args: &[&str]) -> Ran {
    let mut command = Command::new(env!("CARGO_BIN_EXE_cress"));
    let output = command.args(args).current_dir(folder).stdin(Stdio::null()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let status = output.status.code().expect("cress was killed by a signal");
    Ran { status, out: text(output.stdout), err: text(output.stderr) }
}

/// Runs `cress` in a new folder that holds `files`, given as names and contents.
pub fn cress(files: &[(&str, &str)], args: &[&str]) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        write(&folder.path().join(name), text);
    }
    cress_in(folder.path(), args)
}

/// All the files below `folder`.
pub fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// Writes a file, and the folders above it.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, contents).unwrap();
}

/// Seeded choices, for generators that are easier to write as plain code (SplitMix64).
pub struct Dice(pub u64);

impl Dice {
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }
}
