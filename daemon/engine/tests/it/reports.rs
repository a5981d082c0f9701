//! What a report says.

use crate::library::{Version, jar};
use crate::project::*;
use std::collections::{BTreeMap, BTreeSet};
use tainttyper_engine::{Location, Origin, Verb};

const DAO: &str = "package app;
class Dao {
  void find(java.sql.Statement db, String naïve) throws Exception {
\tString é = \"😀\"; db.execute(\"select \" /* why */
        + naïve);
  }
}
";

#[test]
fn a_finding_quotes_and_locates_its_expression() {
    let report = Project::new(&[("src/Dao.java", DAO)]).cold();
    let [finding] = &report.findings[..] else { panic!("{report:?}") };
    let line_text = DAO.lines().nth(3).unwrap().into();
    let path = "src/Dao.java".into();
    assert_eq!(
        finding.location,
        Location { path, line: 4, column: 29, end_line: 5, end_column: 16, line_text }
    );
    assert_eq!((finding.rule.as_str(), finding.kind.name()), ("argument", "sql"));
    assert!(finding.message.contains("`\"select \" + naïve`"), "{}", finding.message);
    assert_eq!(finding.trace.last().unwrap().location, finding.location);
}

#[test]
fn the_form_of_a_file_does_not_matter() {
    let project = Project::new(&[("src/Dao.java", DAO)]);
    let expected = project.cold();
    let utf16 = format!("\u{feff}{DAO}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [format!("\u{feff}{DAO}"), DAO.replace('\n', "\r\n"), DAO.replace('\n', "\r")];
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        project.write("src/Dao.java", bytes);
        assert_eq!(project.cold(), expected);
    }
}

#[test]
fn fingerprints_survive_moves_and_tell_twins_apart() {
    let fingerprints = |path, body: &str| -> Vec<String> {
        let text = format!(
            "class A {{ Object run(java.sql.Statement db, String a) throws Exception {{ {body} }} }}"
        );
        let findings = Project::new(&[(path, &text)]).cold().findings;
        findings.into_iter().map(|finding| finding.fingerprint).collect()
    };
    let inner = "new Object() { void go(String b) throws Exception { db.execute(b); } }";
    let before = fingerprints("src/A.java", &format!("db.execute(a + 1); return {inner};"));
    let moved = format!("new Object() {{}};\n db.execute(a // why\n +1); return {inner};");
    assert_eq!((before.len(), &before), (2, &fingerprints("src/moved/A.java", &moved)));
    let twins = fingerprints(
        "src/A.java",
        "db.execute(a + 1); db.execute(a + 1); db.execute(a + 2); return a;",
    );
    assert_eq!(
        twins.iter().map(|it| before.contains(it)).collect::<Vec<_>>(),
        [true, false, false]
    );
}

#[test]
fn a_shape_leaves_out_the_names_of_locals_and_nothing_else() {
    let shape = |params: &str, body: &str| {
        let text = format!(
            "class A {{ void other(String field) {{}} String field, a; String a() {{ return a; }}
               void run(java.sql.Statement db, {params}) throws Exception {{ {body} }} }}"
        );
        Project::new(&[("src/A.java", &text)]).cold().findings.remove(0).shape
    };
    let original = shape("String a", "db.execute(a + \"a\" + this.a + a() + field);");
    for (params, code, is_same) in [
        ("String b", "db.execute(b /* a */ +\n\"a\"+this.a+a()+field);", true),
        ("int n", "var B = a; db.execute(B + \"a\" + this.a + a() + field);", true),
        ("String b", "db.execute(b + \"b\" + this.a + a() + field);", false),
        ("String b", "db.execute(b + \"a\" + this.a + a() + b);", false),
        ("String b", "db.execute(a + \"a\" + this.a + a() + field);", false),
    ] {
        assert_eq!(shape(params, code) == original, is_same, "{code}");
    }
    let assigned = |name| shape("String a", &format!("{UNTAINTED} String {name} = a;"));
    assert_eq!(assigned("first"), assigned("second"));
}

#[test]
fn origins_keep_their_fingerprints_when_members_move_and_differ_between_overloads() {
    // Each member has a sink of its own, which names it.
    let members = [
        "void get(int n) { FLOW(1) }",
        "void get(String[] all) { FLOW(2) }",
        "A() { FLOW(3) }",
        "void start() { new Runnable() { public void run() { FLOW(4) } }; }",
        "void stop() { new Runnable() { public void run() { FLOW(5) } }; }",
        "Runnable task = new Runnable() { public void run() { FLOW(6) } };",
        "static { new Runnable() { public void run() { FLOW(7) } }; }",
        "{ FLOW(8) }",
    ];
    let origins = |members: &[&str]| -> BTreeMap<String, (String, String)> {
        let flow = "new java.io.File(System.console().readLine() + ";
        let members = members.join("\n").replace("FLOW(", flow).replace(") }", ").delete(); }");
        let mut project = Project::new(&[("src/A.java", &format!("class A {{ {members} }}"))]);
        project.request.verb = Verb::Scan;
        let origin = |it: &Origin| (it.method.clone(), it.fingerprint.clone());
        let findings = project.cold().findings.into_iter();
        findings.map(|finding| (finding.message, origin(&finding.origins[0]))).collect()
    };
    let before = origins(&members);
    let (methods, fingerprints): (Vec<_>, BTreeSet<_>) = before.values().cloned().unzip();
    assert_eq!(methods, ["A.get", "A.get", "new A", "A.run", "A.run", "A.run", "A.run", "A"]);
    assert_eq!(fingerprints.len(), members.len());

    let mut moved = members;
    moved.reverse();
    moved[6] = "void get(java.lang.String... renamed) { FLOW(2) }";
    assert_eq!(origins(&moved), before);
}

#[test]
fn a_file_that_cannot_be_checked_is_a_problem_and_the_others_are_checked() {
    let mut project = Project::new(&[
        ("src/Fine.java", &flawed("app", "Fine")),
        ("src/Broken.java", "package app;\nclass Broken {\n  int x = ;\n}"),
        (
            "src/Kind.java",
            &format!(
                "package app;\nclass Kind {{\n  {UNTAINTED}(\"sequel\") String text = \"\";\n}}"
            ),
        ),
    ]);
    project.write("src/Latin.java", b"class Latin {\n// \xE9\n}");
    std::fs::File::create(project.path("src/Huge.java")).unwrap().set_len(1 << 32).unwrap();
    project.request.inputs.sources[0].encoding = Some("UTF-8".into());
    let report = project.cold();
    assert_eq!(paths_of_findings(&report), ["src/Fine.java"]);
    let expected = [
        "src/Broken.java:3: ",
        "src/Huge.java:1: cannot read this file: the file is larger",
        "src/Kind.java:3: there is no kind `sequel`",
        "src/Latin.java:2: ",
    ];
    assert_notes(&report.problems, &expected);
}

#[test]
fn a_damaged_class_is_a_problem_only_if_it_is_needed() {
    let mut project = Project::new(&[("src/A.java", "class A { }")]);
    project.write("api.jar", jar(&Version::Strict.class()[..40]));
    project.set_class_path(&["api.jar", "classes"]);
    assert_notes(&project.cold().problems, &[]);
    assert_notes(&project.cold().warnings, &["classes:1: this class path entry does not exist"]);
    project.write("src/A.java", "class A { void run(String text) { lib.Api.send(text); } }");
    assert_notes(&project.cold().problems, &["api.jar:1: cannot read lib/Api.class"]);
    project.write("api.jar", "");
    assert_notes(
        &project.cold().problems,
        &["api.jar:1: cannot read this class path entry: it is empty"],
    );
}

#[test]
fn missing_classes_are_counted_and_named() {
    let user = "import org.acme.db.Pool.Lease; class A { void run(Lease lease) { lease.end(); toString(); } }";
    let report = Project::new(&[("src/A.java", user), ("src/B.java", "class B {}")]).cold();
    assert_eq!(report.missing_packages, ["org.acme.db"]);
    let stats = report.stats;
    assert_eq!(
        (stats.checked, stats.incomplete, stats.calls, stats.unresolved_calls),
        (2, 1, 2, 1)
    );
}

#[test]
fn a_bad_stub_entry_is_a_warning() {
    let stub = "package java.lang;\nclass String {\n  void noSuchMethod();\n}";
    let mut project = Project::new(&[("src/A.java", "class A {}"), ("stubs/jdk/a.astub", stub)]);
    project.request.settings.stubs = vec![project.path("stubs")];
    assert_notes(&project.cold().warnings, &["stubs/jdk/a.astub:3: "]);
}

#[test]
fn calls_are_listed_with_their_erased_parameters() {
    let text = "class A { void run(java.util.List<String> list) {
        list.add(0,
            String.format(\"\")); absent(); } }";
    let mut project = Project::new(&[("src/A.java", text)]);
    project.request.verb = Verb::Calls;
    let calls = project.cold().calls;
    let calls: Vec<_> =
        calls.iter().map(|it| (it.line, it.name.as_str(), it.params.as_deref())).collect();
    let format = (3, "format", Some("java.lang.String,java.lang.Object[]"));
    assert_eq!(calls, [(2, "add", Some("int,java.lang.Object")), format, (3, "absent", None)]);
}
