//! Watching a run: what each predicate does, what each worker does, and what has to wait for what.
//!
//! Goals are watched in the interpreter, whose code then has [probes](Probe) in it, and with the
//! shortcuts for binding and suspending turned off. So the fast paths know nothing of this module.

mod hooks;
mod log;
mod observation;
mod span;
mod timeline;

pub(crate) use hooks::Probe;
pub(crate) use log::Log;
pub use observation::{Counts, Findings, Observation, Port, Tracer};
pub use span::WorkAndSpan;
pub(crate) use span::{Moment, read_stamp};
pub(crate) use timeline::Timeline;
pub use timeline::{Activity, Stretch};
