//! Executes pipeline code over XML documents. No other module knows of X, XQuery or XML.

mod code;
mod functions;
mod load;
mod pattern;
mod run;
mod stop;
mod value;
mod world;
mod xml;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io};

use crate::limits::Limits;
use crate::source::{ErrorKind, Result, Source};
use crate::term::Term;
use world::World;
use xml::{Statistics, Tree};

/// Runs the pipeline code that a language emits. It reads each document once, for all its runs and
/// those of its clones. A query's `doc("name")` can read any XML file that the process can.
///
/// ```
/// let code = "TMain[in out . TLiteral[Integer[42], out]]".parse()?;
/// let mut result = Vec::new();
/// cress::Machine::new().run(&code, None, &mut result)?;
/// assert_eq!(result, b"42");
/// # Ok::<(), cress::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Machine {
    context: Option<Arc<Tree>>,
    bound: BTreeMap<String, Arc<Tree>>,
    parameters: BTreeMap<String, String>,
    base: PathBuf,
    limits: Limits,
    /// By canonical path, so that one file is one document however it is named.
    loaded: Arc<Mutex<BTreeMap<PathBuf, Arc<Tree>>>>,
}

impl Machine {
    /// A machine without documents.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the context document: X's `doc()`, and XQuery's `/`.
    pub fn document(self, path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { context: Some(self.load(path.as_ref())?), ..self })
    }

    /// Reads a document as the value of the external variable `$name`.
    pub fn bind(mut self, name: &str, path: impl AsRef<Path>) -> Result<Self> {
        let tree = self.load(path.as_ref())?;
        self.bound.insert(variable_name(name), tree);
        Ok(self)
    }

    /// As [`document`](Self::document), for XML that is already in memory.
    pub fn document_source(self, xml: &Source) -> Result<Self> {
        Ok(Self { context: Some(Arc::new(xml::parse(xml)?)), ..self })
    }

    /// As [`bind`](Self::bind), for XML that is already in memory.
    pub fn bind_source(mut self, name: &str, xml: &Source) -> Result<Self> {
        self.bound.insert(variable_name(name), Arc::new(xml::parse(xml)?));
        Ok(self)
    }

    /// Gives the external variable `$name` an untyped text, unless it has a document.
    #[must_use]
    pub fn parameter(mut self, name: &str, text: impl Into<String>) -> Self {
        self.parameters.insert(variable_name(name), text.into());
        self
    }

    /// Sets the folder in which XQuery's `doc("name")` looks. The default is the current one.
    #[must_use]
    pub fn base(self, folder: impl Into<PathBuf>) -> Self {
        Self { base: folder.into(), ..self }
    }

    /// Bounds the time and the memory of each run.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Counts of the context document's nodes, as the facts of an analysis file.
    ///
    /// To have them guide the optimizer, add them by [`Loader::source`](crate::Loader::source)
    /// under a name that ends in `.dl`, and then call [`Loader::language`](crate::Loader::language).
    pub fn statistics(&self) -> Option<String> {
        self.context.as_ref().map(|tree| Statistics::of(tree).to_string())
    }

    /// Runs `code`, and writes its result as XML with no line end after it. Errors point into
    /// `source`, the program that it was compiled from.
    pub fn run(&self, code: &Term, source: Option<&Source>, out: &mut dyn io::Write) -> Result<()> {
        let program = load::load(code).map_err(|stop| stop.into_error(ErrorKind::Input, source))?;
        run::run(&program, World::new(self), out)
            .map_err(|stop| stop.into_error(ErrorKind::Failed, source))
    }

    fn load(&self, path: &Path) -> Result<Arc<Tree>> {
        let identity = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(tree) = loaded.get(&identity) {
            return Ok(tree.clone());
        }
        Ok(loaded.entry(identity).or_insert(Arc::new(xml::read(path)?)).clone())
    }
}

fn variable_name(written: &str) -> String {
    written.strip_prefix('$').unwrap_or(written).to_owned()
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Machine").field("limits", &self.limits).finish_non_exhaustive()
    }
}
