//! What resolution finds out about the code of one file, in tables parallel to its arenas.

use crate::Name;
use crate::info::{Annotation, DeclaredType, FieldId, MethodId};
use crate::ir::{ExprId, LocalId, PatternId};
use crate::types::Type;
use rustc_hash::FxHashMap;

/// Types here are final: no inference variable is left, and a capture is replaced by its upper bound or, as a
/// type argument, by its wildcard.
#[derive(Clone, Debug, Default)]
pub struct TypedBodies {
    /// By expression. A lambda or method reference has its target type, without wildcards.
    pub types: Vec<Type>,
    /// By expression.
    pub meanings: Vec<Meaning>,
    /// By local. A `catch` of several types has their least upper bound.
    pub locals: Vec<DeclaredType>,
    /// The annotations among a local's modifiers, where it has any.
    pub local_annotations: FxHashMap<LocalId, Vec<Annotation>>,
    /// The classes that the parameter of a `catch` lists.
    pub caught: FxHashMap<LocalId, Vec<Name>>,
    /// The type that each pattern tests for.
    pub patterns: FxHashMap<PatternId, Type>,
    /// The type written in a cast, `new` or array creation, where it has annotations.
    pub written: FxHashMap<ExprId, DeclaredType>,
    /// The explicit type arguments of a call or method reference, where any has annotations.
    pub written_type_args: FxHashMap<ExprId, Vec<DeclaredType>>,
    /// For an unresolved call or variable without a qualifier, the class that presumably has it: one that is
    /// statically imported or encloses the code, and is missing or has a missing ancestor.
    pub unresolved_owners: FxHashMap<ExprId, Name>,
    /// Method invocations in written code, and those of them whose target is unknown.
    pub calls: u32,
    pub unresolved_calls: u32,
    /// Classes that the file needs and that were not found, qualified as far as that is known. Sorted.
    pub missing_classes: Vec<Name>,
}

#[derive(Clone, Debug, Default)]
pub enum Meaning {
    /// Unresolved, or an expression that names nothing.
    #[default]
    None,
    Local(LocalId),
    /// `this` is the class whose instance is the implicit receiver; it may enclose the current class.
    Field {
        field: FieldId,
        this: Option<Name>,
    },
    ArrayLength,
    /// A name that stands for a type, also a missing one. `types` has the type.
    Type,
    Package,
    /// `this` or `super`, qualified or not: the class whose instance it is.
    This(Name),
    /// A call or `new`. For an anonymous class, the target is the constructor of its superclass, and
    /// `types` has the anonymous class.
    Call(Box<Invocation>),
    /// The abstract method that the lambda implements.
    Lambda(MethodId),
    MethodRef(Box<MethodReference>),
}

#[derive(Clone, Debug)]
pub struct Invocation {
    pub method: MethodId,
    /// The method's own type arguments, written or inferred. Empty if it has none or the call is unchecked.
    pub type_args: Vec<Type>,
    /// The trailing arguments are gathered into an array.
    pub is_variable_arity: bool,
    /// The class whose instance is the implicit receiver; it may enclose the current class.
    pub this: Option<Name>,
}

#[derive(Clone, Debug)]
pub struct MethodReference {
    /// The abstract method that it implements, if the target type is known.
    pub implements: Option<MethodId>,
    /// `None` for `int[]::new`, and where it is unresolved.
    pub target: Option<Invocation>,
    /// The first parameter is the receiver, as in `String::trim`.
    pub is_unbound: bool,
    /// What the target returns or constructs, instantiated.
    pub result: Type,
}
