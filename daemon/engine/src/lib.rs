//! Workspaces: finds and reads files, keeps what is still valid from one request to the next, and runs a verb.
//!
//! It knows no wire format and prints nothing. [`Engine::run`] is the entry point; docs/daemon.md explains what
//! is kept and when it is redone.
//!
//! The modules depend one way: `engine` on `workspace`, that on `verbs`, that on the work of each verb
//! (`verdicts`, `infer`, `calls`), and those on what they are given (`analyzed`, `context`).

mod analysis;
mod analyzed;
mod calls;
mod context;
mod coverage;
mod discovery;
mod engine;
mod findings;
mod hash;
mod infer;
mod paths;
mod report;
mod request;
mod source;
mod store;
mod stubs;
mod unit;
mod verbs;
mod verdicts;
mod workers;
mod workspace;
mod world;

pub use discovery::source_folders;
pub use engine::{Engine, Status, WorkspaceStatus};
pub use report::*;
pub use request::*;
pub use store::StoreStatus;
pub use tainttyper_taint::kind::{Kind, Kinds, SourceGroups};
pub use tainttyper_taint::severity::Severity;

#[cfg(test)]
#[expect(dead_code, reason = "only the JDK's home is needed here")]
#[path = "../../java/tests/it/jdk.rs"]
mod jdk;
