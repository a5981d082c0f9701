//! State that outlives a call, and reaches all its readers.

use super::{Spreader, Taint};
use crate::operation::Operation;
use crate::scan::compact::Action;
use crate::scan::path::Step;
use crate::scan::port::{SlotKey, key};
use crate::scan::states::{Context, Hub, SHARED};
use tainttyper_java::Name;

impl Spreader<'_, '_> {
    /// For those who read a slot without an object that is followed.
    pub(super) fn store(&mut self, slot: SlotKey, is_change: bool, is_typed: bool, taint: Taint) {
        self.footprint.put_into.insert(slot);
        if self.program.readers(slot).iter().all(|reader| reader.is_load)
            || self.objects.paths.is_message(taint.path)
        {
            return;
        }
        if !is_typed && self.objects.paths.first_field(taint.path).is_some() {
            return self.share(taint);
        }
        self.send_to_hub(Hub::Stored { slot, is_change }, Taint { context: SHARED, ..taint });
    }

    pub(super) fn share(&mut self, taint: Taint) {
        if let Some((field, rest)) = self.objects.paths.shared_part(taint.path)
            && !self.objects.paths.is_message(rest)
        {
            let path = self.objects.paths.join(Step::Field(field), rest);
            self.send_to_hub(Hub::SharedField, Taint { context: SHARED, path, ..taint });
        }
    }

    /// Every object of the class is taken to be filled.
    fn visit_filled_class(&mut self, class: Name, taint: Taint) {
        let program = self.program;
        self.footprint.fills_classes = true;
        for reader in program.loads_in(class) {
            self.arrive(reader.file, reader.link, taint);
        }
    }

    pub(super) fn visit_shared_field(&mut self, taint: Taint) {
        if let (Step::Filled(Some(class)), _) = self.objects.paths.split(taint.path) {
            return self.visit_filled_class(class, taint);
        }
        let program = self.program;
        let (field, _) = self.objects.paths.first_field(taint.path).expect("a field is shared");
        self.footprint.put_into.insert(key(field.slot));
        for reader in program.readers(key(field.slot)).iter().filter(|reader| reader.is_load) {
            let file = program.file(reader.file);
            let context = match file.compact.nodes[reader.link.to as usize].action {
                // An inherited getter gives it only to the callers that have the right subclass.
                Action::Operate(Operation::Load { holder, is_own: true, .. })
                    if file.summary.name(holder).is_some_and(|holder| {
                        !program.hierarchy.is_subclass(holder, field.class)
                    }) =>
                {
                    self.states.contexts.number(Context::SharedIn(field.class))
                }
                _ => SHARED,
            };
            self.arrive(reader.file, reader.link, Taint { context, ..taint });
        }
    }
}
