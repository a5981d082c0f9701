//! Combines two answers. Where they differ falls into parts that cannot affect each other, and each part is
//! taken from the answer that does better in it.

use super::graph::{Flow, Graph, SiteId};
use super::state::{State, Verdict};
use crate::evaluate::{Edge, Role, Taint, Vertex};
use crate::qualifier::Qualifier;
use crate::slot::Part;
use prefetch_index::prefetch_index;
use rustc_hash::FxHashMap;

/// What an answer costs, the gravest first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    errors: u32,
    /// Errors in a method that only hands a value on, where the other answer shows the call at fault.
    misplaced: u32,
    annotations: u32,
    /// The paper prefers `@PolyTaint` on a result, since it leaves future callers free.
    plain_results: u32,
    kinded: u32,
    /// No saving makes up for one more of these.
    hidden_errors: u32,
}

impl Cost {
    fn add_site(&mut self, verdict: Verdict) {
        self.hidden_errors += u32::from(verdict == Verdict::Hidden);
        self.errors += u32::from(verdict == Verdict::Error);
    }

    fn add_cell(&mut self, graph: &Graph, [state, rival]: [&State; 2], cell: Vertex) {
        let Some(qualifier) = state.qualifier(cell) else { return };
        let (is_poly, safe) = (matches!(qualifier, Qualifier::Poly(_)), qualifier.safe_for());
        let errs = || graph.flows_to(cell).any(|flow| !state.reported(graph, flow).is_empty());
        self.misplaced += u32::from(!is_poly && rival.poly(cell).is_some() && errs());
        self.annotations += 1 + u32::from(is_poly && !safe.is_empty());
        self.plain_results +=
            u32::from(!is_poly && graph.cell(cell).info.slot.part == Part::Result);
        self.kinded += u32::from(!safe.is_empty() && !safe.is_all());
    }
}

/// Takes the parts of `other` that cost less, or with `takes_ties` no more.
pub fn merge(graph: &Graph, own: &mut State, other: &State, takes_ties: bool) {
    let mut parts = Parts::new(graph, [own, other]);
    let mut costs = vec![[Cost::default(); 2]; parts.vertices.len()];
    for (site, member) in std::mem::take(&mut parts.sites) {
        for (cost, state) in costs[parts.root(member as usize)].iter_mut().zip([&*own, other]) {
            cost.add_site(state.verdict(graph, site));
        }
    }
    for member in 0..parts.changed {
        for (cost, states) in
            costs[parts.root(member)].iter_mut().zip([[&*own, other], [other, own]])
        {
            cost.add_cell(graph, states, parts.vertices[member]);
        }
    }
    for member in 0..parts.vertices.len() {
        let [kept, taken] = costs[parts.root(member)];
        let order = Cost { hidden_errors: kept.hidden_errors, ..taken }.cmp(&kept);
        if taken.hidden_errors <= kept.hidden_errors
            && (order.is_lt() || (takes_ties && order.is_eq()))
        {
            own.copy(other, parts.vertices[member]);
        }
    }
}

/// The vertices and sites that the differences can affect, in disjoint sets.
#[derive(Default)]
struct Parts {
    /// The cells that differ come first.
    vertices: Vec<Vertex>,
    changed: usize,
    /// By vertex: one more than its index in `vertices`, or 0.
    members: Vec<u32>,
    parents: Vec<u32>,
    /// Each with a member of its set.
    sites: FxHashMap<SiteId, u32>,
}

impl Parts {
    fn new(graph: &Graph, states: [&State; 2]) -> Parts {
        let mut parts = Parts { members: vec![0; graph.roles.len()], ..Parts::default() };
        states[0].differences(states[1]).for_each(|cell| _ = parts.member(cell));
        parts.changed = parts.vertices.len();
        let is_poly = |cell| states.iter().any(|state| state.poly(cell).is_some());
        let is_live = |edge: &Edge| match (graph.role(edge.from), graph.role(edge.to)) {
            (Role::Argument(given), Role::Outcome(taken)) => is_poly(given) && is_poly(taken),
            _ => true,
        };
        let is_demanding = |flow: &&Flow| {
            graph.edges_to(flow.to).next().is_some()
                || states.iter().any(|state| state.demand(graph, flow) != Taint::default())
        };
        let mut member = 0;
        while let Some(&vertex) = parts.vertices.get(member) {
            let coming = |steps| parts.vertices.get(member + steps).copied();
            graph.load_readers_ahead(coming, |to| prefetch_index(&parts.members, to as usize));
            for edge in graph.edges_from(vertex).filter(is_live) {
                let next = parts.member(edge.to);
                parts.unite(member, next);
            }
            for flow in graph.flows_from(vertex).chain(graph.flows_to(vertex)).filter(is_demanding)
            {
                let known = *parts.sites.entry(flow.site).or_insert(member as u32) as usize;
                parts.unite(member, known);
            }
            member += 1;
        }
        parts
    }

    fn member(&mut self, vertex: Vertex) -> usize {
        let known = &mut self.members[vertex as usize];
        if *known == 0 {
            self.parents.push(self.vertices.len() as u32);
            self.vertices.push(vertex);
            *known = self.vertices.len() as u32;
        }
        *known as usize - 1
    }

    fn root(&mut self, mut member: usize) -> usize {
        while self.parents[member] as usize != member {
            self.parents[member] = self.parents[self.parents[member] as usize];
            member = self.parents[member] as usize;
        }
        member
    }

    fn unite(&mut self, a: usize, b: usize) {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b) as u32;
    }
}
