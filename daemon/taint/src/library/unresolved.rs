//! Models for members of classes that are not on the class path, where only names and counts are known.

use super::Library;
use crate::model::{MethodModel, ValueModel};
use crate::stub::entry::{CONSTRUCTOR, Signature};
use std::sync::Arc;
use tainttyper_java::Name;
use tainttyper_java::info::Classes;

impl Library {
    /// The nearest entries that take so many arguments, also along the stubs' own `extends` clauses.
    /// The model has one value for each argument; one that is a sink in any of the overloads is a sink.
    pub fn unresolved_method(
        &self,
        classes: &dyn Classes,
        class: Name,
        name: Name,
        arity: usize,
    ) -> Option<Arc<MethodModel>> {
        let lineage = match name {
            _ if name == CONSTRUCTOR => vec![class],
            _ if self.has_member(name) => self.ancestors(classes, class),
            _ => return None,
        };
        lineage.into_iter().find_map(|class| {
            let mut fitting: Vec<_> = self
                .entries(class, name)
                .filter_map(|(origin, _, entry)| {
                    Some((
                        origin,
                        entry.signature.specificity(),
                        for_arguments(&entry.signature, arity)?,
                    ))
                })
                .collect();
            fitting.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
            let (origin, _, best) = fitting.pop()?;
            let others = fitting.into_iter().rev().filter(|other| other.0 == origin);
            Some(Arc::new(others.map(|(.., model)| model).fold(best, filled_from)))
        })
    }

    /// The nearest entry for a field of this name.
    pub fn unresolved_field(
        &self,
        classes: &dyn Classes,
        class: Name,
        name: Name,
    ) -> Option<Arc<ValueModel>> {
        self.has_member(name)
            .then(|| self.ancestors(classes, class))?
            .into_iter()
            .find_map(|class| self.field_in(class, name))
    }
}

fn for_arguments(signature: &Signature, arity: usize) -> Option<MethodModel> {
    if !signature.is_varargs || signature.rest.is_some() {
        return signature.takes(arity).then(|| Arc::unwrap_or_clone(signature.model_for(arity)));
    }
    let mut model = MethodModel::clone(&signature.model);
    let mut each = model.params.pop().filter(|_| arity >= model.params.len())?;
    for (path, _) in each.qualifiers.iter_mut().filter(|(path, _)| !path.is_empty()) {
        path.remove(0);
    }
    model.params.resize(arity, each);
    Some(model)
}

fn filled_from(mut model: MethodModel, other: MethodModel) -> MethodModel {
    let values = model.params.iter_mut().chain([&mut model.receiver]);
    for (value, other) in values.zip(other.params.into_iter().chain([other.receiver])) {
        if *value == ValueModel::default() {
            *value = other;
        }
    }
    model
}
