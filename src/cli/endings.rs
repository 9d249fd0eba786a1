//! The format of an output file, which the ending of its name chooses.

use std::path::Path;

use crate::source::{Diagnostic, Result, has_extension};

/// Endings that promise what cress does not write. Any other, as of a temporary file, promises nothing.
const PICTURES: [&str; 10] =
    ["svg", "png", "pdf", "jpg", "jpeg", "gif", "webp", "bmp", "ps", "eps"];
const OTHERS: [&str; 18] = [
    "crs", "csv", "dl", "egg", "gml", "graphml", "gz", "md", "mmd", "pg", "test", "tex", "toml",
    "txt", "xml", "yaml", "yml", "zip",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum FileFormat {
    Page,
    Dot,
    /// The JSON of egraph-serialize.
    Json,
}

impl FileFormat {
    /// The format that `path` ends in, if any.
    pub(super) fn named_by(path: &Path) -> Option<Self> {
        let endings: [(Self, &[&str]); 3] =
            [(Self::Page, &["html", "htm"]), (Self::Dot, &["dot", "gv"]), (Self::Json, &["json"])];
        endings.into_iter().find(|(_, endings)| has_extension(path, endings)).map(|(it, _)| it)
    }

    /// The format to write to `path`. It is an error if that ends in one that cress lacks.
    pub(super) fn for_output(path: &Path, default: Self) -> Result<Self> {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let help = if PICTURES.contains(&&*ending) {
            format!("write a `.dot` file, and draw it with Graphviz: `dot -T{ending}`")
        } else if OTHERS.contains(&&*ending) {
            "an e-graph is written as `.json` or `.dot`, and the page of `explore` as `.html`"
                .to_owned()
        } else {
            return Ok(Self::named_by(path).unwrap_or(default));
        };
        Err(Diagnostic::error(format!("cress writes no `.{ending}` files")).help(help).into())
    }
}
