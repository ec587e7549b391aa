//! A computation in a closed world: a scope whose private bindings are never published.
//!
//! Its goals are ordinary ones, on all workers and in both engines. One goal outside it, its *steward*,
//! starts it, gives it orders, and waits for its result.
//!
//! | module | job |
//! | --- | --- |
//! | `record` | its state |
//! | `signal` | the variables through which it and its steward wake each other |
//! | `hold` | keeping workers out while the steward changes something |
//! | `budget` | sharing out reductions |
//! | `lane` | a worker's coming and going |
//! | `steward` | starting and steering |
//! | `ending` | its result |
//! | `step` | running a goal whose every reduction is looked at |
//! | `events` | tracing |
//! | `lineage` | depth and proofs |
//! | `stepper` | one goal at a time |
//! | `deadlock` | which simulations can never go on |
//! | `jobs` | what only expendable ones need |

mod budget;
mod deadlock;
mod ending;
mod events;
mod hold;
mod jobs;
mod lane;
mod lineage;
mod record;
mod signal;
mod step;
mod stepper;
mod steward;

pub(crate) use hold::Presence;
pub(crate) use jobs::Coroner;
pub use jobs::Mishap;
pub(crate) use lane::Lane;
pub use record::Simulation;
pub use steward::{Order, Settings, Standing, Strategy};
