//! Workspaces: finds and reads files, keeps what is still valid from one request to the next, and runs a verb.
//!
//! It knows no wire format and prints nothing.

mod report;
mod request;

pub use report::*;
pub use request::*;
pub use tainttyper_taint::kind::{Kind, Kinds, SourceGroups};
