//! The minimum cut of a flow network that lies nearest its sink.

use crate::lists::Lists;
use rustc_hash::FxHashMap;

pub const SINK: u32 = 0;
pub const UNLIMITED: u32 = u32::MAX / 2;

#[derive(Clone, Copy)]
struct Arc {
    from: u32,
    to: u32,
    room: u32,
}

/// Twice the index of an arc, and one more for going against it, which takes back some of its flow.
type Step = u32;
const NO_STEP: Step = Step::MAX;

pub struct Network {
    is_source: Vec<bool>,
    arcs: Vec<Arc>,
    /// By vertex: the arcs that leave it and carry something, with how much, in order. They are few.
    flows: FxHashMap<u32, Vec<(u32, u32)>>,
}

impl Network {
    /// The first vertex is the [`SINK`]. Every arc into it has to have a limit.
    pub fn new(vertices: usize, expected_arcs: usize) -> Network {
        let arcs = Vec::with_capacity(expected_arcs);
        Network { is_source: vec![false; vertices], arcs, flows: FxHashMap::default() }
    }

    pub fn add_vertex(&mut self) -> u32 {
        self.is_source.push(false);
        self.is_source.len() as u32 - 1
    }

    pub fn make_source(&mut self, vertex: u32) {
        self.is_source[vertex as usize] = true;
    }

    pub fn add_arc(&mut self, from: u32, to: u32, capacity: u32) {
        self.arcs.push(Arc { from, to, room: capacity });
    }

    /// The ends of the arcs that something passes once the network is [cut](Self::cut), in no particular order.
    pub fn arcs_in_use(&self) -> impl Iterator<Item = (u32, u32)> {
        let arcs = self.flows.values().flatten().map(|&(arc, _)| self.arcs[arc as usize]);
        arcs.map(|arc| (arc.from, arc.to))
    }

    /// Whether each vertex is on the sink's side. Every minimum cut has these vertices on that side.
    ///
    /// It looks for augmenting paths backwards from the sink, since most searches end nearby. One that finds
    /// no source has seen vertices that no later path can enter, so they are never searched again.
    pub fn cut(&mut self) -> Vec<bool> {
        let count = self.is_source.len();
        let arriving = Lists::new(count, || self.arcs.iter().map(|arc| arc.to).zip(0..));
        let mut search = Search {
            is_settled: vec![false; count],
            onward: vec![NO_STEP; count],
            seen: Vec::new(),
        };
        search.is_settled[SINK as usize] = true;
        for &last in arriving.get(SINK) {
            while self.arcs[last as usize].room > 0
                && !search.is_settled[self.arcs[last as usize].from as usize]
            {
                match search.nearest_source(self, &arriving, last) {
                    Some(source) => self.push_one(source, &search.onward),
                    None => search
                        .seen
                        .iter()
                        .for_each(|&vertex| search.is_settled[vertex as usize] = true),
                }
                search.seen.drain(..).for_each(|vertex| search.onward[vertex as usize] = NO_STEP);
            }
        }
        search.is_settled
    }

    fn push_one(&mut self, mut vertex: u32, onward: &[Step]) {
        while vertex != SINK {
            let (index, is_against) =
                (onward[vertex as usize] / 2, onward[vertex as usize] % 2 == 1);
            let arc = &mut self.arcs[index as usize];
            let flows = self.flows.entry(arc.from).or_default();
            let place = flows.binary_search_by_key(&index, |flow| flow.0).unwrap_or_else(|place| {
                flows.insert(place, (index, 0));
                place
            });
            if is_against {
                (arc.room, flows[place].1, vertex) = (arc.room + 1, flows[place].1 - 1, arc.from);
            } else {
                (arc.room, flows[place].1, vertex) = (arc.room - 1, flows[place].1 + 1, arc.to);
            }
            if flows[place].1 == 0 {
                flows.remove(place);
            }
        }
    }
}

struct Search {
    is_settled: Vec<bool>,
    /// For each vertex seen, the step that leads towards the sink.
    onward: Vec<Step>,
    seen: Vec<u32>,
}

impl Search {
    fn nearest_source(
        &mut self,
        network: &Network,
        arriving: &Lists<u32>,
        last: u32,
    ) -> Option<u32> {
        let (mut along, mut against, mut next) = (std::slice::from_ref(&last), &[][..], 0);
        loop {
            // The two kinds of step are taken in the order of their arcs.
            let step = match (along, against) {
                ([arc, rest @ ..], _)
                    if against.first().is_none_or(|&(other, _)| *arc <= other) =>
                {
                    along = rest;
                    let Arc { from, room, .. } = network.arcs[*arc as usize];
                    (room > 0).then_some((from, 2 * arc))
                }
                (_, [(arc, _), rest @ ..]) => {
                    against = rest;
                    Some((network.arcs[*arc as usize].to, 2 * arc + 1))
                }
                _ => {
                    let vertex = self.seen.get(next)?;
                    along = arriving.get(*vertex);
                    against = network.flows.get(vertex).map_or(&[], Vec::as_slice);
                    next += 1;
                    None
                }
            };
            if let Some((from, step)) = step
                && !self.is_settled[from as usize]
                && self.onward[from as usize] == NO_STEP
            {
                self.onward[from as usize] = step;
                self.seen.push(from);
                if network.is_source[from as usize] {
                    return Some(from);
                }
            }
        }
    }
}
