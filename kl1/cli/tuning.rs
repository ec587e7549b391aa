//! The flags that say how a program is run, and the options of the runtime that they make.

use std::env;

use clap::{Args, ValueEnum};
use kl1_runtime::Options;

use super::status::Status;
use super::values::{size, workers};
use super::{console, statistics};
use crate::diagnostic::Diagnostic;
use crate::resources;

/// Under `--seed`, so that a schedule does not depend on the machine.
pub const SIMULATED_WORKERS: usize = 4;

#[derive(Args)]
pub struct Tuning {
    /// How clauses are run
    #[arg(long, value_enum, default_value_t = Engine::Auto)]
    engine: Engine,

    /// The most that the heap may take, such as 64M or 8G [default: what the machine can give]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    max_heap: Option<usize>,

    /// How much a worker allocates between collections. A tiny size, such as 4K, is a stress test
    #[arg(long, value_name = "SIZE", value_parser = size)]
    nursery: Option<usize>,

    /// Check the heap after collections. It is for the tests
    #[arg(long, hide = true)]
    verify_heap: bool,
}

impl Tuning {
    /// `workers` is what `-j` has said.
    pub fn options(&self, workers: Option<usize>, seed: Option<u64>) -> Result<Options, Status> {
        let workers = match (workers, seed) {
            (Some(workers), _) => workers,
            (None, Some(_)) => SIMULATED_WORKERS,
            (None, None) => default_workers()?,
        };
        self.warn_if_interpreting();
        let Tuning { engine, max_heap, nursery, verify_heap } = *self;
        Ok(Options {
            workers,
            engine: engine.into(),
            seed,
            max_heap: max_heap.unwrap_or_else(resources::default_heap_limit),
            nursery,
            verify_heap,
            ..Options::default()
        })
    }

    pub fn warn_if_interpreting(&self) {
        if cfg!(feature = "native")
            && !matches!(self.engine, Engine::Interpreter)
            && let Some(why) = kl1_runtime::native_refusal()
        {
            let warning = Diagnostic::warning("everything is interpreted, which is slower");
            let hint = "--engine interpreter asks for that, and hides this warning";
            console::complain(warning.note(why).hint(hint));
        }
    }
}

fn default_workers() -> Result<usize, Status> {
    let Some(text) = env::var_os("KL1_WORKERS").filter(|text| !text.is_empty()) else {
        return Ok(resources::cores());
    };
    workers(&text.to_string_lossy()).map_err(|why| {
        Status::BAD_INPUT.because(Diagnostic::error(format!("KL1_WORKERS is {text:?}: {why}")))
    })
}

pub fn with_heap_limit(error: Diagnostic, max_heap: usize) -> Diagnostic {
    let limit = statistics::bytes(max_heap);
    error.hint(format!("the limit is {limit}; raise it with --max-heap"))
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    /// Interpret, and compile what turns out to be hot
    Auto,
    /// Compile everything to machine code
    Native,
    /// Compile everything quickly, and optimise nothing. It is for the tests
    #[value(hide = true)]
    Baseline,
    /// Compile nothing
    Interpreter,
}

impl From<Engine> for kl1_runtime::Engine {
    fn from(engine: Engine) -> Self {
        match engine {
            Engine::Auto => Self::Auto,
            Engine::Native => Self::Native,
            Engine::Baseline => Self::Baseline,
            Engine::Interpreter => Self::Interpreter,
        }
    }
}
