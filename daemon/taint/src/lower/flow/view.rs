//! Places that show another place through an [`Operation`]: a field of an object, or an object after a cast.

use super::Flows;
use super::graph::{Filter, Value};
use super::heap::{Place, Put};
use super::shape::Shape;
use crate::lower::declarations::{KNOWN, Traits};
use crate::model::ClassMarks;
use crate::operation::{ANY, NameIndex, Operation, Storing};
use crate::slot::{Part, SlotInfo};
use crate::summary::{NodeKind, SlotIndex};
use tainttyper_java::Name;
use tainttyper_java::info::FieldInfo;
use tainttyper_java::ir::{Modifiers, Pos};

#[derive(Clone, Copy)]
pub(super) struct View {
    /// The object, or the place that is shown.
    pub holder: Place,
    sight: Sight,
    pos: Pos,
    /// The holder's value when it was last read, and all that has been read. An object that was read from a
    /// field is still there after the field is assigned another.
    last_read: (Value, Value),
    pub visit: u32,
}

#[derive(Clone, Copy)]
enum Sight {
    /// `check` sees none of it. With `is_target`, the field is assigned to.
    Field { slot: SlotIndex, holder: NameIndex, value: NameIndex, is_own: bool, is_target: bool },
    /// `check` sees the holder as it is.
    Same { read: Operation, write: Option<Operation> },
}

impl View {
    pub fn is_field(self) -> bool {
        matches!(self.sight, Sight::Field { .. })
    }
}

impl Flows<'_> {
    /// What `scan` has at one position of a field of this object. `part` is the shape of that position.
    pub(super) fn field_view(
        &mut self,
        owner: Shape,
        info: SlotInfo,
        part: Shape,
        is_target: bool,
        pos: Pos,
    ) -> Place {
        let class = if owner.is(Traits::ANNOTATED) { owner.class } else { info.slot.class };
        let sight = Sight::Field {
            slot: self.graph.slot(SlotInfo { value_class: self.closed_class(part), ..info }),
            holder: self.output.name(class),
            value: self.data_class(part),
            is_own: self.is_this(owner),
            is_target,
        };
        self.view(owner.place, sight, pos)
    }

    pub(super) fn is_assigned_field(&mut self, place: Place) -> bool {
        let Place::View(index) = place else { return false };
        matches!(self.heap.view(index).sight, Sight::Field { is_target: true, .. })
    }

    /// The place as seen through one operation, and written to through another.
    pub fn viewed(&mut self, place: Place, read: Operation, write: Option<Operation>) -> Place {
        match place {
            Place::Value(value) => Place::Value(self.operated(value, read, Filter::ALL)),
            _ => self.view(place, Sight::Same { read, write }, self.pos),
        }
    }

    fn view(&mut self, holder: Place, sight: Sight, pos: Pos) -> Place {
        self.heap.add_view(View { holder, sight, pos, last_read: (None, None), visit: 0 })
    }

    pub fn operated(&mut self, value: Value, operation: Operation, filter: Filter) -> Value {
        self.graph.through(value, NodeKind::Object(operation), self.pos, filter)
    }

    /// What `scan` has in the fields of a value, without its own text.
    pub fn objects(&mut self, value: Value) -> Value {
        self.operated(value, Operation::Cast(ANY), Filter::SCAN)
    }

    /// The same for all that a value holds, such as the elements of a list.
    pub fn objects_within(&mut self, shape: Shape) -> Value {
        let has_any = self.parts(shape).iter().any(|part| part.may_be_object());
        let contents = if has_any { self.contents(shape) } else { None };
        self.objects(contents)
    }

    /// The taint of an object of this shape that is made from a value, field by field.
    pub fn filled(&mut self, value: Value, object: Shape) -> Value {
        let class = self.data_class(object);
        if class == ANY && object.is(Traits::ANNOTATED) {
            return value;
        }
        let filled = self.operated(value, Operation::Fill(class), Filter::SCAN);
        self.graph.join(value, filled)
    }

    /// The class of an object that can be made from data. A stub says itself what its class takes from outside.
    fn data_class(&mut self, shape: Shape) -> NameIndex {
        let is_data = !shape.is(Traits::FIXED) && !self.decls.library.describes(shape.class);
        if is_data { self.class_index(shape) } else { ANY }
    }

    pub(super) fn class_index(&mut self, shape: Shape) -> NameIndex {
        if shape.is(Traits::ANNOTATED) { self.output.name(shape.class) } else { ANY }
    }

    pub fn key_index(&mut self, key: Option<Name>) -> NameIndex {
        key.map_or(ANY, |key| self.output.name(key))
    }

    /// An `Object` that a cast or a pattern finds to be of this class.
    pub fn tested_as(&mut self, shape: Shape, class: Option<Name>) -> Shape {
        if !shape.is(Traits::OPAQUE) || class != Some(KNOWN.string) {
            return shape;
        }
        let value = self.read(shape.place);
        shape.at(Place::Value(self.operated(value, Operation::CastToText, Filter::ALL)))
    }

    pub(super) fn read_view(&mut self, index: u32, is_timeless: bool) -> Value {
        let View { holder, sight, pos, last_read: (held_before, before), .. } =
            *self.heap.view(index);
        let is_target = matches!(sight, Sight::Field { is_target: true, .. });
        let held = self.read_when(holder, is_timeless || is_target);
        if before.is_some() && held == held_before {
            return before;
        }
        let (operation, filter) = match sight {
            Sight::Same { read, .. } => return self.operated(held, read, Filter::ALL),
            Sight::Field { slot, holder, .. } if is_target => {
                (Operation::LoadChanges { slot, holder }, Filter::SCAN)
            }
            Sight::Field { slot, holder, value, is_own, .. } => {
                let is_transient =
                    self.is_field_with(slot, |it| it.modifiers.contains(Modifiers::TRANSIENT));
                (Operation::Load { slot, holder, value, is_own, is_transient }, Filter::SCAN)
            }
        };
        let load = self.graph.node(NodeKind::Object(operation), pos);
        self.graph.edge(held, load, filter);
        if is_timeless && !is_target {
            return Some(load);
        }
        let all = self.graph.join(before, Some(load));
        self.heap.view(index).last_read = (held, all);
        all
    }

    fn is_injected(&self, slot: SlotIndex) -> bool {
        self.is_field_with(slot, |field| {
            field.annotations.iter().any(|it| self.decls.is_marked(it.class, ClassMarks::INJECTS))
        })
    }

    fn is_field_with(&self, slot: SlotIndex, test: impl Fn(&FieldInfo) -> bool) -> bool {
        let slot = self.graph.slot_info(slot).slot;
        let class = self.decls.info(slot.class).filter(|_| slot.part == Part::Field);
        class.is_some_and(|class| class.fields.get(usize::from(slot.member)).is_some_and(test))
    }

    /// Gives the write that this one makes to the view's holder.
    pub(super) fn write_view(&mut self, index: u32, put: Put, is_forward: bool) -> (Place, Put) {
        let View { holder: place, sight, pos, .. } = *self.heap.view(index);
        let put = match sight {
            Sight::Same { write: None, .. } => put,
            Sight::Same { write: Some(write), .. } => {
                Put { value: self.operated(put.value, write, Filter::ALL), ..put }
            }
            Sight::Field { slot, holder, is_target, .. } => {
                // No code shows who else was given an injected object.
                if put.is_mutation && self.is_injected(slot) {
                    return (Place::CLEAN, put);
                }
                let is_assigned = is_target && !is_forward && !put.is_mutation;
                let way = if is_assigned { Storing::Assigned } else { Storing::Changed };
                let filter = put.filter.and(Filter::SCAN);
                let store = (!filter.is_closed()).then(|| {
                    self.graph.node(NodeKind::Object(Operation::Store { slot, holder, way }), pos)
                });
                if let Some(store) = store {
                    self.graph.edge_at(put.value, store, filter, put.site, put.is_back);
                }
                Put::mutation(store, put.site)
            }
        };
        (place, put)
    }
}
