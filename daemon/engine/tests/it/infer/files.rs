//! How `infer` treats the files that it edits, and those that it must not.

use super::*;
use crate::jdk;
use crate::project::{assert_notes, files_in};
use std::path::Path;
use std::process::Command;

const INFER: Verb = Verb::Infer(InferOptions {
    diff: false,
    keep_public_api_tainted: false,
    no_type_arguments: false,
    no_poly_taint: false,
});

fn needs_annotation(class: &str) -> String {
    format!(
        "package p;\n\nclass {class} {{\n  void run(String tool) throws Exception {{ new ProcessBuilder(tool); }}\n}}\n"
    )
}

fn two_files() -> Project {
    Project::new(&[(MAIN, &needs_annotation("A")), ("src/B.java", &needs_annotation("B"))])
}

fn contents(project: &Project) -> Vec<Vec<u8>> {
    files_in(&project.path("")).iter().map(|path| fs::read(path).unwrap()).collect()
}

#[test]
fn the_patch_makes_the_same_change_and_keeps_each_files_form() {
    let project = two_files();
    let windows = needs_annotation("C").replace('\n', "\r\n");
    project.write(
        "src/with space/C.java",
        [b"// caf\xe9\r\n", windows.trim_end().as_bytes()].concat(),
    );
    project.write("src/D \"é\".java", format!("\u{feff}{}", needs_annotation("D")));
    let before = contents(&project);
    let preview = project
        .try_verb(Verb::Infer(InferOptions { diff: true, ..InferOptions::default() }))
        .unwrap();
    assert_eq!(contents(&project), before);

    let report = project.infer(InferOptions::default());
    let after = contents(&project);
    assert_eq!(
        (inference(&report).files_changed, &inference(&report).annotations),
        (4, &inference(&preview).annotations)
    );
    let expected = windows
        .replace("String", "@Untainted String")
        .replace("class", "import dev.tainttyper.qual.Untainted;\r\n\r\nclass");
    assert_eq!(
        fs::read(project.path("src/with space/C.java")).unwrap(),
        [b"// caf\xe9\r\n", expected.trim_end().as_bytes()].concat()
    );

    for (path, bytes) in files_in(&project.path("")).iter().zip(before) {
        fs::write(path, bytes).unwrap();
    }
    project.write("../patch", &inference(&preview).patch);
    let git = Command::new("git")
        .args(["apply", "../patch"])
        .current_dir(project.path(""))
        .output()
        .unwrap();
    assert!(git.status.success(), "{git:?}");
    assert_eq!(contents(&project), after);
}

#[test]
fn the_result_compiles_despite_clashing_names() {
    let project = Project::new(&[
        (MAIN, "package p; class A { String a = \"\", b = \"\"; java.io.File c[]; java.util.Map.Entry<String, String> d;
            void run() { new ProcessBuilder(a, c[0].getPath(), d.getKey()); } }"),
        ("src/Untainted.java", "package p; class Untainted {}"),
        ("src/B.java", "package q; class B extends Base { void run(String s) { new ProcessBuilder(s); } }
            class Base { static class Untainted {} }"),
    ]);
    let report = project.infer(InferOptions::default());
    assert_eq!((report.findings.len(), inference(&report).annotations.len()), (0, 4));
    assert!(inference(&report).is_annotation_jar_missing);
    let annotations = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../annotations/src/main/java");
    let arguments = [
        "-d",
        "out",
        "-sourcepath",
        annotations.to_str().unwrap(),
        MAIN,
        "src/B.java",
        "src/Untainted.java",
    ];
    jdk::run("javac", &project.path(""), &arguments);
}

#[test]
fn excluded_files_are_neither_edited_nor_given_errors() {
    let mut project = class_with(
        "
        void fed(String s) { sink(s); sink(s); }
        void free(String s) { sink(s); }
        void use(B b) { sink(b.name); }",
    );
    let excluded = "class B { String name = \"b\"; void use(A a) { a.fed(name); a.free(\"a\"); } }";
    project.write("src/B.java", excluded);
    project.request.inputs.excludes = vec!["src/B.java".into()];
    let report = project.infer(InferOptions::default());
    assert_eq!(lines_of_findings(&report), [2, 2, 4]);
    assert_notes(
        &inference(&report).annotations,
        &["src/A.java:3: `@Untainted` on parameter `s` of `A.free`"],
    );
    assert_eq!(project.read("src/B.java"), excluded);
}

#[test]
fn a_method_that_a_stub_describes_is_left_alone() {
    let mut project = class_with(
        "
        void run(String s) { sink(s); }
        void use() { run(source()); }",
    );
    project.write("own.astub", "class A { void run(String s); }");
    project.request.settings.stubs = vec![project.path("own.astub")];
    assert_eq!(lines_of_findings(&project.infer(InferOptions::default())), [2]);
}

#[test]
fn lombok_members_are_annotated_through_their_field() {
    let project = class_with(
        "
        @lombok.Data static class Job { private String tool; private String note; }
        void use(Job job) { job.setNote(source()); sink(job.getTool()); }",
    );
    let report = project.infer(InferOptions::default());
    assert!(
        project.read(MAIN).contains("{ private @Untainted String tool; private String note; }")
    );
    assert_notes(&inference(&report).assumptions, &["src/A.java:2: field `A.Job.tool`"]);
}

#[test]
fn nothing_is_written_while_a_file_cannot_be_checked() {
    let project = two_files();
    project.write("src/C.java", "class C { void f( }");
    assert_nothing_is_inferred(&project);
    let mut project = two_files();
    project.write("broken.jar", "no archive");
    project.request.inputs.class_path = vec![project.path("broken.jar")];
    assert_nothing_is_inferred(&project);
}

#[track_caller]
fn assert_nothing_is_inferred(project: &Project) {
    let before = contents(project);
    let report = project.try_verb(INFER).unwrap();
    assert!(
        report.problems.iter().any(|problem| problem.message.starts_with("nothing was inferred"))
    );
    assert_eq!((report.findings.len(), contents(project)), (2, before));
}

#[test]
fn a_read_only_file_stops_the_run() {
    let project = two_files();
    let mut permissions = project.path("src/B.java").metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(project.path("src/B.java"), permissions).unwrap();
    let before = contents(&project);
    let message = "cannot annotate src/B.java: it is read-only; no file was changed";
    assert_eq!(project.try_verb(INFER), Err(Failure::Refused(message.into())));
    assert_eq!(contents(&project), before);
}

#[test]
fn a_file_that_changes_meanwhile_stops_the_run() {
    struct Editor<'a>(&'a Project, &'a str);
    impl Observer for Editor<'_> {
        fn progress(&self, stage: &str, done: usize, total: usize) {
            if stage == self.1 && done == total {
                self.0.write("src/B.java", "class Edited {}");
            }
        }
    }
    for stage in ["analyzing", "writing"] {
        let project = two_files();
        let request = Request { verb: INFER, ..project.request.clone() };
        let message = "cannot annotate src/B.java: it changed while it was being analyzed; no file was changed";
        assert_eq!(
            Engine::once().run(&request, &Editor(&project, stage)),
            Err(Failure::Refused(message.into()))
        );
        assert_eq!(contents(&project), [needs_annotation("A").as_bytes(), b"class Edited {}"]);
    }
}

#[cfg(unix)]
#[test]
fn modes_and_links_stay() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let project = Project::new(&[
        (MAIN, &needs_annotation("A")),
        ("elsewhere/B.java", &needs_annotation("B")),
    ]);
    symlink("../elsewhere/B.java", project.path("src/B.java")).unwrap();
    fs::set_permissions(project.path(MAIN), PermissionsExt::from_mode(0o751)).unwrap();
    project.infer(InferOptions::default());
    assert_eq!(project.path(MAIN).metadata().unwrap().permissions().mode() & 0o777, 0o751);
    assert!(
        project.path("src/B.java").is_symlink()
            && project.read("elsewhere/B.java").contains("@Untainted")
    );
}

#[test]
fn a_kept_workspace_sees_what_was_written() {
    let project = two_files();
    let engine = project.engine();
    assert_eq!(project.warm(&engine).findings.len(), 2);
    engine.run(&Request { verb: INFER, ..project.request.clone() }, &Listener::default()).unwrap();
    assert_eq!(project.warm(&engine).findings, []);
}
