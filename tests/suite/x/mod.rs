//! The language X, from source text to result.

pub mod generate;
pub mod interpret;
pub mod joins;
mod syntax;

use std::sync::LazyLock;

use cress::{ErrorKind, Language, Machine};

use crate::support::{execute, write};

static X: LazyLock<Language> = LazyLock::new(|| Language::load("x").unwrap());

#[test]
fn random_programs_agree_with_the_interpreter() {
    const PROGRAMS: u64 = 300;
    // Optimizing takes most of the time, and has tests of its own.
    const OPTIMIZED_ONE_IN: u64 = 5;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("d.xml");
    write(&path, interpret::document());
    let machine = Machine::new().document(path).unwrap();
    let mut answered = 0;
    for seed in 0..PROGRAMS {
        let program = if seed % 3 == 2 { joins::program(seed) } else { generate::program(seed) };
        let (text, expected) = (program.to_string(), interpret::interpret(&program));
        let run = |optimizes| {
            execute(&X, &machine, &text, optimizes).inspect_err(|error| {
                assert_eq!(error.kind(), ErrorKind::Failed, "seed {seed}: {text}\n{error}");
            })
        };
        assert_eq!(run(false).ok(), expected, "seed {seed}: {text}");
        // The optimizer may skip an error, but not add one.
        if expected.is_some() && seed % OPTIMIZED_ONE_IN == 0 {
            assert_eq!(run(true).ok(), expected, "seed {seed}, optimized: {text}");
        }
        answered += u64::from(expected.is_some());
    }
    assert!(answered > PROGRAMS / 2, "only {answered} programs have a result");
}

#[test]
fn faults_have_their_places() {
    for (program, kind, words) in [
        ("for $a in 1 return $b", ErrorKind::Input, "q:1:20"),
        ("let $a := cuont(1) return 2", ErrorKind::Input, "q:1:11"),
        ("1,\n  idiv(1, 0)", ErrorKind::Failed, "q:2:3"),
        ("doc()", ErrorKind::Failed, "--doc FILE"),
    ] {
        let error = execute(&X, &Machine::new(), program, true).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(words), "{program}: {error}");
    }
}
