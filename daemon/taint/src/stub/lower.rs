//! Turns a class declaration into entries. A member with a bad annotation is left out.

use super::entry::{CONSTRUCTOR, ClassStub, FieldEntry, MethodEntry, Signature, TypePattern};
use super::marks::{self, Mark, misplaced};
use super::scope::Scope;
use super::syntax::{
    Annotation, Class, Described, Fault, File, Method, Param, Type, TypeParam, simple_name,
};
use crate::model::{ClassMarks, ClassModel, MethodModel, Role, ValueMarks, ValueModel};
use crate::qualifier::Qualifier;
use std::sync::Arc;
use tainttyper_java::Name;
use tainttyper_java::info::TypePath;

pub fn lower(file: &File, described: &Described, faults: &mut Vec<Fault>) -> ClassStub {
    let class = described.nesting[described.nesting.len() - 1];
    let mut lowering = Lowering {
        scope: Scope::new(file, described.package, described.package_name),
        variables: described.nesting.iter().flat_map(|class| &class.type_params).collect(),
        is_polymorphic: false,
        faults,
    };
    lowering.package_marks(&described.package.annotations);
    let mut model = None;
    for enclosing in &described.nesting {
        model = lowering.class_marks(&enclosing.annotations);
    }
    ClassStub {
        name: Name::from(&described.binary_name),
        place: described.written_name.place,
        model,
        supertypes: class.supertypes.iter().map(|ty| lowering.supertype(ty)).collect(),
        open_names: lowering.scope.open_names(),
        fields: lowering.fields(class),
        methods: lowering.methods(class, simple_name(&described.binary_name)),
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Position {
    Parameter,
    Result,
    Field,
}

struct Lowering<'a> {
    scope: Scope<'a>,
    /// The type variables in scope, innermost last.
    variables: Vec<&'a TypeParam>,
    is_polymorphic: bool,
    faults: &'a mut Vec<Fault>,
}

impl<'a> Lowering<'a> {
    fn report<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        result.map_err(|fault| self.faults.push(fault)).ok()
    }

    fn mark(&mut self, annotation: &Annotation) -> Option<Mark> {
        self.report(marks::read(annotation, &self.scope)).flatten()
    }

    fn package_marks(&mut self, annotations: &[Annotation]) {
        for annotation in annotations {
            match self.mark(annotation) {
                None | Some(Mark::Twin | Mark::Severity(_)) => {}
                Some(Mark::Polymorphic) => self.is_polymorphic = true,
                Some(_) => self.faults.push(misplaced(annotation, "a package")),
            }
        }
    }

    fn class_marks(&mut self, annotations: &[Annotation]) -> Option<ClassModel> {
        let mut model: Option<ClassModel> = None;
        for annotation in annotations {
            match self.mark(annotation) {
                None | Some(Mark::Qualifier(Qualifier::Tainted) | Mark::Severity(_)) => {}
                Some(Mark::Polymorphic) => self.is_polymorphic = true,
                Some(Mark::Class(marks)) => model.get_or_insert_default().marks |= marks,
                Some(Mark::Outlives) => model.get_or_insert_default().marks |= ClassMarks::OUTLIVES,
                Some(Mark::EntryPoint(groups)) => {
                    model.get_or_insert_default().entry_point |= groups
                }
                Some(_) => self.faults.push(misplaced(annotation, "a class")),
            }
        }
        model
    }

    fn supertype(&mut self, ty: &Type) -> TypePattern {
        for annotation in ty.args.iter().chain([ty]).flat_map(|part| &part.annotations) {
            if !matches!(self.mark(annotation), None | Some(Mark::Qualifier(Qualifier::Tainted))) {
                self.faults
                    .push(misplaced(annotation, "a supertype in a stub; write it on the methods"));
            }
        }
        self.pattern(ty)
    }

    fn fields(&mut self, class: &Class) -> Vec<FieldEntry> {
        let entries = class.fields.iter().filter_map(|field| {
            let model = Arc::new(self.report(self.value(&field.ty, Position::Field))?);
            Some(FieldEntry { name: Name::from(&field.name.text), place: field.name.place, model })
        });
        entries.collect()
    }

    fn methods(&mut self, class: &'a Class, class_name: &str) -> Vec<MethodEntry> {
        let mut entries = Vec::new();
        for method in &class.methods {
            let outer_variables = self.variables.len();
            self.variables.extend(&method.type_params);
            let signature = self.report(self.signature(method)).map(Arc::new);
            self.variables.truncate(outer_variables);
            let Some(signature) = signature else { continue };
            for written in &method.names {
                if !method.is_constructor || simple_name(&written.text) == class_name {
                    let name =
                        Name::from(if method.is_constructor { CONSTRUCTOR } else { &written.text });
                    entries.push(MethodEntry {
                        name,
                        place: written.place,
                        signature: signature.clone(),
                    });
                }
            }
        }
        entries
    }

    fn signature(&self, method: &Method) -> Result<Signature, Fault> {
        let receiver = method.receiver.as_ref().map(|ty| self.value(ty, Position::Parameter));
        let mut model = MethodModel {
            receiver: receiver.transpose()?.unwrap_or_default(),
            params: method
                .params
                .iter()
                .map(|param| self.param(param))
                .collect::<Result<_, _>>()?,
            result: self.value(&method.result, Position::Result)?,
            is_polymorphic: self.is_polymorphic,
            role: self.role(method)?,
            ..MethodModel::default()
        };
        for annotation in &method.result.annotations {
            match marks::read(annotation, &self.scope)? {
                Some(Mark::Pure) => model.is_pure = true,
                Some(Mark::Polymorphic) => model.is_polymorphic = true,
                Some(Mark::Decodes) => model.decodes = true,
                _ => {}
            }
        }
        let patterns = |param: &Param| param.types.iter().map(|ty| self.pattern(ty)).collect();
        Ok(Signature {
            params: method.params.iter().map(patterns).collect(),
            result: self.pattern(&method.result),
            is_varargs: method.params.last().is_some_and(|param| param.is_varargs),
            rest: method
                .rest
                .as_deref()
                .map(|annotations| self.whole_param(annotations))
                .transpose()?,
            model: Arc::new(model),
        })
    }

    fn role(&self, method: &Method) -> Result<Option<Role>, Fault> {
        let receiver =
            method.receiver.iter().flat_map(|ty| &ty.annotations).map(|it| (it, "a receiver"));
        let rest = method.rest.iter().flatten().map(|it| (it, "further parameters"));
        for (annotation, position) in receiver.chain(rest) {
            if let Some(Mark::ParamRole(_)) = marks::read(annotation, &self.scope)? {
                return Err(misplaced(annotation, position));
            }
        }
        let params = method.params.iter().enumerate();
        let params =
            params.flat_map(|(index, param)| param.types.iter().map(move |ty| (index, ty)));
        let mut found = None;
        for (index, ty) in params.chain([(0, &method.result)]) {
            for annotation in &ty.annotations {
                let role = match marks::read(annotation, &self.scope)? {
                    Some(Mark::ParamRole(role)) => self.role_of_param(role, index, ty),
                    Some(Mark::MethodRole(role)) => role,
                    _ => continue,
                };
                if found.replace(role).is_some() {
                    return Err(misplaced(annotation, "a method that has a role already"));
                }
            }
        }
        Ok(found)
    }

    fn role_of_param(&self, role: Role, index: usize, ty: &Type) -> Role {
        match role {
            Role::SetsContentType(..) => {
                let class = simple_name(&ty.name.text);
                let is_text = matches!(class, "String" | "CharSequence" | "Object")
                    || !self.pattern(ty).is_class();
                Role::SetsContentType(index, (!is_text).then(|| class.into()))
            }
            Role::SetsHeader(_) => Role::SetsHeader(index),
            Role::Asserts(_) => Role::Asserts(index),
            Role::ResponseBytes | Role::OwnResource | Role::GivesUnmodifiable => role,
            Role::Replaces | Role::ReplacesPattern | Role::Finds | Role::RemovesParents => role,
        }
    }

    fn param(&self, param: &Param) -> Result<ValueModel, Fault> {
        match &param.types[..] {
            [only] => self.value(only, Position::Parameter),
            several => self.whole_param(several.iter().flat_map(|ty| &ty.annotations)),
        }
    }

    /// A parameter without one type has its qualifier at the top.
    fn whole_param<'b>(
        &self,
        written: impl IntoIterator<Item = &'b Annotation>,
    ) -> Result<ValueModel, Fault> {
        let ty = Type { annotations: written.into_iter().cloned().collect(), ..Type::default() };
        self.value(&ty, Position::Parameter)
    }

    fn value(&self, ty: &Type, position: Position) -> Result<ValueModel, Fault> {
        let mut value = ValueModel::default();
        self.annotate(&mut value, ty, TypePath::new(), position)?;
        Ok(value)
    }

    fn annotate(
        &self,
        value: &mut ValueModel,
        ty: &Type,
        mut path: TypePath,
        position: Position,
    ) -> Result<(), Fault> {
        for annotations in &ty.dimensions {
            self.apply(value, annotations, &path, position)?;
            path.push(0);
        }
        self.apply(value, &ty.annotations, &path, position)?;
        // In `<T extends @Untainted Object> void run(T t)`, the parameter is a sink.
        if let Some(bound) =
            self.variable(&ty.name.text).and_then(|variable| variable.bound.as_ref())
        {
            for annotation in &bound.annotations {
                if let Some(Mark::Qualifier(Qualifier::Untainted(_))) =
                    marks::read(annotation, &self.scope)?
                {
                    self.apply(value, std::slice::from_ref(annotation), &path, position)?;
                }
            }
        }
        for (arg, index) in ty.args.iter().zip(0..=u8::MAX) {
            self.annotate(value, arg, path.iter().copied().chain([index]).collect(), position)?;
        }
        Ok(())
    }

    fn apply(
        &self,
        value: &mut ValueModel,
        annotations: &[Annotation],
        path: &TypePath,
        position: Position,
    ) -> Result<(), Fault> {
        for annotation in annotations {
            let Some(mark) = marks::read(annotation, &self.scope)? else { continue };
            match (mark, position) {
                (Mark::Qualifier(qualifier), _) => {
                    match value.qualifiers.iter_mut().find(|(at, _)| at == path) {
                        Some((_, earlier)) => *earlier = earlier.and(qualifier),
                        None => value.qualifiers.push((path.clone(), qualifier)),
                    }
                }
                (Mark::Source(groups), _) => value.source |= groups,
                (Mark::Severity(level), _) => value.severity = Some(level),
                (Mark::Setting(setting), _) => value.setting = Some(setting),
                (Mark::Outlives, Position::Parameter) => value.marks |= ValueMarks::OUTLIVES,
                (Mark::Validated(kinds), Position::Parameter) => value.validated |= kinds,
                (Mark::Value(marks), Position::Parameter)
                | (Mark::Value(marks @ ValueMarks::CHARS), _) => {
                    value.marks |= marks;
                }
                (Mark::Pure | Mark::Polymorphic | Mark::Decodes, Position::Result)
                | (Mark::MethodRole(_), Position::Result)
                | (Mark::ParamRole(_), Position::Parameter) => {}
                (_, Position::Parameter) => return Err(misplaced(annotation, "a parameter")),
                (_, Position::Result) => return Err(misplaced(annotation, "a method")),
                (_, Position::Field) => return Err(misplaced(annotation, "a field")),
            }
        }
        Ok(())
    }

    fn variable(&self, name: &str) -> Option<&'a TypeParam> {
        self.variables.iter().rev().find(|variable| variable.name == name).copied()
    }

    fn pattern(&self, ty: &Type) -> TypePattern {
        let mut erased = &*ty.name.text;
        // The count of variables ends a cycle of bounds.
        for _ in &self.variables {
            let Some(variable) = self.variable(erased) else { break };
            erased = variable.bound.as_ref().map_or("java.lang.Object", |bound| &bound.name.text);
        }
        TypePattern {
            written: ty.name.text.clone(),
            place: ty.name.place,
            spellings: self.scope.spellings(erased),
            is_variable: self.variable(&ty.name.text).is_some(),
            dimensions: ty.dimensions.len(),
        }
    }
}
