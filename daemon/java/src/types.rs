//! Resolved Java types. They name classes and do not point at them, so they outlive any one program.

use crate::Name;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Primitive {
    Boolean,
    Byte,
    Short,
    Char,
    Int,
    Long,
    Float,
    Double,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    /// Could not be resolved, or is not a value.
    #[default]
    Unknown,
    Void,
    Null,
    Primitive(Primitive),
    /// A class without type arguments: not generic, or raw. It may be missing from the class path.
    Class(Name),
    Parameterized(Arc<Parameterized>),
    Array(Arc<Type>),
    Variable(TypeVariable),
    /// `?`
    Wildcard,
    Extends(Arc<Type>),
    Super(Arc<Type>),
    Intersection(Arc<Vec<Type>>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Parameterized {
    pub class: Name,
    /// Empty if only `outer` has arguments.
    pub args: Vec<Type>,
    /// The `Outer<A>` of `Outer<A>.Inner`, if it has arguments.
    pub outer: Option<Type>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct TypeVariable {
    pub class: Name,
    /// The index of the method that declares it, or `None` for the class's own.
    pub method: Option<u16>,
    pub index: u16,
}

impl Type {
    /// The class of a plain or parameterized class type.
    pub fn class_name(&self) -> Option<Name> {
        match self {
            Type::Class(name) => Some(*name),
            Type::Parameterized(ty) => Some(ty.class),
            _ => None,
        }
    }

    pub fn args(&self) -> &[Type] {
        match self {
            Type::Parameterized(ty) => &ty.args,
            _ => &[],
        }
    }
}
