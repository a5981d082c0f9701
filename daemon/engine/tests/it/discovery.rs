//! Which files a request covers.

use crate::project::*;
use tainttyper_engine::{Engine, Failure, source_folders};

/// Each file has a finding, so the findings tell which were checked.
fn with_classes(classes: &[(&str, &str)]) -> Project {
    let mut project = Project::new(&[]);
    for (path, package) in classes {
        project.write(&format!("{path}.java"), flawed(package, path.rsplit('/').next().unwrap()));
    }
    project.set_roots(&["."]);
    project
}

#[test]
fn build_output_is_skipped_but_not_a_package_or_module_of_that_name() {
    let project = with_classes(&[
        ("src/app/build/A", "app.build"),
        ("src/app/target/deep/B", "app.target.deep"),
        ("target/generated-sources/app/C", "app"),
        ("web/build/generated/app/D", "app"),
        ("build/src/tool/E", "tool"),
        (".idea/F", "app"),
        ("node_modules/native/G", "app"),
    ]);
    project.write("pom.xml", "");
    let packages = ["src/app/build/A.java", "src/app/target/deep/B.java"];
    assert_eq!(paths_of_findings(&project.cold())[1..], packages);
    assert_eq!(paths_of_findings(&project.cold())[0], "build/src/tool/E.java");
    project.write(".gitignore", "build/\ntarget\n");
    assert_eq!(paths_of_findings(&project.cold()), packages);
}

#[test]
fn ignored_files_are_skipped_unless_named_or_compiled_by_a_build() {
    let mut project = with_classes(&[
        ("src/app/A", "app"),
        ("src/app/Draft", "app"),
        ("src/app/log/B", "app.log"),
    ]);
    project.write(".git/HEAD", "");
    project.write(".gitignore", "\u{feff}Draft.java\r\nlog/\r\n");
    project.set_roots(&["src"]);
    let report = project.cold();
    assert_eq!(paths_of_findings(&report), ["src/app/A.java"]);
    assert_notes(&report.warnings, &["src/app/log:1: this package is not checked"]);

    project.request.inputs.is_from_build = true;
    assert_eq!(project.cold().findings.len(), 3);
    project.request.inputs.is_from_build = false;
    project.set_roots(&["src", "src/app/log", "src/app/Draft.java"]);
    let report = project.cold();
    assert_eq!((report.findings.len(), report.warnings), (3, vec![]));
}

#[cfg(unix)]
#[test]
fn links_are_followed_once_and_loops_are_named() {
    let mut project = with_classes(&[("src/app/A", "app"), ("elsewhere/B", "app")]);
    let link = |to: &str, from: &str| std::os::unix::fs::symlink(to, project.path(from)).unwrap();
    link("..", "src/app/loop");
    link("app", "src/alias");
    link("../elsewhere", "src/more");
    link("nowhere", "src/Gone.java");
    link("editor", "src/.#A.java");
    project.set_roots(&["src", "src/app"]);
    let report = project.cold();
    assert_eq!(paths_of_findings(&report), ["src/app/A.java", "src/more/B.java"]);
    assert_notes(&report.warnings, &["src/app/loop:1: this symbolic link"]);
    assert_notes(&report.problems, &["src/Gone.java:1: cannot read this file"]);
}

#[test]
fn a_class_declared_twice_is_checked_twice() {
    let report = with_classes(&[("one/A", "app"), ("two/A", "app")]).cold();
    assert_eq!(paths_of_findings(&report), ["one/A.java", "two/A.java"]);
    assert_ne!(report.findings[0].fingerprint, report.findings[1].fingerprint);
    assert_notes(&report.warnings, &["two/A.java:2: `app.A` is also declared in one/A.java"]);
}

#[test]
fn excluded_and_context_files_are_seen_but_not_reported() {
    let mut project = with_classes(&[("src/old/A", "app"), ("src/BTest", "app"), ("gen/C", "app")]);
    project.write("src/User.java", "package app; class User { A a; BTest b; C c; }");
    project.write("src/old/Broken.java", "class {");
    project.set_roots(&["src", "gen"]);
    project.request.inputs.sources[1].is_context = true;
    project.request.inputs.excludes =
        vec!["src/old/".into(), project.path("**/*Test.java").display().to_string()];
    let report = project.cold();
    assert_eq!((report.findings, report.problems), (vec![], vec![]));
    assert_eq!(report.warnings[0].path, "src/old/Broken.java");
    let stats = report.stats;
    assert_eq!((stats.files, stats.checked, stats.skipped, stats.incomplete), (5, 1, 4, 0));
}

#[test]
fn a_request_with_nothing_to_check_is_refused() {
    let mut project = Project::new(&[("src/notes.txt", "")]);
    let message = |project: &Project| match project.try_cold() {
        Err(Failure::NothingToCheck(message)) => message,
        other => panic!("{other:?}"),
    };
    assert_eq!(message(&project), "no Java source files to check in src");
    project.write("src/A.java", flawed("com.shop", "A"));
    project.request.settings.annotated_packages = Some("com.sho".into());
    assert!(message(&project).contains("such as `com.shop`"));
    project.request.inputs.excludes = vec!["**/A.java".into()];
    assert!(message(&project).contains("excluded"));
}

#[test]
fn bad_requests_are_refused_by_name() {
    type Spoil = fn(&mut Project);
    let cases: [(Spoil, &str); 8] = [
        (|project| project.set_roots(&["absent"]), "absent: "),
        (|project| project.set_roots(&["src/notes.txt"]), "src/notes.txt: neither"),
        (|project| project.request.inputs.sources[0].encoding = Some("klingon".into()), "klingon"),
        (|project| project.request.inputs.excludes = vec!["a[".into()], "a["),
        (|project| project.request.inputs.jdk = project.path("src"), "not a JDK"),
        (|project| project.request.settings.annotated_packages = Some("a(".into()), "a("),
        (|project| project.request.settings.stubs = vec![project.path("no.astub")], "no.astub"),
        (|project| project.request.settings.stubs = vec![project.path("src")], "no .astub file"),
    ];
    for (spoil, words) in cases {
        let mut project = Project::new(&[("src/A.java", "class A {}"), ("src/notes.txt", "")]);
        spoil(&mut project);
        let outcome = project.try_cold();
        assert!(
            matches!(&outcome, Err(Failure::Refused(why)) if why.contains(words)),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_new_file_in_a_new_folder_is_found() {
    let project = with_classes(&[("src/app/A", "app")]);
    project.write("pom.xml", "");
    project.write("target/classes/app/A.class", "");
    std::fs::create_dir(project.path("src/empty")).unwrap();
    assert_eq!(
        source_folders(&project.request),
        [".", "src", "src/app", "src/empty"].map(|it| project.path(it))
    );
    project.settle();
    let engine = Engine::new(None);
    project.warm(&engine);
    project.write("src/empty/deep/B.java", flawed("empty.deep", "B"));
    project.settle();
    assert_eq!(project.warm(&engine).findings.len(), 2);
}
