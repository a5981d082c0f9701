//! Respells a file's tokens for tree-sitter.
//!
//! The outline has no comments and no indentation, and every literal is `'0'`, which spares the parser more
//! than half of the bytes. Where the grammar would misread a word, another stands in for it. The lowering
//! takes all text from the file itself.

use super::tokens::{Token, TokenKind};

pub(super) struct Outline {
    pub bytes: Vec<u8>,
    /// The offset in the file of each byte, and of the end.
    origins: Vec<u32>,
}

const LITERAL: &[u8] = b"'0'";
const IDENTIFIER: &[u8] = b"x";
const NOT_NAMES: &str = "boolean byte char double false float int long null short super true void";

impl Outline {
    pub fn new(text: &str, tokens: &[Token]) -> Outline {
        let capacity = tokens.len() * 5;
        let (mut bytes, mut origins) = (Vec::with_capacity(capacity), Vec::with_capacity(capacity));
        let mut context = Context { text, tokens, is_module: false };
        let mut end = 0;
        let mut index = 0;
        while let Some(token) = tokens.get(index) {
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
            context.is_module |= context.starts_module(index);
            let last = context.end_of_imported_name(index);
            bytes.extend_from_slice(if last.is_some() {
                IDENTIFIER
            } else {
                context.spelling(index)
            });
            index = last.unwrap_or(index);
            origins.resize(bytes.len(), token.span.start);
            end = tokens[index].span.end;
            index += 1;
        }
        origins.push(end);
        Outline { bytes, origins }
    }

    /// The offset in the file for one in the outline, or past it.
    pub fn origin(&self, offset: usize) -> u32 {
        self.origins[offset.min(self.bytes.len())]
    }
}

struct Context<'a> {
    text: &'a str,
    tokens: &'a [Token],
    is_module: bool,
}

impl<'a> Context<'a> {
    fn spelling(&self, index: usize) -> &'a [u8] {
        match &self.tokens[index].kind {
            TokenKind::Symbol(symbol) => std::slice::from_ref(symbol),
            TokenKind::Literal => LITERAL,
            TokenKind::Word if self.looks_like_cast(index) => b"this",
            TokenKind::Word if self.is_keyword_used_as_name(index) => IDENTIFIER,
            TokenKind::Word => self.text(index),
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

    /// The index after the dotted name that starts at `index`.
    fn after_name(&self, mut index: usize) -> usize {
        while self.text(index + 1) == b"." && self.is_word(index + 2) {
            index += 2;
        }
        index + 1
    }

    /// The grammar may read `(a.b) - c` as a cast of `-c`, which Java does only for a primitive type.
    /// With `this` for `a`, it cannot.
    fn looks_like_cast(&self, index: usize) -> bool {
        if self.text(index.wrapping_sub(1)) != b"(" {
            return false;
        }
        let end = self.after_name(index);
        self.text(end) == b")"
            && matches!(self.text(end + 1), b"+" | b"-")
            && self.text(end + 2) != b">"
            && !NOT_NAMES.split(' ').any(|word| word.as_bytes() == self.text(index))
    }

    /// The last token of the dotted name that starts here, if it is imported and has no spaces. Such names
    /// make up a tenth of the tokens of usual code, so each is given to the parser as one word.
    fn end_of_imported_name(&self, index: usize) -> Option<usize> {
        if self.text(index.wrapping_sub(1)) != b"import" || !self.is_word(index) {
            return None;
        }
        let name = &self.tokens[index..self.after_name(index)];
        let is_compact = name.windows(2).all(|pair| pair[0].span.end == pair[1].span.start);
        (name.len() > 1 && is_compact).then(|| index + name.len() - 1)
    }

    fn starts_module(&self, index: usize) -> bool {
        self.text(index) == b"module"
            && self.is_word(index + 1)
            && self.text(self.after_name(index + 1)) == b"{"
    }

    /// The grammar takes these for keywords wherever one could stand, as in `record.Entry entry;`.
    fn is_keyword_used_as_name(&self, index: usize) -> bool {
        let next = |distance| self.text(index + distance);
        let previous = || self.text(index.wrapping_sub(1));
        let is_modifier = |at| self.is_word(at + 1) || self.text(at + 1) == b"@";
        match self.text(index) {
            b"record" => !(self.is_word(index + 1) && matches!(next(2), b"(" | b"<")),
            b"sealed" => !is_modifier(index),
            b"non" => !(next(1) == b"-" && next(2) == b"sealed" && is_modifier(index + 2)),
            b"open" => !self.starts_module(index + 1),
            b"module" => {
                !(self.starts_module(index) || previous() == b"import" && self.is_word(index + 1))
            }
            b"with" => !self.is_module,
            // A guard follows a pattern, which ends with a name or `)`.
            b"when" => {
                !(self.is_word(index.wrapping_sub(1)) || previous() == b")") || next(1) == b"."
            }
            b"yield" => next(1) == b".",
            b"transitive" => !self.is_word(index + 1),
            // The grammar lacks `try (this)`.
            b"this" => {
                matches!(next(1), b")" | b";")
                    && (previous() == b";"
                        || previous() == b"(" && self.text(index.wrapping_sub(2)) == b"try")
            }
            _ => false,
        }
    }
}
