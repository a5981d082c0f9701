//! `scan`: follows known sources through the whole program to sinks.
//!
//! Each file is made [`compact`] and [`linked`] once, and kept through edits of the others. Then taint is
//! [`spread`], as a [`path`] within each value that it reaches: up from a source to every caller, and down
//! into callees, from which it comes back only to the calls that passed it. That gives a set of [`states`].
//! Those that lead to a demand form the [`web`], in which [`flaws`], their [`origins`] and each [`trace`] are found.
//!
//! Nothing in a result depends on the order of work.

mod bounds;
mod bundles;
mod compact;
mod content;
mod flaws;
mod footprint;
mod hierarchy;
mod keys;
mod linked;
mod objects;
mod origins;
mod path;
mod port;
mod program;
mod reach;
mod report;
mod rescan;
mod search;
mod spread;
mod states;
mod supply;
mod trace;
mod transfer;
mod web;

pub use rescan::Rescan;

use crate::finding::Finding;
use crate::kind::{Kinds, SourceGroups};
use crate::options::Enabled;
use crate::severity::Severity;
use crate::slot::Part;
use crate::summary::FileSummary;
use bounds::Bounds;
use footprint::Footprint;
use linked::Linked;
use program::Program;
use spread::Seed;
use web::Web;

fn scan(linked: &Linked, files: &[&FileSummary], enabled: Enabled) -> (Vec<Finding>, Footprint) {
    let program = Program::new(linked, files);
    let mut possible = enabled.taint();
    possible.set(Kinds::GENERAL, linked.demands_general());
    // Local sources are followed on their own, so that a base from the settings can still guard a request.
    let follow = |is_local| {
        let seeds = seeds(&program, enabled, is_local);
        let mut footprint = Footprint::default();
        let mut tried = Bounds::in_turn(program.hierarchy.class_count()).iter();
        let spread = tried
            .find_map(|&bounds| spread::spread(&program, bounds, possible, &seeds, &mut footprint));
        let web = Web::new(&program, spread.expect("the last bounds always do"));
        (report::flows(&web), footprint)
    };
    let ((outside, mut footprint), (local, more)) = rayon::join(|| follow(false), || follow(true));
    footprint.add(more);
    (report::findings(outside.into_iter().chain(local)), footprint)
}

fn seeds(program: &Program, enabled: Enabled, is_local: bool) -> Vec<Seed> {
    let mut seeds = Vec::new();
    for (index, file) in (0..).zip(&program.files) {
        for &(groups, slot, link) in &file.compact.sources {
            let info = file.summary.slot(slot);
            let written = groups.is_empty().then_some(SourceGroups::empty());
            for group in (groups & enabled.sources).iter().chain(written) {
                let severity = info.severity.unwrap_or(group.severity());
                if (severity == Severity::Low) == is_local || info.slot.part == Part::Pattern {
                    seeds.push(Seed { file: index, link, group, severity });
                }
            }
        }
    }
    seeds
}
