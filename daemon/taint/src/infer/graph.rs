//! What `check` sees of all summaries, as one graph in which a slot is a single vertex.

use super::Settings;
use super::variables::{File, Variables};
use crate::finding::At;
use crate::kind::Kinds;
use crate::options::Enabled;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot, SlotInfo};
use crate::summary::{self, FileSummary, Mode, NodeId, NodeKind, Rule, Summary};
use rustc_hash::FxHashMap;
use tainttyper_java::edit::Target;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::Pos;

/// The first vertices are the cells.
pub type Vertex = u32;
pub type SiteId = u32;

/// The slots that have one qualifier.
pub struct Cell {
    pub info: SlotInfo,
    /// An index into [`Variables::all`].
    pub variable: Option<u32>,
    /// The search may still annotate it.
    pub is_open: bool,
    pub may_be_untainted: bool,
    /// `@PolyTaint` is written on it, or may be.
    pub may_be_poly: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Cell,
    Tainted,
    Join,
    Guarded {
        witness: Vertex,
    },
    Decoded,
    /// What one call gives to a cell that may be `@PolyTaint`, and takes from one. Each argument has an edge
    /// to each outcome of its call, which counts if both cells are.
    Argument(Vertex),
    Outcome(Vertex),
}

/// Taint passes it unchecked. With no kinds it only says that `to` depends on `from`.
#[derive(Clone, Copy)]
pub struct Edge {
    pub from: Vertex,
    pub to: Vertex,
    pub kinds: Kinds,
}

/// A value that has to fit a cell's qualifier.
#[derive(Clone, Copy)]
pub struct Flow {
    pub from: Vertex,
    pub to: Vertex,
    pub site: SiteId,
    pub kinds: Kinds,
    /// The kinds for which an error here would not be shown.
    pub hidden: Kinds,
    pub way: Way,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Assign,
    Pass,
    Sink,
    /// Into a solved cell, which adapts to it unless annotated. An [`Edge`] runs beside it.
    Define,
}

pub struct Graph {
    pub enabled: Enabled,
    pub roles: Vec<Role>,
    pub cells: Vec<Cell>,
    pub sites: Vec<(At, Rule)>,
    pub flows: Vec<Flow>,
    edges: Vec<Edge>,
    edges_to: Groups,
    edges_from: Groups,
    flows_to: Groups,
    flows_from: Groups,
    flows_at: Groups,
}

impl Graph {
    pub fn new(files: &[File], variables: &Variables, settings: Settings) -> Graph {
        let (cells, cells_by_file) = cells(files, variables, settings);
        let mut roles = vec![Role::Cell; cells.len()];
        roles.push(Role::Tainted);
        let mut builder =
            Builder { enabled: settings.enabled, cells: &cells, roles, ..Builder::default() };
        for (index, (file, cell_of)) in (0..).zip(files.iter().zip(&cells_by_file)) {
            builder.site_ids.clear();
            for summary in &file.summary.summaries {
                builder.add(&Body {
                    index,
                    is_context: file.is_context,
                    file: file.summary,
                    summary,
                    cell_of,
                });
            }
        }
        builder.add_absent_bodies(variables);
        let Builder { roles, sites, flows, edges, .. } = builder;
        Graph {
            enabled: settings.enabled,
            edges_to: Groups::new(roles.len(), &edges, |edge| edge.to),
            edges_from: Groups::new(roles.len(), &edges, |edge| edge.from),
            flows_to: Groups::new(roles.len(), &flows, |flow| flow.to),
            flows_from: Groups::new(roles.len(), &flows, |flow| flow.from),
            flows_at: Groups::new(sites.len(), &flows, |flow| flow.site),
            roles,
            cells,
            sites,
            flows,
            edges,
        }
    }

    pub fn role(&self, vertex: Vertex) -> Role {
        self.roles[vertex as usize]
    }

    pub fn cell(&self, cell: Vertex) -> &Cell {
        &self.cells[cell as usize]
    }

    pub fn each_cell(&self) -> impl Iterator<Item = (Vertex, &Cell)> {
        (0..).zip(&self.cells)
    }

    /// From now on the cell's qualifier counts as written.
    pub fn close(&mut self, cell: Vertex) {
        self.cells[cell as usize].is_open = false;
    }

    pub fn edges_to(&self, vertex: Vertex) -> impl Iterator<Item = &Edge> {
        self.edges_to.of(vertex, &self.edges)
    }

    pub fn edges_from(&self, vertex: Vertex) -> impl Iterator<Item = &Edge> {
        self.edges_from.of(vertex, &self.edges)
    }

    pub fn flows_to(&self, vertex: Vertex) -> impl Iterator<Item = &Flow> {
        self.flows_to.of(vertex, &self.flows)
    }

    pub fn flows_from(&self, vertex: Vertex) -> impl Iterator<Item = &Flow> {
        self.flows_from.of(vertex, &self.flows)
    }

    pub fn flows_at(&self, site: SiteId) -> impl Iterator<Item = &Flow> {
        self.flows_at.of(site, &self.flows)
    }
}

/// The cells, and for each file the cell of each of its slots.
fn cells(
    files: &[File],
    variables: &Variables,
    settings: Settings,
) -> (Vec<Cell>, Vec<Vec<Vertex>>) {
    let mut cells: Vec<Cell> = Vec::new();
    let mut of_variable = vec![None; variables.all.len()];
    let mut others = FxHashMap::<(Slot, Declared), Option<Vertex>>::default();
    let mut cell_of = |info: &SlotInfo| {
        let slots = |index: &u32| variables.all[*index as usize].1.slots.len();
        let index = match info.declared {
            Declared::Default => variables.find(info.slot),
            Declared::Solved => variables.find(info.slot).filter(|index| slots(index) == 1),
            Declared::Written(_) => None,
        };
        let known = match index.filter(|_| info.declared == Declared::Default) {
            Some(index) => &mut of_variable[index as usize],
            None => others.entry((info.slot, info.declared)).or_default(),
        };
        *known.get_or_insert_with(|| {
            cells.push(Cell::new(*info, index, variables, settings));
            cells.len() as Vertex - 1
        })
    };
    let by_file =
        files.iter().map(|file| file.summary.slots.iter().map(&mut cell_of).collect()).collect();
    (cells, by_file)
}

impl Cell {
    fn new(info: SlotInfo, index: Option<u32>, variables: &Variables, settings: Settings) -> Cell {
        let variable = index.map(|index| variables.all[index as usize].1);
        let may_be_poly = match variable {
            Some(variable) => !settings.no_poly_taint && variable.slots.len() == 1,
            None => matches!(info.declared, Declared::Written(Qualifier::Poly(_))),
        };
        Cell {
            info,
            variable: index,
            is_open: variable.is_some(),
            may_be_untainted: variable
                .is_some_and(|it| !(it.is_exposed && settings.keep_public_api_tainted)),
            may_be_poly: may_be_poly && info.slot.method().is_some(),
        }
    }

    fn accepts_everything(&self) -> bool {
        !self.is_open
            && matches!(
                self.info.declared,
                Declared::Default | Declared::Written(Qualifier::Tainted)
            )
    }
}

/// One summary, in its file.
struct Body<'a> {
    index: u32,
    is_context: bool,
    file: &'a FileSummary,
    summary: &'a Summary,
    cell_of: &'a [Vertex],
}

#[derive(Default)]
struct Builder<'a> {
    enabled: Enabled,
    cells: &'a [Cell],
    roles: Vec<Role>,
    sites: Vec<(At, Rule)>,
    flows: Vec<Flow>,
    edges: Vec<Edge>,
    /// Those of the current file.
    site_ids: FxHashMap<(Pos, Rule), SiteId>,
    /// For the current summary: by node, and with their calls.
    vertices: Vec<Option<Vertex>>,
    outcomes: Vec<(u32, Vertex)>,
}

impl Builder<'_> {
    fn add(&mut self, body: &Body) {
        let summary = body.summary;
        self.vertices.clear();
        self.vertices.resize(summary.nodes.len(), None);
        self.outcomes.clear();
        let checked = || summary.edges.iter().filter(|edge| edge.mode.contains(Mode::CHECK));
        for edge in checked() {
            let from = self.vertex(body, edge.from);
            if summary.kind(edge.to).takes() {
                self.add_flow(body, from, edge);
            } else {
                let to = self.vertex(body, edge.to);
                self.edges.push(Edge { from, to, kinds: edge.kinds });
            }
        }
        self.outcomes.sort_unstable();
        for edge in checked() {
            if let Some(to) = self.argument(body, edge.to) {
                let from = self.vertex(body, edge.from);
                self.edges.push(Edge { from, to, kinds: edge.kinds });
            }
        }
    }

    /// A method that nothing in the sources implements may return its arguments, as a library's does.
    fn add_absent_bodies(&mut self, variables: &Variables) {
        let mut absent: Vec<(MethodId, Vertex)> = Vec::new();
        for (vertex, cell) in (0..).zip(self.cells) {
            let method =
                cell.info.slot.method().filter(|method| !variables.implemented.contains(method));
            absent.extend(method.map(|method| (method, vertex)));
        }
        absent.sort_unstable();
        let cell = |vertex: Vertex| &self.cells[vertex as usize];
        for method in absent.chunk_by(|a, b| a.0 == b.0) {
            let vertices = method.iter().map(|&(_, vertex)| vertex);
            let params =
                vertices.clone().filter(|&it| matches!(cell(it).info.slot.part, Part::Param(_)));
            for to in vertices.filter(|&it| cell(it).info.slot.part == Part::Result) {
                let Some((file, variable)) =
                    cell(to).variable.map(|index| variables.all[index as usize])
                else {
                    continue;
                };
                let (Target::Type(pos) | Target::Receiver(pos)) = variable.target;
                let (site, all) = (self.sites.len() as SiteId, Kinds::all());
                self.sites.push((At { file, pos }, Rule::Return));
                let flow =
                    |from| Flow { from, to, site, kinds: all, hidden: all, way: Way::Assign };
                self.flows.extend(params.clone().map(flow));
            }
        }
    }

    fn new_vertex(&mut self, role: Role) -> Vertex {
        self.roles.push(role);
        let to = self.roles.len() as Vertex - 1;
        let depends_on = match role {
            Role::Guarded { witness: from } | Role::Argument(from) => Some((from, Kinds::empty())),
            Role::Outcome(from) => Some((from, Kinds::all())),
            _ => None,
        };
        self.edges.extend(depends_on.map(|(from, kinds)| Edge { from, to, kinds }));
        to
    }

    fn vertex(&mut self, body: &Body, node: NodeId) -> Vertex {
        // A witness may be guarded in turn, to any depth.
        let mut waiting = Vec::new();
        let mut next = node;
        while let (NodeKind::Guarded { witness }, None) =
            (body.summary.kind(next), self.vertices[next as usize])
        {
            waiting.push(std::mem::replace(&mut next, witness));
        }
        let mut vertex = self.unguarded_vertex(body, next);
        while let Some(guarded) = waiting.pop() {
            vertex = self.new_vertex(Role::Guarded { witness: vertex });
            self.vertices[guarded as usize] = Some(vertex);
        }
        vertex
    }

    fn unguarded_vertex(&mut self, body: &Body, node: NodeId) -> Vertex {
        if let Some(known) = self.vertices[node as usize] {
            return known;
        }
        let tainted = self.cells.len() as Vertex;
        let vertex = match body.summary.kind(node) {
            NodeKind::Source { groups, .. } if self.enabled.is_source(groups) => tainted,
            NodeKind::Unknown(_) => tainted,
            NodeKind::Outcome { call, slot }
                if self.cells[body.cell_of[slot as usize] as usize].may_be_poly =>
            {
                let outcome = self.new_vertex(Role::Outcome(body.cell_of[slot as usize]));
                self.outcomes.push((call, outcome));
                outcome
            }
            NodeKind::Read(slot) | NodeKind::Changed(slot) | NodeKind::Outcome { slot, .. } => {
                body.cell_of[slot as usize]
            }
            NodeKind::Decoded => self.new_vertex(Role::Decoded),
            _ => self.new_vertex(Role::Join),
        };
        *self.vertices[node as usize].insert(vertex)
    }

    /// The vertex of a node that is an argument, if `@PolyTaint` could carry it to an outcome.
    fn argument(&mut self, body: &Body, node: NodeId) -> Option<Vertex> {
        let NodeKind::Argument { call, slot, .. } = body.summary.kind(node) else { return None };
        let cell = body.cell_of[slot as usize];
        let start = self.outcomes.partition_point(|(other, _)| *other < call);
        let end = self.outcomes.partition_point(|(other, _)| *other <= call);
        if self.vertices[node as usize].is_none()
            && start < end
            && self.cells[cell as usize].may_be_poly
        {
            let from = self.new_vertex(Role::Argument(cell));
            let links = self.outcomes[start..end].iter().map(|&(_, to)| Edge {
                from,
                to,
                kinds: Kinds::all(),
            });
            self.edges.extend(links);
            self.vertices[node as usize] = Some(from);
        }
        self.vertices[node as usize]
    }

    fn add_flow(&mut self, body: &Body, from: Vertex, edge: &summary::Edge) {
        let target = body.summary.kind(edge.to);
        let Some(slot) = target.slot() else { return };
        let (to, kinds) = (body.cell_of[slot as usize], edge.kinds);
        let way = match target {
            _ if target.defines(body.file.slot(slot)) => Way::Define,
            NodeKind::Argument { .. } => Way::Pass,
            NodeKind::Sink(_) => Way::Sink,
            _ => Way::Assign,
        };
        if way == Way::Define {
            self.edges.push(Edge { from, to, kinds });
        }
        let site = body.summary.sites.get(edge.site as usize);
        let Some(site) = site.filter(|_| !self.cells[to as usize].accepts_everything()) else {
            return;
        };
        let hidden = if body.is_context { Kinds::all() } else { site.suppressed };
        let site = *self.site_ids.entry((site.pos, site.rule)).or_insert_with(|| {
            self.sites.push((At { file: body.index, pos: site.pos }, site.rule));
            self.sites.len() as SiteId - 1
        });
        self.flows.push(Flow { from, to, site, kinds, hidden, way });
    }
}

/// The items of a list, grouped by a small number.
pub struct Groups {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Groups {
    pub fn new<T>(keys: usize, items: &[T], key: impl Fn(&T) -> u32) -> Groups {
        let mut starts = vec![0; keys + 1];
        items.iter().for_each(|item| starts[key(item) as usize] += 1);
        (1..=keys).for_each(|key| starts[key] += starts[key - 1]);
        let mut members = vec![0; items.len()];
        for (index, item) in items.iter().enumerate().rev() {
            let start = &mut starts[key(item) as usize];
            *start -= 1;
            members[*start as usize] = index as u32;
        }
        Groups { starts, members }
    }

    pub fn indexes(&self, key: u32) -> &[u32] {
        &self.members[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }

    fn of<'a, T>(&'a self, key: u32, items: &'a [T]) -> impl Iterator<Item = &'a T> {
        self.indexes(key).iter().map(|&index| &items[index as usize])
    }
}
