//! The errors in one body, each with a trace.

use super::body::Body;
use crate::evaluate::{Network, Role, Taint, spread};
use crate::finding::{At, Finding, Step, reported_kind, step_message};
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, SlotInfo};
use crate::summary::{Edge, Mode, NodeId, NodeKind, Rule};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

pub fn add_findings(
    file: u32,
    body: &Body,
    reported: &mut FxHashSet<(At, Rule)>,
    findings: &mut Vec<Finding>,
) {
    let (graph, summary) = (body.graph, body.graph.summary);
    let values = spread(body);
    let mut parents = FxHashMap::default();
    for edge in summary
        .edges
        .iter()
        .filter(|edge| edge.site != Edge::NO_SITE && edge.mode.contains(Mode::CHECK))
    {
        let target = summary.kind(edge.to);
        let (value, demand) = (values[edge.from as usize].only(edge.kinds), body.demand(target));
        let site = summary.sites[edge.site as usize];
        let violated = value.breaks(demand) & demand.shown(site.suppressed);
        let at = At { file, pos: site.pos };
        let (Some(kind), Some(slot)) = (reported_kind(demand.always, violated), target.slot())
        else {
            continue;
        };
        if !reported.insert((at, site.rule)) {
            continue;
        }

        let followed = Kinds::from_bits_retain(1 << violated.bits().trailing_zeros());
        let parents =
            parents.entry(followed).or_insert_with(|| parents_of(body, &values, followed));
        let mut path: Vec<NodeId> =
            std::iter::successors(Some(edge.from), |&node| parents[node as usize]).collect();
        path.reverse();
        let origin = summary.kind(path[0]);
        let mut finding = Finding {
            at,
            rule: site.rule,
            kind,
            target: SlotInfo { declared: body.declared(slot), ..*graph.file.slot(slot) },
            origin: origin.slot().map(|slot| *graph.file.slot(slot)),
            is_from_source: matches!(origin, NodeKind::Source { .. }),
            is_invariance: edge.is_back,
            sinks_behind: Vec::new(),
            severity: graph.file.slot(slot).harm(kind),
            origins: Vec::new(),
            member: summary.member,
            trace: path
                .iter()
                .enumerate()
                .filter_map(|(i, &node)| step(file, body, node, i == 0))
                .collect(),
        };
        finding.trace.push(Step { at, message: finding.requirement() });
        findings.push(finding);
    }
}

/// For each node that has this kind, the node before it on a shortest way from an origin. Known
/// sources are preferred, since they make the better explanation.
fn parents_of(body: &Body, values: &[Taint], kind: Kinds) -> Vec<Option<NodeId>> {
    let summary = body.graph.summary;
    let mut parents = vec![None; values.len()];
    let mut is_seen = vec![false; values.len()];
    for wants_source in [true, false] {
        let origins = summary.each_node().filter(|&(id, node)| {
            matches!(node.kind, NodeKind::Source { .. }) == wants_source
                && body.gives(id).any().contains(kind)
        });
        let mut queue: VecDeque<NodeId> = origins.map(|(id, _)| id).collect();
        queue.iter().for_each(|&origin| is_seen[origin as usize] = true);
        while let Some(from) = queue.pop_front() {
            for edge in body.edges_from(from) {
                let to = edge.to;
                if body.carried(edge).contains(kind)
                    && values[to as usize].any().contains(kind)
                    && !is_seen[to as usize]
                {
                    is_seen[to as usize] = true;
                    parents[to as usize] = Some(from);
                    queue.push_back(to);
                }
            }
            if queue.is_empty() && !wants_source {
                // A kind can also begin where a sanitized value is decoded.
                let decoded = summary.each_node().find(|&(id, _)| {
                    body.role(id) == Role::Decoded
                        && !is_seen[id as usize]
                        && values[id as usize].any().contains(kind)
                });
                if let Some((id, _)) = decoded {
                    is_seen[id as usize] = true;
                    queue.push_back(id);
                }
            }
        }
    }
    parents
}

fn step(file: u32, body: &Body, id: NodeId, is_first: bool) -> Option<Step> {
    let graph = body.graph;
    let node = &graph.summary.nodes[id as usize];
    let message = match body.role(id) {
        Role::Cell(slot) | Role::Outcome(slot) if is_first => {
            let reason = match body.declared(slot) {
                Declared::Default => "has no annotation, so it is `@Tainted`",
                Declared::Solved => "is given a tainted value",
                Declared::Written(Qualifier::Tainted) => "is declared `@Tainted`",
                Declared::Written(Qualifier::Untainted(_)) => "is untainted for other kinds only",
                Declared::Written(Qualifier::Poly(_)) => {
                    "is `@PolyTaint`, so a caller may taint it"
                }
            };
            format!("{} {reason}", graph.file.slot(slot).describe())
        }
        _ => step_message(graph.file, node)?,
    };
    Some(Step { at: At { file, pos: node.pos }, message })
}
