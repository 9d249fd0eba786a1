//! Runs the examples of the book and the README.
//!
//! Each page has a scratch folder with a copy of `examples/`. `<!-- file: NAME -->` saves the next
//! code block there, and `<!-- append: NAME -->` adds it to a file. In a `console` block each
//! `$ cress …` must print the lines that follow it, where `...` stands for any text.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{cress_in, files, write};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Block<'a> {
    /// The line before the opening fence.
    caption: &'a str,
    language: &'a str,
    lines: Vec<&'a str>,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let (mut lines, mut caption, mut blocks) = (page.lines(), "", Vec::new());
    while let Some(line) = lines.next() {
        if let Some(language) = line.strip_prefix("```") {
            let lines = lines.by_ref().take_while(|line| *line != "```").collect();
            blocks.push(Block { caption, language, lines });
        }
        caption = line;
    }
    blocks
}

fn directive<'a>(caption: &'a str, name: &str) -> Option<&'a str> {
    caption.strip_prefix("<!-- ")?.strip_prefix(name)?.strip_prefix(": ")?.strip_suffix(" -->")
}

fn tidy<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.map(str::trim_end).collect::<Vec<_>>().join("\n").trim_end().to_owned()
}

fn fits(printed: &str, expected: &str) -> bool {
    let mut parts = expected.split("...").collect::<Vec<_>>().into_iter();
    let Some(mut rest) = printed.strip_prefix(parts.next().unwrap_or("").trim_end_matches('\n'))
    else {
        return false;
    };
    let Some(last) = parts.next_back() else { return rest.is_empty() };
    for part in parts.map(|part| part.trim_matches('\n')) {
        match rest.split_once(part) {
            Some((_, after)) => rest = after,
            None => return false,
        }
    }
    rest.ends_with(last.trim_start_matches('\n'))
}

/// The first character that a shell would act on, where `shlex` takes it as it stands.
fn special_to_a_shell(command: &str) -> Option<char> {
    let (mut chars, mut quote) = (command.chars(), None);
    while let Some(c) = chars.next() {
        match (quote, c) {
            (Some(open), _) if c == open => quote = None,
            (Some('\''), _) => {}
            (_, '\\') => _ = chars.next(),
            (_, '$' | '`' | '!') => return Some(c),
            (None, '\'' | '"') => quote = Some(c),
            (None, _) if "*?[]{}()<>|&;~#^".contains(c) => return Some(c),
            _ => {}
        }
    }
    None
}

#[test]
fn a_command_that_a_shell_would_read_otherwise_is_refused() {
    for (arguments, special) in [
        (r#"-e "for $n""#, Some('$')),
        (r#"-e "it's `a`""#, Some('`')),
        (r#"-e "a ! b""#, Some('!')),
        ("-e F[a]", Some('[')),
        ("-e 'a' > out", Some('>')),
        (r"-e 'a\' *.crs", Some('*')),
        (r#"-e '$n "!" F[a]' --equals "(a * 'b') \$" \;"#, None),
    ] {
        assert_eq!(special_to_a_shell(arguments), special, "{arguments}");
    }
}

/// Runs one command, which may change the folder, and gives what it printed.
fn run(command: &str, folder: &mut PathBuf) -> String {
    if let Some(special) = special_to_a_shell(command) {
        panic!("a shell would act on the `{special}`, so put it in single quotes: {command}");
    }
    let words = shlex::split(command).unwrap_or_else(|| panic!("unbalanced quotes: {command}"));
    match &words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["cress", args @ ..] => {
            let ran = cress_in(folder, args);
            ran.out + &ran.err
        }
        ["cat", file] => fs::read_to_string(folder.join(file)).unwrap(),
        ["cd", to] => {
            folder.push(to);
            String::new()
        }
        _ => "a `console` block may run only cress, cat and cd".to_owned(),
    }
}

fn faults(page: &Path) -> Vec<String> {
    let scratch = tempfile::tempdir().unwrap();
    let mut folder = scratch.path().to_owned();
    for file in files(&Path::new(ROOT).join("examples")) {
        write(&folder.join(file.strip_prefix(ROOT).unwrap()), fs::read(&file).unwrap());
    }
    let mut faults = Vec::new();
    for Block { caption, language, lines } in blocks(&fs::read_to_string(page).unwrap()) {
        let text = lines.join("\n") + "\n";
        if let Some(name) = directive(caption, "file") {
            write(&folder.join(name), text);
        } else if let Some(name) = directive(caption, "append") {
            write(&folder.join(name), fs::read_to_string(folder.join(name)).unwrap() + &text);
        } else if language == "console" {
            for call in lines.chunk_by(|_, next| !next.starts_with("$ ")) {
                let printed = tidy(run(call[0].trim_start_matches("$ "), &mut folder).lines());
                if !fits(&printed, &tidy(call[1..].iter().copied())) {
                    faults.push(format!("{}: {}\n{printed}", page.display(), call[0]));
                }
            }
        }
    }
    faults
}

fn pages() -> Vec<PathBuf> {
    let mut pages = files(&Path::new(ROOT).join("book/src"));
    pages.retain(|file| file.extension().is_some_and(|extension| extension == "md"));
    pages.push(Path::new(ROOT).join("README.md"));
    pages.sort();
    pages
}

/// `CRESS_PAGE=tutorial` runs only the pages with that in their path.
#[test]
fn every_example_prints_what_the_page_shows() {
    let wanted = std::env::var("CRESS_PAGE").unwrap_or_default();
    let pages = pages().into_iter().filter(|page| page.to_string_lossy().contains(&wanted));
    let faults: Vec<_> = pages.flat_map(|page| faults(&page)).collect();
    assert!(faults.is_empty(), "these print something else:\n\n{}", faults.join("\n\n"));
}

#[test]
fn dots_stand_for_any_text_and_nothing_else_does() {
    for (expected, verdict) in [("a\nb c", true), ("a\n...", true), ("...\nb ...", true)] {
        assert_eq!(fits("a\nb c", expected), verdict, "{expected}");
    }
    assert!(["a", "b c", "...b", "a...z...", ""].iter().all(|expected| !fits("a\nb c", expected)));
}

/// The targets of a page's links, but for those to the web.
fn links(page: &str) -> Vec<String> {
    let prose = page.split("\n```").step_by(2).flat_map(|text| text.split('`').step_by(2));
    let targets = prose.flat_map(|text| text.split("](").skip(1));
    let targets = targets.filter_map(|rest| Some(rest.split_once(')')?.0.to_owned()));
    targets.filter(|target| !target.starts_with("https://")).collect()
}

fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|&c| c.is_alphanumeric() || c == '-').collect()
}

#[test]
fn every_link_leads_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        for link in links(&fs::read_to_string(&page).unwrap()) {
            let (file, section) = link.split_once('#').unwrap_or((&link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_section = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == section)
            };
            if !(target.exists()
                && (section.is_empty() || fs::read_to_string(target).is_ok_and(has_section)))
            {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn the_summary_lists_each_page_once() {
    let summary = Path::new(ROOT).join("book/src/SUMMARY.md");
    let links = links(&fs::read_to_string(&summary).unwrap());
    let mut listed: Vec<_> = links.iter().map(|link| summary.with_file_name(link)).collect();
    listed.extend([Path::new(ROOT).join("README.md"), summary]);
    listed.sort();
    assert_eq!(listed, pages());
}
