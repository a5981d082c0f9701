//! Expressions.

use super::constants::is_name;
use super::types::is_type;
use super::{Lowerer, identifier, path, with_stack};
use crate::Name;
use crate::constant::Constant;
use crate::ir::*;
use crate::syntax::literal;
use crate::syntax::tree::{Field, Kind, Node};
use crate::syntax::unit::{CONSTRUCTOR, unwritten};

impl Lowerer<'_> {
    /// What cannot be understood is reported, and becomes `null`.
    pub(super) fn expr(&mut self, mut node: Node) -> ExprId {
        while let Some(inner) = node.first().filter(|_| node.kind() == Kind::Parenthesized) {
            node = inner;
        }
        let expr = with_stack(|| self.try_expr(node)).unwrap_or_else(|| {
            self.unexpected(node, "an expression");
            Expr::Null
        });
        self.unit.expr(expr, node.span())
    }

    /// An expression that `parent` has unless it is broken.
    pub(super) fn required(&mut self, parent: Node, child: Option<Node>) -> ExprId {
        match child {
            Some(child) => self.expr(child),
            None => {
                self.unexpected(parent, "an expression");
                self.unit.expr(Expr::Null, parent.span())
            }
        }
    }

    pub(super) fn operand(&mut self, parent: Node, field: Field) -> ExprId {
        self.required(parent, parent.field(field))
    }

    /// Gives up before it lowers any part, so that every expression in the arena has a parent.
    fn try_expr(&mut self, node: Node) -> Option<Expr> {
        Some(match node.kind() {
            Kind::Identifier if node.text() == "this" => Expr::This(None),
            Kind::Identifier => self.name(node),
            Kind::Literal => self.literal(node),
            Kind::Boolean => Expr::Literal(Constant::Boolean(node.text() == "true")),
            Kind::Null => Expr::Null,
            Kind::This => Expr::This(None),
            Kind::Super => Expr::Super(None),
            Kind::FieldAccess | Kind::ScopedType => self.select(node)?,
            Kind::Call => self.call(node)?,
            Kind::ConstructorCall => Expr::ConstructorCall {
                is_super: node.field(Field::Constructor)?.kind() == Kind::Super,
                outer: node.field(Field::Object).map(|outer| self.expr(outer)),
                args: self.arguments(node),
            },
            Kind::New => self.new_object(node)?,
            Kind::ArrayCreation | Kind::ArrayInitializer => self.new_array(node),
            Kind::ClassLiteral => Expr::ClassLiteral(Box::new(self.ty(node.first()))),
            Kind::ArrayAccess => Expr::Index {
                array: self.operand(node, Field::Array),
                index: self.operand(node, Field::Index),
            },
            Kind::Unary => {
                let (op, operand) = unary_op(node)?;
                Expr::Unary { op, operand: self.expr(operand) }
            }
            Kind::Binary => Expr::Binary {
                op: binary_op(node.field(Field::Operator)?.text())?,
                left: self.operand(node, Field::Left),
                right: self.operand(node, Field::Right),
            },
            Kind::Assignment => Expr::Assign {
                op: binary_op(node.field(Field::Operator)?.text().strip_suffix('=')?),
                target: self.operand(node, Field::Left),
                value: self.operand(node, Field::Right),
            },
            Kind::Conditional => Expr::Conditional {
                condition: self.operand(node, Field::Condition),
                then: self.operand(node, Field::Consequence),
                otherwise: self.operand(node, Field::Alternative),
            },
            Kind::Cast => self.cast(node),
            Kind::InstanceOf => Expr::InstanceOf {
                operand: self.operand(node, Field::Left),
                pattern: self.tested_pattern(node),
            },
            Kind::Lambda => self.lambda(node)?,
            Kind::MethodReference => self.method_reference(node)?,
            Kind::Switch => Expr::Switch(self.switch(node, true)),
            _ => return None,
        })
    }

    fn name(&mut self, node: Node) -> Expr {
        if is_keyword(node.text()) {
            self.unexpected(node, "an expression");
        }
        Expr::Name(identifier(node))
    }

    fn literal(&mut self, node: Node) -> Expr {
        let value = literal::value(node.text());
        if value.is_none() {
            self.errors.report(node.span(), "this literal is malformed or out of range");
        }
        value.map_or(Expr::Null, Expr::Literal)
    }

    fn select(&mut self, node: Node) -> Option<Expr> {
        let (object, member) = (node.first()?, node.children().skip(1).last()?);
        Some(match member.text() {
            "this" => Expr::This(Some(self.qualifier(object))),
            // Before `::`, the grammar takes it for an identifier.
            "super" => Expr::Super(Some(self.qualifier(object))),
            "class" => Expr::ClassLiteral(self.qualifier(object)),
            _ => Expr::Select { target: self.target(node, object), name: identifier(member) },
        })
    }

    /// The `Outer` of `Outer.this`.
    pub(super) fn qualifier(&mut self, node: Node) -> Box<TypeRef> {
        let last = node.descendants().last().unwrap_or(node);
        let kind = TypeRefKind::Named { outer: None, path: path(node), args: Vec::new() };
        Box::new(TypeRef { kind, annotations: Vec::new(), pos: Some(self.pos(last.span())) })
    }

    /// What stands before the name in a selection or call: `object`, or `object.super`.
    fn target(&mut self, node: Node, object: Node) -> ExprId {
        match node.children().skip(1).find(|child| child.kind() == Kind::Super) {
            Some(keyword) => {
                let expr = Expr::Super(Some(self.qualifier(object)));
                self.unit.expr(expr, Span { start: object.span().start, end: keyword.span().end })
            }
            None => self.expr(object),
        }
    }

    fn call(&mut self, node: Node) -> Option<Expr> {
        let name = node.field(Field::Name)?;
        if is_keyword(name.text()) {
            self.unexpected(name, "the name of a method");
        }
        Some(Expr::Call(Box::new(Call {
            target: node.field(Field::Object).map(|object| self.target(node, object)),
            name: identifier(name),
            type_args: self.types_in(node.field(Field::TypeArguments)).into(),
            name_pos: Some(self.pos(name.span())),
            args: self.arguments(node),
        })))
    }

    pub(super) fn arguments(&mut self, node: Node) -> Box<[ExprId]> {
        self.exprs_in(node.child(Kind::Arguments))
    }

    fn exprs_in(&mut self, list: Option<Node>) -> Box<[ExprId]> {
        let Some(list) = list else { return Box::default() };
        let mut exprs = Vec::with_capacity(list.children().count());
        exprs.extend(list.children().map(|child| self.expr(child)));
        exprs.into()
    }

    fn new_object(&mut self, node: Node) -> Option<Expr> {
        let written = node.field(Field::Type)?;
        let outer = node.first().filter(|first| first.span().start == node.span().start);
        let outer = outer.map(|outer| self.expr(outer));
        let annotations = self.annotations_in(node);
        let ty = self.array_type(Some(written), annotations, None, None);
        let diamond = written
            .child(Kind::TypeArguments)
            .is_some_and(|list| !list.children().any(|arg| is_type(&arg)));
        let args = self.arguments(node);
        let body = node
            .child(Kind::ClassBody)
            .map(|body| self.anonymous_class(ty.clone(), written.span(), body));
        Some(Expr::New(Box::new(New { outer, ty, diamond, args, body })))
    }

    fn new_array(&mut self, node: Node) -> Expr {
        if node.kind() == Kind::ArrayInitializer {
            let elements = self.exprs_in(Some(node));
            return Expr::NewArray(Box::new(NewArray {
                ty: None,
                lengths: Box::default(),
                elements,
            }));
        }
        let annotations = self.annotations_in(node);
        let ty = self.array_type(node.field(Field::Type), annotations, None, Some(node));
        let lengths = node.children_of(Kind::Dimensions).flat_map(Node::children);
        let lengths =
            lengths.filter(|child| !matches!(child.kind(), Kind::Annotation | Kind::Bracket));
        Expr::NewArray(Box::new(NewArray {
            ty: Some(ty),
            lengths: lengths.map(|length| self.expr(length)).collect(),
            elements: self.exprs_in(node.child(Kind::ArrayInitializer)),
        }))
    }

    fn cast(&mut self, node: Node) -> Expr {
        let ty = self.joined_type(node.fields(Field::Type), TypeRefKind::Intersection);
        Expr::Cast { ty: Box::new(ty), operand: self.operand(node, Field::Value) }
    }

    fn lambda(&mut self, node: Node) -> Option<Expr> {
        let (list, body) = (node.field(Field::Parameters)?, node.field(Field::Body)?);
        let params = match list.kind() {
            Kind::Identifier => Box::from([self.lambda_param(list)]),
            _ => list.children().map(|param| self.lambda_param(param)).collect(),
        };
        let body = self.within_body(|this| match body.kind() {
            Kind::Block => LambdaBody::Block(this.stmt(body)),
            _ => LambdaBody::Expr(this.expr(body)),
        });
        Some(Expr::Lambda { params, body })
    }

    fn lambda_param(&mut self, node: Node) -> LocalId {
        if node.kind() == Kind::Identifier {
            return self.untyped_local(node);
        }
        let ParamDecl { name, annotations, mut ty, pos } = self.param(node);
        if node.field(Field::Type).is_some_and(|ty| ty.text() == "var") {
            ty = unwritten(TypeRefKind::Inferred);
        }
        self.unit.local(Local { name, ty, annotations, pos })
    }

    pub(super) fn untyped_local(&mut self, name: Node) -> LocalId {
        let (name, pos) = self.name_of(Some(name), name);
        self.unit.local(Local {
            name,
            ty: unwritten(TypeRefKind::Inferred),
            annotations: Vec::new(),
            pos,
        })
    }

    fn method_reference(&mut self, node: Node) -> Option<Expr> {
        let target = node.first()?;
        let name = node.children().skip(1).find(|child| child.kind() == Kind::Identifier);
        let target = if is_type(&target) && !is_name(target) {
            let ty = self.ty(Some(target));
            self.unit.expr(Expr::Type(Box::new(ty)), target.span())
        } else {
            self.expr(target)
        };
        if let Some(list) = node.child(Kind::TypeArguments) {
            let type_args = self.types_in(Some(list)).into();
            let bodies = &mut self.unit.bodies;
            // The reference is the next expression to be added.
            bodies.reference_type_args.push((ExprId(bodies.exprs.len() as u32), type_args));
        }
        Some(Expr::MethodRef {
            target,
            name: name.map_or_else(|| Name::from(CONSTRUCTOR), identifier),
        })
    }
}

/// The grammar takes a keyword for an identifier wherever the keyword itself cannot stand.
fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "abstract"
            | "assert"
            | "break"
            | "case"
            | "catch"
            | "class"
            | "const"
            | "continue"
            | "default"
            | "do"
            | "else"
            | "extends"
            | "final"
            | "finally"
            | "for"
            | "goto"
            | "if"
            | "implements"
            | "import"
            | "instanceof"
            | "interface"
            | "native"
            | "new"
            | "package"
            | "private"
            | "protected"
            | "public"
            | "return"
            | "static"
            | "switch"
            | "throw"
            | "throws"
            | "try"
            | "while"
    )
}

/// The operator and operand of a prefix or postfix expression.
pub(super) fn unary_op(node: Node) -> Option<(UnaryOp, Node)> {
    let mut children = node.children();
    let (first, second) = (children.next()?, children.next()?);
    let is_prefix = first.kind() == Kind::Operator;
    let (operator, operand) = if is_prefix { (first, second) } else { (second, first) };
    let op = match operator.text() {
        "+" => UnaryOp::Plus,
        "-" => UnaryOp::Negate,
        "~" => UnaryOp::Complement,
        "!" => UnaryOp::Not,
        "++" if is_prefix => UnaryOp::PreIncrement,
        "--" if is_prefix => UnaryOp::PreDecrement,
        "++" => UnaryOp::PostIncrement,
        "--" => UnaryOp::PostDecrement,
        _ => return None,
    };
    Some((op, operand))
}

pub(super) fn binary_op(operator: &str) -> Option<BinaryOp> {
    Some(match operator {
        "+" => BinaryOp::Add,
        "-" => BinaryOp::Subtract,
        "*" => BinaryOp::Multiply,
        "/" => BinaryOp::Divide,
        "%" => BinaryOp::Remainder,
        "<<" => BinaryOp::ShiftLeft,
        ">>" => BinaryOp::ShiftRight,
        ">>>" => BinaryOp::ShiftRightUnsigned,
        "<" => BinaryOp::Less,
        "<=" => BinaryOp::LessOrEqual,
        ">" => BinaryOp::Greater,
        ">=" => BinaryOp::GreaterOrEqual,
        "==" => BinaryOp::Equal,
        "!=" => BinaryOp::NotEqual,
        "&" => BinaryOp::BitAnd,
        "|" => BinaryOp::BitOr,
        "^" => BinaryOp::BitXor,
        "&&" => BinaryOp::And,
        "||" => BinaryOp::Or,
        _ => return None,
    })
}
