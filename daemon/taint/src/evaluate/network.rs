//! Carries taint along the edges of a network until nothing changes.

use super::{Role, Standing, Taint};
use crate::kind::Kinds;
use crate::options::Enabled;
use std::collections::VecDeque;

pub type Vertex = u32;
/// A network's number for the slots that have one qualifier.
pub type CellId = u32;

/// Taint passes it unchecked. With no kinds it only says that `to` depends on `from`.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: Vertex,
    pub to: Vertex,
    pub kinds: Kinds,
}

/// Vertices and edges under one choice of qualifiers.
pub trait Network {
    fn enabled(&self) -> Enabled;
    fn vertex_count(&self) -> usize;
    fn role(&self, vertex: Vertex) -> Role;
    fn standing(&self, cell: CellId) -> Standing;
    /// The kinds that a solved cell gets from outside this network.
    fn solved_elsewhere(&self, cell: CellId) -> Kinds;
    fn edges_from(&self, vertex: Vertex) -> impl Iterator<Item = Edge>;
    /// [`spread`] asks this only of guards.
    fn edges_to(&self, vertex: Vertex) -> impl Iterator<Item = Edge>;

    /// Lets a large network prefetch the edges from the vertex that is so many steps ahead, and their ends' values.
    fn load_readers_ahead(&self, _coming: impl Fn(usize) -> Option<Vertex>, _values: &[Taint]) {}
    /// The same for the edges to it.
    fn load_inputs_ahead(&self, _coming: impl Fn(usize) -> Option<Vertex>, _values: &[Taint]) {}

    /// The taint that starts at a vertex.
    fn gives(&self, vertex: Vertex) -> Taint {
        let value =
            |cell| self.standing(cell).value(self.enabled(), || self.solved_elsewhere(cell));
        match self.role(vertex) {
            Role::Tainted => Taint::always(self.enabled().taint()),
            Role::Cell(cell) => value(cell),
            Role::Outcome(cell) if self.standing(cell).poly().is_none() => value(cell),
            _ => Taint::default(),
        }
    }

    /// The kinds that an edge carries.
    fn carried(&self, edge: Edge) -> Kinds {
        let Role::Outcome(taken) = self.role(edge.to) else { return edge.kinds };
        match (self.role(edge.from), self.standing(taken).poly()) {
            (Role::Argument(given), Some(safe)) if self.standing(given).poly().is_some() => !safe,
            (Role::Argument(_), _) | (_, Some(_)) => Kinds::empty(),
            (_, None) => edge.kinds,
        }
    }
}

/// The taint of each vertex.
pub fn spread(network: &impl Network) -> Vec<Taint> {
    // Most edges lead to a later vertex, so one pass in order leaves little to do.
    let all = 0..network.vertex_count() as Vertex;
    let mut values: Vec<Taint> = all.clone().map(|vertex| network.gives(vertex)).collect();
    settle(network, &mut values, all.collect());
    values
}

/// Mends `values` after qualifiers have changed. `affected` has each vertex that depends on those.
pub fn respread(network: &impl Network, values: &mut [Taint], affected: &[Vertex]) {
    // Otherwise a cycle could keep taint that nothing supplies any more.
    affected.iter().for_each(|&vertex| values[vertex as usize] = Taint::default());
    let mut tainted = VecDeque::new();
    for (index, &vertex) in affected.iter().enumerate() {
        network.load_inputs_ahead(|steps| affected.get(index + steps).copied(), values);
        let value = network.gives(vertex).with(gathered(network, values, vertex));
        if value != Taint::default() {
            values[vertex as usize] = value;
            tainted.push_back(vertex);
        }
    }
    settle(network, values, tainted);
}

/// Passes on the taint of the queued vertices, and of all that gain some by that.
fn settle(network: &impl Network, values: &mut [Taint], mut queue: VecDeque<Vertex>) {
    let mut is_queued = vec![false; values.len()];
    queue.iter().for_each(|&vertex| is_queued[vertex as usize] = true);
    while let Some(from) = queue.pop_front() {
        is_queued[from as usize] = false;
        let value = values[from as usize];
        if value == Taint::default() {
            continue;
        }
        network.load_readers_ahead(|steps| queue.get(steps).copied(), values);
        for edge @ Edge { to, .. } in network.edges_from(from) {
            let gained = match network.role(to) {
                // What the guard has held back so far may pass now.
                Role::Guarded { witness } if witness == from => gathered(network, values, to),
                _ => passed(network, values, to, value.only(network.carried(edge))),
            };
            let known = &mut values[to as usize];
            if known.with(gained) != *known {
                *known = known.with(gained);
                if !std::mem::replace(&mut is_queued[to as usize], true) {
                    queue.push_back(to);
                }
            }
        }
    }
}

/// What a vertex passes on of all that its edges bring.
fn gathered(network: &impl Network, values: &[Taint], vertex: Vertex) -> Taint {
    let brought = |edge: Edge| values[edge.from as usize].only(network.carried(edge));
    let arriving = network.edges_to(vertex).map(brought).fold(Taint::default(), Taint::with);
    passed(network, values, vertex, arriving)
}

/// What a vertex passes on of some taint that arrives.
fn passed(network: &impl Network, values: &[Taint], vertex: Vertex, arriving: Taint) -> Taint {
    match network.role(vertex) {
        Role::Cell(cell) if network.standing(cell).adapts() => Taint::always(arriving.any()),
        Role::Cell(_) | Role::Tainted => Taint::default(),
        Role::Guarded { witness } => arriving.only(values[witness as usize].any()),
        Role::Decoded => {
            let decoded = |kinds| network.enabled().decoded(kinds);
            Taint { always: decoded(arriving.always), poly: decoded(arriving.poly) }
        }
        Role::Join | Role::Argument(_) | Role::Outcome(_) => arriving,
    }
}
