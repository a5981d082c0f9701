//! The daemon's life: starts, deaths, limits and manners.

use crate::support::{Gate, Project, Run, flawed, signal, value_in, wait_until};
use std::fs;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;

const EMPTY_BASELINE: &str = r#"{"version": 1, "findings": []}"#;

#[track_caller]
fn finds_the_flaw(project: &Project) -> Run {
    let run = project.run("check --format json").exits(1).omits("without a daemon");
    assert_eq!(run.places(), ["src/Dao.java:4"]);
    run
}

#[test]
fn status_and_stop() {
    let project = Project::flawed();
    project.run("daemon status").exits(0).says("No daemon");
    project.run("daemon stop").exits(0).says("No daemon");
    assert!(!project.home.exists());
    finds_the_flaw(&project);
    let status =
        project.run("daemon status").exits(0).says(&format!("{}: 1 file", project.root.display()));
    [env!("CARGO_PKG_VERSION"), "uptime:", "memory:", "cache size:"]
        .iter()
        .fold(status, |status, it| status.says(it));
    project.run("daemon stop").exits(0).says("stopped");
    project.run("daemon status").exits(0).says("No daemon");
    assert!(!project.address_file().exists());
}

#[test]
fn sixteen_clients_at_once_end_with_one_daemon() {
    let project = Project::flawed();
    let clients: Vec<_> =
        (0..16).map(|_| project.command("check --format json").spawn().unwrap()).collect();
    for client in clients {
        assert_eq!(
            Run::from(client.wait_with_output().unwrap()).exits(1).places(),
            ["src/Dao.java:4"]
        );
    }
    assert_eq!(project.log().matches("started:").count(), 1, "{}", project.log());
    assert_eq!(project.log().matches("1 finding").count(), 16);
}

#[test]
fn a_stale_or_damaged_address_is_replaced() {
    let project = Project::flawed();
    finds_the_flaw(&project);
    let address = project.address();
    let wrong_secret = address.replace(&value_in(&address, "client-secret"), "00");
    // The first two hit a running daemon, which then has to make way.
    for damaged in [wrong_secret.as_bytes(), b"", &address.as_bytes()[..40], b"\xff\0port"] {
        let before = project.daemon_pid();
        fs::write(project.address_file(), damaged).unwrap();
        finds_the_flaw(&project);
        assert_ne!(project.daemon_pid(), before);
    }
    signal("KILL", &project.daemon_pid());
    project.wait_for_exit();
    finds_the_flaw(&project);
}

#[test]
fn a_daemon_of_another_version_or_build_is_replaced() {
    let project = Project::flawed();
    for key in ["version=", "build="] {
        let old = project.run("daemon start").exits(0).stdout;
        assert_eq!(project.run("daemon start").stdout, old);
        fs::write(project.address_file(), old.replace(key, &format!("{key}0"))).unwrap();
        finds_the_flaw(&project);
        assert!(
            project.log().contains(&format!("[{}] stopped", value_in(&old, "pid"))),
            "{}",
            project.log()
        );
    }
}

#[test]
fn a_daemon_killed_in_mid_request_is_replaced_and_asked_again() {
    let project = Project::flawed();
    let gate = Gate::new(project.root.join("gate"));
    let client = project.command("check --format json --baseline gate").spawn().unwrap();
    let _held = gate.wait_for_reader();
    project.save_by_rename("gate", EMPTY_BASELINE);
    signal("KILL", &project.daemon_pid());
    assert_eq!(Run::from(client.wait_with_output().unwrap()).exits(1).places(), ["src/Dao.java:4"]);
    assert_eq!(project.log().matches("started:").count(), 2);
}

#[test]
fn a_daemon_that_keeps_dying_is_an_error() {
    let project = Project::flawed();
    let mut gate = Gate::new(project.root.join("gate"));
    let client = project.command("check --baseline gate").spawn().unwrap();
    for _ in 0..3 {
        let _held = gate.wait_for_reader();
        fs::remove_file(&gate.0).unwrap();
        gate = Gate::new(gate.0);
        signal("KILL", &project.daemon_pid());
    }
    Run::from(client.wait_with_output().unwrap()).fails_with("the daemon failed 3 times");
}

#[test]
fn a_frozen_daemon_is_passed_over_and_exits_when_it_wakes() {
    let project = Project::flawed();
    let frozen = value_in(&project.run("daemon start").exits(0).stdout, "pid");
    signal("STOP", &frozen);
    let run = project.run("check");
    signal("CONT", &frozen);
    run.exits(1);
    project.wait_for_log(&format!("[{frozen}] stopped"));
    assert_ne!(project.daemon_pid(), frozen);
}

#[test]
fn a_slow_request_holds_up_no_other_and_outlasts_a_stop() {
    let project = Project::flawed();
    project.write("../other/Api.java", flawed("Api"));
    let gate = Gate::new(project.root.join("gate"));
    let slow = project.command("check --baseline gate").spawn().unwrap();
    let mut held = gate.wait_for_reader();
    Run::of(project.command("scan").current_dir(project.root.join("../other")))
        .exits(1)
        .says("Api.java:4");
    project.run("daemon status").says("workspaces: 2");

    signal("TERM", &project.daemon_pid());
    project.wait_for_log("stopping: terminated");
    held.write_all(EMPTY_BASELINE.as_bytes()).unwrap();
    drop(held);
    Run::from(slow.wait_with_output().unwrap()).exits(1);
    project.wait_for_exit();
    assert_eq!(project.log().matches("started:").count(), 1);
}

#[test]
fn it_exits_when_idle() {
    let mut project = Project::flawed();
    project.environment.push(("TAINTTYPER_IDLE_SECONDS", "1"));
    finds_the_flaw(&project);
    project.wait_for_exit();
    assert!(project.log().contains("stopping: idle") && !project.address_file().exists());
}

#[test]
fn it_drops_workspaces_over_the_memory_cap() {
    let mut project = Project::flawed();
    project.environment.push(("TAINTTYPER_MEMORY_MB", "0"));
    finds_the_flaw(&project);
    wait_until("the eviction", || project.run("daemon status").stdout.contains("workspaces: 0"));
    finds_the_flaw(&project);
}

#[test]
fn the_log_is_bounded() {
    let project = Project::flawed();
    finds_the_flaw(&project);
    let mut log = fs::File::options().append(true).open(project.home.join("daemon/log")).unwrap();
    log.write_all(&vec![b'\n'; 1 << 20]).unwrap();
    finds_the_flaw(&project);
    assert!(project.log().len() < 4096);
    assert!(project.home.join("daemon/log.old").exists());
}

#[test]
fn it_holds_none_of_its_starters_pipes() {
    let mut project = Project::flawed();
    // A daemon that held the pipe would let go only at its exit, and so fail the last line.
    project.environment.push(("TAINTTYPER_IDLE_SECONDS", "60"));
    let script = ["-c", "\"$0\" check 3>&1 9>&2", env!("CARGO_BIN_EXE_tainttyper")];
    Run::of(project.program("sh").args(script)).exits(1);
    project.run("daemon status").says("uptime");
}

#[test]
fn only_the_owner_can_read_the_secrets() {
    let project = Project::flawed();
    let folder = project.home.join("daemon");
    let mode = |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o777;
    let first = project.run("daemon start").exits(0).stdout;
    assert_eq!((mode(&folder), mode(&project.address_file())), (0o700, 0o600));

    fs::set_permissions(&folder, PermissionsExt::from_mode(0o755)).unwrap();
    finds_the_flaw(&project);
    assert_eq!(mode(&folder), 0o700);
    assert_ne!(value_in(&project.address(), "client-secret"), value_in(&first, "client-secret"));
}

#[test]
fn where_no_daemon_can_start_the_command_says_why_and_still_answers() {
    let mut project = Project::flawed();
    project.environment.push(("TAINTTYPER_MEMORY_MB", "lots"));
    project
        .run("check")
        .exits(1)
        .says("running without a daemon")
        .says("TAINTTYPER_MEMORY_MB is `lots`");
    project.run("daemon start").fails_with("did not start");

    let project = Project::flawed();
    fs::write(&project.home, "a file").unwrap();
    project.run("check").exits(1).says("running without a daemon: cannot use the folder");
}
