//! OR search: pure Prolog, on as many workers as are idle. "Searches" in `docs/architecture.md` is the guide.
//!
//! | module | job |
//! | --- | --- |
//! | `database`, `theory` | the clauses that the front end supplies, and the code that they become |
//! | `compile`, `code` | that code |
//! | `terms`, `engine` | the machine that runs one branch, on memory of its own |
//! | `branches`, `crew` | what keeps Prolog's meaning when branches run at once |
//! | `runner`, `shift` | the goals that run them |

pub(crate) mod branches;
mod code;
mod compile;
pub(crate) mod crew;
mod database;
mod engine;
mod number;
mod rename;
mod runner;
mod shift;
mod terms;
mod theory;

pub use database::{Database, HornClause, Indicator, Place, Relation, Tree, library_module};
pub use runner::{Query, Search, SearchFault, Start};
pub use theory::{Provider, Theory};
