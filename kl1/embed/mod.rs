//! The Rust API. `docs/embedding.md` is its guide.
//!
//! | modules | job |
//! | --- | --- |
//! | `runtime`, `goal`, `job`, `answer`, `cancel`, `term`, `error` | the public types |
//! | `setup`, `prepared`, `stock`, `task` | compiling a goal with its program, running it, and keeping it |
//! | `supply`, `pipe`, `backlog`, `function`, `host`, `convert` | values, streams and calls between a run and Rust |

mod answer;
mod backlog;
mod cancel;
mod convert;
mod error;
mod function;
mod goal;
mod host;
mod job;
mod pipe;
mod prepared;
mod runtime;
mod setup;
mod stock;
mod supply;
mod task;
mod term;

pub use answer::Answer;
pub use cancel::Canceller;
pub use error::{Error, ErrorKind};
pub use goal::Goal;
pub use job::Job;
pub use pipe::{Receiver, Sender};
pub use runtime::{Builder, Runtime};
pub use term::Term;
