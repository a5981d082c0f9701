//! Switches and patterns.

use super::types::is_type;
use super::{Lowerer, path, with_stack};
use crate::ir::*;
use crate::syntax::tree::{Field, Kind, Node};
use crate::syntax::unit::unwritten;

impl Lowerer<'_> {
    pub(super) fn switch(&mut self, node: Node, is_expression: bool) -> Box<Switch> {
        let selector = self.operand(node, Field::Condition);
        let outer = self.in_switch_expression;
        self.in_switch_expression |= is_expression;
        let mut cases = Vec::new();
        for group in node.field(Field::Body).into_iter().flat_map(Node::children) {
            let is_rule = group.kind() == Kind::SwitchRule;
            cases.extend(
                group.children_of(Kind::SwitchLabel).map(|label| self.case(label, is_rule)),
            );
            let Some(case) = cases.last_mut() else { continue };
            let mut body =
                group.children().filter(|child| child.kind() != Kind::SwitchLabel).peekable();
            case.body = match body.next_if(|stmt| {
                is_rule && is_expression && stmt.kind() == Kind::ExpressionStatement
            }) {
                Some(stmt) => {
                    let value = self.required(stmt, stmt.first());
                    Box::from([self.unit.stmt(Stmt::Yield(value))])
                }
                None => self.stmts(body).into(),
            };
        }
        self.in_switch_expression = outer;
        Box::new(Switch { selector, cases: cases.into() })
    }

    fn case(&mut self, node: Node, is_rule: bool) -> Case {
        let labels = node.children().filter(|child| child.kind() != Kind::Guard);
        let mut labels: Vec<_> = labels.map(|label| self.case_label(label)).collect();
        if labels.is_empty() {
            labels.push(CaseLabel::Default);
        }
        let guard = node.child(Kind::Guard).map(|guard| self.required(guard, guard.first()));
        Case { labels: labels.into(), guard, is_rule, body: Box::default() }
    }

    fn case_label(&mut self, node: Node) -> CaseLabel {
        match node.kind() {
            // In `case null, default` the grammar sees a name.
            Kind::Identifier if node.text() == "default" => CaseLabel::Default,
            Kind::Pattern => CaseLabel::Pattern(self.pattern(node.first().unwrap_or(node))),
            Kind::Call => CaseLabel::Pattern(self.pattern(node)),
            _ => CaseLabel::Value(self.expr(node)),
        }
    }

    /// What follows `instanceof`.
    pub(super) fn tested_pattern(&mut self, node: Node) -> PatternId {
        if let Some(record) = node.field(Field::Pattern) {
            return self.pattern(record);
        }
        let ty = node.field(Field::Right);
        let pattern = match node.field(Field::Name) {
            Some(name) => Pattern::Binding(self.variable(node, ty, Some(name))),
            None => {
                let (_, annotations) = self.modifiers(node);
                Pattern::Type(self.array_type(ty, annotations, None, None))
            }
        };
        self.unit.pattern(pattern)
    }

    fn pattern(&mut self, node: Node) -> PatternId {
        let pattern = with_stack(|| match node.kind() {
            Kind::RecordPattern => Pattern::Record {
                ty: self.ty(node.first()),
                components: self.components(node.child(Kind::RecordPatternBody)),
            },
            // The grammar may read `case Empty()` and `case Box(_)` as calls.
            Kind::Call => Pattern::Record {
                ty: self.called_type(node),
                components: self.components(node.child(Kind::Arguments)),
            },
            _ if node.text() == "_" => Pattern::Binding(self.untyped_local(node)),
            _ => {
                let mut parts = node.children().filter(is_type);
                let (ty, name) = (parts.next(), parts.next());
                if node.kind() != Kind::TypePattern {
                    self.unexpected(node, "a constant or a pattern");
                }
                Pattern::Binding(self.variable(node, ty, name))
            }
        });
        self.unit.pattern(pattern)
    }

    fn components(&mut self, list: Option<Node>) -> Box<[PatternId]> {
        list.into_iter().flat_map(Node::children).map(|component| self.pattern(component)).collect()
    }

    fn called_type(&mut self, call: Node) -> TypeRef {
        let mut path = call.field(Field::Object).map(path).unwrap_or_default();
        let (name, pos) = self.name_of(call.field(Field::Name), call);
        path.push(name);
        TypeRef {
            pos: Some(pos),
            ..unwritten(TypeRefKind::Named { outer: None, path, args: Vec::new() })
        }
    }
}
