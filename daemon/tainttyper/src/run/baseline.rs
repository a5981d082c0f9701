//! The baseline: findings that a team has recorded, so that only new ones fail a run.

use super::plan::{BaselineUse, Plan};
use crate::report::pretty::to_json;
use crate::{files, paths};
use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use tainttyper_engine::{Kind, Note, Report};

const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Baseline {
    /// Missing in a `--format json` report, which serves as a baseline too.
    version: Option<u32>,
    findings: Vec<Entry>,
}

/// It has no line number, so that the file changes only when the findings do.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Entry {
    /// Relative to the baseline's folder.
    path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    verb: Option<String>,
    kind: String,
    #[serde(default)]
    message: String,
    fingerprint: String,
}

/// What the baseline did to a run.
#[derive(Serialize)]
pub struct Effect {
    pub path: String,
    pub recorded: bool,
    /// The findings that it holds, which are no longer in the report.
    pub known: usize,
    /// Its entries that match no finding. Each is also among the report's warnings.
    pub stale: usize,
}

/// Applies or records the baseline, for a report on the files under `roots`.
pub fn settle(plan: &Plan, roots: &[PathBuf], report: &mut Report) -> Result<Option<Effect>> {
    let (BaselineUse::Apply(file) | BaselineUse::Record(file)) = &plan.baseline else {
        return Ok(None);
    };
    let scope = Scope {
        plan,
        roots,
        file,
        folder: file.parent().unwrap_or(plan.base()),
        unchecked: report
            .problems
            .iter()
            .map(|problem| paths::resolve(plan.base(), &problem.path))
            .collect(),
    };
    let recorded = matches!(plan.baseline, BaselineUse::Record(_));
    let found = report.findings.len();
    let stale = if recorded { scope.record(report).map(|()| 0)? } else { scope.apply(report)? };
    Ok(Some(Effect {
        path: paths::shown(plan.base(), file),
        recorded,
        known: found - report.findings.len(),
        stale,
    }))
}

/// Which entries a run speaks for. Modules and verbs share one file, and a run sees only some of them.
struct Scope<'a> {
    plan: &'a Plan,
    roots: &'a [PathBuf],
    file: &'a Path,
    folder: &'a Path,
    unchecked: HashSet<PathBuf>,
}

impl Scope<'_> {
    fn has_verb(&self, entry: &Entry) -> bool {
        entry.verb.as_deref().is_none_or(|verb| verb == self.plan.verb.name())
    }

    /// Whether the entry's finding would be in this run's report if it were still there.
    fn covers(&self, entry: &Entry) -> bool {
        let path = self.path_of(entry);
        self.has_verb(entry)
            && Kind::named(&entry.kind)
                .is_some_and(|kind| self.plan.request.settings.kinds.contains(kind.into()))
            && !path.ancestors().any(|path| self.unchecked.contains(path))
            && (self.roots.iter().any(|root| path.starts_with(root)) || !path.exists())
    }

    fn path_of(&self, entry: &Entry) -> PathBuf {
        paths::resolve(self.folder, &entry.path)
    }

    fn entry_path(&self, reported: &str) -> String {
        paths::relative(self.folder, &paths::resolve(self.plan.base(), reported))
    }

    /// Takes the known findings out of the report, and returns the number of stale entries.
    fn apply(&self, report: &mut Report) -> Result<usize> {
        let entries = self.read()?;
        let mut unmatched: HashMap<&str, Vec<&Entry>> = HashMap::new();
        for entry in entries.iter().filter(|entry| self.has_verb(entry)) {
            unmatched.entry(&entry.fingerprint).or_default().push(entry);
        }
        // An entry excuses one finding: in its own file or, if that is gone, in the file that the code moved to.
        for is_moved in [false, true] {
            report.findings.retain(|finding| {
                let Some(candidates) = unmatched.get_mut(finding.fingerprint.as_str()) else {
                    return true;
                };
                let path = self.entry_path(&finding.location.path);
                let fits = |entry: &&Entry| {
                    if is_moved { !self.path_of(entry).exists() } else { entry.path == path }
                };
                candidates.iter().position(fits).map(|index| candidates.remove(index)).is_none()
            });
        }
        let mut stale: Vec<_> =
            unmatched.into_values().flatten().filter(|entry| self.covers(entry)).collect();
        stale.sort();
        report.warnings.extend(stale.iter().map(|entry| Note {
            path: paths::relative(self.plan.base(), &self.path_of(entry)),
            line: 1,
            message: format!(
                "stale baseline entry {}, no longer found: {}",
                entry.fingerprint, entry.message
            ),
        }));
        report.warnings.sort();
        Ok(stale.len())
    }

    /// Moves all findings from the report into the file.
    fn record(&self, report: &mut Report) -> Result<()> {
        // Modules that are built in parallel record into one file.
        static RECORDING: Mutex<()> = Mutex::new(());
        let _recording = RECORDING.lock().unwrap_or_else(PoisonError::into_inner);

        let is_new = self.file.metadata().map_or(true, |metadata| metadata.len() == 0);
        let kept = if is_new { Vec::new() } else { self.read()? };
        let mut entries: Vec<_> = (report.findings.drain(..))
            .map(|finding| Entry {
                path: self.entry_path(&finding.location.path),
                verb: Some(self.plan.verb.name().to_owned()),
                kind: finding.kind.name().to_owned(),
                message: finding.message,
                fingerprint: finding.fingerprint,
            })
            .collect();
        let found: HashSet<_> =
            entries.iter().map(|entry| (entry.path.clone(), entry.fingerprint.clone())).collect();
        let is_found =
            |entry: &Entry| found.contains(&(entry.path.clone(), entry.fingerprint.clone()));
        entries.extend(
            kept.into_iter()
                .filter(|entry| !(self.covers(entry) || self.has_verb(entry) && is_found(entry))),
        );
        entries.sort();
        files::write(
            self.file,
            to_json(&Baseline { version: Some(FORMAT_VERSION), findings: entries }).as_bytes(),
        )
    }

    fn read(&self) -> Result<Vec<Entry>> {
        #[derive(Deserialize)]
        struct Header {
            version: u32,
        }
        let name = paths::shown(self.plan.base(), self.file);
        let text = files::read_text(self.file)?;
        if let Ok(Header { version }) = serde_json::from_str(&text)
            && version != FORMAT_VERSION
        {
            bail!(
                "the baseline `{name}` has format version {version}, but this TaintTyper reads {FORMAT_VERSION}"
            );
        }
        let baseline: Baseline =
            serde_json::from_str(&text).with_context(|| format!("`{name}` is not a baseline"))?;
        Ok(baseline.findings)
    }
}
