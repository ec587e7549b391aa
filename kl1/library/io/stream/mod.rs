//! The process behind a file's stream, `stream(Name, Messages)`. It is a
//! [server](kl1_runtime::Process::server), so it usually runs inside the goal that sends to it.

mod bytes;
mod session;
mod shortcut;
mod state;
mod syntax;
mod terms;

use std::sync::Arc;

use kl1_runtime::{Atom, Machine, Term};

pub use state::{State, Target};
pub use syntax::Syntax;

use super::Host;
use crate::library::support::{Foreign, atom, process};
use session::{Session, serve};
use shortcut::Shortcut;

/// Which messages a stream takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// Those of `unix`. Such a stream may be left open.
    Bytes,
    /// Those of `klicio`, which add terms.
    Terms,
    /// Those of `io`.
    Plain,
}

impl Dialect {
    pub fn server(self) -> Atom {
        if self == Dialect::Bytes { atom!("byte_stream") } else { atom!("stream") }
    }

    /// The predicate that a module needs in order to open such streams.
    pub fn predicate(self, host: &Arc<Host>) -> Foreign {
        let host = Arc::clone(host);
        let shortcut = Shortcut::new();
        let run = move |machine: &mut Machine, goal: &mut [Term; 2]| {
            if let Some(stop) = shortcut.take(&host, machine, goal) {
                return Err(stop);
            }
            serve(&host, self, machine, goal)
        };
        let server = process(run).server().courier();
        match self {
            Dialect::Bytes => Foreign::process("byte_stream", 2, server.daemon()),
            Dialect::Terms | Dialect::Plain => Foreign::process("stream", 2, server),
        }
    }
}
