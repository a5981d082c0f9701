//! Text files as people save them: [`decode`] reads any encoding, and [`LineIndex`] any line ends.

mod charset;
mod lines;

pub use lines::{LineColumn, LineIndex};

use charset::Charset;
use std::fmt;

/// The text of a file, without its byte-order mark and with its line ends as written.
#[derive(Clone, Debug, PartialEq)]
pub struct SourceText {
    pub text: String,
    charset: Charset,
    byte_order_mark: &'static [u8],
    /// Some Asian encodings have two spellings of one character, and decoding forgets which it was.
    is_reversible: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DecodeError {
    UnknownEncoding(String),
    Malformed { encoding: &'static str, line: u32 },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EncodeError {
    encoding: &'static str,
}

/// Decodes a file. A byte-order mark, or text that is plainly UTF-16, wins over the declared `encoding`,
/// which is otherwise strict. With none, the file is UTF-8 if it can be, and else Windows-1252.
pub fn decode(bytes: &[u8], encoding: Option<&str>) -> Result<SourceText, DecodeError> {
    let declared = encoding.map(charset_named).transpose()?;
    let (evident, byte_order_mark) = Charset::evident(bytes);
    let bytes = &bytes[byte_order_mark.len()..];
    let decode_as = |charset: Charset| {
        let text = charset.decode(bytes).map_err(|valid| DecodeError::Malformed {
            encoding: charset.name(),
            line: LineIndex::new(&valid).line(valid.len() as u32),
        })?;
        let is_reversible =
            charset.is_one_to_one() || charset.encode(&text).as_deref() == Some(bytes);
        Ok(SourceText { text, charset, byte_order_mark, is_reversible })
    };
    match evident.or(declared) {
        Some(charset) => decode_as(charset),
        None => decode_as(Charset::Utf8).or_else(|_| decode_as(Charset::windows_1252())),
    }
}

/// Fails if [`decode`] does not know this encoding, so that a bad setting is reported once.
pub fn check_encoding(name: &str) -> Result<(), DecodeError> {
    charset_named(name).map(drop)
}

fn charset_named(name: &str) -> Result<Charset, DecodeError> {
    Charset::named(name).ok_or_else(|| DecodeError::UnknownEncoding(name.to_owned()))
}

impl SourceText {
    /// The bytes of `edited` in this file's own form. Whatever the edit left alone keeps its bytes.
    pub fn encode(&self, edited: &str) -> Result<Vec<u8>, EncodeError> {
        let bytes = self.charset.encode(edited).filter(|_| self.is_reversible);
        let bytes = bytes.ok_or(EncodeError { encoding: self.charset.name() })?;
        Ok([self.byte_order_mark, &bytes].concat())
    }
}

impl DecodeError {
    /// The line of the first byte that could not be decoded.
    pub fn line(&self) -> Option<u32> {
        match self {
            DecodeError::UnknownEncoding(_) => None,
            DecodeError::Malformed { line, .. } => Some(*line),
        }
    }
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            DecodeError::UnknownEncoding(name) => write!(
                f,
                "unknown encoding `{name}`; use a name such as UTF-8, ISO-8859-1 or windows-1252"
            ),
            DecodeError::Malformed { encoding, line } => {
                write!(f, "line {line} has bytes that are not valid {encoding}")
            }
        }
    }
}

impl fmt::Display for EncodeError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the text cannot be written back in {} without loss", self.encoding)
    }
}

impl std::error::Error for DecodeError {}
impl std::error::Error for EncodeError {}
