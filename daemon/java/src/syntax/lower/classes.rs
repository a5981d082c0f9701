//! Class declarations of all kinds, and their modifiers.

use super::{Lowerer, with_stack};
use crate::Name;
use crate::ir::*;
use crate::syntax::SyntaxError;
use crate::syntax::limits::{MAX_CLASS_NAME_BYTES, MAX_TYPE_DEPTH};
use crate::syntax::tree::{Field, Kind, Node};
use crate::syntax::unit::empty_class;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    TopLevel,
    Member,
    Local,
}

pub(super) fn class_kind(node: Node) -> Option<ClassKind> {
    match node.kind() {
        Kind::Class => Some(ClassKind::Class),
        Kind::Interface => Some(ClassKind::Interface),
        Kind::Enum => Some(ClassKind::Enum),
        Kind::Record => Some(ClassKind::Record),
        Kind::AnnotationType => Some(ClassKind::Annotation),
        _ => None,
    }
}

impl Lowerer<'_> {
    pub(super) fn class_declaration(
        &mut self,
        node: Node,
        kind: ClassKind,
        place: Place,
    ) -> ClassRef {
        let (modifiers, annotations) = self.modifiers(node);
        let (simple_name, pos) = self.name_of(node.field(Field::Name), node);
        let name = self.binary_name(simple_name, place);
        let mut class = empty_class(self.unique(name, pos), simple_name, kind, pos);
        class.modifiers = modifiers | self.implied_class_modifiers(node, kind, place);
        class.annotations = annotations;
        class.outer = self.class;
        class.type_params = self.type_params(node);
        class.superclass = node.child(Kind::Superclass).map(|clause| self.ty(clause.first()));
        let interfaces = node.child(Kind::Interfaces).and_then(Node::first);
        class.interfaces = self.types_in(interfaces);
        if let Some(header) = node.field(Field::Parameters) {
            class.fields = self.record_components(header);
        }
        let id = self.unit.add_class(class, self.in_body);
        self.class_members(
            id,
            node.span(),
            node.child(Kind::ClassBody).into_iter().flat_map(Node::children),
        );
        id
    }

    pub(super) fn anonymous_class(
        &mut self,
        supertype: TypeRef,
        name: Span,
        body: Node,
    ) -> ClassRef {
        let binary_name = self.binary_name(Name::default(), Place::Local);
        let mut class = empty_class(binary_name, Name::default(), ClassKind::Class, self.pos(name));
        class.outer = self.class;
        class.superclass = Some(supertype);
        let id = self.unit.add_class(class, true);
        self.class_members(id, name, body.children());
        id
    }

    pub(super) fn class_members<'t>(
        &mut self,
        id: ClassRef,
        span: Span,
        members: impl Iterator<Item = Node<'t>>,
    ) {
        if self.class_depth == MAX_TYPE_DEPTH {
            return self.refuse_depth(span, "classes");
        }
        if self.unit.class(id).name.len() > MAX_CLASS_NAME_BYTES {
            let message = format!(
                "the full name of this class is longer than the limit of {MAX_CLASS_NAME_BYTES} bytes"
            );
            self.refusal.get_or_insert(SyntaxError::new(span, message));
            return;
        }
        let outer = self.class.replace(id);
        self.class_depth += 1;
        with_stack(|| members.for_each(|member| self.member(id, member)));
        self.class_depth -= 1;
        self.class = outer;
    }

    /// Later stages find a class by its name, so a second declaration has to get another.
    fn unique(&mut self, name: Name, pos: Pos) -> Name {
        let count = self.declared.entry(name).or_default();
        *count += 1;
        if *count == 1 {
            return name;
        }
        self.errors.report(self.unit.positions.span(pos), "this class is declared twice");
        Name::from(&format!("{name}#{count}"))
    }

    fn binary_name(&mut self, simple_name: Name, place: Place) -> Name {
        let package = self.unit.decls.package;
        let Some(outer) = self.class.map(|outer| self.unit.class(outer).name) else {
            let dot = if package.is_empty() { "" } else { "." };
            return Name::from(&format!("{package}{dot}{simple_name}"));
        };
        if place == Place::Member {
            return Name::from(&format!("{outer}${simple_name}"));
        }
        let count = self.local_classes.entry((outer, simple_name)).or_default();
        *count += 1;
        Name::from(&format!("{outer}${count}{simple_name}"))
    }

    fn implied_class_modifiers(&self, node: Node, kind: ClassKind, place: Place) -> Modifiers {
        let has_constant_with_body = || {
            let mut constants = node
                .child(Kind::ClassBody)
                .into_iter()
                .flat_map(|body| body.children_of(Kind::EnumConstant));
            constants.any(|constant| constant.child(Kind::ClassBody).is_some())
        };
        let mut implied = match kind {
            ClassKind::Interface | ClassKind::Annotation => Modifiers::ABSTRACT,
            ClassKind::Record => Modifiers::FINAL,
            ClassKind::Enum if !has_constant_with_body() => Modifiers::FINAL,
            ClassKind::Enum | ClassKind::Class => Modifiers::empty(),
        };
        if place != Place::TopLevel && kind != ClassKind::Class {
            implied |= Modifiers::STATIC;
        }
        if place == Place::Member && self.in_interface() {
            implied |= Modifiers::PUBLIC | Modifiers::STATIC;
        }
        implied
    }

    pub(super) fn in_interface(&self) -> bool {
        let kind = self.class.map(|class| self.unit.class(class).kind);
        matches!(kind, Some(ClassKind::Interface | ClassKind::Annotation))
    }

    /// The modifiers and annotations that a declaration starts with.
    pub(super) fn modifiers(&mut self, declaration: Node) -> (Modifiers, Vec<AnnotationRef>) {
        let Some(list) = declaration.child(Kind::Modifiers) else { return Default::default() };
        let flags = list.children_of(Kind::Modifier).map(|modifier| match modifier.text() {
            "public" => Modifiers::PUBLIC,
            "private" => Modifiers::PRIVATE,
            "protected" => Modifiers::PROTECTED,
            "static" => Modifiers::STATIC,
            "final" => Modifiers::FINAL,
            "abstract" => Modifiers::ABSTRACT,
            "native" => Modifiers::NATIVE,
            "transient" => Modifiers::TRANSIENT,
            _ => Modifiers::empty(),
        });
        (flags.collect(), self.annotations_in(list))
    }
}
