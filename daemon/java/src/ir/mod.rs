//! What one source file says, before any name is resolved.
//!
//! The three parts change independently: an edit inside a method leaves [`Decls`] equal, and an edit of
//! comments or layout changes only [`Positions`].

mod body;
mod decl;
mod positions;

pub use body::*;
pub use decl::*;
pub use positions::*;

use serde::{Deserialize, Serialize};
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct FileIr {
    pub decls: Arc<Decls>,
    pub bodies: Bodies,
    pub positions: Positions,
}

impl FileIr {
    pub fn class(&self, id: ClassRef) -> &ClassDecl {
        match id {
            ClassRef::Member(index) => &self.decls.classes[index as usize],
            ClassRef::Local(index) => &self.bodies.classes[index as usize],
        }
    }

    /// Every class of the file, each after the class that encloses it.
    pub fn classes(&self) -> impl Iterator<Item = (ClassRef, &ClassDecl)> {
        let members = (0..).map(ClassRef::Member).zip(&self.decls.classes);
        members.chain((0..).map(ClassRef::Local).zip(&self.bodies.classes))
    }

    pub fn code(&self, id: ClassRef) -> &ClassCode {
        match id {
            ClassRef::Member(index) => &self.bodies.member_code[index as usize],
            ClassRef::Local(index) => &self.bodies.local_code[index as usize],
        }
    }
}
