//! What `check` and `scan` last found, so that they need not go over summaries that are still the same.

use crate::analysis::Analysis;
use crate::verbs::Analyzed;
use crate::workers::Workers;
use std::sync::Arc;
use tainttyper_taint::check::Recheck;
use tainttyper_taint::finding::Finding;
use tainttyper_taint::options::Enabled;
use tainttyper_taint::scan::Rescan;
use tainttyper_taint::summary::FileSummary;

#[derive(Default)]
pub(crate) struct Verdicts {
    check: Option<(Basis, Recheck)>,
    scan: Option<(Basis, Rescan)>,
}

/// What a verdict was reached on.
struct Basis {
    enabled: Enabled,
    analyses: Vec<Arc<Analysis>>,
}

impl Basis {
    fn of(analyzed: &Analyzed, enabled: Enabled) -> Basis {
        let analyses = analyzed.files.iter().filter_map(|(unit, _)| unit.analysis.clone());
        Basis { enabled, analyses: analyses.collect() }
    }

    /// The summaries that `now` has others for, by index. `None` if the two cannot be lined up.
    fn replaced_in(&self, now: &Basis) -> Option<Vec<(u32, &FileSummary)>> {
        if self.enabled != now.enabled || self.analyses.len() != now.analyses.len() {
            return None;
        }
        let pairs = (0..).zip(self.analyses.iter().zip(&now.analyses));
        let differing = pairs.filter(|(_, (old, new))| {
            !Arc::ptr_eq(old, new) && old.results.summary != new.results.summary
        });
        Some(differing.map(|(index, (old, _))| (index, &old.results.summary)).collect())
    }
}

impl Verdicts {
    /// An estimate in bytes.
    pub fn memory(&self) -> usize {
        self.scan.as_ref().map_or(0, |(_, rescan)| rescan.heap_size())
    }

    pub fn check(
        &mut self,
        analyzed: &Analyzed,
        enabled: Enabled,
        workers: &Workers,
    ) -> Vec<&Finding> {
        let now = Basis::of(analyzed, enabled);
        let (last, summaries) = (self.check.take(), &analyzed.summaries);
        let recheck = workers.run(|| {
            let updated = last.and_then(|(basis, mut recheck)| {
                recheck.update(summaries, &basis.replaced_in(&now)?);
                Some(recheck)
            });
            updated.unwrap_or_else(|| Recheck::new(summaries, enabled))
        });
        self.check.insert((now, recheck)).1.findings().collect()
    }

    pub fn scan(
        &mut self,
        analyzed: &Analyzed,
        enabled: Enabled,
        workers: &Workers,
    ) -> Vec<&Finding> {
        let now = Basis::of(analyzed, enabled);
        let (last, summaries) = (self.scan.take(), &analyzed.summaries);
        let rescan = workers.run(|| {
            let updated = last.and_then(|(basis, mut rescan)| {
                rescan.update(summaries, &basis.replaced_in(&now)?);
                Some(rescan)
            });
            updated.unwrap_or_else(|| Rescan::new(summaries, enabled))
        });
        self.scan.insert((now, rescan)).1.findings().iter().collect()
    }
}
