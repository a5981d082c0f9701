//! Finds where `@PolyTaint` could stand: which of a method's slots reach which others, through its locals,
//! its callees, its overrides and its lambdas, to any depth.

use super::graph::{Graph, Role, Vertex, Way};
use super::state::State;
use crate::kind::Kinds;
use crate::slot::Part;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use tainttyper_java::info::MethodId;

/// What reaches a cell from the other cells of its method.
#[derive(Clone, Default, PartialEq)]
pub struct Suppliers {
    /// Sorted.
    cells: Vec<Vertex>,
    pub kinds: Kinds,
}

impl Suppliers {
    pub fn contains(&self, cell: Vertex) -> bool {
        self.cells.binary_search(&cell).is_ok()
    }
}

#[derive(Default)]
pub struct Candidates {
    suppliers: FxHashMap<Vertex, Suppliers>,
    /// A lambda mixes their slots with another method's. `check` has one `@PolyTaint` for a whole body, so it
    /// would take the one for the other.
    mixed: FxHashSet<MethodId>,
}

impl Candidates {
    /// Only cells that can reach one of the `roots` are looked at.
    pub fn new(graph: &Graph, state: &State, roots: impl Iterator<Item = Vertex>) -> Candidates {
        let mut finder =
            Finder { graph, state, found: Candidates::default(), callers: FxHashMap::default() };
        // Callees are met after their callers, and are best done before them.
        let mut queue: VecDeque<Vertex> = upstream(graph, roots)
            .into_iter()
            .rev()
            .filter(|&vertex| finder.is_eligible(vertex))
            .collect();
        let mut queued: FxHashSet<Vertex> = queue.iter().copied().collect();
        let mut seen = FxHashMap::default();
        while let Some(cell) = queue.pop_front() {
            queued.remove(&cell);
            let suppliers = finder.suppliers(cell, &mut seen);
            if finder.found.suppliers.get(&cell) != Some(&suppliers) {
                finder.found.suppliers.insert(cell, suppliers);
                let callers = finder.callers.remove(&cell).unwrap_or_default();
                queue.extend(callers.into_iter().filter(|&caller| queued.insert(caller)));
            }
        }
        let Candidates { mut suppliers, mixed } = finder.found;
        suppliers.retain(|&cell, suppliers| {
            let slot = graph.cell(cell).info.slot;
            let is_mixed = slot.method().is_some_and(|method| mixed.contains(&method));
            state.poly(cell).is_some()
                || !(is_mixed || (slot.part == Part::Result && suppliers.cells.is_empty()))
        });
        Candidates { suppliers, mixed }
    }

    /// `None` if the cell is not to be `@PolyTaint`.
    pub fn get(&self, cell: Vertex) -> Option<&Suppliers> {
        self.suppliers.get(&cell)
    }

    pub fn is_empty(&self) -> bool {
        self.suppliers.is_empty()
    }
}

/// The vertices that annotations could matter for, the nearest first.
fn upstream(graph: &Graph, roots: impl Iterator<Item = Vertex>) -> Vec<Vertex> {
    let mut is_seen = vec![false; graph.roles.len()];
    let mut is_new = |vertex: &Vertex| !std::mem::replace(&mut is_seen[*vertex as usize], true);
    let mut found: Vec<Vertex> = roots.filter(&mut is_new).collect();
    let mut next = 0;
    while let Some(&vertex) = found.get(next) {
        next += 1;
        // An argument that matters is also found by way of its parameter.
        let edges = graph.edges_to(vertex).map(|edge| edge.from);
        let edges = edges.filter(|&from| !matches!(graph.role(from), Role::Argument(_)));
        found.extend(edges.chain(graph.flows_to(vertex).map(|flow| flow.from)).filter(&mut is_new));
    }
    found
}

struct Finder<'a> {
    graph: &'a Graph,
    state: &'a State,
    found: Candidates,
    /// For each cell, those whose suppliers were worked out from its own.
    callers: FxHashMap<Vertex, Vec<Vertex>>,
}

impl Finder<'_> {
    fn is_eligible(&self, vertex: Vertex) -> bool {
        let cell = self.graph.cells.get(vertex as usize);
        cell.is_some_and(|cell| {
            cell.may_be_poly && (cell.is_open || self.state.poly(vertex).is_some())
        })
    }

    fn suppliers(&mut self, cell: Vertex, seen: &mut FxHashMap<Vertex, Kinds>) -> Suppliers {
        let graph = self.graph;
        let mut suppliers = Suppliers::default();
        if graph.cell(cell).info.slot.part != Part::Result {
            suppliers.kinds = Kinds::all();
        }
        let assigned = graph.flows_to(cell).filter(|flow| flow.way == Way::Assign);
        let mut pending: Vec<_> = assigned.map(|flow| (flow.from, flow.kinds)).collect();
        while let Some((vertex, kinds)) = pending.pop() {
            let known = seen.entry(vertex).or_default();
            if known.contains(kinds) {
                continue;
            }
            *known |= kinds;
            let inputs = graph.edges_to(vertex);
            match graph.role(vertex) {
                Role::Cell => {
                    if vertex != cell
                        && self.is_eligible(vertex)
                        && self.is_of_one_method(vertex, cell)
                    {
                        suppliers.cells.push(vertex);
                        suppliers.kinds |= kinds;
                    }
                }
                Role::Outcome(taken) => {
                    self.callers.entry(taken).or_default().push(cell);
                    let Some(callee) = self.found.suppliers.get(&taken) else { continue };
                    let passes = self.state.poly(taken).map_or(callee.kinds, |safe| !safe);
                    let linked = inputs.filter(|edge| match graph.role(edge.from) {
                        Role::Argument(given) => is_linked(self.state, given, taken, callee),
                        _ => false,
                    });
                    pending.extend(linked.map(|edge| (edge.from, kinds & passes)));
                }
                role => {
                    let kinds =
                        if role == Role::Decoded { graph.enabled.decoded(kinds) } else { kinds };
                    pending.extend(inputs.map(|edge| (edge.from, kinds & edge.kinds)));
                    if let Role::Guarded { witness } = role {
                        pending.push((witness, kinds));
                    }
                }
            }
        }
        *seen = FxHashMap::default();
        suppliers.cells.sort_unstable();
        suppliers.cells.dedup();
        suppliers
    }

    fn is_of_one_method(&mut self, supplier: Vertex, cell: Vertex) -> bool {
        let method = |cell| self.graph.cell(cell).info.slot.method();
        if method(supplier) != method(cell) {
            let changeable = if self.state.poly(cell).is_some() { supplier } else { cell };
            self.found.mixed.extend(method(changeable));
        }
        method(supplier) == method(cell)
    }
}

/// Whether what a call gives to one cell comes out of another, if that is `@PolyTaint`.
pub fn is_linked(state: &State, given: Vertex, taken: Vertex, suppliers: &Suppliers) -> bool {
    given == taken || state.poly(given).is_some() || suppliers.contains(given)
}
