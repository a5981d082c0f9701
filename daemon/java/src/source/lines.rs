//! From byte offsets to lines and columns. A line ends with LF, CRLF or CR.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LineIndex {
    starts: Vec<u32>,
    /// The offset of each byte that is not the first of its character.
    continuations: Vec<u32>,
}

/// Both count from 1. A column counts characters, so a tab or an `é` is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct LineColumn {
    pub line: u32,
    pub column: u32,
}

impl LineIndex {
    pub fn new(text: &str) -> LineIndex {
        let bytes = text.as_bytes();
        let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
            .filter(|&at| !bytes[at..].starts_with(b"\r\n"))
            .map(|at| at as u32 + 1);
        let mut continuations = Vec::new();
        if !text.is_ascii() {
            continuations
                .extend((0..text.len() as u32).filter(|&at| !text.is_char_boundary(at as usize)));
        }
        LineIndex { starts: std::iter::once(0).chain(ends).collect(), continuations }
    }

    pub fn line(&self, offset: u32) -> u32 {
        self.starts.partition_point(|&start| start <= offset) as u32
    }

    pub fn line_column(&self, offset: u32) -> LineColumn {
        let line = self.line(offset);
        let characters_before =
            |end: u32| end - self.continuations.partition_point(|&at| at < end) as u32;
        let start = self.starts[line as usize - 1];
        LineColumn { line, column: characters_before(offset) - characters_before(start) + 1 }
    }

    /// The offset at which a line starts.
    pub fn line_start(&self, line: u32) -> Option<u32> {
        self.starts.get(line.checked_sub(1)? as usize).copied()
    }

    /// A line of the text that this index was made from, without its line end.
    pub fn line_text<'a>(&self, text: &'a str, line: u32) -> Option<&'a str> {
        let start = self.line_start(line)? as usize;
        let end = self.line_start(line + 1).map_or(text.len(), |end| end as usize);
        Some(text.get(start..end)?.trim_end_matches(['\n', '\r']))
    }
}
