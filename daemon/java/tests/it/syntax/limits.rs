//! Generated code is below the limits, and what is past them is refused. Tests have a stack of 2 MB.

use super::lower;
use tainttyper_java::syntax::limits::*;
use tainttyper_java::syntax::parse;

fn in_method(code: String) -> String {
    format!("class T {{ void f() {{ {code} }} }}")
}

fn nested(open: &str, core: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + core + &close.repeat(depth)
}

#[test]
fn generated_code_gives_an_ir_of_linear_size() {
    type Shape = fn(usize) -> String;
    let shapes: [(usize, Shape); 6] = [
        (20_000, |n| format!("class T {{ final String s = a{}; }}", " + \"b\"".repeat(n))),
        (1_000, |n| in_method(format!("a{};", ".add(b)".repeat(n)))),
        (1_000, |n| in_method("if (a) b(); else ".repeat(n) + ";")),
        (1_000, |n| in_method(format!("a = {}0;", "b ? 1 : ".repeat(n)))),
        (400, |n| in_method(nested("a.<B>f(x -> {", "", "});", n))),
        (5_000, |n| {
            let fields: String = (0..n).map(|i| format!("int f{i};")).collect();
            format!("@lombok.Data @lombok.With class T {{ {fields} }}")
        }),
    ];
    for (size, shape) in shapes {
        let [small, large] =
            [size, 10 * size].map(|size| lower(&shape(size)).clone().bodies.exprs.len());
        assert!(small >= size && large <= 10 * small, "{small} and {large} expressions");
    }
}

#[test]
fn the_deepest_declarations_can_be_stored_and_compared() {
    let depth = MAX_TYPE_DEPTH - 1;
    lower(&format!("class T {{ {} a; }}", nested("A<", "B", ">", depth)));
    lower(&format!("class T {{ int{} a; }}", "[]".repeat(depth)));
    lower(&format!("class T {{ {}B a; }}", "A<C>.".repeat(depth / 3)));
    lower(&nested("class A {", "", "}", MAX_TYPE_DEPTH));
    for depth in [depth, 100_000] {
        let ir = lower(&format!("class T {{ final int a = {}1; }}", "~".repeat(depth)));
        assert_eq!(ir.decls.classes[0].fields[0].constant.is_some(), depth < MAX_TYPE_DEPTH);
    }
}

#[test]
fn past_a_limit_comes_one_clear_refusal() {
    let too_deep = MAX_TYPE_DEPTH + 1;
    for (text, expected) in [
        (" ".repeat(MAX_FILE_BYTES as usize + 1), "the file is larger than the limit of 32 MiB"),
        (";".repeat(MAX_TOKENS + 1), "the file has more than the limit of 2000000 tokens"),
        (in_method("(".repeat(1_000_000)), "brackets are nested deeper than the limit of 10000"),
        (
            in_method(format!("a = {}b;", "!".repeat(MAX_TREE_DEPTH))),
            "expressions or statements are nested deeper than the limit of 500000",
        ),
        (
            in_method(nested("A<", "B", ">", 10_000) + " a;"),
            "types are nested deeper than the limit of 255",
        ),
        (
            in_method(format!("int{} a;", "[]".repeat(too_deep))),
            "types are nested deeper than the limit of 255",
        ),
        (
            in_method(format!("{}B a;", "@C A.".repeat(too_deep))),
            "types are nested deeper than the limit of 255",
        ),
        (nested("class A {", "", "}", too_deep), "classes are nested deeper than the limit of 255"),
        (
            in_method(format!("A<{0}B> {0}c;", "b, ".repeat(5_000))),
            "too many variables share a declaration with a long type",
        ),
        (
            format!("class {} {{}}", "A".repeat(2049)),
            "the full name of this class is longer than the limit of 2048 bytes",
        ),
        (
            format!("@lombok.Builder class T<{0}B> {{ int {0}c; }}", "b, ".repeat(2_000)),
            "Lombok would generate too much code for this file",
        ),
    ] {
        let parsed = parse(&text, "T");
        let messages: Vec<_> = parsed.errors.iter().map(|error| error.message.as_str()).collect();
        assert_eq!(messages, [expected]);
        assert_eq!(parsed.ir, Default::default());
    }
}

#[test]
fn the_parser_gives_up_on_long_runs_of_errors() {
    let left_open = format!("f({}{}", "-> ".repeat(1_000), "& 1 [ ".repeat(1_000));
    let errors = parse(&format!("class T {{ int a = {left_open}"), "T").errors;
    assert_eq!(errors.last().unwrap().message, "gave up here, after too many syntax errors");
    lower("class TheParserIsAsNew {}");
}

#[test]
fn a_long_file_keeps_its_declarations_after_an_error() {
    let text = format!("class T {{ void f() {{ g(; }} {} }}", "int a;".repeat(2_000));
    let parsed = parse(&text, "T");
    assert_eq!(parsed.errors.len(), 1);
    assert_eq!(parsed.ir.decls.classes[0].fields.len(), 2_000);
    assert_ne!(parse(&format!("class T {{ {} }} class U", "int a;".repeat(2_000)), "T").errors, []);
}
