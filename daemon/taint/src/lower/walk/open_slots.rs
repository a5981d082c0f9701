//! Lists the slots of a class that `infer` may annotate, each with the type that would take the annotation.

use super::Walker;
use crate::lower::declarations::{Declaration, bound_declaration};
use crate::qualifier::Qualifier;
use crate::slot::{Declared, Part, Slot};
use crate::summary::OpenSlot;
use tainttyper_java::info::{ClassInfo, MethodId};
use tainttyper_java::ir::{ClassDecl, Modifiers, TypeParamDecl, TypeRef, TypeRefKind};
use tainttyper_java::types::TypeVariable;

impl Walker<'_> {
    pub(super) fn list_open_slots(&mut self, class: &ClassInfo, decl: &ClassDecl) {
        let is_exported = self.is_exported(class);
        let is_public = |modifiers: Modifiers| is_exported && is_visible(modifiers);
        for (index, (field, field_decl)) in (0..).zip(class.fields.iter().zip(&decl.fields)) {
            let is_constant = field.constant.is_some() && !self.decls.options.no_untainted_defaults;
            if !is_constant
                && (self.decls.options.no_untainted_defaults
                    || !self.decls.is_static_function(field))
                && !field.modifiers.contains(Modifiers::ENUM_CONSTANT)
                && self.frameworks.entry_groups(&field.annotations).is_empty()
            {
                self.list(
                    &Declaration::field(class, index),
                    &field_decl.ty,
                    is_public(field.modifiers),
                );
            }
        }

        for (index, (method, method_decl)) in (0..).zip(class.methods.iter().zip(&decl.methods)) {
            let (id, is_public) =
                (MethodId { class: class.name, index }, is_public(method.modifiers));
            // Calls of a method that a stub describes do not look at its slots.
            if self.decls.callee(None, id).is_none_or(|callee| !callee.has_slots) {
                continue;
            }
            let entry = self.frameworks.entry_point(class, id);
            for (index, param) in method_decl.params.iter().enumerate() {
                if !entry.is_handler
                    && entry.sources.get(index).is_none_or(|groups| groups.is_empty())
                {
                    self.list(&Declaration::param(id, method, index), &param.ty, is_public);
                }
            }
            if method_decl.result.kind != TypeRefKind::Void {
                self.list(&Declaration::result(id, method), &method_decl.result, is_public);
            }
            self.list_bounds(class, Some(index), &method_decl.type_params, is_public);
            let has_receiver =
                !method.modifiers.intersects(Modifiers::STATIC | Modifiers::GENERATED)
                    && method.name != "<init>"
                    && !decl.simple_name.is_empty();
            if has_receiver && Qualifier::at(&method.receiver, &[]).is_none() {
                let slot =
                    Slot { class: class.name, member: index, part: Part::Receiver, position: 0 };
                let home =
                    method_decl.receiver.as_ref().and_then(|ty| ty.pos).unwrap_or(method_decl.pos);
                self.flows.output().add_open_slot(OpenSlot {
                    slot,
                    home,
                    is_public,
                    is_type_argument: false,
                });
            }
        }

        self.list_bounds(class, None, &decl.type_params, is_exported);

        // The supertype of an anonymous class is solved, like the type of a local.
        if !decl.simple_name.is_empty() {
            let written =
                std::iter::once(decl.superclass.as_ref()).chain(decl.interfaces.iter().map(Some));
            for (index, written) in written.enumerate().take(class.supertypes.len()) {
                if let Some(written) = written {
                    self.list(&Declaration::supertype(class, index), written, is_exported);
                }
            }
        }
    }

    fn list_bounds(
        &mut self,
        class: &ClassInfo,
        method: Option<u16>,
        params: &[TypeParamDecl],
        is_public: bool,
    ) {
        for (index, param) in (0..).zip(params) {
            let declaration =
                bound_declaration(class, TypeVariable { class: class.name, method, index });
            if let Some((declaration, written)) = declaration.zip(param.bounds.first())
                && self.decls.has_own_arguments(declaration.ty)
            {
                self.list(&declaration, written, is_public);
            }
        }
    }

    fn is_exported(&mut self, class: &ClassInfo) -> bool {
        is_visible(class.modifiers)
            && class.outer.is_none_or(|outer| {
                self.decls.info(outer).is_some_and(|outer| self.is_exported(&outer))
            })
    }

    fn list(&mut self, declaration: &Declaration, written: &TypeRef, is_public: bool) {
        self.flows.build(declaration.ty, &[], &mut |flows, position, shape| {
            let info = declaration.slot(position);
            let is_open = info.declared == Declared::Default
                && match info.slot.part {
                    Part::Param(_) => true,
                    Part::Extends | Part::Bound(_) if position.path.is_empty() => false,
                    // Elsewhere a type variable's qualifier comes from its use.
                    _ => position.variable.is_none(),
                };
            if is_open
                && let Some((ty, is_type_argument)) = type_at(written, position.path)
                && let Some(home) = ty.pos
            {
                flows.output().add_open_slot(OpenSlot {
                    slot: info.slot,
                    home,
                    is_public,
                    is_type_argument,
                });
            }
            shape
        });
    }
}

fn is_visible(modifiers: Modifiers) -> bool {
    modifiers.intersects(Modifiers::PUBLIC | Modifiers::PROTECTED)
}

/// The type at a path, and whether the path passes a type argument.
fn type_at<'t>(mut ty: &'t TypeRef, path: &[u8]) -> Option<(&'t TypeRef, bool)> {
    let mut is_type_argument = false;
    for &step in path {
        ty = match &ty.kind {
            TypeRefKind::Array(component) => component,
            TypeRefKind::Named { args, .. } => {
                is_type_argument = true;
                args.get(usize::from(step))?
            }
            _ => return None,
        };
        if let TypeRefKind::Extends(bound) | TypeRefKind::Super(bound) = &ty.kind {
            ty = bound;
        }
    }
    Some((ty, is_type_argument))
}
