//! The environment variables of a program, and the commands that inherit them.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use kl1_runtime::Term;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::background::Job;
use super::opener::Unfinished;
use super::{FAILED, console};
use crate::library::support::Outcome;

/// What the program has set, or unset. Changing the real environment is not safe beside threads.
#[derive(Default)]
pub struct Environment(Mutex<FxHashMap<OsString, Option<OsString>>>);

impl Environment {
    pub fn get(&self, name: &OsStr) -> Option<OsString> {
        self.0.lock().get(name).cloned().unwrap_or_else(|| std::env::var_os(name))
    }

    /// As in C, a setting without `=` removes the variable. Tells whether it was a valid one.
    pub fn put(&self, setting: &[u8]) -> bool {
        let mut parts = setting.splitn(2, |&byte| byte == b'=').map(OsStr::from_bytes);
        match parts.next() {
            Some(name) if !name.is_empty() && !setting.contains(&0) => {
                self.0.lock().insert(name.into(), parts.next().map(OsString::from));
                true
            }
            _ => false,
        }
    }

    /// Starts a shell's command. The answer is its wait status.
    pub fn run(&self, command: OsString) -> Outcome<Unfinished> {
        let mut shell = Command::new("/bin/sh");
        shell.arg("-c").arg(command);
        for (name, value) in &*self.0.lock() {
            match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        console::flush_stdout();
        let job = Job::start(move || shell.status())?;
        Ok(Box::new(move |_, machine| {
            Ok(job.result(machine)?.map_or(FAILED, |status| Term::int(status.into_raw().into())))
        }))
    }
}
