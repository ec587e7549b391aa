//! Module values as searches see them. A search cannot read the heap, so it gets a copy of their clauses.
//!
//! | module | job |
//! | --- | --- |
//! | `strangers` | stand-ins for what a search cannot hold: objects, and the homes of sets |
//! | `copier` | a frozen clause as a search takes it |
//! | `database` | the clauses of all the worlds that have such homes |
//! | `outlook` | what one search sees, and what a module value keeps for the next |

mod copier;
mod database;
mod outlook;
mod strangers;

pub use copier::plain_clause;
pub use outlook::Outlook;
pub use strangers::is_stranger;
