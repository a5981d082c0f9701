//! Which entry holds for a call.

use super::{JDK, file, library, show_method, shown, warnings};
use crate::kind::SourceGroups;
use crate::library::Library;
use crate::model::ClassMarks;
use tainttyper_java::classpath::ClassPath;

#[test]
fn a_model_covers_overrides_and_no_other_overloads() {
    let library = library(
        "package java.lang;
        interface Comparable<T> { int compareTo(@Untainted T other); }
        package java.util;
        interface Collection { boolean add(@Untainted E e); boolean remove(@Untainted ?); }",
    );
    assert_eq!(shown(&library, "java.lang.String#compareTo(String)"), "(untainted) -");
    assert_eq!(shown(&library, "java.util.ArrayList#add(Object)"), "(untainted) -");
    assert_eq!(shown(&library, "java.util.ArrayList#remove(Object)"), "(untainted) -");
    assert_eq!(shown(&library, "java.util.ArrayList#remove(int)"), "none");
}

#[test]
fn constructors_and_static_methods_are_not_overridden() {
    let library = library(
        "package java.util;
        class HashSet { HashSet(@Untainted Collection<?> elements); }
        class Date { static @Tainted Date from(Instant instant); }",
    );
    assert_eq!(shown(&library, "java.util.LinkedHashSet#<init>(Collection)"), "none");
    assert_eq!(shown(&library, "java.sql.Date#from(Instant)"), "(-) tainted");
    assert_eq!(shown(&library, "java.sql.Timestamp#from(Instant)"), "none");
}

#[test]
fn an_entry_on_a_subclass_holds_for_that_receiver_only() {
    let library = library(
        "package java.util;
        class Vector<E> { boolean add(@Untainted(\"sql\") E e); }
        class Stack<E> { boolean add(@Untainted(\"xss\") E e); }
        package javax.management;
        class AttributeList { boolean contains(@Untainted Object o); }
        package javax.management.relation;
        class RoleList { void forEach(@Untainted Consumer<?> action); }",
    );
    assert_eq!(shown(&library, "java.util.Stack#add(Object)"), "(xss) -");
    assert_eq!(shown(&library, "java.util.Vector#add(Object)"), "(sql) -");
    assert_eq!(shown(&library, "javax.management.AttributeList#contains(Object)"), "(untainted) -");
    assert_eq!(shown(&library, "java.util.ArrayList#contains(Object)"), "none");
}

#[test]
fn an_inherited_method_may_be_written_with_the_subclasss_type_argument() {
    let stub = |ty| {
        let text = format!("package javax.print.attribute.standard;
            class PrinterStateReasons {{ Severity putIfAbsent(@Untainted {ty} key, Severity value); }}");
        warnings(&Library::new(false, &[file(&text)])).len()
    };
    assert_eq!([stub("PrinterStateReason"), stub("K"), stub("String")], [0, 0, 1]);
}

#[test]
fn an_import_chooses_between_namesakes() {
    let stub = |import| {
        let text = format!("{import} package java.io; class File {{ File(@Untainted URI uri); }}");
        warnings(&Library::new(false, &[file(&text)])).len()
    };
    assert_eq!(
        [stub(""), stub("import java.net.URI;"), stub("import org.example.URI;")],
        [0, 0, 1]
    );
}

#[test]
fn the_users_stubs_win_entry_by_entry() {
    let first = file(
        "package java.sql;
        interface Statement { boolean execute(String sql); void addBatch(@Untainted(\"xss\") String sql); }",
    );
    let second =
        file("package java.sql; interface Statement { void addBatch(@Untainted String sql); }");
    let library = Library::new(true, &[first, second]);
    assert_eq!(shown(&library, "java.sql.Statement#execute(String)"), "(-) -");
    assert_eq!(shown(&library, "java.sql.Statement#execute(String,int)"), "(sql, -) -");
    assert_eq!(shown(&library, "java.sql.Statement#addBatch(String)"), "(untainted) -");
    assert_eq!(
        library.class(&*JDK, "java.sql.PreparedStatement".into()).marks,
        ClassMarks::SERVICE
    );
    assert_eq!(shown(&Library::new(false, &[]), "java.sql.Statement#execute(String)"), "none");
}

#[test]
fn missing_classes_follow_the_stubs_own_supertypes() {
    let library = library(
        "import old.web.Request;
        @Twin(\"new.web\") package old.web;
        @Service @EntryPoint(\"file\") interface Request extends java.util.Iterator<String> {
            void run(int times, @Untainted(\"command\") String... words);
            void find(@Untainted(\"sql\") String query, int limit);
            void find(int limit, @Untainted(\"ldap\") String filter);
        }
        @Twin(\"new.web.http\") package old.web.http;
        @Injected class HttpRequest implements Request {}
        package new.web;
        interface Request { @Tainted String added(); }
        package java.util;
        @Container interface Iterator<E> {}",
    );
    let call = |class: &str, name: &str, arity| {
        let found = library.unresolved_method(&*JDK, class.into(), name.into(), &vec![None; arity]);
        found.map_or("none".into(), |found| show_method(&found.model))
    };
    for class in ["old.web.http.HttpRequest", "new.web.http.HttpRequest"] {
        assert_eq!(call(class, "run", 0), "none");
        assert_eq!(call(class, "run", 1), "(-) -");
        assert_eq!(call(class, "run", 3), "(-, command, command) -");
        assert_eq!(call(class, "find", 2), "(sql, ldap) -");
        let model = library.class(&*JDK, class.into());
        assert_eq!(model.marks, ClassMarks::SERVICE | ClassMarks::INJECTED | ClassMarks::CONTAINER);
        assert_eq!(model.entry_point, SourceGroups::FILE);
    }
    assert_eq!(call("new.web.http.HttpRequest", "added", 0), "() tainted");
    assert_eq!(call("old.web.http.HttpRequest", "added", 0), "none");
}

#[test]
fn arguments_choose_among_a_missing_classs_overloads() {
    let library = library(
        "import java.io.*;
        package absent;
        class Parser {
            Reader read(@Untainted(\"path\") File file);
            Tree read(@Untainted(\"code\") CharSequence text);
            ? read(@Untainted(\"general\") long id);
            ? write(@Untainted(\"path\") File file);
            ? write(Object anywhere);
            @Immutable class Tree {}
        }",
    );
    let call = |name: &str, arg: Option<&str>| {
        let args = [arg.map(Into::into)];
        let found = library.unresolved_method(&*JDK, "absent.Parser".into(), name.into(), &args)?;
        Some((show_method(&found.model), found.result.map(|class| class.as_str())))
    };
    assert_eq!(
        call("read", Some("java.io.File")),
        Some(("(path) -".into(), Some("java.io.Reader")))
    );
    assert_eq!(
        call("read", Some("java.lang.String")),
        Some(("(code) -".into(), Some("absent.Parser$Tree")))
    );
    assert_eq!(call("read", Some("java.lang.Long")), Some(("(untainted) -".into(), None)));
    assert_eq!(call("read", Some("java.net.URL")), None);
    assert_eq!(call("write", Some("java.io.File")), Some(("(path) -".into(), None)));
    assert_eq!(call("write", None), Some(("(-) -".into(), None)));
}

#[test]
fn answers_follow_the_classes_given() {
    let library = Library::new(true, &[]);
    let class = "java.io.StringWriter".into();
    assert!(library.class(&*JDK, class).marks.contains(ClassMarks::BUFFER));
    assert!(library.class(&ClassPath::default(), class).marks.is_empty());
}

#[test]
fn a_fingerprint_changes_with_the_entries_of_its_class_alone() {
    let fingerprint = |text| Library::new(true, &[file(text)]).fingerprint("a.A".into());
    let original = fingerprint("package a; class A { void f(@Untainted String s); } class B {}");
    assert_eq!(
        original,
        fingerprint("package a;\n@Service class B {}\nclass A {\nvoid f(@Untainted String t);}")
    );
    assert_ne!(
        original,
        fingerprint("package a; class A { void f(@Untainted(\"sql\") String s); }")
    );
    assert_ne!(
        original,
        fingerprint("@Polymorphic package a; class A { void f(@Untainted String s); }")
    );
    assert_eq!(fingerprint("package a; class B {}"), 0);
    let string = |builtin| Library::new(builtin, &[]).fingerprint("java.lang.String".into());
    assert_ne!(string(true), string(false));
}
