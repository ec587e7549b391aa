//! The native engine: predicates compiled to machine code by Cranelift.
//!
//! A predicate is compiled as one or more [variants](variant), which differ in how its outputs are
//! passed. Native code handles what is usual. For anything else, such as a failure or an overflow,
//! it leaves before it has had any effect and the interpreter makes that one reduction. So the
//! engines cannot disagree about the rare cases.
//!
//! | module | job |
//! | --- | --- |
//! | `entry`, `berth` | finding the code for a goal |
//! | `compiler`, `batch` | when code is made, and how it is linked |
//! | `policy` | every choice that affects only speed |
//! | `emit`, `stubs` | Cranelift's IR for a variant, and for the adapters between conventions |
//! | `boundary` | the calls into generated code, and out of it |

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
