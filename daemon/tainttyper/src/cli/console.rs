//! Standard output and standard error. A reader that has left, as after `| head`, is no error.

use super::job::Job;
use crate::protocol::event::Event;
use crate::protocol::{Note, Outcome, Progress, Summary};
use crate::run::Listener;
use crate::{files, paths, words};
use anyhow::{Context, Result, bail};
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Returns whether anyone still reads.
pub fn print(bytes: &[u8]) -> Result<bool> {
    write_all(io::stdout().lock(), bytes)
}

/// As [`print`], for text with a terminal's escapes, which an old Windows console needs translated.
pub fn print_styled(bytes: &[u8]) -> Result<bool> {
    write_all(anstream::AutoStream::always(io::stdout().lock()), bytes)
}

fn write_all(mut stream: impl Write, bytes: &[u8]) -> Result<bool> {
    match stream.write_all(bytes).and_then(|()| stream.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        result => result.map(|()| true).context("cannot write to standard output"),
    }
}

/// Prints lines to standard error.
pub fn tell(text: &str) {
    let _ = io::stderr().write_all((words::printable_lines(text) + "\n").as_bytes());
}

/// Shows progress as it comes, and holds all else back until the run is whole, since it may have to be repeated.
#[derive(Default)]
pub struct Console(Mutex<Received>);

#[derive(Default)]
struct Received {
    output: Vec<u8>,
    notes: Vec<String>,
    ending: Option<Result<Summary, String>>,
    /// The width of the progress bar on the screen.
    bar_width: usize,
}

pub struct Finished {
    pub outcome: Outcome,
    pub has_reader: bool,
}

impl Listener for Console {
    fn send(&self, event: Event) {
        let line =
            |level, Note { path, line, message }| format!("{level}: {path}:{line}: {message}");
        let mut received = self.received();
        match event {
            Event::Progress(progress) => received.show_bar(&progress),
            Event::Notice(notice) => {
                received.hide_bar();
                tell(&format!("note: {notice}"));
            }
            // These come only beside a patch, whose summary counts them.
            Event::Finding(_) => {}
            Event::Problem(note) => received.notes.push(line("problem", note)),
            Event::Warning(note) => received.notes.push(line("warning", note)),
            Event::Output(bytes) => received.output.extend(bytes),
            Event::Summary(summary) => received.ending = Some(Ok(summary)),
            Event::Refusal(message) => received.ending = Some(Err(message)),
        }
    }
}

impl Console {
    fn received(&self) -> MutexGuard<'_, Received> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Forgets a run that was cut short.
    pub fn reset(&self) {
        *self.received() = Received::default();
    }

    pub fn finish(&self, job: &Job) -> Result<Finished> {
        let mut received = std::mem::take(&mut *self.received());
        received.hide_bar();
        let mut summary = match received.ending.take() {
            Some(Ok(summary)) => summary,
            Some(Err(refusal)) => bail!(refusal),
            None => bail!("the run ended without a result"),
        };
        let has_reader = match &job.file {
            Some(file) => {
                files::write(file, &received.output)?;
                summary
                    .details
                    .push(format!("Wrote {}", paths::shown(Path::new(&job.request.base), file)));
                true
            }
            None if job.has_color() => print_styled(&received.output)?,
            // A patch has to keep every byte of the sources, except on a screen.
            None if job.request.reports.is_empty() && io::stdout().is_terminal() => print(
                (words::printable_lines(&String::from_utf8_lossy(&received.output)) + "\n")
                    .as_bytes(),
            )?,
            None => print(&received.output)?,
        };
        if !job.is_self_explaining {
            let lines = received.notes.iter().chain([&summary.headline]).chain(&summary.details);
            tell(&lines.map(String::as_str).collect::<Vec<_>>().join("\n"));
        }
        Ok(Finished { outcome: summary.outcome(), has_reader })
    }
}

impl Received {
    fn show_bar(&mut self, Progress { stage, done, total }: &Progress) {
        const WIDTH: usize = 24;
        if !io::stderr().is_terminal()
            || std::env::var_os("TERM").is_some_and(|term| term == "dumb")
        {
            return;
        }
        let filled = "=".repeat((WIDTH as u64 * done.min(total) / total.max(&1)) as usize);
        let bar = format!("[{filled:WIDTH$}] {done}/{total} {stage}");
        self.bar_width = self.bar_width.max(bar.len());
        let _ = io::stderr().write_all(format!("\r{bar:0$}", self.bar_width).as_bytes());
    }

    fn hide_bar(&mut self) {
        if self.bar_width > 0 {
            let _ =
                io::stderr().write_all(format!("\r{}\r", " ".repeat(self.bar_width)).as_bytes());
            self.bar_width = 0;
        }
    }
}

impl Drop for Received {
    fn drop(&mut self) {
        self.hide_bar();
    }
}
