//! Finds where `@PolyTaint` could stand: which of a method's slots reach which others, through its locals,
//! its callees, its overrides and its lambdas, to any depth.

use super::graph::{Graph, Traits};
use super::state::State;
use crate::evaluate::{Role, Vertex, Way};
use crate::kind::Kinds;
use crate::slot::Part;
use prefetch_index::prefetch_index;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::VecDeque;
use tainttyper_java::info::MethodId;

/// What reaches a cell from the other cells of its method.
#[derive(Clone, Default, PartialEq)]
pub struct Suppliers {
    /// Sorted.
    cells: SmallVec<[Vertex; 3]>,
    pub kinds: Kinds,
}

impl Suppliers {
    pub fn contains(&self, cell: Vertex) -> bool {
        self.cells.binary_search(&cell).is_ok()
    }
}

pub struct Candidates {
    /// By cell.
    suppliers: Vec<Option<Suppliers>>,
}

impl Candidates {
    /// Only cells that can reach one of the `roots` are looked at.
    pub fn new(graph: &Graph, state: &State, roots: impl Iterator<Item = Vertex>) -> Candidates {
        let count = graph.cells.len();
        let (found, callers) =
            (Candidates { suppliers: vec![None; count] }, vec![SmallVec::new(); count]);
        let mut finder = Finder { graph, state, found, mixed: FxHashSet::default(), callers };
        // Callees are met after their callers, and are best done before them.
        let mut queue: VecDeque<Vertex> = upstream(graph, roots)
            .into_iter()
            .rev()
            .filter(|&vertex| finder.is_eligible(vertex))
            .collect();
        let mut is_queued = vec![false; count];
        queue.iter().for_each(|&cell| is_queued[cell as usize] = true);
        let mut seen = FxHashMap::default();
        while let Some(cell) = queue.pop_front() {
            is_queued[cell as usize] = false;
            let suppliers = finder.suppliers(cell, &mut seen);
            if finder.found.get(cell) != Some(&suppliers) {
                finder.found.suppliers[cell as usize] = Some(suppliers);
                let callers = std::mem::take(&mut finder.callers[cell as usize]).into_iter();
                queue.extend(
                    callers.filter(|&it| !std::mem::replace(&mut is_queued[it as usize], true)),
                );
            }
        }
        let Finder { mut found, mixed, .. } = finder;
        for ((vertex, cell), suppliers) in graph.each_cell().zip(&mut found.suppliers) {
            suppliers.take_if(|suppliers| {
                let slot = cell.info.slot;
                let is_mixed = slot.method().is_some_and(|method| mixed.contains(&method));
                state.poly(vertex).is_none()
                    && (is_mixed || (slot.part == Part::Result && suppliers.cells.is_empty()))
            });
        }
        found
    }

    /// `None` if the cell is not to be `@PolyTaint`.
    pub fn get(&self, cell: Vertex) -> Option<&Suppliers> {
        self.suppliers[cell as usize].as_ref()
    }

    pub fn prefetch(&self, cell: Vertex) {
        prefetch_index(&self.suppliers, cell as usize);
    }

    pub fn is_empty(&self) -> bool {
        self.suppliers.iter().all(Option::is_none)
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
        graph.load_inputs_ahead(|steps| found.get(next + steps).copied(), |_| ());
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
    /// A lambda mixes their slots with another method's. `check` has one `@PolyTaint` for a whole body, so it
    /// would take the one for the other.
    mixed: FxHashSet<MethodId>,
    /// For each cell, those whose suppliers were worked out from its own.
    callers: Vec<SmallVec<[Vertex; 4]>>,
}

impl Finder<'_> {
    fn is_eligible(&self, vertex: Vertex) -> bool {
        let graph = self.graph;
        graph.is_cell(vertex)
            && graph.has(vertex, Traits::MAY_BE_POLY)
            && (graph.is_open(vertex) || self.state.poly(vertex).is_some())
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
                Role::Cell(_) => {
                    if vertex != cell
                        && self.is_eligible(vertex)
                        && self.is_of_one_method(vertex, cell)
                    {
                        suppliers.cells.push(vertex);
                        suppliers.kinds |= kinds;
                    }
                }
                Role::Outcome(taken) => {
                    self.callers[taken as usize].push(cell);
                    let Some(callee) = self.found.get(taken) else { continue };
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
        // Clearing takes as long as the table is large.
        if seen.len() > 64 {
            *seen = FxHashMap::default()
        } else {
            seen.clear()
        }
        suppliers.cells.sort_unstable();
        suppliers.cells.dedup();
        suppliers
    }

    fn is_of_one_method(&mut self, supplier: Vertex, cell: Vertex) -> bool {
        let method = |cell| self.graph.cell(cell).info.slot.method();
        if method(supplier) != method(cell) {
            let changeable = if self.state.poly(cell).is_some() { supplier } else { cell };
            self.mixed.extend(method(changeable));
        }
        method(supplier) == method(cell)
    }
}

/// Whether what a call gives to one cell comes out of another, if that is `@PolyTaint`.
pub fn is_linked(state: &State, given: Vertex, taken: Vertex, suppliers: &Suppliers) -> bool {
    given == taken || state.poly(given).is_some() || suppliers.contains(given)
}
