//! The command line, the daemon and the reports.
//!
//! Every client, the command line included, states its wish as a [`protocol::RunRequest`] and gets
//! [`protocol::Event`]s back. `run` does the work between the two, in the daemon or in this process.

pub mod cli;
mod daemon;
mod files;
mod folder_watcher;
mod paths;
pub mod protocol;
mod report;
mod run;
mod words;

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Tells apart two builds of one version.
const BUILD: &str = env!("TAINTTYPER_BUILD");
