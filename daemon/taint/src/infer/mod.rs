//! `infer`: chooses the annotations that leave `check` the fewest errors.
//!
//! All summaries become one [`graph::Graph`]. A minimum cut of it is a [`proposal`], of which [`merge`] keeps
//! the parts that help, and [`search`] says which cuts to try. docs/architecture.md has the reasons.

mod builder;
mod explain;
mod graph;
mod inputs;
mod merge;
mod network;
mod poly;
mod proposal;
mod region;
mod search;
mod state;
mod variables;
mod wanted;

pub use explain::Sink;
pub use variables::File;

use crate::check::{Assumed, check, check_assuming};
use crate::finding::Finding;
use crate::options::Enabled;
use crate::qualifier::Qualifier;
use crate::slot::SlotInfo;
use graph::Graph;
use region::Region;
use state::State;
use tainttyper_java::edit::Target;
use variables::Variables;

#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    pub enabled: Enabled,
    /// Assume nothing of what code outside the sources supplies.
    pub keep_public_api_tainted: bool,
    /// The ablations of the paper's section 5.
    pub no_type_arguments: bool,
    pub no_poly_taint: bool,
}

#[derive(Debug, Default)]
pub struct Inference {
    pub errors_before: usize,
    pub annotations: Vec<Annotation>,
    /// The errors once the annotations are written, at the positions of the files as they are now.
    pub remaining: Vec<Remaining>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Annotation {
    pub file: u32,
    pub target: Target,
    pub qualifier: Qualifier,
    pub slot: SlotInfo,
    /// Nothing in the sources supplies the slot, so nothing checks it.
    pub is_assumption: bool,
}

#[derive(Debug)]
pub struct Remaining {
    pub finding: Finding,
    /// The nearest sinks that the finding's target leads to. There are none if it is a sink itself.
    pub sinks: Vec<Sink>,
}

/// `None` if it was cancelled.
pub fn infer(
    files: &[File],
    settings: Settings,
    is_cancelled: &dyn Fn() -> bool,
) -> Option<Inference> {
    let summaries: Vec<_> = files.iter().map(|file| file.summary).collect();
    let reported = |mut findings: Vec<Finding>| {
        findings.retain(|finding| !files[finding.at.file as usize].is_context);
        findings
    };
    let (errors_before, variables) = rayon::join(
        || reported(check(&summaries, settings.enabled)).len(),
        || Variables::new(files, settings),
    );
    if errors_before == 0 {
        return Some(Inference::default());
    }

    let mut graph = builder::build(files, &variables, settings);
    let state = solve(&mut graph, is_cancelled)?;
    let mut assumed = Assumed::default();
    for (cell, qualifier) in state.chosen(&graph) {
        let slots = &variables.of(graph.cell(cell)).slots;
        assumed.extend(slots.iter().map(|&slot| (slot, qualifier)));
    }
    let (findings, annotations) = rayon::join(
        || reported(check_assuming(&summaries, settings.enabled, &assumed)),
        || explain::annotations(files, &variables, &graph, &state),
    );
    debug_assert_eq!(findings.len(), state.errors(&graph), "the graph has to agree with `check`");
    let remaining = explain::remaining(findings, &graph, &state);
    Some(Inference { errors_before, annotations, remaining })
}

/// Searches again with the chosen annotations taken as written until that adds none, which is just what a
/// second `infer` would do. Each round that adds some removes an error.
fn solve(graph: &mut Graph, is_cancelled: &dyn Fn() -> bool) -> Option<State> {
    let ((mut state, mut region), mut floor) =
        rayon::join(|| (State::as_written(graph), Region::new(graph)), || State::floor(graph));
    loop {
        state = search::improve(graph, &state, &floor, &mut region, is_cancelled)?;
        let is_new = |&(cell, _): &_| graph.is_open(cell);
        let chosen: Vec<_> = state.chosen(graph).filter(is_new).collect();
        if chosen.is_empty() {
            return Some(state);
        }
        chosen.iter().for_each(|&(cell, _)| graph.close(cell));
        let unclean = chosen.into_iter().filter(|&(cell, it)| floor.qualifier(cell) != Some(it));
        let changes: Vec<_> = unclean.map(|(cell, qualifier)| (cell, Some(qualifier))).collect();
        floor.apply(graph, &changes);
    }
}
