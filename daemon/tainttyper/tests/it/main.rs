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
mod protocol;
mod reports;
#[cfg(unix)]
mod store;
mod support;
mod tangled;
mod watching;
