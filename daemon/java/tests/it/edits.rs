//! In these sources `§` asks for an annotation on the type or field that follows, and `¶` on the receiver of
//! the method that follows.

use crate::jdk;
use tainttyper_java::edit::{EditError, Edits, Places, Target, Wanted, annotate};
use tainttyper_java::ir::{FileIr, Pos};
use tainttyper_java::syntax::parse;

fn lower(text: &str) -> FileIr {
    let parsed = parse(text, "T");
    assert_eq!(parsed.errors, [], "{text}");
    parsed.ir
}

fn positions(ir: &FileIr) -> impl Iterator<Item = Pos> {
    let decls = (0..ir.positions.decls.len() as u32).map(Pos::Decl);
    decls.chain((0..ir.positions.body.len() as u32).map(Pos::Body))
}

fn plain(target: Target) -> Wanted {
    Wanted { target, annotation: "dev.q.U".into(), arguments: Vec::new() }
}

/// The text without its marks, and what they ask for.
fn read(marked: &str) -> (String, FileIr, Vec<Wanted>) {
    let text = marked.replace(['§', '¶'], "");
    let ir = lower(&text);
    let mut wanted = Vec::new();
    for (count, (at, mark)) in marked.match_indices(['§', '¶']).enumerate() {
        let offset = (at - count * mark.len()) as u32;
        for pos in positions(&ir).filter(|&pos| ir.positions.span(pos).start == offset) {
            let field =
                ir.classes().flat_map(|(_, class)| &class.fields).find(|field| field.pos == pos);
            let ty = field.map_or(pos, |field| field.ty.pos.unwrap());
            wanted.push(plain(if mark == "¶" { Target::Receiver(pos) } else { Target::Type(ty) }));
        }
    }
    assert!(!wanted.is_empty());
    (text, ir, wanted)
}

fn plan(marked: &str) -> Result<(String, Edits), EditError> {
    let (text, ir, wanted) = read(marked);
    annotate(&text, &ir, &wanted, &|_| false).map(|edits| (text, edits))
}

fn edited(marked: &str) -> String {
    let (text, edits) = plan(marked).unwrap();
    let edited = edits.apply(&text);
    lower(&edited);
    edited
}

#[track_caller]
fn check_members(marked: &str, expected: &str) {
    let in_class = |members| format!("package dev.q;\nclass T<K, V> {{\n{members}\n}}\n");
    assert_eq!(edited(&in_class(marked)), in_class(expected));
}

#[track_caller]
fn check_imports(before: &str, after: &str) {
    assert_eq!(
        edited(&format!("{before}class T {{ §String s; }}")),
        format!("{after}class T {{ @U String s; }}")
    );
}

#[test]
fn annotations_stand_where_java_allows_them() {
    for (marked, expected) in [
        ("private final §String a = null;", "private final @U String a = null;"),
        (
            "java.io.§File a; Map.§Entry<§K, §V> b;",
            "java.io.@U File a; Map.@U Entry<@U K, @U V> b;",
        ),
        ("<X>§X f() {} <X> §X g() {}", "<X> @U X f() {} <X> @U X g() {}"),
        ("§String§[]§[] a; int b§[];", "@U String @U [] @U [] a; int b @U [];"),
        ("void f(§String§... a) {}", "void f(@U String @U ... a) {}"),
        ("List<§? extends §String> a;", "List<@U ? extends @U String> a;"),
        ("record R(§String a, int §[] b) {}", "record R(@U String a, int @U [] b) {}"),
        ("Object a = new List<§String>() {};", "Object a = new List<@U String>() {};"),
        ("/* é */ §\\u0053tring a;", "/* é */ @U \\u0053tring a;"),
    ] {
        check_members(marked, expected);
    }
}

#[test]
fn receivers_are_added() {
    check_members("void ¶f() {}", "void f(@U T<K, V> this) {}");
    check_members("void ¶f(§K k) {}", "void f(@U T<K, V> this, @U K k) {}");
    check_members("void ¶f(T<K, V> this) {}", "void f(@U T<K, V> this) {}");
    check_members(
        "void ¶f(\n\t\tK k,\n\t\tV v) {}",
        "void f(\n\t\t@U T<K, V> this,\n\t\tK k,\n\t\tV v) {}",
    );
}

#[test]
fn some_places_take_no_annotation() {
    for members in [
        "§void f() {}",
        "static void ¶f() {}",
        "¶T() {}",
        "<K> void ¶f() {}",
        "Object a = new Object() { void ¶f() {} };",
        "Object a = §String.class;",
        "void f() { for (§int i = 0, j = 0;;) {} }",
    ] {
        let result = plan(&format!("class T<K> {{ {members} }}"));
        assert!(matches!(result, Err(EditError::NotAnnotatable(_))), "{members}");
    }
    assert!(plan("void ¶main() {}").is_err());
}

#[test]
fn a_declaration_is_split_only_where_its_fields_differ() {
    for (marked, expected) in [
        ("  String §a, §b;", "  @U String a, b;"),
        ("  String a[], b§[];", "  String a[], b @U [];"),
        ("  String §a, b, c;", "  @U String a;\n  String b, c;"),
        ("  int x; String a, §b;", "  int x; String a; @U String b;"),
        (
            "\t/** Doc. */\n\t@A({1, 2})\n\tstatic /* why */ String a = f(1, 2), §b = \",\", c; // end",
            "\t/** Doc. */\n\t@A({1, 2})\n\tstatic /* why */ String a = f(1, 2);\n\
             \t@A({1, 2})\n\tstatic @U String b = \",\";\n\t@A({1, 2})\n\tstatic String c; // end",
        ),
        (
            "  String a, // first\n         /** Second. */\n         §b, /* third */ c;",
            "  String a; // first\n  /** Second. */\n  @U String b;\n  /* third */ String c;",
        ),
        ("  String a // first\n       , §b;", "  String a; // first\n  @U String b;"),
        ("  int x; String a, // first\n §b;", "  int x; String a; // first\n @U String b;"),
        ("  String a, /* two\n lines */ §b;", "  String a;\n  /* two\n lines */ @U String b;"),
    ] {
        check_members(marked, expected);
    }
}

#[test]
fn the_import_goes_in_its_sorted_place() {
    for (before, after) in [
        ("", "import dev.q.U;\n\n"),
        ("// Licence\n\n/** Doc. */\n", "// Licence\n\nimport dev.q.U;\n\n/** Doc. */\n"),
        ("package a.b; // c\n\n", "package a.b; // c\n\nimport dev.q.U;\n\n"),
        ("import static a.B.c;\n\n", "import static a.B.c;\n\nimport dev.q.U;\n\n"),
        (
            "import a.B; // c\nimport java.util.*;\n",
            "import a.B; // c\nimport dev.q.U;\nimport java.util.*;\n",
        ),
        (
            "import java.util.*;\nimport org.B;\n",
            "import dev.q.U;\nimport java.util.*;\nimport org.B;\n",
        ),
        (
            "import java.util.*;\n\nimport org.B;\n",
            "import java.util.*;\n\nimport dev.q.U;\nimport org.B;\n",
        ),
        (
            "import java.util.*;\nimport com.B;\n",
            "import java.util.*;\nimport com.B;\nimport dev.q.U;\n",
        ),
        ("import a.B; ", "import a.B;\nimport dev.q.U; "),
        ("import dev.q.U;\n", "import dev.q.U;\n"),
        ("import dev.q.*;\n", "import dev.q.*;\n"),
    ] {
        check_imports(before, after);
        check_imports(
            &before.replace('\n', "\r\n"),
            &after.replace('\n', if before.contains('\n') { "\r\n" } else { "\n" }),
        );
    }
    check_imports("package a;\r\r", "package a;\r\rimport dev.q.U;\r\r");
}

#[test]
fn a_clash_gets_the_qualified_name() {
    for marked in [
        "import other.U; class T { §String s; }",
        "import other.*; class T { @U int i; §String s; }",
        "import dev.q.U; class T { class U {} §String s; }",
        "class T { <U> void f() {} §String s; }",
    ] {
        assert_eq!(edited(marked), marked.replace('§', "@dev.q.U "));
    }
    let (text, ir, wanted) = read("class T { §String s; }");
    let edits = annotate(&text, &ir, &wanted, &|name| name == "U").unwrap();
    assert_eq!(edits.apply(&text), "class T { @dev.q.U String s; }");
}

#[test]
fn arguments_are_string_literals() {
    let (text, ir, mut wanted) = read("class T { §int a; §int b; }");
    wanted[0].arguments = vec!["sql".into()];
    wanted[1] = Wanted {
        annotation: "dev.q.P".into(),
        arguments: vec!["a\"\n".into(), "€".into()],
        ..wanted[1]
    };
    wanted.push(wanted[0].clone());
    assert_eq!(
        annotate(&text, &ir, &wanted, &|_| false).unwrap().apply(&text),
        "import dev.q.P;\nimport dev.q.U;\n\nclass T { @U(\"sql\") int a; @P({\"a\\\"\\012\", \"\\u20ac\"}) int b; }"
    );
}

#[test]
fn offsets_follow_their_text() {
    let (text, edits) =
        plan("class T {\n  String first, §second = value;\n  §Long third;\n}").unwrap();
    let edited = edits.apply(&text);
    for word in ["class", "first", "second", "value", "Long", "third", "}"] {
        assert_eq!(
            edits.map_offset(text.find(word).unwrap() as u32),
            edited.find(word).unwrap() as u32
        );
    }
}

#[test]
fn another_text_is_refused() {
    let (_, ir, wanted) = read("class T { §String s; }");
    assert_eq!(annotate("class T {}", &ir, &wanted, &|_| false), Err(EditError::TextMismatch));
}

const EVERY_PLACE: &str = r#"package NAME;

import java.util.*;

abstract class All<K extends Comparable<K>, V> extends AbstractMap<K, V> implements java.io.Serializable {
    private static final String a = "a", b[] = {}, // two
            c = "c";
    Map.Entry<? extends K, ? super V>[] entries, more[];
    All<K, V>.Inner<String> inner;
    class Inner<X> { X get() { return null; } }
    record Pair<A>(A first, java.io.File... rest) { Pair {} public A first() { return first; } }
    enum Kind { ONE { int size() { return 1; } }; int size, weight; int size() { return 0; } }
    interface Source { int LOW = 0, HIGH = 1; String read(int[]... sizes)[] throws java.io.IOException; }
    @interface Note { String[] value(); }
    All(K key) {}
    public <T extends List<?> & Cloneable>T pick(
            T list) {
        class Local { String x, y; void run() {} }
        Comparator<String> order = new Comparator<String>() {
            public int compare(final String left, String right) { return (int) 0L; }
        };
        for (String name : Collections.<String>emptyList()) {}
        try { order = (String left, String right) -> 0; } catch (IllegalStateException | Error e) {}
        Object grid = new String[2][], made = this.new Inner<>();
        return grid instanceof String text ? null : list;
    }
}
"#;

#[test]
fn whatever_is_accepted_compiles() {
    let folder = tempfile::tempdir().unwrap();
    let annotation = "package dev.q; import java.lang.annotation.*; @Target(ElementType.TYPE_USE) public @interface U {}";
    std::fs::write(folder.path().join("U.java"), annotation).unwrap();
    let mut files = vec!["U.java".to_owned()];
    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..12 {
        let text = EVERY_PLACE.replace("NAME", &format!("p{round}"));
        let ir = lower(&text);
        let places = Places::new(&ir);
        let targets = positions(&ir).flat_map(|pos| [Target::Type(pos), Target::Receiver(pos)]);
        let chosen =
            targets.filter(|&target| places.accepts(target) && (round == 0 || random.bool()));
        let wanted: Vec<_> = chosen.map(plain).collect();
        assert!(wanted.len() > 20);
        let edited = annotate(&text, &ir, &wanted, &|_| false).unwrap().apply(&text);
        assert!(edited.matches("@U ").count() > wanted.len() * 3 / 4);
        files.push(format!("All{round}.java"));
        std::fs::write(folder.path().join(files.last().unwrap()), edited).unwrap();
    }
    jdk::run("javac", folder.path(), &files.iter().map(String::as_str).collect::<Vec<_>>());
}
