//! Decoding, lowering and editing of Java source.
#![no_main]

#[path = "../../daemon/java/tests/it/syntax/invariants.rs"]
mod invariants;

use tainttyper_java::{source, syntax};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = source::decode(bytes, None) else { return };
    assert_eq!(source.encode(&source.text).unwrap(), bytes);
    let parsed = syntax::parse(&source.text, "Main");
    invariants::check_ir(&source.text, &parsed);
    invariants::check_edits(&source.text, &parsed);
});
