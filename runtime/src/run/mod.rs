//! Running a program: the state that its workers share, and how it starts and ends.

mod alarm;
mod census;
mod collect;
mod epilogue;
mod governor;
mod observed;
mod options;
mod outcome;
#[cfg(all(test, feature = "loom"))]
mod rig;
mod runtime;
mod seeded;
mod shared;
mod threads;
mod worker;

pub use alarm::{Alarm, Brake};
pub use options::{Engine, MAX_WORKERS, Options};
pub use outcome::{Ending, Failure, Statistics, WorkerStatistics, panic_message};
#[cfg(all(test, feature = "loom"))]
pub(crate) use rig::Rig;

pub use runtime::Runtime;
pub use shared::Canceller;
pub(crate) use shared::Shared;
