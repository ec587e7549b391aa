//! The `kl1` command.
//!
//! | modules | job |
//! | --- | --- |
//! | `command_line`, `help` | the commands |
//! | `run`, `check`, `shell`, `build`, `speedup`, `stress` | one command each, with its own flags |
//! | `input`, `tuning`, `values` | the flags that they share, and what those stand for |
//! | `watch`, `statistics`, `time_limit`, `interrupt` | watching a run, and cutting it short |
//! | `launch`, `trial`, `measurement`, `bundle` | having another process run the program |
//! | `console`, `output`, `status` | messages, results and the exit status |

mod build;
mod bundle;
mod check;
mod command_line;
mod console;
mod help;
mod input;
mod interrupt;
mod launch;
mod measurement;
mod output;
mod run;
mod shell;
mod speedup;
mod statistics;
mod status;
mod stress;
mod time_limit;
mod trial;
mod tuning;
mod values;
mod watch;

use std::panic::{self, AssertUnwindSafe};
use std::thread;

use clap::CommandFactory;
use signal_hook::consts::SIGINT;
use signal_hook::iterator::Signals;

pub use status::out_of_memory;

use crate::compile;
use crate::diagnostic::Diagnostic;
use command_line::{Command, CommandLine};
use interrupt::Interruptible;
use status::Status;

/// Obeys the command line, and ends the process.
///
/// The work is done on a thread whose stack suits the deepest terms. This one waits for Ctrl-C.
pub fn main() {
    let command = Command::of_process();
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
            Status::no_thread(error).exit();
        }
        if let Ok(mut signals) = signals {
            signals.forever().for_each(|_| running.interrupt());
        }
    });
}

fn obey(command: Command, running: &Interruptible) -> Status {
    let outcome = match command {
        Command::Run(arguments) => run::run(arguments, running),
        Command::Check(input) => check::check(&input).map(|()| Status::SUCCESS),
        Command::Shell(arguments) => shell::shell(arguments, running),
        Command::Build(arguments) => build::build(arguments),
        Command::Speedup(arguments) => speedup::speedup(arguments),
        Command::Stress(arguments) => stress::stress(arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut CommandLine::command(), "kl1", &mut script);
            Ok(output::print(&script))
        }
    };
    outcome.unwrap_or_else(|refusal| refusal)
}
