//! The code of one file, in arenas. Parentheses leave no trace.

use super::{AnnotationRef, ClassDecl, ClassRef, Pos, TypeRef};
use crate::Name;
use crate::constant::Constant;
use serde::{Deserialize, Serialize};
use std::ops::Index;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bodies {
    pub exprs: Vec<Expr>,
    pub stmts: Vec<Stmt>,
    pub locals: Vec<Local>,
    pub patterns: Vec<Pattern>,
    /// The type arguments of each method reference that has any, as in `List::<T>of`. Sorted.
    pub reference_type_args: Vec<(ExprId, Box<[TypeRef]>)>,
    /// Local and anonymous classes and their members, each after the class that encloses it.
    pub classes: Vec<ClassDecl>,
    /// Parallel to [`super::Decls::classes`].
    pub member_code: Vec<ClassCode>,
    /// Parallel to `classes`.
    pub local_code: Vec<ClassCode>,
}

macro_rules! arena_id {
    ($id:ident, $arena:ident, $item:ty) => {
        #[derive(
            Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
        )]
        pub struct $id(pub u32);

        impl $id {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Index<$id> for Bodies {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$arena[id.index()]
            }
        }
    };
}

arena_id!(ExprId, exprs, Expr);
arena_id!(StmtId, stmts, Stmt);
arena_id!(LocalId, locals, Local);
arena_id!(PatternId, patterns, Pattern);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ClassCode {
    /// Parallel to [`ClassDecl::methods`]. An enum's `values` and `valueOf` and Lombok's `equals` and
    /// `hashCode` have no body, like abstract and native methods.
    pub methods: Vec<Option<MethodBody>>,
    pub initializers: Vec<Initializer>,
}

/// An implicit `super()` is not spelled out. A compact constructor ends by assigning the fields.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MethodBody {
    pub params: Vec<LocalId>,
    pub block: StmtId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Initializer {
    /// An enum constant's value is an [`Expr::New`] of the enum.
    Field {
        field: u32,
        value: ExprId,
    },
    Block {
        is_static: bool,
        block: StmtId,
    },
}

/// A local variable, a parameter of a method, lambda or `catch`, or a pattern's binding.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Local {
    pub name: Name,
    /// `Inferred` for a method's parameter, whose type and annotations are in its declaration.
    pub ty: TypeRef,
    pub annotations: Vec<AnnotationRef>,
    /// The name.
    pub pos: Pos,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Expr {
    Literal(Constant),
    Null,
    /// A simple name: a variable, a type or a package.
    Name(Name),
    /// `target.name`: a field, a member type or a package.
    Select {
        target: ExprId,
        name: Name,
    },
    /// `this` or `Outer.this`.
    This(Option<Box<TypeRef>>),
    /// `super` or `Outer.super`, as the target of a selection, call or method reference.
    Super(Option<Box<TypeRef>>),
    /// The target of a method reference that can only be a type, as in `int[]::new` or `List<T>::size`.
    Type(Box<TypeRef>),
    ClassLiteral(Box<TypeRef>),
    Call(Box<Call>),
    /// `this(...)`, `super(...)` or `outer.super(...)`.
    ConstructorCall {
        is_super: bool,
        outer: Option<ExprId>,
        args: Box<[ExprId]>,
    },
    New(Box<New>),
    /// `ty` is the type of the whole array; it is absent for a bare `{a, b}`.
    NewArray(Box<NewArray>),
    Index {
        array: ExprId,
        index: ExprId,
    },
    Unary {
        op: UnaryOp,
        operand: ExprId,
    },
    Binary {
        op: BinaryOp,
        left: ExprId,
        right: ExprId,
    },
    Assign {
        op: Option<BinaryOp>,
        target: ExprId,
        value: ExprId,
    },
    Conditional {
        condition: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Cast {
        ty: Box<TypeRef>,
        operand: ExprId,
    },
    InstanceOf {
        operand: ExprId,
        pattern: PatternId,
    },
    Lambda {
        params: Box<[LocalId]>,
        body: LambdaBody,
    },
    /// `name` is `<init>` for `::new`.
    MethodRef {
        target: ExprId,
        name: Name,
    },
    Switch(Box<Switch>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub target: Option<ExprId>,
    pub name: Name,
    pub type_args: Box<[TypeRef]>,
    pub args: Box<[ExprId]>,
    /// `None` in generated code.
    pub name_pos: Option<Pos>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct New {
    pub outer: Option<ExprId>,
    pub ty: TypeRef,
    pub diamond: bool,
    pub args: Box<[ExprId]>,
    pub body: Option<ClassRef>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NewArray {
    pub ty: Option<TypeRef>,
    pub lengths: Box<[ExprId]>,
    pub elements: Box<[ExprId]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum LambdaBody {
    Expr(ExprId),
    Block(StmtId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum UnaryOp {
    Plus,
    Negate,
    Complement,
    Not,
    PreIncrement,
    PreDecrement,
    PostIncrement,
    PostDecrement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
    BitAnd,
    BitOr,
    BitXor,
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Pattern {
    /// The `String` of `x instanceof String`.
    Type(TypeRef),
    /// `String s`, `var s`, or `_`, which is a local of that name.
    Binding(LocalId),
    Record {
        ty: TypeRef,
        components: Box<[PatternId]>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Switch {
    pub selector: ExprId,
    pub cases: Box<[Case]>,
}

/// One `case` or `default`. `case 1: case 2: f();` is two, the first with no statements.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Case {
    pub labels: Box<[CaseLabel]>,
    pub guard: Option<ExprId>,
    /// Written with `->`, so it does not fall through. In a switch expression, `-> value` is a `yield`.
    pub is_rule: bool,
    pub body: Box<[StmtId]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum CaseLabel {
    Default,
    Value(ExprId),
    Pattern(PatternId),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Stmt {
    Block(Box<[StmtId]>),
    /// `int a, b;` is two of these, both directly in the enclosing list of statements.
    Local {
        local: LocalId,
        value: Option<ExprId>,
    },
    Class(ClassRef),
    Expr(ExprId),
    If {
        condition: ExprId,
        then: StmtId,
        otherwise: Option<StmtId>,
    },
    While {
        condition: ExprId,
        body: StmtId,
    },
    DoWhile {
        body: StmtId,
        condition: ExprId,
    },
    For(Box<For>),
    ForEach {
        local: LocalId,
        iterable: ExprId,
        body: StmtId,
    },
    Switch(Box<Switch>),
    Labeled {
        label: Name,
        body: StmtId,
    },
    Break(Option<Name>),
    Continue(Option<Name>),
    Yield(ExprId),
    Return(Option<ExprId>),
    Throw(ExprId),
    Try(Box<Try>),
    Synchronized {
        lock: ExprId,
        body: StmtId,
    },
    Assert {
        condition: ExprId,
        message: Option<ExprId>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct For {
    pub init: Box<[StmtId]>,
    pub condition: Option<ExprId>,
    pub update: Box<[ExprId]>,
    pub body: StmtId,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Try {
    /// Each is a [`Stmt::Local`] or a [`Stmt::Expr`].
    pub resources: Box<[StmtId]>,
    pub body: StmtId,
    pub catches: Box<[(LocalId, StmtId)]>,
    pub finally: Option<StmtId>,
}
