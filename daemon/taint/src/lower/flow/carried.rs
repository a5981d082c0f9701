//! Values that a loop carries from one round to the next.

use super::Flows;
use super::graph::Filter;
use super::heap::{HeapMark, Place, Put};
use super::shape::Shape;
use crate::lower::declarations::Traits;
use crate::summary::NodeId;
use tainttyper_java::types::Type;

/// The place of each position at the head of the loop, and the join that later rounds add to.
pub struct Carried(Vec<(Place, NodeId)>);

impl Flows<'_> {
    /// The value at the head of a loop: `before`, or what a later round has.
    pub fn open_carried(&mut self, before: Shape, ty: &Type) -> (Shape, Carried) {
        let outline = self.outline(ty);
        let mut openings = Vec::new();
        let mut is_top = true;
        let open = self.map_places(outline, &mut |this, part| {
            let join = this.graph.open_join();
            let is_fixed = std::mem::take(&mut is_top) && part.is(Traits::FIXED);
            let place =
                if is_fixed { Place::Value(Some(join)) } else { this.heap.cell(Some(join)) };
            openings.push((place, join));
            place
        });
        let before = self.reshaped(before, outline);
        (self.zipped(before, open), Carried(openings))
    }

    pub fn close_carried(&mut self, carried: Carried, after: Shape, ty: &Type, mark: HeapMark) {
        let outline = self.outline(ty);
        let after = self.reshaped(after, outline);
        let mut openings = carried.0.into_iter();
        self.map_places(after, &mut |this, part| {
            let Some((open, join)) = openings.next() else { return part.place };
            let value = this.read(part.place);
            this.graph.edge(value, join, Filter::ALL);
            if let Place::Cell(cell) = open {
                // What the loop wrote through the variable may have gone into the object of the round before.
                let writes =
                    this.heap.writes_since(mark).iter().filter(|(written, _)| *written == cell);
                for put in writes.map(|(_, put)| *put).collect::<Vec<Put>>() {
                    this.write(part.place, put);
                }
                this.link_backward(open, part.place);
            }
            part.place
        });
    }
}
