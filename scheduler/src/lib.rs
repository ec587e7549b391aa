//! The scheduler of the `kl1` runtime. It moves tasks between workers and knows nothing of terms.
//!
//! Each worker keeps its tasks to itself, in a [`Ready`] queue, and does nothing for the others
//! until one of them raises its [`Interrupt`]. Then it may offer tasks at its [`Stall`], or attend a
//! pause. The [`Roster`] knows who sleeps, and so when the work has ended.

mod interrupt;
mod ladder;
mod market;
#[cfg(all(test, feature = "loom"))]
mod models;
mod placement;
mod ready;
mod retreat;
mod roster;
mod solo;
mod sync;
mod thief;

pub use interrupt::{Interrupt, Reasons};
pub use market::{Market, Stall};
pub use placement::cores;
pub use ready::{Priority, Ready, Task};
pub use retreat::{Reading, Retreat};
pub use roster::{Pause, Roster, Waking};
pub use solo::Solo;
pub use thief::Thief;
