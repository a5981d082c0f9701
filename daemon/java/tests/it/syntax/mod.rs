mod code;
mod declarations;
mod errors;
mod invariants;
mod limits;
mod lombok;
mod render;

use render::Render;
use tainttyper_java::ir::FileIr;
use tainttyper_java::syntax::parse;

#[track_caller]
fn lower(text: &str) -> FileIr {
    let parsed = parse(text, "Main");
    assert_eq!(parsed.errors, [], "in {text}");
    invariants::check_ir(text, &parsed);
    parsed.ir
}

/// `expected` has a line for each class, field, initializer and method.
#[track_caller]
fn check(text: &str, expected: &str) {
    let actual = Render(&lower(text)).lines().join("\n");
    let expected: Vec<&str> = expected.trim().lines().map(str::trim).collect();
    assert!(actual == expected.join("\n"), "{text}\nwas lowered to\n{actual}");
}
