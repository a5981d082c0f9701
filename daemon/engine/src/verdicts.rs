//! What `check` and `scan` last found, so that they need not go over summaries that are still the same.

use crate::analysis::Analysis;
use crate::analyzed::Analyzed;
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
        let recheck =
            renew(&mut self.check, analyzed, enabled, workers, Recheck::new, Recheck::update);
        recheck.findings().collect()
    }

    pub fn scan(
        &mut self,
        analyzed: &Analyzed,
        enabled: Enabled,
        workers: &Workers,
    ) -> Vec<&Finding> {
        let rescan = renew(&mut self.scan, analyzed, enabled, workers, Rescan::new, Rescan::update);
        rescan.findings().iter().collect()
    }
}

/// Brings the kept verdict up to date, or reaches a new one if its files cannot be lined up with the present ones.
fn renew<'k, V: Send>(
    kept: &'k mut Option<(Basis, V)>,
    analyzed: &Analyzed,
    enabled: Enabled,
    workers: &Workers,
    new: impl FnOnce(&[&FileSummary], Enabled) -> V + Send,
    update: impl FnOnce(&mut V, &[&FileSummary], &[(u32, &FileSummary)]) + Send,
) -> &'k V {
    let now = Basis::of(analyzed, enabled);
    let (last, summaries) = (kept.take(), &analyzed.summaries);
    let verdict = workers.run(|| {
        let updated = last.and_then(|(basis, mut verdict)| {
            update(&mut verdict, summaries, &basis.replaced_in(&now)?);
            Some(verdict)
        });
        updated.unwrap_or_else(|| new(summaries, enabled))
    });
    &kept.insert((now, verdict)).1
}
