//! `kl1 shell`: the top level.
//!
//! This thread reads goals and compiles them. The program runs on others, and makes each goal a job: a
//! simulation that may fail, deadlock or fill the heap without harm to the rest.
//!
//! | module | job |
//! | --- | --- |
//! | `session` | the flags, and the loop that obeys each goal and command |
//! | `input`, `terminal`, `command` | reading goals and commands |
//! | `program` | loading files, and putting goals to them |
//! | `jobs` | waiting for jobs, steering them, and telling how they end |
//! | `server` | running jobs, with `server.kl1` |
//! | `job`, `mailbox` | what the two sides share |

mod command;
mod input;
mod job;
mod jobs;
mod mailbox;
mod program;
mod server;
mod session;
mod terminal;

pub use session::{Shell, shell};
