//! Hot points of a theory, compiled to machine code by Cranelift.
//!
//! They all go into one function, a *unit*, so that calling is a jump, and returning and backtracking are
//! a few comparisons of a label. Native code keeps the interpreter's frames and choice points, so it can
//! leave at any point that it lacks, and be entered at any that it has. Once the interpreter has had enough
//! to do again, the unit is made anew with what has grown warm since.

mod boundary;
mod compiler;
mod emit;
mod selection;

pub(super) use compiler::{Compiler, Entry};
