//! Spreads taint from the sources until no state gains any.

use super::bounds::Bounds;
use super::compact::{Action, Link};
use super::footprint::Footprint;
use super::keys::Leaving;
use super::linked::GroupId;
use super::objects::{Effect, Objects};
use super::path::{Field, Path, Paths, Step};
use super::port::{ExceptionId, Exit, Port, SlotKey, Way, key};
use super::program::{Caller, GraphRef, NodeRef, Program};
use super::states::{
    Callee, Calling, Context, ContextId, Hub, Move, Place, RISING, SHARED, Spot, State, StateId,
    States,
};
use super::transfer::Transfer;
use crate::kind::{Kinds, SourceGroups};
use crate::operation::{ANY, Keying, Operation, Storing};
use crate::severity::Severity;
use rustc_hash::FxHashMap;

const FEW_TARGETS: usize = 4;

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

/// Shared state.
impl Spreader<'_, '_> {
    /// For those who read a slot without an object that is followed.
    fn store(&mut self, slot: SlotKey, is_change: bool, is_typed: bool, taint: Taint) {
        self.footprint.put_into.insert(slot);
        if self.program.readers(slot).iter().all(|reader| reader.is_load)
            || self.objects.paths.is_message(taint.path)
        {
            return;
        }
        if !is_typed && self.objects.paths.first_field(taint.path).is_some() {
            return self.share(taint);
        }
        self.send_to_hub(Hub::Stored { slot, is_change }, Taint { context: SHARED, ..taint });
    }

    fn share(&mut self, taint: Taint) {
        if let Some((field, rest)) = self.objects.paths.shared_part(taint.path)
            && !self.objects.paths.is_message(rest)
        {
            let path = self.objects.paths.join(Step::Field(field), rest);
            self.send_to_hub(Hub::SharedField, Taint { context: SHARED, path, ..taint });
        }
    }

    fn visit_shared_field(&mut self, taint: Taint) {
        let program = self.program;
        let (field, _) = self.objects.paths.first_field(taint.path).expect("a field is shared");
        self.footprint.put_into.insert(key(field.slot));
        for reader in program.readers(key(field.slot)).iter().filter(|reader| reader.is_load) {
            let file = program.file(reader.file);
            let context = match file.compact.nodes[reader.link.to as usize].action {
                // An inherited getter gives it only to the callers that have the right subclass.
                Action::Operate(Operation::Load { holder, is_own: true, .. })
                    if file.summary.name(holder).is_some_and(|holder| {
                        !program.hierarchy.is_subclass(holder, field.class)
                    }) =>
                {
                    self.states.contexts.number(Context::SharedIn(field.class))
                }
                _ => SHARED,
            };
            self.arrive(reader.file, reader.link, Taint { context, ..taint });
        }
    }
}

/// Calls.
impl Spreader<'_, '_> {
    fn enter(&mut self, group: GroupId, port: Port, is_late: bool, taint: Taint, is_first: bool) {
        let numbers = &self.program.linked.numbers;
        // The lambdas that implement the method read its slots like fields.
        let called = &numbers.groups[group as usize];
        self.footprint.put_into.insert((called.method, port));
        if numbers.has_lambda[called.number as usize] {
            self.store((called.method, port), true, true, taint);
        }
        let is_assigned = |(field, _): (Field, _)| field.way == Storing::Assigned;
        if is_late
            && port == Port::RECEIVER
            && self.objects.paths.first_field(taint.path).is_none_or(is_assigned)
        {
            return;
        }
        match *self.program.targets.get(group) {
            [] => {}
            [only] => self.call_graph(only, port, is_late, taint, is_first),
            _ => self.call(Callee::Group(group), port, is_late, taint, is_first),
        }
    }

    fn call_graph(
        &mut self,
        graph: GraphRef,
        port: Port,
        is_late: bool,
        taint: Taint,
        is_first: bool,
    ) {
        let file = self.program.file(graph.file);
        if file.compact.inputs(graph.graph, port).next().is_some()
            && (port != Port::RECEIVER
                || self.objects.admits(taint.path, self.program.summary(graph).member.0))
        {
            self.call(Callee::Graph(graph), port, is_late, taint, is_first);
        }
    }

    fn call(&mut self, callee: Callee, port: Port, is_late: bool, taint: Taint, is_first: bool) {
        let Taint { from, path, .. } = taint;
        let context = self.states.contexts.number(Context::Call { callee, port, path, is_late });
        if is_first {
            let place = self.states.hub(Hub::Entry);
            let to = self
                .states
                .reach(State { context, place, path }, Transfer::ALL.only(self.possible));
            self.states.moves.push(Move { from, to, transfer: Transfer::ALL, through: None });
            self.calling(context).callers.push(from);
        }
        for index in 0..self.calling(context).exits.len() {
            self.come_out(from, self.callings[context as usize].exits[index]);
        }
    }

    fn visit_entry(&mut self, taint: Taint, is_first: bool) {
        let program = self.program;
        match self.states.contexts.get(taint.context) {
            Context::Call { callee: Callee::Graph(GraphRef { file, graph }), port, .. } => {
                for link in program.file(file).compact.inputs(graph, port) {
                    self.arrive(file, link, taint);
                }
            }
            Context::Call { callee: Callee::Group(group), port, is_late, .. } => {
                for &graph in program.targets.get(group) {
                    self.call_graph(graph, port, is_late, taint, is_first);
                }
            }
            _ => unreachable!("only a call has an entry"),
        }
    }

    /// Brings what leaves a callee by an exit back to one state that entered it.
    fn come_out(&mut self, caller: StateId, exit: StateId) {
        let (State { context, place, .. }, left) = (self.states.get(caller), self.states.get(exit));
        let transfer = self.states.values[exit as usize];
        let taint = Taint { from: caller, context, path: left.path, transfer, through: Some(exit) };
        match (self.states.spot(place), self.states.spot(left.place)) {
            (Spot::Node(at), Spot::Hub(Hub::Exit(exit))) => {
                let action = self.program.file(at.file).compact.nodes[at.node as usize].action;
                let Action::Enter { call, .. } = action else { unreachable!("it is an argument") };
                self.leave_call(at.file, call, exit, taint);
            }
            (_, Spot::Hub(Hub::Exit(exit)))
                if let (Way::Throw(_), Context::Call { callee: Callee::Group(group), .. }) =
                    (exit.way(), self.states.contexts.get(context)) =>
            {
                if let Some(taint) = self.thrown_past(group, taint) {
                    self.send(left.place, taint);
                }
            }
            _ => self.send(left.place, taint),
        }
    }

    fn leave_call(&mut self, index: u32, call: u32, exit: Exit, taint: Taint) {
        let (program, file) = (self.program, self.program.file(index));
        match exit.way() {
            Way::Port(port) => {
                file.compact.outcomes(call, port).for_each(|link| self.arrive(index, link, taint));
            }
            Way::Throw(thrown) => {
                let catch = |node| self.arrive(index, Link::open(node), taint);
                if program.catch(index, call, thrown, catch) {
                    let graph = file.compact.calls[call as usize].graph;
                    self.throw(GraphRef { file: index, graph }, thrown, taint);
                }
            }
        }
    }

    fn leave(&mut self, graph: GraphRef, port: Port, is_typed: bool, taint: Taint) {
        if let Context::Call { .. } = self.states.contexts.get(taint.context) {
            return self.send_to_hub(Hub::Exit(Exit::port(port)), taint);
        }
        let (program, summary) = (self.program, self.program.summary(graph));
        self.footprint.left_by.insert((summary.method, port));
        if port.holds_object(summary) && program.is_root(graph) {
            let class = (port == Port::RECEIVER).then_some(summary.member.0);
            if let Some(path) = self.objects.cast(taint.path, class) {
                self.share(Taint { path, ..taint });
            }
        }
        for &group in program.entering(graph) {
            if is_typed || port == Port::RECEIVER || !self.lost_among(group, taint) {
                self.send_to_hub(Hub::Returned(group, port), taint);
            }
        }
    }

    /// Shares an object that is about to pass, as an `Object`, a call with many targets. Interpreters and
    /// converters would else carry each such object through all their code.
    fn lost_among(&mut self, group: GroupId, taint: Taint) -> bool {
        let is_lost = self.program.targets.get(group).len() > FEW_TARGETS
            && self.objects.paths.first_field(taint.path).is_some();
        if is_lost {
            self.share(Taint { transfer: taint.transfer.guessed(), ..taint });
        }
        is_lost
    }

    /// Taint that returns to one caller, unless it is only for other receivers.
    fn in_caller(&mut self, caller: &Caller, taint: Taint) -> Option<Taint> {
        let Context::SharedIn(class) = self.states.contexts.get(taint.context) else {
            return Some(taint);
        };
        let call = self.program.call(caller);
        let is_open = call.is_on_this
            && call.receiver.is_some_and(|own| !self.program.hierarchy.is_subclass(own, class));
        let context = if is_open { taint.context } else { SHARED };
        self.objects.can_be(class, call.receiver).then_some(Taint { context, ..taint })
    }

    /// Whether a getter returns shared text for a constant key, and nothing shows that it was stored under that.
    fn is_under_unknown_key(&self, caller: &Caller, port: Port, taint: Taint) -> bool {
        let compact = &self.program.file(caller.file).compact;
        let picks = |link: &Link| matches!(compact.nodes[link.to as usize].action, Action::Operate(Operation::Keyed(Keying::Pick(key))) if key != ANY);
        taint.context != RISING
            && matches!(self.objects.paths.split(taint.path).0, Step::Text | Step::Boxed)
            && compact
                .outcomes(caller.call, port)
                .any(|link| picks(&link) || compact.links(link.to).iter().any(picks))
    }

    fn throw(&mut self, graph: GraphRef, thrown: ExceptionId, mut taint: Taint) {
        // Nearly every method can throw a message with a number in it, which could inject nowhere.
        if !self.value(taint).kinds().is_text() {
            return;
        }
        let hub = match self.states.contexts.get(taint.context) {
            Context::Call { .. } => Hub::Exit(Exit::throw(thrown)),
            context => {
                if context != Context::Rising {
                    (taint.context, taint.path) = (SHARED, self.message());
                }
                self.footprint.throwing.insert(self.program.summary(graph).method);
                Hub::Thrown(Callee::Graph(graph), thrown)
            }
        };
        self.send_to_hub(hub, taint);
    }

    /// Past a call that has many targets, it is a guess that this one threw. Every exception in a program that
    /// names something shared would else reach each of its outermost `catch` clauses.
    fn thrown_past(&mut self, group: GroupId, taint: Taint) -> Option<Taint> {
        if self.program.targets.get(group).len() <= FEW_TARGETS {
            return Some(taint);
        }
        let (path, transfer) = (self.message(), taint.transfer.guessed());
        (taint.context != SHARED).then_some(Taint { path, transfer, ..taint })
    }

    fn message(&mut self) -> Path {
        self.objects.paths.join(Step::Message, Path::TEXT)
    }

    fn fly(&mut self, thrower: Callee, thrown: ExceptionId, taint: Taint) {
        let program = self.program;
        let groups = match &thrower {
            Callee::Graph(graph) => program.entering(*graph),
            Callee::Group(group) => std::slice::from_ref(group),
        };
        for &group in groups {
            if matches!(thrower, Callee::Graph(_)) && program.targets.get(group).len() > 1 {
                if let Some(taint) = self.thrown_past(group, taint) {
                    self.send_to_hub(Hub::Thrown(Callee::Group(group), thrown), taint);
                }
                continue;
            }
            for caller in program.callers.get(group) {
                self.leave_call(caller.file, caller.call, Exit::throw(thrown), taint);
            }
        }
    }
}
