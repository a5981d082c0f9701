//! Arguments, exit statuses and streams.

use crate::support::{BROKEN, Project, Run, flawed, mended, saved_forms};

#[test]
fn the_exit_status_tells_clean_from_flawed_from_unchecked() {
    for verb in ["check", "scan"] {
        let project = Project::flawed();
        project.run_alone(verb).exits(1).says("1 finding (1 sql)");
        project.write("src/Dao.java", mended("Dao"));
        project
            .run_alone(verb)
            .exits(0)
            .says("No findings")
            .says("1 file checked, 0 skipped, 0 not fully resolved");
        project.write("src/Broken.java", BROKEN);
        project.run_alone(verb).exits(2).says("src/Broken.java:2").says("the result is incomplete");
        assert!(!project.home.exists(), "--no-daemon stores nothing");
    }
}

#[test]
fn a_wrong_call_names_the_cause_and_the_nearest_valid_name() {
    let project = Project::flawed();
    project.write("empty/notes.txt", "");
    for (arguments, message) in [
        ("chek", "'check'"),
        ("check --stub x", "'--stubs'"),
        ("check --format jsn", "'json'"),
        ("check --kinds xss,slq", "unknown kind `slq`; did you mean `sql`?"),
        ("check --kinds ,", "the list of kinds is empty"),
        ("check --sources remot", "unknown source group `remot`; did you mean `remote`?"),
        ("check scr/Dao.java", "`scr/Dao.java` does not exist; did you mean `src/Dao.java`?"),
        ("check --stubs nowhere", "the stub path `nowhere` does not exist"),
        ("check --exclude a[", "bad exclude pattern `a[`"),
        ("check --annotated-packages com.(", "com.("),
        ("check --encoding klingon", "klingon"),
        ("check --jdk src", "is no JDK"),
        ("check @arguments", "the argument file `arguments` does not exist"),
        ("check empty", "empty"),
        ("check --output src", "cannot write"),
        ("infer --diff --format html", "cannot hold the patch"),
    ] {
        project.run_alone(arguments).fails_with(message);
    }
}

/// Compiles a library whose one method is a sink.
fn with_library(folder: &str) -> Project {
    let project = Project::new();
    project.write(
        "library/Db.java",
        "package lib; public class Db { public static void run(int n, String sql) {} }",
    );
    Run::of(project.program("javac").args(["-d", folder, "library/Db.java"])).exits(0);
    project.write("src/A.java", "class A { void f() {\n lib.Db.run(1, \"\");\n missing(); } }");
    project
}

#[test]
fn the_class_path_is_taken_in_every_spelling() {
    let project = with_library("my clässes");
    let expected = "src/A.java\t2\trun\tint,java.lang.String\nsrc/A.java\t3\tmissing\t?\n";
    let calls = |arguments: &[&str]| {
        Run::of(project.command("debug calls src").args(arguments)).exits(0).stdout
    };
    assert!(calls(&[]).contains("run\t?"));
    project.write("cp.txt", "my clässes");
    for arguments in [
        &["-cp", "my clässes"][..],
        &["-classpath", "my clässes"],
        &["-cp", "@cp.txt"],
        &["--class-path=@cp.txt"],
    ] {
        assert_eq!(calls(arguments), expected, "{arguments:?}");
    }
    for (form, bytes) in saved_forms("# The libraries\n-cp\n\"my clässes\"\n") {
        project.write("arguments", bytes);
        assert_eq!(calls(&["@arguments"]), expected, "{form}");
    }
}

#[test]
fn the_jdk_comes_from_java_home_or_else_from_the_path() {
    let project = Project::flawed();
    let check = || project.command("check --no-daemon");
    Run::of(check().env_remove("JAVA_HOME")).exits(1);
    Run::of(check().env("JAVA_HOME", "/no/such/jdk")).fails_with("JAVA_HOME");
    Run::of(check().env("JAVA_HOME", "").env("PATH", ""))
        .fails_with("found no JDK; give one with --jdk");
}

#[cfg(unix)]
#[test]
fn a_shim_on_the_path_is_asked_for_its_jdk() {
    use std::os::unix::fs::PermissionsExt;
    let project = Project::flawed();
    project.write("shims/java", "#!/bin/sh\nPATH=$REAL_PATH exec java \"$@\"\n");
    std::fs::set_permissions(project.root.join("shims/java"), PermissionsExt::from_mode(0o755))
        .unwrap();
    let mut check = project.command("check --no-daemon");
    check.env_remove("JAVA_HOME").env("REAL_PATH", std::env::var_os("PATH").unwrap());
    Run::of(check.env("PATH", project.root.join("shims"))).exits(1);
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_status() {
    let project = Project::flawed();
    for (arguments, status) in
        [("check --no-daemon", 1), ("completions bash", 0), ("watch --no-daemon", 0)]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(Run::of(project.command(arguments).stdout(writer)).exits(status).stderr, "");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let project = Project::new();
    project.write("A.java", mended("A"));
    let full = std::fs::File::create("/dev/full").unwrap();
    Run::of(project.command("check --no-daemon").stdout(full))
        .fails_with("cannot write to standard output");
}

#[test]
fn infer_prints_a_patch_or_edits() {
    let project = Project::new();
    let source = "class Dao {\n    void run(java.sql.Statement db, String sql) throws Exception {\n        db.execute(sql);\n    }\n}\n";
    project.write("Dao.java", source);
    let diff = project
        .run("infer --diff")
        .exits(0)
        .says("Would add 1 annotation to 1 file: 1 error before, 0 after");
    assert!(
        diff.stdout.contains("+    void run(java.sql.Statement db, @Untainted String sql)")
            && !diff.stdout.contains("Would")
    );
    assert_eq!(project.run_alone("infer --diff --format json").json()["patch"], diff.stdout);
    assert_eq!(project.read("Dao.java"), source);

    project.run_alone("infer").exits(0).says("Added 1 annotation").says("tainttyper-annotations");
    project.run_alone("check").exits(0).omits("tainttyper infer");
}

#[test]
fn hints_point_to_the_next_step() {
    let project = Project::flawed();
    project
        .run_alone("check")
        .says("`tainttyper infer`")
        .says("`tainttyper scan`")
        .omits("No class path");
    project.run_alone("scan").omits("tainttyper infer");
    project.write("build.gradle.kts", "");
    project.run_alone("scan src").says("No class path").says("gradle taintScan");
    project.write("pom.xml", "<project/>");
    project.write(
        "src/Api.java",
        flawed("Api")
            .replace("class", "import org.acme.Tool; class")
            .replace("String query", "Tool.f(); String query"),
    );
    project
        .run_alone("scan src")
        .says("dependency:build-classpath")
        .says("1 not fully resolved")
        .says("class path: org.acme");
    project.run_alone("scan src -cp src").omits("No class path");
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Project::new().run(&format!("completions {shell}")).exits(0).says("annotated-packages");
    }
}

#[test]
fn the_reference_lists_every_flag() {
    let reference = include_str!("../../../../docs/reference.md");
    for command in ["check", "infer", "watch"] {
        let help = Project::new().run(&format!("{command} --help")).exits(0).stdout;
        let flags: Vec<_> = help
            .split_whitespace()
            .filter(|word| word.starts_with("--") && *word != "--help")
            .collect();
        assert!(flags.len() > 10);
        flags.iter().for_each(|flag| assert!(reference.contains(&format!("`{flag}")), "{flag}"));
    }
}
