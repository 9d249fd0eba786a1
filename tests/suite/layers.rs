//! Holds the imports of each module to the table in the book.

use std::fs;
use std::path::Path;

use crate::support::files;

const PAGE: &str = include_str!("../../book/src/architecture.md");

/// Each module, with those that it may use.
fn layers() -> Vec<(&'static str, Vec<&'static str>)> {
    let rows = PAGE.lines().skip_while(|line| !line.starts_with("| module |")).skip(2);
    let mut layers: Vec<(&str, Vec<&str>)> = Vec::new();
    for row in rows.take_while(|line| line.starts_with('|')) {
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        let allowed = match cells[3] {
            "any above" => layers.iter().map(|(name, _)| *name).collect(),
            names => names.split_whitespace().map(|name| name.trim_matches('`')).collect(),
        };
        layers.push((cells[1].trim_matches('`'), allowed));
    }
    layers
}

#[test]
fn each_module_uses_only_those_that_the_book_allows() {
    let (source, layers) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), layers());
    let mut faults = Vec::new();
    for folder in source.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if !folder.is_dir() {
            continue;
        }
        let layer = layers.iter().find(|(name, _)| folder.ends_with(name));
        let (name, allowed) = layer.unwrap_or_else(|| panic!("the book lacks {folder:?}"));
        for file in files(&folder).iter().filter(|file| !file.ends_with("tests.rs")) {
            let text = fs::read_to_string(file).unwrap();
            let others = layers.iter().map(|(other, _)| other).filter(|other| *other != name);
            let forbidden = others
                .filter(|other| !allowed.contains(other))
                .filter(|other| text.contains(&format!("crate::{other}")));
            faults.extend(forbidden.map(|module| format!("{} uses {module}", file.display())));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
