//! The marks that give a method or a class a role, in a user's stub and in stubs/conventions.astub.

use super::built_in::GENERATIONS;
use super::{file, library, model, warnings};
use crate::library::{Library, conventions};
use crate::model::{ClassMarks, Role};
use tainttyper_java::Name;
use tainttyper_java::info::Classes;

#[test]
fn a_role_knows_its_parameter_and_covers_overrides() {
    let library = library(
        "package java.net;
         class URLConnection {
             void setRequestProperty(@SetsHeader String name, String value);
             @ResponseBytes ? getOutputStream();
         }
         package java.util;
         interface Map { ? put(? key, @Asserted ? value); }
         class Locale { static void setDefault(@SetsContentType java.util.Locale type); }
         class Scanner { ? skip(@SetsContentType String type); }",
    );
    let role = |call| model(&library, call).unwrap().role.unwrap();
    assert_eq!(
        role("java.net.URLConnection#setRequestProperty(String,String)"),
        Role::SetsHeader(0)
    );
    assert_eq!(role("java.net.HttpURLConnection#getOutputStream()"), Role::ResponseBytes);
    assert_eq!(role("java.util.HashMap#put(Object,Object)"), Role::Asserts(1));
    assert_eq!(role("java.util.Scanner#skip(String)"), Role::SetsContentType(0, None));
    assert_eq!(
        role("java.util.Locale#setDefault(Locale)"),
        Role::SetsContentType(0, Some("Locale".into()))
    );
}

#[test]
fn another_tools_severity_is_ignored() {
    let text = r#"package java.io;
        @Severity("low") class File {
            @Severity("blocker") boolean delete(@Untainted("path") @Severity(3) this);
            boolean exists(@Untainted("path") @Severity("medium") this);
            boolean mkdir(@Untainted("path") @org.other.Severity("low") this);
        }"#;
    let library = library(text);
    let severity = |call| model(&library, call).unwrap().receiver.severity;
    assert_eq!(severity("java.io.File#delete()"), None);
    assert_eq!(severity("java.io.File#exists()"), Some(crate::severity::Severity::Medium));
    assert_eq!(severity("java.io.File#mkdir()"), None);
}

#[test]
fn a_role_in_the_wrong_place_is_named() {
    let text = "package absent;
        class Checks {
            @Asserted void a(boolean holds);
            void b(@OwnResource String name);
            void c(@Asserted this);
            void d(@Asserted ...);
            void e(@Asserted boolean first, @Asserted boolean second);
            @Injects void f();
            void g(@dev.tainttyper.model.Assertd boolean holds);
        }";
    let expected = [
        "3: `@Asserted` has no meaning on a method",
        "4: `@OwnResource` has no meaning on a parameter",
        "5: `@Asserted` has no meaning on a receiver",
        "6: `@Asserted` has no meaning on further parameters",
        "7: `@Asserted` has no meaning on a method that has a role already",
        "8: `@Injects` has no meaning on a method",
        "9: unknown mark `@Assertd`; did you mean `@Asserted`?",
    ];
    assert_eq!(warnings(&Library::new(false, &[file(text)])), expected);
}

#[test]
fn a_foreign_annotation_that_resembles_a_role_is_ignored() {
    let library = library(
        "package java.lang;
         class Runtime { @Inject @SetHeader @Unmodifiable ? exec(@SetContentType String command); }",
    );
    assert_eq!(model(&library, "java.lang.Runtime#exec(String)").unwrap().role, None);
}

#[test]
fn the_conventions_have_no_fault() {
    assert_eq!(crate::stub::read(conventions::TEXT).1, []);
}

#[test]
fn the_conventions_fit_the_real_methods() {
    let (asserts, unmodifiable) = (Some(Role::Asserts(0)), Some(Role::GivesUnmodifiable));
    for (method, expected) in [
        ("jakarta.servlet.ServletResponse#setContentType", Some(Role::SetsContentType(0, None))),
        (
            "org.springframework.http.ResponseEntity$BodyBuilder#contentType",
            Some(Role::SetsContentType(0, Some("MediaType".into()))),
        ),
        ("javax.servlet.http.HttpServletResponse#setHeader", Some(Role::SetsHeader(0))),
        ("javax.servlet.http.HttpServletResponse#addHeader", Some(Role::SetsHeader(0))),
        ("javax.servlet.ServletResponse#getOutputStream", Some(Role::ResponseBytes)),
        ("javax.servlet.ServletResponse#getWriter", None),
        ("java.lang.Class#getResource", Some(Role::OwnResource)),
        ("java.lang.ClassLoader#getSystemResource", Some(Role::OwnResource)),
        ("com.google.common.base.Preconditions#checkArgument", asserts),
        ("com.google.common.base.Preconditions#checkState", asserts),
        ("com.google.common.base.Preconditions#checkNotNull", None),
        ("com.google.common.base.Verify#verify", asserts),
        ("org.apache.commons.lang3.Validate#isTrue", asserts),
        ("org.apache.commons.lang3.Validate#validState", asserts),
        ("org.springframework.util.Assert#state", asserts),
        ("java.util.List#of", unmodifiable),
        ("java.util.Set#copyOf", unmodifiable),
        ("java.util.Map#ofEntries", unmodifiable),
        ("java.util.EnumSet#of", None),
        ("java.util.Collections#unmodifiableMap", unmodifiable),
        ("java.util.Collections#emptyList", unmodifiable),
        ("java.util.Collections#singleton", unmodifiable),
        ("java.util.Collections#synchronizedList", None),
        ("com.google.common.collect.ImmutableList$Builder#build", unmodifiable),
    ] {
        let (class, name) = method.split_once('#').unwrap();
        let info = GENERATIONS[0].class(class.into()).expect(class);
        let overloads = Vec::from_iter(info.methods.iter().filter(|it| it.name == name));
        assert!(!overloads.is_empty(), "{method}");
        for overload in overloads {
            assert_eq!(conventions::role(class, name, overload.params.len()), expected, "{method}");
        }
    }
}

#[test]
fn the_conventions_fit_the_real_classes() {
    for (class, expected) in [
        ("jakarta.inject.Inject", ClassMarks::INJECTS),
        ("javax.annotation.Resource", ClassMarks::INJECTS),
        ("org.springframework.beans.factory.annotation.Autowired", ClassMarks::INJECTS),
        ("org.springframework.beans.factory.annotation.Value", ClassMarks::INJECTS),
        ("org.springframework.core.io.UrlResource", ClassMarks::empty()),
        ("org.springframework.http.ResponseEntity", ClassMarks::WRAPS_BODY),
        ("java.util.stream.Collector", ClassMarks::FUNCTION_LIKE),
    ] {
        assert!(GENERATIONS[0].contains(Name::from(class)), "{class}");
        assert_eq!(conventions::class_marks(class), expected, "{class}");
    }
}
