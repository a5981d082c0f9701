//! Serves one request, in the daemon or in the client's own process: plans it, has it analyzed, applies the
//! baseline, writes the reports and sends the events. The entry point is [`serve`].

pub mod baseline;
pub mod config;
pub mod plan;
mod saved;
mod summary;
pub mod threshold;

use crate::protocol::event::Event;
use crate::protocol::{self, Outcome, RunRequest, Summary};
use crate::report::{self, Results};
use crate::words::{printable, printable_lines};
use crate::{files, paths};
use anyhow::{Result, anyhow};
use plan::Plan;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;
use tainttyper_engine::{Engine, Failure, Note, Observer, Report, Request};

/// Receives a run's events, on any thread.
pub trait Listener: Sync {
    fn send(&self, event: Event);

    fn is_cancelled(&self) -> bool {
        false
    }
}

pub trait Analyzer {
    /// The report, and the number of files that were analyzed for it before it was asked for.
    fn analyze(&self, request: &Request, observer: &dyn Observer)
    -> Result<(Report, u64), Failure>;
}

impl Analyzer for Engine {
    fn analyze(
        &self,
        request: &Request,
        observer: &dyn Observer,
    ) -> Result<(Report, u64), Failure> {
        Ok((self.run(request, observer)?, 0))
    }
}

/// The last event is always a summary or a refusal.
pub fn serve(request: &RunRequest, analyzer: &dyn Analyzer, listener: &dyn Listener) {
    let result = catch_unwind(AssertUnwindSafe(|| try_serve(request, analyzer, listener)))
        .unwrap_or_else(|panic| {
            let cause = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            Err(anyhow!(
                "internal error, so nothing was checked: {}",
                cause.unwrap_or("unknown cause")
            ))
        });
    listener.send(match result {
        Ok(summary) => Event::Summary(summary),
        Err(error) => Event::Refusal(printable_lines(&format!("{error:#}"))),
    });
}

pub fn describe(failure: Failure) -> anyhow::Error {
    match failure {
        Failure::Cancelled => anyhow!("cancelled"),
        Failure::Refused(message) | Failure::NothingToCheck(message) => anyhow!(message),
    }
}

fn try_serve(
    request: &RunRequest,
    analyzer: &dyn Analyzer,
    listener: &dyn Listener,
) -> Result<Summary> {
    let plan = Plan::new(request)?;
    if !request.saved_results.is_empty() {
        let (report, roots) = saved::merge(&plan, &request.saved_results)?;
        return publish(&plan, &roots, report, 0, listener);
    }
    let analysis = analyzer.analyze(&plan.request, &Relay::new(listener));
    let work = match &analysis {
        Ok((report, ahead)) => summary::work_line(report.stats.analyzed, *ahead),
        Err(_) => summary::work_line(0, 0),
    };
    if !request.save_result.is_empty() {
        saved::save(&plan, analysis.map(|(report, _)| report), &request.save_result)?;
        return Ok(Summary { outcome: Outcome::Clean.into(), headline: work, details: Vec::new() });
    }
    let (report, ahead) = analysis.map_err(describe)?;
    let roots: Vec<_> = plan.roots().map(PathBuf::from).collect();
    let mut summary = publish(&plan, &roots, report, ahead, listener)?;
    summary.details.insert(1, work);
    Ok(summary)
}

fn publish(
    plan: &Plan,
    roots: &[PathBuf],
    mut report: Report,
    ahead: u64,
    listener: &dyn Listener,
) -> Result<Summary> {
    let baseline = baseline::settle(plan, roots, &mut report)?;
    let left_out = threshold::leave_out(plan.min_severity, &mut report.findings);
    let mut summary = summary::summarize(plan, &report, baseline.as_ref(), left_out.as_ref());
    let results = Results {
        plan,
        report: &report,
        baseline: baseline.as_ref(),
        left_out: left_out.as_ref(),
        summary: &summary,
        analyzed_ahead: ahead,
    };
    let mut written = Vec::new();
    for output in &plan.outputs {
        let text = report::render(output.format, output.color, &results);
        let Some(file) = &output.file else {
            send_output(text.as_bytes(), listener);
            continue;
        };
        files::write(file, text.as_bytes())?;
        written.push(format!("Wrote {}", printable(&paths::shown(plan.base(), file))));
    }
    if written.len() == plan.outputs.len() {
        send_findings(&report, listener);
    }
    report.warnings.iter().for_each(|note| listener.send(Event::Warning(to_wire(note))));
    report.problems.iter().for_each(|note| listener.send(Event::Problem(to_wire(note))));
    summary.details.extend(written);
    Ok(summary)
}

/// What a client gets that takes no report.
fn send_findings(report: &Report, listener: &dyn Listener) {
    for finding in report::wire::findings(&report.findings) {
        listener.send(Event::Finding(finding));
    }
    if let Some(inference) = &report.inference {
        inference.assumptions.iter().for_each(|note| listener.send(Event::Warning(to_wire(note))));
        send_output(&inference.patch, listener);
    }
}

fn send_output(bytes: &[u8], listener: &dyn Listener) {
    const PIECE: usize = 256 << 10;
    bytes.chunks(PIECE).for_each(|piece| listener.send(Event::Output(piece.to_vec())));
}

fn to_wire(note: &Note) -> protocol::Note {
    protocol::Note {
        path: printable(&note.path).into(),
        line: note.line,
        message: report::brief::clipped(&note.message),
    }
}

/// Passes on what the engine has to say, with progress thinned out to what a person can follow.
pub struct Relay<'a> {
    listener: &'a dyn Listener,
    start: Instant,
    last_tick: AtomicU64,
}

impl Relay<'_> {
    pub fn new(listener: &dyn Listener) -> Relay<'_> {
        Relay { listener, start: Instant::now(), last_tick: AtomicU64::new(0) }
    }
}

impl Observer for Relay<'_> {
    fn progress(&self, stage: &str, done: usize, total: usize) {
        const TICK_MILLIS: u64 = 100;
        let tick = self.start.elapsed().as_millis() as u64 / TICK_MILLIS;
        if self.last_tick.load(Ordering::Relaxed) < tick
            && self.last_tick.fetch_max(tick, Ordering::Relaxed) < tick
        {
            let progress = protocol::Progress {
                stage: stage.to_owned(),
                done: done as u64,
                total: total as u64,
            };
            self.listener.send(Event::Progress(progress));
        }
    }

    fn notice(&self, message: &str) {
        self.listener.send(Event::Notice(printable(message).into()));
    }

    fn is_cancelled(&self) -> bool {
        self.listener.is_cancelled()
    }
}
