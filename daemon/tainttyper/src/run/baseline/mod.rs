//! The baseline: the pairs of sink and origin that a team has accepted, so that only new ones fail a run.

mod file;
mod pairing;
mod scope;
mod stale;

use super::plan::{BaselineUse, Plan};
use super::summary::record_command;
use crate::paths;
use crate::words::{count, data_in};
use anyhow::Result;
use file::{AcceptedOrigin, Entry};
use scope::Scope;
use serde::Serialize;
use stale::Stale;
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use tainttyper_engine::{Finding, Note, Origin, Report, Step};

/// What the baseline did to a run.
#[derive(Serialize)]
pub struct Effect {
    pub path: String,
    pub recorded: bool,
    /// The findings that it holds, which are no longer in the report.
    pub known: usize,
    /// Its entries with a sink or an origin that no longer occurs. Each is also among the report's warnings.
    pub stale: usize,
}

/// Applies or records the baseline, for a report on the files under `roots`. The report must still have the
/// findings below the least severity, or their entries would look stale.
pub fn settle(plan: &Plan, roots: &[PathBuf], report: &mut Report) -> Result<Option<Effect>> {
    let (BaselineUse::Apply(file) | BaselineUse::Record(file)) = &plan.baseline else {
        return Ok(None);
    };
    let scope = Scope::new(plan, roots, file, &report.problems);
    let (path, found) = (paths::shown(plan.base(), file), report.findings.len());
    let recorded = matches!(plan.baseline, BaselineUse::Record(_));
    let stale = if recorded {
        // Modules that are built in parallel record into one file.
        static RECORDING: Mutex<()> = Mutex::new(());
        let _recording = RECORDING.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new = file.metadata().map_or(true, |metadata| metadata.len() == 0);
        let old = if is_new { Vec::new() } else { file::read(file, &path)? };
        file::write(file, record(&scope, old, report))?;
        0
    } else {
        apply(&scope, file::read(file, &path)?, &path, report)
    };
    report.warnings.sort();
    Ok(Some(Effect { path, recorded, known: found - report.findings.len(), stale }))
}

/// A run's findings held against a baseline.
struct Comparison {
    /// Each with the entry of its sink, and led by its best new origin.
    findings: Vec<(Finding, Option<Entry>)>,
    /// The entries that the run does not speak for.
    others: Vec<Entry>,
    stale: Vec<Stale>,
}

fn compare(scope: &Scope, entries: Vec<Entry>, findings: Vec<Finding>) -> Comparison {
    let (paired, unpaired) = pairing::pair(scope, &findings, entries);
    let mut stale = Vec::new();
    let mut standing = |entry, finding: Option<&Finding>| {
        let (standing, gone) = stale::part(scope, entry, finding);
        stale.extend(gone);
        standing
    };
    let others = unpaired.into_iter().filter_map(|entry| standing(entry, None)).collect();
    let findings = findings.into_iter().zip(paired).map(|(mut finding, entry)| {
        let entry = entry.and_then(|entry| standing(entry, Some(&finding)));
        entry.iter().for_each(|entry| lead_with_new(&mut finding, entry));
        (finding, entry)
    });
    Comparison { findings: findings.collect(), others, stale }
}

fn lead_with_new(finding: &mut Finding, entry: &Entry) {
    for origin in &mut finding.origins {
        origin.is_accepted = entry.accepts(&origin.fingerprint);
    }
    let is_led_by_new = finding.origins.first().is_none_or(|origin| !origin.is_accepted);
    finding.origins.sort_by_key(|origin| origin.is_accepted);
    let Some(origin) = finding.origins.first().filter(|it| !is_led_by_new && !it.is_accepted)
    else {
        return;
    };
    finding.severity = origin.severity;
    finding.trace = origin.trace.clone();
    if finding.trace.is_empty() {
        let start = data_in(&origin.source, &origin.method) + "; the steps from here are not shown";
        finding.trace = vec![
            Step { location: origin.location.clone(), message: start },
            Step { location: finding.location.clone(), message: finding.requirement.clone() },
        ];
    }
}

fn is_known(finding: &Finding, entry: Option<&Entry>) -> bool {
    entry.is_some() && finding.origins.iter().all(|origin| origin.is_accepted)
}

/// Takes the known findings out of the report, and returns the number of stale entries.
fn apply(scope: &Scope, entries: Vec<Entry>, path: &str, report: &mut Report) -> usize {
    let Comparison { findings, stale, .. } =
        compare(scope, entries, std::mem::take(&mut report.findings));
    let mut without_origins = 0;
    for (finding, entry) in findings {
        if let Some(entry) = &entry {
            without_origins += usize::from(entry.origins.is_none() && !finding.origins.is_empty());
            report.warnings.extend(risen(scope.plan, &finding, entry));
        }
        if !is_known(&finding, entry.as_ref()) {
            report.findings.push(finding);
        }
    }
    if without_origins > 0 {
        let message = format!(
            "this baseline accepts every origin, also a new one, at {} recorded by version 1 of its format; \
             record it again with `{}`",
            count(without_origins, "sink"),
            record_command(scope.plan.client, scope.plan.verb),
        );
        report.warnings.push(Note { path: path.to_owned(), line: 1, message });
    }
    let stale_entries = stale.len();
    report.warnings.extend(stale.into_iter().map(|stale| stale.warning));
    stale_entries
}

/// A warning if an origin is more severe than when it was accepted, as after a check was taken out.
fn risen(plan: &Plan, finding: &Finding, entry: &Entry) -> Option<Note> {
    let mut origins = finding.origins.iter().filter(|it| it.severity >= plan.min_severity);
    origins.find_map(|origin| {
        let accepted = entry.origin(&origin.fingerprint)?.severity;
        (origin.severity > accepted).then(|| Note {
            path: finding.location.path.clone(),
            line: finding.location.line,
            message: format!(
                "{} was accepted here as {}, and is now {}",
                data_in(&origin.source, &origin.method),
                accepted.name(),
                origin.severity.name()
            ),
        })
    })
}

/// The entries that accept what was accepted and what this run would report. What is below the least severity
/// and new stays in the report, since nobody has seen it.
fn record(scope: &Scope, old: Vec<Entry>, report: &mut Report) -> Vec<Entry> {
    let Comparison { findings, others: mut entries, stale } =
        compare(scope, old, std::mem::take(&mut report.findings));
    for (mut finding, old) in findings {
        let is_accepted =
            is_known(&finding, old.as_ref()) || finding.severity >= scope.plan.min_severity;
        finding.origins.iter_mut().for_each(|origin| origin.is_accepted |= is_accepted);
        if is_accepted || old.is_some() {
            entries.push(entry(scope, &finding, old));
        }
        if !is_accepted {
            report.findings.push(finding);
        }
    }
    report.warnings.extend(stale.into_iter().flat_map(|stale| stale.reasons));
    entries
}

/// With the remarks of the old entry, and those of its origins that this run did not look at.
fn entry(scope: &Scope, finding: &Finding, old: Option<Entry>) -> Entry {
    let (remarks, old_origins) = old.map(|old| (old.remarks, old.origins)).unwrap_or_default();
    let mut origins: HashMap<_, _> =
        old_origins.into_iter().flatten().map(|it| (it.fingerprint.clone(), it)).collect();
    for origin in finding.origins.iter().filter(|origin| origin.is_accepted) {
        let Origin { location, method, source, severity, fingerprint, .. } = origin;
        let accepted = AcceptedOrigin {
            path: scope.entry_path(&location.path),
            method: method.clone(),
            source: source.clone(),
            severity: *severity,
            fingerprint: fingerprint.clone(),
            remarks: origins.remove(fingerprint).map(|old| old.remarks).unwrap_or_default(),
        };
        origins.insert(fingerprint.clone(), accepted);
    }
    Entry {
        path: scope.entry_path(&finding.location.path),
        verb: Some(scope.plan.verb.name().to_owned()),
        kind: finding.kind.name().to_owned(),
        message: finding.message.clone(),
        fingerprint: finding.fingerprint.clone(),
        shape: Some(finding.shape.clone()),
        remarks,
        origins: (!finding.origins.is_empty()).then(|| origins.into_values().collect()),
    }
}
