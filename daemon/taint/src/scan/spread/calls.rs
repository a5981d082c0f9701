//! Into callees, and back out of them.

use super::{Spreader, Taint};
use crate::operation::{ANY, Keying, Operation, Storing};
use crate::scan::compact::{Action, Link};
use crate::scan::linked::GroupId;
use crate::scan::path::{Field, Step};
use crate::scan::port::{Exit, Port, Way};
use crate::scan::program::{Caller, GraphRef};
use crate::scan::states::{Callee, Context, Hub, Move, RISING, SHARED, Spot, State, StateId};
use crate::scan::transfer::Transfer;

const FEW_TARGETS: usize = 4;

impl Spreader<'_, '_> {
    pub(super) fn has_many_targets(&self, group: GroupId) -> bool {
        self.program.targets.get(group).len() > FEW_TARGETS
    }

    pub(super) fn enter(
        &mut self,
        group: GroupId,
        port: Port,
        is_late: bool,
        taint: Taint,
        is_first: bool,
    ) {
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

    pub(super) fn visit_entry(&mut self, taint: Taint, is_first: bool) {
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
    pub(super) fn come_out(&mut self, caller: StateId, exit: StateId) {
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

    pub(super) fn leave_call(&mut self, index: u32, call: u32, exit: Exit, taint: Taint) {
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

    pub(super) fn leave(&mut self, graph: GraphRef, port: Port, is_typed: bool, taint: Taint) {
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
                // Each caller of `toString` or `read` would else be an origin of nearly every finding.
                let sets_out = self.objects.is_flat()
                    && taint.context == RISING
                    && self.has_many_targets(group);
                let context = if sets_out { SHARED } else { taint.context };
                self.send_to_hub(Hub::Returned(group, port), Taint { context, ..taint });
            }
        }
    }

    /// Shares an object that is about to pass, as an `Object`, a call with many targets. Interpreters and
    /// converters would else carry each such object through all their code.
    pub(super) fn lost_among(&mut self, group: GroupId, taint: Taint) -> bool {
        let is_lost =
            self.has_many_targets(group) && self.objects.paths.first_field(taint.path).is_some();
        if is_lost {
            self.share(Taint { transfer: taint.transfer.guessed(), ..taint });
        }
        is_lost
    }

    /// Taint that returns to one caller, unless it is only for other receivers.
    pub(super) fn in_caller(&mut self, caller: &Caller, taint: Taint) -> Option<Taint> {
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
    pub(super) fn is_under_unknown_key(&self, caller: &Caller, port: Port, taint: Taint) -> bool {
        let compact = &self.program.file(caller.file).compact;
        let picks = |link: &Link| matches!(compact.nodes[link.to as usize].action, Action::Operate(Operation::Keyed(Keying::Pick(key))) if key != ANY);
        taint.context != RISING
            && matches!(self.objects.paths.split(taint.path).0, Step::Text | Step::Boxed)
            && compact
                .outcomes(caller.call, port)
                .any(|link| picks(&link) || compact.links(link.to).iter().any(picks))
    }
}
