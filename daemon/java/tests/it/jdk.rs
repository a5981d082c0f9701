//! The JDK that the tests run against.

use std::path::{Path, PathBuf};
use std::process::Command;

/// `JAVA_HOME`, or else the home of the `javac` on `PATH`.
pub fn home() -> PathBuf {
    std::env::var_os("JAVA_HOME").map(PathBuf::from).unwrap_or_else(|| {
        let path = std::env::var_os("PATH").unwrap();
        let mut candidates = std::env::split_paths(&path).map(|folder| folder.join("javac"));
        let javac = candidates.find(|javac| javac.is_file()).expect("javac is on PATH");
        javac.canonicalize().unwrap().ancestors().nth(2).unwrap().into()
    })
}

/// Runs one of the JDK's tools in `folder`.
pub fn run(tool: &str, folder: &Path, args: &[&str]) {
    let mut command = Command::new(home().join("bin").join(tool));
    command.arg("-J-XX:TieredStopAtLevel=1").args(args).current_dir(folder);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{tool} failed: {output:?}");
}
