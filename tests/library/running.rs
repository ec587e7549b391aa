//! A program that a test talks to while it runs.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStderr, ChildStdout, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{KL1, Outcome, PATIENCE, Scratch, text};

/// `say/1` tells the test, on standard error, how far the program has come.
const PRELUDE: &str = "say(Term) :- klicio:klicio([stderr(normal([putt(Term), nl]))]).\n";

pub struct Running {
    child: Child,
    stdout: BufReader<ChildStdout>,
    stderr: BufReader<ChildStderr>,
    /// Calls off the thread that would kill a program that hangs.
    _watchdog: Sender<()>,
    _scratch: Scratch,
}

impl Running {
    /// One worker is the hard case for whatever must not hold up a worker.
    pub fn start(program: &str, goal: &str) -> Running {
        Running::on_workers(1, program, goal)
    }

    pub fn on_workers(workers: usize, program: &str, goal: &str) -> Running {
        Running::with_flags(&["-j", &workers.to_string()], program, goal)
    }

    pub fn with_flags(flags: &[&str], program: &str, goal: &str) -> Running {
        let scratch = Scratch::with("program.kl1", [PRELUDE, program].concat());
        let mut command = scratch.command(KL1);
        command.args(["run", "program.kl1", "--goal", goal]).args(flags);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (pid, (watchdog, alarm)) = (Pid::from_child(&child), mpsc::channel());
        thread::spawn(move || {
            if alarm.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                _ = kill_process(pid, Signal::KILL);
            }
        });
        Running {
            stdout: BufReader::new(child.stdout.take().unwrap()),
            stderr: BufReader::new(child.stderr.take().unwrap()),
            child,
            _watchdog: watchdog,
            _scratch: scratch,
        }
    }

    #[track_caller]
    pub fn says(&mut self, line: &str) {
        assert_eq!(next_line(&mut self.stderr), line);
    }

    #[track_caller]
    pub fn prints(&mut self, line: &str) {
        assert_eq!(next_line(&mut self.stdout), line);
    }

    pub fn send(&mut self, input: &str) {
        self.child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    #[cfg(target_os = "linux")]
    pub fn threads(&self) -> usize {
        std::fs::read_dir(format!("/proc/{}/task", self.child.id())).unwrap().count()
    }

    /// Closes its input, and gives its status with the rest of its output.
    pub fn finish(mut self) -> Outcome {
        drop(self.child.stdin.take());
        let (stdout, stderr) = (rest_of(&mut self.stdout), rest_of(&mut self.stderr));
        Outcome { status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

pub fn next_line(reader: &mut impl BufRead) -> String {
    reader.lines().next().expect("another line").unwrap()
}

pub fn rest_of(reader: &mut impl Read) -> String {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    text(&bytes)
}

/// Defines `count(From, To, Out, Rest)`, which sends what [`counted`] gives.
pub const COUNT: &str = "
count(N, Last)-_Out :- N > Last | true.
count(N, Last)-Out :- N =< Last | Out <= putt(N), Out <= nl, count(~(N + 1), Last)-Out.
";

pub fn counted(last: usize) -> String {
    (1..=last).map(|number| format!("{number}\n")).collect()
}
