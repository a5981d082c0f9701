//! Binds entries to declared methods, by name and erased parameter types.

use crate::stub::entry::{ClassStub, MethodEntry, TypePattern};
use tainttyper_java::Name;
use tainttyper_java::hierarchy::{erase, supertypes, this_type, type_param};
use tainttyper_java::info::{ClassInfo, Classes, MethodInfo};
use tainttyper_java::types::{Type, TypeVariable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    None,
    /// It fits if an import is missing, or if a type variable is written otherwise than declared.
    Loose,
    Exact,
}

/// Compares the entries of one stub with the methods of one class, which is the stub's or an ancestor.
#[derive(Clone, Copy)]
pub struct Binder<'a> {
    pub classes: &'a dyn Classes,
    pub stub: &'a ClassStub,
    pub owner: &'a ClassInfo,
}

impl Binder<'_> {
    /// An entry for one method leaves an overload alone that fits worse than another.
    pub fn binds(self, entry: &MethodEntry, method: &MethodInfo) -> bool {
        match self.fit(entry, method) {
            Fit::None => false,
            Fit::Exact => true,
            Fit::Loose => {
                entry.signature.is_family()
                    || self.owner.methods.iter().all(|other| self.fit(entry, other) != Fit::Exact)
            }
        }
    }

    fn fit(self, entry: &MethodEntry, method: &MethodInfo) -> Fit {
        if entry.name != method.name || !entry.signature.takes(method.params.len()) {
            return Fit::None;
        }
        let fits = entry.signature.params.iter().zip(&method.params).map(|(patterns, param)| {
            patterns
                .iter()
                .map(|pattern| self.fit_type(pattern, &param.ty.ty))
                .fold(Fit::None, Fit::max)
        });
        fits.fold(Fit::Exact, Fit::min)
    }

    pub fn fit_type(self, pattern: &TypePattern, declared: &Type) -> Fit {
        if pattern.is_any() {
            return Fit::Exact;
        }
        let mut element = declared;
        for _ in 0..pattern.dimensions {
            let Type::Array(component) = element else { return Fit::None };
            element = component;
        }
        let erasure = match element {
            Type::Variable(_) => erase(self.classes, element).class_name(),
            _ => element.class_name(),
        };
        let fits =
            pattern.spellings.iter().filter_map(|written| Some(self.fit_name(written, &erasure?)));
        let by_name = fits.fold(Fit::None, Fit::max);
        match element {
            Type::Primitive(primitive) if primitive.keyword() == pattern.written => Fit::Exact,
            Type::Variable(variable) if by_name == Fit::None => {
                if self.may_stand_for(pattern, *variable) { Fit::Loose } else { Fit::None }
            }
            Type::Unknown => Fit::Loose,
            _ => by_name,
        }
    }

    fn may_stand_for(self, pattern: &TypePattern, variable: TypeVariable) -> bool {
        let fits =
            |ty: Name| pattern.spellings.iter().any(|it| self.fit_name(it, &ty) != Fit::None);
        pattern.is_variable
            || pattern.written.len() == 1
            || type_param(self.owner, variable).is_some_and(|it| it.name == *pattern.written)
            || self.argument_for(variable).is_some_and(fits)
    }

    /// The class that the stub's class gives for an ancestor's variable, as in `extends ArrayList<String>`.
    fn argument_for(self, variable: TypeVariable) -> Option<Name> {
        let class = self.classes.class(self.stub.name)?;
        let ancestors = supertypes(self.classes, &this_type(&class));
        ancestors.iter().find_map(|ancestor| ancestor.argument_for(variable)?.class_name())
    }

    fn fit_name(self, written: &str, declared: &str) -> Fit {
        match omitted_prefix(written, declared) {
            None => Fit::None,
            Some(outer) if outer.is_empty() || self.is_open(outer) => Fit::Exact,
            Some(_) => Fit::Loose,
        }
    }

    fn is_open(self, outer: &str) -> bool {
        self.stub.name == outer || self.stub.open_names.iter().any(|open| is_same_name(open, outer))
    }
}

/// If `written` is the end of the binary name `declared`, the package or class that it leaves out.
pub fn omitted_prefix<'a>(written: &str, declared: &'a str) -> Option<&'a str> {
    let (prefix, end) = declared.split_at_checked(declared.len().checked_sub(written.len())?)?;
    let outer = if prefix.is_empty() { prefix } else { prefix.strip_suffix(['.', '$'])? };
    is_same_name(written, end).then_some(outer)
}

/// `Map.Entry` and `Map$Entry` are the same.
fn is_same_name(a: &str, b: &str) -> bool {
    let dotted = |byte| if byte == b'$' { b'.' } else { byte };
    a.len() == b.len() && a.bytes().map(dotted).eq(b.bytes().map(dotted))
}
