//! The resolver: against javac where the code compiles, and on code that javac would refuse.

use crate::differential::{ask_javac, compare, program, read_sources};
use crate::jdk;
use crate::project::Project;
use std::path::Path;
use tainttyper_java::Name;
use tainttyper_java::typed::Meaning;

#[test]
fn agrees_with_javac() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/differential/fixtures");
    let answers = tempfile::NamedTempFile::new().unwrap();
    ask_javac(&jdk::home(), &folder, &[], answers.path());
    let sources = read_sources(&folder);
    let answers = std::fs::read_to_string(answers).unwrap();
    let comparison = compare(&program(&sources, &jdk::home(), &[]), &sources, &answers);
    assert!(comparison.disagreements.is_empty(), "{}", comparison.disagreements.join("\n"));
    assert_eq!(comparison.counts.len(), 9, "a kind of fact is not exercised");
}

/// The calls in the first file, as `name(parameters)` or `name?`.
fn calls(files: &[&str]) -> String {
    let sources = Project::new(files);
    let calls =
        sources.resolve(0).calls(&sources.files[0]).into_iter().map(|call| match call.params {
            Some(params) => format!("{}({})", call.name, params.replace("java.lang.", "")),
            None => format!("{}?", call.name),
        });
    calls.collect::<Vec<_>>().join(" ")
}

/// The default JDK cannot compile these.
#[test]
fn record_patterns_and_guards() {
    let text = "class A {
        sealed interface Shape<T> {}
        record Box<T>(T content, int size) implements Shape<T> {}
        void f(Shape<Box<String>> shape, StringBuilder text) {
            switch (shape) {
                case Box(Box(var text, var size), int n) when text.isEmpty() -> text.indexOf(size);
                case Object o when o instanceof Long big -> text.append(big.longValue());
                default -> {}
            }
        }
    }";
    assert_eq!(calls(&[text]), "isEmpty() indexOf(int) append(long) longValue()");
}

#[test]
fn a_module_import_yields_to_other_imports() {
    let text = "import module java.base; import java.sql.*;
        class A { void f(List<Date> dates) { dates.get(0).toLocalDate(); } }";
    assert_eq!(calls(&[text]), "get(int) toLocalDate()");
}

#[test]
fn unknown_arguments_fit_anything() {
    let text = "import gone.Thing;
    class A {
        void take(java.util.List<String> list) {}
        void take(int number) {}
        void f(Thing thing, java.io.Writer out) {
            take(thing);
            out.write(thing.text());
            java.util.List.of(thing.text()).get(0).toString();
            thing.each(item -> \"a\".concat(item.name()), String::trim, new StringBuilder().append(1));
        }
    }";
    assert_eq!(
        calls(&[text]),
        "take(java.util.List) write(String) text? of(Object) text? get(int) toString? \
         each? concat(String) name? append(int)"
    );
}

#[test]
fn a_method_that_a_missing_supertype_may_have_is_not_guessed() {
    let text = "class A {
        void log(int level) {}
        void outer(String text) {}
        class B extends gone.Base {
            void own(int x) {}
            void f(B b) { own(1); own(\"a\"); log(\"a\"); outer(\"a\"); b.wait(\"a\"); b.hashCode(); }
        }
    }";
    assert_eq!(calls(&[text]), "own(int) own? log? outer(String) wait? hashCode()");
}

#[test]
fn a_known_result_of_a_missing_method_decides_overloads() {
    let text = "import java.nio.file.*;
        class A { void f(known.Known known, Path to) { Files.copy(known.stream(), to); known.other().read(); } }";
    let copy = "copy(java.io.InputStream,java.nio.file.Path,java.nio.file.CopyOption[])";
    assert_eq!(calls(&[text]), format!("{copy} stream? other? read?"));
}

#[test]
fn names_break_ties_between_guesses() {
    let text = "import java.nio.file.*;
        class A { void f(gone.ServletInputStream in, gone.Part part, Path to) {
            Files.copy(in, to); Files.copy(part.getInputStream(), to); Files.copy(part.toPath(), to); } }";
    let copy = |from| format!("copy({from},java.nio.file.Path,java.nio.file.CopyOption[])");
    let (stream, path) = (copy("java.io.InputStream"), copy("java.nio.file.Path"));
    assert_eq!(calls(&[text]), format!("{stream} {stream} getInputStream? {path} toPath?"));
}

#[test]
fn missing_classes_are_named() {
    let text = "package p;
        import gone.Imported; import static gone.Tools.help; import known.*; import gone.Unused;
        class A extends Sibling {
            Imported<String>.Part field;
            void f(Known known) { help(); inherited.use(); org.far.Away.Nested.CONSTANT.use(); Util.go(); }
        }";
    let sources = Project::new(&[text]);
    let bodies = sources.resolve(0).bodies;
    let expected = [
        "Sibling",
        "Util",
        "gone.Imported$Part",
        "gone.Tools",
        "known.Known",
        "org.far.Away",
        "org.far.Away$Nested",
    ];
    assert_eq!(bodies.missing_classes, expected.map(Name::from));
    let mut owners: Vec<_> = bodies.unresolved_owners.values().map(|name| name.as_str()).collect();
    owners.sort();
    assert_eq!(owners, ["gone.Tools", "p.A"]);
    assert_eq!((bodies.calls, bodies.unresolved_calls), (4, 4));
    assert_eq!(
        bodies.meanings.iter().filter(|meaning| matches!(meaning, Meaning::Package)).count(),
        2
    );
}

#[test]
fn generated_code_is_resolved_but_not_counted() {
    let text = "@lombok.Data @lombok.Builder class A { String name;
        int f() { return A.builder().name(getName()).build().getName().length(); } }";
    assert_eq!(calls(&[text]), "builder() name(String) getName() build() getName() length()");
    assert_eq!(Project::new(&[text]).resolve(0).bodies.calls, 6);
}

#[test]
fn a_file_sees_its_own_copy_of_a_class() {
    let first = "class Helper { void go(int x) {} } class A { { new Helper().go(1); } }";
    let second = "class Helper { void go(long x) {} } class B { { new Helper().go(1); } }";
    let sources = Project::new(&[first, second, "class C { { new Helper().go(1); } }"]);
    let chosen =
        |file: usize| sources.resolve(file).calls(&sources.files[file]).remove(0).params.unwrap();
    assert_eq!([0, 1, 2].map(chosen), ["int", "long", "int"]);
}

#[test]
fn cyclic_and_expanding_types_end() {
    let text = "class A<T extends U, U extends T> extends B<T> {
        interface N<Z> {}
        class C<X> implements N<N<? super C<C<X>>>> {}
        void take(N<? super C<String>> n) {}
        void f(T t, A<?, ?> a, C<String> c) { t.hashCode(); a.g().hashCode(); take(c); }
    }
    class B<V> extends A<V, V> { V g() { return null; } }";
    assert_eq!(calls(&[text]), "hashCode() g() hashCode() take(A$N)");
}

/// Each of these takes exponential time, or overflows the stack, if done in the obvious way.
#[test]
fn deep_and_long_expressions() {
    let nest = |open: &str, core: &str, close: &str, depth| {
        open.repeat(depth) + core + &close.repeat(depth)
    };
    let mut numbered = (0..).map(|index| format!("apply(\"a\", x{index} -> "));
    let lambdas = numbered.by_ref().take(500).collect::<String>() + "x0" + &")".repeat(500);
    for expr in [
        lambdas,
        nest("get(() -> ", "\"a\"", ")", 500),
        nest("id(", "\"a\"", ")", 2_000),
        nest("unwrap(List.of(", "\"a\"", "))", 500),
        nest("either(twice(", "\"a\"", "), \"a\")", 100),
        nest("(true ? id(\"a\") : ", "\"a\"", ")", 2_000),
        format!("(\"a\"{})", " + 1".repeat(20_000)),
        format!("Optional.of(\"a\"){}.get()", ".map(x -> x.trim())".repeat(1_000)),
        format!("Optional.of(1){}.toString()", ".map(x -> Map.of(x, x))".repeat(1_000)),
        format!(
            "Map.<Integer, Function<String, String>>ofEntries({}).get(1).apply(null)",
            vec!["Map.entry(1, x -> x.trim())"; 500].join(",")
        ),
        format!("Map.ofEntries({}).get(1)", vec!["Map.entry(1, \"a\")"; 1_000].join(",")),
    ] {
        let text = format!(
            "import java.util.*; import java.util.function.*;
            interface A {{
                <T> T id(T x); int id(int x);
                <T, R> R apply(T x, Function<T, R> f); <R> R apply(int x, IntFunction<R> f);
                <T> T get(Supplier<T> f); int get(IntSupplier f);
                <T> T unwrap(List<? extends T> list);
                <T> Map<T, T> twice(T x); <T> T either(Object any, T x);
                default void f() {{ {expr}.isBlank(); }}
            }}"
        );
        let sources = Project::new(&[&text]);
        assert_eq!(sources.resolve(0).bodies.unresolved_calls, 0, "{}", &expr[..40]);
    }
}

/// Whatever the parser makes of damaged text is resolved without a panic.
#[test]
fn damaged_sources() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/it/differential/fixtures");
    let originals: Vec<String> =
        read_sources(&folder).into_iter().map(|source| source.text).collect();
    let mut random = fastrand::Rng::with_seed(7);
    let mut resolved_calls = 0;
    for _ in 0..std::env::var("RESOLVER_ROUNDS").map_or(40, |rounds| rounds.parse().unwrap()) {
        let texts: Vec<String> =
            originals.iter().map(|text| swap_words(text, &mut random)).collect();
        let sources = Project::lenient(&texts.iter().map(String::as_str).collect::<Vec<_>>());
        for file in 0..texts.len() {
            let bodies = sources.resolve(file).bodies;
            assert_eq!(bodies.types.len(), sources.files[file].bodies.exprs.len());
            resolved_calls += bodies.calls - bodies.unresolved_calls;
        }
    }
    assert!(resolved_calls > 0);
}

/// Putting one word in another's place mostly keeps the syntax and breaks the types.
fn swap_words(text: &str, random: &mut fastrand::Rng) -> String {
    let mut pieces: Vec<&str> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let words: Vec<usize> = (0..pieces.len()).filter(|&index| pieces[index].len() > 1).collect();
    for _ in 0..words.len() / 10 {
        let [to, from] = [(); 2].map(|()| words[random.usize(..words.len())]);
        let kind = |piece: &str| (piece.starts_with(char::is_uppercase), piece.chars().last());
        if kind(pieces[to]) == kind(pieces[from]) {
            pieces[to] = pieces[from];
        }
    }
    pieces.concat()
}
