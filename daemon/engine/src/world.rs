//! All that the analysis of a file can see beyond that file's own code: the declarations of the sources, the
//! class path, the stubs and the settings. A world lasts until one of them changes, so through any body edit.

use crate::hash::{hash64, hash128, mix};
use crate::source::Source;
use crate::{Failure, Note, Request};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};
use tainttyper_java::Name;
use tainttyper_java::classpath::{ClassPath, Problem};
use tainttyper_java::info::Classes;
use tainttyper_java::program::{Dependency, Program};
use tainttyper_taint::library::{Library, StubFile};
use tainttyper_taint::options::{AnnotatedPackages, Options};
use tainttyper_taint::qualifier::Qualifier;

pub(crate) struct World {
    pub class_path: Arc<ClassPath>,
    pub library: Arc<Library>,
    pub options: Options,
    premises: Premises,
    /// Not needed where every summary comes from the store.
    program: OnceLock<Program>,
    fingerprints: RwLock<FxHashMap<Dependency, u64>>,
    stub_warnings: OnceLock<Vec<Note>>,
}

/// The settings and stubs that summaries depend on. Kinds and sources only matter to their readers.
#[derive(PartialEq, Hash)]
pub(crate) struct Premises {
    stubs: Vec<StubFile>,
    annotated_packages: Option<String>,
    module_outputs: Vec<PathBuf>,
    switches: Switches,
}

/// Those that bear on every file.
#[derive(Clone, Copy, PartialEq, Hash)]
struct Switches {
    no_builtin_stubs: bool,
    no_library_default: bool,
    no_untainted_defaults: bool,
}

impl Premises {
    pub fn new(Request { settings, inputs, .. }: &Request, stubs: Vec<StubFile>) -> Premises {
        Premises {
            stubs,
            annotated_packages: settings.annotated_packages.clone(),
            module_outputs: inputs.module_outputs.clone(),
            switches: Switches {
                no_builtin_stubs: settings.no_builtin_stubs,
                no_library_default: settings.no_library_default,
                no_untainted_defaults: settings.no_untainted_defaults,
            },
        }
    }
}

impl World {
    pub fn new(
        class_path: ClassPath,
        premises: Premises,
        mut packages: FxHashSet<Name>,
    ) -> Result<World, Failure> {
        let annotated = match &premises.annotated_packages {
            Some(pattern) => AnnotatedPackages::matching(pattern).map_err(|error| {
                Failure::Refused(format!("bad pattern for the annotated packages: {error}"))
            })?,
            None => {
                let outputs = premises.module_outputs.iter();
                packages.extend(outputs.flat_map(|output| class_path.packages_in(output)));
                AnnotatedPackages::Listed(packages)
            }
        };
        let Switches { no_builtin_stubs, no_library_default, no_untainted_defaults } =
            premises.switches;
        Ok(World {
            class_path: Arc::new(class_path),
            library: Arc::new(Library::new(!no_builtin_stubs, &premises.stubs)),
            options: Options { annotated, no_library_default, no_untainted_defaults },
            premises,
            program: OnceLock::new(),
            fingerprints: RwLock::default(),
            stub_warnings: OnceLock::new(),
        })
    }

    pub fn rests_on(&self, class_path: &ClassPath, premises: &Premises) -> bool {
        self.class_path.is_same(class_path) && self.premises == *premises
    }

    /// Names all but the sources, across processes, if the class path allows it.
    pub fn surroundings(&self) -> Option<u128> {
        Some(hash128((self.class_path.identity()?, &self.premises)))
    }

    /// An estimate in bytes, without the classes linked from the sources.
    pub fn memory(&self) -> usize {
        let fingerprints =
            self.fingerprints.read().unwrap_or_else(PoisonError::into_inner).capacity();
        // The program and the class path have a table of that size too.
        self.class_path.memory() + 3 * fingerprints * size_of::<(Dependency, u64)>()
    }
}

/// A world with the current versions of its sources.
pub(crate) struct Scene<'a> {
    pub world: &'a World,
    pub sources: Vec<Arc<Source>>,
}

impl Scene<'_> {
    pub fn has_program(&self) -> bool {
        self.world.program.get().is_some()
    }

    pub fn program(&self) -> &Program {
        self.world.program.get_or_init(|| {
            let files = self.sources.iter().map(|source| source.decls().clone()).collect();
            let library = self.world.library.clone();
            let stubs = library.clone();
            Program::new(files, self.world.class_path.clone())
                .with_known_classes(move |class| {
                    Qualifier::of_class(&class).is_some() || library.describes(class)
                })
                .with_missing_results(move |classes, call| {
                    stubs.unresolved_method(classes, call.class, call.name, call.args)?.result
                })
        })
    }

    /// Equal in two worlds if these dependencies have the same answers in both.
    pub fn digest(&self, dependencies: &[Dependency]) -> u64 {
        let mut digest = hash64(self.world.premises.switches);
        let mut add = |fingerprint| digest = digest.wrapping_add(fingerprint);
        let table = &self.world.fingerprints;
        let mut unknown = Vec::new();
        let known = table.read().unwrap_or_else(PoisonError::into_inner);
        for dependency in dependencies {
            match known.get(dependency) {
                Some(&fingerprint) => add(fingerprint),
                None => unknown.push((*dependency, 0)),
            }
        }
        drop(known);
        for (dependency, fingerprint) in &mut unknown {
            *fingerprint = self.fingerprint(*dependency);
            add(*fingerprint);
        }
        if !unknown.is_empty() {
            table.write().unwrap_or_else(PoisonError::into_inner).extend(unknown);
        }
        digest
    }

    fn fingerprint(&self, dependency: Dependency) -> u64 {
        let (World { library, options, .. }, program) = (self.world, self.program());
        let is_annotated = |class: Name| {
            let package = class.rsplit_once('.').map_or("", |(package, _)| package);
            u64::from(options.annotated.contains(package.into()))
        };
        // The name is part of it, so that two answers cannot trade places within a digest.
        let own = |tag, name: Name| {
            let hash = xxhash_rust::xxh3::xxh3_64_with_seed(name.as_bytes(), tag);
            mix(hash, program.fingerprint(dependency))
        };
        match dependency {
            Dependency::Module(name) => own(0, name),
            Dependency::Exists(name) => mix(own(1, name), is_annotated(name)),
            // A stub on any ancestor may apply, also on one that nobody had a reason to look up.
            Dependency::Class(name) => {
                library.ancestors(program, name).into_iter().fold(own(2, name), |hash, class| {
                    let damage = u64::from(self.damage(class).is_some());
                    mix(mix(hash, library.fingerprint(class)), is_annotated(class) | damage << 1)
                })
            }
        }
    }

    pub fn damaged_among(&self, dependencies: &[Dependency]) -> Vec<Name> {
        if !self.world.class_path.has_damage() {
            return Vec::new();
        }
        let classes = dependencies.iter().filter_map(|dependency| match dependency {
            Dependency::Class(class) => Some(*class),
            _ => None,
        });
        classes.filter(|&class| self.damage(class).is_some()).collect()
    }

    fn damage(&self, class: Name) -> Option<Problem> {
        self.program().class(class).is_none().then(|| self.world.class_path.damage(class))?
    }

    pub fn stub_warnings(&self) -> &[Note] {
        self.world.stub_warnings.get_or_init(|| {
            if self.world.premises.stubs.is_empty() {
                return Vec::new();
            }
            let packages: FxHashSet<_> =
                self.sources.iter().map(|source| source.outline.package).collect();
            let has_package =
                |name| packages.contains(&name) || self.world.class_path.has_package(name);
            let warnings = self.world.library.warnings(self.program(), &has_package).into_iter();
            warnings.map(|it| Note { path: it.path, line: it.line, message: it.message }).collect()
        })
    }
}
