//! Finds what every name and call in a file means, and the type of every expression. Start at [`resolve`].
//!
//! Each expression is visited once. One whose type depends on its target becomes an `Arg`, which overload
//! resolution can test against any number of targets, and which `complete` finishes. Where the JLS leaves
//! room, the order of inference is that of `javac`.

mod argument;
mod call;
mod calls;
mod class;
mod complete;
mod convert;
mod expr;
mod flow;
mod inference;
mod lattice;
mod members;
mod names;
mod overload;
mod pattern;
mod reference;
mod specific;
mod stmt;
mod subtype;
mod ty;

pub use calls::{ResolvedCall, erased_name, erased_parameters};

use crate::Name;
use crate::info::{Annotation, ClassInfo, Classes, DeclaredType};
use crate::ir::{ClassRef, ExprId, FileIr, TypeRef};
use crate::program::{Dependency, Frame, Lookup, Program, Scope, SourceFile};
use crate::typed::{Meaning, TypedBodies};
use crate::types::Type;
use argument::Arg;
use bumpalo::Bump;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::sync::Arc;
use ty::{Ty, Types};

/// A file's typed bodies, and the classes as that file sees them, its local and anonymous ones included.
pub struct ResolvedFile<'p> {
    pub bodies: TypedBodies,
    program: &'p Program,
    file: Arc<SourceFile>,
    local_classes: FxHashMap<Name, Arc<ClassInfo>>,
    dependencies: Vec<Dependency>,
    /// The classes asked for since.
    looked_up: RefCell<FxHashMap<Name, Option<Arc<ClassInfo>>>>,
}

impl ResolvedFile<'_> {
    /// All that resolution, and the look-ups through this since, asked of the program. Sorted.
    pub fn dependencies(&self) -> Vec<Dependency> {
        let mut all = self.dependencies.clone();
        all.extend(self.looked_up.borrow().keys().map(|&name| Dependency::Class(name)));
        all.sort_unstable();
        all.dedup();
        all
    }
}

impl Classes for ResolvedFile<'_> {
    fn class(&self, name: Name) -> Option<Arc<ClassInfo>> {
        if let Some(local) = self.local_classes.get(&name) {
            return Some(local.clone());
        }
        let mut looked_up = self.looked_up.borrow_mut();
        looked_up.entry(name).or_insert_with(|| self.program.class_from(&self.file, name)).clone()
    }
}

/// Resolves one file, which should be one of the program's.
pub fn resolve<'p>(program: &'p Program, ir: &FileIr) -> ResolvedFile<'p> {
    let file = program.file(&ir.decls);
    let (bump, infos) =
        (Bump::with_capacity(64 * ir.bodies.exprs.len()), typed_arena::Arena::new());
    let (bodies, local_classes, dependencies) = {
        let types = Types::new(Lookup::new(program, &file), &bump, &infos);
        let mut resolver = Resolver::new(&types, ir);
        for (index, decl) in (0..).zip(&ir.decls.classes) {
            resolver
                .class(ClassRef::Member(index), bump.alloc(Scope::new(Frame::Class(decl), None)));
        }
        let local_classes = (ir.bodies.classes.iter())
            .filter_map(|decl| Some((decl.name, types.lookup.class(decl.name)?)))
            .collect();
        (resolver.finish(), local_classes, types.lookup.dependencies())
    };
    ResolvedFile {
        bodies,
        program,
        file,
        local_classes,
        dependencies,
        looked_up: RefCell::default(),
    }
}

struct Resolver<'a> {
    types: &'a Types<'a>,
    ir: &'a FileIr,
    bodies: TypedBodies,
    expr_types: Vec<Ty<'a>>,
    local_types: Vec<Ty<'a>>,
    /// Parts of meanings that are known only when inference has ended.
    type_args: Vec<(ExprId, &'a [Ty<'a>])>,
    reference_results: Vec<(ExprId, Ty<'a>)>,
    returns: Returns<'a>,
    /// The results of the innermost `switch` expression so far.
    yields: Vec<Arg<'a>>,
}

/// Where the values of `return` statements go.
enum Returns<'a> {
    To(Ty<'a>),
    /// In a lambda, whose target may not be known yet.
    Collected(Vec<Arg<'a>>),
}

impl<'a> Resolver<'a> {
    fn new(types: &'a Types<'a>, ir: &'a FileIr) -> Resolver<'a> {
        let (exprs, locals) = (ir.bodies.exprs.len(), ir.bodies.locals.len());
        Resolver {
            types,
            ir,
            bodies: TypedBodies {
                meanings: vec![Meaning::None; exprs],
                locals: vec![DeclaredType::default(); locals],
                ..TypedBodies::default()
            },
            expr_types: vec![Ty::Unknown; exprs],
            local_types: vec![Ty::Unknown; locals],
            type_args: Vec::new(),
            reference_results: Vec::new(),
            returns: Returns::To(Ty::Void),
            yields: Vec::new(),
        }
    }

    fn typed(&mut self, expr: ExprId, ty: Ty<'a>) -> Ty<'a> {
        self.expr_types[expr.index()] = ty;
        ty
    }

    fn declared_type(
        &self,
        written: &TypeRef,
        modifiers: &[Annotation],
        scope: &Scope,
    ) -> DeclaredType {
        let declared = self.types.lookup.declared_type(written, modifiers, scope);
        self.note_missing(&declared.ty);
        declared
    }

    /// The type written in an expression.
    fn written_type(&mut self, expr: ExprId, written: &TypeRef, scope: &Scope) -> Ty<'a> {
        let declared = self.declared_type(written, &[], scope);
        let ty = self.types.import(&declared.ty);
        if !declared.annotations.is_empty() {
            self.bodies.written.insert(expr, declared);
        }
        ty
    }

    fn note_missing(&self, ty: &Type) {
        match ty {
            Type::Array(part) | Type::Extends(part) | Type::Super(part) => self.note_missing(part),
            Type::Intersection(parts) => parts.iter().for_each(|part| self.note_missing(part)),
            _ => {
                if let Some(class) =
                    ty.class_name().filter(|&class| !self.types.lookup.exists(class))
                {
                    self.types.missing.borrow_mut().push(class);
                }
                ty.args().iter().for_each(|arg| self.note_missing(arg));
            }
        }
    }

    fn finish(self) -> TypedBodies {
        let Resolver { types, mut bodies, .. } = self;
        let export = |&ty: &Ty<'a>| types.export(types.settled(ty));
        bodies.types = self.expr_types.iter().map(export).collect();
        for (expr, type_args) in self.type_args {
            let invocation = match &mut bodies.meanings[expr.index()] {
                Meaning::Call(invocation) => Some(&mut **invocation),
                Meaning::MethodRef(reference) => reference.target.as_mut(),
                _ => None,
            };
            if let Some(invocation) = invocation {
                invocation.type_args = type_args.iter().map(export).collect();
            }
        }
        for (expr, result) in self.reference_results {
            if let Meaning::MethodRef(reference) = &mut bodies.meanings[expr.index()] {
                reference.result = export(&result);
            }
        }
        bodies.missing_classes = types.missing.take();
        bodies.missing_classes.retain(|class| !class.is_empty());
        bodies.missing_classes.sort_unstable();
        bodies.missing_classes.dedup();
        bodies
    }
}
