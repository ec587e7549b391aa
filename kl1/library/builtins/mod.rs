//! What KL1 has without any module: guard tests, body builtins, and objects with their methods.
//!
//! [`guards`], [`body`] and [`methods`] find them by name. Each of the rest serves one kind of data.

pub mod body;
pub mod code;
pub mod evaluate;
mod float;
pub mod functors;
pub mod guards;
mod hash;
pub mod methods;
pub mod random;
mod sequences;
