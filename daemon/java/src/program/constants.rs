//! The values of constant fields and of annotation elements, across classes.

use super::lookup::{Lookup, View};
use super::scope::{Frame, Scope, TypeName};
use super::{Linked, with_stack};
use crate::Name;
use crate::constant::Constant;
use crate::info::FieldId;
use crate::ir::{ClassDecl, ConstExpr, FieldDecl, TypeRefKind};
use std::sync::OnceLock;

/// The fields being evaluated. No field of a cycle is constant, wherever the evaluation enters it.
#[derive(Clone, Copy)]
pub(super) struct Evaluating<'e> {
    field: &'e FieldDecl,
    asker: Option<&'e Evaluating<'e>>,
}

impl Lookup<'_> {
    pub(super) fn declared_constant(
        &self,
        decl: &ClassDecl,
        linked: &Linked,
        around: Option<&Scope>,
        index: usize,
        asker: Option<&Evaluating>,
    ) -> Option<Constant> {
        let field = &decl.fields[index];
        let initializer = field.constant.as_ref()?;
        if let ConstExpr::Literal(value) = initializer {
            return assigned(field, value.clone());
        }
        let known =
            linked.constants.get_or_init(|| decl.fields.iter().map(|_| OnceLock::new()).collect());
        if let Some(value) = known[index].get() {
            return value.clone();
        }
        if std::iter::successors(asker, |step| step.asker)
            .any(|step| std::ptr::eq(step.field, field))
        {
            return None;
        }
        let scope = Scope::new(Frame::Class(decl), around);
        let value = self.evaluate(initializer, &scope, Some(&Evaluating { field, asker }));
        known[index].get_or_init(|| assigned(field, value?)).clone()
    }

    pub(super) fn evaluate(
        &self,
        expr: &ConstExpr,
        scope: &Scope,
        asker: Option<&Evaluating>,
    ) -> Option<Constant> {
        let value = |expr| with_stack(|| self.evaluate(expr, scope, asker));
        match expr {
            ConstExpr::Literal(constant) => Some(constant.clone()),
            ConstExpr::Name(path) => {
                let field = self.field_named(path, scope)?;
                with_stack(|| self.field_constant(field, asker))
            }
            ConstExpr::Unary(op, operand) => Constant::unary(*op, &value(operand)?),
            ConstExpr::Binary(first, rest) => (rest.iter())
                .try_fold(value(first)?, |left, (op, right)| {
                    Constant::binary(*op, &left, &value(right)?)
                }),
            ConstExpr::Conditional(parts) => {
                Constant::conditional(&value(&parts[0])?, &value(&parts[1])?, &value(&parts[2])?)
            }
            ConstExpr::Cast(primitive, operand) => Constant::cast(*primitive, &value(operand)?),
        }
    }

    fn field_constant(&self, field: FieldId, asker: Option<&Evaluating>) -> Option<Constant> {
        let position = usize::from(field.index);
        match &*self.view(field.class)? {
            View::Source { file, index } => {
                let (decl, linked) = (&file.decls.classes[*index], &file.linked[*index]);
                Lookup::new(self.program, file)
                    .declared_constant(decl, linked, None, position, asker)
            }
            View::Local(local) => self.declared_constant(
                local.decl,
                &local.linked,
                Some(local.scope),
                position,
                asker,
            ),
            View::Binary(info) => info.fields[position].constant.clone(),
        }
    }

    fn field_named(&self, path: &[Name], scope: &Scope) -> Option<FieldId> {
        let (&name, qualifier) = path.split_last()?;
        if let Some(&first) = qualifier.first() {
            // `value.FIELD` is not a constant expression.
            if self.variable_named(first, scope).is_some() {
                return None;
            }
            let TypeName::Class { name: class, .. } = self.type_named(qualifier, scope) else {
                return None;
            };
            return self.field(class, name);
        }
        self.variable_named(name, scope)?
    }

    /// `Some(None)` for a local variable.
    fn variable_named(&self, name: Name, scope: &Scope) -> Option<Option<FieldId>> {
        let in_frame = |frame| match frame {
            Frame::Variable(variable, _) if variable == name => Some(None),
            Frame::Class(decl) => self.field(decl.name, name).map(Some),
            _ => None,
        };
        self.frames(scope).find_map(in_frame).or_else(|| self.imported_field(name).map(Some))
    }
}

/// The value as the field holds it, if a field of its type can be a constant.
fn assigned(field: &FieldDecl, value: Constant) -> Option<Constant> {
    match (&field.ty.kind, &value) {
        (TypeRefKind::Primitive(primitive), _) => Constant::cast(*primitive, &value),
        (TypeRefKind::Named { path, .. }, Constant::String(_)) if path.last()? == "String" => {
            Some(value)
        }
        _ => None,
    }
}
