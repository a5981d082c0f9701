//! Type variables and their bounds.

use super::Declarations;
use super::known::KNOWN;
use super::slots::{Declaration, plain_slot};
use super::traits::Traits;
use crate::kind::Kinds;
use crate::qualifier::Qualifier;
use crate::slot::{Part, Slot, SlotInfo};
use std::sync::Arc;
use tainttyper_java::hierarchy;
use tainttyper_java::info::{ClassInfo, MethodId, MethodInfo};
use tainttyper_java::types::{Type, TypeVariable};

/// `A extends B, B extends A` does not compile, but may be seen.
const MAX_CHAIN: usize = 8;

pub fn variables(class: &ClassInfo) -> impl Iterator<Item = TypeVariable> + use<> {
    let name = class.name;
    (0..class.type_params.len() as u16).map(move |index| TypeVariable {
        class: name,
        method: None,
        index,
    })
}

pub fn method_variables(
    id: MethodId,
    method: &MethodInfo,
) -> impl Iterator<Item = TypeVariable> + use<> {
    (0..method.type_params.len() as u16).map(move |index| TypeVariable {
        class: id.class,
        method: Some(id.index),
        index,
    })
}

/// The first bound of a variable that this class or one of its methods declares.
pub fn bound_declaration(class: &ClassInfo, variable: TypeVariable) -> Option<Declaration<'_>> {
    let param = hierarchy::type_param(class, variable)?;
    let (member, part) =
        (variable.method.unwrap_or(Slot::NO_MEMBER), Part::Bound(variable.index as u8));
    Some(Declaration::new(
        &param.bounds[0].ty,
        &param.bounds[0].annotations,
        plain_slot(class.name, member, part, param.name),
    ))
}

impl Declarations<'_> {
    /// The kinds that a variable's bounds are declared safe for, and the variable at the end of `V extends T`.
    pub fn follow_bounds(
        &self,
        mut variable: TypeVariable,
    ) -> Option<(Kinds, Arc<ClassInfo>, TypeVariable)> {
        let mut safe = Kinds::empty();
        for _ in 0..MAX_CHAIN {
            let class = self.info(variable.class)?;
            let bounds = &hierarchy::type_param(&class, variable)?.bounds;
            safe.extend(
                bounds
                    .iter()
                    .filter_map(|bound| Qualifier::at(&bound.annotations, &[]))
                    .map(Qualifier::safe_for),
            );
            match bounds[0].ty {
                Type::Variable(next) => variable = next,
                Type::Class(class) if class == KNOWN.object && safe.is_empty() => return None,
                _ => return Some((safe, class.clone(), variable)),
            }
        }
        None
    }

    pub fn safe_by_bound(&self, variable: TypeVariable) -> Kinds {
        self.follow_bounds(variable).map_or(Kinds::empty(), |(safe, ..)| safe)
    }

    pub fn is_bounded_by_buffer(&self, variable: TypeVariable) -> bool {
        let Some((_, class, variable)) = self.follow_bounds(variable) else { return false };
        bound_declaration(&class, variable)
            .is_some_and(|bound| self.form(bound.ty).1.contains(Traits::BUFFER))
    }

    /// Whether a bound is like `List<String>`, whose argument has a slot, and not like `Comparable<T>`.
    pub fn has_own_arguments(&self, bound: &Type) -> bool {
        !self.form(bound).2.is_empty() && !self.mentions(bound, &|_| true)
    }

    /// A slot about a type variable that only the analysis fills.
    pub fn variable_slot(&self, variable: TypeVariable, part: fn(u8) -> Part) -> SlotInfo {
        let class = self.info(variable.class);
        let name = class
            .as_deref()
            .and_then(|class| hierarchy::type_param(class, variable))
            .map(|param| param.name);
        let member = variable.method.unwrap_or(Slot::NO_MEMBER);
        plain_slot(variable.class, member, part(variable.index as u8), name.unwrap_or(KNOWN.empty))
    }
}
