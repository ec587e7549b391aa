//! `kl1 stress`: one program under many schedules.

mod outcomes;

use std::ffi::OsString;
use std::thread;
use std::time::{Duration, Instant};

use clap::Args;
use parking_lot::Mutex;

use super::launch::Launch;
use super::output::print;
use super::status::Status;
use super::trial::{Trials, progress_bar};
use super::tuning::SIMULATED_WORKERS;
use super::values::{seconds, workers};
use crate::diagnostic::counted;
use outcomes::Outcomes;

const DEFAULT_SEEDS: u32 = 500;
const DEFAULT_BUDGET: Duration = Duration::from_secs(30);
/// After so many seeds comes a run on real threads.
const SEEDS_PER_THREADED_RUN: usize = 10;
/// Each costs the whole of `--max-time`.
const MOST_CUT_OFF: usize = 2;

#[derive(Args)]
pub struct Stress {
    #[command(flatten)]
    launch: Launch,

    /// How many seeds to try, with a run on real threads for every ten [default: 500, or as many as fit in 30 s]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    runs: Option<u32>,

    /// The first seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// Workers in each run, simulated or real [default: 4]
    #[arg(long, short = 'j', visible_short_alias = 'p', value_name = "N", value_parser = workers)]
    workers: Option<usize>,

    /// Cut a run off after so many seconds
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    max_time: Duration,

    /// Make so many runs at a time. They must not share files or ports
    #[arg(long, value_name = "N", default_value = "1", value_parser = workers)]
    parallel: usize,

    /// What unix:argv gives the program
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

/// What orders the goals of one run.
#[derive(Clone, Copy)]
enum Schedule {
    Seed(u64),
    Threads,
}

impl Stress {
    fn schedules(&self) -> impl Iterator<Item = Schedule> + Send + use<> {
        let first = self.seed;
        (0..self.runs.unwrap_or(DEFAULT_SEEDS) as usize).flat_map(move |index| {
            let threads = (index % SEEDS_PER_THREADED_RUN == 0).then_some(Schedule::Threads);
            std::iter::once(Schedule::Seed(first.wrapping_add(index as u64))).chain(threads)
        })
    }

    /// Those that `run` needs for a schedule.
    fn flags(&self, schedule: Schedule, has_time_limit: bool) -> Vec<String> {
        let (seed, workers) = match schedule {
            Schedule::Seed(seed) => (Some(seed), self.workers),
            Schedule::Threads => (None, self.workers.or(Some(SIMULATED_WORKERS))),
        };
        let flags = [
            ("-j", workers.map(|workers| workers.to_string())),
            ("--max-time", has_time_limit.then(|| self.max_time.as_secs_f64().to_string())),
            ("--seed", seed.map(|seed| seed.to_string())),
        ];
        flags
            .into_iter()
            .filter_map(|(flag, value)| Some([flag.into(), value?]))
            .flatten()
            .collect()
    }
}

pub fn stress(stress: Stress) -> Result<Status, Status> {
    let trials = Trials::new(&stress.launch, stress.arguments.clone())?;
    let seeds = stress.runs.unwrap_or(DEFAULT_SEEDS) as usize;
    let bar = progress_bar(seeds + seeds.div_ceil(SEEDS_PER_THREADED_RUN));
    let (schedules, outcomes) = (Mutex::new(stress.schedules()), Mutex::new(Outcomes::default()));
    let start = Instant::now();
    let reason_to_stop = || match &*outcomes.lock() {
        outcomes if outcomes.cut_off() >= MOST_CUT_OFF => Some(
            "Stopped early, since runs do not end. If they only need longer, raise --max-time.",
        ),
        outcomes
            if stress.runs.is_none() && outcomes.runs() > 1 && start.elapsed() > DEFAULT_BUDGET =>
        {
            Some("Stopped early, to save time. Ask for more with --runs.")
        }
        _ => None,
    };
    let next = || schedules.lock().next();
    let work = || {
        while reason_to_stop().is_none()
            && let Some(schedule) = next()
        {
            let trial = trials.run(&stress.flags(schedule, true))?;
            let mut outcomes = outcomes.lock();
            outcomes.add(schedule, trial);
            bar.set_message(counted(outcomes.len(), "outcome"));
            bar.inc(1);
        }
        Ok::<(), Status>(())
    };
    thread::scope(|scope| {
        let helper = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..stress.parallel).map_while(helper).collect();
        let results = helpers.into_iter().map(|it| it.join().unwrap_or(Err(Status::INTERNAL)));
        [work()].into_iter().chain(results).collect::<Result<(), _>>()
    })?;
    bar.finish_and_clear();

    let stopped = reason_to_stop().filter(|_| next().is_some());
    let outcomes = outcomes.into_inner();
    let mut report = outcomes
        .report(|seed, is_cut_off| trials.command(&stress.flags(Schedule::Seed(seed), is_cut_off)));
    let input = "A replay needs the same standard input.";
    for note in stopped.into_iter().chain(trials.have_input().then_some(input)) {
        report += &format!("{note}\n");
    }
    let printed = print(report.as_bytes());
    Ok(if outcomes.all_succeed_alike() { printed } else { Status::FAILURE })
}
