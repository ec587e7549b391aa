//! Clauses with all notation spelled out: no macros, no argument pairs, and numbered variables.

mod check;
mod clause;
mod language;
mod name;
mod value;
mod walk;

pub use check::{Check, Condition};
pub use clause::{
    Assign, Call, Clause, Conditional, Goal, Guard, Numbers, Procedure, Stage, Target, Unify,
};
pub use language::Language;
pub use name::Name;
pub use value::{Form, Value, Variable};
pub use walk::Part;
