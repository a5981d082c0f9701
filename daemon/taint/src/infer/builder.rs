//! Joins the summaries into one [`Graph`]. Runs of files are done in parallel, and then numbered through.

use super::Settings;
use super::graph::{Cell, Flow, Graph, SiteId, Traits};
use super::variables::{File, Variables};
use crate::evaluate::{Edge, Role, Vertex, Way};
use crate::finding::At;
use crate::kind::Kinds;
use crate::options::Enabled;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot, SlotInfo};
use crate::summary::{self, FileSummary, Mode, NodeId, NodeKind, Rule, SlotIndex, Summary};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use tainttyper_java::edit::Target;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::Pos;

const FILES_PER_TASK: usize = 16;

pub fn build(files: &[File], variables: &Variables, settings: Settings) -> Graph {
    let (cells, cells_by_file) = cells(files, variables);
    let traits: Vec<Traits> =
        cells.par_iter().map(|cell| traits(cell, variables, settings)).collect();
    let numbered: Vec<_> = (0..).zip(files.iter().zip(&cells_by_file)).collect();
    let add_files = |files: &[(u32, (&File, &Vec<Vertex>))]| {
        let mut builder =
            Builder { enabled: settings.enabled, cells: &traits, ..Builder::default() };
        for &(index, (file, cell_of)) in files {
            builder.site_ids.clear();
            let (is_context, file) = (file.is_context, file.summary);
            for summary in &file.summaries {
                builder.add(&Body { index, is_context, file, summary, cell_of });
            }
        }
        builder.piece
    };
    let (mut pieces, absent): (Vec<Piece>, _) = rayon::join(
        || numbered.par_chunks(FILES_PER_TASK).map(add_files).collect(),
        || absent_bodies(&cells, variables),
    );
    pieces.push(absent);

    let (mut vertices, mut site_count, mut offsets) = (0, 0, Vec::new());
    for piece in &pieces {
        offsets.push((vertices, site_count));
        vertices += piece.roles.len() as Vertex;
        site_count += piece.sites.len() as SiteId;
    }
    let tainted = cells.len() as Vertex;
    pieces
        .par_iter_mut()
        .zip(offsets)
        .for_each(|(piece, (vertices, sites))| piece.shift(tainted, vertices, sites));
    let mut roles = Vec::with_capacity((tainted + 1 + vertices) as usize);
    roles.extend((0..tainted).map(Role::Cell));
    roles.push(Role::Tainted);
    let mut sites = Vec::with_capacity(site_count as usize);
    let mut flows = Vec::with_capacity(pieces.iter().map(|piece| piece.flows.len()).sum());
    for piece in &mut pieces {
        roles.extend(std::mem::take(&mut piece.roles));
        sites.extend(std::mem::take(&mut piece.sites));
        flows.extend(std::mem::take(&mut piece.flows));
    }
    let edges = || pieces.iter().flat_map(|piece| piece.edges.iter().copied());
    Graph::new(settings.enabled, (cells, traits), roles, sites, flows, edges)
}

/// A part of the graph, numbered as if it were the first.
#[derive(Default)]
struct Piece {
    /// Of the vertices after the cells and [`Role::Tainted`].
    roles: Vec<Role>,
    sites: Vec<(At, Rule)>,
    flows: Vec<Flow>,
    edges: Vec<Edge>,
}

impl Piece {
    fn shift(&mut self, tainted: Vertex, vertices: Vertex, sites: SiteId) {
        let shift = |vertex: &mut Vertex| *vertex += if *vertex > tainted { vertices } else { 0 };
        for role in &mut self.roles {
            if let Role::Guarded { witness } = role {
                shift(witness);
            }
        }
        for edge in &mut self.edges {
            shift(&mut edge.from);
            shift(&mut edge.to);
        }
        for flow in &mut self.flows {
            shift(&mut flow.from);
            flow.site += sites;
        }
    }
}

/// The cells, and for each file the cell of each of its slots.
fn cells(files: &[File], variables: &Variables) -> (Vec<Cell>, Vec<Vec<Vertex>>) {
    let variable_of = |info: &SlotInfo| {
        let slots = |index: &u32| variables.all[*index as usize].1.slots.len();
        match info.declared {
            Declared::Default => variables.find(info.slot),
            Declared::Solved => variables.find(info.slot).filter(|index| slots(index) == 1),
            Declared::Written(_) => None,
        }
    };
    let found: Vec<Vec<Option<u32>>> =
        files.par_iter().map(|file| file.summary.slots.iter().map(variable_of).collect()).collect();

    let mut firsts = Vec::new();
    let mut of_variable = vec![None; variables.all.len()];
    let mut others = FxHashMap::<(Slot, Declared), Option<Vertex>>::default();
    let mut by_file = Vec::with_capacity(files.len());
    for (file, found) in files.iter().zip(found) {
        let cells = file.summary.slots.iter().zip(found).map(|(info, index)| {
            let known = match index.filter(|_| info.declared == Declared::Default) {
                Some(index) => &mut of_variable[index as usize],
                None => others.entry((info.slot, info.declared)).or_default(),
            };
            *known.get_or_insert_with(|| {
                firsts.push((info, index));
                firsts.len() as Vertex - 1
            })
        });
        by_file.push(cells.collect());
    }
    let cells = firsts.into_iter().map(|(&info, variable)| Cell { info, variable });
    (cells.collect(), by_file)
}

fn traits(cell: &Cell, variables: &Variables, settings: Settings) -> Traits {
    let SlotInfo { slot, declared, .. } = cell.info;
    let variable = cell.variable.map(|index| variables.all[index as usize].1);
    let may_be_poly = match variable {
        Some(variable) => !settings.no_poly_taint && variable.slots.len() == 1,
        None => matches!(declared, Declared::Written(Qualifier::Poly(_))),
    };
    let may_be_untainted =
        variable.is_some_and(|it| !(it.is_exposed && settings.keep_public_api_tainted));
    let is_tainted = matches!(declared, Declared::Default | Declared::Written(Qualifier::Tainted));
    let mut traits = Traits::empty();
    traits.set(Traits::OPEN, variable.is_some());
    traits.set(Traits::MAY_BE_UNTAINTED, may_be_untainted);
    traits.set(Traits::MAY_BE_POLY, may_be_poly && slot.method().is_some());
    traits.set(Traits::SOLVED, declared == Declared::Solved);
    traits.set(Traits::OF_METHOD, slot.method().is_some());
    traits.set(Traits::FIELD, slot.part == Part::Field);
    traits.set(Traits::ACCEPTS_EVERYTHING, is_tainted && variable.is_none());
    traits
}

/// A method that nothing in the sources implements may return its arguments, as a library's does.
fn absent_bodies(cells: &[Cell], variables: &Variables) -> Piece {
    let mut piece = Piece::default();
    let mut absent: Vec<(MethodId, Vertex)> = Vec::new();
    for (vertex, cell) in (0..).zip(cells) {
        let method =
            cell.info.slot.method().filter(|method| !variables.implemented.contains(method));
        absent.extend(method.map(|method| (method, vertex)));
    }
    absent.sort_unstable();
    let cell = |vertex: Vertex| &cells[vertex as usize];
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
            let (site, all) = (piece.sites.len() as SiteId, Kinds::all());
            piece.sites.push((At { file, pos }, Rule::Return));
            let flow = |from| Flow { from, to, site, kinds: all, hidden: all, way: Way::Assign };
            piece.flows.extend(params.clone().map(flow));
        }
    }
    piece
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
    cells: &'a [Traits],
    piece: Piece,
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
                self.piece.edges.push(Edge { from, to, kinds: edge.kinds });
            }
        }
        self.outcomes.sort_unstable();
        for edge in checked() {
            if let Some(to) = self.argument(body, edge.to) {
                let from = self.vertex(body, edge.from);
                self.piece.edges.push(Edge { from, to, kinds: edge.kinds });
            }
        }
    }

    fn new_vertex(&mut self, role: Role) -> Vertex {
        self.piece.roles.push(role);
        let to = (self.cells.len() + self.piece.roles.len()) as Vertex;
        let depends_on = match role {
            Role::Guarded { witness: from } | Role::Argument(from) => Some((from, Kinds::empty())),
            Role::Outcome(from) => Some((from, Kinds::all())),
            _ => None,
        };
        self.piece.edges.extend(depends_on.map(|(from, kinds)| Edge { from, to, kinds }));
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
        let kind = body.summary.kind(node);
        let cell = |slot: SlotIndex| body.cell_of[slot as usize];
        let vertex = match (Role::of(kind, self.enabled), kind) {
            (Role::Tainted, _) => self.cells.len() as Vertex,
            (Role::Outcome(slot), NodeKind::Outcome { call, .. })
                if self.cells[cell(slot) as usize].contains(Traits::MAY_BE_POLY) =>
            {
                let outcome = self.new_vertex(Role::Outcome(cell(slot)));
                self.outcomes.push((call, outcome));
                outcome
            }
            (Role::Cell(slot) | Role::Outcome(slot), _) => cell(slot),
            (Role::Argument(slot), _) => self.new_vertex(Role::Argument(cell(slot))),
            (Role::Guarded { .. }, _) => unreachable!("a guard is made after its witness"),
            (role @ (Role::Join | Role::Decoded), _) => self.new_vertex(role),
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
            && self.cells[cell as usize].contains(Traits::MAY_BE_POLY)
        {
            let from = self.new_vertex(Role::Argument(cell));
            let links = self.outcomes[start..end].iter().map(|&(_, to)| Edge {
                from,
                to,
                kinds: Kinds::all(),
            });
            self.piece.edges.extend(links);
            self.vertices[node as usize] = Some(from);
        }
        self.vertices[node as usize]
    }

    fn add_flow(&mut self, body: &Body, from: Vertex, edge: &summary::Edge) {
        let target = body.summary.kind(edge.to);
        let Some(slot) = target.slot() else { return };
        let (to, kinds) = (body.cell_of[slot as usize], edge.kinds);
        let way = Way::of(target, body.file.slot(slot));
        if way == Way::Define {
            self.piece.edges.push(Edge { from, to, kinds });
        }
        let site = body.summary.sites.get(edge.site as usize);
        let Some(site) =
            site.filter(|_| !self.cells[to as usize].contains(Traits::ACCEPTS_EVERYTHING))
        else {
            return;
        };
        let hidden = if body.is_context { Kinds::all() } else { site.suppressed };
        let site = *self.site_ids.entry((site.pos, site.rule)).or_insert_with(|| {
            self.piece.sites.push((At { file: body.index, pos: site.pos }, site.rule));
            self.piece.sites.len() as SiteId - 1
        });
        self.piece.flows.push(Flow { from, to, site, kinds, hidden, way });
    }
}
