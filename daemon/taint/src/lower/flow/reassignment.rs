//! Assignments to a parameter, as `infer` has to see them.
//!
//! A qualifier on a parameter binds what the body assigns to it, but only once it is written. So that `infer`
//! writes none that the body would break, each assignment is also a write to the slot that `check` never reports.

use super::Flows;
use super::graph::Filter;
use super::heap::Put;
use super::shape::Shape;
use crate::kind::Kinds;
use crate::lower::declarations::Declaration;
use crate::summary::{NodeKind, Rule};
use tainttyper_java::Name;
use tainttyper_java::ir::Pos;

impl Flows<'_> {
    /// `value` has the type of the local of this name, which need not be a parameter.
    pub fn note_reassignment(&mut self, name: Name, value: Shape, pos: Pos) {
        let Some(class) = self.decls.info(self.method.class) else { return };
        let Some(method) = class.methods.get(usize::from(self.method.index)) else { return };
        // No local can have the name of a parameter.
        let Some(index) = method.params.iter().position(|param| param.name == name) else {
            return;
        };
        let declaration = Declaration::param(self.method, method, index);
        let target = self.build(declaration.ty, &[], &mut |this, position, shape| {
            let slot = this.graph.slot(declaration.slot(position));
            let write = this.graph.node(NodeKind::Write(slot), pos);
            shape.at(this.heap.port(None, write, Filter::CHECK))
        });
        let site = self.site_suppressing(Kinds::all(), pos, Rule::Assignment);
        let value = self.reshaped(value, target);
        for (part, target) in self.parts(value).into_iter().zip(self.parts(target)) {
            let taint = self.read_timeless(part.place);
            self.write(target.place, Put::new(taint, site));
        }
    }
}
