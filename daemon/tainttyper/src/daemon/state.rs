//! What a running daemon holds, and when it lets go of it.

use super::address::Address;
use super::home::Home;
use super::log;
use super::warmer::Warmer;
use crate::run::Analyzer;
use crate::words::{count, printable};
use anyhow::{Context, Result};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use tainttyper_engine::{Engine, Failure, Observer, Report, Request};
use tokio::sync::watch;

/// A workspace that nobody asks about for this long leaves memory. The store brings it back.
pub const WORKSPACE_IDLE: Duration = Duration::from_secs(60 * 60);

/// After this long without a request, the next is probably not part of the same build.
const LULL: Duration = Duration::from_secs(3);

pub struct Limits {
    idle: Duration,
    memory_bytes: u64,
    warms: bool,
}

impl Limits {
    pub const NONE: Limits = Limits { idle: Duration::MAX, memory_bytes: u64::MAX, warms: false };

    pub fn from_environment() -> Result<Limits> {
        let number = |name: &str, default: u64| match std::env::var(name) {
            Ok(text) if !text.is_empty() => {
                text.parse().ok().with_context(|| format!("{name} is `{text}`, not a whole number"))
            }
            _ => Ok(default),
        };
        Ok(Limits {
            idle: Duration::from_secs(number("TAINTTYPER_IDLE_SECONDS", 3 * 60 * 60)?),
            memory_bytes: number("TAINTTYPER_MEMORY_MB", 2048)?.saturating_mul(1 << 20),
            warms: number("TAINTTYPER_WARMING", 1)? != 0,
        })
    }
}

pub struct State {
    pub engine: Arc<Engine>,
    pub address: Address,
    /// `None` in a private daemon.
    home: Option<Home>,
    limits: Limits,
    warmer: Option<Warmer>,
    started: Instant,
    activity: watch::Sender<Activity>,
    is_cancelled: AtomicBool,
}

#[derive(Clone, Copy)]
struct Activity {
    running: usize,
    served: u64,
    last: Instant,
    is_stopping: bool,
}

/// A request under way. The daemon is not idle while one exists.
pub struct Busy(pub Arc<State>);

impl Busy {
    pub fn new(state: &Arc<State>) -> Busy {
        state.activity.send_modify(|activity| activity.running += 1);
        Busy(Arc::clone(state))
    }
}

impl Drop for Busy {
    fn drop(&mut self) {
        let end = |it: &mut Activity| {
            (it.running, it.served, it.last) = (it.running - 1, it.served + 1, Instant::now())
        };
        self.0.activity.send_modify(end);
    }
}

impl State {
    pub fn new(engine: Engine, address: Address, limits: Limits, home: Option<Home>) -> State {
        let (engine, started) = (Arc::new(engine), Instant::now());
        let warmer = limits.warms.then(|| Warmer::start(Arc::clone(&engine)));
        let activity = watch::Sender::new(Activity {
            running: 0,
            served: 0,
            last: started,
            is_stopping: false,
        });
        State {
            engine,
            address,
            home,
            limits,
            warmer,
            started,
            activity,
            is_cancelled: AtomicBool::new(false),
        }
    }

    /// Takes no more requests, and lets those under way finish.
    pub fn stop(&self, reason: &str) {
        // All within the change, since the process may end as soon as others see it.
        self.activity.send_modify(|activity| {
            if !std::mem::replace(&mut activity.is_stopping, true) {
                log::write(&format!("stopping: {reason}"));
                self.home.iter().for_each(|home| home.withdraw(&self.address));
                self.warmer.iter().for_each(Warmer::stop);
            }
        });
    }

    pub fn cancel_all(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    pub async fn stopping(&self) {
        let _ = self.activity.subscribe().wait_for(|activity| activity.is_stopping).await;
    }

    pub async fn no_request_running(&self) {
        let _ = self.activity.subscribe().wait_for(|activity| activity.running == 0).await;
    }

    /// Enforces the limits, for as long as the process lives.
    pub fn keep_house(&self) {
        let mut released_at = None;
        loop {
            std::thread::sleep(Duration::from_secs(1));
            let Activity { running, served, last, .. } = *self.activity.borrow();
            if running == 0 && last.elapsed() >= self.limits.idle {
                self.stop("idle");
            } else if self
                .home
                .as_ref()
                .is_some_and(|home| home.address().as_ref() != Some(&self.address))
            {
                // No client could find it any more.
                self.stop("its address was removed or replaced");
            }
            self.shed_memory();
            let holdings = Some((served, self.engine.status().workspaces.len()));
            if running == 0 && last.elapsed() >= LULL && released_at != holdings {
                release_free_memory();
                released_at = holdings;
            }
            log::trim();
        }
    }

    pub fn shed_memory(&self) {
        self.engine.evict_idle(WORKSPACE_IDLE);
        self.engine.evict_to(self.limits.memory_bytes);
    }

    pub fn describe(&self) -> String {
        let Address { port, pid, version, build, .. } = &self.address;
        let Activity { running, served, .. } = *self.activity.borrow();
        let status = self.engine.status();
        let resident = memory_stats::memory_stats().map_or(0, |memory| memory.physical_mem as u64);
        let held = status.workspaces.iter().map(|workspace| workspace.memory).sum();
        let cache = status
            .store
            .map(|store| format!("{} (at most {})", megabytes(store.size), megabytes(store.limit)));
        let mut rows = vec![
            ("version", format!("{version} (build {build})")),
            ("process", format!("{pid}, on 127.0.0.1:{port}")),
            ("uptime", duration(self.started.elapsed())),
            ("requests", format!("{served} served, {running} running")),
            (
                "memory",
                format!(
                    "{}; workspaces hold {} (at most {})",
                    megabytes(resident),
                    megabytes(held),
                    megabytes(self.limits.memory_bytes)
                ),
            ),
            ("cache size", cache.unwrap_or("none; working from memory".to_owned())),
        ];
        rows.extend(
            self.warmer
                .as_ref()
                .map(|warmer| ("watching", count(warmer.watched_folders(), "folder"))),
        );
        rows.extend(self.home.as_ref().map(|home| ("log", home.log().display().to_string())));
        rows.push(("workspaces", status.workspaces.len().to_string()));
        let workspaces = status.workspaces.iter().map(|it| {
            let state = if it.is_busy {
                "busy".to_owned()
            } else {
                format!("idle for {}", duration(it.idle))
            };
            format!(
                "  {}: {}, {}, {state}",
                it.base.display(),
                count(it.files, "file"),
                megabytes(it.memory)
            )
        });
        let lines = rows
            .into_iter()
            .map(|(name, value)| format!("{:<12}{value}", format!("{name}:")))
            .chain(workspaces);
        lines.map(|line| printable(&line).into_owned() + "\n").collect()
    }
}

impl Analyzer for State {
    fn analyze(
        &self,
        request: &Request,
        observer: &dyn Observer,
    ) -> Result<(Report, u64), Failure> {
        match &self.warmer {
            Some(warmer) => warmer.analyze(request, observer),
            None => self.engine.analyze(request, observer),
        }
    }
}

/// The allocator returns free pages to the system only as it is used, so never in a daemon that sleeps.
fn release_free_memory() {
    // SAFETY: `mi_collect` has no preconditions.
    unsafe { libmimalloc_sys::mi_collect(true) };
}

fn megabytes(bytes: u64) -> String {
    format!("{:.1} MB", bytes as f64 / f64::from(1 << 20))
}

fn duration(duration: Duration) -> String {
    humantime::format_duration(Duration::from_secs(duration.as_secs())).to_string()
}
