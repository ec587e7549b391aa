#![doc = include_str!("../docs/embedding.md")]
#![warn(missing_docs)]

mod cli;
mod compile;
mod diagnostic;
mod embed;
mod hosted;
mod library;
mod report;
mod resources;
mod source;
mod source_file;
mod syntax;
mod text;

pub use embed::{
    Answer, Builder, Canceller, Error, ErrorKind, Goal, Job, Receiver, Runtime, Sender, Term,
};
// For the executable alone.
#[doc(hidden)]
pub use {cli::main, cli::out_of_memory, resources::address_limit};
