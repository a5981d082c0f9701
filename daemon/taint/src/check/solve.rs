//! The values of solved slots, which are the only way in which one body bears on the findings in another.

use super::body::Body;
use super::{Checker, Graph};
use crate::evaluate::spread;
use crate::kind::Kinds;
use crate::slot::{Declared, Slot};
use crate::summary::{FileSummary, NodeKind};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Solving is done on demand. With each slot, this has all that its value depends on.
pub type Solution = FxHashMap<Slot, Kinds>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct GraphId {
    pub file: u32,
    summary: u32,
}

impl GraphId {
    pub fn get<'f>(self, files: &[&'f FileSummary]) -> Graph<'f> {
        let file = files[self.file as usize];
        Graph { file, summary: &file.summaries[self.summary as usize] }
    }
}

/// The graphs that define each solved slot, and those that define or demand something and depend on it.
#[derive(Default)]
pub struct Mentions {
    definers: FxHashMap<Slot, SmallVec<[GraphId; 2]>>,
    users: FxHashMap<Slot, SmallVec<[GraphId; 2]>>,
}

impl Mentions {
    pub fn new(files: &[&FileSummary]) -> Mentions {
        let mut mentions = Mentions::default();
        (0..).zip(files).for_each(|(index, file)| mentions.add(index, file));
        mentions
    }

    pub fn add(&mut self, index: u32, file: &FileSummary) {
        for (number, summary) in (0..).zip(&file.summaries) {
            if !(summary.has_definitions || summary.has_demands) {
                continue;
            }
            let (id, graph) = (GraphId { file: index, summary: number }, Graph { file, summary });
            for (slot, is_defined) in
                summary.nodes.iter().filter_map(|node| graph.mention(node.kind))
            {
                let table = if is_defined { &mut self.definers } else { &mut self.users };
                let graphs = table.entry(slot).or_default();
                if graphs.last() != Some(&id) {
                    graphs.push(id);
                }
            }
        }
    }

    pub fn remove(&mut self, index: u32, file: &FileSummary) {
        for info in file.slots.iter().filter(|info| info.declared == Declared::Solved) {
            for table in [&mut self.definers, &mut self.users] {
                table.entry(info.slot).and_modify(|graphs| graphs.retain(|id| id.file != index));
            }
        }
    }

    pub fn users(&self, slot: Slot) -> &[GraphId] {
        self.users.get(&slot).map_or(&[], SmallVec::as_slice)
    }
}

impl Graph<'_> {
    /// The node's slot if that is solved, and whether the node defines it.
    fn mention(self, kind: NodeKind) -> Option<(Slot, bool)> {
        let info = self.file.slot(kind.slot()?);
        (info.declared == Declared::Solved).then(|| (info.slot, kind.defines(info)))
    }

    fn slots(self, defined: bool) -> impl Iterator<Item = Slot> {
        let mentions = self.summary.nodes.iter().filter_map(move |node| self.mention(node.kind));
        mentions.filter(move |mention| mention.1 == defined).map(|mention| mention.0)
    }

    pub fn defined_slots(self) -> impl Iterator<Item = Slot> {
        self.slots(true)
    }

    /// The solved slots whose values it depends on.
    pub fn used_slots(self) -> impl Iterator<Item = Slot> {
        self.slots(false)
    }
}

impl Checker<'_> {
    /// Adds these slots to the solution.
    pub fn solve(&mut self, files: &[&FileSummary], mentions: &Mentions, mut wanted: Vec<Slot>) {
        let (mut involved, mut queue) = (FxHashSet::default(), Vec::new());
        while let Some(slot) = wanted.pop() {
            if self.solved.contains_key(&slot) {
                continue;
            }
            self.solved.insert(slot, Kinds::empty());
            for &id in mentions.definers.get(&slot).into_iter().flatten() {
                if involved.insert(id) {
                    queue.push(id);
                    wanted.extend(id.get(files).used_slots());
                }
            }
        }

        let mut queued = involved.clone();
        while let Some(id) = queue.pop() {
            queued.remove(&id);
            let graph = id.get(files);
            for (node, value) in graph.summary.nodes.iter().zip(spread(&Body::new(self, graph))) {
                if let Some((slot, true)) = graph.mention(node.kind)
                    && let Some(known) = self.solved.get_mut(&slot)
                    && !known.add_new(value.any()).is_empty()
                {
                    let users = mentions.users(slot).iter();
                    queue.extend(
                        users.filter(|&&user| involved.contains(&user) && queued.insert(user)),
                    );
                }
            }
        }
    }
}
