//! The type system: qualifiers, library models, method summaries, and the three verbs that read them.
//!
//! It does no I/O.

pub mod kind;
pub mod library;
pub mod model;
pub mod qualifier;
mod stub;
