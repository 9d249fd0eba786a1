//! Where a file lives: on disk, or among those embedded in the binary.

use std::path::{Component, Path, PathBuf};

use include_dir::{Dir, include_dir};

use super::{Diagnostic, Encoding, Result, Source};

static RULES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/rules");
static ANALYSES: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/analyses");

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    Disk(PathBuf),
    /// A path that starts with `rules` or `analyses`.
    Bundled(PathBuf),
}

impl Location {
    /// Finds `name` beside `from` (or in the current folder), and then among the bundled files.
    pub(crate) fn find(name: &Path, from: Option<&Location>) -> Option<Location> {
        let beside = match from {
            None => Location::Disk(name.to_owned()),
            Some(Location::Disk(file)) => Location::Disk(file.with_file_name(name)),
            Some(Location::Bundled(file)) => Self::bundled(&file.with_file_name(name)),
        };
        let under = |folder: &str| Self::bundled(&Path::new(folder).join(name));
        [beside, under("rules"), under("analyses"), under("")].into_iter().find(Location::exists)
    }

    /// The file at `path`, or else the bundled one of that name. If there is neither, reading fails.
    pub(crate) fn of(path: &Path) -> Location {
        Self::find(path, None).unwrap_or_else(|| Location::Disk(path.to_owned()))
    }

    /// The names of the folders of bundled rules that hold a file called `file`.
    pub(crate) fn bundled_folders_with(file: &str) -> Vec<&'static str> {
        let holders = RULES.dirs().filter(|folder| RULES.contains(folder.path().join(file)));
        holders.filter_map(|folder| folder.path().to_str()).collect()
    }

    pub(crate) fn read(&self, legacy: Option<Encoding>) -> Result<Source> {
        match self {
            Location::Disk(path) => Source::read(path, legacy),
            Location::Bundled(path) => {
                let name = path.to_string_lossy().replace('\\', "/");
                match embedded(path) {
                    Some(bytes) => Source::from_reader(name, bytes, None),
                    None => Err(Diagnostic::error(format!("`{name}` is not bundled")).into()),
                }
            }
        }
    }

    pub(crate) fn on_disk(self) -> Option<PathBuf> {
        match self {
            Location::Disk(path) => Some(path),
            Location::Bundled(_) => None,
        }
    }

    /// Equal for all the ways to name one file.
    pub(crate) fn identity(&self) -> Location {
        match self {
            Location::Disk(path) => Location::Disk(path.canonicalize().unwrap_or(path.clone())),
            Location::Bundled(_) => self.clone(),
        }
    }

    fn bundled(path: &Path) -> Location {
        let mut plain = PathBuf::new();
        for component in path.components() {
            match component {
                Component::CurDir => {}
                Component::ParentDir if plain.pop() => {}
                other => plain.push(other),
            }
        }
        Location::Bundled(plain)
    }

    fn exists(&self) -> bool {
        match self {
            Location::Disk(path) => path.exists(),
            Location::Bundled(path) => embedded(path).is_some(),
        }
    }
}

/// Whether the file's name ends in one of `wanted`, in either case.
pub(crate) fn has_extension(path: &Path, wanted: &[&str]) -> bool {
    path.extension().is_some_and(|own| wanted.iter().any(|known| own.eq_ignore_ascii_case(known)))
}

fn embedded(path: &Path) -> Option<&'static [u8]> {
    let within = |folder: &'static Dir<'_>, name| folder.get_file(path.strip_prefix(name).ok()?);
    within(&RULES, "rules").or_else(|| within(&ANALYSES, "analyses")).map(|file| file.contents())
}
