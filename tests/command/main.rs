//! The `kl1` command, where a test needs more than one program and its output.

mod hosted;
mod limits;
mod process;
mod prolog;
mod refusals;
mod sources;
#[path = "../support/mod.rs"]
mod support;
mod usage;
