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
pub mod direct;
mod disk;
mod endpoint;
mod environment;
mod files;
mod opener;
pub mod plain;
pub mod reactor;
pub mod requests;
mod signals;
mod sockets;
mod stream;

use std::ffi::OsString;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use kl1_runtime::{Stop, Term};
use parking_lot::Mutex;
use slab::Slab;

pub use channel::LostOutput;

use super::support::error;
use channel::Channels;
use environment::Environment;

/// What one program has of the outside world. Its goals refer to these things by number.
pub struct Host {
    pub arguments: Vec<OsString>,
    environment: Environment,
    channels: Channels,
    syntaxes: Mutex<Slab<stream::Syntax>>,
    listeners: Mutex<Slab<sockets::Listener>>,
    unfinished: Mutex<Slab<opener::Unfinished>>,
    handles_interrupt: AtomicBool,
}

impl Host {
    pub fn new(arguments: Vec<OsString>) -> Arc<Host> {
        Arc::new(Host {
            arguments,
            environment: Environment::default(),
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

    /// Waits until all output is written or lost.
    pub fn finish(&self) -> Result<(), LostOutput> {
        self.channels.finish()
    }
}

const FAILED: Term = Term::int(-1);

/// 0 or -1, as in C.
fn status(succeeded: bool) -> Term {
    if succeeded { Term::ZERO } else { FAILED }
}

fn unknown_message(message: Term) -> Stop {
    message.is_not("a message that this stream takes")
}

/// For a number that a goal presents but that the library never gave out.
fn forged() -> Stop {
    error("only the library may call this predicate")
}
