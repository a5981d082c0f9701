//! What a file's resolution rests on, and whether that has changed.

use super::Program;
use super::lookup::{Lookup, View};
use super::parents::{ParentNames, class_names};
use crate::Name;
use crate::info::Classes;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::hash::Hash;
use std::sync::{PoisonError, RwLock};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// A question that was put to a [`Program`]. Its answer stands while [`Program::fingerprint`] stays the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Dependency {
    /// Whether there is a class of this name.
    Exists(Name),
    /// The declarations of a class and of its ancestors, or that it is missing.
    Class(Name),
    /// The packages that `import module` brings in.
    Module(Name),
}

impl Dependency {
    /// The class that it is about.
    pub fn class(self) -> Option<Name> {
        match self {
            Dependency::Exists(name) | Dependency::Class(name) => Some(name),
            Dependency::Module(_) => None,
        }
    }
}

#[derive(Default)]
pub(super) struct Memo {
    dependencies: RwLock<FxHashMap<Dependency, u64>>,
    classes: RwLock<FxHashMap<Name, OwnPart>>,
}

/// A class without its ancestors.
#[derive(Clone, Default)]
struct OwnPart {
    hash: u64,
    parents: ParentNames,
}

impl Program {
    /// The same in every process, whatever the positions, the bodies and the other classes are.
    pub fn fingerprint(&self, dependency: Dependency) -> u64 {
        memoized(&self.fingerprints.dependencies, dependency, || match dependency {
            Dependency::Exists(name) => {
                let exists = self.sources.contains_key(&name) || self.class_path.contains(name);
                if exists { 2 } else { (self.is_known)(name).into() }
            }
            Dependency::Class(name) => self.hash_with_ancestors(name),
            Dependency::Module(name) => (self.class_path.module_packages(name).iter())
                .fold(0, |hash, package| xxh3_64_with_seed(package.as_bytes(), hash)),
        })
    }

    fn hash_with_ancestors(&self, class: Name) -> u64 {
        let mut hash = 0;
        let mut found = vec![class];
        let mut next = 0;
        while let Some(&name) = found.get(next) {
            next += 1;
            let own = memoized(&self.fingerprints.classes, name, || self.own_part(name));
            hash = xxh3_64_with_seed(&own.hash.to_le_bytes(), hash);
            for parent in own.parents {
                if !found.contains(&parent) {
                    found.push(parent);
                }
            }
        }
        hash
    }

    /// Covers every declaration of the name, since each is seen from its own file.
    fn own_part(&self, name: Name) -> OwnPart {
        let mut own = OwnPart::default();
        for (file, index) in self.declarations(name) {
            let info = self.link(file, index);
            // In a cyclic hierarchy, members are looked up in other parents than the linked ones.
            let parents = Lookup::new(self, file).parents(&View::Source { file, index });
            let bytes =
                postcard::to_stdvec(&(&*info, &parents)).expect("writing to memory cannot fail");
            own.hash = xxh3_64_with_seed(&bytes, own.hash);
            own.parents.extend(class_names(&info.supertypes).into_iter().chain(parents));
        }
        if !self.sources.contains_key(&name) {
            own.hash = self.class_path.fingerprint(name).unwrap_or(0);
            own.parents = self
                .class_path
                .class(name)
                .map(|info| class_names(&info.supertypes))
                .unwrap_or_default();
        }
        own
    }
}

/// No lock is held while computing: two threads may do the same work, and get the same answer.
fn memoized<K: Eq + Hash, V: Clone>(
    memo: &RwLock<FxHashMap<K, V>>,
    key: K,
    compute: impl FnOnce() -> V,
) -> V {
    if let Some(value) = memo.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
        return value.clone();
    }
    let value = compute();
    memo.write().unwrap_or_else(PoisonError::into_inner).insert(key, value.clone());
    value
}
