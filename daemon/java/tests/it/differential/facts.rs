//! Our answers, worded as tests/differential/JavacFacts.java words javac's.

use tainttyper_java::Name;
use tainttyper_java::hierarchy::{erase, type_param};
use tainttyper_java::info::{Classes, MethodId};
use tainttyper_java::ir::{Expr, FileIr};
use tainttyper_java::resolve::ResolvedFile;
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::Type;

pub struct Facts<'a> {
    pub ir: &'a FileIr,
    pub resolved: &'a ResolvedFile<'a>,
}

impl Facts<'_> {
    /// `None` where we have no answer.
    pub fn get(&self, expr: usize, kind: &str) -> Option<String> {
        let ty = &self.resolved.bodies.types[expr];
        Some(match (kind, &self.resolved.bodies.meanings[expr]) {
            ("call", Meaning::Call(call)) => self.parameters(call.method)?,
            ("owner", Meaning::Call(call)) => self.name(call.method.class),
            ("constructor", Meaning::Call(call)) => self.signature(call.method)?,
            ("type arguments", Meaning::Call(call)) => self.list(&call.type_args, ","),
            ("reference", Meaning::MethodRef(reference)) => {
                self.signature(reference.target.as_ref()?.method)?
            }
            ("created", _) if matches!(&self.ir.bodies.exprs[expr], Expr::New(new) if new.body.is_some()) => {
                self.show(&self.resolved.class(ty.class_name()?)?.supertypes.last()?.ty)
            }
            ("result" | "created", _) | ("target", Meaning::Lambda(_) | Meaning::MethodRef(_)) => {
                self.show(ty)
            }
            ("variable", Meaning::Local(_)) => format!("local {}", self.show(ty)),
            ("variable", Meaning::ArrayLength) => format!("Array {}", self.show(ty)),
            ("variable", Meaning::Field { field, .. }) => {
                format!("{} {}", self.name(field.class), self.show(ty))
            }
            _ => return None,
        })
    }

    fn signature(&self, method: MethodId) -> Option<String> {
        Some(format!("{}({})", self.name(method.class), self.parameters(method)?))
    }

    fn parameters(&self, method: MethodId) -> Option<String> {
        let class = self.resolved.class(method.class)?;
        let params = class.methods[usize::from(method.index)].params.iter();
        Some(
            self.list(
                &params.map(|param| erase(self.resolved, &param.ty.ty)).collect::<Vec<_>>(),
                ",",
            ),
        )
    }

    fn name(&self, class: Name) -> String {
        match self.ir.bodies.classes.iter().find(|local| local.name == class) {
            Some(local) => format!("local:{}", local.simple_name),
            None => class.to_string(),
        }
    }

    fn list(&self, types: &[Type], separator: &str) -> String {
        types.iter().map(|ty| self.show(ty)).collect::<Vec<_>>().join(separator)
    }

    fn show(&self, ty: &Type) -> String {
        match ty {
            Type::Unknown => "unknown".into(),
            Type::Void => "void".into(),
            Type::Null => "null".into(),
            Type::Primitive(primitive) => primitive.keyword().into(),
            Type::Class(class) => self.name(*class),
            Type::Parameterized(ty) if ty.args.is_empty() => self.name(ty.class),
            Type::Parameterized(ty) => {
                format!("{}<{}>", self.name(ty.class), self.list(&ty.args, ","))
            }
            Type::Array(component) => self.show(component) + "[]",
            Type::Variable(variable) => {
                let class = self.resolved.class(variable.class).unwrap();
                type_param(&class, *variable).unwrap().name.to_string()
            }
            Type::Wildcard | Type::Extends(_) | Type::Super(_) => "?".into(),
            Type::Intersection(parts) => {
                let mut parts: Vec<_> = parts.iter().map(|part| self.show(part)).collect();
                parts.retain(|part| part != "java.lang.Object");
                parts.sort();
                parts.join("&")
            }
        }
    }
}
