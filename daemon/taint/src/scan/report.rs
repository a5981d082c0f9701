//! Turns the taint that met a demand into findings with traces.

use super::compact::{changed_by, is_back_flow, passes, scanned_edges};
use super::propagate::{Arrival, ArrivalId, Propagation};
use crate::finding::{At, Finding, Step, step_message};
use crate::kind::{Kind, Kinds};
use crate::slot::{Part, Slot, SlotInfo};
use crate::summary::{Edge, FileSummary, NodeId, NodeKind, Site, Summary};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::OnceLock;

const MAX_ELEMENT_CHANGES: usize = 8;
const ARRIVALS_PER_TASK: usize = 256;

/// Whether the sink is the byte stream of a response.
pub fn is_download(finding: &Finding) -> bool {
    Kinds::from(finding.kind) == Kinds::XSS
        && finding.target.slot.part == Part::Result
        && finding.target.member_name.ends_with("OutputStream")
}

pub fn findings(propagation: &Propagation) -> Vec<Finding> {
    Reporter { propagation, changes: OnceLock::new() }.findings()
}

/// A node as its summary has it.
#[derive(Clone, Copy)]
struct Place<'a> {
    file_index: u32,
    file: &'a FileSummary,
    summary: &'a Summary,
    node: NodeId,
}

impl<'a> Place<'a> {
    fn kind(self) -> NodeKind {
        self.summary.kind(self.node)
    }

    fn slot(self) -> Option<&'a SlotInfo> {
        Some(self.file.slot(self.kind().slot()?))
    }
}

/// Taint that took an edge into a slot or a sink.
#[derive(Clone, Copy)]
struct Hit<'a> {
    from: ArrivalId,
    edge: &'a Edge,
    target: Place<'a>,
    kinds: Kinds,
}

impl Hit<'_> {
    fn site(self) -> Site {
        self.target.summary.sites[self.edge.site as usize]
    }
}

struct Reporter<'r, 'a> {
    propagation: &'r Propagation<'r, 'a>,
    /// The hits that put taint into an object which was read from a slot.
    changes: OnceLock<FxHashMap<Slot, Vec<Hit<'a>>>>,
}

impl<'a> Reporter<'_, 'a> {
    fn findings(&self) -> Vec<Finding> {
        let (mut flaws, mut reported) = (Vec::new(), FxHashSet::default());
        for violation in self.hits(&self.propagation.at_demands) {
            let Some(target) = violation.target.slot() else { continue };
            let demanded = !passes(violation.target.file, violation.target.kind());
            let suppressed = violation.site().suppressed;
            let violated = (violation.kinds & demanded) - suppressed;
            // A plain `@Untainted` is one finding, whatever the kinds.
            let is_plain = demanded.contains(Kinds::GENERAL);
            for violated in violated.each().take(if is_plain { 1 } else { usize::MAX }) {
                let kind = if is_plain { Kind::GENERAL } else { violated };
                for hit in self.causes(violation, violated) {
                    let at = At { file: hit.target.file_index, pos: hit.site().pos };
                    if !(hit.site().suppressed | suppressed).contains(kind.into())
                        && reported.insert((at, kind))
                    {
                        flaws.push((hit, at, kind, target));
                    }
                }
            }
        }
        let findings = flaws
            .into_par_iter()
            .map(|(hit, at, kind, target)| self.finding(hit, at, kind, target));
        findings.collect()
    }

    fn arrival(&self, id: ArrivalId) -> &Arrival {
        &self.propagation.arrivals[id as usize]
    }

    fn place(&self, arrival: &Arrival) -> Place<'a> {
        let (program, file_index) = (self.propagation.program, arrival.at.file);
        let (summary, node) = program.origin(arrival.at);
        Place { file_index, file: program.file(file_index).summary, summary, node }
    }

    fn hits(&self, arrivals: &[ArrivalId]) -> impl Iterator<Item = Hit<'a>> {
        arrivals.iter().flat_map(|&from| {
            let (place, kinds) = (self.place(self.arrival(from)), self.arrival(from).taint.kinds);
            let hit = move |edge: &'a Edge| Hit {
                from,
                edge,
                target: Place { node: edge.to, ..place },
                kinds: kinds & edge.kinds,
            };
            let hits = scanned_edges(place.summary, place.node).map(hit);
            hits.filter(|hit| hit.edge.site != Edge::NO_SITE && !hit.kinds.is_empty())
        })
    }

    fn changes_to(&self, slot: Slot) -> Option<&Vec<Hit<'a>>> {
        let by_slot = || {
            let mut changes = FxHashMap::<Slot, Vec<Hit>>::default();
            let hits = self
                .propagation
                .at_changes
                .par_chunks(ARRIVALS_PER_TASK)
                .flat_map_iter(|part| self.hits(part));
            let with_slots =
                hits.filter_map(|hit| Some((changed_by(hit.target.file, hit.target.kind())?, hit)));
            for (slot, hit) in with_slots.collect::<Vec<_>>() {
                changes.entry(slot).or_default().push(hit);
            }
            changes
        };
        self.changes.get_or_init(by_slot).get(&slot)
    }

    /// From an arrival back to its source.
    fn way_back(&self, from: ArrivalId) -> impl Iterator<Item = &Arrival> {
        std::iter::successors(Some(self.arrival(from)), |arrival| {
            Some(self.arrival(arrival.taint.parent()?))
        })
    }

    /// Where the taint is put in. When a response's writer is handed to a helper that prints to it, the
    /// demand is met where it is handed over, but the flaw is where the helper prints.
    fn causes(&self, violation: Hit<'a>, kind: Kind) -> Vec<Hit<'a>> {
        let (mut causes, mut pending, mut followed) =
            (Vec::new(), vec![violation], FxHashSet::default());
        while let Some(hit) = pending.pop() {
            match self.changed_slot(hit).and_then(|slot| Some((slot, self.changes_to(slot)?))) {
                // Elements are added all over a program, and it would be a guess which of that is to blame.
                Some((slot, changes))
                    if slot.position > 0 && changes.len() > MAX_ELEMENT_CHANGES =>
                {
                    causes.push(hit)
                }
                Some((slot, changes)) if followed.insert(slot) => {
                    pending.extend(
                        changes.iter().rev().filter(|change| change.kinds.contains(kind.into())),
                    );
                }
                Some(_) => {}
                None => causes.push(hit),
            }
        }
        if causes.is_empty() { vec![violation] } else { causes }
    }

    /// The slot through which others changed an object, if the hit only carries that change back.
    fn changed_slot(&self, hit: Hit) -> Option<Slot> {
        let way = self.way_back(hit.from).take_while(|_| hit.edge.is_back);
        let entry = way.map(|arrival| self.place(arrival)).find(|place| place.kind().gives())?;
        Some(entry.slot()?.slot).filter(|&slot| is_back_flow(entry.kind(), slot))
    }

    fn finding(&self, hit: Hit, at: At, kind: Kind, target: &SlotInfo) -> Finding {
        let mut way: Vec<Place> =
            self.way_back(hit.from).map(|arrival| self.place(arrival)).collect();
        way.reverse();
        let before = [None].into_iter().chain(way.iter().map(Some));
        let mut trace: Vec<Step> =
            way.iter().zip(before).filter_map(|(&place, from)| step(place, from)).collect();
        trace.dedup_by(|later, earlier| later.at == earlier.at);
        let mut finding = Finding {
            at,
            rule: hit.site().rule,
            kind,
            target: *target,
            origin: way[0].slot().copied(),
            is_from_source: true,
            is_invariance: false,
            sinks_behind: Vec::new(),
            member: hit.target.summary.member,
            trace,
        };
        finding.trace.push(Step { at, message: finding.requirement() });
        finding
    }
}

fn step(place: Place, from: Option<&Place>) -> Option<Step> {
    let Place { file, summary, .. } = place;
    let node = &summary.nodes[place.node as usize];
    let message = match (node.kind, place.slot()) {
        (NodeKind::Source { .. }, _) => step_message(file, node)?,
        (_, Some(slot)) if from.is_none() => format!("{} is declared `@Tainted`", slot.describe()),
        // A bridge only stands for dispatch.
        _ if summary.bridge.is_some() => return None,
        (NodeKind::Read(_), Some(slot)) if slot.slot.method().is_some() => {
            format!("received as {}", slot.describe())
        }
        _ => step_message(file, node)?,
    };
    // A result's node stands at the method's name, but the step is the `return` that was taken.
    let edge = from
        .filter(|_| node.kind.takes())
        .and_then(|from| summary.edges_from(from.node).iter().find(|edge| edge.to == place.node));
    let pos = edge
        .and_then(|edge| summary.sites.get(edge.site as usize))
        .map_or(node.pos, |site| site.pos);
    Some(Step { at: At { file: place.file_index, pos }, message })
}
