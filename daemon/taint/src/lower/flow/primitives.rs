//! What other rooms may do to the graph and the heap, where each of these is described.

use super::Flows;
use super::graph::{Filter, Value};
use super::heap::Place;
use crate::slot::SlotInfo;
use crate::summary::{NodeId, NodeKind, SlotIndex};
use tainttyper_java::ir::Pos;

impl Flows<'_> {
    pub fn node(&mut self, kind: NodeKind, pos: Pos) -> NodeId {
        self.graph.node(kind, pos)
    }

    pub fn slot(&mut self, info: SlotInfo) -> SlotIndex {
        self.graph.slot(info)
    }

    pub fn hide_from_scan(&mut self, newest: NodeId) {
        self.graph.hide_from_scan(newest);
    }

    pub fn open_join(&mut self) -> NodeId {
        self.graph.open_join()
    }

    pub fn edge(&mut self, from: Value, to: NodeId, filter: Filter) {
        self.graph.edge(from, to, filter)
    }

    pub fn join(&mut self, left: Value, right: Value) -> Value {
        self.graph.join(left, right)
    }

    pub fn filtered(&mut self, value: Value, filter: Filter) -> Value {
        self.graph.filtered(value, filter)
    }

    pub fn through(&mut self, value: Value, kind: NodeKind, pos: Pos, filter: Filter) -> Value {
        self.graph.through(value, kind, pos, filter)
    }

    pub fn restrict(&mut self, filter: Filter) {
        self.graph.restrict(filter)
    }

    pub fn port(&mut self, read: Value, write: NodeId, filter: Filter) -> Place {
        self.heap.port(read, write, filter)
    }

    pub fn cell(&mut self, base: Value) -> Place {
        self.heap.cell(base)
    }

    pub fn cell_for(&mut self, base: Value, outlet: Option<NodeId>, memory: Filter) -> Place {
        self.heap.cell_for(base, outlet, memory)
    }
}
