//! The names in the library that the compiler itself makes calls to.

/// The module whose predicates need no prefix.
pub const PRELUDE: &str = "prelude";

/// The module that runs terms as goals. A program that has it has the next too.
pub const CALL: &str = "$call";
/// The module for worlds and simulations.
pub const META: &str = "$meta";

/// The module of a Rust program that runs this one. If the library has it, every program gets it.
pub const HOST: &str = "$host";

/// The module that serves `apply` and `enumerate`.
pub const SETS: &str = "$sets";

/// Its predicate that runs the goal of a Prolog program.
pub const SOLVE: &str = "$solve";
