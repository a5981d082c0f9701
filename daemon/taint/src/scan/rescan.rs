//! `scan` again after some summaries have changed.
//!
//! Most edits change only code that no taint reaches. If the part of each changed graph that taint can reach
//! is as it was, then so is every flow, and the findings only need their new positions.

use super::compact::scanned_edges;
use super::footprint::Footprint;
use super::linked::Linked;
use crate::finding::Finding;
use crate::operation::Operation;
use crate::options::Enabled;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, SlotInfo};
use crate::summary::{Edge, FileSummary, NodeId, NodeKind, Site, Summary};
use rustc_hash::{FxHashMap, FxHashSet};
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::Pos;

/// The outcome of a scan, in a form that can be brought up to date.
pub struct Rescan {
    enabled: Enabled,
    linked: Linked,
    footprint: Footprint,
    left_methods: FxHashSet<MethodId>,
    findings: Vec<Finding>,
}

impl Rescan {
    pub fn new(files: &[&FileSummary], enabled: Enabled) -> Rescan {
        let linked = Linked::new(files);
        let (findings, footprint) = super::scan(&linked, files, enabled);
        Rescan { enabled, linked, left_methods: footprint.left_methods(), footprint, findings }
    }

    /// The flows from sources to sinks, in no particular order.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Roughly the bytes that it holds.
    pub fn heap_size(&self) -> usize {
        self.linked.heap_size()
    }

    /// `replaced` has the index and the earlier summary of each file that differs from last time.
    pub fn update(&mut self, files: &[&FileSummary], replaced: &[(u32, &FileSummary)]) {
        let demands_general = self.linked.demands_general();
        replaced.iter().for_each(|&(index, _)| self.linked.replace(index, files[index as usize]));
        let moves = replaced
            .iter()
            .map(|&(index, old)| Some((index, self.moves(old, files[index as usize])?)));
        let moves = moves.collect::<Option<FxHashMap<_, _>>>();
        let Some(moves) = moves.filter(|_| demands_general == self.linked.demands_general()) else {
            (self.findings, self.footprint) = super::scan(&self.linked, files, self.enabled);
            self.left_methods = self.footprint.left_methods();
            return;
        };
        for finding in &mut self.findings {
            let of_origins = finding.origins.iter_mut().flat_map(|origin| {
                origin.trace.iter_mut().map(|step| &mut step.at).chain([&mut origin.at])
            });
            let own = finding.trace.iter_mut().map(|step| &mut step.at).chain([&mut finding.at]);
            for at in own.chain(of_origins) {
                at.pos = moves.get(&at.file).map_or(at.pos, |moves| moves[&at.pos]);
            }
        }
    }

    /// The new position of all that taint can reach in a file, if nothing else about that has changed.
    fn moves(&self, old: &FileSummary, new: &FileSummary) -> Option<FxHashMap<Pos, Pos>> {
        let (old_reach, new_reach) = (self.reach(old), self.reach(new));
        let methods = |file: &FileSummary| file.methods_with_code().collect::<FxHashSet<_>>();
        if old_reach.items != new_reach.items
            || methods(old) != methods(new)
            || (&old.lineages, &old.uses, &old.constructed, &old.setters)
                != (&new.lineages, &new.uses, &new.constructed, &new.setters)
        {
            return None;
        }
        let mut pairs: Vec<_> = old_reach.positions.into_iter().zip(new_reach.positions).collect();
        pairs.sort_unstable();
        // Findings and steps at one position are merged, and origins are ranked by theirs, so positions
        // may neither part, nor meet, nor pass each other.
        let is_in_order = pairs.windows(2).all(|pair| {
            let [(old, new), (next_old, next_new)] = [pair[0], pair[1]];
            old.cmp(&next_old) == new.cmp(&next_new)
        });
        is_in_order.then(|| pairs.into_iter().collect())
    }

    fn reach<'a>(&self, file: &'a FileSummary) -> Reach<'a> {
        let mut reach = Reach::default();
        for summary in &file.summaries {
            let (nodes, calls) = self.reachable(file, summary);
            if nodes.contains(&true) || calls.contains(&true) {
                reach.add(file, summary, &nodes, &calls);
            }
        }
        reach
    }

    /// The nodes that taint may reach, and the calls that it may enter or be thrown from.
    fn reachable(&self, file: &FileSummary, summary: &Summary) -> (Vec<bool>, Vec<bool>) {
        let mut calls: Vec<bool> =
            summary.calls.iter().map(|call| self.left_methods.contains(&call.method)).collect();
        let mut nodes = vec![false; summary.nodes.len()];
        let mut outcomes: FxHashMap<u32, Vec<NodeId>> = FxHashMap::default();
        let mut guards: FxHashMap<NodeId, Vec<NodeId>> = FxHashMap::default();
        let mut pending = Vec::new();
        for (id, node) in summary.each_node() {
            match node.kind {
                NodeKind::Outcome { call, .. }
                | NodeKind::Object(Operation::Mutated { call, .. }) => {
                    outcomes.entry(call).or_default().push(id)
                }
                NodeKind::Guarded { witness } => guards.entry(witness).or_default().push(id),
                _ => {}
            }
            if self.is_entry(file, node.kind) {
                pending.push(id);
            }
        }
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut nodes[node as usize], true) {
                continue;
            }
            pending.extend(scanned_edges(summary, node).map(|edge| edge.to));
            pending.extend(guards.remove(&node).unwrap_or_default());
            if let NodeKind::Object(Operation::OverwriteBy { call }) = summary.kind(node) {
                calls[call as usize] = true;
            }
            if let NodeKind::Argument { call, .. } = summary.kind(node) {
                calls[call as usize] = true;
                pending.extend(outcomes.remove(&call).unwrap_or_default());
            }
        }
        (nodes, calls)
    }

    /// Whether taint may come into a graph at this node, other than out of a call that it was passed to.
    fn is_entry(&self, file: &FileSummary, kind: NodeKind) -> bool {
        let info = match kind {
            NodeKind::Source { groups, .. } => return self.enabled.is_source(groups),
            NodeKind::Catch => return true,
            NodeKind::Unknown(_) => return false,
            _ => match kind.any_slot().filter(|_| kind.may_give()) {
                Some(slot) => file.slot(slot),
                None => return false,
            },
        };
        info.declared == Declared::Written(Qualifier::Tainted)
            || match kind {
                NodeKind::Outcome { .. } | NodeKind::Object(Operation::Mutated { .. }) => {
                    self.footprint.leaves_by(info.slot)
                }
                _ => self.footprint.is_put_into(info.slot),
            }
    }
}

/// The reachable parts of a file's graphs, numbered on their own, with the positions kept apart.
#[derive(Default)]
struct Reach<'a> {
    items: Vec<Item<'a>>,
    positions: Vec<Pos>,
}

#[derive(PartialEq)]
enum Item<'a> {
    Graph(MethodId, (Name, Name), Option<&'a [Name]>, (bool, u32)),
    Call(MethodId, [Option<Name>; 3], bool),
    Name(Option<Name>),
    Handler(&'a [Name], Option<NodeId>),
    Node(NodeKind, Option<&'a SlotInfo>),
    Thrown(&'a [Name]),
    Edge(Edge, Option<Site>),
}

const UNREACHED: u32 = u32::MAX;

/// The new number of each that is kept.
fn renumbered(is_kept: &[bool]) -> Vec<u32> {
    let mut numbers = 0..;
    is_kept
        .iter()
        .map(|&is_kept| if is_kept { numbers.next().unwrap_or(UNREACHED) } else { UNREACHED })
        .collect()
}

impl<'a> Reach<'a> {
    fn add(&mut self, file: &'a FileSummary, summary: &'a Summary, nodes: &[bool], calls: &[bool]) {
        let (node_numbers, call_numbers) = (renumbered(nodes), renumbered(calls));
        let entry = (summary.is_handler, summary.object_params);
        self.items.push(Item::Graph(
            summary.method,
            summary.member,
            summary.bridge.as_deref(),
            entry,
        ));
        for (call, _) in summary.calls.iter().zip(calls).filter(|(_, is_reached)| **is_reached) {
            self.items.push(Item::Call(
                call.method,
                [call.dispatch, call.argument, call.receiver],
                call.is_on_this,
            ));
            let handler = |index: Option<u32>| Some(summary.handlers[index? as usize]);
            for handler in std::iter::successors(handler(call.handler), |outer| handler(outer.next))
            {
                let node = handler.node.map(|node| node_numbers[node as usize]);
                self.items.push(Item::Handler(&file.exceptions[handler.exception as usize], node));
            }
        }
        for (id, node) in summary.each_node().filter(|(id, _)| nodes[*id as usize]) {
            let mut kind = node.kind;
            let slot = kind.any_slot_mut().map(|index| file.slot(std::mem::take(index)));
            match &mut kind {
                NodeKind::Guarded { witness } => *witness = node_numbers[*witness as usize],
                NodeKind::Outcome { call, .. }
                | NodeKind::Argument { call, .. }
                | NodeKind::Object(Operation::OverwriteBy { call })
                | NodeKind::Object(Operation::Mutated { call, .. }) => {
                    *call = call_numbers[*call as usize]
                }
                NodeKind::Throw(thrown) => {
                    self.items.push(Item::Thrown(&file.exceptions[std::mem::take(thrown) as usize]))
                }
                _ => {}
            }
            if let NodeKind::Object(operation) = &mut kind {
                for index in operation.names_mut().into_iter().flatten() {
                    let name = file.name(*index);
                    *index = name.map_or(*index, |_| 0);
                    self.items.push(Item::Name(name));
                }
            }
            self.items.push(Item::Node(kind, slot));
            if kind != NodeKind::Join {
                self.positions.push(node.pos);
            }
            for edge in scanned_edges(summary, id) {
                let site = summary.sites.get(edge.site as usize);
                self.positions.extend(site.map(|site| site.pos));
                let edge = Edge { from: 0, to: node_numbers[edge.to as usize], site: 0, ..*edge };
                self.items
                    .push(Item::Edge(edge, site.map(|site| Site { pos: Pos::Decl(0), ..*site })));
            }
        }
    }
}
