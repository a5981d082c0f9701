//! Walks back from the errors, growing the region, to find what each point would have to be free of.

use super::graph::LEAD;
use super::inputs::Cutter;
use super::network::SINK;
use super::region::{Found, Member, Region};
use crate::evaluate::Role;
use crate::kind::Kinds;
use rayon::prelude::*;
use std::collections::VecDeque;

const MEMBERS_PER_TASK: usize = 256;

/// By point. The walk enters only those that it `admits`.
pub fn wanted(cutter: &Cutter, region: &mut Region, admits: impl Fn(u32) -> bool) -> Vec<Kinds> {
    let (mut wanted, mut is_queued) = (vec![Kinds::all()], vec![true]);
    let mut queue = VecDeque::from([SINK]);
    let mut front = Front::after(region);
    while let Some(number) = queue.pop_front() {
        let (member, kinds) = (&region.members[number as usize], wanted[number as usize]);
        is_queued[number as usize] = false;
        if kinds.intersects(member.fixed_taint) {
            continue;
        }
        if member.inputs.is_none() {
            front.add_inputs(cutter, region, number);
        }
        wanted.resize(region.members.len(), Kinds::empty());
        is_queued.resize(region.members.len(), false);
        for input in region.inputs_of(number, kinds).filter(|input| admits(input.from)) {
            let (from, asked) = (input.from as usize, kinds & input.kinds);
            if !wanted[from].contains(asked) {
                wanted[from] |= widened(&region.members[from], asked);
                if !std::mem::replace(&mut is_queued[from], true) {
                    queue.push_back(input.from);
                }
            }
        }
    }
    wanted
}

/// The kinds that a point has to be asked for if these are.
fn widened(&Member { point, role, .. }: &Member, kinds: Kinds) -> Kinds {
    match role {
        Role::Cell(_) if point.excuses_poly || kinds.contains(Kinds::GENERAL) => Kinds::all(),
        Role::Decoded if kinds != Kinds::GENERAL => kinds | !Kinds::GENERAL,
        _ => kinds,
    }
}

/// The inputs of the newest members. Finding them is most of the work, and is done for all at once, in parallel.
/// They join the region one member at a time, so the result is that of a plain walk.
struct Front {
    members: std::ops::Range<usize>,
    parts: Vec<Part>,
}

struct Part {
    found: Vec<Found>,
    /// Where each member's inputs start, and where the last one's end.
    starts: Vec<u32>,
}

impl Front {
    fn after(region: &Region) -> Front {
        Front { members: region.members.len()..region.members.len(), parts: Vec::new() }
    }

    fn add_inputs(&mut self, cutter: &Cutter, region: &mut Region, number: u32) {
        let (index, start) = (number as usize, region.inputs.len());
        if index >= self.members.end {
            self.members = index..region.members.len();
            let tasks = region.members[index..].par_chunks(MEMBERS_PER_TASK);
            tasks.map(|members| Part::new(cutter, members)).collect_into_vec(&mut self.parts);
        }
        if let Some(offset) = index.checked_sub(self.members.start) {
            let (part, offset) =
                (&self.parts[offset / MEMBERS_PER_TASK], offset % MEMBERS_PER_TASK);
            for at in part.starts[offset] as usize..part.starts[offset + 1] as usize {
                if let Some(later) = part.found.get(at + 3 * LEAD) {
                    region.prefetch(later.input.from.vertex);
                }
                region.add_input(part.found[at]);
            }
        } else {
            let mut inputs = Vec::new();
            cutter.inputs_of(&region.members[index], &mut |found| inputs.push(found));
            inputs.into_iter().for_each(|found| region.add_input(found));
        }
        region.close_inputs(number, start);
    }
}

impl Part {
    fn new(cutter: &Cutter, members: &[Member]) -> Part {
        let (mut found, mut starts) =
            (Vec::with_capacity(2 * members.len()), Vec::with_capacity(members.len() + 1));
        starts.push(0);
        for (index, member) in members.iter().enumerate() {
            cutter.load_ahead(&members[index..]);
            cutter.inputs_of(member, &mut |input| found.push(input));
            starts.push(found.len() as u32);
        }
        Part { found, starts }
    }
}
