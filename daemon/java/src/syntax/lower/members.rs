//! Fields, methods, constructors and initializers.

use super::Lowerer;
use super::classes::{Place, class_kind};
use super::constants::const_expr;
use super::types::is_type;
use crate::Name;
use crate::ir::*;
use crate::syntax::generate;
use crate::syntax::tree::{Field, Kind, Node};
use crate::syntax::unit::{CONSTRUCTOR, named_type, unwritten};

const CONSTANT: Modifiers = Modifiers::PUBLIC.union(Modifiers::STATIC).union(Modifiers::FINAL);

impl Lowerer<'_> {
    pub(super) fn member(&mut self, class: ClassRef, node: Node) {
        match node.kind() {
            Kind::Variables => self.fields(class, node),
            Kind::Method | Kind::Constructor | Kind::CompactConstructor => self.method(class, node),
            Kind::EnumConstant => self.enum_constant(class, node),
            Kind::EnumMembers => node.children().for_each(|member| self.member(class, member)),
            Kind::Block => self.initializer(class, false, Some(node)),
            Kind::StaticInitializer => self.initializer(class, true, node.child(Kind::Block)),
            _ => match class_kind(node) {
                Some(kind) => {
                    let member = self.class_declaration(node, kind, Place::Member);
                    self.unit.class_mut(class).members.push(member);
                }
                None => self.unexpected(node, "a field, method or class"),
            },
        }
    }

    fn initializer(&mut self, class: ClassRef, is_static: bool, block: Option<Node>) {
        let block = self.within_body(|this| this.stmt_or_empty(block));
        self.unit.code_mut(class).initializers.push(Initializer::Block { is_static, block });
    }

    fn fields(&mut self, class: ClassRef, node: Node) {
        if !self.has_room_for_copies(node) {
            return;
        }
        let (mut modifiers, annotations) = self.modifiers(node);
        if self.in_interface() {
            modifiers |= CONSTANT;
        }
        let written_type = node.field(Field::Type);
        for declarator in node.children_of(Kind::Declarator) {
            let ty = self.declared_type(written_type, None, declarator);
            let (name, pos) = self.name_of(declarator.field(Field::Name), declarator);
            let value = declarator.field(Field::Value);
            let field = FieldDecl {
                name,
                modifiers,
                annotations: annotations.clone(),
                ty,
                constant: value
                    .filter(|_| modifiers.contains(Modifiers::FINAL))
                    .and_then(const_expr),
                has_initializer: value.is_some(),
                pos,
            };
            let value = value.map(|value| self.within_body(|this| this.expr(value)));
            self.unit.add_field(class, field, value);
        }
    }

    fn enum_constant(&mut self, class: ClassRef, node: Node) {
        let (_, annotations) = self.modifiers(node);
        let (name, pos) = self.name_of(node.field(Field::Name), node);
        let ty = named_type(&self.unit.class(class).simple_name, Vec::new());
        let value = self.within_body(|this| {
            let args = this.arguments(node);
            let name = this.unit.positions.span(pos);
            let body = node
                .child(Kind::ClassBody)
                .map(|body| this.anonymous_class(ty.clone(), name, body));
            let new = New { outer: None, ty: ty.clone(), diamond: false, args, body };
            this.unit.expr(Expr::New(Box::new(new)), node.span())
        });
        let modifiers = CONSTANT | Modifiers::ENUM_CONSTANT;
        let field = FieldDecl {
            name,
            modifiers,
            annotations,
            ty,
            constant: None,
            has_initializer: true,
            pos,
        };
        self.unit.add_field(class, field, Some(value));
    }

    pub(super) fn record_components(&mut self, header: Node) -> Vec<FieldDecl> {
        let component = |node| {
            let ParamDecl { name, annotations, ty, pos } = self.param(node);
            let modifiers =
                Modifiers::PRIVATE | Modifiers::FINAL | Modifiers::COMPONENT | varargs(Some(node));
            FieldDecl {
                name,
                modifiers,
                annotations,
                ty,
                constant: None,
                has_initializer: false,
                pos,
            }
        };
        header.children_of(Kind::Parameter).map(component).collect()
    }

    fn method(&mut self, class: ClassRef, node: Node) {
        let mut method = self.signature(node);
        let block = node.child(Kind::Block);
        let owner = self.unit.class(class);
        if node.kind() != Kind::Method {
            if method.name != owner.simple_name {
                self.errors
                    .report(self.unit.positions.span(method.pos), "this method has no return type");
                return;
            }
            method.name = Name::from(CONSTRUCTOR);
            if owner.kind == ClassKind::Enum {
                method.modifiers |= Modifiers::PRIVATE;
            }
        } else if self.in_interface() {
            method.modifiers.set(Modifiers::PUBLIC, !method.modifiers.contains(Modifiers::PRIVATE));
            method.modifiers.set(Modifiers::ABSTRACT, block.is_none());
        }
        let is_compact = node.kind() == Kind::CompactConstructor;
        if is_compact && !self.adopt_components(class, &mut method) {
            return;
        }
        let body = block.map(|block| {
            let params = self.unit.param_locals(&method.params);
            let mut stmts = self.within_body(|this| this.stmts(block.children()));
            if is_compact {
                stmts.extend(generate::assign_fields(&mut self.unit, &method.params));
            }
            MethodBody { params, block: self.unit.stmt(Stmt::Block(stmts.into())) }
        });
        self.unit.add_method(class, method, body);
    }

    /// Gives a compact constructor its parameters, if it may stand here.
    fn adopt_components(&mut self, class: ClassRef, constructor: &mut MethodDecl) -> bool {
        let record = self.unit.class(class);
        if record.kind != ClassKind::Record || generate::has_canonical_constructor(record) {
            self.errors
                .report(self.unit.positions.span(constructor.pos), "expected `(` after this name");
            return false;
        }
        let (params, varargs) = generate::canonical_params(record);
        constructor.params = params;
        constructor.modifiers |= varargs;
        true
    }

    fn signature(&mut self, node: Node) -> MethodDecl {
        let (modifiers, mut annotations) = self.modifiers(node);
        let type_params = self.type_params(node);
        // `<T> @A T get()` is the same as `@A <T> T get()`.
        annotations.extend(
            node.children_of(Kind::Annotation)
                .filter(|a| a.role() != Field::Value)
                .map(|a| self.annotation(a)),
        );
        let result = match node.field(Field::Type) {
            Some(ty) => self.declared_type(Some(ty), None, node),
            None => unwritten(TypeRefKind::Void),
        };
        let (name, pos) = self.name_of(node.field(Field::Name), node);
        let list = node.field(Field::Parameters);
        let receiver =
            list.and_then(Node::first).filter(is_receiver).map(|node| self.receiver(node));
        let params = || {
            let all = list.into_iter().flat_map(|list| list.children_of(Kind::Parameter));
            all.filter(|param| !is_receiver(param))
        };
        MethodDecl {
            name,
            modifiers: modifiers | varargs(params().last()),
            annotations,
            type_params,
            receiver,
            params: params().map(|param| self.param(param)).collect(),
            result,
            throws: self.types_in(node.child(Kind::Throws)),
            pos,
        }
    }

    fn receiver(&mut self, node: Node) -> TypeRef {
        let (_, mut annotations) = self.modifiers(node);
        annotations.extend(self.annotations_in(node));
        self.array_type(node.children().find(is_type), annotations, None, None)
    }

    pub(super) fn param(&mut self, node: Node) -> ParamDecl {
        let (_, annotations) = self.modifiers(node);
        let declarator = node.child(Kind::Declarator).unwrap_or(node);
        let ellipsis = node.child(Kind::Bracket).map(|_| node);
        let ty = self.declared_type(node.field(Field::Type), ellipsis, declarator);
        let (name, pos) = self.name_of(declarator.field(Field::Name), node);
        ParamDecl { name, annotations, ty, pos }
    }
}

/// The grammar may take `this` for the name of an ordinary parameter.
fn is_receiver(param: &Node) -> bool {
    param.kind() == Kind::Receiver
        || param.field(Field::Name).is_some_and(|name| name.text() == "this")
}

fn varargs(param: Option<Node>) -> Modifiers {
    match param.and_then(|param| param.child(Kind::Bracket)) {
        Some(_) => Modifiers::VARARGS,
        None => Modifiers::empty(),
    }
}
