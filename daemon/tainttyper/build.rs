//! Generates the protocol's code, and names this build so that a client can tell a daemon of another.

use std::error::Error;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::{env, fs, io};

/// All that decides how the binary behaves, from the repository's root.
const INPUTS: [&str; 7] = [
    "Cargo.lock",
    "daemon/java/src",
    "daemon/taint/src",
    "daemon/engine/src",
    "daemon/tainttyper/src",
    "proto",
    "stubs",
];

fn main() -> Result<(), Box<dyn Error>> {
    let root = Path::new("../..");
    tonic_prost_build::configure()
        .compile_fds(protox::compile(["tainttyper.proto"], [root.join("proto")])?)?;

    let mut hasher = DefaultHasher::new();
    env::var("PROFILE")?.hash(&mut hasher);
    for input in INPUTS.map(|input| root.join(input)) {
        println!("cargo::rerun-if-changed={}", input.display());
        hash_tree(&input, &mut hasher)?;
    }
    println!("cargo::rustc-env=TAINTTYPER_BUILD={:016x}", hasher.finish());
    Ok(())
}

fn hash_tree(path: &Path, hasher: &mut DefaultHasher) -> io::Result<()> {
    if path.is_dir() {
        let mut children =
            fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
        children.sort();
        children.iter().try_for_each(|child| hash_tree(child, hasher))?;
    } else if path.is_file() {
        (path, fs::read(path)?).hash(hasher);
    }
    Ok(())
}
