//! What outlives the process: a cache in sled. Requests read it directly, and a thread of its own writes it.
//!
//! Nothing here fails. A value that is absent, damaged or out of reach is worked out again.

mod disk;
mod value;
mod writer;

pub(crate) use value::{Packed, encode};

use disk::{Trouble, with_sled};
use serde::de::DeserializeOwned;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};
use tainttyper_java::classpath::IndexStore;

pub(crate) const DEFAULT_LIMIT: u64 = 512 << 20;
/// After this long, requests stop waiting for the store to open.
const OPEN_WAIT: Duration = Duration::from_secs(5);
/// After this long, nobody waits any more for a store that does not finish writing.
const FLUSH_WAIT: Duration = Duration::from_secs(60);
/// Each waiting batch keeps old versions of files in memory.
const MAX_BACKLOG: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StoreStatus {
    /// Bytes on disk.
    pub size: u64,
    pub limit: u64,
}

#[derive(Clone, Copy)]
pub(crate) enum Table {
    Sources,
    Analyses,
    Rosters,
    JarIndexes,
}

type Key = [u8; 17];

fn key_in(table: Table, hash: u128) -> Key {
    let mut key = [table as u8; 17];
    key[1..].copy_from_slice(&hash.to_be_bytes());
    key
}

/// Kept beside a value in memory, to say that the store has it. It lapses when the store is rebuilt.
#[derive(Default)]
pub(crate) struct Mark(AtomicU64);

pub(crate) struct Store {
    shared: Arc<Shared>,
    writer: Option<std::thread::JoinHandle<()>>,
}

struct Shared {
    folder: PathBuf,
    limit: u64,
    jobs: Sender<Job>,
    access: Mutex<Access>,
    opened: Condvar,
    /// Bytes read and written since the databases were opened.
    traffic: AtomicU64,
    /// Counts from 1, and goes up when the store has lost all it had.
    epoch: AtomicU64,
    is_damaged: AtomicBool,
    backlog: AtomicUsize,
    /// Writes that reading gave rise to. They wait for the end of a request like all others.
    incidental: Mutex<Vec<Write>>,
    notices: Mutex<Vec<String>>,
}

enum Access {
    /// Readers wait, but not past this moment.
    Opening(Instant),
    /// The young database first; none while working from memory.
    Open(Arc<[sled::Db]>),
}

enum Job {
    Write(Vec<Write>),
    /// Dropped when all before it is on disk.
    Flush(Sender<()>),
    Close,
}

struct Write {
    key: Key,
    value: Value,
}

enum Value {
    Pending(Box<dyn FnOnce() -> Vec<u8> + Send>),
    Sealed(Vec<u8>),
}

impl Store {
    pub fn open(folder: &Path, limit: u64) -> Store {
        let (jobs, receiver) = mpsc::channel();
        let shared = Arc::new(Shared {
            folder: folder.into(),
            limit,
            jobs,
            access: Mutex::new(Access::Opening(Instant::now() + OPEN_WAIT)),
            opened: Condvar::new(),
            traffic: AtomicU64::new(0),
            epoch: AtomicU64::new(1),
            is_damaged: AtomicBool::new(false),
            backlog: AtomicUsize::new(0),
            incidental: Mutex::default(),
            notices: Mutex::default(),
        });
        let theirs = shared.clone();
        let thread = std::thread::Builder::new().name("store".into()).stack_size(16 << 20);
        let writer = thread.spawn(move || writer::Writer::run(&theirs, receiver));
        if let Err(error) = &writer {
            shared.notice(&format!("cannot be opened ({error}); working from memory"));
            shared.publish(Vec::new());
        }
        Store { shared, writer: writer.ok() }
    }

    pub fn get<T: DeserializeOwned>(&self, table: Table, hash: u128) -> Option<(T, Mark)> {
        let (bytes, epoch) = self.shared.read(key_in(table, hash))?;
        Some((postcard::from_bytes(&bytes).ok()?, Mark(epoch.into())))
    }

    pub fn batch(&self) -> Batch<'_> {
        let shared = &*self.shared;
        if shared.is_damaged.load(Relaxed) {
            // The rebuilt store is to get all that is in memory, and not just what is new.
            self.flush();
        }
        let is_open = shared.backlog.load(Relaxed) < MAX_BACKLOG;
        Batch { shared, epoch: is_open.then(|| shared.epoch.load(Relaxed)), writes: Vec::new() }
    }

    pub fn jar_indexes(&self) -> Arc<dyn IndexStore> {
        self.shared.clone()
    }

    pub fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut lock(&self.shared.notices))
    }

    pub fn status(&self) -> Option<StoreStatus> {
        let Shared { folder, limit, .. } = &*self.shared;
        (!self.shared.databases().is_empty())
            .then(|| StoreStatus { size: disk::size(folder), limit: *limit })
    }

    /// Tells whether the writer got that far.
    pub fn flush(&self) -> bool {
        let (done, wait) = mpsc::channel();
        _ = self.shared.jobs.send(Job::Flush(done));
        wait.recv_timeout(FLUSH_WAIT) == Err(mpsc::RecvTimeoutError::Disconnected)
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        let is_responsive = self.flush();
        _ = self.shared.jobs.send(Job::Close);
        _ = self.writer.take().filter(|_| is_responsive).map(|writer| writer.join());
    }
}

/// Values to write, which are handed over when it is dropped.
pub(crate) struct Batch<'a> {
    shared: &'a Shared,
    /// `None` while the writer is too far behind. What it misses is offered again after the next request.
    epoch: Option<u64>,
    writes: Vec<Write>,
}

impl Batch<'_> {
    /// Whether the value is to be put. From then on it counts as stored.
    pub fn lacks(&self, mark: &Mark) -> bool {
        self.epoch.is_some_and(|epoch| {
            mark.0.load(Relaxed) != epoch && mark.0.swap(epoch, Relaxed) != epoch
        })
    }

    pub fn put(
        &mut self,
        table: Table,
        hash: u128,
        encode: impl FnOnce() -> Vec<u8> + Send + 'static,
    ) {
        self.writes
            .push(Write { key: key_in(table, hash), value: Value::Pending(Box::new(encode)) });
    }
}

impl Drop for Batch<'_> {
    fn drop(&mut self) {
        // Those come first, since a value of this batch may replace one of them.
        let mut writes = std::mem::take(&mut *lock(&self.shared.incidental));
        writes.append(&mut self.writes);
        let has_work =
            !writes.is_empty() || self.shared.traffic.load(Relaxed) > writer::REOPEN_AFTER;
        if has_work && self.epoch.is_some() {
            self.shared.backlog.fetch_add(1, Relaxed);
            _ = self.shared.jobs.send(Job::Write(writes));
        }
    }
}

impl Shared {
    /// A value, and the epoch in which it was there.
    fn read(&self, key: Key) -> Option<(Vec<u8>, u64)> {
        let epoch = self.epoch.load(Relaxed);
        let databases = self.databases();
        for (age, database) in
            databases.iter().enumerate().filter(|_| !self.is_damaged.load(Relaxed))
        {
            let found = with_sled(|| {
                let Some(sealed) = database.get(key)? else { return Ok(None) };
                let wrong = || Trouble::Damaged("a value has a wrong checksum".into());
                Ok(Some((value::unseal(&key, &sealed).ok_or_else(wrong)?, sealed)))
            });
            match found {
                Ok(None) => {}
                Ok(Some((bytes, sealed))) => {
                    self.traffic.fetch_add(sealed.len() as u64, Relaxed);
                    if age > 0 {
                        // What is still in use outlives its generation.
                        lock(&self.incidental)
                            .push(Write { key, value: Value::Sealed(sealed.to_vec()) });
                    }
                    return Some((bytes, epoch));
                }
                // A database that was evicted during the read has lost its files, through no fault.
                Err(Trouble::Damaged(cause)) if self.is_published(&databases) => {
                    self.report_damage(&cause)
                }
                Err(_) => {}
            }
        }
        None
    }

    fn databases(&self) -> Arc<[sled::Db]> {
        let mut access = lock(&self.access);
        loop {
            match &*access {
                Access::Open(databases) => return databases.clone(),
                Access::Opening(deadline) => {
                    match deadline.checked_duration_since(Instant::now()) {
                        Some(rest) => {
                            access = self
                                .opened
                                .wait_timeout(access, rest)
                                .expect("no panic while locked")
                                .0
                        }
                        None => {
                            self.notice("is slow to open; working from memory until it has");
                            *access = Access::Open(Arc::default());
                        }
                    }
                }
            }
        }
    }

    fn publish(&self, databases: Vec<sled::Db>) {
        self.set(Access::Open(databases.into()));
    }

    /// Makes readers wait for the next [`Shared::publish`].
    fn withdraw(&self) {
        self.set(Access::Opening(Instant::now() + OPEN_WAIT));
    }

    fn set(&self, access: Access) {
        // Closing a database takes a while, so that happens after the lock is released.
        let previous = std::mem::replace(&mut *lock(&self.access), access);
        self.opened.notify_all();
        drop(previous);
    }

    fn is_published(&self, databases: &Arc<[sled::Db]>) -> bool {
        matches!(&*lock(&self.access), Access::Open(current) if Arc::ptr_eq(current, databases))
    }

    fn report_damage(&self, cause: &str) {
        if !self.is_damaged.swap(true, Relaxed) {
            self.notice(&format!("is damaged ({cause}), and is being rebuilt"));
        }
    }

    fn notice(&self, what: &str) {
        lock(&self.notices).push(format!("the store in {} {what}", self.folder.display()));
    }
}

impl IndexStore for Shared {
    fn load(&self, hash: u128) -> Option<Vec<u8>> {
        Some(self.read(key_in(Table::JarIndexes, hash))?.0)
    }

    fn save(&self, hash: u128, index: Vec<u8>) {
        let value = Value::Pending(Box::new(|| index));
        lock(&self.incidental).push(Write { key: key_in(Table::JarIndexes, hash), value });
    }
}

fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().expect("no panic while locked")
}
