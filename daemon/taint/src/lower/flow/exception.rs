//! What is thrown, and the handlers that it reaches.

use super::Flows;
use super::graph::{Filter, Value};
use super::heap::Put;
use super::shape::Shape;
use crate::lower::declarations::{KNOWN, Traits};
use crate::summary::{Handler, NodeId, NodeKind, Rule};
use tainttyper_java::Name;
use tainttyper_java::ir::Pos;

#[derive(Default)]
pub struct Handlers {
    /// The innermost of [`crate::summary::Summary::handlers`].
    pub(super) innermost: Option<u32>,
    /// What `check` takes the calls within a `try` to throw.
    thrown_by_calls: Vec<NodeId>,
}

/// The handlers outside a `try`, and the calls before it.
#[derive(Clone, Copy)]
pub struct HandlersMark {
    innermost: Option<u32>,
    calls: usize,
}

impl Flows<'_> {
    /// Notes that a call can throw an object with this taint.
    pub fn call_may_throw(&mut self, taint: impl FnOnce(&mut Self) -> Value) {
        if self.handlers.innermost.is_some() {
            let taint = taint(self);
            self.handlers.thrown_by_calls.extend(taint);
        }
    }

    /// Sends an object to the handlers that may catch it.
    pub fn raise(&mut self, shape: Shape, pos: Pos) {
        let (state, message) =
            (self.flattened(shape, Traits::empty()), self.scanned_text(shape, "getMessage", pos));
        let taint = self.graph.join(state, message);
        // Only its text is followed on the way to a `catch`.
        if shape.is(Traits::ANNOTATED) {
            self.expose(shape, pos);
        }

        let class = if shape.class.is_empty() { KNOWN.object } else { shape.class };
        let mut next = self.handlers.innermost;
        while let Some(index) = next {
            let handler = self.graph.handlers[index as usize];
            let caught = self.output.exception_class(handler.exception);
            let is_certain = self.decls.is_subclass(class, caught);
            if let Some(node) =
                handler.node.filter(|_| is_certain || self.decls.is_subclass(caught, class))
            {
                self.graph.edge(taint, node, Filter::ALL);
            }
            if is_certain {
                return;
            }
            next = handler.next;
        }
        if taint.is_some() {
            let exception = self.output.exception(self.decls, class);
            let throw = self.graph.node(NodeKind::Throw(exception), pos);
            let site = self.site(pos, Rule::Throw);
            self.write_node(throw, Put { filter: Filter::SCAN, ..Put::new(taint, site) });
        }
    }

    pub fn mark_handlers(&self) -> HandlersMark {
        HandlersMark {
            innermost: self.handlers.innermost,
            calls: self.handlers.thrown_by_calls.len(),
        }
    }

    /// Gives the node of what the new innermost handler catches.
    pub fn open_catch(&mut self, caught: impl Iterator<Item = Name>, pos: Pos) -> NodeId {
        let node = self.graph.node(NodeKind::Catch, pos);
        for class in caught {
            let handler = Handler {
                exception: self.output.exception(self.decls, class),
                node: Some(node),
                next: self.handlers.innermost,
            };
            self.handlers.innermost = Some(self.graph.handlers.len() as u32);
            self.graph.handlers.push(handler);
        }
        node
    }

    pub fn close_catches(&mut self, mark: HandlersMark) {
        self.handlers.innermost = mark.innermost;
    }

    pub fn thrown_by_calls_since(&mut self, mark: HandlersMark) -> NodeId {
        let thrown = self.graph.open_join();
        for &taint in &self.handlers.thrown_by_calls[mark.calls..] {
            self.graph.edge(Some(taint), thrown, Filter::CHECK);
        }
        thrown
    }
}
