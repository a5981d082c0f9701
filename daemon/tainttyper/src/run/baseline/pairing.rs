//! Finds the entry that was recorded for each finding's sink.

use super::file::Entry;
use super::scope::Scope;
use std::collections::HashMap;
use tainttyper_engine::Finding;

/// What a finding and an entry must share.
#[derive(Clone, Copy)]
enum Key {
    Fingerprint,
    /// After a local was renamed, or identical flaws changed places.
    Shape,
}

/// How many of a finding's origins an entry must accept.
#[derive(Clone, Copy)]
enum Agreement {
    All,
    Some,
    None,
}

/// The entry of each finding, and the entries that are left. An entry stands for one sink: in its own file or, if
/// that is gone, in the file that the code moved to.
pub fn pair(
    scope: &Scope,
    findings: &[Finding],
    entries: Vec<Entry>,
) -> (Vec<Option<Entry>>, Vec<Entry>) {
    let mut free: Vec<_> = entries.into_iter().map(Some).collect();
    let mut paired: Vec<_> = findings.iter().map(|_| None).collect();
    let mut single: Vec<_> = findings
        .iter()
        .zip(&mut paired)
        .map(|(finding, entry)| (finding, scope.entry_path(&finding.location.path), entry))
        .collect();
    // The surest pairs come first, so that among like sinks the one that is new is left over.
    for is_moved in [false, true] {
        for agreement in [Agreement::All, Agreement::Some, Agreement::None] {
            for key in [Key::Fingerprint, Key::Shape] {
                if single.is_empty() {
                    break;
                }
                let mut candidates = HashMap::<String, Vec<&mut Option<Entry>>>::new();
                for slot in &mut free {
                    let entry = slot.as_ref().filter(|entry| scope.has_verb(entry));
                    if let Some(key) = entry.and_then(|entry| key.of_entry(entry)) {
                        candidates.entry(key.clone()).or_default().push(slot);
                    }
                }
                single.retain_mut(|(finding, path, paired)| {
                    let fits = |entry: &mut Entry| {
                        (if is_moved { scope.is_gone(&entry.path) } else { entry.path == *path })
                            && agreement.holds(finding, entry)
                    };
                    let slots = candidates.get_mut(key.of_finding(finding));
                    **paired = slots.into_iter().flatten().find_map(|slot| slot.take_if(fits));
                    paired.is_none()
                });
            }
        }
    }
    (paired, free.into_iter().flatten().collect())
}

impl Key {
    fn of_entry(self, entry: &Entry) -> Option<&String> {
        match self {
            Key::Fingerprint => Some(&entry.fingerprint),
            Key::Shape => entry.shape.as_ref(),
        }
    }

    fn of_finding(self, finding: &Finding) -> &String {
        match self {
            Key::Fingerprint => &finding.fingerprint,
            Key::Shape => &finding.shape,
        }
    }
}

impl Agreement {
    fn holds(self, finding: &Finding, entry: &Entry) -> bool {
        let mut accepted = finding.origins.iter().map(|origin| entry.accepts(&origin.fingerprint));
        match self {
            Agreement::All => accepted.all(|it| it),
            Agreement::Some => accepted.any(|it| it),
            Agreement::None => true,
        }
    }
}
