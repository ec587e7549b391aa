//! Input and output.
//!
//! A stream is a process that [obeys messages](stream) on a buffered [`channel`] over a
//! [`device`]. When the device is not ready the process sleeps, and the [`reactor`] wakes it.
//! Each message either takes effect or stops with none, so that it can simply be tried again.

mod background;
mod calls;
mod channel;
pub mod console;
mod device;
mod files;
mod input;
pub mod plain;
pub mod reactor;
mod read;
pub mod requests;
mod signals;
mod sockets;
mod stream;

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use std::{fmt, io, thread};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use slab::Slab;

use channel::Channels;

/// What one program has of the outside world. Its goals refer to these things by number.
pub struct Host {
    pub arguments: Vec<OsString>,
    /// What `putenv` has set, or unset. Changing the real environment is not safe beside threads.
    environment: Mutex<FxHashMap<OsString, Option<OsString>>>,
    channels: Channels,
    syntaxes: Mutex<Slab<read::Syntax>>,
    listeners: Mutex<Slab<sockets::Listener>>,
    unfinished: Mutex<Slab<requests::Unfinished>>,
    handles_interrupt: AtomicBool,
}

impl Host {
    pub fn new(arguments: Vec<OsString>) -> Arc<Host> {
        Arc::new(Host {
            arguments,
            environment: Mutex::default(),
            channels: Channels::new(),
            syntaxes: Mutex::default(),
            listeners: Mutex::default(),
            unfinished: Mutex::default(),
            handles_interrupt: AtomicBool::new(false),
        })
    }

    pub fn handles_interrupt(&self) -> bool {
        self.handles_interrupt.load(Relaxed)
    }

    /// Waits until all output is written or lost. The channels take turns, since one may be
    /// waiting for another: the program can be its own peer.
    pub fn flush(&self) -> Result<(), LostOutput> {
        let mut outcome = Ok(());
        loop {
            let mut is_stalled = false;
            for channel in self.channels.all() {
                match channel.lock().finish() {
                    Some(finished) => outcome = outcome.and(finished),
                    None => is_stalled = true,
                }
            }
            if !is_stalled {
                return outcome;
            }
            self.channels.all().for_each(|channel| channel.lock().discard_input());
            thread::sleep(Duration::from_millis(1));
        }
    }
}

/// A stream accepted output that could not be written.
#[derive(Debug)]
pub struct LostOutput {
    destination: String,
    cause: io::Error,
}

impl fmt::Display for LostOutput {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "cannot write to {}: {}", self.destination, self.cause)
    }
}

impl std::error::Error for LostOutput {}

/// For a number that a goal presents but that the library never gave out.
fn forged() -> kl1_runtime::Stop {
    super::support::error("only the library may call this predicate")
}
