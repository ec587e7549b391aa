//! What the command line may say.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use encoding_rs::Encoding;

pub const MAX_WORKERS: usize = 1024;

/// A parallel runtime for the concurrent logic language KL1
#[derive(Parser)]
#[command(name = "kl1", version, args_override_self = true)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run main:main
    #[command(after_help = EXIT_STATUSES, group = files_or_goal())]
    Run(Run),
    /// Report errors and warnings, without running
    #[command(mut_arg("files", |files| files.required(true)))]
    Check(Input),
}

fn files_or_goal() -> ArgGroup {
    ArgGroup::new("program").args(["files", "goal"]).required(true).multiple(true)
}

const EXIT_STATUSES: &str = "\
Exit status:
  0    every goal ended
  1    a goal failed, or there was a run-time error
  2    bad usage or source; nothing ran
  3    deadlock
  4    a limit was reached
  130  Ctrl-C";

#[derive(Args)]
pub struct Input {
    /// The source files of the program
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Start with this goal in place of main:main, and print its variables
    #[arg(long, allow_hyphen_values = true)]
    pub goal: Option<OsString>,

    /// The encoding of the files, such as euc-jp, shift_jis or iso-2022-jp
    #[arg(long, value_name = "NAME", default_value = "utf-8", value_parser = encoding)]
    pub encoding: &'static Encoding,

    /// Do not print warnings
    #[arg(long, short = 'w')]
    pub no_warnings: bool,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,

    /// Worker threads, 1 to 1024 [default: KL1_WORKERS, else the available cores]
    #[arg(long, short = 'j', visible_short_alias = 'p', value_name = "N", value_parser = workers)]
    pub workers: Option<usize>,

    /// How clauses are run
    #[arg(long, value_enum, default_value_t = Engine::Auto)]
    pub engine: Engine,

    /// Run one repeatable, randomised schedule of simulated workers (4, unless -j says otherwise)
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// The most that the heap may take, such as 64M or 8G [default: what the machine can give]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_heap: Option<usize>,

    /// How much a worker allocates between collections. A tiny size, such as 4K, is a stress test
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub nursery: Option<usize>,

    /// Print times and counts to standard error
    #[arg(long)]
    pub stats: bool,

    /// What unix:argv gives the program
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
    /// Interpret, and compile what turns out to be hot
    Auto,
    /// Compile everything to machine code
    Native,
    /// Compile nothing
    Interpreter,
}

impl From<Engine> for kl1_runtime::Engine {
    fn from(engine: Engine) -> Self {
        match engine {
            Engine::Auto => Self::Auto,
            Engine::Native => Self::Native,
            Engine::Interpreter => Self::Interpreter,
        }
    }
}

pub fn workers(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_WORKERS).contains(count));
    count.ok_or_else(|| format!("expected a number from 1 to {MAX_WORKERS}"))
}

fn encoding(name: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(name.as_bytes())
        .ok_or("expected a name such as utf-8, euc-jp, shift_jis, iso-2022-jp or latin1")
}

/// A number of bytes, with an optional unit that is a power of 1024.
fn size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size such as 512K, 64M or 1.5G";
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match &*unit.to_ascii_uppercase() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 1,
        "M" | "MB" | "MIB" => 2,
        "G" | "GB" | "GIB" => 3,
        "T" | "TB" | "TIB" => 4,
        _ => return Err(EXPECTED),
    };
    match number.parse::<f64>().map_err(|_| EXPECTED)? * 1024f64.powi(power) {
        ..1.0 => Err("the size must be at least one byte"),
        bytes if bytes > 1024f64.powi(5) => Err("the size must be at most 1024T"),
        bytes => Ok(bytes as usize),
    }
}

#[cfg(test)]
mod tests {
    use super::size;

    #[test]
    fn sizes_take_binary_units_in_any_spelling() {
        assert_eq!(size("4096"), Ok(4096));
        assert_eq!(size("64m"), Ok(64 << 20));
        assert_eq!(size("1.5GiB"), Ok(3 << 29));
    }

    #[test]
    fn other_sizes_are_refused() {
        for text in ["", "M", "0", "-1K", "12X", "1e3", "inf", "99999999999T"] {
            assert!(size(text).is_err(), "{text}");
        }
    }
}
