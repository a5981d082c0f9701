//! The HTML report in headless Chromium, found on PATH or named by $CHROMIUM.

use crate::support::{DB, Project, Run, flawed, handler};
use serde_json::{Value, json};

const MARKUP: &str = "</pre></script><img src=x onerror='window.ran=1'>&amp;";

const HELPERS: &str = r#"
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).filter((it) => it.checkVisibility()).map((it) => it.textContent);
const type = (text) => { all("input")[0].value = text; all("input")[0].dispatchEvent(new Event("input")); };
"#;

const FILTERING: &str = r#"
const seen = { counts: texts("button[data-kind]"), marks: texts("mark"), code: texts(".sink pre"), all: texts("summary .place") };
all("button[data-kind=command]")[0].click();
seen.byKind = texts("summary .place");
all("button[data-kind=command]")[0].click();
type("DAO execute");
seen.byText = texts("summary .place");
seen.shown = texts("output");
all("button#fold")[0].click();
seen.unfolded = all("details[open]").length;
seen.foreign = all("img, link, iframe, [src]").length + performance.getEntriesByType("resource").length;
"#;

const RANKING: &str = r#"
const seen = { counts: texts("button[data-severity]"), headings: texts(".group h2"), all: texts(".finding > summary .place") };
seen.open = texts(".finding[open] > summary .place");
seen.origins = texts(".origin");
seen.isLowOneLine = all(".finding[data-severity=low]")[0].offsetHeight < 40;
all("summary.origin")[0].click();
seen.otherSource = texts(".origins .source mark");
all("button[data-severity=low]")[0].click();
seen.low = texts(".group h2, .finding > summary .place");
"#;

/// The script uses the page as a reader would, and puts what it saw into `seen`.
fn read_in_browser(project: &Project, page: &str, script: &str) -> Value {
    let tell = r#"document.documentElement.textContent = "SEEN" + encodeURIComponent(JSON.stringify(seen)) + "SEEN";"#;
    project.write(
        "../page.html",
        page.replace("</body>", &format!("<script>{HELPERS}{script}{tell}</script></body>")),
    );
    let mut chromium = project.program(&std::env::var("CHROMIUM").unwrap_or("chromium".to_owned()));
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    chromium.args([
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]);
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&project.root.metadata().unwrap()) == 0 {
        // Chromium does not start as root otherwise.
        chromium.arg("--no-sandbox");
    }
    let folder = project.root.parent().unwrap();
    chromium.arg(format!("--user-data-dir={}", folder.join("profile").display()));
    let dom = Run::of(chromium.arg("--dump-dom").arg(folder.join("page.html"))).exits(0).stdout;
    let mut pieces = dom.split("SEEN").nth(1).unwrap().split('%');
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
fn the_page_counts_filters_and_keeps_text_as_text() {
    let project = Project::flawed();
    let odd = if cfg!(windows) { "z&amp;'" } else { "z<img src=\"x\">" };
    project.write(
        &format!("{odd}/Odd.java"),
        flawed("Odd").replace("(query);", &format!("(query); // {MARKUP}")),
    );
    project.write("src/Job.java", flawed("Job").replace("db.execute", "Runtime.getRuntime().exec"));
    let seen = read_in_browser(
        &project,
        &project.run_alone("scan --format html").exits(1).stdout,
        FILTERING,
    );

    assert_eq!(seen["counts"], json!(["2 SQL injection", "1 Command injection"]));
    assert_eq!(
        seen["all"],
        json!(["src/Dao.java:4:20", "src/Job.java:4:35", format!("{odd}/Odd.java:4:20")])
    );
    assert_eq!(seen["marks"][0], "System.console().readLine()");
    assert_eq!(seen["code"][2], format!("db.execute(query); // {MARKUP}"));
    assert_eq!(seen["foreign"], 0);
    assert_eq!(seen["byKind"], json!(["src/Job.java:4:35"]));
    assert_eq!(seen["byText"], json!(["src/Dao.java:4:20"]));
    assert_eq!(seen["shown"], json!(["1 of 3 shown"]));
    assert_eq!(seen["unfolded"], 0);
}

#[test]
fn the_page_leads_with_what_is_high_and_gathers_an_origins_sinks() {
    let project = Project::flawed();
    project.write("src/Db.java", DB);
    project.write("src/Web.java", handler("Web", "Db.run(query); db.execute(query);"));
    let page = project.run_alone("scan --format html").exits(1).stdout;
    let seen = read_in_browser(&project, &page, RANKING);

    let (db, web, dao) = ("src/Db.java:4:27", "src/Web.java:4:35", "src/Dao.java:4:20");
    let low = "1 finding of low severity";
    assert_eq!(seen["counts"], json!(["2 high", "1 low"]));
    assert_eq!(seen["headings"], json!(["2 sinks reached by remote input in Web.get", low]));
    assert_eq!((&seen["all"], &seen["open"]), (&json!([db, web, dao]), &json!([db, web])));
    assert_eq!(seen["origins"][1], "low file input in Db.migrate src/Db.java:7");
    assert_eq!(seen["otherSource"], json!(["Files.readString(Path.of(\"schema.sql\"))"]));
    assert_eq!(seen["isLowOneLine"], true);
    assert_eq!(seen["low"], json!([low, dao]));
}
