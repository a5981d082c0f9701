//! The command line. The entry point is [`main`].

mod argfile;
mod args;
mod backend;
mod console;
mod jdk;
mod job;
mod watch;

use crate::daemon::{self, client};
use crate::protocol::{Outcome, Verb};
use crate::report::advice::Advice;
use crate::run::plan::{self, Plan};
use crate::run::{self, Relay};
use crate::words::printable;
use anyhow::{Context, Result};
use args::Command;
use backend::Backend;
use clap::{CommandFactory, Parser};
use job::Job;
use std::path::Path;
use std::process::ExitCode;
use tainttyper_engine::{Kind, Kinds};

pub fn main() -> ExitCode {
    let outcome = dispatch().unwrap_or_else(|error| {
        tell_error(&error);
        Outcome::Incomplete
    });
    ExitCode::from(match outcome {
        Outcome::Clean => 0,
        Outcome::Findings => 1,
        Outcome::Incomplete | Outcome::Unspecified => 2,
    })
}

fn tell_error(error: &anyhow::Error) {
    console::tell(&format!("error: {error:#}"));
}

fn dispatch() -> Result<Outcome> {
    let cwd = &std::env::current_dir().context("cannot find the working directory")?;
    let text = match Command::parse_from(argfile::expand(std::env::args_os(), cwd)?) {
        Command::Check(args) => return run(&Job::findings(Verb::Check, &args, cwd)?),
        Command::Scan(args) => return run(&Job::findings(Verb::Scan, &args, cwd)?),
        Command::Infer(args) => return run(&Job::infer(&args, cwd)?),
        Command::Debug(args::Debug::Calls(project)) => return print_calls(&project, cwd),
        Command::Watch(args) => return watch::watch(&args, cwd).map(|()| Outcome::Clean),
        Command::Daemon(args::Daemon::Serve { private }) => {
            return daemon::serve(private).map(|()| Outcome::Clean);
        }
        Command::Daemon(args::Daemon::Start) => client::start()?.to_string(),
        Command::Daemon(args::Daemon::Status) => client::status()?,
        Command::Daemon(args::Daemon::Stop) => client::stop()?,
        Command::Explain { kind: Some(kind) } => explain(&kind)?,
        Command::Explain { kind: None } => list_kinds(),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "tainttyper", &mut script);
            String::from_utf8(script)?
        }
    };
    console::print(text.as_bytes())?;
    Ok(Outcome::Clean)
}

fn run(job: &Job) -> Result<Outcome> {
    Ok(Backend::for_one_run().run(job)?.finish(job)?.outcome)
}

fn print_calls(project: &args::Project, cwd: &Path) -> Result<Outcome> {
    let mut request = Plan::new(&Job::new(Verb::Check, project, cwd)?.request)?.request;
    request.verb = tainttyper_engine::Verb::Calls;
    let report =
        Backend::for_one_run().engine().run(&request, &Relay::new(&console::Console::default()));
    let report = report.map_err(run::describe)?;
    let lines = report.calls.iter().map(|call| {
        format!(
            "{}\t{}\t{}\t{}\n",
            printable(&call.path),
            call.line,
            printable(&call.name),
            printable(call.params.as_deref().unwrap_or("?"))
        )
    });
    console::print(lines.collect::<String>().as_bytes())?;
    for problem in &report.problems {
        console::tell(&format!(
            "problem: {}:{}: {}",
            printable(&problem.path),
            problem.line,
            problem.message
        ));
    }
    Ok(if report.problems.is_empty() { Outcome::Clean } else { Outcome::Incomplete })
}

fn explain(name: &str) -> Result<String> {
    let name = name.to_lowercase();
    let cwe = name.trim_start_matches("cwe-").parse().ok();
    let kind = Kind::all()
        .find(|kind| Some(kind.cwe()) == cwe)
        .map_or_else(|| plan::parse_kind(&name), Ok)?;
    let advice = Advice::of(kind);
    let (name, text) = (kind.name(), wrap(&advice.to_text()));
    let off =
        if is_on_by_default(kind) { "" } else { "This kind is off unless --kinds names it.\n" };
    Ok(format!(
        "{name}: {} (CWE-{})\n\n{text}\n\
         Where you know better, put @SuppressWarnings(\"tainting:{name}\") on the declaration.\n{off}{}\n",
        advice.title,
        kind.cwe(),
        advice.cwe_url(),
    ))
}

/// Breaks the paragraphs for a terminal, and leaves indented code alone.
fn wrap(text: &str) -> String {
    const WIDTH: usize = 80;
    let mut wrapped = String::new();
    for mut line in text.lines() {
        while !line.starts_with(' ')
            && let Some((start, end)) =
                line.get(..=WIDTH).and_then(|it| it.rfind(' ')).map(|at| line.split_at(at))
        {
            wrapped += &format!("{start}\n");
            line = end.trim_start();
        }
        wrapped += &format!("{line}\n");
    }
    wrapped
}

fn list_kinds() -> String {
    let line = |kind: Kind| {
        let off = if is_on_by_default(kind) { "" } else { " (off by default)" };
        format!("{:<17}CWE-{:<6}{}{off}\n", kind.name(), kind.cwe(), Advice::of(kind).title)
    };
    Kind::all().map(line).collect()
}

fn is_on_by_default(kind: Kind) -> bool {
    Kinds::ON_BY_DEFAULT.contains(kind.into())
}
