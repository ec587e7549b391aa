//! `kl1 run`: from a compiled program to its output and exit status.

use std::io::{self, ErrorKind, Write};
use std::mem::ManuallyDrop;
use std::sync::Arc;

use kl1_runtime::{Ending, Options, Runtime};

use super::arguments::{self, Run};
use super::console::Warnings;
use super::interrupt::Interruptible;
use super::{Status, console, cores, load, memory, statistics};
use crate::compile::Compiled;
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::report::Reporter;
use crate::source::Sources;

/// Under `--seed`, so that a schedule does not depend on the machine.
const SIMULATED_WORKERS: usize = 4;

/// `Err` if the program did not start.
pub fn run(arguments: Run, running: &Interruptible) -> Result<Status, Status> {
    let options = options(&arguments)?;
    let max_heap = options.max_heap;
    let library = Library::new(arguments.arguments);
    let (Compiled { program, origins, entry }, sources) =
        load(&arguments.input, &library, options.workers.min(cores()), Warnings::Few)?;
    let entry = entry.ok_or_else(|| {
        let hint = "define `main` after `:- module main.`, or name another goal with --goal";
        console::complain(Diagnostic::error("the program has no main:main/0").hint(hint));
        Status::BAD_INPUT
    })?;
    // The process is about to end, which frees all of this faster than dropping it would.
    let (program, origins) = (Arc::new(program), ManuallyDrop::new(origins));
    let runtime = Runtime::new(Arc::clone(&program), options).map_err(|error| {
        let error = Diagnostic::error(format!("cannot start the runtime: {error}"));
        console::complain(error.hint("ask for less with -j or --max-heap"));
        Status::LIMIT
    })?;
    let mut runtime = ManuallyDrop::new(runtime);
    let reporter = Reporter::new(&program, &origins, &sources);
    let outcome = Outcome { reporter: &reporter, library: &library, sources: &sources, max_heap };

    let ending = running.during(runtime.canceller(), &library, || runtime.run(entry));
    let mut status = outcome.conclude(&ending);
    if let (Ending::Success, Status::SUCCESS) = (&ending, status) {
        status = print(&reporter.answer(entry, &runtime.arguments()));
    }
    if let Ending::Success | Ending::Failure(_) | Ending::Deadlock(_) = ending
        && let Some(ending) =
            running.during(runtime.canceller(), &library, || runtime.run_exit_goal())
    {
        let last = outcome.conclude(&ending);
        if status == Status::SUCCESS || matches!(ending, Ending::Exit(_) | Ending::Cancelled) {
            status = last;
        }
    }
    if arguments.stats {
        console::say(&statistics::table(&runtime.statistics()));
    }
    Ok(status)
}

fn options(arguments: &Run) -> Result<Options, Status> {
    let variable = std::env::var_os("KL1_WORKERS").filter(|text| !text.is_empty());
    let workers = match (arguments.workers, arguments.seed, variable) {
        (Some(workers), _, _) => workers,
        (None, Some(_), _) => SIMULATED_WORKERS,
        (None, None, None) => cores(),
        (None, None, Some(text)) => arguments::workers(&text.to_string_lossy()).map_err(|why| {
            console::complain(Diagnostic::error(format!("KL1_WORKERS is {text:?}: {why}")));
            Status::BAD_INPUT
        })?,
    };
    Ok(Options {
        workers,
        engine: arguments.engine.into(),
        seed: arguments.seed,
        max_heap: arguments.max_heap.unwrap_or_else(memory::default_heap_limit),
        nursery: arguments.nursery,
        count_reductions: arguments.stats,
    })
}

/// What it takes to tell how a run has ended.
struct Outcome<'r> {
    reporter: &'r Reporter<'r>,
    library: &'r Library,
    sources: &'r Sources,
    max_heap: usize,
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
            Ending::Cancelled => return (Status::INTERRUPTED, Vec::new()),
            // The panic hook has told the user.
            Ending::Crashed(_) => return (Status::INTERNAL, Vec::new()),
            Ending::Deadlock(goals) => return (Status::DEADLOCK, self.reporter.deadlock(goals)),
            Ending::Failure(failure) => (Status::FAILURE, self.reporter.failure(failure)),
            Ending::HeapFull => {
                let limit = statistics::bytes(self.max_heap);
                let hint = format!("the limit is {limit}; raise it with --max-heap");
                (Status::LIMIT, Diagnostic::error("the heap is full").hint(hint))
            }
            Ending::NoThread(error) => {
                let error = Diagnostic::error(format!("cannot start a worker thread: {error}"));
                (Status::LIMIT, error.hint("ask for fewer with -j"))
            }
        };
        (status, vec![diagnostic])
    }
}

fn print(text: &[u8]) -> Status {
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
