//! The report for programs. Its field names are a contract; fields may be added.

use super::Results;
use super::pretty::to_json;
use crate::run::baseline::Effect;
use serde::Serialize;
use std::borrow::Cow;
use tainttyper_engine::{self as engine, Severity};

#[derive(Serialize)]
struct Report<'a> {
    findings: Vec<Finding<'a>>,
    problems: Vec<Note<'a>>,
    warnings: Vec<Note<'a>>,
    missing_packages: &'a [String],
    #[serde(flatten)]
    inference: Option<Inference<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    baseline: Option<&'a Effect>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_severity: Option<MinSeverity>,
    stats: Stats,
}

#[derive(Serialize)]
struct MinSeverity {
    level: Severity,
    left_out: usize,
}

#[derive(Serialize)]
struct Finding<'a> {
    path: &'a str,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
    rule: &'a str,
    kind: &'a str,
    cwe: u32,
    message: &'a str,
    remedy: &'a str,
    fingerprint: &'a str,
    trace: Vec<Step<'a>>,
    severity: Severity,
    origins: Vec<Origin<'a>>,
}

#[derive(Serialize)]
struct Origin<'a> {
    path: &'a str,
    line: u32,
    method: &'a str,
    source: &'a str,
    severity: Severity,
    fingerprint: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    new: Option<bool>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    trace: Vec<Step<'a>>,
}

#[derive(Serialize)]
struct Step<'a> {
    path: &'a str,
    line: u32,
    column: u32,
    message: &'a str,
}

#[derive(Serialize)]
struct Note<'a> {
    path: &'a str,
    line: u32,
    message: &'a str,
}

#[derive(Serialize)]
struct Inference<'a> {
    errors_before: u64,
    annotations: Vec<Note<'a>>,
    assumptions: Vec<Note<'a>>,
    files_changed: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    patch: Option<Cow<'a, str>>,
}

#[derive(Serialize)]
struct Stats {
    files: u64,
    parsed: u64,
    analyzed: u64,
    analyzed_ahead: u64,
    checked: u64,
    skipped: u64,
    incomplete: u64,
    calls: u64,
    unresolved_calls: u64,
}

pub fn render(results: &Results) -> String {
    let report = results.report;
    let stats = report.stats;
    to_json(&Report {
        findings: report
            .findings
            .iter()
            .map(|it| finding(it, results.baseline.is_some()))
            .collect(),
        problems: notes(&report.problems),
        warnings: notes(&report.warnings),
        missing_packages: &report.missing_packages,
        inference: report.inference.as_ref().map(|inference| Inference {
            errors_before: inference.errors_before,
            annotations: notes(&inference.annotations),
            assumptions: notes(&inference.assumptions),
            files_changed: inference.files_changed,
            patch: results.plan.is_diff().then(|| String::from_utf8_lossy(&inference.patch)),
        }),
        baseline: results.baseline,
        min_severity: results
            .left_out
            .map(|it| MinSeverity { level: it.level, left_out: it.total() }),
        stats: Stats {
            files: stats.files,
            parsed: stats.parsed,
            analyzed: stats.analyzed,
            analyzed_ahead: results.analyzed_ahead,
            checked: stats.checked,
            skipped: stats.skipped,
            incomplete: stats.incomplete,
            calls: stats.calls,
            unresolved_calls: stats.unresolved_calls,
        },
    })
}

fn finding(finding: &engine::Finding, has_baseline: bool) -> Finding<'_> {
    let location = &finding.location;
    Finding {
        path: &location.path,
        line: location.line,
        column: location.column,
        end_line: location.end_line,
        end_column: location.end_column,
        rule: &finding.rule,
        kind: finding.kind.name(),
        cwe: finding.kind.cwe(),
        message: &finding.message,
        remedy: &finding.remedy,
        fingerprint: &finding.fingerprint,
        trace: finding.trace.iter().map(step).collect(),
        severity: finding.severity,
        origins: finding.origins.iter().map(|it| origin(it, has_baseline)).collect(),
    }
}

fn origin(origin: &engine::Origin, has_baseline: bool) -> Origin<'_> {
    Origin {
        path: &origin.location.path,
        line: origin.location.line,
        method: &origin.method,
        source: &origin.source,
        severity: origin.severity,
        fingerprint: &origin.fingerprint,
        new: has_baseline.then_some(!origin.is_accepted),
        trace: origin.trace.iter().map(step).collect(),
    }
}

fn step(engine::Step { location, message }: &engine::Step) -> Step<'_> {
    Step { path: &location.path, line: location.line, column: location.column, message }
}

fn notes(notes: &[engine::Note]) -> Vec<Note<'_>> {
    notes
        .iter()
        .map(|note| Note { path: &note.path, line: note.line, message: &note.message })
        .collect()
}
