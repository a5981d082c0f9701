//! The method invocations of a resolved file, in a form that can be compared with a compiler's.

use super::ResolvedFile;
use crate::Name;
use crate::hierarchy::erase;
use crate::info::{Classes, MethodId};
use crate::ir::{Expr, FileIr, Span};
use crate::typed::Meaning;
use crate::types::Type;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ResolvedCall {
    /// Where the method's name is.
    pub span: Span,
    pub name: Name,
    /// The erased parameter types of the chosen declaration, as in `int,java.util.Map$Entry[]`.
    /// `None` if the call is unresolved.
    pub params: Option<String>,
}

impl ResolvedFile<'_> {
    /// The method invocations in written code, in the order of the text.
    pub fn calls(&self, ir: &FileIr) -> Vec<ResolvedCall> {
        let describe = |(expr, meaning): (&Expr, &Meaning)| {
            let Expr::Call(call) = expr else { return None };
            let params = match meaning {
                Meaning::Call(invocation) => erased_parameters(self, invocation.method),
                _ => None,
            };
            Some(ResolvedCall { span: ir.positions.span(call.name_pos?), name: call.name, params })
        };
        let mut calls: Vec<_> =
            ir.bodies.exprs.iter().zip(&self.bodies.meanings).filter_map(describe).collect();
        calls.sort_by_key(|call| call.span);
        calls
    }
}

/// See [`ResolvedCall::params`].
pub fn erased_parameters(classes: &dyn Classes, method: MethodId) -> Option<String> {
    let class = classes.class(method.class)?;
    let params = &class.methods.get(usize::from(method.index))?.params;
    Some(
        params.iter().map(|param| erased_name(classes, &param.ty.ty)).collect::<Vec<_>>().join(","),
    )
}

/// The erasure of a type, with binary names.
pub fn erased_name(classes: &dyn Classes, ty: &Type) -> String {
    match erase(classes, ty) {
        Type::Primitive(primitive) => primitive.keyword().to_owned(),
        Type::Class(name) => name.to_string(),
        Type::Array(component) => erased_name(classes, &component) + "[]",
        Type::Void => "void".to_owned(),
        Type::Null => "null".to_owned(),
        _ => "?".to_owned(),
    }
}
