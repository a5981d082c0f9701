//! TaintTyper's cold, restarted and warm runs, and parsing alone, which is their floor.

use super::measure::{Outcome, median, on_one_core, run};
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
/// Both change the method's summary, but only the second has a source that is on by default.
const CLEAN_FLOW: &str = r#" new java.io.File(System.getProperty("edit")).delete();"#;
const TAINTED_FLOW: &str = " new java.io.File(System.console().readLine()).delete();";
pub const PARSE_ONLY: &str = "--parse-only";

pub fn measure(subject: &Subject, column: &mut Column) -> Result<()> {
    let this_program = std::env::current_exe()?;
    let parse = |_| {
        run(subject.command(&this_program)?.args([PARSE_ONLY, "files.txt"]), |status| status == 0)
    };
    column.record(Measure::Parsing, median(parse)?);

    let cold = |verb| median(|_| analyze(command(subject, verb)?.arg("--no-daemon")));
    column.record(Measure::ColdCheck, cold("check")?);
    column.calls = stat(subject, "calls")?;
    column.record(
        Measure::OneCore,
        median(|_| analyze(on_one_core(command(subject, "check")?.arg("--no-daemon"))))?,
    );
    column.record(Measure::ColdScan, cold("scan")?);
    column.record(Measure::ColdInfer, cold("infer --diff")?);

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
    let first = |_| {
        stop_daemon(subject)?;
        let _ = fs::remove_dir_all(subject.path("home"));
        ask("check", None)
    };
    column.record(Measure::FirstThroughDaemon, median(first)?);
    column.record(
        Measure::Restarted,
        median(|_| stop_daemon(subject).and_then(|()| ask("check", Some(0))))?,
    );

    let mut edited = EditedFile::choose(subject)?;
    for (measure, verb, statement) in [
        (Measure::WarmCheck, "check", CLEAN_FLOW),
        (Measure::WarmScan, "scan", CLEAN_FLOW),
        (Measure::WarmScanOfNewFlow, "scan", TAINTED_FLOW),
    ] {
        ask(verb, None)?;
        column
            .record(measure, median(|_| edited.add(statement).and_then(|()| ask(verb, Some(1))))?);
    }
    Ok(())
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

fn stop_daemon(subject: &Subject) -> Result<()> {
    ensure!(
        subject.command(BINARY)?.args(["daemon", "stop"]).status()?.success(),
        "the daemon did not stop"
    );
    Ok(())
}

/// A source file that gains a statement with each edit.
struct EditedFile {
    path: PathBuf,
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
            Some(EditedFile { path: path.to_path_buf(), text, offset: opening + "() {".len() })
        };
        files[files.len() / 2..].iter().find_map(candidate).context("no method to edit")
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
