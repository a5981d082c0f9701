//! The compact files, with a number for each method, slot and class of exception that they share. An edit
//! replaces one file and leaves the numbers of the others as they are.

use super::compact::Compact;
use super::port::{ExceptionId, SlotKey, key};
use crate::slot::Slot;
use crate::summary::{Call, FileSummary};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;

pub type MethodNumber = u32;
pub type SlotNumber = u32;
/// The calls of one method that dispatch on one class. A method such as `toString` has thousands of overrides
/// and of calls, and taint that leaves many overrides reaches each group only once.
pub type GroupId = u32;

pub struct Linked {
    pub files: Vec<File>,
    pub numbers: Numbers,
}

pub struct File {
    pub compact: Compact,
    /// Parallel to [`FileSummary::methods_with_code`].
    pub methods: Vec<MethodNumber>,
    /// By reader.
    pub slots: Vec<SlotNumber>,
    /// Parallel to [`FileSummary::exceptions`].
    pub exceptions: Vec<ExceptionId>,
}

#[derive(Default)]
pub struct Numbers {
    pub methods: FxHashMap<MethodId, MethodNumber>,
    /// Only those that are read, other than by their own method.
    pub slots: FxHashMap<SlotKey, SlotNumber>,
    pub groups: Vec<Group>,
    /// By method.
    pub groups_of: Vec<SmallVec<[GroupId; 2]>>,
    /// By method: a lambda reads its slots, or did before an edit.
    pub has_lambda: Vec<bool>,
    /// By exception: the class and its ancestors.
    pub lineages: Vec<Box<[Name]>>,
    group_ids: FxHashMap<(MethodId, Option<Name>), SmallVec<[GroupId; 2]>>,
    exception_ids: FxHashMap<Box<[Name]>, ExceptionId>,
}

pub struct Group {
    pub method: MethodId,
    pub number: MethodNumber,
    pub dispatch: Option<Name>,
    pub argument: Option<Name>,
}

impl Linked {
    pub fn new(summaries: &[&FileSummary]) -> Linked {
        let compacts: Vec<_> = summaries.par_iter().map(|file| Compact::new(file)).collect();
        let mut numbers = Numbers::default();
        let files =
            summaries.iter().zip(compacts).map(|(file, compact)| numbers.link(file, compact));
        Linked { files: files.collect(), numbers }
    }

    pub fn replace(&mut self, index: u32, summary: &FileSummary) {
        self.files[index as usize] = self.numbers.link(summary, Compact::new(summary));
    }

    /// Unless it does, there is no need to follow numbers once they are text.
    pub fn demands_general(&self) -> bool {
        self.files.iter().any(|file| file.compact.demands_general)
    }

    /// Roughly the bytes that it holds.
    pub fn heap_size(&self) -> usize {
        const PER_NUMBER: usize = 64;
        let Numbers { methods, slots, groups, .. } = &self.numbers;
        self.files.iter().map(|file| file.compact.heap_size()).sum::<usize>()
            + PER_NUMBER * (methods.len() + slots.len() + groups.len())
    }
}

impl Numbers {
    fn link(&mut self, file: &FileSummary, mut compact: Compact) -> File {
        let calls = file.summaries.iter().flat_map(|summary| &summary.calls);
        for (call, linked) in calls.zip(&mut compact.calls) {
            linked.group = self.group(call);
        }
        File {
            methods: file.methods_with_code().map(|method| self.method(method)).collect(),
            slots: compact.readers.iter().map(|it| self.slot(file.slot(it.slot).slot)).collect(),
            exceptions: file.exceptions.iter().map(|lineage| self.exception(lineage)).collect(),
            compact,
        }
    }

    fn method(&mut self, method: MethodId) -> MethodNumber {
        *self.methods.entry(method).or_insert_with(|| {
            self.has_lambda.push(false);
            self.groups_of.push(SmallVec::new());
            self.groups_of.len() as MethodNumber - 1
        })
    }

    fn slot(&mut self, slot: Slot) -> SlotNumber {
        if let Some(method) = slot.method() {
            let method = self.method(method);
            self.has_lambda[method as usize] = true;
        }
        let next = self.slots.len() as SlotNumber;
        *self.slots.entry(key(slot)).or_insert(next)
    }

    fn group(&mut self, call: &Call) -> GroupId {
        let Call { method, dispatch, argument, .. } = *call;
        let mut known = self.dispatching(method, dispatch).iter().copied();
        if let Some(group) = known.find(|&it| self.groups[it as usize].argument == argument) {
            return group;
        }
        let (group, number) = (self.groups.len() as GroupId, self.method(method));
        self.groups_of[number as usize].push(group);
        self.groups.push(Group { method, number, dispatch, argument });
        self.group_ids.entry((method, dispatch)).or_default().push(group);
        group
    }

    pub fn dispatching(&self, method: MethodId, dispatch: Option<Name>) -> &[GroupId] {
        self.group_ids.get(&(method, dispatch)).map_or(&[], SmallVec::as_slice)
    }

    pub fn groups_calling(&self, method: MethodId) -> &[GroupId] {
        self.methods.get(&method).map_or(&[], |&number| &self.groups_of[number as usize])
    }

    fn exception(&mut self, lineage: &[Name]) -> ExceptionId {
        if let Some(&known) = self.exception_ids.get(lineage) {
            return known;
        }
        let exception = self.lineages.len() as ExceptionId;
        self.lineages.push(lineage.into());
        self.exception_ids.insert(lineage.into(), exception);
        exception
    }
}
