//! Switches and patterns.

use super::Walker;
use super::path::Env;
use super::stmt::TargetKind;
use crate::kind::Kinds;
use crate::lower::deep;
use crate::lower::flow::Shape;
use crate::summary::Rule;
use tainttyper_java::constant::Constant;
use tainttyper_java::info::FieldId;
use tainttyper_java::ir::{
    BinaryOp, Case, CaseLabel, Modifiers, Pattern, PatternId, Pos, Stmt, Switch,
};

impl<'a> Walker<'a> {
    /// Gives what a switch expression yields.
    pub(super) fn switch(&mut self, switch: &'a Switch, kind: TargetKind<'a>) -> Option<Shape> {
        let chosen = self
            .locals
            .constant(switch.selector)
            .and_then(|value| self.chosen_case(switch, &value));
        let selector = self.expr(switch.selector);
        let selected = self.leave();
        self.open_target(kind, &[]);
        self.scoped(|this| {
            for (index, case) in switch.cases.iter().enumerate() {
                if chosen.is_none_or(|chosen| chosen == Some(index)) {
                    let fallen_through = this.switch_to(selected.clone());
                    this.enter_case(switch, case, selector);
                    this.join_path(fallen_through);
                }
                this.case_body(case);
            }
        });
        let has_default = switch.cases.iter().any(is_default);
        if kind == TargetKind::Switch && chosen.map_or(!has_default, |chosen| chosen.is_none()) {
            self.join_path(selected);
        }
        self.close_target()
    }

    fn case_body(&mut self, case: &Case) {
        for &stmt in &case.body {
            // A local declared in one case is in scope in the next, even if this one is ruled out.
            match &self.code.ir.bodies[stmt] {
                Stmt::Local { local, .. } if !self.is_reachable => self.locals.declare(*local),
                _ => self.stmt(stmt),
            }
        }
        if case.is_rule {
            self.jump(false, |target| {
                matches!(target.kind, TargetKind::Switch | TargetKind::SwitchExpression(_))
            });
        }
    }

    /// The case that a constant selector takes, or none of them. `None` if that cannot be told.
    fn chosen_case(&mut self, switch: &Switch, value: &Constant) -> Option<Option<usize>> {
        for (index, case) in switch.cases.iter().enumerate() {
            for label in &case.labels {
                let label = match *label {
                    CaseLabel::Default => continue,
                    CaseLabel::Value(label) => self.locals.constant(label)?,
                    CaseLabel::Pattern(_) => return None,
                };
                if label == *value
                    || Constant::binary(BinaryOp::Equal, &label, value)
                        == Some(Constant::Boolean(true))
                {
                    return Some(Some(index));
                }
            }
        }
        Some(switch.cases.iter().position(is_default))
    }

    fn enter_case(&mut self, switch: &Switch, case: &Case, selector: Shape) {
        let is_by_value = case.labels.iter().all(|label| matches!(label, CaseLabel::Value(_)));
        if !self.guarding().narrow_character(switch, case) && is_by_value {
            self.guarding().narrow(switch.selector, None, Kinds::all());
        }
        for label in &case.labels {
            if let CaseLabel::Pattern(pattern) = label {
                self.match_pattern(*pattern, selector, Pos::Expr(switch.selector));
            }
        }
        if let Some(guard) = case.guard {
            let _tried_further: Env = self.test(guard);
        }
    }

    pub(super) fn match_pattern(&mut self, pattern: PatternId, value: Shape, pos: Pos) {
        match &self.code.ir.bodies[pattern] {
            Pattern::Type(_) => {}
            Pattern::Binding(local) => {
                self.locals.declare(*local);
                let class = self.code.typed.locals[local.index()].ty.class_name();
                let value = self.flows.tested_as(value, class);
                self.assign_local(*local, value, pos, Rule::Assignment);
            }
            Pattern::Record { components, .. } => {
                let ty = self.code.typed.patterns.get(&pattern);
                let record = ty.map_or(value, |ty| self.flows.settled(value, ty));
                let info = ty.and_then(|ty| self.decls.info(ty.class_name()?));
                let fields = info.iter().flat_map(|info| {
                    let fields = (0..)
                        .zip(&info.fields)
                        .filter(|(_, field)| !field.modifiers.contains(Modifiers::STATIC));
                    fields.map(|(index, _)| FieldId { class: info.name, index })
                });
                let mut fields = fields.fuse();
                for &component in components {
                    let part = match fields.next() {
                        Some(field) => self.flows.field(field, Some(record), pos),
                        None => Shape::opaque(self.flows.collapsed(record)),
                    };
                    deep(|| self.match_pattern(component, part, pos));
                }
            }
        }
    }
}

fn is_default(case: &Case) -> bool {
    case.labels.contains(&CaseLabel::Default)
}
