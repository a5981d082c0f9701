//! The entries that stubs give for one class, before they are bound to its real members.

use super::syntax::{Place, binary_name};
use crate::model::{ClassModel, MethodModel, ValueModel};
use std::sync::Arc;
use tainttyper_java::Name;

pub const CONSTRUCTOR: &str = "<init>";

/// What one declaration says of one class.
#[derive(Debug, Hash)]
pub struct ClassStub {
    pub name: Name,
    pub place: Place,
    /// `None` where it has no marks, and so leaves those of an earlier declaration alone.
    pub model: Option<ClassModel>,
    pub supertypes: Vec<TypePattern>,
    /// The packages and classes whose members it can name without an import.
    pub open_names: Vec<String>,
    pub fields: Vec<FieldEntry>,
    pub methods: Vec<MethodEntry>,
}

#[derive(Debug, Hash)]
pub struct FieldEntry {
    pub name: Name,
    pub place: Place,
    pub model: Arc<ValueModel>,
}

#[derive(Debug, Hash)]
pub struct MethodEntry {
    pub name: Name,
    pub place: Place,
    pub signature: Arc<Signature>,
}

#[derive(Debug, Hash)]
pub struct Signature {
    /// For each parameter, the types that it may have.
    pub params: Vec<Vec<TypePattern>>,
    pub is_varargs: bool,
    /// It does not choose the method, and matters only where the class is missing.
    pub result: TypePattern,
    /// The model of each further parameter, if there may be any.
    pub rest: Option<ValueModel>,
    pub model: Arc<MethodModel>,
}

#[derive(Debug, Hash)]
pub struct TypePattern {
    /// As written, without type arguments and dimensions; `?` for any type.
    pub written: String,
    pub place: Place,
    /// The erased element type, qualified as far as the stub says.
    pub spellings: Vec<String>,
    pub is_variable: bool,
    pub dimensions: usize,
}

impl ClassStub {
    /// The binary names that a class written in this stub may have, likeliest first.
    pub fn candidates(&self, written: &TypePattern) -> impl Iterator<Item = Name> {
        let enclosing = std::iter::successors(Some(self.name.as_str()), |class| {
            class.rsplit_once('$').map(|(outer, _)| outer)
        });
        let packages =
            self.open_names.iter().map(|open| (&**open, if open.is_empty() { "" } else { "." }));
        let prefixes = enclosing.map(|class| (class, "$")).chain(packages);
        written.spellings.iter().flat_map(move |spelling| {
            prefixes
                .clone()
                .map(move |(outer, dot)| Name::from(&binary_name(&[outer, dot].concat(), spelling)))
        })
    }
}

impl TypePattern {
    /// Whether it names one class, and not a primitive, an array or a type variable.
    pub fn is_class(&self) -> bool {
        self.dimensions == 0 && !self.is_variable && self.written.contains(char::is_uppercase)
    }

    pub fn is_any(&self) -> bool {
        self.written == "?"
    }
}

impl Signature {
    /// Whether it stands for several overloads.
    pub fn is_family(&self) -> bool {
        self.rest.is_some() || self.params.iter().any(|types| types.len() > 1 || types[0].is_any())
    }

    /// Of the entries that fit a method, the greatest in this order holds.
    pub fn specificity(&self) -> impl Ord + use<> {
        let typed = self.params.iter().filter(|types| !types[0].is_any()).count();
        (!self.is_family(), self.rest.is_none(), self.params.len(), typed)
    }

    pub fn takes(&self, params: usize) -> bool {
        params == self.params.len() || params > self.params.len() && self.rest.is_some()
    }

    /// The model of the overload with so many parameters.
    pub fn model_for(&self, params: usize) -> Arc<MethodModel> {
        let mut model = self.model.clone();
        if let Some(rest) = self.rest.as_ref().filter(|_| params > self.params.len()) {
            Arc::make_mut(&mut model).params.resize(params, rest.clone());
        }
        model
    }
}
