//! Respells a file's tokens for tree-sitter.
//!
//! The outline has no comments and no indentation, and every literal is `'0'`, which spares the parser more
//! than half of the bytes. Where the grammar would misread a word, another stands in for it. The lowering
//! takes all text from the file itself.

use super::tokens::{Token, TokenKind};

pub(super) struct Outline {
    pub bytes: Vec<u8>,
    /// The offset in the file of each byte, and of the end.
    pub origins: Vec<u32>,
}

const LITERAL: &[u8] = b"'0'";
const IDENTIFIER: &[u8] = b"x";

impl Outline {
    pub fn new(text: &str, tokens: &[Token]) -> Outline {
        let capacity = tokens.len() * 5;
        let (mut bytes, mut origins) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
        let context = Context { text, tokens };
        let mut end = 0;
        for (index, token) in tokens.iter().enumerate() {
            let gap = &text.as_bytes()[end as usize..token.span.start as usize];
            if !gap.is_empty() {
                // Error recovery prefers to skip few lines.
                bytes.push(if gap.iter().any(|b| matches!(b, b'\n' | b'\r')) {
                    b'\n'
                } else {
                    b' '
                });
                origins.push(end);
            }
            bytes.extend_from_slice(context.spelling(index));
            origins.resize(bytes.len(), token.span.start);
            end = token.span.end;
        }
        origins.push(end);
        Outline { bytes, origins }
    }
}

struct Context<'a> {
    text: &'a str,
    tokens: &'a [Token],
}

impl<'a> Context<'a> {
    fn spelling(&self, index: usize) -> &'a [u8] {
        match self.tokens[index].kind {
            TokenKind::Literal => LITERAL,
            TokenKind::Word if self.looks_like_cast(index) => b"this",
            TokenKind::Word if self.is_keyword_used_as_name(index) => IDENTIFIER,
            TokenKind::Word | TokenKind::Symbol(_) => self.text(index),
        }
    }

    /// Empty past either end.
    fn text(&self, index: usize) -> &'a [u8] {
        let token = self.tokens.get(index);
        token.map_or(&[], |t| &self.text.as_bytes()[t.span.start as usize..t.span.end as usize])
    }

    fn is_word(&self, index: usize) -> bool {
        self.tokens.get(index).is_some_and(|token| token.kind == TokenKind::Word)
            && self.text(index) != b"instanceof"
    }

    /// The grammar may read `(a) - b` as a cast of `-b`, which Java does only for a primitive type.
    /// With `this` for `a`, it cannot.
    fn looks_like_cast(&self, index: usize) -> bool {
        if self.text(index + 1) != b")"
            || !matches!(self.text(index + 2), b"+" | b"-")
            || self.text(index + 3) == b">"
        {
            return false;
        }
        let mut before = index.wrapping_sub(1);
        while self.text(before) == b"." && self.is_word(before.wrapping_sub(1)) {
            before = before.wrapping_sub(2);
        }
        self.text(before) == b"("
            && !matches!(
                self.text(index),
                b"byte"
                    | b"short"
                    | b"char"
                    | b"int"
                    | b"long"
                    | b"float"
                    | b"double"
                    | b"class"
                    | b"true"
                    | b"false"
                    | b"null"
            )
    }

    /// The grammar takes these for keywords wherever one could stand, as in `record.Entry entry;`.
    fn is_keyword_used_as_name(&self, index: usize) -> bool {
        let next = |distance| self.text(index + distance);
        let is_modifier = |at| self.is_word(at + 1) || self.text(at + 1) == b"@";
        match self.text(index) {
            b"record" => !(self.is_word(index + 1) && matches!(next(2), b"(" | b"<")),
            b"sealed" => !is_modifier(index),
            b"non" => !(next(1) == b"-" && next(2) == b"sealed" && is_modifier(index + 2)),
            b"open" => next(1) != b"module",
            b"module" | b"with" => !self.is_word(index + 1),
            b"when" | b"yield" | b"transitive" => next(1) == b".",
            _ => false,
        }
    }
}
