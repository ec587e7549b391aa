//! What tells one predicate from another.

use std::fmt;
use std::sync::LazyLock;

use kl1_runtime::Atom;

use crate::text::quoted_atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub module: Atom,
    pub name: Atom,
    pub arity: usize,
}

impl Name {
    const QUERY: &[u8] = b"--goal";

    /// That of the predicate which runs the goal from the command line.
    pub fn of_query(module: Atom, arity: usize) -> Name {
        Name { module, name: Atom::new(Self::QUERY), arity }
    }

    /// The module of all that is compiled at run time. No source text can spell it.
    pub fn world() -> Atom {
        static WORLD: LazyLock<Atom> = LazyLock::new(|| Atom::new(b"\xFFworld"));
        *WORLD
    }

    pub fn is_query(self) -> bool {
        self.name.name() == Self::QUERY
    }

    /// As `name/arity`.
    pub fn unqualified(self) -> String {
        format!("{}/{}", quoted_atom(self.name), self.arity)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", quoted_atom(self.module), self.unqualified())
    }
}
