#![doc = include_str!("../docs/embedding.md")]
#![warn(missing_docs)]

mod cli;
mod compile;
mod diagnostic;
mod embed;
mod hosted;
mod library;
mod memory;
mod report;
mod source;
mod syntax;
mod text;

#[doc(hidden)]
pub use cli::main;
pub use embed::{
    Answer, Builder, Canceller, Error, ErrorKind, Goal, Job, Receiver, Runtime, Sender, Term,
};
