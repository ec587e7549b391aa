//! Running the `kl1` command as a user would.
#![allow(dead_code, reason = "each test binary uses a part of this")]

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use wait_timeout::ChildExt;

pub const KL1: &str = env!("CARGO_BIN_EXE_kl1");

/// Only a hang takes this long, even on a busy machine.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// How a command has ended.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    /// `None` if a signal ended it, or it had to be killed.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    #[track_caller]
    pub fn prints(&self, stdout: &str) {
        assert_eq!((self.status, &*self.stdout, &*self.stderr), (Some(0), stdout, ""));
    }

    #[track_caller]
    pub fn complains(&self, status: i32, fragments: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.stderr);
        for fragment in fragments {
            assert!(self.stderr.contains(fragment), "no {fragment:?} in:\n{}", self.stderr);
        }
    }
}

/// An empty folder to work in, which goes with this value.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::new();
        scratch.write(name, content);
        scratch
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.0).env_remove("KL1_WORKERS").stdin(Stdio::null());
        command
    }

    pub fn kl1(&self, arguments: &[&str]) -> Outcome {
        finish(self.command(KL1).args(arguments))
    }

    /// Runs a line of `sh`, in which `kl1` is the command under test.
    pub fn shell(&self, line: &str) -> Outcome {
        let script = format!("kl1() {{ \"$0\" \"$@\"; }}\n{line}");
        finish(self.command("sh").args(["-c", &script, KL1]))
    }
}

pub fn finish(command: &mut Command) -> Outcome {
    let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().unwrap());
    command.stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    let status = wait(command.spawn().unwrap());
    Outcome { status, stdout: text_of(stdout), stderr: text_of(stderr) }
}

pub fn wait(mut child: Child) -> Option<i32> {
    if child.wait_timeout(PATIENCE).unwrap().is_none() {
        child.kill().unwrap();
    }
    child.wait().unwrap().code()
}

fn text_of(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
    text(&bytes)
}

/// Keeps apart the bytes that are not UTF-8, as `\xff`.
pub fn text(bytes: &[u8]) -> String {
    let piece =
        |chunk: std::str::Utf8Chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii());
    bytes.utf8_chunks().map(piece).collect()
}
