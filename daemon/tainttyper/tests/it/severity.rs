//! The most serious findings first, and `--min-severity`.

use crate::support::{Project, flawed, handler};
use serde_json::{Value, json};

const FILE: &str = "tainttyper-baseline.json";

/// A low finding in `src/Dao.java`, and a high one in `src/Web.java`.
fn low_and_high() -> Project {
    let project = Project::flawed();
    project.write("src/Web.java", handler("Web", "db.execute(query);"));
    project
}

#[test]
fn text_leads_with_what_is_high_and_folds_what_is_low() {
    let run = low_and_high().run_alone("scan").exits(1).says("2 findings (2 sql): 1 high, 1 low");
    let (high, low) = run.stdout.split_once("== 1 finding of low severity ==\n\n").unwrap();
    assert!(high.contains("--> src/Web.java:4") && high.contains("= severity: high"), "{high}");
    assert!(low.starts_with("low[sql]: src/Dao.java:4:20: tainted `query`"), "{low}");
    assert_eq!(run.stdout.matches("Dao.java").count(), 1);
}

#[test]
fn text_gathers_the_sinks_of_one_origin() {
    let project = Project::new();
    let helper = |name| {
        format!(
            "class {name} {{ static void run(java.sql.Statement db, String sql) throws Exception {{ db.execute(sql); }} }}"
        )
    };
    for name in ["A", "B", "C", "D", "E", "F"] {
        project.write(&format!("{name}.java"), helper(name));
    }
    let calls =
        |names: &str| names.chars().map(|it| format!("{it}.run(db, query);")).collect::<String>();
    project.write("Many.java", handler("Many", &calls("ACDEF")));
    project.write("One.java", handler("One", &calls("B")));
    let text = project.run_alone("scan").exits(1).stdout;
    let outline = text.lines().filter_map(|line| match line.trim().split_once(' ')? {
        ("==", _) => Some(line),
        ("-->", place) => place.get(..1),
        ("high[sql]:", _) => line.get(..12),
        _ => None,
    });
    let heading = "== 5 sinks reached by remote input in `Many.get` ==";
    assert_eq!(
        outline.collect::<Vec<_>>(),
        [heading, "A", "C", "D", "high[sql]: E", "high[sql]: F", "B"]
    );
}

#[test]
fn json_stays_sorted_by_path_and_sarif_has_levels() {
    let project = low_and_high();
    let each = |list: &Value, pointer| -> Value {
        list.as_array().unwrap().iter().map(|it| it.pointer(pointer).cloned()).collect()
    };
    let report = project.run_alone("scan --format json").json();
    assert_eq!(each(&report["findings"], "/severity"), json!(["low", "high"]));
    assert_eq!(report.get("min_severity"), None);
    let results = &project.run_alone("scan --format sarif").json()["runs"][0]["results"];
    assert_eq!(each(results, "/level"), json!(["note", "error"]));
    assert_eq!(each(results, "/properties/security-severity"), json!(["3.9", "8.8"]));

    for verb in ["check", "infer --diff"] {
        let findings = &project.run_alone(&format!("{verb} --format json")).json()["findings"];
        assert_eq!(each(findings, "/severity"), json!(["high", "high"]));
        assert_eq!(each(findings, "/origins"), json!([[], []]));
    }
}

#[test]
fn every_format_leaves_out_what_is_below_the_level_and_counts_it() {
    let project = low_and_high();
    let scan = |format| {
        let arguments = format!("scan --min-severity medium --format {format}");
        project.run_alone(&arguments).exits(1).says("Web.java").omits("Dao.java")
    };
    for format in ["text", "sarif", "html"] {
        assert!(scan(format).stdout.contains("1 finding below medium severity left out (1 low)"));
    }
    assert_eq!(scan("json").json()["min_severity"], json!({"level": "medium", "left_out": 1}));
}

#[test]
fn the_level_comes_from_the_flag_or_the_file_and_decides_the_status() {
    let project = Project::flawed();
    project.write("tainttyper.toml", "min-severity = 'high'");
    project.run("scan").exits(0).says("No findings of high severity").says("1 finding below high");
    project.run("scan --min-severity low").exits(1).omits("left out");

    project
        .run("scan --min-severity HIGH")
        .fails_with("unknown severity level `HIGH`; did you mean `high`?");
    project.write("tainttyper.toml", "min-severity = ''");
    project.run("scan --write-baseline").fails_with(
        "tainttyper.toml: unknown severity level ``. The severity levels are: high, medium, low",
    );
    assert!(!project.root.join(FILE).exists());
}

#[test]
fn recording_under_a_level_keeps_what_was_accepted_and_accepts_nothing_unseen() {
    let project = low_and_high();
    project.run_alone("scan --write-baseline").exits(0);
    let with_reasons = project.read(FILE).replace("\"source\"", "\"reason\": \"seen\", \"source\"");
    project.write(FILE, with_reasons);
    project.write("src/New.java", flawed("New"));

    project.run_alone("scan --min-severity high").exits(0).says("2 known findings").omits("stale");
    project
        .run_alone("scan --min-severity high --write-baseline")
        .exits(0)
        .says("Recorded 2 findings")
        .says("1 finding below high severity left out");
    assert_eq!(project.read(FILE).matches("\"reason\": \"seen\"").count(), 2);
    assert_eq!(project.run_alone("scan --format json").exits(1).places(), ["src/New.java:4"]);
}
