//! Broken files.

use super::{Render, invariants};
use tainttyper_java::ir::Span;
use tainttyper_java::source::LineIndex;
use tainttyper_java::syntax::{error_after_edits, parse};

#[test]
fn an_error_that_an_edit_brings_is_found_at_any_depth() {
    let parts =
        ["", "class T { int[] a = {1}; ", "void f() { g(() -> { ", "}); } void g() {} ", "}"];
    for escape in ["", r"/* \u0041\u0041\u0041\u0041\u0041\u0041 */"] {
        for (split, edit) in (1..parts.len()).flat_map(|at| ["/**/", "@ ", "{ "].map(|it| (at, it)))
        {
            let before = escape.to_owned() + &parts[..split].concat();
            let text = before.clone() + edit + &parts[split..].concat();
            let span = Span { start: before.len() as u32, end: (before.len() + edit.len()) as u32 };
            let error = error_after_edits(&text, "T", &[span]);
            assert_eq!(error.is_none(), edit == "/**/", "{text}");
            assert_eq!(error.as_ref(), parse(&text, "T").errors.first(), "{text}");
        }
    }
}

#[test]
fn errors_name_their_line_and_cause() {
    for (code, expected) in [
        ("int i = 1", "expected `;` here"),
        ("f(a # b);", "syntax error at `#`"),
        ("s = \"abc;", "this string is never closed"),
        ("/* abc", "this comment is never closed"),
        (r"// C:\users", r"`\u` must be followed by four hexadecimal digits"),
        ("if (a) {", "this `{` is never closed"),
        ("}", "this `}` closes nothing"),
        ("i = 2147483649;", "this literal is malformed or out of range"),
        (r#"s = "\q";"#, "this literal is malformed or out of range"),
        ("c = 'ab';", "this literal is malformed or out of range"),
        ("a + b;", "expected a statement"),
        ("import a.B;", "expected a statement"),
        ("x = class;", "expected an expression"),
        ("s = STR.\"a\";", "syntax error at `.\"a\"`"),
        ("class L { class M {} enum M {} }", "this class is declared twice"),
        ("class L { g() {} }", "this method has no return type"),
    ] {
        let text = format!("class T {{\n  void f() {{\n    {code}\n  }}\n}}\n");
        let errors = parse(&text, "T").errors;
        let errors: Vec<_> = errors
            .iter()
            .map(|e| (LineIndex::new(&text).line(e.span.start), e.message.as_str()))
            .collect();
        assert_eq!(errors, [(3, expected)], "{code}");
    }
}

#[test]
fn code_outside_a_method_is_an_error() {
    for text in [
        "f();",
        "int i;",
        "package a; void f() {}",
        "void f() {} g();",
        "class T {} import a.B;",
        "\x1a class T {}",
    ] {
        assert_ne!(parse(text, "T").errors, [], "{text}");
    }
}

#[test]
fn declarations_survive_a_broken_body() {
    for code in ["a.", "f(", "if (a) {", "}", "s = \"", "x = = 1;"] {
        let text = format!(
            "class T {{\n  void f() {{\n    {code}\n  }}\n\n  int g(A a) {{\n    return 1;\n  }}\n}}\n"
        );
        let parsed = parse(&text, "T");
        assert_ne!(parsed.errors, []);
        let lines = Render(&parsed.ir).lines();
        assert!(lines.iter().any(|line| line == "int g(A a) {return 1;}"), "{code}: {lines:?}");
    }
}

#[test]
fn mutated_files_are_lowered_soundly() {
    let pieces: Vec<&str> =
        include_str!("Sample.java").split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let mut random = fastrand::Rng::with_seed(8);
    let mut broken = 0;
    for _ in 0..1500 {
        let mut mutant = pieces.clone();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..mutant.len());
            match random.u8(..10) {
                0 => mutant.truncate(at + 1),
                1..4 => mutant[at] = "",
                4..7 => mutant.insert(at, pieces[random.usize(..pieces.len())]),
                _ => mutant[at] = pieces[random.usize(..pieces.len())],
            }
        }
        let text = mutant.concat();
        let parsed = parse(&text, "Sample");
        invariants::check_ir(&text, &parsed);
        invariants::check_edits(&text, &parsed);
        Render(&parsed.ir).lines();
        broken += usize::from(!parsed.errors.is_empty());
    }
    assert!((500..1400).contains(&broken), "{broken} of the mutants are broken");
}
