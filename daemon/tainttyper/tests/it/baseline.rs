//! Recording findings, and failing only on new ones.

use crate::support::{BROKEN, Project, flawed, mended, saved_forms};
use serde_json::Value;

const FILE: &str = "tainttyper-baseline.json";

/// Each entry as `verb path`.
fn entries(project: &Project) -> Vec<String> {
    let baseline: Value = serde_json::from_str(&project.read(FILE)).unwrap();
    assert_eq!(baseline["version"], 2);
    let entry =
        |it: &Value| format!("{} {}", it["verb"].as_str().unwrap(), it["path"].as_str().unwrap());
    baseline["findings"].as_array().unwrap().iter().map(entry).collect()
}

#[test]
fn only_new_findings_fail() {
    for verb in ["check", "scan"] {
        let project = Project::flawed();
        project
            .run_alone(&format!("{verb} --write-baseline"))
            .exits(0)
            .says("Recorded 1 finding in tainttyper-baseline.json");
        project.run_alone(verb).exits(0).says("No new findings").says("1 known finding left out");
        project.run_alone(&format!("{verb} --no-baseline")).exits(1);

        let reformatted = format!(
            "\n\n// Moved.\n{}",
            flawed("Dao").replace("execute(query)", "execute(\n query )")
        );
        project.write("src/Dao.java", reformatted);
        project.run_alone(verb).exits(0).omits("stale");

        project.write("src/Dao.java", flawed("Dao").replace("query", "renamed"));
        project.run_alone(verb).exits(0).omits("stale");

        project.write(
            "src/Dao.java",
            flawed("Dao").replace("db.execute(query);", "db.execute(query);\ndb.execute(query);"),
        );
        assert_eq!(
            project.run_alone(&format!("{verb} --format json")).exits(1).places(),
            ["src/Dao.java:5"]
        );
    }
}

#[test]
fn a_sink_with_other_code_is_new_even_where_a_like_one_was_mended() {
    let project = Project::flawed();
    project.run_alone("scan --write-baseline").exits(0);
    project.write("src/Dao.java", flawed("Dao").replace("(query)", "(query.trim())"));
    project.run_alone("scan").exits(1).says("1 stale baseline entry");
}

#[test]
fn recording_again_keeps_what_people_wrote() {
    let project = Project::flawed();
    for verb in ["check", "scan"] {
        project.run_alone(&format!("{verb} --write-baseline")).exits(0);
    }
    let remarks = r#""reason": "only admins", "ticket": 7, "fingerprint""#;
    project.write(FILE, project.read(FILE).replace("\"fingerprint\"", remarks));
    let written: Value = serde_json::from_str(&project.read(FILE)).unwrap();
    for verb in ["check", "scan"] {
        project.run_alone(&format!("{verb} --write-baseline")).exits(0);
    }
    assert_eq!(serde_json::from_str::<Value>(&project.read(FILE)).unwrap(), written);
}

#[test]
fn a_mended_or_deleted_flaw_leaves_a_stale_entry() {
    let project = Project::flawed();
    project.write("src/Api.java", flawed("Api"));
    project.write("src/Kept.java", flawed("Kept"));
    project.run_alone("scan --write-baseline").exits(0);
    project.write("src/Dao.java", mended("Dao"));
    std::fs::remove_file(project.root.join("src/Api.java")).unwrap();
    project
        .run_alone("scan")
        .exits(0)
        .says("2 stale baseline entries")
        .says("src/Api.java")
        .says("src/Dao.java");
    project.run_alone("scan --write-baseline").exits(0);
    assert_eq!(entries(&project), ["scan src/Kept.java"]);
}

#[test]
fn a_run_speaks_only_for_its_own_verb_files_and_kinds() {
    let project = Project::flawed();
    project.write("other/Api.java", flawed("Api"));
    for arguments in ["scan src", "check", "scan other", "scan other", "scan --kinds xss"] {
        project.run_alone(&format!("{arguments} --write-baseline")).exits(0);
    }
    assert_eq!(
        entries(&project),
        ["check other/Api.java", "scan other/Api.java", "check src/Dao.java", "scan src/Dao.java"]
    );
    project.run_alone("scan src").exits(0).omits("stale");
    project.run_in("other", "scan --baseline ../tainttyper-baseline.json").exits(0).omits("stale");
}

#[test]
fn an_entry_follows_a_moved_file_but_excuses_no_copy() {
    let project = Project::flawed();
    project.run_alone("scan --write-baseline").exits(0);
    project.write("copy/Dao.java", flawed("Dao"));
    project.run_alone("scan copy").exits(1);
    std::fs::remove_dir_all(project.root.join("src")).unwrap();
    project.run_alone("scan copy").exits(0).omits("stale");
}

#[test]
fn recording_with_problems_says_so_and_keeps_the_unchecked_entries() {
    let project = Project::flawed();
    project.run_alone("scan --write-baseline").exits(0);
    project.write("src/Dao.java", BROKEN);
    project.run_alone("scan").exits(2).omits("stale");
    project.run_alone("scan --write-baseline").exits(2).says("recorded from a run with problems");
    assert_eq!(entries(&project), ["scan src/Dao.java"]);
}

#[test]
fn a_file_that_is_no_baseline_fails_with_and_left_alone() {
    let project = Project::flawed();
    project.run_alone("scan --baseline known.json").fails_with("tainttyper scan --write-baseline");
    for (text, message) in [
        ("<<<<<<< HEAD", "`known.json` is not a baseline"),
        (r#"{"version": 9}"#, "format version 9"),
        (r#"{"version": 2}"#, "missing field `findings`"),
        (
            r#"{"version": 2, "findings": [{"origins": [{"path": "A.java"}]}]}"#,
            "missing field `source`",
        ),
    ] {
        project.write("known.json", text);
        project.run_alone("scan --baseline known.json").fails_with(message);
        project.run_alone("scan --baseline known.json --write-baseline").fails_with(message);
        assert_eq!(project.read("known.json"), text);
    }
}

#[test]
fn a_json_report_serves_as_a_baseline() {
    let project = Project::flawed();
    project.run_alone("scan --format json --output reports/scan.json").exits(1);
    project.run_alone("scan --baseline reports/scan.json").exits(0).omits("stale");
}

#[test]
fn every_saved_form_reads_the_same() {
    let project = Project::new();
    project.write("sécurité/Dao.java", flawed("Dao"));
    project.run_alone("scan --write-baseline").exits(0);
    for (form, bytes) in saved_forms(&project.read(FILE)) {
        project.write(FILE, bytes);
        assert_eq!(
            project.run_alone("scan --format json").json()["baseline"]["known"],
            1,
            "{form}"
        );
    }
}
