//! The type system: qualifiers, library models, method summaries, and the three verbs that read them.
//!
//! It does no I/O.

pub mod check;
mod evaluate;
pub mod finding;
pub mod infer;
pub mod kind;
pub mod library;
mod lists;
mod lower;
pub mod model;
pub mod operation;
pub mod options;
pub mod qualifier;
pub mod scan;
pub mod severity;
pub mod slot;
mod stub;
pub mod summary;

pub use lower::summarize;
