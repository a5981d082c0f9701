//! Classes and their members: one summary for each body, and one for the initializers.

use super::{File, Walker};
use crate::kind::Kinds;
use crate::lower::calls::key_parameter;
use crate::lower::declarations::{Declaration, KNOWN, suppressed_by};
use crate::lower::flow::{Access, Bindings, Shape};
use crate::lower::frameworks::{fill_entry_fields, filled_param};
use crate::lower::locals::Binding;
use crate::slot::Slot;
use crate::summary::{Mode, Rule};
use smallvec::SmallVec;
use tainttyper_java::info::{ClassInfo, FieldId, MethodId};
use tainttyper_java::ir::{
    ClassDecl, ClassRef, ExprId, Initializer, LocalId, MethodBody, Modifiers, Pos,
};
use tainttyper_java::types::Type;

impl File<'_> {
    /// Lowers a class with its member classes, and gives the locals that they capture.
    pub(super) fn lower_class(&mut self, id: ClassRef, suppressed: Kinds) -> Vec<LocalId> {
        let (decl, code) = (self.code.ir.class(id), self.code.ir.code(id));
        let Some(class) = self.decls.info(decl.name) else {
            panic!("class `{}` of this file was not resolved", decl.name);
        };
        let suppressed = suppressed | suppressed_by(&class.annotations);
        let member = |name| (class.name, name);
        self.output.add_class(self.decls, &class);

        let initializers = MethodId { class: class.name, index: Slot::NO_MEMBER };
        let mut walker = self.walker(initializers, member(KNOWN.initializer), decl.pos, suppressed);
        walker.list_open_slots(&class, decl);
        fill_entry_fields(&mut walker.flows, walker.frameworks, &class, decl);
        walker.initializers(&class, &code.initializers);
        let mut captured = walker.finish(None);

        for (index, (method, body)) in (0..).zip(class.methods.iter().zip(&code.methods)) {
            let (id, pos) =
                (MethodId { class: class.name, index }, decl.methods[usize::from(index)].pos);
            let suppressed = suppressed | suppressed_by(&method.annotations);
            if let Some(body) = body {
                let mut walker = self.walker(id, member(method.name), pos, suppressed);
                walker.method_body(&class, decl, body);
                captured.extend(walker.finish(None));
            }
            self.bridge_overrides(&class, decl, id, suppressed);
        }
        self.bridge_inherited(&class, decl, suppressed);
        for &member in &decl.members {
            captured.extend(self.lower_class(member, suppressed));
        }
        captured.sort_unstable();
        captured.dedup();
        captured
    }
}

impl Walker<'_> {
    fn method_body(&mut self, class: &ClassInfo, decl: &ClassDecl, body: &MethodBody) {
        let id = self.flows.method();
        let index = usize::from(id.index);
        let (method, method_decl) = (&class.methods[index], &decl.methods[index]);
        let entry = self.frameworks.entry_point(class, id);
        let mut shapes = SmallVec::<[Shape; 4]>::new();
        for (index, (&local, param)) in body.params.iter().zip(&method_decl.params).enumerate() {
            let declaration = Declaration::param(id, method, index);
            let mut shape =
                self.flows.declared(&declaration, Access::Receive, &Bindings::new(), param.pos);
            if let Some(callee) = self.decls.callee(None, id).filter(|callee| !callee.has_slots) {
                shape = self.as_stub_demands(shape, &callee, index, Mode::all());
            }
            if let Some(&groups) = entry.sources.get(index).filter(|groups| !groups.is_empty()) {
                let suppressed = suppressed_by(&method.params[index].annotations);
                let safe = self.frameworks.guaranteed(class, id, index);
                let mut declaration = declaration;
                declaration.top.severity = self.frameworks.source_severity(class, id, index);
                shape = self.suppressing(suppressed, |this| {
                    filled_param(&mut this.flows, &declaration, shape, groups, safe, param.pos)
                });
            }
            self.locals.declare(local);
            self.locals.bind(local, Binding::of(shape));
            shapes.push(shape);
        }
        self.locals.end_parameters();
        self.key_parameter =
            key_parameter(method).and_then(|index| body.params.get(index).copied());
        self.flows.enter(entry.is_handler, &shapes);
        if method.result.ty != Type::Void {
            // Nothing but the body says what such a variable holds, so callers have to ask the body.
            let unfed = self.decls.unfed_variables(id, method);
            let bind = |variable| {
                (variable, Shape::opaque(self.flows.casts_to(variable, method_decl.pos)))
            };
            let bindings = unfed.into_iter().map(bind).collect();
            let declaration = Declaration::result(id, method);
            self.result =
                Some(self.flows.declared(&declaration, Access::Set, &bindings, method_decl.pos));
        }
        self.response.serve(&entry);
        self.guarding().open_method(body);
        self.stmt(body.block);
        self.report_tested(true);
    }

    fn initializers(&mut self, class: &ClassInfo, initializers: &[Initializer]) {
        for initializer in initializers {
            self.is_reachable = true;
            match *initializer {
                Initializer::Block { block, .. } => self.stmt(block),
                Initializer::Field { field, value } => {
                    let suppressed = suppressed_by(&class.fields[field as usize].annotations);
                    self.suppressing(suppressed, |this| {
                        this.field_initializer(class, field as u16, value)
                    });
                }
            }
        }
    }

    fn field_initializer(&mut self, class: &ClassInfo, index: u16, value: ExprId) {
        let field = &class.fields[usize::from(index)];
        if field.modifiers.contains(Modifiers::ENUM_CONSTANT) {
            self.expr(value);
        } else if field.constant.is_none() {
            let id = FieldId { class: class.name, index };
            let this =
                (!field.modifiers.contains(Modifiers::STATIC)).then(|| self.flows.this(class.name));
            let target = self.flows.field_target(id, this, Pos::Expr(value));
            let site = self.flows.site(Pos::Expr(value), Rule::Assignment);
            self.expr_into(value, target, site);
            self.guarding().define_pattern(id, field, value, site);
        }
    }
}
