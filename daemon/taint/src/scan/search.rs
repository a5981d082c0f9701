//! The best ways through the web for one kind of taint: sure before guessed, then short.

use super::transfer::{Passage, Transfer};
use super::web::{Knot, Strand, Web};
use crate::kind::Kinds;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// What taint has to have at a knot to do harm further on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Need {
    /// The kind that is searched for.
    Kind,
    /// Any text, since it is decoded later.
    Text,
}

pub const NEEDS: [Need; 2] = [Need::Kind, Need::Text];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stop {
    pub knot: Knot,
    pub need: Need,
}

impl Stop {
    fn index(self) -> usize {
        self.knot as usize * 2 + self.need as usize
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cost {
    /// How far short of the best the way falls, as by a guess.
    pub doubt: u8,
    pub steps: u32,
}

/// Whether taint that meets one need before a move meets another after it; and if so, whether surely.
pub fn carries(transfer: Transfer, kind: Kinds, before: Need, after: Need) -> Option<bool> {
    let passes = |Passage { kept, of_text }| match (before, after) {
        (Need::Kind, Need::Kind) => kept.contains(kind),
        (Need::Text, Need::Kind) => of_text.contains(kind),
        (Need::Text, Need::Text) => (kept | of_text).is_text(),
        (Need::Kind, Need::Text) => false,
    };
    passes(transfer.any).then(|| passes(transfer.sure))
}

#[derive(Clone, Copy)]
struct Label {
    cost: Cost,
    /// The stop that it was reached from, and the exit by which that move passed a call.
    parent: Option<(Stop, Option<Knot>)>,
}

/// Dijkstra's algorithm, with its memory kept from one search to the next.
pub struct Search {
    labels: Vec<Label>,
    /// By stop: its label, counted from 1.
    numbers: Vec<u32>,
    reached: Vec<Stop>,
    queue: BinaryHeap<Reverse<(Cost, Stop)>>,
}

impl Search {
    pub fn new(web: &Web) -> Search {
        let (labels, reached, queue) = Default::default();
        Search { labels, numbers: vec![0; web.len() * 2], reached, queue }
    }

    pub fn clear(&mut self) {
        self.reached.drain(..).for_each(|stop| self.numbers[stop.index()] = 0);
        self.labels.clear();
        self.queue.clear();
    }

    pub fn start(&mut self, stop: Stop, cost: Cost) {
        self.offer(stop, Label { cost, parent: None });
    }

    /// The nearest stop that has not been given yet.
    pub fn next(&mut self) -> Option<(Stop, Cost)> {
        loop {
            let Reverse((cost, stop)) = self.queue.pop()?;
            if self.cost(stop) == Some(cost) {
                return Some((stop, cost));
            }
        }
    }

    /// Goes against a move that leads into the stop.
    pub fn go_back(&mut self, web: &Web, kind: Kinds, from: (Stop, Cost), strand: &Strand) {
        for need in NEEDS {
            let is_sure = carries(strand.transfer, kind, need, from.0.need);
            self.go(web, from, strand, need, is_sure);
        }
    }

    pub fn go_on(&mut self, web: &Web, kind: Kinds, from: (Stop, Cost), strand: &Strand) {
        for need in NEEDS {
            let is_sure = carries(strand.transfer, kind, from.0.need, need);
            self.go(web, from, strand, need, is_sure);
        }
    }

    fn go(
        &mut self,
        web: &Web,
        (from, cost): (Stop, Cost),
        strand: &Strand,
        need: Need,
        is_sure: Option<bool>,
    ) {
        let Some(is_sure) = is_sure else { return };
        let steps =
            u32::from(web.is_step[strand.other as usize]) + u32::from(strand.through.is_some());
        let cost = Cost { doubt: cost.doubt.max(u8::from(!is_sure)), steps: cost.steps + steps };
        self.offer(
            Stop { knot: strand.other, need },
            Label { cost, parent: Some((from, strand.through)) },
        );
    }

    fn offer(&mut self, stop: Stop, label: Label) {
        match self.numbers[stop.index()] {
            0 => {
                self.labels.push(label);
                self.reached.push(stop);
                self.numbers[stop.index()] = self.labels.len() as u32;
            }
            known if label.cost < self.labels[known as usize - 1].cost => {
                self.labels[known as usize - 1] = label
            }
            _ => return,
        }
        self.queue.push(Reverse((label.cost, stop)));
    }

    fn label(&self, stop: Stop) -> Option<&Label> {
        self.labels.get((self.numbers[stop.index()] as usize).wrapping_sub(1))
    }

    pub fn cost(&self, stop: Stop) -> Option<Cost> {
        Some(self.label(stop)?.cost)
    }

    /// From a stop to where the search started, each with the exit of the call that lies between it and the next.
    pub fn way(&self, from: Stop) -> impl Iterator<Item = (Stop, Option<Knot>)> {
        let parent = |stop| self.label(stop).and_then(|label| label.parent);
        let stops = std::iter::successors(Some(from), move |&stop| Some(parent(stop)?.0));
        stops.map(move |stop| (stop, parent(stop).and_then(|(_, through)| through)))
    }
}
