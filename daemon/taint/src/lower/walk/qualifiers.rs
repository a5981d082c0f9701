//! Finds the qualifiers that are written in a file.

use super::File;
use tainttyper_java::ir::{Modifiers, Pos};

impl File<'_> {
    /// Notes whether the file has qualifiers, and those whose kind does not exist.
    pub(super) fn inspect_qualifiers(&mut self) {
        for (_, decl) in self.code.ir.classes() {
            let Some(class) = self.decls.info(decl.name) else { continue };
            let bounds = class.type_params.iter().flat_map(|param| &param.bounds);
            class
                .supertypes
                .iter()
                .chain(bounds)
                .for_each(|ty| self.output.add_qualifiers(&ty.annotations, decl.pos));
            for (field, decl) in class.fields.iter().zip(&decl.fields) {
                self.output.add_qualifiers(&field.ty.annotations, decl.pos);
            }
            let methods = class.methods.iter().zip(&decl.methods);
            for (method, decl) in
                methods.filter(|(method, _)| !method.modifiers.contains(Modifiers::GENERATED))
            {
                let bounds = method.type_params.iter().flat_map(|param| &param.bounds);
                bounds
                    .chain([&method.result])
                    .for_each(|ty| self.output.add_qualifiers(&ty.annotations, decl.pos));
                self.output.add_qualifiers(&method.receiver, decl.pos);
                for (param, decl) in method.params.iter().zip(&decl.params) {
                    self.output.add_qualifiers(&param.ty.annotations, decl.pos);
                }
            }
        }
        for (ty, local) in self.code.typed.locals.iter().zip(&self.code.ir.bodies.locals) {
            if local.ty.pos.is_some() {
                self.output.add_qualifiers(&ty.annotations, local.pos);
            }
        }
        let type_args = self
            .code
            .typed
            .written_type_args
            .iter()
            .flat_map(|(expr, args)| args.iter().map(move |ty| (expr, ty)));
        for (&expr, ty) in self.code.typed.written.iter().chain(type_args) {
            self.output.add_qualifiers(&ty.annotations, Pos::Expr(expr));
        }
    }
}
