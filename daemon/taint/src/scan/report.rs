//! Makes findings of the flaws that have an origin.

use super::flaws::{Flaw, flaws};
use super::origins::{Ranked, Supply, TRACED, origins};
use super::search::Search;
use super::web::Web;
use crate::finding::{Finding, Step};
use crate::kind::Kind;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock};

pub struct Flows {
    flaw: Flaw,
    origins: Vec<Ranked>,
}

pub fn flows(web: &Web) -> Vec<Flows> {
    let supplies: BTreeMap<Kind, OnceLock<Supply>> =
        Kind::all().map(|kind| (kind, OnceLock::new())).collect();
    let spare = Mutex::new(Vec::new());
    let spare = || spare.lock().expect("nothing panics while it is held");
    let flows = flaws(web).into_par_iter().map(|flaw| {
        let supply = supplies[&flaw.kind].get_or_init(|| Supply::new(web, flaw.kind));
        let search = spare().pop();
        let mut search = search.unwrap_or_else(|| Search::new(web));
        let origins = origins(web, &flaw, supply, &mut search);
        spare().push(search);
        Flows { flaw, origins }
    });
    flows.filter(|flows| !flows.origins.is_empty()).collect()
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
    let (traced, untraced) = {
        let count = origins.len().min(TRACED);
        origins.split_at_mut(count)
    };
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
    finding.origins.iter_mut().take(TRACED).for_each(|origin| origin.trace.push(last.clone()));
    finding.trace = finding.origins[0].trace.clone();
    finding
}
