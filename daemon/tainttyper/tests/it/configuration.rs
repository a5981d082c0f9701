//! `tainttyper.toml`.

use crate::support::{Project, flawed, saved_forms};

#[test]
fn flags_win_over_the_file() {
    let project = Project::flawed();
    project.write("tainttyper.toml", "kinds = ['xss']\nformat = 'json'\nno-daemon = true\n");
    assert!(project.run("scan").exits(0).places().is_empty());
    assert_eq!(project.run("scan --kinds sql").exits(1).places(), ["src/Dao.java:4"]);
    project.run("scan --format text").says("No findings").omits("\"findings\"");
    assert!(!project.home.exists());
}

#[test]
fn paths_and_globs_are_relative_to_the_file_wherever_the_command_runs() {
    let project = Project::new();
    project.write(
        "app/tainttyper.toml",
        "stubs = 'models'\nexcludes = ['src/old/**']\npaths = 'src'\n",
    );
    let stub = "package java.lang;\nimport dev.tainttyper.qual.Untainted;\nclass Thread { void setName(@Untainted String name); }";
    project.write("app/models/thread.astub", stub);
    project.write("app/src/A.java", "class A { void f(Thread t, String s) { t.setName(s); } }");
    project.write("app/src/old/Old.java", flawed("Old"));
    project.write("app/elsewhere/Other.java", flawed("Other"));
    assert_eq!(project.run_in("app", "check --format json").places(), ["src/A.java:1"]);
    assert_eq!(project.run_in("app/src/old", "check --format json").places(), ["../A.java:1"]);
    assert_eq!(project.run_in("", "check app/src --format json").places(), ["app/src/A.java:1"]);
    assert_eq!(
        project.run_in("", "check --config app/tainttyper.toml --format json").places(),
        ["app/src/A.java:1"]
    );
}

#[test]
fn a_file_above_the_repository_is_not_read() {
    let project = Project::flawed();
    project.write("../tainttyper.toml", "kinds = 'xss'");
    project.run_alone("scan").exits(1);
}

#[test]
fn a_bad_setting_names_the_file_and_the_nearest_valid_one() {
    let project = Project::flawed();
    project.write("stubs/a.astub", "");
    for (text, message) in [
        (
            "\nannotated_packages = 'a'",
            "tainttyper.toml:2: unknown key `annotated_packages`; did you mean `annotated-packages`?",
        ),
        ("kinds = ['comand']", "tainttyper.toml: unknown kind `comand`; did you mean `command`?"),
        (
            "stubs = ['stub']",
            "tainttyper.toml: the stub path `stub` does not exist; did you mean `stubs`?",
        ),
        ("format = 'serif'", "tainttyper.toml: unknown format `serif`; did you mean `sarif`?"),
        ("excludes = '{a'", "tainttyper.toml: bad exclude pattern `{a`"),
        ("no-builtin-stubs = 'yes'", "tainttyper.toml:1: invalid type"),
    ] {
        project.write("tainttyper.toml", text);
        project.run_alone("check").fails_with(message);
    }
}

#[test]
fn every_saved_form_reads_the_same() {
    let project = Project::flawed();
    project.write("générés/Old.java", flawed("Old"));
    for (form, bytes) in saved_forms("# Réglages\nexcludes = ['générés/**']\nformat = 'json'\n")
    {
        project.write("tainttyper.toml", bytes);
        assert_eq!(project.run_alone("scan").places(), ["src/Dao.java:4"], "{form}");
    }
}
