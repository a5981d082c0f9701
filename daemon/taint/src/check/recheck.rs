//! `check` again after some summaries have changed, without evaluating the others.
//!
//! A file's findings depend on other files only through the values of solved slots. Those that the changed files
//! bear on are solved anew, and most come out as they were.

use super::solve::{Mentions, Solution};
use super::{Assumed, Checker, Graph};
use crate::finding::Finding;
use crate::options::Enabled;
use crate::slot::Slot;
use crate::summary::FileSummary;
use rustc_hash::FxHashSet;

/// The outcome of [`check`](super::check), in a form that can be brought up to date.
pub struct Recheck {
    enabled: Enabled,
    mentions: Mentions,
    solved: Solution,
    /// By file.
    findings: Vec<Vec<Finding>>,
}

impl Recheck {
    pub fn new(files: &[&FileSummary], enabled: Enabled) -> Recheck {
        let mut checker =
            Checker { enabled, assumed: &Assumed::default(), solved: Solution::default() };
        let mentions = Mentions::new(files);
        let findings = checker.check_all(files, &mentions);
        Recheck { enabled, mentions, solved: checker.solved, findings }
    }

    /// `replaced` has the index and the earlier summary of each file that differs from last time.
    pub fn update(&mut self, files: &[&FileSummary], replaced: &[(u32, &FileSummary)]) {
        let mut doubtful = Vec::new();
        for &(index, old) in replaced {
            let new = files[index as usize];
            self.mentions.remove(index, old);
            self.mentions.add(index, new);
            for file in [old, new] {
                let defining = file.summaries.iter().filter(|summary| summary.has_definitions);
                doubtful
                    .extend(defining.flat_map(|summary| Graph { file, summary }.defined_slots()));
            }
        }
        let earlier = self.forget(files, doubtful);

        let solved = std::mem::take(&mut self.solved);
        let mut checker = Checker { enabled: self.enabled, assumed: &Assumed::default(), solved };
        checker.solve(files, &self.mentions, earlier.keys().copied().collect());
        let changed = earlier.iter().filter(|&(slot, kinds)| checker.solved[slot] != *kinds);
        let affected =
            changed.flat_map(|(&slot, _)| self.mentions.users(slot)).map(|user| user.file);
        let mut indexes: Vec<u32> =
            replaced.iter().map(|&(index, _)| index).chain(affected).collect();
        indexes.sort_unstable();
        indexes.dedup();
        for (&index, findings) in indexes.iter().zip(checker.check(files, &self.mentions, &indexes))
        {
            self.findings[index as usize] = findings;
        }
        self.solved = checker.solved;
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().flatten()
    }

    /// Takes these slots out of the solution, with all that depend on them. Otherwise a cycle could keep taint
    /// that nothing supplies any more.
    fn forget(&mut self, files: &[&FileSummary], mut slots: Vec<Slot>) -> Solution {
        let (mut forgotten, mut seen) = (Solution::default(), FxHashSet::default());
        while let Some(slot) = slots.pop() {
            let Some(kinds) = self.solved.remove(&slot) else { continue };
            forgotten.insert(slot, kinds);
            for user in self.mentions.users(slot).iter().filter(|&&user| seen.insert(user)) {
                slots.extend(user.get(files).defined_slots());
            }
        }
        forgotten
    }
}
