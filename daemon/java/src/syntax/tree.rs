//! Copies tree-sitter's tree, in one walk, into an array that is cheap to navigate.

use super::limits::{self, MAX_TREE_DEPTH};
use super::outline::Outline;
use super::tokens::Token;
use super::{Errors, SyntaxError, parser};
use crate::ir::Span;
use std::sync::LazyLock;

pub(super) use super::grammar::{Field, Kind};

/// Nodes in preorder, without the punctuation that the lowering has no use for.
pub(super) struct Tree<'a> {
    text: &'a str,
    nodes: Vec<Entry>,
}

struct Entry {
    kind: Kind,
    field: Field,
    span: Span,
    /// The index after the node's last descendant.
    after: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Node<'t> {
    tree: &'t Tree<'t>,
    index: u32,
}

struct Grammar {
    kinds: Vec<Option<Kind>>,
    fields: Vec<Field>,
}

static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| {
    let language = parser::language();
    let kinds = (0..language.node_kind_count() as u16)
        .map(|id| {
            let name = language.node_kind_for_id(id)?;
            if language.node_kind_is_named(id) {
                Some(Kind::named(name))
            } else {
                Kind::of_token(name)
            }
        })
        .collect();
    let fields = (0..=language.field_count() as u16)
        .map(|id| language.field_name_for_id(id).map_or(Field::None, Field::named))
        .collect();
    Grammar { kinds, fields }
});

impl<'a> Tree<'a> {
    pub fn parse(
        text: &'a str,
        tokens: &[Token],
        errors: &mut Errors,
    ) -> Result<Self, SyntaxError> {
        let outline = Outline::new(text, tokens);
        let parsed = parser::parse(&outline, tokens.len())?;
        let mut tree = Tree { text, nodes: Vec::with_capacity(tokens.len() * 3 / 2) };
        tree.copy(&parsed, &outline, errors)?;
        if parsed.root_node().has_error() && errors.is_empty() {
            errors.report(tree.root().span(), "syntax error");
        }
        Ok(tree)
    }

    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    fn copy(
        &mut self,
        parsed: &tree_sitter::Tree,
        outline: &Outline,
        errors: &mut Errors,
    ) -> Result<(), SyntaxError> {
        let grammar = &*GRAMMAR;
        let has_error = parsed.root_node().has_error();
        let mut cursor = parsed.walk();
        let mut open = Vec::new();
        loop {
            let node = cursor.node();
            let span = || Span {
                start: outline.origin(node.start_byte()),
                end: outline.origin(node.end_byte()),
            };
            let is_probe = !open.is_empty() && node.start_byte() > outline.bytes.len();
            if has_error && !is_probe {
                self.report_fault(node, span(), errors);
            }
            let kind = grammar.kinds.get(node.kind_id() as usize).unwrap_or(&Some(Kind::Error));
            if let Some(kind) = kind.filter(|_| !is_probe) {
                let field = grammar.fields[cursor.field_id().map_or(0, |id| id.get() as usize)];
                let index = self.nodes.len();
                self.push(kind, field, span());
                if cursor.goto_first_child() {
                    if open.len() == MAX_TREE_DEPTH {
                        return Err(limits::too_deep(
                            span(),
                            "expressions or statements",
                            MAX_TREE_DEPTH,
                        ));
                    }
                    open.push(index);
                    continue;
                }
            }
            while !cursor.goto_next_sibling() {
                let Some(parent) = open.pop() else { return Ok(()) };
                self.nodes[parent].after = self.nodes.len() as u32;
                cursor.goto_parent();
            }
        }
    }

    /// Of stretches that could not be parsed and hold each other, the innermost is nearest to the cause.
    fn report_fault(&self, node: tree_sitter::Node, span: Span, errors: &mut Errors) {
        if node.is_missing() {
            let expected =
                if node.is_named() { "a name".to_owned() } else { format!("`{}`", node.kind()) };
            errors.report(span, format!("expected {expected} here"));
        } else if node.is_error() && !node.children(&mut node.walk()).any(|child| child.has_error())
        {
            let text = self.slice(span).lines().next().unwrap_or_default();
            let start: String =
                text.chars().take(30).map(|c| if c.is_control() { '?' } else { c }).collect();
            errors.report(span, format!("syntax error at `{}`", start.trim_end()));
        }
    }

    fn push(&mut self, kind: Kind, field: Field, span: Span) {
        // The outline has `this` in place of some names.
        let is_stand_in = kind == Kind::This && self.slice(span) != "this";
        let kind = if is_stand_in { Kind::Identifier } else { kind };
        self.nodes.push(Entry { kind, field, span, after: self.nodes.len() as u32 + 1 });
    }

    fn slice(&self, span: Span) -> &'a str {
        self.text.get(span.start as usize..span.end as usize).unwrap_or_default()
    }
}

impl<'t> Node<'t> {
    fn entry(self) -> &'t Entry {
        &self.tree.nodes[self.index as usize]
    }

    pub fn kind(self) -> Kind {
        self.entry().kind
    }

    /// The role of this node in its parent.
    pub fn role(self) -> Field {
        self.entry().field
    }

    pub fn span(self) -> Span {
        self.entry().span
    }

    pub fn text(self) -> &'t str {
        self.tree.slice(self.span())
    }

    /// The children, with stretches that could not be parsed.
    pub fn all_children(self) -> impl Iterator<Item = Node<'t>> {
        let (tree, end) = (self.tree, self.entry().after);
        let at = move |index| (index < end).then_some(Node { tree, index });
        std::iter::successors(at(self.index + 1), move |child| at(child.entry().after))
    }

    pub fn children(self) -> impl Iterator<Item = Node<'t>> {
        self.all_children().filter(|child| child.kind() != Kind::Error)
    }

    pub fn first(self) -> Option<Node<'t>> {
        self.children().next()
    }

    pub fn field(self, field: Field) -> Option<Node<'t>> {
        self.fields(field).next()
    }

    pub fn fields(self, field: Field) -> impl Iterator<Item = Node<'t>> {
        self.children().filter(move |child| child.role() == field)
    }

    pub fn child(self, kind: Kind) -> Option<Node<'t>> {
        self.children_of(kind).next()
    }

    pub fn children_of(self, kind: Kind) -> impl Iterator<Item = Node<'t>> {
        self.children().filter(move |child| child.kind() == kind)
    }

    /// This node and all below it, in the order of the text.
    pub fn descendants(self) -> impl Iterator<Item = Node<'t>> {
        (self.index..self.entry().after).map(move |index| Node { tree: self.tree, index })
    }
}
