//! Declarations: all that other files can depend on.
//!
//! Members that the language or Lombok supplies are here as if written, with [`Modifiers::GENERATED`],
//! and so are implied modifiers, such as those of interface members.

use super::{BinaryOp, Pos, UnaryOp};
use crate::Name;
use crate::constant::Constant;
use crate::types::Primitive;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

/// A dotted name, one identifier an element.
pub type Path = SmallVec<[Name; 2]>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Decls {
    /// Empty for the unnamed package.
    pub package: Name,
    pub imports: Vec<Import>,
    /// Top-level classes and their members at any depth, each after the class that encloses it.
    pub classes: Vec<ClassDecl>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Import {
    pub kind: ImportKind,
    /// Without the final `*`.
    pub path: Path,
    /// The whole declaration.
    pub pos: Pos,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ImportKind {
    Single,
    OnDemand,
    Static,
    StaticOnDemand,
    Module,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ClassRef {
    /// An index into [`Decls::classes`].
    Member(u32),
    /// An index into [`super::Bodies::classes`].
    Local(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ClassKind {
    Class,
    Interface,
    Enum,
    Record,
    Annotation,
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
    pub struct Modifiers: u16 {
        const PUBLIC = 1;
        const PRIVATE = 1 << 1;
        const PROTECTED = 1 << 2;
        const STATIC = 1 << 3;
        const FINAL = 1 << 4;
        const ABSTRACT = 1 << 5;
        const NATIVE = 1 << 6;
        const VARARGS = 1 << 7;
        const ENUM_CONSTANT = 1 << 8;
        /// A field that is a record's component.
        const COMPONENT = 1 << 9;
        /// Supplied by the language or by Lombok.
        const GENERATED = 1 << 10;
        /// Only known of the sources.
        const TRANSIENT = 1 << 11;
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClassDecl {
    /// The binary name. Those of local and anonymous classes are unique, but need not be javac's.
    pub name: Name,
    /// Empty for an anonymous class.
    pub simple_name: Name,
    pub kind: ClassKind,
    pub modifiers: Modifiers,
    pub annotations: Vec<AnnotationRef>,
    /// The lexically enclosing class.
    pub outer: Option<ClassRef>,
    pub type_params: Vec<TypeParamDecl>,
    /// For an anonymous class, the type after `new`, which may be an interface.
    pub superclass: Option<TypeRef>,
    pub interfaces: Vec<TypeRef>,
    /// Enum constants and record components too, in the order written.
    pub fields: Vec<FieldDecl>,
    /// Constructors too, named `<init>`. An anonymous class has none.
    pub methods: Vec<MethodDecl>,
    pub members: Vec<ClassRef>,
    /// The name.
    pub pos: Pos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TypeParamDecl {
    pub name: Name,
    pub annotations: Vec<AnnotationRef>,
    pub bounds: Vec<TypeRef>,
    pub pos: Pos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldDecl {
    pub name: Name,
    pub modifiers: Modifiers,
    pub annotations: Vec<AnnotationRef>,
    pub ty: TypeRef,
    /// The initializer of a final field, if it has the form of a constant expression.
    pub constant: Option<ConstExpr>,
    pub has_initializer: bool,
    /// The name.
    pub pos: Pos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MethodDecl {
    pub name: Name,
    pub modifiers: Modifiers,
    pub annotations: Vec<AnnotationRef>,
    pub type_params: Vec<TypeParamDecl>,
    /// The type of an explicit `this` parameter, with that parameter's annotations.
    pub receiver: Option<TypeRef>,
    pub params: Vec<ParamDecl>,
    /// `void` for a constructor.
    pub result: TypeRef,
    pub throws: Vec<TypeRef>,
    /// The name.
    pub pos: Pos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ParamDecl {
    pub name: Name,
    pub annotations: Vec<AnnotationRef>,
    /// An array for a variable-arity parameter.
    pub ty: TypeRef,
    /// The name.
    pub pos: Pos,
}

/// A type as written. Annotations among a declaration's modifiers are on the declaration, not here.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TypeRef {
    pub kind: TypeRefKind,
    pub annotations: Vec<AnnotationRef>,
    /// The token that an annotation on this type stands before: the last identifier of a name, a keyword,
    /// `?`, `[` or `...`. `None` for a generated type.
    ///
    /// A generated member that repeats a field's type repeats its `pos` too, since one annotation serves both.
    /// The fields of `String a, b;` have different `pos` with equal spans.
    pub pos: Option<Pos>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TypeRefKind {
    Void,
    Primitive(Primitive),
    /// `java.util.Map.Entry<K, V>`, or with `outer`, the `Inner<B>` of `Outer<A>.Inner<B>`.
    Named {
        outer: Option<Box<TypeRef>>,
        path: Path,
        args: Vec<TypeRef>,
    },
    Array(Box<TypeRef>),
    Wildcard,
    Extends(Box<TypeRef>),
    Super(Box<TypeRef>),
    /// The target of a cast.
    Intersection(Vec<TypeRef>),
    /// The parameter of a `catch`.
    Union(Vec<TypeRef>),
    /// `var`, Lombok's `val`, or the absent type of a lambda's parameter.
    Inferred,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AnnotationRef {
    pub path: Path,
    /// An array gives an entry for each element; nested annotations and class literals are left out.
    pub values: Vec<(Name, ConstExpr)>,
    pub pos: Pos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ConstExpr {
    Literal(Constant),
    Name(Path),
    Unary(UnaryOp, Box<ConstExpr>),
    /// Applied from the left. A list keeps long concatenations shallow.
    Binary(Box<ConstExpr>, Vec<(BinaryOp, ConstExpr)>),
    Conditional(Box<[ConstExpr; 3]>),
    Cast(Primitive, Box<ConstExpr>),
}
