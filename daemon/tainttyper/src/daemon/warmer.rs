//! Repeats a project's last `check` or `scan` when its sources change, so that the next answer is ready.
//!
//! It only saves time: every request verifies its own files, so a lost event costs nothing else.

use super::log;
use super::state::WORKSPACE_IDLE;
use crate::folder_watcher::{self, FolderWatcher};
use crate::run::Analyzer;
use crate::words::count;
use std::collections::{BTreeSet, HashMap};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tainttyper_engine::{Engine, Failure, Observer, Report, Request, SourceRoot, Verb};

/// An editor's save or a switch of branches is a burst of events. Work starts when it has been quiet for this long.
const QUIET: Duration = Duration::from_millis(100);

type Key = (PathBuf, Vec<SourceRoot>);

fn key(request: &Request) -> Key {
    (request.base.clone(), request.inputs.sources.clone())
}

pub struct Warmer {
    shared: Arc<Shared>,
    sender: Sender<Message>,
}

struct Shared {
    engine: Arc<Engine>,
    /// The files analyzed for each project since its last request. The inner lock is held while it is warmed.
    ahead: Mutex<HashMap<Key, Arc<Mutex<u64>>>>,
    watched_folders: AtomicUsize,
    is_stopped: AtomicBool,
}

enum Message {
    /// A request has begun, and will see all changes so far.
    Asked(Key),
    Served(Box<Request>),
    Event(notify::Result<notify::Event>),
}

impl Warmer {
    pub fn start(engine: Arc<Engine>) -> Warmer {
        let shared = Arc::new(Shared {
            engine,
            ahead: Mutex::default(),
            watched_folders: 0.into(),
            is_stopped: false.into(),
        });
        let (sender, messages) = mpsc::channel();
        let (events, for_worker) = (sender.clone(), Arc::clone(&shared));
        let work = move || match FolderWatcher::native(move |event| {
            drop(events.send(Message::Event(event)))
        }) {
            Ok(watcher) => {
                Worker { shared: for_worker, watcher, projects: HashMap::new() }.work(&messages)
            }
            Err(error) => log::write(&format!(
                "cannot watch files, so each request does all its own work: {error}"
            )),
        };
        if let Err(error) = std::thread::Builder::new().stack_size(super::STACK_BYTES).spawn(work) {
            log::write(&format!("cannot start the watcher: {error}"));
        }
        Warmer { shared, sender }
    }

    pub fn stop(&self) {
        self.shared.is_stopped.store(true, Ordering::Relaxed);
    }

    pub fn watched_folders(&self) -> usize {
        self.shared.watched_folders.load(Ordering::Relaxed)
    }
}

impl Analyzer for Warmer {
    fn analyze(
        &self,
        request: &Request,
        observer: &dyn Observer,
    ) -> Result<(Report, u64), Failure> {
        let _ = self.sender.send(Message::Asked(key(request)));
        let report = self.shared.engine.run(request, observer)?;
        let ahead = lock(&self.shared.ahead).remove(&key(request)).map_or(0, |ahead| *lock(&ahead));
        // Repeating `infer` would edit the sources.
        if matches!(request.verb, Verb::Check | Verb::Scan) {
            let _ = self.sender.send(Message::Served(Box::new(Request {
                changed: Vec::new(),
                ..request.clone()
            })));
        }
        Ok((report, ahead))
    }
}

struct Worker {
    shared: Arc<Shared>,
    watcher: FolderWatcher,
    projects: HashMap<Key, Project>,
}

struct Project {
    request: Request,
    asked: Instant,
    folders: BTreeSet<PathBuf>,
    must_list: bool,
    /// The first and the last change that no run has seen.
    changed: Option<(Instant, Instant)>,
}

impl Project {
    fn due(&self) -> Option<Instant> {
        self.changed.map(|(first, last)| (first + folder_watcher::LONGEST_WAIT).min(last + QUIET))
    }
}

impl Worker {
    fn work(mut self, messages: &Receiver<Message>) {
        loop {
            let next = self.projects.values().filter_map(Project::due).min();
            let patience =
                next.map_or(WORKSPACE_IDLE, |due| due.saturating_duration_since(Instant::now()));
            match messages.recv_timeout(patience) {
                Ok(message) => {
                    [message].into_iter().chain(messages.try_iter()).for_each(|it| self.handle(it))
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            self.follow();
            self.warm_one();
        }
    }

    fn handle(&mut self, message: Message) {
        let now = Instant::now();
        match message {
            Message::Asked(key) => {
                self.projects.get_mut(&key).into_iter().for_each(|project| project.changed = None)
            }
            Message::Served(request) => match self.projects.get_mut(&key(&request)) {
                Some(project) => (project.request, project.asked) = (*request, now),
                None => {
                    let project = Project {
                        request: *request,
                        asked: now,
                        folders: BTreeSet::new(),
                        must_list: true,
                        changed: None,
                    };
                    self.projects.insert(key(&project.request), project);
                }
            },
            Message::Event(event) => {
                for path in self.watcher.changes(event, folder_watcher::has_input_extension) {
                    let is_file = folder_watcher::has_input_extension(&path) && !path.is_dir();
                    for project in self.projects.values_mut() {
                        if path.ancestors().take(2).any(|folder| project.folders.contains(folder)) {
                            project.changed =
                                Some((project.changed.map_or(now, |(first, _)| first), now));
                            project.must_list |= !is_file;
                        }
                    }
                }
            }
        }
    }

    /// Forgets the projects that nobody asks about, and watches the folders of the others.
    fn follow(&mut self) {
        let before = self.projects.len();
        self.projects.retain(|_, project| project.asked.elapsed() < WORKSPACE_IDLE);
        // In the midst of a burst, a listing would be out of date at once.
        let now = Instant::now();
        let is_ready =
            |project: &Project| project.must_list && project.due().is_none_or(|due| due <= now);
        if self.projects.len() == before && !self.projects.values().any(is_ready) {
            return;
        }
        lock(&self.shared.ahead).retain(|key, _| self.projects.contains_key(key));
        let result = self.watcher.follow(|| {
            for project in self.projects.values_mut().filter(|project| is_ready(project)) {
                project.folders =
                    tainttyper_engine::source_folders(&project.request).into_iter().collect();
            }
            self.projects.values().flat_map(|project| project.folders.iter().cloned()).collect()
        });
        self.projects.values_mut().for_each(|project| project.must_list &= !is_ready(project));
        self.shared.watched_folders.store(self.watcher.len(), Ordering::Relaxed);
        if let Err(error) = result {
            log::write(&format!(
                "cannot watch every folder; changes in the others wait for a request: {error}"
            ));
        }
    }

    /// One at a time, so that a request that has come meanwhile is noticed.
    fn warm_one(&mut self) {
        let is_due = |project: &Project| project.due().is_some_and(|due| due <= Instant::now());
        let Some((key, project)) = self.projects.iter_mut().find(|(_, project)| is_due(project))
        else {
            return;
        };
        project.changed = None;
        let (shared, request) = (&*self.shared, &project.request);
        // A workspace that was dropped to save memory stays out until someone asks for it.
        if !shared.engine.status().workspaces.iter().any(|workspace| workspace.base == request.base)
        {
            return;
        }
        let ahead = Arc::clone(lock(&shared.ahead).entry(key.clone()).or_default());
        let mut ahead = lock(&ahead);
        if let Ok(Ok(report)) =
            catch_unwind(AssertUnwindSafe(|| shared.engine.run(request, shared)))
        {
            *ahead += report.stats.analyzed;
            log::write(&format!(
                "warmed {}: {} analyzed",
                request.base.display(),
                count(report.stats.analyzed, "file")
            ));
        }
    }
}

impl Observer for Shared {
    fn notice(&self, message: &str) {
        log::write(message);
    }

    fn is_cancelled(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
