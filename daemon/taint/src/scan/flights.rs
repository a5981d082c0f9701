//! Carries tainted exceptions up through the callers, to the `catch` clauses that they may reach.
//!
//! Each class of exception goes over much of the call graph, so that is kept here in a form which fits the cache.

use super::port::ExceptionId;
use super::program::{Caller, GraphId, NodeRef, Program};
use crate::kind::Kinds;
use crate::lists::Lists;

/// A graph, or after those a group of calls.
type Stop = u32;

/// Where an exception goes from a stop: to another, or with [`IN_TRY`] to one of [`Routes::tries`].
type Hop = u32;
const IN_TRY: Hop = 1 << 31;

struct Routes {
    hops: Lists<Hop>,
    tries: Vec<Caller>,
    stop_count: usize,
}

impl Routes {
    fn new(program: &Program) -> Routes {
        let group_count = program.linked.numbers.groups.len() as u32;
        let is_shared = |group| program.targets.get(group).len() > 1;
        let (mut hops, mut tries) = (Vec::new(), Vec::new());
        let mut add_callers = |from: Stop, group, hops: &mut Vec<(Stop, Hop)>| {
            for &caller in program.callers.get(group) {
                let hop = if caller.is_in_try {
                    tries.push(caller);
                    IN_TRY | (tries.len() as Hop - 1)
                } else {
                    caller.graph
                };
                if hops.last() != Some(&(from, hop)) {
                    hops.push((from, hop));
                }
            }
        };
        // A group that enters only one graph is reached as often as that is left, and needs no stop of its own.
        let (mut stops, mut stop_count) = (vec![0; group_count as usize], program.graph_count);
        for group in (0..group_count).filter(|&group| is_shared(group)) {
            stops[group as usize] = stop_count as Stop;
            add_callers(stop_count as Stop, group, &mut hops);
            stop_count += 1;
        }
        for graph in 0..program.graph_count as GraphId {
            for &group in program.entering.get(graph) {
                if is_shared(group) {
                    hops.push((graph, stops[group as usize]));
                } else {
                    add_callers(graph, group, &mut hops);
                }
            }
        }
        Routes { hops: Lists::new(stop_count, || hops.iter().copied()), tries, stop_count }
    }
}

pub struct Flights<'p, 'a> {
    program: &'p Program<'a>,
    routes: Option<Routes>,
    /// By exception, then by stop: the kinds with which it has passed.
    passed: Vec<Vec<Kinds>>,
    leaving: Vec<(GraphId, Kinds)>,
    /// By graph.
    pub has_thrown: Vec<bool>,
}

impl<'p, 'a> Flights<'p, 'a> {
    pub fn new(program: &'p Program<'a>) -> Self {
        Flights {
            program,
            routes: None,
            passed: vec![Vec::new(); program.linked.numbers.lineages.len()],
            leaving: Vec::new(),
            has_thrown: vec![false; program.graph_count],
        }
    }

    /// Adds the nodes that catch the object to `caught`.
    pub fn throw(
        &mut self,
        from: GraphId,
        thrown: ExceptionId,
        kinds: Kinds,
        caught: &mut Vec<(NodeRef, Kinds)>,
    ) {
        // Nearly every method can throw a message with a number in it, which could inject nowhere.
        if !kinds.is_text() {
            return;
        }
        let program = self.program;
        let routes = &*self.routes.get_or_insert_with(|| Routes::new(program));
        let passed = &mut self.passed[thrown as usize];
        if passed.is_empty() {
            *passed = vec![Kinds::empty(); routes.stop_count];
        }
        let mut flight =
            Flight { program, routes, thrown, passed, leaving: &mut self.leaving, caught };
        flight.leaving.push((from, kinds));
        while let Some((graph, kinds)) = flight.leaving.pop() {
            self.has_thrown[graph as usize] = true;
            flight.pass(graph, kinds);
        }
    }
}

struct Flight<'f> {
    program: &'f Program<'f>,
    routes: &'f Routes,
    thrown: ExceptionId,
    passed: &'f mut [Kinds],
    leaving: &'f mut Vec<(GraphId, Kinds)>,
    caught: &'f mut Vec<(NodeRef, Kinds)>,
}

impl Flight<'_> {
    fn pass(&mut self, stop: Stop, kinds: Kinds) {
        let kinds = self.passed[stop as usize].add_new(kinds);
        if kinds.is_empty() {
            return;
        }
        for &hop in self.routes.hops.get(stop) {
            let next = if hop & IN_TRY == 0 {
                hop
            } else {
                let Caller { file, call, graph, .. } = self.routes.tries[(hop - IN_TRY) as usize];
                let catch = |node| self.caught.push((NodeRef { file, node }, kinds));
                if !self.program.catch(file, call, self.thrown, catch) {
                    continue;
                }
                graph
            };
            if self.passed[next as usize].contains(kinds) {
                continue;
            }
            if (next as usize) < self.program.graph_count {
                self.leaving.push((next, kinds));
            } else {
                self.pass(next, kinds);
            }
        }
    }
}
