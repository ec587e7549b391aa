//! Compiling one predicate at run time, so that its code serves every world that has its clauses.
//!
//! It gets one more argument, its *place*, which says what world it is running in. It passes that to a
//! stub for each predicate that it calls, and the stub looks the callee up. The place also has the terms
//! that stand in its holes.

mod binder;
mod predicate;
mod question;

pub use binder::{Linkage, hole_variable};
pub use predicate::Late;
pub use question::{Question, Respondent};
