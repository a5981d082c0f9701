//! The slots of fields, parameters, results, receivers and supertypes, and the qualifiers written there.

use super::known::KNOWN;
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot, SlotInfo};
use tainttyper_java::Name;
use tainttyper_java::info::{ClassInfo, MethodId, MethodInfo, TypeAnnotation};
use tainttyper_java::types::{Type, TypeVariable};

/// Something whose type has slots.
#[derive(Clone, Copy)]
pub struct Declaration<'t> {
    pub ty: &'t Type,
    pub annotations: &'t [TypeAnnotation],
    /// The slot of the top level.
    pub top: SlotInfo,
    pub unwritten: Declared,
}

/// Where a shape is within a type.
pub struct Position<'t> {
    pub path: &'t [u8],
    /// Its number in preorder.
    pub index: u16,
    pub variable: Option<TypeVariable>,
    /// The variable is bound, and the shape is its binding. Otherwise the shape has no place yet.
    pub is_bound: bool,
}

/// Names a slot that has no position within a type.
pub fn plain_slot(class: Name, member: u16, part: Part, member_name: Name) -> SlotInfo {
    let slot = Slot { class, member, part, position: 0 };
    SlotInfo {
        slot,
        declared: Declared::Default,
        member_name,
        param_name: KNOWN.empty,
        value_class: None,
        severity: None,
        is_response_bytes: false,
    }
}

impl<'t> Declaration<'t> {
    pub fn new(ty: &'t Type, annotations: &'t [TypeAnnotation], top: SlotInfo) -> Declaration<'t> {
        Declaration { ty, annotations, top, unwritten: Declared::Default }
    }

    pub fn field(class: &'t ClassInfo, index: u16) -> Declaration<'t> {
        let field = &class.fields[usize::from(index)];
        Declaration::new(
            &field.ty.ty,
            &field.ty.annotations,
            plain_slot(class.name, index, Part::Field, field.name),
        )
    }

    pub fn supertype(class: &'t ClassInfo, index: usize) -> Declaration<'t> {
        let parent = &class.supertypes[index];
        let top = plain_slot(class.name, index as u16, Part::Extends, KNOWN.empty);
        Declaration::new(&parent.ty, &parent.annotations, top)
    }

    pub fn param(id: MethodId, method: &'t MethodInfo, index: usize) -> Declaration<'t> {
        let param = &method.params[index];
        let top = plain_slot(id.class, id.index, Part::Param(index as u8), method.name);
        Declaration::new(
            &param.ty.ty,
            &param.ty.annotations,
            SlotInfo { param_name: param.name, ..top },
        )
    }

    pub fn result(id: MethodId, method: &'t MethodInfo) -> Declaration<'t> {
        let top = plain_slot(id.class, id.index, Part::Result, method.name);
        Declaration::new(&method.result.ty, &method.result.annotations, top)
    }

    pub fn receiver(id: MethodId, method: &'t MethodInfo, this_type: &'t Type) -> Declaration<'t> {
        Declaration::new(
            this_type,
            &method.receiver,
            plain_slot(id.class, id.index, Part::Receiver, method.name),
        )
    }

    pub fn written(&self, path: &[u8]) -> Option<Qualifier> {
        Qualifier::at(self.annotations, path)
    }

    /// The kinds that any position is declared safe for.
    pub fn safe_anywhere(&self) -> Kinds {
        let written =
            self.annotations.iter().filter_map(|written| Qualifier::of(&written.annotation)?.ok());
        written.map(Qualifier::safe_for).collect()
    }

    pub fn slot(&self, position: &Position) -> SlotInfo {
        let declared = self.written(position.path).map_or(self.unwritten, Declared::Written);
        SlotInfo { slot: Slot { position: position.index, ..self.top.slot }, declared, ..self.top }
    }
}

/// Whether any of these annotations is a qualifier.
pub fn has_qualifier(annotations: &[TypeAnnotation]) -> bool {
    annotations.iter().any(|written| Qualifier::of_class(&written.annotation.class).is_some())
}
