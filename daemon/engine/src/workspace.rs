//! What is kept for one set of source roots, and the steps that bring it up to date.
//!
//! Each step leaves the workspace sound, so a cancelled request loses none of its work.

use crate::analysis::Analysis;
use crate::analyzed::Analyzed;
use crate::context::Context;
use crate::discovery::Discovery;
use crate::hash::hash128;
use crate::paths::note;
use crate::source::Source;
use crate::store::{self, Store, Table};
use crate::unit::{Change, Unit};
use crate::verdicts::Verdicts;
use crate::workers::guarded;
use crate::world::{Premises, Scene, World};
use crate::{Failure, Note, Report, Request, Settings, Verb, stubs, verbs};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Instant, SystemTime};
use tainttyper_java::classpath::{Problem, Severity, Stamper};

/// Fewer `stat` calls than this take less time than starting the threads.
const STATS_PER_TASK: usize = 128;

pub(crate) struct Workspace {
    key: u128,
    discovery: Option<Discovery>,
    units: Vec<Unit>,
    /// `None` once a declaration has changed.
    world: Option<World>,
    /// The answers given since anything last changed, by verb and settings.
    reports: Vec<(Verb, Settings, Report)>,
    verdicts: Verdicts,
    roster_stored: store::Mark,
    /// Whether a request has run since the store was last given anything, and when that was.
    pub is_unsaved: bool,
    pub saved_at: Option<Instant>,
}

/// The analyses that are known to hold in one world. It saves a restart from walking their dependencies.
type Roster = (u128, Vec<u64>);

impl Workspace {
    pub fn new(key: u128) -> Workspace {
        let (discovery, units, world, reports, verdicts, roster_stored) = Default::default();
        Workspace {
            key,
            discovery,
            units,
            world,
            reports,
            verdicts,
            roster_stored,
            is_unsaved: false,
            saved_at: None,
        }
    }

    pub fn run(&mut self, context: &Context) -> Result<Report, Failure> {
        self.is_unsaved = true;
        let request = context.request;
        let (class_path, problems) =
            context.opener.open(&request.inputs.jdk, &request.inputs.class_path);
        if let Some(fatal) = problems.iter().find(|problem| problem.severity == Severity::Fatal) {
            return Err(Failure::Refused(format!("{}: {}", fatal.path.display(), fatal.message)));
        }
        let premises = Premises::new(request, stubs::read(request)?);
        self.find_files(request)?;
        let parsed = self.read_files(context)?;
        if !self.world.as_ref().is_some_and(|world| world.rests_on(&class_path, &premises)) {
            let packages = self.sources().map(|source| source.outline.package).collect();
            self.enter(World::new(class_path, premises, packages)?);
        }
        self.check_annotated_packages(request)?;
        let analyzed = if request.verb == Verb::Calls { 0 } else { self.analyze(context)? };

        let discovery = self.discovery.as_ref().expect("the files were found");
        let (mut faults, mut warnings) = (discovery.problems.clone(), discovery.warnings.clone());
        for Problem { path, message, severity } in problems {
            let notes = if severity == Severity::Warning { &mut warnings } else { &mut faults };
            notes.push(note(&path, &request.base, message));
        }
        let mut report = self.report(context, &faults)?;
        (report.stats.parsed, report.stats.analyzed) = (parsed, analyzed);
        report.problems.extend(faults);
        report.warnings.extend(warnings);
        for notes in [&mut report.problems, &mut report.warnings] {
            notes.sort();
            notes.dedup();
        }
        Ok(report)
    }

    fn find_files(&mut self, request: &Request) -> Result<(), Failure> {
        if self.discovery.as_mut().is_some_and(|discovery| discovery.still_holds(request)) {
            return Ok(());
        }
        let (discovery, files) = Discovery::run(request)?;
        if !self.units.iter().map(|unit| &unit.file.path).eq(files.iter().map(|file| &file.path)) {
            self.world = None;
        }
        let mut known: FxHashMap<_, _> = self
            .units
            .drain(..)
            .map(|unit| (unit.file.path.clone().into_os_string(), unit))
            .collect();
        self.units.extend(files.into_iter().map(
            |file| match known.remove(file.path.as_os_str()) {
                Some(unit) => unit.found_again(file),
                None => Unit::new(file),
            },
        ));
        self.discovery = Some(discovery);
        self.changed();
        Ok(())
    }

    /// Gives the number of files parsed.
    fn read_files(&mut self, context: &Context) -> Result<u64, Failure> {
        let (now, store) = (SystemTime::now(), context.store);
        let hinted: FxHashSet<_> =
            context.request.changed.iter().map(|path| path.as_os_str()).collect();
        context.workers.each(None, self.units.chunks_mut(STATS_PER_TASK).collect(), |units| {
            let mut stamper = Stamper::new(now);
            for unit in units {
                unit.stat(&mut stamper);
                if hinted.contains(unit.file.path.as_os_str()) {
                    unit.distrust();
                }
            }
        })?;

        let mut stale: Vec<_> = self.units.iter_mut().filter(|unit| unit.needs_reading()).collect();
        stale.sort_by_key(|unit| Reverse(unit.size()));
        let (parsed, any_changed, declarations_changed) =
            (AtomicU64::new(0), AtomicBool::new(false), AtomicBool::new(false));
        let outcome = context.workers.each(Some("parsing"), stale, |unit| {
            let (change, was_parsed) = unit.read(store);
            parsed.fetch_add(was_parsed.into(), Relaxed);
            any_changed.fetch_or(change != Change::None, Relaxed);
            declarations_changed.fetch_or(change == Change::Declarations, Relaxed);
        });
        if declarations_changed.into_inner() {
            self.world = None;
        }
        if any_changed.into_inner() {
            self.changed();
        }
        outcome.map(|()| parsed.into_inner())
    }

    fn enter(&mut self, world: World) {
        for unit in &mut self.units {
            let package = unit.source.as_ref().map(|source| source.outline.package);
            unit.is_annotated =
                package.is_some_and(|package| world.options.annotated.contains(package));
            unit.is_verified = false;
            unit.failure.take_if(|_| package.is_some());
        }
        self.world = Some(world);
        self.changed();
    }

    fn changed(&mut self) {
        self.reports.clear();
        self.roster_stored = store::Mark::default();
    }

    fn check_annotated_packages(&self, request: &Request) -> Result<(), Failure> {
        let Some(pattern) = &request.settings.annotated_packages else { return Ok(()) };
        let own = || self.units.iter().filter(|unit| !unit.file.is_context);
        if own().any(|unit| !unit.is_skipped()) {
            return Ok(());
        }
        let packages = own().filter_map(|unit| Some(unit.source.as_ref()?.outline.package));
        let example =
            match packages.filter(|name| !name.is_empty()).min_by_key(|name| (name.len(), *name)) {
                Some(package) => format!("such as `{package}`"),
                None => "which are all in the unnamed package".into(),
            };
        Err(Failure::NothingToCheck(format!(
            "the annotated packages `{pattern}` match no package of the sources, {example}"
        )))
    }

    /// Gives every annotated file an analysis that holds, and the number of checked files that needed a new one.
    fn analyze(&mut self, context: &Context) -> Result<u64, Failure> {
        let is_due = |unit: &Unit| unit.is_annotated && !unit.is_verified && unit.source.is_some();
        if !self.units.iter().any(is_due) {
            return Ok(0);
        }
        self.changed();
        let scene = Scene {
            sources: self.sources().cloned().collect(),
            world: self.world.as_ref().expect("entered"),
        };
        let (key, store, is_kept) = (self.key, context.store, context.is_kept);
        let roster = store
            .filter(|_| !scene.has_program())
            .and_then(|store| stored_roster(key, &scene, store));
        if roster.is_none() && !scene.has_program() && store.is_some() {
            // The program needs them all, and is made by one thread.
            let parts = scene.sources.chunks(STATS_PER_TASK).collect();
            context
                .workers
                .each(None, parts, |part| part.iter().for_each(|source| _ = source.decls()))?;
        }

        let mut due: Vec<_> = self.units.iter_mut().filter(|unit| is_due(unit)).collect();
        due.sort_by_key(|unit| Reverse(unit.size()));
        let analyzed = AtomicU64::new(0);
        context.workers.each(Some("analyzing"), due, |unit| {
            let source = unit.source.clone().expect("it is due");
            let outcome = guarded(|| {
                let is_listed = |analysis: &Analysis| {
                    roster.as_ref().is_some_and(|ids| ids.contains(&analysis.id(&source)))
                };
                let holds = |analysis: &Analysis| is_listed(analysis) || analysis.holds_in(&scene);
                if unit.analysis.as_deref().is_some_and(holds) {
                    return;
                }
                let stored =
                    store.and_then(|store| Analysis::load(Analysis::key(&source, key), store));
                let (analysis, mark) =
                    stored.filter(|(analysis, _)| holds(analysis)).unwrap_or_else(|| {
                        analyzed.fetch_add((!unit.file.is_context).into(), Relaxed);
                        (Analysis::run(&source, &scene, is_kept), store::Mark::default())
                    });
                (unit.analysis, unit.analysis_stored) = (Some(Arc::new(analysis)), mark);
            });
            unit.is_verified = outcome.is_ok();
            unit.failure = outcome.err().map(|panic| (1, panic));
        })?;
        Ok(analyzed.into_inner())
    }

    /// The report, without the counts of this request's work, and without the `faults` of the walk and the
    /// class path, which only stop `infer`.
    fn report(&mut self, context: &Context, faults: &[Note]) -> Result<Report, Failure> {
        let Request { verb, settings, .. } = context.request;
        if let Some((.., report)) =
            self.reports.iter().find(|known| (&known.0, &known.1) == (verb, settings))
        {
            return Ok(report.clone());
        }
        let scene = Scene {
            sources: self.sources().cloned().collect(),
            world: self.world.as_ref().expect("entered"),
        };
        let analyzed = Analyzed::new(&self.units, &scene);
        let report = verbs::run(&analyzed, context, &mut self.verdicts, faults)?;
        if context.is_kept && matches!(verb, Verb::Check | Verb::Scan) {
            self.reports.retain(|known| known.0 != *verb);
            self.reports.push((*verb, settings.clone(), report.clone()));
        }
        Ok(report)
    }

    /// Hands the store what it lacks. Serializing is left to its thread.
    pub fn save(&mut self, store: &Store) {
        (self.is_unsaved, self.saved_at) = (false, Some(Instant::now()));
        let (key, mut batch) = (self.key, store.batch());
        for unit in &self.units {
            if let Some(source) = unit.source.as_ref().filter(|source| batch.lacks(&source.stored))
            {
                let source = source.clone();
                batch.put(Table::Sources, source.key, move || source.record());
            }
            if let Some((source, analysis)) =
                unit.verified().filter(|_| batch.lacks(&unit.analysis_stored))
            {
                let analysis = analysis.clone();
                batch.put(Table::Analyses, Analysis::key(source, key), move || analysis.record());
            }
        }
        if batch.lacks(&self.roster_stored)
            && let Some(surroundings) = self.world.as_ref().and_then(World::surroundings)
        {
            let sources: Vec<_> = self.sources().cloned().collect();
            let verified = self.units.iter().filter_map(Unit::verified);
            let verified: Vec<_> =
                verified.map(|(source, analysis)| (source.clone(), analysis.clone())).collect();
            batch.put(Table::Rosters, key, move || {
                let ids = verified.iter().map(|(source, analysis)| analysis.id(source));
                store::encode::<Roster>(&(world_id(surroundings, &sources), ids.collect()))
            });
        }
    }

    fn sources(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.units.iter().filter_map(|unit| unit.source.as_ref())
    }

    pub fn files(&self) -> usize {
        self.units.len()
    }

    /// An estimate in bytes.
    pub fn memory(&self) -> usize {
        let findings: usize = self.reports.iter().map(|(.., report)| report.findings.len()).sum();
        self.units.iter().map(Unit::memory).sum::<usize>()
            + self.world.as_ref().map_or(0, World::memory)
            + self.verdicts.memory()
            + findings * 1500
    }
}

fn stored_roster(key: u128, scene: &Scene, store: &Store) -> Option<FxHashSet<u64>> {
    let ((world, ids), _) = store.get::<Roster>(Table::Rosters, key)?;
    (world == world_id(scene.world.surroundings()?, &scene.sources))
        .then(|| ids.into_iter().collect())
}

fn world_id(surroundings: u128, sources: &[Arc<Source>]) -> u128 {
    hash128((surroundings, sources.iter().map(|source| source.decls_hash()).collect::<Vec<_>>()))
}
