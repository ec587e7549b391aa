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

/// Goals that a report may point at, though they have no predicate of their own.
#[derive(Default)]
pub struct Places {
    /// A [`Site`] is the start of one.
    pub unifications: Vec<Span>,
    /// Each with the module that the program calls there.
    pub library_calls: Vec<(Atom, Span)>,
    /// A module of the library, and another that calls it.
    pub library_users: Vec<(Atom, Atom)>,
}

impl Places {
    pub fn absorb(&mut self, other: Places) {
        self.unifications.extend(other.unifications);
        self.library_calls.extend(other.library_calls);
        self.library_users.extend(other.library_users);
    }
}

pub struct Origins {
    pub(super) predicates: Vec<Origin>,
    pub(super) places: Places,
}

impl Origins {
    pub fn of(&self, predicate: PredicateId) -> &Origin {
        &self.predicates[predicate.index()]
    }

    pub fn span_of(&self, site: Site) -> Option<Span> {
        self.places.unifications.iter().copied().find(|span| span.start == site.0)
    }

    /// The program's calls of the library that may lead to this module, each with the one it names.
    pub fn calls_leading_to(&self, module: Atom) -> Vec<(Atom, Span)> {
        let Places { library_calls, library_users, .. } = &self.places;
        let mut leads = vec![module];
        while let Some(&(_, user)) =
            library_users.iter().find(|(used, user)| leads.contains(used) && !leads.contains(user))
        {
            leads.push(user);
        }
        library_calls.iter().copied().filter(|(callee, _)| leads.contains(callee)).collect()
    }
}
