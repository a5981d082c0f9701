//! `--min-severity`: leaves the less serious findings out, and counts them.

use crate::report::{counts_by_severity, list_severities};
use crate::words::count;
use tainttyper_engine::{Finding, Severity};

pub struct LeftOut {
    /// The least severity that is reported.
    pub level: Severity,
    counts: Vec<(Severity, usize)>,
}

impl LeftOut {
    pub fn total(&self) -> usize {
        self.counts.iter().map(|(_, count)| count).sum()
    }

    pub fn describe(&self) -> String {
        let (findings, level) = (count(self.total(), "finding"), self.level.name());
        match list_severities(&self.counts) {
            counts if counts.is_empty() => format!("{findings} below {level} severity left out"),
            counts => format!("{findings} below {level} severity left out ({counts})"),
        }
    }
}

/// `None` for the level that nothing is below.
pub fn leave_out(level: Severity, findings: &mut Vec<Finding>) -> Option<LeftOut> {
    (level > Severity::Low).then(|| {
        let below: Vec<_> = findings.extract_if(.., |finding| finding.severity < level).collect();
        LeftOut { level, counts: counts_by_severity(below.iter().map(|it| it.severity)) }
    })
}
