//! The shapes of declarations: fields, parameters, results, receivers and supertypes.

use super::Flows;
use super::assign::is_shared;
use super::graph::{Filter, Graph, Value};
use super::heap::Place;
use super::shape::{Bindings, Shape};
use crate::kind::{Kinds, SourceGroups};
use crate::lower::declarations::{Declaration, KNOWN, Position, Traits, plain_slot};
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot, SlotInfo};
use crate::summary::{Mode, NodeId, NodeKind};
use tainttyper_java::Name;
use tainttyper_java::ir::Pos;
use tainttyper_java::types::TypeVariable;

/// The side from which code meets a slot.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// It reads a field.
    Get,
    /// It reads a parameter.
    Receive,
    /// It assigns to a field, or returns a result.
    Set,
    /// It both reads and writes, with no order.
    Shared,
    /// It passes an argument in this call.
    Pass(u32),
    /// It takes the result of this call.
    Take(u32),
}

impl Flows<'_> {
    pub fn declared(
        &mut self,
        declaration: &Declaration,
        access: Access,
        bindings: &Bindings,
        pos: Pos,
    ) -> Shape {
        self.build(declaration.ty, bindings, &mut |this, position, shape| {
            if position.is_bound {
                this.bound_position(declaration, access, pos, position, shape)
            } else {
                this.slot_position(declaration, access, pos, position, shape)
            }
        })
    }

    fn slot_nodes(&mut self, info: SlotInfo, access: Access) -> (NodeKind, NodeKind) {
        let slot = self.graph.slot(info);
        match access {
            Access::Get | Access::Receive => (NodeKind::Read(slot), NodeKind::Change(slot)),
            Access::Set => (NodeKind::Changed(slot), NodeKind::Write(slot)),
            Access::Shared => (NodeKind::Read(slot), NodeKind::Write(slot)),
            Access::Pass(call) | Access::Take(call) => (
                NodeKind::Outcome { call, slot },
                NodeKind::Argument { call, slot, is_late: false },
            ),
        }
    }

    pub fn slot_position(
        &mut self,
        declaration: &Declaration,
        access: Access,
        pos: Pos,
        position: &Position,
        shape: Shape,
    ) -> Shape {
        self.slot_position_with(Graph::node, declaration, access, pos, position, shape)
    }

    /// The same for a field of an object that `scan` follows. `check` has one slot for all such objects.
    pub(super) fn field_position(
        &mut self,
        owner: Shape,
        declaration: &Declaration,
        access: Access,
        position: &Position,
        shape: Shape,
    ) -> Shape {
        let pos = self.pos;
        let shape =
            self.slot_position_with(Graph::check_node, declaration, access, pos, position, shape);
        let is_target = access == Access::Set;
        let view = self.field_view(owner, declaration.slot(position), shape, is_target, pos);
        let loaded = if is_target { None } else { self.read(view) };
        let scanned = if let Place::Value(_) = shape.place { Place::Value(loaded) } else { view };
        shape.at(self.either(shape.place, scanned))
    }

    fn slot_position_with(
        &mut self,
        node: fn(&mut Graph, NodeKind, Pos) -> NodeId,
        declaration: &Declaration,
        access: Access,
        pos: Pos,
        position: &Position,
        mut shape: Shape,
    ) -> Shape {
        let info = SlotInfo { value_class: self.closed_class(shape), ..declaration.slot(position) };
        let (read, write) = self.slot_nodes(info, access);
        let is_top = position.path.is_empty();
        if matches!(access, Access::Set | Access::Pass(_)) {
            // A lambda that implements a library interface receives its arguments through this position.
            let read = (!is_top || is_shared(shape)).then(|| node(&mut self.graph, read, pos));
            let write = node(&mut self.graph, write, pos);
            return shape.at(self.heap.port(read, write, Filter::ALL));
        }

        let mut read = Some(node(&mut self.graph, read, pos));
        if let Some(variable) = position.variable {
            shape = self.as_its_bound(variable, shape, pos);
            shape.traits |= Traits::PARAMETRIC;
            let unsafe_kinds = !self.decls.safe_by_bound(variable);
            read = self.graph.filtered(read, Filter::of(unsafe_kinds));
        }
        if !is_top && info.declared == Declared::Default {
            let around = self.taint_written_around(declaration, position.path, pos);
            read = self.graph.join(read, around);
        }
        if is_top && shape.is(Traits::FIXED) {
            return shape.at(Place::Value(read));
        }
        let write = node(&mut self.graph, write, pos);
        shape.at(match access {
            // `check` has the slot's qualifier for every read; `scan` has to see this method's own writes.
            Access::Receive | Access::Take(_) => {
                let safe =
                    declaration.written(position.path).map_or(Kinds::empty(), Qualifier::safe_for);
                self.heap.cell_for(read, Some(write), Filter { kinds: !safe, mode: Mode::SCAN })
            }
            _ => self.heap.port(read, write, Filter::ALL),
        })
    }

    /// See [`SlotInfo::value_class`]. A raw type keeps its contents at its own position.
    pub(super) fn closed_class(&self, shape: Shape) -> Option<Name> {
        if shape.class.is_empty() || shape.is(Traits::OPAQUE) {
            return None;
        }
        if shape.class == KNOWN.string || shape.arity > 0 {
            return Some(shape.class);
        }
        let is_closed = !shape.is(Traits::CONTAINER)
            && self.decls.info(shape.class).is_some_and(|info| info.type_params.is_empty());
        is_closed.then_some(shape.class)
    }

    /// For `scan`, the elements of a `@Tainted List<String>` are sources too.
    fn taint_written_around(&mut self, declaration: &Declaration, path: &[u8], pos: Pos) -> Value {
        (0..path.len())
            .find(|&depth| declaration.written(&path[..depth]) == Some(Qualifier::Tainted))?;
        let source = self.source(declaration.top, SourceGroups::empty(), pos);
        self.graph.filtered(source, Filter::SCAN)
    }

    /// A type variable that the use binds. The binding carries the taint. The slot only lets `scan` into
    /// the method, and holds what is written on the variable.
    pub(super) fn bound_position(
        &mut self,
        declaration: &Declaration,
        access: Access,
        pos: Pos,
        position: &Position,
        binding: Shape,
    ) -> Shape {
        let written = declaration.written(position.path);
        if written.is_none() && declaration.top.slot.method().is_none() {
            return binding;
        }
        let (read, write) = self.slot_nodes(declaration.slot(position), access);
        let (read, write) = (Some(self.graph.node(read, pos)), self.graph.node(write, pos));
        let is_given = matches!(access, Access::Get | Access::Receive | Access::Take(_));
        let overrules = is_given && written.is_some();
        // The method can append to a `W extends Appendable`, as to any buffer.
        let is_buffer = !is_given
            && position.variable.is_some_and(|variable| self.decls.is_bounded_by_buffer(variable));
        let read = self
            .graph
            .filtered(read, if overrules || is_buffer { Filter::ALL } else { Filter::SCAN });
        let port = self.heap.port(read, write, Filter::ALL);
        if overrules && binding.arity == 0 {
            return binding.at(port);
        }
        self.map_places(binding, &mut |this, part| this.either(part.place, port))
    }

    /// The place of what unchecked casts pass off as a type variable. `scan` follows those values anyway.
    pub fn casts_to(&mut self, variable: TypeVariable, pos: Pos) -> Place {
        let slot = self.decls.variable_slot(variable, Part::CastTo);
        self.shared_slot(SlotInfo { declared: Declared::Solved, ..slot }, Filter::CHECK, pos)
    }

    pub fn shared_slot(&mut self, info: SlotInfo, filter: Filter, pos: Pos) -> Place {
        let (read, write) = self.slot_nodes(info, Access::Shared);
        let (read, write) = (Some(self.graph.node(read, pos)), self.graph.node(write, pos));
        let read = self.graph.filtered(read, filter);
        self.heap.port(read, write, filter)
    }

    /// Where `scan` keeps what library methods store in an object of an annotated class. It is like a field.
    pub(super) fn inherited_state(&mut self, shape: Shape) -> Option<Place> {
        if !shape.is(Traits::ANNOTATED) || shape.is(Traits::FIXED) {
            return None;
        }
        let heir = self.decls.facts(shape.class).heir?;
        Some(self.inherited(shape, heir, Slot::NO_MEMBER))
    }

    fn inherited(&mut self, owner: Shape, heir: Name, member: u16) -> Place {
        let slot = plain_slot(heir, member, Part::Inherited, KNOWN.empty);
        self.field_view(owner, slot, Shape::null(), false, self.pos)
    }

    /// The place that library code reads and changes in an object.
    pub fn library_state(&mut self, shape: Shape) -> Place {
        let Some(inherited) = self.inherited_state(shape) else { return shape.place };
        let own = self.read(shape.place);
        let checked = self.heap.cell_for(own, None, Filter::CHECK);
        self.link_backward(checked, shape.place);
        self.either(checked, inherited)
    }

    /// The same as its inherited fields show it. To `scan` they have what a constructor or an assignment gave
    /// them, and not all that any inherited method was ever given.
    pub fn library_fields(&mut self, shape: Shape) -> Place {
        let state = self.library_state(shape);
        let Some(heir) =
            (state != shape.place).then(|| self.decls.facts(shape.class).heir).flatten()
        else {
            return state;
        };
        let fields = self.inherited(shape, heir, 0);
        let (own, assigned) = (self.read(shape.place), self.read(fields));
        let value = self.graph.join(own, assigned);
        let cell = self.heap.cell(value);
        [state, fields].into_iter().for_each(|place| self.link_backward(cell, place));
        cell
    }

    pub fn source(&mut self, info: SlotInfo, groups: SourceGroups, pos: Pos) -> Value {
        let slot = self.graph.slot(info);
        Some(self.graph.node(NodeKind::Source { slot, groups }, pos))
    }

    pub fn unknown(&mut self, info: SlotInfo, pos: Pos) -> Value {
        let slot = self.graph.slot(info);
        let unknown = Some(self.graph.node(NodeKind::Unknown(slot), pos));
        self.graph.filtered(unknown, Filter::CHECK)
    }

    pub fn sink(&mut self, info: SlotInfo, qualifier: Qualifier, pos: Pos) -> NodeId {
        let slot = self.graph.slot(SlotInfo { declared: Declared::Written(qualifier), ..info });
        self.graph.node(NodeKind::Sink(slot), pos)
    }

    /// A new object whose positions are solved, except where a qualifier is written, which binds.
    pub fn fresh_as_written(&mut self, declaration: &Declaration, pos: Pos) -> Shape {
        self.build(declaration.ty, &[], &mut |this, position, shape| {
            let slot = declaration.slot(position);
            shape.at(match declaration.written(position.path) {
                None => this.heap.cell(None),
                Some(Qualifier::Tainted) => {
                    let source = this.source(slot, SourceGroups::empty(), pos);
                    this.heap.cell(source)
                }
                Some(qualifier) => {
                    let sink = this.sink(slot, qualifier, pos);
                    this.heap.cell_for(None, Some(sink), Filter::of(!qualifier.safe_for()))
                }
            })
        })
    }
}
