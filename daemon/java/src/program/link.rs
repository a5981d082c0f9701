//! Turns written types, annotations and whole declarations into resolved ones.

use super::lookup::{LocalClass, Lookup, View};
use super::parents::{implicit_interface, implicit_superclass};
use super::scope::{Frame, Scope, TypeName};
use super::{Linked, with_stack};
use crate::Name;
use crate::constant::Constant;
use crate::info::{Annotation, ClassInfo, DeclaredType, FieldInfo, MethodInfo, ParamInfo};
use crate::info::{TypeAnnotation, TypeParamInfo, TypePath};
use crate::ir::{AnnotationRef, ClassDecl, ClassKind, ClassRef, ConstExpr, MethodDecl};
use crate::ir::{TypeParamDecl, TypeRef, TypeRefKind};
use crate::types::{Type, object_name};
use std::sync::Arc;

/// Headers that name each other's inherited inner classes could go on for ever.
const MAX_HEADER_DEPTH: u8 = 3;

impl Lookup<'_> {
    pub(super) fn link_member(&self, index: usize) -> ClassInfo {
        let classes = &self.file.decls.classes;
        let related = |id| match id {
            ClassRef::Member(index) => classes.get(index as usize),
            ClassRef::Local(_) => None,
        };
        let supertypes = self.supertypes(&View::Source { file: self.file, index });
        self.link_class(&classes[index], &self.file.linked[index], None, supertypes, related)
    }

    pub(super) fn link_local(&self, local: &LocalClass) -> ClassInfo {
        let (supertypes, related) = (self.local_supertypes(local), |id| Some(local.ir.class(id)));
        self.link_class(local.decl, &local.linked, Some(local.scope), supertypes, related)
    }

    fn link_class<'d>(
        &self,
        decl: &ClassDecl,
        linked: &Linked,
        around: Option<&Scope>,
        supertypes: Vec<DeclaredType>,
        related: impl Fn(ClassRef) -> Option<&'d ClassDecl>,
    ) -> ClassInfo {
        let header = Scope::header(decl, around);
        let body = Scope::new(Frame::Class(decl), around);
        let fields = decl.fields.iter().enumerate().map(|(index, field)| {
            let annotations = self.annotations(&field.annotations, &body);
            FieldInfo {
                name: field.name,
                modifiers: field.modifiers,
                ty: self.declared_type(&field.ty, &annotations, &body),
                annotations,
                constant: self.declared_constant(decl, linked, around, index, None),
                has_initializer: field.has_initializer,
            }
        });
        let methods = (0..=u16::MAX).zip(&decl.methods).map(|(index, method)| {
            let frame = Frame::Method { class: decl.name, index, type_params: &method.type_params };
            self.link_method(method, &Scope::new(frame, Some(&body)))
        });
        let members = decl.members.iter().filter_map(|&id| related(id));
        ClassInfo {
            name: decl.name,
            package: self.file.decls.package,
            kind: decl.kind,
            modifiers: decl.modifiers,
            is_source: true,
            outer: decl.outer.and_then(&related).map(|outer| outer.name),
            annotations: self.annotations(&decl.annotations, &header),
            type_params: self.type_params(&decl.type_params, &header),
            supertypes,
            fields: fields.collect(),
            methods: methods.collect(),
            members: members.map(|member| (member.simple_name, member.name)).collect(),
        }
    }

    fn link_method(&self, method: &MethodDecl, scope: &Scope) -> MethodInfo {
        let params = method.params.iter().map(|param| {
            let annotations = self.annotations(&param.annotations, scope);
            let ty = self.declared_type(&param.ty, &annotations, scope);
            ParamInfo { name: param.name, annotations, ty }
        });
        let receiver = method.receiver.as_ref().map(|ty| self.declared_type(ty, &[], scope));
        let annotations = self.annotations(&method.annotations, scope);
        MethodInfo {
            name: method.name,
            modifiers: method.modifiers,
            type_params: self.type_params(&method.type_params, scope),
            receiver: receiver.map(|ty| ty.annotations).unwrap_or_default(),
            params: params.collect(),
            result: self.declared_type(&method.result, &annotations, scope),
            throws: method.throws.iter().map(|ty| self.plain_type(ty, scope)).collect(),
            annotations,
        }
    }

    fn type_params(&self, params: &[TypeParamDecl], scope: &Scope) -> Vec<TypeParamInfo> {
        let link = |param: &TypeParamDecl| {
            let mut bounds: Vec<_> =
                param.bounds.iter().map(|bound| self.declared_type(bound, &[], scope)).collect();
            if bounds.is_empty() {
                bounds.push(unannotated(Type::Class(object_name())));
            }
            let own = self.annotations(&param.annotations, scope);
            bounds[0].annotations.extend(modifier_annotations(&Type::Unknown, &own));
            TypeParamInfo { name: param.name, bounds }
        };
        params.iter().map(link).collect()
    }

    fn supertypes(&self, view: &View) -> Vec<DeclaredType> {
        match view {
            View::Source { file, index } if std::ptr::eq(*file, self.file) => {
                self.written_supertypes(&file.decls.classes[*index], None)
            }
            View::Source { file, .. } => {
                let lookup = Lookup::new(self.program, file);
                lookup.header_depth.set(self.header_depth.get());
                lookup.supertypes(view)
            }
            View::Local(local) => self.local_supertypes(local),
            View::Binary(info) => info.supertypes.clone(),
        }
    }

    fn local_supertypes(&self, local: &LocalClass) -> Vec<DeclaredType> {
        (local.supertypes.clone())
            .unwrap_or_else(|| self.written_supertypes(local.decl, Some(local.scope)))
    }

    fn written_supertypes(&self, decl: &ClassDecl, around: Option<&Scope>) -> Vec<DeclaredType> {
        let scope = Scope::header(decl, around);
        let link = |ty| self.declared_type(ty, &[], &scope);
        let superclass = decl.superclass.as_ref().map(link).or_else(|| {
            let itself = (decl.kind == ClassKind::Enum).then_some(Type::Class(decl.name));
            Some(unannotated(Type::class(implicit_superclass(decl)?, Vec::from_iter(itself), None)))
        });
        (superclass.into_iter())
            .chain(decl.interfaces.iter().map(link))
            .chain(implicit_interface(decl).map(|name| unannotated(Type::Class(name))))
            .collect()
    }

    /// A written type, with the annotations in it and those among its declaration's modifiers.
    pub(crate) fn declared_type(
        &self,
        written: &TypeRef,
        modifiers: &[Annotation],
        scope: &Scope,
    ) -> DeclaredType {
        let ty = self.plain_type(written, scope);
        let mut annotations = modifier_annotations(&ty, modifiers);
        self.type_annotations(written, scope, &mut TypePath::new(), &mut annotations);
        DeclaredType { ty, annotations }
    }

    fn type_annotations(
        &self,
        written: &TypeRef,
        scope: &Scope,
        path: &mut TypePath,
        found: &mut Vec<TypeAnnotation>,
    ) {
        for annotation in &written.annotations {
            let annotation = self.annotation(annotation, scope);
            found.push(TypeAnnotation { path: path.clone(), annotation });
        }
        let mut descend = |step: Option<u8>, part| {
            let length = path.len();
            path.extend(step);
            with_stack(|| self.type_annotations(part, scope, path, found));
            path.truncate(length);
        };
        match &written.kind {
            TypeRefKind::Named { args, .. } => {
                (0..=u8::MAX).zip(args).for_each(|(index, arg)| descend(Some(index), arg));
            }
            TypeRefKind::Array(component) => descend(Some(0), component),
            TypeRefKind::Extends(bound) | TypeRefKind::Super(bound) => descend(None, bound),
            TypeRefKind::Intersection(parts) | TypeRefKind::Union(parts) => {
                parts.iter().take(1).for_each(|first| descend(None, first));
            }
            _ => {}
        }
    }

    /// `Unknown` for what only attribution can tell: `var` and the union in a `catch`.
    pub(crate) fn plain_type(&self, written: &TypeRef, scope: &Scope) -> Type {
        let part = |ty: &TypeRef| with_stack(|| self.plain_type(ty, scope));
        match &written.kind {
            TypeRefKind::Void => Type::Void,
            TypeRefKind::Primitive(primitive) => Type::Primitive(*primitive),
            TypeRefKind::Named { outer, path, args } => {
                let args = args.iter().map(part).collect();
                match outer {
                    Some(outer) => self.member_of_type(&part(outer), path, args),
                    None => {
                        let generated =
                            written.pos.is_none().then(|| self.own_name(path, scope)).flatten();
                        self.type_of_name(
                            generated.unwrap_or_else(|| self.type_named(path, scope)),
                            args,
                        )
                    }
                }
            }
            TypeRefKind::Array(component) => Type::Array(Arc::new(part(component))),
            TypeRefKind::Wildcard => Type::Wildcard,
            TypeRefKind::Extends(bound) => Type::Extends(Arc::new(part(bound))),
            TypeRefKind::Super(bound) => Type::Super(Arc::new(part(bound))),
            TypeRefKind::Intersection(parts) => {
                Type::Intersection(Arc::new(parts.iter().map(part).collect()))
            }
            TypeRefKind::Union(_) | TypeRefKind::Inferred => Type::Unknown,
        }
    }

    /// A generated member names its class by the simple name, which an inherited class could hide.
    fn own_name(&self, path: &[Name], scope: &Scope) -> Option<TypeName> {
        let own = self.enclosing_classes(scope).next().filter(|own| path == [own.simple_name])?;
        Some(TypeName::Class { name: own.name, member_of: self.inner_of(own.name) })
    }

    /// Within `Outer<A>` and its subclasses, a plain `Inner` means `Outer<A>.Inner`.
    pub(crate) fn type_of_name(&self, name: TypeName, args: Vec<Type>) -> Type {
        match name {
            TypeName::Variable(variable) => Type::Variable(variable),
            TypeName::Class { name, member_of } => {
                let outer = member_of.and_then(|class| {
                    let owner = self.inner_of(name)?;
                    self.as_owner(self.this_type(class), owner)
                });
                Type::class(name, args, outer)
            }
        }
    }

    /// `outer.path<args>`.
    fn member_of_type(&self, outer: &Type, path: &[Name], args: Vec<Type>) -> Type {
        let (Some(class), Some((first, rest))) = (outer.class_name(), path.split_first()) else {
            return Type::Unknown;
        };
        let name = self.nested(class, &[*first]);
        let outer = self.inner_of(name).and_then(|owner| self.as_owner(outer.clone(), owner));
        if rest.is_empty() {
            return Type::class(name, args, outer);
        }
        self.member_of_type(&Type::class(name, Vec::new(), outer), rest, args)
    }

    /// `ty` as the class that declares an inner class, if type arguments can be had for that.
    fn as_owner(&self, mut ty: Type, owner: Name) -> Option<Type> {
        let mut seen = Vec::new();
        while let Some(class) = ty.class_name().filter(|&class| class != owner) {
            let depth = self.header_depth.get();
            if depth == MAX_HEADER_DEPTH
                || seen.contains(&class)
                || matches!(self.this_type(owner), Type::Class(_))
            {
                return None;
            }
            seen.push(class);
            let view = self.view(class)?;
            self.header_depth.set(depth + 1);
            let parents = self.supertypes(&view);
            self.header_depth.set(depth);
            let leads_there = |name| self.is_subclass(name, owner);
            let parent =
                parents.iter().find(|parent| parent.ty.class_name().is_some_and(leads_there))?;
            ty = parent.ty.substitute(&ty);
        }
        Some(ty)
    }

    pub(crate) fn annotations(&self, written: &[AnnotationRef], scope: &Scope) -> Vec<Annotation> {
        written.iter().map(|annotation| self.annotation(annotation, scope)).collect()
    }

    fn annotation(&self, written: &AnnotationRef, scope: &Scope) -> Annotation {
        let class = match self.type_named(&written.path, scope) {
            TypeName::Class { name, .. } => name,
            TypeName::Variable(_) => written.path[0],
        };
        let value = |expr: &ConstExpr| {
            self.evaluate(expr, scope, None).or_else(|| match expr {
                ConstExpr::Name(path) => Some(Constant::String(path.last()?.as_str().into())),
                _ => None,
            })
        };
        let values = written.values.iter().filter_map(|(name, expr)| Some((*name, value(expr)?)));
        Annotation { class, values: values.collect() }
    }
}

fn unannotated(ty: Type) -> DeclaredType {
    DeclaredType { ty, annotations: Vec::new() }
}

/// Annotations among the modifiers apply to the element type of an array (JLS 9.7.4).
pub(crate) fn modifier_annotations(mut ty: &Type, modifiers: &[Annotation]) -> Vec<TypeAnnotation> {
    let mut path = TypePath::new();
    while let Type::Array(component) = ty {
        path.push(0);
        ty = component;
    }
    let place = |annotation: &Annotation| TypeAnnotation {
        path: path.clone(),
        annotation: annotation.clone(),
    };
    modifiers.iter().map(place).collect()
}
