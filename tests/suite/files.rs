//! Every kind of input file as people save it, and output that nobody reads.

use std::fs;
use std::process::{Command, Stdio};

use crate::support::{Ran, cress_in, sample, samples, write};

/// For each kind of file, a command that reads its sample and prints a letter that is not ASCII.
const READERS: [(&str, &str, &str); 11] = [
    ("directed.crs", "rewrite directed.crs -e 'Flip[a b.K, a b.K]'", "café"),
    ("facts.dl", "analyze facts.dl -e 'Pair[Lit[1], Lit[2]]' --show type", "Prod[Int, é]"),
    ("input.term", "rewrite directed.crs -i input.term", "\"af\""),
    ("sums.pg", "parse sums.pg -e '1 ÷ 2'", "Div[Lit[1], Lit[2]]"),
    ("program.sums", "parse sums.pg -i program.sums", "Div[i, Lit[1]]"),
    ("language.toml", "compile . -e '1 + 2' --stop-after optimize", "Lit[3]"),
    ("directed.test", "test directed.test", "2 passed, 0 failed"),
    ("query.x", "run x -i query.x --doc list.xml", "0 café"),
    ("query.xq", "run xquery -i query.xq --doc list.xml", "café café"),
    ("list.xml", "run x -e 'text(doc())' --doc list.xml", "&lt;thé"),
    ("graph.json", "extract graph.json", "café"),
];

fn run(folder: &tempfile::TempDir, command: &str) -> Ran {
    cress_in(
        folder.path(),
        &shlex::split(command).unwrap().iter().map(String::as_str).collect::<Vec<_>>(),
    )
}

fn forms(text: &str) -> [(&'static str, Vec<u8>); 4] {
    let utf16 =
        |text: String, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    [
        ("UTF-8 with a mark and CR LF", windows.clone().into_bytes()),
        ("UTF-16LE with CR LF", utf16(windows, u16::to_le_bytes)),
        ("UTF-16BE", utf16(format!("\u{feff}{text}"), u16::to_be_bytes)),
        ("CR, and none at the end", text.trim_end().replace('\n', "\r").into_bytes()),
    ]
}

#[test]
fn each_kind_of_file_reads_the_same_in_any_unicode_and_with_any_line_ends() {
    for (name, command, expected) in READERS {
        let folder = samples();
        let plain = run(&folder, command);
        assert!(plain.status == 0 && plain.out.contains(expected), "{name}: {plain:?}");
        for (form, bytes) in forms(&fs::read_to_string(sample(name)).unwrap()) {
            write(&folder.path().join(name), bytes);
            let ran = run(&folder, command);
            assert_eq!((&ran.out, &ran.err), (&plain.out, &plain.err), "{name} in {form}");
        }
    }
}

#[test]
fn text_in_memory_loses_its_mark_as_a_file_does() {
    assert_eq!(cress::Source::new("f", "\u{feff}a\u{feff}\r\n").text(), "a\u{feff}\n");
    assert_eq!(run(&samples(), "run x -e '\u{feff}plus(1, 2)'").out, "3\n");
}

#[test]
fn a_folder_in_the_place_of_a_file_is_called_one() {
    for command in [
        "run x -i .",
        "run x -e 1 --doc .",
        "run x -e 1 --with .",
        "compile x .",
        "extract .",
        "rewrite directed.crs --grammar . -e K",
    ] {
        let ran = run(&samples(), command);
        assert!(ran.status == 2 && ran.err.contains("`.` is a folder"), "{command}: {ran:?}");
    }
}

#[test]
fn a_script_for_the_prompt_reads_the_same_too() {
    let folder = samples();
    for (form, bytes) in forms("Text[\"café\"]\n\nHalf[S[S[\n  Zero]]]\n") {
        write(&folder.path().join("script"), bytes);
        let mut command = Command::new(env!("CARGO_BIN_EXE_cress"));
        command.args(["repl", "directed.crs"]).current_dir(&folder);
        let output = command.stdin(fs::File::open(folder.path().join("script")).unwrap()).output();
        assert_eq!(output.unwrap().stdout, b"\"af\"\nS[Zero]\n", "{form}");
    }
}

#[test]
fn a_stray_byte_in_utf8_is_an_error_at_its_place() {
    let folder = samples();
    write(&folder.path().join("r.crs"), ["F → \"é\";\n// ".as_bytes(), b"\xe9"].concat());
    let ran = run(&folder, "rewrite r.crs -e F");
    assert!(ran.status == 2 && ran.err.contains("not valid UTF-8\n --> r.crs:2:4"), "{ran:?}");
}

#[test]
fn an_invisible_character_is_named() {
    let ran = run(&samples(), "run x -e 'plus(1,\u{a0}2)'");
    assert!(ran.err.contains("found `\\u{a0}`"), "{ran:?}");
}

/// XML names its own encoding, so its tests are those of the machine.
#[test]
fn a_code_page_is_guessed_with_a_warning_or_named_without_one() {
    for (name, command, expected) in READERS.into_iter().filter(|reader| reader.0 != "list.xml") {
        let (folder, text) = (samples(), fs::read_to_string(sample(name)).unwrap());
        let text = text.replace('→', "->").replace('≠', "!=");
        write(
            &folder.path().join(name),
            text.chars().map(|c| u8::try_from(c).unwrap()).collect::<Vec<_>>(),
        );
        for (flag, warnings) in [("", 1), ("--encoding latin1", 0)] {
            let ran = run(&folder, &format!("{command} {flag}"));
            assert!(ran.out.contains(expected), "{name} {flag}: {ran:?}");
            assert_eq!(
                ran.err.matches("read as Windows-1252").count(),
                warnings,
                "{name}: {ran:?}"
            );
        }
    }
}

#[test]
fn a_closed_pipe_ends_every_command_quietly() {
    let others = [
        "optimize equations.crs facts.dl -e K --top 2 --explain",
        "prove equations.crs facts.dl -e K --equals K",
        "compile . program.sums program.sums",
        "explore equations.crs facts.dl -e K -o /dev/stdout",
        "explore equations.crs facts.dl -e K -o page.html",
        "check directed.crs",
        "repl directed.crs",
        "schemes facts.dl --judgment type",
        "new fresh",
        "completions bash",
        "--help",
    ];
    let folder = samples();
    for line in READERS.map(|reader| reader.1).into_iter().chain(others) {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_cress"));
        command.args(shlex::split(line).unwrap()).current_dir(&folder);
        let input = fs::File::open(sample("input.term")).unwrap();
        let output = command.stdin(input).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        let err = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), &*err), (Some(0), ""), "{line}");
    }
}
