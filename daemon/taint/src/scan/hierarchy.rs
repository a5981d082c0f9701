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
    depths: FxHashMap<Name, u8>,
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
        for file in files {
            for summary in &file.summaries {
                for class in summary.calls.iter().filter_map(|call| call.receiver) {
                    *uses.entry(class).or_default() += 1;
                }
                for node in &summary.nodes {
                    if let crate::summary::NodeKind::Object(crate::operation::Operation::Load {
                        holder,
                        ..
                    }) = node.kind
                    {
                        if let Some(class) = file.name(holder) {
                            *uses.entry(class).or_default() += 1;
                        }
                    }
                }
            }
        }
        let limits: Vec<u32> = std::env::var("TT_L")
            .unwrap_or("100000,100,30,30".into())
            .split(',')
            .map(|x| x.parse().unwrap())
            .collect();
        let mut pops = Vec::new();
        let depths = heirs
            .iter()
            .map(|(&class, heirs): (_, &Vec<&[Name]>)| {
                let related: FxHashSet<Name> =
                    heirs.iter().flat_map(|it| it.iter().copied()).collect();
                let pop: u32 = related.iter().filter_map(|class| uses.get(class)).sum();
                pops.push((pop, class));
                (class, limits.iter().take_while(|&&limit| pop <= limit).count() as u8)
            })
            .collect();
        if std::env::var("TT_POP").is_ok() {
            pops.sort();
            for (pop, class) in pops {
                eprintln!("POP {pop} {class}");
            }
        }
        Hierarchy { lineages, heirs, constructed, depths }
    }

    pub fn depth(&self, class: Name) -> u8 {
        self.depths.get(&class).copied().unwrap_or(2)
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
