//! The baselines, settings and stubs of released versions keep working.

use crate::support::{Project, files_under, handler};
use serde_json::Value;
use std::path::Path;

const FILE: &str = "tainttyper-baseline.json";

fn project_of(version: &str) -> Project {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/released");
    let (folder, project) = (folder.join(version), Project::new());
    for file in files_under(&folder) {
        let path = file.strip_prefix(&folder).unwrap();
        project.write(path.to_str().unwrap(), std::fs::read(&file).unwrap());
    }
    project
}

fn findings(project: &Project, file: &str) -> Vec<Value> {
    let json: Value = serde_json::from_str(&project.read(file)).unwrap();
    json["findings"].as_array().unwrap().clone()
}

#[test]
fn each_baseline_accepts_all_that_it_did() {
    let project = project_of("0.1.0");
    for (verb, file) in [
        ("scan", "scan.json"),
        ("scan", "report.json"),
        ("scan", FILE),
        ("check", "check.json"),
        ("check", FILE),
    ] {
        let run = project.run(&format!("{verb} --baseline {file}")).exits(0);
        run.says("4 known findings").omits("stale");
    }
}

#[test]
fn a_report_has_the_fields_that_it_had() {
    let project = project_of("0.1.0");
    project.run("scan --no-baseline --format json --output now.json").exits(1);
    let (then, now) = (findings(&project, "report.json"), findings(&project, "now.json"));
    assert_eq!(then.len(), now.len());
    for (then, now) in then.iter().zip(&now) {
        // Which steps a trace shows is no promise.
        for (field, value) in then.as_object().unwrap().iter().filter(|it| it.0 != "trace") {
            assert_eq!(&now[field], value, "{field}");
        }
    }
}

#[test]
fn an_entry_of_version_1_accepts_every_origin_with_a_warning() {
    let project = project_of("0.1.0");
    project.write("app/Web.java", handler("Web", "Db.run(query);"));
    project
        .run("scan")
        .exits(0)
        .says("accepts every origin, also a new one, at 4 sinks")
        .says("record it again with `tainttyper scan --write-baseline`");
    project.run("check").exits(0).omits("warning");
}

#[test]
fn recording_again_migrates_one_part_and_keeps_the_others() {
    let project = project_of("0.1.0");
    project.write(FILE, project.read(FILE).replace("\"kind\"", "\"reason\": \"old\", \"kind\""));
    let sinks = || -> Vec<_> {
        let fields = |it: &Value| ["path", "verb", "fingerprint", "reason"].map(|f| it[f].clone());
        findings(&project, FILE).iter().map(fields).collect()
    };
    let before = sinks();
    for (part, still_of_version_1) in
        [("check", "at 4 sinks"), ("scan app --min-severity high", "at 1 sink")]
    {
        project.run(&format!("{part} --write-baseline")).exits(0);
        assert_eq!(sinks(), before);
        project.run("scan").exits(0).says(still_of_version_1).omits("stale");
    }
    project.run("scan core --write-baseline").exits(0);
    assert_eq!(sinks(), before);
    project.run("check").exits(0).omits("warning");
    project.run("scan").exits(0).omits("warning");

    project.write("app/Web.java", handler("Web", "Db.run(query);"));
    project.run("scan").exits(1);
}
