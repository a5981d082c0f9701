//! Objects of annotated classes that are handed on. What is stored in their fields through one reference,
//! `scan` sees through the others.

use super::Flows;
use super::graph::{Filter, SiteId, Value};
use super::heap::{Place, Put};
use super::shape::Shape;
use crate::lower::declarations::{KNOWN, Traits, is_mutator};
use crate::operation::Operation;
use crate::slot::{Part, SlotInfo};
use crate::summary::{NodeKind, Rule, SlotIndex};
use tainttyper_java::ir::Pos;

impl Shape {
    /// Whether it may be an object whose fields are followed.
    pub fn may_be_object(self) -> bool {
        self.is(Traits::ANNOTATED | Traits::OPAQUE) && !self.is(Traits::HARMLESS)
    }
}

impl Flows<'_> {
    /// The target, a place to which the object has just been assigned, is another reference to it.
    pub(super) fn alias(&mut self, object: Shape, target: Place, site: SiteId) {
        for place in self.alternatives(target) {
            let changed = match place {
                Place::Port(index) => {
                    let node = self.graph.get(self.heap.written_by(index));
                    match node.kind {
                        NodeKind::Argument { call, slot, .. } => {
                            self.pass_later_changes(call, slot, object, site, node.pos);
                            self.mutated(call, slot, object, node.pos)
                        }
                        NodeKind::Write(slot) if self.is_handed_back(slot) => {
                            let changed = self.graph.node(NodeKind::Changed(slot), node.pos);
                            self.objects(Some(changed))
                        }
                        _ => {
                            self.assign_later_changes(object, place, site);
                            None
                        }
                    }
                }
                Place::View(_) => {
                    self.assign_later_changes(object, place, site);
                    let changed = self.is_assigned_field(place).then(|| self.read(place));
                    self.objects(changed.flatten())
                }
                Place::Cell(_) => {
                    self.assign_later_changes(object, place, site);
                    self.heap.add_original(place, object.place);
                    None
                }
                Place::Value(_) | Place::Either(_) => None,
            };
            self.write(object.place, Put::mutation(changed, site));
        }
    }

    fn is_handed_back(&self, slot: SlotIndex) -> bool {
        matches!(self.graph.slot_info(slot).slot.part, Part::Result | Part::Captured)
    }

    /// What a call stores in an object that it is given.
    pub(super) fn mutated(&mut self, call: u32, slot: SlotIndex, object: Shape, pos: Pos) -> Value {
        let operation = Operation::Mutated { call, slot, class: self.class_index(object) };
        Some(self.graph.node(NodeKind::Object(operation), pos))
    }

    fn later_changes(&mut self, object: Shape) -> Value {
        let can_change = !matches!(object.place, Place::Value(_) | Place::Port(_));
        let ever = can_change.then(|| self.read_timeless(object.place));
        self.objects(ever.flatten())
    }

    pub fn assign_later_changes(&mut self, object: Shape, target: Place, site: SiteId) {
        let later = self.later_changes(object);
        self.write(target, Put { filter: Filter::SCAN, ..Put::new(later, site) });
    }

    /// For a call that is likely to keep the object, or to keep another in it. If every call were asked what
    /// it keeps, each change would be followed through all the calls before it.
    pub(super) fn pass_later_changes(
        &mut self,
        call: u32,
        slot: SlotIndex,
        object: Shape,
        site: SiteId,
        pos: Pos,
    ) {
        let name = self.graph.slot_info(slot).member_name;
        if name != KNOWN.constructor && !is_mutator(&name) && !name.starts_with("with") {
            return;
        }
        if let later @ Some(_) = self.later_changes(object) {
            let node = self.graph.node(NodeKind::Argument { call, slot, is_late: true }, pos);
            self.write_node(node, Put { filter: Filter::SCAN, ..Put::new(later, site) });
        }
    }

    /// The receiver may keep what the call was given, so changes made through it can reach those arguments.
    pub fn pass_later_receiver(&mut self, call: u32, info: SlotInfo, receiver: Shape, pos: Pos) {
        let (slot, site) = (self.graph.slot(info), self.site(pos, Rule::Receiver));
        self.pass_later_changes(call, slot, receiver, site, pos);
    }

    /// The objects in this value outlive the call, with all that is ever stored in them.
    pub fn publish(&mut self, shape: Shape, pos: Pos) {
        for part in self.parts(shape).into_iter().filter(|part| part.may_be_object()) {
            let ever = self.read_timeless(part.place);
            self.graph.through(ever, NodeKind::Object(Operation::Share), pos, Filter::SCAN);
        }
    }

    /// Library code has the object, and may call its methods at any time.
    pub fn expose(&mut self, object: Shape, pos: Pos) {
        let ever = self.read_timeless(object.place);
        self.graph.through(ever, NodeKind::Object(Operation::Expose), pos, Filter::SCAN);
    }
}
