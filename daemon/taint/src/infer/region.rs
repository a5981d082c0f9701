//! The part of the graph that a cut has come upon. Its memory serves one cut after another.

use super::graph::{Graph, SiteId};
use super::network::SINK;
use crate::evaluate::{Role, Vertex};
use crate::kind::Kinds;
use prefetch_index::prefetch_index;
use std::ops::Range;

/// The taint of a vertex, or only that part which does not come from `@PolyTaint` parameters.
#[derive(Clone, Copy)]
pub struct Point {
    pub vertex: Vertex,
    pub excuses_poly: bool,
}

/// One of the things that a point's taint is the union of.
#[derive(Clone, Copy)]
pub struct Input<P = Point> {
    pub from: P,
    pub kinds: Kinds,
    /// Where it can be cut, at the price of an error.
    pub site: Option<SiteId>,
}

/// An input, with what a region needs to know if its point is new.
#[derive(Clone, Copy)]
pub struct Found {
    pub input: Input,
    pub role: Role,
    pub fixed_taint: Kinds,
}

/// A point's number is its vertex in the network. The first stands for the sink, whose inputs are the errors to
/// remove.
pub struct Region {
    /// By vertex, then by whether it excuses `@PolyTaint`. A point that is no member has the sink's number.
    numbers: Vec<[u32; 2]>,
    pub members: Vec<Member>,
    pub inputs: Vec<Input<u32>>,
}

pub struct Member {
    pub point: Point,
    pub role: Role,
    pub fixed_taint: Kinds,
    /// A range of [`Region::inputs`], once they are known.
    pub inputs: Option<Range<u32>>,
}

impl Region {
    pub fn new(graph: &Graph) -> Region {
        let point = Point { vertex: Vertex::MAX, excuses_poly: false };
        let mut members = Vec::with_capacity(graph.roles.len() / 2);
        members.push(Member { point, role: Role::Join, fixed_taint: Kinds::empty(), inputs: None });
        let inputs = Vec::with_capacity(graph.roles.len() / 2);
        Region { numbers: vec![[SINK; 2]; graph.roles.len()], members, inputs }
    }

    /// Leaves only the sink.
    pub fn clear(&mut self) {
        for member in self.members.drain(1..) {
            self.numbers[member.point.vertex as usize] = [SINK; 2];
        }
        self.inputs.clear();
    }

    pub fn number(&self, point: Point) -> Option<u32> {
        Some(self.numbers[point.vertex as usize][usize::from(point.excuses_poly)])
            .filter(|&it| it != SINK)
    }

    pub fn add_input(&mut self, Found { input, role, fixed_taint }: Found) {
        let Input { from: point, kinds, site } = input;
        let from = &mut self.numbers[point.vertex as usize][usize::from(point.excuses_poly)];
        if *from == SINK {
            *from = self.members.len() as u32;
            self.members.push(Member { point, role, fixed_taint, inputs: None });
        }
        self.inputs.push(Input { from: *from, kinds, site });
    }

    /// Gives a member the inputs that were added since there were `start` of them.
    pub fn close_inputs(&mut self, number: u32, start: usize) {
        self.members[number as usize].inputs = Some(start as u32..self.inputs.len() as u32);
    }

    /// Those that can bring one of these kinds.
    pub fn inputs_of(&self, number: u32, kinds: Kinds) -> impl Iterator<Item = &Input<u32>> {
        let Range { start, end } = self.members[number as usize].inputs.clone().unwrap_or_default();
        let inputs = &self.inputs[start as usize..end as usize];
        inputs.iter().filter(move |input| input.kinds.intersects(kinds))
    }

    /// The points that something is wanted of.
    pub fn each<'a>(
        &'a self,
        wanted: &'a [Kinds],
    ) -> impl Iterator<Item = (u32, &'a Member, Kinds)> {
        let members = (0..).zip(&self.members).zip(wanted);
        members
            .map(|((number, member), &kinds)| (number, member, kinds))
            .filter(|(.., kinds)| !kinds.is_empty())
    }

    pub fn prefetch(&self, vertex: Vertex) {
        prefetch_index(&self.numbers, vertex as usize);
    }
}
