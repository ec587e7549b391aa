//! From bytes to syntax trees, for source files and for terms that a program reads.

mod ends;
mod errors;
mod lexer;
mod operators;
mod parser;
mod reader;
#[cfg(test)]
mod tests;
mod tree;

pub use ends::{GoalEnd, TermEnd, is_layout};
pub use errors::SyntaxError;
pub use lexer::{is_symbol, is_wide_blank};
pub use operators::{Fixity, Operator, OperatorType, Operators};
pub use reader::{read_foreign_goal, read_foreign_source, read_goal, read_source, read_term};
pub use tree::{Kind, Node, Span};

/// How deep a term may be written. This bounds every recursion over a [`Node`].
pub const MAX_DEPTH: usize = 10_000;

/// What kind of text is being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Dialect {
    /// A program: UTF-8 outside its comments and strings.
    Source,
    /// A program in another language: like a source, but it has no marks, and commas group as
    /// their operator does.
    Foreign,
    /// A program's input: bytes, of which all above 127 are letters.
    Data,
}
