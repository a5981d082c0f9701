//! A choice of qualifiers, with the taint and the errors that `check` would find under it.

use super::graph::{Cell, Edge, Flow, Graph, Role, SiteId, Traits, Vertex, Way};
use crate::check::Taint;
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::Declared;
use prefetch_index::prefetch_index;
use std::collections::VecDeque;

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
        State::of(graph, graph.cells.iter().map(written).collect())
    }

    /// With every open cell untainted: the taint that no annotation can remove.
    pub fn floor(graph: &Graph) -> State {
        let cleanest = graph.each_cell().map(|(vertex, cell)| {
            if graph.is_open(vertex) {
                Some(Qualifier::Untainted(Kinds::all()))
            } else {
                written(cell)
            }
        });
        State::of(graph, cleanest.collect())
    }

    fn of(graph: &Graph, qualifiers: Vec<Option<Qualifier>>) -> State {
        let mut state = State { qualifiers, values: vec![Taint::default(); graph.roles.len()] };
        // Most edges lead to a later vertex, so one pass in order leaves little to do.
        let mut stale = Vec::new();
        for vertex in 0..graph.roles.len() as Vertex {
            let value = state.evaluate(graph, vertex);
            state.values[vertex as usize] = value;
            if value != Taint::default() {
                let is_stale = |edge: &Edge| edge.to <= vertex && state.is_read_by(graph, *edge);
                stale.extend(graph.edges_from(vertex).filter(is_stale).map(|edge| edge.to));
            }
        }
        state.settle(graph, stale.into());
        state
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
        match self.qualifier(cell) {
            Some(Qualifier::Poly(safe)) => Some(safe),
            _ => None,
        }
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
            self.values[vertex as usize] = Taint::default();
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
        self.settle(graph, affected.iter().copied().collect());
        affected
    }

    /// Takes one vertex from another state. Only a whole part that nothing else depends on keeps this one valid.
    pub fn copy(&mut self, other: &State, vertex: Vertex) {
        self.values[vertex as usize] = other.value(vertex);
        if let Some(qualifier) = self.qualifiers.get_mut(vertex as usize) {
            *qualifier = other.qualifier(vertex);
        }
    }

    fn settle(&mut self, graph: &Graph, mut queue: VecDeque<Vertex>) {
        let mut is_queued = vec![false; self.values.len()];
        queue.retain(|&vertex| !std::mem::replace(&mut is_queued[vertex as usize], true));
        while let Some(vertex) = queue.pop_front() {
            is_queued[vertex as usize] = false;
            let coming = |steps| queue.get(steps).copied();
            graph.load_inputs_ahead(coming, |from| self.prefetch(from));
            graph.load_readers_ahead(coming, |_| ());
            let value = self.evaluate(graph, vertex);
            if std::mem::replace(&mut self.values[vertex as usize], value) != value {
                let readers = graph
                    .edges_from(vertex)
                    .filter(|&edge| self.is_read_by(graph, edge))
                    .map(|edge| edge.to);
                queue.extend(
                    readers.filter(|&to| !std::mem::replace(&mut is_queued[to as usize], true)),
                );
            }
        }
    }

    /// The kinds that an edge carries under these qualifiers.
    pub fn carried(&self, graph: &Graph, edge: Edge) -> Kinds {
        match (graph.role(edge.from), graph.role(edge.to)) {
            (Role::Argument(given), Role::Outcome(taken)) => {
                self.poly(given).and(self.poly(taken)).map_or(Kinds::empty(), |safe| !safe)
            }
            (_, Role::Outcome(taken)) if self.poly(taken).is_some() => Kinds::empty(),
            _ => edge.kinds,
        }
    }

    /// Whether the value at an edge's start bears on that at its end. A guard reads its witness.
    fn is_read_by(&self, graph: &Graph, edge: Edge) -> bool {
        edge.kinds.is_empty() || !self.carried(graph, edge).is_empty()
    }

    fn evaluate(&self, graph: &Graph, vertex: Vertex) -> Taint {
        let all = graph.enabled.taint();
        let arriving = || {
            let values = graph
                .edges_to(vertex)
                .map(|edge| self.value(edge.from).only(self.carried(graph, edge)));
            values.fold(Taint::default(), Taint::with)
        };
        match graph.role(vertex) {
            Role::Tainted => Taint::always(all),
            Role::Cell => match self.qualifier(vertex) {
                Some(Qualifier::Poly(safe)) if graph.has(vertex, Traits::OF_METHOD) => {
                    Taint { always: Kinds::empty(), poly: all - safe }
                }
                Some(qualifier) => Taint::always(all - qualifier.safe_for()),
                None if graph.has(vertex, Traits::SOLVED) => Taint::always(arriving().any()),
                None => Taint::always(all),
            },
            Role::Guarded { witness } => arriving().only(self.value(witness).any()),
            Role::Decoded => {
                let Taint { always, poly } = arriving();
                Taint { always: graph.enabled.decoded(always), poly: graph.enabled.decoded(poly) }
            }
            Role::Join | Role::Argument(_) | Role::Outcome(_) => arriving(),
        }
    }

    /// The kinds that a flow's cell does not accept.
    pub fn demand(&self, graph: &Graph, flow: &Flow) -> Taint {
        let of_both = |kinds| Taint { always: kinds, poly: kinds };
        match (self.qualifier(flow.to), flow.way) {
            (None, Way::Assign) if graph.has(flow.to, Traits::SOLVED) => {
                of_both(!self.value(flow.to).always)
            }
            (None, _) => Taint::default(),
            (Some(Qualifier::Poly(safe)), way)
                if way != Way::Pass && !graph.has(flow.to, Traits::FIELD) =>
            {
                Taint { always: Kinds::all(), poly: safe }
            }
            (Some(qualifier), _) => of_both(qualifier.safe_for()),
        }
    }

    /// The kinds for which a value breaks a demand, whether or not that is shown.
    pub fn broken(&self, flow: &Flow, demand: Taint) -> Kinds {
        let value = self.value(flow.from).only(flow.kinds);
        (value.always & demand.always) | (value.poly & demand.poly)
    }

    /// The kinds for which `check` reports a flow.
    pub fn reported(&self, graph: &Graph, flow: &Flow) -> Kinds {
        let demand = self.demand(graph, flow);
        self.broken(flow, demand) & shown(flow, demand)
    }

    pub fn verdict(&self, graph: &Graph, site: SiteId) -> Verdict {
        let verdict = |flow: &Flow| {
            let demand = self.demand(graph, flow);
            let broken = self.broken(flow, demand);
            if broken.intersects(shown(flow, demand)) {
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

fn written(cell: &Cell) -> Option<Qualifier> {
    match cell.info.declared {
        Declared::Written(qualifier) => Some(qualifier),
        Declared::Default | Declared::Solved => None,
    }
}

/// The kinds for which a broken demand is an error. That of a plain `@Untainted` counts as `general`.
pub fn shown(flow: &Flow, demand: Taint) -> Kinds {
    if (demand.always & flow.hidden).contains(Kinds::GENERAL) {
        Kinds::empty()
    } else {
        !flow.hidden
    }
}
