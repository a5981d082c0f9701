//! The syntax of a file's bodies, with what resolution found for it.
//!
//! It only reads, and knows nothing of taint or of the path that the walk is on.

mod used_locals;

use crate::lower::declarations::{Declarations, first_word};
use rustc_hash::FxHashSet;
use std::sync::Arc;
use tainttyper_java::info::{ClassInfo, FieldId};
use tainttyper_java::ir::{Expr, ExprId, FileIr, Initializer, LocalId};
use tainttyper_java::typed::{Meaning, TypedBodies};
use tainttyper_java::types::Type;

pub use used_locals::{Piece, assigned_by, used_locals};

#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub ir: &'a FileIr,
    pub typed: &'a TypedBodies,
    pub decls: &'a Declarations<'a>,
}

impl<'a> Code<'a> {
    pub fn new(ir: &'a FileIr, typed: &'a TypedBodies, decls: &'a Declarations<'a>) -> Self {
        Code { ir, typed, decls }
    }

    pub fn type_of(&self, expr: ExprId) -> &'a Type {
        &self.typed.types[expr.index()]
    }

    pub fn meaning(&self, expr: ExprId) -> &'a Meaning {
        &self.typed.meanings[expr.index()]
    }

    pub fn syntax(&self, expr: ExprId) -> &'a Expr {
        &self.ir.bodies[expr]
    }

    pub fn local_type(&self, local: LocalId) -> &'a Type {
        &self.typed.locals[local.index()].ty
    }

    pub fn local_of(&self, expr: ExprId) -> Option<LocalId> {
        match *self.meaning(expr) {
            Meaning::Local(local) => Some(local),
            _ => None,
        }
    }

    pub fn is_function(&self, expr: ExprId) -> bool {
        matches!(self.syntax(expr), Expr::Lambda { .. } | Expr::MethodRef { .. })
    }

    /// The declaration of a field that an expression names.
    pub fn named_field(&self, expr: ExprId) -> Option<(FieldId, Arc<ClassInfo>)> {
        let Meaning::Field { field, .. } = *self.meaning(expr) else { return None };
        Some((field, self.decls.info(field.class)?))
    }

    /// The fields that are initialized with a collection that nobody can add to.
    pub fn unmodifiable_fields(&self) -> FxHashSet<FieldId> {
        let (ir, typed) = (self.ir, self.typed);
        let makes_unmodifiable = |value: ExprId| {
            let (Expr::Call(call), Meaning::Call(resolved)) =
                (&ir.bodies[value], &typed.meanings[value.index()])
            else {
                return false;
            };
            match resolved.method.class.as_str() {
                "java.util.List" | "java.util.Set" | "java.util.Map" => {
                    matches!(first_word(&call.name), "of" | "copy")
                }
                "java.util.Collections" => {
                    matches!(first_word(&call.name), "unmodifiable" | "empty" | "singleton")
                }
                class => class.starts_with("com.google.common.collect.Immutable"),
            }
        };
        let fields = ir.classes().flat_map(|(class, decl)| {
            ir.code(class).initializers.iter().filter_map(|initializer| match *initializer {
                Initializer::Field { field, value } if makes_unmodifiable(value) => {
                    Some(FieldId { class: decl.name, index: field as u16 })
                }
                _ => None,
            })
        });
        fields.collect()
    }
}
