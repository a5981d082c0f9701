//! Splits text into words, literals and single symbols, and drops comments and white space.

use super::limits::{self, MAX_BRACKET_DEPTH, MAX_TOKENS};
use super::{Errors, SyntaxError, span};
use crate::ir::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TokenKind {
    /// An identifier or a keyword.
    Word,
    /// A number, character, string or text block.
    Literal,
    /// One character of an operator or separator.
    Symbol(u8),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: TokenKind,
    pub span: Span,
}

/// The tokens of text whose unicode escapes are translated.
pub(super) fn scan(text: &str, errors: &mut Errors) -> Result<Vec<Token>, SyntaxError> {
    // JLS 3.5 ignores a final Ctrl-Z, and editors may put a line end after it.
    let bytes = text.trim_ascii_end().strip_suffix('\x1a').unwrap_or(text).as_bytes();
    let mut tokens = Vec::with_capacity(bytes.len() / 12);
    let mut depth = 0usize;
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        if byte.is_ascii_whitespace() {
            at += 1;
            continue;
        }
        let (kind, length) = next(&bytes[at..]);
        let length = length.unwrap_or_else(|(length, what)| {
            errors.report(span(at, at + 1), format!("this {what} is never closed"));
            length
        });
        let span = span(at, at + length);
        at += length;
        let Some(kind) = kind else { continue };
        match kind {
            TokenKind::Symbol(b'(' | b'[' | b'{') => depth += 1,
            TokenKind::Symbol(b')' | b']' | b'}') => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > MAX_BRACKET_DEPTH {
            return Err(limits::too_deep(span, "brackets", MAX_BRACKET_DEPTH));
        }
        if tokens.len() == MAX_TOKENS {
            let message = format!("the file has more than the limit of {MAX_TOKENS} tokens");
            return Err(SyntaxError::new(span, message));
        }
        tokens.push(Token { kind, span });
    }
    Ok(tokens)
}

/// A length, or for something unclosed, how much to skip and what it is.
type Length = Result<usize, (usize, &'static str)>;

/// The token or comment that `rest` starts with.
fn next(rest: &[u8]) -> (Option<TokenKind>, Length) {
    let literal = Some(TokenKind::Literal);
    match rest {
        [b'/', b'/', ..] => (None, Ok(line_length(rest))),
        [b'/', b'*', body @ ..] => {
            let end = memchr::memchr_iter(b'/', body).find(|&at| at > 0 && body[at - 1] == b'*');
            (None, end.map(|end| end + 3).ok_or((rest.len(), "comment")))
        }
        [b'"', b'"', b'"', ..] => (literal, quoted(rest, 3).map_err(|end| (end, "text block"))),
        [b'"', ..] => (literal, quoted(rest, 1).map_err(|end| (end, "string"))),
        [b'\'', ..] => (literal, quoted(rest, 1).map_err(|end| (end, "character literal"))),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (literal, Ok(number_length(rest))),
        _ if is_word_byte(rest[0]) => {
            (Some(TokenKind::Word), Ok(rest.iter().take_while(|&&byte| is_word_byte(byte)).count()))
        }
        _ => (Some(TokenKind::Symbol(rest[0])), Ok(1)),
    }
}

/// The grammar decides which control characters and which beyond ASCII an identifier may have.
fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0..=8 | 0x0E..=0x1B | 0x7F..)
}

fn line_length(rest: &[u8]) -> usize {
    memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())
}

/// The length of a literal between delimiters of `quotes` characters, or where it breaks off.
fn quoted(rest: &[u8], quotes: usize) -> Result<usize, usize> {
    let delimiter = &rest[..quotes];
    let mut at = quotes;
    while let Some(&byte) = rest.get(at) {
        match byte {
            b'\\' if !matches!(rest.get(at + 1), Some(b'\n' | b'\r')) => at += 2,
            b'\n' | b'\r' if quotes == 1 => return Err(at),
            _ if byte == delimiter[0] && rest[at..].starts_with(delimiter) => {
                return Ok(at + quotes);
            }
            _ => at += 1,
        }
    }
    Err(rest.len())
}

fn number_length(rest: &[u8]) -> usize {
    let exponent = if matches!(rest, [b'0', b'x' | b'X', ..]) { b'p' } else { b'e' };
    let continues = |pair: &&[u8]| match pair[1] {
        b'+' | b'-' => pair[0].to_ascii_lowercase() == exponent,
        byte => byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.'),
    };
    1 + rest.windows(2).take_while(continues).count()
}
