//! The workspaces that are in memory, and who is using which.

use crate::context::Context;
use crate::hash::hash128;
use crate::store::{self, Store, StoreStatus};
use crate::workers::{Workers, guarded};
use crate::workspace::Workspace;
use crate::{Failure, Observer, Report, Request};
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::{Duration, Instant};
use tainttyper_java::classpath::Opener;

/// How often a request that waits for its workspace asks whether it is cancelled.
const PATIENCE: Duration = Duration::from_millis(50);

/// While a user edits, the store gets the latest versions this often, and not every one that was saved.
const SAVE_INTERVAL: Duration = Duration::from_secs(10);
/// A request that has parsed or analyzed more files than this is stored at once.
const WORTH_SAVING: u64 = 8;

/// Serves requests for different source roots at once, and those for the same roots in turn.
pub struct Engine {
    slots: Mutex<FxHashMap<u128, Slot>>,
    returned: Condvar,
    opener: Opener,
    store: Option<Store>,
    is_kept: bool,
    save_interval: Duration,
}

struct Slot {
    /// `None` while a request has it.
    workspace: Option<Workspace>,
    base: PathBuf,
    files: u64,
    memory: u64,
    last_used: Instant,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Status {
    /// The most recently used first.
    pub workspaces: Vec<WorkspaceStatus>,
    /// `None` if nothing is being stored.
    pub store: Option<StoreStatus>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WorkspaceStatus {
    /// That of the last request.
    pub base: PathBuf,
    pub files: u64,
    /// An estimate in bytes.
    pub memory: u64,
    pub idle: Duration,
    pub is_busy: bool,
}

impl Engine {
    /// `store` is a folder for the engine's own use. It is opened in the background, and never fails a request.
    pub fn new(store: Option<&Path>) -> Engine {
        Engine::with(store.map(|folder| Store::open(folder, store::DEFAULT_LIMIT)), true)
    }

    /// With a store of about `limit` bytes at most, which is given every version of every file.
    pub fn with_store_limit(store: &Path, limit: u64) -> Engine {
        let mut engine = Engine::with(Some(Store::open(store, limit)), true);
        engine.save_interval = Duration::ZERO;
        engine
    }

    /// An engine that keeps nothing between requests, and so need not record what depends on what.
    pub fn once() -> Engine {
        Engine::with(None, false)
    }

    fn with(store: Option<Store>, is_kept: bool) -> Engine {
        let opener = store
            .as_ref()
            .map_or_else(Opener::default, |store| Opener::with_store(store.jar_indexes()));
        Engine {
            slots: Mutex::default(),
            returned: Condvar::new(),
            opener,
            store,
            is_kept,
            save_interval: SAVE_INTERVAL,
        }
    }

    /// Blocks until the report is ready. It is always the one that a new engine would give, apart from the
    /// numbers of files parsed and analyzed.
    pub fn run(&self, request: &Request, observer: &dyn Observer) -> Result<Report, Failure> {
        let roots: Vec<_> = request.inputs.sources.iter().map(|root| &root.path).collect();
        let key = hash128(roots);
        let mut workspace = self.check_out(key, request, observer)?;
        let (opener, store, is_kept) = (&self.opener, self.store.as_ref(), self.is_kept);
        let context = Context { request, workers: Workers::new(observer), opener, store, is_kept };
        let outcome = guarded(|| {
            let outcome = workspace.run(&context);
            let work =
                outcome.as_ref().map_or(0, |report| report.stats.parsed.max(report.stats.analyzed));
            self.save(
                &mut workspace,
                if work > WORTH_SAVING { Duration::ZERO } else { self.save_interval },
            );
            outcome
        });
        // After a panic that no file can be blamed for, nothing in the workspace is to be trusted.
        let is_worth_keeping = is_kept && outcome.is_ok() && workspace.files() > 0;
        self.check_in(key, workspace, is_worth_keeping);
        for notice in store.map(Store::take_notices).unwrap_or_default() {
            observer.notice(&notice);
        }
        outcome.unwrap_or_else(|panic| Err(Failure::Refused(panic)))
    }

    /// Gives the store what it lacks of a workspace, unless it got something less than this long ago.
    fn save(&self, workspace: &mut Workspace, interval: Duration) {
        if let Some(store) = &self.store
            && workspace.is_unsaved
            && workspace.saved_at.is_none_or(|time| time.elapsed() >= interval)
        {
            workspace.save(store);
        }
    }

    fn save_idle(&self, interval: Duration) {
        for workspace in self.slots().values_mut().filter_map(|slot| slot.workspace.as_mut()) {
            self.save(workspace, interval);
        }
    }

    fn check_out(
        &self,
        key: u128,
        request: &Request,
        observer: &dyn Observer,
    ) -> Result<Workspace, Failure> {
        loop {
            let mut slots = self.slots();
            let slot = slots.entry(key).or_insert_with(|| Slot {
                workspace: Some(Workspace::new(key)),
                base: PathBuf::new(),
                files: 0,
                memory: 0,
                last_used: Instant::now(),
            });
            if let Some(workspace) = slot.workspace.take() {
                slot.base.clone_from(&request.base);
                return Ok(workspace);
            }
            drop(self.returned.wait_timeout(slots, PATIENCE));
            if observer.is_cancelled() {
                return Err(Failure::Cancelled);
            }
        }
    }

    fn check_in(&self, key: u128, workspace: Workspace, is_worth_keeping: bool) {
        if is_worth_keeping {
            let (files, memory) = (workspace.files() as u64, workspace.memory() as u64);
            let mut slots = self.slots();
            let slot = slots.get_mut(&key).expect("a busy workspace is not evicted");
            (slot.files, slot.memory, slot.last_used) = (files, memory, Instant::now());
            slot.workspace = Some(workspace);
        } else {
            self.slots().remove(&key);
            // Freeing takes a twentieth of a cold check, which a process that is about to exit never spends.
            _ = std::thread::Builder::new().spawn(move || drop(workspace));
        }
        self.returned.notify_all();
    }

    pub fn status(&self) -> Status {
        let describe = |slot: &Slot| WorkspaceStatus {
            base: slot.base.clone(),
            files: slot.files,
            memory: slot.memory,
            idle: if slot.workspace.is_some() { slot.last_used.elapsed() } else { Duration::ZERO },
            is_busy: slot.workspace.is_none(),
        };
        let mut workspaces: Vec<_> = self.slots().values().map(describe).collect();
        workspaces.sort_by_key(|workspace| workspace.idle);
        Status { workspaces, store: self.store.as_ref().and_then(Store::status) }
    }

    /// Drops the workspaces that have not been used for this long. The store still has their results.
    /// Called now and then, this also stores the last edits of the others.
    pub fn evict_idle(&self, idle: Duration) {
        self.save_idle(self.save_interval);
        self.evict(|slot, _| slot.last_used.elapsed() >= idle);
    }

    /// Drops idle workspaces, the least recently used first, until all together take at most this much.
    pub fn evict_to(&self, bytes: u64) {
        self.evict(|_, total| total > bytes);
    }

    fn evict(&self, should_go: impl Fn(&Slot, u64) -> bool) {
        let mut evicted = Vec::new();
        let mut slots = self.slots();
        loop {
            let total = slots.values().map(|slot| slot.memory).sum();
            let idle = slots.iter().filter(|(_, slot)| slot.workspace.is_some());
            match idle.min_by_key(|(_, slot)| slot.last_used) {
                Some((&key, slot)) if should_go(slot, total) => evicted.push(slots.remove(&key)),
                _ => break,
            }
        }
        // Other requests need not wait for the freeing.
        drop(slots);
        for mut workspace in evicted.into_iter().flatten().filter_map(|slot| slot.workspace) {
            self.save(&mut workspace, Duration::ZERO);
        }
    }

    /// Waits until the store has all that finished requests gave it. Dropping the engine does so too.
    pub fn flush(&self) {
        self.save_idle(Duration::ZERO);
        self.store.as_ref().map(Store::flush);
    }

    fn slots(&self) -> MutexGuard<'_, FxHashMap<u128, Slot>> {
        self.slots.lock().expect("no panic while locked")
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        self.save_idle(Duration::ZERO);
    }
}
