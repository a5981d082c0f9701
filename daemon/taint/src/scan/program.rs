//! All summaries, linked: which of them a call enters, and who reads each slot.

use crate::kind::{Kinds, SourceGroups};
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot, SlotInfo};
use crate::summary::{Call, FileSummary, NodeId, NodeKind, Summary};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cell::OnceCell;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;

pub type GraphId = u32;

/// A slot of a method, apart from the method.
pub type Port = (Part, u16);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct NodeRef {
    pub graph: GraphId,
    pub node: NodeId,
}

pub struct Graph<'a> {
    pub file_index: u32,
    pub file: &'a FileSummary,
    pub summary: &'a Summary,
    /// The number of nodes in the graphs before it.
    first_node: usize,
    ports: OnceCell<Ports>,
}

/// The nodes through which taint enters a graph from its callers and its callees. Sorted.
#[derive(Default)]
struct Ports {
    inputs: Vec<(Port, NodeId)>,
    outcomes: Vec<((u32, Port), NodeId)>,
}

pub struct Program<'a> {
    pub graphs: Vec<Graph<'a>>,
    pub node_count: usize,
    /// The nodes where taint begins, with no groups for a written `@Tainted`.
    pub sources: Vec<(SourceGroups, NodeRef)>,
    /// A method's body and the bridges to its overrides.
    by_method: FxHashMap<MethodId, SmallVec<[GraphId; 2]>>,
    implemented: FxHashSet<MethodId>,
    callers: Lists<MethodId, (GraphId, u32)>,
    /// Reads of slots that are not the reader's own parameters.
    readers: Lists<Slot, NodeRef>,
}

impl<'a> Graph<'a> {
    pub fn slot_of(&self, node: NodeId) -> Option<&'a SlotInfo> {
        Some(self.file.slot(self.summary.kind(node).slot()?))
    }

    /// The port that a slot is, if it belongs to this graph's method.
    pub fn own_port(&self, slot: Slot) -> Option<Port> {
        (slot.method() == Some(self.summary.method)).then_some(port(slot))
    }

    /// The kinds that get past what is written on a node's slot.
    pub fn passes(&self, node: NodeId) -> Kinds {
        match self.slot_of(node).map(|info| info.declared) {
            Some(Declared::Written(qualifier)) => !qualifier.safe_for(),
            _ => Kinds::all(),
        }
    }

    fn ports(&self) -> &Ports {
        self.ports.get_or_init(|| {
            let mut ports = Ports::default();
            for (id, node) in self.summary.each_node() {
                match node.kind {
                    NodeKind::Read(slot) | NodeKind::Changed(slot) => {
                        ports.inputs.extend(
                            self.own_port(self.file.slot(slot).slot).map(|port| (port, id)),
                        );
                    }
                    NodeKind::Outcome { call, slot } => {
                        ports.outcomes.push(((call, port(self.file.slot(slot).slot)), id))
                    }
                    _ => {}
                }
            }
            ports.inputs.sort_unstable();
            ports.outcomes.sort_unstable();
            ports
        })
    }

    pub fn inputs(&self, port: Port) -> impl Iterator<Item = NodeId> {
        in_range(&self.ports().inputs, port, port)
    }

    pub fn outcomes(&self, call: u32, port: Port) -> impl Iterator<Item = NodeId> {
        in_range(&self.ports().outcomes, (call, port), (call, port))
    }

    /// The nodes for every position of a call's result.
    pub fn results(&self, call: u32) -> impl Iterator<Item = NodeId> {
        in_range(
            &self.ports().outcomes,
            (call, (Part::Result, 0)),
            (call, (Part::Result, u16::MAX)),
        )
    }

    /// Whether a call of this graph's method can enter it.
    pub fn is_entered_by(&self, dispatch: Option<Name>) -> bool {
        self.summary
            .bridge
            .as_ref()
            .is_none_or(|lineage| dispatch.is_some_and(|class| lineage.contains(&class)))
    }

    /// The `catch` nodes that what a call throws may reach, and whether it may get past them all.
    pub fn catches(&self, call: u32, thrown: &[Name]) -> (SmallVec<[NodeId; 2]>, bool) {
        let (mut nodes, mut next) = (SmallVec::new(), self.summary.calls[call as usize].handler);
        while let Some(index) = next {
            let handler = self.summary.handlers[index as usize];
            let caught = &self.file.exceptions[handler.exception as usize];
            let is_certain = thrown.contains(&caught[0]);
            nodes.extend(handler.node.filter(|_| is_certain || caught.contains(&thrown[0])));
            if is_certain {
                return (nodes, false);
            }
            next = handler.next;
        }
        (nodes, true)
    }
}

pub fn port(slot: Slot) -> Port {
    (slot.part, slot.position)
}

fn in_range<K: Ord + Copy>(
    sorted: &[(K, NodeId)],
    first: K,
    last: K,
) -> impl Iterator<Item = NodeId> {
    let start = sorted.partition_point(|(key, _)| *key < first);
    sorted[start..].iter().take_while(move |(key, _)| *key <= last).map(|(_, node)| *node)
}

impl<'a> Program<'a> {
    pub fn new(files: &[&'a FileSummary]) -> Program<'a> {
        let (graphs, sources, by_method, implemented, callers, readers) = Default::default();
        let mut program =
            Program { graphs, node_count: 0, sources, by_method, implemented, callers, readers };
        for (file_index, &file) in (0..).zip(files) {
            program.implemented.extend(&file.implemented);
            for summary in &file.summaries {
                program.add(Graph {
                    file_index,
                    file,
                    summary,
                    first_node: program.node_count,
                    ports: OnceCell::new(),
                });
            }
        }
        program
    }

    fn add(&mut self, graph: Graph<'a>) {
        let (id, summary) = (self.graphs.len() as GraphId, graph.summary);
        self.by_method.entry(summary.method).or_default().push(id);
        for (index, call) in (0..).zip(&summary.calls) {
            self.callers.push(call.method, (id, index));
        }
        for (node, kind) in
            summary.each_node().map(|(node, data)| (NodeRef { graph: id, node }, data.kind))
        {
            let slot = match kind {
                NodeKind::Source { groups, .. } => {
                    self.sources.push((groups, node));
                    continue;
                }
                NodeKind::Read(slot) | NodeKind::Changed(slot) | NodeKind::Outcome { slot, .. } => {
                    graph.file.slot(slot)
                }
                _ => continue,
            };
            if slot.declared == Declared::Written(Qualifier::Tainted)
                && !is_back_flow(kind, slot.slot)
            {
                self.sources.push((SourceGroups::empty(), node));
            }
            if !matches!(kind, NodeKind::Outcome { .. }) && graph.own_port(slot.slot).is_none() {
                self.readers.push(slot.slot, node);
            }
        }
        self.node_count += summary.nodes.len();
        self.graphs.push(graph);
    }

    pub fn graph(&self, id: GraphId) -> &Graph<'a> {
        &self.graphs[id as usize]
    }

    /// The node's number within the program.
    pub fn number(&self, node: NodeRef) -> usize {
        self.graph(node.graph).first_node + node.node as usize
    }

    pub fn targets(&self, call: &Call) -> impl Iterator<Item = GraphId> {
        let graphs = self.by_method.get(&call.method).into_iter().flatten().copied();
        graphs.filter(|&graph| self.graph(graph).is_entered_by(call.dispatch))
    }

    pub fn has_code_for(&self, method: MethodId) -> bool {
        self.by_method.contains_key(&method) || self.implemented.contains(&method)
    }

    /// The calls of a method, each as a graph and an index.
    pub fn callers(&self, method: MethodId) -> impl Iterator<Item = (GraphId, u32)> {
        self.callers.get(&method)
    }

    pub fn readers(&self, slot: Slot) -> impl Iterator<Item = NodeRef> {
        self.readers.get(&slot)
    }
}

/// Whether a node gives what was put into an object after it was handed over, rather than a slot's value.
pub fn is_back_flow(kind: NodeKind, slot: Slot) -> bool {
    match kind {
        NodeKind::Changed(_) => true,
        NodeKind::Outcome { .. } => slot.part != Part::Result,
        _ => false,
    }
}

/// A list for each key, all linked within one array, since most keys are never asked for.
struct Lists<K, V> {
    last: FxHashMap<K, u32>,
    entries: Vec<(V, u32)>,
}

impl<K, V> Default for Lists<K, V> {
    fn default() -> Self {
        Lists { last: FxHashMap::default(), entries: Vec::new() }
    }
}

impl<K: std::hash::Hash + Eq, V: Copy> Lists<K, V> {
    fn push(&mut self, key: K, value: V) {
        let earlier = self.last.insert(key, self.entries.len() as u32);
        self.entries.push((value, earlier.unwrap_or(u32::MAX)));
    }

    fn get<'l>(&'l self, key: &K) -> impl Iterator<Item = V> + use<'l, K, V> {
        let last = self.last.get(key).map(|&index| &self.entries[index as usize]);
        std::iter::successors(last, |entry| self.entries.get(entry.1 as usize)).map(|entry| entry.0)
    }
}
