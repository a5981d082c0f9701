//! Resolved Java types. They name classes and do not point at them, so they outlive any one program.

use crate::Name;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, LazyLock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
// With a payload as wide as a pointer, the resolver's types travel in registers. That is faster, and avoids
// rust-lang/rust#155241, where a closure's argument that is passed in memory gets overwritten.
#[repr(usize)]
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

impl Primitive {
    pub fn keyword(self) -> &'static str {
        ["boolean", "byte", "short", "char", "int", "long", "float", "double"][self as usize]
    }

    /// Unary numeric promotion (JLS 5.6).
    pub fn promoted(self) -> Primitive {
        self.promoted_with(Primitive::Int)
    }

    /// Binary numeric promotion (JLS 5.6).
    pub fn promoted_with(self, other: Primitive) -> Primitive {
        [Primitive::Double, Primitive::Float, Primitive::Long]
            .into_iter()
            .find(|&wide| self == wide || other == wide)
            .unwrap_or(Primitive::Int)
    }
}

/// `java.lang.Object`.
pub fn object_name() -> Name {
    static OBJECT: LazyLock<Name> = LazyLock::new(|| Name::from("java.lang.Object"));
    *OBJECT
}

impl Type {
    /// A class type, which is plain if there is nothing to parameterize it with.
    pub fn class(class: Name, args: Vec<Type>, outer: Option<Type>) -> Type {
        let outer = outer.filter(|outer| matches!(outer, Type::Parameterized(_)));
        if args.is_empty() && outer.is_none() {
            return Type::Class(class);
        }
        Type::Parameterized(Arc::new(Parameterized { class, args, outer }))
    }

    /// This type as seen in a member of `owner`: `E` in `List<String>` is `String`.
    pub fn substitute(&self, owner: &Type) -> Type {
        let inner = |ty: &Type| Arc::new(ty.substitute(owner));
        let all = |types: &[Type]| types.iter().map(|ty| ty.substitute(owner)).collect();
        match self {
            Type::Variable(variable) => owner.argument_for(*variable).unwrap_or(self).clone(),
            Type::Parameterized(ty) => {
                let outer = ty.outer.as_ref().map(|outer| outer.substitute(owner));
                Type::class(ty.class, all(&ty.args), outer)
            }
            Type::Array(component) => Type::Array(inner(component)),
            Type::Extends(bound) => Type::Extends(inner(bound)),
            Type::Super(bound) => Type::Super(inner(bound)),
            Type::Intersection(parts) => Type::Intersection(Arc::new(all(parts))),
            _ => self.clone(),
        }
    }

    /// What this type, or its outer type, gives for a class's type variable.
    pub fn argument_for(&self, variable: TypeVariable) -> Option<&Type> {
        let Type::Parameterized(ty) = self else { return None };
        if ty.class == variable.class && variable.method.is_none() {
            return ty.args.get(usize::from(variable.index));
        }
        ty.outer.as_ref()?.argument_for(variable)
    }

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
