//! The minimum cut of a flow network that lies nearest its sink.

use super::graph::Groups;

pub const SINK: u32 = 0;
pub const UNLIMITED: u32 = u32::MAX / 2;

/// An arc and its reverse are neighbours in [`Network::arcs`].
#[derive(Clone, Copy)]
struct Arc {
    from: u32,
    to: u32,
    room: u32,
}

pub struct Network {
    is_source: Vec<bool>,
    arcs: Vec<Arc>,
}

impl Network {
    /// The first vertex is the [`SINK`]. Every arc into it has to have a limit.
    pub fn new(vertices: usize) -> Network {
        Network { is_source: vec![false; vertices], arcs: Vec::new() }
    }

    pub fn add_vertex(&mut self) -> u32 {
        self.is_source.push(false);
        self.is_source.len() as u32 - 1
    }

    pub fn make_source(&mut self, vertex: u32) {
        self.is_source[vertex as usize] = true;
    }

    /// Gives the arc's number.
    pub fn add_arc(&mut self, from: u32, to: u32, capacity: u32) -> usize {
        self.arcs.extend([Arc { from, to, room: capacity }, Arc { from: to, to: from, room: 0 }]);
        self.arcs.len() - 2
    }

    /// What passes an arc once the network is [cut](Self::cut).
    pub fn flow(&self, arc: usize) -> u32 {
        self.arcs[arc ^ 1].room
    }

    /// Whether each vertex is on the sink's side. Every minimum cut has these vertices on that side.
    ///
    /// It looks for augmenting paths backwards from the sink, since most searches end nearby. One that finds
    /// no source has seen vertices that no later path can enter, so they are never searched again.
    pub fn cut(&mut self) -> Vec<bool> {
        let count = self.is_source.len();
        let arriving = Groups::new(count, &self.arcs, |arc| arc.to);
        let mut search =
            Search { is_settled: vec![false; count], onward: vec![None; count], seen: Vec::new() };
        search.is_settled[SINK as usize] = true;
        for &last in arriving.indexes(SINK) {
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
                search.seen.drain(..).for_each(|vertex| search.onward[vertex as usize] = None);
            }
        }
        search.is_settled
    }

    fn push_one(&mut self, mut vertex: u32, onward: &[Option<u32>]) {
        while let Some(arc) = onward[vertex as usize] {
            self.arcs[arc as usize].room -= 1;
            self.arcs[arc as usize ^ 1].room += 1;
            vertex = self.arcs[arc as usize].to;
        }
    }
}

struct Search {
    is_settled: Vec<bool>,
    /// For each vertex seen, the arc that leads towards the sink.
    onward: Vec<Option<u32>>,
    seen: Vec<u32>,
}

impl Search {
    fn nearest_source(&mut self, network: &Network, arriving: &Groups, last: u32) -> Option<u32> {
        let (mut arcs, mut next) = (std::slice::from_ref(&last), 0);
        loop {
            for &index in arcs {
                let Arc { from, room, .. } = network.arcs[index as usize];
                if room > 0
                    && !self.is_settled[from as usize]
                    && self.onward[from as usize].is_none()
                {
                    self.onward[from as usize] = Some(index);
                    self.seen.push(from);
                    if network.is_source[from as usize] {
                        return Some(from);
                    }
                }
            }
            arcs = arriving.indexes(*self.seen.get(next)?);
            next += 1;
        }
    }
}
