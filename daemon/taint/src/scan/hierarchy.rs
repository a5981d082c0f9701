//! The classes that the sources declare: which of them an object can be at once, and which they never construct.

use crate::summary::FileSummary;
use rustc_hash::{FxHashMap, FxHashSet};
use tainttyper_java::Name;

pub struct Hierarchy<'a> {
    /// Each declared class, followed by its ancestors.
    lineages: FxHashMap<Name, &'a [Name]>,
    /// By class: the lineages that have it.
    heirs: FxHashMap<Name, Vec<&'a [Name]>>,
    constructed: FxHashSet<Name>,
    uses: FxHashMap<Name, u32>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(files: &[&'a FileSummary]) -> Hierarchy<'a> {
        let all = || files.iter().flat_map(|file| &file.lineages).map(|lineage| &**lineage);
        let lineages: FxHashMap<_, _> = all().map(|lineage| (lineage[0], lineage)).collect();
        let mut heirs = FxHashMap::<_, Vec<_>>::default();
        for lineage in all() {
            for class in lineage.iter().filter(|class| lineages.contains_key(class)) {
                heirs.entry(*class).or_default().push(lineage);
            }
        }
        let constructed = files.iter().flat_map(|file| &file.constructed).copied().collect();
        let mut uses = FxHashMap::<Name, u32>::default();
        for &(class, count) in files.iter().flat_map(|file| &file.uses) {
            *uses.entry(class).or_default() += count;
        }
        Hierarchy { lineages, heirs, constructed, uses }
    }

    pub fn class_count(&self) -> usize {
        self.lineages.len()
    }

    /// How many receivers, parameters and results can be an object of the class.
    pub fn uses(&self, class: Name) -> u32 {
        let heirs = self.heirs.get(&class).into_iter().flatten();
        let related: FxHashSet<_> = heirs.flat_map(|lineage| *lineage).collect();
        related.into_iter().filter_map(|class| self.uses.get(class)).sum()
    }

    pub fn declares(&self, class: Name) -> bool {
        self.lineages.contains_key(&class)
    }

    pub fn is_subclass(&self, sub: Name, sup: Name) -> bool {
        sub == sup || self.lineages.get(&sub).is_some_and(|lineage| lineage.contains(&sup))
    }

    /// What is known of an object of the first class that turns out to be of the second, if it can be.
    pub fn narrowed(&self, known: Name, found: Name) -> Option<Name> {
        if self.is_subclass(known, found) {
            return Some(known);
        }
        if self.is_subclass(found, known) {
            return Some(found);
        }
        let shares_heir = |class, other| {
            Some(self.heirs.get(&class)?.iter().any(|lineage| lineage.contains(&other)))
        };
        let can_be = shares_heir(known, found).or_else(|| shares_heir(found, known));
        can_be.unwrap_or(true).then_some(known)
    }

    /// Whether only a framework makes such objects, as it does beans and servlets. They are all shared.
    pub fn is_managed(&self, class: Name) -> bool {
        !self.constructed.contains(&class)
            && self.heirs.get(&class).is_some_and(|heirs| heirs.len() == 1)
    }
}
