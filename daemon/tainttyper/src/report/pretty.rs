//! Indented JSON that is also safe to print.

use crate::words::is_unsafe;
use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};
use std::io::{self, Write};

/// Most reports fit, and what is not written to is never touched.
const FIRST_CAPACITY: usize = 1 << 20;

pub fn to_json(value: &impl Serialize) -> String {
    let mut bytes = Vec::with_capacity(FIRST_CAPACITY);
    let mut serializer = Serializer::with_formatter(&mut bytes, Indenter::default());
    value.serialize(&mut serializer).expect("reports have only strings as keys");
    bytes.push(b'\n');
    let json = String::from_utf8(bytes).expect("JSON is UTF-8");
    if json.is_ascii() && !json.contains('\x7f') {
        return json;
    }
    // JSON itself escapes only the first 32 control characters.
    let (mut safe, mut copied) = (String::with_capacity(json.len()), 0);
    for (at, letter) in json.char_indices().filter(|&(_, it)| it >= '\x7f' && is_unsafe(it)) {
        safe.extend([&json[copied..at], &format!("\\u{:04x}", u32::from(letter))]);
        copied = at + letter.len_utf8();
    }
    safe + &json[copied..]
}

/// Lays out as serde_json's `PrettyFormatter` does. That writes each level of indentation on its own, which took a
/// tenth of a `check` after an edit.
#[derive(Default)]
struct Indenter {
    depth: usize,
    has_value: bool,
}

impl Indenter {
    fn open(&mut self, writer: &mut (impl Write + ?Sized), bracket: &[u8]) -> io::Result<()> {
        (self.depth, self.has_value) = (self.depth + 1, false);
        writer.write_all(bracket)
    }

    fn close(&mut self, writer: &mut (impl Write + ?Sized), bracket: &[u8]) -> io::Result<()> {
        self.depth -= 1;
        if std::mem::replace(&mut self.has_value, true) {
            self.new_line(writer, true)?;
        }
        writer.write_all(bracket)
    }

    fn new_line(&mut self, writer: &mut (impl Write + ?Sized), is_first: bool) -> io::Result<()> {
        const BREAK: &[u8] = b",\n                                ";
        let spaces = 2 * self.depth;
        self.has_value = true;
        writer.write_all(&BREAK[usize::from(is_first)..BREAK.len().min(2 + spaces)])?;
        (BREAK.len() - 2..spaces).try_for_each(|_| writer.write_all(b" "))
    }
}

impl Formatter for Indenter {
    fn begin_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b"[")
    }

    fn end_array<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b"]")
    }

    fn begin_array_value<W: Write + ?Sized>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.new_line(writer, first)
    }

    fn begin_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.open(writer, b"{")
    }

    fn end_object<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        self.close(writer, b"}")
    }

    fn begin_object_key<W: Write + ?Sized>(
        &mut self,
        writer: &mut W,
        first: bool,
    ) -> io::Result<()> {
        self.new_line(writer, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, writer: &mut W) -> io::Result<()> {
        writer.write_all(b": ")
    }
}

#[cfg(test)]
mod tests {
    use super::to_json;
    use serde_json::json;

    #[test]
    fn unsafe_characters_are_escaped_and_read_back() {
        let text = "é\x1b\x7f\u{9b}\u{202e}";
        let json = to_json(&text);
        assert_eq!(json, "\"é\\u001b\\u007f\\u009b\\u202e\"\n");
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), text);
    }

    #[test]
    fn the_layout_is_that_of_serde_json_at_any_depth() {
        let mut value = json!(null);
        for _ in 0..12 {
            value = json!({"empty": [], "list": [{}, value, []], "number": 1, "object": {}});
            assert_eq!(to_json(&value), format!("{value:#}\n"));
        }
    }
}
