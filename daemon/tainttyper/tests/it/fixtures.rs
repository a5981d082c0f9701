//! Runs the Java programs of tests/fixtures, which carry their expectations inline.
//!
//! A case is a file or a folder. `// finding: KIND, KIND` marks the line where an offending expression
//! starts. A kind may be followed by its severity. `// options: FLAGS` adds to the command. A missing and a surplus finding both fail.

use crate::support::{Project, Run, files_under};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// A file's name, a line and a kind.
type Findings = BTreeSet<(String, u64, String)>;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Every library that has built-in models.
static CLASS_PATH: LazyLock<String> = LazyLock::new(|| {
    let mut script = Command::new("bash");
    script.arg(repository().join("scripts/stub-class-path")).arg("current");
    let output = script.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
});

fn name_of(path: &Path) -> String {
    path.file_name().unwrap().to_string_lossy().into_owned()
}

/// The findings that a case expects, and its options.
fn expectations(case: &Path) -> (Findings, Vec<String>) {
    let (mut expected, mut options) = (Findings::new(), Vec::new());
    for file in if case.is_dir() { files_under(case) } else { vec![case.to_owned()] } {
        for (number, line) in (1..).zip(fs::read_to_string(&file).unwrap().lines()) {
            if let Some((_, kinds)) = line.split_once("// finding: ") {
                expected.extend(
                    kinds.split(',').map(|kind| (name_of(&file), number, kind.trim().to_owned())),
                );
            } else if let Some(flags) = line.strip_prefix("// options: ") {
                options.extend(flags.split_whitespace().map(str::to_owned));
            }
        }
    }
    (expected, options)
}

fn disagreements(verb: &str, case: &Path) -> Vec<String> {
    let (expected, options) = expectations(case);
    let project = Project::new();
    let mut command = project.command(&format!("{verb} --no-daemon --format json"));
    if !options.iter().any(|option| option.starts_with("--class-path")) {
        command.args(["--class-path", &CLASS_PATH]);
    }
    let folder = if case.is_dir() { case } else { case.parent().unwrap() };
    let run = Run::of(command.current_dir(folder).arg(case).args(options));
    if !matches!(run.status, Some(0 | 1)) {
        return vec![format!("{}: {}{}", name_of(case), run.stdout, run.stderr)];
    }

    let report = run.json();
    let found = report["findings"].as_array().unwrap().iter().map(|finding| {
        let text = |field: &str| finding[field].as_str().unwrap();
        let (file, line) = (name_of(Path::new(text("path"))), finding["line"].as_u64().unwrap());
        let rated = (file, line, format!("{} {}", text("kind"), text("severity")));
        if expected.contains(&rated) { rated } else { (rated.0, line, text("kind").to_owned()) }
    });
    let found: Findings = found.collect();
    let describe = |finding @ (file, line, kind): &(String, u64, String)| {
        format!(
            "{file}:{line}: {} {kind}",
            if expected.contains(finding) { "missed" } else { "surplus" }
        )
    };
    expected.symmetric_difference(&found).map(describe).collect()
}

fn run_folder(folder: &str, verb: &str) {
    let entries = fs::read_dir(repository().join("tests/fixtures").join(folder)).unwrap();
    let mut cases: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    cases.retain(|case| {
        case.is_dir() || case.extension().is_some_and(|extension| extension == "java")
    });
    cases.sort();
    assert!(!cases.is_empty(), "no cases in {folder}");
    let faults: Vec<String> = cases.iter().flat_map(|case| disagreements(verb, case)).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn check() {
    run_folder("check", "check");
}

#[test]
fn scan() {
    run_folder("scan", "scan");
}

#[test]
fn models() {
    run_folder("models", "scan");
}
