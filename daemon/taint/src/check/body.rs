//! One summary as a [`Network`], under the qualifiers that a checker takes as written.

use super::{Checker, Graph};
use crate::evaluate::{Edge, Network, Role, Standing, Taint, Way};
use crate::kind::Kinds;
use crate::lists::Lists;
use crate::options::Enabled;
use crate::slot::{Declared, Part};
use crate::summary::{Mode, NodeId, NodeKind, SlotIndex};
use std::cell::OnceCell;

pub struct Body<'a> {
    checker: &'a Checker<'a>,
    pub graph: Graph<'a>,
    /// The edges that the summary only implies, sorted by `from`: from a witness to what it guards, and from
    /// an argument to the `@PolyTaint` outcomes of its call.
    links: Vec<Edge>,
    /// By node: where each edge to it starts. Few bodies need it.
    inputs: OnceCell<Lists<(NodeId, Kinds)>>,
}

impl<'a> Body<'a> {
    pub fn new(checker: &'a Checker, graph: Graph<'a>) -> Body<'a> {
        let mut body = Body { checker, graph, links: Vec::new(), inputs: OnceCell::new() };
        let mut outcomes = Vec::new();
        for (to, node) in graph.summary.each_node() {
            match node.kind {
                NodeKind::Guarded { witness: from } => {
                    body.links.push(Edge { from, to, kinds: Kinds::empty() })
                }
                NodeKind::Outcome { call, slot } if body.standing(slot).poly().is_some() => {
                    outcomes.push((call, to))
                }
                _ => {}
            }
        }
        if !outcomes.is_empty() {
            outcomes.sort_unstable();
            body.link_arguments(&outcomes);
        }
        body.links.sort_unstable_by_key(|link| (link.from, link.to));
        body
    }

    /// `outcomes` are sorted by their calls.
    fn link_arguments(&mut self, outcomes: &[(u32, NodeId)]) {
        for (from, node) in self.graph.summary.each_node() {
            let NodeKind::Argument { call, .. } = node.kind else { continue };
            let start = outcomes.partition_point(|outcome| outcome.0 < call);
            let of_call = outcomes[start..].iter().take_while(|outcome| outcome.0 == call);
            self.links.extend(of_call.map(|&(_, to)| Edge { from, to, kinds: Kinds::all() }));
        }
    }

    /// The kinds that a node does not accept.
    pub fn demand(&self, kind: NodeKind) -> Taint {
        let Some(slot) = kind.slot().filter(|_| kind.takes()) else { return Taint::default() };
        let way = Way::of(kind, self.graph.file.slot(slot));
        self.standing(slot).demand(way, || self.solved_elsewhere(slot))
    }

    pub fn declared(&self, slot: SlotIndex) -> Declared {
        let info = self.graph.file.slot(slot);
        match (info.declared, self.checker.assumed.get(&info.slot)) {
            (Declared::Default | Declared::Solved, Some(&qualifier)) => {
                Declared::Written(qualifier)
            }
            (declared, _) => declared,
        }
    }
}

impl Network for Body<'_> {
    fn enabled(&self) -> Enabled {
        self.checker.enabled
    }

    fn vertex_count(&self) -> usize {
        self.graph.summary.nodes.len()
    }

    fn role(&self, node: NodeId) -> Role {
        Role::of(self.graph.summary.kind(node), self.enabled())
    }

    fn standing(&self, slot: SlotIndex) -> Standing {
        let info = self.graph.file.slot(slot);
        Standing {
            qualifier: self.declared(slot).written(),
            is_solved: info.declared == Declared::Solved,
            is_of_method: info.slot.method().is_some(),
            is_field: info.slot.part == Part::Field,
        }
    }

    fn solved_elsewhere(&self, slot: SlotIndex) -> Kinds {
        self.checker.solved.get(&self.graph.file.slot(slot).slot).copied().unwrap_or_default()
    }

    fn edges_from(&self, from: NodeId) -> impl Iterator<Item = Edge> {
        let edges = self.graph.summary.edges_from(from).iter();
        let checked = edges.filter(|edge| edge.mode.contains(Mode::CHECK));
        let start = self.links.partition_point(|link| link.from < from);
        let links = self.links[start..].iter().take_while(move |link| link.from == from);
        checked.map(move |edge| Edge { from, to: edge.to, kinds: edge.kinds }).chain(links.copied())
    }

    fn edges_to(&self, to: NodeId) -> impl Iterator<Item = Edge> {
        let count = self.vertex_count();
        let edges = || (0..count as NodeId).flat_map(|from| self.edges_from(from));
        let entries = || edges().map(|edge| (edge.to, (edge.from, edge.kinds)));
        let inputs = self.inputs.get_or_init(|| Lists::new(count, entries));
        inputs.get(to).iter().map(move |&(from, kinds)| Edge { from, to, kinds })
    }
}
