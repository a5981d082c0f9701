//! The thread that opens, writes, trims and repairs the store.

use super::disk::{Disk, Trouble};
use super::{Job, Shared, Value, Write, value};
use crate::workers::guarded;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

/// How long to work from memory before trying a locked or full store again.
const RETRY_AFTER: Duration = Duration::from_secs(60);
/// How many parts of the limit may be written between two looks at the size.
const LOOKS_PER_LIMIT: u64 = 32;

/// sled keeps much of what passes through it in memory, whatever the size of its cache, and replays its log
/// when it is opened. Closing and opening it after this many bytes frees the first and shortens the second.
pub(super) const REOPEN_AFTER: u64 = 4 << 20;
/// Reopening holds readers up, so it waits for a pause this long, unless it is long overdue.
const PAUSE: Duration = Duration::from_millis(500);

pub(super) struct Writer<'a> {
    shared: &'a Shared,
    disk: Option<Disk>,
    last_failure: Option<Instant>,
    /// Bytes written since the last flush.
    unflushed: u64,
}

impl Writer<'_> {
    pub fn run(shared: &Shared, jobs: Receiver<Job>) {
        let mut writer = Writer { shared, disk: None, last_failure: None, unflushed: 0 };
        writer.open();
        while let Some(first) = writer.next(&jobs) {
            let mut waiting = Vec::new();
            let mut is_closing = false;
            for job in std::iter::once(first).chain(jobs.try_iter()) {
                match job {
                    Job::Write(writes) => {
                        writer.write(writes);
                        shared.backlog.fetch_sub(1, Relaxed);
                    }
                    Job::Flush(done) => waiting.push(done),
                    Job::Close => is_closing = true,
                }
            }
            writer.attempt(Writer::flush);
            if is_closing {
                break;
            }
            // Whoever waits for a flush may exit next, and a store that was left half open counts as damaged.
            if !waiting.is_empty() && shared.traffic.load(Relaxed) > REOPEN_AFTER {
                writer.reopen();
            }
        }
        shared.publish(Vec::new());
    }

    fn next(&mut self, jobs: &Receiver<Job>) -> Option<Job> {
        let traffic = self.shared.traffic.load(Relaxed);
        if traffic > REOPEN_AFTER {
            if traffic < 4 * REOPEN_AFTER
                && let Ok(job) = jobs.recv_timeout(PAUSE)
            {
                return Some(job);
            }
            self.reopen();
        }
        jobs.recv().ok()
    }

    fn reopen(&mut self) {
        self.shared.traffic.store(0, Relaxed);
        self.attempt(|writer| {
            writer.shared.withdraw();
            writer.disk().open()?;
            writer.publish();
            Ok(())
        });
    }

    fn open(&mut self) {
        self.attempt_always(|writer| {
            if writer.disk.insert(Disk::lock(&writer.shared.folder)?).open()? {
                writer.shared.notice("was written by another version, and is being rebuilt");
            }
            if writer.last_failure.take().is_some() {
                writer.shared.epoch.fetch_add(1, Relaxed);
            }
            writer.publish();
            Ok(())
        });
    }

    fn write(&mut self, writes: Vec<Write>) {
        if self.disk.is_none() && self.last_failure.is_some_and(|time| time.elapsed() > RETRY_AFTER)
        {
            self.open();
        }
        self.attempt(|writer| {
            for Write { key, value } in writes {
                let sealed = match value {
                    Value::Sealed(sealed) => sealed,
                    Value::Pending(encode) => match guarded(encode) {
                        Ok(bytes) => value::seal(&key, &bytes),
                        Err(_) => continue,
                    },
                };
                writer.unflushed += sealed.len() as u64;
                writer.shared.traffic.fetch_add(sealed.len() as u64, Relaxed);
                writer.disk().insert(&key, sealed)?;
                if writer.unflushed > writer.shared.limit / LOOKS_PER_LIMIT {
                    writer.flush()?;
                }
            }
            Ok(())
        });
    }

    fn flush(&mut self) -> Result<(), Trouble> {
        let limit = self.shared.limit;
        if std::mem::take(&mut self.unflushed) > 0 {
            self.disk().flush()?;
            if self.disk().make_room(limit)? {
                self.publish();
            }
        }
        Ok(())
    }

    /// Does `work` if the store is open, after dealing with any damage that a reader came upon.
    fn attempt(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Trouble>) {
        if self.disk.is_some() && self.shared.is_damaged.load(Relaxed) {
            self.attempt_always(Writer::rebuild);
        }
        if self.disk.is_some() {
            self.attempt_always(work);
        }
    }

    fn attempt_always(&mut self, work: impl FnOnce(&mut Self) -> Result<(), Trouble>) {
        let mut outcome = work(self);
        if let Err(Trouble::Damaged(cause)) = &outcome {
            self.shared.report_damage(cause);
            outcome = self.rebuild();
        }
        let Err(trouble) = outcome else { return };
        if self.last_failure.replace(Instant::now()).is_none() {
            self.shared.notice(&match &trouble {
                Trouble::Locked => "is in use by another process; working from memory".into(),
                Trouble::Damaged(cause) | Trouble::Unwritable(cause) => {
                    format!("cannot be written ({cause}); working from memory")
                }
            });
        }
        self.shared.publish(Vec::new());
        if let Some(mut disk) = self.disk.take().filter(|_| !matches!(trouble, Trouble::Locked)) {
            // If the disk is full, the user has better uses for the space.
            _ = disk.clear();
        }
    }

    fn rebuild(&mut self) -> Result<(), Trouble> {
        self.shared.withdraw();
        self.disk().rebuild()?;
        self.shared.epoch.fetch_add(1, Relaxed);
        self.shared.is_damaged.store(false, Relaxed);
        self.publish();
        Ok(())
    }

    fn publish(&mut self) {
        self.shared.publish(self.disk().handles());
    }

    fn disk(&mut self) -> &mut Disk {
        self.disk.as_mut().expect("the store is open")
    }
}
