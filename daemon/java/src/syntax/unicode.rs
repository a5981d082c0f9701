//! Translates `\uXXXX` escapes, which Java does before anything else (JLS 3.3).

use super::{Errors, span};
use crate::ir::Span;
use std::borrow::Cow;

pub(super) struct Translated<'a> {
    /// A surrogate without its partner stays an escape, since a `str` cannot hold it.
    pub text: Cow<'a, str>,
    /// For each escape, where it ends in `text` and in the original.
    ends: Vec<(u32, u32)>,
}

impl<'a> Translated<'a> {
    pub fn new(original: &'a str, errors: &mut Errors) -> Translated<'a> {
        let mut text = String::new();
        let mut ends = Vec::new();
        let mut copied = 0;
        for start in memchr::memmem::find_iter(original.as_bytes(), b"\\u") {
            if start < copied || is_escaped(&original[copied..start]) {
                continue;
            }
            let Some((unit, length)) = escape(&original[start..]) else {
                let at = text.len() + start - copied;
                errors
                    .report(span(at, at + 2), "`\\u` must be followed by four hexadecimal digits");
                continue;
            };
            let Some((character, length)) = complete(unit, length, &original[start..]) else {
                continue;
            };
            text.push_str(&original[copied..start]);
            text.push(character);
            copied = start + length;
            ends.push((text.len() as u32, copied as u32));
        }
        if ends.is_empty() {
            return Translated { text: Cow::Borrowed(original), ends };
        }
        text.push_str(&original[copied..]);
        Translated { text: Cow::Owned(text), ends }
    }

    pub fn has_escapes(&self) -> bool {
        !self.ends.is_empty()
    }

    pub fn original_span(&self, span: Span) -> Span {
        Span { start: self.original_offset(span.start), end: self.original_offset(span.end) }
    }

    fn original_offset(&self, offset: u32) -> u32 {
        let escapes_before = self.ends.partition_point(|&(end, _)| end <= offset);
        self.ends[..escapes_before]
            .last()
            .map_or(offset, |(end, original)| original + (offset - end))
    }
}

/// In `\\u0041` the second backslash starts no escape.
fn is_escaped(before: &str) -> bool {
    before.bytes().rev().take_while(|&byte| byte == b'\\').count() % 2 == 1
}

/// The UTF-16 unit of the escape that `text` starts with, and the escape's length.
pub(super) fn escape(text: &str) -> Option<(u16, usize)> {
    let rest = text.strip_prefix("\\u")?.trim_start_matches('u');
    let digits = rest.get(..4).filter(|digits| digits.bytes().all(|b| b.is_ascii_hexdigit()))?;
    Some((u16::from_str_radix(digits, 16).ok()?, text.len() - rest.len() + 4))
}

/// The character of a first escape, joined with a second one if they are a surrogate pair.
fn complete(unit: u16, length: usize, text: &str) -> Option<(char, usize)> {
    if let Some(character) = char::from_u32(unit.into()) {
        return Some((character, length));
    }
    let (low, low_length) = escape(&text[length..])?;
    Some((char::decode_utf16([unit, low]).next()?.ok()?, length + low_length))
}
