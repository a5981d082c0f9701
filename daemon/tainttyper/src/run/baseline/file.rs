//! The baseline as a file.

use crate::files;
use crate::report::pretty::to_json;
use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;
use tainttyper_engine::Severity;

const OLDEST_VERSION: u32 = 1;
const VERSION: u32 = 2;

#[derive(Serialize, Deserialize)]
struct Baseline {
    /// Missing in a `--format json` report, which serves as a baseline too.
    version: Option<u32>,
    findings: Vec<Entry>,
}

/// A sink. It has no line number, so that the file changes only when the findings do.
#[derive(Serialize, Deserialize)]
pub struct Entry {
    /// Relative to the baseline's folder.
    pub path: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub verb: Option<String>,
    pub kind: String,
    #[serde(default)]
    pub message: String,
    pub fingerprint: String,
    /// Missing in version 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shape: Option<String>,
    #[serde(flatten)]
    pub remarks: Remarks,
    /// Without a list, as in version 1 and for `check`, it accepts every origin.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origins: Option<Vec<AcceptedOrigin>>,
}

#[derive(Serialize, Deserialize)]
pub struct AcceptedOrigin {
    /// Relative to the baseline's folder.
    pub path: String,
    #[serde(default)]
    pub method: String,
    pub source: String,
    pub severity: Severity,
    pub fingerprint: String,
    #[serde(flatten)]
    pub remarks: Remarks,
}

/// What people wrote into the file, which recording keeps.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Remarks {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(flatten)]
    other: BTreeMap<String, Value>,
}

impl Remarks {
    pub fn is_empty(&self) -> bool {
        self.reason.is_none() && self.other.is_empty()
    }

    fn add(&mut self, more: Remarks) {
        self.reason = match (self.reason.take(), more.reason) {
            (Some(first), Some(second)) if first != second => Some(format!("{first}; {second}")),
            (first, second) => first.or(second),
        };
        self.other.extend(more.other);
    }
}

/// `name` is the file as errors show it.
pub fn read(file: &Path, name: &str) -> Result<Vec<Entry>> {
    #[derive(Deserialize)]
    struct Header {
        version: u32,
    }
    let text = files::read_text(file)?;
    if let Ok(Header { version }) = serde_json::from_str(&text)
        && !(OLDEST_VERSION..=VERSION).contains(&version)
    {
        bail!(
            "the baseline `{name}` has format version {version}, but this TaintTyper reads {OLDEST_VERSION} to {VERSION}"
        );
    }
    let Baseline { version, mut findings } =
        serde_json::from_str(&text).with_context(|| format!("`{name}` is not a baseline"))?;
    if version.is_none() {
        findings.iter_mut().for_each(drop_fields_of_report);
    }
    unite_duplicates(&mut findings);
    Ok(findings)
}

pub fn write(file: &Path, mut entries: Vec<Entry>) -> Result<()> {
    fn order(entry: &Entry) -> impl Ord {
        (&entry.path, &entry.verb, &entry.kind, &entry.message, &entry.fingerprint)
    }
    fn order_of_origin(origin: &AcceptedOrigin) -> impl Ord {
        (&origin.path, &origin.method, &origin.source, &origin.fingerprint)
    }
    entries.sort_by(|a, b| order(a).cmp(&order(b)));
    for origins in entries.iter_mut().flat_map(|entry| &mut entry.origins) {
        origins.sort_by(|a, b| order_of_origin(a).cmp(&order_of_origin(b)));
    }
    files::write(file, to_json(&Baseline { version: Some(VERSION), findings: entries }).as_bytes())
}

fn drop_fields_of_report(entry: &mut Entry) {
    entry.remarks.other.clear();
    entry.origins.iter_mut().flatten().for_each(|origin| origin.remarks.other.clear());
}

/// A merge of two branches can leave a sink in the file twice, each time with other origins and reasons.
fn unite_duplicates(entries: &mut Vec<Entry>) {
    fn sink(entry: &Entry) -> impl Ord {
        (&entry.path, &entry.verb, &entry.fingerprint)
    }
    entries.sort_by(|a, b| sink(a).cmp(&sink(b)));
    entries.dedup_by(|later, first| {
        let is_duplicate = sink(later) == sink(first);
        if is_duplicate {
            first.shape = first.shape.take().or(later.shape.take());
            first.remarks.add(std::mem::take(&mut later.remarks));
            if let Some(more) = later.origins.take() {
                first.origins.get_or_insert_default().extend(more);
            }
        }
        is_duplicate
    });
    for origins in entries.iter_mut().flat_map(|entry| &mut entry.origins) {
        origins.sort_by(|a, b| a.fingerprint.cmp(&b.fingerprint));
        origins.dedup_by(|later, first| {
            let is_duplicate = later.fingerprint == first.fingerprint;
            if is_duplicate {
                first.remarks.add(std::mem::take(&mut later.remarks));
            }
            is_duplicate
        });
    }
}

impl Entry {
    /// Only for an entry as [`read`] gives it, whose origins are sorted by fingerprint.
    pub fn origin(&self, fingerprint: &str) -> Option<&AcceptedOrigin> {
        let origins = self.origins.as_ref()?;
        origins.get(origins.binary_search_by(|it| it.fingerprint.as_str().cmp(fingerprint)).ok()?)
    }

    pub fn accepts(&self, fingerprint: &str) -> bool {
        self.origins.is_none() || self.origin(fingerprint).is_some()
    }
}
