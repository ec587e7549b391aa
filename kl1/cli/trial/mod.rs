//! One run of a program in a process of its own, for a command that compares many.

mod capture;
mod input;

use std::ffi::OsString;
use std::io::{self, BufReader};
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use std::{env, thread};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use kl1_runtime::{Statistics, WorkerStatistics};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use rustix::io::{FdFlags, fcntl_setfd};
use serde::{Deserialize, Serialize};

pub use capture::Capture;

use super::launch::{Launch, shell_line};
use super::{Status, console};
use crate::diagnostic::Diagnostic;
use crate::report::Parallelism;
use input::SharedInput;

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

pub struct Trial {
    pub status: Status,
    pub stdout: Capture,
    pub stderr: Capture,
    /// Of the whole process.
    pub time: Duration,
    pub measurement: Measurement,
}

/// Runs one program again and again, each time with the same arguments and standard input.
pub struct Trials {
    words: Vec<OsString>,
    arguments: Vec<OsString>,
    input: SharedInput,
}

impl Trials {
    /// `Err` if the program could not start.
    pub fn new(launch: &Launch, arguments: Vec<OsString>) -> Result<Trials, Status> {
        let is_stream = |file: &&std::path::PathBuf| {
            file.exists() && !file.is_dir() && (!file.is_file() || file.starts_with("/dev/fd"))
        };
        if let Some(stream) = launch.input.files.iter().find(is_stream) {
            let error = format!("{} cannot be read once for each run", stream.display());
            console::complain(Diagnostic::error(error).hint("save the program in a file"));
            return Err(Status::BAD_INPUT);
        }
        launch.check()?;
        super::run::warn_if_interpreting(launch.tuning.engine);
        Ok(Trials { words: launch.words.clone(), arguments, input: SharedInput::default() })
    }

    fn command_line(&self, flags: &[String]) -> Vec<OsString> {
        let mut line = [&["run".into()], &self.words[..]].concat();
        line.extend(flags.iter().map(OsString::from));
        line.extend((!self.arguments.is_empty()).then(|| "--".into()));
        [line, self.arguments.clone()].concat()
    }

    /// What the user can type to make such a run.
    pub fn command(&self, flags: &[String]) -> String {
        format!("kl1 {}", shell_line(&self.command_line(flags)))
    }

    pub fn have_input(&self) -> bool {
        !self.input.is_empty()
    }

    pub fn run(&self, flags: &[String]) -> Result<Trial, Status> {
        self.try_to_run(flags).map_err(|error| {
            console::complain(Diagnostic::error(format!("cannot start a run: {error}")));
            Status::LIMIT
        })
    }

    fn try_to_run(&self, flags: &[String]) -> io::Result<Trial> {
        // It has no name, so that Ctrl-C leaves nothing behind.
        let report = tempfile::tempfile()?;
        fcntl_setfd(&report, FdFlags::empty())?;
        let own_flags = ["-w".into(), format!("--measurement=/dev/fd/{}", report.as_raw_fd())];
        let ((stdout, its_stdout), (stderr, its_stderr)) = (io::pipe()?, io::pipe()?);
        let (its_stdin, _feeding) = self.input.replay()?;
        let capture = |pipe| thread::Builder::new().spawn(|| Capture::of(pipe));
        let captures = [capture(stdout)?, capture(stderr)?];

        let start = Instant::now();
        let mut child = Command::new(env::current_exe()?)
            .args(self.command_line(&[flags, &own_flags].concat()))
            .stdin(its_stdin.map_or(Stdio::null(), Stdio::from))
            .stdout(its_stdout)
            .stderr(its_stderr)
            .spawn()?;
        let (status, time) = (status_of(child.wait()?), start.elapsed());
        let [stdout, stderr] = captures.map(|capture| capture.join().unwrap_or_default());
        io::Seek::rewind(&mut &report)?;
        let measurement = serde_json::from_reader(BufReader::new(report)).unwrap_or_default();
        Ok(Trial { status, stdout, stderr, time, measurement })
    }
}

/// As a shell has it.
fn status_of(status: ExitStatus) -> Status {
    Status(status.code().unwrap_or_else(|| 128 + status.signal().unwrap_or(0)))
}

/// Makes sure that this run does not outlive the command that has started it.
pub fn end_with_parent() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::set_parent_process_death_signal(Some(rustix::process::Signal::KILL));
}

/// It shows only on a terminal.
pub fn progress_bar(runs: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("[{bar:30}] {pos}/{len} {elapsed} {msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    let bar = ProgressBar::new(runs as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(500));
    bar
}
