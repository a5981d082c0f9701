//! Where a job runs: in the daemon if one can be had, or else in this process.

use super::console::{self, Console};
use super::job::Job;
use crate::daemon::client::{self, CallError};
use crate::run;
use anyhow::Result;
use std::cell::OnceCell;
use std::mem::ManuallyDrop;
use tainttyper_engine::Engine;

pub struct Backend {
    new_engine: fn() -> Engine,
    /// Never dropped: the process ends sooner than a workspace is freed.
    engine: OnceCell<ManuallyDrop<Engine>>,
}

impl Backend {
    pub fn for_one_run() -> Backend {
        Backend { new_engine: Engine::once, engine: OnceCell::new() }
    }

    pub fn for_many_runs() -> Backend {
        Backend { new_engine: || Engine::new(None), engine: OnceCell::new() }
    }

    pub fn engine(&self) -> &Engine {
        self.engine.get_or_init(|| ManuallyDrop::new((self.new_engine)()))
    }

    pub fn run(&self, job: &Job) -> Result<Console> {
        let console = Console::default();
        if !job.no_daemon && self.engine.get().is_none() {
            match client::run(&job.request, &console, || console.reset()) {
                Ok(()) => return Ok(console),
                Err(CallError::Failed(error)) => return Err(error),
                Err(CallError::CannotStart(error)) => {
                    console::tell(&format!("note: running without a daemon: {error:#}"))
                }
            }
        }
        run::serve(&job.request, self.engine(), &console);
        Ok(console)
    }
}
