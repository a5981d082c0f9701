//! The syntax of a file's bodies, with what resolution found for it.
//!
//! It only reads, and knows nothing of taint or of the path that the walk is on.

mod character_loop;
mod file_index;
mod refusal;
mod replacer;
mod survey;
mod used_locals;

use crate::lower::declarations::{Declarations, KNOWN, role_of};
use crate::model::{MethodModel, Role};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use std::sync::Arc;
use tainttyper_java::Name;
use tainttyper_java::info::{ClassInfo, FieldId, MethodId};
use tainttyper_java::ir::{
    Expr, ExprId, FileIr, Initializer, LocalId, MethodBody, Modifiers, Stmt, StmtId,
};
use tainttyper_java::typed::{Meaning, TypedBodies};
use tainttyper_java::types::Type;

pub use character_loop::CharacterLoop;
pub use file_index::{FileIndex, Variable};
pub use survey::Survey;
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

    pub fn is_string(&self, expr: ExprId) -> bool {
        self.type_of(expr).class_name() == Some(KNOWN.string)
    }

    pub fn is_file(&self, expr: ExprId) -> bool {
        self.type_of(expr)
            .class_name()
            .is_some_and(|class| class == KNOWN.path || self.decls.is_subclass(class, KNOWN.file))
    }

    /// What stands before the dot, if this is a call of that name with so many arguments.
    pub fn receiver_of(&self, expr: ExprId, name: &str, args: usize) -> Option<ExprId> {
        match self.syntax(expr) {
            Expr::Call(call) if call.name == name && call.args.len() == args => call.target,
            _ => None,
        }
    }

    /// Whether it calls a method of a class whose name begins so.
    pub fn is_call_of(&self, expr: ExprId, prefix: &str) -> bool {
        matches!(self.meaning(expr), Meaning::Call(call) if call.method.class.starts_with(prefix))
    }

    /// Those of a block, or else the one.
    pub fn statements<'s>(&self, stmt: &'s StmtId) -> &'s [StmtId]
    where
        'a: 's,
    {
        match &self.ir.bodies[*stmt] {
            Stmt::Block(block) => block,
            _ => std::slice::from_ref(stmt),
        }
    }

    fn exprs_within(&self, whole: Piece) -> impl Iterator<Item = ExprId> {
        used_locals::pieces(&self.ir.bodies, whole).filter_map(|piece| match piece {
            Piece::Expr(expr) => Some(expr),
            Piece::Stmt(_) => None,
        })
    }

    fn stmts_within(&self, whole: StmtId) -> impl Iterator<Item = &Stmt> {
        used_locals::pieces(&self.ir.bodies, Piece::Stmt(whole)).filter_map(|piece| match piece {
            Piece::Stmt(stmt) => Some(&self.ir.bodies[stmt]),
            Piece::Expr(_) => None,
        })
    }

    /// The initializer of the final field that an expression names, if that is in this file.
    pub fn final_value(&self, expr: ExprId) -> Option<ExprId> {
        let (id, class) = self.named_field(expr)?;
        let field = &class.fields[usize::from(id.index)];
        (field.has_initializer && field.modifiers.contains(Modifiers::FINAL)).then_some(())?;
        let (class, _) = self.ir.classes().find(|(_, decl)| decl.name == id.class)?;
        self.ir.code(class).initializers.iter().find_map(|initializer| match *initializer {
            Initializer::Field { field, value } if field == u32::from(id.index) => Some(value),
            _ => None,
        })
    }

    /// That of a method of this file.
    pub fn body_of(&self, method: MethodId) -> Option<&'a MethodBody> {
        let (class, _) = self.ir.classes().find(|(_, decl)| decl.name == method.class)?;
        self.ir.code(class).methods.get(usize::from(method.index))?.as_ref()
    }

    /// The declaration of a field that an expression names.
    pub fn named_field(&self, expr: ExprId) -> Option<(FieldId, Arc<ClassInfo>)> {
        let Meaning::Field { field, .. } = *self.meaning(expr) else { return None };
        Some((field, self.decls.info(field.class)?))
    }

    /// That of the method which an expression calls.
    pub fn role(&self, expr: ExprId) -> Option<Role> {
        let Expr::Call(call) = self.syntax(expr) else { return None };
        if let Meaning::Call(resolved) = self.meaning(expr) {
            return self.decls.callee(self.receiver_class(expr), resolved.method)?.role;
        }
        role_of(self.model(expr).as_deref(), "", &call.name, call.args.len())
    }

    /// That of the method or constructor which an expression calls.
    pub fn model(&self, expr: ExprId) -> Option<Arc<MethodModel>> {
        let (owner, name) = match self.syntax(expr) {
            Expr::Call(call) => (self.receiver_class(expr), call.name),
            Expr::New(new) if new.body.is_none() => {
                (self.type_of(expr).class_name(), KNOWN.constructor)
            }
            _ => return None,
        };
        if let Meaning::Call(resolved) = self.meaning(expr) {
            return self.decls.callee(owner, resolved.method)?.model.clone();
        }
        let Declarations { library, classes, .. } = *self.decls;
        let owner = owner.or_else(|| self.typed.unresolved_owners.get(&expr).copied())?;
        let args: SmallVec<[_; 4]> =
            self.arguments(expr).iter().map(|&arg| self.type_of(arg).class_name()).collect();
        Some(Arc::new(library.unresolved_method(classes, owner, name, &args)?.model))
    }

    /// What stands before the dot of a call.
    pub fn receiver(&self, call: ExprId) -> Option<ExprId> {
        if let Expr::Call(call) = self.syntax(call) { call.target } else { None }
    }

    pub fn receiver_class(&self, call: ExprId) -> Option<Name> {
        self.type_of(self.receiver(call)?).class_name()
    }

    pub fn arguments(&self, call: ExprId) -> &'a [ExprId] {
        match self.syntax(call) {
            Expr::Call(call) => &call.args,
            Expr::New(new) => &new.args,
            Expr::ConstructorCall { args, .. } => args,
            _ => &[],
        }
    }

    /// The fields that are initialized with a collection that nobody can add to.
    pub fn unmodifiable_fields(&self) -> FxHashSet<FieldId> {
        let ir = self.ir;
        let makes_unmodifiable = |value| self.role(value) == Some(Role::GivesUnmodifiable);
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
