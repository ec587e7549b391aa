//! OR search: pure Prolog, on as many workers as are idle. "Searches" in `docs/architecture.md` is the guide.
//!
//! | module | job |
//! | --- | --- |
//! | `database`, `theory` | the clauses that the front end supplies, and the code that they become |
//! | `compile`, `code` | that code |
//! | `terms`, `engine` | the machine that runs one branch, on memory of its own |
//! | `native` | the same machine's hot code, from Cranelift |
//! | `branches`, `crew` | what keeps Prolog's meaning when branches run at once |
//! | `runner` | one goal's turn at one branch |
//! | `query` | a search as goals see it |

mod branches;
mod code;
mod compile;
mod crew;
mod database;
mod engine;
#[cfg(feature = "native")]
mod native;
mod number;
mod query;
mod runner;
mod terms;
mod theory;

pub use database::{Database, HornClause, Indicator, Place, Relation, Tree, library_module};
pub use query::{Query, Search, SearchFault, Start};
pub use terms::{original_of, stand_in};
pub use theory::{Provider, Theory};

#[cfg(all(test, feature = "loom"))]
pub(crate) mod model {
    pub(crate) use super::branches::{Branches, Report, Standing};
    pub(crate) use super::crew::{Crew, News, Shift};
    pub(crate) use super::engine::Split;
    pub(crate) use super::terms::Batch;
}
