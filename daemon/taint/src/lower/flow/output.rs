//! The summary of a file, which its methods add to.

use crate::lower::declarations::{Declarations, Traits};
use crate::operation::{ANY, NameIndex};
use crate::qualifier::Qualifier;
use crate::slot::{Slot, SlotInfo};
use crate::summary::{FileSummary, OpenSlot, SlotIndex, Summary};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use tainttyper_java::Name;
use tainttyper_java::info::{ClassInfo, MethodId, TypeAnnotation};
use tainttyper_java::ir::{Modifiers, Pos};

#[derive(Default)]
pub struct Output {
    file: FileSummary,
    slot_indexes: FxHashMap<SlotInfo, SlotIndex>,
    name_indexes: FxHashMap<Name, NameIndex>,
    uses: BTreeMap<Name, u32>,
}

impl Output {
    pub(super) fn share_slot(&mut self, info: &SlotInfo) -> SlotIndex {
        *self.slot_indexes.entry(*info).or_insert_with(|| {
            self.file.slots.push(*info);
            self.file.slots.len() as SlotIndex - 1
        })
    }

    /// The index of a class or a key in [`FileSummary::names`]. Once that is full, further ones are not told apart.
    pub(super) fn name(&mut self, name: Name) -> NameIndex {
        *self.name_indexes.entry(name).or_insert_with(|| {
            if self.file.names.len() == ANY.into() {
                return ANY;
            }
            self.file.names.push(name);
            self.file.names.len() as NameIndex - 1
        })
    }

    pub fn add_class(&mut self, decls: &Declarations, class: &ClassInfo) {
        self.file.lineages.push(decls.facts(class.name).ancestors.as_slice().into());
        for method in &class.methods {
            let types = method.params.iter().map(|param| &param.ty).chain([&method.result]);
            let receiver = (!method.modifiers.contains(Modifiers::STATIC)).then_some(class.name);
            for used in types.filter_map(|ty| ty.ty.class_name()).chain(receiver) {
                if !decls.class_traits(used).intersects(Traits::OPAQUE | Traits::FIXED) {
                    *self.uses.entry(used).or_default() += 1;
                }
            }
        }
    }

    pub(super) fn add_constructed(&mut self, class: Name) {
        self.file.constructed.push(class);
    }

    pub(super) fn add_setter(&mut self, method: MethodId, fields: &[Slot]) {
        self.file.setters.extend(fields.iter().map(|&field| (method, field)));
    }

    /// The index of a class in [`FileSummary::exceptions`].
    pub(super) fn exception(&mut self, decls: &Declarations, class: Name) -> u32 {
        let lineages = &mut self.file.exceptions;
        lineages.iter().position(|lineage| lineage[0] == class).unwrap_or_else(|| {
            lineages.push(decls.facts(class).ancestors.as_slice().into());
            lineages.len() - 1
        }) as u32
    }

    pub(super) fn exception_class(&self, index: u32) -> Name {
        self.file.exceptions[index as usize][0]
    }

    pub(super) fn add_summary(&mut self, summary: Summary) {
        self.file.summaries.push(summary);
    }

    /// The method has a body that needs no summary, or a lambda implements it.
    pub fn add_implemented(&mut self, method: MethodId) {
        self.file.implemented.push(method);
    }

    pub(super) fn add_filled(&mut self, classes: &[Name]) {
        for class in classes {
            if !self.file.filled_classes.contains(class) {
                self.file.filled_classes.push(*class);
            }
        }
    }

    pub fn add_open_slot(&mut self, slot: OpenSlot) {
        self.file.open_slots.push(slot);
    }

    /// Notes whether any of these is a qualifier, and those whose kind does not exist.
    pub fn add_qualifiers(&mut self, annotations: &[TypeAnnotation], pos: Pos) {
        for qualifier in annotations.iter().filter_map(|written| Qualifier::of(&written.annotation))
        {
            self.file.has_qualifiers = true;
            self.file.unknown_kinds.extend(qualifier.err().map(|kind| (pos, kind)));
        }
    }

    pub fn finish(self) -> FileSummary {
        let mut file = self.file;
        file.unknown_kinds.sort();
        file.unknown_kinds.dedup();
        file.implemented.sort_unstable();
        file.implemented.dedup();
        file.uses = self.uses.into_iter().collect();
        file.constructed.sort_unstable();
        file.constructed.dedup();
        file.summaries.shrink_to_fit();
        file.slots.shrink_to_fit();
        file.open_slots.shrink_to_fit();
        file
    }
}
