//! A flow graph under construction, and its reduction to a [`Summary`].

use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, SlotInfo};
use crate::summary::{Call, Edge, Handler, Mode, Node, NodeId, NodeKind, Site, SlotIndex, Summary};
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::Pos;

/// The taint of something, or `None` if it has none whatever the qualifiers are.
pub type Value = Option<NodeId>;
pub type SiteId = u32;

/// What an edge lets through.
#[derive(Clone, Copy, PartialEq)]
pub struct Filter {
    pub kinds: Kinds,
    pub mode: Mode,
}

impl Filter {
    pub const ALL: Filter = Filter { kinds: Kinds::all(), mode: Mode::all() };
    pub const CHECK: Filter = Filter { kinds: Kinds::all(), mode: Mode::CHECK };
    pub const SCAN: Filter = Filter { kinds: Kinds::all(), mode: Mode::SCAN };
    /// Text, which has no fields to fill.
    pub const TEXT: Filter = Filter::of(Kinds::NAMED);
    /// A number written as text.
    pub const HARMLESS: Filter = Filter::of(Kinds::GENERAL);

    pub const fn of(kinds: Kinds) -> Filter {
        Filter { kinds, mode: Mode::all() }
    }

    pub fn and(self, other: Filter) -> Filter {
        Filter { kinds: self.kinds & other.kinds, mode: self.mode & other.mode }
    }

    pub fn is_closed(self) -> bool {
        self.kinds.is_empty() || self.mode.is_empty()
    }
}

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    sites: Vec<Site>,
    /// In ascending order.
    hidden: Vec<NodeId>,
    /// Not yet shared with the rest of the file: most of them will be pruned.
    slots: Vec<SlotInfo>,
    pub calls: Vec<Call>,
    pub handlers: Vec<Handler>,
}

/// Joins are never shown, so their position does not matter.
const NOWHERE: Pos = Pos::Decl(0);
const DROPPED: u32 = u32::MAX;

impl Graph {
    pub fn node(&mut self, kind: NodeKind, pos: Pos) -> NodeId {
        self.nodes.push(Node { kind, pos, first_edge: 0 });
        self.nodes.len() as NodeId - 1
    }

    /// A join whose inputs are still to come.
    pub fn open_join(&mut self) -> NodeId {
        self.node(NodeKind::Join, NOWHERE)
    }

    pub fn get(&self, node: NodeId) -> Node {
        self.nodes[node as usize]
    }

    pub fn slot(&mut self, info: SlotInfo) -> SlotIndex {
        self.slots.push(info);
        self.slots.len() as SlotIndex - 1
    }

    pub fn slot_info(&self, slot: SlotIndex) -> &SlotInfo {
        &self.slots[slot as usize]
    }

    pub fn site(&mut self, site: Site) -> SiteId {
        self.sites.push(site);
        self.sites.len() as SiteId - 1
    }

    pub fn edge(&mut self, from: Value, to: NodeId, filter: Filter) {
        self.edge_at(from, to, filter, Edge::NO_SITE, false);
    }

    pub fn edge_at(
        &mut self,
        from: Value,
        to: NodeId,
        filter: Filter,
        site: SiteId,
        is_back: bool,
    ) {
        if let Some(from) = from
            && from != to
            && !filter.is_closed()
        {
            self.edges.push(Edge {
                from,
                to,
                site,
                kinds: filter.kinds,
                mode: filter.mode,
                is_back,
            });
        }
    }

    pub fn join(&mut self, left: Value, right: Value) -> Value {
        if left.is_none() || right.is_none() || left == right {
            return left.or(right);
        }
        let join = self.open_join();
        self.edge(left, join, Filter::ALL);
        self.edge(right, join, Filter::ALL);
        Some(join)
    }

    pub fn filtered(&mut self, value: Value, filter: Filter) -> Value {
        if filter == Filter::ALL {
            return value;
        }
        self.through(value.filter(|_| !filter.is_closed()), NodeKind::Join, NOWHERE, filter)
    }

    /// A new node that the value passes, unless there is no value.
    pub fn through(&mut self, value: Value, kind: NodeKind, pos: Pos, filter: Filter) -> Value {
        value?;
        let node = self.node(kind, pos);
        self.edge(value, node, filter);
        Some(node)
    }

    pub fn check_node(&mut self, kind: NodeKind, pos: Pos) -> NodeId {
        let node = self.node(kind, pos);
        self.hide_from_scan(node);
        node
    }

    /// No edge into or out of this node, which is the newest, is for `scan`.
    pub fn hide_from_scan(&mut self, node: NodeId) {
        self.hidden.push(node);
    }

    pub fn is_hidden(&self, node: NodeId) -> bool {
        self.hidden.binary_search(&node).is_ok()
    }

    /// Narrows every edge.
    pub fn restrict(&mut self, filter: Filter) {
        self.edges.retain_mut(|edge| {
            edge.kinds &= filter.kinds;
            edge.mode &= filter.mode;
            !edge.kinds.is_empty() && !edge.mode.is_empty()
        });
    }

    /// Keeps what lies between a node that gives taint and one that takes it. `None` if nothing does.
    pub fn finish(
        mut self,
        method: MethodId,
        member: (Name, Name),
        mut share_slot: impl FnMut(&SlotInfo) -> SlotIndex,
    ) -> Option<Summary> {
        self.hide();
        self.bypass_plain_joins();
        let is_live = self.live_nodes();
        let mut renumbered = vec![DROPPED; self.nodes.len()];
        let mut nodes = Vec::new();
        for (id, node) in self.nodes.iter().enumerate().filter(|(id, _)| is_live[*id]) {
            renumbered[id] = nodes.len() as NodeId;
            nodes.push(*node);
        }
        // A call with nothing in or out can still throw something tainted.
        if nodes.is_empty() && self.calls.is_empty() {
            return None;
        }

        let (mut has_demands, mut has_definitions) = (false, false);
        for node in &mut nodes {
            if let Some(slot) = node.kind.slot() {
                let info = &self.slots[slot as usize];
                has_definitions |= node.kind.defines(info);
                has_demands |= node.kind.takes()
                    && !node.kind.defines(info)
                    && !matches!(
                        info.declared,
                        Declared::Default | Declared::Written(Qualifier::Tainted)
                    );
            }
            if let Some(slot) = node.kind.any_slot_mut() {
                *slot = share_slot(&self.slots[*slot as usize]);
            }
            if let NodeKind::Guarded { witness } = &mut node.kind {
                *witness = renumbered[*witness as usize];
            }
        }
        for handler in &mut self.handlers {
            handler.node =
                handler.node.map(|node| renumbered[node as usize]).filter(|&node| node != DROPPED);
        }

        let (edges, sites) = self.live_edges(&renumbered);
        let mut first_edge = 0;
        for (id, node) in (0..).zip(&mut nodes) {
            node.first_edge = first_edge as u32;
            first_edge += edges[first_edge..].iter().take_while(|edge| edge.from == id).count();
        }
        Some(Summary {
            method,
            bridge: None,
            argument: Box::default(),
            is_handler: false,
            object_params: 0,
            member,
            nodes: nodes.into(),
            edges: edges.into(),
            sites: sites.into(),
            calls: self.calls.into(),
            handlers: self.handlers.into(),
            has_demands,
            has_definitions,
        })
    }

    fn hide(&mut self) {
        if self.hidden.is_empty() {
            return;
        }
        let mut is_hidden = vec![false; self.nodes.len()];
        self.hidden.iter().for_each(|&node| is_hidden[node as usize] = true);
        self.edges.retain_mut(|edge| {
            if is_hidden[edge.from as usize] || is_hidden[edge.to as usize] {
                edge.mode -= Mode::SCAN;
            }
            !edge.mode.is_empty()
        });
    }

    /// Loops and lambdas open many joins that end up with one input.
    fn bypass_plain_joins(&mut self) {
        const MANY: u32 = u32::MAX - 1;
        let mut only_input = vec![DROPPED; self.nodes.len()];
        for edge in &self.edges {
            let input = &mut only_input[edge.to as usize];
            let is_plain = edge.kinds.is_all() && edge.mode.is_all() && edge.from < edge.to;
            *input = if *input == DROPPED && is_plain { edge.from } else { MANY };
        }
        let mut stand_in: Vec<NodeId> = Vec::with_capacity(self.nodes.len());
        for (id, (node, &input)) in (0..).zip(self.nodes.iter().zip(&only_input)) {
            let is_bypassed = node.kind == NodeKind::Join && input < MANY;
            stand_in.push(if is_bypassed { stand_in[input as usize] } else { id });
        }
        self.edges.retain_mut(|edge| {
            edge.from = stand_in[edge.from as usize];
            stand_in[edge.to as usize] == edge.to && edge.from != edge.to
        });
        for node in &mut self.nodes {
            if let NodeKind::Guarded { witness } = &mut node.kind {
                *witness = stand_in[*witness as usize];
            }
        }
    }

    fn live_nodes(&self) -> Vec<bool> {
        let count = self.nodes.len();
        let ids = || (0..).zip(&self.nodes);
        let witness_of = |node: NodeId| match self.nodes[node as usize].kind {
            NodeKind::Guarded { witness } => Some(witness),
            _ => None,
        };

        let forward = Adjacency::new(count, &self.edges, |edge| (edge.from, edge.to));
        let mut is_fed = vec![false; count];
        let mut pending: Vec<NodeId> =
            ids().filter(|(_, node)| node.kind.may_give()).map(|(id, _)| id).collect();
        let mut waiting_for_witness = Vec::new();
        while !pending.is_empty() {
            while let Some(node) = pending.pop() {
                if witness_of(node).is_some_and(|witness| !is_fed[witness as usize]) {
                    waiting_for_witness.push(node);
                } else if !std::mem::replace(&mut is_fed[node as usize], true) {
                    pending.extend(forward.of(node));
                }
            }
            let is_ready = |node: &mut NodeId| {
                witness_of(*node).is_some_and(|witness| is_fed[witness as usize])
            };
            pending.extend(waiting_for_witness.extract_if(.., is_ready));
        }

        let backward = Adjacency::new(count, &self.edges, |edge| (edge.to, edge.from));
        let mut is_live = vec![false; count];
        pending.extend(ids().filter(|(_, node)| node.kind.may_take()).map(|(id, _)| id));
        while let Some(node) = pending.pop() {
            if is_fed[node as usize] && !std::mem::replace(&mut is_live[node as usize], true) {
                pending.extend(backward.of(node).chain(witness_of(node)));
            }
        }
        is_live
    }

    fn live_edges(&self, renumbered: &[NodeId]) -> (Vec<Edge>, Vec<Site>) {
        let mut site_numbers = vec![DROPPED; self.sites.len()];
        let (mut edges, mut sites) = (Vec::new(), Vec::new());
        for edge in &self.edges {
            let (from, to) = (renumbered[edge.from as usize], renumbered[edge.to as usize]);
            if from == DROPPED || to == DROPPED {
                continue;
            }
            let site = site_numbers.get_mut(edge.site as usize).map_or(Edge::NO_SITE, |number| {
                if *number == DROPPED {
                    *number = sites.len() as u32;
                    sites.push(self.sites[edge.site as usize]);
                }
                *number
            });
            edges.push(Edge { from, to, site, ..*edge });
        }
        edges.sort_by_key(|edge| (edge.from, edge.to));
        edges.dedup();
        (edges, sites)
    }
}

/// Neighbours as linked lists in two arrays, which needs no sorting.
struct Adjacency {
    first: Vec<u32>,
    entries: Vec<(NodeId, u32)>,
}

impl Adjacency {
    fn new(nodes: usize, edges: &[Edge], ends: impl Fn(&Edge) -> (NodeId, NodeId)) -> Adjacency {
        let mut first = vec![DROPPED; nodes];
        let entries = (0..).zip(edges).map(|(index, edge)| {
            let (node, neighbour) = ends(edge);
            (neighbour, std::mem::replace(&mut first[node as usize], index))
        });
        let entries = entries.collect();
        Adjacency { first, entries }
    }

    fn of(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let first = self.entries.get(self.first[node as usize] as usize);
        std::iter::successors(first, |entry| self.entries.get(entry.1 as usize))
            .map(|entry| entry.0)
    }
}
