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
use rustix::io::{FdFlags, fcntl_setfd};

pub use capture::Capture;

use super::check::check_runnable;
use super::launch::{Launch, shell_line};
use super::measurement::Measurement;
use super::status::Status;
use crate::diagnostic::Diagnostic;
use input::SharedInput;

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
            let error = Diagnostic::error(error).hint("save the program in a file");
            return Err(Status::BAD_INPUT.because(error));
        }
        check_runnable(&launch.input)?;
        launch.tuning.warn_if_interpreting();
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
            Status::LIMIT.because(Diagnostic::error(format!("cannot start a run: {error}")))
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

/// It shows only on a terminal.
pub fn progress_bar(runs: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("[{bar:30}] {pos}/{len} {elapsed} {msg}");
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
    let bar = ProgressBar::new(runs as u64).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(Duration::from_millis(500));
    bar
}
