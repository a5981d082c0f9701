//! A file's summaries in the form that taint spreads through: only what `scan` needs, in few cache lines.
//!
//! Nodes, calls and handlers are numbered through the whole file, and no other file is looked at.

use super::linked::GroupId;
use super::port::Port;
use crate::kind::{Kinds, SourceGroups};
use crate::operation::Operation;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot};
use crate::summary::{Edge, FileSummary, Handler, Mode, NodeId, NodeKind, SlotIndex, Summary};

/// A way into a node.
#[derive(Clone, Copy, Default)]
pub struct Link {
    pub to: NodeId,
    /// The kinds that pass, both the edge and what is written on the node's slot.
    pub kinds: Kinds,
    /// The node is [`Action::Decode`] or [`Action::Operate`].
    pub is_adjusted: bool,
    /// The node is a guard, and what takes this link only decides what the guard lets through.
    pub opens_guard: bool,
}

impl Link {
    pub fn open(to: NodeId) -> Link {
        Link { to, kinds: Kinds::all(), is_adjusted: false, opens_guard: false }
    }
}

#[derive(Clone, Copy)]
pub struct Node {
    first_link: u32,
    pub action: Action,
    /// The slot whose [`SlotInfo::value_class`](crate::slot::SlotInfo::value_class) an object needs, to get in.
    pub typed_by: Option<SlotIndex>,
    /// One of its edges leads to a demand.
    pub meets_demand: bool,
}

/// What a node does with taint, besides passing it along its links. A `graph` is an index into the summaries.
#[derive(Clone, Copy)]
pub enum Action {
    None,
    Decode,
    Operate(Operation),
    Guard,
    /// Leaves through a slot of the graph's own method.
    Return {
        graph: u32,
        port: Port,
    },
    /// Leaves a lambda, through a slot of the method that it implements.
    Answer(SlotIndex),
    Store {
        slot: SlotIndex,
        is_change: bool,
    },
    Enter {
        call: u32,
        port: Port,
        is_late: bool,
    },
    /// Comes out of the call's result, if the sources have no code for the method.
    Bypass {
        call: u32,
    },
    Throw {
        graph: u32,
        exception: u32,
    },
}

#[derive(Clone, Copy)]
pub struct Graph {
    pub first_node: NodeId,
    first_input: u32,
    pub first_call: u32,
}

#[derive(Clone, Copy)]
pub struct Call {
    pub graph: u32,
    /// Filled in when the file is linked.
    pub group: GroupId,
    pub handler: Option<u32>,
    first_outcome: u32,
}

/// A read of a slot that is not the reader's own parameter.
#[derive(Clone, Copy)]
pub struct Reader {
    pub slot: SlotIndex,
    pub link: Link,
    /// It hears only of what is put into the object.
    pub is_of_changes: bool,
    /// It reads a field of an object that is followed, and else only of shared objects.
    pub is_load: bool,
}

#[derive(Default)]
pub struct Compact {
    pub nodes: Vec<Node>,
    pub graphs: Vec<Graph>,
    pub calls: Vec<Call>,
    pub handlers: Vec<Handler>,
    pub readers: Vec<Reader>,
    /// With no groups for a written `@Tainted`.
    pub sources: Vec<(SourceGroups, SlotIndex, Link)>,
    /// Some node demands a value that is free of even a number from outside.
    pub demands_general: bool,
    links: Vec<Link>,
    /// Sorted by port within each graph, and within each call.
    inputs: Vec<(Port, Link)>,
    outcomes: Vec<(Port, Link)>,
}

impl Compact {
    pub fn new(file: &FileSummary) -> Compact {
        let total = |count: fn(&Summary) -> usize| file.summaries.iter().map(count).sum();
        let mut compact = Compact {
            nodes: Vec::with_capacity(total(|summary| summary.nodes.len())),
            links: Vec::with_capacity(total(|summary| summary.edges.len())),
            calls: Vec::with_capacity(total(|summary| summary.calls.len())),
            graphs: Vec::with_capacity(file.summaries.len()),
            ..Compact::default()
        };
        let mut outcomes = Vec::new();
        for summary in &file.summaries {
            let body = Body {
                file,
                summary,
                graph: compact.graphs.len() as u32,
                first_node: compact.nodes.len() as NodeId,
                first_call: compact.calls.len() as u32,
            };
            compact.add_entries(&body, &mut outcomes);
            compact.add_calls(&body, &mut outcomes);
            compact.add_nodes(&body);
        }
        compact.inputs.shrink_to_fit();
        compact.outcomes.shrink_to_fit();
        compact
    }

    fn add_entries(&mut self, body: &Body, outcomes: &mut Vec<(u32, Port, Link)>) {
        let first_input = self.inputs.len();
        self.graphs.push(Graph {
            first_node: body.first_node,
            first_input: first_input as u32,
            first_call: body.first_call,
        });
        for (id, node) in body.summary.each_node().filter(|(_, node)| node.kind.may_give()) {
            let Some(slot) = node.kind.any_slot() else { continue };
            let (info, link) = (body.file.slot(slot), body.link(id, Kinds::all()));
            match node.kind {
                NodeKind::Source { groups, .. } => {
                    self.sources.push((groups, slot, link));
                    continue;
                }
                NodeKind::Unknown(_) => continue,
                NodeKind::Outcome { call, .. }
                | NodeKind::Object(Operation::Mutated { call, .. }) => {
                    outcomes.push((call, Port::of(info.slot), link))
                }
                _ if body.owns(info.slot) => self.inputs.push((Port::of(info.slot), link)),
                kind => {
                    let is_of_changes = matches!(kind, NodeKind::Changed(_));
                    let is_load = matches!(kind, NodeKind::Object(_));
                    self.readers.push(Reader { slot, link, is_of_changes, is_load });
                }
            }
            if info.declared == Declared::Written(Qualifier::Tainted)
                && !is_back_flow(node.kind, info.slot)
            {
                self.sources.push((SourceGroups::empty(), slot, link));
            }
        }
        self.inputs[first_input..].sort_unstable_by_key(|(port, link)| (*port, link.to));
    }

    fn add_calls(&mut self, body: &Body, outcomes: &mut Vec<(u32, Port, Link)>) {
        let first_handler = self.handlers.len() as u32;
        self.handlers.extend(body.summary.handlers.iter().map(|handler| Handler {
            exception: handler.exception,
            node: handler.node.map(|node| body.first_node + node),
            next: handler.next.map(|next| first_handler + next),
        }));
        outcomes.sort_unstable_by_key(|&(call, port, link)| (call, port, link.to));
        let mut outcomes = outcomes.drain(..).peekable();
        for (index, call) in (0..).zip(&body.summary.calls) {
            self.calls.push(Call {
                graph: body.graph,
                group: 0,
                handler: call.handler.map(|handler| first_handler + handler),
                first_outcome: self.outcomes.len() as u32,
            });
            while let Some((_, port, link)) = outcomes.next_if(|outcome| outcome.0 == index) {
                self.outcomes.push((port, link));
            }
        }
    }

    fn add_nodes(&mut self, body: &Body) {
        let mut witness_links = body.witness_links().into_iter().peekable();
        for (id, node) in body.summary.each_node() {
            let (first_link, mut meets_demand) = (self.links.len() as u32, false);
            for edge in scanned_edges(body.summary, id) {
                let target = body.summary.kind(edge.to);
                let opens_guard =
                    matches!(target, NodeKind::Guarded { witness } if !body.is_pattern(witness));
                if !matches!(target, NodeKind::Sink(_)) {
                    self.links.push(Link { opens_guard, ..body.link(edge.to, edge.kinds) });
                }
                if edge.site != Edge::NO_SITE {
                    let demanded = !passes(body.file, target);
                    meets_demand |= !demanded.is_empty();
                    self.demands_general |= demanded.contains(Kinds::GENERAL);
                }
            }
            while let Some((_, link)) = witness_links.next_if(|(witness, _)| *witness == id) {
                self.links.push(link);
            }
            let typed_by = match node.kind {
                NodeKind::Object(Operation::Store { slot, .. }) => Some(slot),
                kind => kind.slot(),
            };
            let typed_by = typed_by.filter(|&slot| body.file.slot(slot).value_class.is_some());
            self.nodes.push(Node {
                first_link,
                action: body.action(node.kind),
                typed_by,
                meets_demand,
            });
        }
    }

    pub fn links(&self, node: NodeId) -> &[Link] {
        part(&self.links, &self.nodes, node, |node| node.first_link)
    }

    pub fn inputs(&self, graph: u32, port: Port) -> impl Iterator<Item = Link> {
        let inputs = part(&self.inputs, &self.graphs, graph, |graph| graph.first_input);
        between(inputs, port, port)
    }

    pub fn outcomes(&self, call: u32, port: Port) -> impl Iterator<Item = Link> {
        between(self.all_outcomes(call), port, port)
    }

    /// The links to every position of a call's result.
    pub fn results(&self, call: u32) -> impl Iterator<Item = Link> {
        let at = |position| Port::new(Part::Result, position);
        between(self.all_outcomes(call), at(0), at(u16::MAX))
    }

    fn all_outcomes(&self, call: u32) -> &[(Port, Link)] {
        part(&self.outcomes, &self.calls, call, |call| call.first_outcome)
    }

    /// The summary that a node is from, and its number there.
    pub fn origin(&self, node: NodeId) -> (usize, NodeId) {
        let graph = self.graphs.partition_point(|graph| graph.first_node <= node) - 1;
        (graph, node - self.graphs[graph].first_node)
    }

    /// Roughly the bytes that it holds.
    pub fn heap_size(&self) -> usize {
        size_of_val(&*self.nodes)
            + size_of_val(&*self.links)
            + size_of_val(&*self.calls)
            + size_of_val(&*self.readers)
            + size_of_val(&*self.inputs)
            + size_of_val(&*self.outcomes)
    }
}

/// The items from an owner's first up to the next owner's.
fn part<'a, T, O>(items: &'a [T], owners: &[O], owner: u32, first: impl Fn(&O) -> u32) -> &'a [T] {
    let end = owners.get(owner as usize + 1).map_or(items.len(), |next| first(next) as usize);
    &items[first(&owners[owner as usize]) as usize..end]
}

fn between(sorted: &[(Port, Link)], first: Port, last: Port) -> impl Iterator<Item = Link> {
    let start = sorted.partition_point(|(port, _)| *port < first);
    sorted[start..].iter().take_while(move |(port, _)| *port <= last).map(|(_, link)| *link)
}

/// One summary, with its place in the file.
struct Body<'a> {
    file: &'a FileSummary,
    summary: &'a Summary,
    graph: u32,
    first_node: NodeId,
    first_call: u32,
}

impl Body<'_> {
    fn owns(&self, slot: Slot) -> bool {
        slot.method() == Some(self.summary.method)
    }

    fn link(&self, to: NodeId, kinds: Kinds) -> Link {
        let kind = self.summary.kind(to);
        Link {
            to: self.first_node + to,
            kinds: kinds & passes(self.file, kind),
            is_adjusted: matches!(kind, NodeKind::Decoded | NodeKind::Object(_)),
            opens_guard: false,
        }
    }

    fn action(&self, kind: NodeKind) -> Action {
        let graph = self.graph;
        match kind {
            NodeKind::Guarded { .. } => Action::Guard,
            NodeKind::Decoded => Action::Decode,
            NodeKind::Object(Operation::OverwriteBy { call }) => {
                Action::Operate(Operation::OverwriteBy { call: self.first_call + call })
            }
            NodeKind::Object(operation) => Action::Operate(operation),
            NodeKind::Write(index) | NodeKind::Change(index) => match self.file.slot(index).slot {
                slot if self.owns(slot) => Action::Return { graph, port: Port::of(slot) },
                slot if slot.method().is_some() => Action::Answer(index),
                _ => Action::Store { slot: index, is_change: matches!(kind, NodeKind::Change(_)) },
            },
            NodeKind::Argument { call, slot, is_late } => {
                let (call, slot) = (self.first_call + call, self.file.slot(slot).slot);
                match slot.part {
                    Part::Inputs => Action::Bypass { call },
                    _ => Action::Enter { call, port: Port::of(slot), is_late },
                }
            }
            NodeKind::Throw(exception) => Action::Throw { graph, exception },
            _ => Action::None,
        }
    }

    /// A guarded value is no more tainted than the witness, so what comes out is the witness's taint, as far
    /// as the value has any. That way it is judged at each call, with that call's witness. A pattern's
    /// witness is no data, though, but only says which kinds pass.
    fn is_pattern(&self, witness: NodeId) -> bool {
        let slot = self.summary.kind(witness).slot();
        slot.is_some_and(|slot| self.file.slot(slot).slot.part == Part::Pattern)
    }

    /// The links from witnesses to their guards, sorted.
    fn witness_links(&self) -> Vec<(NodeId, Link)> {
        let scanned = self.summary.edges.iter().filter(|edge| edge.mode.contains(Mode::SCAN));
        let link = |edge: &Edge| match self.summary.kind(edge.to) {
            NodeKind::Guarded { witness } => {
                let opens_guard = self.is_pattern(witness);
                Some((witness, Link { opens_guard, ..self.link(edge.to, edge.kinds) }))
            }
            _ => None,
        };
        let mut links: Vec<_> = scanned.filter_map(link).collect();
        links.sort_by_key(|(witness, _)| *witness);
        links
    }
}

pub fn scanned_edges(summary: &Summary, node: NodeId) -> impl Iterator<Item = &Edge> {
    summary.edges_from(node).iter().filter(|edge| edge.mode.contains(Mode::SCAN))
}

/// The kinds that get past what is written on a node's slot.
pub fn passes(file: &FileSummary, kind: NodeKind) -> Kinds {
    match kind.any_slot().map(|slot| file.slot(slot).declared) {
        Some(Declared::Written(qualifier)) => !qualifier.safe_for(),
        _ => Kinds::all(),
    }
}

/// Whether a node gives what was put into an object after it was handed over, rather than a slot's value.
pub fn is_back_flow(kind: NodeKind, slot: Slot) -> bool {
    match kind {
        NodeKind::Changed(_) => true,
        NodeKind::Object(operation) => !matches!(operation, Operation::Load { .. }),
        NodeKind::Outcome { .. } => slot.part != Part::Result,
        _ => false,
    }
}
