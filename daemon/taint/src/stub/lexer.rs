//! Splits a stub file into tokens.

use super::syntax::{Fault, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    /// An identifier, a keyword or a number.
    Word,
    /// A string or character literal, with its quotes.
    Literal,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: TokenKind,
    pub text: &'a str,
    pub place: Place,
}

/// The last token is always [`TokenKind::End`].
pub fn tokenize<'a>(text: &'a str, faults: &mut Vec<Fault>) -> Vec<Token<'a>> {
    let mut tokens = Vec::new();
    let mut place = Place { line: 1, offset: 0 };
    while let Some(first) = text[place.offset..].chars().next() {
        let rest = &text[place.offset..];
        let (kind, length) = measure(rest, first).unwrap_or_else(|(what, length)| {
            faults.push(Fault { place, message: format!("this {what} is never closed") });
            (None, length)
        });
        tokens.extend(kind.map(|kind| Token { kind, text: &rest[..length], place }));
        place.line += line_breaks(rest.as_bytes(), length);
        place.offset += length;
    }
    place.line = tokens.last().map_or(1, |last| last.place.line);
    tokens.push(Token { kind: TokenKind::End, text: "", place });
    tokens
}

/// The kind and length of what `rest` starts with; white space and comments have no kind.
/// Fails with what was left open, and how much to pass over.
fn measure(rest: &str, first: char) -> Result<(Option<TokenKind>, usize), (&'static str, usize)> {
    let up_to = |stop: fn(char) -> bool| rest.find(stop).unwrap_or(rest.len());
    let literal = |length| (Some(TokenKind::Literal), length);
    match first {
        '/' if rest.starts_with("//") => Ok((None, up_to(is_line_break))),
        '/' if rest.starts_with("/*") => {
            rest[2..].find("*/").map(|end| (None, end + 4)).ok_or(("comment", rest.len()))
        }
        '"' if rest.starts_with(r#"""""#) => quoted(rest, 3).map(literal).ok_or(("text block", 3)),
        '"' | '\'' => quoted(rest, 1).map(literal).ok_or(("quote", 1)),
        '.' if rest.starts_with("...") => Ok((Some(TokenKind::Symbol), 3)),
        _ if is_blank(first) => Ok((None, up_to(|c| !is_blank(c)))),
        _ if is_word(first) => Ok((Some(TokenKind::Word), up_to(|c| !is_word(c)))),
        _ => Ok((Some(TokenKind::Symbol), first.len_utf8())),
    }
}

/// The length of the literal that the first `quotes` bytes open.
fn quoted(rest: &str, quotes: usize) -> Option<usize> {
    let bytes = rest.as_bytes();
    let mut at = quotes;
    while !bytes.get(at..)?.starts_with(&bytes[..quotes]) {
        match bytes.get(at)? {
            b'\n' | b'\r' if quotes == 1 => return None,
            b'\\' => at += 2,
            _ => at += 1,
        }
    }
    Some(at + quotes)
}

fn line_breaks(bytes: &[u8], length: usize) -> u32 {
    let ends_line =
        |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
    (0..length).filter(ends_line).count() as u32
}

fn is_line_break(c: char) -> bool {
    c == '\n' || c == '\r'
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}'
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}
