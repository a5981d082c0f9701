//! A module's raw result as a file, which a build can cache and later merge with those of other modules.

use super::plan::Plan;
use crate::{files, paths};
use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use tainttyper_engine::{Failure, Report, Stats};

#[derive(Serialize, Deserialize)]
struct Saved {
    verb: String,
    /// Relative to the base, as the report's paths are.
    roots: Vec<String>,
    /// Or why the module has nothing to check, which is a fault only if no module has anything.
    report: Result<Report, String>,
}

pub fn save(plan: &Plan, analysis: Result<Report, Failure>, file: &str) -> Result<()> {
    let report = match analysis {
        // These two depend on what was cached, and the file must depend on the input alone.
        Ok(report) => {
            Ok(Report { stats: Stats { parsed: 0, analyzed: 0, ..report.stats }, ..report })
        }
        Err(Failure::NothingToCheck(reason)) => Err(reason),
        Err(failure) => return Err(super::describe(failure)),
    };
    let roots = plan.roots().map(|root| paths::relative(plan.base(), root)).collect();
    let saved = Saved { verb: plan.verb.name().to_owned(), roots, report };
    files::write(&paths::resolve(plan.base(), file), &serde_json::to_vec(&saved)?)
}

/// One report for all the files, and the roots that it covers.
pub fn merge(plan: &Plan, files: &[String]) -> Result<(Report, Vec<PathBuf>)> {
    let (mut all, mut roots, mut reasons) = (Report::default(), Vec::new(), Vec::new());
    for file in files {
        let cannot_read = || format!("cannot read the saved result `{file}`");
        let bytes = std::fs::read(paths::resolve(plan.base(), file)).with_context(cannot_read)?;
        let Saved { verb, roots: own_roots, report } =
            serde_json::from_slice(&bytes).with_context(cannot_read)?;
        ensure!(
            verb == plan.verb.name(),
            "`{file}` is a result of `{verb}`, not of `{}`",
            plan.verb.name()
        );
        roots.extend(own_roots.iter().map(|root| paths::resolve(plan.base(), root)));
        let Ok(report) = report.map_err(|reason| reasons.push(reason)) else { continue };
        all.findings.extend(report.findings);
        all.problems.extend(report.problems);
        all.warnings.extend(report.warnings);
        all.missing_packages.extend(report.missing_packages);
        all.has_qualifiers |= report.has_qualifiers;
        add(&mut all.stats, report.stats);
    }
    ensure!(
        reasons.len() < files.len(),
        "no module has anything to check:\n{}",
        reasons.join("\n")
    );
    // Source sets may share files and stubs.
    let mut seen = std::collections::HashSet::new();
    all.findings.retain(|finding| {
        seen.insert((finding.location.path.clone(), finding.fingerprint.clone()))
    });
    all.findings.sort_by(|a, b| a.location.cmp(&b.location));
    sort_distinct(&mut all.problems);
    sort_distinct(&mut all.warnings);
    sort_distinct(&mut all.missing_packages);
    Ok((all, roots))
}

fn add(sum: &mut Stats, stats: Stats) {
    sum.files += stats.files;
    sum.checked += stats.checked;
    sum.skipped += stats.skipped;
    sum.incomplete += stats.incomplete;
    sum.calls += stats.calls;
    sum.unresolved_calls += stats.unresolved_calls;
}

fn sort_distinct<T: Ord>(items: &mut Vec<T>) {
    items.sort();
    items.dedup();
}
