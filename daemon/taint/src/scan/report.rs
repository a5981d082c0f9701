//! Makes findings of the flaws that have an origin.

use super::bundles::Bundles;
use super::flaws::{Flaw, flaws};
use super::origins::{Ranked, TRACED, origins};
use super::reach::BATCH;
use super::supply::Supplies;
use super::web::Web;
use crate::finding::{Finding, Step};
use rayon::prelude::*;
use std::collections::BTreeMap;

pub struct Flows {
    flaw: Flaw,
    origins: Vec<Ranked>,
}

pub fn flows(web: &Web) -> Vec<Flows> {
    let (flaws, supplies) = (flaws(web), Supplies::new());
    let bundles = Bundles::new(web, &flaws);
    let found = batches(&flaws)
        .into_par_iter()
        .flat_map_iter(|batch| origins(web, &bundles, batch, &supplies));
    let all: Vec<_> = found.collect();
    let flows = flaws.into_iter().zip(all).map(|(flaw, origins)| Flows { flaw, origins });
    flows.filter(|flows| !flows.origins.is_empty()).collect()
}

/// The flaws of one finding stay together.
fn batches(flaws: &[Flaw]) -> Vec<&[Flaw]> {
    let (mut batches, mut rest, mut length) = (Vec::new(), flaws, 0);
    for finding in flaws.chunk_by(Flaw::is_at) {
        if length + finding.len() > BATCH {
            batches.extend(rest.split_off(..std::mem::take(&mut length)));
        }
        length += finding.len();
    }
    batches.push(rest);
    batches
}

/// Joins the flows that several webs have to one place.
pub fn findings(all: impl Iterator<Item = Flows>) -> Vec<Finding> {
    let mut by_place = BTreeMap::<_, Flows>::new();
    for mut flows in all {
        match by_place.get_mut(&(flows.flaw.at, flows.flaw.kind)) {
            Some(known) => known.origins.append(&mut flows.origins),
            None => _ = by_place.insert((flows.flaw.at, flows.flaw.kind), flows),
        }
    }
    by_place.into_values().map(finding).collect()
}

fn finding(Flows { flaw, mut origins }: Flows) -> Finding {
    origins.sort_by_key(Ranked::rank);
    let mut seen = rustc_hash::FxHashSet::default();
    origins.retain(|Ranked { origin, .. }| {
        seen.insert((origin.at.file, origin.method, origin.source))
    });
    let count = origins.iter().take(TRACED).take_while(|it| !it.origin.trace.is_empty()).count();
    let (traced, untraced) = origins.split_at_mut(count);
    // The search could only estimate how long each would be.
    traced.sort_by_key(|it| (std::cmp::Reverse(it.origin.severity), it.origin.trace.len()));
    untraced.iter_mut().for_each(|it| it.origin.trace.clear());

    let mut finding = Finding {
        at: flaw.at,
        rule: flaw.rule,
        kind: flaw.kind,
        target: flaw.target,
        origin: origins[0].source,
        is_from_source: true,
        is_invariance: false,
        sinks_behind: Vec::new(),
        member: flaw.member,
        trace: Vec::new(),
        severity: origins[0].origin.severity,
        origins: origins.into_iter().map(|it| it.origin).collect(),
    };
    let last = Step { at: flaw.at, message: finding.requirement() };
    let traced = finding.origins.iter_mut().filter(|origin| !origin.trace.is_empty());
    traced.for_each(|origin| origin.trace.push(last.clone()));
    finding.trace = finding.origins[0].trace.clone();
    finding
}
