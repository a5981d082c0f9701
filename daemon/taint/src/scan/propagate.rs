//! Spreads real taint from the sources, breadth first, so that each trace is a short one.

use super::program::{GraphId, NodeRef, Port, Program, port};
use super::rescan::Footprint;
use super::transfer::{Exit, Transfer, Transfers};
use crate::kind::{Kinds, SourceGroups};
use crate::options::Enabled;
use crate::slot::{Part, Slot};
use crate::summary::{Edge, Mode, NodeKind};
use rustc_hash::FxHashMap;
use std::hash::Hash;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;

/// An index into [`Propagation::arrivals`].
pub type ArrivalId = u32;

/// Kinds that reached a node for the first time.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub at: NodeRef,
    pub kinds: Kinds,
    /// It did not come in as an argument, so it may leave towards any caller.
    is_free: bool,
    pub parent: Option<ArrivalId>,
}

/// Taint that took an edge into a slot or a sink.
#[derive(Clone, Copy)]
pub struct Hit<'a> {
    pub from: ArrivalId,
    pub edge: &'a Edge,
}

/// A step that fans out, and so is taken only once for each kind.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Crossing {
    Into(MethodId, Option<Name>, Port),
    ToReaders { slot: Slot, is_change: bool },
    ToCallers(GraphId, Slot),
    Thrown(GraphId, Name),
}

pub struct Propagation<'p, 'a> {
    pub program: &'p Program<'a>,
    /// The kinds that are followed.
    possible: Kinds,
    /// Also the queue.
    pub arrivals: Vec<Arrival>,
    /// By node number: all its taint, and that part of it which is free.
    taint: Vec<[u16; 2]>,
    crossed: FxHashMap<Crossing, Kinds>,
    held_back: FxHashMap<NodeRef, Vec<Arrival>>,
    transfers: Transfers<'p, 'a>,
    /// The hits on nodes that demand what the taint violates.
    pub violations: Vec<Hit<'a>>,
    /// The hits that put taint into an object which was read from a slot.
    pub changes: FxHashMap<Slot, Vec<Hit<'a>>>,
}

impl<'p, 'a> Propagation<'p, 'a> {
    pub fn run(program: &'p Program<'a>, enabled: Enabled) -> Self {
        let mut propagation = Propagation {
            program,
            possible: enabled.taint() | Kinds::FILLED,
            arrivals: Vec::new(),
            taint: vec![[0; 2]; program.node_count],
            crossed: FxHashMap::default(),
            held_back: FxHashMap::default(),
            transfers: Transfers::new(program),
            violations: Vec::new(),
            changes: FxHashMap::default(),
        };
        // Remote sources go first, so that a trace shows the most dangerous origin.
        for is_remote in [true, false] {
            let next = propagation.arrivals.len();
            for &(groups, at) in &program.sources {
                if enabled.is_source(groups) && groups.contains(SourceGroups::REMOTE) == is_remote {
                    // What is declared `@Tainted` is tainted throughout.
                    let kinds =
                        if groups.is_empty() { propagation.possible } else { enabled.taint() };
                    propagation.arrive(Arrival { at, kinds, is_free: true, parent: None });
                }
            }
            propagation.spread_from(next);
        }
        propagation
    }

    pub fn into_footprint(self) -> Footprint {
        let mut footprint = Footprint {
            entered: self.transfers.ports_asked_about().collect(),
            ..Footprint::default()
        };
        for crossing in self.crossed.into_keys() {
            match crossing {
                Crossing::Into(method, _, port) => footprint.entered.insert((method, port)),
                Crossing::ToReaders { slot, .. } => footprint.stored.insert(slot),
                Crossing::ToCallers(_, slot) => footprint.returned.insert(slot),
                Crossing::Thrown(graph, _) => {
                    footprint.throwing.insert(self.program.graph(graph).summary.method)
                }
            };
        }
        footprint
    }

    fn spread_from(&mut self, mut next: usize) {
        while next < self.arrivals.len() {
            self.visit(next as ArrivalId);
            next += 1;
            let (program, taint) = (self.program, &self.taint);
            self.transfers.work(|node| Kinds::from_bits_retain(taint[program.number(node)][0]));
            while let Some((argument, exit, transfer)) = self.transfers.answers.pop() {
                let from = self.arrivals[argument as usize];
                if let NodeKind::Argument { call, .. } =
                    self.program.graph(from.at.graph).summary.kind(from.at.node)
                {
                    let kinds = transfer.apply(from.kinds) & self.possible;
                    self.come_out(
                        from.at.graph,
                        call,
                        exit,
                        Arrival { kinds, parent: Some(argument), ..from },
                    );
                }
            }
        }
    }

    fn arrive(&mut self, mut arrival: Arrival) {
        let graph = self.program.graph(arrival.at.graph);
        arrival.kinds &= graph.passes(arrival.at.node);
        let kind = graph.summary.kind(arrival.at.node);
        if let Some(widening) = Transfer::of_node(kind) {
            arrival.kinds = widening.apply(arrival.kinds) & self.possible;
        } else if let NodeKind::Guarded { witness } = kind {
            let witness = NodeRef { node: witness, ..arrival.at };
            let open = Kinds::from_bits_retain(self.taint[self.program.number(witness)][0]);
            if !open.contains(arrival.kinds) {
                self.held_back
                    .entry(witness)
                    .or_default()
                    .push(Arrival { kinds: arrival.kinds - open, ..arrival });
            }
            arrival.kinds &= open;
        }
        let known = &mut self.taint[self.program.number(arrival.at)];
        arrival.kinds -= Kinds::from_bits_retain(known[usize::from(arrival.is_free)]);
        if !arrival.kinds.is_empty() {
            known[0] |= arrival.kinds.bits();
            known[usize::from(arrival.is_free)] |= arrival.kinds.bits();
            self.arrivals.push(arrival);
        }
    }

    /// The arrival with only those kinds that have not made this crossing yet, if there are any.
    fn cross(&mut self, crossing: Crossing, arrival: Arrival) -> Option<Arrival> {
        let kinds = first_time(&mut self.crossed, crossing, arrival.kinds);
        (!kinds.is_empty()).then_some(Arrival { kinds, ..arrival })
    }

    fn visit(&mut self, id: ArrivalId) {
        let next = Arrival { parent: Some(id), ..self.arrivals[id as usize] };
        let (at, graph) = (next.at, self.program.graph(next.at.graph));
        self.transfers.witness_grew(at);
        if !self.held_back.is_empty() {
            self.held_back.remove(&at).into_iter().flatten().for_each(|held| self.arrive(held));
        }
        for edge in
            graph.summary.edges_from(at.node).iter().filter(|edge| edge.mode.contains(Mode::SCAN))
        {
            let kinds = next.kinds & edge.kinds;
            if edge.site != Edge::NO_SITE && !kinds.is_empty() {
                self.note_hit(at.graph, Hit { from: id, edge }, kinds);
            }
            self.arrive(Arrival { at: NodeRef { node: edge.to, ..at }, kinds, ..next });
        }

        match graph.summary.kind(at.node) {
            kind @ (NodeKind::Write(slot) | NodeKind::Change(slot)) => {
                let slot = graph.file.slot(slot).slot;
                match graph.own_port(slot) {
                    Some(_) if next.is_free => self.return_to_callers(slot, next),
                    Some(_) => {}
                    // A lambda answers every call of the method that it implements.
                    None if slot.method().is_some() => {
                        self.return_to_callers(slot, Arrival { is_free: true, ..next })
                    }
                    None => self.store(slot, matches!(kind, NodeKind::Change(_)), next),
                }
            }
            NodeKind::Argument { call, slot, is_late } => {
                self.enter(id, call, graph.file.slot(slot).slot, is_late)
            }
            NodeKind::Throw(thrown) if next.is_free => {
                self.throw_to_callers(at.graph, &graph.file.exceptions[thrown as usize], next)
            }
            _ => {}
        }
    }

    fn note_hit(&mut self, graph: GraphId, hit: Hit<'a>, kinds: Kinds) {
        let graph = self.program.graph(graph);
        let Some(slot) = graph.slot_of(hit.edge.to).map(|info| info.slot) else { return };
        if !graph.passes(hit.edge.to).contains(kinds & Kinds::NAMED) {
            self.violations.push(hit);
        }
        let is_change = match graph.summary.kind(hit.edge.to) {
            NodeKind::Change(_) => true,
            NodeKind::Argument { .. } => slot.part == Part::Result,
            _ => false,
        };
        if is_change {
            self.changes.entry(slot).or_default().push(hit);
        }
    }

    /// A slot is one place for all objects and calls, so what is read from it is free.
    fn store(&mut self, slot: Slot, is_change: bool, arrival: Arrival) {
        let Some(arrival) = self.cross(Crossing::ToReaders { slot, is_change }, arrival) else {
            return;
        };
        for at in self.program.readers(slot) {
            if is_change
                || matches!(self.program.graph(at.graph).summary.kind(at.node), NodeKind::Read(_))
            {
                self.arrive(Arrival { at, is_free: true, ..arrival });
            }
        }
    }

    fn enter(&mut self, id: ArrivalId, index: u32, slot: Slot, is_late: bool) {
        let (program, next) =
            (self.program, Arrival { parent: Some(id), ..self.arrivals[id as usize] });
        let caller = program.graph(next.at.graph);
        let call = &caller.summary.calls[index as usize];
        if slot.part == Part::Inputs {
            if !program.has_code_for(call.method) {
                caller.results(index).for_each(|node| {
                    self.arrive(Arrival { at: NodeRef { node, ..next.at }, ..next })
                });
            }
            return;
        }
        if !is_late {
            self.transfers.ask(id, call, port(slot));
        }
        let Some(next) = self.cross(Crossing::Into(call.method, call.dispatch, port(slot)), next)
        else {
            return;
        };
        for graph in program.targets(call) {
            for node in program.graph(graph).inputs(port(slot)) {
                self.arrive(Arrival { at: NodeRef { graph, node }, is_free: false, ..next });
            }
        }
        // The lambdas that implement the method read its slots like fields.
        self.store(slot, true, next);
    }

    fn return_to_callers(&mut self, slot: Slot, arrival: Arrival) {
        let (program, from) = (self.program, arrival.at.graph);
        let Some((method, arrival)) =
            slot.method().zip(self.cross(Crossing::ToCallers(from, slot), arrival))
        else {
            return;
        };
        let is_lambda = program.graph(from).summary.method != method;
        for (caller, call) in program.callers(method) {
            if is_lambda
                || program
                    .graph(from)
                    .is_entered_by(program.graph(caller).summary.calls[call as usize].dispatch)
            {
                self.come_out(caller, call, Exit::Port(port(slot)), arrival);
            }
        }
    }

    fn come_out(&mut self, graph: GraphId, call: u32, exit: Exit<'a>, arrival: Arrival) {
        match exit {
            Exit::Port(port) => {
                for node in self.program.graph(graph).outcomes(call, port) {
                    self.arrive(Arrival { at: NodeRef { graph, node }, ..arrival });
                }
            }
            Exit::Throw(thrown) => {
                if self.catch(graph, call, thrown, arrival) && arrival.is_free {
                    self.throw_to_callers(graph, thrown, arrival);
                }
            }
        }
    }

    /// Whether the object may get past the handlers of the call.
    fn catch(&mut self, graph: GraphId, call: u32, thrown: &[Name], arrival: Arrival) -> bool {
        let (catches, may_escape) = self.program.graph(graph).catches(call, thrown);
        catches
            .into_iter()
            .for_each(|node| self.arrive(Arrival { at: NodeRef { graph, node }, ..arrival }));
        may_escape
    }

    fn throw_to_callers(&mut self, from: GraphId, thrown: &[Name], arrival: Arrival) {
        let (program, mut leaving) = (self.program, vec![(from, arrival)]);
        while let Some((from, arrival)) = leaving.pop() {
            let Some(arrival) = self.cross(Crossing::Thrown(from, thrown[0]), arrival) else {
                continue;
            };
            for (caller, call) in program.callers(program.graph(from).summary.method) {
                let dispatch = program.graph(caller).summary.calls[call as usize].dispatch;
                if program.graph(from).is_entered_by(dispatch)
                    && self.catch(caller, call, thrown, arrival)
                {
                    leaving.push((caller, arrival));
                }
            }
        }
    }
}

/// Records kinds under a key, and gives those that it did not have.
fn first_time<K: Hash + Eq>(seen: &mut FxHashMap<K, Kinds>, key: K, kinds: Kinds) -> Kinds {
    let known = seen.entry(key).or_default();
    let new = kinds - *known;
    *known |= kinds;
    new
}
