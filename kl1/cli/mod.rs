//! The `kl1` command.

mod arguments;
mod build;
mod console;
mod help;
mod hosted;
mod interrupt;
mod launch;
mod output;
mod run;
mod shell;
mod speedup;
mod statistics;
mod stress;
mod time_limit;
mod trial;
mod watch;

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;
use std::thread;

use clap::{CommandFactory, Parser};
use signal_hook::consts::SIGINT;
use signal_hook::iterator::Signals;

use crate::compile::{self, Compiled};
use crate::diagnostic::Diagnostic;
use crate::hosted::Task;
use crate::library::Library;
use crate::source::Sources;
use arguments::{Command, CommandLine, Input};
use console::Warnings;
use interrupt::Interruptible;

/// How the process ends.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Status(i32);

impl Status {
    const SUCCESS: Status = Status(0);
    const FAILURE: Status = Status(1);
    const BAD_INPUT: Status = Status(2);
    const DEADLOCK: Status = Status(3);
    const LIMIT: Status = Status(4);
    /// A fault of `kl1` itself.
    const INTERNAL: Status = Status(70);
    const INTERRUPTED: Status = Status(130);

    fn exit(self) -> ! {
        std::process::exit(self.0)
    }
}

/// Obeys the command line, and ends the process.
///
/// The work is done on a thread whose stack suits the deepest terms. This one waits for Ctrl-C.
pub fn main() {
    let command = build::built_command().unwrap_or_else(|| CommandLine::parse().command);
    panic::set_hook(Box::new(|panic| {
        let error = Diagnostic::error("kl1 has a bug").note(panic.to_string());
        console::complain(error.hint("your program is not at fault; please report this with it"));
    }));
    // Without a handler, Ctrl-C still ends the process.
    let signals = Signals::new([SIGINT]);
    let running = Interruptible::default();
    thread::scope(|scope| {
        let work = || {
            let status = panic::catch_unwind(AssertUnwindSafe(|| obey(command, &running)));
            status.unwrap_or(Status::INTERNAL).exit()
        };
        let builder = thread::Builder::new().stack_size(compile::STACK_BYTES);
        if let Err(error) = builder.spawn_scoped::<_, ()>(scope, work) {
            console::complain(Diagnostic::error(format!("cannot start a thread: {error}")));
            Status::LIMIT.exit();
        }
        if let Ok(mut signals) = signals {
            signals.forever().for_each(|_| running.interrupt());
        }
    });
}

fn obey(command: Command, running: &Interruptible) -> Status {
    match command {
        Command::Run(arguments) => run::run(arguments, running).unwrap_or_else(|status| status),
        Command::Shell(arguments) => shell::shell(arguments, running),
        Command::Build(arguments) => build::build(arguments).unwrap_or_else(|status| status),
        Command::Speedup(arguments) => speedup::speedup(arguments).unwrap_or_else(|status| status),
        Command::Stress(arguments) => stress::stress(arguments).unwrap_or_else(|status| status),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "kl1", &mut script);
            run::print(&script)
        }
        Command::Check(input) if hosted::is_hosted(&input) => {
            hosted::check(&input, Task::Check).err().unwrap_or(Status::SUCCESS)
        }
        Command::Check(input) => {
            let loaded = load(&input, &Library::new(Vec::new()), cores(), Warnings::Many);
            loaded.err().unwrap_or(Status::SUCCESS)
        }
    }
}

fn cores() -> usize {
    kl1_runtime::cores().min(kl1_runtime::MAX_WORKERS)
}

/// Reads and compiles a program, and shows what is wrong with it.
fn load(
    input: &Input,
    library: &Library,
    threads: usize,
    warnings: Warnings,
) -> Result<(Compiled, Sources), Status> {
    let (mut sources, mut goal) = (read(input)?, input.goal());
    if let Some(language) = hosted::language(&sources)? {
        let task = if input.all { Task::AllSolutions } else { Task::FirstSolution };
        sources = language.driver(sources, goal.take(), task);
    }
    let goal = goal.map(|text| compile::Query { text, wants_all: input.all });
    let (compiled, diagnostics) = compile::compile(&mut sources, goal, library, threads);
    let warnings = if input.no_warnings { Warnings::None } else { warnings };
    console::show_findings(&diagnostics, &sources, warnings);
    Ok((compiled.ok_or(Status::BAD_INPUT)?, sources))
}

fn read(input: &Input) -> Result<Sources, Status> {
    let mut sources = Sources::default();
    let read = |(index, path): (usize, &PathBuf)| match &input.contents {
        Some(contents) => sources.decode(path, contents[index].clone(), input.encoding),
        None => sources.read(path, input.encoding),
    };
    let errors: Vec<_> = input.files.iter().enumerate().map(read).filter_map(Result::err).collect();
    console::show(&errors, &sources);
    if errors.is_empty() { Ok(sources) } else { Err(Status::BAD_INPUT) }
}
