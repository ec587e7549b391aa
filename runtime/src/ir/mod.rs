//! The form in which programs reach the engines: what each clause tests, and what it then does.
//!
//! A clause works on numbered variables. Its predicate's arguments are the first of them; each test
//! reads variables that are set and may set new ones. In the body, a variable that neither the
//! arguments, the guard nor a [`Step::Build`] sets is a new logic variable.
//!
//! `modes`, `order` and `recursion` are analyses, which a [`Program`](crate::Program) makes once.

mod body;
mod clause;
mod expression;
mod graph;
mod guard;
pub(crate) mod key;
pub(crate) mod modes;
mod operand;
pub(crate) mod order;
mod portrait;
mod predicate;
mod race;
pub(crate) mod recursion;

pub use body::{Pragma, Site, Step};
pub use clause::{Clause, Separator};
pub use expression::{
    Comparison, Expr, FloatBinary, FloatExpr, FloatUnary, IntBinary, IntExpr, IntUnary,
};
pub use guard::{Test, Type};
pub use operand::{Operand, Shape, Var};
pub use portrait::Portrait;
pub use predicate::{Definition, MAX_ARITY, Predicate, PredicateId};
pub use race::{Claim, Fallback, Mark, Race, Rival, Rule};
