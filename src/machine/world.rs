//! What one run can see beyond its code: documents, the clock, and its limits.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rustc_hash::FxHashMap;

use super::Machine;
use super::pattern::Patterns;
use super::stop::{Flow, Stop, excerpt, fail};
use super::value::{Atomic, Item, Moment};
use super::xml::{Node, Tree};
use crate::limits::{Clock, Limit};

/// One tick may stand for a pass over a whole document, so the clock is read often.
const TICKS_BETWEEN_CHECKS: u32 = 128;
/// Keeps the length of a sequence within 32 bits.
const MAX_MEMORY: u64 = 64 << 30;

pub(crate) struct World<'a> {
    machine: &'a Machine,
    /// The root of each document that the machine has loaded and this run has met, by address.
    roots: FxHashMap<*const Tree, Node>,
    by_uri: FxHashMap<String, Flow<Node>>,
    trees: u64,
    clock: Clock,
    ticks: u32,
    memory: u64,
    /// About how many bytes the unfinished values and calls take.
    pub(super) held: usize,
    pub(super) now: Moment,
    pub(super) patterns: Patterns,
}

/// The memory limit and what is held of it, for work that cannot borrow the world.
#[derive(Clone, Copy)]
pub(super) struct Room {
    held: usize,
    memory: u64,
}

impl Room {
    #[inline]
    pub(super) fn allow(self, bytes: usize) -> Flow {
        let fits = (self.held + bytes) as u64 <= self.memory;
        if fits { Ok(()) } else { Err(Limit::Memory(self.memory).into()) }
    }
}

impl<'a> World<'a> {
    pub(super) fn new(machine: &'a Machine) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let mut world = Self {
            machine,
            roots: FxHashMap::default(),
            by_uri: FxHashMap::default(),
            trees: 0,
            clock: machine.limits.start_clock(Duration::MAX),
            ticks: 0,
            memory: machine.limits.memory_or_default().min(MAX_MEMORY),
            held: 0,
            now: Moment::from_unix(now.as_micros() as i64),
            patterns: Patterns::default(),
        };
        // The order among documents must not depend on which the plan reads first.
        for tree in machine.context.iter().chain(machine.bound.values()) {
            world.root(tree);
        }
        world
    }

    /// Counts a small step of work.
    #[inline]
    pub(super) fn tick(&mut self) -> Flow {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(TICKS_BETWEEN_CHECKS) {
            self.clock.check()?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn room(&self) -> Room {
        Room { held: self.held, memory: self.memory }
    }

    /// Refuses a further value of so many bytes if that would pass the memory limit.
    #[inline]
    pub(super) fn allow(&self, bytes: usize) -> Flow {
        self.room().allow(bytes)
    }

    /// The same, and counts those bytes as held.
    #[inline]
    pub(super) fn claim(&mut self, bytes: usize) -> Flow {
        self.held += bytes;
        self.allow(0)
    }

    /// The serial number that the next tree will have.
    pub(super) fn trees(&self) -> u64 {
        self.trees
    }

    /// The root of a tree that is new to this run.
    pub(super) fn plant(&mut self, tree: Arc<Tree>) -> Node {
        self.trees += 1;
        Node::root_of(tree, self.trees - 1)
    }

    fn root(&mut self, tree: &Arc<Tree>) -> Node {
        if let Some(root) = self.roots.get(&Arc::as_ptr(tree)) {
            return root.clone();
        }
        let root = self.plant(tree.clone());
        self.roots.insert(Arc::as_ptr(tree), root.clone());
        root
    }

    pub(super) fn context(&mut self) -> Flow<Node> {
        match &self.machine.context {
            Some(tree) => Ok(self.root(tree)),
            None => fail("XPDY0002", "there is no context document; give one with `--doc FILE`"),
        }
    }

    pub(super) fn external(&mut self, name: &str) -> Flow<Item> {
        match (self.machine.bound.get(name), self.machine.parameters.get(name)) {
            (Some(tree), _) => Ok(self.root(tree).into()),
            (None, Some(text)) => Ok(Atomic::untyped(text).into()),
            (None, None) => {
                let remedy = format!("give it `--bind {name}=FILE` or `--param {name}=TEXT`");
                fail("XPDY0002", format!("`${name}` has no value; {remedy}"))
            }
        }
    }

    /// The document in the local file that `uri` names.
    pub(super) fn document(&mut self, uri: &str) -> Flow<Node> {
        if let Some(known) = self.by_uri.get(uri) {
            return known.clone();
        }
        let root = local_path(&self.machine.base, uri).and_then(|path| {
            let tree = self.machine.load(&path).map_err(|error| {
                let fault = &error.diagnostics()[0];
                let place = fault.span().map(|span| format!("{span}: ")).unwrap_or_default();
                Stop::fault("FODC0002", format!("{place}{}", fault.message()))
            })?;
            Ok(self.root(&tree))
        });
        self.by_uri.entry(uri.to_owned()).or_insert(root).clone()
    }
}

fn local_path(base: &Path, uri: &str) -> Flow<PathBuf> {
    let is_scheme = |scheme: &str| scheme.len() > 1 && scheme.chars().all(char::is_alphanumeric);
    let path = match uri.split_once(':') {
        Some(("file", path)) => {
            path.strip_prefix("//localhost").or(path.strip_prefix("//")).unwrap_or(path)
        }
        Some((scheme, _)) if is_scheme(scheme) => {
            return fail(
                "FODC0002",
                format!("only local files are read, and not {}", excerpt(uri)),
            );
        }
        _ => uri,
    };
    let literal = base.join(path);
    Ok(if literal.exists() { literal } else { base.join(percent_decoded(path)) })
}

fn percent_decoded(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece.bytes().skip(2))),
            None => bytes.extend([b'%'].into_iter().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
