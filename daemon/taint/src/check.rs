//! `check`: evaluates each summary against the declared qualifiers.

mod body;
mod recheck;
mod report;
mod solve;

pub use recheck::Recheck;

use crate::finding::Finding;
use crate::options::Enabled;
use crate::qualifier::Qualifier;
use crate::slot::Slot;
use crate::summary::{FileSummary, Node, Summary};
use body::Body;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use solve::{Mentions, Solution};

/// Qualifiers to take as written on slots that have none.
pub type Assumed = FxHashMap<Slot, Qualifier>;

/// The errors in these files, in no particular order.
pub fn check(files: &[&FileSummary], enabled: Enabled) -> Vec<Finding> {
    check_assuming(files, enabled, &Assumed::default())
}

/// The errors that there would be with these further annotations.
pub fn check_assuming(files: &[&FileSummary], enabled: Enabled, assumed: &Assumed) -> Vec<Finding> {
    let mut checker = Checker { enabled, assumed, solved: Solution::default() };
    checker.check_all(files, &Mentions::new(files)).into_iter().flatten().collect()
}

#[derive(Clone, Copy)]
struct Graph<'a> {
    file: &'a FileSummary,
    summary: &'a Summary,
}

struct Checker<'a> {
    enabled: Enabled,
    assumed: &'a Assumed,
    solved: Solution,
}

impl Checker<'_> {
    fn check_all(&mut self, files: &[&FileSummary], mentions: &Mentions) -> Vec<Vec<Finding>> {
        self.check(files, mentions, &Vec::from_iter(0..files.len() as u32))
    }

    /// The findings in each of the files with these indexes.
    fn check(
        &mut self,
        files: &[&FileSummary],
        mentions: &Mentions,
        indexes: &[u32],
    ) -> Vec<Vec<Finding>> {
        let demanding: Vec<_> =
            indexes.par_iter().map(|&index| self.demanding(files[index as usize])).collect();
        let used = demanding.iter().flatten().flat_map(|graph| graph.used_slots());
        self.solve(files, mentions, used.collect());
        indexes
            .par_iter()
            .zip(demanding)
            .map(|(&index, graphs)| self.findings(index, &graphs))
            .collect()
    }

    /// The graphs of a file in which there can be an error.
    fn demanding<'f>(&self, file: &'f FileSummary) -> Vec<Graph<'f>> {
        let slots = if self.assumed.is_empty() { &[] } else { &file.slots[..] };
        let is_assumed: Vec<bool> =
            slots.iter().map(|info| self.assumed.contains_key(&info.slot)).collect();
        let is_affected = is_assumed.contains(&true);
        let takes_assumed = |node: &Node| {
            node.kind.takes() && node.kind.slot().is_some_and(|slot| is_assumed[slot as usize])
        };
        let demands =
            |it: &&Summary| it.has_demands || is_affected && it.nodes.iter().any(takes_assumed);
        file.summaries.iter().filter(demands).map(|summary| Graph { file, summary }).collect()
    }

    /// Those of one file, once the slots that its graphs depend on are solved.
    fn findings(&self, file: u32, graphs: &[Graph]) -> Vec<Finding> {
        let (mut reported, mut findings) = Default::default();
        for &graph in graphs {
            report::add_findings(file, &Body::new(self, graph), &mut reported, &mut findings);
        }
        findings
    }
}
