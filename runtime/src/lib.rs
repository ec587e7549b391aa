//! The runtime of `kl1`: terms, logic variables, the heap and its collector, and the engines
//! that run the [`ir`]. It knows nothing of source text. `docs/architecture.md` is the guide.
//!
//! It serves the `kl1` crate alone, and its API may change in any release.
#![cfg_attr(
    not(feature = "native"),
    allow(dead_code, reason = "some analyses serve native code only")
)]

#[cfg(feature = "native")]
mod baseline;
mod cell;
mod dispatch;
mod foreign;
mod goal;
mod group;
mod heap;
mod interpreter;
pub mod ir;
mod machine;
mod merger;
#[cfg(all(test, feature = "loom"))]
mod models;
#[cfg(feature = "native")]
mod native;
mod native_support;
mod observe;
mod program;
mod run;
mod scope;
pub mod search;
mod sight;
mod simulation;
mod sync;
mod tally;
mod term;

pub use cell::waiters;
pub use foreign::{Fault, Mode, Nature, Operation, Primitive, Process, Stop};
pub use goal::Goal;
pub use kl1_scheduler::cores;
pub use machine::Machine;
pub use merger::merger;
pub use native_support::refusal as native_refusal;
pub use observe::{Activity, Counts, Findings, Observation, Port, Stretch, Tracer, WorkAndSpan};
pub use program::{Annex, Extension, Program};
pub use run::{
    Alarm, Brake, Canceller, Ending, Engine, Failure, MAX_WORKERS, Options, Runtime, Statistics,
    WorkerStatistics, panic_message,
};
pub use simulation::{Mishap, Order, Settings, Simulation, Standing, Strategy};
pub use term::{
    Atom, Build, ByteString, Constants, Functor, Record, Structure, Term, Vector, View, compare,
    same,
};
