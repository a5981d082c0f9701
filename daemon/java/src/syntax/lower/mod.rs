//! Builds the IR of what a file spells out.
//!
//! The tree of a broken file can have any shape, so nothing here assumes that a child is present. The grammar
//! also accepts more than Java does, such as statements outside methods; those are reported here.

mod classes;
mod constants;
mod exprs;
mod members;
mod stmts;
mod switches;
mod types;

use super::limits::{self, MAX_TOKENS, MAX_TYPE_DEPTH};
use super::tree::{Kind, Node};
use super::unit::{Unit, empty_class, push};
use super::{Errors, SyntaxError};
use crate::Name;
use crate::ir::*;
use rustc_hash::FxHashMap;

struct Lowerer<'a> {
    unit: Unit,
    errors: &'a mut Errors,
    /// The first limit that the file exceeds.
    refusal: Option<SyntaxError>,
    /// Inside code, and so outside [`Decls`].
    in_body: bool,
    in_switch_expression: bool,
    class: Option<ClassRef>,
    class_depth: usize,
    type_depth: usize,
    copied_bytes: usize,
    /// How many local classes of each simple name each class has so far.
    local_classes: FxHashMap<(Name, Name), u32>,
    /// How often each binary name has been declared.
    declared: FxHashMap<Name, u32>,
}

pub(super) fn lower(root: Node, file_stem: &str, errors: &mut Errors) -> Result<Unit, SyntaxError> {
    let mut lowerer = Lowerer {
        unit: Unit::default(),
        errors,
        refusal: None,
        in_body: false,
        in_switch_expression: false,
        class: None,
        class_depth: 0,
        type_depth: 0,
        copied_bytes: 0,
        local_classes: FxHashMap::default(),
        declared: FxHashMap::default(),
    };
    lowerer.file(root, file_stem);
    lowerer.refusal.map_or(Ok(lowerer.unit), Err)
}

impl Lowerer<'_> {
    fn file(&mut self, root: Node, file_stem: &str) {
        let mut members = Vec::new();
        for node in root.children() {
            match node.kind() {
                Kind::Package if members.is_empty() => self.package(node),
                Kind::Import if members.is_empty() => self.import(node),
                Kind::Module => {}
                _ => members.push(node),
            }
        }
        // In a broken file, a method outside a class is more likely to have lost its class.
        let is_compact = members.iter().any(|member| member.kind() == Kind::Method)
            && self.unit.decls.package.is_empty()
            && self.errors.is_empty();
        if is_compact {
            return self.compact_class(file_stem, &members);
        }
        for member in members {
            if self.refusal.is_some() {
                break;
            }
            match classes::class_kind(member) {
                Some(kind) => drop(self.class_declaration(member, kind, classes::Place::TopLevel)),
                None => self.unexpected(member, "a class, interface, enum or record"),
            }
        }
    }

    fn package(&mut self, node: Node) {
        let name = node.children().find(|child| child.kind() != Kind::Annotation);
        let path = name.map(path).unwrap_or_default();
        let parts: Vec<&str> = path.iter().map(Name::as_str).collect();
        self.unit.decls.package = Name::from(&parts.join("."));
    }

    fn import(&mut self, node: Node) {
        let keyword = node.child(Kind::Keyword).map(Node::text);
        let kind = match (keyword, node.child(Kind::Asterisk).is_some()) {
            (Some("module"), _) => ImportKind::Module,
            (Some(_), true) => ImportKind::StaticOnDemand,
            (Some(_), false) => ImportKind::Static,
            (None, true) => ImportKind::OnDemand,
            (None, false) => ImportKind::Single,
        };
        let import = Import { kind, path: path(node), pos: self.pos(node.span()) };
        self.unit.decls.imports.push(import);
    }

    /// The class that a compact source file declares implicitly, with its implicit import (JLS 7.3).
    fn compact_class(&mut self, file_stem: &str, members: &[Node]) {
        let pos = self.pos(Span::default());
        let path = ["java", "base"].into_iter().map(Name::from).collect();
        self.unit.decls.imports.push(Import { kind: ImportKind::Module, path, pos });
        let name = Name::from(file_stem);
        let mut class = empty_class(name, name, ClassKind::Class, pos);
        class.modifiers = Modifiers::FINAL;
        let id = self.unit.add_class(class, false);
        self.class_members(id, Span::default(), members.iter().copied());
    }

    fn pos(&mut self, span: Span) -> Pos {
        let positions = &mut self.unit.positions;
        if self.in_body {
            Pos::Body(push(&mut positions.body, span))
        } else {
            Pos::Decl(push(&mut positions.decls, span))
        }
    }

    /// The name that `node` declares or uses, and its position.
    fn name_of(&mut self, name: Option<Node>, parent: Node) -> (Name, Pos) {
        (name.map(identifier).unwrap_or_default(), self.pos(name.unwrap_or(parent).span()))
    }

    fn within_body<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.in_body, true);
        let in_switch_expression = self.in_switch_expression;
        self.in_switch_expression = false;
        let result = lower(self);
        (self.in_body, self.in_switch_expression) = (outer, in_switch_expression);
        result
    }

    fn unexpected(&mut self, node: Node, expected: &str) {
        self.errors.report(node.span(), format!("expected {expected}"));
    }

    fn refuse_depth(&mut self, span: Span, what: &str) {
        self.refusal.get_or_insert_with(|| limits::too_deep(span, what, MAX_TYPE_DEPTH));
    }

    /// Each variable of `T a, b, c;` has its own copy of `T` and its annotations, so a long type and a long
    /// list would multiply.
    fn has_room_for_copies(&mut self, declaration: Node) -> bool {
        let shared = declaration.children().take_while(|child| child.kind() != Kind::Declarator);
        let size: usize = shared.map(|child| child.text().len()).sum();
        let copies = declaration.children_of(Kind::Declarator).count().saturating_sub(1);
        self.copied_bytes += size * copies;
        if self.copied_bytes > MAX_COPIED_BYTES {
            let message = "too many variables share a declaration with a long type";
            self.refusal.get_or_insert_with(|| SyntaxError::new(declaration.span(), message));
        }
        self.refusal.is_none()
    }
}

const MAX_COPIED_BYTES: usize = 2 * MAX_TOKENS;

fn identifier(node: Node) -> Name {
    intern(node.text())
}

/// Java compares identifiers without their ignorable characters (JLS 3.8).
fn intern(text: &str) -> Name {
    let is_ignorable = |c: char| {
        c.is_control()
            || matches!(c, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{202A}'..='\u{202E}')
            || matches!(c, '\u{2060}'..='\u{2064}' | '\u{2066}'..='\u{206F}' | '\u{FEFF}')
    };
    if text.bytes().all(|byte| byte.is_ascii_graphic()) {
        Name::from(text)
    } else {
        Name::from(&text.replace(is_ignorable, ""))
    }
}

/// All identifiers under `node`. Never empty.
fn path(node: Node) -> Path {
    let words = node.descendants().filter(|n| n.kind() == Kind::Identifier);
    // The outline has one word for the whole of an imported name.
    let mut path: Path = words.flat_map(|word| word.text().split('.')).map(intern).collect();
    if path.is_empty() {
        path.push(Name::default());
    }
    path
}

/// Runs one level of a recursion that is as deep as the syntax tree.
fn with_stack<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, step)
}
