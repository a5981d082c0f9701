//! What a call needs to know of the method that it calls.

use super::Declarations;
use super::bound::method_variables;
use super::slots::has_qualifier;
use crate::kind::{Kinds, SourceGroups};
use crate::library::conventions;
use crate::model::{ClassMarks, MethodModel, Role, ValueModel};
use crate::qualifier::Qualifier;
use crate::severity::Severity;
use crate::slot::Part;
use smallvec::SmallVec;
use std::rc::Rc;
use std::sync::Arc;
use tainttyper_java::info::{ClassInfo, MethodId, MethodInfo, ParamInfo, TypeAnnotation, TypePath};
use tainttyper_java::ir::{ClassKind, Modifiers};
use tainttyper_java::types::{Type, TypeVariable};
use tainttyper_java::{Name, hierarchy};

pub struct Callee {
    pub id: MethodId,
    pub class: Arc<ClassInfo>,
    pub this_type: Type,
    pub model: Option<Arc<MethodModel>>,
    pub role: Option<Role>,
    /// It is annotated code. Otherwise the library default or its model applies.
    pub has_slots: bool,
    /// Its type variables that no parameter supplies.
    pub unfed: SmallVec<[TypeVariable; 1]>,
}

impl Callee {
    pub fn method(&self) -> &MethodInfo {
        &self.class.methods[usize::from(self.id.index)]
    }

    pub fn has_body(&self) -> bool {
        self.class.is_source
            && !self.method().modifiers.intersects(Modifiers::ABSTRACT | Modifiers::NATIVE)
    }

    pub fn can_be_overridden(&self) -> bool {
        let method = self.method();
        !method.modifiers.intersects(Modifiers::STATIC | Modifiers::PRIVATE | Modifiers::FINAL)
            && !self.class.modifiers.contains(Modifiers::FINAL)
            && method.name != "<init>"
    }
}

impl Declarations<'_> {
    pub fn callee(&self, receiver: Option<Name>, id: MethodId) -> Option<Rc<Callee>> {
        let key = (receiver.filter(|&class| class != id.class && !class.is_empty()), id);
        if let Some(known) = self.callees.borrow().get(&key) {
            return known.clone();
        }
        let callee = self.find_callee(key.0, id).map(Rc::new);
        self.callees.borrow_mut().insert(key, callee.clone());
        callee
    }

    fn find_callee(&self, receiver: Option<Name>, id: MethodId) -> Option<Callee> {
        let class = self.info(id.class)?;
        let method = class.methods.get(usize::from(id.index))?;
        let model =
            self.library.method(self.classes, receiver, id).or_else(|| self.query_model(method));
        // An override with a body or qualifiers speaks for itself, unless a stub is about its very class.
        let is_silent = method.modifiers.contains(Modifiers::ABSTRACT) && !has_qualifiers(method);
        let is_modelled = model.is_some() && (is_silent || self.library.describes(id.class));
        let is_enum_lookup = class.kind == ClassKind::Enum
            && method.modifiers.contains(Modifiers::STATIC)
            && matches!(
                (method.name.as_str(), method.params.len()),
                ("values", 0) | ("valueOf", 1)
            )
            && (method.modifiers.contains(Modifiers::GENERATED) || !class.is_source);
        let has_slots = self.is_annotated(id.class) && !is_enum_lookup && !is_modelled;
        let model = model.or_else(|| {
            (!has_slots && has_qualifiers(method)).then(|| Arc::new(written_model(method)))
        });
        let unfed = self.unfed_variables(id, method);
        let role = role_of(model.as_deref(), &id.class, &method.name, method.params.len());
        Some(Callee {
            id,
            this_type: hierarchy::this_type(&class),
            class,
            model,
            role,
            has_slots,
            unfed,
        })
    }

    /// `@Select("select * from users order by ${column}")` makes a sink of the parameter `column`.
    fn query_model(&self, method: &MethodInfo) -> Option<Arc<MethodModel>> {
        let queries = method.annotations.iter().filter(|annotation| {
            self.facts(annotation.class).model.marks.contains(ClassMarks::QUERY_TEXT)
        });
        let placeholders = queries
            .flat_map(|query| query.strings("value"))
            .flat_map(|text| text.split("${").skip(1));
        let names: Vec<&str> = placeholders
            .filter_map(|rest| rest.trim_start().split(['}', '.', '[', ' ']).next())
            .collect();
        if names.is_empty() {
            return None;
        }
        let model = |(index, param): (usize, &ParamInfo)| {
            let mut aliases =
                param.annotations.iter().flat_map(|annotation| annotation.strings("value"));
            // The properties of an only parameter are named directly.
            let is_named = method.params.len() == 1
                || names.contains(&param.name.as_str())
                || names.contains(&format!("param{}", index + 1).as_str())
                || aliases.any(|alias| names.contains(&alias));
            let sink = is_named.then(|| (TypePath::new(), Qualifier::Untainted(Kinds::SQL)));
            ValueModel { qualifiers: sink.into_iter().collect(), ..ValueModel::default() }
        };
        Some(Arc::new(MethodModel {
            params: method.params.iter().enumerate().map(model).collect(),
            result: ValueModel { source: SourceGroups::DATABASE, ..ValueModel::default() },
            is_pure: true,
            ..MethodModel::default()
        }))
    }

    /// All that a method of this file overrides.
    pub fn overridden(&self, class: &ClassInfo, id: MethodId) -> Rc<[MethodId]> {
        let method = &class.methods[usize::from(id.index)];
        if method.modifiers.intersects(Modifiers::STATIC | Modifiers::PRIVATE)
            || method.name == "<init>"
        {
            return Rc::default();
        }
        let classes = self.classes;
        self.overridden
            .borrow_mut()
            .entry(id)
            .or_insert_with(|| hierarchy::overridden(classes, id).into())
            .clone()
    }

    /// The type variables of a method that no parameter supplies.
    pub fn unfed_variables(
        &self,
        id: MethodId,
        method: &MethodInfo,
    ) -> SmallVec<[TypeVariable; 1]> {
        let bounds = method.type_params.iter().flat_map(|param| &param.bounds);
        let suppliers = || {
            method
                .params
                .iter()
                .map(|param| &param.ty)
                .chain(bounds.clone().filter(|_| !method.params.is_empty()))
        };
        let variables = method_variables(id, method);
        variables
            .filter(|&variable| {
                let own_bounds = &method.type_params[usize::from(variable.index)].bounds;
                let mut others =
                    suppliers().filter(|ty| !own_bounds.iter().any(|own| std::ptr::eq(own, *ty)));
                !others.any(|ty| self.mentions(&ty.ty, &|other| other == variable))
            })
            .collect()
    }
}

/// The role that a stub gives a method, or else the one that its name suggests.
pub fn role_of(
    model: Option<&MethodModel>,
    class: &str,
    name: &str,
    params: usize,
) -> Option<Role> {
    model.and_then(|model| model.role).or_else(|| conventions::role(class, name, params))
}

fn has_qualifiers(method: &MethodInfo) -> bool {
    has_qualifier(&method.result.annotations)
        || has_qualifier(&method.receiver)
        || method.params.iter().any(|param| has_qualifier(&param.ty.annotations))
}

/// Qualifiers written outside the annotated packages work like a stub.
fn written_model(method: &MethodInfo) -> MethodModel {
    let value = |annotations: &[TypeAnnotation]| {
        let qualifier = |written: &TypeAnnotation| {
            Some((written.path.clone(), Qualifier::of(&written.annotation)?.ok()?))
        };
        ValueModel {
            qualifiers: annotations.iter().filter_map(qualifier).collect(),
            ..ValueModel::default()
        }
    };
    MethodModel {
        receiver: value(&method.receiver),
        params: method.params.iter().map(|param| value(&param.ty.annotations)).collect(),
        result: value(&method.result.annotations),
        is_polymorphic: true,
        ..MethodModel::default()
    }
}

impl MethodModel {
    pub fn value(&self, part: Part) -> Option<&ValueModel> {
        match part {
            Part::Receiver => Some(&self.receiver),
            Part::Param(index) => self.params.get(usize::from(index)),
            Part::Result => Some(&self.result),
            _ => None,
        }
    }
}

impl ValueModel {
    /// What is written at a position, or else at the nearest one around it.
    pub fn qualifier_over(&self, path: &[u8]) -> Option<Qualifier> {
        if self.qualifiers.is_empty() {
            return None;
        }
        (0..=path.len()).rev().find_map(|depth| {
            let here = self.qualifiers.iter().filter(|(at, _)| **at == path[..depth]);
            here.map(|(_, qualifier)| *qualifier).reduce(Qualifier::and)
        })
    }

    /// `@Severity("medium")` on what is neither source nor sink doubts the flows through it.
    pub fn is_guess(&self) -> bool {
        let is_sink = self.qualifiers.iter().any(|(_, it)| !it.safe_for().is_empty());
        self.severity == Some(Severity::Medium) && self.source.is_empty() && !is_sink
    }

    pub fn is_poly(&self) -> bool {
        self.qualifiers.iter().any(|(_, qualifier)| matches!(qualifier, Qualifier::Poly(_)))
    }
}
