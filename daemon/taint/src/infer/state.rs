//! A choice of qualifiers, with the taint and the errors that `check` would find under it.

use super::graph::{Flow, Graph, SiteId, Traits};
use crate::evaluate::{Edge, Network, Role, Standing, Taint, Vertex, respread, spread};
use crate::kind::Kinds;
use crate::options::Enabled;
use crate::qualifier::Qualifier;
use prefetch_index::prefetch_index;

pub type Change = (Vertex, Option<Qualifier>);

#[derive(Clone)]
pub struct State {
    /// By cell, whether written or chosen.
    qualifiers: Vec<Option<Qualifier>>,
    values: Vec<Taint>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Fine,
    Error,
    /// A qualifier that the user did not write does not hold, and nobody would be told.
    Hidden,
}

impl State {
    pub fn as_written(graph: &Graph) -> State {
        State::of(graph, graph.cells.iter().map(|cell| cell.info.declared.written()).collect())
    }

    /// With every open cell untainted: the taint that no annotation can remove.
    pub fn floor(graph: &Graph) -> State {
        let cleanest = graph.each_cell().map(|(vertex, cell)| {
            if graph.is_open(vertex) {
                Some(Qualifier::Untainted(Kinds::all()))
            } else {
                cell.info.declared.written()
            }
        });
        State::of(graph, cleanest.collect())
    }

    fn of(graph: &Graph, qualifiers: Vec<Option<Qualifier>>) -> State {
        let values = spread(&Annotated { graph, qualifiers: &qualifiers });
        State { qualifiers, values }
    }

    fn annotated<'a>(&'a self, graph: &'a Graph) -> Annotated<'a> {
        Annotated { graph, qualifiers: &self.qualifiers }
    }

    pub fn standing(&self, graph: &Graph, cell: Vertex) -> Standing {
        self.annotated(graph).standing(cell)
    }

    pub fn qualifier(&self, cell: Vertex) -> Option<Qualifier> {
        self.qualifiers[cell as usize]
    }

    pub fn value(&self, vertex: Vertex) -> Taint {
        self.values[vertex as usize]
    }

    pub fn prefetch(&self, vertex: Vertex) {
        prefetch_index(&self.values, vertex as usize);
    }

    /// The cells that have a qualifier which is not in the source yet.
    pub fn chosen<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = (Vertex, Qualifier)> {
        let annotated = (0..).zip(&self.qualifiers).filter_map(|(cell, &it)| Some((cell, it?)));
        annotated.filter(|&(cell, _)| graph.cell(cell).variable.is_some())
    }

    pub fn differences<'a>(&'a self, other: &'a State) -> impl Iterator<Item = Vertex> {
        let pairs = (0..).zip(self.qualifiers.iter().zip(&other.qualifiers));
        pairs.filter(|(_, (own, other))| own != other).map(|(cell, _)| cell)
    }

    /// For a `@PolyTaint` cell, the kinds that it is safe for in any case.
    pub fn poly(&self, cell: Vertex) -> Option<Kinds> {
        self.qualifier(cell)?.poly()
    }

    /// Gives the vertices whose value may have changed.
    pub fn apply(&mut self, graph: &Graph, changes: &[Change]) -> Vec<Vertex> {
        let mut affected = Vec::new();
        for &(cell, qualifier) in changes {
            self.qualifiers[cell as usize] = qualifier;
            affected.push(cell);
        }
        let mut is_seen = vec![false; self.values.len()];
        affected.iter().for_each(|&cell| is_seen[cell as usize] = true);
        let mut next = 0;
        while let Some(&vertex) = affected.get(next) {
            next += 1;
            graph.load_readers_ahead(
                |steps| affected.get(next + steps).copied(),
                |to| self.prefetch(to),
            );
            // A link has mattered or will only if its outcome's cell is `@PolyTaint` now, or has changed.
            let edges = graph.edges_from(vertex).filter(|edge| match graph.role(edge.to) {
                Role::Outcome(cell) if cell != vertex => self.poly(cell).is_some(),
                _ => true,
            });
            affected.extend(
                edges
                    .map(|edge| edge.to)
                    .filter(|&to| !std::mem::replace(&mut is_seen[to as usize], true)),
            );
        }
        respread(&Annotated { graph, qualifiers: &self.qualifiers }, &mut self.values, &affected);
        affected
    }

    /// Takes one vertex from another state. Only a whole part that nothing else depends on keeps this one valid.
    pub fn copy(&mut self, other: &State, vertex: Vertex) {
        self.values[vertex as usize] = other.value(vertex);
        if let Some(qualifier) = self.qualifiers.get_mut(vertex as usize) {
            *qualifier = other.qualifier(vertex);
        }
    }

    /// The kinds that an edge carries under these qualifiers.
    pub fn carried(&self, graph: &Graph, edge: Edge) -> Kinds {
        self.annotated(graph).carried(edge)
    }

    /// The kinds that a flow's cell does not accept.
    pub fn demand(&self, graph: &Graph, flow: &Flow) -> Taint {
        self.standing(graph, flow.to).demand(flow.way, || self.value(flow.to).always)
    }

    /// The kinds for which a value breaks a demand, whether or not that is shown.
    pub fn broken(&self, flow: &Flow, demand: Taint) -> Kinds {
        self.value(flow.from).only(flow.kinds).breaks(demand)
    }

    /// The kinds for which `check` reports a flow.
    pub fn reported(&self, graph: &Graph, flow: &Flow) -> Kinds {
        let demand = self.demand(graph, flow);
        self.broken(flow, demand) & demand.shown(flow.hidden)
    }

    pub fn verdict(&self, graph: &Graph, site: SiteId) -> Verdict {
        let verdict = |flow: &Flow| {
            let demand = self.demand(graph, flow);
            let broken = self.broken(flow, demand);
            if broken.intersects(demand.shown(flow.hidden)) {
                Verdict::Error
            } else if !broken.is_empty()
                && (graph.is_open(flow.to) || self.qualifier(flow.to).is_none())
            {
                Verdict::Hidden
            } else {
                Verdict::Fine
            }
        };
        graph.flows_at(site).map(verdict).max().unwrap_or(Verdict::Fine)
    }

    pub fn errors(&self, graph: &Graph) -> usize {
        (0..graph.sites.len() as SiteId)
            .filter(|&site| self.verdict(graph, site) == Verdict::Error)
            .count()
    }
}

/// The graph under one choice of qualifiers.
struct Annotated<'a> {
    graph: &'a Graph,
    qualifiers: &'a [Option<Qualifier>],
}

impl Network for Annotated<'_> {
    fn enabled(&self) -> Enabled {
        self.graph.enabled
    }

    fn vertex_count(&self) -> usize {
        self.graph.roles.len()
    }

    fn role(&self, vertex: Vertex) -> Role {
        self.graph.role(vertex)
    }

    #[inline]
    fn standing(&self, cell: Vertex) -> Standing {
        Standing {
            qualifier: self.qualifiers[cell as usize],
            is_solved: self.graph.has(cell, Traits::SOLVED),
            is_of_method: self.graph.has(cell, Traits::OF_METHOD),
            is_field: self.graph.has(cell, Traits::FIELD),
        }
    }

    /// All that defines a cell is in the graph.
    fn solved_elsewhere(&self, _: Vertex) -> Kinds {
        Kinds::empty()
    }

    fn edges_from(&self, vertex: Vertex) -> impl Iterator<Item = Edge> {
        self.graph.edges_from(vertex)
    }

    fn edges_to(&self, vertex: Vertex) -> impl Iterator<Item = Edge> {
        self.graph.edges_to(vertex)
    }

    fn load_readers_ahead(&self, coming: impl Fn(usize) -> Option<Vertex>, values: &[Taint]) {
        self.graph.load_readers_ahead(coming, |to| prefetch_index(values, to as usize));
    }

    fn load_inputs_ahead(&self, coming: impl Fn(usize) -> Option<Vertex>, values: &[Taint]) {
        self.graph.load_inputs_ahead(coming, |from| prefetch_index(values, from as usize));
    }
}
