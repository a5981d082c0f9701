//! Models for members of classes that are not on the class path, where only the stubs tell overloads apart.

use super::Library;
use super::binding::omitted_prefix;
use crate::model::{MethodModel, ValueModel};
use crate::stub::entry::{CONSTRUCTOR, Signature, TypePattern};
use std::cmp::Reverse;
use std::sync::Arc;
use tainttyper_java::Name;
use tainttyper_java::info::Classes;
use tainttyper_java::types::object_name;

pub struct UnresolvedMethod {
    /// It has one value for each argument.
    pub model: MethodModel,
    /// The class of the result, so that a call on that can be looked up in turn.
    pub result: Option<Name>,
}

impl Library {
    /// The entry that best fits arguments of these classes, also along the stubs' own `extends` clauses.
    /// Where unknown classes leave several open, an argument that is a sink in one of them is a sink.
    pub fn unresolved_method(
        &self,
        classes: &dyn Classes,
        class: Name,
        name: Name,
        args: &[Option<Name>],
    ) -> Option<UnresolvedMethod> {
        let lineage = match name {
            _ if name == CONSTRUCTOR => vec![class],
            _ if self.has_member(name) => self.ancestors(classes, class),
            _ => return None,
        };
        let mut fitting = Vec::new();
        for (distance, &class) in lineage.iter().enumerate() {
            for (origin, stub, entry) in self.entries(class, name) {
                let signature = &*entry.signature;
                let Some(model) = for_arguments(signature, args.len()) else { continue };
                let Some(doubts) = self.doubts(classes, signature, args) else { continue };
                let takes_object =
                    |patterns: &&Vec<_>| patterns.iter().any(|it| names(it, object_name()));
                let objects = signature.params.iter().filter(takes_object).count();
                let closeness = (Reverse(objects), signature.specificity());
                let rank = (Reverse(doubts), Reverse(distance), origin, closeness);
                fitting.push((rank, stub, signature, model));
            }
        }
        fitting.sort_by(|a, b| a.0.cmp(&b.0));
        let ((doubts, _, origin, _), stub, signature, model) = fitting.pop()?;
        let rivals = fitting
            .into_iter()
            .rev()
            .filter(|(rank, ..)| doubts.0 > 0 && (rank.0, rank.2) == (doubts, origin));
        Some(UnresolvedMethod {
            model: rivals.map(|(.., model)| model).fold(model, filled_from),
            result: self.class_named(classes, stub, &signature.result),
        })
    }

    /// How many arguments may or may not fit their parameters; `None` if one cannot.
    fn doubts(
        &self,
        classes: &dyn Classes,
        signature: &Signature,
        args: &[Option<Name>],
    ) -> Option<usize> {
        let fixed = &signature.params[..signature.params.len() - usize::from(signature.is_varargs)];
        let mut doubts = 0;
        for (patterns, arg) in fixed.iter().zip(args) {
            if patterns.iter().any(|pattern| {
                pattern.is_any() || pattern.is_variable || names(pattern, object_name())
            }) {
                continue;
            }
            let Some(class) = arg.filter(|&class| class != object_name()) else {
                doubts += 1;
                continue;
            };
            let lineage = self.ancestors(classes, class);
            if lineage.iter().any(|&class| patterns.iter().any(|pattern| names(pattern, class))) {
                continue;
            }
            let may_unbox = class.starts_with("java.lang.")
                && class != "java.lang.String"
                && patterns.iter().any(|pattern| !pattern.is_class() && pattern.dimensions == 0);
            // A missing class may extend anything but a final class.
            let may_extend = lineage.iter().any(|&class| classes.class(class).is_none())
                && patterns.iter().any(|pattern| pattern.is_class() && pattern.written != "String");
            doubts += (may_unbox || may_extend).then_some(1)?;
        }
        Some(doubts)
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

fn names(pattern: &TypePattern, class: Name) -> bool {
    pattern.dimensions == 0
        && pattern.spellings.iter().any(|written| omitted_prefix(written, &class).is_some())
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
