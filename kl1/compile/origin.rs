//! Where a compiled predicate comes from, for reports about its goals.

use kl1_runtime::Atom;
use kl1_runtime::ir::{PredicateId, Site};

use super::plain::{Name, Target};
use super::symbols::Author;
use crate::syntax::Span;

#[derive(Debug)]
pub struct Origin {
    /// The predicate itself, or for one that the compiler made up, that whose clause it serves.
    pub owner: Name,
    pub author: Author,
    /// The first head, or the goal that a made-up predicate stands for. Rust code has none.
    pub span: Option<Span>,
    pub role: Role,
}

#[derive(Debug)]
pub enum Role {
    /// A predicate in its own right.
    Named,
    /// The goal given on the command line, with the names of the arguments.
    Query(Vec<Option<Atom>>),
    /// One call of a builtin, a method or a library predicate that is written in Rust.
    Builtin(Target),
    /// With the names of the inputs.
    Arithmetic(Vec<Option<Atom>>),
    /// With the names of the arguments.
    Conditional(Vec<Option<Atom>>),
    /// A goal that waits for the amount of its pragma, which is the last argument.
    Pragma,
}

#[derive(Default)]
pub struct Origins {
    pub(super) predicates: Vec<Origin>,
    /// The unifications. A [`Site`] is the start of one.
    pub(super) sites: Vec<Span>,
}

impl Origins {
    pub fn of(&self, predicate: PredicateId) -> &Origin {
        &self.predicates[predicate.index()]
    }

    pub fn span_of(&self, site: Site) -> Option<Span> {
        self.sites.iter().copied().find(|span| span.start == site.0)
    }
}
