//! Linking declarations, questions about inheritance, and which edits invalidate a file.

use crate::project::Project;
use tainttyper_java::Name;
use tainttyper_java::constant::Constant;
use tainttyper_java::hierarchy::{
    ancestors, functional_method, inherited_implementations, overridden,
};
use tainttyper_java::info::{Classes, MethodId};
use tainttyper_java::resolve::erased_parameters;
use tainttyper_java::types::Type;

#[test]
fn constants_cross_classes() {
    let sources = Project::new(&[
        "import static p.B.*; class A {
            static final String TEXT = PREFIX + p.B.Nested.LETTER + (Integer.SIZE > 16 ? 1 : 2.0);
            static final long WIDE = Byte.MAX_VALUE + 1;
            static final Object BOXED = \"a\";
            static final int CYCLE = p.B.CYCLE + 1;
            static final String VARYING = PREFIX + varying;
        }",
        "package p; public class B implements I { public static String varying = \"\";
            public static final int CYCLE = A.CYCLE;
            public static class Nested { public static final char LETTER = 97; } }
        interface I { String PREFIX = \"x\"; }",
    ]);
    let class = sources.program.class("A".into()).unwrap();
    let constants: Vec<_> = class.fields.iter().map(|field| field.constant.clone()).collect();
    assert_eq!(
        constants,
        [Some(Constant::String("xa1.0".into())), Some(Constant::Long(128)), None, None, None]
    );
}

#[test]
fn annotations_are_named_by_imports_and_placed_in_types() {
    let sources = Project::new(&["import known.*; import gone.Mark;
        class A { static final String KIND = \"sql\";
            @Known({KIND, \"xss\", Gone.PATH}) java.util.Map<String, ? extends @Mark Gone<String>>[] field; }"]);
    let class = sources.program.class("A".into()).unwrap();
    let field = &class.fields[1];
    assert_eq!(field.annotations[0].strings("value").collect::<Vec<_>>(), ["sql", "xss", "PATH"]);
    let placed = field.ty.annotations.iter().map(|a| (a.annotation.class.as_str(), &a.path[..]));
    assert_eq!(placed.collect::<Vec<_>>(), [("known.Known", &[0][..]), ("gone.Mark", &[0, 1])]);
    let Type::Array(map) = &field.ty.ty else { panic!("not an array") };
    let gone = Type::class("Gone".into(), vec![Type::Class("java.lang.String".into())], None);
    assert_eq!(map.args()[1], Type::Extends(gone.into()));
}

#[test]
fn cyclic_headers_link_the_same_in_any_order() {
    let mut texts = vec![
        "class C0 extends C1.X { static class Y {} }".to_owned(),
        "class C1 extends C2.Y {}".to_owned(),
        "class C2 extends C0 { static class X extends C1.Y {} }".to_owned(),
    ];
    // Each needs the supertypes of all the others.
    let imports: String = (3..20).map(|index| format!("import static C{index}.*;")).collect();
    texts.extend(
        (3..20).map(|index| format!("{imports} class C{index} extends Gone implements Y {{}}")),
    );
    texts.push("import static C3.*; class C20 extends C2 implements X {}".to_owned());
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    let link_in = |order: &[usize]| {
        let sources = Project::new(&texts);
        let link = |index: usize| {
            let dependencies = sources.resolve(index).dependencies();
            (index, sources.program.class(format!("C{index}").into()).unwrap(), dependencies)
        };
        let mut linked: Vec<_> = order.iter().copied().map(link).collect();
        linked.sort_by_key(|entry| entry.0);
        linked
    };
    let mut order: Vec<usize> = (0..texts.len()).collect();
    let expected = link_in(&order);
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..10 {
        random.shuffle(&mut order);
        assert_eq!(link_in(&order), expected);
    }
}

fn describe(sources: &Project, method: MethodId) -> String {
    let name = sources.program.class(method.class).unwrap().methods[usize::from(method.index)].name;
    format!("{}.{name}({})", method.class, erased_parameters(&sources.program, method).unwrap())
}

#[test]
fn overriding_follows_type_arguments_and_access() {
    let sources = Project::new(&[
        "package p; public class Top<T> { void local() {} public <U extends T> void put(U x) {} public void run() {} }",
        "package p; public class Middle<T> extends Top<T> implements Gone { public void local() {} }",
        "class Low extends p.Middle<String> implements Runnable {
            public void local() {} public <U extends String> void put(U x) {} public void put(Integer x) {} }
        class Far extends p.Top<String> { void local() {} }",
    ]);
    let overridden_by = |class: &str, index| -> Vec<String> {
        let all = overridden(&sources.program, MethodId { class: class.into(), index });
        all.into_iter().map(|method| describe(&sources, method)).collect()
    };
    assert_eq!(overridden_by("Low", 0), ["p.Middle.local()", "p.Top.local()"]);
    assert_eq!(overridden_by("Low", 1), ["p.Top.put(java.lang.Object)"]);
    assert!(overridden_by("Low", 2).is_empty() && overridden_by("Far", 0).is_empty());

    let pairs = inherited_implementations(&sources.program, "Low".into());
    let pairs: Vec<_> =
        pairs.into_iter().map(|pair| [pair.0, pair.1].map(|m| describe(&sources, m))).collect();
    assert_eq!(pairs, [["p.Top.run()", "java.lang.Runnable.run()"]]);
    let expected = ["Low", "p.Middle", "java.lang.Runnable", "p.Top", "Gone", "java.lang.Object"];
    assert_eq!(ancestors(&sources.program, "Low".into()), expected.map(Name::from));
}

#[test]
fn functional_interfaces_have_one_abstract_method() {
    let sources = Project::new(&[
        "interface Narrowed extends java.util.function.Consumer<String> { void accept(String s); }
        interface Replaced extends Runnable { default void run() {} void go(); }
        interface Two extends Runnable { void go(); }",
    ]);
    let method = |class: &str| {
        functional_method(&sources.program, class.into()).map(|m| describe(&sources, m))
    };
    assert_eq!(method("Narrowed").unwrap(), "Narrowed.accept(java.lang.String)");
    assert_eq!(method("Replaced").unwrap(), "Replaced.go()");
    assert!(method("java.util.Comparator").unwrap().contains(".compare("));
    assert_eq!((method("Two"), method("java.lang.Thread")), (None, None));
}

const FILES: [&str; 6] = [
    "package app; import lib.*; import static lib.Limits.*;
     class User { @Mark(NAME) String text; int f(Service s, Gone g) { return s.call(1).length() + SIZE; } }",
    "package lib; public class Service extends Base { public String call(long x) { return \"\"; } }",
    "package lib; public class Base {}",
    "package lib; public class Limits { public static final int SIZE = Root.ONE; public static final String NAME = Root.TEXT; }",
    "package lib; class Root { static final int ONE = 1; static final String TEXT = \"a\"; }",
    "package lib; public class Unused {}",
];

/// Whether the first file must be resolved again after an edit of another. An index past the end adds a file.
fn invalidates(file: usize, old: &str, new: &str) -> bool {
    let before = Project::new(&FILES);
    // Shared caches are full by then, so what the file is told from them must be recorded too.
    (1..FILES.len()).for_each(|other| drop(before.resolve(other)));
    let dependencies = before.resolve(0).dependencies();
    let mut texts: Vec<&str> = FILES.into_iter().chain([""]).collect();
    assert!(texts[file].contains(old));
    let edited = texts[file].replacen(old, new, 1);
    texts[file] = &edited;
    let after = Project::new(&texts);
    dependencies.iter().any(|&on| before.program.fingerprint(on) != after.program.fingerprint(on))
}

#[test]
fn edits_that_a_file_can_see_invalidate_it() {
    for (file, old, new) in [
        (2, "{}", "{ public String call(int x) { return null; } }"),
        (2, "Base", "Base extends Unused"),
        (2, "class Base", "class Renamed"),
        (1, "long x", "@Deprecated long x"),
        (4, "= 1", "= 2"),
        (4, "\"a\"", "\"b\""),
        (6, "", "package app; class Service {}"),
        (6, "", "package app; class String {}"),
        (6, "", "package lib; public class Gone {}"),
        (6, "", "package lib; class String {}"),
        (6, "", "package lib; public @interface Mark {}"),
    ] {
        assert!(invalidates(file, old, new), "{old} -> {new}");
    }
}

#[test]
fn other_edits_do_not() {
    for (file, old, new) in [
        (1, "return \"\";", "return new Object() {}.toString();"),
        (1, "public class", "\n\n/** Moved. */ public class"),
        (1, "package lib;", "package lib; import java.util.List;"),
        (4, "= 1;", "= 2 - 1; void added() {}"),
        (5, "{}", "{ void added() {} }"),
        (6, "", "package lib; public class Other extends Service {}"),
    ] {
        assert!(!invalidates(file, old, new), "{old} -> {new}");
    }
}

#[test]
fn later_look_ups_are_dependencies_too() {
    let sources = Project::new(&FILES);
    let resolved = sources.resolve(0);
    let mentions_unused =
        || resolved.dependencies().iter().any(|on| on.class() == Some("lib.Unused".into()));
    assert!(!mentions_unused());
    resolved.class("lib.Unused".into());
    assert!(mentions_unused());
}
