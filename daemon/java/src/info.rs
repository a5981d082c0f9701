//! Classes with resolved signatures, the same whether they come from source or from a class file.
//!
//! For a source class, fields, methods and parameters have the indexes of their declarations.

use crate::Name;
use crate::constant::Constant;
use crate::ir::{ClassKind, Modifiers};
use crate::types::Type;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::sync::Arc;

/// A way to look classes up by binary name.
pub trait Classes {
    fn class(&self, name: Name) -> Option<Arc<ClassInfo>>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct MethodId {
    pub class: Name,
    pub index: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FieldId {
    pub class: Name,
    pub index: u16,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClassInfo {
    pub name: Name,
    pub package: Name,
    pub kind: ClassKind,
    pub modifiers: Modifiers,
    pub is_source: bool,
    /// The lexically enclosing class.
    pub outer: Option<Name>,
    pub annotations: Vec<Annotation>,
    pub type_params: Vec<TypeParamInfo>,
    /// The superclass, which is `Object` for an interface, then the interfaces.
    pub supertypes: Vec<DeclaredType>,
    pub fields: Vec<FieldInfo>,
    /// Constructors too, named `<init>`, without the parameters that the compiler adds.
    pub methods: Vec<MethodInfo>,
    /// Member classes, by simple and binary name.
    pub members: Vec<(Name, Name)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TypeParamInfo {
    pub name: Name,
    /// Never empty: `Object` stands for no bound. In source, the first has the parameter's own annotations too.
    pub bounds: Vec<DeclaredType>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldInfo {
    pub name: Name,
    pub modifiers: Modifiers,
    pub annotations: Vec<Annotation>,
    pub ty: DeclaredType,
    /// The value of a constant variable.
    pub constant: Option<Constant>,
    /// Known only for a source class.
    pub has_initializer: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MethodInfo {
    pub name: Name,
    pub modifiers: Modifiers,
    pub annotations: Vec<Annotation>,
    pub type_params: Vec<TypeParamInfo>,
    /// The annotations on the type of `this`.
    pub receiver: Vec<TypeAnnotation>,
    pub params: Vec<ParamInfo>,
    /// `void` for a constructor, with the constructor's type annotations.
    pub result: DeclaredType,
    pub throws: Vec<Type>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ParamInfo {
    /// Empty where a class file does not say.
    pub name: Name,
    pub annotations: Vec<Annotation>,
    pub ty: DeclaredType,
}

/// A type with the annotations written in it.
///
/// In source, an annotation among the modifiers is listed both on the declaration and here, on the element
/// type (JLS 9.7.4): its `@Target` is unknown when its jar is absent.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct DeclaredType {
    pub ty: Type,
    pub annotations: Vec<TypeAnnotation>,
}

/// The way from a type to a part of it. Each step is the index of a type argument, or 0 for an array's
/// component. A wildcard and its bound have the same path.
pub type TypePath = SmallVec<[u8; 8]>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TypeAnnotation {
    pub path: TypePath,
    pub annotation: Annotation,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Annotation {
    /// The binary name, also where the class is missing but an import names it.
    pub class: Name,
    /// An array gives an entry for each element. An enum constant, or a constant whose class is missing,
    /// is given as its simple name.
    pub values: Vec<(Name, Constant)>,
}

impl Annotation {
    /// The strings given for one element.
    pub fn strings<'a>(&'a self, element: &'a str) -> impl Iterator<Item = &'a str> {
        self.values.iter().filter_map(move |(name, value)| match value {
            Constant::String(text) if name == element => Some(&**text),
            _ => None,
        })
    }
}
