//! Places: where one position of a value keeps its taint. Aliases share a place, or have linked ones.

use super::Flows;
use super::graph::{Filter, SiteId, Value};
use super::versions::Versions;
use super::view::View;
use crate::lower::deep;
use crate::operation::Operation;
use crate::slot::Part;
use crate::summary::{Mode, NodeId, NodeKind};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub type CellId = u32;
type Writes = SmallVec<[(Place, Put); 2]>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    /// It cannot change, so writes are lost.
    Value(Value),
    Port(u32),
    /// An object of this method, followed flow-sensitively.
    Cell(CellId),
    /// One of two places.
    Either(u32),
    View(u32),
}

impl Place {
    pub const CLEAN: Place = Place::Value(None);
}

/// A place that is just a pair of nodes, usually those of a slot.
#[derive(Clone, Copy)]
struct Port {
    read: Value,
    write: NodeId,
    filter: Filter,
}

struct Cell {
    /// What every later read sees, on any path.
    base: Value,
    /// Where [`Heap::path`] has what only some paths have written.
    version: Option<usize>,
    /// The stretch of straight-line code that made it.
    stretch: u32,
    /// The slot that the cell stands for. It is given every write.
    outlet: Option<NodeId>,
    /// What the cell keeps of a write.
    memory: Filter,
    /// The places that it was assigned to, and those that were assigned to it.
    forward: SmallVec<[Place; 1]>,
    backward: SmallVec<[Place; 1]>,
    /// The objects that were put into it, which only mutations reach.
    originals: SmallVec<[Place; 1]>,
    /// Where [`Heap::path`] has what is left of `base`, on the paths that have overwritten a field.
    remainder: Option<usize>,
    visit: u32,
}

/// One write to a place.
#[derive(Clone, Copy)]
pub struct Put {
    pub value: Value,
    pub site: SiteId,
    pub filter: Filter,
    /// The readers for whom it reaches slots. A doubtful write taints locals but is no error in `check`.
    pub to_slots: Mode,
    pub is_back: bool,
    /// It changes the fields of the object that is there, and adds no other. `check` has no such taint.
    pub is_mutation: bool,
}

impl Put {
    pub fn new(value: Value, site: SiteId) -> Put {
        let (is_back, is_mutation) = (false, false);
        Put { value, site, filter: Filter::ALL, to_slots: Mode::all(), is_back, is_mutation }
    }

    pub fn mutation(value: Value, site: SiteId) -> Put {
        Put { to_slots: Mode::SCAN, is_back: true, is_mutation: true, ..Put::new(value, site) }
    }
}

/// How far the heap had come when a loop, a lambda or a `try` began.
#[derive(Clone, Copy)]
pub struct HeapMark {
    cells: CellId,
    writes: usize,
    reads: usize,
    older_than_loop: CellId,
    older_than_lambda: CellId,
}

#[derive(Default)]
pub struct Heap {
    ports: Vec<Port>,
    cells: Vec<Cell>,
    eithers: Vec<([Place; 2], u32)>,
    views: Vec<View>,
    /// By version: whether it is a [`Cell::remainder`].
    is_remainder: Vec<bool>,
    /// What the current path has written to cells.
    path: Versions,
    stretch: u32,
    visit: u32,
    writes: Vec<(CellId, Put)>,
    /// Reads that also see the writes later in their loop.
    loop_reads: Vec<(CellId, NodeId)>,
    /// Reads that see every write, since they may happen at any time.
    timeless_reads: FxHashMap<CellId, NodeId>,
    /// Cells below these numbers are older than the innermost loop and the innermost lambda.
    older_than_loop: CellId,
    older_than_lambda: CellId,
}

/// An object that is passed to call after call stays linked to only so many of the latest, or else
/// generated code would take quadratic time.
const LINKED_CALLS: usize = 32;

impl Heap {
    /// What the method stores in its own receiver. It is older than every loop and lambda.
    pub const OWN_WRITES: Place = Place::Cell(0);

    pub fn new() -> Heap {
        let mut heap = Heap::default();
        heap.cell_for(None, None, Filter::SCAN);
        heap
    }

    /// Whether control flow has not parted yet.
    pub fn is_straight(&self) -> bool {
        self.stretch == 0
    }

    pub(super) fn add_view(&mut self, view: View) -> Place {
        self.views.push(view);
        Place::View(self.views.len() as u32 - 1)
    }

    pub(super) fn view(&mut self, index: u32) -> &mut View {
        &mut self.views[index as usize]
    }

    pub fn written_by(&self, port: u32) -> NodeId {
        self.ports[port as usize].write
    }

    pub fn add_original(&mut self, alias: Place, original: Place) {
        let Place::Cell(cell) = alias else { return };
        let originals = &mut self.cells[cell as usize].originals;
        if originals.len() == LINKED_CALLS {
            originals.remove(0);
        }
        originals.push(original);
    }

    fn new_version(&mut self, is_remainder: bool) -> usize {
        self.is_remainder.push(is_remainder);
        self.is_remainder.len() - 1
    }

    pub fn mark(&self) -> HeapMark {
        HeapMark {
            cells: self.cell_count(),
            writes: self.writes.len(),
            reads: self.loop_reads.len(),
            older_than_loop: self.older_than_loop,
            older_than_lambda: self.older_than_lambda,
        }
    }

    fn cell_count(&self) -> CellId {
        self.cells.len() as CellId
    }

    /// Control flow parts here, so cells made so far need a version for each path.
    fn end_stretch(&mut self) {
        self.stretch += 1;
    }

    pub fn port(&mut self, read: Value, write: NodeId, filter: Filter) -> Place {
        self.ports.push(Port { read, write, filter });
        Place::Port(self.ports.len() as u32 - 1)
    }

    pub fn cell(&mut self, base: Value) -> Place {
        self.cell_for(base, None, Filter::ALL)
    }

    pub fn cell_for(&mut self, base: Value, outlet: Option<NodeId>, memory: Filter) -> Place {
        let (forward, backward, originals) = Default::default();
        let stretch = self.stretch;
        self.cells.push(Cell {
            base,
            version: None,
            stretch,
            outlet,
            memory,
            forward,
            backward,
            originals,
            remainder: None,
            visit: 0,
        });
        Place::Cell(self.cell_count() - 1)
    }

    /// The writes to a cell since a mark.
    pub(super) fn writes_since(&self, mark: HeapMark) -> &[(CellId, Put)] {
        &self.writes[mark.writes..]
    }
}

impl Flows<'_> {
    pub fn either(&mut self, left: Place, right: Place) -> Place {
        match (left, right) {
            (Place::Value(left), Place::Value(right)) => Place::Value(self.graph.join(left, right)),
            (place, Place::CLEAN) | (Place::CLEAN, place) => place,
            _ if left == right => left,
            _ => {
                self.heap.eithers.push(([left, right], 0));
                Place::Either(self.heap.eithers.len() as u32 - 1)
            }
        }
    }

    /// The place itself, or one that starts from it and can be written to.
    pub fn writable(&mut self, place: Place) -> Place {
        match place {
            Place::Value(value) => self.heap.cell(value),
            _ => place,
        }
    }

    /// The places that an `Either` may be, or that a view shows.
    pub(super) fn alternatives(&mut self, place: Place) -> SmallVec<[Place; 4]> {
        self.choices(place, true)
    }

    fn choices(&mut self, place: Place, sees_through: bool) -> SmallVec<[Place; 4]> {
        let (mut pending, mut found): (SmallVec<[Place; 4]>, SmallVec<[Place; 4]>) =
            (smallvec![place], smallvec![]);
        self.heap.visit += 1;
        while let Some(place) = pending.pop() {
            if let Place::View(index) = place
                && sees_through
                && !self.heap.view(index).is_field()
            {
                pending.push(self.heap.view(index).holder);
                continue;
            }
            let Place::Either(index) = place else {
                found.push(place);
                continue;
            };
            let (places, visit) = &mut self.heap.eithers[index as usize];
            if std::mem::replace(visit, self.heap.visit) != self.heap.visit {
                pending.extend(*places);
            }
        }
        found
    }

    /// Whether later reads of the place see, for every reader, what was written to it.
    pub fn has_cell(&mut self, place: Place) -> bool {
        let remembers = |place: &Place| matches!(*place, Place::Cell(id) if self.heap.cells[id as usize].memory.mode.is_all());
        match place {
            Place::Either(index) => self.heap.eithers[index as usize].0.iter().any(remembers),
            _ => remembers(&place),
        }
    }

    pub fn read(&mut self, place: Place) -> Value {
        self.read_when(place, false)
    }

    /// All that the place ever holds.
    pub fn read_timeless(&mut self, place: Place) -> Value {
        self.read_when(place, true)
    }

    pub(super) fn read_when(&mut self, place: Place, is_timeless: bool) -> Value {
        match place {
            Place::Value(value) => value,
            Place::Port(index) => self.heap.ports[index as usize].read,
            Place::View(index) => deep(|| self.read_view(index, is_timeless)),
            Place::Either(_) => self.choices(place, false).into_iter().fold(None, |all, place| {
                let value = self.read_when(place, is_timeless);
                self.graph.join(all, value)
            }),
            Place::Cell(id) if is_timeless || id < self.heap.older_than_lambda => {
                Some(*self.heap.timeless_reads.entry(id).or_insert_with(|| self.graph.open_join()))
            }
            Place::Cell(id) => {
                let cell = &self.heap.cells[id as usize];
                let written = cell.version.and_then(|version| self.heap.path.get(version));
                let left = cell.remainder.and_then(|version| self.heap.path.get(version));
                let value = self.graph.join(left.or(cell.base), written);
                if id >= self.heap.older_than_loop {
                    return value;
                }
                let read = self.graph.open_join();
                self.graph.edge(value, read, Filter::ALL);
                self.heap.loop_reads.push((id, read));
                Some(read)
            }
        }
    }

    pub fn write(&mut self, place: Place, put: Put) {
        if put.value.is_none() {
            return;
        }
        self.heap.visit += 1;
        let (whole, mut writes) = (self.heap.visit, Writes::new());
        self.write_linked(place, put, whole, &mut writes);
        while let Some((place, put)) = writes.pop() {
            self.write_linked(place, put, whole, &mut writes);
        }
    }

    /// Writes to a place and all that is linked to it. A write to a view makes another, of another value, which
    /// is added to `further`. Each view takes only one during the `whole` write.
    fn write_linked(&mut self, place: Place, put: Put, whole: u32, further: &mut Writes) {
        if put.value.is_none() {
            return;
        }
        if let Place::Value(_) = place {
            return self.share_mutation(put);
        }
        self.heap.visit += 1;
        // What reaches a container from one of its elements does not go on into the other elements.
        let mut pending: SmallVec<[(Place, Filter, bool); 4]> =
            smallvec![(place, put.filter, false)];
        while let Some((place, filter, is_forward)) = pending.pop() {
            match place {
                Place::Value(_) => {}
                Place::Port(index) => {
                    let port = self.heap.ports[index as usize];
                    let put = Put { filter: filter.and(port.filter), ..put };
                    if put.is_mutation && self.is_global(port.write) {
                        self.share_mutation(put);
                    } else {
                        let node =
                            if is_forward { self.after_assignment(port.write) } else { port.write };
                        self.write_node(node, put);
                    }
                }
                Place::Either(index) => {
                    let (places, visit) = &mut self.heap.eithers[index as usize];
                    if std::mem::replace(visit, self.heap.visit) != self.heap.visit {
                        pending.extend(places.map(|place| (place, filter, is_forward)));
                    }
                }
                Place::View(index) => {
                    if std::mem::replace(&mut self.heap.view(index).visit, whole) != whole {
                        further.push(self.write_view(index, Put { filter, ..put }, is_forward));
                    }
                }
                Place::Cell(id) => {
                    let cell = &mut self.heap.cells[id as usize];
                    if std::mem::replace(&mut cell.visit, self.heap.visit) == self.heap.visit {
                        continue;
                    }
                    let (outlet, mut kept) = (cell.outlet, filter.and(cell.memory));
                    if put.is_mutation {
                        kept.mode = Mode::all();
                        pending.extend(cell.originals.iter().map(|&place| (place, kept, false)));
                    }
                    if !kept.is_closed() {
                        let forward = cell.forward.iter().filter(|_| !put.is_mutation);
                        pending.extend(forward.map(|&place| (place, kept, true)));
                        let backward = cell.backward.iter().filter(|_| !is_forward);
                        pending.extend(backward.map(|&place| (place, kept, false)));
                        self.remember(id, Put { filter: kept, ..put });
                    }
                    if let Some(outlet) = outlet {
                        self.write_node(outlet, Put { filter, ..put });
                    }
                }
            }
        }
    }

    /// Whether the node stands for a place that every part of the program can get its object from.
    fn is_global(&self, node: NodeId) -> bool {
        let (NodeKind::Write(slot) | NodeKind::Change(slot)) = self.graph.get(node).kind else {
            return false;
        };
        let info = self.graph.slot_info(slot);
        !self.graph.is_hidden(node)
            && matches!(info.slot.part, Part::Field | Part::Function | Part::Extends | Part::Outer)
    }

    /// An object that is not followed may be any of its class.
    fn share_mutation(&mut self, put: Put) {
        if put.is_mutation {
            self.operated(put.value, Operation::Share, put.filter);
        }
    }

    pub fn write_node(&mut self, node: NodeId, put: Put) {
        let mut filter = put.filter;
        if self.graph.get(node).kind.takes() {
            filter.mode &= put.to_slots;
            self.graph.edge_at(put.value, node, filter, put.site, put.is_back);
        } else {
            self.graph.edge(put.value, node, filter);
        }
    }

    /// The node for a change to an object that was assigned to this node earlier.
    fn after_assignment(&mut self, node: NodeId) -> NodeId {
        let earlier = self.graph.get(node);
        let part = earlier.kind.slot().map(|slot| self.graph.slot_info(slot).slot.part);
        let kind = match (earlier.kind, part) {
            (NodeKind::Write(slot), Some(Part::Field)) => NodeKind::Change(slot),
            (NodeKind::Argument { call, slot, .. }, Some(Part::Param(_) | Part::Receiver)) => {
                NodeKind::Argument { call, slot, is_late: true }
            }
            _ => return node,
        };
        let later = self.graph.node(kind, earlier.pos);
        if self.graph.is_hidden(node) {
            self.graph.hide_from_scan(later);
        }
        later
    }

    fn remember(&mut self, id: CellId, put: Put) {
        self.heap.writes.push((id, put));
        let value = self.graph.filtered(put.value, put.filter);
        let cell = &mut self.heap.cells[id as usize];
        if cell.stretch == self.heap.stretch || id < self.heap.older_than_lambda {
            cell.base = self.graph.join(cell.base, value);
            cell.remainder = None;
        } else {
            self.add_on_this_path(id, value);
        }
    }

    fn add_on_this_path(&mut self, id: CellId, value: Value) {
        let known = self.heap.cells[id as usize].version;
        let version = known.unwrap_or_else(|| self.heap.new_version(false));
        self.heap.cells[id as usize].version = Some(version);
        let joined = self.graph.join(self.heap.path.get(version), value);
        self.heap.path.set(version, joined);
    }

    /// From here on, the object has only what gets through this operation. Others may still hold what it had.
    pub(super) fn overwrite(&mut self, place: Place, operation: Operation) {
        let Place::Cell(id) = place else { return };
        if id < self.heap.older_than_lambda {
            return;
        }
        let Cell { base, version, remainder, stretch, .. } = self.heap.cells[id as usize];
        if stretch == self.heap.stretch {
            self.heap.cells[id as usize].base = self.operated(base, operation, Filter::ALL);
            return;
        }
        if base.is_some() {
            let remainder = remainder.unwrap_or_else(|| self.heap.new_version(true));
            self.heap.cells[id as usize].remainder = Some(remainder);
            let left =
                self.operated(self.heap.path.get(remainder).or(base), operation, Filter::ALL);
            self.heap.path.set(remainder, left);
        }
        if let Some(version) = version {
            let left = self.operated(self.heap.path.get(version), operation, Filter::ALL);
            self.heap.path.set(version, left);
        }
    }

    /// From now on, what is written to `from` reaches `to`, which it was assigned to.
    pub fn link_forward(&mut self, from: Place, to: Place) {
        if matches!(to, Place::Value(_)) {
            return;
        }
        for place in self.alternatives(from) {
            let Place::Cell(id) = place else { continue };
            let Flows { heap: Heap { cells, ports, .. }, graph, .. } = self;
            let links = &mut cells[id as usize].forward;
            let is_call = |link: &Place| matches!(*link, Place::Port(port) if matches!(graph.get(ports[port as usize].write).kind, NodeKind::Argument { .. }));
            if links.len() >= LINKED_CALLS
                && let Some(oldest) = links.iter().position(is_call)
            {
                links.remove(oldest);
            }
            links.push(to);
        }
    }

    /// From now on, what is written to `alias` reaches `original`, which was assigned to it.
    pub fn link_backward(&mut self, alias: Place, original: Place) {
        if matches!(original, Place::Value(_)) {
            return;
        }
        for place in self.alternatives(alias) {
            if let Place::Cell(id) = place {
                self.heap.cells[id as usize].backward.push(original);
            }
        }
    }

    /// For each older cell, all that was written to it since the mark.
    fn written_since(&mut self, mark: HeapMark) -> Vec<(CellId, Value)> {
        let mut writes: Vec<_> = self
            .heap
            .writes_since(mark)
            .iter()
            .filter(|(id, _)| *id < mark.cells)
            .copied()
            .collect();
        writes.sort_by_key(|(id, _)| *id);
        let join = |writes: &[(CellId, Put)]| {
            let all = self.graph.open_join();
            writes.iter().for_each(|(_, put)| self.graph.edge(put.value, all, put.filter));
            (writes[0].0, Some(all))
        };
        writes.chunk_by(|a, b| a.0 == b.0).map(join).collect()
    }

    pub fn mark(&self) -> HeapMark {
        self.heap.mark()
    }

    /// A copy of what the current path has written, for another path to start from.
    pub fn fork(&mut self) -> Versions {
        self.heap.end_stretch();
        self.heap.path.clone()
    }

    pub fn switch_to(&mut self, path: Versions) -> Versions {
        self.heap.end_stretch();
        std::mem::replace(&mut self.heap.path, path)
    }

    /// Like [`Self::switch_to`], where the stretch began with the meeting of paths that made this one.
    pub fn continue_with(&mut self, path: Versions) {
        self.heap.path = path;
    }

    pub fn join_versions(&mut self, path: &mut Versions, other: &Versions) {
        for version in 0..path.len().max(other.len()) {
            let (own, other) = (path.get(version), other.get(version));
            let is_whole = self.heap.is_remainder[version] && own.and(other).is_none();
            path.set(version, if is_whole { None } else { self.graph.join(own, other) });
        }
    }

    /// The code that follows may run at any later time, and any number of times.
    pub fn enter_lambda(&mut self) -> HeapMark {
        let mark = self.heap.mark();
        self.heap.older_than_lambda = mark.cells;
        mark
    }

    pub fn leave_lambda(&mut self, mark: HeapMark) {
        self.heap.older_than_lambda = mark.older_than_lambda;
    }

    /// The reads that follow wait for [`Self::close_loop`].
    pub fn enter_loop(&mut self) -> HeapMark {
        self.heap.end_stretch();
        let mark = self.heap.mark();
        self.heap.older_than_loop = mark.cells;
        mark
    }

    pub fn leave_loop(&mut self, mark: HeapMark) {
        self.heap.older_than_loop = mark.older_than_loop;
    }

    /// Makes the current path see every write since the mark, as a `catch` must.
    pub fn see_writes_since(&mut self, mark: HeapMark) {
        for (id, value) in self.written_since(mark) {
            self.add_on_this_path(id, value);
        }
    }

    /// Lets the loop's reads, and the code after it, see the writes of every round.
    pub fn close_loop(&mut self, mark: HeapMark) {
        let written = self.written_since(mark);
        for &(id, read) in &self.heap.loop_reads[mark.reads..] {
            if let Ok(index) = written.binary_search_by_key(&id, |(id, _)| *id) {
                self.graph.edge(written[index].1, read, Filter::ALL);
            }
        }
        for (id, value) in written {
            self.add_on_this_path(id, value);
        }
    }

    pub(super) fn close_timeless_reads(&mut self) {
        if self.heap.timeless_reads.is_empty() {
            return;
        }
        for (id, cell) in (0..).zip(&self.heap.cells) {
            if let Some(&read) = self.heap.timeless_reads.get(&id) {
                self.graph.edge(cell.base, read, Filter::ALL);
            }
        }
        for (id, put) in &self.heap.writes {
            if let Some(&read) = self.heap.timeless_reads.get(id) {
                self.graph.edge(put.value, read, put.filter);
            }
        }
    }
}
