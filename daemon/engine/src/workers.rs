//! The threads of one request, with its progress and cancellation.

use crate::{Failure, Observer};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const STACK_SIZE: usize = 16 << 20;

/// Each request has a pool of its own, so that a small one never queues behind a large one. It is started
/// when first needed.
pub(crate) struct Workers<'a> {
    pub observer: &'a dyn Observer,
    pool: OnceCell<Option<ThreadPool>>,
}

impl<'a> Workers<'a> {
    pub fn new(observer: &'a dyn Observer) -> Workers<'a> {
        Workers { observer, pool: OnceCell::new() }
    }

    /// Runs `work` on the items, starting them in order. After a cancellation some are left undone.
    pub fn each<T: Send>(
        &self,
        stage: Option<&str>,
        items: Vec<T>,
        work: impl Fn(T) + Sync,
    ) -> Result<(), Failure> {
        let (observer, total) = (self.observer, items.len());
        let (queue, done) = (Mutex::new(items.into_iter()), AtomicUsize::new(0));
        let next = || queue.lock().expect("no panic while locked").next();
        let drain = || {
            while let Some(item) = next().filter(|_| !observer.is_cancelled()) {
                work(item);
                let done = done.fetch_add(1, Relaxed) + 1;
                if let Some(stage) = stage {
                    observer.progress(stage, done, total);
                }
            }
        };
        match (total > 1).then(|| self.pool()).flatten() {
            Some(pool) => _ = pool.broadcast(|_| drain()),
            None => drain(),
        }
        if done.into_inner() < total { Err(Failure::Cancelled) } else { self.check_cancelled() }
    }

    /// Runs work that uses rayon on this request's threads.
    pub fn run<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self.pool() {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    pub fn check_cancelled(&self) -> Result<(), Failure> {
        if self.observer.is_cancelled() { Err(Failure::Cancelled) } else { Ok(()) }
    }

    /// `None` if the system gives no more threads.
    fn pool(&self) -> Option<&ThreadPool> {
        let build = || ThreadPoolBuilder::new().stack_size(STACK_SIZE).build().ok();
        self.pool.get_or_init(build).as_ref()
    }
}

/// Turns a panic into its message.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| panic.downcast_ref::<&str>().copied());
        format!("internal error: {}", text.unwrap_or("a panic"))
    })
}
