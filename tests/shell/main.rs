//! `kl1 shell`, through pipes and through a pseudo-terminal.

mod jobs;
mod pipe;
mod screen;
#[path = "../support/mod.rs"]
mod support;
mod terminal;

use support::{Outcome, Scratch};

fn scratch() -> Scratch {
    Scratch::with("program.kl1", include_str!("program.kl1"))
}

/// Pipes the goals into a shell with these arguments.
fn piped(scratch: &Scratch, arguments: &str, goals: &str) -> Outcome {
    scratch.write("goals", goals);
    scratch.shell(&format!("cat goals | kl1 shell --max-heap 32M {arguments}"))
}

/// One worker is the hard case for sharing it, and several for stopping them.
const SETTINGS: [&str; 2] = ["program.kl1 -j 1", "program.kl1 -j 3 --engine interpreter"];
