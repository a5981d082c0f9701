//! Names this build of the analyzer, so that it never reads what another has stored.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{fs, io};

/// All that decides what a stored value means, from the repository's root.
const INPUTS: [&str; 5] =
    ["Cargo.lock", "daemon/java/src", "daemon/taint/src", "daemon/engine/src", "stubs"];

fn main() -> io::Result<()> {
    let mut hasher = DefaultHasher::new();
    let mut pending = INPUTS.map(|input| Path::new("../..").join(input)).to_vec();
    pending.iter().for_each(|input| println!("cargo::rerun-if-changed={}", input.display()));
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            let first = pending.len();
            for entry in path.read_dir()? {
                pending.push(entry?.path());
            }
            pending[first..].sort();
        } else {
            (&path, fs::read(&path)?).hash(&mut hasher);
        }
    }
    println!("cargo::rustc-env=ANALYZER_BUILD={:016x}", hasher.finish());
    Ok(())
}
