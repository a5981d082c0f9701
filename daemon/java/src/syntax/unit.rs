//! A file's IR while it is being built.

use crate::Name;
use crate::ir::*;
use std::sync::Arc;

#[derive(Default)]
pub(super) struct Unit {
    pub decls: Decls,
    pub bodies: Bodies,
    pub positions: Positions,
}

impl Unit {
    pub fn finish(mut self) -> FileIr {
        self.bodies.exprs.shrink_to_fit();
        self.bodies.stmts.shrink_to_fit();
        self.bodies.locals.shrink_to_fit();
        FileIr { decls: Arc::new(self.decls), bodies: self.bodies, positions: self.positions }
    }

    pub fn expr(&mut self, expr: Expr, span: Span) -> ExprId {
        self.positions.exprs.push(span);
        ExprId(push(&mut self.bodies.exprs, expr))
    }

    pub fn stmt(&mut self, stmt: Stmt) -> StmtId {
        StmtId(push(&mut self.bodies.stmts, stmt))
    }

    pub fn local(&mut self, local: Local) -> LocalId {
        LocalId(push(&mut self.bodies.locals, local))
    }

    pub fn pattern(&mut self, pattern: Pattern) -> PatternId {
        PatternId(push(&mut self.bodies.patterns, pattern))
    }

    pub fn param_locals(&mut self, params: &[ParamDecl]) -> Vec<LocalId> {
        let local = |param: &ParamDecl| Local {
            name: param.name,
            ty: unwritten(TypeRefKind::Inferred),
            annotations: Vec::new(),
            pos: param.pos,
        };
        params.iter().map(|param| self.local(local(param))).collect()
    }

    pub fn add_class(&mut self, class: ClassDecl, is_local: bool) -> ClassRef {
        if is_local {
            self.bodies.local_code.push(ClassCode::default());
            ClassRef::Local(push(&mut self.bodies.classes, class))
        } else {
            self.bodies.member_code.push(ClassCode::default());
            ClassRef::Member(push(&mut self.decls.classes, class))
        }
    }

    pub fn class_ids(&self) -> impl Iterator<Item = ClassRef> + use<> {
        let members = (0..self.decls.classes.len() as u32).map(ClassRef::Member);
        members.chain((0..self.bodies.classes.len() as u32).map(ClassRef::Local))
    }

    pub fn class(&self, id: ClassRef) -> &ClassDecl {
        match id {
            ClassRef::Member(index) => &self.decls.classes[index as usize],
            ClassRef::Local(index) => &self.bodies.classes[index as usize],
        }
    }

    pub fn class_mut(&mut self, id: ClassRef) -> &mut ClassDecl {
        match id {
            ClassRef::Member(index) => &mut self.decls.classes[index as usize],
            ClassRef::Local(index) => &mut self.bodies.classes[index as usize],
        }
    }

    pub fn code_mut(&mut self, id: ClassRef) -> &mut ClassCode {
        match id {
            ClassRef::Member(index) => &mut self.bodies.member_code[index as usize],
            ClassRef::Local(index) => &mut self.bodies.local_code[index as usize],
        }
    }

    pub fn add_method(&mut self, class: ClassRef, method: MethodDecl, body: Option<MethodBody>) {
        self.class_mut(class).methods.push(method);
        self.code_mut(class).methods.push(body);
    }

    pub fn add_field(&mut self, class: ClassRef, field: FieldDecl, value: Option<ExprId>) {
        let field = push(&mut self.class_mut(class).fields, field);
        self.code_mut(class)
            .initializers
            .extend(value.map(|value| Initializer::Field { field, value }));
    }
}

/// Returns the index of the item.
pub(super) fn push<T>(arena: &mut Vec<T>, item: T) -> u32 {
    arena.push(item);
    arena.len() as u32 - 1
}

pub(super) fn unwritten(kind: TypeRefKind) -> TypeRef {
    TypeRef { kind, annotations: Vec::new(), pos: None }
}

/// A generated type with a simple or qualified name.
pub(super) fn named_type(name: &str, args: Vec<TypeRef>) -> TypeRef {
    unwritten(TypeRefKind::Named {
        outer: None,
        path: name.split('.').map(Name::from).collect(),
        args,
    })
}

pub(super) fn empty_class(name: Name, simple_name: Name, kind: ClassKind, pos: Pos) -> ClassDecl {
    ClassDecl {
        name,
        simple_name,
        kind,
        modifiers: Modifiers::empty(),
        annotations: Vec::new(),
        outer: None,
        type_params: Vec::new(),
        superclass: None,
        interfaces: Vec::new(),
        fields: Vec::new(),
        methods: Vec::new(),
        members: Vec::new(),
        pos,
    }
}

pub(super) const CONSTRUCTOR: &str = "<init>";
