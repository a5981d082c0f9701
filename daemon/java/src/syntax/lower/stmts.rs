//! Statements.

use super::classes::{Place, class_kind};
use super::types::is_type;
use super::{Lowerer, identifier, with_stack};
use crate::ir::*;
use crate::syntax::tree::{Field, Kind, Node};

impl Lowerer<'_> {
    pub(super) fn stmts<'t>(&mut self, nodes: impl Iterator<Item = Node<'t>>) -> Vec<StmtId> {
        let mut stmts = Vec::new();
        for node in nodes {
            match node.kind() {
                Kind::Variables => self.local_variables(node, &mut stmts),
                _ => stmts.push(self.stmt(node)),
            }
        }
        stmts
    }

    /// An empty statement, `;`, has no node.
    pub(super) fn stmt_or_empty(&mut self, node: Option<Node>) -> StmtId {
        match node {
            Some(node) => self.stmt(node),
            None => self.unit.stmt(Stmt::Block(Box::default())),
        }
    }

    pub(super) fn stmt(&mut self, node: Node) -> StmtId {
        let stmt = with_stack(|| self.try_stmt(node)).unwrap_or_else(|| {
            self.unexpected(node, "a statement");
            Stmt::Block(Box::default())
        });
        self.unit.stmt(stmt)
    }

    fn try_stmt(&mut self, node: Node) -> Option<Stmt> {
        let body = |this: &mut Self| this.stmt_or_empty(node.field(Field::Body));
        Some(match node.kind() {
            Kind::Block => Stmt::Block(self.stmts(node.children()).into()),
            Kind::ExpressionStatement => self.expression_statement(node.first()?)?,
            Kind::ConstructorCall => Stmt::Expr(self.expr(node)),
            Kind::If => self.if_statement(node),
            Kind::While => {
                Stmt::While { condition: self.operand(node, Field::Condition), body: body(self) }
            }
            Kind::Do => {
                Stmt::DoWhile { body: body(self), condition: self.operand(node, Field::Condition) }
            }
            Kind::For => self.for_statement(node),
            Kind::ForEach => Stmt::ForEach {
                local: self.variable(node, node.field(Field::Type), node.field(Field::Name)),
                iterable: self.operand(node, Field::Value),
                body: body(self),
            },
            Kind::Switch => Stmt::Switch(self.switch(node, false)),
            Kind::Labeled => Stmt::Labeled {
                label: identifier(node.first()?),
                body: self.stmt_or_empty(node.children().nth(1)),
            },
            Kind::Break => Stmt::Break(node.first().map(identifier)),
            Kind::Continue => Stmt::Continue(node.first().map(identifier)),
            Kind::Yield => self.yield_statement(node)?,
            Kind::Return => Stmt::Return(node.first().map(|value| self.expr(value))),
            Kind::Throw => Stmt::Throw(self.required(node, node.first())),
            Kind::Try => self.try_statement(node),
            Kind::Synchronized => {
                Stmt::Synchronized { lock: self.required(node, node.first()), body: body(self) }
            }
            Kind::Assert => Stmt::Assert {
                condition: self.required(node, node.first()),
                message: node.children().nth(1).map(|message| self.expr(message)),
            },
            _ => Stmt::Class(self.class_declaration(node, class_kind(node)?, Place::Local)),
        })
    }

    fn expression_statement(&mut self, expr: Node) -> Option<Stmt> {
        let is_update = || expr.child(Kind::Operator).is_some_and(|op| op.text().len() == 2);
        match expr.kind() {
            // A `switch` statement with a stray `;` after it.
            Kind::Switch => Some(Stmt::Switch(self.switch(expr, false))),
            Kind::Call | Kind::Assignment | Kind::New => Some(Stmt::Expr(self.expr(expr))),
            Kind::Unary if is_update() => Some(Stmt::Expr(self.expr(expr))),
            _ => None,
        }
    }

    fn yield_statement(&mut self, node: Node) -> Option<Stmt> {
        let value = node.first()?;
        if self.in_switch_expression {
            return Some(Stmt::Yield(self.expr(value)));
        }
        // Before Java 14, `yield(x);` calls a method.
        if value.kind() != Kind::Parenthesized {
            return None;
        }
        let start = node.span().start;
        let call = Call {
            target: None,
            name: "yield".into(),
            type_args: Box::default(),
            name_pos: Some(self.pos(Span { start, end: start + "yield".len() as u32 })),
            args: Box::from([self.expr(value)]),
        };
        Some(Stmt::Expr(
            self.unit.expr(Expr::Call(Box::new(call)), Span { start, end: value.span().end }),
        ))
    }

    fn if_statement(&mut self, node: Node) -> Stmt {
        Stmt::If {
            condition: self.operand(node, Field::Condition),
            then: self.stmt_or_empty(node.field(Field::Consequence)),
            otherwise: node.field(Field::Alternative).map(|otherwise| self.stmt(otherwise)),
        }
    }

    fn for_statement(&mut self, node: Node) -> Stmt {
        let mut init = Vec::new();
        for part in node.fields(Field::Init) {
            match part.kind() {
                Kind::Variables => self.local_variables(part, &mut init),
                _ => init.push(self.evaluate(part)),
            }
        }
        Stmt::For(Box::new(For {
            init: init.into(),
            condition: node.field(Field::Condition).map(|condition| self.expr(condition)),
            update: node.fields(Field::Update).map(|update| self.expr(update)).collect(),
            body: self.stmt_or_empty(node.field(Field::Body)),
        }))
    }

    fn evaluate(&mut self, expr: Node) -> StmtId {
        let expr = self.expr(expr);
        self.unit.stmt(Stmt::Expr(expr))
    }

    fn try_statement(&mut self, node: Node) -> Stmt {
        let resources = node.field(Field::Resources).into_iter().flat_map(Node::children);
        Stmt::Try(Box::new(Try {
            resources: resources.map(|resource| self.resource(resource)).collect(),
            body: self.stmt_or_empty(node.field(Field::Body)),
            catches: node.children_of(Kind::Catch).filter_map(|catch| self.catch(catch)).collect(),
            finally: node.child(Kind::Finally).map(|finally| self.stmt_or_empty(finally.first())),
        }))
    }

    fn resource(&mut self, node: Node) -> StmtId {
        let Some(ty) = node.field(Field::Type) else {
            return self.evaluate(node.first().unwrap_or(node));
        };
        let local = self.variable(node, Some(ty), node.field(Field::Name));
        let value = Some(self.operand(node, Field::Value));
        self.unit.stmt(Stmt::Local { local, value })
    }

    fn catch(&mut self, node: Node) -> Option<(LocalId, StmtId)> {
        let param = node.child(Kind::CatchParameter)?;
        let types = param.child(Kind::CatchType)?.children().filter(is_type);
        let (_, annotations) = self.modifiers(param);
        let ty = self.joined_type(types, TypeRefKind::Union);
        let (name, pos) = self.name_of(param.field(Field::Name), param);
        let local = self.unit.local(Local { name, ty, annotations, pos });
        Some((local, self.stmt_or_empty(node.field(Field::Body))))
    }

    fn local_variables(&mut self, node: Node, stmts: &mut Vec<StmtId>) {
        if !self.has_room_for_copies(node) {
            return;
        }
        let (_, annotations) = self.modifiers(node);
        let written_type = node.field(Field::Type);
        for declarator in node.children_of(Kind::Declarator) {
            let ty = self.local_type(written_type, declarator);
            let (name, pos) = self.name_of(declarator.field(Field::Name), declarator);
            let local = self.unit.local(Local { name, ty, annotations: annotations.clone(), pos });
            let value = declarator.field(Field::Value).map(|value| self.expr(value));
            stmts.push(self.unit.stmt(Stmt::Local { local, value }));
        }
    }

    /// A variable whose modifiers and brackets are children of `node`.
    pub(super) fn variable(&mut self, node: Node, ty: Option<Node>, name: Option<Node>) -> LocalId {
        let (_, annotations) = self.modifiers(node);
        let ty = self.local_type(ty, node);
        let (name, pos) = self.name_of(name, node);
        self.unit.local(Local { name, ty, annotations, pos })
    }
}
