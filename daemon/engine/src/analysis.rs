//! The summary of one file, with what it rests on.

use crate::hash::{hash64, hash128};
use crate::source::Source;
use crate::store::{self, Packed, Store, Table};
use crate::world::Scene;
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;
use tainttyper_java::Name;
use tainttyper_java::program::Dependency;
use tainttyper_java::resolve::resolve;
use tainttyper_taint::summary::FileSummary;

pub(crate) struct Analysis {
    pub results: Results,
    /// Of the answers to `dependencies`.
    digest: u64,
    dependencies: OnceLock<Vec<Dependency>>,
    /// The dependencies as they came from the store. A restart with nothing changed never needs them.
    packed: Option<Packed<Vec<Dependency>>>,
    pub memory: usize,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Results {
    pub summary: FileSummary,
    pub calls: u32,
    pub unresolved_calls: u32,
    pub missing_classes: Vec<Name>,
    /// Classes that the file needs and that are on the class path, but cannot be read.
    pub damaged_classes: Vec<Name>,
}

type Record<R> = (R, u64, Packed<Vec<Dependency>>);

impl Analysis {
    /// Without `is_kept` nothing is recorded that only a later request would use.
    pub fn run(source: &Source, scene: &Scene, is_kept: bool) -> Analysis {
        #[cfg(test)]
        assert!(!source.text.contains("PANIC"), "as asked");
        let (ir, world) = (source.ir(), scene.world);
        let resolved = resolve(scene.program(), ir);
        let summary = tainttyper_taint::summarize(
            ir,
            &resolved.bodies,
            &resolved,
            &world.library,
            &world.options,
        );
        let needs_dependencies = is_kept || world.class_path.has_damage();
        let mut dependencies =
            if needs_dependencies { resolved.dependencies() } else { Vec::new() };
        dependencies.shrink_to_fit();
        let results = Results {
            summary,
            calls: resolved.bodies.calls,
            unresolved_calls: resolved.bodies.unresolved_calls,
            missing_classes: resolved.bodies.missing_classes.clone(),
            damaged_classes: scene.damaged_among(&dependencies),
        };
        Analysis {
            memory: results.summary.heap_size() + size_of_val(&*dependencies),
            results,
            digest: if is_kept { scene.digest(&dependencies) } else { 0 },
            dependencies: dependencies.into(),
            packed: None,
        }
    }

    /// Whether running it again would give the same.
    pub fn holds_in(&self, scene: &Scene) -> bool {
        let unpack = || self.packed.as_ref().expect("it was run or loaded").unpack();
        scene.digest(self.dependencies.get_or_init(unpack)) == self.digest
    }

    /// Tells this analysis of `source` from any other.
    pub fn id(&self, source: &Source) -> u64 {
        hash64((source.key, self.digest))
    }

    /// The last that was stored for this source, which may no longer hold.
    pub fn load(key: u128, store: &Store) -> Option<(Analysis, store::Mark)> {
        let ((results, digest, packed), mark) =
            store.get::<Record<Results>>(Table::Analyses, key)?;
        let memory = results.summary.heap_size() + packed.size();
        let dependencies = OnceLock::new();
        Some((Analysis { results, digest, dependencies, packed: Some(packed), memory }, mark))
    }

    pub fn record(&self) -> Vec<u8> {
        let pack = || Packed::of(self.dependencies.get().expect("it was run or loaded"));
        let record: Record<_> =
            (&self.results, self.digest, self.packed.clone().unwrap_or_else(pack));
        store::encode(&record)
    }

    /// Workspaces have an entry each, since one file can be resolved against different class paths.
    pub fn key(source: &Source, workspace: u128) -> u128 {
        hash128((source.key, workspace))
    }
}

#[cfg(test)]
mod tests {
    use crate::*;

    struct Silent;

    impl Observer for Silent {}

    #[test]
    fn a_panic_is_the_problem_of_its_file_until_that_is_mended() {
        let folder = tempfile::tempdir().unwrap();
        let base = folder.path().to_path_buf();
        let sources = vec![SourceRoot { path: base.clone(), encoding: None, is_context: false }];
        let inputs = Inputs { sources, jdk: jdk::home(), ..Inputs::default() };
        let request = Request {
            verb: Verb::Check,
            base,
            inputs,
            settings: Settings::default(),
            changed: Vec::new(),
        };
        let engine = Engine::new(None);
        std::fs::write(folder.path().join("Fine.java"), "class Fine {}").unwrap();
        for (name, problems) in [("PANIC", 1), ("PANIC", 1), ("Calm", 0)] {
            std::fs::write(folder.path().join("A.java"), format!("class {name} {{}}")).unwrap();
            let report = engine.run(&request, &Silent).unwrap();
            let expected =
                Note { path: "A.java".into(), line: 1, message: "internal error: as asked".into() };
            assert_eq!(report.problems, vec![expected; problems]);
            assert_eq!(report.stats.checked, 2 - problems as u64);
        }
    }
}
