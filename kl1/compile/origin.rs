//! Where a compiled predicate comes from, for reports about its goals.

use std::sync::{Arc, OnceLock};

use kl1_runtime::ir::{PredicateId, Site};
use kl1_runtime::{Annex, Atom};
use rustc_hash::FxHashMap;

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
    Query(Vec<Atom>),
    /// One call of a builtin, a method or a library predicate that is written in Rust.
    Builtin(Target),
    /// With the names of the inputs.
    Arithmetic(Vec<Option<Atom>>),
    /// With the names of the arguments.
    Conditional(Vec<Option<Atom>>),
    /// A goal that waits for the amount of its pragma, which is the last argument.
    Pragma,
    /// A comparison that stands as a goal, with the names of the arguments.
    Comparison(Vec<Option<Atom>>),
    /// The goals before a `&`, or the group that runs them.
    Before,
    /// Goals that wait for their first argument: those after a `&`, or a guard after its head.
    After,
    /// Serves a goal of this predicate, whose arguments come first: its race, an attempt, or what
    /// follows one. The span is that predicate's.
    Choice(PredicateId),
    /// The guard of a clause of this predicate, whose arguments come first. The span is the head.
    Guard(PredicateId),
    /// Unifies a goal of this predicate with a head, which are its first two arguments.
    Head(PredicateId),
}

/// Goals that a report may point at, though they have no predicate of their own.
#[derive(Default)]
pub struct Places {
    /// And the heads of the clauses that searches run. A [`Site`] is the start of one.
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
    predicates: Vec<Origin>,
    /// Has an origin as the note of each predicate that is compiled at run time.
    annex: Arc<Annex>,
    /// Stands for all that the runtime adds after those.
    internal: Origin,
    places: Places,
    by_name: OnceLock<FxHashMap<(Name, Author), usize>>,
}

impl Origins {
    pub(super) fn new(predicates: Vec<Origin>, places: Places, annex: Arc<Annex>) -> Origins {
        let owner = Name { module: Atom::new("builtin"), name: Atom::new("internal"), arity: 0 };
        let role = Role::Builtin(Target::Unqualified);
        let internal = Origin { owner, author: Author::Library, span: None, role };
        Origins { predicates, annex, internal, places, by_name: OnceLock::new() }
    }

    pub fn of(&self, predicate: PredicateId) -> &Origin {
        let found = self.predicates.get(predicate.index()).or_else(|| self.annex.note(predicate));
        found.unwrap_or(&self.internal)
    }

    /// For a step in choosing a clause, the predicate whose goal it serves.
    pub fn served_by(&self, step: PredicateId) -> Option<PredicateId> {
        match self.of(step).role {
            // Code that is compiled at run time numbers its predicates among themselves.
            Role::Choice(served) | Role::Guard(served) | Role::Head(served) => {
                if step.is_annexed() {
                    self.annex.fellow(step, served.index())
                } else {
                    Some(served)
                }
            }
            _ => None,
        }
    }

    /// Of the predicates that are such in their own right.
    pub fn names(&self) -> impl Iterator<Item = Name> {
        self.in_own_right().map(|origin| origin.owner)
    }

    pub fn named(&self, name: Name, author: Author) -> Option<&Origin> {
        let index = self.by_name.get_or_init(|| {
            let numbered = self.in_own_right().enumerate();
            numbered.map(|(index, origin)| ((origin.owner, origin.author), index)).collect()
        });
        Some(&self.predicates[*index.get(&(name, author))?])
    }

    /// They come first.
    fn in_own_right(&self) -> impl Iterator<Item = &Origin> {
        self.predicates.iter().take_while(|it| matches!(it.role, Role::Named | Role::Query(_)))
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
