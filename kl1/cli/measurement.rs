//! What a run does for the `speedup` or `stress` that has started it.

use std::time::Duration;

use kl1_runtime::{Statistics, WorkerStatistics};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde::{Deserialize, Serialize};

use crate::report::Parallelism;

/// What a run knows of itself. The workers' times are sums over all of them.
#[derive(Default, Serialize, Deserialize)]
pub struct Measurement {
    /// From the first goal to the last.
    pub running: Duration,
    pub compiling: Duration,
    pub asleep: Duration,
    pub stealing: Duration,
    pub collecting: Duration,
    /// What the process has had of the processors.
    pub processor: Duration,
    pub parallelism: Option<Parallelism>,
    pub is_cut_off: bool,
}

impl Measurement {
    pub fn new(
        run: &Statistics,
        parallelism: Option<Parallelism>,
        is_cut_off: bool,
    ) -> Measurement {
        let sum = |time: fn(&WorkerStatistics) -> Duration| run.workers.iter().map(time).sum();
        Measurement {
            running: run.elapsed,
            compiling: run.compiling,
            asleep: sum(|worker| worker.idle.saturating_sub(worker.hunting)),
            stealing: sum(|worker| worker.hunting),
            collecting: sum(|worker| worker.paused),
            processor: processor_time().unwrap_or(Duration::MAX),
            parallelism,
            is_cut_off,
        }
    }
}

fn processor_time() -> Option<Duration> {
    let usage = getrusage(UsageWho::RUSAGE_SELF).ok()?;
    let microseconds = (usage.user_time() + usage.system_time()).num_microseconds();
    Some(Duration::from_micros(microseconds.try_into().ok()?))
}

/// Makes sure that this run does not outlive the command that has started it.
pub fn end_with_parent() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
}
