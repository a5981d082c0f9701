//! Several ways into one sink, and baselines that tell them apart.

use crate::support::{BROKEN, DB, Project, Run, handler, handlers};
use serde_json::{Value, json};

const FILE: &str = "tainttyper-baseline.json";

/// The origins of the first finding, each as these fields.
fn origins(run: &Run, fields: &[&str]) -> Value {
    let pick =
        |origin: &Value| fields.iter().map(|&field| origin[field].clone()).collect::<Value>();
    run.json()["findings"][0]["origins"].as_array().unwrap().iter().map(pick).collect()
}

fn baseline(project: &Project) -> Value {
    serde_json::from_str(&project.read(FILE)).unwrap()
}

/// Gives each accepted origin a reason that names its method.
fn give_reasons(project: &Project) {
    let mut baseline = baseline(project);
    for entry in baseline["findings"].as_array_mut().unwrap() {
        for origin in entry["origins"].as_array_mut().unwrap() {
            origin["reason"] = json!(format!("{} is safe", origin["method"].as_str().unwrap()));
        }
    }
    project.write(FILE, baseline.to_string());
}

/// The reason of each accepted origin, or else its method.
fn accepted(project: &Project) -> Vec<String> {
    let baseline = baseline(project);
    let entries = baseline["findings"].as_array().unwrap().iter();
    let origins = entries.flat_map(|entry| entry["origins"].as_array().unwrap());
    origins.map(|it| it["reason"].as_str().or(it["method"].as_str()).unwrap().to_owned()).collect()
}

/// A sink in `core` with a low origin there, and a high one in `app`.
fn two_ways_in() -> Project {
    let project = Project::new();
    project.write("core/Db.java", DB);
    project.write("app/Web.java", handler("Web", "Db.run(query);"));
    project
}

#[test]
fn a_finding_has_each_origin_and_the_best_leads() {
    let project = two_ways_in();
    let run = project.run_alone("scan --format json").exits(1);
    assert_eq!(
        origins(&run, &["path", "line", "method", "source", "severity", "new"]),
        json!([
            ["app/Web.java", 3, "Web.get", "remote", "high", null],
            ["core/Db.java", 7, "Db.migrate", "file", "low", null]
        ])
    );
    let finding = &run.json()["findings"][0];
    assert_eq!(finding["severity"], "high");
    assert_eq!(finding["trace"], finding["origins"][0]["trace"]);
    assert_eq!(finding["origins"][1]["trace"][0]["line"], 7);

    let sarif = project.run_alone("scan --format sarif").json();
    let flows = sarif["runs"][0]["results"][0]["codeFlows"].as_array().unwrap();
    assert_eq!(
        flows.iter().map(|flow| &flow["message"]["text"]).collect::<Vec<_>>(),
        ["remote input in `Web.get` (high)", "file input in `Db.migrate` (low)"]
    );
}

#[test]
fn a_written_qualifier_is_an_origin_of_no_group() {
    let project = Project::new();
    let class = "class A { void run(java.sql.Statement db, @dev.tainttyper.qual.Tainted String it)
        throws Exception { db.execute(it); } }";
    project.write("A.java", class);
    let run = project.run_alone("scan --format json").exits(1);
    assert_eq!(origins(&run, &["method", "source"]), json!([["A.run", "annotation"]]));
    project.run_alone("scan --write-baseline").exits(0);
    project.write("A.java", class.replace("(it)", "(\"\")"));
    project.run_alone("scan").exits(0).says("1 stale baseline entry");
}

#[test]
fn a_new_flow_into_an_accepted_helper_is_a_new_finding() {
    let project = Project::new();
    project.write("core/Db.java", DB);
    project.run_alone("scan --write-baseline").exits(0);
    project.write("app/Web.java", handler("Web", "Db.run(query);"));
    project
        .run_alone("scan")
        .exits(1)
        .says("1 new finding (1 sql): 1 high")
        .says("app/Web.java:3: remote input in `Web.get` (high, new)")
        .says("core/Db.java:7: file input in `Db.migrate` (low, accepted)")
        .omits("stale");
    project.run_alone("scan --write-baseline").exits(0);
    project.run_alone("scan").exits(0).omits("warning");
}

#[test]
fn a_baseline_of_check_sees_a_new_caller_only_behind_a_qualifier() {
    for (qualifier, status) in [("", 0), ("@dev.tainttyper.qual.Untainted ", 1)] {
        let project = Project::new();
        project.write("Db.java", DB.replace("String sql", &format!("{qualifier}String sql")));
        project.run_alone("check --write-baseline").exits(0);
        project.write("Web.java", handler("Web", "Db.run(query);"));
        project.run_alone("check").exits(status);
    }
}

#[test]
fn the_new_origin_leads_even_if_an_accepted_one_is_worse() {
    let project = two_ways_in();
    project.write("core/Db.java", DB.replace("run(Files", "System.out.print(Files"));
    project.run_alone("scan --write-baseline").exits(0);
    project.write("core/Db.java", DB);
    let run = project.run_alone("scan --format json").exits(1);
    assert_eq!(
        origins(&run, &["method", "new"]),
        json!([["Db.migrate", true], ["Web.get", false]])
    );
    let finding = &run.json()["findings"][0];
    assert_eq!(finding["severity"], "low");
    assert_eq!(finding["trace"], finding["origins"][0]["trace"]);

    project.run_alone("scan --min-severity high").exits(0).says("1 finding below high");
    project.run_alone("scan --min-severity high --write-baseline").exits(0);
    assert_eq!(accepted(&project), ["Web.get"]);
}

#[test]
fn hundreds_of_origins_stay_readable_and_a_new_one_among_them_is_shown() {
    let project = Project::new();
    project.write("Db.java", DB);
    project.write("Web.java", handlers(300));
    let run = project.run_alone("scan --format json").exits(1);
    assert_eq!(origins(&run, &[]).as_array().unwrap().len(), 301);
    let text = project.run_alone("scan").says("296 more origins (295 high, 1 low)").stdout;
    assert!(text.lines().count() < 40, "{text}");
    assert!(
        project.run_alone("scan --format html").says("250 more origins").stdout.len() < 200_000
    );

    project.run_alone("scan --write-baseline").exits(0);
    project.write("Zone.java", handler("Zone", "String a = query, b = a.trim(); Db.run(b);"));
    project.run_alone("scan").exits(1).says("`Zone.get` (high, new)").says("::: Zone.java:3:");
    let trace = &project.run_alone("scan --format json").json()["findings"][0]["trace"];
    assert_eq!(trace[0]["path"], "Zone.java");
    assert_eq!(trace.as_array().unwrap().last().unwrap()["path"], "Db.java");
}

#[test]
fn renaming_moving_and_reformatting_keep_findings_known_and_reasons_too() {
    let project = two_ways_in();
    project.run_alone("scan --write-baseline").exits(0);
    give_reasons(&project);
    project
        .write("core/Db.java", DB.replace("String sql", "String SQL").replace("(sql)", "(\nSQL )"));
    let web = handler("Web", "Db.run(query);").replace("query", "q").replace("exchange", "e");
    project.write("app/Web.java", web.replace("class Web {", "class Web {\nvoid get() {}\n"));
    project.run_alone("scan").exits(0).omits("warning");
    project.run_alone("scan --write-baseline").exits(0).omits("warning");
    assert_eq!(accepted(&project), ["Web.get is safe", "Db.migrate is safe"]);
}

#[test]
fn identical_sinks_keep_their_own_origins_when_they_change_places() {
    let project = Project::new();
    let web = |first: &str, second: &str| {
        let sink = |source| format!("{{ String it = {source}; db.execute(it); }}\n");
        project.write("Web.java", handler("Web", &(sink(first) + &sink(second))));
    };
    web("query", "System.console().readLine()");
    project.run_alone("scan --write-baseline").exits(0).says("Recorded 2 findings");
    web("System.console().readLine()", "query");
    project.run_alone("scan").exits(0).omits("warning");
    web("query", "query");
    project.run_alone("scan").exits(1).says("1 new finding");
}

#[test]
fn an_origin_that_is_gone_is_stale_and_its_reason_is_not_dropped_in_silence() {
    let project = two_ways_in();
    project.run_alone("scan --write-baseline").exits(0);
    give_reasons(&project);
    project.write("app/Web.java", handler("Web", ""));
    project
        .run_alone("scan")
        .exits(0)
        .says("no longer found from remote input in `Web.get`")
        .says("1 stale baseline entry");
    project.run_alone("scan --write-baseline").exits(0).says("its reason was: Web.get is safe");
    assert_eq!(accepted(&project), ["Db.migrate is safe"]);
}

#[test]
fn a_run_speaks_only_for_the_origins_that_it_can_see() {
    let project = two_ways_in();
    project.run_alone("scan --write-baseline").exits(0);
    give_reasons(&project);
    for part in ["core", "app", "--sources remote", "--sources none", "--min-severity high"] {
        project.run_alone(&format!("scan {part}")).exits(0).omits("stale");
        project.run_alone(&format!("scan {part} --write-baseline")).exits(0);
        assert_eq!(accepted(&project), ["Web.get is safe", "Db.migrate is safe"], "{part}");
    }
}

#[test]
fn a_broken_file_on_the_way_costs_no_reason() {
    let project = Project::new();
    project.write("Web.java", handler("Web", "Middle.pass(query);"));
    project.write(
        "Middle.java",
        "class Middle { static void pass(String it) throws Exception { Db.run(it); } }",
    );
    project.write("Db.java", DB.replace("run(Files", "System.out.print(Files"));
    project.run_alone("scan --write-baseline").exits(0);
    give_reasons(&project);
    project.write("Middle.java", BROKEN);
    project.run_alone("scan --write-baseline").exits(2);
    assert_eq!(accepted(&project), ["Web.get is safe"]);
}

#[test]
fn an_accepted_origin_that_became_more_severe_is_a_warning() {
    let project = Project::new();
    project.write("Web.java", handler("Web", "db.execute(query);"));
    project.run_alone("scan --write-baseline").exits(0);
    project.write(FILE, project.read(FILE).replace("\"high\"", "\"medium\""));
    project.run_alone("scan").exits(0).says("was accepted here as medium, and is now high");
}

#[test]
fn a_sink_that_two_branches_recorded_has_the_origins_of_both() {
    let project = two_ways_in();
    project.run_alone("scan --write-baseline").exits(0);
    give_reasons(&project);
    let mut merged = baseline(&project);
    let mut other = merged["findings"][0].clone();
    merged["findings"][0]["origins"].as_array_mut().unwrap().remove(0);
    other["origins"].as_array_mut().unwrap().remove(1);
    merged["findings"].as_array_mut().unwrap().push(other);
    project.write(FILE, merged.to_string());
    project.run_alone("scan").exits(0).omits("warning");
    project.run_alone("scan --write-baseline").exits(0);
    assert_eq!(accepted(&project), ["Web.get is safe", "Db.migrate is safe"]);
}

#[test]
fn a_json_report_accepts_only_its_own_origins() {
    let project = Project::new();
    project.write("Db.java", DB);
    project.run_alone(&format!("scan --format json --output {FILE}")).exits(1);
    project.run_alone("scan").exits(0).omits("warning");
    project.write("Web.java", handler("Web", "Db.run(query);"));
    project.run_alone("scan").exits(1);
    project.run_alone("scan --write-baseline").exits(0);
    assert!(!project.read(FILE).contains("\"line\""));
}
