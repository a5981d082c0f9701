//! A small vocabulary for writing generated members.

use crate::Name;
use crate::constant::Constant;
use crate::ir::*;
use crate::syntax::unit::{CONSTRUCTOR, Unit, named_type, unwritten};
use crate::types::Primitive;

pub(super) const ACCESS: Modifiers =
    Modifiers::PUBLIC.union(Modifiers::PROTECTED).union(Modifiers::PRIVATE);

/// Writes expressions and statements for the declaration at one position.
pub(super) struct Code<'u> {
    pub unit: &'u mut Unit,
    pos: Pos,
}

impl<'u> Code<'u> {
    pub fn at(unit: &'u mut Unit, pos: Pos) -> Code<'u> {
        Code { unit, pos }
    }

    pub fn expr(&mut self, expr: Expr) -> ExprId {
        self.unit.expr(expr, self.unit.positions.span(self.pos))
    }

    pub fn name(&mut self, name: impl Into<Name>) -> ExprId {
        self.expr(Expr::Name(name.into()))
    }

    pub fn this(&mut self) -> ExprId {
        self.expr(Expr::This(None))
    }

    /// `this.name`
    pub fn field(&mut self, name: Name) -> ExprId {
        let target = self.this();
        self.select(target, name)
    }

    pub fn select(&mut self, target: ExprId, name: impl Into<Name>) -> ExprId {
        self.expr(Expr::Select { target, name: name.into() })
    }

    pub fn call(
        &mut self,
        target: Option<ExprId>,
        name: impl Into<Name>,
        args: Vec<ExprId>,
    ) -> ExprId {
        let call = Call {
            target,
            name: name.into(),
            type_args: Box::default(),
            args: args.into(),
            name_pos: None,
        };
        self.expr(Expr::Call(Box::new(call)))
    }

    /// `super.name(args)`
    pub fn call_super(&mut self, name: &str, args: Vec<ExprId>) -> ExprId {
        let target = self.expr(Expr::Super(None));
        self.call(Some(target), name, args)
    }

    /// `this(args);` or `super(args);`
    pub fn call_constructor(&mut self, is_super: bool, args: Vec<ExprId>) -> StmtId {
        let call = self.expr(Expr::ConstructorCall { is_super, outer: None, args: args.into() });
        self.evaluate(call)
    }

    pub fn construct(&mut self, ty: TypeRef, args: Vec<ExprId>) -> ExprId {
        let new = New { outer: None, ty, diamond: false, args: args.into(), body: None };
        self.expr(Expr::New(Box::new(new)))
    }

    pub fn local(&mut self, name: &str, ty: TypeRef) -> LocalId {
        self.unit.local(Local { name: name.into(), ty, annotations: Vec::new(), pos: self.pos })
    }

    /// `ty name = value;`
    pub fn declare(&mut self, ty: TypeRef, name: &str, value: ExprId) -> StmtId {
        let local = self.local(name, ty);
        self.unit.stmt(Stmt::Local { local, value: Some(value) })
    }

    pub fn string(&mut self, text: &str) -> ExprId {
        self.expr(Expr::Literal(Constant::String(text.into())))
    }

    pub fn concat(&mut self, left: ExprId, right: ExprId) -> ExprId {
        self.expr(Expr::Binary { op: BinaryOp::Add, left, right })
    }

    pub fn evaluate(&mut self, expr: ExprId) -> StmtId {
        self.unit.stmt(Stmt::Expr(expr))
    }

    pub fn assign(&mut self, target: ExprId, value: ExprId) -> StmtId {
        let assignment = self.expr(Expr::Assign { op: None, target, value });
        self.evaluate(assignment)
    }

    /// `this.name = value;`
    pub fn set_field(&mut self, name: Name, value: ExprId) -> StmtId {
        let target = self.field(name);
        self.assign(target, value)
    }

    pub fn give(&mut self, value: ExprId) -> StmtId {
        self.unit.stmt(Stmt::Return(Some(value)))
    }

    /// `"Point[x=" + x + ", y=" + y + "]"`
    pub fn describe(&mut self, open: &str, parts: Vec<(Name, ExprId)>, close: &str) -> ExprId {
        let mut text = self.string(open);
        for (index, (label, value)) in parts.into_iter().enumerate() {
            let label = self.string(&format!("{}{label}=", if index == 0 { "" } else { ", " }));
            text = self.concat(text, label);
            text = self.concat(text, value);
        }
        let close = self.string(close);
        self.concat(text, close)
    }
}

/// A generated method, to be completed and then added to a class.
pub(super) struct Method(pub MethodDecl);

impl Method {
    pub fn new(modifiers: Modifiers, result: TypeRef, name: impl Into<Name>, pos: Pos) -> Method {
        Method(MethodDecl {
            name: name.into(),
            modifiers: modifiers | Modifiers::GENERATED,
            annotations: Vec::new(),
            type_params: Vec::new(),
            receiver: None,
            params: Vec::new(),
            result,
            throws: Vec::new(),
            pos,
        })
    }

    pub fn constructor(modifiers: Modifiers, pos: Pos) -> Method {
        Method::new(modifiers, void(), CONSTRUCTOR, pos)
    }

    /// A method that returns what the field holds. The annotations may qualify its type, so they come along.
    pub fn reading(modifiers: Modifiers, name: Name, field: &FieldDecl) -> Method {
        let mut method = Method::new(modifiers, field.ty.clone(), name, field.pos);
        method.0.annotations = field.annotations.clone();
        method
    }

    pub fn param(mut self, name: &str, ty: TypeRef) -> Method {
        self.0.params.push(ParamDecl {
            name: name.into(),
            annotations: Vec::new(),
            ty,
            pos: self.0.pos,
        });
        self
    }

    pub fn params(mut self, params: impl IntoIterator<Item = ParamDecl>) -> Method {
        self.0.params.extend(params);
        self
    }

    pub fn generic(mut self, type_params: &[TypeParamDecl]) -> Method {
        self.0.type_params = type_params.to_vec();
        self
    }

    pub fn add_without_body(self, unit: &mut Unit, class: ClassRef) {
        unit.add_method(class, self.0, None);
    }

    pub fn add(
        self,
        unit: &mut Unit,
        class: ClassRef,
        body: impl FnOnce(&mut Code) -> Vec<StmtId>,
    ) {
        let params = unit.param_locals(&self.0.params);
        let stmts = body(&mut Code::at(unit, self.0.pos));
        let block = unit.stmt(Stmt::Block(stmts.into()));
        unit.add_method(class, self.0, Some(MethodBody { params, block }));
    }

    /// Adds the method with the body `return value;`.
    pub fn add_returning(
        self,
        unit: &mut Unit,
        class: ClassRef,
        value: impl FnOnce(&mut Code) -> ExprId,
    ) {
        self.add(unit, class, |code| {
            let value = value(code);
            vec![code.give(value)]
        });
    }
}

pub(super) fn param_for(field: &FieldDecl) -> ParamDecl {
    ParamDecl {
        name: field.name,
        annotations: field.annotations.clone(),
        ty: field.ty.clone(),
        pos: field.pos,
    }
}

pub(super) fn primitive(primitive: Primitive) -> TypeRef {
    unwritten(TypeRefKind::Primitive(primitive))
}

pub(super) fn string_type() -> TypeRef {
    named_type("java.lang.String", Vec::new())
}

pub(super) fn equals(pos: Pos) -> Method {
    Method::new(Modifiers::PUBLIC, primitive(Primitive::Boolean), "equals", pos)
        .param("o", named_type("java.lang.Object", Vec::new()))
}

pub(super) fn hash_code(pos: Pos) -> Method {
    Method::new(Modifiers::PUBLIC, primitive(Primitive::Int), "hashCode", pos)
}

pub(super) fn to_string(pos: Pos) -> Method {
    Method::new(Modifiers::PUBLIC, string_type(), "toString", pos)
}

pub(super) fn void() -> TypeRef {
    unwritten(TypeRefKind::Void)
}

/// `Name<A, B>` for the type parameters `A` and `B`.
pub(super) fn applied(name: &str, type_params: &[TypeParamDecl]) -> TypeRef {
    named_type(name, type_variables(type_params))
}

pub(super) fn type_variables(type_params: &[TypeParamDecl]) -> Vec<TypeRef> {
    type_params.iter().map(|param| named_type(&param.name, Vec::new())).collect()
}

pub(super) fn field(modifiers: Modifiers, ty: TypeRef, name: Name, pos: Pos) -> FieldDecl {
    let modifiers = modifiers | Modifiers::GENERATED;
    FieldDecl {
        name,
        modifiers,
        annotations: Vec::new(),
        ty,
        constant: None,
        has_initializer: false,
        pos,
    }
}

pub(super) fn has_constructor(class: &ClassDecl) -> bool {
    class.methods.iter().any(|method| method.name == CONSTRUCTOR)
}

/// The last identifier of a class type, or nothing.
pub(super) fn simple_name(ty: &TypeRef) -> &'static str {
    match &ty.kind {
        TypeRefKind::Named { path, .. } => path.last().map_or("", Name::as_str),
        _ => "",
    }
}
