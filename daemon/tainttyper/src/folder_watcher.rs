//! Watches a changing set of folders, for `watch` and for the daemon's warming.
//!
//! Each folder is watched alone, not with all below it, so that `.git`, build output and `node_modules` use up
//! none of the system's watches.

use notify::event::ModifyKind;
use notify::{Config, ErrorKind, Event, EventHandler, EventKind, EventKindMask, PathOp, Watcher};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// How long a stream of changes may put off the work.
pub const LONGEST_WAIT: Duration = Duration::from_secs(1);

pub struct FolderWatcher {
    watcher: Box<dyn Watcher + Send>,
    watched: BTreeSet<PathBuf>,
}

pub fn has_input_extension(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| ["java", "astub", "jar"].iter().any(|known| extension == *known))
}

impl FolderWatcher {
    pub fn native(handler: impl EventHandler) -> notify::Result<FolderWatcher> {
        // Without the mask, our own reads would raise events on Linux.
        let config = Config::default().with_event_kinds(EventKindMask::CORE);
        Ok(FolderWatcher::over(notify::RecommendedWatcher::new(handler, config)?))
    }

    pub fn polling(handler: impl EventHandler) -> notify::Result<FolderWatcher> {
        let config = Config::default().with_poll_interval(Duration::from_millis(500));
        Ok(FolderWatcher::over(notify::PollWatcher::new(handler, config)?))
    }

    fn over(watcher: impl Watcher + Send + 'static) -> FolderWatcher {
        FolderWatcher { watcher: Box::new(watcher), watched: BTreeSet::new() }
    }

    pub fn len(&self) -> usize {
        self.watched.len()
    }

    /// Watches just the folders that `list` gives. It fails when the system's watches run out.
    pub fn follow(&mut self, mut list: impl FnMut() -> BTreeSet<PathBuf>) -> notify::Result<()> {
        const MOST_ROUNDS: usize = 8;
        // A folder made between the listing and the watching of its parent raises no event, so list again.
        for _ in 0..MOST_ROUNDS {
            let folders = list();
            self.unwatch(self.watched.difference(&folders).cloned().collect());
            let new: Vec<_> = folders.difference(&self.watched).cloned().collect();
            if self.watch(new)? == 0 {
                break;
            }
        }
        Ok(())
    }

    /// Returns how many of the folders are now watched.
    fn watch(&mut self, folders: Vec<PathBuf>) -> notify::Result<usize> {
        let before = self.watched.len();
        let mut pending: Vec<_> = folders.iter().map(PathOp::watch_non_recursive).collect();
        self.watched.extend(folders);
        while !pending.is_empty()
            && let Err(error) = self.watcher.update_paths(pending)
        {
            // A folder that has just gone, or may not be read, costs only its own watch.
            let is_fatal =
                error.origin.is_none() || matches!(error.source.kind, ErrorKind::MaxFilesWatch);
            for failed in error.origin.iter().chain(error.remaining.iter().filter(|_| is_fatal)) {
                self.watched.remove(failed.as_path());
            }
            if is_fatal {
                return Err(error.source);
            }
            pending = error.remaining;
        }
        Ok(self.watched.len() - before)
    }

    fn unwatch(&mut self, folders: Vec<PathBuf>) {
        let mut pending: Vec<_> = folders.iter().map(PathOp::unwatch).collect();
        // The system has already dropped the watch of a deleted folder.
        while !pending.is_empty()
            && let Err(error) = self.watcher.update_paths(pending)
        {
            pending = error.remaining;
        }
        for folder in &folders {
            self.watched.remove(folder);
        }
    }

    /// The files that matter and the folders that an event changed. If events were lost, all watched folders.
    /// Call [`Self::follow`] before reading them.
    pub fn changes(
        &mut self,
        event: notify::Result<Event>,
        matters: impl Fn(&Path) -> bool,
    ) -> Vec<PathBuf> {
        let event = match event {
            Ok(event) if !event.need_rescan() => event,
            Err(error) if !error.paths.is_empty() => return Vec::new(),
            _ => {
                let all: Vec<_> = self.watched.iter().cloned().collect();
                self.unwatch(all.clone());
                return all;
            }
        };
        let is_arrival_or_departure = match event.kind {
            EventKind::Access(_) => return Vec::new(),
            EventKind::Modify(kind) => matches!(kind, ModifyKind::Name(_)),
            _ => true,
        };
        let mut paths = event.paths;
        paths.retain(|path| {
            if !path.is_dir() && !self.watched.contains(path) {
                return matters(path);
            }
            if is_arrival_or_departure {
                // Whatever has this name now is another folder than the one that was watched.
                let below = self
                    .watched
                    .range(path.clone()..)
                    .take_while(|folder| folder.starts_with(path));
                self.unwatch(below.cloned().collect());
            }
            is_arrival_or_departure
        });
        paths
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use notify::event::Flag;
    use notify::{RecursiveMode, WatcherKind};

    /// A system with room for two watches.
    struct Scarce(BTreeSet<PathBuf>);

    impl Watcher for Scarce {
        fn new<F: EventHandler>(_: F, _: Config) -> notify::Result<Scarce> {
            Ok(Scarce(BTreeSet::new()))
        }

        fn watch(&mut self, path: &Path, _: RecursiveMode) -> notify::Result<()> {
            match self.0.len() {
                _ if path.ends_with("gone") => Err(notify::Error::path_not_found()),
                2 => Err(notify::Error::new(ErrorKind::MaxFilesWatch)),
                _ => {
                    self.0.insert(path.to_owned());
                    Ok(())
                }
            }
        }

        fn unwatch(&mut self, path: &Path) -> notify::Result<()> {
            self.0.take(path).map(drop).ok_or(notify::Error::watch_not_found())
        }

        fn kind() -> WatcherKind {
            WatcherKind::NullWatcher
        }
    }

    fn folders<const N: usize>(names: [&str; N]) -> BTreeSet<PathBuf> {
        names.map(PathBuf::from).into()
    }

    #[test]
    fn the_watch_limit_is_an_error_and_a_vanished_folder_is_none() {
        let mut watcher = FolderWatcher::over(Scarce(BTreeSet::new()));
        assert!(watcher.follow(|| folders(["/a", "/b", "/c", "/d"])).is_err());
        assert_eq!(watcher.watched, folders(["/a", "/b"]));
        watcher.follow(|| folders(["/c", "/gone", "/h"])).unwrap();
        assert_eq!(watcher.watched, folders(["/c", "/h"]));
    }

    #[test]
    fn after_an_overflow_everything_has_changed_and_is_watched_anew() {
        let mut watcher = FolderWatcher::over(Scarce(BTreeSet::new()));
        watcher.follow(|| folders(["/a", "/b"])).unwrap();
        let changes =
            watcher.changes(Ok(Event::new(EventKind::Other).set_flag(Flag::Rescan)), |_| false);
        assert_eq!(changes, [Path::new("/a"), Path::new("/b")]);
        assert!(watcher.watched.is_empty());
    }
}
