//! Turns the taint that met a demand into findings with traces.

use super::program::{Graph, is_back_flow};
use super::propagate::{Arrival, ArrivalId, Hit, Propagation};
use crate::finding::{At, Finding, Step, step_message};
use crate::kind::{Kind, Kinds};
use crate::slot::{Part, Slot, SlotInfo};
use crate::summary::NodeKind;
use rustc_hash::FxHashSet;

const MAX_ELEMENT_CHANGES: usize = 8;

/// Whether the sink is the byte stream of a response.
pub fn is_download(finding: &Finding) -> bool {
    Kinds::from(finding.kind) == Kinds::XSS
        && finding.target.slot.part == Part::Result
        && finding.target.member_name.ends_with("OutputStream")
}

impl<'a> Propagation<'_, 'a> {
    pub fn findings(&self) -> Vec<Finding> {
        let (mut findings, mut reported) = (Vec::new(), FxHashSet::default());
        for &violation in &self.violations {
            let graph = self.graph_of(violation);
            let Some(target) = graph.slot_of(violation.edge.to) else { continue };
            let demanded = !graph.passes(violation.edge.to);
            let suppressed = graph.summary.sites[violation.edge.site as usize].suppressed;
            let violated = (self.kinds_of(violation) & demanded) - suppressed;
            // A plain `@Untainted` is one finding, whatever the kinds.
            let is_plain = demanded.contains(Kinds::GENERAL);
            for violated in violated.each().take(if is_plain { 1 } else { usize::MAX }) {
                let kind = if is_plain { Kind::GENERAL } else { violated };
                for hit in self.causes(violation, violated) {
                    let graph = self.graph_of(hit);
                    let site = graph.summary.sites[hit.edge.site as usize];
                    let at = At { file: graph.file_index, pos: site.pos };
                    if !(site.suppressed | suppressed).contains(kind.into())
                        && reported.insert((at, kind))
                    {
                        findings.push(self.finding(hit, at, kind, target));
                    }
                }
            }
        }
        findings
    }

    fn graph_of(&self, hit: Hit) -> &Graph<'a> {
        self.program.graph(self.arrivals[hit.from as usize].at.graph)
    }

    fn kinds_of(&self, hit: Hit) -> Kinds {
        self.arrivals[hit.from as usize].kinds & hit.edge.kinds
    }

    /// From an arrival back to its source.
    fn way_back(&self, from: ArrivalId) -> impl Iterator<Item = &Arrival> {
        std::iter::successors(Some(&self.arrivals[from as usize]), |arrival| {
            Some(&self.arrivals[arrival.parent? as usize])
        })
    }

    /// Where the taint is put in. When a response's writer is handed to a helper that prints to it, the
    /// demand is met where it is handed over, but the flaw is where the helper prints.
    fn causes(&self, violation: Hit<'a>, kind: Kind) -> Vec<Hit<'a>> {
        let (mut causes, mut pending, mut followed) =
            (Vec::new(), vec![violation], FxHashSet::default());
        while let Some(hit) = pending.pop() {
            match self.changed_slot(hit).and_then(|slot| Some((slot, self.changes.get(&slot)?))) {
                // Elements are added all over a program, and it would be a guess which of that is to blame.
                Some((slot, changes))
                    if slot.position > 0 && changes.len() > MAX_ELEMENT_CHANGES =>
                {
                    causes.push(hit)
                }
                Some((slot, changes)) if followed.insert(slot) => {
                    pending.extend(
                        changes
                            .iter()
                            .rev()
                            .filter(|&&change| self.kinds_of(change).contains(kind.into())),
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
        let graph = Some(self.graph_of(hit)).filter(|_| hit.edge.is_back)?;
        let entry = self
            .way_back(hit.from)
            .map(|arrival| arrival.at.node)
            .find(|&node| graph.summary.kind(node).gives())?;
        Some(graph.slot_of(entry)?.slot)
            .filter(|&slot| is_back_flow(graph.summary.kind(entry), slot))
    }

    fn finding(&self, hit: Hit, at: At, kind: Kind, target: &SlotInfo) -> Finding {
        let mut way: Vec<&Arrival> = self.way_back(hit.from).collect();
        way.reverse();
        let summary = self.graph_of(hit).summary;
        let mut trace: Vec<Step> = way.iter().filter_map(|arrival| self.step(arrival)).collect();
        trace.dedup_by(|later, earlier| later.at == earlier.at);
        let mut finding = Finding {
            at,
            rule: summary.sites[hit.edge.site as usize].rule,
            kind,
            target: *target,
            origin: self.program.graph(way[0].at.graph).slot_of(way[0].at.node).copied(),
            is_from_source: true,
            is_invariance: false,
            sinks_behind: Vec::new(),
            member: summary.member,
            trace,
        };
        finding.trace.push(Step { at, message: finding.requirement() });
        finding
    }

    fn step(&self, arrival: &Arrival) -> Option<Step> {
        let graph = self.program.graph(arrival.at.graph);
        let node = &graph.summary.nodes[arrival.at.node as usize];
        let slot = graph.slot_of(arrival.at.node);
        let message = match (node.kind, slot) {
            (NodeKind::Source { .. }, _) => step_message(graph.file, node)?,
            (_, Some(slot)) if arrival.parent.is_none() => {
                format!("{} is declared `@Tainted`", slot.describe())
            }
            // A bridge only stands for dispatch.
            _ if graph.summary.bridge.is_some() => return None,
            (NodeKind::Read(_), Some(slot)) if slot.slot.method().is_some() => {
                format!("received as {}", slot.describe())
            }
            _ => step_message(graph.file, node)?,
        };
        // A result's node stands at the method's name, but the step is the `return` that was taken.
        let from = arrival
            .parent
            .map(|parent| self.arrivals[parent as usize].at.node)
            .filter(|_| node.kind.takes());
        let edge = from.and_then(|from| {
            graph.summary.edges_from(from).iter().find(|edge| edge.to == arrival.at.node)
        });
        let pos = edge
            .and_then(|edge| graph.summary.sites.get(edge.site as usize))
            .map_or(node.pos, |site| site.pos);
        Some(Step { at: At { file: graph.file_index, pos }, message })
    }
}
