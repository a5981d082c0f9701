//! `watch` and the daemon's warming, with real file events.

use crate::support::{DEADLINE, Project, flawed, handler, mended, wait_until};
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::time::Instant;

struct Watch {
    child: Child,
    lines: Receiver<String>,
}

impl Watch {
    fn start(project: &Project, arguments: &str) -> Watch {
        let (reader, writer) = std::io::pipe().unwrap();
        let child = project
            .command(arguments)
            .stdout(writer.try_clone().unwrap())
            .stderr(writer)
            .spawn()
            .unwrap();
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().try_for_each(|line| sender.send(line.unwrap()))
        });
        Watch { child, lines }
    }

    #[track_caller]
    fn prints(&self, text: &str) {
        let (end, mut seen) = (Instant::now() + DEADLINE, String::new());
        while !seen.contains(text) {
            let line = self.lines.recv_timeout(end.saturating_duration_since(Instant::now()));
            seen += &(line.unwrap_or_else(|_| panic!("no `{text}` in:\n{seen}")) + "\n");
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn follows_every_kind_of_save(arguments: &str) {
    let project = Project::flawed();
    let watch = Watch::start(&project, arguments);
    watch.prints("1 finding");
    project.save_by_rename("src/Dao.java", &mended("Dao"));
    watch.prints("No findings");
    project.write("src/new/nested/deep/Api.java", flawed("Api"));
    watch.prints("src/new/nested/deep/Api.java:4");
    project.write("src/new/nested/deep/Api.java", format!("\n{}", flawed("Api")));
    watch.prints("src/new/nested/deep/Api.java:5");
    fs::rename(project.root.join("src/new"), project.root.join("src/moved")).unwrap();
    watch.prints("src/moved/nested/deep/Api.java:5");

    project.write("tainttyper.toml", "kinds = 'slq'");
    watch.prints("unknown kind `slq`");
    project.write("tainttyper.toml", "kinds = 'xss'");
    watch.prints("No findings");
    fs::remove_file(project.root.join("tainttyper.toml")).unwrap();
    watch.prints("1 finding");

    // As a switch of branches does.
    fs::remove_dir_all(project.root.join("src")).unwrap();
    watch.prints("does not exist");
    project.write("src/Back.java", flawed("Back"));
    watch.prints("src/Back.java:4");
    project.write("src/Back.java", format!("\n\n{}", flawed("Back")));
    watch.prints("src/Back.java:6");
}

#[test]
fn watch_reprints_at_each_save() {
    follows_every_kind_of_save("watch src");
}

#[test]
fn watch_can_poll_and_scan_without_a_daemon() {
    follows_every_kind_of_save("watch src --scan --poll --no-daemon");
}

#[test]
fn watch_follows_the_least_severity() {
    let project = Project::flawed();
    project.write("tainttyper.toml", "min-severity = 'high'");
    let watch = Watch::start(&project, "watch src --scan --no-daemon");
    watch.prints("1 finding below high severity left out");
    project.write("src/Web.java", handler("Web", "db.execute(query);"));
    watch.prints("1 finding (1 sql): 1 high");
    project.save_by_rename("tainttyper.toml", "min-severity = 'low'");
    watch.prints("low[sql]: src/Dao.java:4:20");
}

#[test]
fn watch_notices_a_new_jar_and_an_edited_stub() {
    let project = Project::new();
    project.write("src/A.java", "class A { void f(Thread t, String s) { t.setName(s); } }");
    project.write("stubs/jdk/thread.astub", "");
    project.write("lib/readme.txt", "");
    let watch = Watch::start(&project, "watch src --stubs stubs -cp lib/* --no-daemon");
    watch.prints("No findings");
    let sink = "@dev.tainttyper.qual.Untainted String name";
    project.write(
        "stubs/jdk/thread.astub",
        format!("package java.lang; class Thread {{ void setName({sink}); }}"),
    );
    watch.prints("1 finding");
    project.write("lib/damaged.jar", "not a jar");
    watch.prints("damaged.jar");
}

#[test]
fn the_daemon_has_the_answer_before_it_is_asked() {
    let project = Project::flawed();
    project.run("check src").exits(1);
    wait_until("the watch", || {
        project.run("daemon status").stdout.contains("watching:   1 folder")
    });
    let is_ready_after = |change: &dyn Fn(), expected: &[&str]| {
        let warmings = || project.log().matches("1 file analyzed").count();
        let before = warmings();
        change();
        wait_until("the warming", || warmings() > before);
        let run = project.run("check src --format json");
        assert_eq!(run.places(), expected);
        assert_eq!(["parsed", "analyzed", "analyzed_ahead"].map(|name| run.stat(name)), [0, 0, 1]);
    };
    is_ready_after(&|| project.save_by_rename("src/Dao.java", &mended("Dao")), &[]);
    let nested = || {
        project.write("staged/b/c/Api.java", flawed("Api"));
        fs::rename(project.root.join("staged"), project.root.join("src/a")).unwrap();
    };
    is_ready_after(&nested, &["src/a/b/c/Api.java:4"]);
    is_ready_after(&|| project.save_by_rename("src/a/b/c/Api.java", &mended("Api")), &[]);
}

#[test]
fn warming_never_repeats_an_inference() {
    let project = Project::flawed();
    project.run("check src").exits(1);
    project.run("infer src").exits(0);
    wait_until("the watch", || {
        project.run("daemon status").stdout.contains("watching:   1 folder")
    });
    let inferable = "class A { void f(java.sql.Statement db, String sql) throws Exception { db.execute(sql); } }";
    project.save_by_rename("src/A.java", inferable);
    project.wait_for_log("warmed");
    assert_eq!(project.read("src/A.java"), inferable);
}
