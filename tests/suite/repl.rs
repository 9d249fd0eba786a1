//! `cress repl`, driven through a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::support::{Ran, sample, write};

const NUMBERS: &str = "Base : Add[Z, #n] → #n; Next : Add[S[#m], #n] → S[Add[#m, #n]];";
const COSTS: &str = "$Cost[Mul, 4]; Shift : Mul[#a, 2] → Shl[#a, 1]; Unit : Mul[#a, 1] → #a;";
const DEPTH: &str = "lattice depth(term) : min. depth(Z) = 0. depth(S[#n]) = depth(#n) + 1.";

fn session(files: &[&str], script: &str) -> Ran {
    let folder = tempfile::tempdir().unwrap();
    let contents = [("n.crs", NUMBERS), ("c.crs", COSTS), ("d.dl", DEPTH), ("in", script)];
    contents.iter().for_each(|(name, text)| write(&folder.path().join(name), text));
    let mut command = Command::new(env!("CARGO_BIN_EXE_cress"));
    let input = std::fs::File::open(folder.path().join("in")).unwrap();
    let output =
        command.arg("repl").args(files).current_dir(&folder).stdin(input).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Ran { status: output.status.code().unwrap(), out, err }
}

#[test]
fn a_term_is_rewritten_or_optimized_as_the_rules_suggest() {
    assert_eq!(session(&["n.crs"], "\u{feff}// sum\r\nAdd[S[Z],\r\n  Z]\r\n\r\n").out, "S[Z]\n");
    assert_eq!(
        session(&[], ":load c.crs\nMul[a, 2]\n:q\nK").out,
        "2 rules from 1 file\nShl[a, 1]\n"
    );
}

#[test]
fn steps_go_forward_and_back() {
    let ran = session(&["n.crs", "-e", "Add[S[S[Z]], K]"], ":step\n:next 9\n:back 2\n:back 9\n");
    let expected = "1. Next at the root: Add[S[S[Z]], K] → S[Add[S[Z], K]]\nS[Add[S[Z], K]]\n\
                    2. Next at 1: Add[S[Z], K] → S[Add[Z, K]]\n3. Base at 1.1: Add[Z, K] → K\n\
                    S[S[K]]\nnormal after 3 steps\nS[Add[S[Z], K]]\nAdd[S[S[Z]], K]\n";
    assert_eq!((ran.status, ran.out.as_str()), (0, expected), "{}", ran.err);
}

#[test]
fn a_failing_step_is_reported_when_it_is_reached() {
    let ran = session(&["n.crs"], ":step Add[Z, $[Error, \"oops\"]]\n:next\n");
    assert!(ran.out.starts_with("1. Base") && !ran.out.contains("normal"), "{ran:?}");
    assert_eq!(ran.err.matches("oops").count(), 1, "{ran:?}");
}

#[test]
fn questions_are_about_the_last_term() {
    let script = "Mul[a, 2]\n:top\n:explain\n:why-not Unit\n:disable Shift\n:optimize\n:rules\n\
                  :enable Shift\n:optimize\n";
    let out = session(&["c.crs"], script).out;
    assert!(
        out.contains("2. cost 6: Mul[a, 2]\n1. Shift\n") && out.contains("`Unit`: it did not"),
        "{out}"
    );
    assert!(out.ends_with("Mul[a, 2]\nShift (disabled)\nUnit\nShl[a, 1]\n"), "{out}");
}

#[test]
fn facts_are_of_the_term_and_analyses_of_all_that_equals_it() {
    let ran = session(&["n.crs", "d.dl"], ":term S[Add[Z, Z]]\n:analyze depth\n:facts\n");
    assert!(ran.out.starts_with("S[Add[Z, Z]]\n1\n"), "{ran:?}");
    assert!(ran.out.contains("depth = 0") && !ran.out.contains("depth = 1"), "{ran:?}");
}

#[test]
fn a_fault_is_reported_and_the_session_goes_on() {
    let script = ":top\n:lod x\n:e\n:load\n:load absent.crs\n:unload c.crs\n:next 0\nF]\n\
                  :strategy fast\n:reload\nAdd[Z, K]";
    let ran = session(&["n.crs"], script);
    assert_eq!((ran.status, ran.out.as_str()), (1, "2 rules from 1 file\nK\n"));
    assert_eq!(ran.err.matches("error:").count(), 9, "{}", ran.err);
    assert!(
        ran.err.contains("did you mean `:load`?")
            && ran.err.contains("could be :enable or :explain")
    );
}

#[test]
fn reload_sees_a_changed_file_and_survives_a_broken_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("r.crs");
    write(&path, "F → Old;");
    let mut command = Command::new(env!("CARGO_BIN_EXE_cress"));
    command.arg("repl").arg(&path).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut ask = |entries: &str| {
        writeln!(child.stdin.as_ref().unwrap(), "{entries}").unwrap();
        lines.find(|line| !line.contains("from 1 file")).unwrap()
    };
    assert_eq!(ask("F"), "Old");
    write(&path, "F → ;");
    assert_eq!(ask(":reload\n:rewrite"), "Old");
    write(&path, "F → New;");
    assert_eq!(ask(":reload\n:rewrite"), "New");
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
fn in_a_language_an_entry_is_a_program_and_each_stage_can_be_stepped() {
    let script =
        ":run plus(1,\n 2)\n:stage normalize\n:step 7\n:disable EmitLiteral\n:run\n:stage none\n";
    let ran = session(&["x"], script);
    assert!(ran.out.starts_with("3\n") && ran.out.contains("in the stage normalize"), "{ran:?}");
    assert!(ran.out.contains("1. NormalizeMain at the root: N[Main[Number[7]]]"), "{ran:?}");
    assert!(
        ran.err.contains("in the stage `emit`") && ran.err.contains("stages are normalize,"),
        "{ran:?}"
    );
    let document = sample("list.xml");
    assert_eq!(
        session(&["x", "--doc", document.to_str().unwrap()], "count(child(doc()))").out,
        "3\n"
    );
    assert!(session(&["n.crs"], ":run Z").err.contains("this needs a language"));
}
