//! TaintTyper's cold, restarted and warm runs, and parsing alone, which is their floor.

use super::measure::{Outcome, on_one_core, run};
use super::subject::Subject;
use super::tables::{Column, Measure};
use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, thread};

/// So that parsing alone has the allocator that the command has.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const BINARY: &str = env!("CARGO_BIN_EXE_tainttyper");
/// What an edit adds to a method. The first changes no summary, and only the last has a source that is on by default.
const NO_FLOW: &str = " { int edit = 1; }";
const CLEAN_FLOW: &str = r#" new java.io.File(System.getProperty("edit")).delete();"#;
const TAINTED_FLOW: &str = " new java.io.File(System.console().readLine()).delete();";
const EDITS_IN_A_ROUND: usize = 3;
pub const PARSE_ONLY: &str = "--parse-only";

/// Takes each measure once, or for edits a few times.
pub fn round(subject: &Subject, random: &mut fastrand::Rng, column: &mut Column) -> Result<()> {
    let mut parse = subject.command(std::env::current_exe()?)?;
    column.record(
        Measure::Parsing,
        run(parse.args([PARSE_ONLY, "files.txt"]), |status| status == 0)?,
    );
    let mut cold = [
        (Measure::ColdCheck, "check"),
        (Measure::OneCore, "check"),
        (Measure::ColdScan, "scan"),
        (Measure::ColdInfer, "infer --diff"),
    ];
    // On a virtual machine, a run is faster for the memory that the one before it has just freed.
    random.shuffle(&mut cold);
    for (measure, verb) in cold {
        let mut command = command(subject, verb)?;
        if measure == Measure::OneCore {
            on_one_core(&mut command);
        }
        column.record(measure, analyze(command.arg("--no-daemon"))?);
    }
    column.calls = stat(subject, "calls")?;

    let outcome = with_daemon(subject, column);
    stop_daemon(subject)?;
    outcome
}

fn with_daemon(subject: &Subject, column: &mut Column) -> Result<()> {
    let ask = |verb, analyzed: Option<u64>| {
        let outcome = analyze(&mut command(subject, verb)?)?;
        if let Some(expected) = analyzed {
            let actual = stat(subject, "analyzed")?;
            ensure!(actual == expected, "{verb} analyzed {actual} files, not {expected}");
        }
        Ok(outcome.without_memory())
    };
    let _ = fs::remove_dir_all(subject.path("home"));
    column.record(Measure::FirstThroughDaemon, ask("check", None)?);
    stop_daemon(subject)?;
    column.record(Measure::Restarted, ask("check", Some(0))?);

    let mut edited = EditedFile::choose(subject)?;
    for (measure, verb, statement) in [
        (Measure::WarmCheck, "check", CLEAN_FLOW),
        (Measure::WarmScanOfNoFlow, "scan", NO_FLOW),
        (Measure::WarmScan, "scan", CLEAN_FLOW),
        (Measure::WarmScanOfNewFlow, "scan", TAINTED_FLOW),
    ] {
        // The first edit after a restart also links the declarations.
        edited.add(NO_FLOW)?;
        ask(verb, None)?;
        for _ in 0..EDITS_IN_A_ROUND {
            edited.add(statement)?;
            column.record(measure, ask(verb, Some(1))?);
        }
    }
    edited.restore()
}

fn command(subject: &Subject, verb: &str) -> Result<Command> {
    let mut command = subject.command(BINARY)?;
    command.args(verb.split(' ')).args(["src", "--format", "json"]);
    match &subject.jdk {
        Some(jdk) => command.arg("--jdk").arg(jdk),
        None => command.args(["--class-path", &subject.class_path]),
    };
    Ok(command)
}

fn analyze(command: &mut Command) -> Result<Outcome> {
    run(command, |status| status < 2)
}

/// A figure of the last run's report.
fn stat(subject: &Subject, name: &str) -> Result<u64> {
    let report: serde_json::Value = serde_json::from_slice(&fs::read(subject.path("out.txt"))?)
        .with_context(|| fs::read_to_string(subject.path("err.txt")).unwrap_or_default())?;
    report["stats"][name].as_u64().context("the report has no stats")
}

pub fn stop_daemon(subject: &Subject) -> Result<()> {
    ensure!(
        subject.command(BINARY)?.args(["daemon", "stop"]).status()?.success(),
        "the daemon did not stop"
    );
    Ok(())
}

/// A source file that gains a statement with each edit.
struct EditedFile {
    path: PathBuf,
    original: String,
    text: String,
    offset: usize,
}

impl EditedFile {
    /// The first file from the middle of the range of sizes that has a method which begins with `return`.
    fn choose(subject: &Subject) -> Result<EditedFile> {
        let mut files: Vec<_> = subject
            .files
            .iter()
            .map(|path| (fs::metadata(path).map_or(0, |file| file.len()), path))
            .collect();
        files.sort();
        let candidate = |(_, path): &(u64, &PathBuf)| {
            let text = fs::read_to_string(path).ok()?;
            let opening = ["() {\n        return ", "() {\n    return ", "() {\n\t\treturn "]
                .iter()
                .find_map(|start| text.find(start))?;
            let (path, offset) = (path.to_path_buf(), opening + "() {".len());
            Some(EditedFile { path, original: text.clone(), text, offset })
        };
        files[files.len() / 2..].iter().find_map(candidate).context("no method to edit")
    }

    fn restore(self) -> Result<()> {
        Ok(fs::write(&self.path, &self.original)?)
    }

    fn add(&mut self, statement: &str) -> Result<()> {
        self.text.insert_str(self.offset, statement);
        Ok(fs::write(&self.path, &self.text)?)
    }
}

/// Reads and parses the listed files on all cores, and does nothing else.
pub fn parse_only(list: &Path) -> Result<()> {
    let list = fs::read_to_string(list)?;
    let (files, next): (Vec<&str>, _) = (list.lines().collect(), AtomicUsize::new(0));
    let work = || -> Result<()> {
        let mut parser = tree_sitter::Parser::new();
        parser.set_language(&tree_sitter_java::LANGUAGE.into())?;
        while let Some(file) = files.get(next.fetch_add(1, Ordering::Relaxed)) {
            parser.parse(fs::read(file)?, None).context("the parser gave up")?;
        }
        Ok(())
    };
    thread::scope(|scope| {
        let workers: Vec<_> =
            (0..thread::available_parallelism()?.get()).map(|_| scope.spawn(work)).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("a parser panicked"))
    })
}
