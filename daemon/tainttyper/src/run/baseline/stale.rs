//! What a baseline accepts although it no longer occurs.

use super::file::{AcceptedOrigin, Entry, Remarks};
use super::scope::Scope;
use crate::words::{count, data_in};
use std::collections::HashSet;
use tainttyper_engine::{Finding, Note};

/// An entry, or some of its origins.
pub struct Stale {
    pub warning: Note,
    /// A warning for each reason that goes with it.
    pub reasons: Vec<Note>,
}

/// Parts an entry into what still stands and what is stale. `finding` is the one at its sink.
pub fn part(
    scope: &Scope,
    mut entry: Entry,
    finding: Option<&Finding>,
) -> (Option<Entry>, Option<Stale>) {
    let found: HashSet<_> =
        finding.iter().flat_map(|it| &it.origins).map(|it| &it.fingerprint).collect();
    let is_missing = |origin: &AcceptedOrigin| !found.contains(&origin.fingerprint);
    let is_whole = finding.is_some() && !entry.origins.iter().flatten().any(is_missing);
    if is_whole || !scope.covers(&entry) {
        return (Some(entry), None);
    }
    let is_stale = |origin: &mut AcceptedOrigin| {
        is_missing(origin) && scope.covers_origin(origin) && scope.may_drop(&origin.remarks)
    };
    let gone: Vec<_> =
        entry.origins.iter_mut().flat_map(|origins| origins.extract_if(.., is_stale)).collect();
    let stands = finding.is_some()
        || entry.origins.as_ref().is_some_and(|origins| !origins.is_empty())
        || !scope.may_drop(&entry.remarks);
    let stale = (!stands || !gone.is_empty()).then(|| describe(scope, &entry, stands, &gone));
    (stands.then_some(entry), stale)
}

fn describe(scope: &Scope, entry: &Entry, stands: bool, gone: &[AcceptedOrigin]) -> Stale {
    let note = |message| Note { path: scope.reported_path(&entry.path), line: 1, message };
    let (fingerprint, message) = (&entry.fingerprint, &entry.message);
    let name = |origin: &AcceptedOrigin| data_in(&origin.source, &origin.method);
    let from = match gone {
        [origin] if stands => format!(" from {}", name(origin)),
        [origin, rest @ ..] if stands => {
            format!(" from {} and {}", name(origin), count(rest.len(), "other origin"))
        }
        _ => String::new(),
    };
    let lost = |from: String, remarks: &Remarks| {
        let reason = remarks.reason.as_ref()?;
        Some(note(format!(
            "dropped baseline entry {fingerprint}, no longer found{from}; its reason was: {reason}"
        )))
    };
    let of_origins = gone.iter().map(|it| lost(format!(" from {}", name(it)), &it.remarks));
    let own = lost(String::new(), &entry.remarks).filter(|_| !stands);
    Stale {
        warning: note(format!(
            "stale baseline entry {fingerprint}, no longer found{from}: {message}"
        )),
        reasons: of_origins.chain([own]).flatten().collect(),
    }
}
