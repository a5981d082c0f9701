//! The daemon's store across restarts, kills and damage.

use crate::support::{Project, files_under, flawed, mended, signal, wait_until};
use std::fs;
use std::path::PathBuf;

const FILES: usize = 150;

fn new_project() -> Project {
    let mut project = Project::new();
    project.environment.push(("TAINTTYPER_WARMING", "0"));
    rewrite(&project, 0);
    project
}

/// Each round has other text in every file, and its flaws in other files.
fn rewrite(project: &Project, round: usize) {
    for n in 0..FILES {
        let text = if n % 7 == round { flawed(&format!("C{n}")) } else { mended(&format!("C{n}")) };
        project.write(&format!("src/C{n}.java"), text.replace("find", &format!("find{round}")));
    }
}

fn store_files(project: &Project) -> Vec<PathBuf> {
    files_under(&project.home.join("daemon/store"))
}

#[track_caller]
fn answers_as_a_cold_run(project: &Project) {
    let cold = project.run_alone("scan --format json").exits(1).json();
    let warm = project.run("scan --format json").exits(1).omits("without a daemon").json();
    assert_eq!(warm["findings"], cold["findings"]);
}

#[test]
fn only_what_changed_is_analyzed_even_after_a_restart() {
    let project = new_project();
    let work = || {
        let run = project.run("check --format json").exits(1);
        (run.stat("parsed"), run.stat("analyzed"))
    };
    assert_eq!(work(), (FILES as u64, FILES as u64));
    assert_eq!(work(), (0, 0));
    project.write("src/C1.java", flawed("C1").replace("find", "find0"));
    assert_eq!(work(), (1, 1));
    project.run("daemon stop").exits(0);
    assert_eq!(work(), (0, 0));
}

#[test]
fn a_kill_while_the_store_is_written_loses_nothing_but_time() {
    let project = new_project();
    for round in 0..4 {
        rewrite(&project, round);
        project.run("daemon start").exits(0);
        let pid = project.daemon_pid();
        let stamps = || {
            let stamp =
                |file: &PathBuf| file.metadata().ok().map(|it| (it.len(), it.modified().unwrap()));
            store_files(&project).iter().map(stamp).collect::<Vec<_>>()
        };
        let before = stamps();
        let client = project.command("scan").spawn().unwrap();
        wait_until("a write to the store", || stamps() != before);
        signal("KILL", &pid);
        assert_eq!(client.wait_with_output().unwrap().status.code(), Some(1));
        answers_as_a_cold_run(&project);
        project.run("daemon stop").exits(0);
    }
}

#[test]
fn a_truncated_or_scrambled_store_still_gives_the_right_answer() {
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.clear(),
        |bytes| bytes.iter_mut().skip(200).step_by(997).for_each(|byte| *byte ^= 0x5a),
        |bytes| {
            bytes.iter_mut().enumerate().for_each(|(index, byte)| *byte = (index * 31 % 251) as u8)
        },
    ];
    let project = new_project();
    answers_as_a_cold_run(&project);
    for damage in damages {
        project.run("daemon stop").exits(0);
        assert!(!store_files(&project).is_empty());
        for file in store_files(&project) {
            let mut bytes = fs::read(&file).unwrap();
            damage(&mut bytes);
            fs::write(file, bytes).unwrap();
        }
        answers_as_a_cold_run(&project);
    }
    project.run("daemon stop").exits(0);
    assert_eq!(project.run("scan --format json").stat("parsed"), 0, "the store was not rebuilt");
}
