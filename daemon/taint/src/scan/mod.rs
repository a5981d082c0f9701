//! `scan`: follows known sources through the whole program to sinks.
//!
//! Taint goes up from a source to every caller, then down into callees. It comes back out of a callee only
//! by way of what that callee does to its own arguments ([`questions`]), so one caller's taint never reaches
//! another.
//!
//! Each file is made [`compact`] and [`linked`] once, and kept through edits of the others. Which of several
//! equally short traces is shown follows from the order of all steps, so taint spreads on one thread.

mod compact;
mod flights;
mod footprint;
mod linked;
mod port;
mod program;
mod propagate;
mod questions;
mod report;
mod rescan;
mod transfer;

pub use rescan::Rescan;

use crate::finding::Finding;
use crate::kind::SourceGroups;
use crate::options::Enabled;
use crate::summary::FileSummary;
use footprint::Footprint;
use linked::Linked;
use program::Program;
use propagate::Propagation;

fn scan(linked: &Linked, files: &[&FileSummary], enabled: Enabled) -> (Vec<Finding>, Footprint) {
    let program = Program::new(linked, files);
    let all = Propagation::run(&program, enabled);
    let (mut findings, footprint) = (report::findings(&all), all.into_footprint());
    // Copying a file to a response's byte stream is a download, not a page.
    if enabled.sources.contains(SourceGroups::FILE) && findings.iter().any(report::is_download) {
        let others = Enabled { sources: enabled.sources - SourceGroups::FILE, ..enabled };
        let mut from_others = report::findings(&Propagation::run(&program, others));
        from_others.retain(report::is_download);
        findings.retain(|finding| !report::is_download(finding));
        findings.append(&mut from_others);
    }
    (findings, footprint)
}
