//! What each kind of change makes a request redo. Every report here is also compared with a cold one.

use crate::library::{Version, jar};
use crate::project::*;
use std::fs::File;
use tainttyper_engine::{Engine, Failure, Kinds, Verb};

const DAO: &str = "src/app/Dao.java";

/// `Service` uses `Dao`, `Sender` uses the library, and `Alone` uses neither.
pub fn shop() -> Project {
    let mut project = Project::new(&[
        (DAO, "package app; class Dao { static final int MODE = 1; void run(String sql) { int one = 1; } }"),
        ("src/app/Service.java", "package app; import java.util.*;
            class Service { void find(Dao dao, String name, Random random) { dao.run(name); random.nextInt(); } }"),
        ("src/app/Sender.java", "package app; class Sender { void pass(String text) { lib.Api.send(text); } }"),
        ("src/app/Alone.java", &flawed("app", "Alone")),
    ]);
    project.write("api.jar", jar(Version::Lenient.class()));
    project.set_class_path(&["api.jar"]);
    project
}

fn warmed() -> (Project, Engine) {
    let project = shop();
    project.settle();
    let engine = project.engine();
    assert_eq!(project.work(&engine), (4, 4));
    (project, engine)
}

#[test]
fn nothing_is_redone_without_a_change() {
    let (mut project, engine) = warmed();
    assert_eq!(project.work(&engine), (0, 0));
    project.replace(DAO, "Dao", "Dao");
    project.request.changed = vec![project.path("src/app/Alone.java")];
    assert_eq!(project.work(&engine), (0, 0));
    project.request.settings.kinds = Kinds::LOG;
    project.request.verb = Verb::Scan;
    project.request.base = project.path("src");
    assert_eq!(project.work(&engine), (0, 0));
}

#[test]
fn nothing_is_redone_after_a_restart() {
    let (mut project, engine) = warmed();
    drop(engine);
    assert_eq!(project.work(&project.engine()), (0, 0));
    // With a class folder, each summary has to be verified by its dependencies.
    project.write("classes/notes.txt", "");
    project.set_class_path(&["classes", "api.jar"]);
    assert_eq!(project.work(&project.engine()), (0, 0));
}

#[test]
fn changes_made_while_no_engine_ran_are_seen() {
    let (project, engine) = warmed();
    drop(engine);
    project.replace(DAO, "one = 1", "two = 2");
    assert_eq!(project.work(&project.engine()), (1, 1));
    project.replace(DAO, "String sql", &format!("{UNTAINTED} String sql"));
    assert_eq!(project.work(&project.engine()), (1, 2));
    project.write("api.jar", jar(Version::Strict.class()));
    project.settle();
    assert_eq!(project.work(&project.engine()), (0, 1));
}

#[test]
fn a_body_edit_redoes_its_file_and_a_layout_edit_only_the_parse() {
    let (project, engine) = warmed();
    project.replace(DAO, "one = 1", "two = 2");
    assert_eq!(project.work(&engine), (1, 1));
    project.replace("src/app/Alone.java", "class", "// Moved.\n\nclass");
    let report = project.warm(&engine);
    assert_eq!(
        (report.stats.parsed, report.stats.analyzed, report.findings[0].location.line),
        (1, 0, 5)
    );
    drop(engine);
    assert_eq!(project.work(&project.engine()), (0, 0));
}

#[test]
fn a_changed_declaration_redoes_its_dependents() {
    let (project, engine) = warmed();
    let annotated = format!("{UNTAINTED} String sql");
    let edits = [
        ("String sql", annotated.as_str()),
        ("void run", "void run(Object other) {} void run"),
        ("MODE = 1", "MODE = 2"),
        ("class Dao", "class Dao extends Thread"),
    ];
    for (old, new) in edits {
        project.replace(DAO, old, new);
        assert_eq!(project.work(&engine), (1, 2), "{new}");
    }
    project.write("src/app/Unused.java", "package app; class Unused {}");
    assert_eq!(project.work(&engine), (1, 1));
    project.write("src/app/Random.java", "package app; class Random { /* Shadows an import. */ }");
    assert_eq!(project.work(&engine), (1, 2));
    project.remove(DAO);
    assert_eq!(project.work(&engine), (0, 1));
}

#[test]
fn a_changed_jar_or_class_folder_redoes_the_users_of_its_changed_classes() {
    let (mut project, engine) = warmed();
    project.write("api.jar", jar(Version::Recompiled.class()));
    assert_eq!(project.work(&engine), (0, 0));
    project.write("api.jar", jar(Version::Strict.class()));
    assert_eq!(project.work(&engine), (0, 1));
    project.write("classes/lib/notes.txt", "");
    project.set_class_path(&["classes", "api.jar"]);
    project.settle();
    assert_eq!(project.work(&engine), (0, 0));
    for version in [Version::Lenient, Version::Strict] {
        project.write("classes/lib/Api.class", version.class());
        project.settle();
        engine.flush();
        assert_eq!(project.work(&engine), (0, 1));
    }
}

#[test]
fn a_changed_stub_or_setting_redoes_what_it_touches() {
    let (mut project, engine) = warmed();
    project
        .write("api.astub", "package lib; class Api { static void send(@Untainted String text); }");
    project.request.settings.stubs = vec![project.path("api.astub")];
    assert_eq!(project.work(&engine), (0, 1));
    project.request.inputs.module_outputs = vec![project.path("api.jar")];
    assert_eq!(project.work(&engine), (0, 1));
    project.request.settings.no_library_default = true;
    assert_eq!(project.work(&engine), (0, 4));
}

#[test]
fn an_edit_that_keeps_size_and_time_is_seen() {
    let (project, engine) = warmed();
    let modified = project.path(DAO).metadata().unwrap().modified().unwrap();
    for (old, new) in [("one", "two"), ("two", "six"), ("six", "ten")] {
        project.replace(DAO, old, new);
        File::options()
            .write(true)
            .open(project.path(DAO))
            .unwrap()
            .set_modified(modified)
            .unwrap();
        assert_eq!(project.work(&engine), (1, 1));
    }
}

#[test]
fn findings_follow_static_finals_into_files_that_were_not_edited() {
    let user =
        |name, value| format!("class {name} {{ {UNTAINTED} String get() {{ return {value}; }} }}");
    let project = Project::new(&[
        (
            "src/Names.java",
            r#"class Names {
            static final String CLEAN = "a".trim();
            static final String TYPED = System.console().readLine();
        }"#,
        ),
        ("src/A.java", &user("A", "Names.CLEAN")),
        ("src/B.java", &user("B", "null")),
    ]);
    let engine = Engine::new(None);
    assert_eq!(project.warm(&engine).findings, []);
    project.replace("src/B.java", "null", "Names.TYPED");
    assert_eq!(paths_of_findings(&project.warm(&engine)), ["src/B.java"]);
    project.replace("src/Names.java", r#""a""#, "System.console().readLine()");
    let report = project.warm(&engine);
    assert_eq!(
        (report.stats.analyzed, paths_of_findings(&report)),
        (1, vec!["src/A.java", "src/B.java"])
    );
}

#[test]
fn a_cycle_of_static_finals_loses_its_taint_with_the_source() {
    const SOURCE: &str = "System.console().readLine()";
    let project = Project::new(&[
        ("src/A.java", &format!("class A {{ static final String TEXT = B.TEXT + {SOURCE}; }}")),
        ("src/B.java", "class B { static final String TEXT = A.TEXT.trim(); }"),
        ("src/C.java", &format!("class C {{ {UNTAINTED} String get() {{ return B.TEXT; }} }}")),
    ]);
    let engine = Engine::new(None);
    assert_eq!(paths_of_findings(&project.warm(&engine)), ["src/C.java"]);
    project.replace("src/A.java", SOURCE, "new String()");
    assert_eq!(project.warm(&engine).findings, []);
    project.replace("src/A.java", "new String()", SOURCE);
    assert_eq!(paths_of_findings(&project.warm(&engine)), ["src/C.java"]);
}

#[test]
fn a_cancelled_request_keeps_its_work() {
    let (project, engine) = (shop(), Engine::new(None));
    let listener = Listener { patience: Some(5), ..Listener::default() };
    assert_eq!(engine.run(&project.request, &listener), Err(Failure::Cancelled));
    let (parsed, analyzed) = project.work(&engine);
    assert!(parsed == 0 && analyzed < 4, "{parsed} parsed, {analyzed} analyzed");
}
