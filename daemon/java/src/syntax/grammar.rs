//! The grammar's node kinds and fields, as enums. Kinds that are lowered alike share a variant.

macro_rules! named_enum {
    ($enum:ident, $unnamed:ident $(| $extra:ident)*, { $($variant:ident = $($name:literal)|+,)* }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(clippy::enum_variant_names, reason = "the names are the grammar's")]
        pub(super) enum $enum {
            $unnamed,
            $($extra,)*
            $($variant,)*
        }

        impl $enum {
            pub fn named(name: &str) -> $enum {
                match name {
                    $($($name)|+ => $enum::$variant,)*
                    _ => $enum::$unnamed,
                }
            }
        }
    };
}

named_enum!(Kind, Other | Error | Bracket | Question | Keyword | Operator, {
    Annotation = "annotation" | "marker_annotation",
    AnnotatedType = "annotated_type",
    AnnotationType = "annotation_type_declaration",
    Arguments = "argument_list",
    ArrayAccess = "array_access",
    ArrayCreation = "array_creation_expression",
    ArrayInitializer = "array_initializer" | "element_value_array_initializer",
    ArrayType = "array_type",
    Assert = "assert_statement",
    Assignment = "assignment_expression",
    Asterisk = "asterisk",
    Binary = "binary_expression",
    Block = "block" | "constructor_body",
    Boolean = "true" | "false",
    Break = "break_statement",
    Call = "method_invocation",
    Cast = "cast_expression",
    Catch = "catch_clause",
    CatchParameter = "catch_formal_parameter",
    CatchType = "catch_type",
    Class = "class_declaration",
    ClassBody = "class_body" | "interface_body" | "enum_body" | "annotation_type_body",
    ClassLiteral = "class_literal",
    CompactConstructor = "compact_constructor_declaration",
    Conditional = "ternary_expression",
    Constructor = "constructor_declaration",
    ConstructorCall = "explicit_constructor_invocation",
    Continue = "continue_statement",
    Declarator = "variable_declarator",
    Dimensions = "dimensions" | "dimensions_expr",
    Do = "do_statement",
    ElementValuePair = "element_value_pair",
    Enum = "enum_declaration",
    EnumConstant = "enum_constant",
    EnumMembers = "enum_body_declarations",
    ExpressionStatement = "expression_statement",
    FieldAccess = "field_access",
    Finally = "finally_clause",
    For = "for_statement",
    ForEach = "enhanced_for_statement",
    GenericType = "generic_type",
    Guard = "guard",
    Identifier = "identifier" | "type_identifier" | "underscore_pattern",
    If = "if_statement",
    Import = "import_declaration",
    InferredParameters = "inferred_parameters",
    InstanceOf = "instanceof_expression",
    Interface = "interface_declaration",
    Interfaces = "super_interfaces" | "extends_interfaces",
    Labeled = "labeled_statement",
    Lambda = "lambda_expression",
    Literal = "character_literal",
    Method = "method_declaration" | "annotation_type_element_declaration",
    MethodReference = "method_reference",
    Modifier = "modifier" | "visibility",
    Modifiers = "modifiers",
    Module = "module_declaration",
    New = "object_creation_expression",
    Null = "null_literal",
    Package = "package_declaration",
    Parameter = "formal_parameter" | "spread_parameter",
    Parameters = "formal_parameters",
    Parenthesized = "parenthesized_expression",
    Pattern = "pattern",
    PrimitiveType = "void_type" | "integral_type" | "floating_point_type" | "boolean_type",
    Receiver = "receiver_parameter",
    Record = "record_declaration",
    RecordPattern = "record_pattern",
    RecordPatternBody = "record_pattern_body",
    Resource = "resource",
    Return = "return_statement",
    ScopedType = "scoped_type_identifier",
    StaticInitializer = "static_initializer",
    Super = "super",
    Superclass = "superclass",
    Switch = "switch_expression",
    SwitchGroup = "switch_block_statement_group",
    SwitchLabel = "switch_label",
    SwitchRule = "switch_rule",
    Synchronized = "synchronized_statement",
    This = "this",
    Throw = "throw_statement",
    Throws = "throws",
    Try = "try_statement" | "try_with_resources_statement",
    TypeArguments = "type_arguments",
    TypeBound = "type_bound",
    TypeParameter = "type_parameter",
    TypePattern = "type_pattern" | "record_pattern_component",
    Unary = "unary_expression" | "update_expression",
    Variables = "local_variable_declaration" | "field_declaration" | "constant_declaration",
    While = "while_statement",
    Wildcard = "wildcard",
    Yield = "yield_statement",
});

named_enum!(Field, None, {
    Alternative = "alternative",
    Arguments = "arguments",
    Array = "array",
    Body = "body",
    Condition = "condition",
    Consequence = "consequence",
    Constructor = "constructor",
    Dimensions = "dimensions",
    Element = "element",
    Field = "field",
    Index = "index",
    Init = "init",
    Key = "key",
    Left = "left",
    Name = "name",
    Object = "object",
    Operator = "operator",
    Parameters = "parameters",
    Pattern = "pattern",
    Resources = "resources",
    Right = "right",
    Type = "type",
    TypeArguments = "type_arguments",
    TypeParameters = "type_parameters",
    Update = "update",
    Value = "value",
});

impl Kind {
    /// `None` for a token that the lowering has no use for.
    pub fn of_token(token: &str) -> Option<Kind> {
        match token {
            "[" | "..." => Some(Kind::Bracket),
            "static" | "module" => Some(Kind::Keyword),
            "?" => Some(Kind::Question),
            "->" => None,
            _ if token.bytes().all(|byte| b"+-*/%&|^~!<>=".contains(&byte)) => Some(Kind::Operator),
            _ => None,
        }
    }
}
