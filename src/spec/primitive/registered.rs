//! Primitives that a Rust program supplies.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{Fault, Primitive};
use crate::term::{Literal, Symbol};

type Function = Box<dyn Fn(&[&str]) -> Option<String> + Send + Sync>;

/// It lives as long as the process, as a symbol does, so that a [`Primitive`] can be copied.
pub(crate) struct Registered {
    pub(super) name: Symbol,
    function: Function,
}

impl Primitive {
    pub(crate) fn register(name: Symbol, function: Function) -> Self {
        Primitive::Registered(Box::leak(Box::new(Registered { name, function })))
    }
}

impl Registered {
    pub(super) fn compute(&self, arguments: &[Literal]) -> Result<Literal, Fault> {
        let texts: Vec<_> = arguments.iter().map(Literal::text).collect();
        let result = (self.function)(&texts.iter().map(|text| &**text).collect::<Vec<_>>());
        result.map(|text| Literal::new(&text)).ok_or(Fault::WrongKind)
    }
}

impl PartialEq for Registered {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for Registered {}

impl Hash for Registered {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl fmt::Debug for Registered {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name.as_str())
    }
}
