//! `scan`: follows known sources through the whole program to sinks.
//!
//! Taint goes up from a source to every caller, then down into callees. It comes back out of a callee only
//! by way of what that callee does to its own arguments ([`transfer`]), so one caller's taint never reaches
//! another. The work is proportional to what is tainted.

mod callers;
mod program;
mod propagate;
mod report;
mod rescan;
mod transfer;

pub use rescan::Rescan;

use crate::finding::Finding;
use crate::kind::SourceGroups;
use crate::options::Enabled;
use crate::summary::FileSummary;
use program::Program;
use propagate::Propagation;
use rescan::Footprint;

fn scan(files: &[&FileSummary], enabled: Enabled) -> (Vec<Finding>, Footprint) {
    let program = Program::new(files);
    let all = Propagation::run(&program, enabled);
    let (mut findings, footprint) = (all.findings(), all.into_footprint());
    // Copying a file to a response's byte stream is a download, not a page.
    if enabled.sources.contains(SourceGroups::FILE) && findings.iter().any(report::is_download) {
        let others = Enabled { sources: enabled.sources - SourceGroups::FILE, ..enabled };
        let mut from_others = Propagation::run(&program, others).findings();
        from_others.retain(report::is_download);
        findings.retain(|finding| !report::is_download(finding));
        findings.append(&mut from_others);
    }
    (findings, footprint)
}
