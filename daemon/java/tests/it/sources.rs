use tainttyper_java::source::{DecodeError, LineColumn, LineIndex, decode};

const TEXT: &str = "class Café {\r\n  char c = '€';\r}\n";

fn utf16(to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    TEXT.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_form_gives_the_same_text_and_is_written_back_as_it_was() {
    let (big, little) = (utf16(u16::to_be_bytes), utf16(u16::to_le_bytes));
    let windows = b"class Caf\xE9 {\r\n  char c = '\x80';\r}\n".to_vec();
    for (bytes, encoding) in [
        (TEXT.into(), None),
        (TEXT.into(), Some("utf8")),
        ([b"\xEF\xBB\xBF", TEXT.as_bytes()].concat(), Some("ISO-8859-1")),
        ([b"\xFE\xFF", &big[..]].concat(), None),
        ([b"\xFF\xFE", &little[..]].concat(), Some("UTF-16")),
        (big, None),
        (little.clone(), Some("UTF-8")),
        (little, Some("UnicodeLittleUnmarked")),
        (windows.clone(), None),
        (windows, Some("Cp1252")),
        (b"class Caf\xE9 {\r\n  char c = '\xA4';\r}\n".to_vec(), Some("ISO8859_15")),
    ] {
        let source = decode(&bytes, encoding).unwrap();
        assert_eq!(source.text, TEXT, "{encoding:?}");
        assert_eq!(source.encode(TEXT).unwrap(), bytes);
    }
}

#[test]
fn without_an_encoding_any_bytes_survive() {
    let bytes: Vec<u8> = (1..=255).collect();
    let source = decode(&bytes, None).unwrap();
    assert_eq!(source.encode(&source.text).unwrap(), bytes);
}

#[test]
fn names_mean_what_they_do_in_java() {
    assert_eq!(decode(b"\x80", Some("ISO-8859-1")).unwrap().text, "\u{80}");
    assert_eq!(decode(b"\x93\xFA", Some("MS932")).unwrap().text, "日");
    assert_eq!(decode(b"\xC6\xFC", Some("EUC_JP")).unwrap().text, "日");
    assert_eq!(decode(b"", Some("UTF-9")), Err(DecodeError::UnknownEncoding("UTF-9".into())));
}

#[test]
fn a_declared_encoding_is_strict() {
    for encoding in ["UTF-8", "US-ASCII", "Shift_JIS"] {
        let error = decode(b"a\rb\r\n\xE9 ", Some(encoding)).unwrap_err();
        assert_eq!(error.to_string(), format!("line 3 has bytes that are not valid {encoding}"));
    }
    assert!(decode(b"\xFF\xFEa\0b", None).is_err());
}

#[test]
fn nothing_is_written_back_with_loss() {
    assert!(decode(b"a", Some("latin1")).unwrap().encode("€").is_err());
    // This is the second of two spellings of its character.
    let source = decode(b"\x87\x90", Some("Shift_JIS")).unwrap();
    assert!(source.encode(&source.text).is_err());
}

#[test]
fn columns_count_characters_after_any_line_end() {
    let text = "a\r\n\té😀x\ry\n\nz";
    let index = LineIndex::new(text);
    for (letter, line, column) in [('a', 1, 1), ('x', 2, 4), ('y', 3, 1), ('z', 5, 1)] {
        assert_eq!(
            index.line_column(text.find(letter).unwrap() as u32),
            LineColumn { line, column }
        );
    }
    let lines: Vec<_> = (0..=6).map(|line| index.line_text(text, line)).collect();
    assert_eq!(lines, [None, Some("a"), Some("\té😀x"), Some("y"), Some(""), Some("z"), None]);
}
