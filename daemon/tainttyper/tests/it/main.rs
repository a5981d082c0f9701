//! Tests of the `tainttyper` command, as real processes on real files.

mod baseline;
mod command_line;
mod configuration;
#[cfg(unix)]
mod daemon;
mod fixtures;
mod html;
#[cfg(target_os = "linux")]
mod limits;
mod origins;
mod protocol;
mod released;
mod reports;
mod severity;
#[cfg(unix)]
mod store;
mod support;
mod tangled;
mod watching;
