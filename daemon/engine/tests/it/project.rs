//! A project in a temporary folder, and ways to look at its reports.

use crate::jdk;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;
use tainttyper_engine::*;
use tainttyper_java::classpath::Stamp;

pub const UNTAINTED: &str = "@dev.tainttyper.qual.Untainted";

pub struct Project {
    pub request: Request,
    folder: tempfile::TempDir,
}

impl Project {
    /// Its one source root is `src`.
    pub fn new(files: &[(&str, &str)]) -> Project {
        let folder = tempfile::tempdir().unwrap();
        let base = folder.path().join("my projé");
        let inputs = Inputs { jdk: jdk::home(), ..Inputs::default() };
        let request = Request {
            verb: Verb::Check,
            base,
            inputs,
            settings: Settings::default(),
            changed: Vec::new(),
        };
        let mut project = Project { request, folder };
        project.set_roots(&["src"]);
        for (path, text) in files {
            project.write(path, text);
        }
        project
    }

    pub fn set_roots(&mut self, paths: &[&str]) {
        let root =
            |path: &&str| SourceRoot { path: self.path(path), encoding: None, is_context: false };
        self.request.inputs.sources = paths.iter().map(root).collect();
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.request.base.join(path).components().collect()
    }

    pub fn store(&self) -> PathBuf {
        self.folder.path().join("store")
    }

    /// An engine with this project's store.
    pub fn engine(&self) -> Engine {
        Engine::new(Some(&self.store()))
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn remove(&self, path: &str) {
        _ = fs::remove_file(self.path(path));
    }

    pub fn replace(&self, path: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.path(path)).unwrap();
        assert!(text.contains(old), "{path} has no {old}");
        self.write(path, text.replacen(old, new, 1));
    }

    /// Waits until all that was written so far is old enough to be trusted by its stamp.
    pub fn settle(&self) {
        let clock = self.folder.path().join("clock");
        fs::write(&clock, "").unwrap();
        while Stamp::of(&clock).unwrap().is_racy() {
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    pub fn try_cold(&self) -> Result<Report, Failure> {
        Engine::once().run(&self.request, &Listener::default())
    }

    pub fn cold(&self) -> Report {
        self.try_cold().unwrap()
    }

    /// Runs the request, and compares the report with a cold one.
    #[track_caller]
    pub fn warm(&self, engine: &Engine) -> Report {
        self.warm_with_notices(engine).0
    }

    #[track_caller]
    pub fn warm_with_notices(&self, engine: &Engine) -> (Report, Vec<String>) {
        let listener = Listener::default();
        let report = engine.run(&self.request, &listener);
        assert_eq!(answer(report.clone()), answer(self.try_cold()));
        (report.unwrap(), listener.notices.into_inner().unwrap())
    }

    /// The numbers of files parsed and analyzed.
    #[track_caller]
    pub fn work(&self, engine: &Engine) -> (u64, u64) {
        let stats = self.warm(engine).stats;
        (stats.parsed, stats.analyzed)
    }
}

/// Without the counts of the work that it took.
pub fn answer(outcome: Result<Report, Failure>) -> Result<Report, Failure> {
    outcome
        .map(|report| Report { stats: Stats { parsed: 0, analyzed: 0, ..report.stats }, ..report })
}

/// A class with one finding, on line 3.
pub fn flawed(package: &str, name: &str) -> String {
    format!(
        "package {package};\nclass {name} {{\n  {UNTAINTED} String get(String text) {{ return text; }}\n}}\n"
    )
}

pub fn paths_of_findings(report: &Report) -> Vec<&str> {
    report.findings.iter().map(|finding| finding.location.path.as_str()).collect()
}

/// Each note is to start with what is expected of it, as `path:line: message`.
#[track_caller]
pub fn assert_notes(notes: &[Note], expected: &[&str]) {
    let notes: Vec<_> =
        notes.iter().map(|it| format!("{}:{}: {}", it.path, it.line, it.message)).collect();
    let agree =
        notes.len() == expected.len() && notes.iter().zip(expected).all(|(a, b)| a.starts_with(b));
    assert!(agree, "expected {expected:#?}, found {notes:#?}");
}

pub fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = ignore::WalkBuilder::new(folder)
        .standard_filters(false)
        .sort_by_file_name(Ord::cmp)
        .build();
    entries.map(|entry| entry.unwrap().into_path()).filter(|path| path.is_file()).collect()
}

#[derive(Default)]
pub struct Listener {
    pub notices: Mutex<Vec<String>>,
    /// Cancels once this many files have been parsed or analyzed.
    pub patience: Option<usize>,
    pub steps: AtomicUsize,
}

impl Observer for Listener {
    fn progress(&self, _stage: &str, done: usize, total: usize) {
        assert!(0 < done && done <= total);
        self.steps.fetch_add(1, Relaxed);
    }

    fn notice(&self, message: &str) {
        self.notices.lock().unwrap().push(message.into());
    }

    fn is_cancelled(&self) -> bool {
        self.patience.is_some_and(|patience| self.steps.load(Relaxed) >= patience)
    }
}
