//! An engine that lives long and serves many.

use crate::incremental::shop;
use crate::project::*;
use std::time::Duration;
use tainttyper_engine::Engine;

/// Resident bytes, where the system tells.
fn resident() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once("VmRSS:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<u64>().ok()? << 10)
}

/// The rounds run in a process of their own, so that no other test's memory counts.
#[test]
fn memory_and_the_store_level_off() {
    let mut rounds = std::process::Command::new(std::env::current_exe().unwrap());
    let output =
        rounds.args(["--ignored", "--exact", "lifetime::a_thousand_rounds"]).output().unwrap();
    let printed = String::from_utf8_lossy(&output.stdout);
    assert!(printed.contains("ok. 1 passed"), "{printed}");
}

#[test]
#[ignore = "run by memory_and_the_store_level_off"]
fn a_thousand_rounds() {
    const LIMIT: u64 = 4 << 20;
    let project = shop();
    let engine = Engine::with_store_limit(&project.store(), LIMIT);
    let mut random = fastrand::Rng::with_seed(9);
    let (mut memory, mut sizes, mut residents) = (Vec::new(), Vec::new(), Vec::new());
    // The first thousand fill the buffers of sled and of the allocator.
    for round in 0..2000 {
        // Text that does not compress, so that the rounds write the limit several times over.
        let text: String = std::iter::repeat_with(|| random.alphanumeric()).take(10_000).collect();
        let method = format!("String get{}() {{ return \"{text}\"; }}", round / 10);
        project.write("src/app/Dao.java", format!("package app; class Dao {{ {method} }}"));
        assert_eq!(
            engine.run(&project.request, &Listener::default()).unwrap().stats.parsed,
            if round == 0 { 4 } else { 1 }
        );
        if round % 20 == 19 {
            engine.flush();
            let status = engine.status();
            memory.push(status.workspaces[0].memory);
            sizes.push(status.store.unwrap().size);
            residents.extend(resident());
        }
    }
    assert!(memory.iter().all(|&bytes| bytes <= memory[0] + memory[0] / 20), "{memory:?}");
    // Keeping each round's file would add 30 MB in the second half.
    let (early, late) = residents.split_at(residents.len() / 2);
    assert!(
        late.iter().max().copied() <= early.iter().max().map(|peak| peak + (15 << 20)),
        "{residents:?}"
    );
    assert!(sizes.iter().all(|&size| size <= LIMIT + LIMIT / 2), "{sizes:?}");
    assert!(sizes.windows(2).any(|pair| pair[1] < pair[0]), "{sizes:?}");
    assert_eq!(project.warm_with_notices(&engine).1, [""; 0]);
}

#[test]
fn of_edits_in_quick_succession_the_store_gets_the_last() {
    let (project, mut random) = (shop(), fastrand::Rng::with_seed(4));
    let engine = project.engine();
    for _ in 0..300 {
        let text: String = std::iter::repeat_with(|| random.alphanumeric()).take(50_000).collect();
        project.write(
            "src/app/Dao.java",
            format!("package app; class Dao {{ String get() {{ return \"{text}\"; }} }}"),
        );
        engine.run(&project.request, &Listener::default()).unwrap();
    }
    engine.flush();
    let size = engine.status().store.unwrap().size;
    assert!(size < 4 << 20, "all versions would take 10 MB, and the store has {size} bytes");
    drop(engine);
    assert_eq!(project.work(&project.engine()), (0, 0));
}

#[test]
fn a_store_that_has_seen_much_traffic_still_has_all() {
    let (project, mut random) = (Project::new(&[]), fastrand::Rng::with_seed(2));
    for index in 0..20 {
        let text: String = std::iter::repeat_with(|| random.alphanumeric()).take(1 << 20).collect();
        project.write(
            &format!("src/A{index}.java"),
            format!("class A{index} {{ String text = \"{text}\"; }}"),
        );
    }
    let engine = project.engine();
    for expected in [20, 0, 0] {
        let (report, notices) = project.warm_with_notices(&engine);
        assert_eq!(
            (report.stats.parsed, report.stats.analyzed, notices),
            (expected, expected, vec![])
        );
        engine.flush();
        assert!(!project.store().join("opening").exists(), "an exit now would lose the store");
        engine.evict_to(0);
    }
}

#[test]
fn the_least_recently_used_workspace_goes_first_and_comes_back_from_the_store() {
    let (first, second) = (shop(), shop());
    let engine = first.engine();
    first.warm(&engine);
    engine.flush();
    assert_eq!(second.work(&engine).0, 0, "the same contents need no second parse");
    first.warm(&engine);
    let bases = || engine.status().workspaces.into_iter().map(|it| it.base).collect::<Vec<_>>();
    engine.evict_idle(Duration::from_secs(3600));
    assert_eq!(bases(), [first.path("."), second.path(".")]);
    engine.evict_to(engine.status().workspaces[0].memory);
    assert_eq!(bases(), [first.path(".")]);
    engine.evict_idle(Duration::ZERO);
    assert!(bases().is_empty());
    assert_eq!(first.work(&engine), (0, 0));
}

#[test]
fn requests_at_once_share_the_work() {
    let (projects, engine) = ([shop(), shop()], &Engine::new(None));
    let analyzed: u64 = std::thread::scope(|scope| {
        let start = |project| scope.spawn(move || Project::work(project, engine).1);
        let threads: Vec<_> = projects.iter().cycle().take(8).map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).sum()
    });
    assert_eq!(analyzed, 2 * 4);
}
