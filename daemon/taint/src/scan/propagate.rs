//! Spreads real taint from the sources, breadth first, so that each trace is a short one.

use super::callers::{Callers, GroupId};
use super::program::{GraphId, NodeRef, Port, Program, port};
use super::rescan::Footprint;
use super::transfer::{Exit, Transfer, Transfers};
use crate::kind::{Kinds, SourceGroups};
use crate::options::Enabled;
use crate::slot::{Part, Slot};
use crate::summary::{Edge, Mode, NodeKind};
use rustc_hash::{FxHashMap, FxHashSet};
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
    ToCallers(GroupId, Port),
}

/// The kinds with which objects of one class have left each graph, and reached each group of calls.
#[derive(Default)]
struct Flight {
    graphs: Vec<Kinds>,
    groups: Vec<Kinds>,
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
    callers: Callers<'p, 'a>,
    flights: FxHashMap<Name, Flight>,
    returned: FxHashSet<Slot>,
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
            callers: Callers::new(program),
            flights: FxHashMap::default(),
            returned: FxHashSet::default(),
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
        let entered = self.transfers.ports_asked_about().collect();
        let mut footprint = Footprint { entered, returned: self.returned, ..Footprint::default() };
        for crossing in self.crossed.into_keys() {
            match crossing {
                Crossing::Into(method, _, port) => _ = footprint.entered.insert((method, port)),
                Crossing::ToReaders { slot, .. } => _ = footprint.stored.insert(slot),
                Crossing::ToCallers(..) => {}
            }
        }
        let has_thrown = |graph: usize| {
            self.flights
                .values()
                .any(|flight| flight.graphs.get(graph).is_some_and(|kinds| !kinds.is_empty()))
        };
        let throwing = self.program.graphs.iter().enumerate().filter(|(id, _)| has_thrown(*id));
        footprint.throwing.extend(throwing.map(|(_, graph)| graph.summary.method));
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
        let kinds = first_time(self.crossed.entry(crossing).or_default(), arrival.kinds);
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
        let Some(method) = slot.method() else { return };
        self.returned.insert(slot);
        let is_lambda = self.program.graph(arrival.at.graph).summary.method != method;
        let groups = if is_lambda {
            self.callers.of_method(method).collect()
        } else {
            self.callers.of_graph(arrival.at.graph)
        };
        for &group in groups.iter() {
            let Some(arrival) = self.cross(Crossing::ToCallers(group, port(slot)), arrival) else {
                continue;
            };
            for caller in self.callers.in_group(group).iter() {
                self.come_out(caller.graph, caller.call, Exit::Port(port(slot)), arrival);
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
        // Nearly every method can throw a message with a number in it, which could inject nowhere.
        if !arrival.kinds.is_text() {
            return;
        }
        let mut flight = self.flights.remove(&thrown[0]).unwrap_or_default();
        let mut leaving = vec![(from, arrival.kinds)];
        while let Some((from, kinds)) = leaving.pop() {
            let kinds = first_time(entry(&mut flight.graphs, from), kinds);
            if kinds.is_empty() {
                continue;
            }
            for &group in self.callers.of_graph(from).iter() {
                let kinds = first_time(entry(&mut flight.groups, group), kinds);
                if kinds.is_empty() {
                    continue;
                }
                for caller in self.callers.in_group(group).iter() {
                    if !caller.is_in_try
                        || self.catch(
                            caller.graph,
                            caller.call,
                            thrown,
                            Arrival { kinds, ..arrival },
                        )
                    {
                        leaving.push((caller.graph, kinds));
                    }
                }
            }
        }
        self.flights.insert(thrown[0], flight);
    }
}

fn entry(kinds: &mut Vec<Kinds>, index: u32) -> &mut Kinds {
    if kinds.len() <= index as usize {
        kinds.resize(index as usize + 1, Kinds::empty());
    }
    &mut kinds[index as usize]
}

/// Adds to the known kinds, and gives those that are new.
fn first_time(known: &mut Kinds, kinds: Kinds) -> Kinds {
    let new = kinds - *known;
    *known |= kinds;
    new
}
