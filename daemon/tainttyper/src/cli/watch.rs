//! `tainttyper watch`: runs the job again whenever one of its files is saved.

use super::backend::Backend;
use super::job::Job;
use super::{args, console};
use crate::folder_watcher::{self, FolderWatcher};
use crate::run::config;
use crate::run::plan::{BaselineUse, Plan};
use anyhow::{Context, Result};
use std::collections::BTreeSet;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

/// Shorter than the daemon's own wait, so that it does not start the same work first.
const QUIET: Duration = Duration::from_millis(40);

/// Returns when nobody reads the output any more.
pub fn watch(args: &args::Watch, cwd: &Path) -> Result<()> {
    let mut job = Job::watch(args, cwd)?;
    let mut plan = Plan::new(&job.request)?;
    let mut saves = Saves::new(args.poll)?;
    let backend = Backend::for_many_runs();
    loop {
        saves.follow(&plan)?;
        let result = backend.run(&job);
        if job.is_self_explaining && job.has_color() && std::io::stdout().is_terminal() {
            console::print_styled(b"\x1b[2J\x1b[H")?;
        }
        match result.and_then(|console| console.finish(&job)) {
            Ok(finished) if !finished.has_reader => return Ok(()),
            Ok(_) => {}
            Err(error) => super::tell_error(&error),
        }
        // A half-written setting or a folder that is gone for a moment must not end the watch.
        (job, plan) = loop {
            console::tell("Watching for changes; Ctrl-C stops.");
            saves.wait(&plan)?;
            match Job::watch(args, cwd)
                .and_then(|job| Plan::new(&job.request).map(|plan| (job, plan)))
            {
                Ok(next) => break next,
                Err(error) => super::tell_error(&error),
            }
            saves.follow(&plan)?;
        };
    }
}

struct Saves {
    watcher: FolderWatcher,
    is_polling: bool,
    sender: Sender<notify::Result<notify::Event>>,
    events: Receiver<notify::Result<notify::Event>>,
}

impl Saves {
    fn new(poll: bool) -> Result<Saves> {
        let (sender, events) = mpsc::channel();
        let native = if poll {
            None
        } else {
            FolderWatcher::native(sender.clone()).inspect_err(tell_polling).ok()
        };
        let is_polling = native.is_none();
        let watcher = native.map_or_else(|| FolderWatcher::polling(sender.clone()), Ok)?;
        Ok(Saves { watcher, is_polling, sender, events })
    }

    fn follow(&mut self, plan: &Plan) -> Result<()> {
        match self.watcher.follow(|| folders(plan)) {
            Err(error) if !self.is_polling => {
                tell_polling(&error);
                (self.watcher, self.is_polling) =
                    (FolderWatcher::polling(self.sender.clone())?, true);
                self.follow(plan)
            }
            result => result.context("cannot watch the sources"),
        }
    }

    /// Waits for a change, and then for the burst that it is part of to end.
    fn wait(&mut self, plan: &Plan) -> Result<()> {
        let files = named_files(plan);
        let matters = |path: &Path| {
            folder_watcher::has_input_extension(path)
                || path.ends_with(config::FILE_NAME)
                || files.iter().any(|file| file.starts_with(path))
        };
        // The folders around the named ones are watched too, and others work in them.
        let is_ours = |path: &PathBuf| {
            path.ends_with(config::FILE_NAME)
                || files.iter().any(|file| file.starts_with(path) || path.starts_with(file))
        };
        while !self.watcher.changes(self.events.recv()?, matters).iter().any(is_ours) {}
        let deadline = Instant::now() + folder_watcher::LONGEST_WAIT;
        while Instant::now() < deadline
            && let Ok(event) = self.events.recv_timeout(QUIET)
        {
            self.watcher.changes(event, matters);
        }
        Ok(())
    }
}

fn tell_polling(error: &notify::Error) {
    console::tell(&format!(
        "note: cannot get file events ({error}); looking for changes twice a second instead"
    ));
}

/// The files and folders that the settings name one by one.
fn named_files(plan: &Plan) -> Vec<&Path> {
    let baseline = match &plan.baseline {
        BaselineUse::Apply(file) => Some(file),
        _ => None,
    };
    let request = &plan.request;
    let files = request
        .settings
        .stubs
        .iter()
        .chain(&request.inputs.class_path)
        .chain(&plan.config_file)
        .chain(baseline);
    let files =
        files.filter_map(|file| if file.ends_with("*") { file.parent() } else { Some(file) });
    files.chain(plan.roots()).collect()
}

fn folders(plan: &Plan) -> BTreeSet<PathBuf> {
    let mut folders: BTreeSet<_> =
        tainttyper_engine::source_folders(&plan.request).into_iter().collect();
    // A file is watched through its folder, since saving by rename replaces it. So is a folder that may come back.
    let parents = named_files(plan)
        .into_iter()
        .filter_map(|file| file.ancestors().skip(1).find(|it| it.is_dir()));
    let named = named_files(plan).into_iter().filter(|file| file.is_dir());
    folders.extend(parents.chain(named).chain([plan.base()]).map(Path::to_owned));
    let mut stub_folders: Vec<_> =
        plan.request.settings.stubs.iter().filter(|it| it.is_dir()).cloned().collect();
    while let Some(folder) = stub_folders.pop() {
        let entries = folder.read_dir().into_iter().flatten().flatten();
        stub_folders.extend(
            entries.filter(|it| it.file_type().is_ok_and(|it| it.is_dir())).map(|it| it.path()),
        );
        folders.insert(folder);
    }
    folders
}
