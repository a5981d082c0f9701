//! The best ways through the web for one kind of taint: sure before guessed, then short.

use super::supply::UNREACHED;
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

impl Cost {
    pub fn then(self, next: Cost) -> Cost {
        Cost { doubt: self.doubt.max(next.doubt), steps: self.steps + next.steps }
    }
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

/// Dijkstra's algorithm, or A* on the way back, with its memory kept from one search to the next.
pub struct Search {
    labels: Vec<Label>,
    /// By stop: its label, counted from 1.
    numbers: Vec<u32>,
    reached: Vec<Stop>,
    /// By the least that a whole way through the stop can cost, and then the furthest first.
    queue: BinaryHeap<(Reverse<Cost>, Cost, Reverse<Stop>)>,
}

impl Search {
    /// For the knots below this number.
    pub fn new(knots: usize) -> Search {
        let (labels, reached, queue) = Default::default();
        Search { labels, numbers: vec![0; knots * 2], reached, queue }
    }

    pub fn start(&mut self, stop: Stop, cost: Cost) {
        self.offer(stop, Label { cost, parent: None }, 0);
    }

    /// Forgets the last search. `guide` has the least distance from the sources to each knot.
    pub fn start_back(&mut self, ends: &[Knot], guide: &[u32]) {
        self.reached.drain(..).for_each(|stop| self.numbers[stop.index()] = 0);
        self.labels.clear();
        self.queue.clear();
        for &knot in ends {
            let label = Label { cost: Cost::default(), parent: None };
            self.offer(Stop { knot, need: Need::Kind }, label, guide[knot as usize]);
        }
    }

    /// The most promising stop that has not been given yet.
    pub fn next(&mut self) -> Option<(Stop, Cost)> {
        loop {
            let (_, cost, Reverse(stop)) = self.queue.pop()?;
            if self.cost(stop) == Some(cost) {
                return Some((stop, cost));
            }
        }
    }

    /// Goes against a move that leads into the stop. It counts only steps.
    pub fn go_back(
        &mut self,
        web: &Web,
        kind: Kinds,
        (from, cost): (Stop, Cost),
        strand: &Strand,
        must_be_sure: bool,
        guide: &[u32],
    ) {
        let cost = cost.then(Cost { doubt: 0, steps: web.steps(strand.other, strand) });
        let label = Label { cost, parent: Some((from, strand.through)) };
        for need in NEEDS {
            if carries(strand.transfer, kind, need, from.need).is_some_and(|it| it || !must_be_sure)
            {
                self.offer(Stop { knot: strand.other, need }, label, guide[strand.other as usize]);
            }
        }
    }

    pub fn go_on(&mut self, web: &Web, kind: Kinds, (from, cost): (Stop, Cost), strand: &Strand) {
        for need in NEEDS {
            if let Some(is_sure) = carries(strand.transfer, kind, from.need, need) {
                let own = Cost { doubt: u8::from(!is_sure), steps: web.steps(from.knot, strand) };
                let label = Label { cost: cost.then(own), parent: Some((from, strand.through)) };
                self.offer(Stop { knot: strand.other, need }, label, 0);
            }
        }
    }

    /// At least `remaining` more steps lie beyond the stop.
    fn offer(&mut self, stop: Stop, label: Label, remaining: u32) {
        match self.numbers[stop.index()] {
            _ if remaining == UNREACHED => return,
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
        let whole = label.cost.then(Cost { doubt: 0, steps: remaining });
        self.queue.push((Reverse(whole), label.cost, Reverse(stop)));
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
