//! The instance of the code's own class, and those that enclose it.

use super::Flows;
use super::graph::{Filter, Value};
use super::heap::{Heap, Place, Put};
use super::shape::{Bindings, Shape, Shapes};
use super::slots::Access;
use crate::lower::declarations::{Declaration, KNOWN, Traits, plain_slot, variables};
use crate::slot::{Part, Slot, SlotInfo};
use crate::summary::{NodeKind, Rule};
use tainttyper_java::info::ClassInfo;
use tainttyper_java::ir::{Modifiers, Pos};
use tainttyper_java::types::TypeVariable;
use tainttyper_java::{Name, hierarchy};

impl Flows<'_> {
    /// Whether the code is inside this class, at any depth.
    pub(super) fn is_within(&mut self, class: Name) -> bool {
        let mut current = Some(self.member.0);
        while let Some(name) = current.filter(|&name| name != class) {
            current = self.decls.facts(name).info.as_ref().and_then(|info| info.outer);
        }
        current.is_some()
    }

    /// The instance of the code's own class, or of one that encloses it.
    pub fn this(&mut self, class: Name) -> Shape {
        let Some(info) = self.decls.info(class) else { return Shape::opaque(Place::CLEAN) };
        if class != self.member.0 {
            return self.enclosing_instance(&info);
        }
        if let Some(this) = self.this {
            return this;
        }
        let ty = hierarchy::this_type(&info);
        let written = info
            .methods
            .get(usize::from(self.method.index))
            .map_or(&[][..], |method| &method.receiver);
        let slot = plain_slot(class, self.method.index, Part::Receiver, self.member.1);
        // It is made on first use, which may be in a loop, so it must not be a cell.
        let this = self.declared(
            &Declaration::new(&ty, written, slot),
            Access::Get,
            &Bindings::new(),
            self.pos,
        );
        let own_writes = if this.is(Traits::FIXED) { Place::CLEAN } else { Heap::OWN_WRITES };
        let this = this.at(self.either(this.place, own_writes));
        *self.this.insert(this)
    }

    pub(super) fn is_this(&self, shape: Shape) -> bool {
        self.this.is_some_and(|this| this.place == shape.place && !shape.is(Traits::FIXED))
    }

    pub(super) fn is_enclosing(&self, shape: Shape) -> bool {
        let Place::Port(port) = shape.place else { return false };
        let slot = self.graph.get(self.heap.written_by(port)).kind.slot();
        slot.is_some_and(|slot| self.graph.slot_info(slot).slot.part == Part::Outer)
    }

    /// Makes the receiver of an overridden method the `this` of the overriding class, and gives that.
    pub fn assume_this(&mut self, receiver: Shape, class: &ClassInfo) -> Shape {
        let this = self.as_subclass(receiver, class);
        *self.this.insert(this)
    }

    fn as_subclass(&mut self, receiver: Shape, class: &ClassInfo) -> Shape {
        let this = Shape::leaf(class.name, self.decls.class_traits(class.name), receiver.place);
        if class.type_params.is_empty() {
            return this;
        }
        let blanks: Shapes = variables(class).map(|_| Shape::opaque(Place::CLEAN)).collect();
        let like = self.with_args(this, &blanks);
        self.aligned(receiver, like)
    }

    fn enclosing_instance(&mut self, class: &ClassInfo) -> Shape {
        let slot = plain_slot(class.name, Slot::NO_MEMBER, Part::Local, KNOWN.this);
        let unknown = self.unknown(slot, self.pos);
        let args: Shapes = variables(class)
            .map(|variable| Shape::opaque(self.enclosing_variable(variable)))
            .collect();
        let place = self.outer_place(class.name, unknown);
        self.with_args(Shape::leaf(class.name, self.decls.class_traits(class.name), place), &args)
    }

    /// For `scan`, any instance of the class that has made an inner object.
    fn outer_place(&mut self, class: Name, checked: Value) -> Place {
        let slot = plain_slot(class, Slot::NO_MEMBER, Part::Outer, KNOWN.empty);
        let slot = self.graph.slot(SlotInfo { value_class: Some(class), ..slot });
        let [read, write] = [NodeKind::Read(slot), NodeKind::Write(slot)]
            .map(|kind| self.graph.node(kind, self.pos));
        let scanned = self.objects(Some(read));
        let read = self.graph.join(checked, scanned);
        self.heap.port(read, write, Filter::SCAN)
    }

    /// An inner object is being made, which can call the methods of `this`.
    pub(super) fn enclose(&mut self, inner: &ClassInfo, pos: Pos) {
        let is_static = |modifiers: Modifiers| modifiers.contains(Modifiers::STATIC);
        let Some(own) = self.decls.info(self.member.0) else { return };
        let method = own.methods.get(usize::from(self.method.index));
        if let Some(outer) = inner.outer
            && !is_static(inner.modifiers)
            && !method.is_some_and(|method| is_static(method.modifiers))
            && self.decls.is_subclass(own.name, outer)
        {
            let (this, site) = (self.this(own.name), self.site(pos, Rule::Argument));
            let place = self.outer_place(outer, None);
            self.assign_later_changes(this, place, site);
        }
    }

    fn enclosing_variable(&mut self, variable: TypeVariable) -> Place {
        let slot = self.decls.variable_slot(variable, Part::Enclosing);
        let safe = self.decls.safe_by_bound(variable);
        self.shared_slot(slot, Filter::of(!safe), self.pos)
    }

    /// An inner object is being made, which can see what the type variables of `this` hold.
    pub(super) fn expose_type_variables(&mut self, inner: &ClassInfo, pos: Pos) {
        let is_inner =
            inner.outer == Some(self.member.0) && !inner.modifiers.contains(Modifiers::STATIC);
        let Some(outer) = self
            .decls
            .info(self.member.0)
            .filter(|outer| is_inner && !outer.type_params.is_empty())
        else {
            return;
        };
        let this = self.this(outer.name);
        let site = self.site(pos, Rule::Argument);
        for (variable, arg) in variables(&outer).zip(self.args(this)) {
            let (value, place) = (self.read(arg.place), self.enclosing_variable(variable));
            self.write(place, Put { filter: Filter::SCAN, ..Put::new(value, site) });
        }
    }
}
