//! Renders a run's results in each format.

pub mod advice;
pub mod brief;
mod excerpt;
mod highlight;
mod html;
mod json;
mod layout;
pub mod pretty;
mod sarif;
mod text;
pub mod wire;

use crate::protocol::Summary;
use crate::run::baseline::Effect;
use crate::run::plan::Plan;
use crate::run::threshold::LeftOut;
use crate::words;
use anyhow::{Context, Result};
use std::cmp::Reverse;
use tainttyper_engine::{Finding, Kind, Report, Severity};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Text,
    Json,
    Sarif,
    Html,
}

impl Format {
    const ALL: [Format; 4] = [Format::Text, Format::Json, Format::Sarif, Format::Html];
    pub const NAMES: [&str; 4] = ["text", "json", "sarif", "html"];

    pub fn named(name: &str) -> Result<Format> {
        let index = Format::NAMES.iter().position(|known| *known == name);
        Ok(Format::ALL[index.with_context(|| words::unknown("format", name, &Format::NAMES))?])
    }
}

pub struct Results<'a> {
    pub plan: &'a Plan,
    /// Without the findings that the baseline holds, or that are below the least severity.
    pub report: &'a Report,
    pub baseline: Option<&'a Effect>,
    pub left_out: Option<&'a LeftOut>,
    pub summary: &'a Summary,
    pub analyzed_ahead: u64,
}

pub fn render(format: Format, color: bool, results: &Results) -> String {
    match format {
        Format::Text => text::render(results, color),
        Format::Json => json::render(results),
        Format::Sarif => sarif::render(results),
        Format::Html => html::render(results),
    }
}

/// The kinds that occur, the most frequent first.
pub fn counts_by_kind(findings: &[Finding]) -> Vec<(Kind, usize)> {
    let count = |kind| (kind, findings.iter().filter(|finding| finding.kind == kind).count());
    let mut counts: Vec<_> = Kind::all().map(count).filter(|&(_, count)| count > 0).collect();
    counts.sort_by_key(|&(_, count)| Reverse(count));
    counts
}

/// The severities that occur, the most serious first.
pub fn counts_by_severity(all: impl Iterator<Item = Severity> + Clone) -> Vec<(Severity, usize)> {
    let count = |severity| (severity, all.clone().filter(|&it| it == severity).count());
    Severity::ALL.into_iter().map(count).filter(|&(_, count)| count > 0).collect()
}

/// As in "2 high, 1 low".
pub fn list_severities(counts: &[(Severity, usize)]) -> String {
    let counts = counts.iter().map(|(severity, count)| format!("{count} {}", severity.name()));
    counts.collect::<Vec<_>>().join(", ")
}
