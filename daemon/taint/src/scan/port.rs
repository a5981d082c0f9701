//! The ways into and out of a method, as numbers that are quick to compare.

use crate::slot::{Part, Slot};
use crate::summary::Summary;
use tainttyper_java::info::MethodId;

/// A slot of a method, apart from the method. The ports of one part are ordered by position.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Port(u32);

impl Port {
    pub const RECEIVER: Port = Port::new(Part::Receiver, 0);

    pub fn of(slot: Slot) -> Port {
        Port::new(slot.part, slot.position)
    }

    pub const fn new(part: Part, position: u16) -> Port {
        let (variant, index): (u32, u8) = match part {
            Part::Field => (0, 0),
            Part::Function => (1, 0),
            Part::Receiver => (2, 0),
            Part::Param(index) => (3, index),
            Part::Result => (4, 0),
            Part::Extends => (5, 0),
            Part::Bound(index) => (6, index),
            Part::CastTo(index) => (7, index),
            Part::Enclosing(index) => (8, index),
            Part::Captured => (9, 0),
            Part::Inherited => (10, 0),
            Part::Pattern => (11, 0),
            Part::Attribute => (12, 0),
            Part::Inputs => (13, 0),
            Part::Tested(index, false) => (14, index),
            Part::Tested(index, true) => (15, index),
            Part::Thrown => (16, 0),
            Part::Local => (17, 0),
            Part::Outer => (18, 0),
            Part::Contained(index, false) => (19, index),
            Part::Contained(index, true) => (20, index),
            Part::Unreplaced => (21, 0),
        };
        Port(variant << 24 | (index as u32) << 16 | position as u32)
    }

    /// Whether it is the receiver of this graph, or a parameter of an annotated class.
    pub fn holds_object(self, summary: &Summary) -> bool {
        let index = (self.0 >> 16) as u8;
        let is_object =
            summary.object_params.checked_shr(index.into()).is_some_and(|it| it & 1 == 1);
        self == Port::RECEIVER || (is_object && self == Port::new(Part::Param(index), 0))
    }
}

/// A slot as a port of its member, which may be a field.
pub type SlotKey = (MethodId, Port);

pub fn key(slot: Slot) -> SlotKey {
    (MethodId { class: slot.class, index: slot.member }, Port::of(slot))
}

/// An index into the program's classes of exceptions.
pub type ExceptionId = u32;

/// A way out of a method: a port, or the throwing of one class.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Exit(u32);

pub enum Way {
    Port(Port),
    Throw(ExceptionId),
}

impl Exit {
    const THROWN: u32 = 1 << 31;

    pub fn port(port: Port) -> Exit {
        Exit(port.0)
    }

    pub fn throw(exception: ExceptionId) -> Exit {
        Exit(Exit::THROWN | exception)
    }

    pub fn way(self) -> Way {
        match self.0 & Exit::THROWN {
            0 => Way::Port(Port(self.0)),
            _ => Way::Throw(self.0 - Exit::THROWN),
        }
    }
}
