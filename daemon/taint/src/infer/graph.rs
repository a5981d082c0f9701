//! What `check` sees of all summaries, as one graph in which a slot is a single vertex.
//!
//! The first vertices are the cells.

use crate::evaluate::{Edge, Role, Vertex, Way};
use crate::finding::At;
use crate::kind::Kinds;
use crate::lists::Lists;
use crate::options::Enabled;
use crate::slot::SlotInfo;
use crate::summary::Rule;
use prefetch_index::prefetch_index;

/// The steps of a walk that take about as long as a load from memory.
pub const LEAD: usize = 6;
const MOST_LOADED: usize = 32;

pub type SiteId = u32;

/// The slots that have one qualifier.
pub struct Cell {
    pub info: SlotInfo,
    /// An index into [`Variables::all`](super::variables::Variables::all).
    pub variable: Option<u32>,
}

bitflags::bitflags! {
    /// What the search asks of a cell at every step. It is kept apart from the [`Cell`], so that it stays in the cache.
    #[derive(Clone, Copy)]
    pub struct Traits: u8 {
        /// The search may still annotate it.
        const OPEN = 1;
        const MAY_BE_UNTAINTED = 1 << 1;
        /// `@PolyTaint` is written on it, or may be.
        const MAY_BE_POLY = 1 << 2;
        const SOLVED = 1 << 3;
        const OF_METHOD = 1 << 4;
        const FIELD = 1 << 5;
        /// It is `@Tainted`, and has to stay so.
        const ACCEPTS_EVERYTHING = 1 << 6;
    }
}

/// A value that has to fit a cell's qualifier. If it [defines](Way::Define) the cell, an [`Edge`] runs beside it.
#[derive(Clone, Copy, Default)]
pub struct Flow {
    pub from: Vertex,
    pub to: Vertex,
    pub site: SiteId,
    pub kinds: Kinds,
    /// The kinds for which an error here would not be shown.
    pub hidden: Kinds,
    pub way: Way,
}

pub struct Graph {
    pub enabled: Enabled,
    pub roles: Vec<Role>,
    pub cells: Vec<Cell>,
    traits: Vec<Traits>,
    pub sites: Vec<(At, Rule)>,
    pub flows: Vec<Flow>,
    /// By vertex: the other end of each edge.
    edges_to: Lists<(Vertex, Kinds)>,
    edges_from: Lists<(Vertex, Kinds)>,
    flows_to: Lists<Flow>,
    /// Indexes into `flows`.
    flows_from: Lists<u32>,
    flows_at: Lists<u32>,
}

impl Graph {
    pub fn new<E: Iterator<Item = Edge>>(
        enabled: Enabled,
        (cells, traits): (Vec<Cell>, Vec<Traits>),
        roles: Vec<Role>,
        sites: Vec<(At, Rule)>,
        flows: Vec<Flow>,
        edges: impl Fn() -> E + Sync,
    ) -> Graph {
        let count = roles.len();
        let indexes =
            |keys, key: fn(&Flow) -> u32| Lists::new(keys, || flows.iter().map(key).zip(0..));
        let ((edges_to, flows_to), (edges_from, flows_from, flows_at)) = rayon::join(
            || {
                (
                    Lists::new(count, || edges().map(|edge| (edge.to, (edge.from, edge.kinds)))),
                    Lists::new(cells.len(), || flows.iter().map(|flow| (flow.to, *flow))),
                )
            },
            || {
                (
                    Lists::new(count, || edges().map(|edge| (edge.from, (edge.to, edge.kinds)))),
                    indexes(count, |flow| flow.from),
                    indexes(sites.len(), |flow| flow.site),
                )
            },
        );
        Graph {
            enabled,
            roles,
            cells,
            traits,
            sites,
            flows,
            edges_to,
            edges_from,
            flows_to,
            flows_from,
            flows_at,
        }
    }

    pub fn role(&self, vertex: Vertex) -> Role {
        self.roles[vertex as usize]
    }

    pub fn is_cell(&self, vertex: Vertex) -> bool {
        (vertex as usize) < self.cells.len()
    }

    pub fn cell(&self, cell: Vertex) -> &Cell {
        &self.cells[cell as usize]
    }

    /// Whether a cell has all of these.
    pub fn has(&self, cell: Vertex, traits: Traits) -> bool {
        self.traits[cell as usize].contains(traits)
    }

    pub fn is_open(&self, cell: Vertex) -> bool {
        self.has(cell, Traits::OPEN)
    }

    pub fn may_annotate(&self, cell: Vertex) -> bool {
        self.has(cell, Traits::OPEN | Traits::MAY_BE_UNTAINTED)
    }

    pub fn each_cell(&self) -> impl Iterator<Item = (Vertex, &Cell)> {
        (0..).zip(&self.cells)
    }

    /// From now on the cell's qualifier counts as written.
    pub fn close(&mut self, cell: Vertex) {
        self.traits[cell as usize] -= Traits::OPEN;
    }

    pub fn edges_to(&self, to: Vertex) -> impl Iterator<Item = Edge> {
        self.edges_to.get(to).iter().map(move |&(from, kinds)| Edge { from, to, kinds })
    }

    pub fn edges_from(&self, from: Vertex) -> impl Iterator<Item = Edge> {
        self.edges_from.get(from).iter().map(move |&(to, kinds)| Edge { from, to, kinds })
    }

    pub fn flows_to(&self, vertex: Vertex) -> impl Iterator<Item = &Flow> {
        if self.is_cell(vertex) { self.flows_to.get(vertex) } else { &[] }.iter()
    }

    pub fn flows_from(&self, vertex: Vertex) -> impl Iterator<Item = &Flow> {
        self.flows_from.get(vertex).iter().map(|&index| &self.flows[index as usize])
    }

    /// For a walk against the edges and flows, which in a large graph would wait for memory at every step.
    /// `coming` gives the vertex that is so many steps ahead, and `prefetch` is given some of its inputs.
    #[inline]
    pub fn load_inputs_ahead(
        &self,
        coming: impl Fn(usize) -> Option<Vertex>,
        prefetch: impl Fn(Vertex),
    ) {
        if let Some(far) = coming(3 * LEAD) {
            self.edges_to.prefetch_place(far);
            if self.is_cell(far) {
                self.flows_to.prefetch_place(far);
            }
        }
        if let Some(nearer) = coming(2 * LEAD) {
            self.edges_to.prefetch_items(nearer);
            if self.is_cell(nearer) {
                self.flows_to.prefetch_items(nearer);
            }
        }
        if let Some(near) = coming(LEAD) {
            let load = |from: Vertex| {
                prefetch_index(&self.roles, from as usize);
                prefetch(from);
            };
            self.edges_to(near).take(MOST_LOADED).for_each(|edge| load(edge.from));
            self.flows_to(near).take(MOST_LOADED).for_each(|flow| load(flow.from));
        }
    }

    /// The same for a walk along the edges.
    #[inline]
    pub fn load_readers_ahead(
        &self,
        coming: impl Fn(usize) -> Option<Vertex>,
        prefetch: impl Fn(Vertex),
    ) {
        if let Some(far) = coming(3 * LEAD) {
            self.edges_from.prefetch_place(far);
            self.flows_from.prefetch_place(far);
        }
        if let Some(nearer) = coming(2 * LEAD) {
            self.edges_from.prefetch_items(nearer);
            self.flows_from.prefetch_items(nearer);
        }
        if let Some(near) = coming(LEAD) {
            for edge in self.edges_from(near).take(MOST_LOADED) {
                prefetch_index(&self.roles, edge.to as usize);
                prefetch(edge.to);
            }
            for &flow in self.flows_from.get(near).iter().take(MOST_LOADED) {
                prefetch_index(&self.flows, flow as usize);
            }
        }
    }

    pub fn flows_at(&self, site: SiteId) -> impl Iterator<Item = &Flow> {
        self.flows_at.get(site).iter().map(|&index| &self.flows[index as usize])
    }
}
