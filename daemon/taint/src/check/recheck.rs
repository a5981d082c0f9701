//! `check` again after some summaries have changed, without evaluating the others.
//!
//! A file's findings depend on other files only through the values of solved slots, and those only on the
//! graphs that define them. Most edits leave all such graphs as they were.

use super::{Assumed, Checker, solved_slots};
use crate::finding::Finding;
use crate::kind::Kinds;
use crate::options::Enabled;
use crate::slot::Slot;
use crate::summary::{Edge, FileSummary, Node};
use rustc_hash::{FxHashMap, FxHashSet};

/// The outcome of [`check`](super::check), in a form that can be brought up to date.
pub struct Recheck {
    enabled: Enabled,
    solved: FxHashMap<Slot, Kinds>,
    /// The slots for which `solved` has the final value. Solving is done on demand.
    settled: FxHashSet<Slot>,
    /// By file.
    findings: Vec<Vec<Finding>>,
}

impl Recheck {
    pub fn new(files: &[&FileSummary], enabled: Enabled) -> Recheck {
        let (solved, settled) = Default::default();
        let mut recheck =
            Recheck { enabled, solved, settled, findings: vec![Vec::new(); files.len()] };
        recheck.redo(files, 0..files.len() as u32);
        recheck
    }

    /// `replaced` has the index and the earlier summary of each file that differs from last time.
    pub fn update(&mut self, files: &[&FileSummary], replaced: &[(u32, &FileSummary)]) {
        if replaced.iter().all(|&(index, old)| defines_the_same(old, files[index as usize])) {
            self.redo(files, replaced.iter().map(|&(index, _)| index));
        } else {
            *self = Recheck::new(files, self.enabled);
        }
    }

    pub fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().flatten()
    }

    fn redo(&mut self, files: &[&FileSummary], indexes: impl Iterator<Item = u32>) {
        let (assumed, solved) = (Assumed::default(), std::mem::take(&mut self.solved));
        let mut checker = Checker { enabled: self.enabled, assumed: &assumed, solved };
        let demanding: Vec<_> =
            indexes.map(|index| (index, checker.demanding(files[index as usize]))).collect();
        let graphs = || demanding.iter().flat_map(|(_, graphs)| graphs.iter().copied());
        let settled_before = self.settled.len();
        self.settled.extend(graphs().flat_map(solved_slots));
        if self.settled.len() > settled_before {
            checker.solve(files, graphs().collect());
        }
        for (index, graphs) in &demanding {
            self.findings[*index as usize] = checker.findings(*index, graphs);
        }
        self.solved = checker.solved;
    }
}

/// Whether the graphs that define solved slots are equal, apart from how positions and slots are numbered.
fn defines_the_same(old: &FileSummary, new: &FileSummary) -> bool {
    fn graphs(file: &FileSummary) -> impl Iterator<Item = impl PartialEq> {
        let node = |&Node { mut kind, .. }: &Node| {
            let slot = kind.slot_mut().map(|index| file.slot(std::mem::take(index)));
            (kind, slot)
        };
        let edge = |edge: &Edge| Edge { site: Edge::NO_SITE, ..*edge };
        let defining = file.summaries.iter().filter(|summary| summary.has_definitions);
        defining.map(move |summary| {
            let nodes: Vec<_> = summary.nodes.iter().map(node).collect();
            (nodes, summary.edges.iter().map(edge).collect::<Vec<_>>())
        })
    }
    graphs(old).eq(graphs(new))
}
