//! The languages under `examples/`, which are files alone.

mod kernels;
mod sql;
mod tensor;

use std::path::{Path, PathBuf};

fn example(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("examples").join(name)
}
