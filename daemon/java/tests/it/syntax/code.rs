//! Expressions, statements and literals.

use super::{Render, lower};
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::Expr;

#[track_caller]
fn check_stmts(code: &str, expected: &str) {
    let ir = lower(&format!("class T {{ T() {{ {code} }} }}"));
    let body = ir.bodies.member_code[0].methods[0].as_ref().unwrap();
    assert_eq!(Render(&ir).stmt(body.block), format!("{{{expected}}}"));
}

#[track_caller]
fn check_exprs(cases: &[(&str, &str)]) {
    for (code, expected) in cases {
        check_stmts(&format!("return {code};"), &format!("return {expected};"));
    }
}

fn literal(code: &str) -> Constant {
    match &lower(&format!("class T {{ Object o = {code}; }}")).bodies.exprs[0] {
        Expr::Literal(constant) => constant.clone(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_parenthesized_name_before_a_sign_is_no_cast() {
    check_exprs(&[
        ("(a) - b * c", "(a Subtract (b Multiply c))"),
        ("(a.b.c) + d", "(a.b.c + d)"),
        (
            "(A.this) + (A.class) + (super.a) + (this) + b",
            "((((<A>this + class(A)) + super.a) + this) + b)",
        ),
        ("(a)++ + b", "((PostIncrement a) + b)"),
        ("(int) -b * c", "(((Negate b) as int) Multiply c)"),
        ("(a) -> b", "(var a -> b)"),
        ("(A) (B) !c", "(((Not c) as B) as A)"),
        ("(A & B) () -> a + b", "(( -> (a + b)) as A & B)"),
    ]);
}

#[test]
fn comparisons_are_no_type_arguments() {
    check_exprs(&[
        ("f(a < b, c > d)", "f((a Less b), (c Greater d))"),
        ("i < n >> 1", "(i Less (n ShiftRight 1))"),
        ("a < b == c > d", "((a Less b) Equal (c Greater d))"),
        ("a.<List<B>>f()", "a.<List<B>>f()"),
        ("a >>>= b", "(a ShiftRightUnsigned= b)"),
    ]);
}

#[test]
fn targets_of_calls_and_references() {
    check_exprs(&[
        ("A.super.f(A.this.x, A.super.y)", "<A>super.f(<A>this.x, <A>super.y)"),
        ("f(A.super::g, super::g, A.this::g)", "f(<A>super::g, super::g, <A>this::g)"),
        ("f(a.b.C::new, A.class::cast)", "f(a.b.C::<init>, class(A)::cast)"),
        ("f(int[]::new, List<A>::size)", "f(type([int])::<init>, type(List<A>)::size)"),
        ("f(A::<K, V>g)", "f(A::<K, V>g)"),
        ("a.new B<>(c) {}", "a.new B<>(c) T$1"),
        ("new @A int @B [n] @C []", "new @B [@C [@A int]](n){}"),
        ("new int[][] {{1}, {}}[0]", "new [[int]]{{1}, {}}[0]"),
    ]);
}

#[test]
fn patterns() {
    check_exprs(&[
        (
            "a instanceof List<?> && b instanceof final String s",
            "((a is List<?>) And (b is String s))",
        ),
        ("a instanceof b.P(int x, Q(var y, _))", "(a is b.P[int x, Q[var y, var _]])"),
    ]);
    check_stmts(
        "switch (o) { case Empty() -> a(); case b.Box(Box(_)) -> {} case A _, B _ when x > y -> throw e; \
         case E.A, 1 -> c(); case null, default -> d(); }",
        "switch o {case Empty[] -> a(); case b.Box[Box[var _]] -> {} case A _, B _ when (x Greater y) -> throw e; \
         case E.A, 1 -> c(); case null, DEFAULT -> d();}",
    );
}

#[test]
fn yield_is_a_statement_only_in_a_switch_expression() {
    check_exprs(&[
        (
            "switch (k) { case 1 -> a; default -> { yield (k); } }",
            "(switch k {case 1 -> YIELD a; case DEFAULT -> {YIELD k;}})",
        ),
        (
            "switch (k) { case 1: case 2: yield -1; default: yield++; }",
            "(switch k {case 1: case 2: YIELD (Negate 1); case DEFAULT: (PostIncrement yield);})",
        ),
    ]);
    check_stmts("yield(); yield(1); Thread.yield();", "yield(); yield(1); Thread.yield();");
}

#[test]
fn contextual_keywords_are_names() {
    for word in ["record", "when", "module", "open", "with", "permits", "to", "non"] {
        let code =
            format!("{word}.Entry {word}; {word} a; {word}.f({word}); {word}: break {word};");
        check_stmts(&code, &code);
    }
    check_stmts("sealed.A sealed;", "sealed.A sealed;");
    check_exprs(&[("f(non-sealed)", "f((non Subtract sealed))")]);
}

#[test]
fn statements() {
    for (code, expected) in [
        ("int a = 1, b[]; var c = a; this(a);", "int a = 1; [int] b; var c = a; this(a);"),
        ("a.super(b);", "a.super(b);"),
        ("if (a); else if (b) return;", "if a {} else if b return;"),
        (
            "for (i = 0, f(); ; i++) continue;",
            "for ((i = 0); f(); |  | (PostIncrement i)) continue;",
        ),
        ("for (final var v : w) do ; while (a);", "for (var v : w) do {} while a;"),
        (
            "try (var r = a; b.c; this) {} catch (A | B _) {} finally {}",
            "try (var r = a; b.c; this;) {} catch (A | B _) {} finally {}",
        ),
        ("synchronized (a) { assert b : c; }", "synchronized a {assert b : c;}"),
        ("switch (a) {}; record R() {}", "switch a {} class T$1R;"),
    ] {
        check_stmts(code, expected);
    }
}

#[test]
fn numbers_and_characters() {
    for (code, expected) in [
        ("0x7fff_FFFF", Constant::Int(i32::MAX)),
        ("0xFFFFFFFF", Constant::Int(-1)),
        ("-2147483648", Constant::Int(i32::MIN)),
        ("0_17", Constant::Int(15)),
        ("0b101L", Constant::Long(5)),
        ("0xE+1", Constant::Int(14)),
        ("09.e+1", Constant::Double(90.0)),
        (".5f", Constant::Float(0.5)),
        ("0x1.8p1", Constant::Double(3.0)),
        ("0x0.0000000000001P-1022", Constant::Double(f64::from_bits(1))),
        ("0x1.000001000000000000000000000000001p0f", Constant::Float(1.0 + f32::EPSILON)),
        ("0x1.000001p0f", Constant::Float(1.0)),
        (r"'\''", Constant::Char(39)),
        (r"'\377'", Constant::Char(255)),
        (r"'\uD800'", Constant::Char(0xD800)),
    ] {
        assert_eq!(literal(code), expected, "{code}");
    }
}

#[test]
fn strings_and_text_blocks() {
    for (code, expected) in [
        (r#""a\t\s\400\\u0041 // b""#, "a\t  0\\u0041 // b"),
        (r#""\uuD83D\uDE00\u005cn\u0022"#, "😀\n"),
        ("\"\"\" \r\n    a  \r\n\r\n      b\\s\r  \"\"\"", "  a\n\n    b \n"),
        ("\"\"\"\n  one \\\n  \"line\\\"\"\"\\n\"\"\"", "one \"line\"\"\"\n"),
    ] {
        assert_eq!(literal(code), Constant::String(expected.into()), "{code}");
    }
}

#[test]
fn escapes_and_line_ends_are_read_before_comments() {
    check_stmts(r"// \u000a a(); /* *\u002f \u0062();", "a(); b();");
    check_stmts("// \r a(); // \\\\u000a b();\n c\u{200B}d();", "a(); cd();");
    assert_eq!(lower("class T {}\r\n\x1a").decls, lower("class T {}").decls);
}

#[test]
fn spans_are_those_of_the_text_as_written() {
    let text = "class T { /* é\\u00e9 */ int i = (\\u0061 + \"\\u0062\")\t.f( c ); }";
    let ir = lower(text);
    let spans: Vec<_> = ir
        .positions
        .exprs
        .iter()
        .map(|span| &text[span.start as usize..span.end as usize])
        .collect();
    let (sum, call) = ("\\u0061 + \"\\u0062\"", "(\\u0061 + \"\\u0062\")\t.f( c )");
    assert_eq!(spans, ["\\u0061", "\"\\u0062\"", sum, "c", call]);
}
