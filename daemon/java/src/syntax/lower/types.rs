//! Types, type parameters and annotations.

use super::constants::const_expr;
use super::{Lowerer, identifier, path, with_stack};
use crate::Name;
use crate::ir::*;
use crate::syntax::limits::MAX_TYPE_DEPTH;
use crate::syntax::tree::{Field, Kind, Node};
use crate::syntax::unit::{named_type, unwritten};
use crate::types::Primitive;
use smallvec::SmallVec;

pub(super) fn is_type(node: &Node) -> bool {
    matches!(
        node.kind(),
        Kind::Identifier
            | Kind::PrimitiveType
            | Kind::ScopedType
            | Kind::GenericType
            | Kind::ArrayType
            | Kind::AnnotatedType
            | Kind::Wildcard
    )
}

pub(super) fn primitive(keyword: &str) -> Option<Primitive> {
    Some(match keyword {
        "boolean" => Primitive::Boolean,
        "byte" => Primitive::Byte,
        "short" => Primitive::Short,
        "char" => Primitive::Char,
        "int" => Primitive::Int,
        "long" => Primitive::Long,
        "float" => Primitive::Float,
        "double" => Primitive::Double,
        _ => return None,
    })
}

/// One `@A []` or `@A ...`.
type Dimension = (Vec<AnnotationRef>, Pos);

impl Lowerer<'_> {
    pub(super) fn ty(&mut self, node: Option<Node>) -> TypeRef {
        self.array_type(node, Vec::new(), None, None)
    }

    /// The types among the children of `list`.
    pub(super) fn types_in(&mut self, list: Option<Node>) -> Vec<TypeRef> {
        let types = list.into_iter().flat_map(Node::children).filter(is_type);
        types.map(|ty| self.ty(Some(ty))).collect()
    }

    /// The type of a variable or method, with the `...` of a parameter and the brackets after the name.
    pub(super) fn declared_type(
        &mut self,
        ty: Option<Node>,
        ellipsis: Option<Node>,
        declarator: Node,
    ) -> TypeRef {
        self.array_type(ty, Vec::new(), ellipsis, Some(declarator))
    }

    /// In `int @B [] a @A []` and in `int @A [] @B ...`, the array marked `@A` holds those marked `@B`
    /// (JLS 10.2). Annotations before the type belong to its element.
    pub(super) fn array_type(
        &mut self,
        mut node: Option<Node>,
        mut annotations: Vec<AnnotationRef>,
        ellipsis: Option<Node>,
        declarator: Option<Node>,
    ) -> TypeRef {
        let mut suffixes = SmallVec::<[Node; 2]>::from_iter(ellipsis);
        while let Some(outer) =
            node.filter(|n| matches!(n.kind(), Kind::ArrayType | Kind::AnnotatedType))
        {
            annotations.extend(self.annotations_in(outer));
            suffixes.extend(outer.child(Kind::Dimensions));
            node = outer.children().find(is_type);
        }
        let mut dimensions = Vec::new();
        let after_name = declarator.into_iter().flat_map(|node| node.children_of(Kind::Dimensions));
        for brackets in after_name.chain(suffixes.into_iter().rev()) {
            self.dimensions(brackets, &mut dimensions);
        }
        let Some(node) = node else { return named_type("", Vec::new()) };
        let element =
            self.nested(node, dimensions.len() + 1, |this| this.element_type(node, annotations));
        let Some(element) = element else { return named_type("", Vec::new()) };
        dimensions.into_iter().rfold(element, |element, (annotations, pos)| TypeRef {
            kind: TypeRefKind::Array(Box::new(element)),
            annotations,
            pos: Some(pos),
        })
    }

    /// Lowers what is `levels` deeper in a type, unless that is too deep.
    fn nested<T>(
        &mut self,
        node: Node,
        levels: usize,
        lower: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        if self.type_depth + levels > MAX_TYPE_DEPTH {
            self.refuse_depth(node.span(), "types");
            return None;
        }
        self.type_depth += levels;
        let result = with_stack(|| lower(self));
        self.type_depth -= levels;
        Some(result)
    }

    fn dimensions(&mut self, brackets: Node, dimensions: &mut Vec<Dimension>) {
        let mut annotations = Vec::new();
        for child in brackets.children() {
            match child.kind() {
                Kind::Annotation => annotations.push(self.annotation(child)),
                Kind::Bracket => {
                    dimensions.push((std::mem::take(&mut annotations), self.pos(child.span())))
                }
                _ => {}
            }
        }
    }

    fn element_type(&mut self, node: Node, mut annotations: Vec<AnnotationRef>) -> TypeRef {
        let (kind, token) = match node.kind() {
            Kind::PrimitiveType => {
                (primitive(node.text()).map_or(TypeRefKind::Void, TypeRefKind::Primitive), node)
            }
            Kind::Wildcard => {
                annotations.extend(self.annotations_in(node));
                let bound =
                    node.children().find(is_type).map(|bound| Box::new(self.ty(Some(bound))));
                let kind = match bound {
                    None => TypeRefKind::Wildcard,
                    Some(bound) if node.child(Kind::Super).is_some() => TypeRefKind::Super(bound),
                    Some(bound) => TypeRefKind::Extends(bound),
                };
                (kind, node.child(Kind::Question).unwrap_or(node))
            }
            _ => return self.class_type(node, annotations),
        };
        TypeRef { kind, annotations, pos: Some(self.pos(token.span())) }
    }

    /// A name is split after each part that has annotations or type arguments of its own.
    fn class_type(&mut self, node: Node, mut annotations: Vec<AnnotationRef>) -> TypeRef {
        let mut spine = SmallVec::<[Node; 4]>::from_iter([node]);
        while let Some(prefix) = spine
            .last()
            .filter(|last| last.kind() != Kind::Identifier)
            .and_then(|last| last.first())
        {
            spine.push(prefix);
        }
        let mut name = spine.pop().unwrap_or(node);
        let (mut outer, mut path, mut args) =
            (None, Path::from_iter([identifier(name)]), Vec::new());
        let depth = self.type_depth;
        while let Some(part) = spine.pop() {
            if part.kind() == Kind::GenericType {
                let list = part.child(Kind::TypeArguments);
                let rest = spine.len().min(MAX_TYPE_DEPTH);
                args = self.nested(part, rest, |this| this.types_in(list)).unwrap_or_default();
                continue;
            }
            if !annotations.is_empty() || !args.is_empty() {
                if self.nested(part, 1, |_| ()).is_none() {
                    break;
                }
                self.type_depth += 1;
                let kind = TypeRefKind::Named {
                    outer,
                    path: std::mem::take(&mut path),
                    args: std::mem::take(&mut args),
                };
                outer =
                    Some(Box::new(TypeRef { kind, annotations, pos: Some(self.pos(name.span())) }));
            }
            annotations = self.annotations_in(part);
            name = part.children().last().unwrap_or(part);
            path.push(identifier(name));
        }
        self.type_depth = depth;
        TypeRef {
            kind: TypeRefKind::Named { outer, path, args },
            annotations,
            pos: Some(self.pos(name.span())),
        }
    }

    /// As [`Self::declared_type`], where `var` may stand.
    pub(super) fn local_type(&mut self, ty: Option<Node>, declarator: Node) -> TypeRef {
        match ty {
            Some(ty) if ty.text() == "var" => unwritten(TypeRefKind::Inferred),
            _ => self.declared_type(ty, None, declarator),
        }
    }

    /// The one type of a list, or all of them joined.
    pub(super) fn joined_type<'t>(
        &mut self,
        nodes: impl Iterator<Item = Node<'t>>,
        join: fn(Vec<TypeRef>) -> TypeRefKind,
    ) -> TypeRef {
        let mut types: Vec<_> = nodes.map(|ty| self.ty(Some(ty))).collect();
        if types.len() == 1 { types.remove(0) } else { unwritten(join(types)) }
    }

    pub(super) fn type_params(&mut self, declaration: Node) -> Vec<TypeParamDecl> {
        let Some(list) = declaration.field(Field::TypeParameters) else { return Vec::new() };
        let param = |node: Node| {
            let annotations = self.annotations_in(node);
            let (name, pos) = self.name_of(node.child(Kind::Identifier), node);
            TypeParamDecl {
                name,
                annotations,
                bounds: self.types_in(node.child(Kind::TypeBound)),
                pos,
            }
        };
        list.children_of(Kind::TypeParameter).map(param).collect()
    }

    pub(super) fn annotations_in(&mut self, parent: Node) -> Vec<AnnotationRef> {
        parent.children_of(Kind::Annotation).map(|node| self.annotation(node)).collect()
    }

    pub(super) fn annotation(&mut self, node: Node) -> AnnotationRef {
        let mut values = Vec::new();
        for argument in node.field(Field::Arguments).into_iter().flat_map(Node::children) {
            let (key, value) = match (argument.field(Field::Key), argument.field(Field::Value)) {
                (Some(key), Some(value)) => (identifier(key), value),
                _ => (Name::from("value"), argument),
            };
            let entry = |element| Some((key, const_expr(element)?));
            match value.kind() {
                Kind::ArrayInitializer => values.extend(value.children().filter_map(entry)),
                _ => values.extend(entry(value)),
            }
        }
        let path = path(node.field(Field::Name).unwrap_or(node));
        AnnotationRef { path, values, pos: self.pos(node.span()) }
    }
}
