//! `check`: evaluates each summary against the declared qualifiers.

mod recheck;
mod solve;

pub use recheck::Recheck;

use crate::finding::{At, Finding, Step, reported_kind, step_message};
use crate::kind::Kinds;
use crate::options::Enabled;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot, SlotInfo};
use crate::summary::{Edge, FileSummary, Mode, Node, NodeId, NodeKind, Rule, SlotIndex, Summary};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use solve::{Mentions, Solution};
use std::collections::VecDeque;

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

/// What a value is unfit for: in any case, and if the method's `@PolyTaint` arguments are.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Taint {
    pub always: Kinds,
    pub poly: Kinds,
}

impl Taint {
    pub fn always(kinds: Kinds) -> Taint {
        Taint { always: kinds, poly: Kinds::empty() }
    }

    pub fn any(self) -> Kinds {
        self.always | self.poly
    }

    pub fn only(self, kinds: Kinds) -> Taint {
        Taint { always: self.always & kinds, poly: self.poly & kinds }
    }

    pub fn with(self, other: Taint) -> Taint {
        Taint { always: self.always | other.always, poly: self.poly | other.poly }
    }
}

/// The flows of a graph that are not among its edges, since they depend on qualifiers or on two values.
#[derive(Default)]
struct Links {
    /// From a `@PolyTaint` argument's call to that call's `@PolyTaint` outcomes, with the kinds that pass.
    poly_outcomes: FxHashMap<u32, Vec<(NodeId, Kinds)>>,
    /// From a witness to the nodes that it guards.
    guarded: FxHashMap<NodeId, Vec<NodeId>>,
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

    fn declared(&self, info: &SlotInfo) -> Declared {
        match (info.declared, self.assumed.get(&info.slot)) {
            (Declared::Default | Declared::Solved, Some(&qualifier)) => {
                Declared::Written(qualifier)
            }
            (declared, _) => declared,
        }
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
        graphs.iter().for_each(|&graph| self.report(file, graph, &mut reported, &mut findings));
        findings
    }

    fn slot_value(&self, info: &SlotInfo) -> Taint {
        let all = self.enabled.taint();
        match self.declared(info) {
            Declared::Default => Taint::always(all),
            Declared::Solved => {
                Taint::always(self.solved.get(&info.slot).copied().unwrap_or_default())
            }
            Declared::Written(Qualifier::Poly(safe)) if info.slot.method().is_some() => {
                Taint { always: Kinds::empty(), poly: all - safe }
            }
            Declared::Written(qualifier) => Taint::always(all - qualifier.safe_for()),
        }
    }

    fn poly_safe_for(&self, graph: Graph, slot: SlotIndex) -> Option<Kinds> {
        match self.declared(graph.file.slot(slot)) {
            Declared::Written(Qualifier::Poly(safe)) => Some(safe),
            _ => None,
        }
    }

    fn initial(&self, graph: Graph, kind: NodeKind) -> Taint {
        match kind {
            NodeKind::Source { groups, .. } if self.enabled.is_source(groups) => {
                Taint::always(self.enabled.taint())
            }
            NodeKind::Unknown(_) => Taint::always(self.enabled.taint()),
            NodeKind::Outcome { slot, .. } if self.poly_safe_for(graph, slot).is_some() => {
                Taint::default()
            }
            NodeKind::Read(slot) | NodeKind::Changed(slot) | NodeKind::Outcome { slot, .. } => {
                self.slot_value(graph.file.slot(slot))
            }
            _ => Taint::default(),
        }
    }

    /// The taint of each node.
    fn evaluate(&self, graph: Graph) -> (Vec<Taint>, Links) {
        let summary = graph.summary;
        let mut links = Links::default();
        for (id, node) in summary.each_node() {
            match node.kind {
                NodeKind::Outcome { call, slot } => {
                    if let Some(safe) = self.poly_safe_for(graph, slot) {
                        links.poly_outcomes.entry(call).or_default().push((id, !safe));
                    }
                }
                NodeKind::Guarded { witness } => links.guarded.entry(witness).or_default().push(id),
                _ => {}
            }
        }

        let mut values: Vec<Taint> =
            summary.nodes.iter().map(|node| self.initial(graph, node.kind)).collect();
        let mut offered: FxHashMap<NodeId, Taint> = FxHashMap::default();
        let mut pending: Vec<NodeId> = (0..values.len() as NodeId).rev().collect();
        while let Some(from) = pending.pop() {
            let value = values[from as usize];
            if value == Taint::default() {
                continue;
            }
            let guarded =
                links.guarded.get(&from).into_iter().flatten().map(|&node| (node, Kinds::empty()));
            for (to, kinds) in self.successors(graph, &links, from).chain(guarded) {
                let mut arriving = value.only(kinds);
                match summary.kind(to) {
                    NodeKind::Guarded { witness } => {
                        let offer = offered.entry(to).or_default();
                        *offer = offer.with(arriving);
                        arriving = offer.only(values[witness as usize].any());
                    }
                    NodeKind::Decoded => {
                        let widen = |kinds: Kinds| self.enabled.decoded(kinds);
                        arriving =
                            Taint { always: widen(arriving.always), poly: widen(arriving.poly) };
                    }
                    _ => {}
                }
                let known = &mut values[to as usize];
                if known.with(arriving) != *known {
                    *known = known.with(arriving);
                    pending.push(to);
                }
            }
        }
        (values, links)
    }

    fn successors<'g>(
        &self,
        graph: Graph<'g>,
        links: &'g Links,
        from: NodeId,
    ) -> impl Iterator<Item = (NodeId, Kinds)> + use<'g> {
        let outcomes = match graph.summary.kind(from) {
            NodeKind::Argument { call, slot, .. } if self.poly_safe_for(graph, slot).is_some() => {
                links.poly_outcomes.get(&call)
            }
            _ => None,
        };
        let edges =
            graph.summary.edges_from(from).iter().filter(|edge| edge.mode.contains(Mode::CHECK));
        edges.map(|edge| (edge.to, edge.kinds)).chain(outcomes.into_iter().flatten().copied())
    }

    /// The kinds that a node does not accept.
    fn demand(&self, graph: Graph, kind: NodeKind) -> Taint {
        let Some(info) = kind.slot().filter(|_| kind.takes()).map(|slot| graph.file.slot(slot))
        else {
            return Taint::default();
        };
        let of_both = |kinds| Taint { always: kinds, poly: kinds };
        match (self.declared(info), kind) {
            (Declared::Default, _) => Taint::default(),
            (Declared::Solved, _) if kind.defines(info) => Taint::default(),
            (Declared::Solved, _) => of_both(!self.slot_value(info).always),
            (
                Declared::Written(Qualifier::Poly(safe)),
                NodeKind::Write(_) | NodeKind::Change(_) | NodeKind::Sink(_),
            ) if info.slot.part != Part::Field => Taint { always: Kinds::all(), poly: safe },
            (Declared::Written(qualifier), _) => of_both(qualifier.safe_for()),
        }
    }

    fn report(
        &self,
        file: u32,
        graph: Graph,
        reported: &mut FxHashSet<(At, Rule)>,
        findings: &mut Vec<Finding>,
    ) {
        let summary = graph.summary;
        let (values, links) = self.evaluate(graph);
        let mut parents = FxHashMap::default();
        for edge in summary
            .edges
            .iter()
            .filter(|edge| edge.site != Edge::NO_SITE && edge.mode.contains(Mode::CHECK))
        {
            let target = summary.kind(edge.to);
            let (value, demand) =
                (values[edge.from as usize].only(edge.kinds), self.demand(graph, target));
            let site = summary.sites[edge.site as usize];
            let violated =
                ((value.always & demand.always) | (value.poly & demand.poly)) - site.suppressed;
            let at = At { file, pos: site.pos };
            let (Some(kind), Some(slot)) = (reported_kind(demand.always, violated), target.slot())
            else {
                continue;
            };
            if site.suppressed.contains(kind.into()) || !reported.insert((at, site.rule)) {
                continue;
            }

            let followed = Kinds::from_bits_retain(1 << violated.bits().trailing_zeros());
            let parents = parents
                .entry(followed)
                .or_insert_with(|| self.parents(graph, &links, &values, followed));
            let mut path: Vec<NodeId> =
                std::iter::successors(Some(edge.from), |&node| parents[node as usize]).collect();
            path.reverse();
            let origin = summary.kind(path[0]);
            let target = graph.file.slot(slot);
            let mut finding = Finding {
                at,
                rule: site.rule,
                kind,
                target: SlotInfo { declared: self.declared(target), ..*target },
                origin: origin.slot().map(|slot| *graph.file.slot(slot)),
                is_from_source: matches!(origin, NodeKind::Source { .. }),
                is_invariance: edge.is_back,
                sinks_behind: Vec::new(),
                member: summary.member,
                trace: path
                    .iter()
                    .enumerate()
                    .filter_map(|(i, &node)| self.step(file, graph, node, i == 0))
                    .collect(),
            };
            finding.trace.push(Step { at, message: finding.requirement() });
            findings.push(finding);
        }
    }

    /// For each node that has this kind, the node before it on a shortest way from an origin. Known
    /// sources are preferred, since they make the better explanation.
    fn parents(
        &self,
        graph: Graph,
        links: &Links,
        values: &[Taint],
        kind: Kinds,
    ) -> Vec<Option<NodeId>> {
        let summary = graph.summary;
        let mut parents = vec![None; values.len()];
        let mut is_seen = vec![false; values.len()];
        for wants_source in [true, false] {
            let origins = summary.each_node().filter(|(_, node)| {
                matches!(node.kind, NodeKind::Source { .. }) == wants_source
                    && self.initial(graph, node.kind).any().contains(kind)
            });
            let mut queue: VecDeque<NodeId> = origins.map(|(id, _)| id).collect();
            queue.iter().for_each(|&origin| is_seen[origin as usize] = true);
            while let Some(from) = queue.pop_front() {
                for (to, kinds) in self.successors(graph, links, from) {
                    if kinds.contains(kind)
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
                    let decoded = summary.each_node().find(|&(id, node)| {
                        node.kind == NodeKind::Decoded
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

    fn step(&self, file: u32, graph: Graph, node: NodeId, is_first: bool) -> Option<Step> {
        let node = &graph.summary.nodes[node as usize];
        let message = match node.kind {
            NodeKind::Read(slot) | NodeKind::Changed(slot) | NodeKind::Outcome { slot, .. }
                if is_first =>
            {
                let info = graph.file.slot(slot);
                let reason = match self.declared(info) {
                    Declared::Default => "has no annotation, so it is `@Tainted`",
                    Declared::Solved => "is given a tainted value",
                    Declared::Written(Qualifier::Tainted) => "is declared `@Tainted`",
                    Declared::Written(Qualifier::Untainted(_)) => {
                        "is untainted for other kinds only"
                    }
                    Declared::Written(Qualifier::Poly(_)) => {
                        "is `@PolyTaint`, so a caller may taint it"
                    }
                };
                format!("{} {reason}", info.describe())
            }
            _ => step_message(graph.file, node)?,
        };
        Some(Step { at: At { file, pos: node.pos }, message })
    }
}
