//! The code of a class: its methods, initializers and local classes.

use super::ty::Ty;
use super::{Resolver, Returns};
use crate::info::{ClassInfo, DeclaredType};
use crate::ir::{ClassRef, Initializer};
use crate::program::{Frame, Scope};

impl<'a> Resolver<'a> {
    /// `scope` is that of the class's body.
    pub fn class(&mut self, id: ClassRef, scope: &'a Scope<'a>) {
        let (types, decl, code) = (self.types, self.ir.class(id), self.ir.code(id));
        let info = self.own_class(id);
        self.note_missing_in_declarations(info);
        for initializer in &code.initializers {
            match *initializer {
                Initializer::Field { field, value } => {
                    self.assigned_value(
                        value,
                        types.import(&info.fields[field as usize].ty.ty),
                        scope,
                    );
                }
                Initializer::Block { block, .. } => {
                    self.body(block, Returns::To(Ty::Void), scope);
                }
            }
        }
        for ((index, body), method) in (0..=u16::MAX).zip(&code.methods).zip(&info.methods) {
            let Some(body) = body else { continue };
            let type_params = &decl.methods[usize::from(index)].type_params;
            let scope =
                self.with_frame(Frame::Method { class: decl.name, index, type_params }, scope);
            for (local, param) in body.params.iter().zip(&method.params) {
                self.local_types[local.index()] = types.import(&param.ty.ty);
                self.bodies.locals[local.index()] = param.ty.clone();
            }
            let returns = Returns::To(types.import(&method.result.ty));
            self.body(body.block, returns, self.with_locals(&body.params, scope));
        }
    }

    /// A member class is taken by its place: in a file that declares a name twice, the name means the first.
    fn own_class(&mut self, id: ClassRef) -> &'a ClassInfo {
        let types = self.types;
        let by_name = types.info(types.symbol(self.ir.class(id).name));
        match id {
            ClassRef::Member(index) => types.keep(types.lookup.own_class(index as usize)),
            ClassRef::Local(_) => {
                by_name.expect("a local class is declared before its code is resolved")
            }
        }
    }

    /// Declares and resolves a class in a body, with its members. `supertypes` are an anonymous class's.
    pub fn local_class(
        &mut self,
        id: ClassRef,
        around: &'a Scope<'a>,
        supertypes: Option<Vec<DeclaredType>>,
    ) {
        let mut classes = Vec::new();
        self.declare_class(id, around, supertypes, &mut classes);
        for (id, scope) in classes {
            self.class(id, scope);
        }
    }

    fn declare_class(
        &mut self,
        id: ClassRef,
        around: &'a Scope<'a>,
        supertypes: Option<Vec<DeclaredType>>,
        declared: &mut Vec<(ClassRef, &'a Scope<'a>)>,
    ) {
        let decl = self.ir.class(id);
        self.types.lookup.declare_local(self.ir, decl, around, supertypes);
        self.types.forget(decl.name);
        let scope = self.with_frame(Frame::Class(decl), around);
        declared.push((id, scope));
        for &member in &decl.members {
            self.declare_class(member, scope, None, declared);
        }
    }

    fn note_missing_in_declarations(&self, class: &ClassInfo) {
        let methods = class.methods.iter();
        let type_params =
            methods.clone().flat_map(|method| &method.type_params).chain(&class.type_params);
        (class.supertypes.iter())
            .chain(type_params.flat_map(|param| &param.bounds))
            .chain(class.fields.iter().map(|field| &field.ty))
            .chain(methods.clone().map(|method| &method.result))
            .chain(methods.clone().flat_map(|method| &method.params).map(|param| &param.ty))
            .map(|declared| &declared.ty)
            .chain(methods.flat_map(|method| &method.throws))
            .for_each(|ty| self.note_missing(ty));
    }
}
