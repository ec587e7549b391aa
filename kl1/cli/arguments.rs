//! What the command line may say.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{ArgGroup, Args, Parser, Subcommand, ValueEnum};
use encoding_rs::Encoding;
use kl1_runtime::MAX_WORKERS;

use super::build::Build;
use super::help;
use super::shell::Shell;
use super::speedup::Speedup;
use super::stress::Stress;
use super::watch::Watch;

/// A parallel runtime for the concurrent logic language KL1
#[derive(Parser)]
#[command(name = "kl1", version, args_override_self = true, after_help = help::KL1)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run main:main
    #[command(after_help = help::RUN, group = files_or_goal())]
    Run(Run),
    /// Report errors and warnings, without running
    #[command(mut_arg("files", |files| files.required(true)))]
    Check(Input),
    /// Run goals as they are typed, or as they come from a pipe
    #[command(after_help = help::SHELL, mut_arg("goal", |goal| goal.help("Run this goal first")))]
    Shell(Shell),
    /// Make an executable that needs neither the sources nor kl1
    #[command(after_help = help::BUILD, group = files_or_goal())]
    Build(Build),
    /// Measure how a program scales, and why not better
    #[command(after_help = help::SPEEDUP, group = files_or_goal())]
    Speedup(Speedup),
    /// Run a program under many schedules, and give a seed for each outcome
    #[command(after_help = help::STRESS, group = files_or_goal())]
    Stress(Stress),
    /// Print a script that completes kl1's commands and flags in a shell
    #[command(after_help = help::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
}

fn files_or_goal() -> ArgGroup {
    ArgGroup::new("program").args(["files", "goal"]).required(true).multiple(true)
}

#[derive(Args)]
pub struct Input {
    /// The source files of the program
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Start with this goal in place of main:main, and print its variables
    #[arg(long, allow_hyphen_values = true)]
    pub goal: Option<OsString>,

    /// Print every solution of the goal, in a language that backtracks
    #[arg(long)]
    pub all: bool,

    /// The encoding of the files, such as euc-jp, shift_jis or iso-2022-jp
    #[arg(long, value_name = "NAME", default_value = "utf-8", value_parser = encoding)]
    pub encoding: &'static Encoding,

    /// Do not print warnings
    #[arg(long, short = 'w')]
    pub no_warnings: bool,

    /// Of the files, if they have been read already.
    #[arg(skip)]
    pub contents: Option<Vec<Vec<u8>>>,
}

impl Input {
    pub fn goal(&self) -> Option<&[u8]> {
        self.goal.as_ref().map(|goal| goal.as_encoded_bytes())
    }
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,

    /// Worker threads, 1 to 1024 [default: KL1_WORKERS, else the available cores]
    #[arg(long, short = 'j', visible_short_alias = 'p', value_name = "N", value_parser = workers)]
    pub workers: Option<usize>,

    /// Run one repeatable, randomised schedule of simulated workers (4, unless -j says otherwise)
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,

    /// End the run after so many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub max_time: Option<Duration>,

    #[command(flatten)]
    pub tuning: Tuning,

    /// What unix:argv gives the program
    #[arg(last = true, value_name = "ARGS")]
    pub arguments: Vec<OsString>,

    #[command(flatten)]
    pub watch: Watch,
}

#[derive(Args)]
pub struct Tuning {
    /// How clauses are run
    #[arg(long, value_enum, default_value_t = Engine::Auto)]
    pub engine: Engine,

    /// The most that the heap may take, such as 64M or 8G [default: what the machine can give]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub max_heap: Option<usize>,

    /// How much a worker allocates between collections. A tiny size, such as 4K, is a stress test
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub nursery: Option<usize>,

    /// Check the heap after collections. It is for the tests
    #[arg(long, hide = true)]
    pub verify_heap: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Engine {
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

pub fn workers(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MAX_WORKERS).contains(count));
    count.ok_or_else(|| format!("expected a number from 1 to {MAX_WORKERS}"))
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse::<f64>().ok();
    let seconds = seconds.filter(|seconds| (1e-6..=1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number of seconds, such as 10 or 0.5")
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
