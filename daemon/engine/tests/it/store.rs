//! A store that is damaged, locked, foreign or unwritable costs time and a notice, never a wrong answer.

use crate::incremental::shop;
use crate::project::*;
use std::fs;
use std::path::PathBuf;
use tainttyper_engine::Engine;

fn stored() -> Project {
    let project = shop();
    project.settle();
    assert_eq!(project.warm_with_notices(&project.engine()).1, [""; 0]);
    project
}

fn database(project: &Project) -> PathBuf {
    files_in(&project.store()).into_iter().find(|file| file.ends_with("db")).unwrap()
}

#[track_caller]
fn assert_rebuilt(project: &Project, words: &str) {
    let (_, notices) = project.warm_with_notices(&project.engine());
    assert!(notices.len() == 1 && notices[0].contains(words), "{notices:?}");
    let (report, notices) = project.warm_with_notices(&project.engine());
    assert_eq!((report.stats.parsed, report.stats.analyzed, notices), (0, 0, vec![]));
}

#[cfg(unix)]
#[test]
fn the_store_is_open_to_its_owner_only() {
    use std::os::unix::fs::MetadataExt;
    assert_eq!(stored().store().metadata().unwrap().mode() & 0o777, 0o700);
}

#[test]
fn a_truncated_store_is_rebuilt() {
    for length in [0, 300] {
        let project = stored();
        fs::File::options().write(true).open(database(&project)).unwrap().set_len(length).unwrap();
        assert_rebuilt(&project, "is damaged");
    }
}

#[test]
fn a_scrambled_store_is_rebuilt() {
    let project = stored();
    for file in files_in(&project.store()) {
        fs::write(
            &file,
            fs::read(&file).unwrap().iter().map(|byte| byte ^ 0x5A).collect::<Vec<_>>(),
        )
        .unwrap();
    }
    assert_rebuilt(&project, "is damaged");
}

#[test]
fn random_damage_never_changes_an_answer() {
    let (project, mut random) = (stored(), fastrand::Rng::with_seed(4));
    let rounds = std::env::var("DAMAGE_ROUNDS").map_or(60, |rounds| rounds.parse().unwrap());
    let mut noticed = 0;
    for round in 0..rounds {
        let mut files = files_in(&project.store());
        files.extend([database(&project), database(&project)]);
        let file = random.choice(files).unwrap();
        let mut bytes = fs::read(&file).unwrap();
        let used = bytes.iter().rposition(|&byte| byte != 0).unwrap_or(0);
        let at = random.usize(..=used);
        match random.u8(..3) {
            0 => bytes.truncate(at),
            1 => bytes.iter_mut().skip(at).take(200).for_each(|byte| *byte = 0),
            _ => bytes
                .iter_mut()
                .skip(at)
                .take(random.usize(1..50))
                .for_each(|byte| *byte = random.u8(..)),
        }
        fs::write(&file, bytes).unwrap();
        project.write(
            "src/app/Edited.java",
            format!("package app; class Edited {{ int round = {round}; }}"),
        );
        noticed += project.warm_with_notices(&project.engine()).1.len();
    }
    assert!(noticed > rounds / 10, "{noticed} of {rounds}");
    project.warm(&project.engine());
    assert_eq!(project.work(&project.engine()), (0, 0));
}

#[test]
fn a_store_that_crashed_its_last_reader_is_not_read_again() {
    let project = stored();
    fs::write(project.store().join("opening"), "").unwrap();
    assert_rebuilt(&project, "did not finish");
}

#[test]
fn another_builds_store_is_replaced() {
    let project = stored();
    let foreign = project.store().join("0123456789abcdef-0");
    fs::rename(database(&project).parent().unwrap(), &foreign).unwrap();
    assert_rebuilt(&project, "another version");
    assert!(!foreign.exists());
}

#[test]
fn a_locked_store_is_left_to_its_owner() {
    let project = stored();
    let owner = project.engine();
    assert!(owner.status().store.is_some());
    let second = project.engine();
    let (report, notices) = project.warm_with_notices(&second);
    assert!(notices.len() == 1 && notices[0].contains("in use"), "{notices:?}");
    assert_eq!((report.stats.parsed, second.status().store), (4, None));
    assert_eq!((project.work(&second), project.work(&owner)), ((0, 0), (0, 0)));
}

#[test]
fn a_store_that_cannot_be_made_is_done_without() {
    let project = shop();
    let engine = Engine::new(Some(&project.path("api.jar/store")));
    let (_, notices) = project.warm_with_notices(&engine);
    assert!(notices.len() == 1 && notices[0].contains("working from memory"), "{notices:?}");
    assert_eq!(project.work(&engine), (0, 0));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_done_without() {
    let project = shop();
    let engine = project.engine();
    engine.flush();
    // Every write to this device fails for want of space.
    std::os::unix::fs::symlink("/dev/full", database(&project).with_file_name("flushes")).unwrap();
    let mut notices = project.warm_with_notices(&engine).1;
    engine.flush();
    notices.extend(project.warm_with_notices(&engine).1);
    assert!(notices.len() == 1 && notices[0].contains("No space left"), "{notices:?}");
    assert_eq!((project.work(&engine), engine.status().store), ((0, 0), None));
}
