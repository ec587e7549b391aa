//! A parallel runtime for the concurrent logic language KL1.

mod cli;
mod compile;
mod diagnostic;
mod library;
mod memory;
mod report;
mod source;
mod syntax;
mod text;

#[doc(hidden)]
pub use cli::main;
