//! The native engine: predicates compiled to machine code by Cranelift.
//!
//! A predicate is compiled as one or more [variants](variant), which differ in how its outputs are
//! passed. Native code handles what is usual. For anything else, a failure, an overflow or a wait on
//! several variables, it leaves before it has had any effect and the interpreter takes that one
//! reduction. So the two engines cannot disagree about the rare cases.

mod batch;
mod berth;
mod boundary;
mod compiler;
mod emit;
mod entry;
mod policy;
mod stubs;
mod variant;

pub(crate) use berth::{Berth, Compilers};
pub(crate) use boundary::Scratch;
pub(crate) use compiler::Compiler;
pub(crate) use variant::Family;
