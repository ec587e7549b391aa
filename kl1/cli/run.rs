//! `kl1 run`: from a compiled program to its output and exit status.

use std::io::{self, ErrorKind, Write};
use std::mem::ManuallyDrop;
use std::sync::Arc;

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Ending, Options, Runtime};

use super::arguments::{self, Engine, Run, Tuning};
use super::console::Warnings;
use super::interrupt::Interruptible;
use super::time_limit::TimeLimit;
use super::{Status, console, cores, load, statistics};
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::memory;
use crate::report::Reporter;
use crate::source::Sources;

/// Under `--seed`, so that a schedule does not depend on the machine.
pub const SIMULATED_WORKERS: usize = 4;

/// `Err` if the program did not start.
pub fn run(arguments: Run, running: &Interruptible) -> Result<Status, Status> {
    let mut options = options(arguments.workers, arguments.seed, &arguments.tuning)?;
    options.count_reductions = arguments.watch.stats;
    let max_heap = options.max_heap;
    let library = Library::new(arguments.arguments);
    let (mut compiled, sources) =
        load(&arguments.input, &library, options.workers.min(cores()), Warnings::Few)?;
    let entry = entry(compiled.entry)?;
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
    let runtime = Runtime::new(Arc::clone(program), options).map_err(|error| {
        let error = Diagnostic::error(format!("cannot start the runtime: {error}"));
        console::complain(error.hint("ask for less with -j or --max-heap"));
        Status::LIMIT
    })?;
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

pub fn entry(found: Option<PredicateId>) -> Result<PredicateId, Status> {
    found.ok_or_else(|| {
        let hint = "define `main` after `:- module main.`, or name another goal with --goal";
        console::complain(Diagnostic::error("the program has no main:main/0").hint(hint));
        Status::BAD_INPUT
    })
}

pub fn warn_if_interpreting(engine: Engine) {
    if cfg!(feature = "native")
        && !matches!(engine, Engine::Interpreter)
        && let Some(why) = kl1_runtime::native_refusal()
    {
        let warning = Diagnostic::warning("everything is interpreted, which is slower").note(why);
        console::complain(
            warning.hint("--engine interpreter asks for that, and hides this warning"),
        );
    }
}

pub fn options(
    workers: Option<usize>,
    seed: Option<u64>,
    tuning: &Tuning,
) -> Result<Options, Status> {
    let variable = std::env::var_os("KL1_WORKERS").filter(|text| !text.is_empty());
    let workers = match (workers, seed, variable) {
        (Some(workers), _, _) => workers,
        (None, Some(_), _) => SIMULATED_WORKERS,
        (None, None, None) => cores(),
        (None, None, Some(text)) => arguments::workers(&text.to_string_lossy()).map_err(|why| {
            console::complain(Diagnostic::error(format!("KL1_WORKERS is {text:?}: {why}")));
            Status::BAD_INPUT
        })?,
    };
    let Tuning { engine, max_heap, nursery, verify_heap } = *tuning;
    warn_if_interpreting(engine);
    Ok(Options {
        workers,
        engine: engine.into(),
        seed,
        max_heap: max_heap.unwrap_or_else(memory::default_heap_limit),
        nursery,
        verify_heap,
        ..Options::default()
    })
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

pub fn with_heap_limit(error: Diagnostic, max_heap: usize) -> Diagnostic {
    let limit = statistics::bytes(max_heap);
    error.hint(format!("the limit is {limit}; raise it with --max-heap"))
}

pub fn print(text: &[u8]) -> Status {
    let mut out = io::stdout().lock();
    match out.write_all(text).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            let message = format!("cannot write to standard output: {error}");
            console::complain(Diagnostic::error(message));
            Status::FAILURE
        }
        _ => Status::SUCCESS,
    }
}
