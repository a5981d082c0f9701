//! The forms that a stub may take, and the warnings for those that it may not.

use super::{JDK, file, library, model, show, shown, warnings};
use crate::kind::{Kinds, SourceGroups};
use crate::library::Library;
use crate::model::ValueMarks;
use crate::qualifier::Qualifier;
use tainttyper_java::info::{Classes, FieldId};

#[test]
fn stubs_as_people_write_them() {
    let library = library(
        "\u{feff}import org.checkerframework.checker.tainting.qual.*;
        import static java.lang.Math.max;
        /** Several packages, `class` for an interface, no imports, no parameter names. */
        package java.sql;
        public abstract class Statement extends Wrapper, AutoCloseable {
            boolean execute(@Untainted String) throws SQLException; // a comment
            @Override @Nullable @Named(\"path\") @SuppressWarnings({\"a;b\", \"sql\"})
            public @PolyTainted String enquoteLiteral(final @PolyTainted String s) { if (s == \"}\") { return '{'; } }
        };
        package java.io;
        import edu.ucr.cs.riple.taint.ucrtainting.qual.RUntainted;
        class File {
            static {}
            @Deprecated File(java.lang.@RUntainted String parent, String child);
            boolean renameTo(@RUntainted File this, @dev.tainttyper.qual.Untainted(value = {\"path\", \"log\"}) File to);
        }
        class java.lang.Runtime { Process exec(@Untainted String command[]); }",
    );
    assert_eq!(shown(&library, "java.sql.Statement#execute(String)"), "(untainted) -");
    assert_eq!(shown(&library, "java.sql.Statement#execute(String,int)"), "none");
    assert_eq!(shown(&library, "java.sql.Statement#enquoteLiteral(String)"), "(poly) poly");
    assert_eq!(shown(&library, "java.io.File#<init>(String,String)"), "(untainted, -) -");
    assert_eq!(shown(&library, "java.io.File#<init>(File,String)"), "none");
    assert_eq!(shown(&library, "java.io.File#renameTo(File)"), "(this untainted, path+log) -");
    assert_eq!(shown(&library, "java.lang.Runtime#exec(String[])"), "([0]untainted) -");
}

#[test]
fn a_nested_class_has_three_spellings() {
    for declaration in [
        "interface Map.Entry<K, V> { @Tainted K getKey(); }",
        "interface Map$Entry { @Tainted Object getKey(); }",
        "interface Map<K, V> { static interface Entry<K, V> { @Tainted K getKey(); } }",
    ] {
        let library = library(&format!("package java.util; {declaration}"));
        assert_eq!(shown(&library, "java.util.Map$Entry#getKey()"), "() tainted");
    }
    for parameter in ["Entry", "Map.Entry<K, V>", "java.util.Map$Entry"] {
        let library = library(&format!(
            "package java.util; class AbstractMap.SimpleEntry {{ SimpleEntry(@Untainted {parameter} e); }}"
        ));
        assert_eq!(
            shown(&library, "java.util.AbstractMap$SimpleEntry#<init>(Entry)"),
            "(untainted) -"
        );
    }
}

#[test]
fn qualifiers_keep_their_positions() {
    let library = library(
        "package java.lang;
        class ProcessBuilder {
            ProcessBuilder(@Untainted String[] command);
            ProcessBuilder command(String @Untainted ... command);
            ProcessBuilder command(List<? extends @Untainted(\"command\") String> command);
            @Tainted Map<String, List<@Untainted String @Tainted [] @PolyTaint []>> environment();
        }
        class String {
            static <T extends @Untainted Object & Comparable<T>> String valueOf(T value);
            @PolyTaint @Untainted(\"xss\") String trim();
        }",
    );
    let builder = |call| shown(&library, &format!("java.lang.ProcessBuilder#{call}"));
    assert_eq!(builder("<init>(String[])"), "([0]untainted) -");
    assert_eq!(builder("command(String[])"), "(untainted) -");
    assert_eq!(builder("command(List)"), "([0]command) -");
    assert_eq!(
        builder("environment()"),
        "() tainted [1, 0]tainted [1, 0, 0]poly [1, 0, 0, 0]untainted"
    );
    assert_eq!(shown(&library, "java.lang.String#valueOf(Object)"), "(untainted) -");
    let trim = model(&library, "java.lang.String#trim()").unwrap();
    assert_eq!(trim.result.qualifiers[0].1, Qualifier::Poly(Kinds::XSS));
}

#[test]
fn fields_enums_records_and_annotation_types() {
    let library = library(
        "package java.lang;
        class System { @Source(\"console\") InputStream in = f(a, b); @Tainted PrintStream out = null, err; }
        enum Thread.State { @Untainted NEW(1) { void f() {} }, BLOCKED; static @Tainted State valueOf(String s); }
        @interface Deprecated { @Tainted String since() default \"\"; }
        package jdk.net;
        record UnixDomainPrincipal(@Untainted UserPrincipal user, GroupPrincipal group) { UnixDomainPrincipal {} }",
    );
    let field = |class: &str, name| {
        let class = JDK.class(class.into()).unwrap();
        let index = class.fields.iter().position(|field| field.name == name).unwrap() as u16;
        library.field(&*JDK, FieldId { class: class.name, index })
    };
    assert_eq!(field("java.lang.System", "in").unwrap().source, SourceGroups::CONSOLE);
    assert_eq!(show(&field("java.lang.System", "err").unwrap()), "tainted");
    assert_eq!(show(&field("java.lang.Thread$State", "NEW").unwrap()), "untainted");
    assert_eq!(field("java.lang.Thread$State", "WAITING"), None);
    assert_eq!(shown(&library, "java.lang.Thread$State#valueOf(String)"), "(-) tainted");
    assert_eq!(shown(&library, "java.lang.Deprecated#since()"), "() tainted");
    assert_eq!(shown(&library, "jdk.net.UnixDomainPrincipal#user()"), "() untainted");
}

#[test]
fn marks_need_no_import_and_yield_to_a_foreign_one() {
    let library = library(
        "import org.example.Decodes;
        import org.checkerframework.dataflow.qual.SideEffectFree;
        package java.io;
        @Polymorphic class Reader { @Decodes @SideEffectFree @Chars int read(@Changed @Source(\"file\") char[] into); }
        class File { boolean renameTo(@Validated(\"path\") File to); }",
    );
    let read = model(&library, "java.io.Reader#read(char[])").unwrap();
    assert!(read.is_pure && read.is_polymorphic && !read.decodes);
    assert_eq!((read.result.marks, read.params[0].marks), (ValueMarks::CHARS, ValueMarks::CHANGED));
    assert_eq!(read.params[0].source, SourceGroups::FILE);
    let rename = model(&library, "java.io.File#renameTo(File)").unwrap();
    assert_eq!((rename.params[0].validated, rename.is_polymorphic), (Kinds::PATH, false));
}

#[test]
fn a_family_covers_overloads_and_the_narrower_entry_wins() {
    let library = library(
        "package java.io;
        class FileReader|FileWriter {
            FileReader|FileWriter(@Untainted(\"path\") String|File file, @Tainted ...);
            FileWriter(?, @Untainted boolean append);
        }
        class File { ? list|delete(@Untainted this, ...); String[] list(); }",
    );
    assert_eq!(shown(&library, "java.io.FileReader#<init>(File)"), "(path) -");
    assert_eq!(
        shown(&library, "java.io.FileWriter#<init>(String,Charset,boolean)"),
        "(path, tainted, tainted) -"
    );
    assert_eq!(shown(&library, "java.io.FileWriter#<init>(File,boolean)"), "(-, untainted) -");
    assert_eq!(shown(&library, "java.io.FileWriter#<init>(FileDescriptor)"), "none");
    assert_eq!(shown(&library, "java.io.File#list(FilenameFilter)"), "(this untainted, -) -");
    assert_eq!(shown(&library, "java.io.File#list()"), "() -");
}

#[test]
fn a_bad_entry_is_named_and_the_rest_loads() {
    let text = "package java.io;
        class File {
            boolean exists(@Untainted File this;
            boolean mkdir(@Untainted(\"pth\") File this);
            @Source(\"network\") String getName();
            boolean canRead(@Untained File this);
            boolean canWrite(@Sink(\"path\") File this);
            boolean isFile(@Immutable File this);
            boolean isHidden(@javax.annotation.Untainted File this);
            boolean renameTo(@Untainted String target);
            boolean renameTo(@Untainted File|Path target);
            @Tainted String seperator;
            boolean mkdirs(@Untainted File this)
            boolean delete(@Untainted File this);
        }
        this is no class
        class Fiel {}
        class Reader { @Tainted int read();
        package not.on.the.path;
        class Absent { void anything(); }
        /* open";
    let expected = [
        "3: expected `)`, found `;`",
        "4: unknown kind \"pth\"; the kinds are general, sql,",
        "5: unknown source group \"network\"; the groups are remote,",
        "6: unknown mark `@Untained`; did you mean `@Untainted`?",
        "7: unknown mark `@Sink`",
        "8: `@Immutable` has no meaning on a parameter",
        "9: `javax.annotation.Untainted` is not a qualifier",
        "10: `java.io.File` has no method `renameTo(String)`",
        "11: no method `renameTo` of `java.io.File` takes a `Path` there",
        "12: `java.io.File` has no field `seperator`",
        "13: expected `;`, found `boolean`",
        "16: expected `package`, `import` or a class, found `this`",
        "17: there is no class `java.io.Fiel`",
        "18: the body of `Reader` has no closing `}`",
        "21: this comment is never closed",
    ];
    for line_break in ["\n", "\r\n", "\r"] {
        let library = Library::new(false, &[file(&text.replace('\n', line_break))]);
        let found = warnings(&library);
        assert_eq!(found.len(), expected.len(), "{found:#?}");
        for (found, expected) in found.iter().zip(expected) {
            assert!(found.starts_with(expected), "{found}");
        }
        assert_eq!(shown(&library, "java.io.File#mkdir()"), "none");
        assert_eq!(shown(&library, "java.io.File#mkdirs()"), "(this untainted) -");
        assert_eq!(shown(&library, "java.io.File#delete()"), "(this untainted) -");
        assert_eq!(shown(&library, "java.io.Reader#read()"), "() tainted");
        assert!(library.describes("not.on.the.path.Absent".into()));
    }
}

#[test]
fn the_manuals_examples_have_no_fault() {
    let manual = include_str!("../../../../../docs/stubs.md");
    let examples: Vec<_> =
        manual.split("```java\n").skip(1).filter_map(|it| it.split("```").next()).collect();
    assert!(examples.len() > 5);
    for example in examples {
        assert!(!library(example).user_stubs.is_empty(), "{example}");
    }
}
