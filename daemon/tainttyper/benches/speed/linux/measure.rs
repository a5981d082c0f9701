//! Times whole processes.

use anyhow::Result;
use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const TIME_LIMIT_SECONDS: u32 = 300;

#[derive(Clone, Copy)]
pub enum Outcome {
    Took { time: Duration, peak_megabytes: Option<u64> },
    Crashed,
    OverTimeLimit,
}

impl Outcome {
    pub fn seconds(self) -> Option<f64> {
        match self {
            Outcome::Took { time, .. } => Some(time.as_secs_f64()),
            _ => None,
        }
    }

    /// The memory of a client says nothing of its daemon's.
    pub fn without_memory(self) -> Outcome {
        match self {
            Outcome::Took { time, .. } => Outcome::Took { time, peak_megabytes: None },
            other => other,
        }
    }

    pub fn describe(self) -> String {
        match self {
            Outcome::Took { time, peak_megabytes } => {
                let seconds = time.as_secs_f64();
                let time = if seconds < 1.0 {
                    format!("{:.0} ms", seconds * 1e3)
                } else {
                    format!("{seconds:.1} s")
                };
                peak_megabytes.map_or(time.clone(), |peak| format!("{time}, {peak} MB"))
            }
            Outcome::Crashed => "crashed".into(),
            Outcome::OverTimeLimit => format!("over {TIME_LIMIT_SECONDS} s"),
        }
    }
}

/// Runs a command to its end. `is_success` judges its exit status.
pub fn run(command: &mut Command, is_success: impl Fn(i32) -> bool) -> Result<Outcome> {
    // SAFETY: `alarm` is async-signal-safe. The timer survives `exec`, and its signal ends the process.
    unsafe { command.stdin(Stdio::null()).pre_exec(|| Ok(_ = libc::alarm(TIME_LIMIT_SECONDS))) };
    let start = Instant::now();
    let pid = command.spawn()?.id() as libc::pid_t;
    // SAFETY: `rusage` is plain data, and `pid` is a child that nothing else waits for.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed::<libc::rusage>() });
    if unsafe { libc::wait4(pid, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error().into());
    }
    let time = start.elapsed();
    Ok(if libc::WIFEXITED(status) && is_success(libc::WEXITSTATUS(status)) {
        Outcome::Took { time, peak_megabytes: Some(usage.ru_maxrss as u64 / 1024) }
    } else if time.as_secs() >= TIME_LIMIT_SECONDS.into() {
        Outcome::OverTimeLimit
    } else {
        Outcome::Crashed
    })
}

/// Restricts a command to the core that starts it.
pub fn on_one_core(command: &mut Command) -> &mut Command {
    // SAFETY: these are plain system calls on a local value.
    unsafe {
        command.pre_exec(|| {
            let mut cores = std::mem::zeroed::<libc::cpu_set_t>();
            libc::CPU_SET(libc::sched_getcpu() as usize, &mut cores);
            match libc::sched_setaffinity(0, size_of_val(&cores), &cores) {
                0 => Ok(()),
                _ => Err(io::Error::last_os_error()),
            }
        })
    }
}

/// The median, or else the first failure.
pub fn median(outcomes: &[Outcome]) -> Option<Outcome> {
    let mut sorted = outcomes.to_vec();
    sorted.sort_by(|a, b| a.seconds().unwrap_or(0.0).total_cmp(&b.seconds().unwrap_or(0.0)));
    let failure = outcomes.iter().find(|outcome| outcome.seconds().is_none());
    failure.or(sorted.get(sorted.len() / 2)).copied()
}
