//! Fields: those that follow their initializer, and those that are filled along with their object.

use super::Declarations;
use super::traits::Traits;
use crate::model::ClassMarks;
use rustc_hash::FxHashSet;
use tainttyper_java::info::{FieldId, FieldInfo};
use tainttyper_java::ir::{ClassKind, Modifiers};
use tainttyper_java::types::Type;
use tainttyper_java::{Name, hierarchy};

/// Whether a field is as untainted as its initializer (the paper's section 4.2).
pub fn follows_initializer(field: &FieldInfo) -> bool {
    field.modifiers.contains(Modifiers::STATIC | Modifiers::FINAL) && field.has_initializer
}

impl Declarations<'_> {
    /// Takes the fields of the file that are initialized with a collection that nobody can add to.
    pub fn set_unmodifiable(&mut self, fields: FxHashSet<FieldId>) {
        self.unmodifiable = fields;
    }

    pub fn is_unmodifiable(&self, id: FieldId) -> bool {
        self.unmodifiable.contains(&id)
    }

    /// Calling a function stores nothing in it, so a static final one adapts to what it is called with.
    pub fn is_static_function(&self, field: &FieldInfo) -> bool {
        let (class, traits, _) = self.form(&field.ty.ty);
        follows_initializer(field)
            && !class.is_empty()
            && !traits.intersects(Traits::CONTAINER | Traits::BUFFER)
            && self.info(class).is_some_and(|info| info.kind == ClassKind::Interface)
            && (self.is_marked(class, ClassMarks::FUNCTION_LIKE)
                || hierarchy::functional_method(self.classes, class).is_some())
    }

    fn annotated_classes_in(&self, ty: &Type, found: &mut Vec<Name>) {
        let (class, traits, args) = self.form(ty);
        if traits.contains(Traits::ANNOTATED) && !traits.contains(Traits::HARMLESS) {
            found.push(class);
        }
        args.iter().for_each(|arg| self.annotated_classes_in(arg, found));
    }

    pub fn holds_annotated_class(&self, ty: &Type) -> bool {
        let mut found = Vec::new();
        self.annotated_classes_in(ty, &mut found);
        !found.is_empty()
    }

    /// The annotated classes whose fields are filled when an object of this type is, at any depth.
    pub fn filled_with(&self, ty: &Type) -> Vec<Name> {
        let (mut pending, mut filled) = (Vec::new(), Vec::new());
        self.annotated_classes_in(ty, &mut pending);
        while let Some(class) = pending.pop() {
            let Some(info) = self.info(class).filter(|_| !filled.contains(&class)) else {
                continue;
            };
            filled.push(class);
            let fields =
                info.fields.iter().filter(|field| !field.modifiers.contains(Modifiers::STATIC));
            for ty in fields.map(|field| &field.ty).chain(info.supertypes.first()) {
                self.annotated_classes_in(&ty.ty, &mut pending);
            }
        }
        filled
    }
}
