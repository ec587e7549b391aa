//! `kl1 run`: from a compiled program to its output and exit status.

use std::ffi::OsString;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use kl1_runtime::{Ending, Runtime};

use super::console::{self, Warnings};
use super::input::{Input, entry_of};
use super::interrupt::Interruptible;
use super::output::print;
use super::status::Status;
use super::time_limit::TimeLimit;
use super::tuning::{Tuning, with_heap_limit};
use super::values::{seconds, workers};
use super::watch::Watch;
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::report::Reporter;
use crate::source::Sources;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,

    /// Worker threads, 1 to 1024 [default: KL1_WORKERS, else the available cores]
    #[arg(long, short = 'j', visible_short_alias = 'p', value_name = "N", value_parser = workers)]
    workers: Option<usize>,

    /// Run one repeatable, randomised schedule of simulated workers (4, unless -j says otherwise)
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// End the run after so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    max_time: Option<Duration>,

    #[command(flatten)]
    tuning: Tuning,

    /// What unix:argv gives the program
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,

    #[command(flatten)]
    watch: Watch,
}

/// `Err` if the program did not start.
pub fn run(arguments: Run, running: &Interruptible) -> Result<Status, Status> {
    let mut options = arguments.tuning.options(arguments.workers, arguments.seed)?;
    options.count_reductions = arguments.watch.stats;
    let max_heap = options.max_heap;
    let library = Library::new(arguments.arguments);
    let (mut compiled, sources) = arguments.input.load(&library, options.workers, Warnings::Few)?;
    let entry = entry_of(&compiled)?;
    if arguments.watch.span {
        options.workers = 1;
        compiled.program.expect_stamps();
    }
    // The process is about to end, which frees all of this faster than dropping it would.
    let (program, origins, sources) =
        &*Box::leak(Box::new((Arc::new(compiled.program), compiled.origins, sources)));
    let reporter = Box::leak(Box::new(Reporter::new(program, origins, sources)));
    let watcher = arguments.watch.begin(reporter, &arguments.input.files, options.workers)?;
    options.observation = watcher.observation.clone();
    let runtime = Runtime::new(Arc::clone(program), options).map_err(Status::no_runtime)?;
    let mut runtime = ManuallyDrop::new(runtime);
    let time_limit = arguments.max_time.map(TimeLimit::starting_now);
    let outcome = Outcome { reporter, library: &library, sources, max_heap, time_limit };
    let canceller = runtime.canceller();
    let supervise = |run: &mut dyn FnMut() -> Option<Ending>| {
        running.during(canceller.clone(), &library, || match time_limit {
            Some(limit) => limit.during(canceller.clone(), run),
            None => run(),
        })
    };

    let ending = supervise(&mut || Some(runtime.run(entry))).ok_or(Status::INTERNAL)?;
    let mut status = outcome.conclude(&ending);
    if let (Ending::Success, Status::SUCCESS) = (&ending, status) {
        status = print(&reporter.answer(entry, &runtime.arguments()));
    }
    if ending.allows_exit_goal()
        && let Some(ending) = supervise(&mut || runtime.run_exit_goal())
    {
        let last = outcome.conclude(&ending);
        if status == Status::SUCCESS || matches!(ending, Ending::Exit(_) | Ending::Cancelled) {
            status = last;
        }
    }
    let is_cut_off = status == Status::LIMIT && time_limit.is_some_and(TimeLimit::is_reached);
    let told = watcher.end(&runtime, is_cut_off);
    Ok(told.err().filter(|_| status == Status::SUCCESS).unwrap_or(status))
}

/// What it takes to tell how a run has ended.
struct Outcome<'r> {
    reporter: &'r Reporter<'r>,
    library: &'r Library,
    sources: &'r Sources,
    max_heap: usize,
    time_limit: Option<TimeLimit>,
}

impl Outcome<'_> {
    /// Flushes the program's output, and then says what went wrong, if anything did.
    fn conclude(&self, ending: &Ending) -> Status {
        let flushed = self.library.flush();
        let (status, mut report) = self.explain(ending);
        report.extend(flushed.as_ref().err().map(|lost| Diagnostic::error(lost.to_string())));
        console::show(&report, self.sources);
        if flushed.is_err() && status == Status::SUCCESS { Status::FAILURE } else { status }
    }

    fn explain(&self, ending: &Ending) -> (Status, Vec<Diagnostic>) {
        let (status, diagnostic) = match ending {
            Ending::Success => return (Status::SUCCESS, Vec::new()),
            Ending::Exit(status) => return (Status(*status), Vec::new()),
            Ending::Cancelled if let Some(limit) = self.time_limit.filter(|it| it.is_reached()) => {
                (Status::LIMIT, limit.complaint())
            }
            Ending::Cancelled => return (Status::INTERRUPTED, Vec::new()),
            // The panic hook has told the user.
            Ending::Crashed(_) => return (Status::INTERNAL, Vec::new()),
            Ending::Deadlock(goals) => return (Status::DEADLOCK, self.reporter.deadlock(goals)),
            Ending::Failure(failure) => (Status::FAILURE, self.reporter.failure(failure)),
            Ending::HeapFull => self.heap_limit(Diagnostic::error("the heap is full")),
            Ending::SearchFull(place) => self.heap_limit(self.reporter.full_search(*place)),
            Ending::NoThread(error) => {
                let error = Diagnostic::error(format!("cannot start a worker thread: {error}"));
                (Status::LIMIT, error.hint("ask for fewer with -j"))
            }
        };
        (status, vec![diagnostic])
    }

    fn heap_limit(&self, error: Diagnostic) -> (Status, Diagnostic) {
        (Status::LIMIT, with_heap_limit(error, self.max_heap))
    }
}
