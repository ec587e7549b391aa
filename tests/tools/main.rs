//! The commands and flags that measure, watch and ship a program.

mod build;
mod installing;
mod span;
mod speedup;
mod stress;
#[path = "../support/mod.rs"]
mod support;
mod watching;

use support::{Outcome, Scratch};

/// A folder with `p.kl1` in it.
fn scratch() -> Scratch {
    Scratch::with("p.kl1", include_str!("program.kl1"))
}

#[track_caller]
fn json_of(outcome: &Outcome) -> serde_json::Value {
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    serde_json::from_str(&outcome.stdout).unwrap()
}
