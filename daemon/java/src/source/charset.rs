//! Character sets under Java's names.
//!
//! `encoding_rs` follows the web, where ISO-8859-1 and ASCII mean Windows-1252 and nothing is written in
//! UTF-16, so those are handled here.

use encoding_rs::{DecoderResult, Encoding};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Charset {
    Utf8,
    Utf16 { big_endian: bool },
    Ascii,
    Latin1,
    Legacy(&'static Encoding),
}

impl Charset {
    pub fn windows_1252() -> Charset {
        Charset::Legacy(encoding_rs::WINDOWS_1252)
    }

    pub fn named(name: &str) -> Option<Charset> {
        let name = name.trim().to_ascii_lowercase();
        let key = name.strip_prefix("x-").unwrap_or(&name).replace(['-', '_'], "");
        let label = match key.as_str() {
            "utf8" => return Some(Charset::Utf8),
            "utf16" | "utf16be" | "unicode" | "unicodebig" | "unicodebigunmarked" => {
                return Some(Charset::Utf16 { big_endian: true });
            }
            "utf16le" | "utf16lebom" | "unicodelittle" | "unicodelittleunmarked" => {
                return Some(Charset::Utf16 { big_endian: false });
            }
            "ascii" | "usascii" | "ascii7" | "646" | "iso646us" | "ansix3.41968" => {
                return Some(Charset::Ascii);
            }
            "iso88591" | "88591" | "latin1" | "l1" | "cp819" | "ibm819" => {
                return Some(Charset::Latin1);
            }
            "ms932" | "cp932" | "windows932" | "shiftjis" => "shift_jis",
            "ms936" | "cp936" | "windows936" | "mswin936" | "euccn" => "gbk",
            "ms949" | "cp949" | "euckr" => "euc-kr",
            "ms950" | "cp950" | "windows950" | "big5hkscs" => "big5",
            "ms874" | "cp874" | "tis620" => "windows-874",
            "eucjp" => "euc-jp",
            "iso2022jp" => "iso-2022-jp",
            "koi8r" => "koi8-r",
            "koi8u" => "koi8-u",
            "latin9" => "iso-8859-15",
            "macroman" => "macintosh",
            "maccyrillic" => "x-mac-cyrillic",
            _ if key.starts_with("iso8859") => &key,
            _ => &name,
        };
        let encoding = Encoding::for_label_no_replacement(label.as_bytes())?;
        (encoding.output_encoding() == encoding).then_some(Charset::Legacy(encoding))
    }

    /// The character set that the bytes themselves show, and their byte-order mark.
    pub fn evident(bytes: &[u8]) -> (Option<Charset>, &'static [u8]) {
        match bytes {
            [0xEF, 0xBB, 0xBF, ..] => (Some(Charset::Utf8), &[0xEF, 0xBB, 0xBF]),
            [0xFE, 0xFF, ..] => (Some(Charset::Utf16 { big_endian: true }), &[0xFE, 0xFF]),
            [0xFF, 0xFE, ..] => (Some(Charset::Utf16 { big_endian: false }), &[0xFF, 0xFE]),
            // A source file starts with ASCII, and no other encoding has a zero byte there.
            [0, 1..=0x7F, ..] => (Some(Charset::Utf16 { big_endian: true }), &[]),
            [1..=0x7F, 0, ..] => (Some(Charset::Utf16 { big_endian: false }), &[]),
            _ => (None, &[]),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Charset::Utf8 => "UTF-8",
            Charset::Utf16 { .. } => "UTF-16",
            Charset::Ascii => "US-ASCII",
            Charset::Latin1 => "ISO-8859-1",
            Charset::Legacy(encoding) => encoding.name(),
        }
    }

    pub fn is_one_to_one(self) -> bool {
        !matches!(self, Charset::Legacy(encoding) if !encoding.is_single_byte())
    }

    /// Fails with the text before the first malformed byte.
    pub fn decode(self, bytes: &[u8]) -> Result<String, String> {
        let before = |end: usize| String::from_utf8_lossy(&bytes[..end]).into_owned();
        match self {
            Charset::Utf8 => str::from_utf8(bytes)
                .map(str::to_owned)
                .map_err(|error| before(error.valid_up_to())),
            Charset::Ascii if bytes.is_ascii() => Ok(before(bytes.len())),
            Charset::Ascii => Err(before(Encoding::ascii_valid_up_to(bytes))),
            Charset::Latin1 => Ok(encoding_rs::mem::decode_latin1(bytes).into_owned()),
            Charset::Utf16 { big_endian: true } => decode_strictly(encoding_rs::UTF_16BE, bytes),
            Charset::Utf16 { big_endian: false } => decode_strictly(encoding_rs::UTF_16LE, bytes),
            Charset::Legacy(encoding) => decode_strictly(encoding, bytes),
        }
    }

    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        match self {
            Charset::Utf8 => Some(text.into()),
            Charset::Ascii => text.is_ascii().then(|| text.into()),
            Charset::Latin1 => text.chars().map(|c| u8::try_from(c).ok()).collect(),
            Charset::Utf16 { big_endian } => {
                let to_bytes = if big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
                Some(text.encode_utf16().flat_map(to_bytes).collect())
            }
            Charset::Legacy(encoding) => {
                let (bytes, _, is_lossy) = encoding.encode(text);
                (!is_lossy).then(|| bytes.into_owned())
            }
        }
    }
}

fn decode_strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, String> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let capacity = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(capacity.unwrap_or_default());
    let (result, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    text.shrink_to_fit();
    if result == DecoderResult::InputEmpty { Ok(text) } else { Err(text) }
}
