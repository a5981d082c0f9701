//! Spreads real taint from the sources, breadth first, so that each trace is a short one.

use super::compact::{Action, Link};
use super::flights::Flights;
use super::footprint::Footprint;
use super::linked::{GroupId, MethodNumber};
use super::port::{ExceptionId, Exit, Port, SlotKey, Way, key};
use super::program::{GraphId, NodeRef, Program};
use super::questions::Questions;
use crate::kind::{Kinds, SourceGroups};
use crate::options::Enabled;
use crate::slot::Slot;
use crate::summary::NodeId;
use prefetch_index::prefetch_index;
use rustc_hash::{FxHashMap, FxHashSet};

/// The visits that take about as long as a load from memory.
const LEAD: usize = 4;

/// An index into [`Propagation::arrivals`].
pub type ArrivalId = u32;

/// Kinds that reached a node for the first time.
#[derive(Clone, Copy)]
pub struct Arrival {
    pub at: NodeRef,
    pub taint: Taint,
}

/// Taint on its way.
#[derive(Clone, Copy)]
pub struct Taint {
    pub kinds: Kinds,
    /// It did not come in as an argument, so it may leave towards any caller.
    is_free: bool,
    parent: ArrivalId,
}

impl Taint {
    const NO_PARENT: ArrivalId = ArrivalId::MAX;

    pub fn parent(self) -> Option<ArrivalId> {
        Some(self.parent).filter(|&parent| parent != Taint::NO_PARENT)
    }

    /// With only those kinds that are not yet known, if there are any. A step that fans out is taken once for each.
    fn first_time(self, known: &mut Kinds) -> Option<Taint> {
        let kinds = known.add_new(self.kinds);
        (!kinds.is_empty()).then_some(Taint { kinds, ..self })
    }
}

pub struct Propagation<'p, 'a> {
    pub program: &'p Program<'a>,
    /// The kinds that are followed.
    possible: Kinds,
    /// Also the queue.
    pub arrivals: Vec<Arrival>,
    /// By node number: all its taint, and that part of it which is free.
    known: Vec<[u16; 2]>,
    came_out: FxHashMap<(GroupId, Port), Kinds>,
    /// What was assigned to each slot, and what was put into its object.
    stored: FxHashMap<SlotKey, [Kinds; 2]>,
    returned: FxHashSet<(MethodNumber, Port)>,
    answered: FxHashSet<Slot>,
    /// What guards have held back, by their witness.
    held_back: FxHashMap<NodeRef, Vec<(NodeId, Taint)>>,
    questions: Questions<'p, 'a>,
    flights: Flights<'p, 'a>,
    caught: Vec<(NodeRef, Kinds)>,
    /// The arrivals at nodes with an edge to a demand, and with an edge into an object.
    pub at_demands: Vec<ArrivalId>,
    pub at_changes: Vec<ArrivalId>,
}

impl<'p, 'a> Propagation<'p, 'a> {
    pub fn run(program: &'p Program<'a>, enabled: Enabled) -> Self {
        let mut propagation = Propagation {
            program,
            possible: enabled.taint() | Kinds::FILLED,
            arrivals: Vec::with_capacity(program.node_count),
            known: vec![[0; 2]; program.node_count],
            came_out: FxHashMap::default(),
            stored: FxHashMap::default(),
            returned: FxHashSet::default(),
            answered: FxHashSet::default(),
            held_back: FxHashMap::default(),
            questions: Questions::new(program),
            flights: Flights::new(program),
            caught: Vec::new(),
            at_demands: Vec::new(),
            at_changes: Vec::new(),
        };
        // Remote sources go first, so that a trace shows the most dangerous origin.
        for is_remote in [true, false] {
            let next = propagation.arrivals.len();
            for (index, file) in (0..).zip(&program.files) {
                for &(groups, link) in &file.compact.sources {
                    if enabled.is_source(groups)
                        && groups.contains(SourceGroups::REMOTE) == is_remote
                    {
                        // What is declared `@Tainted` is tainted throughout.
                        let kinds =
                            if groups.is_empty() { propagation.possible } else { enabled.taint() };
                        propagation.arrive(
                            index,
                            link,
                            Taint { kinds, is_free: true, parent: Taint::NO_PARENT },
                        );
                    }
                }
            }
            propagation.spread_from(next);
        }
        propagation
    }

    pub fn into_footprint(self) -> Footprint {
        let mut throwing = vec![false; self.program.linked.numbers.methods.len()];
        for file in &self.program.files {
            for (graph, &method) in
                (file.first_graph..).zip(&file.methods[..file.compact.graphs.len()])
            {
                throwing[method as usize] |= self.flights.has_thrown[graph as usize];
            }
        }
        let Propagation { stored, returned, answered, .. } = self;
        Footprint { gates: self.questions.into_gates(), stored, returned, answered, throwing }
    }

    /// In a large program nearly every step would wait for memory. Each load here needs one made earlier.
    fn load_ahead(&self, next: usize) {
        let coming = |steps: usize| {
            self.arrivals.get(next + steps).map(|it| (self.program.file(it.at.file).compact, it.at))
        };
        if let Some((compact, at)) = coming(2 * LEAD) {
            prefetch_index(&compact.nodes, at.node as usize);
            prefetch_index(&self.known, self.program.number(at));
        }
        if let Some((compact, at)) = coming(LEAD) {
            compact.prefetch_parts_of(at.node);
        }
    }

    fn spread_from(&mut self, mut next: usize) {
        while next < self.arrivals.len() {
            self.load_ahead(next);
            self.visit(next as ArrivalId);
            next += 1;
            let (program, known) = (self.program, &self.known);
            self.questions.work(|node| Kinds::from_bits_retain(known[program.number(node)][0]));
            while let Some((argument, call, exit, transfer)) = self.questions.answers.pop() {
                let Arrival { at, taint } = self.arrivals[argument as usize];
                let kinds = transfer.apply(taint.kinds) & self.possible;
                self.come_out(at.file, call, exit, Taint { kinds, parent: argument, ..taint });
            }
        }
    }

    #[inline]
    fn arrive(&mut self, file: u32, link: Link, mut taint: Taint) {
        let at = NodeRef { file, node: link.to };
        taint.kinds &= link.kinds;
        if link.is_adjusted {
            taint.kinds = self.adjust(at, taint);
        }
        let known = &mut self.known[self.program.number(at)];
        taint.kinds -= Kinds::from_bits_retain(known[usize::from(taint.is_free)]);
        if !taint.kinds.is_empty() {
            known[0] |= taint.kinds.bits();
            known[usize::from(taint.is_free)] |= taint.kinds.bits();
            self.arrivals.push(Arrival { at, taint });
        }
    }

    /// The kinds that a node makes of what comes in.
    fn adjust(&mut self, at: NodeRef, taint: Taint) -> Kinds {
        match self.program.file(at.file).compact.nodes[at.node as usize].action {
            Action::Widen(widening) => widening.apply(taint.kinds) & self.possible,
            Action::Guard { witness } => {
                let witness = NodeRef { node: witness, ..at };
                let open = Kinds::from_bits_retain(self.known[self.program.number(witness)][0]);
                if !open.contains(taint.kinds) {
                    let held = Taint { kinds: taint.kinds - open, ..taint };
                    self.held_back.entry(witness).or_default().push((at.node, held));
                }
                taint.kinds & open
            }
            _ => taint.kinds,
        }
    }

    fn visit(&mut self, id: ArrivalId) {
        let Arrival { at, taint } = self.arrivals[id as usize];
        let (taint, file) = (Taint { parent: id, ..taint }, self.program.file(at.file));
        let node = &file.compact.nodes[at.node as usize];
        if node.is_witness {
            self.questions.witness_grew(at);
            for (guard, held) in self.held_back.remove(&at).unwrap_or_default() {
                self.arrive(at.file, Link::to_guard(guard), held);
            }
        }
        if node.meets_demand {
            self.at_demands.push(id);
        }
        if node.changes_object {
            self.at_changes.push(id);
        }
        for &link in file.compact.links(at.node) {
            self.arrive(at.file, link, taint);
        }

        match node.action {
            Action::Return { graph, port } if taint.is_free => {
                self.returned.insert((file.methods[graph as usize], port));
                self.return_to(self.program.entering.get(file.first_graph + graph), port, taint);
            }
            // A lambda answers every call of the method that it implements.
            Action::Answer(slot) => {
                let slot = file.summary.slot(slot).slot;
                let (method, port) = (slot.method().expect("it is a method's"), Port::of(slot));
                self.answered.insert(slot);
                self.return_to(
                    self.program.linked.numbers.groups_calling(method),
                    port,
                    Taint { is_free: true, ..taint },
                );
            }
            Action::Store { slot, is_change } => {
                self.store(key(file.summary.slot(slot).slot), is_change, taint)
            }
            Action::Enter { call, port, is_late, is_in_try } => {
                let group = file.compact.calls[call as usize].group;
                if !is_late {
                    self.questions.ask(id, call, group, port, taint.is_free || is_in_try);
                }
                self.enter(group, port, taint);
            }
            Action::Bypass { call, .. }
                if !self.program.has_code_for(file.compact.calls[call as usize].group) =>
            {
                file.compact.results(call).for_each(|link| self.arrive(at.file, link, taint));
            }
            Action::Throw { graph, exception } if taint.is_free => {
                self.throw(file.first_graph + graph, file.exceptions[exception as usize], taint);
            }
            _ => {}
        }
    }

    /// A slot is one place for all objects and calls, so what is read from it is free.
    fn store(&mut self, slot: SlotKey, is_change: bool, taint: Taint) {
        let known = &mut self.stored.entry(slot).or_default()[usize::from(is_change)];
        let Some(taint) = taint.first_time(known) else { return };
        for reader in self.program.readers(slot) {
            if is_change || !reader.is_of_changes {
                self.arrive(reader.file, reader.link, Taint { is_free: true, ..taint });
            }
        }
    }

    fn enter(&mut self, group: GroupId, port: Port, taint: Taint) {
        let program = self.program;
        let Some(taint) =
            taint.first_time(&mut self.questions.gates.entry((group, port)).or_default().entered)
        else {
            return;
        };
        for target in program.targets.get(group) {
            for link in program.file(target.file).compact.inputs(target.graph, port) {
                self.arrive(target.file, link, Taint { is_free: false, ..taint });
            }
        }
        // The lambdas that implement the method read its slots like fields.
        let numbers = &program.linked.numbers;
        let group = &numbers.groups[group as usize];
        if numbers.has_lambda[group.number as usize] {
            self.store((group.method, port), true, taint);
        }
    }

    fn return_to(&mut self, groups: &[GroupId], port: Port, taint: Taint) {
        let program = self.program;
        for &group in groups {
            let Some(taint) = taint.first_time(self.came_out.entry((group, port)).or_default())
            else {
                continue;
            };
            for caller in program.callers.get(group) {
                for link in program.file(caller.file).compact.outcomes(caller.call, port) {
                    self.arrive(caller.file, link, taint);
                }
            }
        }
    }

    fn come_out(&mut self, index: u32, call: u32, exit: Exit, taint: Taint) {
        let (program, file) = (self.program, self.program.file(index));
        match exit.way() {
            Way::Port(port) => {
                file.compact.outcomes(call, port).for_each(|link| self.arrive(index, link, taint));
            }
            Way::Throw(thrown) => {
                let catch = |node| self.arrive(index, Link::open(node), taint);
                if program.catch(index, call, thrown, catch) && taint.is_free {
                    let graph = file.first_graph + file.compact.calls[call as usize].graph;
                    self.throw(graph, thrown, taint);
                }
            }
        }
    }

    fn throw(&mut self, from: GraphId, thrown: ExceptionId, taint: Taint) {
        self.flights.throw(from, thrown, taint.kinds, &mut self.caught);
        for index in 0..self.caught.len() {
            let (at, kinds) = self.caught[index];
            self.arrive(at.file, Link::open(at.node), Taint { kinds, ..taint });
        }
        self.caught.clear();
    }
}
