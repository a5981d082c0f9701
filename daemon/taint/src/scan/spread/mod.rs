//! Spreads taint from the sources until no state gains any.

mod calls;
mod exceptions;
mod sharing;

use super::bounds::Bounds;
use super::compact::{Action, Link};
use super::footprint::Footprint;
use super::keys::Leaving;
use super::objects::{Effect, Objects};
use super::path::{Field, Path, Paths, Step};
use super::port::{Exit, Port, key};
use super::program::{GraphRef, NodeRef, Program};
use super::states::{
    Calling, Context, ContextId, Hub, Move, Place, RISING, SHARED, Spot, State, StateId, States,
};
use super::transfer::Transfer;
use crate::kind::{Kinds, SourceGroups};
use crate::operation::{Operation, Storing};
use crate::severity::Severity;
use rustc_hash::FxHashMap;

/// A node at which taint starts.
#[derive(Clone, Copy)]
pub struct Seed {
    pub file: u32,
    pub link: Link,
    /// One group, or none for a written `@Tainted`.
    pub group: SourceGroups,
    pub severity: Severity,
}

pub struct Spread {
    pub possible: Kinds,
    pub states: States,
    pub paths: Paths,
    pub seeds: Vec<(StateId, Seed)>,
    /// The states of text at nodes with an edge to a demand.
    pub at_demands: Vec<StateId>,
}

/// Taint on its way from a state.
#[derive(Clone, Copy)]
struct Taint {
    from: StateId,
    context: ContextId,
    path: Path,
    /// What has become of it since that state.
    transfer: Transfer,
    through: Option<StateId>,
}

/// What a guard lets through, and the states that wait there for more.
#[derive(Default)]
struct Gate {
    open: Kinds,
    waiting: Vec<StateId>,
}

struct Spreader<'p, 'a> {
    program: &'p Program<'a>,
    /// The kinds that are followed.
    possible: Kinds,
    states: States,
    objects: Objects<'p>,
    /// By context.
    callings: Vec<Calling>,
    gates: FxHashMap<NodeRef, Gate>,
    /// By state.
    is_visited: Vec<bool>,
    at_demands: Vec<StateId>,
    footprint: &'p mut Footprint,
}

/// `None` if taint reaches too many states within these bounds. The footprint then has as much as it took to show that.
pub fn spread(
    program: &Program,
    bounds: Bounds,
    possible: Kinds,
    seeds: &[Seed],
    footprint: &mut Footprint,
) -> Option<Spread> {
    let mut spreader = Spreader {
        program,
        possible,
        states: States::new(),
        objects: Objects::new(&program.hierarchy, bounds),
        callings: Vec::new(),
        gates: FxHashMap::default(),
        is_visited: Vec::new(),
        at_demands: Vec::new(),
        footprint,
    };
    let mut started = Vec::new();
    for &seed in seeds {
        let place = Place::node(NodeRef { file: seed.file, node: seed.link.to });
        let value = Transfer::ALL.only(possible & seed.link.kinds);
        // What is declared `@Tainted` is tainted throughout.
        let filled = seed
            .group
            .is_empty()
            .then(|| spreader.objects.paths.join(Step::Filled(None), Path::TEXT));
        for path in [Path::TEXT].into_iter().chain(filled) {
            started
                .push((spreader.states.reach(State { context: RISING, place, path }, value), seed));
        }
    }
    let most = bounds.states(program.hierarchy.class_count());
    while let Some(id) = spreader.states.next_pending() {
        spreader.visit(id);
        if spreader.states.values.len() > most {
            return None;
        }
    }
    let Spreader { mut states, objects, at_demands, gates, .. } = spreader;
    for (gate, state) in
        gates.values().flat_map(|gate| gate.waiting.iter().map(move |&it| (gate, it)))
    {
        let value = &mut states.values[state as usize];
        *value = value.only(gate.open);
    }
    Some(Spread { possible, states, paths: objects.paths, seeds: started, at_demands })
}

impl Spreader<'_, '_> {
    fn visit(&mut self, id: StateId) {
        self.is_visited.resize(self.states.values.len(), false);
        let is_first = !std::mem::replace(&mut self.is_visited[id as usize], true);
        let State { context, place, path } = self.states.get(id);
        let taint = Taint { from: id, context, path, transfer: Transfer::ALL, through: None };
        match self.states.spot(place) {
            Spot::Node(at) => self.visit_node(at, taint, is_first),
            Spot::Hub(Hub::Entry) => self.visit_entry(taint, is_first),
            Spot::Hub(Hub::Exit(_)) => {
                let calling = self.calling(context);
                calling.exits.extend(is_first.then_some(id));
                for index in 0..calling.callers.len() {
                    self.come_out(self.callings[context as usize].callers[index], id);
                }
            }
            Spot::Hub(Hub::Returned(group, port)) => {
                for caller in self.program.callers.get(group) {
                    if let Some(mut taint) = self.in_caller(caller, taint) {
                        if self.is_under_unknown_key(caller, port, taint) {
                            taint.transfer = taint.transfer.guessed();
                        }
                        self.leave_call(caller.file, caller.call, Exit::port(port), taint);
                    }
                }
            }
            Spot::Hub(Hub::Thrown(thrower, thrown)) => self.fly(thrower, thrown, taint),
            Spot::Hub(Hub::Stored { slot, is_change }) => {
                for reader in self.program.readers(slot) {
                    if !reader.is_load && (is_change || !reader.is_of_changes) {
                        self.arrive(reader.file, reader.link, taint);
                    }
                }
            }
            Spot::Hub(Hub::SharedField) => self.visit_shared_field(taint),
        }
    }

    fn visit_node(&mut self, at: NodeRef, mut taint: Taint, is_first: bool) {
        let file = self.program.file(at.file);
        let node = &file.compact.nodes[at.node as usize];
        if let Action::Guard = node.action {
            let gate = self.gates.entry(at).or_default();
            gate.waiting.extend(is_first.then_some(taint.from));
            taint.transfer = taint.transfer.only(gate.open);
        }
        if let Action::Operate(operation) = node.action {
            let (first, rest) = self.objects.paths.split(taint.path);
            let is_shared = matches!(first, Step::Shared { .. });
            taint.path = if is_shared { rest } else { taint.path };
            if let Operation::Store { .. } = operation
                && let Some((field, path)) = self.objects.paths.first_field(taint.path)
            {
                let is_change = field.way != Storing::Assigned;
                self.store(key(field.slot), is_change, field.is_typed, Taint { path, ..taint });
            }
            if is_shared {
                return self.share(taint);
            }
        }
        if self.objects.is_flat()
            && let (Step::Filled(Some(_)), _) = self.objects.paths.split(taint.path)
        {
            let widened = Taint { context: SHARED, transfer: taint.transfer.guessed(), ..taint };
            return self.send_to_hub(Hub::SharedField, widened);
        }
        let is_text = self.objects.paths.is_text(taint.path);
        if is_first && node.meets_demand && is_text {
            self.at_demands.push(taint.from);
        }
        for &link in file.compact.links(at.node) {
            self.arrive(at.file, link, taint);
        }

        if matches!(self.objects.paths.split(taint.path).0, Step::Tagged(..)) {
            taint.path = self.without_own_key(at, taint.path);
        }
        let is_late = self.is_late(taint.context);
        match node.action {
            Action::Return { graph, port } => {
                self.leave(GraphRef { file: at.file, graph }, port, node.typed_by.is_some(), taint)
            }
            // A lambda answers every call of the method that it implements.
            Action::Answer(slot) => {
                let slot = file.summary.slot(slot).slot;
                let method = slot.method().expect("it is a method's");
                self.footprint.left_by.insert(key(slot));
                for &group in self.program.linked.numbers.groups_calling(method) {
                    self.send_to_hub(
                        Hub::Returned(group, Port::of(slot)),
                        Taint { context: SHARED, ..taint },
                    );
                }
            }
            Action::Store { slot, is_change } if self.objects.is_kept(taint.path) => {
                let way = if is_change { Storing::Changed } else { Storing::Assigned };
                let field = Field::new(file.summary.slot(slot), None, way);
                self.store(key(field.slot), is_change, field.is_typed, taint);
                if self.program.readers(key(field.slot)).iter().any(|reader| reader.is_load) {
                    let path = self.objects.paths.join(Step::Field(field), taint.path);
                    self.share(Taint { path, ..taint });
                }
            }
            Action::Enter { call, port, is_late: is_late_here } => {
                let group = file.compact.calls[call as usize].group;
                let is_typed = node.typed_by.is_some() || port == Port::RECEIVER;
                if is_typed || !self.lost_among(group, taint) {
                    self.enter(group, port, is_late || is_late_here, taint, is_first);
                }
            }
            Action::Bypass { call }
                if !is_late
                    && !self.program.has_code_for(file.compact.calls[call as usize].group) =>
            {
                let taint = Taint { transfer: Transfer::ALL.guessed(), ..taint };
                if is_text {
                    file.compact.results(call).for_each(|link| self.arrive(at.file, link, taint));
                } else {
                    self.share(taint);
                }
            }
            Action::Throw { graph, exception }
                if let Some(path) = self.objects.paths.as_text(taint.path).filter(|_| !is_late) =>
            {
                let graph = GraphRef { file: at.file, graph };
                self.throw(graph, file.exceptions[exception as usize], Taint { path, ..taint });
            }
            _ => {}
        }
    }

    /// The path with which taint leaves its method at this node. A bridge hands a key on as it is.
    fn without_own_key(&mut self, at: NodeRef, path: Path) -> Path {
        let compact = &self.program.file(at.file).compact;
        let action = compact.nodes[at.node as usize].action;
        let graph = match action {
            Action::Enter { call, .. } => Some(compact.calls[call as usize].graph),
            Action::Return { graph, .. } => Some(graph),
            _ => None,
        };
        let is_bridge =
            |graph| self.program.summary(GraphRef { file: at.file, graph }).bridge.is_some();
        if graph.is_some_and(is_bridge) {
            path
        } else {
            self.objects.paths.left(path, Leaving::by(action))
        }
    }

    /// Takes a link within a graph.
    fn arrive(&mut self, file: u32, link: Link, mut taint: Taint) {
        let at = NodeRef { file, node: link.to };
        let is_late = self.is_late(taint.context);
        if !link.kinds.contains(Kinds::OBJECTS) {
            let Some(text) = self.objects.paths.as_text(taint.path).filter(|_| !is_late) else {
                return;
            };
            taint.path = text;
        }
        taint.transfer = taint.transfer.only(link.kinds);
        if link.opens_guard {
            return self.open_gate(at, self.value(taint).kinds());
        }
        let (place, file) = (Place::node(at), self.program.file(file));
        if taint.path != Path::TEXT
            && let Some(slot) = file.compact.nodes[at.node as usize].typed_by
            && let Some(class) = file.summary.slot(slot).value_class
            && !self.objects.admits(taint.path, class)
        {
            return;
        }
        if !link.is_adjusted {
            return self.send(place, taint);
        }
        match file.compact.nodes[at.node as usize].action {
            Action::Operate(Operation::OverwriteBy { call })
                if self.objects.paths.first_field(taint.path).is_some_and(|(field, _)| {
                    self.program
                        .always_assigns(file.compact.calls[call as usize].group, field.whole())
                }) => {}
            Action::Operate(operation) => {
                for effect in self.objects.apply(file.summary, operation, taint.path, is_late) {
                    self.take_effect(place, effect, taint);
                }
            }
            _ => self.take_effect(place, Effect::Decode(taint.path), taint),
        }
    }

    fn take_effect(&mut self, place: Place, effect: Effect, taint: Taint) {
        let transfer = taint.transfer;
        match effect {
            Effect::Pass(path) => self.send(place, Taint { path, ..taint }),
            Effect::Decode(path) => {
                self.send(place, Taint { path, transfer: transfer.decoded(self.possible), ..taint })
            }
            Effect::Guess(path) => {
                self.send(place, Taint { path, transfer: transfer.guessed(), ..taint })
            }
            Effect::Share { field, rest, is_guess } => {
                // By way of a state of its own, so that a trace can show where it happens.
                let shared = self.objects.paths.join(Step::Field(field), rest);
                let path = self.objects.paths.join(Step::Shared { is_guess }, shared);
                let transfer = if is_guess { transfer.guessed() } else { transfer };
                self.send(place, Taint { path, transfer, ..taint });
            }
        }
    }

    fn value(&self, taint: Taint) -> Transfer {
        self.states.values[taint.from as usize].then(taint.transfer)
    }

    fn send(&mut self, place: Place, taint: Taint) {
        let value = self.value(taint).only(self.possible);
        if !value.kinds().is_empty() {
            let Taint { from, context, path, transfer, through } = taint;
            let path = self.objects.bounded(path);
            let to = self.states.reach(State { context, place, path }, value);
            self.states.moves.push(Move { from, to, transfer, through });
        }
    }

    fn send_to_hub(&mut self, hub: Hub, taint: Taint) {
        let place = self.states.hub(hub);
        self.send(place, taint);
    }

    fn open_gate(&mut self, guard: NodeRef, kinds: Kinds) {
        let gate = self.gates.entry(guard).or_default();
        if !gate.open.add_new(kinds).is_empty() {
            gate.waiting.iter().for_each(|&state| self.states.revisit(state));
        }
    }

    fn is_late(&self, context: ContextId) -> bool {
        matches!(self.states.contexts.get(context), Context::Call { is_late: true, .. })
    }

    fn calling(&mut self, context: ContextId) -> &mut Calling {
        self.callings.resize_with(self.states.contexts.all().len(), Calling::default);
        &mut self.callings[context as usize]
    }
}
